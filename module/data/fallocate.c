// SPDX-License-Identifier: GPL-2.0
/*
 * fallocate(), and the other calls that mark blocks as unwritten or clear that
 * mark. The core decides what happens to the blocks. This file locks out other
 * I/O, and keeps the page cache consistent.
 */
#include <linux/freezer.h>

#include "data.h"

/*
 * Returns whether a long fallocate should stop for a signal, and be restarted
 * after it. Writing zeros can take minutes.
 *
 * A restarted call skips the holes that it has filled. But ZERO_RANGE would
 * start again from the beginning and might never finish, so it stops only for a
 * suspend. An io_uring worker has no system call to restart.
 */
static bool should_restart(int mode)
{
	if (current->flags & PF_IO_WORKER)
		return false;
	return task_sigpending(current) && (!(mode & FALLOC_FL_ZERO_RANGE) || freezing(current));
}

static int run_steps(struct inode *inode, int mode, struct simplefs_falloc *plan)
{
	struct simplefs_inode *core = simplefs_core(inode);

	while (plan->next < plan->end) {
		int zeroed;

		if (fatal_signal_pending(current))
			return -EINTR;
		zeroed = simplefs_fallocate_step(core, plan);
		simplefs_update_i_size(inode);
		if (zeroed < 0)
			return zeroed;
		if (zeroed && plan->next < plan->end && should_restart(mode))
			return -ERESTARTNOINTR;
		cond_resched();
	}
	return 0;
}

/*
 * Prepares the page cache for @plan. Writes back the bytes from @start up to
 * @end, so that no I/O to them is in flight, and drops the folios of the whole
 * blocks that are to be zeroed or punched.
 */
static int prepare_cache(struct inode *inode, const struct simplefs_falloc *plan, loff_t start,
			 loff_t end)
{
	int err;

	/*
	 * If the plan raises the size on disk, also write back all data past
	 * the old size, or a crash would show zeros in its place.
	 */
	if (plan->size)
		start = min(start, simplefs_disk_size(inode));
	err = filemap_write_and_wait_range(inode->i_mapping, start, end - 1);
	if (err)
		return err;

	if (plan->size > inode->i_size)
		err = simplefs_prepare_growth(inode, plan->size);
	if (!err && plan->zero_first < plan->zero_end)
		truncate_pagecache_range(inode, simplefs_bytes(plan->zero_first),
					 simplefs_bytes(plan->zero_end) - 1);
	return err;
}

/*
 * Prepares for iomap to read blocks up to byte @end into the cache, which for
 * the last block would expose stale bytes past EOF.
 */
static int prepare_rewrite(struct inode *inode, loff_t end)
{
	if (end <= round_down(inode->i_size, SIMPLEFS_BLOCK_SIZE))
		return 0;
	return simplefs_zero_tail(inode);
}

/*
 * Zeroes the partial block @edge through the page cache. iomap skips the block
 * if it is a hole or unwritten.
 */
static int zero_edge(struct inode *inode, const struct simplefs_edge *edge)
{
	int err;

	if (edge->pos == edge->end)
		return 0;
	err = prepare_rewrite(inode, edge->end);
	if (err)
		return err;
	return iomap_zero_range(inode, edge->pos, edge->end - edge->pos, NULL,
				&simplefs_reserve_ops, &simplefs_write_ops, NULL);
}

/*
 * Dirties the shared blocks from byte @start up to @end in the page cache, so
 * that writeback gives the file its own copies.
 */
static int unshare(struct inode *inode, loff_t start, loff_t end)
{
	int err;

	end = min(end, inode->i_size);
	if (start >= end)
		return 0;
	err = prepare_rewrite(inode, end);
	if (err)
		return err;
	return iomap_file_unshare(inode, start, end - start, &simplefs_reserve_ops,
				  &simplefs_write_ops);
}

static int do_fallocate(struct file *file, int mode, loff_t start, loff_t end)
{
	struct inode *inode = file_inode(file);
	struct simplefs_falloc plan;
	int err;

	simplefs_assert_data_locked(inode);
	err = simplefs_may_change(inode);
	if (err)
		return err;
	if (end > inode->i_size && !(mode & FALLOC_FL_KEEP_SIZE)) {
		err = inode_newsize_ok(inode, end);
		if (err)
			return err;
	}
	err = simplefs_plan_fallocate(simplefs_core(inode), inode->i_size, mode, start, end, &plan);
	if (err)
		return err;
	err = file_modified(file);
	if (err)
		return err;

	if (plan.unshare) {
		err = unshare(inode, start, end);
		if (err)
			return err;
	}
	err = prepare_cache(inode, &plan, start, end);
	if (err)
		return err;
	err = run_steps(inode, mode, &plan);
	/*
	 * Zeroing the edges dirties folios, so it comes last. Writeback must
	 * not run on blocks that the steps are changing.
	 */
	for (int i = 0; i < ARRAY_SIZE(plan.edges) && !err; i++)
		err = zero_edge(inode, &plan.edges[i]);
	return err;
}

long simplefs_fallocate(struct file *file, int mode, loff_t start, loff_t len)
{
	struct inode *inode = file_inode(file);
	int err;

	inode_lock(inode);
	simplefs_lock_data(inode);
	err = do_fallocate(file, mode, start, start + len);
	simplefs_unlock_data(inode);
	inode_unlock(inode);

	if (!err && ((file->f_flags & O_DSYNC) || IS_SYNC(inode)))
		err = simplefs_fsync(file, start, start + len - 1, 0);
	return err;
}

/*
 * Release 1.1 recorded a file's unwritten blocks as one range. This converts
 * such a range to the current form, with simplefs_convert_range(). Call this
 * when the file is opened for writing. No write can be in flight before that,
 * and reads see the same data throughout.
 */
int simplefs_convert_file(struct inode *inode)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err;

	if (!READ_ONCE(core->range_len))
		return 0;
	inode_lock(inode);
	sb_start_intwrite(inode->i_sb);
	err = simplefs_convert_range(core);
	sb_end_intwrite(inode->i_sb);
	inode_unlock(inode);
	simplefs_commit_soon(inode->i_sb);
	return err;
}

/*
 * Writes zeros to the blocks that are marked unwritten in the file's pointers,
 * and clears those marks.
 */
int simplefs_unmark_file(struct inode *inode)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	int err = 0;

	inode_lock(inode);
	simplefs_lock_data(inode);
	if (READ_ONCE(si->core.unwritten)) {
		err = filemap_write_and_wait(inode->i_mapping);
		if (!err)
			err = IS_SWAPFILE(inode) ? -ETXTBSY : simplefs_zero_unwritten(&si->core);
	}
	simplefs_unlock_data(inode);
	inode_unlock(inode);
	return err;
}
