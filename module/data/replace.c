// SPDX-License-Identifier: GPL-2.0
/*
 * Writing back a file that is renamed over another.
 *
 * The new file's data must be published by the time the rename commits, or a
 * crash would lose both the old contents and the new. But rename() should not
 * wait for the disk. So it usually takes a hold on the running transaction (see
 * core/hold.c), and a worker writes the file back and then releases the hold.
 */
#include <linux/backing-dev.h>
#include <linux/blk-cgroup.h>

#include "data.h"

/*
 * The worker waits this long before it writes. A file that is saved repeatedly
 * may itself be replaced by then, and need not be written at all.
 */
#define REPLACE_DELAY	msecs_to_jiffies(10)

static bool is_holding(struct simplefs_inode_info *si)
{
	bool holding;

	down_read(&si->core.fs->lock);
	holding = si->core.hold_room;
	up_read(&si->core.fs->lock);
	return holding;
}

/*
 * Ends the hold with which the file's rename delays the commit. If that
 * unblocks a commit, retries the ioends that were deferred because of it.
 * Ioends are deferred only while a commit is waiting, and no new hold can start
 * then, so every deferred ioend gets this retry.
 */
static void release_hold(struct simplefs_inode_info *si)
{
	if (simplefs_release_commit(&si->core))
		simplefs_retry_ioends(si->vfs.i_sb);
}

/* Writes back and publishes a file whose rename is holding up the commit. */
static void write_held_file(struct simplefs_inode_info *si)
{
	struct inode *inode = &si->vfs;
	unsigned int nofs = memalloc_nofs_save();

	filemap_write_and_wait(inode->i_mapping);
	memalloc_nofs_restore(nofs);

	/*
	 * The rename cannot be undone, and committing it without the data would
	 * lose the old contents. So abort the mount, which prevents the commit.
	 */
	if (filemap_check_wb_err(inode->i_mapping, si->replace_errors))
		simplefs_write_failed(si->core.fs, simplefs_table_block(si->core.ino),
				      "writing a file that replaces another failed");
}

/*
 * Writes back a file that has replaced another, and then releases the hold that
 * kept the rename from being committed.
 */
void simplefs_replace_worker(struct work_struct *work)
{
	struct simplefs_inode_info *si = container_of(work, typeof(*si), replace_work.work);

	/*
	 * This work may have been queued again during an earlier run, which has
	 * since released the hold.
	 */
	if (!is_holding(si))
		return;
	/*
	 * If the file has no links, it lost its name in the very transaction
	 * whose commit it is delaying. No crash can expose the file's data, so
	 * skip the write.
	 */
	if (si->vfs.i_nlink)
		write_held_file(si);
	release_hold(si);
}

/*
 * Called when a commit starts to wait for files that have replaced others.
 * Starts their writeback now, instead of after REPLACE_DELAY.
 */
void simplefs_hurry_replaces(struct simplefs_fs *fs)
{
	struct simplefs_inode_info *si;

	lockdep_assert_held(&fs->lock);
	list_for_each_entry(si, &fs->journal.holders, core.hold_link)
		mod_delayed_work(SIMPLEFS_SB(fs->sb)->replace_queue, &si->replace_work, 0);
}

/*
 * Returns how many blocks of pointers to data cover a part of the file that is
 * dirty or under writeback. Publishing can change each of them.
 */
static u32 count_busy_leaves(struct inode *inode)
{
	struct simplefs_fs *fs = simplefs_fs(inode->i_sb);
	u32 index = fs->variant->ndirect, leaves = 0;

	for (; index < simplefs_blocks_for(inode->i_size); index += SIMPLEFS_POINTERS) {
		loff_t pos = simplefs_bytes(index), len = simplefs_bytes(SIMPLEFS_POINTERS);

		if (filemap_range_has_writeback(inode->i_mapping, pos, pos + len - 1))
			leaves++;
		cond_resched();
	}
	return leaves;
}

/* Returns whether a control group is charged for the file's writeback, and so can slow it. */
static bool may_be_throttled(struct inode *inode)
{
	bool charged = false;

#ifdef CONFIG_CGROUP_WRITEBACK
	spin_lock(&inode->i_lock);
	charged = inode->i_wb && inode->i_wb->blkcg_css != blkcg_root_css;
	spin_unlock(&inode->i_lock);
#endif
	return charged;
}

/*
 * If the file has data to write back, holds up the running transaction's commit
 * and queues the worker that writes the data. Returns -E2BIG if a commit should
 * not wait for that: if there is too much data to publish in one transaction, or
 * if one group's limit on I/O could then hold up everyone's fsync.
 */
static int start_replace(struct inode *inode)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);
	struct address_space *mapping = inode->i_mapping;
	bool busy;
	int err;

	simplefs_assert_data_locked(inode);
	if (READ_ONCE(si->core.hold_room))
		return 0;

	/*
	 * A writeback error that nobody has seen yet means that this file has
	 * lost data. Such an error fails the rename, so that the old file
	 * survives.
	 */
	si->replace_errors = filemap_sample_wb_err(mapping);
	busy = filemap_range_needs_writeback(mapping, 0, LLONG_MAX);
	err = filemap_check_wb_err(mapping, si->replace_errors);
	if (err || !busy)
		return err;

	if (may_be_throttled(inode))
		return -E2BIG;
	err = simplefs_hold_commit(&si->core, count_busy_leaves(inode), inode->i_size);
	if (err)
		return err;
	queue_delayed_work(SIMPLEFS_SB(inode->i_sb)->replace_queue, &si->replace_work,
			   REPLACE_DELAY);
	return 0;
}

/*
 * Makes sure that the data of @inode is published no later than the commit of a
 * rename in which it replaces another file. Call this before that operation,
 * with i_rwsem held. Usually a worker does the writeback while the commit is
 * held up. A file that the commit should not wait for is written back here.
 */
int simplefs_prepare_replace(struct inode *inode)
{
	int err;

	if (!S_ISREG(inode->i_mode))
		return 0;
	filemap_invalidate_lock(inode->i_mapping);
	err = start_replace(inode);
	filemap_invalidate_unlock(inode->i_mapping);
	if (err != -E2BIG)
		return err;
	err = filemap_write_and_wait(inode->i_mapping);
	if (err)
		return err;
	/* That call misses an error which another task's fsync has reported meanwhile. */
	return filemap_check_wb_err(inode->i_mapping, SIMPLEFS_I(inode)->replace_errors);
}

/*
 * If a rename of this file is holding up the commit, waits until the file has
 * been written back. Call this before changing the file's data, because the
 * hold sets aside room in the transaction only for the data that existed then.
 * The caller has i_rwsem or the invalidate lock, so no new hold can start.
 */
void simplefs_finish_replace(struct inode *inode)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	/*
	 * Loop, since flush_delayed_work() can return early if
	 * simplefs_hurry_replaces() requeues the work meanwhile.
	 */
	while (READ_ONCE(si->core.hold_room)) {
		flush_delayed_work(&si->replace_work);
		cond_resched();
	}
}

/*
 * Ends any hold that a rename of this inode has on the commit, and stops its
 * worker, before the inode is evicted. The worker keeps no reference to the
 * inode, because a final iput() there could wait for a commit that is itself
 * waiting for such workers.
 */
void simplefs_evict_replace(struct inode *inode)
{
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	if (inode->i_nlink) {
		simplefs_finish_replace(inode);
	} else if (READ_ONCE(si->core.hold_room)) {
		/* A worker that is already writing needs the hold to publish. */
		cancel_delayed_work_sync(&si->replace_work);
		release_hold(si);
	}
	/* A commit may have queued the work again, up to the release. */
	cancel_delayed_work_sync(&si->replace_work);
}
