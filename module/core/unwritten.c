// SPDX-License-Identifier: GPL-2.0
/*
 * Preallocated blocks whose pointers do not have the mark
 * SIMPLEFS_UNWRITTEN_BIT, or must lose it.
 *
 * Normally fallocate marks a pointer and publishing clears the mark, and
 * neither needs this file. It handles two exceptions. Release 1.1 kept one
 * unwritten range in the record instead of marks, and that range has to be
 * converted. And a disk over 8 TiB cannot have marks, so its blocks have to be
 * zeroed.
 *
 * These functions begin their own operations, and write zeros between them. The
 * caller keeps all other changes away from the file's data.
 */
#include "files.h"

/*
 * Takes fs->lock and maps one extent from @index, up to @end or to the end of
 * that index's pointer block.
 */
static int map_leaf(struct simplefs_inode *inode, u32 index, u32 end, struct simplefs_extent *ext)
{
	u32 len = min(end - index, simplefs_leaf_room(inode->fs, index));

	return simplefs_map_unlocked(inode, index, len, ext);
}

/*
 * Removes @ext from the front of the range in which release 1.1 recorded the
 * file's unwritten blocks.
 */
static void shorten_range(struct simplefs_inode *inode, const struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = inode->fs;

	simplefs_assert_exclusive(fs);

	inode->range_len -= ext->len;
	WRITE_ONCE(fs->incompat, fs->incompat | SIMPLEFS_INCOMPAT_MARKS);
	simplefs_set_size(inode, inode->size);
}

/*
 * Sets SIMPLEFS_UNWRITTEN_BIT in the pointers of @ext, and removes @ext from
 * the front of the range in which release 1.1 recorded the file's unwritten
 * blocks. Returns -EAGAIN if the image cannot use that bit.
 */
static int convert_by_marks(struct simplefs_inode *inode, const struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = inode->fs;
	int err;

	err = simplefs_begin(fs, 0);
	if (err)
		return err;
	if (ext->block) {
		err = simplefs_can_mark(fs) ? simplefs_mark_unwritten(inode, ext) : -EAGAIN;
		if (err)
			goto out;
	}
	shorten_range(inode, ext);
out:
	simplefs_end(fs);
	return err;
}

/*
 * Writes zeros to the blocks of @ext, and removes @ext from the front of the
 * range in which release 1.1 recorded the file's unwritten blocks.
 */
static int convert_by_zeros(struct simplefs_inode *inode, const struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = inode->fs;
	int err;

	err = simplefs_write_zeros(fs->sb, ext->block, ext->len);
	if (err)
		return err;
	err = simplefs_begin(fs, 0);
	if (err)
		return err;
	fs->journal.publishes = true;
	shorten_range(inode, ext);
	simplefs_end(fs);
	return 0;
}

/*
 * Release 1.1 recorded a file's unwritten blocks as one range. This removes
 * such a range, by setting SIMPLEFS_UNWRITTEN_BIT in the pointers to those
 * blocks or, where the image cannot use that bit, by zeroing the blocks. Call
 * this before writing data to the file. The file reads the same after each
 * step, so a crash or an error between steps is harmless.
 */
int simplefs_convert_range(struct simplefs_inode *inode)
{
	simplefs_assert_unlocked(inode->fs);

	while (inode->range_len) {
		u32 end = inode->prealloc_end;
		struct simplefs_extent ext;
		int err;

		err = map_leaf(inode, end - inode->range_len, end, &ext);
		if (err)
			return err;
		err = convert_by_marks(inode, &ext);
		if (err == -EAGAIN)
			err = convert_by_zeros(inode, &ext);
		if (err)
			return err;
		if (fatal_signal_pending(current))
			return -EINTR;
		simplefs_yield_lock(inode->fs);
	}
	return 0;
}

static int zero_and_publish(struct simplefs_inode *inode, const struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = inode->fs;
	int err;

	err = simplefs_write_zeros(fs->sb, ext->block, ext->len);
	if (err)
		return err;
	err = simplefs_begin(fs, 0);
	if (err)
		return err;
	err = simplefs_publish(inode, ext, 0);
	simplefs_end(fs);
	return err;
}

/*
 * Writes zeros to every unwritten block of the file and publishes them, which
 * leaves the file with no marked pointers.
 */
int simplefs_zero_unwritten(struct simplefs_inode *inode)
{
	struct simplefs_extent ext;
	int err;

	simplefs_assert_unlocked(inode->fs);

	err = simplefs_convert_range(inode);
	if (err)
		return err;
	for (u32 index = 0; inode->unwritten && index < simplefs_end_index(inode);
	     index += ext.len) {
		err = map_leaf(inode, index, simplefs_end_index(inode), &ext);
		if (err)
			return err;
		if (ext.unwritten) {
			err = zero_and_publish(inode, &ext);
			if (err)
				return err;
		}
		if (fatal_signal_pending(current))
			return -EINTR;
		cond_resched();
	}
	return 0;
}

/*
 * Zeroes the preallocated blocks that a file is about to grow over, as its size
 * goes from @old to @size. Blocks that are unwritten need nothing.
 *
 * A block past EOF is not always unwritten, for example on a disk too large to
 * use SIMPLEFS_UNWRITTEN_BIT. A crash may have left data in such a block whose
 * size was never committed, and that data must not reappear.
 */
int simplefs_zero_gap(struct simplefs_inode *inode, u64 old, u64 size)
{
	u32 end = min(simplefs_blocks_for(size), READ_ONCE(inode->prealloc_end));
	struct simplefs_extent ext;

	simplefs_assert_unlocked(inode->fs);

	for (u32 index = simplefs_blocks_for(old); index < end; index += ext.len) {
		int err = map_leaf(inode, index, end, &ext);

		if (err)
			return err;
		if (simplefs_has_data(&ext)) {
			err = simplefs_write_zeros(inode->fs->sb, ext.block, ext.len);
			if (err)
				return err;
		}
		cond_resched();
	}
	return 0;
}
