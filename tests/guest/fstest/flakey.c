// SPDX-License-Identifier: GPL-2.0
/*
 * A disk that fails, made with dm-flakey over the image.
 */
#include <sys/mman.h>

#include "errors.h"

static _Alignas(BLOCK) char aligned[BLOCK];

/*
 * This uses the error target, because on Linux 6.8 dm-flakey with no feature
 * lets reads through.
 */
static void break_disk(void)
{
	load_table("0 %ld error\n", disk_sectors);
}

static void break_writes(void)
{
	load_table("0 %ld flakey %s 0 0 1000 1 error_writes\n", disk_sectors, lower_device);
}

/*
 * Device-mapper sends a flush to every target. The failing target has only the
 * last sector, which is not in use, so only flushes fail.
 */
static void break_flushes(void)
{
	off_t last = disk_sectors - 1;

	load_table("0 %ld linear %s 0\n%ld 1 flakey %s %ld 0 1000 1 error_writes\n",
		   last, lower_device, last, lower_device, last);
}

/* Reads and writes there fail, but no flush does. */
static void break_range(off_t offset, off_t len)
{
	off_t from = offset / 512, to = (offset + len) / 512;
	char head[100] = "";

	if (from)
		snprintf(head, sizeof(head), "0 %ld linear %s 0\n", from, lower_device);
	load_table("%s%ld %ld error\n%ld %ld linear %s %ld\n",
		   head, from, to - from, to, disk_sectors - to, lower_device, to);
}

static void break_block(off_t offset)
{
	break_range(offset, BLOCK);
}

/* Mount through a device that is still sound, with two files safe on it. */
static void start(void)
{
	start_mapper();
	mount_image(MS_NOATIME, NO_TIMER);
	make_synced("1", 50000, 1);
	make_synced("2", 50000, 2);
}

static void finish(void)
{
	stop_mapper();
	mount_image(0, "");
	check(!read_only());
	expect_file("1", 50000, 1);
	expect_file("2", 50000, 2);
}

static int read_file(const char *name)
{
	int fd = open(name, O_RDONLY);
	char buf[BLOCK];

	return fd < 0 || pread(fd, buf, BLOCK, 8 * BLOCK) < 0 ? -1 : 0;
}

CASE_WITH(reads, UNMOUNTED)
{
	start();
	break_block(disk_offset(ok(open("1", O_RDONLY)), 8 * BLOCK));
	remount_with(MS_NOATIME, "");
	fails(read_file("1"), EIO);
	expect_file("2", 50000, 2);

	/*
	 * Now reads of metadata fail too. Once the disk is sound again, they
	 * must succeed.
	 */
	remount_with(MS_NOATIME, "");
	empty_caches();
	break_disk();
	fails(read_file("2"), EIO);
	sound_disk();
	expect_file("2", 50000, 2);
	check(!read_only());
	make_synced("3", 100, 3);

	/*
	 * An inode table that cannot be read must not be taken for an empty
	 * one.
	 */
	unmount();
	break_block(BLOCK);
	check(try_mount(0, "") < 0 || read_only());
	finish();
}

CASE_WITH(reads_past_the_cache, UNMOUNTED)
{
	char *map;
	int fd;

	start();
	fd = ok(open("1", O_RDONLY | O_DIRECT));
	break_block(disk_offset(fd, 8 * BLOCK));
	fails(pread(fd, aligned, BLOCK, 8 * BLOCK), EIO);
	expect(fd, 0, 8 * BLOCK, 1);

	/* Reading the mapping in a system call turns SIGBUS into EFAULT. */
	empty_caches();
	map = mmap(NULL, BLOCK, PROT_READ, MAP_SHARED, fd, 8 * BLOCK);
	check(map != MAP_FAILED);
	fails(write(create("3", 0, 3), map, 1), EFAULT);
	ok(munmap(map, BLOCK));
	make_synced("4", 100, 4);
	finish();
}

CASE_WITH(data_writes, UNMOUNTED)
{
	int fd, root;

	start();
	fd = create("3", 50000, 3);
	root = ok(open(".", O_RDONLY));
	break_block(disk_offset(fd, BLOCK));
	put(fd, BLOCK, BLOCK, 4);
	fails(fsync(fd), EIO);
	fails(syncfs(root), EIO);
	fails(pwrite(ok(open("3", O_WRONLY | O_DIRECT)), aligned, BLOCK, BLOCK), EIO);
	fails(pwrite(ok(open("3", O_WRONLY | O_SYNC)), aligned, BLOCK, BLOCK), EIO);
	make_synced("4", 0, 4);

	sound_disk();
	fd = ok(open("3", O_RDWR));
	put(fd, BLOCK, BLOCK, 5);
	ok(fsync(fd));
	finish();
	fd = ok(open("3", O_RDONLY));
	expect(fd, 0, BLOCK, 3);
	expect(fd, BLOCK, BLOCK, 5);
	expect(fd, 2 * BLOCK, 50000 - 2 * BLOCK, 3);
}

/* A block that was never written must not join the file, nor be lost to the free space. */
CASE_WITH(new_data, UNMOUNTED)
{
	struct statfs before;
	int fd;

	start();
	before = space();
	fd = create("3", 0, 3);
	ok(fsync(fd));
	break_writes();
	put(fd, 0, 50000, 3);
	fails(sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE_AND_WAIT), EIO);
	sound_disk();
	fails(syncfs(fd), EIO);
	put(fd, 0, 50000, 4);
	ok(fsync(fd));
	empty_caches();
	expect_file("3", 50000, 4);
	ok(close(fd));
	ok(unlink("3"));
	equal(space().f_bavail, before.f_bavail);
	finish();
}

/*
 * Checks that the mount stays aborted after the disk has recovered, and logs
 * @cause once.
 */
static void finish_aborted(int fd, const char *cause)
{
	sound_disk();
	expect_aborted(fd);
	expect_file("1", 50000, 1);
	sync();
	unmount();
	equal(log_lines("staying read-only"), 1);
	equal(log_lines("simplefs ("), 2);
	equal(log_lines(cause), 1);
	finish();
}

CASE_WITH(all_writes, UNMOUNTED)
{
	int fd;

	start();
	break_writes();
	fd = create("3", 0, 3);
	make_file("4", MIB, 4);
	fails(fsync(fd), EIO);
	finish_aborted(fd, "check the device");
}

/* A freeze writes the inode table, with a journal or without. */
CASE_WITH(inode_table, UNMOUNTED)
{
	int fd;

	start();
	break_block(BLOCK);
	fd = create("3", 0, 3);
	fails(mount_ioctl(FIFREEZE, NULL), EIO);
	finish_aborted(fd, "block 1: writing metadata");
}

/*
 * An overwrite on a bare image needs no commit, but a failure of its flush must
 * abort the mount all the same.
 */
CASE_WITH(flush, UNMOUNTED)
{
	int fd;

	start();
	fd = create("3", BLOCK, 3);
	ok(fsync(fd));
	break_flushes();
	put(fd, 0, BLOCK, 4);
	fails(fdatasync(fd), EIO);
	finish_aborted(fd, "failed to flush");
}

CASE_WITH(log, UNMOUNTED | FULL_ONLY)
{
	int fd;

	start();
	break_range(peek(JOURNAL_START) * BLOCK, peek(JOURNAL_BLOCKS) * BLOCK);
	fd = create("3", 100, 3);
	fails(fsync(fd), EIO);
	finish_aborted(fd, "writing the journal failed");
	fails(access("3", F_OK), ENOENT);
}

/* Unlike a rename, saving a file in place promises nothing that a failed write would break. */
CASE_WITH(saving_in_place, UNMOUNTED | FULL_ONLY)
{
	int fd, saving;

	start();
	make_synced("3", 5000, 3);
	fd = ok(open("3", O_RDWR));
	saving = ok(open("3", O_WRONLY | O_TRUNC));
	put(saving, 0, 50000, 4);
	break_writes();
	ok(close(saving));
	fails(sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE_AND_WAIT), EIO);
	sound_disk();
	put(fd, 0, 50000, 5);
	ok(fsync(fd));
	check(!read_only());
	finish();
	expect_file("3", 50000, 5);
}

#define NEW_SIZE	(16 * BLOCK)

/* Renames a new file over "3", and returns it open. Its blocks hold a deleted file's data. */
static int replace_on_broken_disk(void)
{
	int fd;

	start();
	make_synced("3", 5000, 3);
	leave_old_data(MIB);
	remount_with(MS_NOATIME, NO_TIMER);
	fd = create("new", NEW_SIZE, 4);
	/* The write of the data must not fail before the rename has returned. */
	hold_disk();
	ok(rename("new", "3"));
	break_writes();
	release_disk();
	return fd;
}

/* Each block of the new "3" gives its own bytes, zeros or EIO, in the cache and past it. */
static void expect_no_old_data(void)
{
	int fds[] = { ok(open("3", O_RDONLY)), ok(open("3", O_RDONLY | O_DIRECT)) };
	char wanted[BLOCK];

	equal(posix_fadvise(fds[0], 0, 0, POSIX_FADV_DONTNEED), 0);
	for (int way = 0; way < ARRAY_SIZE(fds); way++) {
		for (off_t at = 0; at < NEW_SIZE; at += BLOCK) {
			ssize_t len = pread(fds[way], aligned, BLOCK, at);

			check(len >= 0 || errno == EIO);
			pattern(wanted, at, BLOCK, 4);
			for (int i = 0; i < len; i++)
				check(!aligned[i] || aligned[i] == wanted[i]);
		}
	}
}

CASE_WITH(replacing_data, UNMOUNTED | FULL_ONLY)
{
	int fd = replace_on_broken_disk();

	fails(fsync(ok(open(".", O_RDONLY))), EIO);
	sync();
	expect_no_old_data();
	finish_aborted(fd, "replaces another");
	expect_file("3", 5000, 3);
}

CASE_WITH(truncate_after_replacing, UNMOUNTED | FULL_ONLY)
{
	int fd = replace_on_broken_disk();

	/* The truncate may come before the mount aborts, or after. */
	check(!ftruncate(fd, BLOCK) || errno == EIO || errno == EROFS);
	expect_no_old_data();
	fails(fsync(ok(open(".", O_RDONLY))), EIO);
	finish_aborted(fd, "replaces another");
	expect_file("3", 5000, 3);
}

static void rename_in_vain(void)
{
	fails(rename("new", "1"), EIO);
}

/* Writes fail in the file's first block, and take a second in the rest of the disk. */
static void break_first_block_and_delay(int fd)
{
	off_t from = disk_offset(fd, 0) / 512, to = from + BLOCK / 512;

	load_table("0 %ld linear %s 0\n%ld %ld error\n%ld %ld delay %s %ld 0 %s %ld 1000\n",
		   from, lower_device, from, to - from, to, disk_sectors - to,
		   lower_device, to, lower_device, to);
}

/*
 * In a control group a rename waits for its own data. It must see that fail, even if another
 * task is told first. cgroup.sh runs this.
 */
CASE_WITH(replacing_in_a_group, UNMOUNTED | BY_NAME)
{
	pid_t renamer;
	int fd;

	start();
	make_synced("new", MIB, 3);
	empty_caches();
	fd = ok(open("new", O_WRONLY));
	break_first_block_and_delay(fd);
	put(fd, 0, BLOCK, 4);
	put(fd, MIB - BLOCK, BLOCK, 4);
	renamer = in_background(rename_in_vain);
	while (!sync_file_range(fd, 0, BLOCK, SYNC_FILE_RANGE_WAIT_BEFORE))
		usleep(10000);
	equal(errno, EIO);
	await_success(renamer);
	sound_disk();
	ok(close(fd));
	finish();
}

/* The first commit after a mount sets the guard magic. */
CASE_WITH(superblock, UNMOUNTED | FULL_ONLY)
{
	int fd;

	start();
	remount_with(MS_NOATIME, NO_TIMER);
	break_block(0);
	fd = create("3", 100, 3);
	fails(fsync(fd), EIO);
	finish_aborted(fd, "block 0: writing the superblock failed");
}

CASE_WITH(pointers_at_mount, UNMOUNTED)
{
	off_t inode;

	start();
	make_scattered("3");
	inode = inode_offset("3");
	unmount();
	break_block(peek(inode + INDIRECT_POINTER) * BLOCK);
	mount_image(0, "");
	expect_damaged_mount("3", "a pointer block cannot be read");
	expect_file("1", 50000, 1);
	finish();
	expect_scattered("3");
}
