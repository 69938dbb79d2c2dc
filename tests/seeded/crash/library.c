// SPDX-License-Identifier: GPL-2.0
/*
 * The model's operations as calls of libsimplefs, which has one way to write
 * and one way to sync.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "crash.h"

struct name {
	uint32_t dir;
	const char *text;
};

static uint32_t root_of(struct sfs *sfs)
{
	struct sfs_info info;

	sfs_info(sfs, &info);
	return info.root;
}

static int split(struct sfs *sfs, const char *path, struct name *name)
{
	const char *slash = strrchr(path, '/');
	char dir[4096];

	name->dir = root_of(sfs);
	name->text = slash ? slash + 1 : path;
	if (!slash)
		return 0;
	snprintf(dir, sizeof(dir), "%.*s", (int)(slash - path), path);
	return sfs_resolve(sfs, dir, &name->dir);
}

static int drop(struct volume *vol)
{
	bool holding = vol->holding;

	vol->holding = false;
	return holding ? sfs_drop(vol->sfs, vol->held) : 0;
}

int volume_unmount(struct volume *vol)
{
	int dropped = drop(vol), error = vol->sfs ? sfs_unmount(vol->sfs) : 0;

	vol->sfs = NULL;
	return error ?: dropped;
}

static int call_by_name(struct sfs *sfs, const struct call *call, uint32_t ino)
{
	const struct op *op = call->op;
	struct sfs_stat st = { .mode = call->mode };
	struct name at, to;
	int error = split(sfs, call->path, &at);

	if (!error && op->kind > SYMLINK && op->kind != REMOVE)
		error = split(sfs, call->to, &to);
	if (error)
		return error;
	if (op->kind <= SYMLINK)
		return sfs_create(sfs, at.dir, at.text, op->len ? call->bytes : NULL, &st);
	if (op->kind == LINK)
		return sfs_link(sfs, ino, to.dir, to.text);
	if (op->kind == REMOVE)
		return (S_ISDIR(call->mode) ? sfs_rmdir : sfs_unlink)(sfs, at.dir, at.text);
	return sfs_rename(sfs, at.dir, at.text, to.dir, to.text, call->flags);
}

static int share(struct sfs *sfs, const struct call *call, uint64_t file)
{
	const struct op *op = call->op;
	uint32_t from;
	int error = sfs_resolve(sfs, call->from, &from);

	if (error)
		return error;
	if (op->kind == CLONE)
		return sfs_clone(sfs, from, op->from_offset, file, op->offset, op->len);
	error = sfs_dedupe(sfs, from, op->from_offset, file, op->offset, op->len);
	return dedupe_result(call, error);
}

static int library_call(void *fs, const struct call *call)
{
	const struct op *op = call->op;
	struct volume *vol = fs;
	struct sfs *sfs = vol->sfs;
	uint64_t file = vol->held;
	uint32_t ino = 0;
	ssize_t ret;

	if (call->path[0] && op->kind > SYMLINK) {
		ret = sfs_resolve(sfs, call->path, &ino);
		if (ret)
			return ret;
		file = ino;
	}
	switch (op->kind) {
	case SETXATTR:
		return sfs_setxattr(sfs, ino, XATTR, op->len ? call->bytes : NULL, op->len, 0);
	case CHMOD:
		return sfs_setattr(sfs, ino, &(struct sfs_stat){ .mode = call->mode },
				   SFS_SET_MODE);
	case WRITE:
		ret = sfs_write(sfs, file, call->bytes, op->len, op->offset);
		if (ret != op->len)
			return ret < 0 ? ret : -ENOSPC;
		return syncs_file(op) ? sfs_sync(sfs) : 0;
	case TRUNCATE:
		return sfs_truncate(sfs, file, op->offset);
	case CLONE:
	case DEDUPE:
		return share(sfs, call, file);
	case ALLOCATE ... ZERO:
		return sfs_fallocate(sfs, file, call->flags, op->offset, op->len);
	case HOLD:
		ret = sfs_hold(sfs, ino, &vol->held);
		vol->holding = !ret;
		return ret;
	case DROP:
		return drop(vol);
	case FSYNC ... SYNC:
		return sfs_sync(sfs);
	case REMOUNT:
		return volume_unmount(vol) ?: sfs_mount(vol->disk, 0, &vol->sfs);
	default:
		return call_by_name(sfs, call, ino);
	}
}

struct listing {
	struct view *view;
	struct seen *dir;
};

static bool emit(void *ctx, const char *name, uint32_t ino, int type, uint64_t next)
{
	struct listing *listing = ctx;

	return view_add(listing->view, listing->dir, name, ino);
}

static int library_list(void *fs, struct seen *dir, struct view *view)
{
	struct sfs *sfs = ((struct volume *)fs)->sfs;

	return sfs_readdir(sfs, dir->dir ? dir->ino : root_of(sfs), 0, emit,
			   &(struct listing){ view, dir });
}

static int library_stat(void *fs, struct seen *file)
{
	struct sfs *sfs = ((struct volume *)fs)->sfs;
	struct sfs_stat st;
	ssize_t ret = sfs_stat(sfs, file->ino, &st);

	if (ret)
		return ret;
	file->mode = st.mode;
	file->links = st.links;
	file->size = st.size;
	file->xattr_len = sfs_getxattr(sfs, file->ino, XATTR, file->xattr, MAX_XATTR);
	if (S_ISLNK(st.mode))
		ret = sfs_readlink(sfs, file->ino, file->data, BLOCK);
	return ret < 0 ? ret : 0;
}

static ssize_t library_read(void *fs, struct seen *file, void *data, size_t len, off_t offset)
{
	return sfs_read(((struct volume *)fs)->sfs, file->ino, data, len, offset);
}

static off_t library_seek_data(void *fs, struct seen *file, off_t offset)
{
	return sfs_seek(((struct volume *)fs)->sfs, file->ino, offset, SEEK_DATA);
}

const struct backend library = {
	library_call, library_list, library_stat, library_read, library_seek_data,
};
