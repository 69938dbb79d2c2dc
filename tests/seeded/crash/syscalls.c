// SPDX-License-Identifier: GPL-2.0
/*
 * The model's operations as system calls, for the module. The current directory
 * is the root of the mount.
 */
#include <dirent.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "tests/lib/async.h"
#include "tests/lib/share.h"
#include "crash.h"

#define PIECES	8	/* at most, of an asynchronous write */

static long result(long ret)
{
	return ret < 0 ? -errno : ret;
}

static long closing(int fd, long ret)
{
	ret = result(ret);
	close(fd);
	return ret;
}

int mount_enter(struct mount *mnt)
{
	mnt->held = -1;
	umask(0);
	if (mount(mnt->device, mnt->dir, "simplefs", 0, mnt->options))
		return -errno;
	return result(chdir(mnt->dir));
}

int mount_leave(struct mount *mnt)
{
	close(mnt->held);
	return result(chdir("/") ?: umount(mnt->dir));
}

static int write_mapped(int fd, const struct call *call)
{
	off_t skip = call->op->offset % getpagesize(), len = skip + call->op->len;
	char *map = mmap(NULL, len, PROT_WRITE, MAP_SHARED, fd, call->op->offset - skip);

	if (map == MAP_FAILED)
		return -1;
	memcpy(map + skip, call->bytes, call->op->len);
	return munmap(map, len);
}

/* Submits every piece before it waits for any. Returns what pwrite() would. */
static ssize_t write_async(int fd, const char *data, off_t len, off_t offset)
{
	static __thread struct async_queue queue;
	off_t piece = roundup(howmany(len, PIECES), BLOCK);

	for (off_t at = 0; at < len; at += piece)
		async_submit(&queue, async_request(IOCB_CMD_PWRITE, fd, data + at,
						   MIN(piece, len - at), offset + at));
	return async_finish(&queue);
}

/* A short write fails with ENOSPC. */
static int write_aligned(int fd, const struct call *call)
{
	const struct op *op = call->op;
	char *data = aligned_alloc(BLOCK, roundup(op->len, BLOCK));
	ssize_t written;

	if (!data)
		err(2, "cannot hold a write");
	memcpy(data, call->bytes, op->len);
	errno = ENOSPC;
	if (op->how == ASYNCHRONOUS || op->how == ASYNC_DSYNC)
		written = write_async(fd, data, op->len, op->offset);
	else
		written = pwrite(fd, data, op->len, op->offset);
	free(data);
	return written == op->len ? 0 : -1;
}

static int share(int fd, const struct call *call)
{
	const struct op *op = call->op;
	int from = open(call->from, O_RDONLY), error;

	if (from < 0)
		return -1;
	if (op->kind == CLONE) {
		error = result(clone_range(from, op->from_offset, fd, op->offset, op->len));
	} else {
		error = result(dedupe_range(from, op->from_offset, fd, op->offset, op->len));
		error = dedupe_result(call, error);
	}
	close(from);
	errno = -error;
	return error ? -1 : 0;
}

static int call_by_fd(int fd, const struct call *call)
{
	const struct op *op = call->op;

	switch (op->kind) {
	case WRITE:
		return op->how == MAPPED ? write_mapped(fd, call) : write_aligned(fd, call);
	case TRUNCATE:
		return ftruncate(fd, op->offset);
	case CLONE:
	case DEDUPE:
		return share(fd, call);
	case FSYNC:
		return fsync(fd);
	case FDATASYNC:
		return fdatasync(fd);
	case SYNC:
		return syncfs(fd);
	default:
		return fallocate(fd, call->flags, op->offset, op->len);
	}
}

static int syscalls_call(void *fs, const struct call *call)
{
	static const int flags[HOWS] = {
		[DIRECT] = O_DIRECT,
		[SYNCHRONOUS] = O_SYNC,
		[ASYNCHRONOUS] = O_DIRECT,
		[ASYNC_DSYNC] = O_DIRECT | O_DSYNC,
	};
	const struct op *op = call->op;
	const char *path = call->path;
	struct mount *mnt = fs;
	int fd;

	switch (op->kind) {
	case CREATE:
		return result(mknod(path, call->mode, 0));
	case MKDIR:
		return result(mkdir(path, call->mode));
	case SYMLINK:
		return result(symlink(call->bytes, path));
	case LINK:
		return result(link(path, call->to));
	case REMOVE:
		return result(remove(path));
	case RENAME ... WHITEOUT:
		return result(renameat2(AT_FDCWD, path, AT_FDCWD, call->to, call->flags));
	case SETXATTR:
		return result(op->len ? setxattr(path, XATTR, call->bytes, op->len, 0) :
					removexattr(path, XATTR));
	case CHMOD:
		return result(chmod(path, call->mode));
	case HOLD:
		mnt->held = open(path, O_RDWR);
		return mnt->held < 0 ? -errno : 0;
	case DROP:
		fd = mnt->held;
		mnt->held = -1;
		return result(close(fd));
	case REMOUNT:
		return mount_leave(mnt) ?: mount_enter(mnt);
	default:
		if (op->kind != SYNC && !*path)
			return result(call_by_fd(mnt->held, call));
		fd = open(*path ? path : ".",
			  changes_data(op) ? O_RDWR | flags[op->how] : O_RDONLY);
		return fd < 0 ? -errno : closing(fd, call_by_fd(fd, call));
	}
}

static char *path_to(const struct seen *file)
{
	static char path[(MAX_ENTRIES + 1) * 256];

	if (!file->dir)
		return strcpy(path, ".");
	return strcat(strcat(path_to(file->dir), "/"), name_of(file->name));
}

static int syscalls_list(void *fs, struct seen *dir, struct view *view)
{
	DIR *stream = opendir(path_to(dir));
	struct dirent *entry;

	if (!stream)
		return -errno;
	do {
		errno = 0;
		entry = readdir(stream);
	} while (entry && view_add(view, dir, entry->d_name, entry->d_ino));
	return -errno ?: result(closedir(stream));
}

static int syscalls_stat(void *fs, struct seen *file)
{
	const char *path = path_to(file);
	struct stat st;

	if (lstat(path, &st) || (S_ISLNK(st.st_mode) && readlink(path, file->data, BLOCK) < 0))
		return -errno;
	file->mode = st.st_mode;
	file->links = st.st_nlink;
	file->size = st.st_size;
	file->xattr_len = result(lgetxattr(path, XATTR, file->xattr, MAX_XATTR));
	return 0;
}

static ssize_t syscalls_read(void *fs, struct seen *file, void *data, size_t len, off_t offset)
{
	int fd = open(path_to(file), O_RDONLY);

	return fd < 0 ? -errno : closing(fd, pread(fd, data, len, offset));
}

static off_t syscalls_seek_data(void *fs, struct seen *file, off_t offset)
{
	int fd = open(path_to(file), O_RDONLY);

	return fd < 0 ? -errno : closing(fd, lseek(fd, offset, SEEK_DATA));
}

const struct backend syscalls = {
	syscalls_call, syscalls_list, syscalls_stat, syscalls_read, syscalls_seek_data,
};
