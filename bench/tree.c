// SPDX-License-Identifier: GPL-2.0
/*
 * A tree of files of mixed sizes, like a project's directory. A file's path and
 * size follow from its number, so each step knows what the first one built.
 */
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fsbench.h"

#define FILES_A_DIR	12
#define DIRS_A_DIR	4
#define OPEN_DIRS	32

/*
 * File sizes are spread evenly over the powers of two from 128 bytes to 64 KiB.
 * One file in 100 has 512 KiB to 1 MiB.
 */
static off_t mixed_size(long file)
{
	uint32_t dice = scramble(file + 1);
	off_t least = file % 100 == 99 ? 512 * KIB : 128 << dice % 9;

	return least + (dice >> 8) % least;
}

/*
 * Source files are below 4 KiB, so that git's own work on their content does
 * not hide the file system's.
 */
static off_t source_size(long file)
{
	return 128 + scramble(file + 1) % (4 * KIB - 128);
}

/* Writes the path of directory number @dir at @path, and returns its end. */
static char *dir_path(char *path, const char *top, long dir)
{
	if (!dir)
		return stpcpy(path, top);
	path = dir_path(path, top, (dir - 1) / DIRS_A_DIR);
	*path++ = '/';
	*path++ = 'a' + (dir - 1) % DIRS_A_DIR;
	*path = '\0';
	return path;
}

static const char *file_path(const char *top, long file)
{
	static char path[PATH_MAX];
	char *end = dir_path(path, top, file / FILES_A_DIR);

	*end++ = '/';
	strcpy(end, name_of(scramble(file)));
	return path;
}

static void build(const char *top, long files, off_t (*size_of)(long file))
{
	char path[PATH_MAX];

	for (long file = 0; file < files; file++) {
		if (file % FILES_A_DIR == 0) {
			dir_path(path, top, file / FILES_A_DIR);
			ok(mkdir(path, 0755));
		}
		write_file(file_path(top, file), file, size_of(file));
	}
}

static void build_tree(char **args)
{
	build("tree", count(args[0]), mixed_size);
}

static void build_sources(char **args)
{
	build("sources", count(args[0]), source_size);
}

static long files_seen, bytes_seen;

static int see(const char *path, const struct stat *st, int type, struct FTW *where)
{
	if (type == FTW_F) {
		files_seen++;
		bytes_seen += st->st_size;
	}
	return 0;
}

static void check_seen(char **args)
{
	long files = count(args[0]), bytes = 0;

	for (long file = 0; file < files; file++)
		bytes += mixed_size(file);
	if (files_seen != files || bytes_seen != bytes)
		errx(1, "the tree has %ld files of %ld bytes, not %ld of %ld",
		     files_seen, bytes_seen, files, bytes);
}

/* As du does. */
static void walk_tree(char **args)
{
	ok(nftw("tree", see, OPEN_DIRS, FTW_PHYS));
}

static void read_tree(char **args)
{
	long left = count(args[0]), *files = numbers(left);

	for (long i = 0; i < left; i++)
		files[i] = i;
	while (left) {
		long i = random() % left, file = files[i];

		read_file(file_path("tree", file), file, mixed_size(file));
		files[i] = files[--left];
	}
	free(files);
}

static int see_and_remove(const char *path, const struct stat *st, int type, struct FTW *where)
{
	see(path, st, type, where);
	return remove(path);
}

static void remove_tree(char **args)
{
	ok(nftw("tree", see_and_remove, OPEN_DIRS, FTW_PHYS | FTW_DEPTH));
}

/*
 * A project has two versions, for rsync. Of each 20 files, the new version
 * removes one, adds one and changes four.
 */
enum version { OLD, NEW };

static bool is_in(enum version version, long file)
{
	return file % 20 != (version == NEW ? 1 : 2);
}

/* A file's ID is its time of modification too, by which rsync sees a change. */
static long id_in(enum version version, long file)
{
	return 2 * file + (version == NEW && file % 5 == 0);
}

static void build_version(enum version version, long files)
{
	char path[PATH_MAX];

	for (long file = 0; file < files; file++) {
		long id = id_in(version, file);
		struct timespec times[2] = { { .tv_nsec = UTIME_OMIT }, { .tv_sec = id } };

		if (file % FILES_A_DIR == 0) {
			dir_path(path, "project", file / FILES_A_DIR);
			ok(mkdir(path, 0755));
		}
		if (!is_in(version, file))
			continue;
		write_file(file_path("project", file), id, mixed_size(file));
		ok(utimensat(AT_FDCWD, file_path("project", file), times, 0));
	}
}

static void build_old_version(char **args)
{
	build_version(OLD, count(args[0]));
}

static void build_new_version(char **args)
{
	build_version(NEW, count(args[0]));
}

static void run_rsync(char **args)
{
	run_program("/dev/null", (char *[]){ "rsync", "-a", "--delete", args[1], "project", NULL });
}

static void check_new_version(char **args)
{
	for (long file = 0, n = count(args[0]); file < n; file++) {
		const char *path = file_path("project", file);

		if (is_in(NEW, file))
			check_file(path, id_in(NEW, file), mixed_size(file));
		else
			fails(access(path, F_OK), ENOENT);
	}
}

const struct step tree_steps[] = {
	{ "tree-build", "FILES", 1, .run = build_tree },
	{ "tree-walk", "FILES", 1, .run = walk_tree, .after = check_seen },
	{ "tree-read", "FILES", 1, .run = read_tree },
	{ "tree-remove", "FILES", 1, .run = remove_tree, .after = check_seen },
	{ "sources", "FILES", 1, .run = build_sources },
	{ "old-version", "FILES", 1, .run = build_old_version },
	{ "new-version", "FILES", 1, .run = build_new_version },
	{ "rsync", "FILES SOURCE/", 2, .run = run_rsync, .verify = check_new_version },
	{ }
};
