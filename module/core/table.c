// SPDX-License-Identifier: GPL-2.0
/*
 * The attribute table, which is the file that holds the records, and the
 * high-water mark, which is the first inumber past the table's end.
 *
 * Every inode that we allocate lies below the high-water mark, so the scan
 * could stop there. But a course tool knows nothing of the table, and may have
 * created files above it. To detect that, the free inode at the high-water mark
 * holds a sentinel value. A course tool always takes the lowest free inumber,
 * so it cannot create a file any higher without overwriting the sentinel.
 *
 * A block of records is freed once all its inodes are, which leaves a gap below
 * the high-water mark. The scan skips a gap for the same reason, as long as its
 * first inode holds the gap's sentinel.
 *
 * Past the sentinel, the inode table may hold anything: mkfs may have left it
 * alone, or the image may have been copied to a used disk with its holes
 * skipped. So the inodes are zeroed as the high-water mark reaches them.
 */
#include "files.h"

static int check_range(void *fs, const struct simplefs_extent *ext)
{
	return simplefs_in_data(fs, ext->block, ext->len) ? 0 : -EUCLEAN;
}

static int verify_table(struct simplefs_fs *fs)
{
	struct simplefs_inode *attrs = &fs->attrs;

	if (!S_ISREG(attrs->mode) || !attrs->links || simplefs_has_preallocated(attrs))
		return -EUCLEAN;
	if (attrs->size % SIMPLEFS_BLOCK_SIZE ||
	    attrs->size > (u64)fs->ninodes * sizeof(struct simplefs_record))
		return -EUCLEAN;
	if (attrs->ino >= simplefs_high_water(fs))
		return -EUCLEAN;
	return simplefs_walk(attrs, 0, U32_MAX, check_range, fs);
}

/*
 * Loads the attribute table's inode into fs->attrs. Its record is the first in
 * its own first block. Returns -EUCLEAN if the table is invalid.
 */
int simplefs_records_open(struct simplefs_fs *fs)
{
	struct simplefs_inode *attrs = &fs->attrs;
	struct buffer_head *table, *records;
	struct simplefs_disk_inode *disk;
	const char *why;
	u32 first;
	int err;

	table = simplefs_read_block(fs, simplefs_table_block(attrs->ino));
	if (IS_ERR(table))
		return PTR_ERR(table);
	disk = simplefs_inode_in(table, attrs->ino);
	first = le32_to_cpu(disk->ptr[0]);
	if (!simplefs_in_data(fs, first, 1)) {
		brelse(table);
		return -EUCLEAN;
	}
	records = simplefs_read_block(fs, first);
	if (IS_ERR(records)) {
		brelse(table);
		return PTR_ERR(records);
	}
	why = simplefs_inode_decode(fs, attrs, attrs->ino, disk, simplefs_record_in(records, 0));
	attrs->table_bh = table;
	attrs->record_bh = records;
	attrs->guarded = simplefs_needs_guard(attrs);
	err = why ? -EUCLEAN : verify_table(fs);
	if (err)
		simplefs_inode_release(attrs);
	return err;
}

/*
 * Returns the block of the attribute table that contains record @slot, NULL if
 * that block is a hole, or an ERR_PTR().
 */
struct buffer_head *simplefs_records_read(struct simplefs_fs *fs, u32 slot)
{
	struct simplefs_extent ext;
	int err;

	simplefs_assert_locked(fs);

	err = simplefs_map(&fs->attrs, slot / SIMPLEFS_RECORDS_PER_BLOCK, 1, &ext);
	if (err)
		return ERR_PTR(err);
	return ext.block ? simplefs_read_block(fs, ext.block) : NULL;
}

/*
 * Returns the block of the inode table that contains inode @ino, in which the
 * caller will read or change SIMPLEFS_SENTINEL. Returns NULL if @ino is past
 * the last inode, where no sentinel is needed.
 */
static struct buffer_head *read_sentinel_block(struct simplefs_fs *fs, u32 ino)
{
	return ino < fs->ninodes ? simplefs_read_block(fs, simplefs_table_block(ino)) : NULL;
}

/*
 * Zeroes the inodes that are not in use in @bh, a block of the inode table, and
 * gives SIMPLEFS_SENTINEL to inode @mark if that is among them. Releases @bh,
 * which may be NULL.
 */
static void reset_unused(struct simplefs_fs *fs, struct buffer_head *bh, u32 mark)
{
	u32 first;

	simplefs_assert_exclusive(fs);

	if (!bh)
		return;
	first = (bh->b_blocknr - 1) * SIMPLEFS_INODES_PER_BLOCK;
	for (u32 ino = first; ino < first + SIMPLEFS_INODES_PER_BLOCK; ino++) {
		struct simplefs_disk_inode *disk = simplefs_inode_in(bh, ino);
		struct simplefs_disk_inode unused = { };

		if (ino == mark)
			unused.size = cpu_to_le32(SIMPLEFS_SENTINEL);
		if (!memcmp(disk, &unused, sizeof(unused)) ||
		    simplefs_bitmap_test(&fs->inodes, ino))
			continue;
		*disk = unused;
		simplefs_dirty(fs, bh);
	}
	brelse(bh);
}

/*
 * Returns whether the first inode past the end of the attribute table is free
 * and has SIMPLEFS_SENTINEL as its size, which proves that no inode above it is
 * in use.
 */
bool simplefs_has_sentinel(struct simplefs_fs *fs)
{
	struct buffer_head *bh = read_sentinel_block(fs, simplefs_high_water(fs));
	bool found;

	if (IS_ERR_OR_NULL(bh))
		return false;
	found = simplefs_is_sentinel(simplefs_inode_in(bh, simplefs_high_water(fs)));
	brelse(bh);
	return found;
}

/*
 * Zeroes the inode table from the high-water mark to the end of the block that
 * holds inode @last, and stores SIMPLEFS_SENTINEL at the mark. Does nothing if
 * @last is below the mark. This begins an operation for each block.
 *
 * Call this before creating a file at an inumber of the caller's choice, since
 * the mark may then jump over more blocks than one operation can change.
 */
int simplefs_clear_inodes(struct simplefs_fs *fs, u32 last)
{
	simplefs_assert_unlocked(fs);

	for (u32 ino = simplefs_high_water(fs); ino <= last && ino < fs->ninodes;
	     ino = round_down(ino, SIMPLEFS_INODES_PER_BLOCK) + SIMPLEFS_INODES_PER_BLOCK) {
		struct buffer_head *bh;
		int err = simplefs_begin(fs, 0);

		if (err)
			return err;
		bh = read_sentinel_block(fs, ino);
		if (!IS_ERR(bh))
			reset_unused(fs, bh, simplefs_high_water(fs));
		simplefs_end(fs);
		if (IS_ERR(bh))
			return PTR_ERR(bh);
	}
	return 0;
}

/*
 * Resizes the attribute table to @blocks blocks, and moves SIMPLEFS_SENTINEL to
 * the first inode past the table's new end. The unused inodes in the blocks of
 * the old and the new sentinel are zeroed. Returns the table's new last block
 * if it grew, NULL if it shrank, or an ERR_PTR().
 */
static struct buffer_head *move_high_water(struct simplefs_fs *fs, u32 blocks)
{
	u32 from = simplefs_high_water(fs);
	u32 to = blocks * SIMPLEFS_RECORDS_PER_BLOCK;
	struct buffer_head *old, *new, *last = NULL;
	int err;

	old = read_sentinel_block(fs, from);
	if (IS_ERR(old))
		return old;
	new = read_sentinel_block(fs, to);
	if (IS_ERR(new)) {
		brelse(old);
		return new;
	}
	if (to > from) {
		last = simplefs_add_block(&fs->attrs, blocks - 1, simplefs_bytes(blocks));
		err = PTR_ERR_OR_ZERO(last);
	} else {
		err = simplefs_truncate(&fs->attrs, simplefs_bytes(blocks));
	}
	if (err) {
		brelse(old);
		brelse(new);
		return ERR_PTR(err);
	}
	reset_unused(fs, old, to);
	reset_unused(fs, new, to);
	return last;
}

/*
 * Returns the block of the attribute table that contains record @slot, or an
 * ERR_PTR(). Adds the block if it is a hole or lies past the table's end.
 */
struct buffer_head *simplefs_records_get(struct simplefs_fs *fs, u32 slot)
{
	u32 index = slot / SIMPLEFS_RECORDS_PER_BLOCK;
	struct buffer_head *bh;

	simplefs_assert_exclusive(fs);

	if (slot >= simplefs_high_water(fs))
		return move_high_water(fs, index + 1);
	bh = simplefs_records_read(fs, slot);
	if (!bh)
		bh = simplefs_add_block(&fs->attrs, index, 0);
	return bh;
}

/* Returns whether the inodes from @first on that share a block of records are free. */
static bool group_is_free(struct simplefs_fs *fs, u32 first)
{
	u32 end = first + SIMPLEFS_RECORDS_PER_BLOCK;

	return simplefs_bitmap_next_set(&fs->inodes, first, end) == end;
}

/* Frees the blocks at the end of the attribute table whose inodes are all free. */
static void shrink_table(struct simplefs_fs *fs)
{
	u32 end = simplefs_high_water(fs);

	while (end > SIMPLEFS_RECORDS_PER_BLOCK &&
	       group_is_free(fs, end - SIMPLEFS_RECORDS_PER_BLOCK))
		end -= SIMPLEFS_RECORDS_PER_BLOCK;
	if (end < simplefs_high_water(fs))
		move_high_water(fs, end / SIMPLEFS_RECORDS_PER_BLOCK);
}

/*
 * Frees the block of records that starts with inode @first, and gives that inode
 * SIMPLEFS_GAP_SENTINEL. Every freed block gets one, so a gap still starts with
 * a sentinel after its front has been used again.
 */
static void make_gap(struct simplefs_fs *fs, u32 first)
{
	struct buffer_head *bh = simplefs_read_block(fs, simplefs_table_block(first));
	u32 index = first / SIMPLEFS_RECORDS_PER_BLOCK;

	if (IS_ERR(bh))
		return;
	if (simplefs_punch(&fs->attrs, index, index + 1) == 0) {
		simplefs_inode_in(bh, first)->size = cpu_to_le32(SIMPLEFS_GAP_SENTINEL);
		simplefs_dirty(fs, bh);
	}
	brelse(bh);
}

/*
 * Call this when inode @ino has been freed. If no other record in its block is
 * in use, this frees the block. Failure is ignored, because a table with empty
 * blocks is still valid.
 */
void simplefs_records_put(struct simplefs_fs *fs, u32 ino)
{
	u32 first = round_down(ino, SIMPLEFS_RECORDS_PER_BLOCK);
	u32 mark = simplefs_high_water(fs);

	simplefs_assert_exclusive(fs);

	if (!first || !group_is_free(fs, first))
		return;
	if (simplefs_bitmap_next_set(&fs->inodes, first, mark) == mark)
		shrink_table(fs);
	else
		make_gap(fs, first);
}
