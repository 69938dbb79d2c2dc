// SPDX-License-Identifier: GPL-2.0
/*
 * Direct I/O. A read or an overwrite shares i_rwsem, and may still be in flight
 * when the call returns; inode_dio_wait() waits for those. Any other write holds
 * i_rwsem exclusively until its data has landed and is published.
 */
#include <linux/uio.h>

#include "simplefs.h"

ssize_t simplefs_direct_read(struct kiocb *iocb, struct iov_iter *to)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret;

	if (!iov_iter_count(to))
		return 0;
	file_accessed(iocb->ki_filp);
	inode_lock_shared(inode);
	ret = simplefs_settle(inode, false);
	if (!ret)
		ret = iomap_dio_rw(iocb, to, &simplefs_lookup_ops, NULL, 0, NULL, 0);
	inode_unlock_shared(inode);
	return ret;
}

static bool is_overwrite(struct kiocb *iocb, size_t count)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	struct simplefs_extent ext = { .index = iocb->ki_pos >> SIMPLEFS_BLOCK_BITS };
	u64 end = iocb->ki_pos + count;

	/* Dropping set-user-ID bits needs the lock exclusively. */
	if ((iocb->ki_flags & IOCB_APPEND) || end > inode->i_size || !IS_NOSEC(inode))
		return false;
	for (; ext.index < simplefs_blocks_for(end); ext.index += ext.len) {
		ext.len = simplefs_blocks_for(end) - ext.index;
		if (simplefs_lookup_blocks(inode, &ext) != SIMPLEFS_MAPPED)
			return false;
	}
	return true;
}

/* This has no ->end_io, so it may complete in the interrupt. -ENOTBLK for any other write. */
static ssize_t overwrite(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret = -ENOTBLK;

	inode_lock_shared(inode);
	if (is_overwrite(iocb, iov_iter_count(from)))
		ret = simplefs_prepare_write(iocb, from);
	if (ret > 0)
		ret = iomap_dio_rw(iocb, from, &simplefs_lookup_ops, NULL, 0, NULL, 0);
	inode_unlock_shared(inode);
	return ret;
}

static int simplefs_choose_begin(struct inode *inode, loff_t pos, loff_t len, unsigned int flags,
				 struct iomap *iomap, struct iomap *srcmap)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	struct simplefs_extent ext = simplefs_extent_of(pos, len);
	int state;

	/* One run of new blocks at a time: this ends the write short, with no error. */
	if (si->direct.len)
		return -ENOTBLK;
	si->wipes_before_direct = READ_ONCE(si->wipes);
	state = simplefs_choose_direct(inode, &ext);
	if (state < 0)
		return state;
	simplefs_set_iomap(iomap, inode, &ext, state);
	iomap->flags |= IOMAP_F_DIRTY;
	if (state != SIMPLEFS_MAPPED)
		si->direct = ext;
	if (state != SIMPLEFS_CHOSEN)
		si->direct.block = 0;
	return 0;
}

DEFINE_IOMAP_OPS(simplefs_choose_ops, simplefs_choose_begin, NULL);

/* @err need not be the disk's: the block layer refuses a misaligned buffer this late. */
static int simplefs_direct_end_io(struct kiocb *iocb, ssize_t size, int err, unsigned int flags)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	err = simplefs_land(inode, si->direct, size ? iocb->ki_pos + size : 0, false, err);
	si->direct = (struct simplefs_extent){ };
	/* Some of the data may have landed past the size. */
	if (err)
		WRITE_ONCE(si->tail, SIMPLEFS_TAIL_OLD);
	simplefs_catch_up(inode);
	return err;
}

static const struct iomap_dio_ops simplefs_dio_ops = {
	.end_io		= simplefs_direct_end_io,
};

/* For a direct write that has met other I/O through the cache. */
static ssize_t write_through_cache(struct kiocb *iocb, struct iov_iter *from)
{
	ssize_t ret = simplefs_iomap_write(iocb, from);
	int err;

	if (ret <= 0)
		return ret;
	err = filemap_write_and_wait_range(iocb->ki_filp->f_mapping, iocb->ki_pos - ret,
					   iocb->ki_pos - 1);
	if (err)
		return err;
	return generic_write_sync(iocb, ret);
}

ssize_t simplefs_direct_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret, done = 0;

	/* An overwrite publishes nothing, but still needs the commit's flush. */
	simplefs_commit_soon(inode->i_sb);
	ret = overwrite(iocb, from);
	if (ret != -ENOTBLK)
		return ret;
	inode_lock(inode);
	ret = simplefs_prepare_write(iocb, from);
	while (ret > 0 && iov_iter_count(from)) {
		size_t left = iov_iter_count(from);

		ret = iomap_dio_rw(iocb, from, &simplefs_choose_ops, &simplefs_dio_ops,
				   IOMAP_DIO_FORCE_WAIT, NULL, 0);
		if (ret == -ENOTBLK || ret == -EINPROGRESS) {
			iov_iter_revert(from, left - iov_iter_count(from));
			ret = write_through_cache(iocb, from);
		}
		if (ret > 0)
			done += ret;
	}
	inode_unlock(inode);
	return done ? done : ret;
}
