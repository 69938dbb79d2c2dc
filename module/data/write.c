// SPDX-License-Identifier: GPL-2.0
/* Buffered writes, and the checks that they share with direct writes. */
#include "data.h"

/*
 * Updates the file's times for a write. kiocb_modified() fails an IOCB_NOWAIT
 * write whenever the times need changing. Here that change does not block if an
 * operation can begin at once, so the write is then allowed.
 */
static int update_times(struct kiocb *iocb)
{
	struct simplefs_fs *fs = simplefs_fs(file_inode(iocb->ki_filp)->i_sb);

	if ((iocb->ki_flags & IOCB_NOWAIT) && !simplefs_could_begin(fs))
		return kiocb_modified(iocb);
	return file_modified(iocb->ki_filp);
}

/*
 * Does the checks that precede any write, and updates the times. If the file is
 * still being written back for a rename, waits for that first. Returns how many
 * bytes to write, or an error.
 */
ssize_t simplefs_prepare_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t count;
	int err;

	lockdep_assert_held(&inode->i_rwsem);
	if ((iocb->ki_flags & IOCB_NOWAIT) && READ_ONCE(simplefs_core(inode)->hold_room))
		return -EAGAIN;
	simplefs_finish_replace(inode);

	err = simplefs_may_change(inode);
	if (err)
		return err;
	count = generic_write_checks(iocb, from);
	if (count <= 0)
		return count;
	err = update_times(iocb);
	if (err)
		return err;
	return count;
}

static ssize_t write_to_cache(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	loff_t end = iocb->ki_pos + iov_iter_count(from);
	int err = 0;

	/*
	 * A write to part of a block reads the block first, so wait for any
	 * direct write that may still be filling it.
	 */
	inode_dio_wait(inode);
	if (end > inode->i_size)
		err = simplefs_prepare_growth(inode, iocb->ki_pos);
	else if (end > round_down(inode->i_size, SIMPLEFS_BLOCK_SIZE))
		err = simplefs_zero_tail(inode);
	if (err)
		return err;
	return iomap_file_buffered_write(iocb, from, &simplefs_reserve_ops, &simplefs_write_ops,
					 NULL);
}

ssize_t simplefs_buffered_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t ret;

	if (iocb->ki_flags & IOCB_NOWAIT)
		return -EOPNOTSUPP;
	inode_lock(inode);
	ret = simplefs_prepare_write(iocb, from);
	if (ret > 0)
		ret = write_to_cache(iocb, from);
	inode_unlock(inode);
	if (ret <= 0)
		return ret;

	simplefs_write_soon(inode);
	simplefs_write_behind(inode->i_sb, iocb->ki_pos - ret, iocb->ki_pos);
	return generic_write_sync(iocb, ret);
}
