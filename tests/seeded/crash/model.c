// SPDX-License-Identifier: GPL-2.0
/*
 * What each operation does to the model, and what it promises once it returns.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "model.h"

#define COURSE_MAX_SIZE	(1027 * BLOCK)	/* in the variants that allow least */
#define MAX_DIRS	4

const struct layout narrow_layout = { 4, {
	{ 0, 8 * BLOCK },			/* direct, then indirect */
	{ 132 * BLOCK, 134 * BLOCK },		/* two sectors of a pointer block */
	{ 1026 * BLOCK, 1031 * BLOCK },		/* indirect, then doubly so */
	{ 1049604 * BLOCK, 1049606 * BLOCK },	/* doubly, then triply */
} };

const struct layout *layout = &narrow_layout;
struct model models[MAX_WRITERS];
struct model *model = models;
int nwriters = 1;

const char *name_of(int name)
{
	/*
	 * A name is a cube, so that as inumbers the names fall in different
	 * sectors and blocks of the inode table. The writers' names lie side by
	 * side there.
	 */
	int number = name * name * name * nwriters + (model - models);

	if (!model->names[name][0])
		sprintf(model->names[name], "%0*d", name < SHORT_NAMES ? 1 : 255, number);
	return model->names[name];
}

/*
 * Each name belongs to exactly one writer, so a name that none of them made is
 * still noticed.
 */
bool is_own_name(const char *name)
{
	return strtoul(name, NULL, 10) % nwriters == model - models;
}

static off_t window_size(void)
{
	return in_window(INT64_MAX);
}

/* A window of bytes, none zero, that matches no other step's or writer's in any sector. */
const char *bytes_of(int step)
{
	static char pool[MAX_STEPS * MAX_WRITERS + MAX_WINDOW];
	static uint64_t random = 1;
	static off_t filled;

	for (off_t end = MAX_STEPS * MAX_WRITERS + window_size(); filled < end; filled++)
		pool[filled] = 1 + random_below(&random, 255);
	return pool + step * nwriters + (model - models);
}

/* How much of the window lies before @offset. */
off_t in_window(off_t offset)
{
	const struct span *spans = layout->spans;
	off_t sum = 0;

	for (int i = 0; i < layout->count && offset > spans[i].start; i++)
		sum += MIN(offset, spans[i].end) - spans[i].start;
	return sum;
}

bool changes_data(const struct op *op)
{
	return op->kind >= WRITE && op->kind <= ZERO;
}

bool shares_blocks(const struct op *op)
{
	return op->kind == CLONE || op->kind == DEDUPE;
}

static bool has_source(const struct op *op)
{
	return shares_blocks(op) || op->copies;
}

bool is_direct(const struct op *op)
{
	return op->how == DIRECT || op->how == ASYNCHRONOUS || op->how == ASYNC_DSYNC;
}

bool syncs_file(const struct op *op)
{
	return op->kind == FSYNC || op->kind == FDATASYNC ||
	       op->how == SYNCHRONOUS || op->how == ASYNC_DSYNC;
}

#define for_each_entry(e, tree)					\
	for (typeof(&(tree)->entries[0]) e = (tree)->entries;	\
	     e - (tree)->entries < (tree)->count; e++)

struct entry *tree_find(struct tree *tree, struct place place)
{
	for_each_entry(e, tree)
		if (e->place.dir == place.dir && e->place.name == place.name)
			return e;
	return NULL;
}

static struct entry *entry_of(struct tree *tree, int file)
{
	for_each_entry(e, tree)
		if (e->file == file)
			return e;
	return NULL;
}

int tree_links(const struct tree *tree, int file)
{
	int links = 0;

	for_each_entry(e, tree)
		links += e->file == file;
	return links;
}

static bool is_empty(const struct tree *tree, int dir)
{
	for_each_entry(e, tree)
		if (e->place.dir == dir)
			return false;
	return true;
}

static bool is_within(struct tree *tree, int dir, int ancestor)
{
	while (dir && dir != ancestor)
		dir = entry_of(tree, dir)->place.dir;
	return dir;
}

/* False if there is no such directory. */
static bool path_of(struct tree *tree, struct place place, char *path)
{
	struct entry *dir = entry_of(tree, place.dir);

	*path = 0;
	if (place.dir) {
		if (!dir || !S_ISDIR(dir->mode))
			return false;
		path_of(tree, dir->place, path);
		strcat(path, "/");
	}
	strcat(path, name_of(place.name));
	return true;
}

void model_start(bool full)
{
	for (int i = 0; i <= model->last; i++)
		free(model->steps[i].data);
	memset(model->steps, 0, (model->last + 1) * sizeof(model->steps[0]));
	memset(model->names, 0, sizeof(model->names));
	model->last = 0;
	model->ordered = 0;
	model->synced = 0;
	model->held = 0;
	model->full = full;
	model->upgraded = false;
	model->no_prealloc = false;
	model->reflink = false;
}

/*
 * Fills in the step after the last. It takes effect only when model->last is
 * raised.
 */
static struct step *draft(const struct op *op)
{
	struct step *step = &model->steps[model->last + 1];

	if (model->last + 1 == MAX_STEPS)
		errx(2, "a workload may have only %d steps", MAX_STEPS);
	*step = (struct step){ .op = *op, .tree = step[-1].tree };
	return step;
}

static const struct step *latest_version(int file)
{
	return &model->steps[model->steps[file].latest];
}

static void new_version(struct step *step)
{
	struct step *file = &model->steps[step->file], *old = &model->steps[file->latest];

	step->data = calloc(1, window_size());
	if (!step->data)
		err(2, "cannot grow the model");
	step->size = old->size;
	if (old->size)
		memcpy(step->data, old->data, in_window(old->size));
	step->previous = file->latest;
	file->latest = step - model->steps;
}

static bool make(struct step *step, struct place place, mode_t mode)
{
	struct tree *tree = &step->tree;
	int dirs = 0;

	for_each_entry(e, tree)
		dirs += S_ISDIR(e->mode);
	if (tree->count == MAX_ENTRIES || (S_ISDIR(mode) && dirs == MAX_DIRS))
		return false;
	step->file = step - model->steps;
	tree->entries[tree->count++] = (struct entry){ place, step->file, mode };
	new_version(step);
	return true;
}

static bool move(struct step *step, struct entry *source, struct entry *target)
{
	const struct op *op = &step->op;
	struct tree *tree = &step->tree;

	if (is_within(tree, op->to.dir, source->file) || (target && target->file == source->file))
		return false;
	if (op->kind == EXCHANGE) {
		if (!target || is_within(tree, op->at.dir, target->file))
			return false;
		source->place = op->to;
		target->place = op->at;
		source->replaced = step - model->steps;
		target->replaced = source->replaced;
		return true;
	}
	if (target && S_ISDIR(source->mode) != S_ISDIR(target->mode))
		return false;
	if (target && !is_empty(tree, target->file))
		return false;
	source->place = op->to;
	if (target) {
		source->replaced = step - model->steps;
		*target = tree->entries[--tree->count];
	}
	return op->kind == RENAME || make(step, op->at, S_IFCHR);
}

static bool change_names(struct step *step, struct call *call)
{
	static const mode_t modes[] = { S_IFREG | 0644, S_IFDIR | 0755, S_IFLNK | 0777 };
	const struct op *op = &step->op;
	struct tree *tree = &step->tree;
	struct entry *at = tree_find(tree, op->at), *to = tree_find(tree, op->to);
	int now = step - model->steps;

	if (!model->full && op->kind != CREATE && op->kind != REMOVE)
		return false;
	if (op->kind <= SYMLINK) {
		call->mode = modes[op->kind];
		/*
		 * Each file gets a mode of its own, so a file that lost its
		 * data cannot pass for an older one.
		 */
		if (model->full && op->kind == CREATE)
			call->mode ^= now & 077;
		if (at || !make(step, op->at, call->mode))
			return false;
		if (op->kind == SYMLINK) {
			memcpy(step->data, call->bytes, op->len);
			step->size = op->len;
			call->bytes = step->data;
		}
		return true;
	}
	if (!at)
		return false;
	call->mode = at->mode;

	switch (op->kind) {
	case LINK:
		if (to || S_ISDIR(at->mode) || tree->count == MAX_ENTRIES)
			return false;
		tree->entries[tree->count] = *at;
		tree->entries[tree->count++].place = op->to;
		return true;
	case REMOVE:
		if (!is_empty(tree, at->file))
			return false;
		*at = tree->entries[--tree->count];
		return true;
	case SETXATTR:
	case CHMOD:
		if (!S_ISREG(at->mode) && !S_ISDIR(at->mode))
			return false;
		if (op->kind == SETXATTR && !op->len && !at->xattr)
			return false;
		if (op->kind == CHMOD)
			call->mode = (at->mode & ~077) | (now & 077);
		for_each_entry(e, tree) {
			if (e->file != at->file)
				continue;
			e->mode = call->mode;
			if (op->kind == SETXATTR)
				e->xattr = op->len ? now : 0;
		}
		return true;
	default:
		return move(step, at, to);
	}
}

static bool is_in_one_span(off_t offset, off_t len)
{
	return in_window(offset + len) - in_window(offset) == len;
}

/* Whether the kernel's rules let @step share @len bytes of @source. */
static bool may_share(const struct step *step, int source, off_t len)
{
	const struct op *op = &step->op;
	off_t end = op->offset + len, size = latest_version(step->file)->size;

	if (!model->reflink || (op->kind == DEDUPE && end > size))
		return false;
	if (source == step->file && labs(op->offset - op->from_offset) < roundup(len, BLOCK))
		return false;
	/* Part of a block can be shared only if it ends both files. */
	if (len % BLOCK && (op->from_offset + len < latest_version(source)->size || end < size))
		return false;
	/* The window keeps its shape only if the range stays in place, or lies in one span. */
	return op->offset == op->from_offset ||
	       (is_in_one_span(op->offset, len) && is_in_one_span(op->from_offset, len));
}

/* Whether @step can write a copy of @len bytes, as one plain write. */
static bool may_copy(const struct step *step, off_t len)
{
	const struct op *op = &step->op;

	if (op->how == MAPPED && op->offset + len > latest_version(step->file)->size)
		return false;
	if (is_direct(op) && len % SECTOR)
		return false;
	return is_in_one_span(op->offset, len) && is_in_one_span(op->from_offset, len);
}

/* To the model a clone is a copy, and a dedupe changes nothing. */
static bool take_from_source(struct step *step, struct call *call)
{
	struct op *op = &step->op;
	const struct entry *entry = tree_find(&step->tree, op->from);
	const struct step *source;
	off_t len, stored;
	const char *from;
	char *to;

	if (!entry || !S_ISREG(entry->mode) || !path_of(&step->tree, op->from, call->from))
		return false;
	source = latest_version(entry->file);
	len = op->len ?: source->size - op->from_offset;
	if (len <= 0 || op->from_offset + len > source->size)
		return false;
	if (op->copies ? !may_copy(step, len) : !may_share(step, entry->file, len))
		return false;

	/* Of the system calls, only a clone takes 0 for a length. */
	if (op->kind != CLONE)
		op->len = len;
	if (shares_blocks(op))
		step->source = entry->file;
	new_version(step);
	from = source->data + in_window(op->from_offset);
	to = step->data + in_window(op->offset);
	stored = in_window(op->offset + len) - in_window(op->offset);
	if (op->kind == DEDUPE) {
		call->differs = memcmp(to, from, stored);
		return true;
	}
	call->bytes = memcpy(to, from, stored);
	step->size = MAX(step->size, op->offset + len);
	return true;
}

int dedupe_result(const struct call *call, int result)
{
	if (!call->differs)
		return result;
	return result == -EBADE ? 0 : result ?: -EBADE;
}

static bool change_data(struct step *step, struct call *call)
{
	const struct op *op = &step->op;
	off_t end = op->offset + op->len, from = in_window(op->offset), to = in_window(end);
	bool only_reserves = op->kind == RESERVE || op->kind == UNSHARE;

	if (has_source(op))
		return take_from_source(step, call);
	if (!model->full && end > COURSE_MAX_SIZE)
		return false;
	if ((!model->full || model->no_prealloc) && only_reserves)
		return false;
	if (op->kind == UNSHARE && !model->reflink)
		return false;
	if (op->how == MAPPED && end > latest_version(step->file)->size)
		return false;
	new_version(step);
	call->bytes += from;
	if (op->kind == WRITE)
		memcpy(step->data + from, call->bytes, op->len);
	else if (op->kind != ALLOCATE && !only_reserves)
		memset(step->data + from, 0, (op->kind == TRUNCATE ? window_size() : to) - from);
	if (op->kind == TRUNCATE)
		step->size = op->offset;
	else if (op->kind != PUNCH && !only_reserves)
		step->size = MAX(step->size, end);
	return true;
}

static bool has_second_name(enum kind kind)
{
	return kind == LINK || (kind >= RENAME && kind <= WHITEOUT);
}

static bool apply(struct step *step, struct call *call)
{
	const struct op *op = &step->op;
	struct entry *at = tree_find(&step->tree, op->at);
	bool data = changes_data(op);

	if (op->kind == SYNC || op->kind == REMOUNT || op->kind == DROP)
		return op->kind != DROP || model->held;
	if (op->at.dir == HELD) {
		step->file = model->held;
		return model->held && data && op->how == BUFFERED && change_data(step, call);
	}
	if (!path_of(&step->tree, op->at, call->path) ||
	    (has_second_name(op->kind) && !path_of(&step->tree, op->to, call->to)))
		return false;
	step->file = at ? at->file : 0;
	if (op->kind < WRITE)
		return change_names(step, call);
	if (!at || !(S_ISREG(at->mode) || (S_ISDIR(at->mode) && op->kind == FSYNC)))
		return false;
	return data ? change_data(step, call) : op->kind != HOLD || !model->held;
}

bool model_begin(const struct op *op, struct call *call)
{
	static const int flags[FOUND] = {
		[EXCHANGE] = RENAME_EXCHANGE,
		[WHITEOUT] = RENAME_WHITEOUT,
		[RESERVE] = FALLOC_FL_KEEP_SIZE,
		[UNSHARE] = FALLOC_FL_UNSHARE_RANGE | FALLOC_FL_KEEP_SIZE,
		[PUNCH] = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
		[ZERO] = FALLOC_FL_ZERO_RANGE,
	};
	struct step *step = draft(op);

	call->flags = flags[op->kind];
	call->op = &step->op;
	call->bytes = bytes_of(model->last + 1);
	call->path[0] = 0;
	if (!apply(step, call))
		return false;
	model->last++;
	return true;
}

static void touch(struct step *step, struct place place)
{
	struct entry *before = tree_find(&step[-1].tree, place);

	if (before)
		model->steps[before->file].touched = step - model->steps;
	if (step->op.kind < SETXATTR)
		model->steps[place.dir].touched = step - model->steps;
}

/*
 * O_SYNC makes only the range written durable, so copy that range into each
 * older version.
 */
static void sync_range(const struct step *step)
{
	off_t from = in_window(step->op.offset);

	for (int i = step->previous; i; i = model->steps[i].previous) {
		memcpy(model->steps[i].data + from, step->data + from, step->op.len);
		model->steps[i].size = MAX(model->steps[i].size, step->op.offset + step->op.len);
	}
}

void model_synced(int step)
{
	model->synced = MAX(model->synced, step);
	model->ordered = MAX(model->ordered, step);
}

void model_end(int now)
{
	struct step *step = &model->steps[now], *file = &model->steps[step->file];
	const struct op *op = &step->op;

	/* A link changes its file, but not the directory that has the old name. */
	if (op->kind == LINK)
		file->touched = now;
	else if (op->kind < WRITE)
		touch(step, op->at);
	if (has_second_name(op->kind))
		touch(step, op->to);
	if (op->kind == HOLD || op->kind == DROP || op->kind == REMOUNT)
		model->held = step->file;

	if (op->kind == SYNC || op->kind == REMOUNT) {
		model_synced(now);
	} else if (op->kind == FSYNC || op->kind == FDATASYNC) {
		file->synced = MAX(file->synced, now);
		model->ordered = MAX(model->ordered, step->file);
		if (op->kind == FSYNC)
			model->ordered = MAX(model->ordered, file->touched);
	} else if (syncs_file(op)) {
		sync_range(step);
		model->ordered = MAX(model->ordered, step->file);
	}
}

void model_adopt(const struct view *view)
{
	static const struct op found = { FOUND };
	struct step *step = draft(&found);

	model->last++;
	step->tree.count = view->count - 1;
	for (int i = 1; i < view->count; i++)
		step->tree.entries[i - 1] = view->files[i].entry;

	for (const struct seen *file = view->files + 1; file < view->files + view->count; file++) {
		const struct step *old = latest_version(file->entry.file);
		off_t len = in_window(file->size);

		if (!S_ISREG(file->mode) ||
		    (old->size == file->size && !memcmp(old->data, file->data, len)))
			continue;
		step = draft(&found);
		model->last++;
		step->file = file->entry.file;
		new_version(step);
		step->size = file->size;
		memcpy(step->data, file->data, len);
		memset(step->data + len, 0, window_size() - len);
	}
}

void model_print(void)
{
	static const char * const kinds[] = {
		"create", "mkdir", "symlink", "link", "remove", "rename", "exchange", "whiteout",
		"setxattr", "chmod", "write", "truncate", "clone", "dedupe",
		"allocate", "reserve", "unshare", "punch", "zero",
		"hold", "drop", "fsync", "fdatasync", "sync", "remount", "found",
	};
	static const char * const hows[HOWS] = {
		"", ", mapped", ", direct", ", O_SYNC", ", async", ", async O_DSYNC",
	};

	if (nwriters > 1)
		printf("# Writer %td, all synced up to step %d:\n", model - models, model->synced);
	for (int i = MAX(1, MIN(model->synced, model->last - 20)); i <= model->last; i++) {
		const struct step *step = &model->steps[i];
		const struct op *op = &step->op;

		printf("# %4d %s", i, kinds[op->kind]);
		if (step->file)
			printf(" file %d at %d/%d", step->file, op->at.dir, op->at.name);
		if (has_second_name(op->kind))
			printf(" to %d/%d", op->to.dir, op->to.name);
		if (op->offset || op->len)
			printf(", %ld+%ld%s", op->offset, op->len, hows[op->how]);
		if (has_source(op))
			printf(", from %ld of %d/%d", op->from_offset, op->from.dir, op->from.name);
		printf(step->data ? ", size %ld\n" : "\n", step->size);
	}
}
