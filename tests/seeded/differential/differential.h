/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The differential test runs each operation in several folders, its sides.
 *
 * An operation draws the same random numbers on every side, and writes down
 * what it does and sees. It asserts nothing itself: the sides' transcripts must match.
 */
#ifndef DIFFERENTIAL_H
#define DIFFERENTIAL_H

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/lib/check.h"

#define BLOCK		4096L
#define SLOTS		4
#define FIRST_USER	1000	/* the users, and their groups, are this one and the next */

#define ONE_OF(array) ((array)[below(ARRAY_SIZE(array))])

struct side {
	const char *path;
	int root;
	bool tmpfs, fuse;
	int files[SLOTS];	/* stay open from one operation to the next; or -1 */
};

/* What is true of all the sides, and so what can be compared. */
struct common {
	bool bare;		/* names are inumbers */
	bool simplefs;		/* no side is tmpfs, so our own limits may be met */
	bool clones;		/* the images have the feature reflink */
	bool holes;		/* SEEK_HOLE finds them in any file */
	bool tmpfile, user_xattrs;
};

struct operation {
	const char *name;
	void (*run)(void);
	int weight;
	bool needs_root;
};

/* Each list ends with a NULL name. */
extern const struct operation name_operations[], data_operations[], attr_operations[];
extern const struct operation clone_operations[];

/* main.c */
extern struct side *side;	/* its root is the current directory */
extern struct common common;
extern FILE *transcript;

uint64_t below(uint64_t limit);
bool one_in(int n);
void fill(void *bytes, size_t size);
#define say(...) fprintf(transcript, __VA_ARGS__)
/* Writes down a call's result or error, and returns it. */
long note(const char *text, long result);
#define TRY(call) note(#call, call)

/* names.c. A path is good until a few more are asked for. */
#define MISSING		0
#define ANY_TYPE	S_IFMT
/* Most often, but not always, a path with a file of that type. */
const char *pick(mode_t type);

/* data.c */
int open_safely(const char *path, int flags, mode_t mode);
int *empty_slot(void);
int some_file(void);
off_t some_offset(void);
off_t size_of(int fd);
void read_back(int fd, off_t offset, size_t len);
void show_around(int fd, off_t offset);
ssize_t copy_all(int from, off_t source, int to, off_t target, size_t len);

/* tree.c */
uint64_t hash(uint64_t sum, const void *bytes, size_t size);
void show(const char *path);
void show_open(int fd);
void show_xattrs(const char *path);
/* With @exact, also what only the same image has in common: inumbers, blocks, all times. */
void show_tree(bool exact);

#endif
