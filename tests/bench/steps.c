// SPDX-License-Identifier: GPL-2.0
/*
 * The benchmark's workloads. Data is random, and each sector opens with a stamp
 * of its file and offset. Readers check only the stamps: that finds a lost or
 * misplaced sector, and takes too little time to hide the file system's.
 */
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fsbench.h"

#define KIB		1024L
#define MIB		(1024 * KIB)
#define SECTOR		512
#define BLOCK		(4 * KIB)
#define SMALL_FILE	(2 * KIB)
#define FILES_PER_DIR	1000
#define MAX_APPENDERS	4
#define CHURN_PASSES	4

static uint64_t buffer[MIB / 8] __attribute__((aligned(4096)));

void steps_init(void)
{
	uint64_t x = 1;

	for (size_t i = 0; i < MIB / 8; i++) {
		x = x * 6364136223846793005 + 1442695040888963407;
		buffer[i] = x;
	}
	srandom(1);
}

static long parse_up_to(const char *text, long max)
{
	char *end;
	long n = strtol(text, &end, 10);

	if (*end || n < 1 || n > max)
		errx(2, "'%s' is not a number from 1 to %ld", text, max);
	return n;
}

static long count(const char *text)
{
	return parse_up_to(text, INT32_MAX);
}

/* By hand, because printf is slow enough under emulation to show in a stat. */
static const char *name_of(long file)
{
	static char name[sizeof("file0123456789")] = "file";

	for (char *digit = name + sizeof(name) - 2; digit >= name + 4; digit--, file /= 10)
		*digit = '0' + file % 10;
	return name;
}

static uint64_t stamp(long file, off_t offset)
{
	return ~((uint64_t)file << 40 | offset);
}

static void put(int fd, long file, off_t offset, long size)
{
	for (long i = 0; i < size; i += SECTOR)
		buffer[i / 8] = stamp(file, offset + i);
	if (must(pwrite(fd, buffer, size, offset)) != size)
		errx(1, "%s: short write at %ld", name_of(file), offset);
}

static void get(int fd, long file, off_t offset, long size)
{
	if (must(pread(fd, buffer, size, offset)) != size)
		errx(1, "%s: short read at %ld", name_of(file), offset);
	for (long i = 0; i < size; i += SECTOR)
		if (buffer[i / 8] != stamp(file, offset + i))
			errx(1, "%s: wrong data at %ld", name_of(file), offset + i);
}

static int create(long file)
{
	return must(open(name_of(file), O_WRONLY | O_CREAT | O_EXCL, 0644));
}

static void write_file(long file, off_t size)
{
	int fd = create(file);

	for (off_t at = 0; at < size; at += MIB)
		put(fd, file, at, size - at < MIB ? size - at : MIB);
	must(close(fd));
}

static void read_file(long file, off_t size)
{
	int fd = must(open(name_of(file), O_RDONLY));

	for (off_t at = 0; at < size; at += MIB)
		get(fd, file, at, size - at < MIB ? size - at : MIB);
	close(fd);
}

static void enter_new(const char *dir)
{
	must(mkdir(dir, 0755));
	must(chdir(dir));
}

static void write_large(char **args)
{
	write_file(0, count(args[0]) * MIB);
}

static void read_large(char **args)
{
	read_file(0, count(args[0]) * MIB);
}

static void overwrite(char **args)
{
	long blocks = count(args[0]) * (MIB / BLOCK);
	int fd = must(open(name_of(0), O_WRONLY));

	for (long n = count(args[1]); n; n--)
		put(fd, 0, random() % blocks * BLOCK, BLOCK);
	must(close(fd));
}

static void create_small(char **args)
{
	enter_new("small");
	for (long i = 0, n = count(args[0]); i < n; i++)
		write_file(i, SMALL_FILE);
}

static void stat_small(char **args)
{
	struct stat st;

	must(chdir("small"));
	for (long i = 0, n = count(args[0]); i < n; i++) {
		must(stat(name_of(i), &st));
		if (st.st_size != SMALL_FILE)
			errx(1, "%s: wrong size", name_of(i));
	}
}

static void read_small(char **args)
{
	must(chdir("small"));
	for (long i = 0, n = count(args[0]); i < n; i++)
		read_file(i, SMALL_FILE);
}

static void remove_small(char **args)
{
	must(chdir("small"));
	for (long i = 0, n = count(args[0]); i < n; i++)
		must(unlink(name_of(i)));
	must(chdir(".."));
	must(rmdir("small"));
}

static void append(char **args)
{
	long files = parse_up_to(args[0], MAX_APPENDERS), appends = count(args[1]);
	long size = parse_up_to(args[2], MIB / KIB) * KIB;
	bool durable = args[3];
	int fds[MAX_APPENDERS];

	enter_new("logs");
	for (long file = 0; file < files; file++)
		fds[file] = create(file);
	for (long i = 0; i < appends; i++) {
		for (long file = 0; file < files; file++) {
			put(fds[file], file, i * size, size);
			if (durable)
				must(fsync(fds[file]));
		}
	}
	for (long file = 0; file < files; file++)
		must(close(fds[file]));
}

/* Empty files, in a new tree. */
static void populate(char **args)
{
	enter_new(args[0]);
	for (long i = 0, n = count(args[1]); i < n; must(chdir(".."))) {
		enter_new(name_of(i));
		do {
			must(mknod(name_of(i), S_IFREG | 0644, 0));
		} while (++i < n && i % FILES_PER_DIR);
	}
}

/* Zeros, which the host need not store. */
static void write_zeros(char **args)
{
	int fd = must(open(args[0], O_WRONLY | O_CREAT | O_EXCL, 0644));
	static char zeros[MIB];

	for (long n = count(args[1]); n; n--)
		if (must(write(fd, zeros, MIB)) != MIB)
			errx(1, "%s: short write", args[0]);
	must(close(fd));
}

/*
 * Fill the disk with files of 4 KiB to 4 MiB, as many in each power of two.
 * Then, several times, remove a random quarter of them and fill it again.
 */
static void age(char **args)
{
	struct statvfs fs;
	long room, files = 0, *sizes;
	int dir;

	enter_new("aged");
	dir = must(open(".", O_RDONLY));
	must(fstatvfs(dir, &fs));
	room = fs.f_bavail * fs.f_frsize / BLOCK * parse_up_to(args[0], 99) / 100;
	sizes = calloc(room * (CHURN_PASSES + 1), sizeof(*sizes));
	if (!sizes)
		err(1, "calloc");
	for (int pass = 0; pass <= CHURN_PASSES; pass++) {
		for (long i = 0; i < files; i++) {
			if (sizes[i] && random() % 4 == 0) {
				must(unlink(name_of(i)));
				room += sizes[i];
				sizes[i] = 0;
			}
		}
		must(syncfs(dir));
		for (; room > 0; room -= sizes[files++]) {
			long least = 1L << random() % 10;

			sizes[files] = least + random() % least;
			write_file(files, sizes[files] * BLOCK);
		}
		must(syncfs(dir));
	}
	free(sizes);
	close(dir);
}

/* Standard output carries our figures, so the command's goes to a file. */
static void run_command(char **args)
{
	int status;

	if (!must(fork())) {
		if (!freopen(args[0], "w", stdout))
			err(1, "%s", args[0]);
		execvp(args[1], args + 1);
		err(127, "%s", args[1]);
	}
	must(wait(&status));
	if (status)
		errx(1, "%s failed", args[1]);
}

const struct step steps[] = {
	{ "write", "MIB", 1, write_large },
	{ "read", "MIB", 1, read_large },
	{ "overwrite", "MIB COUNT", 2, overwrite },
	{ "create", "FILES", 1, create_small },
	{ "stat", "FILES", 1, stat_small },
	{ "cat", "FILES", 1, read_small },
	{ "remove", "FILES", 1, remove_small },
	{ "append", "FILES COUNT KIB [fsync]", 3, append },
	{ "populate", "DIR FILES", 2, populate },
	{ "zeros", "FILE MIB", 2, write_zeros },
	{ "age", "PERCENT", 1, age },
	{ "run", "OUTPUT COMMAND...", 2, run_command },
	{ }
};
