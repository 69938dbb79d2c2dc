// SPDX-License-Identifier: GPL-2.0
/* The checkpoint that an idle mount makes, which commits nothing. */
#include "test.h"

/* Returns the size that the inode table on the disk gives for @ino. */
static u32 size_on_disk(u32 ino)
{
	const __le32 *table = (const __le32 *)block_at(1);

	return le32_to_cpu(table[ino * 8 + 1]);
}

/* Makes a file whose size of 1000 is in the log, and whose size of 2000 is uncommitted. */
static u32 file_with_two_sizes(void)
{
	u32 ino;

	start(&full, 200);
	ino = ok(make(root, "file", S_IFREG | 0644));
	put(ino, 0, 1000, 1);
	ok(sfs_sync(vol));
	put(ino, 0, 2000, 1);
	check(size_on_disk(ino) != 1000);
	return ino;
}

/* The worker that would end the hold may be frozen for a suspend. */
CASE(checkpoint_waits_for_no_hold)
{
	u32 ino = file_with_two_sizes();
	struct simplefs_inode *inode = sfs_get(vol, ino);

	ok(simplefs_hold_commit(inode, 0, 2000));
	ok(simplefs_checkpoint(&vol->fs));
	equal(size_on_disk(ino), 1000);
	simplefs_release_commit(inode);
	ok(sfs_put(vol, inode));
	finish();
	equal(size_on_disk(ino), 2000);
}

static int fail_write(u32 block, const void *data)
{
	return -EIO;
}

CASE(checkpoint_writes_nothing_of_a_failed_commit)
{
	u32 ino = file_with_two_sizes();
	int (*on_write)(u32 block, const void *data) = memory.on_write;

	memory.on_write = fail_write;
	equal(sfs_sync(vol), -EIO);
	memory.on_write = on_write;
	equal(simplefs_checkpoint(&vol->fs), -EIO);
	sfs_unmount(vol);
	check(size_on_disk(ino) != 2000);
	mount_volume();
	equal(stat_of(ino).size, 1000);
	finish();
}

CASE(checkpoint_asks_for_fsck_after_corruption)
{
	const struct simplefs_super *super;

	file_with_two_sizes();
	super = (const void *)block_at(0);
	equal(simplefs_corrupt(&vol->fs, 1, "a test"), -EUCLEAN);
	check(!(le32_to_cpu(super->compat) & SIMPLEFS_COMPAT_CHECK));
	equal(simplefs_checkpoint(&vol->fs), -EIO);
	check(le32_to_cpu(super->compat) & SIMPLEFS_COMPAT_CHECK);
	sfs_unmount(vol);
	mount_volume();
}
