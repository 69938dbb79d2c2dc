// SPDX-License-Identifier: GPL-2.0
/*
 * The block allocator. It changes only the bitmap in memory, and does no I/O.
 *
 * On a bare image every allocation takes the lowest free block, as course tools
 * do. On a full image only metadata does, and file data avoids the lowest free
 * blocks. That keeps the metadata together for the scan, and keeps it from
 * fragmenting large files.
 *
 * Data is placed by next fit, with a cursor for each power of two. Cursor N
 * moves up the disk and stops only at free runs of at least 2^N blocks. So
 * small files fill small gaps, and the long runs are left for large files.
 */
#include "space.h"

/*
 * The search for data blocks starts 1/META_SHARE of the free space above the
 * lowest free block, which leaves the blocks below for metadata.
 */
#define META_SHARE	32
/*
 * The search for data blocks starts over once the blocks freed since it last
 * did so exceed both RESTART_BLOCKS and 1/RESTART_SHARE of the blocks in use.
 */
#define RESTART_BLOCKS	8192U
#define RESTART_SHARE	64
/* The most short runs that a cursor passes in one allocation, under fs->lock. */
#define SEARCH_RUNS	8192
/* The most runs, and blocks, that simplefs_freed_release() handles in one call. */
#define RELEASE_RUNS	64
#define RELEASE_BLOCKS	(4 * SIMPLEFS_STEP)

static u32 lowest_free(struct simplefs_fs *fs)
{
	fs->lowest_block = simplefs_bitmap_next_clear(&fs->used, fs->lowest_block, fs->nblocks);
	return fs->lowest_block;
}

/* Returns how many consecutive blocks from @block are free, up to @max. */
static u32 free_len(struct simplefs_fs *fs, u32 block, u32 max)
{
	u32 end = block + min(max, fs->nblocks - block);

	return simplefs_bitmap_next_set(&fs->used, block, end) - block;
}

/*
 * Moves every cursor, a position from which free blocks are searched for, back
 * to near the start of the disk, so that blocks freed behind the cursors are
 * found again. The lowest free blocks are skipped, to leave them for metadata.
 */
static void restart_cursors(struct simplefs_fs *fs)
{
	for (u32 order = 0; order < SIMPLEFS_CURSORS; order++)
		fs->cursor[order] = lowest_free(fs) + simplefs_available(fs) / META_SHARE;
	fs->freed = 0;
}

/*
 * Moves cursor @order to the next free run of at least 2^@order blocks. Returns
 * the start of that run, or 0 if the cursor has reached the end of the disk. It
 * also returns 0 after a long search, which the next call then continues.
 */
static u32 advance_cursor(struct simplefs_fs *fs, u32 order)
{
	u32 want = 1U << order;
	u32 block = fs->cursor[order];
	u32 len = 0;

	for (int runs = 0; runs < SEARCH_RUNS && len < want && block < fs->nblocks; runs++) {
		block = simplefs_bitmap_next_clear(&fs->used, block + len, fs->nblocks);
		len = free_len(fs, block, want);
		cond_resched();
	}
	/*
	 * The runs just skipped are too short for the larger cursors as well.
	 */
	for (; order < SIMPLEFS_CURSORS; order++)
		fs->cursor[order] = max(fs->cursor[order], block);
	return len == want ? block : 0;
}

/*
 * Returns the start of a free run for @want blocks, or 0 if none is found. It
 * looks for a run as long as the largest power of two in @want, and then for
 * each smaller power, so the run may be shorter than @want. Each search resumes
 * at its own entry of fs->cursor[].
 */
static u32 find_run(struct simplefs_fs *fs, u32 want)
{
	for (int order = SIMPLEFS_CURSORS - 1; order >= 0; order--) {
		u32 block;

		if (want < 1U << order)
			continue;
		block = advance_cursor(fs, order);
		if (block)
			return block;
	}
	return 0;
}

/*
 * Returns the block at which new file data should start: @goal unless that is
 * 0, and otherwise the start of a free run for @window blocks.
 *
 * The file is expected to grow into the @window blocks from there. Cursors
 * inside that window are moved past it, so that files which grow at the same
 * time do not interleave. The window is not reserved: whatever the file leaves
 * unused is found again when the cursors restart.
 */
static u32 place_data(struct simplefs_fs *fs, u32 goal, u32 window)
{
	u32 block = goal, end;

	if (!fs->cursor[0] || fs->freed > max(RESTART_BLOCKS, fs->used.count / RESTART_SHARE))
		restart_cursors(fs);
	if (!block)
		block = find_run(fs, window);
	if (!block) {
		restart_cursors(fs);
		block = find_run(fs, window);
	}
	end = block + free_len(fs, block, window);
	for (u32 order = 0; order < SIMPLEFS_CURSORS; order++)
		if (fs->cursor[order] - block < window)
			fs->cursor[order] = end;
	return block;
}

/*
 * Allocates up to @ext->len contiguous data blocks, and sets @ext->block and
 * @ext->len to the result. On a bare image the run starts at the lowest free
 * block. On a full image it starts at @goal, which must be free, or, if @goal
 * is 0, where there is room for @window blocks, if possible. The caller has
 * checked that a block is available. Returns 0 or -ENOMEM.
 */
int simplefs_alloc_run(struct simplefs_fs *fs, u32 goal, u32 window, struct simplefs_extent *ext)
{
	u32 block, len;
	int err;

	simplefs_assert_exclusive(fs);

	if (fs->full)
		block = place_data(fs, goal, window);
	else
		block = lowest_free(fs);
	len = free_len(fs, block, min(ext->len, simplefs_available(fs)));

	err = simplefs_bitmap_set(&fs->used, block, block + len);
	if (err)
		return err;
	ext->block = block;
	ext->len = len;
	return 0;
}

/* Allocates the lowest free block, and returns its number in *@block. */
int simplefs_alloc_meta(struct simplefs_fs *fs, u32 *block)
{
	simplefs_assert_exclusive(fs);

	if (!simplefs_available(fs))
		return -ENOSPC;
	*block = lowest_free(fs);
	return simplefs_bitmap_set(&fs->used, *block, *block + 1);
}

/* Frees blocks for immediate reuse. Nothing on the disk may point to them. */
void simplefs_unalloc(struct simplefs_fs *fs, u32 block, u32 len)
{
	simplefs_assert_exclusive(fs);

	simplefs_bitmap_clear(&fs->used, block, block + len);
	fs->lowest_block = min(fs->lowest_block, block);
	fs->freed += len;
}

/*
 * Keeps the free run of @len blocks at @block from being allocated, so that it
 * can be discarded without fs->lock. It still counts as free space. The caller
 * holds fs->withhold_mutex until it has called simplefs_give_back().
 *
 * Writeback cannot wait for the blocks that were reserved for it, so @len must
 * not exceed simplefs_available().
 */
int simplefs_withhold(struct simplefs_fs *fs, u32 block, u32 len)
{
	int err;

	lockdep_assert_held(&fs->withhold_mutex);
	simplefs_assert_exclusive(fs);

	err = simplefs_bitmap_set(&fs->used, block, block + len);
	if (err)
		return err;
	WRITE_ONCE(fs->withheld, len);
	return 0;
}

/*
 * Undoes simplefs_withhold(). The run does not count in fs->freed, or a trim would
 * keep restarting the cursors, and so fragment the files that grow meanwhile.
 */
void simplefs_give_back(struct simplefs_fs *fs, u32 block, u32 len)
{
	lockdep_assert_held(&fs->withhold_mutex);
	simplefs_assert_exclusive(fs);

	simplefs_unalloc(fs, block, len);
	fs->freed -= len;
	WRITE_ONCE(fs->withheld, 0);
}

/* Waits until the blocks that are withheld now, if any, have been given back. */
void simplefs_wait_for_withheld(struct simplefs_fs *fs)
{
	simplefs_assert_unlocked(fs);

	mutex_lock(&fs->withhold_mutex);
	mutex_unlock(&fs->withhold_mutex);
}

/*
 * Allocates a metadata block, and returns a zeroed buffer for it or an
 * ERR_PTR(). The caller must pass the buffer to simplefs_dirty() or to
 * simplefs_drop_block().
 */
struct buffer_head *simplefs_new_block(struct simplefs_fs *fs)
{
	struct buffer_head *bh;
	u32 block;
	int err;

	simplefs_assert_exclusive(fs);

	err = simplefs_alloc_meta(fs, &block);
	if (err)
		return ERR_PTR(err);
	bh = simplefs_fill_block(fs, block, NULL);
	if (IS_ERR(bh)) {
		simplefs_unalloc(fs, block, 1);
		return bh;
	}
	set_bit(SIMPLEFS_BH_NEW, &bh->b_state);
	return bh;
}

/* Undoes simplefs_new_block(), for a buffer that has not been dirtied. */
void simplefs_drop_block(struct simplefs_fs *fs, struct buffer_head *bh)
{
	simplefs_assert_exclusive(fs);

	simplefs_unalloc(fs, bh->b_blocknr, 1);
	brelse(bh);
}

/* Appends a run to the list @freed, merged with the last run if they adjoin. */
int simplefs_freed_add(struct list_head *freed, u32 block, u32 len)
{
	struct simplefs_run *run;

	if (!list_empty(freed)) {
		run = list_last_entry(freed, struct simplefs_run, list);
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
	list_add_tail(&run->list, freed);
	return 0;
}

/* Empties the list @freed without releasing its blocks, which stay in use. */
void simplefs_freed_forget(struct list_head *freed)
{
	struct simplefs_run *run, *next;

	list_for_each_entry_safe(run, next, freed, list)
		kfree(run);
	INIT_LIST_HEAD(freed);
}

/*
 * Makes the first blocks on the list @freed available for allocation. The
 * caller repeats this until the list is empty, and drops fs->lock in between so
 * that a long list does not stall other users.
 */
void simplefs_freed_release(struct simplefs_fs *fs, struct list_head *freed)
{
	u32 budget = RELEASE_BLOCKS, runs = 0;
	struct simplefs_run *run, *next;

	simplefs_assert_exclusive(fs);

	list_for_each_entry_safe(run, next, freed, list) {
		u32 len = min(run->len, budget);

		simplefs_unalloc(fs, run->block, len);
		fs->freeing -= len;
		if (fs->released)
			fs->released(fs, run->block, len);
		budget -= len;
		run->block += len;
		run->len -= len;
		if (!run->len) {
			list_del(&run->list);
			kfree(run);
		}
		if (!budget || ++runs == RELEASE_RUNS)
			break;
	}
}
