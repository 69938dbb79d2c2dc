// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded workloads. A seed gives the same operations wherever it runs, so the
 * model of a guest that was killed can be built again.
 */
#include <sys/param.h>
#include <sys/stat.h>

#include "model.h"

static const int weights[FOUND] = {
	[CREATE] = 14, [MKDIR] = 2, [SYMLINK] = 1, [LINK] = 3, [REMOVE] = 6, [RENAME] = 5,
	[EXCHANGE] = 2, [WHITEOUT] = 1, [SETXATTR] = 4, [CHMOD] = 1,
	[WRITE] = 24, [TRUNCATE] = 8, [ALLOCATE] = 3, [RESERVE] = 3, [PUNCH] = 4, [ZERO] = 2,
	[HOLD] = 2, [DROP] = 2, [FSYNC] = 6, [FDATASYNC] = 3, [SYNC] = 3, [REMOUNT] = 1,
};

static uint32_t pick(struct workload *load, uint32_t limit)
{
	return random_below(&load->random, limit);
}

/* A name in use, or else any name in the root or beside or under one in use. */
static struct place pick_place(struct workload *load, bool used)
{
	const struct tree *tree = &model->steps[model->last].tree;
	struct place place = { 0, pick(load, load->names) };
	const struct entry *entry;

	if (!tree->count || (!used && pick(load, 2)))
		return place;
	entry = &tree->entries[pick(load, tree->count)];
	if (used)
		return entry->place;
	place.dir = S_ISDIR(entry->mode) ? entry->file : entry->place.dir;
	return place;
}

void workload_pick_range(struct workload *load, struct op *op)
{
	const struct span *span = &layout->spans[pick(load, 3) ? 0 : pick(load, layout->count)];
	off_t unit = pick(load, 2) ? 1 : BLOCK, units;

	if (is_direct(op) && unit == 1)
		unit = SECTOR;
	units = (span->end - span->start) / unit;
	op->offset = pick(load, units);
	op->len = (1 + pick(load, MIN(units - op->offset, 4 * BLOCK / unit))) * unit;
	op->offset = span->start + op->offset * unit;
	if (op->kind == TRUNCATE)
		op->len = 0;
	if (op->kind == PUNCH && !pick(load, 3))
		op->len += layout->spans[pick(load, layout->count)].start;
}

/* Returns the start of @len bytes that lie in one span, mostly the first. */
static off_t pick_blocks(struct workload *load, off_t len)
{
	const struct span *span = &layout->spans[pick(load, 2) ? 0 : pick(load, layout->count)];

	if (span->end - span->start < len)
		span = &layout->spans[0];
	return span->start + pick(load, (span->end - span->start - len) / BLOCK + 1) * BLOCK;
}

void workload_pick_shared_range(struct workload *load, struct op *op)
{
	enum { WHOLE, TO_END, ACROSS, IN_PLACE, MOVED, SHAPES } shape = pick(load, SHAPES);
	off_t len = (1 + pick(load, 6)) * BLOCK, end = layout->spans[pick(load, layout->count)].end;

	/* A range cannot be shared with itself. */
	if (op->from.dir == op->at.dir && op->from.name == op->at.name)
		shape = MOVED;
	op->offset = shape == WHOLE ? 0 : pick_blocks(load, len);
	op->from_offset = shape == MOVED ? pick_blocks(load, len) : op->offset;
	if (shape == WHOLE || shape == TO_END)
		op->len = 0;
	else if (shape == ACROSS)
		op->len = MAX(len, end - op->offset);
	else
		op->len = len;
}

static struct op pick_sharing(struct workload *load)
{
	static const enum kind kinds[] = { CLONE, CLONE, CLONE, CLONE, DEDUPE, UNSHARE };
	struct op op = { kinds[pick(load, ARRAY_SIZE(kinds))] };

	op.at = pick_place(load, true);
	op.from = pick_place(load, true);
	if (op.kind == UNSHARE)
		workload_pick_range(load, &op);
	else
		workload_pick_shared_range(load, &op);
	if (!pick(load, 8))
		op.at.dir = HELD;
	return op;
}

static struct op pick_op(struct workload *load)
{
	struct op op = { };

	/* The model refuses most of these, since their ranges must suit two files. */
	if (model->reflink && pick(load, 2))
		return pick_sharing(load);
	for (int left = pick(load, 100); left >= weights[op.kind]; op.kind++)
		left -= weights[op.kind];
	op.at = pick_place(load, op.kind > SYMLINK);
	op.to = pick_place(load, pick(load, 2));
	if (op.kind == SYMLINK || (op.kind == SETXATTR && pick(load, 3)))
		op.len = 1 + pick(load, MAX_XATTR);
	if (op.kind == WRITE && pick(load, 2))
		op.how = MAPPED + pick(load, 3);
	if (changes_data(&op)) {
		workload_pick_range(load, &op);
		if (!pick(load, 8))
			op.at.dir = HELD;
	}
	if (nwriters == 1)
		return op;

	/* Among many writers, others sync the whole file system, and nobody can remount it. */
	if (op.kind == SYNC || op.kind == REMOUNT) {
		op.kind = WRITE;
		op.how = pick(load, 3) ? ASYNCHRONOUS : ASYNC_DSYNC;
		workload_pick_range(load, &op);
	}
	return op;
}

/* Half of all new files are written at once and renamed over another. */
void workload_next(struct workload *load, struct call *call)
{
	struct op op;

	do {
		op = load->next ? load->replace : pick_op(load);
		if (load->next) {
			op.kind = load->next;
			load->next = op.kind == WRITE ? RENAME : 0;
			if (op.kind == WRITE)
				workload_pick_range(load, &op);
		}
	} while (!model_begin(&op, call));

	if (op.kind == CREATE && pick(load, 2)) {
		load->replace = op;
		load->next = WRITE;
	}
}
