// SPDX-License-Identifier: GPL-2.0
/*
 * FICLONE, FICLONERANGE and FIDEDUPERANGE, and so copy_file_range(), which the
 * VFS first tries as a clone. The core shares the blocks. This file locks out
 * other I/O, and keeps the page cache consistent.
 */
#include "data.h"

/* Does for two files, which may be the same, what simplefs_lock_data() does. */
static void lock_both(struct inode *from, struct inode *to)
{
	lock_two_nondirectories(from, to);
	inode_dio_wait(from);
	inode_dio_wait(to);
	simplefs_finish_replace(from);
	simplefs_finish_replace(to);
	filemap_invalidate_lock_two(from->i_mapping, to->i_mapping);
}

static void unlock_both(struct inode *from, struct inode *to)
{
	filemap_invalidate_unlock_two(from->i_mapping, to->i_mapping);
	unlock_two_nondirectories(from, to);
	simplefs_commit_soon(to->i_sb);
}

/*
 * Prepares @inode to get other blocks for the bytes from @start up to @end,
 * which have been written back.
 */
static int prepare_target(struct inode *inode, loff_t start, loff_t end)
{
	loff_t disk_size = simplefs_disk_size(inode);
	int err;

	simplefs_assert_data_locked(inode);

	/* A dedupe's target need not have been opened for writing. */
	err = simplefs_convert_range(simplefs_core(inode));
	if (err)
		return err;
	/*
	 * The size on disk will rise to @end. So first write back all data past
	 * the old size, or a crash would show zeros in its place.
	 */
	if (disk_size < start) {
		err = filemap_write_and_wait_range(inode->i_mapping, disk_size, start);
		if (err)
			return err;
	}
	if (start > inode->i_size) {
		err = simplefs_prepare_growth(inode, start);
		if (err)
			return err;
	}
	/*
	 * Truncating the cache instead would zero the range in any large folio
	 * that it cannot split, and leave that folio up to date.
	 */
	return invalidate_inode_pages2_range(inode->i_mapping, start >> PAGE_SHIFT,
					     (end - 1) >> PAGE_SHIFT);
}

/*
 * Prepares the bytes from @start up to @end to be the source of a dedupe, which
 * compares folios but shares blocks. A failed write leaves a clean folio that
 * differs from its blocks, and the target would then lose its data. So if a
 * write to @inode has ever failed, this drops those folios.
 */
static int prepare_compare(struct inode *inode, loff_t start, loff_t end)
{
	struct address_space *mapping = inode->i_mapping;
	int err = filemap_write_and_wait_range(mapping, start, end - 1);

	if (err || !filemap_check_wb_err(mapping, 0))
		return err;
	return invalidate_inode_pages2_range(mapping, start >> PAGE_SHIFT, (end - 1) >> PAGE_SHIFT);
}

/* Returns how many bytes were shared, or an error. */
static loff_t remap(struct file *source, loff_t from_pos, struct file *target, loff_t to_pos,
		    loff_t len, unsigned int flags)
{
	struct inode *from = file_inode(source), *to = file_inode(target);
	int err;

	simplefs_assert_data_locked(from);
	simplefs_assert_data_locked(to);

	err = simplefs_may_change(to);
	if (err)
		return err;
	if ((flags & REMAP_FILE_DEDUP) && len) {
		err = prepare_compare(from, from_pos, from_pos + len);
		if (err)
			return err;
	}
	/*
	 * This checks the ranges and writes both back. It then compares them for
	 * a dedupe, or updates the target's times for a clone.
	 */
	err = generic_remap_file_range_prep(source, from_pos, target, to_pos, &len, flags);
	if (err || !len)
		return err;
	err = prepare_target(to, to_pos, to_pos + len);
	if (err)
		return err;

	/* The source's last block may have stale bytes past EOF. */
	if (!IS_ALIGNED(len, SIMPLEFS_BLOCK_SIZE))
		WRITE_ONCE(SIMPLEFS_I(to)->tail_zeroed, false);
	err = simplefs_clone(simplefs_core(from), from_pos, simplefs_core(to), to_pos, len);
	simplefs_update_i_size(to);
	return err ? err : len;
}

loff_t simplefs_remap_file_range(struct file *source, loff_t from_pos, struct file *target,
				 loff_t to_pos, loff_t len, unsigned int flags)
{
	struct inode *from = file_inode(source), *to = file_inode(target);
	loff_t ret;
	int err;

	if (flags & ~(REMAP_FILE_DEDUP | REMAP_FILE_ADVISORY))
		return -EINVAL;
	if (!simplefs_has_reflink(simplefs_fs(to->i_sb)))
		return -EOPNOTSUPP;

	lock_both(from, to);
	ret = remap(source, from_pos, target, to_pos, len, flags);
	unlock_both(from, to);

	if (ret <= 0 || !((target->f_flags & O_DSYNC) || IS_SYNC(to)))
		return ret;
	err = simplefs_fsync(target, to_pos, to_pos + ret - 1, 0);
	return err ? err : ret;
}
