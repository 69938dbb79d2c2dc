// SPDX-License-Identifier: GPL-2.0
/*
 * Commits and checkpoints. This file decides the order of writes and flushes:
 *
 *	commit to the log	data, flush, commit (FUA)
 *	commit in place		data, flush, pointer blocks, flush,
 *	(a bare image)		inodes, flush
 *	checkpoint		blocks in place, flush, new log header, flush
 *
 * All the static functions here run under journal.mutex.
 */
#include "journal.h"

static u32 blocknr_of(const struct simplefs_pin *pin)
{
	return pin->bh->b_blocknr;
}

static enum simplefs_area area_of(const struct simplefs_fs *fs, const struct simplefs_pin *pin)
{
	return blocknr_of(pin) < fs->data_start ? SIMPLEFS_INODE_TABLE : SIMPLEFS_DATA_AREA;
}

static int by_block(void *priv, const struct list_head *a, const struct list_head *b)
{
	return blocknr_of(list_entry(a, struct simplefs_pin, logged)) >
	       blocknr_of(list_entry(b, struct simplefs_pin, logged));
}

/*
 * Each of @pins holds the committed copy of a metadata block. This writes the
 * copies of the blocks that lie in @area to their own places on the disk, and
 * waits for the writes without flushing. Leaves @pins sorted by block number.
 */
int simplefs_write_pins(struct simplefs_fs *fs, struct list_head *pins, enum simplefs_area area)
{
	struct simplefs_batch batch = { .sb = fs->sb };
	struct simplefs_pin *pin;
	struct blk_plug plug;
	u32 first = U32_MAX;

	simplefs_assert_log_locked(fs);

	list_sort(NULL, pins, by_block);
	blk_start_plug(&plug);
	list_for_each_entry(pin, pins, logged) {
		if (area_of(fs, pin) != area)
			continue;
		first = min(first, blocknr_of(pin));
		simplefs_batch_add(&batch, blocknr_of(pin), pin->copy);
	}
	blk_finish_plug(&plug);
	if (simplefs_batch_wait(&batch))
		return simplefs_write_failed(fs, first, "writing metadata from here on failed");
	return 0;
}

/* Makes the blocks on @freed reusable. */
static void release_freed(struct simplefs_fs *fs, struct list_head *freed)
{
	while (!list_empty(freed)) {
		down_write(&fs->lock);
		simplefs_freed_release(fs, freed);
		up_write(&fs->lock);
		if (!list_empty(freed))
			simplefs_yield_lock(fs);
	}
}

/*
 * Unpins the buffers of all committed blocks, except those that the running
 * transaction has changed again. Also releases the freed metadata blocks, which
 * no replay can now overwrite. Call this once the committed blocks are durable
 * in place.
 */
static void release_logged(struct simplefs_fs *fs)
{
	struct simplefs_journal *j = &fs->journal;
	struct simplefs_pin *pin, *next;

	simplefs_assert_log_locked(fs);

	down_write(&fs->lock);
	list_for_each_entry_safe(pin, next, &j->logged, logged) {
		list_del_init(&pin->logged);
		if (list_empty(&pin->dirty))
			simplefs_unpin(fs, pin);
	}
	up_write(&fs->lock);
	release_freed(fs, &j->freed_logged);
}

/*
 * Writes every block in the log to its place on the disk, and empties the log.
 *
 * Operations may run meanwhile. They change only the buffers, while this writes
 * the pins' copies. Only a commit changes the copies, and journal.mutex
 * excludes commits.
 *
 * After a crash before the new log header is durable, the whole old log is
 * replayed. That is safe, since it writes the same bytes to the same blocks.
 */
static int checkpoint(struct simplefs_fs *fs)
{
	struct list_head *logged = &fs->journal.logged;
	int err;

	simplefs_assert_log_locked(fs);

	if (list_empty(logged))
		goto out;
	trace_simplefs_checkpoint(fs->sb, fs->journal.durable, fs->journal.head - 1);
	err = simplefs_write_pins(fs, logged, SIMPLEFS_INODE_TABLE);
	if (err)
		return err;
	err = simplefs_write_pins(fs, logged, SIMPLEFS_DATA_AREA);
	if (err)
		return err;
	err = simplefs_barrier(fs);
	if (err)
		return err;

	/*
	 * The new header must be durable before any commit overwrites the old
	 * log. Otherwise a crash could replay just the start of the old log,
	 * and put old copies over newer blocks.
	 */
	err = simplefs_log_reset(fs);
	if (err)
		return err;
	err = simplefs_barrier(fs);
	if (err)
		return err;
out:
	release_logged(fs);
	return 0;
}

/*
 * Writes fs->super, updates any copy of it in the journal's header, and
 * flushes.
 */
int simplefs_super_update(struct simplefs_fs *fs)
{
	int err;

	simplefs_assert_log_locked(fs);

	err = simplefs_super_write(fs);
	if (err)
		return err;
	if (fs->journal.blocks) {
		err = simplefs_log_write_header(fs);
		if (err)
			return err;
	}
	return simplefs_barrier(fs);
}

/*
 * If this mount has found corruption, sets the superblock flag that makes the
 * next fsck check everything. The quick check at boot reads little, and would
 * miss it.
 */
static void request_fsck(struct simplefs_fs *fs)
{
	simplefs_assert_log_locked(fs);

	if (!READ_ONCE(fs->corrupt))
		return;
	if (!fs->full || (fs->super->compat & cpu_to_le32(SIMPLEFS_COMPAT_CHECK)))
		return;
	/* If fsck has rewritten the log, fs->super may be stale: leave it. */
	if (simplefs_log_changed(fs))
		return;
	fs->super->compat |= cpu_to_le32(SIMPLEFS_COMPAT_CHECK);
	simplefs_super_write(fs);
}

/*
 * Makes any new incompat flags durable in the superblock. This must precede the
 * first commit that uses such a feature, so that older releases refuse the
 * image instead of misreading it.
 */
static int write_incompat_flags(struct simplefs_fs *fs)
{
	u32 incompat = READ_ONCE(fs->incompat);

	if (!(incompat & ~le32_to_cpu(fs->super->incompat)))
		return 0;
	fs->super->incompat |= cpu_to_le32(incompat);
	return simplefs_super_update(fs);
}

/*
 * Resets the log and writes the guard magic, which makes course tools refuse
 * the image. This precedes the first commit of a mount, and the first after
 * simplefs_quiesce() has restored the usual magic. Course tools ignore the log,
 * so they must be kept out while it has commits, and replay accepts commits
 * only under the guard magic. The caller flushes.
 */
static int start_log(struct simplefs_fs *fs)
{
	int err;

	fs->journal.log_started = true;
	fs->super->magic = cpu_to_le32(SIMPLEFS_MAGIC_GUARD);
	simplefs_skip_old_commits(fs);
	err = simplefs_log_reset(fs);
	if (err)
		return err;
	return simplefs_super_write(fs);
}

/* When a commit needs the device to flush its write cache. */
enum flush {
	FLUSH_NONE,
	FLUSH_BEFORE,	/* new data must be durable before its pointers */
	FLUSH_ANY_TIME,	/* overwritten data must be durable on return */
};

/*
 * Appends the copies of the changed blocks, @pins, to the log as one commit,
 * and makes that commit durable.
 *
 * One checksum covers all the blocks of a commit, so they may reach the disk in
 * any order. They are written with FUA, except for FLUSH_ANY_TIME, where one
 * flush afterwards makes both the commit and the file data durable.
 */
static int write_to_log(struct simplefs_fs *fs, struct list_head *pins, enum flush flush)
{
	int err;

	simplefs_assert_log_locked(fs);

	err = write_incompat_flags(fs);
	if (err)
		return err;
	if (!fs->journal.log_started) {
		err = start_log(fs);
		if (err)
			return err;
		flush = FLUSH_BEFORE;
	}

	if (flush == FLUSH_ANY_TIME) {
		err = simplefs_log_append(fs, pins, SIMPLEFS_WRITE_CACHED);
		if (err)
			return err;
		return simplefs_barrier(fs);
	}
	if (flush == FLUSH_BEFORE) {
		err = simplefs_barrier(fs);
		if (err)
			return err;
	}
	return simplefs_log_append(fs, pins, SIMPLEFS_WRITE_DURABLE);
}

/*
 * Commits the changed blocks, @pins, on a bare image, which has no log. The
 * order is data, pointer blocks and inodes, with a flush after each, so that a
 * crash never leaves an inode that points to a block which has not been
 * written.
 */
static int write_in_place(struct simplefs_fs *fs, struct list_head *pins, enum flush flush)
{
	int err;

	simplefs_assert_log_locked(fs);

	if (flush == FLUSH_BEFORE) {
		err = simplefs_barrier(fs);
		if (err)
			return err;
	}
	err = simplefs_write_pins(fs, pins, SIMPLEFS_DATA_AREA);
	if (err)
		return err;
	/*
	 * @pins is now sorted by block number, and the data area follows the
	 * inode table. So the last pin shows whether anything was written.
	 */
	if (area_of(fs, list_last_entry(pins, struct simplefs_pin, logged)) == SIMPLEFS_DATA_AREA) {
		err = simplefs_barrier(fs);
		if (err)
			return err;
	}
	err = simplefs_write_pins(fs, pins, SIMPLEFS_INODE_TABLE);
	if (err)
		return err;
	return simplefs_barrier(fs);
}

/*
 * Returns whether the rest of the log is too short for the running transaction
 * and its descriptor block.
 */
static bool log_is_full(const struct simplefs_journal *j)
{
	return j->blocks && j->head + 1 + j->ndirty > j->blocks;
}

static enum flush flush_needed(const struct simplefs_journal *j, enum simplefs_commit_scope scope)
{
	if (j->publishes)
		return FLUSH_BEFORE;
	return scope == SIMPLEFS_WITH_DATA ? FLUSH_ANY_TIME : FLUSH_NONE;
}

/*
 * Closes the running transaction and makes it durable. Returns -EAGAIN if a
 * rename is delaying the commit until its file is written back (see hold.c),
 * and -EIO if the mount is aborted.
 *
 * fs->lock is held only while the changed buffers are copied. Each operation
 * holds that lock from start to end, so the copies never contain half of one.
 * Operations that run during the I/O join the next transaction. They may change
 * the same buffers, which is safe because the copies are written.
 *
 * Until this transaction is durable, the data blocks that it freed still belong
 * to their old files on the disk, so they are released only afterwards. Freed
 * metadata blocks wait longer, for the checkpoint, because a replay could still
 * overwrite them with an old copy.
 */
static int commit_running(struct simplefs_fs *fs, enum simplefs_commit_scope scope)
{
	struct simplefs_journal *j = &fs->journal;
	LIST_HEAD(shared);
	LIST_HEAD(freed);
	LIST_HEAD(pins);
	enum flush flush;
	int err = 0;
	u64 tid;

	simplefs_assert_log_locked(fs);

	down_write(&fs->lock);
	if (log_is_full(j) && !fs->error) {
		/* Empty the log to make room for this commit. */
		up_write(&fs->lock);
		err = checkpoint(fs);
		down_write(&fs->lock);
	}
	if (err || fs->error) {
		up_write(&fs->lock);
		request_fsck(fs);
		return -EIO;
	}
	if (j->hold_room) {
		if (!j->commit_waiting)
			fs->hurry_holders(fs);
		WRITE_ONCE(j->commit_waiting, true);
		up_write(&fs->lock);
		return -EAGAIN;
	}
	if (j->commit_waiting) {
		WRITE_ONCE(j->commit_waiting, false);
		wake_up_all(&j->hold_wait);
	}
	tid = j->tid;
	flush = flush_needed(j, scope);
	if (j->ndirty)
		trace_simplefs_commit(fs->sb, tid, j->ndirty);
	list_splice_init(&j->freed_data, &freed);
	list_splice_init(&j->freed_shared, &shared);
	list_splice_init(&j->freed_meta, &j->freed_logged);
	simplefs_snapshot(fs, &pins);
	up_write(&fs->lock);

	if (!list_empty(&pins)) {
		if (j->blocks)
			err = write_to_log(fs, &pins, flush);
		else
			err = write_in_place(fs, &pins, flush);
		if (flush != FLUSH_NONE)
			j->flushed = tid;
	}
	list_splice_tail(&pins, &j->logged);
	if (err) {
		simplefs_freed_forget(&shared);
		simplefs_freed_forget(&freed);
		return err;
	}
	simplefs_lower_counts(fs, &shared, &freed);
	release_freed(fs, &freed);
	WRITE_ONCE(j->durable, tid);
	if (!j->blocks)
		release_logged(fs);
	return 0;
}

/*
 * Commits transaction @tid, first waiting for any renames that hold it up (see
 * hold.c). Does nothing more if another task commits it during that wait.
 *
 * journal.mutex is dropped for the wait. A hold ends when its file's data is
 * published, and the worker that publishes may need the mutex to get there.
 */
static int commit_when_released(struct simplefs_fs *fs, u64 tid, enum simplefs_commit_scope scope)
{
	struct simplefs_journal *j = &fs->journal;

	simplefs_assert_log_locked(fs);

	while (j->tid == tid) {
		int err = commit_running(fs, scope);

		if (err != -EAGAIN)
			return err;
		mutex_unlock(&j->mutex);
		wait_event(j->hold_wait, !READ_ONCE(j->hold_room) || !READ_ONCE(j->commit_waiting));
		mutex_lock(&j->mutex);
	}
	return READ_ONCE(fs->error) ? -EIO : 0;
}

/*
 * Returns whether the running transaction needs a commit. It may have changed
 * no block and still have some to release: see simplefs_free_replaced().
 */
static bool needs_commit(const struct simplefs_fs *fs)
{
	const struct simplefs_journal *j = &fs->journal;

	if (READ_ONCE(j->ndirty))
		return true;
	return fs->writable && (!list_empty(&j->freed_data) || !list_empty(&j->freed_shared));
}

/*
 * Makes the completed writes of file data durable, unless a commit has just
 * @flushed them.
 */
static int flush_data(struct simplefs_fs *fs, bool flushed)
{
	if (flushed || !fs->writable)
		return 0;
	return simplefs_barrier(fs);
}

/*
 * Makes transaction @tid and all earlier ones durable. With SIMPLEFS_WITH_DATA,
 * every write of file data that has completed becomes durable too. Returns 0 or
 * -EIO.
 *
 * Concurrent callers queue on journal.mutex, and the first to get it commits
 * for all of them. A caller that finds nothing left to commit may still need a
 * flush, because overwriting file data changes no transaction. It can skip the
 * flush only if a commit that started after this call has flushed.
 */
int simplefs_commit(struct simplefs_fs *fs, u64 tid, enum simplefs_commit_scope scope)
{
	struct simplefs_journal *j = &fs->journal;
	bool flushed;
	u64 running;
	int err = 0;

	simplefs_assert_unlocked(fs);

	down_read(&fs->lock);
	running = j->tid;
	up_read(&fs->lock);
	mutex_lock(&j->mutex);
	if (min(tid, running) > j->durable && needs_commit(fs))
		err = commit_when_released(fs, j->tid, scope);
	flushed = j->flushed >= running;
	mutex_unlock(&j->mutex);

	if (err || READ_ONCE(fs->error))
		return -EIO;
	return scope == SIMPLEFS_WITH_DATA ? flush_data(fs, flushed) : 0;
}

/* Commits the running transaction, so that the next one starts empty. */
int simplefs_make_room(struct simplefs_fs *fs)
{
	int err;

	simplefs_assert_unlocked(fs);

	mutex_lock(&fs->journal.mutex);
	err = commit_when_released(fs, fs->journal.tid, SIMPLEFS_WITH_DATA);
	mutex_unlock(&fs->journal.mutex);
	return err;
}

/*
 * Commits the running transaction and then checkpoints. Every block that was
 * freed before the call is then available.
 */
int simplefs_empty_log(struct simplefs_fs *fs)
{
	int err;

	simplefs_assert_unlocked(fs);

	mutex_lock(&fs->journal.mutex);
	err = commit_when_released(fs, fs->journal.tid, SIMPLEFS_WITH_DATA);
	if (!err)
		err = checkpoint(fs);
	mutex_unlock(&fs->journal.mutex);
	return err;
}

/*
 * Empties the log, and leaves the running transaction alone. So, unlike
 * simplefs_empty_log(), this never waits for a rename's hold (see hold.c).
 */
int simplefs_checkpoint(struct simplefs_fs *fs)
{
	int err = -EIO;

	simplefs_assert_unlocked(fs);

	mutex_lock(&fs->journal.mutex);
	/* After a failed commit, the copies include some that are not in the log. */
	if (READ_ONCE(fs->error))
		request_fsck(fs);
	else
		err = checkpoint(fs);
	mutex_unlock(&fs->journal.mutex);
	return err;
}

/* Returns whether the caller lacks @want blocks, and more than a discard keeps them. */
static bool log_could_help(struct simplefs_fs *fs, u32 want)
{
	bool helps;

	down_read(&fs->lock);
	helps = simplefs_is_scarce(fs, want) && (fs->freeing || fs->unsharing);
	up_read(&fs->lock);
	return helps;
}

/*
 * Makes freed blocks reusable, for a caller that lacks @want blocks. It takes
 * only as many of these steps as that needs: a commit, which releases data
 * blocks; a checkpoint, which releases metadata blocks and costs two more
 * flushes; and a wait for the blocks that are being discarded.
 */
int simplefs_win_back(struct simplefs_fs *fs, u32 want)
{
	struct simplefs_journal *j = &fs->journal;
	bool scarce;
	int err = 0;

	simplefs_assert_unlocked(fs);

	mutex_lock(&j->mutex);
	if (log_could_help(fs, want))
		err = commit_when_released(fs, j->tid, SIMPLEFS_METADATA_ONLY);
	if (!err && !list_empty(&j->freed_logged) && log_could_help(fs, want))
		err = checkpoint(fs);
	mutex_unlock(&j->mutex);
	if (err)
		return err;

	down_read(&fs->lock);
	scarce = simplefs_is_scarce(fs, want);
	up_read(&fs->lock);
	if (scarce)
		simplefs_wait_for_withheld(fs);
	return 0;
}

/*
 * Commits the running transaction and flushes file data, as simplefs_commit()
 * does. But if a rename holds up the commit until its file is written back (see
 * hold.c), this returns -EAGAIN instead of waiting.
 */
int simplefs_try_commit(struct simplefs_fs *fs)
{
	struct simplefs_journal *j = &fs->journal;
	bool flushed;
	u64 running;
	int err = 0;

	simplefs_assert_unlocked(fs);

	mutex_lock(&j->mutex);
	running = j->tid;
	if (needs_commit(fs))
		err = commit_running(fs, SIMPLEFS_WITH_DATA);
	flushed = j->flushed >= running;
	mutex_unlock(&j->mutex);

	if (err || READ_ONCE(fs->error))
		return err;
	return flush_data(fs, flushed);
}

/*
 * Returns whether the image has the guard magic, which keeps course tools out,
 * although they could now use the image safely: the log is empty, and they
 * would misread nothing.
 */
static bool guard_is_needless(const struct simplefs_fs *fs)
{
	if (!fs->full || fs->super->magic != cpu_to_le32(SIMPLEFS_MAGIC_GUARD))
		return false;
	return !simplefs_must_guard(fs) && list_empty(&fs->journal.logged);
}

/*
 * Leaves the image clean: commits, empties the log, and restores the magic that
 * course tools accept, unless such a tool would damage some file. The caller
 * has stopped all operations, by freezing the mount or making it read-only.
 */
int simplefs_quiesce(struct simplefs_fs *fs)
{
	int err;

	simplefs_assert_unlocked(fs);

	err = simplefs_empty_log(fs);
	if (err)
		return err;
	mutex_lock(&fs->journal.mutex);
	if (guard_is_needless(fs)) {
		fs->journal.log_started = false;
		fs->super->magic = cpu_to_le32(SIMPLEFS_MAGIC);
		err = simplefs_super_write(fs);
	}
	mutex_unlock(&fs->journal.mutex);
	if (err)
		return err;
	return simplefs_barrier(fs);
}
