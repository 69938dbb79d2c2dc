/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the whole module shares: its mount and inode structures, and sync.c.
 *
 *	vfs/	mounting, inodes, names, attributes and ioctls
 *	data/	the contents of regular files
 *	core/	the disk format and all metadata, shared with the library
 *
 * Each directory calls only those listed below it. core/fs.h has the lock order
 * and a glossary.
 */
#ifndef SIMPLEFS_H
#define SIMPLEFS_H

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
	/* A bare image stores no owner or mode, so its files get these. */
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
	bool warned_of_names;

	/* Completed writes that wait to be published; see data/writeback.c. */
	spinlock_t ioend_lock;
	struct list_head ioends;
	/* Writes waiting for room in the transaction; private to ioend_work. */
	struct list_head deferred_ioends;
	bool retry_ioends;
	struct work_struct ioend_work;
	struct workqueue_struct *ioend_queue;

	/* Runs the replace_work of this mount's inodes. */
	struct workqueue_struct *replace_queue;

	/* The timers for writeback and commits; see sync.c. */
	struct delayed_work writeback_work, commit_work, idle_work;
	struct work_struct write_behind_work;
	/* Serializes the two works that start writeback. */
	struct mutex writeback_mutex;
	/* Protects the next two fields, and each inode's dirty_link. */
	spinlock_t dirty_lock;
	struct list_head dirty_files;
	struct simplefs_inode_info *writing;

	/*
	 * The freed blocks that the discard option has yet to discard, under
	 * fs.lock; see vfs/discard.c.
	 */
	struct simplefs_bitmap to_discard;
	struct delayed_work discard_work;

	/*
	 * The last small file that missed the cache, and how many files were
	 * read ahead after it; see vfs/readahead.c.
	 */
	unsigned long ahead_ino, ahead_files;
};

/*
 * The VFS inode is authoritative for the mode, the owner, the times and a
 * regular file's size. The core's inode is authoritative for everything else.
 */
struct simplefs_inode_info {
	struct simplefs_inode core;

	u32 map_seq;		/* incremented when data is published */
	bool tail_zeroed;	/* the last block has only zeros past EOF */
	/* Set from a truncation to zero until the rewritten file is closed. */
	bool truncated_to_zero;

	struct list_head dirty_link;	/* in dirty_files; see sync.c */

	/*
	 * For writeback after a rename over another file; see data/replace.c.
	 */
	errseq_t replace_errors;
	struct delayed_work replace_work;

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

/*
 * Returns 0 if the mount accepts changes, -EROFS if an error has aborted it,
 * and -EIO if it was shut down or its disk is gone. The disk is checked
 * directly because Linux 6.1 has no ->shutdown to report its removal.
 */
static inline int simplefs_aborted(const struct super_block *sb)
{
	if (test_bit(GD_DEAD, &sb->s_bdev->bd_disk->state))
		return -EIO;
	return READ_ONCE(simplefs_fs(sb)->error);
}

/*
 * Returns true after the shutdown ioctl, or once the disk is gone. Reads then
 * fail as well as writes.
 */
static inline bool simplefs_is_shut_down(const struct super_block *sb)
{
	return simplefs_aborted(sb) == -EIO;
}

/*
 * Returns 0 if the file may be changed, or else an error. The VFS checks the
 * immutable flag only at open, and it may have been set since.
 */
static inline int simplefs_may_change(struct inode *inode)
{
	if (IS_IMMUTABLE(inode))
		return -EPERM;
	return simplefs_aborted(inode->i_sb);
}

/*
 * If @err is -ENOMEM, waits for memory and returns true so that the caller
 * retries. This is for steps that would lose data if they gave up.
 */
static inline bool simplefs_wait_for_memory(int err)
{
	if (err != -ENOMEM)
		return false;
	memalloc_retry_wait(GFP_NOFS);
	return true;
}

/* platform.c */
void simplefs_wait_for_reads(void);

/* sync.c: when writeback and commits happen. */
void simplefs_init_timers(struct simplefs_sb_info *sbi);
void simplefs_restart_timers(struct simplefs_sb_info *sbi);
void simplefs_stop_timers(struct simplefs_sb_info *sbi);
void simplefs_commit_soon(struct super_block *sb);
void simplefs_write_soon(struct inode *inode);
void simplefs_forget_dirty(struct inode *inode);
void simplefs_write_behind(struct super_block *sb, loff_t start, loff_t end);
int simplefs_begin_nofail(struct super_block *sb);
void simplefs_done(struct super_block *sb);
int simplefs_done_sync(struct inode *inode, int err);
int simplefs_fsync(struct file *file, loff_t start, loff_t end, int datasync);
int simplefs_sync_fs(struct super_block *sb, int wait);

#endif
