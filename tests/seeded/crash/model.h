/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The model: a history of operations, and what each left in every file.
 *
 * A file is known by the step that made it, and the root by step 0. The model
 * shares no code with the file system, and reaches it through a backend.
 *
 * Several writers may share a file system. Each has a model, and names, of its own.
 */
#ifndef CRASH_MODEL_H
#define CRASH_MODEL_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "tests/lib/check.h"
#include "tests/lib/random.h"

#define BLOCK		4096L
#define SECTOR		512L

#define MAX_WRITERS	4
#define MAX_STEPS	4096
#define MAX_ENTRIES	48
#define SHORT_NAMES	7	/* inumbers, which a bare image takes too */
#define NAMES		40	/* the rest are long, to make directories grow */
#define XATTR		"user.crash"
#define MAX_XATTR	2000

/*
 * Files are written only in a few spans, which lie across the boundaries in the
 * block map. Laid end to end the spans make a window, which is all that the
 * model stores. A test may choose other spans before it starts a model.
 */
#define MAX_WINDOW	(330 * BLOCK)

struct span {
	off_t start, end;
};

extern const struct layout {
	int count;
	struct span spans[6];
} *layout, narrow_layout;

enum kind {
	CREATE, MKDIR, SYMLINK, LINK, REMOVE, RENAME, EXCHANGE, WHITEOUT, SETXATTR, CHMOD,
	WRITE, TRUNCATE, CLONE, DEDUPE, ALLOCATE, RESERVE, UNSHARE, PUNCH, ZERO,
	HOLD, DROP, FSYNC, FDATASYNC, SYNC, REMOUNT,
	FOUND,			/* no operation: what was there after a failure */
};

enum how {
	BUFFERED, MAPPED, DIRECT,
	SYNCHRONOUS,		/* buffered, with O_SYNC */
	ASYNCHRONOUS,		/* direct, in several pieces that are in flight at once */
	ASYNC_DSYNC,		/* the same, with O_DSYNC */
	HOWS
};

#define HELD	(-1)		/* as a directory: the file that HOLD keeps open */

struct place {
	int dir, name;
};

struct op {
	enum kind kind;
	struct place at, to;
	off_t offset, len;	/* TRUNCATE cuts at @offset; SETXATTR removes if @len is 0 */
	enum how how;

	/* CLONE and DEDUPE have a source, and a @len of 0 then reaches to its end. */
	struct place from;
	off_t from_offset;
	bool copies;		/* a WRITE has a source too, whose bytes it writes */
};

/* A name, and all about its file that changes in order with names. */
struct entry {
	struct place place;
	int file;
	mode_t mode;
	int xattr;		/* the step that set it, or 0 */
	int replaced;		/* the step at which this file took another's name, or 0 */
};

struct tree {
	int count;
	struct entry entries[MAX_ENTRIES];
};

struct step {
	struct op op;
	struct tree tree;	/* as the step left it */
	int file;
	int source;		/* the file whose blocks CLONE or DEDUPE shares, or 0 */
	int previous;		/* the version of @file before this one, or 0 */
	off_t size;
	char *data;		/* a window, if the step made a new version of @file */

	/* About the file that this step made: the last step to... */
	int latest;		/* change its data */
	int touched;		/* change its names, attributes or entries */
	int synced;		/* make its data durable */
};

struct model {
	bool full;
	bool upgraded;		/* name 0 may have become another inumber */
	bool no_prealloc;	/* the feature is off */
	bool reflink;		/* the feature is on */
	int last;		/* the newest step, which may not have returned */
	int ordered;		/* names and attributes are durable up to this step */
	int synced;		/* and everything up to this one */
	int held;
	char names[NAMES][256];
	struct step steps[MAX_STEPS];
};

extern struct model models[MAX_WRITERS];
extern struct model *model;	/* the one that the calls below work on */
extern int nwriters;

/* An operation as a backend needs it. */
struct call {
	const struct op *op;
	char path[4096], to[4096];	/* from the root; @path is "" for the held file */
	char from[4096];
	mode_t mode;
	int flags;			/* for renameat2() and fallocate() */
	const char *bytes;
	bool differs;			/* a DEDUPE must be refused */
};

/* What a mounted file system shows. files[0] is the root. */
struct view {
	int count;
	struct seen {
		struct seen *dir;
		int name;
		uint32_t ino, links;
		mode_t mode;
		off_t size;
		ssize_t xattr_len;
		char xattr[MAX_XATTR];
		char data[MAX_WINDOW];	/* as far as the size; a symbolic link's target */
		struct entry entry;	/* what verify() took it for */
	} files[MAX_ENTRIES + 1];
};

/* Library calls or system calls. Each gives a negative errno on failure. */
struct backend {
	int (*call)(void *fs, const struct call *call);
	/* Calls view_add() for each entry. */
	int (*list)(void *fs, struct seen *dir, struct view *view);
	/* Fills in the mode, links, size, xattr and target. */
	int (*stat)(void *fs, struct seen *file);
	ssize_t (*read)(void *fs, struct seen *file, void *data, size_t len, off_t offset);
	off_t (*seek_data)(void *fs, struct seen *file, off_t offset);
};

/* model.c */
const char *name_of(int name);
bool is_own_name(const char *name);
const char *bytes_of(int step);
off_t in_window(off_t offset);
bool changes_data(const struct op *op);
bool shares_blocks(const struct op *op);
bool is_direct(const struct op *op);
/* Whether @op makes some of its own file durable before it returns. */
bool syncs_file(const struct op *op);
struct entry *tree_find(struct tree *tree, struct place place);
int tree_links(const struct tree *tree, int file);
void model_start(bool full);
/* Adds @op as begun and fills in @call, or returns false if it cannot succeed. */
bool model_begin(const struct op *op, struct call *call);
/* Turns the result of a DEDUPE into 0 if the model expects it, or else into an error. */
int dedupe_result(const struct call *call, int result);
/* The operation of step @now has returned with success. */
void model_end(int now);
/* Somebody has made all durable that was done up to @step. */
void model_synced(int step);
/* Goes on from @view, which verify() has passed. */
void model_adopt(const struct view *view);
void model_print(void);

/* workload.c */
struct workload {
	uint64_t random;
	int names;		/* how many to choose from */
	int next;		/* in a write-then-rename */
	struct op replace;
};

/* Chooses an offset and a length that suit the kind of @op. */
void workload_pick_range(struct workload *load, struct op *op);
/* Chooses the ranges of the source and the target for a CLONE or a DEDUPE. */
void workload_pick_shared_range(struct workload *load, struct op *op);
/* Begins a random operation. */
void workload_next(struct workload *load, struct call *call);

/* verify.c. These return what is wrong, or NULL. */
bool view_add(struct view *view, struct seen *dir, const char *name, uint32_t ino);
const char *view_read(struct view *view, const struct backend *backend, void *fs);
/* Holds @view to the promises, and also to all that was done up to step @since. */
const char *verify(struct view *view, int since);

#endif
