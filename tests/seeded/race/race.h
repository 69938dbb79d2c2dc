/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Two operations race on one file, around its last block. On an image with clones
 * the file shares its blocks with a sibling, which a third thread changes meanwhile.
 */
#ifndef RACE_H
#define RACE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "tests/lib/check.h"
#include "tests/lib/random.h"

#define BLOCK		4096L
#define SECTOR		512L
#define MAX_SIZE	(16 * BLOCK)	/* no file gets larger */

/* No operation writes these bytes, nor the JUNK that the disk starts with. */
#define EARLIER		((char)0xff)	/* the file held it before its content */
#define TAKER		((char)0xdd)	/* the file that takes the freed blocks holds it */
#define UNREAD		((char)0xee)	/* a buffer holds it before a read */

enum kind {
	WRITE, APPEND, DIRECT_WRITE, ASYNC_WRITE, MAPPED_WRITE,
	SHRINK, GROW, ALLOCATE, PUNCH, ZERO,
	/* These leave the bytes and the size as they are. */
	READ, DIRECT_READ, MAPPED_READ, FSYNC, EVICT, PREALLOCATE, REPLACE,
	/* These need clones. Each but the first has a second file, its peer. */
	UNSHARE, DEDUPE_IN, DEDUPE_OUT, CLONE_OUT,
	CLONE_IN,	/* of these, only this one changes the file */
	KINDS
};

#define PLAIN_KINDS	UNSHARE

/* Where the last block is when the race starts. */
enum start {
	NEW, IN_FLIGHT, SAVED, RENAMED, CLEAN, DIRTY,
	/* These are not in the cache. */
	UNCACHED, CUT, HOLE, CRASHED,
	STARTS
};

/* When the second operation starts. */
enum timing {
	TOGETHER,	/* with the first */
	FOLLOWS,	/* when a request of the first reaches the disk */
	OVERTAKES,	/* likewise, and that request is slower than any other */
	STAGED,		/* as sibling.c directs, which needs clones */
	TIMINGS
};

/* What happens to the sibling during the race. */
enum fate { KEPT, REMOVED, SHORTENED, OVERWRITTEN, FATES };

/* How the disk starts to fail, in a run that has it fail. */
struct fault {
	int after;	/* the count of requests that still succeed */
	bool reads;	/* reads fail too, and not only writes and flushes */
};

struct op {
	_Alignas(BLOCK) char data[MAX_SIZE];	/* to write, or as read */
	enum kind kind;
	off_t offset, len;			/* SHRINK and GROW go to @offset */
	long result;				/* a count, or a negative errno */
};

/* What a file holds. The bytes past its size are zeros. */
struct content {
	off_t size;
	char bytes[MAX_SIZE];
};

struct race {
	struct op ops[2];
	enum start start;
	struct content before;
	bool preallocated;	/* its blocks were, before it was written */
	enum timing timing;
	struct fault fault;

	/* The rest is for an image with clones. */
	enum fate fate;
	off_t cut;		/* the size of a SHORTENED sibling */
	bool tight;		/* the disk is full, but for @spare blocks */
	int spare;
};

struct file {
	int cached, appending, direct;		/* one file, opened in three ways */
	int saving;				/* open until a SAVED file's race */
	int peers[2];				/* of the two operations, or -1 */
	char *map;
	const char *name;
};

/* main.c */
extern bool clones;	/* the image has the feature reflink */
extern bool failing;	/* the disk starts to fail during each race */
extern bool all_staged;	/* each race has the timing STAGED */

/* plan.c */
extern const char * const kind_names[KINDS];

void plan_race(struct race *race, enum kind first, enum kind second, int seed);
void print_race(const struct race *race);
bool is_direct_write(const struct op *op);
bool changes_file(const struct op *op);
/* Whether the file's content is written after its blocks were shared, and so is dirty. */
bool starts_overwritten(const struct race *race);

/* model.c. These return what is wrong, or NULL. */
__attribute__((format(printf, 1, 2))) const char *wrong(const char *format, ...);
const char *verify_race(const struct race *race, const struct content *after);
const char *verify_failed_race(const struct race *race, const struct content *after);
const char *verify_past_size(const struct op *read);
const char *compare(const struct content *found, const struct content *wanted);
bool both_succeeded(const struct race *race);

/* disk.c */
void disk_start(void);
void disk_begin_race(const struct race *race, int seed);
void disk_arm(void);
void start_second(void);
void await_start(void);
/* Holds the next request for file data, for @thread, until disk_release() or a time limit. */
void disk_hold(int thread);
bool disk_is_holding(int thread);
void disk_release(int thread);
void disk_end_race(void);
bool disk_heal(void);

/* calls.c */
void calls_start(bool bare_image);
void write_uncut(const char *name, const struct content *content);
void open_file(struct file *file, const char *name);
void close_file(const struct file *file);
void prepare(struct file *file, const struct race *race);
int start_writeback(const struct file *file, const struct race *race);
void perform(const struct file *file, struct op *op, int thread);
int read_content(int fd, struct content *content);

/* sibling.c */
void prepare_shared(struct file *file, const struct race *race);
/* The third thread's part. @returned says which of the two operations have. */
void disturb(const struct file *file, const struct race *race, const atomic_bool returned[2]);
/* Syncs the sibling and the peers. Returns what is wrong with the blocks' taker, or NULL. */
const char *finish_shared(const struct file *file, const struct race *race);
/*
 * Returns what is wrong with the sibling or a peer, or NULL. @clones_out has what each
 * CLONE_OUT read, with a size of -1 if that is not promised. If @grow, they are grown first.
 */
const char *verify_others(const char *name, const struct race *race,
			  const struct content clones_out[2], bool grow);

#endif
