// SPDX-License-Identifier: GPL-2.0
/*
 * The bytes past a file's size, which the disk may hold and nobody may see.
 */
#include <sys/mman.h>
#include <sys/wait.h>

#include "fstest.h"

#define TAIL	100

/* Leaves the file "1" uncached, with old bytes past its size as a course's tools do. */
static int file_with_old_tail(off_t size)
{
	int fd = create("1", size, 1), disk = ok(open(image, O_WRONLY));
	off_t at = disk_offset(fd, size - 1) + 1;
	char old[TAIL];

	unmount();
	memset(old, 'X', TAIL);
	equal(pwrite(disk, old, TAIL, at), TAIL);
	ok(close(disk));
	mount_image(0, "");
	return ok(open("1", O_RDWR));
}

static char *map_file(int fd, void *where, off_t size, int prot)
{
	char *map = mmap(where, size, prot, MAP_SHARED, fd, 0);

	check(map != MAP_FAILED);
	return map;
}

static void expect_mapped_zeros(char *map, off_t size)
{
	for (int i = 0; i < TAIL; i++)
		equal(map[size + i], 0);
	ok(munmap(map, size));
}

/* The fault is on another page of the folio that holds the tail. */
CASE(tail, mapped_beside)
{
	const off_t size = 4 * MIB - TAIL;
	int fd = file_with_old_tail(size);
	char *map;

	expect(fd, 0, size, 1);
	map = map_file(fd, NULL, size, PROT_READ | PROT_WRITE);
	map[size - getpagesize()] = 1;
	expect_mapped_zeros(map, size);
}

CASE(tail, mapped_huge)
{
	const off_t size = 4 * MIB - TAIL;
	int fd = file_with_old_tail(size);
	char *map = map_file(fd, (void *)(1024 * MIB), size, PROT_READ);

	/* This fails only on a kernel that has no huge pages. */
	madvise(map, size, MADV_HUGEPAGE);
	check(map[size - 2 * getpagesize()]);
	expect_mapped_zeros(map, size);
}

CASE(tail, stored_through_a_mapping)
{
	int fd = create("1", BLOCK - TAIL, 1);
	char *map = map_file(fd, NULL, BLOCK, PROT_WRITE);

	map[BLOCK - 1] = 1;
	ok(munmap(map, BLOCK));
	put(fd, MIB, 1, 1);
	expect(fd, BLOCK - TAIL, TAIL, ZEROS);
}

enum use { UNUSED, READ, MAPPED, OVERWRITTEN, PUNCHED, USES };
enum growth { BUFFERED, DIRECT, TRUNCATE, ALLOCATE, GROWTHS };

/* Most of these clear the tail in the cache, and leave it on the disk. */
static void use(int fd, off_t size, enum use how)
{
	if (how != UNUSED)
		expect(fd, 0, size, 1);
	if (how == MAPPED)
		expect_mapped_zeros(map_file(fd, NULL, size, PROT_READ), size);
	if (how == OVERWRITTEN) {
		put(fd, size - 2 * BLOCK, 1, 1);
		ok(fsync(fd));
	}
	if (how == PUNCHED)
		ok(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, size - 1, 1));
}

/* Has the new size published, with no writeback of the old last block. */
static void grow(int fd, enum growth how)
{
	switch (how) {
	case BUFFERED:
		put(fd, 3 * MIB, BLOCK, 2);
		ok(sync_file_range(fd, 3 * MIB, BLOCK,
				   SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER));
		break;
	case DIRECT:
		put(ok(open("1", O_WRONLY | O_DIRECT)), 3 * MIB, BLOCK, 2);
		break;
	case TRUNCATE:
		ok(ftruncate(fd, 3 * MIB + BLOCK));
		break;
	default:
		ok(fallocate(fd, 0, 3 * MIB, BLOCK));
	}
}

CASE(tail, crash_after_growth)
{
	const off_t size = MIB - TAIL;

	for (int i = 0; i < USES + GROWTHS - 1; i++) {
		int fd = file_with_old_tail(size);

		use(fd, size, i < USES ? i : UNUSED);
		grow(fd, i < USES ? BUFFERED : i - USES + 1);
		ok(shut_down(STOP_AFTER_COMMIT));
		fd = reopen(fd, "1");
		equal(stat_of("1").st_size, 3 * MIB + BLOCK);
		expect(fd, size, TAIL, ZEROS);
		ok(close(fd));
		ok(unlink("1"));
	}
}

/* A cut leaves a huge folio across the size, which older kernels map writable as a whole. */
static char *map_across_the_size(int fd)
{
	char *map;

	ok(ftruncate(fd, 4 * MIB));
	map = map_file(fd, NULL, 4 * MIB, PROT_READ | PROT_WRITE);
	/* This fails only on a kernel that has no huge pages. */
	madvise(map, 4 * MIB, MADV_HUGEPAGE);
	map[2 * MIB] = 1;
	ok(ftruncate(fd, 2 * MIB + getpagesize()));
	ok(munmap(map, 4 * MIB));

	map = map_file(fd, NULL, 4 * MIB, PROT_READ | PROT_WRITE);
	map[2 * MIB] = 1;
	return map;
}

#define GAP	(2 * MIB + 8 * getpagesize())

static void expect_gap_kept(int fd, char *map)
{
	ok(msync(map, 4 * MIB, MS_SYNC));
	ok(munmap(map, 4 * MIB));
	fd = reopen(fd, "1");
	expect(fd, GAP, BLOCK, 3);
	ok(close(fd));
	ok(unlink("1"));
}

CASE(tail, stored_after_growth)
{
	for (enum growth how = 0; how < GROWTHS; how++) {
		int fd = create("1", 0, 1);
		char *map = map_across_the_size(fd);

		grow(fd, how);
		pattern(map + GAP, GAP, BLOCK, 3);
		expect_gap_kept(fd, map);
	}
}

/* A long write raises the size well before it returns. */
CASE(tail, stored_during_growth)
{
	static char zeros[8 * MIB];

	for (int round = 0; round < 3; round++) {
		int fd = create("1", 0, 1), status;
		char *map = map_across_the_size(fd);

		if (!ok(fork())) {
			equal(pwrite(fd, zeros, sizeof(zeros), 5 * MIB), sizeof(zeros));
			exit(0);
		}
		while (stat_of("1").st_size < 5 * MIB)
			continue;
		pattern(map + GAP, GAP, BLOCK, 3);
		ok(wait(&status));
		equal(status, 0);
		expect_gap_kept(fd, map);
	}
}

CASE(tail, append_waits_for_no_write)
{
	long before;

	make_file("1", 10, 1);
	make_file("2", 10, 2);
	remount_with(0, "commit=1000");
	expect_file("1", 10, 1);
	before = device_count(SECTORS_WRITTEN);
	put(ok(open("1", O_WRONLY)), 10, 10, 1);
	put(ok(open("2", O_WRONLY)), 10, 3 * BLOCK, 2);
	equal(device_count(SECTORS_WRITTEN), before);
	remount();
	expect_file("1", 20, 1);
	expect_file("2", 3 * BLOCK + 10, 2);
}
