// SPDX-License-Identifier: GPL-2.0
/*
 * The way of a file block from hole to mapped:
 *
 *	reserved	write() has promised it room, so writeback cannot run out
 *	chosen		writeback has taken a block, and the data is in flight
 *	mapped		the data has landed, and the pointer is published
 *
 * Only the ioend knows a chosen block. Nobody else needs to: the folio stays in
 * the cache, under writeback, until the block is published. So all that an inode
 * keeps is the set of blocks reserved or chosen, and the set of pointer blocks
 * reserved for them. fs->reserved counts those that are not chosen yet.
 *
 * fallocate takes a short cut to a fourth state, unwritten: see unwritten.c.
 *
 * A write that fails inside the file keeps its reservation until the blocks are
 * cut or the inode is evicted, since a page fault may have come to rely on it.
 */
#include "simplefs.h"

/* Numbers the pointer blocks by the first leaf under them, then by height. */
static u32 pointer_id(const struct simplefs_fs *fs, u32 index, u32 height)
{
	u32 leaf = (index - fs->variant->ndirect) / SIMPLEFS_POINTERS;

	if (height == 2)
		leaf = 1 + round_down(leaf - 1, SIMPLEFS_POINTERS);
	else if (height == 3)
		leaf = 1 + SIMPLEFS_POINTERS;
	return leaf * SIMPLEFS_MAX_HEIGHT + height - 1;
}

/* Reserves the pointer blocks for the hole @ext, if there is room for data too. */
static int reserve_pointers(struct simplefs_inode_info *si, struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = si->core.fs;
	u32 need = 0;

	for (u32 height = 1; height <= ext->missing; height++)
		need += !simplefs_bitmap_test(&si->reserved_pointers,
					      pointer_id(fs, ext->index, height));
	if (simplefs_available(fs) <= need)
		return -ENOSPC;
	for (u32 height = 1; need && height <= ext->missing; height++) {
		u32 id = pointer_id(fs, ext->index, height), before = si->reserved_pointers.count;

		if (simplefs_bitmap_set(&si->reserved_pointers, id, id + 1))
			return -ENOMEM;
		fs->reserved += si->reserved_pointers.count - before;
	}
	ext->len = min3(ext->len, simplefs_leaf_room(fs, ext->index), simplefs_available(fs));
	return 0;
}

/* Hands the room that was kept for the pointer blocks above @index to the core. */
static int release_pointers(struct simplefs_inode_info *si, u32 index)
{
	struct simplefs_fs *fs = si->core.fs;
	struct simplefs_extent ext;
	int err;

	if (!si->reserved_pointers.count)
		return 0;
	err = simplefs_map(&si->core, index, 1, &ext);
	for (u32 height = 1; !err && height <= ext.missing; height++) {
		u32 id = pointer_id(fs, index, height);

		fs->reserved -= simplefs_bitmap_clear(&si->reserved_pointers, id, id + 1);
	}
	return err;
}

/* Needs fs->lock exclusively, and none of the blocks may be in flight. */
void simplefs_unreserve(struct inode *inode, u32 first, u32 end)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	struct simplefs_fs *fs = si->core.fs;
	u32 id = 0, kept = 0, next;

	si->write_end = 0;
	fs->reserved -= simplefs_bitmap_clear(&si->reserved, first, end);
	if (end != U32_MAX)
		return;
	/* Pointer blocks are needed only as far as the last block that is still reserved. */
	while ((next = simplefs_bitmap_next_set(&si->reserved, kept, first)) < first)
		kept = simplefs_bitmap_next_clear(&si->reserved, next, first);
	if (kept > fs->variant->ndirect)
		id = pointer_id(fs, kept - 1, 1) + SIMPLEFS_MAX_HEIGHT;
	fs->reserved -= simplefs_bitmap_clear(&si->reserved_pointers, id, U32_MAX);
}

/* Shortens @ext to blocks that are all in @set, or all not, and returns which. */
bool simplefs_same_state(struct simplefs_bitmap *set, struct simplefs_extent *ext)
{
	bool member = simplefs_bitmap_test(set, ext->index);
	u32 end = ext->index + ext->len;

	if (member)
		end = simplefs_bitmap_next_clear(set, ext->index + 1, end);
	else
		end = simplefs_bitmap_next_set(set, ext->index + 1, end);
	ext->len = end - ext->index;
	return member;
}

static int state_of(struct simplefs_inode_info *si, struct simplefs_extent *ext)
{
	int err = simplefs_map(&si->core, ext->index, ext->len, ext);

	if (err)
		return err;
	if (ext->block)
		return ext->unwritten ? SIMPLEFS_UNWRITTEN : SIMPLEFS_MAPPED;
	return simplefs_same_state(&si->reserved, ext) ? SIMPLEFS_RESERVED : SIMPLEFS_HOLE;
}

int simplefs_lookup_blocks(struct inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = simplefs_fs(inode->i_sb);
	int state;

	down_read(&fs->lock);
	state = state_of(SIMPLEFS_I(inode), ext);
	up_read(&fs->lock);
	return state;
}

static int reserve_hole(struct simplefs_inode_info *si, struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = si->core.fs;
	int err = reserve_pointers(si, ext);

	if (err)
		return err;
	err = simplefs_bitmap_set(&si->reserved, ext->index, ext->index + ext->len);
	if (err)
		return err;
	fs->reserved += ext->len;
	trace_simplefs_reserve(fs->sb, si->core.ino, ext->index, ext->len, 0);
	return SIMPLEFS_RESERVED;
}

/* For a buffered write or a page fault: turns a hole into reserved blocks. */
int simplefs_reserve_blocks(struct inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	struct simplefs_fs *fs = si->core.fs;
	int ret = SIMPLEFS_HOLE;

	/* An overwrite needs only the shared lock. Past the count of blocks, a hole is likelier. */
	if (ext->index < READ_ONCE(si->core.blocks))
		ret = simplefs_lookup_blocks(inode, ext);
	if (ret != SIMPLEFS_HOLE)
		return ret;
	ret = simplefs_begin(fs, SIMPLEFS_WANT_BLOCK);
	if (ret)
		return ret;
	ret = state_of(si, ext);
	if (ret == SIMPLEFS_HOLE)
		ret = reserve_hole(si, ext);
	simplefs_end(fs);
	return ret;
}

/* The blocks are taken out of the room that was promised to them. */
static int choose_reserved(struct simplefs_inode_info *si, struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = si->core.fs;
	int err, state = state_of(si, ext);
	u32 promised = ext->len;

	if (state != SIMPLEFS_RESERVED)
		return state;
	fs->reserved -= promised;
	err = simplefs_alloc_data(&si->core, ext, si->reserved.count);
	fs->reserved += err ? promised : promised - ext->len;
	return err ? err : SIMPLEFS_CHOSEN;
}

/* For writeback. A hole stays one: it is only the clean part of a dirty folio. */
int simplefs_choose_reserved(struct inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = simplefs_fs(inode->i_sb);
	struct simplefs_extent asked = *ext;
	int state;

	do {
		*ext = asked;
		down_write(&fs->lock);
		state = fs->error ? -EIO : choose_reserved(SIMPLEFS_I(inode), ext);
		up_write(&fs->lock);
	} while (simplefs_wait_for_memory(state));
	return state;
}

static int choose_at_once(struct simplefs_inode_info *si, struct simplefs_extent *ext)
{
	u32 ahead = ext->len;
	int err = reserve_pointers(si, ext);

	if (err)
		return err;
	err = simplefs_alloc_data(&si->core, ext, ahead);
	return err ? err : SIMPLEFS_CHOSEN;
}

/* For a direct write, or zeros from fallocate, which need no reservation. */
int simplefs_choose_direct(struct inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	int ret = simplefs_begin(si->core.fs, SIMPLEFS_WANT_BLOCK);

	if (ret)
		return ret;
	ret = state_of(si, ext);
	if (ret == SIMPLEFS_HOLE || ret == SIMPLEFS_RESERVED)
		ret = choose_at_once(si, ext);
	simplefs_end(si->core.fs);
	return ret;
}

/* For fallocate: the chosen blocks become unwritten at once. A hole that cannot stays one. */
int simplefs_choose_unwritten(struct inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	int ret = simplefs_begin(si->core.fs, SIMPLEFS_WANT_BLOCK), err;

	if (ret)
		return ret;
	ret = state_of(si, ext);
	if (ret == SIMPLEFS_HOLE || ret == SIMPLEFS_RESERVED)
		ret = simplefs_can_preallocate(&si->core, ext) ? choose_at_once(si, ext) : SIMPLEFS_HOLE;
	if (ret != SIMPLEFS_CHOSEN)
		goto out;
	err = release_pointers(si, ext->index);
	if (!err)
		err = simplefs_preallocate(&si->core, ext);
	if (err) {
		simplefs_unalloc(si->core.fs, ext->block, ext->len);
		ret = err;
	} else {
		simplefs_unreserve(inode, ext->index, ext->index + ext->len);
	}
out:
	simplefs_done(inode->i_sb);
	return ret;
}

/* Publishes as much of @ext as one operation can, but nothing past @size. */
static int publish_part(struct simplefs_inode_info *si, struct simplefs_extent *ext, u64 size,
			bool reserved)
{
	struct simplefs_extent part = *ext;
	int err = 0;

	part.len = min3(ext->len, simplefs_leaf_room(si->core.fs, ext->index),
			simplefs_blocks_for(size) - ext->index);
	size = min(size, simplefs_bytes(part.index + part.len));
	if (part.block)
		err = release_pointers(si, part.index);
	if (!err)
		err = simplefs_publish(&si->core, &part, size);
	if (err)
		return err;
	if (part.block && reserved)
		simplefs_bitmap_clear(&si->reserved, part.index, part.index + part.len);
	WRITE_ONCE(si->map_seq, si->map_seq + 1);
	ext->index += part.len;
	ext->len -= part.len;
	if (part.block)
		ext->block += part.len;
	return 0;
}

static bool starts_before(const struct simplefs_extent *ext, loff_t end)
{
	return ext->len && ext->index < simplefs_blocks_for(end);
}

/*
 * Data has been written to @ext, up to byte @end, with the result @err. Publishes
 * it, and the size. @ext has a block number only if its blocks were chosen. Then
 * those that are not published go back: nothing on the disk has ever pointed to them.
 *
 * @reserved tells that this is writeback, which holds no lock on the inode and so
 * races with truncation. That lowers i_size, waits for the folios past it, which
 * stay under writeback until this returns, and only then cuts the blocks. So this
 * publishes nothing past the i_size that it sees, and if that is the old one, the
 * cut comes later and undoes it. A direct write holds i_rwsem, and has no such race.
 *
 * Memory is waited for inside the operation, or another file could take the room
 * that has just been handed over for the pointer blocks.
 */
int simplefs_finish_write(struct inode *inode, struct simplefs_extent ext, loff_t end,
			  bool reserved, int err)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	struct simplefs_fs *fs = si->core.fs;

	if (reserved)
		end = min(end, i_size_read(inode));
	while (!err) {
		err = simplefs_begin_nofail(inode->i_sb);
		if (err)
			break;
		do {
			if (starts_before(&ext, end))
				err = publish_part(si, &ext, end, reserved);
			else if (end > si->core.size)
				err = simplefs_resize(&si->core, end);
		} while (simplefs_wait_for_memory(err));
		simplefs_done(inode->i_sb);
		if (!starts_before(&ext, end))
			break;
	}
	if (ext.block && ext.len) {
		down_write(&fs->lock);
		simplefs_unalloc(fs, ext.block, ext.len);
		if (reserved)
			fs->reserved += ext.len;
		up_write(&fs->lock);
	}
	return err;
}
