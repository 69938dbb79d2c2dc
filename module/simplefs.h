/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The glue between the VFS and the core: its types, and what its files share.
 * core/fs.h gives the lock order.
 */
#ifndef SIMPLEFS_H
#define SIMPLEFS_H

#include <linux/fs_context.h>
#include <linux/fs_parser.h>
#include <linux/pagemap.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>

#include "compat/compat.h"
#include "core/mount.h"

/* The options that a remount can change. */
struct simplefs_policy {
	unsigned int commit_seconds;
	bool barrier;
	bool discard;
	bool panic;
};

struct simplefs_options {
	/* A bare image stores no owner and no mode, so its files get these. */
	kuid_t uid;
	kgid_t gid;
	umode_t umask;
	bool owner_given;

	bool bare;
	bool norecovery;
	struct simplefs_policy policy;
};

struct simplefs_sb_info {
	struct simplefs_fs fs;
	struct simplefs_options opts;
	bool told_of_names;

	/* Completed data writes that wait to be published. */
	spinlock_t ioend_lock;
	struct list_head ioends;
	struct list_head waiting_ioends;	/* for others to land; only the worker uses this */
	struct work_struct ioend_work;
	struct workqueue_struct *ioend_queue;

	/* The inodes that have ordered data; see ordered.c. */
	struct mutex ordered_lock;
	struct list_head ordered;
	u32 ordered_blocks;

	/* See sync.c. */
	struct delayed_work writeback_work, commit_work, idle_work;
	struct work_struct write_behind_work;

	/* The last small file that had to be read, and how many were read after it. */
	unsigned long ahead_ino, ahead_files;
};

/* What the disk holds past a file's size; see tail.c. */
enum { SIMPLEFS_TAIL_ZERO, SIMPLEFS_TAIL_UNSEEN, SIMPLEFS_TAIL_OLD };

/*
 * The VFS inode leads on the mode, the owner, the times and a regular file's
 * size. The core's leads on everything else.
 */
struct simplefs_inode_info {
	struct simplefs_inode core;

	/* Under fs->lock; see reserve.c. */
	struct simplefs_bitmap reserved, reserved_pointers;
	u32 map_seq;			/* changes when data is published */

	/* See unwritten.c and fallocate.c. */
	struct mutex wipe_lock;
	struct simplefs_bitmap in_flight, wiped, untouched;
	u32 wipes;			/* how many there have been */

	/* Under ordered_lock. */
	struct list_head ordered, ordered_link;
	u64 ordered_tid;

	/* Under i_rwsem. */
	struct simplefs_extent direct;	/* what the direct write in flight will publish */
	u32 wipes_before_direct;
	loff_t write_end;		/* of the last buffered write, until blocks are cut */

	int tail;			/* a SIMPLEFS_TAIL_ value */
	bool emptied;			/* cut to nothing, and not yet written and closed */

	struct inode vfs;
};

static inline struct simplefs_sb_info *SIMPLEFS_SB(const struct super_block *sb)
{
	return sb->s_fs_info;
}

static inline struct simplefs_fs *simplefs_fs(const struct super_block *sb)
{
	return &SIMPLEFS_SB(sb)->fs;
}

static inline struct simplefs_inode_info *SIMPLEFS_I(const struct inode *inode)
{
	return container_of(inode, struct simplefs_inode_info, vfs);
}

static inline struct simplefs_inode *simplefs_core(const struct inode *inode)
{
	return &SIMPLEFS_I(inode)->core;
}

/* The error that changes get now, if any. Linux 6.1 has no ->shutdown to report a lost disk. */
static inline int simplefs_stopped(const struct super_block *sb)
{
	if (test_bit(GD_DEAD, &sb->s_bdev->bd_disk->state))
		return -EIO;
	return READ_ONCE(simplefs_fs(sb)->error);
}

/* After the shutdown ioctl, or once the disk is gone, reading fails too. */
static inline bool simplefs_is_shut_down(const struct super_block *sb)
{
	return simplefs_stopped(sb) == -EIO;
}

/* For a step that would lose data by giving up. Returns whether to try it again. */
static inline bool simplefs_wait_for_memory(int err)
{
	if (err != -ENOMEM)
		return false;
	memalloc_retry_wait(GFP_NOFS);
	return true;
}

/*
 * For long work that can start again where it stopped: whether to return -ERESTARTNOINTR, so that
 * the task can be stopped, frozen or killed. An io_uring worker has no system call to restart.
 */
static inline bool simplefs_interrupted(void)
{
	if (current->flags & PF_IO_WORKER)
		return fatal_signal_pending(current);
	return task_sigpending(current);
}

static inline bool simplefs_has_blocks_past(struct inode *inode, loff_t size)
{
	return READ_ONCE(simplefs_core(inode)->unwritten_end) > simplefs_blocks_for(size);
}

/* No st_ino may be 0, so a bare image's inode 0 and its root are numbered last. */
static inline unsigned long simplefs_st_ino(const struct simplefs_fs *fs, u32 ino)
{
	if (ino == SIMPLEFS_NO_INO)
		return fs->ninodes + 1;
	return ino ? ino : fs->ninodes;
}

/* super.c */
int simplefs_fill_super(struct super_block *sb, struct fs_context *fc);
int simplefs_reconfigure(struct fs_context *fc);

/* options.c */
extern const struct fs_parameter_spec simplefs_parameters[];
int simplefs_init_fs_context(struct fs_context *fc);
int simplefs_show_options(struct seq_file *seq, struct dentry *root);

/* discard.c */
void simplefs_discard_freed(struct simplefs_fs *fs, struct list_head *freed);
int simplefs_fitrim(struct simplefs_fs *fs, void __user *arg);

/* ordered.c, platform.c */
bool simplefs_order_data(struct inode *inode);
int simplefs_settle(struct inode *inode, bool gone);
int simplefs_write_ordered(struct simplefs_fs *fs);
void simplefs_batch_add_page(struct simplefs_batch *batch, u32 block, struct page *page, u32 offset);

/* sync.c */
void simplefs_init_timers(struct simplefs_sb_info *sbi);
void simplefs_restart_timers(struct simplefs_sb_info *sbi);
void simplefs_stop_timers(struct simplefs_sb_info *sbi);
void simplefs_commit_soon(struct super_block *sb);
void simplefs_write_soon(struct super_block *sb);
void simplefs_write_behind(struct super_block *sb, loff_t start, loff_t end);
/* simplefs_begin(), for an operation that must not fail for want of memory. */
int simplefs_begin_nofail(struct super_block *sb);
/* Ends an operation that simplefs_begin() began. */
void simplefs_done(struct super_block *sb);
/* The same, for one that a user waits for: honours sync and dirsync. Returns @err or worse. */
int simplefs_done_sync(struct inode *inode, int err);
int simplefs_fsync(struct file *file, loff_t start, loff_t end, int datasync);
int simplefs_sync_fs(struct super_block *sb, int wait);

/* inode.c */
extern struct kmem_cache *simplefs_inode_cache;
struct inode *simplefs_alloc_inode(struct super_block *sb);
void simplefs_free_inode(struct inode *inode);
void simplefs_evict_inode(struct inode *inode);
void simplefs_dirty_inode(struct inode *inode, int flags);
struct inode *simplefs_iget(struct super_block *sb, u32 ino);
struct inode *simplefs_new_inode(struct mnt_idmap *idmap, struct inode *dir, umode_t mode,
				 dev_t rdev, const struct qstr *name);
void simplefs_copy_to_core(struct inode *inode);
void simplefs_copy_from_core(struct inode *inode);
void simplefs_apply_flags(struct inode *inode);

/* attr.c */
int simplefs_getattr(struct mnt_idmap *idmap, const struct path *path, struct kstat *stat,
		     u32 mask, unsigned int flags);
int simplefs_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr);
int simplefs_fileattr_get(struct dentry *dentry, struct file_kattr *fa);
int simplefs_fileattr_set(struct mnt_idmap *idmap, struct dentry *dentry, struct file_kattr *fa);
extern const struct inode_operations simplefs_file_iops, simplefs_symlink_iops;
extern const struct inode_operations simplefs_special_iops;

/* namei.c, dir.c, export.c, ioctl.c */
extern const struct inode_operations simplefs_dir_iops;
extern const struct file_operations simplefs_dir_fops;
extern const struct export_operations simplefs_export_ops;
long simplefs_ioctl(struct file *file, unsigned int cmd, unsigned long arg);

/* file.c, direct.c, mmap.c, readahead.c */
extern const struct file_operations simplefs_file_fops;
extern const struct iomap_ops simplefs_choose_ops;
ssize_t simplefs_prepare_write(struct kiocb *iocb, struct iov_iter *from);
ssize_t simplefs_direct_read(struct kiocb *iocb, struct iov_iter *to);
ssize_t simplefs_direct_write(struct kiocb *iocb, struct iov_iter *from);
void simplefs_protect_gap(struct inode *inode, loff_t old);
void simplefs_read_neighbours(struct file *file);

/* tail.c */
struct folio *simplefs_read_and_lock(struct inode *inode, loff_t pos);
void simplefs_clear_tail(struct inode *inode, struct folio *folio);
int simplefs_zero_part(struct inode *inode, loff_t pos, loff_t end);
int simplefs_prepare_growth(struct inode *inode, loff_t pos);

/* size.c */
void simplefs_catch_up(struct inode *inode);
int simplefs_set_size(struct inode *inode, loff_t size);
void simplefs_cut_in_steps(struct inode *inode, u32 first, u32 end);
int simplefs_truncate(struct inode *inode, loff_t size);
int simplefs_punch_hole(struct inode *inode, loff_t start, loff_t end);

/* fallocate.c */
long simplefs_fallocate(struct file *file, int mode, loff_t start, loff_t len);
bool simplefs_is_untouched(struct inode *inode, struct simplefs_extent *ext);
void simplefs_mark_touched(struct inode *inode, loff_t pos, loff_t len);

/* unwritten.c */
int simplefs_wipe_ahead(struct inode *inode, loff_t pos, loff_t len);
bool simplefs_take_off(struct inode *inode, const struct simplefs_extent *ext);
int simplefs_land(struct inode *inode, struct simplefs_extent ext, loff_t end, bool writeback,
		  int err);
int simplefs_end_unwritten(struct inode *inode);

/* reserve.c */
enum { SIMPLEFS_HOLE, SIMPLEFS_RESERVED, SIMPLEFS_CHOSEN, SIMPLEFS_MAPPED, SIMPLEFS_UNWRITTEN };

/* A long range is looked up this many blocks at a time, so that fs->lock is soon free. */
#define SIMPLEFS_LOOKUP_STEP	32768U

bool simplefs_same_state(struct simplefs_bitmap *set, struct simplefs_extent *ext);
/* Each of these shortens @ext to one state, sets its block, and returns the state or an error. */
int simplefs_lookup_blocks(struct inode *inode, struct simplefs_extent *ext);
int simplefs_reserve_blocks(struct inode *inode, struct simplefs_extent *ext);
int simplefs_choose_reserved(struct inode *inode, struct simplefs_extent *ext);
int simplefs_choose_direct(struct inode *inode, struct simplefs_extent *ext);
int simplefs_choose_unwritten(struct inode *inode, struct simplefs_extent *ext);
int simplefs_finish_write(struct inode *inode, struct simplefs_extent ext, loff_t end,
			  bool reserved, int err);
void simplefs_unreserve(struct inode *inode, u32 first, u32 end);

/* iomap.c */
extern const struct address_space_operations simplefs_aops;
extern const struct iomap_ops simplefs_lookup_ops, simplefs_reserve_ops;
struct simplefs_extent simplefs_extent_of(loff_t pos, loff_t len);
void simplefs_set_iomap(struct iomap *iomap, struct inode *inode,
			const struct simplefs_extent *ext, int state);
ssize_t simplefs_iomap_write(struct kiocb *iocb, struct iov_iter *from);
int simplefs_fiemap(struct inode *inode, struct fiemap_extent_info *info, u64 start, u64 len);

/* writeback.c */
extern const struct iomap_writeback_ops simplefs_writeback_ops;
int simplefs_writepages(struct address_space *mapping, struct writeback_control *wbc);
void simplefs_ioend_worker(struct work_struct *work);

/* xattr.c */
extern const struct xattr_handler *simplefs_xattr_handlers[];
ssize_t simplefs_listxattr(struct dentry *dentry, char *list, size_t size);
struct posix_acl *simplefs_get_acl(struct inode *inode, int type, bool rcu);
int simplefs_init_xattrs(struct inode *inode, struct inode *dir, const struct qstr *name,
			 struct posix_acl *default_acl, struct posix_acl *acl);

/* For what comes through an open file: the VFS looks at the flag only as it opens one. */
static inline int simplefs_may_write(struct inode *inode)
{
	int err = IS_IMMUTABLE(inode) ? -EPERM : simplefs_stopped(inode->i_sb);

	if (err || list_empty_careful(&SIMPLEFS_I(inode)->ordered_link))
		return err;
	return simplefs_settle(inode, false);
}

#endif
