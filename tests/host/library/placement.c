// SPDX-License-Identifier: GPL-2.0
/*
 * Where data goes on a disk that removed files have left gaps in.
 */
#include "test.h"

#define FILES	2600
#define SMALL	8	/* blocks, as are all sizes here */
#define LARGE	3000

static u32 write_file(const char *name, u32 blocks)
{
	u32 ino = ok(make(root, name, S_IFREG));

	put(ino, 0, blocks * BLOCK, 1);
	return ino;
}

static u32 extents(u32 ino)
{
	struct simplefs_inode *inode = sfs_get(vol, ino);
	struct simplefs_extent ext;
	u32 count = 0, end;

	check(!IS_ERR(inode));
	end = simplefs_blocks_for(inode->size);
	for (u32 index = 0; index < end; index += ext.len, count++)
		ok(sfs_map(inode, index, end - index, &ext));
	ok(sfs_put(vol, inode));
	return count;
}

/*
 * Leaves a gap after every other file, and one run at the end with room for a
 * large file.
 */
static void make_gaps(void)
{
	start(&full, 32000);
	for (u32 i = 0; i < FILES; i++)
		write_file(numbered(i), SMALL);
	for (u32 i = 0; i < FILES; i += 2)
		ok(sfs_unlink(vol, root, numbered(i)));
	ok(sfs_sync(vol));
}

CASE(small_files_fill_gaps)
{
	make_gaps();
	for (u32 i = 0; i < FILES; i += 2)
		equal(extents(write_file(numbered(i), SMALL)), 1);
	equal(extents(write_file("large", LARGE)), 1);
}

CASE(large_file_skips_gaps)
{
	make_gaps();
	remount();
	equal(extents(write_file("large", LARGE)), 1);
}

CASE(last_gaps_are_used)
{
	u32 blocks;

	make_gaps();
	blocks = info().free_blocks - 32;
	holds(write_file("rest", blocks), 0, blocks * BLOCK, 1);
}

/*
 * Every other block of a large area is free. One allocation must not search all
 * of that under the lock, but later ones get past it.
 */
CASE(long_search_is_spread_out)
{
	const int punch = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE;
	const u32 teeth = 10000;
	u32 comb;

	start(&full, 26000);
	comb = write_file("comb", info().free_blocks - 26);
	ok(sfs_fallocate(vol, comb, punch, 2 * teeth * BLOCK, 100 * BLOCK));
	for (u32 i = teeth; i > 0; i--)
		ok(sfs_fallocate(vol, comb, punch, 2 * (i - 1) * BLOCK, BLOCK));
	remount();
	equal(extents(write_file("first", 2)), 2);
	equal(extents(write_file("second", 2)), 1);
}

/* Does to the allocator what the module's trim of the second half of the disk does. */
static void trim(void)
{
	struct simplefs_fs *fs = &vol->fs;
	u32 half = fs->nblocks / 2;

	mutex_lock(&fs->withhold_mutex);
	down_write(&fs->lock);
	ok(simplefs_withhold(fs, half, half));
	simplefs_give_back(fs, half, half);
	up_write(&fs->lock);
	mutex_unlock(&fs->withhold_mutex);
}

/* Small files stay out of the room that was left for a file to grow into. */
CASE(trim_does_not_fragment)
{
	u32 ino;

	start(&full, 32000);
	ino = write_file("growing", SMALL);
	for (u32 i = 1; i < 20; i++) {
		trim();
		write_file(numbered(i), SMALL);
		put(ino, i * SMALL * BLOCK, SMALL * BLOCK, 1);
	}
	check(extents(ino) <= 2);
}
