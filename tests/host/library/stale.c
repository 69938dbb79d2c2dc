// SPDX-License-Identifier: GPL-2.0
/*
 * What an earlier life has left on the disk must not count: old commits in the
 * journal, and old bytes in the inode table.
 */
#include "test.h"

#define NBLOCKS	1000

static int refuse_write(uint32_t block, const void *data)
{
	return -EIO;
}

/* Makes @count files in a commit each. They are named after the numbers from @first on. */
static void make_synced(u32 first, u32 count)
{
	for (u32 n = first; n < first + count; n++) {
		ok(make(root, numbered(n), S_IFREG));
		ok(sfs_sync(vol));
	}
}

/* Copies the blocks of @image that are not zeros to the disk. */
static void flash(const char *image)
{
	for (u32 block = 0; block < NBLOCKS; block++)
		if (memchr_inv(image + block * BLOCK, 0, BLOCK))
			memcpy(block_at(block), image + block * BLOCK, BLOCK);
}

/* Both lives start from the same header, and their commits have the same lengths. */
CASE(log_does_not_run_into_an_earlier_life)
{
	static char image[NBLOCKS * BLOCK];
	typeof(memory.on_write) on_write;

	start(&full, NBLOCKS);
	finish();
	memcpy(image, memory.bytes, sizeof(image));
	mount_volume();
	make_synced(100, 8);
	finish();

	flash(image);
	mount_volume();
	make_synced(200, 3);
	on_write = memory.on_write;
	memory.on_write = refuse_write;
	check(sfs_unmount(vol) < 0);
	memory.on_write = on_write;
	mount_volume();
	ok(find("202"));
	equal(find("103"), -ENOENT);
}

static void start_lazy(void)
{
	new_disk(NBLOCKS);
	ok(sfs_format_lazy(&memory.disk, &full));
	check(!memchr_inv(block_at(2), JUNK, 99 * BLOCK));
	mount_volume();
}

CASE(lazy_table_is_cleared_as_it_fills)
{
	start_lazy();
	for (u32 n = 0; n < 300; n++)
		ok(make(root, numbered(n), S_IFREG));
	remount();
	equal(info().ninodes - info().free_inodes, 304);
	equal(le32_to_cpu(vol->fs.super->magic), SIMPLEFS_MAGIC_GUARD);
	check(!memchr_inv(block_at(4), JUNK, 97 * BLOCK));
}

CASE(chosen_inumber_jumps_over_old_bytes)
{
	struct sfs_stat st = { .mode = S_IFREG, .ino = 12000 };

	start_lazy();
	ok(sfs_create(vol, root, NULL, NULL, &st));
	remount();
	equal(find("12000"), 12000);
	equal(info().ninodes - info().free_inodes, 5);
}

CASE(erased_disk_holds_no_image)
{
	u32 header;

	start(&full, NBLOCKS);
	header = vol->fs.journal.start;
	finish();
	ok(sfs_erase(&memory.disk));
	check(!memchr_inv(block_at(header), 0, BLOCK));
	equal(sfs_mount(&memory.disk, 0, &vol), -EINVAL);
	check(strstr(sfs_message(), "did not finish"));
}

/* For some lengths of journal, the number of an old commit is one bit from the next. */
CASE(old_commit_is_no_torn_one)
{
	for (u32 nblocks = 400; nblocks < 600; nblocks += 16) {
		start(&full, nblocks);
		make_synced(100, 1);
		remount();
		check(!vol->fs.journal.torn);
	}
	finish();
}
