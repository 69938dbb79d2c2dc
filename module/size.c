// SPDX-License-Identifier: GPL-2.0
/*
 * Changing a file's size and shape: growth, truncation and fallocate.
 */
#include <linux/fs.h>
#include <linux/falloc.h>

#include "simplefs.h"

/* Zeroes, through the page cache, from @pos up to @end or to the end of that block. */
static int zero_part(struct inode *inode, loff_t pos, loff_t end)
{
	struct simplefs_extent ext = { .index = pos >> SIMPLEFS_BLOCK_BITS, .len = 1 };
	int state = simplefs_lookup_blocks(inode, &ext);
	struct folio *folio;

	if (state < 0 || state == SIMPLEFS_HOLE)
		return min(state, 0);
	end = min_t(loff_t, end, simplefs_bytes(ext.index + 1));
	folio = read_mapping_folio(inode->i_mapping, pos >> PAGE_SHIFT, NULL);
	if (IS_ERR(folio))
		return PTR_ERR(folio);
	folio_lock(folio);
	folio_wait_stable(folio);
	folio_zero_range(folio, offset_in_folio(folio, pos), end - pos);
	folio_mark_dirty(folio);
	folio_unlock(folio);
	folio_put(folio);
	return 0;
}

static bool is_partial(loff_t pos)
{
	return pos & (SIMPLEFS_BLOCK_SIZE - 1);
}

/*
 * Call this before the file grows by data at @pos. What lies past the size in
 * the last block must become zeros. The first time, they must also reach the
 * disk, since another block's write could publish the new size before them.
 */
int simplefs_prepare_growth(struct inode *inode, loff_t pos)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	loff_t size = inode->i_size;
	int err = 0;

	if (is_partial(size) && (si->stale_tail || pos > size))
		err = zero_part(inode, size, LLONG_MAX);
	if (is_partial(size) && si->stale_tail)
		err = err ?: filemap_write_and_wait_range(inode->i_mapping, size - 1, size - 1);
	if (!err)
		si->stale_tail = false;
	return err;
}

/* Raises i_size to the size that the core has. */
void simplefs_catch_up(struct inode *inode)
{
	/* Writeback may raise it meanwhile, but never past i_size. */
	loff_t old = inode->i_size, size = data_race(simplefs_core(inode)->size);

	if (size > old) {
		i_size_write(inode, size);
		pagecache_isize_extended(inode, old, size);
	}
}

static int resize(struct inode *inode, loff_t size)
{
	int err = simplefs_begin(simplefs_fs(inode->i_sb), 0);

	if (!err) {
		simplefs_unreserve(inode, simplefs_blocks_for(size), U32_MAX);
		xa_destroy(&SIMPLEFS_I(inode)->runs);
		err = simplefs_resize(simplefs_core(inode), size);
		simplefs_done(inode->i_sb);
	}
	simplefs_catch_up(inode);
	return err;
}

static int shrink(struct inode *inode, loff_t size)
{
	int err = is_partial(size) ? zero_part(inode, size, LLONG_MAX) : 0;

	if (err)
		return err;
	SIMPLEFS_I(inode)->stale_tail = true;
	/* This waits for the writes in flight past @size. */
	truncate_setsize(inode, size);
	return 0;
}

int simplefs_truncate(struct inode *inode, loff_t size)
{
	int err;

	inode_dio_wait(inode);
	filemap_invalidate_lock(inode->i_mapping);
	err = size < inode->i_size ? shrink(inode, size) : simplefs_prepare_growth(inode, size);
	err = err ?: resize(inode, size);
	filemap_invalidate_unlock(inode->i_mapping);
	return err;
}

static int punch(struct inode *inode, loff_t start, loff_t end)
{
	u32 first = simplefs_blocks_for(start), last;
	int err = 0;

	if (start >= inode->i_size)
		return 0;
	if (end >= inode->i_size)
		end = simplefs_bytes(simplefs_blocks_for(inode->i_size));
	last = end >> SIMPLEFS_BLOCK_BITS;
	if (is_partial(start))
		err = zero_part(inode, start, end);
	if (is_partial(end) && last >= first)
		err = err ?: zero_part(inode, simplefs_bytes(last), end);
	if (err || first >= last)
		return err;

	/* A large folio that outlives the hole must not be written into its blocks. */
	err = filemap_write_and_wait_range(inode->i_mapping, start, end - 1);
	if (err)
		return err;
	truncate_pagecache_range(inode, simplefs_bytes(first), simplefs_bytes(last) - 1);
	err = simplefs_begin(simplefs_fs(inode->i_sb), 0);
	if (err)
		return err;
	simplefs_unreserve(inode, first, last);
	xa_destroy(&SIMPLEFS_I(inode)->runs);
	err = simplefs_punch(simplefs_core(inode), first, last);
	simplefs_done(inode->i_sb);
	return err;
}

/* Refuses before anything changes. Cached data is written first, or it would count as holes. */
static int check_room(struct inode *inode, loff_t start, loff_t end)
{
	struct simplefs_inode *core = simplefs_core(inode);
	int err = filemap_write_and_wait_range(inode->i_mapping, start, end - 1);

	if (err)
		return err;
	down_read(&core->fs->lock);
	err = simplefs_check_room(core, start >> SIMPLEFS_BLOCK_BITS, simplefs_blocks_for(end));
	up_read(&core->fs->lock);
	return err;
}

/*
 * No pointer can say "unwritten", so fallocate zeroes its blocks. While the inode
 * is cached it remembers those that nothing has written since, so that FIEMAP and
 * SEEK_HOLE can tell a copying program to skip them. Forgetting is always safe.
 */
static void mark_zeroed(struct inode *inode, const struct simplefs_extent *ext)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	down_write(&si->core.fs->lock);
	simplefs_bitmap_set(&si->zeroed, ext->index, ext->index + ext->len);
	up_write(&si->core.fs->lock);
}

void simplefs_mark_written(struct inode *inode, loff_t pos, loff_t len)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	if (!READ_ONCE(si->zeroed.count))
		return;
	down_write(&si->core.fs->lock);
	simplefs_bitmap_clear(&si->zeroed, pos >> SIMPLEFS_BLOCK_BITS,
			      simplefs_blocks_for(pos + len));
	up_write(&si->core.fs->lock);
}

/* Shortens the mapped @ext to blocks that are all, or none, remembered so. */
int simplefs_lookup_zeroed(struct inode *inode, struct simplefs_extent *ext)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	bool zeroed;

	down_read(&si->core.fs->lock);
	zeroed = simplefs_same_state(&si->zeroed, ext);
	up_read(&si->core.fs->lock);
	return zeroed ? SIMPLEFS_ZEROED : SIMPLEFS_MAPPED;
}

static int fill_holes(struct inode *inode, loff_t start, loff_t end)
{
	struct simplefs_extent ext = { .index = start >> SIMPLEFS_BLOCK_BITS };
	int ret = filemap_write_and_wait_range(inode->i_mapping, start, end - 1);

	for (; ret >= 0 && ext.index < simplefs_blocks_for(end); ext.index += ext.len) {
		ext.len = simplefs_blocks_for(end) - ext.index;
		ret = fatal_signal_pending(current) ? -EINTR : simplefs_choose_direct(inode, &ext);
		if (ret != SIMPLEFS_CHOSEN)
			continue;
		ret = sb_issue_zeroout(inode->i_sb, ext.block, ext.len, GFP_NOFS);
		ret = simplefs_finish_write(inode, ext,
					    min_t(loff_t, end, simplefs_bytes(ext.index + ext.len)),
					    false, ret);
		if (!ret)
			mark_zeroed(inode, &ext);
		simplefs_catch_up(inode);
	}
	if (ret < 0)
		return ret;
	return end > inode->i_size ? resize(inode, end) : 0;
}

static int do_fallocate(struct file *file, int mode, loff_t start, loff_t end)
{
	struct inode *inode = file_inode(file);
	int err = 0;

	if (mode & FALLOC_FL_PUNCH_HOLE)
		return file_modified(file) ?: punch(inode, start, end);

	/* The scan would not find a block past the size. */
	if (end > inode->i_size)
		err = mode & FALLOC_FL_KEEP_SIZE ? -EOPNOTSUPP : inode_newsize_ok(inode, end);
	err = err ?: check_room(inode, start, end);
	err = err ?: file_modified(file);
	if (!err && (mode & FALLOC_FL_ZERO_RANGE))
		err = punch(inode, start, end);
	if (!err && end > inode->i_size)
		err = simplefs_prepare_growth(inode, end);
	return err ?: fill_holes(inode, start, end);
}

long simplefs_fallocate(struct file *file, int mode, loff_t start, loff_t len)
{
	struct inode *inode = file_inode(file);
	int err;

	if (mode & ~(FALLOC_FL_KEEP_SIZE | FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE))
		return -EOPNOTSUPP;
	inode_lock(inode);
	inode_dio_wait(inode);
	filemap_invalidate_lock(inode->i_mapping);
	err = simplefs_stopped(inode->i_sb) ?: do_fallocate(file, mode, start, start + len);
	filemap_invalidate_unlock(inode->i_mapping);
	inode_unlock(inode);
	simplefs_commit_soon(inode->i_sb);
	if (!err && ((file->f_flags & O_DSYNC) || IS_SYNC(inode)))
		err = simplefs_fsync(file, start, start + len - 1, 0);
	return err;
}
