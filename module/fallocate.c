// SPDX-License-Identifier: GPL-2.0
/*
 * fallocate: giving a file blocks before it has data for them.
 *
 * They become unwritten, which takes no I/O. Where that cannot be, on an image
 * without the feature or apart from the file's one unwritten range, they are zeroed.
 */
#include <linux/fs.h>
#include <linux/falloc.h>

#include "simplefs.h"

/*
 * While the inode is cached it remembers the blocks that nothing has written since
 * fallocate, even once they are zeroed on the disk. FIEMAP and SEEK_HOLE can then
 * tell a copying program to skip them. Forgetting is always safe. Needs wipe_lock.
 */
static void mark_untouched(struct inode *inode, const struct simplefs_extent *ext)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	simplefs_bitmap_clear(&si->wiped, ext->index, ext->index + ext->len);
	simplefs_bitmap_set(&si->untouched, ext->index, ext->index + ext->len);
}

void simplefs_mark_touched(struct inode *inode, loff_t pos, loff_t len)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	if (!READ_ONCE(si->untouched.count))
		return;
	mutex_lock(&si->wipe_lock);
	simplefs_bitmap_clear(&si->untouched, pos >> SIMPLEFS_BLOCK_BITS,
			      simplefs_blocks_for(pos + len));
	mutex_unlock(&si->wipe_lock);
}

/* Shortens @ext to blocks that are all, or none, remembered so. */
bool simplefs_is_untouched(struct inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	bool untouched;

	mutex_lock(&si->wipe_lock);
	untouched = simplefs_same_state(&si->untouched, ext);
	mutex_unlock(&si->wipe_lock);
	return untouched;
}

/* Zeroes the first blocks of the hole @ext, and shortens it to those. @size is the one to come. */
static int zero_hole(struct inode *inode, struct simplefs_extent *ext, loff_t size)
{
	int err = simplefs_choose_direct(inode, ext);

	if (err != SIMPLEFS_CHOSEN)
		return min(err, 0);
	err = sb_issue_zeroout(inode->i_sb, ext->block, ext->len, GFP_NOFS);
	size = min_t(loff_t, size, simplefs_bytes(ext->index + ext->len));
	err = simplefs_finish_write(inode, *ext, size, false, err);
	simplefs_catch_up(inode);
	if (err)
		return err;
	mutex_lock(&SIMPLEFS_I(inode)->wipe_lock);
	mark_untouched(inode, ext);
	mutex_unlock(&SIMPLEFS_I(inode)->wipe_lock);
	return simplefs_interrupted() ? -ERESTARTNOINTR : 0;
}

/* Whether to zero the unwritten range in place of @hole: that is less work, or the only way. */
static bool gives_way(struct inode *inode, const struct simplefs_extent *hole, loff_t size)
{
	struct simplefs_inode *core = simplefs_core(inode);

	if (!core->unwritten_end || simplefs_has_blocks_past(inode, inode->i_size))
		return false;
	return hole->len > core->unwritten_end - core->unwritten_first ||
	       hole->index + hole->len > simplefs_blocks_for(size);
}

/* Fills the hole at the start of @ext, if there is one, and shortens @ext to what is done. */
static int fill_hole(struct inode *inode, struct simplefs_extent *ext, loff_t size)
{
	int state;

	/* A write that is landing must see the range stand still from its wipe to its publishing. */
	mutex_lock(&SIMPLEFS_I(inode)->wipe_lock);
	state = simplefs_choose_unwritten(inode, ext);
	if (state == SIMPLEFS_CHOSEN)
		mark_untouched(inode, ext);
	mutex_unlock(&SIMPLEFS_I(inode)->wipe_lock);
	if (state != SIMPLEFS_HOLE)
		return min(state, 0);
	if (!gives_way(inode, ext, size))
		return zero_hole(inode, ext, size);
	ext->len = 0;
	return simplefs_end_unwritten(inode);
}

static int fill_holes(struct inode *inode, u32 first, u32 end, loff_t size)
{
	for (struct simplefs_extent ext = { .index = first }; ext.index < end; ext.index += ext.len) {
		int err;

		ext.len = min(end - ext.index, SIMPLEFS_LOOKUP_STEP);
		err = fill_hole(inode, &ext, size);
		if (err)
			return err;
		if (fatal_signal_pending(current))
			return -EINTR;
		cond_resched();
	}
	return size > inode->i_size ? simplefs_set_size(inode, size) : 0;
}

/*
 * Refuses before anything changes. Data that waits for blocks is written first: it would
 * count as holes, and the unwritten range may come to span any hole.
 */
static int check_allocation(struct inode *inode, int mode, loff_t start, loff_t end)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err = 0;

	if (end > inode->i_size && !(mode & FALLOC_FL_KEEP_SIZE))
		err = inode_newsize_ok(inode, end);
	else if (end > inode->i_size && !simplefs_has_prealloc(core->fs))
		err = -EOPNOTSUPP;
	if (!err && READ_ONCE(SIMPLEFS_I(inode)->reserved.count))
		err = filemap_write_and_wait(inode->i_mapping);
	if (err)
		return err;
	down_read(&core->fs->lock);
	err = simplefs_check_room(core, start >> SIMPLEFS_BLOCK_BITS, simplefs_blocks_for(end));
	up_read(&core->fs->lock);
	return err;
}

/* Punches, but for what is untouched at the start: a call that is restarted must get further. */
static int punch_to_zero(struct inode *inode, loff_t start, loff_t end)
{
	struct simplefs_extent ext = { .index = simplefs_blocks_for(start) };
	int err;

	ext.len = max_t(u32, end >> SIMPLEFS_BLOCK_BITS, ext.index) - ext.index;
	if (!ext.len || !simplefs_is_untouched(inode, &ext))
		return simplefs_punch_hole(inode, start, end);
	err = simplefs_punch_hole(inode, start, simplefs_bytes(ext.index));
	if (err)
		return err;
	return simplefs_punch_hole(inode, simplefs_bytes(ext.index + ext.len), end);
}

static int do_fallocate(struct file *file, int mode, loff_t start, loff_t end)
{
	struct inode *inode = file_inode(file);
	loff_t size = mode & FALLOC_FL_KEEP_SIZE ? inode->i_size : max(inode->i_size, end);
	int err = simplefs_may_write(inode);

	if (!err && !(mode & FALLOC_FL_PUNCH_HOLE))
		err = check_allocation(inode, mode, start, end);
	if (err)
		return err;
	err = file_modified(file);
	if (err)
		return err;

	if (mode & FALLOC_FL_PUNCH_HOLE)
		return simplefs_punch_hole(inode, start, end);
	if (mode & FALLOC_FL_ZERO_RANGE)
		err = punch_to_zero(inode, start, end);
	if (!err && size > inode->i_size)
		err = simplefs_prepare_growth(inode, size);
	if (err)
		return err;
	return fill_holes(inode, start >> SIMPLEFS_BLOCK_BITS, simplefs_blocks_for(end), size);
}

long simplefs_fallocate(struct file *file, int mode, loff_t start, loff_t len)
{
	struct inode *inode = file_inode(file);
	int err;

	if (mode & ~(FALLOC_FL_KEEP_SIZE | FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE))
		return -EOPNOTSUPP;
	inode_lock(inode);
	inode_dio_wait(inode);
	filemap_invalidate_lock(inode->i_mapping);
	err = do_fallocate(file, mode, start, start + len);
	filemap_invalidate_unlock(inode->i_mapping);
	inode_unlock(inode);
	simplefs_write_soon(inode->i_sb);
	if (!err && ((file->f_flags & O_DSYNC) || IS_SYNC(inode)))
		err = simplefs_fsync(file, start, start + len - 1, 0);
	return err;
}
