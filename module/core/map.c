// SPDX-License-Identifier: GPL-2.0
/*
 * Reading the block map, which translates an index in a file to a block on the
 * disk. Nothing in this file changes the map.
 *
 * An inode has its direct pointers, and then one tree each of height 1, 2 and
 * 3. Pointers at or past simplefs_end_index() are stale, and are never
 * followed. Nor does a lookup read the pointers to the file's first run, its
 * contiguous leading blocks, because the first pointer and the run's length
 * locate those blocks.
 */
#include "files.h"

/*
 * Returns how many pointers, starting with that of @index, are stored in the
 * same array: the inode's direct pointers, or one pointer block.
 */
u32 simplefs_leaf_room(const struct simplefs_fs *fs, u32 index)
{
	u32 ndirect = fs->variant->ndirect;

	if (index < ndirect)
		return ndirect - index;
	return SIMPLEFS_POINTERS - (index - ndirect) % SIMPLEFS_POINTERS;
}

static int bad_pointer(struct simplefs_fs *fs, u32 block)
{
	return simplefs_corrupt(fs, block, "a pointer is out of range");
}

static struct buffer_head *read_pointers(struct simplefs_fs *fs, u32 block)
{
	if (!simplefs_in_data(fs, block, 1))
		return ERR_PTR(bad_pointer(fs, block));
	return simplefs_read_block(fs, block);
}

/* Returns the buffer of @block if it is cached, or else NULL. */
static struct buffer_head *find_cached(struct simplefs_fs *fs, u32 block)
{
	struct buffer_head *bh = sb_find_get_block(fs->sb, block);

	if (bh && buffer_uptodate(bh))
		return bh;
	brelse(bh);
	return NULL;
}

/*
 * Returns the disk block of @index, which must be in the file's first run, its
 * contiguous leading blocks.
 */
static u32 in_first_run(const struct simplefs_inode *inode, u32 index)
{
	return le32_to_cpu(inode->ptr[0]) + index;
}

/*
 * Moves @path one level down towards @index, into the pointer block @bh. @path
 * takes over the caller's reference to @bh.
 */
void simplefs_step_down(struct simplefs_path *path, struct buffer_head *bh, u32 index)
{
	u32 shift = (path->height - 1) * SIMPLEFS_POINTER_BITS;
	u32 i = (index - path->first) >> shift;

	brelse(path->bh);
	path->bh = bh;
	path->slot = (__le32 *)bh->b_data + i;
	path->height--;
	path->first += i << shift;
}

/*
 * Implements simplefs_descend(), with @get to fetch each pointer block. The
 * descent ends early if @get returns NULL.
 */
static int descend(struct simplefs_inode *inode, u32 index, struct simplefs_path *path,
		   struct buffer_head *(*get)(struct simplefs_fs *fs, u32 block))
{
	u32 ndirect = inode->fs->variant->ndirect;

	if (index < ndirect) {
		*path = (struct simplefs_path){ .slot = &inode->ptr[index], .first = index };
		return 0;
	}
	*path = (struct simplefs_path){
		.slot = &inode->ptr[ndirect],
		.height = 1,
		.first = ndirect,
	};
	while (index - path->first >= simplefs_span(path->height)) {
		if (path->height == SIMPLEFS_MAX_HEIGHT)
			return -EFBIG;
		path->first += simplefs_span(path->height);
		path->height++;
		path->slot++;
	}
	while (simplefs_leads_on(inode, path)) {
		struct buffer_head *bh = get(inode->fs, le32_to_cpu(*path->slot));

		if (!bh)
			break;
		if (IS_ERR(bh)) {
			brelse(path->bh);
			return PTR_ERR(bh);
		}
		simplefs_step_down(path, bh, index);
	}
	return 0;
}

/*
 * Follows the pointers towards @index. @path ends at the pointer to the data
 * block, with height 0, or higher up if a pointer block is missing. Returns
 * -EFBIG past the largest file. On success the caller releases @path->bh.
 */
int simplefs_descend(struct simplefs_inode *inode, u32 index, struct simplefs_path *path)
{
	simplefs_assert_map_locked(inode);

	return descend(inode, index, path, read_pointers);
}

/*
 * Like simplefs_descend(), but does no I/O: @path may also end at the pointer to
 * a block that is not cached.
 */
int simplefs_descend_cached(struct simplefs_inode *inode, u32 index, struct simplefs_path *path)
{
	simplefs_assert_map_locked(inode);

	return descend(inode, index, path, find_cached);
}

/*
 * Returns whether the blocks from @index up to @end can be mapped without I/O.
 */
bool simplefs_map_is_cached(struct simplefs_inode *inode, u32 index, u32 end)
{
	simplefs_assert_map_locked(inode);

	for (index = max(index, inode->first_run); index < end;
	     index += simplefs_leaf_room(inode->fs, index)) {
		struct simplefs_path path;
		bool missing;

		if (simplefs_descend_cached(inode, index, &path))
			return false;
		missing = simplefs_leads_on(inode, &path);
		brelse(path.bh);
		if (missing)
			return false;
	}
	return true;
}

/*
 * Returns how many of the @max pointers at @slot form one run: either
 * consecutive block numbers, or all holes.
 */
static u32 run_length(const __le32 *slot, u32 max)
{
	u32 first = le32_to_cpu(slot[0]), len = 1;

	/*
	 * Compare in 64 bits. A pointer with SIMPLEFS_UNWRITTEN_BIT can be
	 * U32_MAX, and its successor would wrap to 0 and match a hole.
	 */
	while (len < max && le32_to_cpu(slot[len]) == (first ? (u64)first + len : 0))
		len++;
	return len;
}

/*
 * Maps @ext, which starts within the file's contiguous leading blocks (its
 * first run), and clips @ext to those blocks.
 */
static void map_first_run(const struct simplefs_inode *inode, struct simplefs_extent *ext)
{
	ext->block = in_first_run(inode, ext->index);
	ext->len = min(ext->len, inode->first_run - ext->index);
	ext->unwritten = false;
}

/*
 * Maps @ext from the array of pointers at @slot, which starts with that of
 * @ext->index. Sets @ext->block and @ext->unwritten, and shortens @ext to one
 * run or one hole. Within the file's contiguous leading blocks (its first run),
 * @slot is not read.
 */
void simplefs_read_slots(const struct simplefs_inode *inode, const __le32 *slot,
			 struct simplefs_extent *ext)
{
	simplefs_assert_map_locked(inode);

	if (ext->index < inode->first_run) {
		map_first_run(inode, ext);
		return;
	}
	ext->block = le32_to_cpu(*slot);
	ext->len = run_length(slot, ext->len);
	/*
	 * A pointer with only the unwritten bit set is invalid. The test is ">"
	 * so that such a pointer keeps the bit, and is later rejected as out of
	 * range.
	 */
	ext->unwritten = inode->unwritten && ext->block > SIMPLEFS_UNWRITTEN_BIT;
	if (ext->unwritten)
		ext->block -= SIMPLEFS_UNWRITTEN_BIT;
}

/*
 * Checks the pointers from @index to the end of the file's first run, its
 * contiguous leading blocks. Lookups never read those pointers, since the
 * record says that the blocks are contiguous. Returns -EUCLEAN if a pointer
 * disagrees.
 */
int simplefs_check_run(struct simplefs_inode *inode, u32 index)
{
	struct simplefs_path path;

	simplefs_assert_map_locked(inode);

	for (u32 len; index < inode->first_run; index += len) {
		int err = simplefs_descend(inode, index, &path);
		bool same;

		if (err)
			return err;
		len = min(simplefs_leaf_room(inode->fs, index), inode->first_run - index);
		same = !path.height && le32_to_cpu(*path.slot) == in_first_run(inode, index) &&
		       run_length(path.slot, len) == len;
		brelse(path.bh);
		if (!same)
			return -EUCLEAN;
	}
	return 0;
}

/*
 * Maps @ext, which comes in as a hole, from the pointers. Shortens it to one
 * run or one hole, found with a single descent of the tree.
 */
static int look_up(struct simplefs_inode *inode, struct simplefs_extent *ext)
{
	u32 index = ext->index, end = simplefs_end_index(inode);
	struct simplefs_path path;
	int err;

	err = simplefs_descend(inode, index, &path);
	if (err == -EFBIG)	/* past the largest file: a hole */
		return 0;
	if (err)
		return err;
	ext->missing = path.height;
	if (index < end && path.height) {
		ext->len = min(ext->len, path.first + simplefs_span(path.height) - index);
	} else if (index < end) {
		ext->len = min3(ext->len, end - index, simplefs_leaf_room(inode->fs, index));
		simplefs_read_slots(inode, path.slot, ext);
	}
	brelse(path.bh);
	return 0;
}

/*
 * Release 1.1 recorded unwritten blocks as one range per file, without marking
 * their pointers. This clips @ext at the boundaries of that range, and makes it
 * unwritten if it lies inside.
 */
static void apply_range(const struct simplefs_inode *inode, struct simplefs_extent *ext)
{
	u32 end = inode->prealloc_end, first = end - inode->range_len;

	if (ext->index < first) {
		ext->len = min(ext->len, first - ext->index);
	} else if (ext->index < end) {
		ext->len = min(ext->len, end - ext->index);
		ext->unwritten = true;
	}
}

/*
 * Maps up to @max blocks from @index, like simplefs_map(), but may stop early
 * at the end of a pointer block, or of the file's contiguous leading blocks.
 */
static int map_step(struct simplefs_inode *inode, u32 index, u32 max, struct simplefs_extent *ext)
{
	int err = 0;

	*ext = (struct simplefs_extent){ .index = index, .len = max };
	if (index < inode->first_run)
		map_first_run(inode, ext);
	else
		err = look_up(inode, ext);
	if (ext->block && inode->range_len)
		apply_range(inode, ext);
	if (ext->block && !simplefs_in_data(inode->fs, ext->block, ext->len))
		return bad_pointer(inode->fs, ext->block);
	return err;
}

static bool continues(const struct simplefs_extent *ext, const struct simplefs_extent *next)
{
	if (!ext->block)
		return !next->block;
	return next->block == ext->block + ext->len && next->unwritten == ext->unwritten;
}

/*
 * Sets @ext to the longest extent that starts at @index and has at most @max
 * blocks: a hole, a run of written blocks or a run of unwritten ones.
 *
 * Fails only if the start cannot be mapped. An error further on just ends the
 * extent, and is returned when the caller asks for that part.
 */
int simplefs_map(struct simplefs_inode *inode, u32 index, u32 max, struct simplefs_extent *ext)
{
	struct simplefs_extent next;
	int err;

	simplefs_assert_map_locked(inode);

	err = map_step(inode, index, max, ext);
	if (err)
		return err;
	while (ext->len < max) {
		if (map_step(inode, index + ext->len, max - ext->len, &next))
			break;
		if (!continues(ext, &next))
			break;
		ext->len += next.len;
	}
	return 0;
}

struct walk {
	struct simplefs_inode *inode;
	u32 first, end;
	simplefs_visit_t visit;
	void *ctx;
};

/*
 * Returns whether the walk can skip reading the pointer block of @height at
 * @index: the block points to data, and the walk wants only data from the
 * file's contiguous leading blocks, which can be located without pointers.
 */
static bool leaf_in_first_run(const struct walk *walk, u32 index, u32 height)
{
	return height == 1 && min(index + SIMPLEFS_POINTERS, walk->end) <= walk->inode->first_run;
}

/*
 * Visits the data runs under the @count pointers at @slot, which start at
 * @index. @slot may be NULL if the runs lie within the file's contiguous
 * leading blocks.
 */
static int walk_data(const struct walk *walk, const __le32 *slot, u32 count, u32 index)
{
	struct simplefs_extent ext = { .index = max(walk->first, index) };
	u32 end = min(index + count, walk->end);

	for (; ext.index < end; ext.index += ext.len) {
		int ret;

		ext.len = end - ext.index;
		if (slot)
			simplefs_read_slots(walk->inode, slot + (ext.index - index), &ext);
		else
			map_first_run(walk->inode, &ext);
		if (!ext.block)
			continue;
		ret = walk->visit(walk->ctx, &ext);
		if (ret < 0)
			return ret;
	}
	return 0;
}

/*
 * Visits everything under the @count pointers at @slot. They point to blocks of
 * @height, and the first one maps the file from @index on.
 */
static int walk_slots(const struct walk *walk, const __le32 *slot, u32 count, u32 index, u32 height)
{
	struct simplefs_extent ext = { .len = 1, .height = height };
	u32 shift = height * SIMPLEFS_POINTER_BITS;
	u32 i = (max(walk->first, index) - index) >> shift;
	struct simplefs_fs *fs = walk->inode->fs;
	struct buffer_head *bh;
	struct blk_plug plug;
	int err;

	if (!height)
		return walk_data(walk, slot, count, index);
	count = min(count, ((walk->end - index - 1) >> shift) + 1);
	if (i + 1 < count) {
		blk_start_plug(&plug);
		for (u32 ahead = i; ahead < count; ahead++)
			if (slot[ahead] &&
			    !leaf_in_first_run(walk, index + (ahead << shift), height))
				simplefs_read_ahead(fs, le32_to_cpu(slot[ahead]), 1);
		blk_finish_plug(&plug);
	}

	for (; i < count; i++) {
		ext.index = index + (i << shift);
		ext.block = le32_to_cpu(slot[i]);
		if (!ext.block)
			continue;
		err = walk->visit(walk->ctx, &ext);
		if (err < 0)
			return err;
		if (err)	/* SIMPLEFS_WALK_SKIP */
			continue;
		if (leaf_in_first_run(walk, ext.index, height)) {
			err = walk_data(walk, NULL, SIMPLEFS_POINTERS, ext.index);
			if (err)
				return err;
			continue;
		}
		bh = read_pointers(fs, ext.block);
		if (IS_ERR(bh))
			return PTR_ERR(bh);
		err = walk_slots(walk, (__le32 *)bh->b_data, SIMPLEFS_POINTERS, ext.index,
				 height - 1);
		brelse(bh);
		if (err)
			return err;
		cond_resched();
	}
	return 0;
}

/*
 * Calls @visit, in file order, for all that maps the blocks from @first up to
 * @end: each run of data, with height 0, and each pointer block. A pointer
 * block is visited before it is read, with the first index that it maps.
 *
 * Block numbers reach @visit unchecked. @visit returns 0 to go on, an error to
 * end the walk with, or SIMPLEFS_WALK_SKIP to skip what is under a pointer
 * block.
 */
int simplefs_walk(struct simplefs_inode *inode, u32 first, u32 end, simplefs_visit_t visit,
		  void *ctx)
{
	struct walk walk = {
		.inode = inode,
		.first = first,
		.end = min(end, simplefs_end_index(inode)),
		.visit = visit,
		.ctx = ctx,
	};
	u32 ndirect = inode->fs->variant->ndirect;
	u32 index = ndirect;
	int err;

	simplefs_assert_map_locked(inode);

	err = walk_slots(&walk, inode->ptr, ndirect, 0, 0);
	if (err)
		return err;
	for (u32 height = 1; height <= SIMPLEFS_MAX_HEIGHT && index < walk.end; height++) {
		err = walk_slots(&walk, &inode->ptr[ndirect + height - 1], 1, index, height);
		if (err)
			return err;
		index += simplefs_span(height);
	}
	return 0;
}

static int count_run(void *blocks, const struct simplefs_extent *ext)
{
	*(u32 *)blocks += ext->len;
	return 0;
}

/* Computes inode->blocks for a file that has no record to store the count. */
int simplefs_count_blocks(struct simplefs_inode *inode)
{
	simplefs_assert_map_locked(inode);

	return simplefs_walk(inode, 0, U32_MAX, count_run, &inode->blocks);
}

static int read_run_ahead(void *fs, const struct simplefs_extent *ext)
{
	if (!ext->height)
		simplefs_read_ahead(fs, ext->block, ext->len);
	return 0;
}

/*
 * Starts reading the blocks from @first up to @end of a directory or of the
 * attribute table into the buffer cache.
 */
void simplefs_file_readahead(struct simplefs_inode *inode, u32 first, u32 end)
{
	struct blk_plug plug;

	simplefs_assert_map_locked(inode);

	blk_start_plug(&plug);
	simplefs_walk(inode, first, end, read_run_ahead, inode->fs);
	blk_finish_plug(&plug);
}
