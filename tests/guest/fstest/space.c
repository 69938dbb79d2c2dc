// SPDX-License-Identifier: GPL-2.0
/*
 * Free space: none leaks, and running out loses nothing. The counts are
 * compared without remounting, since the scan at mount would hide a leak.
 */
#include <sys/xattr.h>

#include "fstest.h"

static void make_kind(const char *name, int kind)
{
	int fd;

	switch (kind) {
	case 0:
		ok(mkdir(name, 0755));
		break;
	case 1:
		ok(symlink("target", name));
		break;
	case 2:
		ok(mkfifo(name, 0644));
		break;
	case 3:
		make_file(name, 0, 1);
		ok(setxattr(name, "user.a", "b", 1, 0));
		break;
	case 4:
		fd = create(name, 0, 1);
		put(fd, 8 * MIB, 1, 1);
		put(fd, 8192 * MIB, 1, 1);
		ok(close(fd));
		break;
	default:
		make_file(name, 30000, 1);
	}
}

/*
 * The truncate drops data that was never written back. The pointer blocks
 * reserved for it would also map offsets below the new size, and must be
 * released all the same.
 */
CASE(cut_before_writeback)
{
	static const off_t offsets[] = { 10 * BLOCK, 9 * MIB, 8192 * MIB };
	int fd = create("file", 0, 1);
	struct statfs before = space();

	for (int i = 0; i < ARRAY_SIZE(offsets); i++) {
		put(fd, offsets[i], 1, 1);
		ok(ftruncate(fd, offsets[i] - BLOCK));
		ok(fsync(fd));
		equal(stat_of("file").st_blocks, 0);
		expect_space(&before);
	}
}

/* Enough files to grow the directory and the attribute table; written out, and not. */
CASE(leaks)
{
	struct statfs before = space();

	for (int round = 0; round < 12; round++) {
		for (int i = 0; i < 40; i++)
			make_kind(numbered(i), round / 2);
		if (round % 2)
			equal(space().f_ffree, before.f_ffree - 40);
		ok(rename("0", "1"));
		for (int i = 1; i < 40; i++)
			ok(remove(numbered(i)));
		expect_space(&before);
	}
}

CASE(directory_shrinks)
{
	struct statfs before = space();
	char name[256];

	for (int i = 0; i < 400; i++) {
		snprintf(name, sizeof(name), "%0255d", i % 200);
		ok(i < 200 ? mkfifo(name, 0644) : unlink(name));
	}
	expect_space(&before);
}

/* Each operation either works or says ENOSPC and changes nothing. */
CASE(names_on_a_full_disk)
{
	struct statfs before = space();
	char name[256];
	int made = 0;

	make_file("kept", 100, 2);
	make_file("victim", 0, 1);
	fill("filler");
	do
		snprintf(name, sizeof(name), "%0255d", made++);
	while (!mkdir(name, 0755));
	equal(errno, ENOSPC);
	fails(access(name, F_OK), ENOENT);
	while (!link("kept", name))
		snprintf(name, sizeof(name), "%0255d", made++);
	equal(errno, ENOSPC);
	fails(rename("kept", name), ENOSPC);
	ok(rename("kept", "victim"));
	expect_file("victim", 100, 2);

	for (int i = 0; i < made - 1; i++) {
		snprintf(name, sizeof(name), "%0255d", i);
		ok(remove(name));
	}
	equal(stat_of("victim").st_nlink, 1);
	ok(unlink("victim"));
	ok(unlink("filler"));
	expect_space(&before);
}

/* The free space lies in single blocks, so the write is made in many pieces. */
CASE(one_sync_for_a_direct_write)
{
	const int pieces = 64;
	long before, for_one;
	int fd;

	make_file("2", 0, 2);
	fill("1");
	fd = ok(open("1", O_RDWR));
	for (int i = 0; i < pieces + 8; i++)
		ok(fallocate(fd, PUNCH_HOLE, 2 * i * BLOCK, BLOCK));
	remount_with(0, NO_TIMER);
	fd = ok(open("2", O_RDWR | O_DIRECT | O_DSYNC));

	before = device_count(FLUSHES);
	put(fd, 0, BLOCK, 2);
	for_one = device_count(FLUSHES) - before;
	put(fd, BLOCK, pieces * BLOCK, 2);
	check(device_count(FLUSHES) - before <= 2 * for_one);
	check(disk_offset(fd, 9 * BLOCK) != disk_offset(fd, 8 * BLOCK) + BLOCK);
	crash();
	expect_file("2", (pieces + 1) * BLOCK, 2);
}

/* For an image large enough that the file needs many pointer blocks. */
CASE_WITH(available_fits_in_one_file, BY_NAME)
{
	int fd = create("1", 0, 1);

	ok(fallocate(fd, 0, 0, (off_t)space().f_bavail * BLOCK));
	check(space().f_bfree <= 3);
}

/* For an image with few inodes. */
CASE_WITH(inodes_run_out, BY_NAME)
{
	struct statfs before = space();
	int made = 0;

	while (!mknod(numbered(made), S_IFREG, 0))
		made++;
	equal(errno, ENOSPC);
	equal(made, before.f_ffree);
	remount();
	equal(space().f_ffree, 0);
	ok(unlink("7"));
	make_file("again", 10, 1);
}

/* Takes blocks in every way there is, until each is refused. */
static void take_everything(void)
{
	int fd = create("tmp/sparse", 0, 1), n = 0;

	fails(fallocate(fd, 0, 0, (off_t)(space().f_bfree - 20) * BLOCK), ENOSPC);
	fill("tmp/large");
	while (!symlink("target", numbered(++n)))
		;
	equal(errno, ENOSPC);
	fails(fallocate(fd, 0, 0, BLOCK), ENOSPC);
	fails(fsetxattr(fd, "user.a", "b", 1, 0), ENOSPC);
	equal(space().f_bavail, 0);
}

#define DOCUMENTS	20

static void make_documents(void)
{
	for (int i = 0; i < DOCUMENTS; i++)
		make_file(numbered(i), 4 * BLOCK, i + 1);
	make_synced("slack", 8 * BLOCK, 1);
	fill("filler");
	ok(unlink("slack"));
	sync_mount();
}

static void replace_documents(void)
{
	for (int i = 0; i < DOCUMENTS; i++) {
		ok(unlink(numbered(i)));
		make_file(numbered(i), 4 * BLOCK, i + 2);
	}
}

/*
 * The free space holds two files, so every other one needs a commit. That is
 * written with FUA, and needs neither a checkpoint nor a flush of its own.
 */
CASE(replacing_on_a_full_disk)
{
	long before;

	remount_with(0, NO_TIMER);
	make_documents();
	before = device_count(FLUSHES);
	replace_documents();
	check(device_count(FLUSHES) - before <= DOCUMENTS / 2);
}

/* What a user has freed stands in for root's reserve, so no commit is needed. */
CASE_WITH(replacing_beside_the_reserve, BY_NAME)
{
	long before;

	remount_with(0, NO_TIMER);
	ok(chmod(".", 0777));
	as_user(make_documents);
	before = bytes_written();
	as_user(replace_documents);
	equal(bytes_written(), before);
}

/* For an image whose reserve is 4 MiB. Root may fill all but 1.5 MiB of that. */
CASE_WITH(replacing_as_root, BY_NAME)
{
	long before;

	remount_with(0, NO_TIMER);
	make_documents();
	equal(space().f_bfree, 3 * MIB / 2 / BLOCK + 9);
	before = bytes_written();
	replace_documents();
	equal(bytes_written(), before);
}

/* The image keeps a tenth for root. */
CASE_WITH(room_for_root, BY_NAME)
{
	ok(mkdir("tmp", 0755));
	ok(chmod("tmp", 0777));
	ok(chmod(".", 0777));
	as_user(take_everything);
	equal(space().f_bfree, 102);
	make_synced("log", 90 * BLOCK, 1);
	ok(mkdir("dir", 0755));
}
