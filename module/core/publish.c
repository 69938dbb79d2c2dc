// SPDX-License-Identifier: GPL-2.0
/*
 * Setting a file's pointers and raising its size: to publish data that has been
 * written, to mark blocks unwritten, or to add a block of metadata.
 *
 * Every function here needs an operation, and an extent that is no longer than
 * simplefs_leaf_room(), so that one pointer block holds all its pointers.
 */
#include "files.h"

/*
 * Allocates the pointer blocks that are missing between @path and @index, links
 * them into the file, and moves @path down to the data pointer. On failure
 * nothing has changed.
 */
static int add_branch(struct simplefs_inode *inode, u32 index, struct simplefs_path *path)
{
	struct buffer_head *branch[SIMPLEFS_MAX_HEIGHT];
	u32 count = path->height;
	int err;

	err = simplefs_new_branch(inode, index, branch, count);
	if (err)
		return err;
	for (u32 i = 0; i < count; i++) {
		struct simplefs_extent ext = {
			.index = path->first, .block = branch[i]->b_blocknr, .len = 1,
		};

		*path->slot = cpu_to_le32(ext.block);
		simplefs_sum(&inode->sums, &ext, 1);
		if (path->bh)
			simplefs_dirty(inode->fs, path->bh);
		simplefs_step_down(path, branch[i], index);
	}
	inode->blocks += count;
	return 0;
}

/*
 * Adds @ext to the inode's checksums over its pointers, and to its counts of
 * blocks and of unwritten blocks. With a @sign of -1, subtracts @ext.
 */
static void count_pointers(struct simplefs_inode *inode, const struct simplefs_extent *ext,
			   int sign)
{
	if (!ext->block)
		return;
	simplefs_sum(&inode->sums, ext, sign);
	inode->blocks += sign * ext->len;
	if (ext->unwritten)
		inode->unwritten += sign * ext->len;
}

/*
 * Adds to inode->replaced the blocks that the newly allocated @ext will replace
 * in the array at @slot. On success the caller must call store_pointers().
 *
 * Those are shared blocks, or else another write's. Two writes can allocate
 * blocks for the same hole, such as a direct write and the writeback of a mapped
 * page, and the last to be published wins.
 */
static int list_replaced(struct simplefs_inode *inode, const __le32 *slot,
			 struct simplefs_extent ext)
{
	struct simplefs_dropped dropped;

	simplefs_init_dropped(&dropped);
	while (ext.len) {
		struct simplefs_extent old = { .index = ext.index, .len = ext.len };

		simplefs_read_slots(inode, slot, &old);
		if (old.block) {
			int err = simplefs_add_dropped(inode->fs, &dropped, old.block, old.len);

			if (err) {
				simplefs_forget_dropped(&dropped);
				return err;
			}
		}
		slot += old.len;
		simplefs_advance(&ext, old.len);
	}
	simplefs_join_dropped(&inode->replaced, &dropped);
	return 0;
}

/*
 * Frees the blocks that publishing has replaced in the file, unless I/O to them
 * may still be in flight. A read that was mapped before the replacement would
 * otherwise get the bytes of their next user, and a write would destroy those.
 * The caller then tries again once that I/O has ended. Needs no operation.
 */
void simplefs_free_replaced(struct simplefs_inode *inode)
{
	struct simplefs_fs *fs = inode->fs;

	simplefs_assert_exclusive(fs);

	if (simplefs_has_replaced(inode) && !(fs->has_direct_io && fs->has_direct_io(inode)))
		simplefs_free_dropped(fs, &inode->replaced);
}

/*
 * Stores the pointers to @ext in the array at @slot. For blocks that the file
 * owns already, only the unwritten bit changes.
 */
static void store_pointers(struct simplefs_inode *inode, __le32 *slot, struct simplefs_extent ext)
{
	while (ext.len) {
		struct simplefs_extent old = { .index = ext.index, .len = ext.len };
		struct simplefs_extent new = ext;

		simplefs_read_slots(inode, slot, &old);
		new.len = old.len;
		if (ext.allocated || old.block == ext.block) {
			count_pointers(inode, &old, -1);
			count_pointers(inode, &new, 1);
			for (u32 i = 0; i < new.len; i++)
				slot[i] = cpu_to_le32(simplefs_pointer_to(&new) + i);
		}
		slot += new.len;
		simplefs_advance(&ext, new.len);
	}
}

/*
 * Points the file at @ext, adding pointer blocks as needed. On success the
 * caller must call update_inode(), since pointers past the end of the file do
 * not count until update_inode() has moved that end.
 */
static int set_pointers(struct simplefs_inode *inode, const struct simplefs_extent *ext)
{
	struct simplefs_path path;
	int err;

	simplefs_assert_exclusive(inode->fs);

	if (WARN_ON_ONCE(ext->len > simplefs_leaf_room(inode->fs, ext->index)))
		return -EINVAL;
	if (ext->index + ext->len > simplefs_end_index(inode)) {
		err = simplefs_clear_past_eof(inode);
		if (err)
			return err;
	}
	err = simplefs_break_run(inode, ext->index, ext->index);
	if (err)
		return err;
	err = simplefs_descend(inode, ext->index, &path);
	if (err)
		return err;
	if (path.height)
		err = add_branch(inode, ext->index, &path);
	else if (ext->allocated)
		err = list_replaced(inode, path.slot, *ext);
	if (err)
		goto out;
	store_pointers(inode, path.slot, *ext);
	simplefs_free_replaced(inode);
	if (path.bh)
		simplefs_dirty(inode->fs, path.bh);
out:
	brelse(path.bh);
	return err;
}

/*
 * Updates and writes the inode after the pointers to @ext have been set. The
 * size becomes at least @size, and any part of @ext that still lies past EOF is
 * recorded as preallocated.
 */
static void update_inode(struct simplefs_inode *inode, const struct simplefs_extent *ext, u64 size)
{
	struct simplefs_fs *fs = inode->fs;
	u32 end = ext->index + ext->len;

	inode->size = max(inode->size, size);
	if (end > simplefs_end_index(inode))
		inode->prealloc_end = end;
	if (inode->unwritten || inode->prealloc_end > simplefs_blocks_for(inode->size))
		WRITE_ONCE(fs->incompat, fs->incompat | SIMPLEFS_INCOMPAT_MARKS);
	if (ext->index <= inode->first_run)
		simplefs_grow_run(inode, end + SIMPLEFS_STEP);
	simplefs_set_size(inode, inode->size);
}

/*
 * Makes the data in @ext part of the file, after its write has completed. Sets
 * the pointers if the blocks are newly allocated, clears SIMPLEFS_UNWRITTEN_BIT
 * if they are unwritten, and raises the size to at least @size. On failure the
 * caller still owns any allocated blocks, and must free them with
 * simplefs_cancel().
 *
 * After a crash before this transaction commits, the pointers are unchanged, so
 * the file reads as it did before. After a later crash the data is there,
 * because journal.publishes makes the commit flush it first.
 */
int simplefs_publish(struct simplefs_inode *inode, const struct simplefs_extent *ext, u64 size)
{
	struct simplefs_extent written = *ext;
	struct simplefs_fs *fs = inode->fs;
	int err;

	simplefs_assert_exclusive(fs);

	/*
	 * Release 1.1 recorded preallocated blocks as a range, which the caller
	 * must have removed with simplefs_convert_range(). Data published
	 * inside that range would still read as zeros.
	 */
	if (WARN_ON_ONCE(inode->range_len))
		return -EIO;
	written.unwritten = false;
	if (size > inode->size) {
		err = simplefs_clear_past_eof(inode);
		if (err)
			return err;
	}
	if (ext->allocated || ext->unwritten) {
		err = set_pointers(inode, &written);
		if (err)
			return err;
	}

	if (ext->reserved)
		simplefs_bitmap_clear(&inode->reserved, ext->index, ext->index + ext->len);
	trace_simplefs_publish(fs->sb, inode->ino, ext->index, ext->len, ext->block);
	fs->journal.publishes = true;
	update_inode(inode, ext, size);
	return 0;
}

/*
 * Makes @ext an unwritten part of the file. Its blocks are newly allocated, or
 * are the file's already. Unwritten blocks read as zeros whatever they hold, so
 * no write or flush has to come before the commit.
 */
int simplefs_mark_unwritten(struct simplefs_inode *inode, const struct simplefs_extent *ext)
{
	struct simplefs_extent marked = *ext;
	int err;

	simplefs_assert_exclusive(inode->fs);

	marked.unwritten = true;
	err = set_pointers(inode, &marked);
	if (err)
		return err;
	update_inode(inode, ext, 0);
	return 0;
}

/*
 * Fills the hole at @index of a directory, a symbolic link or the attribute
 * table with a zeroed block, and raises the size to at least @size. Returns the
 * block's buffer, already in the running transaction, or an ERR_PTR().
 */
struct buffer_head *simplefs_add_block(struct simplefs_inode *inode, u32 index, u64 size)
{
	struct simplefs_extent ext = { .index = index, .len = 1, .allocated = true };
	struct buffer_head *bh;
	int err;

	simplefs_assert_exclusive(inode->fs);

	if (!simplefs_allowance(inode->fs))
		return ERR_PTR(-ENOSPC);
	bh = simplefs_new_block(inode->fs);
	if (IS_ERR(bh))
		return bh;
	ext.block = bh->b_blocknr;
	err = set_pointers(inode, &ext);
	if (err) {
		simplefs_drop_block(inode->fs, bh);
		return ERR_PTR(err);
	}
	update_inode(inode, &ext, size);
	simplefs_dirty(inode->fs, bh);
	return bh;
}
