// SPDX-License-Identifier: GPL-2.0
/*
 * Delayed allocation. A new block goes through two steps before its data is
 * written, and both happen only in memory. Reserving sets aside free space, so
 * that a full disk is reported by write(). Allocating chooses the block.
 *
 * An inode tracks which of its indexes, and which of its missing pointer blocks,
 * are reserved. It does not track allocated blocks: only the write that fills
 * them knows where they are. An index stays in inode->reserved until it is
 * published, but fs->reserved stops counting it once it is allocated.
 *
 * A hole needs a new block, and so does a shared one. A reservation is used even
 * if its block has since stopped being shared.
 *
 * Since the disk does not change, reserving, allocating and cancelling need
 * fs->lock exclusively but no operation.
 */
#include "files.h"

void simplefs_init_reservations(struct simplefs_inode *inode)
{
	simplefs_bitmap_init(&inode->reserved);
	simplefs_bitmap_init(&inode->reserved_pointers);
	simplefs_init_dropped(&inode->replaced);
}

/*
 * Shortens @ext to where its first run of blocks starts or stops being shared.
 * Sharing can split one long run into many short extents, and mapping the whole
 * run for each of them would take quadratic time.
 */
static int clip_to_sharing(struct simplefs_inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = inode->fs;
	struct simplefs_extent first;
	int err;

	if (ext->len == 1 || !fs->shares.nonzero.count)
		return 0;
	err = simplefs_map(inode, ext->index, 1, &first);
	if (err || !first.block)
		return err;
	ext->len = min(ext->len, fs->nblocks - first.block);
	simplefs_is_shared(fs, first.block, &ext->len);
	return 0;
}

/*
 * Maps @ext as simplefs_map() does, and also finds whether it is reserved or
 * shared. Shortens @ext to blocks that are all in the same state.
 */
int simplefs_get_state(struct simplefs_inode *inode, struct simplefs_extent *ext)
{
	int err;

	simplefs_assert_locked(inode->fs);

	err = clip_to_sharing(inode, ext);
	if (err)
		return err;
	err = simplefs_map(inode, ext->index, ext->len, ext);
	if (err)
		return err;
	ext->reserved = simplefs_bitmap_test_run(&inode->reserved, ext->index, &ext->len);
	if (ext->block)
		ext->shared = simplefs_is_shared(inode->fs, ext->block, &ext->len);
	return 0;
}

/*
 * Returns the bit in inode->reserved_pointers for the pointer block of @height
 * above file block @index. The bits are ordered by the first leaf (block of
 * pointers to data) that a block covers, and then by height. Leaf 0 is the
 * singly indirect block.
 */
static u32 pointer_id(const struct simplefs_fs *fs, u32 index, u32 height)
{
	u32 leaf = (index - fs->variant->ndirect) / SIMPLEFS_POINTERS;

	if (height == 2)
		leaf = 1 + round_down(leaf - 1, SIMPLEFS_POINTERS);
	else if (height == 3)
		leaf = 1 + SIMPLEFS_POINTERS;
	return leaf * SIMPLEFS_MAX_HEIGHT + height - 1;
}

/*
 * Returns how many of the pointer blocks of heights 1 to @count above @index
 * are reserved.
 */
static u32 count_reserved_pointers(struct simplefs_inode *inode, u32 index, u32 count)
{
	u32 reserved = 0;

	for (u32 height = 1; height <= count; height++) {
		u32 id = pointer_id(inode->fs, index, height);

		reserved += simplefs_bitmap_test(&inode->reserved_pointers, id);
	}
	return reserved;
}

/*
 * Reserves the pointer blocks that are missing above @ext, provided that this
 * leaves space for at least one data block. Shortens @ext so that one pointer
 * block maps all of it, and so that it fits in the space that is left.
 */
static int reserve_pointers(struct simplefs_inode *inode, struct simplefs_extent *ext)
{
	u32 need = ext->missing - count_reserved_pointers(inode, ext->index, ext->missing);
	struct simplefs_fs *fs = inode->fs;

	if (simplefs_allowance(fs) <= need)
		return simplefs_reclaim_helps(fs) ? -EAGAIN : -ENOSPC;
	for (u32 height = 1; height <= ext->missing; height++) {
		u32 id = pointer_id(fs, ext->index, height);
		int err;

		if (simplefs_bitmap_test(&inode->reserved_pointers, id))
			continue;
		err = simplefs_bitmap_set(&inode->reserved_pointers, id, id + 1);
		if (err)
			return err;
		fs->reserved++;
	}
	ext->len = min3(ext->len, simplefs_leaf_room(fs, ext->index), simplefs_allowance(fs));
	return 0;
}

/*
 * Reserves space for @ext, which is a hole or shared, and for its pointer
 * blocks. May shorten @ext. If the disk is full, returns -EAGAIN when
 * simplefs_reclaim() could make freed blocks available, and -ENOSPC otherwise.
 */
int simplefs_reserve(struct simplefs_inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = inode->fs;
	int err;

	simplefs_assert_exclusive(fs);

	err = reserve_pointers(inode, ext);
	if (err)
		return err;
	err = simplefs_bitmap_set(&inode->reserved, ext->index, ext->index + ext->len);
	if (err)
		return err;
	fs->reserved += ext->len;
	ext->reserved = true;
	trace_simplefs_reserve(fs->sb, inode->ino, ext->index, ext->len, 0);
	return 0;
}

/*
 * Allocates data blocks for @ext, as simplefs_alloc_data() does.
 *
 * Course tools allocate a file's indirect block before the data under it, and a
 * bare image should get the same layout. But we allocate the indirect block
 * later, when the data is published. So the lowest free block is taken for the
 * duration of this call, which leaves it free for the indirect block.
 */
static int choose_blocks(struct simplefs_inode *inode, struct simplefs_extent *ext, u32 ahead)
{
	struct simplefs_fs *fs = inode->fs;
	u32 aside;
	int err;

	if (fs->full || !ext->missing)
		return simplefs_alloc_data(inode, ext, ahead);
	fs->reserved--;
	err = simplefs_alloc_meta(fs, &aside);
	if (!err) {
		err = simplefs_alloc_data(inode, ext, ahead);
		simplefs_unalloc(fs, aside, 1);
	}
	fs->reserved++;
	return err;
}

/*
 * Allocates new blocks for @ext, and may shorten it. A reserved extent uses up
 * its reservation. Any other can fail as simplefs_reserve() does. @ahead is how
 * many blocks the caller expects to ask for, including these. The caller must
 * later publish the blocks or cancel them.
 */
int simplefs_allocate(struct simplefs_inode *inode, struct simplefs_extent *ext, u32 ahead)
{
	u32 promised = ext->reserved ? ext->len : 0;
	struct simplefs_fs *fs = inode->fs;
	int err;

	simplefs_assert_exclusive(fs);

	if (!ext->reserved) {
		err = reserve_pointers(inode, ext);
		if (err)
			return err;
	}

	fs->reserved -= promised;
	err = choose_blocks(inode, ext, ahead);
	fs->reserved += promised;
	if (err)
		return err;

	if (ext->reserved)
		fs->reserved -= ext->len;
	ext->allocated = true;
	ext->unwritten = false;
	return 0;
}

/*
 * Undoes simplefs_allocate() for blocks that will not be published. No pointer
 * to them was ever stored, so they can be reused at once. An extent that was
 * reserved gets its reservation back.
 */
void simplefs_cancel(struct simplefs_inode *inode, const struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = inode->fs;

	simplefs_assert_exclusive(fs);

	if (!ext->allocated || !ext->len)
		return;
	simplefs_unalloc(fs, ext->block, ext->len);
	if (ext->reserved)
		fs->reserved += ext->len;
}

/*
 * Returns the index after the file's last reserved block, or 0 if it has none.
 */
static u32 end_of_reserved(struct simplefs_inode *inode)
{
	u32 end = 0;

	for (;;) {
		u32 next = simplefs_bitmap_next_set(&inode->reserved, end, U32_MAX);

		if (next == U32_MAX)
			return end;
		end = simplefs_bitmap_next_clear(&inode->reserved, next, U32_MAX);
	}
}

/*
 * Drops the reservations from @first up to @end. The caller makes sure that no
 * write in flight has allocated blocks in that range.
 *
 * If @end is U32_MAX, this also drops the reserved pointer blocks past the last
 * reserved data block. A direct write needs its reserved pointer blocks until
 * it is published, so the caller must first wait for direct I/O.
 */
void simplefs_unreserve(struct simplefs_inode *inode, u32 first, u32 end)
{
	struct simplefs_fs *fs = inode->fs;
	u32 needed_end, id = 0;

	simplefs_assert_exclusive(fs);

	fs->reserved -= simplefs_bitmap_clear(&inode->reserved, first, end);
	if (end != U32_MAX)
		return;
	needed_end = end_of_reserved(inode);
	if (needed_end > fs->variant->ndirect)
		id = pointer_id(fs, needed_end - 1, 1) + SIMPLEFS_MAX_HEIGHT;
	fs->reserved -= simplefs_bitmap_clear(&inode->reserved_pointers, id, U32_MAX);
}

/* Allocates @count zeroed metadata blocks into @bhs, either all or none. */
static int new_blocks(struct simplefs_fs *fs, struct buffer_head **bhs, u32 count)
{
	for (u32 i = 0; i < count; i++) {
		bhs[i] = simplefs_new_block(fs);
		if (IS_ERR(bhs[i])) {
			int err = PTR_ERR(bhs[i]);

			while (i--)
				simplefs_drop_block(fs, bhs[i]);
			return err;
		}
	}
	return 0;
}

/*
 * Allocates the @count pointer blocks that are missing above @index, using up
 * any reservations for them. Returns their zeroed buffers in @branch. On
 * failure none is allocated.
 */
int simplefs_new_branch(struct simplefs_inode *inode, u32 index, struct buffer_head **branch,
			u32 count)
{
	u32 promised = count_reserved_pointers(inode, index, count);
	struct simplefs_fs *fs = inode->fs;
	int err;

	simplefs_assert_exclusive(fs);

	fs->reserved -= promised;
	err = new_blocks(fs, branch, count);
	if (err) {
		fs->reserved += promised;
		return err;
	}
	for (u32 height = 1; height <= count; height++) {
		u32 id = pointer_id(fs, index, height);

		simplefs_bitmap_clear(&inode->reserved_pointers, id, id + 1);
	}
	return 0;
}
