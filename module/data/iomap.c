// SPDX-License-Identifier: GPL-2.0
/*
 * The iomap callbacks that look up where a file's blocks are, and that reserve
 * space for buffered writes and for stores through mmap.
 */
#include "data.h"

static u16 iomap_type_of(const struct simplefs_extent *ext)
{
	if (!ext->block)
		return ext->reserved ? IOMAP_DELALLOC : IOMAP_HOLE;
	return ext->unwritten ? IOMAP_UNWRITTEN : IOMAP_MAPPED;
}

/*
 * Describes @ext to iomap. Blocks that are allocated but not yet published get
 * IOMAP_F_SHARED, the flag for copy-on-write. iomap then keeps their writes
 * apart from overwrites, and the flag tells writeback which writes to publish.
 * It also makes iomap complete a direct write in a context that can sleep.
 */
void simplefs_set_iomap(struct iomap *iomap, struct inode *inode,
			const struct simplefs_extent *ext)
{
	iomap->type = iomap_type_of(ext);
	iomap->flags = ext->allocated ? IOMAP_F_SHARED : 0;
	iomap->bdev = inode->i_sb->s_bdev;
	iomap->offset = simplefs_bytes(ext->index);
	iomap->length = simplefs_bytes(ext->len);
	iomap->addr = ext->block ? simplefs_bytes(ext->block) : IOMAP_NULL_ADDR;
}

/* Takes fs->lock and maps @ext, shortening it to blocks in a single state. */
int simplefs_lookup_blocks(struct inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err;

	ext->len = min(ext->len, SIMPLEFS_STEP);
	simplefs_lock_for_lookup(core, ext);
	err = simplefs_get_state(core, ext);
	up_read(&core->fs->lock);
	return err;
}

/* Maps a range for reading, seeking, FIEMAP or swap. Changes nothing. */
static int simplefs_lookup_begin(struct inode *inode, loff_t pos, loff_t len, unsigned int flags,
				 struct iomap *iomap, struct iomap *srcmap)
{
	struct simplefs_extent ext = simplefs_extent_of(pos, len);
	struct simplefs_inode *core = simplefs_core(inode);
	int err;

	ext.len = min(ext.len, SIMPLEFS_STEP);
	/*
	 * A read need not know which blocks are shared or reserved. It has
	 * already looked in the page cache for the data of reserved ones.
	 */
	simplefs_lock_for_lookup(core, &ext);
	if (flags & IOMAP_REPORT)
		err = simplefs_get_state(core, &ext);
	else
		err = simplefs_map(core, ext.index, ext.len, &ext);
	up_read(&core->fs->lock);
	if (err)
		return err;

	simplefs_set_iomap(iomap, inode, &ext);
	if (ext.shared)
		iomap->flags |= IOMAP_F_SHARED;
	return 0;
}

DEFINE_IOMAP_OPS(simplefs_lookup_ops, simplefs_lookup_begin, NULL);

/*
 * Returns whether a mapping is still current, once iomap has locked a folio.
 *
 * A write maps its blocks before it locks their folios. In between, writeback
 * may publish a reserved or unwritten block, and reclaim may drop its folio.
 * With the stale mapping, iomap would fill the folio with zeros, or from a block
 * that has been replaced. A mapping for an overwrite in place cannot go stale,
 * since the writer holds i_rwsem.
 */
static bool simplefs_iomap_valid(struct inode *inode, const struct iomap *iomap)
{
	return iomap->type == IOMAP_MAPPED ||
	       iomap->validity_cookie == READ_ONCE(SIMPLEFS_I(inode)->map_seq);
}

const struct iomap_write_ops simplefs_write_ops = {
	.iomap_valid	= simplefs_iomap_valid,
};

/*
 * Returns whether the iomap operation @flags must reserve space for @ext.
 * Zeroing and unsharing write only where there is data.
 */
static bool needs_room(const struct simplefs_extent *ext, unsigned int flags)
{
	if ((flags & (IOMAP_ZERO | IOMAP_UNSHARE)) && !simplefs_has_data(ext))
		return false;
	return !ext->reserved && !simplefs_in_place(ext);
}

static int try_reserve(struct inode *inode, struct simplefs_extent *ext, unsigned int flags)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err;

	/*
	 * An overwrite needs only the shared lock, so try that first. That also
	 * reads any pointer blocks. Neither applies to a file with no blocks.
	 */
	if (READ_ONCE(core->blocks)) {
		err = simplefs_lookup_blocks(inode, ext);
		if (err || !needs_room(ext, flags))
			return err;
		/*
		 * Publishing would do this otherwise, in the one worker that all
		 * files share. It takes long for the first write to a large clone.
		 */
		err = simplefs_shorten_run(core, ext->index);
		if (err)
			return err;
	}
	down_write(&core->fs->lock);
	err = simplefs_get_state(core, ext);
	if (!err && needs_room(ext, flags))
		err = simplefs_reserve(core, ext);
	up_write(&core->fs->lock);
	return err;
}

/*
 * Maps @ext for the iomap operation @flags, shortening it to blocks in a single
 * state, and reserves space unless they can be written in place. If the disk is
 * full, reclaims recently freed blocks and tries again. Even -ENOSPC gets one
 * more try, because the commit may leave this file as a block's only user.
 */
int simplefs_reserve_blocks(struct inode *inode, struct simplefs_extent *ext, unsigned int flags)
{
	for (bool first = true;; first = false) {
		int err = try_reserve(inode, ext, flags);
		bool again = err == -EAGAIN || (err == -ENOSPC && first);

		/*
		 * A fault holds a folio lock, so it must not wait for a commit.
		 * simplefs_page_mkwrite() reclaims after unlocking.
		 */
		if (!again || (flags & IOMAP_FAULT))
			return err;
		err = simplefs_reclaim(simplefs_fs(inode->i_sb));
		if (err)
			return err;
	}
}

/*
 * Maps a range for a buffered write, a write fault, zeroing or unsharing. Where
 * blocks are to be replaced, @srcmap tells iomap where to read the old data.
 */
static int simplefs_reserve_begin(struct inode *inode, loff_t pos, loff_t len, unsigned int flags,
				  struct iomap *iomap, struct iomap *srcmap)
{
	struct simplefs_extent ext = simplefs_extent_of(pos, len);
	int err;

	iomap->validity_cookie = READ_ONCE(SIMPLEFS_I(inode)->map_seq);
	err = simplefs_reserve_blocks(inode, &ext, flags);
	if (err)
		return err;

	simplefs_set_iomap(iomap, inode, &ext);
	compat_set_write_ops(iomap, &simplefs_write_ops);
	if (ext.block && ext.reserved) {
		*srcmap = *iomap;
		iomap->type = IOMAP_DELALLOC;
		iomap->flags |= IOMAP_F_SHARED;
		iomap->addr = IOMAP_NULL_ADDR;
	}
	return 0;
}

/*
 * After a short write, drops the reservations past EOF. Those inside the file
 * stay until the range is freed or the inode is evicted, because a page fault
 * may have started to rely on them.
 */
static int simplefs_reserve_end(struct inode *inode, loff_t pos, loff_t len, ssize_t written,
				unsigned int flags, struct iomap *iomap)
{
	struct simplefs_inode *core = simplefs_core(inode);

	if (written == len || iomap->type != IOMAP_DELALLOC || (flags & IOMAP_FAULT))
		return 0;
	lockdep_assert_held_write(&inode->i_rwsem);
	down_write(&core->fs->lock);
	simplefs_unreserve(core, simplefs_blocks_for(inode->i_size), U32_MAX);
	up_write(&core->fs->lock);
	return 0;
}

DEFINE_IOMAP_OPS(simplefs_reserve_ops, simplefs_reserve_begin, simplefs_reserve_end);
