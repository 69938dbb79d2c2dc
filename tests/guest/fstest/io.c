// SPDX-License-Identifier: GPL-2.0
/*
 * The other ways to move, place and find a file's data.
 */
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>
#include <linux/aio_abi.h>
#include <linux/fiemap.h>

#include "fstest.h"

#define PUNCH_HOLE	(FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE)

CASE(io, direct)
{
	int cached = create("1", 10 * BLOCK, 1), fd = ok(open("1", O_RDWR | O_DIRECT));

	expect(fd, 0, 10 * BLOCK, 1);
	put(fd, 8 * BLOCK, MIB, 2);
	expect(cached, 8 * BLOCK, MIB, 2);
	/* Part of a block, past the end and in a hole: the rest of each must be zeros. */
	put(fd, 3 * MIB + 512, 512, 3);
	put(fd, 2 * MIB + 512, 512, 3);
	fails(pwrite(fd, "a", 1, 1), EINVAL);

	fd = reopen(fd, "1");
	equal(stat_of("1").st_size, 3 * MIB + 1024);
	expect(fd, 0, 8 * BLOCK, 1);
	expect(fd, 8 * BLOCK, MIB, 2);
	expect(fd, 8 * BLOCK + MIB, MIB - 8 * BLOCK + 512, ZEROS);
	expect(fd, 2 * MIB + 512, 512, 3);
	expect(fd, 2 * MIB + 1024, MIB - 512, ZEROS);
	expect(fd, 3 * MIB + 512, 512, 3);
}

/* The block layer refuses such a buffer only after blocks have been chosen for it. */
CASE(io, direct_from_odd_address)
{
	static char buf[2 * BLOCK] __attribute__((aligned(BLOCK)));
	int fd = ok(open("1", O_RDWR | O_CREAT | O_DIRECT, 0644));
	struct statfs before = space();

	fails(pwrite(fd, buf + 1, BLOCK, 0), EINVAL);
	equal(stat_of("1").st_size, 0);
	equal(space().f_bfree, before.f_bfree);
	put(fd, 0, BLOCK, 1);
	expect(reopen(fd, "1"), 0, BLOCK, 1);
}

#define REQUESTS	16
#define REQUEST_SIZE	(4 * BLOCK)

/* Move all of @buf with every request in flight at once, the last one first. */
static void in_flight(int fd, int opcode, char *buf)
{
	struct iocb requests[REQUESTS], *list[REQUESTS];
	struct io_event events[REQUESTS];
	aio_context_t context = 0;

	for (int i = 0; i < REQUESTS; i++) {
		requests[i] = (struct iocb){
			.aio_fildes = fd,
			.aio_lio_opcode = opcode,
			.aio_buf = (uintptr_t)buf + i * REQUEST_SIZE,
			.aio_nbytes = REQUEST_SIZE,
			.aio_offset = i * REQUEST_SIZE,
		};
		list[(REQUESTS - i) % REQUESTS] = &requests[i];
	}
	ok(syscall(SYS_io_setup, REQUESTS, &context));
	equal(syscall(SYS_io_submit, context, REQUESTS, list), REQUESTS);
	equal(syscall(SYS_io_getevents, context, REQUESTS, REQUESTS, events, NULL), REQUESTS);
	for (int i = 0; i < REQUESTS; i++)
		equal(events[i].res, REQUEST_SIZE);
	ok(syscall(SYS_io_destroy, context));
}

CASE(io, asynchronous)
{
	static _Alignas(BLOCK) char out[REQUESTS * REQUEST_SIZE], in[sizeof(out)];

	/* The first round allocates, and the second overwrites. */
	for (int seed = 1; seed <= 2; seed++) {
		int fd = ok(open("1", O_RDWR | O_CREAT | O_DIRECT, 0644));

		pattern(out, 0, sizeof(out), seed);
		in_flight(fd, IOCB_CMD_PWRITE, out);
		in_flight(fd, IOCB_CMD_PREAD, in);
		check(!memcmp(in, out, sizeof(out)));
		remount();
		expect_file("1", sizeof(out), seed);
	}
}

CASE(io, copies_in_the_kernel)
{
	const int size = 50000;
	int from = create("1", size, 1), ends[2];

	from = reopen(from, "1");
	ok(pipe(ends));
	equal(splice(from, &(off_t){ 0 }, ends[1], NULL, size, 0), size);
	equal(splice(ends[0], NULL, create("2", 0, 1), NULL, size, 0), size);
	equal(sendfile(create("3", 0, 1), from, &(off_t){ 0 }, size), size);
	equal(copy_file_range(from, &(off_t){ 0 }, create("4", 0, 1), NULL, size, 0), size);
	fails(ioctl(create("5", 0, 1), FICLONE, from), EOPNOTSUPP);
	remount();
	for (int i = 2; i <= 4; i++)
		expect_file(numbered(i), size, 1);
}

CASE(io, preallocate)
{
	fsblkcnt_t before;
	int fd;

	/* Leave old bytes in the blocks that will be given out. */
	make_synced("2", 2 * MIB, 2);
	ok(unlink("2"));
	remount();
	fd = create("1", 5000, 1);
	ok(fallocate(fd, 0, 0, MIB));
	fd = reopen(fd, "1");
	equal(stat_of("1").st_size, MIB);
	expect(fd, 0, 5000, 1);
	expect(fd, 5000, MIB - 5000, ZEROS);
	before = space().f_bfree;
	put(fd, 0, MIB, 3);
	equal(space().f_bfree, before);
}

CASE(io, keep_the_size)
{
	int fd = create("1", 0, 1);

	ok(ftruncate(fd, 3 * BLOCK));
	/* Only a full image can have a directory, or blocks past a file's size. */
	if (mkdir("dir", 0755))
		fails(fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, 4 * BLOCK), EOPNOTSUPP);
	equal(stat_of("1").st_blocks, 0);
	ok(fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, 3 * BLOCK));
	sync_mount();
	equal(stat_of("1").st_blocks, 3 * BLOCK / 512);
	fails(fallocate(fd, FALLOC_FL_COLLAPSE_RANGE, 0, BLOCK), EOPNOTSUPP);
}

/* Once on data that is only in the cache, and once on data that is only on the disk. */
CASE(io, punch_and_zero)
{
	for (int i = 1; i <= 2; i++) {
		int fd = create(numbered(i), 30 * BLOCK, 1);

		if (i == 2)
			fd = reopen(fd, numbered(i));
		ok(fallocate(fd, PUNCH_HOLE, 100, 10 * BLOCK));
		ok(fallocate(fd, PUNCH_HOLE, 40 * BLOCK, BLOCK));
		ok(fallocate(fd, FALLOC_FL_ZERO_RANGE, 20 * BLOCK + 100, 11 * BLOCK));
		for (int pass = 0; pass < 2; pass++) {
			equal(stat_of(numbered(i)).st_size, 31 * BLOCK + 100);
			expect(fd, 0, 100, 1);
			expect(fd, 100, 10 * BLOCK, ZEROS);
			expect(fd, 10 * BLOCK + 100, 10 * BLOCK, 1);
			expect(fd, 20 * BLOCK + 100, 11 * BLOCK, ZEROS);
			fd = reopen(fd, numbered(i));
		}
		check(stat_of(numbered(i)).st_blocks <= (32 - 9 + 1) * BLOCK / 512);
	}
}

/* Data in blocks 0, 1, 512 and 513 of 1024. */
static int sparse_file(void)
{
	int fd = create("1", 2 * BLOCK, 1);

	put(fd, 2 * MIB, 2 * BLOCK, 1);
	ok(ftruncate(fd, 4 * MIB));
	return fd;
}

CASE(io, seek_hole_and_data)
{
	int fd = sparse_file();

	for (int pass = 0; pass < 2; pass++) {
		equal(lseek(fd, 10, SEEK_DATA), 10);
		equal(lseek(fd, 0, SEEK_HOLE), 2 * BLOCK);
		equal(lseek(fd, 2 * BLOCK, SEEK_DATA), 2 * MIB);
		equal(lseek(fd, 2 * MIB, SEEK_HOLE), 2 * MIB + 2 * BLOCK);
		fails(lseek(fd, 3 * MIB, SEEK_DATA), ENXIO);
		fails(lseek(fd, 4 * MIB, SEEK_HOLE), ENXIO);
		fd = reopen(fd, "1");
	}
}

CASE(io, fiemap)
{
	struct fiemap count = { .fm_length = FIEMAP_MAX_OFFSET, .fm_flags = FIEMAP_FLAG_SYNC };
	int fd = sparse_file(), disk = ok(open(image, O_RDONLY));
	char wanted[BLOCK], found[BLOCK];

	ok(ioctl(fd, FS_IOC_FIEMAP, &count));
	equal(count.fm_mapped_extents, 2);
	pattern(wanted, 2 * MIB + BLOCK, BLOCK, 1);
	equal(pread(disk, found, BLOCK, disk_offset(fd, 2 * MIB + BLOCK)), BLOCK);
	check(!memcmp(found, wanted, BLOCK));
}

/* Copying programs skip what is reported as a hole, so a write must end that. */
CASE(io, preallocated_is_no_data)
{
	int fd = create("1", 0, 1);
	char *map;

	ok(fallocate(fd, 0, 0, 8 * BLOCK));
	fails(lseek(fd, 0, SEEK_DATA), ENXIO);
	put(fd, 2 * BLOCK, BLOCK, 1);
	map = mmap(NULL, 8 * BLOCK, PROT_WRITE, MAP_SHARED, fd, 0);
	check(map != MAP_FAILED);
	map[6 * BLOCK] = 1;
	ok(munmap(map, 8 * BLOCK));
	ok(fsync(fd));
	equal(posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED), 0);
	equal(lseek(fd, 2 * BLOCK, SEEK_DATA), 2 * BLOCK);
	equal(lseek(fd, 6 * BLOCK, SEEK_DATA), 6 * BLOCK);
}

static void trim_is_protected(void)
{
	fails(mount_ioctl(FITRIM, &(struct fstrim_range){ .len = ULLONG_MAX }), EPERM);
}

/* The loop device turns a discard into a hole in the image file. */
CASE(io, trim)
{
	struct fstrim_range range = { .len = ULLONG_MAX };
	blkcnt_t before;

	make_synced("1", 100000, 1);
	make_synced("2", 2 * MIB, 2);
	make_synced("3", 100000, 3);
	ok(unlink("2"));
	sync_mount();
	before = stat_of(image).st_blocks;
	make_file("4", 100000, 4);
	as_user(trim_is_protected);
	ok(mount_ioctl(FITRIM, &range));
	check(range.len >= 2 * MIB);
	check(stat_of(image).st_blocks <= before - MIB / 512);
	remount();
	expect_file("1", 100000, 1);
	expect_file("3", 100000, 3);
	expect_file("4", 100000, 4);
}
