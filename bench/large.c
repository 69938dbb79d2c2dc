// SPDX-License-Identifier: GPL-2.0
/*
 * Scattered writes into a large file: a download, a virtual machine's disk,
 * direct I/O with many requests in flight, and a clone.
 */
#include <fcntl.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "fsbench.h"

#define PIECE		(256 * KIB)	/* of a download */
#define PACKET		(16 * KIB)	/* the part of a piece that arrives at once */
#define PEERS		4		/* pieces that arrive side by side */
#define PIECES_A_SYNC	32

#define REQUESTS_A_READ	 3		/* of the virtual machine */
#define REQUESTS_A_FLUSH 16

#define OLD		0		/* IDs of a file's data */
#define NEW		1

/* The ID of the data that each block of the file should hold. */
static long *ids;

static long blocks_in(const char *mib)
{
	return count(mib) * (MIB / BLOCK);
}

static void expect(long id, long first, long blocks)
{
	for (long block = first; block < first + blocks; block++)
		ids[block] = id;
}

static void expect_zeros(char **args)
{
	ids = numbers(blocks_in(args[0]));
	expect(ZEROS, 0, blocks_in(args[0]));
}

static void expect_old(char **args)
{
	ids = numbers(blocks_in(args[0]));
	expect(OLD, 0, blocks_in(args[0]));
}

/* Reads up to 1 MiB in one request, and checks it against ids[]. */
static void get_blocks(int fd, long first, long blocks)
{
	const char *data = fetch(fd, first * BLOCK, blocks * BLOCK);

	for (long i = 0; i < blocks; i++)
		check_stamps(data + i * BLOCK, ids[first + i], (first + i) * BLOCK, BLOCK);
}

static void check_blocks(const char *path, long blocks)
{
	int fd = ok(open(path, O_RDONLY));

	equal(lseek(fd, 0, SEEK_END), blocks * BLOCK);
	for (long block = 0; block < blocks; block += MIB / BLOCK)
		get_blocks(fd, block, MIB / BLOCK);
	close(fd);
}

/*
 * As BitTorrent does. A real download lasts long enough for many writebacks,
 * each of which finds scattered pieces. The syncs here stand in for those.
 */
static void download(char **args)
{
	long pieces = count(args[0]) * (MIB / PIECE), *order = shuffled(pieces);
	int fd = create("download");

	ok(fallocate(fd, 0, 0, pieces * PIECE));
	for (long done = 0; done < pieces; done += PEERS) {
		if (done && done % PIECES_A_SYNC == 0)
			ok(fdatasync(fd));
		for (off_t at = 0; at < PIECE; at += PACKET)
			for (int peer = 0; peer < PEERS; peer++)
				put(fd, NEW, order[done + peer] * PIECE + at, PACKET);
	}
	ok(close(fd));
	free(order);
}

static void check_download(char **args)
{
	check_file("download", NEW, count(args[0]) * MIB);
}

/*
 * As QEMU serves a preallocated raw image with cache=none: direct reads and
 * writes of 4 to 64 KiB, and fdatasync() for each flush of its guest.
 */
static void serve_vm(char **args)
{
	int fd = ok(open("vm", O_RDWR | O_CREAT | O_EXCL | O_DIRECT, 0644));
	long size = blocks_in(args[0]);

	ok(fallocate(fd, 0, 0, size * BLOCK));
	for (long request = 1, n = count(args[1]); request <= n; request++) {
		long blocks = 1L << random() % 5;
		long first = random() % (size - blocks + 1);

		if (request % REQUESTS_A_READ == 0) {
			get_blocks(fd, first, blocks);
		} else {
			put(fd, request, first * BLOCK, blocks * BLOCK);
			expect(request, first, blocks);
		}
		if (request % REQUESTS_A_FLUSH == 0)
			ok(fdatasync(fd));
	}
	ok(close(fd));
}

static void check_vm(char **args)
{
	check_blocks("vm", blocks_in(args[0]));
}

/* Writes to random blocks through io_uring, and to none of them twice. */
static void write_direct(int fd, char **args)
{
	long size = blocks_in(args[0]), writes = parse_up_to(args[1], size);
	long *order = shuffled(size);

	ring_write(fd, NEW, order, writes);
	for (long i = 0; i < writes; i++)
		expect(NEW, order[i], 1);
	ok(close(fd));
	free(order);
}

static void fill_holes(char **args)
{
	int fd = ok(open("sparse", O_WRONLY | O_CREAT | O_EXCL | O_DIRECT, 0644));

	ok(ftruncate(fd, count(args[0]) * MIB));
	write_direct(fd, args);
}

static void check_filled(char **args)
{
	check_blocks("sparse", blocks_in(args[0]));
}

/* The rest of this file works on the file that the step "write" makes. */
static void overwrite_direct(char **args)
{
	write_direct(ok(open(name_of(0), O_WRONLY | O_DIRECT)), args);
}

static void check_overwritten(char **args)
{
	check_blocks(name_of(0), blocks_in(args[0]));
}

static void make_clone(char **args)
{
	int from = ok(open(name_of(0), O_RDONLY)), to = create("clone");

	ok(ioctl(to, FICLONE, from));
	ok(close(to));
	close(from);
}

static void check_clone(char **args)
{
	check_blocks("clone", blocks_in(args[0]));
}

static void overwrite_clone(char **args)
{
	int fd = ok(open("clone", O_WRONLY));
	long size = blocks_in(args[0]);

	for (long n = count(args[1]); n; n--) {
		long block = random() % size;

		put(fd, NEW, block * BLOCK, BLOCK);
		expect(NEW, block, 1);
	}
	ok(close(fd));
}

static void check_clone_and_source(char **args)
{
	check_clone(args);
	check_file(name_of(0), OLD, count(args[0]) * MIB);
}

const struct step large_steps[] = {
	{ "download", "MIB", 1, .run = download, .verify = check_download },
	{ "vm", "MIB REQUESTS", 2, .before = expect_zeros, .run = serve_vm, .verify = check_vm },
	{ "direct-new", "MIB WRITES", 2,
	  .before = expect_zeros, .run = fill_holes, .verify = check_filled },
	{ "direct-old", "MIB WRITES", 2,
	  .before = expect_old, .run = overwrite_direct, .verify = check_overwritten },
	{ "clone", "MIB", 1, .before = expect_old, .run = make_clone, .verify = check_clone },
	{ "clone-overwrite", "MIB WRITES", 2,
	  .before = expect_old, .run = overwrite_clone, .verify = check_clone_and_source },
	{ }
};
