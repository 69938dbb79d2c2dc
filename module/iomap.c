// SPDX-License-Identifier: GPL-2.0
/*
 * File data in the page cache. iomap moves it, and asks here where the blocks
 * are; reserve.c has the answers.
 */
#include <linux/fiemap.h>

#include "simplefs.h"

/* The file blocks that hold @len bytes from @pos. */
struct simplefs_extent simplefs_extent_of(loff_t pos, loff_t len)
{
	u32 index = pos >> SIMPLEFS_BLOCK_BITS;
	u64 end = DIV_ROUND_UP_ULL((u64)pos + len, SIMPLEFS_BLOCK_SIZE);

	return (struct simplefs_extent){ .index = index, .len = min_t(u64, end, U32_MAX) - index };
}

/* To iomap a chosen block is unwritten too: something has to be done after the I/O. */
void simplefs_set_iomap(struct iomap *iomap, struct inode *inode,
			const struct simplefs_extent *ext, int state)
{
	static const u16 types[] = {
		[SIMPLEFS_HOLE]		= IOMAP_HOLE,
		[SIMPLEFS_RESERVED]	= IOMAP_DELALLOC,
		[SIMPLEFS_CHOSEN]	= IOMAP_UNWRITTEN,
		[SIMPLEFS_MAPPED]	= IOMAP_MAPPED,
		[SIMPLEFS_UNWRITTEN]	= IOMAP_UNWRITTEN,
	};

	iomap->type = types[state];
	iomap->flags = 0;
	iomap->bdev = inode->i_sb->s_bdev;
	iomap->offset = simplefs_bytes(ext->index);
	iomap->length = simplefs_bytes(ext->len);
	iomap->addr = ext->block ? simplefs_bytes(ext->block) : IOMAP_NULL_ADDR;
}

/* Reads, reports and direct overwrites, which change no pointer. */

static int simplefs_lookup_begin(struct inode *inode, loff_t pos, loff_t len, unsigned int flags,
				 struct iomap *iomap, struct iomap *srcmap)
{
	struct simplefs_extent ext = simplefs_extent_of(pos, len);
	bool untouched;
	int state;

	ext.len = min(ext.len, SIMPLEFS_LOOKUP_STEP);
	untouched = (flags & IOMAP_REPORT) && simplefs_is_untouched(inode, &ext);
	state = simplefs_lookup_blocks(inode, &ext);
	if (state < 0)
		return state;
	if (state == SIMPLEFS_RESERVED && !(flags & IOMAP_REPORT))
		state = SIMPLEFS_HOLE;
	if (state == SIMPLEFS_MAPPED && untouched)
		state = SIMPLEFS_UNWRITTEN;
	simplefs_set_iomap(iomap, inode, &ext, state);
	/* The pointers may not be committed, so O_DSYNC must go through fsync. */
	if (flags & IOMAP_DIRECT)
		iomap->flags |= IOMAP_F_DIRTY;
	return 0;
}

DEFINE_IOMAP_OPS(simplefs_lookup_ops, simplefs_lookup_begin, NULL);

static int simplefs_read_folio(struct file *file, struct folio *folio)
{
	iomap_bio_read_folio(folio, &simplefs_lookup_ops);
	return 0;
}

static void simplefs_readahead(struct readahead_control *rac)
{
	iomap_bio_readahead(rac, &simplefs_lookup_ops);
}

int simplefs_fiemap(struct inode *inode, struct fiemap_extent_info *info, u64 start, u64 len)
{
	return iomap_fiemap(inode, info, start, len, &simplefs_lookup_ops);
}

/* The kernel writes straight to a swap file's blocks, so none is known to hold zeros. */
static int simplefs_swap_activate(struct swap_info_struct *sis, struct file *file, sector_t *span)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(file_inode(file));

	simplefs_mark_touched(&si->vfs, 0, i_size_read(&si->vfs));
	mutex_lock(&si->wipe_lock);
	simplefs_bitmap_clear(&si->wiped, 0, U32_MAX);
	mutex_unlock(&si->wipe_lock);
	return iomap_swapfile_activate(sis, file, span, &simplefs_lookup_ops);
}

/* Buffered writes and page faults, which reserve. */

/*
 * A write looks its blocks up first, and locks their folios later. In between, writeback may
 * publish a reserved or unwritten block, and reclaim may drop its folio. iomap, believing the
 * block to be new, would then fill the folio with zeros where it should read the disk. So it asks
 * this once it holds the folio. A block that was mapped stays so while the writer holds i_rwsem.
 */
static bool simplefs_iomap_valid(struct inode *inode, const struct iomap *iomap)
{
	return iomap->type == IOMAP_MAPPED ||
	       iomap->validity_cookie == READ_ONCE(SIMPLEFS_I(inode)->map_seq);
}

static const struct iomap_write_ops simplefs_write_ops = {
	.iomap_valid	= simplefs_iomap_valid,
};

static int simplefs_reserve_begin(struct inode *inode, loff_t pos, loff_t len, unsigned int flags,
				  struct iomap *iomap, struct iomap *srcmap)
{
	struct simplefs_extent ext = simplefs_extent_of(pos, len);
	int state;

	if (flags & IOMAP_FAULT)
		simplefs_mark_touched(inode, pos, len);
	iomap->validity_cookie = READ_ONCE(SIMPLEFS_I(inode)->map_seq);
	state = simplefs_reserve_blocks(inode, &ext);
	if (state < 0)
		return state;
	simplefs_set_iomap(iomap, inode, &ext, state);
	compat_set_write_ops(iomap, &simplefs_write_ops);
	return 0;
}

/* Gives back what a short write reserved past the end of the file. */
static int simplefs_reserve_end(struct inode *inode, loff_t pos, loff_t len, ssize_t written,
				unsigned int flags, struct iomap *iomap)
{
	struct simplefs_fs *fs = simplefs_fs(inode->i_sb);

	if (written < len && iomap->type == IOMAP_DELALLOC && !(flags & IOMAP_FAULT)) {
		down_write(&fs->lock);
		simplefs_unreserve(inode, simplefs_blocks_for(inode->i_size), U32_MAX);
		up_write(&fs->lock);
	}
	return 0;
}

DEFINE_IOMAP_OPS(simplefs_reserve_ops, simplefs_reserve_begin, simplefs_reserve_end);

/*
 * A log grows by a line at a time. While its last block is dirty, a write that goes on where the
 * last one ended has nothing to look up, reserve or throttle, and is only copied.
 */
static void continue_block(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	size_t at = offset_in_page(iocb->ki_pos), len = iov_iter_count(from);
	struct folio *folio;

	if (iocb->ki_pos != SIMPLEFS_I(inode)->write_end || !at || at + len > PAGE_SIZE)
		return;
	folio = __filemap_get_folio(inode->i_mapping, iocb->ki_pos >> PAGE_SHIFT,
				    FGP_LOCK | FGP_STABLE, 0);
	if (IS_ERR_OR_NULL(folio))
		return;
	/* In a larger folio, iomap alone knows which blocks are dirty. */
	if (folio_size(folio) == SIMPLEFS_BLOCK_SIZE && folio_test_dirty(folio) &&
	    folio_test_uptodate(folio) && !folio_mapped(folio)) {
		pagefault_disable();
		iocb->ki_pos += copy_page_from_iter(folio_page(folio, 0), at, len, from);
		pagefault_enable();
		flush_dcache_folio(folio);
		if (iocb->ki_pos > inode->i_size)
			i_size_write(inode, iocb->ki_pos);
	}
	folio_unlock(folio);
	folio_put(folio);
}

/* Needs i_rwsem exclusively. */
ssize_t simplefs_iomap_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	loff_t start = iocb->ki_pos, old = inode->i_size;
	ssize_t ret = 0;

	/* A block that is written in part is read first, and a direct write may be landing in it. */
	inode_dio_wait(inode);
	continue_block(iocb, from);
	if (iov_iter_count(from))
		ret = iomap_file_buffered_write(iocb, from, &simplefs_reserve_ops,
						&simplefs_write_ops, NULL);
	if (iocb->ki_pos == start)
		return ret;
	if (start > old)
		simplefs_protect_gap(inode, old);
	SIMPLEFS_I(inode)->write_end = iocb->ki_pos;
	return iocb->ki_pos - start;
}

const struct address_space_operations simplefs_aops = {
	.read_folio		= simplefs_read_folio,
	.readahead		= simplefs_readahead,
	.writepages		= simplefs_writepages,
	.dirty_folio		= iomap_dirty_folio,
	.release_folio		= iomap_release_folio,
	.invalidate_folio	= iomap_invalidate_folio,
	.is_partially_uptodate	= iomap_is_partially_uptodate,
	.migrate_folio		= filemap_migrate_folio,
	.swap_activate		= simplefs_swap_activate,
};
