// SPDX-License-Identifier: GPL-2.0
/*
 * Writeback: allocating blocks for dirty folios, writing them, and publishing.
 *
 * iomap gathers adjacent blocks of the same state into one write, an ioend.
 * Publishing sleeps, so an ioend that has pointers or a size to publish is
 * passed from the interrupt to a worker. Its folios stay under writeback until
 * the worker has published it.
 */
#include "data.h"

#define SECTORS_PER_BLOCK	(SIMPLEFS_BLOCK_SIZE >> SECTOR_SHIFT)

/*
 * Returns the blocks that @ioend wrote. io_size stops at EOF, which may be
 * inside a block, so it is rounded up.
 */
static struct simplefs_extent extent_of_ioend(struct iomap_ioend *ioend)
{
	struct simplefs_extent ext = simplefs_extent_of(ioend->io_offset, ioend->io_size);

	ext.block = ioend->io_sector / SECTORS_PER_BLOCK;
	ext.unwritten = ioend_is_unwritten(ioend);
	ext.allocated = ioend_is_shared(ioend);
	ext.reserved = ext.allocated;
	return ext;
}

/*
 * Advances @ioend to @rest, the part that is not published yet. Its bio still
 * lists all the folios, so all of them are finished when the ioend ends.
 */
static void shorten_ioend(struct iomap_ioend *ioend, const struct simplefs_extent *rest)
{
	loff_t pos = simplefs_bytes(rest->index);

	ioend->io_size -= pos - ioend->io_offset;
	ioend->io_offset = pos;
	ioend->io_sector = (sector_t)rest->block * SECTORS_PER_BLOCK;
}

/*
 * Publishes @ioend, or frees its new blocks if the write failed, and ends the
 * writeback of its folios. Returns false, with the ioend still open, if the
 * transaction is full and a rename is holding up its commit.
 */
static bool finish_ioend(struct iomap_ioend *ioend)
{
	int err = blk_status_to_errno(ioend_bio(ioend)->bi_status);
	struct simplefs_extent ext = extent_of_ioend(ioend);
	struct inode *inode = ioend->io_inode;

	if (!err) {
		err = simplefs_publish_cached(inode, &ext, ioend->io_offset + ioend->io_size);
		if (err == -EAGAIN) {
			shorten_ioend(ioend, &ext);
			return false;
		}
	}
	simplefs_cancel_write(inode, &ext);
	iomap_finish_ioends(ioend, err);
	return true;
}

/*
 * Publishes completed ioends. A rename can hold up a commit until this worker
 * has published the renamed file (see core/hold.c), so waiting for that commit
 * here would deadlock. An ioend that finds the transaction full meanwhile is
 * deferred until simplefs_retry_ioends() is called.
 */
void simplefs_ioend_worker(struct work_struct *work)
{
	struct simplefs_sb_info *sbi = container_of(work, struct simplefs_sb_info, ioend_work);
	struct iomap_ioend *ioend, *next;
	LIST_HEAD(ioends);

	spin_lock_irq(&sbi->ioend_lock);
	list_splice_init(&sbi->ioends, &ioends);
	if (sbi->retry_ioends)
		list_splice_init(&sbi->deferred_ioends, &ioends);
	sbi->retry_ioends = false;
	spin_unlock_irq(&sbi->ioend_lock);

	/*
	 * Publish in file order, so that the size on disk seldom covers data
	 * that is not published yet.
	 */
	iomap_sort_ioends(&ioends);
	list_for_each_entry_safe(ioend, next, &ioends, io_list) {
		list_del_init(&ioend->io_list);
		if (!finish_ioend(ioend))
			list_add_tail(&ioend->io_list, &sbi->deferred_ioends);
		cond_resched();
	}
}

/* Has the ioend worker retry the ioends that it deferred. */
void simplefs_retry_ioends(struct super_block *sb)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(sb);

	spin_lock_irq(&sbi->ioend_lock);
	sbi->retry_ioends = true;
	queue_work(sbi->ioend_queue, &sbi->ioend_work);
	spin_unlock_irq(&sbi->ioend_lock);
}

/* Passes a completed ioend to the worker. May run in an interrupt. */
static void simplefs_end_bio(struct bio *bio)
{
	struct iomap_ioend *ioend = iomap_ioend_from_bio(bio);
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(ioend->io_inode->i_sb);
	unsigned long flags;

	/*
	 * Queue the work under the lock. Once it is dropped, a running worker
	 * may finish the ioend, and an unmount may then free @sbi.
	 */
	spin_lock_irqsave(&sbi->ioend_lock, flags);
	list_add_tail(&ioend->io_list, &sbi->ioends);
	queue_work(sbi->ioend_queue, &sbi->ioend_work);
	spin_unlock_irqrestore(&sbi->ioend_lock, flags);
}

/* Maps @ext, and allocates its blocks if they are reserved. */
static int allocate_reserved(struct simplefs_inode *core, struct simplefs_extent *ext)
{
	int err;

	down_write(&core->fs->lock);
	err = simplefs_get_state(core, ext);
	if (!err && ext->reserved)
		err = simplefs_allocate(core, ext, core->reserved.count);
	up_write(&core->fs->lock);
	return err;
}

/*
 * Maps @ext, whose folio is locked, for writeback. A write reserves before it
 * dirties a folio, so a file with no reservations needs only a lookup.
 *
 * A hole or a shared block that had no reservation was never written to. It is
 * a clean part of a dirty folio, and is mapped as a hole, which iomap skips.
 */
static int map_for_writeback(struct inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err;

	if (READ_ONCE(core->fs->error))
		return -EIO;
	if (READ_ONCE(core->reserved.count))
		err = allocate_reserved(core, ext);
	else
		err = simplefs_lookup_blocks(inode, ext);
	if (!ext->allocated && !simplefs_in_place(ext))
		*ext = (struct simplefs_extent){ .index = ext->index, .len = ext->len };
	return err;
}

/*
 * Maps one dirty range of a folio and adds it to an ioend. It allocates no more
 * than that range, because only an ioend can publish or free allocated blocks,
 * and any others would leak.
 */
static ssize_t simplefs_writeback_range(struct iomap_writepage_ctx *wpc, struct folio *folio,
					u64 pos, unsigned int len, u64 end_pos)
{
	struct simplefs_extent ext;
	int err;

	do {
		ext = simplefs_extent_of(pos, len);
		err = map_for_writeback(wpc->inode, &ext);
	} while (simplefs_wait_for_memory(err));
	if (err)
		return err;

	simplefs_set_iomap(&wpc->iomap, wpc->inode, &ext);
	return iomap_add_to_ioend(wpc, folio, pos, end_pos, len);
}

/*
 * Returns whether @ioend changes pointers or the size when it completes.
 *
 * The size on disk is read without the lock. A stale value that is too small
 * only sends this ioend to the worker needlessly. One that is too large means
 * that a truncation is under way, and will set the size itself.
 */
static bool needs_publishing(struct iomap_ioend *ioend)
{
	struct inode *inode = ioend->io_inode;
	loff_t end = min_t(loff_t, ioend->io_offset + ioend->io_size, i_size_read(inode));

	return ioend_is_shared(ioend) || ioend_is_unwritten(ioend) ||
	       end > simplefs_disk_size(inode);
}

/*
 * Submits an ioend, with our completion handler if it needs publishing. If
 * @error is set, the ioend fails through that same handler, which frees its
 * blocks. This function must not add an error of its own, because some kernels
 * would then submit the ioend a second time.
 */
static int simplefs_writeback_submit(struct iomap_writepage_ctx *wpc, int error)
{
	struct iomap_ioend *ioend = wpc->wb_ctx;

	if (needs_publishing(ioend))
		ioend_bio(ioend)->bi_end_io = simplefs_end_bio;
	return iomap_ioend_writeback_submit(wpc, error);
}

const struct iomap_writeback_ops simplefs_writeback_ops = {
	.writeback_range	= simplefs_writeback_range,
	.writeback_submit	= simplefs_writeback_submit,
};

int simplefs_writepages(struct address_space *mapping, struct writeback_control *wbc)
{
	struct iomap_writepage_ctx wpc = {
		.inode	= mapping->host,
		.wbc	= wbc,
		.ops	= &simplefs_writeback_ops,
	};

	/*
	 * An overwrite changes no metadata, so nothing else would schedule the
	 * commit that flushes its data.
	 */
	if (mapping_tagged(mapping, PAGECACHE_TAG_DIRTY))
		simplefs_commit_soon(mapping->host->i_sb);
	return iomap_writepages(&wpc);
}
