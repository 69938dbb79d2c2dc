/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Layer 2, space: which blocks are free. This state exists only in memory, and
 * changing it needs fs->lock exclusively.
 */
#ifndef SIMPLEFS_SPACE_H
#define SIMPLEFS_SPACE_H

#include "disk.h"

/* Returns how many blocks are neither in use nor reserved. */
static inline u32 simplefs_available(const struct simplefs_fs *fs)
{
	return fs->nblocks - fs->data_start - fs->used.count - fs->reserved;
}

/*
 * Returns the free count for statfs, which includes blocks that have been freed
 * but cannot be reused until a commit, a checkpoint or a discard has ended.
 */
static inline u32 simplefs_free_blocks(const struct simplefs_fs *fs)
{
	return simplefs_available(fs) + fs->freeing + fs->withheld;
}

/*
 * Returns how many data blocks a new file is sure to get: the free blocks, less
 * the pointer blocks to map them. On a bare image nothing is subtracted, so
 * that the count matches a course tool's.
 */
static inline u32 simplefs_usable_blocks(const struct simplefs_fs *fs)
{
	u32 free = simplefs_free_blocks(fs);

	return fs->full ? free - min(free, free / SIMPLEFS_POINTERS + SIMPLEFS_MAX_HEIGHT) : free;
}

/* Returns how many of the last free blocks only root may take. */
static inline u32 simplefs_root_reserve(const struct simplefs_fs *fs)
{
	u64 share = fs->full ? le32_to_cpu(fs->super->root_reserve) : 0;

	return div_u64(min_t(u64, share, SIMPLEFS_MAX_RESERVE) * fs->nblocks, 1000000);
}

/*
 * Returns the part of root's reserve that even root may not fill: half of what
 * exceeds 1 MiB, up to 16 MiB. New data can go there while freed blocks wait for
 * their commit, so that a full disk needs no commit for each replaced file.
 */
static inline u32 simplefs_headroom(const struct simplefs_fs *fs)
{
	u32 reserve = fs->keep_headroom ? simplefs_root_reserve(fs) : 0;

	return min((reserve - min(reserve, 256U)) / 2, 4096U);
}

/* Returns @free, less the blocks that the calling task must leave free. */
static inline u32 simplefs_callers_part(const struct simplefs_fs *fs, u32 free)
{
	u32 kept = simplefs_may_use_reserve() ? simplefs_headroom(fs) : simplefs_root_reserve(fs);

	return free - min(free, kept);
}

/*
 * Returns how many blocks the calling task may take now. Ask this before taking
 * or reserving a block, but not when allocating one that was reserved earlier:
 * any task may have to write back another's data.
 *
 * Blocks that are not reusable yet count towards those that the task must leave
 * free, so it need not wait for them.
 */
static inline u32 simplefs_allowance(const struct simplefs_fs *fs)
{
	return min(simplefs_available(fs), simplefs_callers_part(fs, simplefs_free_blocks(fs)));
}

/* Returns whether simplefs_win_back() is sure to give the caller more room. */
static inline bool simplefs_reclaim_helps(const struct simplefs_fs *fs)
{
	return simplefs_callers_part(fs, simplefs_free_blocks(fs)) > simplefs_available(fs);
}

/*
 * Returns whether the caller should call simplefs_win_back() to get @want
 * blocks. Its commit also lowers counts, which may free or unshare a block.
 */
static inline bool simplefs_is_scarce(const struct simplefs_fs *fs, u32 want)
{
	return simplefs_allowance(fs) < want && (simplefs_reclaim_helps(fs) || fs->unsharing);
}

/*
 * Returns whether @block has more than one user, and lowers *@len to the number
 * of blocks from there on of which the same is true.
 */
static inline bool simplefs_is_shared(struct simplefs_fs *fs, u32 block, u32 *len)
{
	return simplefs_bitmap_test_run(&fs->shares.nonzero, block, len);
}

/* alloc.c: allocating and freeing blocks. */
int simplefs_alloc_meta(struct simplefs_fs *fs, u32 *block);
struct buffer_head *simplefs_new_block(struct simplefs_fs *fs);
void simplefs_drop_block(struct simplefs_fs *fs, struct buffer_head *bh);
int simplefs_alloc_run(struct simplefs_fs *fs, u32 goal, u32 window, struct simplefs_extent *ext);
void simplefs_unalloc(struct simplefs_fs *fs, u32 block, u32 len);
int simplefs_withhold(struct simplefs_fs *fs, u32 block, u32 len);
void simplefs_give_back(struct simplefs_fs *fs, u32 block, u32 len);
void simplefs_wait_for_withheld(struct simplefs_fs *fs);

/*
 * An entry in a list of blocks that have been freed but are not yet safe to
 * reuse. Such blocks stay set in fs->used, and are counted in fs->freeing.
 */
struct simplefs_run {
	struct list_head list;
	u32 block, len;
};

int simplefs_freed_add(struct list_head *freed, u32 block, u32 len);
void simplefs_freed_release(struct simplefs_fs *fs, struct list_head *freed);
void simplefs_freed_forget(struct list_head *freed);

#endif
