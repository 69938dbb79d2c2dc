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
/* Bounds on the room that is left behind a growing file. */
#define MIN_WINDOW	256U
#define MAX_WINDOW	32768U
/* The rotors start again once this many blocks, and this share of those in use, are freed. */
#define RESTART_BLOCKS	8192U
#define RESTART_SHARE	64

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

/*
 * Rotor N moves up the disk through the free runs of at least 2^N blocks. So
 * small files fill small gaps, and the long runs at the end are the last to go.
 */
static void restart_rotors(struct simplefs_fs *fs)
{
	for (u32 order = 0; order < SIMPLEFS_ROTORS; order++)
		fs->rotor[order] = lowest_free(fs) + simplefs_available(fs) / META_SHARE;
	fs->freed = 0;
}

/* The next run that rotor @order stops at, or 0. */
static u32 turn_rotor(struct simplefs_fs *fs, u32 order)
{
	u32 block = fs->rotor[order], len = 0;

	while (len < 1U << order && block < fs->nblocks) {
		block = simplefs_bitmap_next_clear(&fs->used, block + len, fs->nblocks);
		len = free_len(fs, block, 1U << order);
		cond_resched();
	}
	for (; order < SIMPLEFS_ROTORS; order++)
		fs->rotor[order] = max(fs->rotor[order], block);
	return len ? block : 0;
}

/* A run that holds over half of @want blocks, or else as long a one as is left, or 0. */
static u32 find_run(struct simplefs_fs *fs, u32 want)
{
	u32 block = 0;

	for (u32 order = SIMPLEFS_ROTORS; !block && order--;)
		if (want >> order)
			block = turn_rotor(fs, order);
	return block;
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
 * How many blocks the file is likely to ask for, from @ext on: the rest of what
 * was announced by @ahead, or a window if it has outgrown that and has to move.
 */
static u32 foresee(struct simplefs_inode *inode, const struct simplefs_extent *ext, u32 ahead,
		   bool moving)
{
	u32 want = inode->expected - ext->index;

	if (!want || want > MAX_WINDOW) {
		want = min(ahead, MAX_WINDOW);
		inode->expected = ext->index + want;
		if (moving && ext->index)
			want = max(want, clamp(ext->index, MIN_WINDOW / 4, MAX_WINDOW / 4) * 4);
	}
	return max(want, ext->len);
}

/*
 * The rotors skip the room that a file is likely to grow into, so files that grow
 * together do not interleave. It is not reserved: their next round takes what is left.
 */
static u32 place_data(struct simplefs_inode *inode, const struct simplefs_extent *ext, u32 ahead)
{
	struct simplefs_fs *fs = inode->fs;
	u32 block = find_goal(inode, ext->index);
	u32 want = foresee(inode, ext, ahead, !block);

	if (!fs->rotor[0] || fs->freed > max(RESTART_BLOCKS, fs->used.count / RESTART_SHARE))
		restart_rotors(fs);
	block = block ?: find_run(fs, want);
	if (!block) {
		restart_rotors(fs);
		block = find_run(fs, want);
	}
	for (u32 order = 0; order < SIMPLEFS_ROTORS; order++)
		if (fs->rotor[order] - block < want)
			fs->rotor[order] = block + free_len(fs, block, want);
	return block;
}

int simplefs_alloc_data(struct simplefs_inode *inode, struct simplefs_extent *ext, u32 ahead)
{
	struct simplefs_fs *fs = inode->fs;
	u32 block, len = min(ext->len, simplefs_available(fs));
	int err;

	if (!len)
		return -ENOSPC;
	block = fs->full ? place_data(inode, ext, ahead) : lowest_free(fs);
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
	fs->freed += len;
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
