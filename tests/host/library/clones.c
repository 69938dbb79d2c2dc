// SPDX-License-Identifier: GPL-2.0
/*
 * Clones in the core and the library: the counts of users, the scan that derives
 * them, and writing out of place.
 */
#include <linux/falloc.h>

#include "test.h"

#define LONG	(1100 * BLOCK + 100)	/* past the course's pointers */

static u32 a, b;

static void start_cloning(u32 nblocks)
{
	start(&full, nblocks);
	set_features(ALL_FEATURES | SFS_FEATURE_REFLINK);
}

/* Makes the file "a" with key 1, and its clone "b". */
static void make_pair(u32 nblocks, u64 size)
{
	start_cloning(nblocks);
	a = ok(make(root, "a", S_IFREG));
	b = ok(make(root, "b", S_IFREG));
	put(a, 0, size, 1);
	ok(sfs_clone(vol, a, 0, b, 0, 0));
}

static u32 shared_blocks(void)
{
	return vol->fs.shares.nonzero.count;
}

/* Checks that the scan derives the counts that the volume has kept. */
static void remount_and_compare(void)
{
	u32 nblocks = info().nblocks;
	u64 *kept = calloc(nblocks, sizeof(*kept));

	check(kept);
	ok(sfs_sync(vol));
	for (u32 block = 0; block < nblocks; block++)
		kept[block] = simplefs_counts_get(&vol->fs.shares, block);
	remount();
	for (u32 block = 0; block < nblocks; block++)
		equal(simplefs_counts_get(&vol->fs.shares, block), kept[block]);
	free(kept);
}

CASE(counts_match_an_array)
{
	enum { BASE = 1000, COUNT = 3000 };
	struct simplefs_counts counts;
	u32 plain[COUNT] = {};

	simplefs_counts_init(&counts);
	for (int round = 0; round < 2000; round++) {
		u32 start = random_below(&seed, COUNT), end = start;
		u32 limit = start + 1 + random_below(&seed, COUNT - start);

		if (random_below(&seed, 3)) {
			for (; end < limit && plain[end]; end++)
				plain[end]--;
			simplefs_counts_sub(&counts, BASE + start, BASE + end);
		} else {
			failing_allocation = random_below(&seed, 3);
			if (!simplefs_counts_add(&counts, BASE + start, BASE + limit))
				for (; end < limit; end++)
					plain[end]++;
			failing_allocation = 0;
		}
		for (u32 n = 0; n < COUNT; n += 1 + round % 7)
			equal(simplefs_counts_get(&counts, BASE + n), plain[n]);
	}
	simplefs_counts_destroy(&counts);
}

CASE(refusals)
{
	u32 dir, small;

	start(&full, 2000);
	a = ok(make(root, "a", S_IFREG));
	put(a, 0, BLOCK, 1);
	equal(sfs_clone(vol, a, 0, a, BLOCK, 0), -EOPNOTSUPP);
	equal(sfs_fallocate(vol, a, FALLOC_FL_UNSHARE_RANGE, 0, 1), -EOPNOTSUPP);

	make_pair(2000, 4 * BLOCK + 100);
	dir = ok(make(root, "dir", S_IFDIR));
	small = ok(make(root, "small", S_IFREG));
	put(small, 0, 2 * BLOCK, 2);
	equal(sfs_clone(vol, a, 1, b, 0, BLOCK), -EINVAL);
	equal(sfs_clone(vol, a, 0, b, 1, BLOCK), -EINVAL);
	equal(sfs_clone(vol, a, 0, b, 0, 100), -EINVAL);
	equal(sfs_clone(vol, a, 0, b, 0, 5 * BLOCK), -EINVAL);
	equal(sfs_clone(vol, a, 4 * BLOCK, b, 0, 0), -EINVAL);
	equal(sfs_clone(vol, a, 0, a, BLOCK, 2 * BLOCK), -EINVAL);
	equal(sfs_clone(vol, a, 0, b, round_down(info().max_size, BLOCK), 0), -EFBIG);
	equal(sfs_clone(vol, dir, 0, b, 0, 0), -EISDIR);
	equal(sfs_clone(vol, vol->fs.journal_ino, 0, b, 0, 0), -EPERM);
	equal(sfs_dedupe(vol, a, 0, small, 0, BLOCK), -EBADE);
	equal(sfs_dedupe(vol, a, 0, small, 0, 3 * BLOCK), -EINVAL);
	holds(b, 0, 4 * BLOCK + 100, 1);
	holds(small, 0, 2 * BLOCK, 2);
	finish();
}

CASE(changes_stay_apart)
{
	make_pair(4000, LONG);
	equal(shared_blocks(), 1101);
	put(b, 10, 2 * BLOCK, 2);
	ok(sfs_fallocate(vol, b, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 5 * BLOCK + 1,
			 3 * BLOCK));
	ok(sfs_fallocate(vol, b, FALLOC_FL_ZERO_RANGE, 1020 * BLOCK, 20 * BLOCK));
	put(b, 1025 * BLOCK, BLOCK, 3);
	ok(sfs_truncate(vol, b, 1050 * BLOCK + 7));
	ok(sfs_truncate(vol, b, LONG));
	remount_and_compare();

	holds(a, 0, LONG, 1);
	holds(b, 0, 10, 1);
	holds(b, 10, 2 * BLOCK, 2);
	holds(b, 2 * BLOCK + 10, 3 * BLOCK - 9, 1);
	holds(b, 5 * BLOCK + 1, 3 * BLOCK, 0);
	holds(b, 8 * BLOCK + 1, 1012 * BLOCK - 1, 1);
	holds(b, 1020 * BLOCK, 5 * BLOCK, 0);
	holds(b, 1025 * BLOCK, BLOCK, 3);
	holds(b, 1040 * BLOCK, 10 * BLOCK + 7, 1);
	holds(b, 1050 * BLOCK + 7, LONG - 1050 * BLOCK - 7, 0);
	finish();
}

CASE(unshare_and_dedupe)
{
	make_pair(4000, LONG);
	ok(sfs_fallocate(vol, b, FALLOC_FL_UNSHARE_RANGE | FALLOC_FL_KEEP_SIZE, 1, 2 * LONG));
	remount_and_compare();
	equal(shared_blocks(), 0);
	holds(b, 0, LONG, 1);
	ok(sfs_dedupe(vol, a, 0, b, 0, LONG));
	remount_and_compare();
	equal(shared_blocks(), 1101);
	holds(b, 0, LONG, 1);
	finish();
}

CASE(one_block_many_times)
{
	u32 free_blocks;

	start_cloning(200);
	a = ok(make(root, "a", S_IFREG));
	free_blocks = info().free_blocks;
	put(a, 0, BLOCK, 1);
	for (u64 size = BLOCK; size < 4096 * BLOCK; size *= 2)
		ok(sfs_clone(vol, a, 0, a, size, size));
	remount_and_compare();
	equal(shared_blocks(), 1);
	check(stat_of(a).blocks > info().nblocks);
	ok(sfs_truncate(vol, a, 0));
	remount_and_compare();
	equal(info().free_blocks, free_blocks);
	finish();
}

CASE(flag_survives_chattr_and_keeps_the_guard)
{
	struct sfs_stat st = { .flags = SIMPLEFS_FLAG_NODUMP };
	const struct simplefs_super *super;

	make_pair(200, BLOCK);
	ok(sfs_setattr(vol, b, &st, SFS_SET_FLAGS));
	remount_and_compare();
	equal(stat_of(b).flags, SIMPLEFS_FLAG_NODUMP);
	finish();
	super = (void *)block_at(0);
	equal(le32_to_cpu(super->magic), SIMPLEFS_MAGIC_GUARD);
	equal(le32_to_cpu(super->incompat), SIMPLEFS_INCOMPAT_SHARED);
}

/* Takes the permission to share from @ino, and expects both files to be bad. */
static void expect_conflict_without(const u32 *ino)
{
	struct simplefs_inode *inode;
	char byte;

	make_pair(200, BLOCK);
	inode = sfs_get(vol, *ino);
	ok(simplefs_begin(&vol->fs, 0));
	inode->may_share = false;
	simplefs_inode_write(inode);
	simplefs_end(&vol->fs);
	ok(sfs_put(vol, inode));
	ok(sfs_unmount(vol));

	ok(sfs_mount(&memory.disk, 0, &vol));
	check(info().damaged);
	equal(sfs_read(vol, a, &byte, 1, 0), -EUCLEAN);
	equal(sfs_read(vol, b, &byte, 1, 0), -EUCLEAN);
	ok(sfs_unmount(vol));
	vol = NULL;
}

CASE(sharing_needs_both_flags)
{
	expect_conflict_without(&a);
	expect_conflict_without(&b);
}

CASE(no_memory_keeps_the_counts_right)
{
	make_pair(600, 40 * BLOCK);
	for (unsigned int nth = 1;; nth++) {
		bool failed;

		failing_allocation = nth;
		sfs_write(vol, b, block_at(0), 3 * BLOCK, 4 * BLOCK + 1);
		sfs_clone(vol, a, 0, b, 0, 0);
		sfs_clone(vol, a, 0, b, 40 * BLOCK, 0);
		sfs_truncate(vol, b, 20 * BLOCK);
		sfs_sync(vol);
		failed = !failing_allocation;
		failing_allocation = 0;
		remount_and_compare();
		holds(a, 0, 40 * BLOCK, 1);
		if (!failed)
			break;
	}
	holds(b, 0, 20 * BLOCK, 1);
	finish();
}

/* Otherwise a walk over many short extents would take quadratic time. */
CASE(short_extent_is_mapped_alone)
{
	struct simplefs_extent ext = { .index = 10, .len = 4000 };
	struct simplefs_inode *inode;
	u64 before;

	make_pair(9000, 4100 * BLOCK);
	put(a, 0, BLOCK, 1);		/* this ends its first run */
	put(b, 20 * BLOCK, BLOCK, 2);
	remount();
	/* Push the pointer blocks out of the buffer cache. */
	for (u32 block = 9000 - vol->fs.sb->max_idle; block < 9000; block++)
		brelse(sb_bread(vol->fs.sb, block));

	inode = sfs_get(vol, a);
	vol->fs.no_readahead = true;
	before = memory.disk.reads;
	down_read(&vol->fs.lock);
	ok(simplefs_get_state(inode, &ext));
	up_read(&vol->fs.lock);
	equal(memory.disk.reads - before, 1);
	equal(ext.len, 10);
	check(ext.shared);
	ok(sfs_put(vol, inode));
	finish();
}

/* Returns how many blocks a mount reads, with 100 more files like "a". */
static u64 reads_to_mount(bool cloned)
{
	u64 size = 1100 * BLOCK, before;

	start_cloning(cloned ? 3000 : 130000);
	a = ok(make(root, "a", S_IFREG));
	put(a, 0, size, 1);
	for (u32 i = 0; i < 100; i++) {
		b = ok(make(root, numbered(i), S_IFREG));
		if (cloned)
			ok(sfs_clone(vol, a, 0, b, 0, 0));
		else
			put(b, 0, size, 1);
	}
	ok(sfs_unmount(vol));
	before = memory.disk.reads;
	mount_volume();
	return memory.disk.reads - before;
}

CASE(mount_reads_no_more)
{
	u64 plain = reads_to_mount(false);

	check(reads_to_mount(true) <= plain);
	finish();
}
