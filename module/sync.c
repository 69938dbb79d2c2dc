// SPDX-License-Identifier: GPL-2.0
/*
 * When writeback and commits happen: on fsync or sync, and a few seconds after
 * any change.
 *
 * Writeback and commits have separate timers. Writeback can take minutes on a
 * slow disk, and a commit does not wait for it, but includes whatever is
 * published so far.
 */
#include <linux/pagemap.h>
#include <linux/sizes.h>
#include <linux/wait_bit.h>

#include "simplefs.h"

/* A long write starts writeback every 32 MiB. */
#define WRITE_BEHIND_BITS	25
#define WRITEBACK_STEP		SZ_4M
#define RETRY_INTERVAL		(HZ / 20)
/*
 * An idle mount checkpoints after this many commit intervals, each counted as
 * at most 5 seconds.
 */
#define IDLE_INTERVALS		12

static unsigned long commit_interval(struct simplefs_sb_info *sbi)
{
	return (unsigned long)READ_ONCE(sbi->opts.policy.commit_seconds) * HZ;
}

/*
 * Makes the periodic commit. A rename can hold up a commit until its file is
 * written back (see core/hold.c). This then retries later instead of waiting,
 * because during a suspend the worker that publishes that file may already be
 * frozen.
 */
static void commit_worker(struct work_struct *work)
{
	struct simplefs_sb_info *sbi = container_of(work, typeof(*sbi), commit_work.work);
	unsigned long idle = IDLE_INTERVALS * min(commit_interval(sbi), 5UL * HZ);

	if (simplefs_try_commit(&sbi->fs) == -EAGAIN)
		mod_delayed_work(system_freezable_wq, &sbi->commit_work, RETRY_INTERVAL);
	else
		mod_delayed_work(system_freezable_wq, &sbi->idle_work, idle);
}

/*
 * Checkpoints once the file system has been idle for a while. Otherwise the log
 * could be the only copy of changes for days, and one bad block in it would
 * lose them. Like commit_worker(), this must not wait for a rename's hold.
 */
static void idle_worker(struct work_struct *work)
{
	struct simplefs_sb_info *sbi = container_of(work, typeof(*sbi), idle_work.work);

	if (READ_ONCE(sbi->fs.writable) && !delayed_work_pending(&sbi->commit_work))
		simplefs_checkpoint(&sbi->fs);
}

/*
 * Schedules a commit, unless one is scheduled already. The work is freezable,
 * because nothing may be committed after hibernation has saved the memory.
 */
void simplefs_commit_soon(struct super_block *sb)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(sb);

	if (!delayed_work_pending(&sbi->commit_work))
		queue_delayed_work(system_freezable_wq, &sbi->commit_work, commit_interval(sbi));
}

/*
 * Starts writing the dirty data of @inode, up to its present size. It goes in
 * steps, so that removing the file waits for one step and not for all of them.
 */
static void write_file(struct inode *inode)
{
	struct address_space *mapping = inode->i_mapping;
	pgoff_t index = 0, last = i_size_read(inode) >> PAGE_SHIFT;
	loff_t pos = 0;

	while (xa_find(&mapping->i_pages, &index, last, PAGECACHE_TAG_DIRTY)) {
		if (inode_state_read_once(inode) & I_FREEING)
			return;
		/* xa_find() goes back to the start of a folio that spans steps. */
		pos = max(pos, (loff_t)index << PAGE_SHIFT);
		filemap_flush_range(mapping, pos, pos + WRITEBACK_STEP - 1);
		pos += WRITEBACK_STEP;
		index = pos >> PAGE_SHIFT;
	}
	/* A dirty folio is skipped while an earlier write of it is in flight. */
	if (mapping_tagged(mapping, PAGECACHE_TAG_DIRTY))
		simplefs_write_soon(inode);
}

/*
 * Removes the first of @files, and makes it the file that is being written.
 * Returns that, or NULL if @files is empty.
 */
static struct simplefs_inode_info *next_file(struct simplefs_sb_info *sbi, struct list_head *files)
{
	struct simplefs_inode_info *si;

	spin_lock(&sbi->dirty_lock);
	si = list_first_entry_or_null(files, struct simplefs_inode_info, dirty_link);
	if (si)
		list_del_init(&si->dirty_link);
	WRITE_ONCE(sbi->writing, si);
	spin_unlock(&sbi->dirty_lock);
	/* This pairs with simplefs_write_soon(), and wake_up_var() needs it too. */
	smp_mb();
	wake_up_var(&sbi->writing);
	return si;
}

/*
 * Starts writing every file that has been dirtied since the last call.
 *
 * writeback_inodes_sb() would do that without a list of ours, but it needs
 * s_umount. A remount would then wait for minutes on a slow disk.
 */
static void write_dirty_files(struct simplefs_sb_info *sbi)
{
	/* Reclaim must not evict the file that we write, and so wait for us. */
	unsigned int nofs = memalloc_nofs_save();
	struct simplefs_inode_info *si;
	struct blk_plug plug;
	LIST_HEAD(files);

	mutex_lock(&sbi->writeback_mutex);
	spin_lock(&sbi->dirty_lock);
	list_splice_init(&sbi->dirty_files, &files);
	spin_unlock(&sbi->dirty_lock);

	blk_start_plug(&plug);
	while ((si = next_file(sbi, &files))) {
		write_file(&si->vfs);
		cond_resched();
	}
	blk_finish_plug(&plug);
	mutex_unlock(&sbi->writeback_mutex);
	memalloc_nofs_restore(nofs);
}

/*
 * Writes back all dirty data, and schedules a commit a tenth of the commit
 * interval later, by when the writes have probably completed.
 */
static void writeback_worker(struct work_struct *work)
{
	struct simplefs_sb_info *sbi = container_of(work, typeof(*sbi), writeback_work.work);

	write_dirty_files(sbi);
	mod_delayed_work(system_freezable_wq, &sbi->commit_work, commit_interval(sbi) / 10);
}

/*
 * Starts the timer for writeback, unless it is running. The work is not
 * freezable, since the freezer would then wait for a slow disk to finish.
 */
static void start_writeback_timer(struct simplefs_sb_info *sbi)
{
	unsigned long interval = commit_interval(sbi);

	if (!delayed_work_pending(&sbi->writeback_work))
		queue_delayed_work(system_dfl_wq, &sbi->writeback_work, interval - interval / 10);
}

/* Schedules writeback of @inode. Call this after dirtying its page cache. */
void simplefs_write_soon(struct inode *inode)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(inode->i_sb);
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	/* If the file is still listed, its writeback will see the dirty folios. */
	smp_mb();
	if (list_empty(&si->dirty_link)) {
		spin_lock(&sbi->dirty_lock);
		list_move_tail(&si->dirty_link, &sbi->dirty_files);
		spin_unlock(&sbi->dirty_lock);
	}
	start_writeback_timer(sbi);
}

/*
 * Keeps timed writeback away from an inode that is being evicted. The list holds
 * no references, since one would keep a removed file's space in use.
 */
void simplefs_forget_dirty(struct inode *inode)
{
	struct simplefs_sb_info *sbi = SIMPLEFS_SB(inode->i_sb);
	struct simplefs_inode_info *si = SIMPLEFS_I(inode);

	spin_lock(&sbi->dirty_lock);
	while (sbi->writing == si) {
		spin_unlock(&sbi->dirty_lock);
		wait_var_event(&sbi->writing, READ_ONCE(sbi->writing) != si);
		spin_lock(&sbi->dirty_lock);
	}
	list_del_init(&si->dirty_link);
	spin_unlock(&sbi->dirty_lock);
}

static void write_behind_worker(struct work_struct *work)
{
	write_dirty_files(container_of(work, struct simplefs_sb_info, write_behind_work));
}

/*
 * Starts background writeback if a write from @start to @end crosses a 32 MiB
 * boundary. This keeps the disk busy during a long write, without making the
 * writer wait.
 */
void simplefs_write_behind(struct super_block *sb, loff_t start, loff_t end)
{
	if (start >> WRITE_BEHIND_BITS != end >> WRITE_BEHIND_BITS)
		queue_work(system_dfl_wq, &SIMPLEFS_SB(sb)->write_behind_work);
}

void simplefs_init_timers(struct simplefs_sb_info *sbi)
{
	INIT_DELAYED_WORK(&sbi->commit_work, commit_worker);
	INIT_DELAYED_WORK(&sbi->idle_work, idle_worker);
	INIT_DELAYED_WORK(&sbi->writeback_work, writeback_worker);
	INIT_WORK(&sbi->write_behind_work, write_behind_worker);
	mutex_init(&sbi->writeback_mutex);
	spin_lock_init(&sbi->dirty_lock);
	INIT_LIST_HEAD(&sbi->dirty_files);
}

/* Restarts pending timers after a remount, which may change the interval. */
void simplefs_restart_timers(struct simplefs_sb_info *sbi)
{
	if (cancel_delayed_work(&sbi->writeback_work))
		start_writeback_timer(sbi);
	if (cancel_delayed_work(&sbi->commit_work))
		simplefs_commit_soon(sbi->fs.sb);
}

/* Cancels all timed work. The order matters, as each can queue the next. */
void simplefs_stop_timers(struct simplefs_sb_info *sbi)
{
	cancel_work_sync(&sbi->write_behind_work);
	cancel_delayed_work_sync(&sbi->writeback_work);
	cancel_delayed_work_sync(&sbi->commit_work);
	cancel_delayed_work_sync(&sbi->idle_work);
}

/* Like simplefs_begin(), but waits for memory instead of returning -ENOMEM. */
int simplefs_begin_nofail(struct super_block *sb)
{
	int err;

	simplefs_assert_unlocked(simplefs_fs(sb));

	do {
		err = simplefs_begin(simplefs_fs(sb), 0);
	} while (simplefs_wait_for_memory(err));
	return err;
}

/* Ends an operation, and schedules the commit that will make it durable. */
void simplefs_done(struct super_block *sb)
{
	simplefs_assert_exclusive(simplefs_fs(sb));

	simplefs_end(simplefs_fs(sb));
	simplefs_commit_soon(sb);
}

/*
 * Ends an operation on @inode whose result was @err. If it succeeded and the
 * inode or the mount is sync or dirsync, also commits. Returns @err, or the
 * commit's error.
 */
int simplefs_done_sync(struct inode *inode, int err)
{
	simplefs_assert_exclusive(simplefs_fs(inode->i_sb));

	simplefs_done(inode->i_sb);
	if (err || !IS_DIRSYNC(inode))
		return err;
	return simplefs_commit(simplefs_fs(inode->i_sb), SIMPLEFS_TID_ALL, SIMPLEFS_WITH_DATA);
}

/*
 * Writes the file's data back, and commits the last transaction that changed
 * the file. Writeback ends only after its data is published, so the transaction
 * number that is read afterwards covers the new pointers and size.
 */
int simplefs_fsync(struct file *file, loff_t start, loff_t end, int datasync)
{
	struct simplefs_inode *core = simplefs_core(file_inode(file));
	bool has_data = S_ISREG(file_inode(file)->i_mode);
	int err = file_write_and_wait_range(file, start, end);
	u64 tid;

	simplefs_assert_unlocked(core->fs);

	if (err)
		return err;
	down_read(&core->fs->lock);
	tid = datasync ? core->data_tid : core->tid;
	up_read(&core->fs->lock);
	/*
	 * A directory with no uncommitted change can return now, without
	 * queueing behind a commit of other files.
	 */
	if (!has_data && tid <= READ_ONCE(core->fs->journal.durable))
		return simplefs_aborted(core->fs->sb) ? -EIO : 0;
	return simplefs_commit(core->fs, tid,
			       has_data ? SIMPLEFS_WITH_DATA : SIMPLEFS_METADATA_ONLY);
}

/*
 * Commits everything if @wait is set, and otherwise does nothing. The commit
 * always fails once the mount has been aborted, because changes were lost then.
 */
int simplefs_sync_fs(struct super_block *sb, int wait)
{
	if (!wait)
		return 0;
	return simplefs_commit(simplefs_fs(sb), SIMPLEFS_TID_ALL, SIMPLEFS_WITH_DATA);
}
