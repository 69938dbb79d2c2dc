// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing a file's blocks, and changing its size.
 *
 * The disk does not store which blocks are free. So freeing a range of any
 * length changes only the inode and the edges of the range: the pointer blocks
 * that map blocks both inside and outside it. The blocks to free are listed
 * first, which can fail, and the pointers are cleared afterwards.
 */
#include "files.h"

/* The state of freeing the file blocks from @first up to @end. */
struct free_range {
	struct simplefs_inode *inode;
	u32 first, end;
	struct simplefs_dropped data;
	struct list_head meta;
	u32 nmeta;			/* blocks on @meta */
	u32 count;			/* blocks on @data and @meta */
	u32 unwritten;			/* how many of them are unwritten */
	/* The checksums over the pointers that the file keeps. */
	struct simplefs_sums sums;

	/* The edges: pointer blocks that lie partly inside the range. */
	struct {
		struct buffer_head *bh;
		u32 index, height;
	} edge[2 * SIMPLEFS_MAX_HEIGHT];
	u32 nedges;
};

/* Returns whether all that a block of @height at @index maps is in @range. */
static bool covers(const struct free_range *range, u32 index, u32 height)
{
	return index >= range->first && index + simplefs_span(height) <= range->end;
}

/*
 * Lists @ext for freeing, as the visitor of a walk. Blocks wholly inside the
 * range go on the data or the metadata list. A pointer block that is only
 * partly inside is kept as an edge, to have some of its pointers cleared.
 */
static int collect(void *ctx, const struct simplefs_extent *ext)
{
	struct free_range *range = ctx;
	struct simplefs_inode *inode = range->inode;
	struct simplefs_fs *fs = inode->fs;
	struct buffer_head *bh;

	if (!simplefs_in_data(fs, ext->block, ext->len))
		return simplefs_corrupt(fs, ext->block, "a pointer is out of range");
	if (covers(range, ext->index, ext->height)) {
		bool meta = ext->height || !S_ISREG(inode->mode) || inode == &fs->attrs;

		range->count += ext->len;
		if (ext->unwritten)
			range->unwritten += ext->len;
		simplefs_sum(&range->sums, ext, -1);
		if (!meta)
			return simplefs_add_dropped(fs, &range->data, ext->block, ext->len);
		range->nmeta += ext->len;
		return simplefs_freed_add(&range->meta, ext->block, ext->len);
	}
	bh = simplefs_read_block(fs, ext->block);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	range->edge[range->nedges].bh = bh;
	range->edge[range->nedges].index = ext->index;
	range->edge[range->nedges].height = ext->height;
	range->nedges++;
	return 0;
}

/*
 * Clears those of the @count pointers at @slot that lie wholly inside @range.
 * They point to blocks of @height, from @index on. Returns whether any changed.
 */
static bool clear_slots(const struct free_range *range, __le32 *slot, u32 count, u32 index,
			u32 height)
{
	bool changed = false;

	for (u32 i = 0; i < count; i++) {
		if (slot[i] && covers(range, index, height)) {
			slot[i] = 0;
			changed = true;
		}
		index += simplefs_span(height);
	}
	return changed;
}

static void clear_inode_slots(const struct free_range *range)
{
	u32 ndirect = range->inode->fs->variant->ndirect;
	u32 index = ndirect;
	__le32 *ptr = range->inode->ptr;

	clear_slots(range, ptr, ndirect, 0, 0);
	for (u32 height = 1; height <= SIMPLEFS_MAX_HEIGHT; height++) {
		clear_slots(range, &ptr[ndirect + height - 1], 1, index, height);
		index += simplefs_span(height);
	}
}

static void clear_edge_slots(const struct free_range *range)
{
	for (u32 i = 0; i < range->nedges; i++) {
		struct buffer_head *bh = range->edge[i].bh;
		bool changed;

		changed = clear_slots(range, (__le32 *)bh->b_data, SIMPLEFS_POINTERS,
				      range->edge[i].index, range->edge[i].height - 1);
		if (changed)
			simplefs_dirty(range->inode->fs, bh);
	}
}

/* Whether to clear the pointers to freed blocks in the edge pointer blocks. */
enum edges { CLEAR_EDGES, KEEP_EDGES };

/*
 * Frees the file's blocks from @first up to @end, and the pointer blocks that
 * map nothing else. A regular file's data becomes reusable after the commit,
 * and metadata at the latest after the next checkpoint. On failure nothing has
 * changed. The caller writes the inode.
 */
static int free_file_blocks(struct simplefs_inode *inode, u32 first, u32 end, enum edges edges)
{
	struct free_range range = {
		.inode = inode, .first = first, .end = end, .sums = inode->sums,
	};
	struct simplefs_fs *fs = inode->fs;
	int err;

	simplefs_assert_exclusive(fs);

	simplefs_init_dropped(&range.data);
	INIT_LIST_HEAD(&range.meta);
	err = simplefs_walk(inode, first, end, collect, &range);
	if (err)
		goto out;
	err = simplefs_break_run(inode, first, end);
	if (err)
		goto out;

	if (edges == CLEAR_EDGES)
		clear_edge_slots(&range);
	clear_inode_slots(&range);
	simplefs_free_dropped(fs, &range.data);
	list_splice_tail(&range.meta, &fs->journal.op_meta);
	fs->freeing += range.nmeta;
	inode->blocks -= range.count;
	inode->unwritten -= range.unwritten;
	inode->sums = range.sums;
out:
	if (err) {
		simplefs_forget_dropped(&range.data);
		simplefs_freed_forget(&range.meta);
	}
	for (u32 i = 0; i < range.nedges; i++)
		brelse(range.edge[i].bh);
	return err;
}

/*
 * Sets the size and writes the inode, without allocating or freeing blocks.
 * Resets prealloc_end if no block lies past the new size, unless that field
 * also ends a range of unwritten blocks (range_len).
 */
void simplefs_set_size(struct simplefs_inode *inode, u64 size)
{
	simplefs_assert_exclusive(inode->fs);

	inode->size = size;
	if (!inode->range_len && inode->prealloc_end <= simplefs_blocks_for(size))
		inode->prealloc_end = 0;
	inode->data_tid = inode->fs->journal.tid;
	simplefs_inode_write(inode);
}

/*
 * Returns where the last SIMPLEFS_STEP or so blocks of the range from @first up
 * to @end start, or @first if the range is short enough to free in one go. Any
 * other result is on a boundary between pointer blocks.
 */
static u32 last_step(const struct simplefs_inode *inode, u32 first, u32 end)
{
	u32 index = round_down(min(end, simplefs_end_index(inode)), SIMPLEFS_STEP);

	if (index <= (u64)first + SIMPLEFS_STEP || inode->blocks <= SIMPLEFS_STEP)
		return first;
	return index - SIMPLEFS_STEP + inode->fs->variant->ndirect;
}

/*
 * Frees most of a long range of blocks in a series of operations, so that
 * fs->lock is never held for long. The caller then frees the whole range, of
 * which only the start is left. The pointer blocks for each step, and for that
 * last one, are read without the lock.
 *
 * This works backwards from @end. Freeing blocks from the middle of the file's
 * first run means verifying the pointers to all the rest of that run, which a
 * step at the front would have to do under the lock.
 */
int simplefs_free_in_steps(struct simplefs_inode *inode, u32 first, u32 end)
{
	struct simplefs_fs *fs = inode->fs;
	u32 from = end;

	simplefs_assert_unlocked(fs);

	while (simplefs_has_pointer_blocks(inode)) {
		u32 done = from;
		int err;

		down_read(&fs->lock);
		from = last_step(inode, first, done);
		up_read(&fs->lock);
		simplefs_prefetch_map(inode, from, done);
		if (from == first)
			break;

		err = simplefs_begin(fs, 0);
		if (err)
			return err;
		err = free_file_blocks(inode, from, end, CLEAR_EDGES);
		simplefs_set_size(inode, inode->size);
		simplefs_end(fs);
		if (err)
			return err;
		simplefs_yield_lock(fs);
	}
	return 0;
}

/* Frees the pointer blocks above @index that are empty, lowest first. */
static int prune_above(struct simplefs_inode *inode, u32 index)
{
	for (;;) {
		struct simplefs_path path;
		u32 first, end;
		__le32 *slots;
		bool empty;
		int err;

		err = simplefs_descend(inode, index, &path);
		if (err)
			return err;
		/* The path ends in the inode, so no pointer block is left. */
		if (!path.bh)
			return 0;

		/* Find the range of the file that this pointer block maps. */
		slots = (__le32 *)path.bh->b_data;
		first = path.first - (path.slot - slots) * simplefs_span(path.height);
		end = first + simplefs_span(path.height + 1);
		empty = !memchr_inv(slots, 0, SIMPLEFS_BLOCK_SIZE);
		brelse(path.bh);
		if (!empty)
			return 0;

		err = free_file_blocks(inode, first, end, CLEAR_EDGES);
		if (err)
			return err;
	}
}

/*
 * Frees the file's blocks from @first up to @end, which is not an empty range.
 * Needs an operation.
 *
 * The pointer blocks above the two ends of the hole may be left empty. On a
 * full image they are freed too, unless the file has reserved blocks, whose
 * reservations count on the existing pointer blocks. An empty pointer block is
 * valid, so a failure to free one is ignored.
 */
int simplefs_punch(struct simplefs_inode *inode, u32 first, u32 end)
{
	int err;

	simplefs_assert_exclusive(inode->fs);

	err = free_file_blocks(inode, first, end, CLEAR_EDGES);
	if (err)
		return err;
	simplefs_unreserve(inode, first, end);
	if (inode->fs->full && !inode->reserved.count) {
		err = prune_above(inode, first);
		if (!err)
			prune_above(inode, end - 1);
	}
	simplefs_set_size(inode, inode->size);
	return 0;
}

/*
 * Clears the pointers past the end of the file. The format ignores those, so a
 * course tool may have left any value there, and they must be cleared before
 * the file grows over them. The caller writes the inode.
 */
int simplefs_clear_past_eof(struct simplefs_inode *inode)
{
	int err;

	simplefs_assert_exclusive(inode->fs);

	if (inode->past_eof_cleared)
		return 0;
	err = free_file_blocks(inode, simplefs_end_index(inode), U32_MAX, CLEAR_EDGES);
	if (err)
		return err;
	inode->past_eof_cleared = true;
	return 0;
}

/*
 * Shrinks a file on a bare image to a @size that still needs the indirect
 * block. With no log, a commit writes pointer blocks before inodes, so a crash
 * could leave the old size with its pointers cleared. To avoid that, the new
 * size is committed first, and the pointers in the indirect block are cleared
 * afterwards.
 *
 * The commit needs fs->lock, so this ends the caller's operation and returns
 * with the lock retaken. The file cannot grow in between, because the caller
 * holds its i_rwsem or is its last user.
 */
static int shrink_in_place(struct simplefs_inode *inode, u64 size)
{
	struct simplefs_fs *fs = inode->fs;
	int err;

	err = free_file_blocks(inode, simplefs_blocks_for(size), U32_MAX, KEEP_EDGES);
	if (err)
		return err;
	inode->past_eof_cleared = false;
	simplefs_set_size(inode, size);

	simplefs_end(fs);
	err = simplefs_make_room(fs);
	down_write(&fs->lock);
	if (err)
		return err;
	/* Stale pointers past EOF are valid, so errors can be ignored here. */
	if (simplefs_add_credits(fs) == 0)
		simplefs_clear_past_eof(inode);
	return 0;
}

/*
 * Raises the file's size to at least @size. Needs an operation.
 *
 * Before a file grows, here or in any other way, the caller must zero the rest
 * of its last block on the disk, and call simplefs_zero_gap().
 */
int simplefs_extend(struct simplefs_inode *inode, u64 size)
{
	int err;

	simplefs_assert_exclusive(inode->fs);

	if (size <= inode->size)
		return 0;
	if (size > simplefs_max_size(inode->fs))
		return -EFBIG;
	err = simplefs_clear_past_eof(inode);
	if (err)
		return err;
	/*
	 * Have the commit flush first, so that the zeros which the caller wrote
	 * past the old size are durable before the new size is.
	 */
	inode->fs->journal.publishes = true;
	simplefs_set_size(inode, size);
	return 0;
}

/*
 * Sets the file's size to @size, and frees every block past it. Needs an
 * operation. On a bare image this may commit, and so drop and retake fs->lock.
 */
int simplefs_truncate(struct simplefs_inode *inode, u64 size)
{
	struct simplefs_fs *fs = inode->fs;
	u32 blocks = simplefs_blocks_for(size);
	int err;

	simplefs_assert_exclusive(fs);

	err = simplefs_extend(inode, size);
	if (err)
		return err;
	simplefs_unreserve(inode, blocks, U32_MAX);
	if (blocks < simplefs_end_index(inode)) {
		if (!fs->full && blocks > fs->variant->ndirect)
			return shrink_in_place(inode, size);
		err = free_file_blocks(inode, blocks, U32_MAX, CLEAR_EDGES);
		if (err)
			return err;
	}
	if (inode->prealloc_end > blocks) {
		inode->range_len -= min(inode->range_len, inode->prealloc_end - blocks);
		inode->prealloc_end = blocks;
	}
	simplefs_set_size(inode, size);
	return 0;
}
