// SPDX-License-Identifier: GPL-2.0
/*
 * The buffer cache. Readahead is not asynchronous: sb_breadahead() collects a
 * run of consecutive blocks. The run is read in one request when
 * sb_breadahead() gets a block that does not extend it, or when sb_bread() asks
 * for a block inside it.
 */
#include "platform.h"

/* The cache keeps at most 16 MiB of unreferenced buffers. */
#define MAX_IDLE	4096

void shim_cache_init(struct super_block *sb, struct sfs_disk *disk)
{
	*sb = (struct super_block){ .disk = disk, .max_idle = MAX_IDLE };
	INIT_LIST_HEAD(&sb->lru);
}

void shim_cache_destroy(struct super_block *sb)
{
	struct buffer_head *bh, *next;

	/*
	 * Only unreferenced buffers are on this list. One that is still
	 * referenced has leaked, and is left for a leak checker to report.
	 */
	list_for_each_entry_safe(bh, next, &sb->lru, lru)
		free(bh);
	xa_destroy(&sb->buffers);
	free(sb->run_data);
	shim_cache_init(sb, sb->disk);
}

struct buffer_head *sb_find_get_block(struct super_block *sb, u64 block)
{
	struct buffer_head *bh = xa_load(&sb->buffers, block);

	if (bh && !bh->b_count++) {
		list_del(&bh->lru);
		sb->nidle--;
	}
	return bh;
}

struct buffer_head *sb_getblk(struct super_block *sb, u64 block)
{
	struct buffer_head *bh = sb_find_get_block(sb, block);

	if (bh || block >= sb->disk->nblocks)
		return bh;
	bh = shim_alloc(sizeof(*bh) + SFS_BLOCK_SIZE, false);
	if (!bh)
		return NULL;
	*bh = (struct buffer_head){
		.b_data = (char *)(bh + 1), .b_blocknr = block, .b_count = 1, .sb = sb,
	};
	if (xa_is_err(xa_replace(&sb->buffers, block, bh))) {
		free(bh);
		return NULL;
	}
	return bh;
}

void brelse(struct buffer_head *bh)
{
	struct super_block *sb;

	if (!bh)
		return;
	assert(bh->b_count);
	if (--bh->b_count)
		return;
	sb = bh->sb;
	list_add_tail(&bh->lru, &sb->lru);
	if (++sb->nidle <= sb->max_idle)
		return;

	bh = list_first_entry(&sb->lru, struct buffer_head, lru);
	list_del(&bh->lru);
	sb->nidle--;
	xa_erase(&sb->buffers, bh->b_blocknr);
	free(bh);
}

/*
 * Reads @run into the cache. Errors are ignored, because sb_bread() will retry
 * each block alone and report the one that fails.
 */
static void read_run(struct super_block *sb, struct shim_run run)
{
	if (!shim_can_merge(sb))
		return;
	if (shim_read(sb->disk, run.start, run.count, sb->run_data)) {
		shim_clear_message();
		return;
	}
	for (u32 i = 0; i < run.count; i++) {
		struct buffer_head *bh = sb_getblk(sb, run.start + i);

		if (bh && !buffer_uptodate(bh)) {
			memcpy(bh->b_data, sb->run_data[i], SFS_BLOCK_SIZE);
			set_buffer_uptodate(bh);
		}
		brelse(bh);
	}
}

static void end_readahead(struct super_block *sb)
{
	if (sb->ahead.count > 1)
		read_run(sb, sb->ahead);
	sb->ahead.count = 0;
}

void sb_breadahead(struct super_block *sb, u64 block)
{
	struct shim_run *run = &sb->ahead;

	if (block >= sb->disk->nblocks || block - run->start < run->count ||
	    xa_load(&sb->buffers, block))
		return;
	if (!shim_run_extends(run, block)) {
		end_readahead(sb);
		run->start = block;
	}
	run->count++;
}

/* No read is asynchronous, so one that is needed now is left to sb_bread(). */
void simplefs_start_read(struct super_block *sb, u32 block, enum simplefs_read_mode mode)
{
	if (mode == SIMPLEFS_READ_AHEAD)
		sb_breadahead(sb, block);
}

struct buffer_head *sb_bread(struct super_block *sb, u64 block)
{
	struct buffer_head *bh;

	if (block - sb->ahead.start < sb->ahead.count)
		end_readahead(sb);
	bh = sb_getblk(sb, block);
	if (!bh || buffer_uptodate(bh))
		return bh;
	if (shim_read(sb->disk, block, 1, bh->b_data)) {
		brelse(bh);
		return NULL;
	}
	set_buffer_uptodate(bh);
	return bh;
}
