// SPDX-License-Identifier: GPL-2.0
/*
 * Reading metadata before fs->lock is taken for the work that needs it. A read
 * from the disk under that lock would hold up every other task.
 *
 * All of this is only a hint. A block that could not be read here, or that is
 * evicted once these functions have returned, is read under the lock, and any
 * error is reported there. A block that is freed meanwhile does no harm in the
 * cache, since a new block of metadata always starts with simplefs_fill_block().
 */
#include "files.h"

/* The most pointer blocks that are read at once. */
#define MAX_MISSING	32

/* Reads @block, unless it is 0, into the cache. Returns whether it is there. */
bool simplefs_prefetch_block(struct simplefs_fs *fs, u32 block)
{
	struct buffer_head *bh;

	simplefs_assert_unlocked(fs);

	if (!block || block >= READ_ONCE(fs->nblocks))
		return false;
	bh = simplefs_read_block(fs, block);
	if (IS_ERR(bh))
		return false;
	brelse(bh);
	return true;
}

/* Reads @count blocks side by side. Returns whether all of them are cached. */
static bool prefetch_blocks(struct simplefs_fs *fs, const u32 *blocks, u32 count)
{
	struct blk_plug plug;

	blk_start_plug(&plug);
	for (u32 i = 1; i < count; i++)
		simplefs_read_ahead(fs, blocks[i], 1);
	blk_finish_plug(&plug);
	for (u32 i = 0; i < count; i++)
		if (!simplefs_prefetch_block(fs, blocks[i]))
			return false;
	return true;
}

/*
 * Returns whether work on the file from @first up to @end reads the pointer block
 * at which @path has stopped. A leaf is not read if all of it lies in both that
 * range and the first run.
 */
static bool is_needed(const struct simplefs_inode *inode, const struct simplefs_path *path,
		      u32 first, u32 end)
{
	if (!simplefs_leads_on(inode, path))
		return false;
	return path->height > 1 || path->first < first ||
	       path->first + SIMPLEFS_POINTERS > min(end, inode->first_run);
}

/*
 * Lists in @blocks some pointer blocks from *@first up to @end that are needed
 * and not cached, and returns how many. Advances *@first over what is cached.
 * *@first may be past EOF, since the last pointer blocks also reach past it.
 */
static u32 find_missing(struct simplefs_inode *inode, u32 *first, u32 end, u32 *blocks)
{
	u32 stop = min(end, max(simplefs_end_index(inode), *first + 1));
	u32 index = *first, count = 0;

	while (index < stop && count < MAX_MISSING) {
		struct simplefs_path path;

		if (simplefs_descend_cached(inode, index, &path))
			break;
		if (is_needed(inode, &path, *first, end))
			blocks[count++] = le32_to_cpu(*path.slot);
		if (path.height)
			index = path.first + simplefs_span(path.height);
		else
			index += simplefs_leaf_room(inode->fs, index);
		brelse(path.bh);
		if (!count)
			*first = index;
	}
	return count;
}

/*
 * Takes fs->lock shared, once the pointer blocks that map the file from @first up
 * to @end have been read without it.
 */
void simplefs_lock_map(struct simplefs_inode *inode, u32 first, u32 end)
{
	struct simplefs_fs *fs = inode->fs;
	u32 blocks[MAX_MISSING];
	bool readable = true;

	down_read(&fs->lock);
	while (readable) {
		u32 count = find_missing(inode, &first, end, blocks);

		if (!count)
			return;
		up_read(&fs->lock);
		readable = prefetch_blocks(fs, blocks, count);
		down_read(&fs->lock);
	}
}

/*
 * Takes fs->lock shared, to look up @ext. Nothing is read for the file's first
 * run, and no more than two leaves for the rest, since most lookups end early.
 */
void simplefs_lock_for_lookup(struct simplefs_inode *inode, const struct simplefs_extent *ext)
{
	simplefs_lock_map(inode, max(ext->index, READ_ONCE(inode->first_run)),
			  ext->index + min(ext->len, SIMPLEFS_POINTERS));
}

/* Like simplefs_map(), for a caller that does not hold fs->lock. */
int simplefs_map_unlocked(struct simplefs_inode *inode, u32 index, u32 len,
			  struct simplefs_extent *ext)
{
	int err;

	simplefs_lock_map(inode, index, index + len);
	err = simplefs_map(inode, index, len, ext);
	up_read(&inode->fs->lock);
	return err;
}

/*
 * Reads the pointer blocks that map the file from @first up to @end, ahead of an
 * operation that changes them.
 */
void simplefs_prefetch_map(struct simplefs_inode *inode, u32 first, u32 end)
{
	if (!simplefs_has_pointer_blocks(inode))
		return;
	simplefs_lock_map(inode, first, end);
	up_read(&inode->fs->lock);
}

/* Reads what simplefs_clear_past_eof() will need, ahead of the file's growth. */
void simplefs_prefetch_eof(struct simplefs_inode *inode)
{
	u32 end;

	if (READ_ONCE(inode->past_eof_cleared) || !simplefs_has_pointer_blocks(inode))
		return;
	down_read(&inode->fs->lock);
	end = simplefs_end_index(inode);
	up_read(&inode->fs->lock);
	simplefs_prefetch_map(inode, end, end + 1);
}

/* Reads the blocks that contain inode @ino and its record. */
void simplefs_prefetch_inode(struct simplefs_fs *fs, u32 ino)
{
	struct simplefs_extent ext = { .index = ino / SIMPLEFS_RECORDS_PER_BLOCK, .len = 1 };

	if (ino >= fs->ninodes)
		return;
	if (fs->full) {
		simplefs_lock_for_lookup(&fs->attrs, &ext);
		if (simplefs_map(&fs->attrs, ext.index, 1, &ext))
			ext.block = 0;
		up_read(&fs->lock);
	}
	simplefs_prefetch_block(fs, simplefs_table_block(ino));
	simplefs_prefetch_block(fs, ext.block);
}

/*
 * Reads what a new file with the lowest free inumber will need. That was used
 * just now, unless the inumber lies in another block of records than the last.
 */
void simplefs_prefetch_new_inode(struct simplefs_fs *fs)
{
	u32 last, ino, mark;

	/* Sleeping for the lock would cost every create more than the hint saves. */
	if (!down_read_trylock(&fs->lock))
		return;
	last = fs->lowest_ino;
	ino = simplefs_bitmap_next_clear(&fs->inodes, last, fs->ninodes);
	mark = simplefs_high_water(fs);
	up_read(&fs->lock);
	if (ino / SIMPLEFS_RECORDS_PER_BLOCK == last / SIMPLEFS_RECORDS_PER_BLOCK)
		return;
	simplefs_prefetch_inode(fs, ino);
	/* The attribute table will grow, and the sentinel will move. */
	if (ino == mark)
		simplefs_prefetch_inode(fs, mark + SIMPLEFS_RECORDS_PER_BLOCK);
}
