// SPDX-License-Identifier: GPL-2.0
/*
 * Requests about a file's content and the disk's space.
 *
 * The kernel caches what is read, but passes each write() on at once, so that
 * a full disk is reported by the call that meets it.
 */
#include <limits.h>
#include <linux/falloc.h>
#include <unistd.h>

#include "server.h"

static void serve_read(fuse_req_t req, fuse_ino_t node, size_t size, off_t offset,
		       struct fuse_file_info *file)
{
	char *data = malloc(size);
	ssize_t done = data ? sfs_read(server.vol, file_of(node), data, size, offset) : -ENOMEM;

	if (done < 0) {
		reply_status(req, done);
	} else {
		if (!(file->flags & O_NOATIME))
			touch_atime(node);
		fuse_reply_buf(req, data, done);
	}
	free(data);
}

/*
 * Checks a write against the file's flags, which may have been set since it was
 * opened. The kernel does not know them. So it lets a program drop O_APPEND, or
 * map an append-only file, and the writes that follow are refused here.
 */
int may_write(fuse_ino_t node, off_t offset, const struct fuse_file_info *file)
{
	struct sfs_stat st;
	int err = sfs_fstat(server.vol, file_of(node), &st);

	if (err)
		return err;
	/* Writeback may bring stores that were made before the flag was set. */
	if ((st.flags & FS_IMMUTABLE_FL) && !file->writepage)
		return -EPERM;
	if ((st.flags & FS_APPEND_FL) && (file->fh & O_APPEND) && offset != st.size)
		return -EPERM;
	return 0;
}

static void serve_write(fuse_req_t req, fuse_ino_t node, const char *data, size_t size,
			off_t offset, struct fuse_file_info *file)
{
	ssize_t done = may_write(node, offset, file);
	uint32_t ino = ino_of(node);
	int err;

	if (!done)
		done = sfs_write(server.vol, file_of(node), data, size, offset);
	err = done < 0 ? done : 0;
	/*
	 * With server.sync, data is committed at close(). But the writeback of a
	 * shared mapping may come after the last close(), so commit that at once.
	 */
	if (!err && (file->writepage || has_flags(ino, SYNCHRONOUS)))
		err = commit_if_sync(ino, 0);
	if (err)
		reply_status(req, err);
	else
		fuse_reply_write(req, done);
}

static void serve_fallocate(fuse_req_t req, fuse_ino_t node, int mode, off_t offset, off_t len,
			    struct fuse_file_info *file)
{
	int err = refuse_flags(ino_of(node),
			       mode & ~FALLOC_FL_KEEP_SIZE ? PROTECTED : FS_IMMUTABLE_FL);

	if (!err)
		err = prepare_zeroing(file_of(node), mode, offset, len);
	if (!err)
		err = sfs_fallocate(server.vol, file_of(node), mode, offset, len);
	if (!err && has_flags(ino_of(node), SYNCHRONOUS))
		err = sfs_sync(server.vol);
	reply_status(req, err);
}

/*
 * Finds data or a hole. A hole on the image may have data in a mapping, so a
 * file that may be mapped is all data, as lseek(2) allows.
 */
static int64_t seek(fuse_ino_t node, off_t offset, int whence)
{
	struct sfs_stat st;
	int err;

	if (!may_be_mapped(node))
		return sfs_seek(server.vol, file_of(node), offset, whence);
	err = sfs_fstat(server.vol, file_of(node), &st);
	if (err)
		return err;
	if (offset < 0 || offset >= st.size)
		return -ENXIO;
	return whence == SEEK_HOLE ? st.size : offset;
}

static void serve_lseek(fuse_req_t req, fuse_ino_t node, off_t offset, int whence,
			struct fuse_file_info *file)
{
	int64_t found = seek(node, offset, whence);

	if (found < 0)
		reply_status(req, found);
	else
		fuse_reply_lseek(req, found);
}

static void serve_fsync(fuse_req_t req, fuse_ino_t node, int data_only, struct fuse_file_info *file)
{
	reply_status(req, server.info.read_only ? 0 : sfs_sync(server.vol));
}

static void serve_statfs(fuse_req_t req, fuse_ino_t node)
{
	struct sfs_info info;

	sfs_info(server.vol, &info);
	fuse_reply_statfs(req, &(struct statvfs){
		.f_bsize = SFS_BLOCK_SIZE,
		.f_frsize = SFS_BLOCK_SIZE,
		.f_blocks = info.nblocks - info.ninodeblocks - 1,
		.f_bfree = info.free_blocks,
		.f_bavail = info.usable_blocks,
		.f_files = info.ninodes,
		.f_ffree = info.free_inodes,
		.f_namemax = NAME_MAX,
	});
}

void add_file_requests(struct fuse_lowlevel_ops *ops)
{
	ops->read = serve_read;
	ops->write = serve_write;
	ops->fallocate = serve_fallocate;
	ops->lseek = serve_lseek;
	ops->fsync = serve_fsync;
	ops->fsyncdir = serve_fsync;
	ops->statfs = serve_statfs;
}
