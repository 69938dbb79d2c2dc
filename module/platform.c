// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's implementation of core/platform.h: reading and writing metadata,
 * zeroing, flushes, privilege and log messages.
 */
#include <linux/bio.h>
#include <linux/blk-cgroup.h>
#include <linux/wait_bit.h>

#include "simplefs.h"

/* REQ_SYNC with REQ_IDLE exempts these writes from writeback throttling. */
#define METADATA_WRITE	(REQ_OP_WRITE | REQ_META | REQ_SYNC | REQ_IDLE)

/* How many reads have yet to call end_read(), on all mounts. */
static atomic_t reads_in_flight;

/*
 * Allocates a bio that belongs to the root control group. Any task may have to
 * wait for a commit, or for a block of metadata that another has asked for. If
 * such I/O belonged to the task that happens to start it, the limits of that
 * task's group would hold up the whole file system.
 */
static struct bio *alloc_root_bio(struct super_block *sb, unsigned short vecs, blk_opf_t opf)
{
	struct bio *bio = bio_alloc(sb->s_bdev, vecs, opf, GFP_NOFS);

	rcu_read_lock();
	bio_associate_blkg_from_css(bio, blkcg_root_css);
	rcu_read_unlock();
	return bio;
}

static void end_read(struct bio *bio)
{
	struct buffer_head *bh = bio->bi_private;

	if (bio->bi_status == BLK_STS_OK)
		set_buffer_uptodate(bh);
	unlock_buffer(bh);
	put_bh(bh);
	bio_put(bio);
	if (atomic_dec_and_test(&reads_in_flight))
		wake_up_var(&reads_in_flight);
}

/* This does what sb_breadahead() does, but on behalf of the root control group. */
void simplefs_start_read(struct super_block *sb, u32 block, enum simplefs_read_mode mode)
{
	struct buffer_head *bh = sb_getblk(sb, block);
	struct bio *bio;

	if (!bh)
		return;
	if (buffer_uptodate(bh) || !trylock_buffer(bh))
		goto out_put;
	if (buffer_uptodate(bh))
		goto out_unlock;

	bio = alloc_root_bio(sb, 1, REQ_OP_READ | REQ_META);
	if (mode == SIMPLEFS_READ_AHEAD)
		bio->bi_opf |= REQ_RAHEAD;
	bio->bi_iter.bi_sector = simplefs_bytes(block) >> SECTOR_SHIFT;
	__bio_add_page(bio, virt_to_page(bh->b_data), SIMPLEFS_BLOCK_SIZE,
		       offset_in_page(bh->b_data));
	/* The bio takes over the buffer's lock, and our reference. */
	bio->bi_private = bh;
	bio->bi_end_io = end_read;
	atomic_inc(&reads_in_flight);
	submit_bio(bio);
	return;

out_unlock:
	unlock_buffer(bh);
out_put:
	brelse(bh);
}

/* A read ahead can outlast its mount, so call this before the module goes. */
void simplefs_wait_for_reads(void)
{
	wait_var_event(&reads_in_flight, !atomic_read(&reads_in_flight));
}

/*
 * Adds a write of @data to @block to the batch. Adjacent blocks share a bio.
 * Each bio is chained to the next before it is submitted, so waiting for the
 * last bio waits for them all.
 */
void simplefs_batch_add(struct simplefs_batch *batch, u32 block, void *data)
{
	struct page *page = virt_to_page(data);
	u32 offset = offset_in_page(data);
	sector_t sector = simplefs_bytes(block) >> SECTOR_SHIFT;
	struct bio *prev = batch->pending, *bio;

	if (prev && bio_end_sector(prev) == sector &&
	    bio_add_page(prev, page, SIMPLEFS_BLOCK_SIZE, offset))
		return;
	bio = alloc_root_bio(batch->sb, BIO_MAX_VECS, METADATA_WRITE);
	/*
	 * Flushes are always sent separately and never as REQ_PREFLUSH here,
	 * because device-mapper can lose the error of such a flush.
	 */
	if (batch->durable && READ_ONCE(SIMPLEFS_SB(batch->sb)->opts.policy.barrier))
		bio->bi_opf |= REQ_FUA;
	bio->bi_iter.bi_sector = sector;
	__bio_add_page(bio, page, SIMPLEFS_BLOCK_SIZE, offset);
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

int simplefs_write_zeros(struct super_block *sb, u32 block, u32 len)
{
	return sb_issue_zeroout(sb, block, len, GFP_NOFS);
}

int simplefs_flush(struct super_block *sb)
{
	struct bio *bio;
	int err;

	if (!READ_ONCE(SIMPLEFS_SB(sb)->opts.policy.barrier))
		return 0;
	bio = alloc_root_bio(sb, 0, REQ_OP_WRITE | REQ_PREFLUSH);
	err = submit_bio_wait(bio);
	bio_put(bio);
	return err;
}

bool simplefs_may_use_reserve(void)
{
	return uid_eq(current_fsuid(), GLOBAL_ROOT_UID) ||
	       ns_capable_noaudit(&init_user_ns, CAP_SYS_RESOURCE);
}

void simplefs_msg(struct super_block *sb, const char *fmt, ...)
{
	struct va_format vaf = { .fmt = fmt };
	va_list args;

	/* When mount probes each type in turn, keep quiet about other disks. */
	if ((sb->s_flags & SB_SILENT) && !simplefs_fs(sb)->variant)
		return;
	va_start(args, fmt);
	vaf.va = &args;
	pr_err("simplefs (%s): %pV\n", sb->s_id, &vaf);
	va_end(args);
}

/*
 * Implements errors=panic. It does not set SB_RDONLY on the aborted mount,
 * because the VFS would then skip the mount in a sync, and report success for
 * changes that were lost.
 */
void simplefs_note_aborted(struct super_block *sb)
{
	/* I/O errors are normal during a power-off, so do not panic then. */
	if (READ_ONCE(SIMPLEFS_SB(sb)->opts.policy.panic) && system_state <= SYSTEM_RUNNING)
		panic("simplefs (%s): an error, and errors=panic", sb->s_id);
}
