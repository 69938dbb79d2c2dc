// SPDX-License-Identifier: GPL-2.0
/*
 * Mounting: the options that ext4's users know, and the device as it is found.
 */
#include "fstest.h"

static int change_options(const char *options)
{
	return mount(NULL, MNT, NULL, MS_REMOUNT, options);
}

CASE(options_shown_and_kept)
{
	static const char *const shown[] = { "errors=panic", "discard", "nobarrier", "commit=30" };

	remount_with(0, "errors=panic,discard,barrier=0,commit=30");
	ok(change_options(""));
	for (int i = 0; i < ARRAY_SIZE(shown); i++)
		check(mount_shows(shown[i]));
	ok(change_options("errors=remount-ro,nodiscard,barrier,commit=0"));
	for (int i = 0; i < ARRAY_SIZE(shown); i++)
		check(!mount_shows(shown[i]));

	fails(change_options("discard,errors=continue"), EINVAL);
	fails(change_options("discard,commit=4000000000"), EINVAL);
	check(!mount_shows("discard"));
}

CASE(barrier)
{
	long before = device_count(FLUSHES);

	make_synced("1", 100, 1);
	check(device_count(FLUSHES) > before);
	ok(change_options("nobarrier"));
	before = device_count(FLUSHES);
	make_synced("2", 100, 2);
	equal(device_count(FLUSHES), before);
}

/*
 * Another file's fsync commits the overwrite's new times and not its data. So no
 * later commit brings along the flush that the data needs.
 */
CASE(timer_flushes_an_overwrite)
{
	long flushes, written;

	make_file("1", BLOCK, 1);
	remount_with(0, "commit=1000");
	put(ok(open("1", O_WRONLY)), 0, BLOCK, 2);
	make_synced("2", BLOCK, 3);
	flushes = device_count(FLUSHES);
	written = bytes_written();
	ok(change_options("commit=1"));
	for (int tries = 0; device_count(FLUSHES) == flushes; tries++) {
		check(tries < 200);
		usleep(100000);
	}
	equal(bytes_written() - written, BLOCK);
}

CASE(discard)
{
	long before = device_count(SECTORS_DISCARDED);

	for (int i = 1; i <= 4; i++)
		make_synced(numbered(i), MIB, i);
	ok(unlink("1"));
	sync_mount();
	equal(device_count(SECTORS_DISCARDED), before);

	/*
	 * Freed blocks must not be discarded before the commit, because a crash
	 * would bring the file back.
	 */
	ok(change_options("discard,commit=1000"));
	ok(unlink("2"));
	crash();
	expect_file("2", MIB, 2);

	ok(change_options("discard"));
	ok(unlink("3"));
	remount();
	/* The file had one pointer block. */
	equal(device_count(SECTORS_DISCARDED), before + (MIB + BLOCK) / 512);
	expect_file("2", MIB, 2);
	expect_file("4", MIB, 4);
}

/*
 * A remount with a shorter interval applies at once to what was written under
 * the longer one.
 */
CASE(commit_interval)
{
	static const uint32_t valid_and_size[] = { 1, 54321 };
	long before;

	remount_with(0, "commit=1000");
	before = device_count(SECTORS_WRITTEN);
	make_file("1", 54321, 1);
	sleep(6);
	equal(device_count(SECTORS_WRITTEN), before);
	ok(change_options("commit=1"));
	await_on_disk(valid_and_size, sizeof(valid_and_size));
	crash();
	expect_file("1", 54321, 1);
}

CASE_WITH(silent_probe, UNMOUNTED)
{
	size_t size;
	char *bytes = load_image(&size), *blank = calloc(1, size);

	check(blank);
	store_image(blank, size);
	fails(try_mount(MS_SILENT, ""), EINVAL);
	equal(log_lines(""), 0);
	fails(try_mount(0, ""), EINVAL);
	equal(log_lines(""), 1);
	store_image(bytes, size);
}

/* While the device is open elsewhere, what is written to it stays in its cache. */
CASE(image_still_in_the_cache)
{
	int disk = ok(open(device, O_RDWR));
	char *bytes, *blank;
	size_t size;

	make_file("1", 100000, 1);
	unmount();
	bytes = load_image(&size);
	blank = calloc(1, size);
	check(blank);
	store_image(blank, size);
	equal(write(disk, bytes, size), size);

	mount_image(0, "");
	expect_file("1", 100000, 1);
	make_synced("2", 100000, 2);
	ok(fsync(disk));
	remount();
	expect_file("2", 100000, 2);
}

/* The image is changed behind the device, as by another machine. */
CASE(stale_cache)
{
	int disk = ok(open(device, O_RDONLY)), file = ok(open(image, O_WRONLY));
	size_t size;
	char *bytes;

	make_file("1", 100, 1);
	unmount();
	bytes = load_image(&size);
	mount_image(0, "");
	ok(unlink("1"));
	unmount();
	equal(read(disk, malloc(size), size), size);
	equal(write(file, bytes, size), size);
	mount_image(0, "");
	expect_file("1", 100, 1);
}
