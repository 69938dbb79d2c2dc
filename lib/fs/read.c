// SPDX-License-Identifier: GPL-2.0
/*
 * Reading a file's data, and finding its holes.
 */
#include <unistd.h>

#include "data.h"

/*
 * Reads @count blocks of a file, from disk block @block on. A system file such
 * as the attribute table can be read by inumber too, and its blocks may have
 * changes that are not yet on the disk. Such a change is in a cached buffer
 * whose b_private is set, and that buffer overrides what was read.
 */
static int read_blocks(struct simplefs_inode *inode, u32 block, u32 count, char *data)
{
	struct simplefs_fs *fs = inode->fs;
	int err = shim_read(disk_of(inode), block, count, data);
	bool maybe_metadata = fs->full ? simplefs_is_system(fs, inode->ino) : fs->extended;

	if (err || !maybe_metadata)
		return err;
	for (u32 i = 0; i < count; i++) {
		struct buffer_head *bh = sb_find_get_block(fs->sb, block + i);

		if (bh && bh->b_private)
			memcpy(data + simplefs_bytes(i), bh->b_data, BLOCK);
		brelse(bh);
	}
	return 0;
}

/*
 * Reads the next piece of bytes @pos to @end: a hole, part of one block, or a
 * run of whole blocks. Returns its length in bytes.
 */
static s64 read_some(struct simplefs_inode *inode, char *data, u64 pos, u64 end)
{
	struct simplefs_extent ext;
	int err = map_bytes(inode, pos, end, &ext);
	char block[BLOCK];
	u64 len;

	if (err)
		return err;
	len = min(end, extent_end(&ext)) - pos;
	if (!simplefs_has_data(&ext)) {
		memset(data, 0, len);
	} else if (pos % BLOCK || len < BLOCK) {
		len = min(len, BLOCK - pos % BLOCK);
		err = read_blocks(inode, ext.block, 1, block);
		if (!err)
			memcpy(data, block + pos % BLOCK, len);
	} else {
		len = round_down(len, BLOCK);
		err = read_blocks(inode, ext.block, len / BLOCK, data);
	}
	return err ? err : (s64)len;
}

struct simplefs_inode *sfs_regular(struct sfs *vol, struct simplefs_inode *inode)
{
	if (IS_ERR(inode) || S_ISREG(inode->mode))
		return inode;
	return ERR_PTR(sfs_finish(vol, inode, S_ISDIR(inode->mode) ? -EISDIR : -EINVAL));
}

int sfs_read_range(struct simplefs_inode *inode, char *data, u64 pos, size_t size)
{
	size_t done = 0;

	while (done < size) {
		s64 len = read_some(inode, data + done, pos + done, pos + size);

		if (len < 0)
			return len;
		done += len;
	}
	return 0;
}

ssize_t sfs_read(struct sfs *vol, uint64_t file, void *data, size_t size, uint64_t offset)
{
	struct simplefs_inode *inode = sfs_regular(vol, sfs_get(vol, file));
	int err;

	if (IS_ERR(inode))
		return PTR_ERR(inode);
	size = offset < inode->size ? min(size, inode->size - offset) : 0;
	err = sfs_read_range(inode, data, offset, size);
	return sfs_finish(vol, inode, err ? err : (s64)size);
}

static s64 seek(struct simplefs_inode *inode, u64 pos, int whence)
{
	struct simplefs_extent ext;

	if (whence != SEEK_DATA && whence != SEEK_HOLE)
		return -EINVAL;
	if (pos >= inode->size)
		return -ENXIO;
	for (; pos < inode->size; pos = extent_end(&ext)) {
		int err = map_bytes(inode, pos, inode->size, &ext);

		if (err)
			return err;
		if (simplefs_has_data(&ext) == (whence == SEEK_DATA))
			return pos;
	}
	return whence == SEEK_HOLE ? (s64)inode->size : -ENXIO;
}

int64_t sfs_seek(struct sfs *vol, uint64_t file, uint64_t offset, int whence)
{
	struct simplefs_inode *inode = sfs_regular(vol, sfs_get(vol, file));

	if (IS_ERR(inode))
		return PTR_ERR(inode);
	return sfs_finish(vol, inode, seek(inode, offset, whence));
}
