// SPDX-License-Identifier: GPL-2.0
/*
 * File data, moved by iomap. Every call to it is in this file, since its
 * interface changes from kernel to kernel. reserve.c says where the blocks are.
 */
#include <linux/fiemap.h>
#include <linux/writeback.h>

#include "simplefs.h"

static struct simplefs_extent extent_of(loff_t pos, loff_t len)
{
	u32 index = pos >> SIMPLEFS_BLOCK_BITS;
	u64 end = DIV_ROUND_UP_ULL((u64)pos + len, SIMPLEFS_BLOCK_SIZE);

	return (struct simplefs_extent){ .index = index, .len = min_t(u64, end, U32_MAX) - index };
}

/* To iomap a chosen block is unwritten: it has to be converted after the I/O. */
static int set_iomap(struct iomap *iomap, struct inode *inode, const struct simplefs_extent *ext,
		     int state)
{
	static const u16 types[] = {
		[SIMPLEFS_HOLE]		= IOMAP_HOLE,
		[SIMPLEFS_RESERVED]	= IOMAP_DELALLOC,
		[SIMPLEFS_CHOSEN]	= IOMAP_UNWRITTEN,
		[SIMPLEFS_MAPPED]	= IOMAP_MAPPED,
		[SIMPLEFS_ZEROED]	= IOMAP_UNWRITTEN,
	};

	if (state < 0)
		return state;
	iomap->type = types[state];
	iomap->flags = 0;
	iomap->bdev = inode->i_sb->s_bdev;
	iomap->offset = simplefs_bytes(ext->index);
	iomap->length = simplefs_bytes(ext->len);
	iomap->addr = ext->block ? simplefs_bytes(ext->block) : IOMAP_NULL_ADDR;
	return 0;
}

/* Reads, direct overwrites and reports. */

static int simplefs_lookup_begin(struct inode *inode, loff_t pos, loff_t len, unsigned int flags,
				 struct iomap *iomap, struct iomap *srcmap)
{
	struct simplefs_extent ext = extent_of(pos, len);
	int state = simplefs_lookup_blocks(inode, &ext), err;

	if (state == SIMPLEFS_RESERVED && !(flags & IOMAP_REPORT))
		state = SIMPLEFS_HOLE;
	if (state == SIMPLEFS_MAPPED && (flags & IOMAP_REPORT))
		state = simplefs_lookup_zeroed(inode, &ext);
	err = set_iomap(iomap, inode, &ext, state);
	/* The pointers may not be committed, so O_DSYNC must go through fsync. */
	if (flags & IOMAP_WRITE)
		iomap->flags = IOMAP_F_DIRTY;
	return err;
}

static const struct iomap_ops simplefs_lookup_ops = {
	.iomap_begin	= simplefs_lookup_begin,
};

static int simplefs_read_folio(struct file *file, struct folio *folio)
{
	return iomap_read_folio(folio, &simplefs_lookup_ops);
}

static void simplefs_readahead(struct readahead_control *rac)
{
	iomap_readahead(rac, &simplefs_lookup_ops);
}

loff_t simplefs_iomap_seek(struct inode *inode, loff_t pos, int whence)
{
	return whence == SEEK_HOLE ? iomap_seek_hole(inode, pos, &simplefs_lookup_ops) :
				     iomap_seek_data(inode, pos, &simplefs_lookup_ops);
}

int simplefs_fiemap(struct inode *inode, struct fiemap_extent_info *info, u64 start, u64 len)
{
	return iomap_fiemap(inode, info, start, len, &simplefs_lookup_ops);
}

/* Buffered writes and page faults. */

/* A reserved block may be written, published and dropped from the cache before its turn. */
static bool simplefs_iomap_valid(struct inode *inode, const struct iomap *iomap)
{
	return iomap->validity_cookie == READ_ONCE(SIMPLEFS_I(inode)->map_seq);
}

static const struct iomap_folio_ops simplefs_folio_ops = {
	.iomap_valid	= simplefs_iomap_valid,
};

static int simplefs_write_begin(struct inode *inode, loff_t pos, loff_t len, unsigned int flags,
				struct iomap *iomap, struct iomap *srcmap)
{
	struct simplefs_extent ext = extent_of(pos, len);
	int state;

	if (flags & IOMAP_FAULT)
		simplefs_mark_written(inode, pos, len);
	iomap->validity_cookie = READ_ONCE(SIMPLEFS_I(inode)->map_seq);
	state = simplefs_reserve_blocks(inode, &ext);
	iomap->folio_ops = state == SIMPLEFS_RESERVED ? &simplefs_folio_ops : NULL;
	return set_iomap(iomap, inode, &ext, state);
}

/* Gives back what a short write reserved past the end of the file. */
static int simplefs_write_end(struct inode *inode, loff_t pos, loff_t len, ssize_t written,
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

static const struct iomap_ops simplefs_write_ops = {
	.iomap_begin	= simplefs_write_begin,
	.iomap_end	= simplefs_write_end,
};

ssize_t simplefs_iomap_write(struct kiocb *iocb, struct iov_iter *from)
{
	return iomap_file_buffered_write(iocb, from, &simplefs_write_ops, NULL);
}

vm_fault_t simplefs_iomap_mkwrite(struct vm_fault *vmf)
{
	return iomap_page_mkwrite(vmf, &simplefs_write_ops);
}

/* Writeback. */

int simplefs_map_blocks(struct iomap_writepage_ctx *wpc, struct inode *inode, loff_t pos,
			unsigned int len)
{
	struct simplefs_extent ext = extent_of(pos, len);

	return set_iomap(&wpc->iomap, inode, &ext, simplefs_choose_reserved(inode, &ext));
}

static void finish_ioend(struct iomap_ioend *ioend)
{
	int err = blk_status_to_errno(ioend_bio(ioend)->bi_status);
	struct simplefs_extent ext = { };

	if (ioend->io_type == IOMAP_UNWRITTEN) {
		ext = extent_of(ioend->io_offset, ioend->io_size);
		ext.block = ioend->io_sector >> (SIMPLEFS_BLOCK_BITS - SECTOR_SHIFT);
	}
	err = simplefs_finish_write(ioend->io_inode, ext, ioend->io_offset + ioend->io_size, true,
				    err);
	iomap_finish_ioends(ioend, err);
}

void simplefs_ioend_worker(struct work_struct *work)
{
	struct simplefs_sb_info *sbi = container_of(work, typeof(*sbi), ioend_work);
	struct iomap_ioend *ioend, *next;
	LIST_HEAD(ioends);

	spin_lock_irq(&sbi->ioend_lock);
	list_splice_init(&sbi->ioends, &ioends);
	spin_unlock_irq(&sbi->ioend_lock);

	list_for_each_entry_safe(ioend, next, &ioends, io_list) {
		list_del_init(&ioend->io_list);
		finish_ioend(ioend);
		cond_resched();
	}
}

static void simplefs_end_bio(struct bio *bio)
{
	struct iomap_ioend *ioend = iomap_ioend_from_bio(bio);
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(ioend->io_inode->i_sb);
	unsigned long flags;

	spin_lock_irqsave(&sbi->ioend_lock, flags);
	if (list_empty(&sbi->ioends))
		queue_work(sbi->ioend_queue, &sbi->ioend_work);
	list_add_tail(&ioend->io_list, &sbi->ioends);
	spin_unlock_irqrestore(&sbi->ioend_lock, flags);
}

/* A write that has pointers or a size to publish ends in the worker. */
static int simplefs_prepare_ioend(struct iomap_ioend *ioend, int status)
{
	struct inode *inode = ioend->io_inode;
	u64 end = min_t(u64, ioend->io_offset + ioend->io_size, i_size_read(inode));

	/* A stale size is too small, or about to be cut: at worst a needless trip. */
	if (ioend->io_type == IOMAP_UNWRITTEN || end > data_race(simplefs_core(inode)->size))
		ioend_bio(ioend)->bi_end_io = simplefs_end_bio;
	return status;
}

static const struct iomap_writeback_ops simplefs_writeback_ops = {
	.map_blocks	= SIMPLEFS_MAP_BLOCKS,
	.prepare_ioend	= simplefs_prepare_ioend,
};

static int simplefs_writepages(struct address_space *mapping, struct writeback_control *wbc)
{
	struct iomap_writepage_ctx wpc = { };

	/* An overwrite publishes nothing, but still needs the commit's flush. */
	if (mapping_tagged(mapping, PAGECACHE_TAG_DIRTY))
		simplefs_commit_soon(mapping->host->i_sb);
	return iomap_writepages(mapping, wbc, &wpc, &simplefs_writeback_ops);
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
};

/* Direct writes that allocate. They hold i_rwsem exclusively, and wait. */

static int simplefs_direct_begin(struct inode *inode, loff_t pos, loff_t len, unsigned int flags,
				 struct iomap *iomap, struct iomap *srcmap)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	struct simplefs_extent ext = extent_of(pos, len);
	int state, err;

	/* One run of new blocks at a time: this ends the write short, with no error. */
	if (si->direct.len)
		return -ENOTBLK;
	state = simplefs_choose_direct(inode, &ext);
	if (state == SIMPLEFS_CHOSEN)
		si->direct = ext;
	err = set_iomap(iomap, inode, &ext, state);
	iomap->flags = IOMAP_F_DIRTY;
	return err;
}

static const struct iomap_ops simplefs_direct_ops = {
	.iomap_begin	= simplefs_direct_begin,
};

static int simplefs_direct_end_io(struct kiocb *iocb, ssize_t size, int err, unsigned int flags)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	err = simplefs_finish_write(inode, si->direct, size ? iocb->ki_pos + size : 0, false, err);
	si->direct.len = 0;
	simplefs_catch_up(inode);
	return err;
}

static const struct iomap_dio_ops simplefs_dio_ops = {
	.end_io		= simplefs_direct_end_io,
};

ssize_t simplefs_iomap_direct(struct kiocb *iocb, struct iov_iter *iter, bool may_allocate)
{
	if (!may_allocate)
		return iomap_dio_rw(iocb, iter, &simplefs_lookup_ops, NULL, 0, NULL, 0);
	return iomap_dio_rw(iocb, iter, &simplefs_direct_ops, &simplefs_dio_ops,
			    IOMAP_DIO_FORCE_WAIT, NULL, 0);
}
