// SPDX-License-Identifier: GPL-2.0
/*
 * What each mode of fallocate() does to a file's blocks. The module and the
 * library share this code.
 *
 *   mode 0          Holes get unwritten blocks.
 *   UNSHARE_RANGE   The same, once the caller has rewritten the shared blocks.
 *   ZERO_RANGE      The same, and blocks with data become unwritten. Shared
 *                   ones are first replaced by new ones.
 *   PUNCH_HOLE      Blocks are freed.
 *
 * On an image that cannot mark blocks unwritten, zeros are written to them
 * instead. The work is done in steps, and a file that is being extended grows
 * with each step. The caller keeps all other changes away from the file's data.
 */
#include "files.h"

/*
 * Splits the bytes from @pos up to @end, which are to read as zeros, into whole
 * blocks and a partial block on either side. @size is the file's size.
 */
static void plan_zeros(struct simplefs_falloc *plan, u64 size, u64 pos, u64 end)
{
	struct simplefs_edge *head = &plan->edges[0], *tail = &plan->edges[1];

	/*
	 * The last block has no data past EOF, so a range that reaches EOF can
	 * be extended to the end of that block.
	 */
	if (end >= size)
		end = max(end, round_up(size, SIMPLEFS_BLOCK_SIZE));
	plan->zero_first = simplefs_blocks_for(pos);
	plan->zero_end = max_t(u32, end >> SIMPLEFS_BLOCK_BITS, plan->zero_first);

	head->end = min3(simplefs_bytes(plan->zero_first), end, size);
	head->pos = min(pos, head->end);
	tail->end = min(end, size);
	tail->pos = min(simplefs_bytes(plan->zero_end), tail->end);
}

/*
 * Returns how many new blocks fallocate() with @mode needs from @index up to
 * @end, or an error. Holes need them, and so do shared blocks in any mode but
 * 0. The range must lie under a single pointer block. If that block is missing,
 * it is counted too.
 */
static int count_missing(struct simplefs_inode *inode, int mode, u32 index, u32 end)
{
	struct simplefs_extent ext;
	bool missing_leaf = false;
	int count = 0;

	simplefs_assert_locked(inode->fs);

	for (; index < end; index += ext.len) {
		int err;

		ext = (struct simplefs_extent){ .index = index, .len = end - index };
		err = simplefs_get_state(inode, &ext);
		if (err)
			return err;
		if (!ext.block || (ext.shared && mode))
			count += ext.len;
		missing_leaf |= ext.missing;
	}
	return count + missing_leaf;
}

/*
 * Returns -ENOSPC if the range from @index up to @end clearly needs more blocks
 * than are free, so that a hopeless fallocate does not fill the disk first.
 */
static int check_room(struct simplefs_inode *inode, int mode, u32 index, u32 end)
{
	struct simplefs_fs *fs = inode->fs;
	u32 need = 0;

	while (index < end) {
		u32 len = min(end - index, simplefs_leaf_room(fs, index));
		u64 room;
		int missing;

		simplefs_lock_map(inode, index, index + len);
		missing = count_missing(inode, mode, index, index + len);
		room = simplefs_callers_part(fs, simplefs_free_blocks(fs)) + fs->unsharing +
		       inode->reserved.count + inode->reserved_pointers.count;
		up_read(&fs->lock);
		if (missing < 0)
			return missing;
		need += missing;
		if (need > room)
			return -ENOSPC;
		index += len;
		cond_resched();
	}
	return 0;
}

/*
 * Checks a call of fallocate() on the bytes from @pos up to @end, and fills
 * @plan with the work to do. @size is the file's size as its users see it.
 * Changes nothing. Returns -EOPNOTSUPP or -ENOSPC to refuse the call.
 */
int simplefs_plan_fallocate(struct simplefs_inode *inode, u64 size, int mode, u64 pos, u64 end,
			    struct simplefs_falloc *plan)
{
	bool keep_size = mode & FALLOC_FL_KEEP_SIZE;

	simplefs_assert_unlocked(inode->fs);

	*plan = (struct simplefs_falloc){ };
	if (mode == (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE)) {
		plan_zeros(plan, size, pos, end);
		plan->punch = true;
		plan->next = plan->zero_first;
		plan->end = plan->zero_end;
		return 0;
	}
	mode &= ~FALLOC_FL_KEEP_SIZE;
	if (mode == FALLOC_FL_UNSHARE_RANGE && simplefs_has_reflink(inode->fs))
		plan->unshare = true;
	else if (mode && mode != FALLOC_FL_ZERO_RANGE)
		return -EOPNOTSUPP;
	if (end > size && keep_size && !simplefs_has_prealloc(inode->fs))
		return -EOPNOTSUPP;

	/*
	 * Without SIMPLEFS_RO_COMPAT_PREALLOC, no block may lie past the size
	 * on disk. That size can lag behind @size, so the steps must raise it
	 * even when the file does not grow.
	 */
	if ((end > size && !keep_size) || !simplefs_has_prealloc(inode->fs))
		plan->size = max(size, end);

	if (mode & FALLOC_FL_ZERO_RANGE)
		plan_zeros(plan, size, pos, end);
	plan->next = pos >> SIMPLEFS_BLOCK_BITS;
	plan->end = simplefs_blocks_for(end);
	simplefs_prefetch_eof(inode);
	return check_room(inode, mode, plan->next, plan->end);
}

static int punch(struct simplefs_inode *inode, struct simplefs_falloc *plan)
{
	int err = simplefs_free_in_steps(inode, plan->next, plan->end);

	if (err)
		return err;
	err = simplefs_begin(inode->fs, 0);
	if (err)
		return err;
	err = simplefs_punch(inode, plan->next, plan->end);
	simplefs_end(inode->fs);
	if (err)
		return err;
	plan->next = plan->end;
	return 0;
}

static bool in_zero_range(const struct simplefs_falloc *plan, u32 index)
{
	return index >= plan->zero_first && index < plan->zero_end;
}

/*
 * Sets @ext to the next blocks of @plan that all need the same treatment, and
 * allocates them if they are a hole, or are shared and must be zeroed. The
 * caller has written back the range, so a reservation left there belongs to no
 * data, and is dropped.
 */
static int next_extent(struct simplefs_inode *inode, const struct simplefs_falloc *plan,
		       struct simplefs_extent *ext)
{
	u32 index = plan->next, end = plan->end;
	int err;

	simplefs_assert_exclusive(inode->fs);

	if (index < plan->zero_first)
		end = min(end, plan->zero_first);
	else if (index < plan->zero_end)
		end = min(end, plan->zero_end);
	end = min(end, index + simplefs_leaf_room(inode->fs, index));

	simplefs_unreserve(inode, index, end);
	*ext = (struct simplefs_extent){ .index = index, .len = end - index };
	err = simplefs_get_state(inode, ext);
	if (err)
		return err;
	if (!ext->block || (ext->shared && in_zero_range(plan, index)))
		return simplefs_allocate(inode, ext, plan->end - index);
	return 0;
}

/*
 * Returns whether the current contents of @ext must be hidden or zeroed: its
 * blocks are newly allocated, or hold data in the range that is being zeroed.
 */
static bool must_be_cleared(const struct simplefs_falloc *plan, const struct simplefs_extent *ext)
{
	if (ext->allocated)
		return true;
	return !ext->unwritten && in_zero_range(plan, ext->index);
}

/*
 * Returns the size that the file must have reached once @plan is done up to the
 * end of @ext, or 0 if @plan leaves the size alone.
 */
static u64 size_after(const struct simplefs_falloc *plan, const struct simplefs_extent *ext)
{
	return min(plan->size, simplefs_bytes(ext->index + ext->len));
}

/*
 * Writes zeros to @ext and publishes it, for an image that cannot mark blocks
 * unwritten. fs->lock is not held during the write. On failure, newly allocated
 * blocks are freed.
 */
static int write_zeros(struct simplefs_inode *inode, const struct simplefs_extent *ext, u64 size)
{
	struct simplefs_fs *fs = inode->fs;
	int err;

	err = simplefs_write_zeros(fs->sb, ext->block, ext->len);
	if (err)
		goto cancel;
	err = simplefs_begin(fs, 0);
	if (err)
		goto cancel;
	err = simplefs_publish(inode, ext, size);
	simplefs_end(fs);
	if (err)
		goto cancel;
	return 0;

cancel:
	down_write(&fs->lock);
	simplefs_cancel(inode, ext);
	up_write(&fs->lock);
	return err;
}

/* Marks @ext unwritten if it must read as zeros, and raises the file's size. */
static int mark_and_extend(struct simplefs_inode *inode, const struct simplefs_falloc *plan,
			   const struct simplefs_extent *ext)
{
	simplefs_assert_exclusive(inode->fs);

	if (must_be_cleared(plan, ext)) {
		int err = simplefs_mark_unwritten(inode, ext);

		if (err) {
			simplefs_cancel(inode, ext);
			return err;
		}
	}
	return simplefs_extend(inode, size_after(plan, ext));
}

/*
 * Does the next step of @plan and advances @plan->next. Call it while
 * @plan->next < @plan->end. Returns the number of blocks that it had to write
 * zeros to, or an error.
 */
int simplefs_fallocate_step(struct simplefs_inode *inode, struct simplefs_falloc *plan)
{
	struct simplefs_fs *fs = inode->fs;
	struct simplefs_extent ext;
	bool needs_zeros;
	int err;

	simplefs_assert_unlocked(fs);

	if (in_zero_range(plan, plan->next)) {
		err = simplefs_shorten_run(inode, plan->punch ? plan->end : plan->next);
		if (err)
			return err;
	}
	if (plan->punch)
		return punch(inode, plan);

	err = simplefs_begin(fs, SIMPLEFS_WANT_BLOCK);
	if (err)
		return err;
	err = next_extent(inode, plan, &ext);
	if (err) {
		simplefs_end(fs);
		return err;
	}

	needs_zeros = must_be_cleared(plan, &ext) && !simplefs_can_mark(fs);
	if (needs_zeros) {
		simplefs_end(fs);
		err = write_zeros(inode, &ext, size_after(plan, &ext));
	} else {
		err = mark_and_extend(inode, plan, &ext);
		simplefs_end(fs);
	}
	if (err)
		return err;
	plan->next += ext.len;
	return needs_zeros ? ext.len : 0;
}
