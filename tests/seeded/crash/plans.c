// SPDX-License-Identifier: GPL-2.0
/*
 * Workloads that each aim at one part of the data path, and plan a few operations
 * at a time. An operation that the model refuses, such as creating a file that
 * exists, is left out.
 */
#include <err.h>
#include <string.h>
#include <sys/param.h>

#include "plans.h"

/* Each span after the first lies across two pointer blocks. */
static const struct layout wide_layout = { 6, {
	{ 0, 32 * BLOCK },
	{ 1025 * BLOCK, 1033 * BLOCK },
	{ 2051 * BLOCK, 2055 * BLOCK },
	{ 3076 * BLOCK, 3078 * BLOCK },
	{ 4100 * BLOCK, 4102 * BLOCK },
	{ 1049604 * BLOCK, 1049606 * BLOCK },
} };

static const struct layout large_layout = { 1, { { 0, MAX_WINDOW } } };

static uint32_t pick(struct plan *plan, uint32_t limit)
{
	return random_below(&plan->load.random, limit);
}

static bool one_in(struct plan *plan, uint32_t odds)
{
	return !pick(plan, odds);
}

static struct op *add(struct plan *plan, enum kind kind, int name)
{
	struct op *op = &plan->ops[plan->count];

	if (plan->count++ == MAX_PLANNED)
		errx(2, "a plan may have only %d operations", MAX_PLANNED);
	*op = (struct op){ kind, { 0, name } };
	return op;
}

static struct op *add_range(struct plan *plan, enum kind kind, int name, struct span range)
{
	struct op *op = add(plan, kind, name);

	op->offset = range.start;
	op->len = range.end - range.start;
	return op;
}

static void add_sync(struct plan *plan, int name)
{
	add(plan, one_in(plan, 2) ? FSYNC : FDATASYNC, name);
}

/* Adds any change to a few blocks of a file. */
static void add_change(struct plan *plan, int name)
{
	static const enum kind kinds[] = {
		WRITE, WRITE, WRITE, WRITE, WRITE, WRITE, WRITE, WRITE,
		ZERO, ZERO, PUNCH, PUNCH, ALLOCATE, RESERVE, TRUNCATE,
	};
	struct op *op = add(plan, kinds[pick(plan, ARRAY_SIZE(kinds))], name);

	if (op->kind == WRITE)
		op->how = pick(plan, HOWS);
	workload_pick_range(&plan->load, op);
}

static enum how any_way(struct plan *plan)
{
	return one_in(plan, 3) ? BUFFERED : pick(plan, HOWS);
}

static enum how asynchronously(struct plan *plan)
{
	return one_in(plan, 4) ? ASYNC_DSYNC : ASYNCHRONOUS;
}

static enum how through_cache(struct plan *plan)
{
	return BUFFERED;
}

/*
 * Adds writes that cover most of @span, in random order. One in four of them
 * ends inside a block, which it then shares with the next.
 */
static void add_pieces(struct plan *plan, int name, struct span span,
		       enum how (*pick_how)(struct plan *plan))
{
	off_t most = MAX(2, (span.end - span.start) / BLOCK / 8);
	struct span piece = { .end = span.start };
	int first = plan->count;

	while (piece.end < span.end) {
		struct op *op, *other, moved;

		piece.start = piece.end;
		piece.end = (piece.start / BLOCK + 1 + pick(plan, most)) * BLOCK;
		if (one_in(plan, 4))
			piece.end += pick(plan, BLOCK / SECTOR) * SECTOR;
		piece.end = MIN(piece.end, span.end);
		if (one_in(plan, 6))
			continue;
		op = add_range(plan, WRITE, name, piece);
		op->how = pick_how(plan);

		other = &plan->ops[first + pick(plan, plan->count - first)];
		moved = *other;
		*other = *op;
		*op = moved;
	}
}

/* All the threads of a writer change one file. */
static void plan_shared(struct plan *plan)
{
	add(plan, CREATE, 1);
	add_change(plan, 1);
	if (one_in(plan, 6))
		add_sync(plan, 1);
}

/*
 * Makes a span unwritten or a hole, and fills it in random order. What the last
 * round left there may be written, unwritten or still dirty.
 */
static void fill(struct plan *plan, enum how (*pick_how)(struct plan *plan))
{
	static const enum kind kinds[] = { ALLOCATE, RESERVE, ZERO, PUNCH };
	struct span span = layout->spans[one_in(plan, 2) ? 0 : pick(plan, layout->count)];
	enum kind kind = kinds[pick(plan, ARRAY_SIZE(kinds))];

	if (one_in(plan, 4))
		add(plan, REMOVE, 1);
	add(plan, CREATE, 1);
	if (kind == ALLOCATE || kind == RESERVE)
		add(plan, TRUNCATE, 1)->offset = span.start;
	add_range(plan, kind, 1, span);
	if (one_in(plan, 2))
		add_sync(plan, 1);
	add_pieces(plan, 1, span, pick_how);
	while (one_in(plan, 2))
		add_change(plan, 1);
	if (one_in(plan, 2))
		add_sync(plan, 1);
}

static void plan_prealloc(struct plan *plan)
{
	fill(plan, any_way);
}

static void plan_async(struct plan *plan)
{
	fill(plan, asynchronously);
}

/*
 * Preallocates, zeroes or punches a range that lies under up to four pointer blocks,
 * so that a commit can come between two steps of the call. Then writes here and there.
 */
static void plan_ranges(struct plan *plan)
{
	static const enum kind kinds[] = { ALLOCATE, RESERVE, ZERO, ZERO, PUNCH };
	int first = pick(plan, 2), last = 2 + pick(plan, 2);
	struct span range = { layout->spans[first].start, layout->spans[last].end };

	if (one_in(plan, 2)) {
		range.start += pick(plan, 2 * BLOCK);
		range.end -= pick(plan, 2 * BLOCK);
	}
	if (one_in(plan, 4))
		add(plan, REMOVE, 1);
	add(plan, CREATE, 1);
	add_range(plan, kinds[pick(plan, ARRAY_SIZE(kinds))], 1, range);
	for (int i = first; i <= last; i++)
		if (one_in(plan, 2))
			add_pieces(plan, 1, layout->spans[i], any_way);
	add_change(plan, 1);
	if (one_in(plan, 2))
		add_sync(plan, 1);
}

/* Gives a new file its content, which is nearly always still dirty afterwards. */
static void add_content(struct plan *plan, int name)
{
	struct span whole = { 0, 1 + pick(plan, layout->spans[0].end) };

	if (one_in(plan, 4))
		add_range(plan, one_in(plan, 2) ? ALLOCATE : RESERVE, name, whole);
	if (one_in(plan, 4)) {
		for (int i = 0; i < layout->count; i++)
			add_pieces(plan, name, layout->spans[i], through_cache);
		return;
	}
	add_range(plan, WRITE, name, whole);
	if (one_in(plan, 6)) {
		add_sync(plan, name);
		add_change(plan, name);
	}
}

/* Writes a new file and renames it over another, and at times on over a third. */
static void plan_renames(struct plan *plan)
{
	enum { NEW, FIRST, SECOND, DIRECTORY };
	int name = NEW;

	add(plan, REMOVE, NEW);
	add(plan, CREATE, NEW);
	add_content(plan, NEW);
	do {
		int to = name == FIRST || (name == NEW && one_in(plan, 2)) ? SECOND : FIRST;
		enum kind kind = one_in(plan, 4) ? EXCHANGE : RENAME;

		if (kind == EXCHANGE)
			add_change(plan, to);
		add(plan, kind, name)->to.name = to;
		name = to;
		/* This change meets data that the rename has just sent to the disk. */
		if (one_in(plan, 4))
			add_change(plan, name);
	} while (one_in(plan, 3));

	/* Syncing a directory commits the rename, and asks for no file's data. */
	if (one_in(plan, 3)) {
		add(plan, MKDIR, DIRECTORY);
		add(plan, CHMOD, DIRECTORY);
		add(plan, FSYNC, DIRECTORY);
	}
}

/* Writes most of a span, and at times overwrites some of that in place, with no sync. */
static void add_source(struct plan *plan, int name)
{
	struct span span = layout->spans[one_in(plan, 2) ? 0 : pick(plan, layout->count)];

	if (one_in(plan, 2))
		span.end -= pick(plan, span.end - span.start);
	add_range(plan, WRITE, name, span);
	if (one_in(plan, 2)) {
		add_sync(plan, name);
		span.start += pick(plan, span.end - span.start);
		add_range(plan, WRITE, name, span);
	}
	while (one_in(plan, 3))
		add_change(plan, name);
}

/* Adds a write that gives the target of @dedupe the bytes of its source, or the reverse. */
static void add_copy(struct plan *plan, const struct op *dedupe)
{
	struct op *copy = add(plan, WRITE, 0);

	*copy = *dedupe;
	copy->kind = WRITE;
	copy->copies = true;
	copy->how = any_way(plan);
	if (one_in(plan, 2)) {
		copy->at = dedupe->from;
		copy->offset = dedupe->from_offset;
		copy->from = dedupe->at;
		copy->from_offset = dedupe->offset;
	}
	if (one_in(plan, 2))
		add_sync(plan, dedupe->at.name);
}

/* Makes a file give up its share of the blocks in @range, in one of the ways that there are. */
static void add_parting(struct plan *plan, int name, struct span range)
{
	static const enum kind kinds[] = { REMOVE, TRUNCATE, WRITE, WRITE, PUNCH, ZERO, UNSHARE };
	enum kind kind = kinds[pick(plan, ARRAY_SIZE(kinds))];

	if (one_in(plan, 3))
		range.start += pick(plan, BLOCK / SECTOR) * SECTOR;
	if (kind == REMOVE) {
		add(plan, REMOVE, name);
		add(plan, CREATE, name);
	} else if (kind == TRUNCATE) {
		add(plan, TRUNCATE, name)->offset = range.start;
	} else {
		add_range(plan, kind, name, range)->how = kind == WRITE ? any_way(plan) : BUFFERED;
	}
}

/* Returns up to four blocks from @offset on, which lie in one span. */
static struct span blocks_at(struct plan *plan, off_t offset)
{
	const struct span *span = layout->spans;
	off_t end = offset + (1 + pick(plan, 4)) * BLOCK;

	while (span->end <= offset)
		span++;
	return (struct span){ offset, MIN(end, span->end) };
}

/*
 * One file gives up some shared blocks, and the other then overwrites them. The
 * first file's commit may come before that write, beside it or after it.
 */
static void add_handover(struct plan *plan, const struct op *shared)
{
	int names[] = { shared->at.name, shared->from.name }, first = pick(plan, 2);
	off_t offsets[] = { shared->offset, shared->from_offset };

	add_parting(plan, names[first], blocks_at(plan, offsets[first]));
	if (one_in(plan, 2))
		add_sync(plan, names[first]);
	add_pieces(plan, names[!first], blocks_at(plan, offsets[!first]), any_way);
}

/* Three files share blocks with each other and with themselves, and are then changed. */
static void plan_clones(struct plan *plan)
{
	struct op shared = { one_in(plan, 3) ? DEDUPE : CLONE };

	shared.at.name = 1 + pick(plan, 3);
	shared.from.name = 1 + pick(plan, 3);
	workload_pick_shared_range(&plan->load, &shared);
	add(plan, CREATE, shared.at.name);
	add(plan, CREATE, shared.from.name);
	if (!one_in(plan, 3))
		add_source(plan, shared.from.name);
	if (shared.kind == DEDUPE && !one_in(plan, 6))
		add_copy(plan, &shared);
	*add(plan, shared.kind, 0) = shared;
	if (one_in(plan, 2))
		add_sync(plan, shared.at.name);
	if (!one_in(plan, 3))
		add_handover(plan, &shared);
	while (one_in(plan, 2))
		add_change(plan, one_in(plan, 2) ? shared.at.name : shared.from.name);
}

/*
 * A log of 24 blocks, the smallest, seldom has room for a rename to hold up its commit.
 * In one of 40 a few renames can do so at once.
 */
const struct recipe recipes[] = {
	/* name		plan		layout		writers, threads, disk, log, reflink */
	{ "mixed",	NULL,		&narrow_layout,	4, 2, 2048, 64 },
	{ "shared",	plan_shared,	&narrow_layout,	2, 4, 640, 40 },
	{ "prealloc",	plan_prealloc,	&wide_layout,	2, 4, 640, 40 },
	{ "async",	plan_async,	&wide_layout,	2, 4, 640, 24 },
	{ "ranges",	plan_ranges,	&wide_layout,	1, 4, 10240, 24 },
	{ "renames",	plan_renames,	&wide_layout,	3, 1, 1536, 24 },
	{ "holds",	plan_renames,	&wide_layout,	4, 1, 2048, 40 },
	{ "large",	plan_renames,	&large_layout,	2, 1, 6144, 24 },
	{ "clones",	plan_clones,	&narrow_layout,	1, 4, 640, 24, true },
	{ "siblings",	plan_clones,	&wide_layout,	3, 2, 1536, 40, true },
	{ "mixed-clones", NULL,		&narrow_layout,	4, 2, 2048, 64, true },
};

const struct recipe *recipe_named(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(recipes); i++)
		if (!strcmp(name, recipes[i].name))
			return &recipes[i];
	errx(2, "there is no workload '%s'", name);
}

void plan_next(struct plan *plan, struct call *call)
{
	if (!plan->recipe->extend) {
		workload_next(&plan->load, call);
		return;
	}
	do {
		if (plan->next == plan->count) {
			plan->next = 0;
			plan->count = 0;
			plan->recipe->extend(plan);
		}
	} while (!model_begin(&plan->ops[plan->next++], call));
}
