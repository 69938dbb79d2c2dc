// SPDX-License-Identifier: GPL-2.0
/*
 * Choose, from a seed, the file that a race starts with and where each operation falls.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "race.h"

const char * const kind_names[KINDS] = {
	"write", "append", "direct-write", "async-write", "mapped-write",
	"shrink", "grow", "allocate", "punch", "zero",
	"read", "direct-read", "mapped-read", "fsync", "evict", "preallocate", "replace",
	"unshare", "dedupe-in", "dedupe-out", "clone-out", "clone-in",
};

static const char * const start_names[STARTS] = {
	"new", "in flight", "saved in place", "renamed over another file",
	"clean", "dirty", "uncached", "cut", "a hole", "cut before a crash",
};

static const char * const fate_names[FATES] = { "kept", "removed", "shortened", "overwritten" };

static uint64_t state;

static long pick(long limit)
{
	return random_below(&state, limit);
}

bool is_direct_write(const struct op *op)
{
	return op->kind == DIRECT_WRITE || op->kind == ASYNC_WRITE;
}

bool changes_file(const struct op *op)
{
	return op->kind < READ || op->kind == CLONE_IN;
}

bool starts_overwritten(const struct race *race)
{
	return race->start == IN_FLIGHT || race->start == RENAMED || race->start == DIRTY;
}

static bool is_direct(const struct op *op)
{
	return is_direct_write(op) || op->kind == DIRECT_READ;
}

/* A place between @low and @high, which is often the edge of a block or a sector. */
static off_t pick_place(off_t low, off_t high)
{
	static const off_t units[] = { 1, SECTOR, BLOCK };
	off_t place = low + pick(high - low + 1), unit = units[pick(3)];

	return MAX(low, place - place % unit);
}

/* No zeros, and each operation's bytes differ from the file's and from the other's. */
static void fill(char *bytes, off_t len, int writer)
{
	int first = pick(47);

	for (off_t i = 0; i < len; i++)
		bytes[i] = 1 + 50 * writer + (first + i) % 47;
}

/* A range often ends at the size, and often starts where @previous ends. */
static void pick_range(struct op *op, off_t size, const struct op *previous)
{
	off_t last = (size - 1) / BLOCK * BLOCK, end;
	enum { INSIDE, AT_END, PAST, AROUND, PLACES } where = pick(PLACES);

	/* A write that grows the file may be done when io_submit() returns. */
	if (op->kind == ASYNC_WRITE && pick(2))
		where = INSIDE;
	if (where == INSIDE)
		op->offset = pick_place(last, size - 1);
	else if (where == AT_END)
		op->offset = size;
	else if (where == PAST)
		op->offset = pick_place(size, last + 3 * BLOCK);
	else
		op->offset = pick_place(MAX(0, last - BLOCK), size - 1);
	if (previous && previous->len && previous->kind != CLONE_OUT &&
	    !pick(is_direct(op) && is_direct(previous) ? 2 : 6))
		op->offset = previous->offset + previous->len;

	if (op->offset < size && pick(2))
		end = size;
	else if (op->offset < size && where == INSIDE)
		end = pick_place(op->offset + 1, size);
	else
		end = pick_place(op->offset + 1, op->offset + 2 * BLOCK);

	if (op->kind == CLONE_IN || (clones && is_direct(op) && pick(3))) {
		/* Only whole blocks are replaced with no help from the cache. */
		op->offset -= op->offset % BLOCK;
		if (op->kind != CLONE_IN || pick(2))
			end = roundup(end, BLOCK);
	} else if (is_direct(op)) {
		op->offset -= op->offset % SECTOR;
		end = MAX(op->offset + SECTOR, end - end % SECTOR);
	} else if (op->kind == MAPPED_WRITE || op->kind == MAPPED_READ) {
		/* A mapping reaches past the size, as far as the end of the page. */
		end = MIN(end, last + BLOCK);
		op->offset = MIN(op->offset, end - 1);
	}
	op->len = end - op->offset;
}

/* Whole blocks of the file, or all of it from some block on. */
static void pick_dedupe(struct op *op, off_t size)
{
	off_t last = (size - 1) / BLOCK * BLOCK, back = pick(3) * BLOCK;

	op->offset = MAX(0, last - back);
	op->len = (op->offset < last && !pick(3) ? last : size) - op->offset;
}

static void pick_op(struct op *op, off_t size, const struct op *previous)
{
	op->len = 0;
	if (op->kind == SHRINK)
		op->offset = pick_place(MAX(0, size - 2 * BLOCK), size - 1);
	else if (op->kind == GROW)
		op->offset = pick_place(size + 1, size + 2 * BLOCK);
	else if (op->kind == FSYNC || op->kind == EVICT || op->kind == REPLACE)
		op->offset = 0;
	else if (op->kind == DEDUPE_IN || op->kind == DEDUPE_OUT)
		pick_dedupe(op, size);
	else
		pick_range(op, size, previous);
	if (op->kind == CLONE_OUT) {
		op->offset = 0;
		op->len = MAX_SIZE;
	}
	if (op->kind == APPEND)
		op->offset = size;
}

/*
 * Linux does not keep a direct write in step with a change to the same page in the
 * cache, unless the inode's lock orders the two. It does not if the direct write is
 * asynchronous, or if the change is a store through a mapping.
 */
static bool is_undefined(const struct op *direct, const struct op *cached)
{
	bool buffered = cached->kind == WRITE || cached->kind == APPEND;
	off_t page = getpagesize();

	if (!is_direct_write(direct))
		return false;
	if (cached->kind != MAPPED_WRITE && !(buffered && direct->kind == ASYNC_WRITE))
		return false;
	return direct->offset / page < howmany(cached->offset + cached->len, page) &&
	       cached->offset / page < howmany(direct->offset + direct->len, page);
}

/* A clone may end inside a block only if the file ends no later, whichever goes first. */
static bool may_be_refused(const struct op *op, const struct op *other, off_t size)
{
	if (changes_file(other))
		size = MAX(size, other->offset + other->len);
	return op->kind == CLONE_IN && op->len % BLOCK && op->offset + op->len < size;
}

static bool is_possible(const struct op *a, const struct op *b, off_t size)
{
	return !is_undefined(a, b) && !is_undefined(b, a) &&
	       !may_be_refused(a, b, size) && !may_be_refused(b, a, size);
}

static void pick_file(struct race *race)
{
	struct content *file = &race->before;
	off_t last = pick(7) * BLOCK;	/* the direct pointers end after five */

	do {
		race->start = pick(STARTS);
	} while (clones && (race->start == SAVED || race->start == CRASHED));
	race->preallocated = race->start != SAVED && !pick(3);
	file->size = last + (pick(6) ? pick_place(1, BLOCK - 1) : BLOCK);
	/* Direct I/O can end at the size only if that is whole sectors. */
	if ((is_direct(&race->ops[0]) || is_direct(&race->ops[1])) && pick(3)) {
		off_t unit = clones && pick(3) ? BLOCK : SECTOR;

		file->size = roundup(file->size, unit);
	}
	memset(file->bytes, 0, MAX_SIZE);
	fill(file->bytes, race->start == HOLE ? last : file->size, 0);
}

/*
 * Only on a full disk are freed blocks sure to be used again. But there a failure
 * could leave the file with any size, and the place of an append would be unknown.
 */
static void pick_surroundings(struct race *race)
{
	bool appends = race->ops[0].kind == APPEND || race->ops[1].kind == APPEND;

	race->fate = KEPT;
	race->tight = false;
	if (failing)
		return;
	race->cut = pick_place(0, race->before.size - 1);
	if (race->timing == STAGED) {
		race->tight = !appends;
		race->spare = 2 + pick(6);
		race->fate = REMOVED;
	} else {
		race->tight = !appends && !pick(3);
		race->spare = pick(5);
		race->fate = pick(race->tight ? OVERWRITTEN : FATES);
	}
}

/* Turns both operations on the file's last block, which is whole and shared. */
static void aim(struct race *race)
{
	static const enum start starts[] = { UNCACHED, UNCACHED, UNCACHED, CLEAN, IN_FLIGHT };
	struct content *file = &race->before;

	race->start = starts[pick(ARRAY_SIZE(starts))];
	file->size = roundup(file->size, BLOCK);
	fill(file->bytes, file->size, 0);
	for (struct op *op = race->ops; op < race->ops + 2; op++) {
		pick_op(op, file->size, NULL);
		if (op->len && op->kind != APPEND && op->kind != CLONE_OUT) {
			op->offset = file->size - BLOCK;
			op->len = BLOCK;
		}
	}
}

void plan_race(struct race *race, enum kind first, enum kind second, int seed)
{
	struct op *a = &race->ops[0], *b = &race->ops[1];

	state = seed;
	a->kind = first;
	b->kind = second;
	a->result = 0;
	b->result = 0;
	race->timing = pick(STAGED);
	race->fault.after = pick(2) ? 0 : pick(4);
	race->fault.reads = !pick(4);
	if (all_staged || (clones && !failing && !pick(5)))
		race->timing = STAGED;
	do {
		pick_file(race);
		pick_op(a, race->before.size, NULL);
		pick_op(b, race->before.size, a);
		if (race->timing == STAGED && pick(8))
			aim(race);
	} while (!is_possible(a, b, race->before.size));
	fill(a->data, a->len, 1);
	fill(b->data, b->len, 2);
	if (clones)
		pick_surroundings(race);
}

void print_race(const struct race *race)
{
	printf("# The file had %ld bytes, and its last block was %s%s.\n", race->before.size,
	       start_names[race->start], race->preallocated ? ", and preallocated" : "");
	if (clones)
		printf("# Its sibling was %s%s.\n", fate_names[race->fate],
		       race->timing == STAGED ? ", in a staged race" : "");
	if (race->tight)
		printf("# The disk had %d blocks free.\n", race->spare);
	for (const struct op *op = race->ops; op < race->ops + 2; op++)
		printf("# %s at %ld, of %ld bytes, gave %ld\n", kind_names[op->kind], op->offset,
		       op->len, op->result);
}
