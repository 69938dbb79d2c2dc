// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing free blocks and giving them back. All of it happens in memory.
 *
 * A bare image takes the lowest block, as the courses do. So does a full
 * image's metadata, and data keeps clear of the lowest free blocks, which
 * gathers the metadata for the scan and leaves large files in one piece.
 */
#include "core.h"

/* The share of the free blocks that data leaves to metadata while it can. */
#define META_SHARE	32
/* How many free runs are looked at before the longest of them will do. */
#define SEARCH_RUNS	128
/* Bounds on the room that is left behind a growing file. */
#define MIN_WINDOW	256U
#define MAX_WINDOW	32768U

struct run {
	struct list_head list;
	u32 block, len;
};

static u32 lowest_free(struct simplefs_fs *fs)
{
	fs->lowest_block = simplefs_bitmap_next_clear(&fs->used, fs->lowest_block, fs->nblocks);
	return fs->lowest_block;
}

/* How many blocks from @block on are free, up to @max. */
static u32 free_len(struct simplefs_fs *fs, u32 block, u32 max)
{
	u32 end = block + min(max, fs->nblocks - block);

	return simplefs_bitmap_next_set(&fs->used, block, end) - block;
}

/* The start of a free run of @want blocks after @from, or of a long one, or 0. */
static u32 find_run(struct simplefs_fs *fs, u32 from, u32 want)
{
	u32 best = 0, best_len = 0, len;

	for (int i = 0; i < SEARCH_RUNS && best_len < want; i++, from += len) {
		from = simplefs_bitmap_next_clear(&fs->used, from, fs->nblocks);
		if (from == fs->nblocks)
			break;
		len = free_len(fs, from, want);
		if (len > best_len) {
			best = from;
			best_len = len;
		}
	}
	return best;
}

/* The block that would keep the file in one piece, if it is free, or 0. */
static u32 find_goal(struct simplefs_inode *inode, u32 index)
{
	struct simplefs_fs *fs = inode->fs;
	struct simplefs_extent prev;
	u32 goal = inode->goal;

	if (!goal && index && !simplefs_map(inode, index - 1, 1, &prev) && prev.block)
		goal = prev.block + 1;
	return goal && free_len(fs, goal, 1) ? goal : 0;
}

/*
 * New files follow one another from the rotor. It skips the room that a file
 * is likely to grow into, so files that grow together do not interleave. The
 * room is not reserved: the rotor's next round takes what was left of it.
 */
static u32 place_data(struct simplefs_inode *inode, u32 index, u32 ahead)
{
	struct simplefs_fs *fs = inode->fs;
	u32 block = find_goal(inode, index);
	u32 want = min(ahead, MAX_WINDOW);

	if (block) {
		if (fs->rotor >= block && fs->rotor - block < want)
			fs->rotor = block + min(want, fs->nblocks - block);
		return block;
	}
	if (index)
		want = max(want, clamp(index, MIN_WINDOW / 4, MAX_WINDOW / 4) * 4);

	block = fs->rotor ? find_run(fs, fs->rotor, want) : 0;
	if (!block)
		block = find_run(fs, lowest_free(fs) + simplefs_available(fs) / META_SHARE, want);
	fs->rotor = block + free_len(fs, block, want);
	return block;
}

int simplefs_alloc_data(struct simplefs_inode *inode, struct simplefs_extent *ext, u32 ahead)
{
	struct simplefs_fs *fs = inode->fs;
	u32 block, len = min(ext->len, simplefs_available(fs));
	int err;

	if (!len)
		return -ENOSPC;
	block = fs->full ? place_data(inode, ext->index, max(ahead, len)) : lowest_free(fs);
	len = free_len(fs, block, len);
	err = simplefs_bitmap_set(&fs->used, block, block + len);
	if (err)
		return err;
	ext->block = block;
	ext->len = len;
	inode->goal = block + len;
	return 0;
}

int simplefs_alloc_meta(struct simplefs_fs *fs, u32 *block)
{
	if (!simplefs_available(fs))
		return -ENOSPC;
	*block = lowest_free(fs);
	return simplefs_bitmap_set(&fs->used, *block, *block + 1);
}

void simplefs_unalloc(struct simplefs_fs *fs, u32 block, u32 len)
{
	simplefs_bitmap_clear(&fs->used, block, block + len);
	fs->lowest_block = min(fs->lowest_block, block);
}

int simplefs_free_meta(struct simplefs_fs *fs, u32 block)
{
	int err = simplefs_runs_add(&fs->journal.freed_meta, block, 1);

	if (!err)
		fs->freeing++;
	return err;
}

int simplefs_runs_add(struct list_head *runs, u32 block, u32 len)
{
	struct run *run;

	if (!list_empty(runs)) {
		run = list_last_entry(runs, struct run, list);
		if (run->block + run->len == block) {
			run->len += len;
			return 0;
		}
	}
	run = kmalloc(sizeof(*run), GFP_NOFS);
	if (!run)
		return -ENOMEM;
	run->block = block;
	run->len = len;
	list_add_tail(&run->list, runs);
	return 0;
}

void simplefs_runs_clear(struct simplefs_fs *fs, struct list_head *runs, bool release)
{
	struct run *run, *next;

	list_for_each_entry_safe(run, next, runs, list) {
		if (release) {
			simplefs_unalloc(fs, run->block, run->len);
			fs->freeing -= run->len;
		}
		kfree(run);
	}
	INIT_LIST_HEAD(runs);
}
