// SPDX-License-Identifier: GPL-2.0
/*
 * Clones. The kernel does not pass FICLONE on to a FUSE server, so cp(1) clones
 * here with copy_file_range(2).
 *
 * The kernel writes back both ranges before it asks, and afterwards drops its
 * cache of the bytes that the reply counts. If the reply is EOPNOTSUPP, it
 * copies the data itself, with ordinary reads and writes.
 */
#include <linux/falloc.h>
#include <simplefs-inspect.h>
#include <sys/param.h>
#include <unistd.h>

#include "server.h"

/* The most that one request clones. Its reply has 32 bits for the count. */
#define MAX_CLONE	(1U << 30)

struct range {
	uint64_t file, offset;
};

/*
 * Returns how many of @len bytes can be cloned, or an error. Part of a block can
 * be cloned only if it ends both files.
 */
static ssize_t clonable(struct range from, struct range to, size_t len)
{
	struct sfs_stat source, target;
	int err = sfs_fstat(server.vol, from.file, &source);

	if (err)
		return err;
	err = sfs_fstat(server.vol, to.file, &target);
	if (err)
		return err;
	if (from.offset % SFS_BLOCK_SIZE || to.offset % SFS_BLOCK_SIZE)
		return 0;
	if (from.offset >= source.size || to.offset >= server.info.max_size)
		return 0;
	len = MIN(MIN(len, MAX_CLONE), source.size - from.offset);
	len = MIN(len, server.info.max_size - to.offset);
	if (from.offset + len < source.size || to.offset + len < target.size)
		len -= len % SFS_BLOCK_SIZE;
	return len;
}

static bool read_block(struct range range, size_t at, char data[static SFS_BLOCK_SIZE])
{
	return sfs_read(server.vol, range.file, data, SFS_BLOCK_SIZE, range.offset + at) ==
	       SFS_BLOCK_SIZE;
}

/* Returns the length of the leading whole blocks in which two ranges agree. */
static size_t common_start(struct range from, struct range to, size_t len)
{
	char ours[SFS_BLOCK_SIZE], theirs[SFS_BLOCK_SIZE];
	size_t at = 0;

	while (at + SFS_BLOCK_SIZE <= len && read_block(from, at, theirs) &&
	       read_block(to, at, ours) && !memcmp(ours, theirs, SFS_BLOCK_SIZE))
		at += SFS_BLOCK_SIZE;
	return at;
}

/*
 * Clones up to @len bytes, and returns their number or an error. A clone that
 * fails may have done its first part. That part must be counted, or the kernel
 * would keep the target's old bytes and old size.
 */
static ssize_t clone_some(struct range from, struct range to, size_t len)
{
	ssize_t count = clonable(from, to, len);
	int err;

	if (count <= 0)
		return count ? count : -EOPNOTSUPP;
	err = sfs_clone(server.vol, from.file, from.offset, to.file, to.offset, count);
	if (!err)
		return count;
	count = common_start(from, to, count);
	return count ? count : err;
}

static void serve_copy(fuse_req_t req, fuse_ino_t from, off_t from_offset,
		       struct fuse_file_info *source, fuse_ino_t to, off_t to_offset,
		       struct fuse_file_info *target, size_t len, int flags)
{
	ssize_t done = may_write(to, to_offset, target);
	int err;

	if (!done)
		done = clone_some((struct range){ file_of(from), from_offset },
				  (struct range){ file_of(to), to_offset }, len);
	err = done < 0 ? done : 0;
	/* The kernel follows a write with an fsync for O_SYNC, but not a copy. */
	if (!err && ((target->fh & O_DSYNC) || has_flags(ino_of(to), SYNCHRONOUS)))
		err = sfs_sync(server.vol);
	if (err)
		reply_status(req, err);
	else
		fuse_reply_write(req, done);
}

/* Unshares the block of data, if any, that a hole's edge at @offset would split. */
static int unshare_edge(uint64_t file, off_t offset)
{
	if (offset % SFS_BLOCK_SIZE == 0 || sfs_seek(server.vol, file, offset, SEEK_DATA) != offset)
		return 0;
	return sfs_fallocate(server.vol, file, FALLOC_FL_UNSHARE_RANGE | FALLOC_FL_KEEP_SIZE,
			     offset, 1);
}

/*
 * Zeroing a shared block takes a new one, so a full disk could stop fallocate()
 * when it has zeroed only part of its range. The kernel would then keep the old
 * bytes of that part. So if space may run out, this makes sure that the call fails
 * before it changes a byte, or not at all.
 */
int prepare_zeroing(uint64_t file, int mode, off_t offset, off_t len)
{
	struct sfs_info info;
	int err;

	sfs_info(server.vol, &info);
	if (!sfs_shared_blocks(server.vol) || info.usable_blocks >= len / SFS_BLOCK_SIZE + 2)
		return 0;
	/*
	 * The library checks the room for this mode first. But until a commit it
	 * counts as free the blocks that a clone has dropped, though others use them.
	 */
	if (mode & FALLOC_FL_ZERO_RANGE)
		return sfs_sync(server.vol);
	if (!(mode & FALLOC_FL_PUNCH_HOLE))
		return 0;
	err = unshare_edge(file, offset);
	if (err)
		return err;
	return unshare_edge(file, offset + len);
}

void add_clone_requests(struct fuse_lowlevel_ops *ops)
{
	if (sfs_features(server.vol) & SFS_FEATURE_REFLINK)
		ops->copy_file_range = serve_copy;
}
