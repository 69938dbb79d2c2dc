// SPDX-License-Identifier: GPL-2.0
/*
 * The placement policy for file data. New blocks go right after the file's
 * previous ones if possible, and otherwise to a place where the file has room
 * to grow. alloc.c searches for that place.
 */
#include "files.h"

/* Limits, in blocks, on the window: the space left for a file to grow into. */
#define MIN_WINDOW	256U
#define MAX_WINDOW	32768U

/*
 * Returns the best block for the file's data at @index: the one after the
 * file's latest allocation or, if none is remembered, the one after the file's
 * block at @index - 1. Returns 0 if that block is unknown or in use.
 */
static u32 find_goal(struct simplefs_inode *inode, u32 index)
{
	struct simplefs_fs *fs = inode->fs;
	struct simplefs_extent prev;
	u32 goal = inode->goal;

	if (!goal && index) {
		int err = simplefs_map(inode, index - 1, 1, &prev);

		if (!err && prev.block)
			goal = prev.block + 1;
	}
	if (goal >= fs->nblocks || simplefs_bitmap_test(&fs->used, goal))
		return 0;
	return goal;
}

/*
 * Returns how many blocks the file is likely to need from @ext on. That is what
 * remains of an earlier call's estimate, or else @ahead. In the second case, a
 * file that cannot continue after its earlier blocks (@goal is 0) gets at least
 * four times its size so far, within MIN_WINDOW and MAX_WINDOW, so that a
 * growing file ends up in few pieces.
 */
static u32 window_size(struct simplefs_inode *inode, const struct simplefs_extent *ext, u32 ahead,
		       u32 goal)
{
	u32 window = inode->expected - ext->index;

	if (!window || window > MAX_WINDOW) {
		window = min(ahead, MAX_WINDOW);
		inode->expected = ext->index + window;
		if (!goal && ext->index)
			window = max(window, clamp(ext->index, MIN_WINDOW / 4, MAX_WINDOW / 4) * 4);
	}
	return max(window, ext->len);
}

/*
 * Allocates new blocks for @ext: sets @ext->block, and may shorten @ext.
 * @ahead is how many blocks the caller expects to ask for, including these.
 */
int simplefs_alloc_data(struct simplefs_inode *inode, struct simplefs_extent *ext, u32 ahead)
{
	struct simplefs_fs *fs = inode->fs;
	u32 goal = 0, window = 0;
	int err;

	simplefs_assert_exclusive(fs);

	if (!ext->len || !simplefs_available(fs))
		return -ENOSPC;
	if (fs->full) {
		goal = find_goal(inode, ext->index);
		window = window_size(inode, ext, ahead, goal);
	}
	err = simplefs_alloc_run(fs, goal, window, ext);
	if (err)
		return err;
	inode->goal = ext->block + ext->len;
	trace_simplefs_choose(fs->sb, inode->ino, ext->index, ext->len, ext->block);
	return 0;
}
