/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The data path: the contents of regular files. iomap moves the bytes, and the
 * core decides where they go. core/fs.h has a glossary.
 *
 * A block that already holds data is overwritten in place. Every other write,
 * whether buffered, mapped or direct, takes the same steps:
 *
 *	       reserve           allocate            write, then publish
 *	hole ---------> reserved --------> allocated -------------------+
 *	  |                                                             v
 *	  |  fallocate                  write, then publish
 *	  +------------> unwritten --------------------------------> written
 *	                     ^                                          |
 *	                     +--------------- ZERO_RANGE ---------------+
 *
 *	state		recorded in		reads as	iomap type
 *	hole		a zero pointer		zeros		HOLE
 *	reserved	the inode, in memory	zeros		DELALLOC
 *	allocated	the write in flight	zeros		MAPPED, SHARED
 *	unwritten	a marked pointer	zeros		UNWRITTEN
 *	written		a pointer		its data	MAPPED
 *
 * In any state, the page cache may hold newer data. A direct write skips the
 * reserved state. Truncating or punching turns any state but allocated into a
 * hole.
 *
 * A write treats a block that clones share as it does a hole, except that the
 * old block is still read until the new one is published.
 *
 * Each write carries its own note of what to publish, in its ioend or in its
 * struct direct_write. So any number of writes can be in flight without waiting
 * for each other, and no pointer exposes a block before its data is written.
 *
 * A file has two sizes. i_size is what its users see. The size on disk, which
 * is the core inode's, catches up as data is published.
 *
 * To free blocks, share them or mark them unwritten, a caller holds i_rwsem and
 * the invalidate lock exclusively, and has waited for direct I/O and writeback
 * on those blocks. See simplefs_lock_data().
 */
#ifndef SIMPLEFS_DATA_H
#define SIMPLEFS_DATA_H

#include <linux/uio.h>

#include "../simplefs.h"

/* Returns the range of file blocks that contains @len bytes from @pos. */
static inline struct simplefs_extent simplefs_extent_of(loff_t pos, loff_t len)
{
	u64 end = DIV_ROUND_UP_ULL((u64)pos + len, SIMPLEFS_BLOCK_SIZE);
	struct simplefs_extent ext = { .index = pos >> SIMPLEFS_BLOCK_BITS };

	ext.len = min_t(u64, end, U32_MAX) - ext.index;
	return ext;
}

/*
 * Returns the size on disk, without locking. Writeback may raise it at any
 * time, though never past i_size.
 */
static inline loff_t simplefs_disk_size(struct inode *inode)
{
	/*
	 * Publishing may race with this read, and the result is then too small.
	 */
	return data_race(simplefs_core(inode)->size);
}

static inline void simplefs_assert_data_locked(struct inode *inode)
{
	lockdep_assert_held_write(&inode->i_rwsem);
	lockdep_assert_held_write(&inode->i_mapping->invalidate_lock);
}

/* iomap.c: tells iomap where a file's blocks are. */
extern const struct iomap_ops simplefs_lookup_ops, simplefs_reserve_ops;
extern const struct iomap_write_ops simplefs_write_ops;
void simplefs_set_iomap(struct iomap *iomap, struct inode *inode,
			const struct simplefs_extent *ext);
int simplefs_lookup_blocks(struct inode *inode, struct simplefs_extent *ext);
int simplefs_reserve_blocks(struct inode *inode, struct simplefs_extent *ext, unsigned int flags);

/* publish.c: the last step of every write. */
int simplefs_publish_direct(struct inode *inode, struct simplefs_extent *ext, loff_t end);
int simplefs_publish_cached(struct inode *inode, struct simplefs_extent *ext, loff_t end);
void simplefs_cancel_write(struct inode *inode, const struct simplefs_extent *ext);
bool simplefs_has_direct_io(const struct simplefs_inode *core);
void simplefs_direct_ended(struct inode *inode);

/* writeback.c: writes dirty folios to the disk. */
extern const struct iomap_writeback_ops simplefs_writeback_ops;
int simplefs_writepages(struct address_space *mapping, struct writeback_control *wbc);
void simplefs_ioend_worker(struct work_struct *work);
void simplefs_retry_ioends(struct super_block *sb);

/* replace.c: commits a rename over a file together with the new data. */
void simplefs_replace_worker(struct work_struct *work);
void simplefs_hurry_replaces(struct simplefs_fs *fs);
int simplefs_prepare_replace(struct inode *inode);
void simplefs_finish_replace(struct inode *inode);
void simplefs_evict_replace(struct inode *inode);

/* eof.c: keeps stale bytes past EOF hidden, and grows a file over them. */
int simplefs_check_tail(struct inode *inode);
int simplefs_zero_tail(struct inode *inode);
int simplefs_prepare_growth(struct inode *inode, loff_t pos);
void simplefs_update_i_size(struct inode *inode);

/* read.c: reads from the disk into folios. */
int simplefs_read_folio(struct file *file, struct folio *folio);
void simplefs_readahead(struct readahead_control *rac);

/* write.c and direct.c: buffered writes, and direct I/O. */
ssize_t simplefs_prepare_write(struct kiocb *iocb, struct iov_iter *from);
ssize_t simplefs_buffered_write(struct kiocb *iocb, struct iov_iter *from);
extern const struct iomap_ops simplefs_direct_ops;
ssize_t simplefs_direct_read(struct kiocb *iocb, struct iov_iter *to);
ssize_t simplefs_direct_write(struct kiocb *iocb, struct iov_iter *from);

/* truncate.c, fallocate.c and clone.c: change which blocks a file has. */
void simplefs_lock_data(struct inode *inode);
void simplefs_unlock_data(struct inode *inode);
int simplefs_setsize(struct inode *inode, loff_t size);
void simplefs_close_rewritten(struct inode *inode);
long simplefs_fallocate(struct file *file, int mode, loff_t start, loff_t len);
int simplefs_convert_file(struct inode *inode);
int simplefs_unmark_file(struct inode *inode);
loff_t simplefs_remap_file_range(struct file *source, loff_t from_pos, struct file *target,
				 loff_t to_pos, loff_t len, unsigned int flags);

/* mapping.c: setup and teardown, for a mount and for an inode. */
int simplefs_start_data(struct super_block *sb);
void simplefs_stop_data(struct super_block *sb);
void simplefs_init_mapping(struct inode *inode);
void simplefs_evict_mapping(struct inode *inode);

#endif
