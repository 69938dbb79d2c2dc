// SPDX-License-Identifier: GPL-2.0
/*
 * Gaps: the inodes whose block of records was freed when the last of them was.
 * They cost no room and no reading, and hide no file that a course tool adds.
 */
#include "test.h"

/* Makes @count files, and removes all but the last. Returns its inumber. */
static u32 leave_gap(u32 count)
{
	u32 last;

	for (u32 n = 0; n < count; n++)
		ok(make(root, numbered(n), S_IFREG));
	last = ok(make(ok(find("dir")), "last", S_IFREG));
	for (u32 n = 0; n < count; n++)
		ok(sfs_unlink(vol, root, numbered(n)));
	return last;
}

static void start_with_directory(u32 nblocks)
{
	start(&full, nblocks);
	ok(make(root, "dir", S_IFDIR));
}

/* Returns how many blocks a mount reads. */
static u64 cost_of_mount(void)
{
	u64 before;

	finish();
	before = memory.disk.reads;
	mount_volume();
	return memory.disk.reads - before;
}

/* The gap spans several batches of the scan, and a pointer block of the table. */
CASE(gap_costs_little)
{
	u32 room, last;
	u64 reads;

	start_with_directory(8000);
	room = info().free_blocks;
	reads = cost_of_mount();
	last = leave_gap(70000);
	/* The last file needs blocks for its name and its record, and two of pointers. */
	equal(info().free_blocks, room - 4);
	check(cost_of_mount() <= reads + 10);
	equal(find("dir/last"), last);

	/* What is left of the gap is skipped too. */
	for (u32 n = 0; n < 100; n++)
		ok(make(root, numbered(n), S_IFREG));
	check(cost_of_mount() <= reads + 16);
	for (u32 n = 0; n < 100; n++)
		ok(sfs_unlink(vol, root, numbered(n)));
	ok(sfs_unlink(vol, ok(find("dir")), "last"));
	equal(info().free_blocks, room);
}

/* Files come and go at random. Each remount checks that the scan finds them all. */
CASE(gaps_open_and_close)
{
	static bool exists[1000];
	u32 room;

	start(&full, 2000);
	room = info().free_blocks;
	for (int round = 0; round < 100; round++) {
		u32 first = random_below(&seed, ARRAY_SIZE(exists) - 200);
		u32 end = first + random_below(&seed, 200);
		bool wanted = random_below(&seed, 2);

		for (u32 n = first; n < end; n++) {
			if (wanted && !exists[n])
				ok(make(root, numbered(n), S_IFREG));
			if (!wanted && exists[n])
				ok(sfs_unlink(vol, root, numbered(n)));
			exists[n] = wanted;
		}
		remount();
	}
	for (u32 n = 0; n < ARRAY_SIZE(exists); n++)
		if (exists[n])
			ok(sfs_unlink(vol, root, numbered(n)));
	equal(info().free_blocks, room);
}

static struct simplefs_disk_inode *inode_on_disk(u32 ino)
{
	return (struct simplefs_disk_inode *)block_at(1) + ino;
}

/*
 * A course tool takes the lowest free inumbers up to some @ino in the gap, and
 * then removes all its files but that one.
 */
CASE(course_file_in_a_gap_is_found)
{
	static char table[8 * BLOCK];
	u32 last;

	start_with_directory(2000);
	last = leave_gap(600);
	finish();
	memcpy(table, block_at(1), sizeof(table));
	for (u32 ino = 5; ino < last; ino++) {
		for (u32 taken = 5; taken <= ino; taken++)
			*inode_on_disk(taken) = (struct simplefs_disk_inode){ };
		inode_on_disk(ino)->valid = cpu_to_le32(1);
		ok(sfs_mount(&memory.disk, 0, &vol));
		check(info().damaged);
		equal(vol->fs.damage.ino, ino);
		ok(sfs_unmount(vol));
		memcpy(block_at(1), table, sizeof(table));
	}
	mount_volume();
}
