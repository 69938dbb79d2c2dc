// SPDX-License-Identifier: GPL-2.0
/*
 * Work on a nearly full disk, where new files fit only into the room that
 * removed ones have just left.
 */
#include <fcntl.h>
#include <stdio.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "fsbench.h"

#define DOCUMENT	(16 * KIB)
#define GAP		(64 * KIB)

static off_t available_bytes(void)
{
	struct statvfs fs;

	ok(statvfs(".", &fs));
	return fs.f_bavail * fs.f_frsize;
}

/* Grows a new file until not even root can have another block. Returns its size. */
static off_t exhaust(int fd)
{
	off_t size = 0;

	for (off_t step = 64 * MIB; step >= BLOCK; step /= 2) {
		while (!fallocate(fd, 0, size, step))
			size += step;
		if (errno != ENOSPC)
			err(1, "fallocate");
	}
	return size;
}

/*
 * Makes the documents, fills the disk, and then frees gaps all over it. That
 * leaves each file system the same room, whatever it keeps back for itself.
 */
static void fill_disk(char **args)
{
	long gaps = count(args[1]) * KIB / GAP;
	int fd = create("filler");
	off_t size;

	enter_new("documents");
	for (long i = 0, n = count(args[0]); i < n; i++)
		write_file(name_of(i), 0, DOCUMENT);
	ok(syncfs(fd));
	size = exhaust(fd);
	for (long i = 0; i < gaps; i++)
		ok(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
			     size / GAP * i / gaps * GAP, GAP));
	ok(close(fd));
}

static void check_nearly_full(char **args)
{
	if (available_bytes() > 2 * count(args[1]) * KIB)
		errx(1, "the disk is not nearly full: %ld bytes are free", available_bytes());
}

static void replace_documents(char **args)
{
	ok(chdir("documents"));
	for (long i = 0, n = count(args[0]); i < n; i++) {
		write_file("new", i + 1, DOCUMENT);
		ok(rename("new", name_of(i)));
	}
}

static void check_documents(char **args)
{
	ok(chdir("documents"));
	for (long i = 0, n = count(args[0]); i < n; i++)
		check_file(name_of(i), i + 1, DOCUMENT);
}

const struct step full_steps[] = {
	{ "fill-disk", "FILES FREE_KIB", 2, .run = fill_disk },
	{ "full", "FILES FREE_KIB", 2,
	  .before = check_nearly_full, .run = replace_documents, .verify = check_documents },
	{ }
};
