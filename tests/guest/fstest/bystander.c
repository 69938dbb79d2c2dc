// SPDX-License-Identifier: GPL-2.0
/*
 * Nobody waits for another task's work. That work is held at a gate in the disk,
 * and the case goes on meanwhile.
 */
#include <sys/syscall.h>
#include <sys/wait.h>
#include <linux/nbd.h>

#include "fstest.h"

#define PIECES	32

static void start(const char *options)
{
	start_gate();
	mount_image(MS_NOATIME, options);
}

static void trim(void)
{
	ok(mount_ioctl(FITRIM, &(struct fstrim_range){ .len = ULLONG_MAX }));
}

static void freeze(void)
{
	ok(mount_ioctl(FIFREEZE, NULL));
}

/* Starts a trim, and returns once its first discard is held. */
static pid_t start_trim(void)
{
	pid_t trimmer;

	close_gate(NBD_CMD_TRIM);
	trimmer = in_background(trim);
	await_at_gate();
	return trimmer;
}

/* Frees PIECES blocks that do not adjoin, and commits that. */
static void free_pieces(void)
{
	int fd = create("comb", 2 * PIECES * BLOCK, 1);

	ok(fsync(fd));
	for (int i = 0; i < PIECES; i++)
		ok(fallocate(fd, PUNCH_HOLE, 2 * i * BLOCK, BLOCK));
	ok(fsync(fd));
	ok(close(fd));
}

static fsblkcnt_t free_blocks(void)
{
	struct statfs st;

	ok(statfs(".", &st));
	return st.f_bfree;
}

/* The disk fills what it discards with junk, so the files must not lie there. */
CASE_WITH(writing_during_a_trim, UNMOUNTED)
{
	struct statfs before;
	pid_t trimmer;

	start(NO_TIMER);
	before = space();
	trimmer = start_trim();
	expect_space(&before);
	for (int i = 1; i <= 10; i++)
		make_synced(numbered(i), 50000, i);
	open_gate();
	await_success(trimmer);
	remount();
	for (int i = 1; i <= 10; i++)
		expect_file(numbered(i), 50000, i);
	stop_gate();
}

static void fill_disk(void)
{
	fill("filler");
}

/* A writer that needs the blocks under discard waits for them, and gets no early ENOSPC. */
CASE_WITH(filling_during_a_trim, UNMOUNTED)
{
	pid_t trimmer, writer;

	start(NO_TIMER);
	trimmer = start_trim();
	writer = in_background(fill_disk);
	while (free_blocks() > space().f_blocks * 2 / 3)
		usleep(10000);
	await_blocked(writer, SYS_write);
	open_gate();
	await_success(trimmer);
	await_success(writer);
	check(space().f_bavail < 3);
	remount();
	expect_file("filler", stat_of("filler").st_size, 1);
	stop_gate();
}

/* A trim leaves enough blocks for the data that write() has accepted. */
CASE_WITH(writeback_during_a_trim, UNMOUNTED)
{
	pid_t trimmer;
	off_t size;
	int fd;

	start(NO_TIMER);
	size = (space().f_bavail - 100) * BLOCK;
	fd = create("1", size, 1);
	trimmer = start_trim();
	ok(fsync(fd));
	open_gate();
	await_success(trimmer);
	remount();
	expect_file("1", size, 1);
	stop_gate();
}

/* Lets discards complete one by one until @run has returned. */
static void run_between_discards(void (*run)(void))
{
	pid_t child = in_background(run);
	int status;

	while (!ok(waitpid(child, &status, WNOHANG))) {
		pass_gate();
		usleep(250000);
	}
	equal(status, 0);
}

/* Freezes and thaws. Checks that some discards are left, which come after the thaw. */
static void freeze_between_discards(void)
{
	run_between_discards(freeze);
	ok(mount_ioctl(FITHAW, NULL));
	await_at_gate();
}

/* A freeze waits for the discard in flight, and not for the rest of the trim. */
CASE_WITH(freeze_during_a_trim, UNMOUNTED)
{
	pid_t trimmer;

	start(NO_TIMER);
	free_pieces();
	trimmer = start_trim();
	freeze_between_discards();
	open_gate();
	await_success(trimmer);
	stop_gate();
}

/* The tasks are frozen for a suspend, and thawed. The trim then goes on. */
CASE_WITH(suspend_during_a_trim, UNMOUNTED | BY_NAME)
{
	pid_t trimmer;

	start_mapper();
	mount_image(0, NO_TIMER);
	free_pieces();
	load_table("0 %ld delay %s 0 0 %s 0 500\n", disk_sectors, lower_device, lower_device);
	write_setting("/sys/module/suspend/parameters/pm_test_delay", "0");
	write_setting("/sys/power/sync_on_suspend", "0");
	write_setting("/sys/power/pm_test", "freezer");
	trimmer = in_background(trim);
	while (!device_count(SECTORS_DISCARDED))
		usleep(10000);
	write_setting("/sys/power/state", "freeze");
	write_setting("/sys/power/pm_test", "none");
	write_setting("/sys/power/sync_on_suspend", "1");
	check(device_count(SECTORS_DISCARDED) < 4 * MIB / 512);
	sound_disk();
	await_success(trimmer);
	check(device_count(SECTORS_DISCARDED) > 4 * MIB / 512);
	stop_mapper();
}

/* With the discard option, the discards follow the commit. */
CASE_WITH(fsync_passes_discards, UNMOUNTED)
{
	long all;

	start("discard," NO_TIMER);
	make_synced("1", BLOCK, 1);
	all = device_count(SECTORS_DISCARDED) + PIECES * BLOCK / 512;
	close_gate(NBD_CMD_TRIM);
	free_pieces();
	await_at_gate();
	make_synced("2", MIB, 2);
	open_gate();
	for (int tries = 0; device_count(SECTORS_DISCARDED) < all; tries++) {
		check(tries < 1000);
		usleep(100000);
	}
	equal(device_count(SECTORS_DISCARDED), all);
	remount();
	expect_file("2", MIB, 2);
	stop_gate();
}

/* The discards pause while the file system is frozen, and go on after the thaw. */
CASE_WITH(freeze_passes_discards, UNMOUNTED)
{
	start("discard," NO_TIMER);
	close_gate(NBD_CMD_TRIM);
	free_pieces();
	await_at_gate();
	freeze_between_discards();
	open_gate();
	stop_gate();
}

static void make_read_only(void)
{
	change_mount(MS_RDONLY);
}

static void trim_until_read_only(void)
{
	fails(mount_ioctl(FITRIM, &(struct fstrim_range){ .len = ULLONG_MAX }), EROFS);
}

/* A remount waits for the discard in flight, and ends the trim. */
CASE_WITH(remount_during_a_trim, UNMOUNTED)
{
	pid_t trimmer;
	long discarded;

	start(NO_TIMER);
	free_pieces();
	close_gate(NBD_CMD_TRIM);
	trimmer = in_background(trim_until_read_only);
	await_at_gate();
	run_between_discards(make_read_only);
	discarded = device_count(SECTORS_DISCARDED);
	open_gate();
	await_success(trimmer);
	equal(device_count(SECTORS_DISCARDED), discarded);
	stop_gate();
}

static void expect_discards_given_up(void (*run)(void))
{
	long before = device_count(SECTORS_DISCARDED);

	mount_image(0, "discard," NO_TIMER);
	close_gate(NBD_CMD_TRIM);
	free_pieces();
	await_at_gate();
	ok(chdir("/"));
	run_between_discards(run);
	open_gate();
	check(device_count(SECTORS_DISCARDED) - before < PIECES * BLOCK / 512);
}

/* Any task's sync() waits for a remount or an unmount, so those give up slow discards. */
CASE_WITH(remount_passes_discards, UNMOUNTED)
{
	start_gate();
	expect_discards_given_up(make_read_only);
	stop_gate();
}

CASE_WITH(unmount_passes_discards, UNMOUNTED)
{
	start_gate();
	expect_discards_given_up(unmount);
	mount_image(0, NO_TIMER);
	stop_gate();
}

/* The file takes more requests than the disk's queue has, so its writeback blocks. */
CASE_WITH(remount_passes_writeback, UNMOUNTED)
{
	start("commit=1");
	write_setting("/sys/block/nbd0/queue/max_sectors_kb", "16");
	close_gate(NBD_CMD_WRITE);
	make_file("1", 6 * MIB, 1);
	while (device_count(IN_FLIGHT) < 4)
		await_at_gate();
	change_mount(MS_NODEV);
	open_gate();
	stop_gate();
}

/*
 * Timed writeback cannot start a folio that is dirtied again during its write, and goes on to
 * the next file. With pages over 4K, this folio is larger than a step of that writeback.
 */
CASE_WITH(writeback_passes_a_busy_folio, UNMOUNTED | BY_NAME)
{
	static char zeros[8 * MIB];
	int fd;

	start("commit=1");
	write_setting("/sys/block/nbd0/queue/max_sectors_kb", "128");
	/* Only an overwrite gets a folio that is larger than what one pointer block maps. */
	make_synced("1", sizeof(zeros), 1);
	empty_caches();
	close_gate(NBD_CMD_WRITE);
	fd = ok(open("1", O_WRONLY));
	equal(write(fd, zeros, sizeof(zeros)), sizeof(zeros));
	await_bytes_at_gate(sizeof(zeros));
	put(fd, 0, 1, 1);
	make_file("2", MIB, 2);
	await_bytes_at_gate(sizeof(zeros) + MIB);
	open_gate();
	ok(close(fd));
	stop_gate();
}

static void remove_file(void)
{
	ok(unlinkat(AT_FDCWD, "1", 0));
}

/* A removal waits for one step of the file's writeback, and the rest is never written. */
CASE_WITH(removal_ends_writeback, UNMOUNTED)
{
	pid_t remover;
	long before;

	start("commit=1");
	write_setting("/sys/block/nbd0/queue/max_sectors_kb", "16");
	before = bytes_written();
	close_gate(NBD_CMD_WRITE);
	make_file("1", 6 * MIB, 1);
	while (device_count(IN_FLIGHT) < 4)
		await_at_gate();
	remover = in_background(remove_file);
	await_blocked(remover, SYS_unlinkat);
	open_gate();
	await_success(remover);
	check(bytes_written() - before < 5 * MIB);
	stop_gate();
}
