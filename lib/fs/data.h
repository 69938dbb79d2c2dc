/* SPDX-License-Identifier: GPL-2.0 */
/*
 * File data: read.c reads it, write.c writes and truncates it, fallocate.c
 * preallocates it, and clone.c shares it. There is no page cache. Data is
 * written straight to the disk, one extent at a time, and is then published: the
 * file's pointers and size are set to cover it.
 */
#ifndef SIMPLEFS_DATA_H
#define SIMPLEFS_DATA_H

#include "inode.h"

#define BLOCK	SIMPLEFS_BLOCK_SIZE

static inline struct sfs_disk *disk_of(const struct simplefs_inode *inode)
{
	return inode->fs->sb->disk;
}

/*
 * Maps the extent that starts at the block of byte @pos, and ends no later than
 * the block of byte @end - 1.
 */
static inline int map_bytes(struct simplefs_inode *inode, u64 pos, u64 end,
			    struct simplefs_extent *ext)
{
	int err;

	ext->index = pos / BLOCK;
	ext->len = simplefs_blocks_for(end) - ext->index;
	down_read(&inode->fs->lock);
	err = simplefs_get_state(inode, ext);
	up_read(&inode->fs->lock);
	return err;
}

static inline u64 extent_end(const struct simplefs_extent *ext)
{
	return simplefs_bytes(ext->index + ext->len);
}

/*
 * read.c. Returns @inode if it is a regular file or an error pointer. Otherwise
 * puts it, and returns -EISDIR or -EINVAL.
 */
struct simplefs_inode *sfs_regular(struct sfs *vol, struct simplefs_inode *inode);
/* Reads @size bytes from @pos, all of which lie within the file. */
int sfs_read_range(struct simplefs_inode *inode, char *data, u64 pos, size_t size);

/* write.c */
/*
 * Zeroes bytes @pos to @end, which lie within one block. Does nothing if that
 * block is a hole or unwritten.
 */
int sfs_zero_part(struct simplefs_inode *inode, u64 pos, u64 end);
/* Gives the file its own copy of each shared block in bytes @pos to @end. */
int sfs_unshare(struct sfs *vol, struct simplefs_inode *inode, u64 pos, u64 end);
/*
 * Prepares a file whose data is about to change, and which may grow to @size.
 * Everything between its old EOF and @size then reads as zeros.
 */
int sfs_prepare_change(struct simplefs_inode *inode, u64 size);
/*
 * Call this before allocating blocks. On a bare image it commits if freed
 * blocks are waiting for a commit, so that they can be allocated again.
 */
int sfs_prepare_allocation(struct simplefs_fs *fs);
/*
 * Calls simplefs_end() after a change to the file's data. If @err is 0, first
 * updates mtime and ctime. Otherwise first releases the blocks that were
 * reserved for the change. Returns @err.
 */
int sfs_end_change(struct sfs *vol, struct simplefs_inode *inode, int err);
/*
 * Updates mtime and ctime, in an operation of its own. Call this before a change
 * in steps, as the module does, since one that fails may be partly done.
 */
int sfs_touch(struct sfs *vol, struct simplefs_inode *inode);

/*
 * fallocate.c. Zeroes out the unwritten blocks of file @ino, as the callback of
 * simplefs_grow() and simplefs_unmark_all().
 */
int sfs_unmark_file(struct simplefs_fs *fs, u32 ino);

#endif
