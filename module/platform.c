// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's side of core/platform.h: metadata writes, flushes and the log.
 */
#include <linux/bio.h>

#include "simplefs.h"

#define BLOCKS_PER_BIO	64

/* Neighbours share a bio. Each bio is chained to the next, so the last ends last. */
void simplefs_batch_add(struct simplefs_batch *batch, u32 block, void *data)
{
	sector_t sector = simplefs_bytes(block) >> SECTOR_SHIFT;
	struct bio *prev = batch->pending, *bio;
	struct page *page = virt_to_page(data);

	if (prev && bio_end_sector(prev) == sector &&
	    bio_add_page(prev, page, SIMPLEFS_BLOCK_SIZE, offset_in_page(data)))
		return;
	bio = bio_alloc(batch->sb->s_bdev, BLOCKS_PER_BIO, REQ_OP_WRITE | REQ_SYNC | REQ_META,
			GFP_NOFS);
	bio->bi_iter.bi_sector = sector;
	__bio_add_page(bio, page, SIMPLEFS_BLOCK_SIZE, offset_in_page(data));
	if (prev) {
		bio_chain(prev, bio);
		submit_bio(prev);
	}
	batch->pending = bio;
}

int simplefs_batch_wait(struct simplefs_batch *batch)
{
	if (batch->pending) {
		batch->error = submit_bio_wait(batch->pending);
		bio_put(batch->pending);
	}
	return batch->error;
}

int simplefs_flush(struct super_block *sb)
{
	return blkdev_issue_flush(sb->s_bdev);
}

void simplefs_tell(struct super_block *sb, bool stopped, const char *fmt, ...)
{
	struct va_format vaf = { .fmt = fmt };
	va_list args;

	va_start(args, fmt);
	vaf.va = &args;
	pr_err("simplefs (%s): %pV\n", sb->s_id, &vaf);
	va_end(args);

	/* Linux 6.1 never thaws a file system that became read-only while frozen. */
	if (stopped && sb->s_writers.frozen == SB_UNFROZEN)
		sb->s_flags |= SB_RDONLY;
}
