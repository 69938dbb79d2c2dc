// SPDX-License-Identifier: GPL-2.0
/*
 * The tail of a file, meaning the bytes of its last block that lie past EOF.
 *
 * Users must only ever see zeros there. On the disk the tail can hold stale
 * bytes, left by a truncation or by a course tool. They could be exposed in
 * three ways:
 *
 *  - Through the page cache. read.c zeroes them so that mmap cannot show them.
 *    A buffered write to the last block bypasses read.c, and so first has them
 *    zeroed on the disk.
 *  - By a direct read. If the tail is stale, the read uses the page cache.
 *  - By growing the file. The tail is first zeroed on the disk, because the
 *    write of any later block could publish the new size.
 *
 * Every write of the last block leaves zeros in the tail. So once the inode's
 * tail_zeroed is set, only a truncation, a clone or a failed direct write clears
 * it.
 */
#include <linux/bio.h>

#include "data.h"

/*
 * Reads @block from the disk, bypassing the page cache. Returns 1 if it has a
 * nonzero byte from @offset on, 0 if not, or an error.
 */
static int has_old_bytes(struct super_block *sb, u32 block, size_t offset)
{
	struct page *page = alloc_page(GFP_NOFS);
	struct bio_vec vec;
	struct bio bio;
	int ret;

	if (!page)
		return -ENOMEM;
	bio_init(&bio, sb->s_bdev, &vec, 1, REQ_OP_READ);
	bio.bi_iter.bi_sector = simplefs_bytes(block) >> SECTOR_SHIFT;
	__bio_add_page(&bio, page, SIMPLEFS_BLOCK_SIZE, 0);
	ret = submit_bio_wait(&bio);
	bio_uninit(&bio);
	if (!ret && memchr_inv(page_address(page) + offset, 0, SIMPLEFS_BLOCK_SIZE - offset))
		ret = 1;
	__free_page(page);
	return ret;
}

/*
 * Returns 1 if the file's last block has stale bytes past EOF on the disk, 0 if
 * not, or an error. A result of 0 is remembered in si->tail_zeroed.
 */
int simplefs_check_tail(struct inode *inode)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	loff_t size = inode->i_size;
	size_t offset = size & (SIMPLEFS_BLOCK_SIZE - 1);
	struct simplefs_extent ext = simplefs_extent_of(size, 1);
	int ret = 0;

	lockdep_assert_held(&inode->i_rwsem);
	if (READ_ONCE(si->tail_zeroed))
		return 0;
	if (offset) {
		ret = simplefs_lookup_blocks(inode, &ext);
		if (!ret && simplefs_has_data(&ext))
			ret = has_old_bytes(inode->i_sb, ext.block, offset);
	}
	if (!ret)
		WRITE_ONCE(si->tail_zeroed, true);
	return ret;
}

/*
 * Zeroes the bytes past EOF on the disk, by dirtying the last folio and writing
 * it back. iomap zeroes that part of a folio during writeback. A shared block
 * needs a reservation for that, like any other write.
 */
static int rewrite_last_block(struct inode *inode)
{
	loff_t pos = inode->i_size - 1;
	struct simplefs_extent ext = simplefs_extent_of(pos, 1);
	struct folio *folio;
	int err;

	err = simplefs_reserve_blocks(inode, &ext, IOMAP_ZERO);
	if (err)
		return err;
	folio = read_mapping_folio(inode->i_mapping, pos >> PAGE_SHIFT, NULL);
	if (IS_ERR(folio))
		return PTR_ERR(folio);
	folio_lock(folio);
	folio_mark_dirty(folio);
	folio_unlock(folio);
	folio_put(folio);
	return filemap_write_and_wait_range(inode->i_mapping, pos, pos);
}

/*
 * Makes sure that the file's last block holds zeros past EOF on the disk. The
 * caller must have waited for direct I/O.
 */
int simplefs_zero_tail(struct inode *inode)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	loff_t pos = inode->i_size;
	int ret;

	lockdep_assert_held_write(&inode->i_rwsem);
	if (si->tail_zeroed)
		return 0;
	/*
	 * Writeback that began before a truncation may still be writing the old
	 * bytes, so wait for it before checking.
	 */
	filemap_fdatawait_range_keep_errors(inode->i_mapping, pos, pos);
	ret = simplefs_check_tail(inode);
	if (ret <= 0)
		return ret;
	ret = rewrite_last_block(inode);
	if (!ret)
		WRITE_ONCE(si->tail_zeroed, true);
	return ret;
}

/*
 * Zeroes the last page past EOF in the page cache, where a program may have
 * stored bytes through mmap.
 */
static void zero_cached_tail(struct inode *inode)
{
	loff_t size = inode->i_size;
	struct folio *folio;

	if (!offset_in_page(size))
		return;
	folio = filemap_lock_folio(inode->i_mapping, size >> PAGE_SHIFT);
	if (IS_ERR_OR_NULL(folio))
		return;
	folio_zero_range(folio, offset_in_folio(folio, size), PAGE_SIZE - offset_in_page(size));
	folio_unlock(folio);
	folio_put(folio);
}

/*
 * Makes sure that everything from EOF up to @pos will read as zeros. Call this
 * before the file is extended to @pos, or by a write at @pos. The caller must
 * have waited for direct I/O.
 */
int simplefs_prepare_growth(struct inode *inode, loff_t pos)
{
	int err = simplefs_zero_tail(inode);

	if (err)
		return err;
	if (pos > inode->i_size)
		zero_cached_tail(inode);
	simplefs_prefetch_eof(simplefs_core(inode));
	return simplefs_zero_gap(simplefs_core(inode), inode->i_size, pos);
}

/*
 * Raises i_size to the size on disk. A buffered write raises i_size first, but
 * direct writes, truncate and fallocate raise the size on disk first, and then
 * call this.
 */
void simplefs_update_i_size(struct inode *inode)
{
	loff_t old = inode->i_size, size = simplefs_disk_size(inode);

	lockdep_assert_held_write(&inode->i_rwsem);
	if (size > old) {
		i_size_write(inode, size);
		pagecache_isize_extended(inode, old, size);
	}
}
