// SPDX-License-Identifier: GPL-2.0
/*
 * Changing a file's size, and cutting blocks out of it. All of this needs i_rwsem
 * exclusively.
 *
 * A file has two sizes. i_size is what its users see. The core's is what a crash
 * would leave, and it follows as data is published.
 */
#include <linux/delay.h>

#include "simplefs.h"

/* Raises i_size to the size that the core has. */
void simplefs_catch_up(struct inode *inode)
{
	/* Writeback may raise it meanwhile, but never past i_size. */
	loff_t old = inode->i_size, size = data_race(simplefs_core(inode)->size);

	if (size > old) {
		i_size_write(inode, size);
		simplefs_protect_gap(inode, old);
	}
}

/* Sets the core's size. The page cache must be ready for it. */
int simplefs_set_size(struct inode *inode, loff_t size)
{
	int err = simplefs_begin_nofail(inode->i_sb);

	if (err)
		goto out;
	simplefs_unreserve(inode, simplefs_blocks_for(size), U32_MAX);
	do {
		err = simplefs_resize(simplefs_core(inode), size);
	} while (simplefs_wait_for_memory(err));
	simplefs_done(inode->i_sb);
out:
	simplefs_catch_up(inode);
	return err;
}

/*
 * Punches most of a long range, from its end, so that no operation keeps fs->lock for long. The
 * steps lie between pointer blocks, and the caller cuts the rest, which meets any error again.
 */
void simplefs_cut_in_steps(struct inode *inode, u32 first, u32 end)
{
	struct simplefs_inode *core = simplefs_core(inode);
	u32 index = min(end, data_race(simplefs_end_index(core)));	/* only a guide */
	int err = 0;

	index = round_down(index, SIMPLEFS_LOOKUP_STEP) + core->fs->variant->ndirect;
	while (!err && index > (u64)first + SIMPLEFS_LOOKUP_STEP &&
	       READ_ONCE(core->blocks) > SIMPLEFS_LOOKUP_STEP) {
		index -= SIMPLEFS_LOOKUP_STEP;
		err = simplefs_begin(core->fs, 0);
		if (err)
			break;
		err = simplefs_punch(core, index, end);
		simplefs_done(inode->i_sb);
		/* An rwsem would let us take it again ahead of those who sleep on it. */
		if (rwsem_is_contended(&core->fs->lock))
			fsleep(200);
		cond_resched();
	}
}

static int shrink_cache(struct inode *inode, loff_t size)
{
	int err = simplefs_zero_part(inode, size, round_up(size, SIMPLEFS_BLOCK_SIZE));

	if (err)
		return err;
	WRITE_ONCE(SIMPLEFS_I(inode)->tail, SIMPLEFS_TAIL_OLD);
	if (!size)
		WRITE_ONCE(SIMPLEFS_I(inode)->emptied, true);
	/* This waits for the writeback in flight past @size. */
	truncate_setsize(inode, size);
	return 0;
}

/*
 * Nothing may be on its way to a block that is freed. i_rwsem keeps new writes
 * out, and the invalidate lock keeps out page faults and reads from the disk.
 * Direct I/O and writeback that have started already are waited for.
 */
int simplefs_truncate(struct inode *inode, loff_t size)
{
	bool grows = size > inode->i_size;
	int err = 0;

	inode_dio_wait(inode);
	filemap_invalidate_lock(inode->i_mapping);
	if (size)
		simplefs_settle(inode, false);
	if (size < inode->i_size)
		err = shrink_cache(inode, size);
	else if (grows)
		err = simplefs_prepare_growth(inode, size);
	if (err)
		goto out;
	if (!grows)
		simplefs_cut_in_steps(inode, simplefs_blocks_for(size), U32_MAX);
	err = simplefs_set_size(inode, size);
	simplefs_settle(inode, !err);
	/* That keeps what is preallocated past @size, if the core's size had lagged. */
	if (!err && !grows && simplefs_has_blocks_past(inode, size))
		err = simplefs_set_size(inode, size);
out:
	filemap_invalidate_unlock(inode->i_mapping);
	simplefs_write_soon(inode->i_sb);
	return err;
}

/* A write above the hole could be wiping its blocks, which wipe_lock keeps out. */
static int punch_blocks(struct inode *inode, u32 first, u32 end)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	int err;

	mutex_lock(&si->wipe_lock);
	simplefs_cut_in_steps(inode, first, end);
	err = simplefs_begin(si->core.fs, 0);
	if (err)
		goto out;
	simplefs_unreserve(inode, first, end);
	err = simplefs_punch(&si->core, first, end);
	/* A reserved block may rely on a pointer block that is empty now. */
	if (!err && !si->reserved.count)
		simplefs_prune(&si->core, first, end);
	simplefs_done(inode->i_sb);
out:
	mutex_unlock(&si->wipe_lock);
	return err;
}

/* The caller keeps all I/O out, as simplefs_truncate() does. */
int simplefs_punch_hole(struct inode *inode, loff_t start, loff_t end)
{
	u64 owned = simplefs_bytes(READ_ONCE(simplefs_core(inode)->unwritten_end));
	struct simplefs_hole hole = simplefs_plan_hole(max_t(u64, inode->i_size, owned), start, end);
	u64 limit = round_up(inode->i_size, SIMPLEFS_BLOCK_SIZE);
	int err;

	err = simplefs_zero_part(inode, hole.head.pos, min(hole.head.end, limit));
	if (!err)
		err = simplefs_zero_part(inode, hole.tail.pos, min(hole.tail.end, limit));
	if (err || hole.first >= hole.end)
		return err;

	/* A large folio that outlives the hole must not be written into its blocks. */
	err = filemap_write_and_wait_range(inode->i_mapping, hole.head.pos, hole.tail.end - 1);
	if (err)
		return err;
	truncate_pagecache_range(inode, simplefs_bytes(hole.first), simplefs_bytes(hole.end) - 1);
	return punch_blocks(inode, hole.first, hole.end);
}
