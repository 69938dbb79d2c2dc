// SPDX-License-Identifier: GPL-2.0
/*
 * Changing a regular file's size, and the locking that keeps I/O away from its
 * blocks meanwhile.
 */
#include "data.h"

/*
 * Keeps new I/O away from the file's blocks, and waits for direct I/O and for
 * any writeback that a rename started. The caller's i_rwsem blocks writes and
 * direct reads, and the invalidate lock blocks page faults and reads into the
 * page cache. Ordinary writeback can still run.
 */
void simplefs_lock_data(struct inode *inode)
{
	lockdep_assert_held_write(&inode->i_rwsem);
	inode_dio_wait(inode);
	simplefs_finish_replace(inode);
	filemap_invalidate_lock(inode->i_mapping);
}

/*
 * Undoes simplefs_lock_data(). Also schedules writeback and a commit, for
 * whatever the caller changed under the lock.
 */
void simplefs_unlock_data(struct inode *inode)
{
	filemap_invalidate_unlock(inode->i_mapping);
	simplefs_write_soon(inode);
	simplefs_commit_soon(inode->i_sb);
}

static int grow_file(struct inode *inode, loff_t size)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err;

	simplefs_assert_data_locked(inode);
	err = simplefs_convert_range(core);
	if (err)
		return err;
	err = simplefs_prepare_growth(inode, size);
	if (err)
		return err;
	err = simplefs_begin(core->fs, 0);
	if (err)
		return err;
	err = simplefs_extend(core, size);
	simplefs_end(core->fs);
	return err;
}

/*
 * Writes back and drops a large folio that still straddles EOF because
 * truncation could not split it. Such a folio could be mapped writable as a
 * whole. If the file then grew, stores past the old EOF would not fault, and so
 * would have no space reserved. The next fsync reports any write error.
 */
static void drop_folio_across_eof(struct inode *inode)
{
	struct address_space *mapping = inode->i_mapping;
	loff_t pos = round_up(inode->i_size, PAGE_SIZE);

	if (!filemap_range_has_page(mapping, pos, pos))
		return;
	filemap_write_and_wait_range(mapping, pos - 1, pos);
	invalidate_inode_pages2_range(mapping, (pos - 1) >> PAGE_SHIFT, pos >> PAGE_SHIFT);
}

/* Lowers i_size to @size, and drops the page cache past it. */
static void shrink_cache(struct inode *inode, loff_t size)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	WRITE_ONCE(si->tail_zeroed, false);
	if (!size)
		WRITE_ONCE(si->truncated_to_zero, true);
	/* This also waits for any writeback in flight past @size. */
	truncate_setsize(inode, size);
	drop_folio_across_eof(inode);
}

/*
 * Frees the blocks past i_size, and sets the size on disk to match. The page
 * cache has been truncated already and cannot be restored, so this retries if
 * memory is short.
 */
static int free_blocks_past_eof(struct inode *inode)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err;

	simplefs_assert_data_locked(inode);
	do {
		err = simplefs_free_in_steps(core, simplefs_blocks_for(inode->i_size), U32_MAX);
		if (!err)
			err = simplefs_begin(core->fs, 0);
		if (!err) {
			err = simplefs_truncate(core, inode->i_size);
			simplefs_end(core->fs);
		}
	} while (simplefs_wait_for_memory(err));
	return err;
}

/*
 * Sets the file's size for truncate(). Unless the file grows, this also frees
 * the blocks that were preallocated past @size, as ext4 does.
 */
int simplefs_setsize(struct inode *inode, loff_t size)
{
	int err;

	if (size == inode->i_size && !READ_ONCE(simplefs_core(inode)->prealloc_end))
		return 0;
	simplefs_lock_data(inode);
	if (size > inode->i_size) {
		err = grow_file(inode, size);
	} else {
		if (size < inode->i_size)
			shrink_cache(inode, size);
		err = free_blocks_past_eof(inode);
	}
	/* Raise i_size after growing, or put it back after a failed shrink. */
	simplefs_update_i_size(inode);
	simplefs_unlock_data(inode);
	return err;
}

/*
 * Starts writeback at close if the file was truncated to zero and then written,
 * which is how many programs save a file. That makes it likely, but not
 * certain, that the new data is in the same commit as the truncation.
 */
void simplefs_close_rewritten(struct inode *inode)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	if (!READ_ONCE(si->truncated_to_zero) || !i_size_read(inode))
		return;
	WRITE_ONCE(si->truncated_to_zero, false);
	filemap_flush(inode->i_mapping);
}
