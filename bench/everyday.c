// SPDX-License-Identifier: GPL-2.0
/*
 * What everyday programs do to their files. Every file system gets the same
 * calls, and each workload is followed by a check of what it left on the disk.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fsbench.h"

#define MAX_WORKERS	64
#define LINE		100	/* bytes of a log's line */
#define BATCH		50	/* files that a churning process has at a time */
#define PAGE		(8 * KIB)	/* of the database */
#define PAGES_A_COMMIT	4

/* From 1 to 17 KiB, as a document, a setting or a message has. */
static long size_of(long id)
{
	return KIB + scramble(id) % (16 * KIB);
}

static void save_by_rename(char **args)
{
	for (long version = 1, n = count(args[0]); version <= n; version++) {
		write_file("renamed.new", version, size_of(version));
		ok(rename("renamed.new", "renamed"));
	}
}

static void check_renamed(char **args)
{
	check_file("renamed", count(args[0]), size_of(count(args[0])));
}

static void save_in_place(char **args)
{
	for (long version = 1, n = count(args[0]); version <= n; version++) {
		int fd = ok(open("saved", O_WRONLY | O_CREAT | O_TRUNC, 0644));

		fill(fd, version, size_of(version));
		ok(close(fd));
	}
}

static void check_saved(char **args)
{
	check_file("saved", count(args[0]), size_of(count(args[0])));
}

static void append_lines(char **args)
{
	int fd = ok(open("log", O_WRONLY | O_CREAT | O_EXCL | O_APPEND, 0644));

	for (long i = 0, n = count(args[0]); i < n; i++)
		if (ok(write(fd, stamped(0, i * LINE, LINE), LINE)) != LINE)
			errx(1, "log: short write");
	ok(close(fd));
}

static void check_lines(char **args)
{
	FILE *log = fopen("log", "r");
	char line[LINE];

	if (!log)
		err(1, "log");
	for (long i = 0, n = count(args[0]); i < n; i++)
		if (!fread(line, LINE, 1, log) || memcmp(line, stamped(0, i * LINE, LINE), LINE))
			errx(1, "log: line %ld is wrong", i);
	if (getc(log) != EOF)
		errx(1, "log: too long");
	fclose(log);
}

/*
 * Call @work in each of @workers processes at once, with a share of @total
 * items.
 */
static void in_parallel(long workers, long total, void (*work)(long first, long end))
{
	for (long i = 0; i < workers; i++) {
		if (!ok(fork())) {
			work(total * i / workers, total * (i + 1) / workers);
			_exit(0);
		}
	}
	while (workers--)
		wait_for_child("a worker");
}

/*
 * Each new file takes the place of the oldest. The last batch stays, for the
 * check.
 */
static void churn_share(long first, long end)
{
	if (first == end)
		return;
	enter_new(name_of(first));
	for (long i = first; i < end; i++) {
		write_file(name_of(i), i, SMALL_FILE);
		if (i - BATCH >= first)
			ok(unlink(name_of(i - BATCH)));
	}
}

static void churn(char **args)
{
	enter_new(args[0]);
	in_parallel(parse_up_to(args[1], MAX_WORKERS), count(args[2]), churn_share);
}

static void check_churn_share(long first, long end)
{
	if (first == end)
		return;
	ok(chdir(name_of(first)));
	for (long i = end - BATCH > first ? end - BATCH : first; i < end; i++) {
		check_file(name_of(i), i, SMALL_FILE);
		ok(unlink(name_of(i)));
	}
	/* This fails if a file that was removed is still there. */
	ok(chdir(".."));
	ok(rmdir(name_of(first)));
}

static void check_churn(char **args)
{
	ok(chdir(args[0]));
	in_parallel(count(args[1]), count(args[2]), check_churn_share);
}

static void preallocate(char **args)
{
	off_t size = count(args[0]) * MIB;
	int fd = create("preallocated");

	ok(fallocate(fd, 0, 0, size));
	fill(fd, 0, size);
	ok(close(fd));
}

static void check_preallocated(char **args)
{
	check_file("preallocated", 0, count(args[0]) * MIB);
	ok(unlink("preallocated"));
}

static void write_mapped(char **args)
{
	off_t size = count(args[0]) * MIB;
	int fd = create("mapped");
	char *map;

	ok(ftruncate(fd, size));
	map = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (map == MAP_FAILED)
		err(1, "mmap");
	for (off_t at = 0; at < size; at += MIB)
		memcpy(map + at, stamped(0, at, MIB), MIB);
	ok(msync(map, size, MS_SYNC));
	ok(munmap(map, size));
	ok(close(fd));
}

static void check_mapped(char **args)
{
	check_file("mapped", 0, count(args[0]) * MIB);
}

/* For each page of the database, the commit that wrote it last. */
static long *versions;

static void make_database(char **args)
{
	write_file("database", 0, count(args[0]) * MIB);
}

static void update_database(char **args)
{
	long pages = count(args[0]) * (MIB / PAGE);
	int fd = ok(open("database", O_RDWR));

	versions = numbers(pages);
	for (long commit = 1, n = count(args[1]); commit <= n; commit++) {
		for (int i = 0; i < PAGES_A_COMMIT; i++) {
			long page = random() % pages;

			put(fd, commit, page * PAGE, PAGE);
			versions[page] = commit;
		}
		ok(fdatasync(fd));
	}
	ok(close(fd));
}

static void check_database(char **args)
{
	int fd = ok(open("database", O_RDONLY));

	for (long page = 0, n = count(args[0]) * (MIB / PAGE); page < n; page++)
		get(fd, versions[page], page * PAGE, PAGE);
	close(fd);
}

/*
 * Delivers mail as into a maildir: each message is synced, renamed, and its
 * directory synced, before the next begins.
 */
static void deliver_share(long first, long end)
{
	int inbox = ok(open("new", O_RDONLY));

	ok(chdir("tmp"));
	for (long i = first; i < end; i++) {
		const char *name = name_of(i);
		int fd = create(name);

		fill(fd, i, size_of(i));
		ok(fsync(fd));
		ok(close(fd));
		ok(renameat(AT_FDCWD, name, inbox, name));
		ok(fsync(inbox));
	}
}

static void deliver(char **args)
{
	enter_new("mail");
	ok(mkdir("tmp", 0755));
	ok(mkdir("new", 0755));
	in_parallel(parse_up_to(args[0], MAX_WORKERS), count(args[1]), deliver_share);
}

static void check_mail_share(long first, long end)
{
	for (long i = first; i < end; i++)
		check_file(name_of(i), i, size_of(i));
}

static void check_mail(char **args)
{
	ok(rmdir("mail/tmp"));
	ok(chdir("mail/new"));
	in_parallel(count(args[0]), count(args[1]), check_mail_share);
}

const struct step everyday_steps[] = {
	{ "save-rename", "SAVES", 1, .run = save_by_rename, .verify = check_renamed },
	{ "save-in-place", "SAVES", 1, .run = save_in_place, .verify = check_saved },
	{ "log", "LINES", 1, .run = append_lines, .verify = check_lines },
	{ "churn", "DIR PROCESSES FILES", 3, .run = churn, .verify = check_churn },
	{ "prealloc", "MIB", 1, .run = preallocate, .verify = check_preallocated },
	{ "mmap", "MIB", 1, .run = write_mapped, .verify = check_mapped },
	{ "make-database", "MIB", 1, .run = make_database },
	{ "database", "MIB COMMITS", 2, .run = update_database, .verify = check_database },
	{ "mail", "PROCESSES MESSAGES", 2, .run = deliver, .verify = check_mail },
	{ }
};
