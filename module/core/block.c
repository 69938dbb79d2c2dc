// SPDX-License-Identifier: GPL-2.0
/* Reading metadata blocks through the buffer cache, and flushing the device. */
#include "disk.h"

#define AHEAD_BLOCKS	32U

/* Returns an up-to-date buffer for @block, or ERR_PTR(-EIO). */
struct buffer_head *simplefs_read_block(struct simplefs_fs *fs, u32 block)
{
	struct buffer_head *bh = sb_find_get_block(fs->sb, block);

	if (bh && buffer_uptodate(bh))
		return bh;
	brelse(bh);
	/*
	 * A full image keeps its metadata together, so the following blocks are
	 * likely to be needed soon.
	 */
	if (!bh && fs->full && !fs->no_readahead)
		simplefs_read_ahead(fs, block, min(fs->nblocks / 1024, AHEAD_BLOCKS));
	simplefs_start_read(fs->sb, block, SIMPLEFS_READ_NOW);
	bh = sb_bread(fs->sb, block);
	return bh ? bh : ERR_PTR(-EIO);
}

/* Starts reading @len blocks from @block into the cache, without waiting. */
void simplefs_read_ahead(struct simplefs_fs *fs, u32 block, u32 len)
{
	struct blk_plug plug;

	blk_start_plug(&plug);
	for (; len && block < fs->nblocks; len--)
		simplefs_start_read(fs->sb, block++, SIMPLEFS_READ_AHEAD);
	blk_finish_plug(&plug);
}

/*
 * Returns a buffer for @block that is filled with @data, or with zeros if @data
 * is NULL. The disk is not read. Returns ERR_PTR(-ENOMEM) on failure.
 */
struct buffer_head *simplefs_fill_block(struct simplefs_fs *fs, u32 block, const void *data)
{
	struct buffer_head *bh = sb_getblk(fs->sb, block);

	if (!bh)
		return ERR_PTR(-ENOMEM);
	lock_buffer(bh);
	if (data)
		memcpy(bh->b_data, data, SIMPLEFS_BLOCK_SIZE);
	else
		memset(bh->b_data, 0, SIMPLEFS_BLOCK_SIZE);
	clear_bit(SIMPLEFS_BH_VERIFIED, &bh->b_state);
	clear_bit(SIMPLEFS_BH_NEW, &bh->b_state);
	set_buffer_uptodate(bh);
	unlock_buffer(bh);
	return bh;
}

/*
 * Returns the checksum of the block at @data. It skips the first four bytes,
 * which is where the checksum is stored.
 */
u32 simplefs_header_checksum(const struct simplefs_fs *fs, const void *data)
{
	return crc32c(fs->seed, data + sizeof(__le32), SIMPLEFS_BLOCK_SIZE - sizeof(__le32));
}

/* Flushes the device's write cache, and aborts the mount if that fails. */
int simplefs_barrier(struct simplefs_fs *fs)
{
	if (simplefs_flush(fs->sb))
		return simplefs_write_failed(fs, 0, "the device failed to flush its cache");
	return 0;
}
