// SPDX-License-Identifier: GPL-2.0
/*
 * Files with the unwritten range of release 1.1. Their content must survive
 * every kind of change, and a power cut while the range is converted to marked
 * pointers.
 */
#include "../../released/range.h"
#include "simplefs-tune.h"
#include "test.h"

#define KEEP	FALLOC_FL_KEEP_SIZE
#define ZERO	FALLOC_FL_ZERO_RANGE
#define PUNCH	(FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE)

#define NBLOCKS	380	/* few enough to get the smallest journal */
#define SPAN	(32 * BLOCK)

static u32 ino;
static char want[SPAN];
static u64 want_size;

static void write_both(u64 pos, size_t size)
{
	random_fill(&seed, want + pos, size);
	equal(sfs_write(vol, ino, want + pos, size, pos), size);
	want_size = max(want_size, pos + size);
}

static void check_file(void)
{
	static char got[SPAN];

	equal(sfs_read(vol, ino, got, SPAN, 0), want_size);
	check(!memcmp(got, want, want_size));
}

/*
 * Makes a file of three data blocks, and then a range of 17 blocks with a hole
 * in it. EOF lies in the range's seventh block.
 */
static void start_with_range(void)
{
	start(&full, NBLOCKS);
	put(ok(make(root, "filler", S_IFREG)), 0, 200 * BLOCK, 1);
	ino = ok(make(root, "file", S_IFREG));
	write_both(0, 7 * BLOCK);
	write_both(8 * BLOCK, 12 * BLOCK);
	want_size = 9 * BLOCK + 100;
	ok(make_range(vol, ino, 3, want_size));
	memset(want + 3 * BLOCK, 0, SPAN - 3 * BLOCK);
	ok(sfs_unlink(vol, root, "filler"));
	remount();
	equal(vol->fs.incompat, SIMPLEFS_INCOMPAT_RANGES);
	check_file();
}

/*
 * Checks the file now, after a remount, and after extending it, which would
 * expose any stale data past EOF.
 */
static void check_durably(void)
{
	check_file();
	remount();
	check_file();
	want_size = SPAN;
	ok(sfs_truncate(vol, ino, SPAN));
	check_file();
}

static void change(int kind, u64 pos, u64 len)
{
	static const int modes[] = { 0, KEEP, ZERO, ZERO | KEEP, PUNCH };

	if (kind == ARRAY_SIZE(modes)) {
		write_both(pos, len);
	} else if (kind > ARRAY_SIZE(modes)) {
		ok(sfs_truncate(vol, ino, pos));
		memset(want + pos, 0, SPAN - pos);
		want_size = pos;
	} else {
		ok(sfs_fallocate(vol, ino, modes[kind], pos, len));
		if (modes[kind] & ~KEEP)
			memset(want + pos, 0, len);
		if (!(modes[kind] & KEEP))
			want_size = max(want_size, pos + len);
	}
}

CASE(range_survives_every_change)
{
	/*
	 * These blocks lie before the range, at its start, inside it, at EOF,
	 * past EOF, and past the range.
	 */
	static const u32 places[] = { 1, 3, 6, 9, 14, 22 };

	for (int kind = 0; kind < 7; kind++) {
		for (size_t i = 0; i < 2 * ARRAY_SIZE(places); i++) {
			start_with_range();
			change(kind, places[i / 2] * BLOCK + i % 2 * 700, 3 * BLOCK);
			check_durably();
		}
	}
}

/* A file with a range may not share blocks, so a clone converts its source too. */
CASE(range_survives_cloning)
{
	u32 source;

	start_with_range();
	set_features(ALL_FEATURES | SFS_FEATURE_REFLINK);
	source = ino;
	ino = ok(make(root, "clone", S_IFREG));
	ok(sfs_clone(vol, source, 0, ino, 0, 0));
	remount();
	check_file();
	ino = source;
	check_durably();
}

/*
 * A resize does not convert the range, so release 1.1 can still use the image.
 */
CASE(range_survives_resizing)
{
	u32 blocks;

	start_with_range();
	blocks = stat_of(ino).blocks;
	finish();
	ok(sfs_resize(&memory.disk, &(struct sfs_resize){}));
	mount_volume();
	check(info().nblocks < 100);
	equal(stat_of(ino).blocks, blocks);
	equal(vol->fs.incompat, SIMPLEFS_INCOMPAT_RANGES);
	check_durably();
}

CASE(range_survives_tuning)
{
	for (unsigned int features = 0; features < ALL_FEATURES; features++) {
		start_with_range();
		set_features(features);
		equal(stat_of(ino).blocks, features & SFS_FEATURE_PREALLOC ? 20 : 10);
		check_file();
		set_features(ALL_FEATURES);
		check_durably();
	}
}

#define LEAVES		40
#define LEAF_BYTES	(SIMPLEFS_POINTERS * BLOCK)

static struct {
	u32 block;
	char data[BLOCK];
} writes[400];
static u32 nwrites;

static void record_write(u32 block, const void *data)
{
	if (!data)
		return;
	check(nwrites < ARRAY_SIZE(writes));
	writes[nwrites].block = block;
	memcpy(writes[nwrites++].data, data, BLOCK);
}

static void check_long_file(void)
{
	holds(ino, 0, BLOCK, 1);
	for (u32 leaf = 1; leaf <= LEAVES; leaf++)
		holds(ino, leaf * LEAF_BYTES, BLOCK, 0);
	equal(stat_of(ino).blocks, 2 * LEAVES + 2);
}

/* Returns whether the file was left with both marks and a range. */
static bool check_after_power_cut(void)
{
	struct simplefs_inode *inode;
	bool halfway;

	mount_volume();
	inode = sfs_get(vol, ino);
	halfway = inode->unwritten && inode->range_len;
	ok(sfs_put(vol, inode));
	check_long_file();
	put(ino, 0, 1, 1);
	check_long_file();
	finish();
	return halfway;
}

CASE(range_survives_an_interrupted_conversion)
{
	static char state[NBLOCKS][BLOCK];
	u32 halfway = 0;

	start(&full, NBLOCKS);
	ino = ok(make(root, "file", S_IFREG));
	for (u32 leaf = 0; leaf <= LEAVES; leaf++)
		put(ino, leaf * LEAF_BYTES, BLOCK, 1);
	ok(make_range(vol, ino, 1, stat_of(ino).size));
	remount();

	memcpy(state, block_at(0), sizeof(state));
	watcher = record_write;
	put(ino, 0, 1, 1);
	finish();
	watcher = NULL;
	for (u32 i = 0; i < nwrites; i++) {
		memcpy(state[writes[i].block], writes[i].data, BLOCK);
		memcpy(block_at(0), state, sizeof(state));
		halfway += check_after_power_cut();
	}
	check(halfway);
}
