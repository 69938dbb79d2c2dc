// SPDX-License-Identifier: GPL-2.0
/*
 * Read all that a file system shows, and hold it to the model.
 *
 * The names must be those of one step, no older than the last that is durable.
 * On a bare image each name may come from a step of its own. Each byte of a file
 * must be that byte in some version no older than the last that is durable; past
 * its size a version counts as zeros. If the names show that a file has replaced
 * another, then the version that it had at the rename counts as durable. If only
 * clones have changed a file since it was durable, each block must be one version's.
 */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "model.h"

static __attribute__((format(printf, 2, 3)))
const char *wrong(const struct seen *file, const char *format, ...)
{
	static char text[200];
	int len = sprintf(text, "name %d, inode %u: ", file->name, file->ino);
	va_list args;

	va_start(args, format);
	vsnprintf(text + len, sizeof(text) - len, format, args);
	va_end(args);
	return text;
}

/* Returns false once the view is full. An unknown name is kept, as NAMES. */
bool view_add(struct view *view, struct seen *dir, const char *name, uint32_t ino)
{
	struct seen *file = &view->files[view->count];

	if (!strcmp(name, ".") || !strcmp(name, ".."))
		return true;
	if (dir == view->files && !is_own_name(name))
		return true;
	if (view->count++ > MAX_ENTRIES)
		return false;
	file->dir = dir;
	file->ino = ino;
	for (file->name = 0; file->name < NAMES; file->name++)
		if (!strcmp(name, name_of(file->name)))
			break;
	if (file->name == NAMES && model->upgraded)
		file->name = 0;
	return true;
}

static const char *read_data(struct seen *file, const struct backend *backend, void *fs)
{
	static const char zeros[BLOCK];
	const struct span *spans = layout->spans;
	char block[BLOCK];

	for (int i = 0; i < layout->count && spans[i].start < file->size; i++) {
		off_t at = spans[i].start, len = MIN(file->size, spans[i].end) - at;
		off_t gap_end = file->size;

		if (i + 1 < layout->count)
			gap_end = MIN(gap_end, spans[i + 1].start);
		if (backend->read(fs, file, file->data + in_window(at), len, at) != len)
			return wrong(file, "cannot read at %ld", at);
		for (at = spans[i].end; at < gap_end; at += BLOCK) {
			at = backend->seek_data(fs, file, at);
			if (at == -ENXIO || at >= gap_end)
				break;
			len = at < 0 ? at : backend->read(fs, file, block, BLOCK, at);
			if (len <= 0 || memcmp(block, zeros, len))
				return wrong(file, "data at %ld, where none was written", at);
		}
	}
	return NULL;
}

const char *view_read(struct view *view, const struct backend *backend, void *fs)
{
	const char *why = NULL;

	view->count = 1;
	view->files[0].mode = S_IFDIR;
	for (struct seen *file = view->files; file < view->files + view->count && !why; file++) {
		int error = file->name == NAMES ? -EINVAL : file->dir ? backend->stat(fs, file) : 0;

		if (file->xattr_len == -ENODATA || file->xattr_len == -EOPNOTSUPP)
			file->xattr_len = 0;
		if (!error && S_ISDIR(file->mode))
			error = backend->list(fs, file, view);
		if (error || view->count > MAX_ENTRIES + 1)
			return wrong(file, "%s", error ? strerror(-error) : "too many entries");
		if (S_ISREG(file->mode))
			why = read_data(file, backend, fs);
	}
	return why;
}

#define for_each_version(v, file, oldest)					\
	for (const struct step *v = &model->steps[model->steps[file].latest]; v;	\
	     v = v - model->steps > (oldest) && v->previous ? &model->steps[v->previous] : NULL)

static bool was_only_cloned(int file, int oldest)
{
	for_each_version(version, file, oldest)
		if (version - model->steps > oldest && !shares_blocks(&version->op))
			return false;
	return true;
}

static bool was_there(const struct seen *file, int oldest, off_t at, off_t len)
{
	for_each_version(version, file->entry.file, oldest)
		if (!memcmp(file->data + at, version->data + at, len))
			return true;
	/* Halves may come from different versions. */
	if (len == 1 || was_only_cloned(file->entry.file, oldest))
		return false;
	return was_there(file, oldest, at, len / 2) &&
	       was_there(file, oldest, at + len / 2, len - len / 2);
}

static const char *verify_data(const struct seen *file, int since)
{
	const struct entry *entry = &file->entry;
	int oldest = MAX(MAX(since, model->synced),
			 MAX(model->steps[entry->file].synced, entry->replaced));
	off_t least = INT64_MAX, most = 0, len = in_window(file->size);

	for_each_version(version, entry->file, oldest) {
		least = MIN(least, version->size);
		most = MAX(most, version->size);
	}
	if (file->size < least || file->size > most)
		return wrong(file, "file %d has size %ld, not %ld to %ld", entry->file, file->size,
			     least, most);
	for (off_t at = 0; at < len; at += BLOCK)
		if (!was_there(file, oldest, at, MIN(BLOCK, len - at)))
			return wrong(file,
				     "file %d never held block %ld of its window since step %d",
				     entry->file, at / BLOCK, oldest);
	return NULL;
}

/* Takes @file for what has its name in @tree, if their attributes agree. */
static bool identify(struct seen *file, struct tree *tree)
{
	struct place place = { file->dir->entry.file, file->name };
	const struct entry *entry = tree_find(tree, place);

	if (!entry || (file->mode ^ entry->mode) & (model->full ? ~0 : S_IFMT))
		return false;
	file->entry = *entry;
	return (S_ISDIR(file->mode) || file->links == tree_links(tree, entry->file)) &&
	       file->xattr_len == model->steps[entry->xattr].op.len &&
	       !memcmp(file->xattr, bytes_of(entry->xattr), file->xattr_len);
}

static const char *verify_full(struct view *view, int since)
{
	const char *why = "the names and attributes are those of no step that is allowed";

	for (int step = model->last; why && step >= MAX(since, model->ordered); step--) {
		struct tree *tree = &model->steps[step].tree;
		bool same = tree->count == view->count - 1;

		for (int i = 1; same && i < view->count; i++)
			same = identify(&view->files[i], tree);
		if (!same)
			continue;
		why = NULL;
		for (int i = 1; !why && i < view->count; i++)
			if (!S_ISDIR(view->files[i].mode))
				why = verify_data(&view->files[i], since);
	}
	return why;
}

static const char *verify_bare(struct view *view, int since, int name)
{
	const char *why = "a file is missing, or one that was removed is back";
	struct seen *file = NULL;

	for (int i = 1; i < view->count; i++) {
		if (view->files[i].name != name)
			continue;
		if (file)
			return wrong(file, "listed twice");
		file = &view->files[i];
	}
	for (int step = model->last; why && step >= MAX(since, model->ordered); step--) {
		struct tree *tree = &model->steps[step].tree;

		if (!file && !tree_find(tree, (struct place){ 0, name }))
			why = NULL;
		else if (file && identify(file, tree))
			why = verify_data(file, since);
	}
	return why;
}

const char *verify(struct view *view, int since)
{
	const char *why = NULL;

	if (model->full)
		return verify_full(view, since);
	for (int name = 0; name < SHORT_NAMES && !why; name++)
		why = verify_bare(view, since, name);
	return why;
}
