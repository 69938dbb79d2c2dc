// SPDX-License-Identifier: GPL-2.0
/*
 * Writing a file's bytes, and setting its size.
 */
#include "data.h"

/* Writes @len bytes within one block. What a new block lacks, or lies past the size, is zero. */
static int write_part(struct simplefs_inode *inode, u32 block, bool fresh, const char *data,
		      u64 pos, u32 len)
{
	u64 start = round_down(pos, BLOCK);
	u32 keep = fresh ? 0 : min(inode->size - start, BLOCK);
	char buffer[BLOCK];

	if (keep) {
		int err = shim_read(disk_of(inode), block, 1, buffer);

		if (err)
			return err;
	}
	memset(buffer + keep, 0, BLOCK - keep);
	if (data)
		memcpy(buffer + pos % BLOCK, data, len);
	else
		memset(buffer + pos % BLOCK, 0, len);
	return shim_write(disk_of(inode), block, 1, buffer);
}

static int write_extent(struct simplefs_inode *inode, const struct simplefs_extent *ext, bool fresh,
			const char *data, u64 pos, u64 end)
{
	int err = 0;

	while (pos < end && !err) {
		u32 block = ext->block + (pos / BLOCK - ext->index);
		u64 len = end - pos;

		if (pos % BLOCK || len < BLOCK) {
			len = min(len, BLOCK - pos % BLOCK);
			err = write_part(inode, block, fresh, data, pos, len);
		} else {
			len = round_down(len, BLOCK);
			if (data)
				err = shim_write(disk_of(inode), block, len / BLOCK, data);
			else
				err = shim_zero(disk_of(inode), block, len / BLOCK);
		}
		pos += len;
		if (data)
			data += len;
	}
	return err;
}

int sfs_zero_part(struct simplefs_inode *inode, u64 pos, u64 end)
{
	struct simplefs_extent ext;
	int err;

	if (pos >= end)
		return 0;
	err = map_bytes(inode, pos, end, &ext);
	if (err || !has_data(&ext))
		return err;
	return write_part(inode, ext.block, false, NULL, pos, end - pos);
}

static int zero_tail(struct simplefs_inode *inode)
{
	return sfs_zero_part(inode, inode->size, round_up(inode->size, BLOCK));
}

int sfs_grow(struct simplefs_inode *inode, u64 size)
{
	int err;

	if (size <= inode->size)
		return 0;
	err = zero_tail(inode);
	if (err)
		return err;
	return simplefs_resize(inode, size);
}

/* [op] Writes zeros to the unwritten blocks below index @end, and makes them count. */
static int zero_unwritten(struct simplefs_inode *inode, u32 end, u64 size)
{
	struct simplefs_extent ext, all = { .len = end };

	if (!simplefs_meets_unwritten(inode, &all))
		return 0;
	end = min(end, inode->unwritten_end);
	for (u32 index = inode->unwritten_first; index < end; index += ext.len) {
		int err = simplefs_map(inode, index, end - index, &ext);

		if (!err && ext.block)
			err = shim_zero(disk_of(inode), ext.block, ext.len);
		if (err)
			return err;
	}
	return simplefs_publish(inode, &all, size);
}

int sfs_end_unwritten(struct sfs *vol, struct simplefs_inode *inode)
{
	int err;

	if (!inode->unwritten_end)
		return 0;
	err = simplefs_begin(&vol->fs, 0);
	if (err)
		return err;
	err = simplefs_resize(inode, inode->size);
	if (!err)
		err = zero_unwritten(inode, inode->unwritten_end, inode->size);
	simplefs_end(&vol->fs);
	return err;
}

int sfs_begin_fill(struct simplefs_fs *fs, struct simplefs_extent *ext)
{
	/* The lowest free block may be one that waits for a commit. */
	if (!fs->full && fs->freeing) {
		int err = simplefs_make_room(fs, false);

		if (err)
			return err;
	}
	ext->len = min(ext->len, simplefs_leaf_room(fs, ext->index));
	return simplefs_begin(fs, ext->len + ext->missing);
}

/*
 * This leaves room for the pointer blocks that the hole lacks. A course takes the
 * indirect block before the data, so on a bare image that block is set aside
 * meanwhile, for simplefs_publish() to take again.
 */
int sfs_choose_blocks(struct simplefs_inode *inode, struct simplefs_extent *ext, u64 end)
{
	struct simplefs_fs *fs = inode->fs;
	u32 room = simplefs_available(fs), aside = 0;
	int err;

	if (room <= ext->missing)
		return -ENOSPC;
	ext->len = min(ext->len, room - ext->missing);
	if (!fs->full && ext->missing) {
		err = simplefs_alloc_meta(fs, &aside);
		if (err)
			return err;
	}
	err = simplefs_alloc_data(inode, ext, simplefs_blocks_for(end) - ext->index);
	if (aside)
		simplefs_unalloc(fs, aside, 1);
	return err;
}

/* [op] Writes bytes of @piece, up to @end, to blocks that have held none of the file's yet. */
static int write_fresh(struct simplefs_inode *inode, const struct simplefs_extent *ext,
		       const struct piece *piece, u64 end)
{
	int err = end > inode->size ? zero_tail(inode) : 0;

	if (err)
		return err;
	err = write_extent(inode, ext, true, piece->data, piece->pos, end);
	if (err || !simplefs_meets_unwritten(inode, ext))
		return err;
	return zero_unwritten(inode, ext->index, simplefs_bytes(ext->index));
}

/* [op] Writes what of @piece falls in the hole @ext, which it may shorten. */
static int fill_hole(struct simplefs_inode *inode, struct simplefs_extent *ext,
		     const struct piece *piece)
{
	int err = sfs_choose_blocks(inode, ext, piece->end);
	u64 end;

	if (err)
		return err;
	end = min(piece->end, extent_end(ext));
	err = write_fresh(inode, ext, piece, end);
	if (!err)
		err = simplefs_publish(inode, ext, max(end, inode->size));
	if (err)
		simplefs_unalloc(inode->fs, ext->block, ext->len);
	return err;
}

/* [op] Writes what of @piece falls in the blocks of @ext. */
static int overwrite(struct simplefs_inode *inode, const struct simplefs_extent *ext,
		     const struct piece *piece)
{
	u64 end = min(piece->end, extent_end(ext));
	int err;

	if (ext->unwritten) {
		struct simplefs_extent own = { .index = ext->index, .len = ext->len };

		err = write_fresh(inode, ext, piece, end);
		if (err)
			return err;
		return simplefs_publish(inode, &own, max(end, inode->size));
	}

	/* A write into the last block zeroes its tail in passing. */
	err = write_extent(inode, ext, false, piece->data, piece->pos, end);
	if (err || end <= inode->size)
		return err;
	return simplefs_resize(inode, end);
}

int sfs_end_change(struct sfs *vol, struct simplefs_inode *inode, int err)
{
	if (!err) {
		inode->time[SIMPLEFS_MTIME] = sfs_now(vol);
		inode->time[SIMPLEFS_CTIME] = inode->time[SIMPLEFS_MTIME];
		simplefs_inode_write(inode);
	}
	simplefs_end(&vol->fs);
	return err;
}

/* One operation, which writes what of @piece falls in @ext, and may shorten that. */
static int store(struct sfs *vol, struct simplefs_inode *inode, struct simplefs_extent *ext,
		 const struct piece *piece)
{
	struct simplefs_fs *fs = &vol->fs;
	int err;

	if (ext->block) {
		err = simplefs_begin(fs, 0);
		if (err)
			return err;
		return sfs_end_change(vol, inode, overwrite(inode, ext, piece));
	}
	err = sfs_begin_fill(fs, ext);
	if (err)
		return err;
	return sfs_end_change(vol, inode, fill_hole(inode, ext, piece));
}

int sfs_write_piece(struct sfs *vol, struct simplefs_inode *inode, struct piece *piece)
{
	while (piece->pos < piece->end) {
		struct simplefs_extent ext;
		int err = map_bytes(inode, piece->pos, piece->end, &ext);
		u64 len;

		if (err)
			return err;
		err = store(vol, inode, &ext, piece);
		if (err)
			return err;
		len = min(piece->end, extent_end(&ext)) - piece->pos;
		piece->pos += len;
		if (piece->data)
			piece->data += len;
	}
	return 0;
}

ssize_t sfs_write(struct sfs *vol, uint64_t file, const void *data, size_t size, uint64_t offset)
{
	struct simplefs_inode *inode = sfs_regular(vol, sfs_get_writable(vol, file));
	u64 largest = simplefs_max_size(&vol->fs);
	struct piece piece = { .data = data, .pos = offset };
	int err;

	if (IS_ERR(inode))
		return PTR_ERR(inode);
	if (offset >= largest)
		return sfs_finish(vol, inode, size ? -EFBIG : 0);
	piece.end = offset + min(size, largest - offset);
	err = sfs_write_piece(vol, inode, &piece);
	if (piece.pos == offset)
		return sfs_finish(vol, inode, err);
	return sfs_finish(vol, inode, piece.pos - offset);
}

static int set_size(struct sfs *vol, struct simplefs_inode *inode, u64 size)
{
	int err;

	if (size > simplefs_max_size(&vol->fs))
		return -EFBIG;
	err = simplefs_begin(&vol->fs, 0);
	if (err)
		return err;
	if (size > inode->size)
		err = sfs_grow(inode, size);
	else
		err = simplefs_resize(inode, size);
	return sfs_end_change(vol, inode, err);
}

int sfs_truncate(struct sfs *vol, uint64_t file, uint64_t size)
{
	struct simplefs_inode *inode = sfs_regular(vol, sfs_get_writable(vol, file));

	if (IS_ERR(inode))
		return PTR_ERR(inode);
	return sfs_finish(vol, inode, set_size(vol, inode, size));
}
