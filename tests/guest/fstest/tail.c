// SPDX-License-Identifier: GPL-2.0
/*
 * The bytes past EOF in a file's last block. The disk may hold old data there,
 * which nobody may see.
 */
#include <pthread.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <linux/userfaultfd.h>

#include "fstest.h"

#define TAIL	100

#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE	25
#endif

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

static void expect_mapped_zeros(char *map, off_t size)
{
	for (int i = 0; i < TAIL; i++)
		equal(map[size + i], 0);
	ok(munmap(map, size));
}

/* The fault is on another page of the folio that holds the tail. */
CASE(mapped_beside)
{
	const off_t size = 4 * MIB - TAIL;
	int fd = file_with_old_tail(size);
	char *map;

	expect(fd, 0, size, 1);
	map = map_file(fd, NULL, size, PROT_READ | PROT_WRITE);
	map[size - getpagesize()] = 1;
	expect_mapped_zeros(map, size);
}

CASE(mapped_huge)
{
	const off_t size = 4 * MIB - TAIL;
	int fd = file_with_old_tail(size);
	char *map = map_file(fd, (void *)(1024 * MIB), size, PROT_READ);

	/* This fails only on a kernel that has no huge pages. */
	madvise(map, size, MADV_HUGEPAGE);
	check(map[size - 2 * getpagesize()]);
	expect_mapped_zeros(map, size);
}

/* The kernel maps the last page with no fault on it. */
CASE(mapped_by_collapse)
{
	const off_t size = 2 * MIB - TAIL;
	int fd = file_with_old_tail(size);
	char *map;

	/* Only a file that nobody has open for writing is collapsed. */
	ok(close(fd));
	map = map_file(ok(open("1", O_RDONLY)), (void *)(1024 * MIB), size, PROT_READ);
	check(map[0]);
	/* Where the kernel refuses, the tail is read by an ordinary fault. */
	madvise(map, 2 * MIB, MADV_COLLAPSE);
	expect_mapped_zeros(map, size);
}

/* The disk transfers the whole block into the caller's buffer. */
CASE(read_directly)
{
	static _Alignas(BLOCK) char buf[BLOCK];

	ok(close(file_with_old_tail(2 * BLOCK - TAIL)));
	for (int async = 0; async < 2; async++) {
		int fd = ok(open("1", O_RDONLY | O_DIRECT));

		if (async) {
			submit_read(fd, buf, BLOCK, BLOCK);
			await_requests();
		} else {
			equal(pread(fd, buf, BLOCK, BLOCK), BLOCK - TAIL);
		}
		check(buf[BLOCK - TAIL - 1]);
		for (int i = BLOCK - TAIL; i < BLOCK; i++)
			equal(buf[i], 0);
		memset(buf, 0, BLOCK);
	}
}

CASE(stored_through_a_mapping)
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

/*
 * Most of these uses zero the tail in the page cache, and leave the old bytes
 * on the disk.
 */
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
		ok(fallocate(fd, PUNCH_HOLE, size - 1, 1));
}

/*
 * Grows the file so that its new size is published, with no writeback of the
 * old last block.
 */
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

CASE(crash_after_growth)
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

/* A truncate may leave a huge folio across the size, which older kernels map as a whole. */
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

CASE(stored_after_growth)
{
	for (enum growth how = 0; how < GROWTHS; how++) {
		int fd = create("1", 0, 1);
		char *map = map_across_the_size(fd);

		grow(fd, how);
		pattern(map + GAP, GAP, BLOCK, 3);
		expect_gap_kept(fd, map);
	}
}

/* A write of two pages, which userfaultfd holds still as it comes to each. */
static struct {
	int fd, faults;
	char *source;
} writer;

/* The two pages lie in different folios, even huge ones, so the size rises between them. */
static void *write_past_the_size(void *unused)
{
	off_t page = getpagesize(), huge = page / sizeof(uint64_t) * page;

	equal(pwrite(writer.fd, writer.source, 2 * page, 3 * huge - page), 2 * page);
	return NULL;
}

static pthread_t start_writer(int fd)
{
	struct uffdio_register area = {
		.range.len = 2L * getpagesize(),
		.mode = UFFDIO_REGISTER_MODE_MISSING,
	};
	pthread_t thread;

	writer.fd = fd;
	writer.source = mmap(NULL, area.range.len, PROT_READ, MAP_PRIVATE | MAP_ANON, -1, 0);
	check(writer.source != MAP_FAILED);
	area.range.start = (uintptr_t)writer.source;
	writer.faults = ok(syscall(SYS_userfaultfd, 0));
	ok(ioctl(writer.faults, UFFDIO_API, &(struct uffdio_api){ .api = UFFD_API }));
	ok(ioctl(writer.faults, UFFDIO_REGISTER, &area));
	equal(pthread_create(&thread, NULL, write_past_the_size, NULL), 0);
	return thread;
}

/* Stores a block at @to while the writer waits for its next page. */
static void store_while_writer_waits(char *map, off_t to)
{
	struct uffdio_zeropage page = { .range.len = getpagesize() };
	struct uffd_msg fault;

	equal(read(writer.faults, &fault, sizeof(fault)), sizeof(fault));
	pattern(map + to, to, BLOCK, 3);
	page.range.start = fault.arg.pagefault.address;
	ok(ioctl(writer.faults, UFFDIO_ZEROPAGE, &page));
}

/* The first store makes the folio writable again, after the write has begun. */
CASE(stored_during_growth)
{
	int fd = create("1", 0, 1);
	char *map = map_across_the_size(fd);
	pthread_t thread = start_writer(fd);

	store_while_writer_waits(map, 2 * MIB);
	store_while_writer_waits(map, GAP);
	equal(pthread_join(thread, NULL), 0);
	expect_gap_kept(fd, map);
}

CASE(append_waits_for_no_write)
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
