// SPDX-License-Identifier: GPL-2.0
/*
 * The eight phases, and the steps that fill and age a disk for the other parts.
 */
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "fsbench.h"

#define FILES_PER_DIR	1000
#define MAX_APPENDERS	4
#define CHURN_PASSES	4

static void write_large(char **args)
{
	write_file(name_of(0), 0, count(args[0]) * MIB);
}

static void read_large(char **args)
{
	read_file(name_of(0), 0, count(args[0]) * MIB);
}

static void overwrite(char **args)
{
	long blocks = count(args[0]) * (MIB / BLOCK);
	int fd = ok(open(name_of(0), O_WRONLY));

	for (long n = count(args[1]); n; n--)
		put(fd, 0, random() % blocks * BLOCK, BLOCK);
	ok(close(fd));
}

static void create_small(char **args)
{
	enter_new("small");
	for (long i = 0, n = count(args[0]); i < n; i++)
		write_file(name_of(i), i, SMALL_FILE);
}

static void stat_small(char **args)
{
	struct stat st;

	ok(chdir("small"));
	for (long i = 0, n = count(args[0]); i < n; i++) {
		ok(stat(name_of(i), &st));
		if (st.st_size != SMALL_FILE)
			errx(1, "%s: wrong size", name_of(i));
	}
}

static void read_small(char **args)
{
	ok(chdir("small"));
	for (long i = 0, n = count(args[0]); i < n; i++)
		read_file(name_of(i), i, SMALL_FILE);
}

static void remove_small(char **args)
{
	ok(chdir("small"));
	for (long i = 0, n = count(args[0]); i < n; i++)
		ok(unlink(name_of(i)));
	ok(chdir(".."));
	ok(rmdir("small"));
}

static void append(char **args)
{
	long files = parse_up_to(args[0], MAX_APPENDERS), appends = count(args[1]);
	long size = parse_up_to(args[2], MIB / KIB) * KIB;
	bool durable = args[3];
	int fds[MAX_APPENDERS];

	enter_new("logs");
	for (long file = 0; file < files; file++)
		fds[file] = create(name_of(file));
	for (long i = 0; i < appends; i++) {
		for (long file = 0; file < files; file++) {
			put(fds[file], file, i * size, size);
			if (durable)
				ok(fsync(fds[file]));
		}
	}
	for (long file = 0; file < files; file++)
		ok(close(fds[file]));
}

/* Empty files, in a new tree. */
static void populate(char **args)
{
	enter_new(args[0]);
	for (long i = 0, n = count(args[1]); i < n; ok(chdir(".."))) {
		enter_new(name_of(i));
		do {
			ok(mknod(name_of(i), S_IFREG | 0644, 0));
		} while (++i < n && i % FILES_PER_DIR);
	}
}

/* Zeros, which the host need not store. */
static void write_zeros(char **args)
{
	int fd = ok(open(args[0], O_WRONLY | O_CREAT | O_EXCL, 0644));
	static char zeros[MIB];

	for (long n = count(args[1]); n; n--)
		if (ok(write(fd, zeros, MIB)) != MIB)
			errx(1, "%s: short write", args[0]);
	ok(close(fd));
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
	dir = ok(open(".", O_RDONLY));
	ok(fstatvfs(dir, &fs));
	room = fs.f_bavail * fs.f_frsize / BLOCK * parse_up_to(args[0], 99) / 100;
	sizes = numbers(room * (CHURN_PASSES + 1));
	for (int pass = 0; pass <= CHURN_PASSES; pass++) {
		for (long i = 0; i < files; i++) {
			if (sizes[i] && random() % 4 == 0) {
				ok(unlink(name_of(i)));
				room += sizes[i];
				sizes[i] = 0;
			}
		}
		ok(syncfs(dir));
		for (; room > 0; room -= sizes[files++]) {
			long least = 1L << random() % 10;

			sizes[files] = least + random() % least;
			write_file(name_of(files), files, sizes[files] * BLOCK);
		}
		ok(syncfs(dir));
	}
	free(sizes);
	close(dir);
}

static void run_command(char **args)
{
	run_program(args[0], args + 1);
}

const struct step basic_steps[] = {
	{ "write", "MIB", 1, .run = write_large },
	{ "read", "MIB", 1, .run = read_large },
	{ "overwrite", "MIB COUNT", 2, .run = overwrite },
	{ "create", "FILES", 1, .run = create_small },
	{ "stat", "FILES", 1, .run = stat_small },
	{ "cat", "FILES", 1, .run = read_small },
	{ "remove", "FILES", 1, .run = remove_small },
	{ "append", "FILES COUNT KIB [fsync]", 3, .run = append },
	{ "populate", "DIR FILES", 2, .run = populate },
	{ "zeros", "FILE MIB", 2, .run = write_zeros },
	{ "age", "PERCENT", 1, .run = age },
	{ "run", "OUTPUT COMMAND...", 2, .run = run_command },
	{ }
};
