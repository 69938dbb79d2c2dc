// SPDX-License-Identifier: GPL-2.0
/* Adding blocks to a file: the pointer blocks that they lack, their pointers, and the new size. */
#include "files.h"

/* Makes the pointer blocks that @path lacks, all or none, and follows them. */
static int extend(struct simplefs_inode *inode, u32 index, struct simplefs_path *path)
{
	struct buffer_head *branch[SIMPLEFS_MAX_HEIGHT];
	struct simplefs_fs *fs = inode->fs;
	u32 i, count = path->height;

	for (i = 0; i < count; i++) {
		branch[i] = simplefs_new_block(fs);
		if (IS_ERR(branch[i])) {
			int err = PTR_ERR(branch[i]);

			while (i--)
				simplefs_drop_block(fs, branch[i]);
			return err;
		}
	}
	for (i = 0; i < count; i++) {
		struct simplefs_extent ext = {
			.index = path->first, .block = branch[i]->b_blocknr, .len = 1,
		};

		*path->slot = cpu_to_le32(ext.block);
		simplefs_sum(&inode->sums, &ext, 1);
		if (path->bh)
			simplefs_dirty(fs, path->bh);
		simplefs_step_down(path, branch[i], index);
	}
	inode->blocks += count;
	return 0;
}

/* The caller makes the file reach past @ext, and then calls finish(). */
static int set_pointers(struct simplefs_inode *inode, const struct simplefs_extent *ext, u64 size)
{
	struct simplefs_fs *fs = inode->fs;
	struct simplefs_path path;
	int err;

	if (size > inode->size || ext->index + ext->len > simplefs_end_index(inode)) {
		err = simplefs_trim(inode);
		if (err)
			return err;
	}
	if (!ext->block)
		return 0;
	err = simplefs_descend(inode, ext->index, &path);
	if (err)
		return err;
	err = extend(inode, ext->index, &path);
	if (err)
		goto out;
	for (u32 i = 0; i < ext->len; i++) {
		struct simplefs_extent one = { .index = ext->index + i, .block = ext->block + i, .len = 1 };

		if (path.slot[i] || one.index < inode->first_run) {
			simplefs_unalloc(fs, one.block, 1);
		} else {
			path.slot[i] = cpu_to_le32(one.block);
			simplefs_sum(&inode->sums, &one, 1);
			inode->blocks++;
		}
	}
	if (path.bh)
		simplefs_dirty(fs, path.bh);
out:
	brelse(path.bh);
	return err;
}

static void finish(struct simplefs_inode *inode, const struct simplefs_extent *ext, u64 size)
{
	inode->size = max(inode->size, size);
	if (ext->index <= inode->first_run)
		simplefs_grow_run(inode);
	inode->data_tid = inode->fs->journal.tid;
	simplefs_inode_write(inode);
}

/*
 * Until now the blocks of @ext were taken only in the bitmap, which is in memory.
 * A crash before this transaction commits leaves no pointer to them, so the next
 * scan finds them free, and the file is as it was. A crash after it finds the data
 * there: its write has completed, and @publishes has the commit flush that first.
 *
 * Two writes to one hole can race, as a direct one with the writeback of a mapped
 * page. The first to come here keeps the place, and the other's block goes back.
 */
int simplefs_publish(struct simplefs_inode *inode, const struct simplefs_extent *ext, u64 size)
{
	int err;

	/* The unwritten range is about to start after @ext, and must leave no block behind. */
	if (simplefs_meets_unwritten(inode, ext) && inode->unwritten_first < ext->index)
		return -EAGAIN;
	err = set_pointers(inode, ext, size);
	if (err)
		return err;
	trace_simplefs_publish(inode->fs->sb, inode->ino, ext->index, ext->len, ext->block);
	if (simplefs_meets_unwritten(inode, ext))
		simplefs_keep_unwritten(inode, ext->index + ext->len, U32_MAX);
	inode->fs->journal.publishes = true;
	finish(inode, ext, size);
	return 0;
}

int simplefs_preallocate(struct simplefs_inode *inode, const struct simplefs_extent *ext)
{
	int err = set_pointers(inode, ext, 0);

	if (err)
		return err;
	simplefs_add_unwritten(inode, ext);
	finish(inode, ext, 0);
	return 0;
}

struct buffer_head *simplefs_add_block(struct simplefs_inode *inode, u32 index, u64 size)
{
	struct buffer_head *bh = simplefs_new_block(inode->fs);
	struct simplefs_extent ext = { .index = index, .len = 1 };
	int err;

	if (IS_ERR(bh))
		return bh;
	ext.block = bh->b_blocknr;
	err = set_pointers(inode, &ext, size);
	if (err) {
		simplefs_drop_block(inode->fs, bh);
		return ERR_PTR(err);
	}
	finish(inode, &ext, size);
	simplefs_dirty(inode->fs, bh);
	return bh;
}
