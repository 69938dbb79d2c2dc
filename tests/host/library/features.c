// SPDX-License-Identifier: GPL-2.0
/*
 * The features: preallocation, the cheaper scan that the sums allow, and
 * turning them on and off.
 */
#include "test.h"

#define MIB	(256 * BLOCK)
#define PUNCH	(FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE)

static void start_with(unsigned int features, u32 nblocks)
{
	start(&full, nblocks);
	set_features(features);
}

/* Leaves stale data in every free block. */
static void fill_with_junk(void)
{
	u32 ino = ok(make(root, "litter", S_IFREG));

	put(ino, 0, (info().usable_blocks - 2) * BLOCK, 9);
	ok(sfs_unlink(vol, root, "litter"));
	remount();
}

CASE(preallocation_writes_no_data)
{
	u32 ino;

	start_with(ALL_FEATURES, 20000);
	ino = ok(make(root, "file", S_IFREG));
	remount();
	memory.disk.writes = 0;
	ok(sfs_fallocate(vol, ino, 0, 0, 64 * MIB));
	remount();
	check(memory.disk.writes * BLOCK < 64 * MIB / 256);
	equal(stat_of(ino).size, 64 * MIB);
	equal(sfs_seek(vol, ino, 0, SEEK_DATA), -ENXIO);
}

CASE(preallocation_past_the_end)
{
	u32 ino, room;

	start_with(ALL_FEATURES, 200);
	fill_with_junk();
	ino = ok(make(root, "log", S_IFREG));
	ok(sfs_fallocate(vol, ino, FALLOC_FL_KEEP_SIZE, 0, 40 * BLOCK));
	remount();
	room = info().free_blocks;
	equal(stat_of(ino).size, 0);
	equal(stat_of(ino).blocks, 41);
	equal(le32_to_cpu(vol->fs.super->magic), SIMPLEFS_MAGIC_GUARD);
	equal(le32_to_cpu(vol->fs.super->incompat), SIMPLEFS_INCOMPAT_MARKS);

	put(ino, 10 * BLOCK + 5, 100, 1);
	remount();
	holds(ino, 0, 10 * BLOCK + 5, 0);
	holds(ino, 10 * BLOCK + 5, 100, 1);
	equal(info().free_blocks, room);
	ok(sfs_truncate(vol, ino, stat_of(ino).size));
	equal(info().free_blocks, room + 29);
}

CASE(punch_frees_pointer_blocks)
{
	u32 ino;

	start_with(ALL_FEATURES, 200);
	ino = ok(make(root, "file", S_IFREG));
	for (u64 pos = 10 * BLOCK; pos < 1ULL << 36; pos *= 1024)
		put(ino, pos, 1, 1);
	equal(stat_of(ino).blocks, 2 + 3 + 4);
	for (u64 pos = 10 * BLOCK; pos < 1ULL << 36; pos *= 1024)
		ok(sfs_fallocate(vol, ino, PUNCH, pos, BLOCK));
	equal(stat_of(ino).blocks, 0);
	remount();
}

static u64 reads_to_mount(void)
{
	finish();
	memory.disk.reads = 0;
	mount_volume();
	return memory.disk.reads;
}

CASE(scan_skips_first_runs)
{
	start_with(0, 12000);
	for (u32 i = 0; i < 500; i++)
		put(ok(make(root, numbered(i), S_IFREG)), 0, 6 * BLOCK, 1);
	put(ok(make(root, "large", S_IFREG)), 0, 20 * MIB, 2);
	check(reads_to_mount() > 500);
	set_features(SFS_FEATURE_SUMS);
	check(reads_to_mount() < 500 / 10);
	holds(ok(find("large")), 0, 20 * MIB, 2);
}

CASE(features_off_and_on)
{
	char target[8];
	u32 ino, link;

	start_with(ALL_FEATURES, 200);
	fill_with_junk();
	ino = ok(make(root, "file", S_IFREG));
	put(ino, 0, 100, 1);
	ok(sfs_fallocate(vol, ino, 0, 0, 10 * BLOCK + 1));
	ok(sfs_fallocate(vol, ino, FALLOC_FL_KEEP_SIZE, 0, 20 * BLOCK));
	set_features(0);
	equal(vol->fs.super->incompat, 0);
	equal(stat_of(ino).blocks, 12);
	holds(ino, 100, 10 * BLOCK - 99, 0);
	equal(sfs_fallocate(vol, ino, FALLOC_FL_KEEP_SIZE, 0, 20 * BLOCK), -EOPNOTSUPP);

	/*
	 * This makes the record's old sums and first run wrong. Turning the
	 * feature on again must recompute them.
	 */
	ok(sfs_fallocate(vol, ino, PUNCH, BLOCK, 6 * BLOCK));
	link = ok(make(root, "link", S_IFLNK));
	set_features(ALL_FEATURES);
	holds(ino, 0, 100, 1);
	equal(sfs_readlink(vol, link, target, sizeof(target)), strlen("target"));
}

static bool flag_is_durable;
static u32 watched_flag, commits;

static void watch_flag(u32 block, const void *data)
{
	const struct simplefs_super *super = (void *)block_at(0), *copy;
	const struct simplefs_log_block *tags = data;

	copy = (void *)block_at(le32_to_cpu(super->journal_start)) +
	       offsetof(struct simplefs_log_block, blocknr);
	if (!data) {
		flag_is_durable = le32_to_cpu(super->incompat) == watched_flag &&
				  copy->incompat == super->incompat;
	} else if (le32_to_cpu(tags->magic) == SIMPLEFS_LOG_COMMIT) {
		check(flag_is_durable);
		commits++;
	}
}

/*
 * Release 1.1 would clear a marked pointer, so the incompat flag that keeps it
 * out must be durable before the first commit with a mark. That includes the
 * superblock's copy, which its fsck uses if block 0 is lost.
 */
CASE(flag_comes_before_the_first_mark)
{
	static const int modes[] = { 0, FALLOC_FL_KEEP_SIZE, FALLOC_FL_ZERO_RANGE };

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		u32 ino;

		start_with(ALL_FEATURES, 200);
		ino = ok(make(root, "file", S_IFREG));
		put(ino, 0, 2 * BLOCK, 1);
		ok(sfs_sync(vol));
		equal(vol->fs.super->incompat, 0);

		watched_flag = SIMPLEFS_INCOMPAT_MARKS;
		flag_is_durable = false;
		watcher = watch_flag;
		ok(sfs_fallocate(vol, ino, modes[i], BLOCK, 2 * BLOCK));
		ok(sfs_sync(vol));
		watcher = NULL;
		equal(commits, i + 1);
	}
}

/*
 * Releases 1.0 and 1.1 would take a shared block for damage, and their fsck
 * would copy it. So the same holds for the first commit with a clone.
 */
CASE(flag_comes_before_the_first_clone)
{
	static typeof(sfs_clone) *const calls[] = { sfs_clone, sfs_dedupe };

	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		u32 from, to;

		start_with(ALL_FEATURES | SFS_FEATURE_REFLINK, 200);
		from = ok(make(root, "from", S_IFREG));
		to = ok(make(root, "to", S_IFREG));
		put(from, 0, 2 * BLOCK, 1);
		put(to, 0, 2 * BLOCK, 1);
		ok(sfs_sync(vol));
		equal(vol->fs.super->incompat, 0);

		watched_flag = SIMPLEFS_INCOMPAT_SHARED;
		flag_is_durable = false;
		commits = 0;
		watcher = watch_flag;
		ok(calls[i](vol, from, 0, to, 0, 2 * BLOCK));
		ok(sfs_sync(vol));
		watcher = NULL;
		equal(commits, 1);
	}
}

/*
 * When an image is shown by inumber the scan reads no records, so it does not
 * know which files have marked pointers. They must still read correctly.
 */
CASE(marks_are_read_by_inumber)
{
	u32 ino;

	start_with(ALL_FEATURES, 200);
	ino = ok(make(root, "file", S_IFREG));
	ok(sfs_fallocate(vol, ino, 0, 0, 10 * BLOCK));
	put(ino, 7 * BLOCK, BLOCK, 1);
	finish();
	for (int lost_table = 0; lost_table < 2; lost_table++) {
		if (lost_table)
			memset(block_at(1) + 32, 0, 32);
		ok(sfs_mount(&memory.disk, lost_table ? SFS_READ_ONLY : SFS_BARE, &vol));
		equal(info().damaged != 0, lost_table);
		holds(ino, 0, 7 * BLOCK, 0);
		holds(ino, 7 * BLOCK, BLOCK, 1);
		ok(sfs_unmount(vol));
	}
	vol = NULL;
}

CASE(features_refused)
{
	start(&bare, 100);
	finish();
	equal(sfs_set_features(&memory.disk, SFS_FEATURE_SUMS), -EOPNOTSUPP);
	start(&full, 100);
	finish();
	equal(sfs_set_features(&memory.disk, 16), -EINVAL);
	equal(sfs_set_features(&memory.disk, SFS_FEATURE_REFLINK), -EINVAL);
	block_at(1)[32 * root + 4] ^= 1;
	memory.disk.writes = 0;
	equal(sfs_set_features(&memory.disk, 0), -EUCLEAN);
	equal(memory.disk.writes, 0);
}
