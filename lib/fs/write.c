// SPDX-License-Identifier: GPL-2.0
/*
 * Writing a file's data, and setting its size.
 */
#include "data.h"

/* Shared blocks are copied this many bytes at a time. */
#define UNSHARE_BYTES	(64 * BLOCK)

/* The part of a write that is still to do: @data goes to bytes @pos to @end. */
struct piece {
	const char *data;
	u64 pos, end;
};

/* Returns the block of @ext that holds byte @pos of the file. */
static u32 block_at(const struct simplefs_extent *ext, u64 pos)
{
	return ext->block + (pos / BLOCK - ext->index);
}

/*
 * Writes @piece, which lies within one block, to @ext. The rest of the block
 * gets the file's existing data, which is in @old. Anything else in it, such as
 * stale bytes past EOF or in a new block, is zeroed.
 */
static int write_part(struct simplefs_inode *inode, const struct simplefs_extent *old,
		      const struct simplefs_extent *ext, const struct piece *piece)
{
	u64 pos = piece->pos, start = round_down(pos, BLOCK);
	char buffer[BLOCK];
	u32 keep = 0;

	if (simplefs_has_data(old) && start < inode->size) {
		int err = shim_read(disk_of(inode), block_at(old, pos), 1, buffer);

		if (err)
			return err;
		keep = min(inode->size - start, BLOCK);
	}
	memset(buffer + keep, 0, BLOCK - keep);
	memcpy(buffer + pos % BLOCK, piece->data, piece->end - pos);
	return shim_write(disk_of(inode), block_at(ext, pos), 1, buffer);
}

/* Writes @piece to @ext, which takes the place of @old or is the same. */
static int write_extent(struct simplefs_inode *inode, const struct simplefs_extent *old,
			const struct simplefs_extent *ext, struct piece piece)
{
	int err = 0;

	while (piece.pos < piece.end && !err) {
		u64 pos = piece.pos, len = piece.end - pos;

		if (pos % BLOCK || len < BLOCK) {
			struct piece part = piece;

			len = min(len, BLOCK - pos % BLOCK);
			part.end = pos + len;
			err = write_part(inode, old, ext, &part);
		} else {
			len = round_down(len, BLOCK);
			err = shim_write(disk_of(inode), block_at(ext, pos), len / BLOCK,
					 piece.data);
		}
		piece.pos += len;
		piece.data += len;
	}
	return err;
}

/*
 * Writes the part of @piece that falls in @ext, and raises the file's size to
 * at most @size. As in the module, the steps are to allocate blocks unless the
 * write can go in place, write the data, and publish it by setting the file's
 * pointers and size. Allocation may shorten @ext. Needs an operation.
 */
static int write_and_publish(struct simplefs_inode *inode, struct simplefs_extent *ext,
			     struct piece piece, u64 size)
{
	u32 ahead = simplefs_blocks_for(piece.end) - ext->index;
	struct simplefs_extent old;
	int err;

	/* Beginning the operation may have committed, and so ended a sharing. */
	err = simplefs_get_state(inode, ext);
	if (err)
		return err;
	old = *ext;
	if (!simplefs_in_place(ext)) {
		err = simplefs_allocate(inode, ext, ahead);
		if (err)
			return err;
	}
	piece.end = min(piece.end, extent_end(ext));
	size = min(size, piece.end);
	err = write_extent(inode, &old, ext, piece);
	if (!err && (ext->allocated || ext->unwritten || size > inode->size))
		err = simplefs_publish(inode, ext, size);
	if (err)
		simplefs_cancel(inode, ext);
	return err;
}

int sfs_zero_part(struct simplefs_inode *inode, u64 pos, u64 end)
{
	static const char zeros[BLOCK];
	struct piece piece = { .data = zeros, .pos = pos, .end = end };
	struct simplefs_extent ext;
	int err;

	if (pos >= end)
		return 0;
	err = map_bytes(inode, pos, end, &ext);
	if (err || !simplefs_has_data(&ext))
		return err;
	err = simplefs_begin(inode->fs, simplefs_in_place(&ext) ? 0 : 1);
	if (err)
		return err;
	err = write_and_publish(inode, &ext, piece, 0);
	if (err)
		simplefs_unreserve(inode, 0, U32_MAX);
	simplefs_end(inode->fs);
	return err;
}

/* Makes everything between the present EOF and @size read as zeros. */
static int prepare_growth(struct simplefs_inode *inode, u64 size)
{
	int err = sfs_zero_part(inode, inode->size, round_up(inode->size, BLOCK));

	if (err)
		return err;
	return simplefs_zero_gap(inode, inode->size, size);
}

int sfs_prepare_change(struct simplefs_inode *inode, u64 size)
{
	int err = simplefs_convert_range(inode);

	if (err || size <= inode->size)
		return err;
	return prepare_growth(inode, size);
}

/*
 * On a bare image, commits if any freed blocks are waiting for a commit. A bare
 * image must allocate the lowest free block, as the courses' own
 * implementations do, and a freed block is not available until its freeing is
 * committed.
 */
int sfs_prepare_allocation(struct simplefs_fs *fs)
{
	return !fs->full && fs->freeing ? simplefs_make_room(fs) : 0;
}

int sfs_end_change(struct sfs *vol, struct simplefs_inode *inode, int err)
{
	if (err) {
		/*
		 * The library has one write in flight at a time, so all the
		 * blocks reserved for the file belong to the write that failed.
		 */
		simplefs_unreserve(inode, 0, U32_MAX);
	} else {
		inode->time[SIMPLEFS_MTIME] = sfs_now(vol);
		inode->time[SIMPLEFS_CTIME] = inode->time[SIMPLEFS_MTIME];
		simplefs_inode_write(inode);
	}
	simplefs_end(&vol->fs);
	return err;
}

int sfs_touch(struct sfs *vol, struct simplefs_inode *inode)
{
	int err = simplefs_begin(&vol->fs, 0);

	if (err)
		return err;
	return sfs_end_change(vol, inode, 0);
}

/*
 * Writes as much of @piece as falls in one extent and one array of pointers,
 * and advances @piece.
 */
static int write_some(struct sfs *vol, struct simplefs_inode *inode, struct piece *piece)
{
	struct simplefs_fs *fs = &vol->fs;
	struct simplefs_extent ext;
	u64 len;
	int err;

	err = map_bytes(inode, piece->pos, piece->end, &ext);
	if (!err && !ext.block)
		err = sfs_prepare_allocation(fs);
	if (err)
		return err;
	ext.len = min(ext.len, simplefs_leaf_room(fs, ext.index));
	err = simplefs_begin(fs, simplefs_in_place(&ext) ? 0 : ext.len + ext.missing);
	if (err)
		return err;
	err = sfs_end_change(vol, inode, write_and_publish(inode, &ext, *piece, piece->end));
	if (err)
		return err;

	len = min(piece->end, extent_end(&ext)) - piece->pos;
	piece->pos += len;
	piece->data += len;
	return 0;
}

/*
 * Writes all of @piece. If it starts beyond the file's last block, the gap is
 * zeroed first. A write into the last block needs no such step, because
 * write_part() zeroes the bytes past EOF as it goes.
 */
static int write_piece(struct sfs *vol, struct simplefs_inode *inode, struct piece *piece)
{
	int err = simplefs_convert_range(inode);

	if (!err && piece->pos >= round_up(inode->size, BLOCK))
		err = prepare_growth(inode, round_down(piece->pos, BLOCK));
	while (!err && piece->pos < piece->end)
		err = write_some(vol, inode, piece);
	return err;
}

int sfs_unshare(struct sfs *vol, struct simplefs_inode *inode, u64 pos, u64 end)
{
	char *data = kmalloc(UNSHARE_BYTES, GFP_KERNEL);
	int err = data ? 0 : -ENOMEM;

	pos = round_down(pos, BLOCK);
	end = min(round_up(end, BLOCK), inode->size);
	while (!err && pos < end) {
		struct piece piece = { .data = data, .pos = pos };
		struct simplefs_extent ext;

		err = map_bytes(inode, pos, min(end, pos + UNSHARE_BYTES), &ext);
		if (err)
			break;
		if (ext.shared) {
			piece.end = min(end, extent_end(&ext));
			err = shim_read(disk_of(inode), ext.block, ext.len, data);
			if (!err)
				err = write_piece(vol, inode, &piece);
		}
		pos = extent_end(&ext);
	}
	kfree(data);
	return err;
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
	err = size ? write_piece(vol, inode, &piece) : 0;
	if (piece.pos == offset)
		return sfs_finish(vol, inode, err);
	return sfs_finish(vol, inode, piece.pos - offset);
}

static int set_size(struct sfs *vol, struct simplefs_inode *inode, u64 size)
{
	int err;

	if (size > simplefs_max_size(&vol->fs))
		return -EFBIG;
	if (size > inode->size) {
		err = sfs_prepare_change(inode, size);
		if (err)
			return err;
	}
	err = simplefs_begin(&vol->fs, 0);
	if (err)
		return err;
	if (size > inode->size)
		err = simplefs_extend(inode, size);
	else
		err = simplefs_truncate(inode, size);
	return sfs_end_change(vol, inode, err);
}

int sfs_truncate(struct sfs *vol, uint64_t file, uint64_t size)
{
	struct simplefs_inode *inode = sfs_regular(vol, sfs_get_writable(vol, file));

	if (IS_ERR(inode))
		return PTR_ERR(inode);
	return sfs_finish(vol, inode, set_size(vol, inode, size));
}
