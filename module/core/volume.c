// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a mount: loading and unloading an image, switching between
 * read-only and writable, growing it and setting its label.
 */
#include "mount.h"

/*
 * Opens the journal and replays it. A corrupt or unreadable journal is recorded
 * as damage, and is not an error.
 */
static int replay(struct simplefs_fs *fs)
{
	const struct simplefs_super *super = fs->super;
	u32 start = le32_to_cpu(super->journal_start);
	const char *why = "the journal does not verify";
	int err;

	err = simplefs_log_open(fs, start, le32_to_cpu(super->journal_blocks));
	if (!err)
		err = simplefs_replay(fs, &why);
	switch (err) {
	case -EUCLEAN:
		simplefs_report_damage(fs, SIMPLEFS_FAULT_JOURNAL, fs->journal_ino, start, why);
		return 0;
	case -EIO:
		simplefs_report_damage(fs, SIMPLEFS_FAULT_UNREADABLE, fs->journal_ino, start,
				       "the journal cannot be read");
		return 0;
	default:
		return err;
	}
}

/*
 * Reads the superblock, replays the log into memory and scans the inodes.
 * Writes nothing, and leaves the mount read-only.
 *
 * Damage is not an error. It sets fs->damage, and also clears fs->full if the
 * names cannot be trusted. Call simplefs_unload() afterwards, even on failure.
 */
int simplefs_load(struct simplefs_fs *fs)
{
	int err;

	init_rwsem(&fs->lock);
	mutex_init(&fs->withhold_mutex);
	simplefs_bitmap_init(&fs->used);
	simplefs_counts_init(&fs->shares);
	simplefs_bitmap_init(&fs->shareable);
	simplefs_bitmap_init(&fs->inodes);
	simplefs_bitmap_init(&fs->bad_inodes);
	simplefs_bitmap_init(&fs->orphans);
	get_random_bytes(&fs->hash_key, sizeof(fs->hash_key));

	err = simplefs_journal_init(fs);
	if (err)
		return err;
	err = simplefs_super_read(fs);
	if (err)
		return err;
	/*
	 * With SIMPLEFS_RO_COMPAT_SUMS, a record says how much of its file is
	 * contiguous, so the scan skips most pointer blocks. Reading ahead
	 * around the few that it needs would only fetch the skipped ones.
	 */
	fs->no_readahead = simplefs_has_sums(fs) && !fs->scan_all;
	if (fs->full) {
		err = replay(fs);
		if (err)
			return err;
	}
	if (fs->show_bare && fs->full) {
		/*
		 * Failure is ignored, since read_bare() can also read a file
		 * without its record.
		 */
		simplefs_records_open(fs);
		fs->full = false;
	}
	fs->lowest_block = fs->data_start;
	err = simplefs_scan(fs);
	fs->no_readahead = false;
	trace_simplefs_scan(fs->sb, fs->inodes.count, fs->used.count, simplefs_available(fs));
	if (!fs->full)
		fs->root_ino = SIMPLEFS_NO_INO;
	return err;
}

void simplefs_unload(struct simplefs_fs *fs)
{
	/* The mount has no users left. This turns the lock assertions off. */
	fs->writable = false;
	simplefs_inode_release(&fs->attrs);
	simplefs_journal_destroy(fs);
	simplefs_bitmap_destroy(&fs->used);
	simplefs_counts_destroy(&fs->shares);
	simplefs_bitmap_destroy(&fs->shareable);
	simplefs_bitmap_destroy(&fs->inodes);
	simplefs_bitmap_destroy(&fs->bad_inodes);
	simplefs_bitmap_destroy(&fs->orphans);
	brelse(fs->super_bh);
}

/*
 * Returns whether fsck has written to the device since the mount. The mutex
 * keeps out a checkpoint, which changes the log's header too.
 */
static bool was_repaired(struct simplefs_fs *fs)
{
	bool changed;

	mutex_lock(&fs->journal.mutex);
	changed = simplefs_log_changed(fs);
	mutex_unlock(&fs->journal.mutex);
	return changed;
}

/* Returns the reason why the mount must stay read-only, or NULL. */
const char *simplefs_why_read_only(struct simplefs_fs *fs)
{
	if (fs->damage.why)
		return "the image is damaged; run fsck.simplefs";
	if (fs->error)
		return "an error has stopped all changes; unmount, then run fsck.simplefs";
	if (fs->show_bare)
		return "the bare option shows an image read-only";
	if (fs->features & ~SIMPLEFS_RO_COMPAT_KNOWN)
		return "writing to this image needs a newer simplefs";
	/*
	 * fsck may write to the device while the mount is read-only. Our state in
	 * memory is then stale.
	 */
	if (fs->full && !fs->writable && was_repaired(fs))
		return "the image was repaired while mounted; unmount, or reboot";
	return NULL;
}

static int free_orphan(struct simplefs_fs *fs, u32 ino)
{
	struct simplefs_inode inode;
	int err = simplefs_begin(fs, 0);

	if (err)
		return err;
	err = simplefs_inode_read(fs, &inode, ino);
	if (err)
		goto out;
	err = simplefs_inode_delete(&inode);
	if (err)
		goto out;
	simplefs_bitmap_clear(&fs->orphans, ino, ino + 1);
out:
	simplefs_inode_release(&inode);
	simplefs_end(fs);
	return err;
}

/*
 * Restores SIMPLEFS_SENTINEL, which lets the next scan stop early and which a
 * course tool may have overwritten. Then frees the files that a crash left in
 * use but without a name.
 */
static int clean_up(struct simplefs_fs *fs)
{
	u32 ino = 0;
	int err;

	if (fs->full && !simplefs_has_sentinel(fs)) {
		err = simplefs_clear_inodes(fs, simplefs_high_water(fs));
		if (err)
			return err;
	}
	while (fs->orphans.count) {
		ino = simplefs_bitmap_next_set(&fs->orphans, ino, fs->ninodes);
		err = free_orphan(fs, ino);
		if (err)
			return err;
	}
	return 0;
}

/*
 * Makes a loaded mount writable. Checkpoints the replayed log, and frees the
 * files that have no links. Returns -EROFS if simplefs_why_read_only() has a
 * reason.
 */
int simplefs_make_writable(struct simplefs_fs *fs)
{
	int err;

	if (simplefs_why_read_only(fs))
		return -EROFS;
	/*
	 * If the last writer died without flushing, what we loaded may be only
	 * in the device's cache. Make it durable before building on it.
	 */
	err = simplefs_barrier(fs);
	if (err)
		return err;
	err = simplefs_empty_log(fs);
	if (err)
		return err;

	fs->writable = true;
	err = clean_up(fs);
	if (err)
		fs->writable = false;
	return err;
}

/*
 * Stops all operations and leaves the image clean. Taking fs->lock waits for
 * the current operation, and later ones see that fs->writable is false.
 */
int simplefs_make_read_only(struct simplefs_fs *fs)
{
	if (!fs->writable)
		return 0;
	down_write(&fs->lock);
	fs->writable = false;
	up_write(&fs->lock);
	return simplefs_quiesce(fs);
}

/* Returns 0 if the superblock may be written now, or else an error. */
static int may_change_super(const struct simplefs_fs *fs)
{
	simplefs_assert_log_locked(fs);

	if (!fs->writable)
		return -EROFS;
	return READ_ONCE(fs->error);
}

/*
 * Grows the file system to @nblocks. No bitmap is stored, so only the
 * superblock changes. It must be durable before a new block is allocated, or a
 * crash could leave a pointer past the end of the disk.
 *
 * journal.mutex serializes concurrent resizes. Code that reads fs->nblocks
 * without a lock is correct with either the old value or the new.
 */
static int set_nblocks(struct simplefs_fs *fs, u32 nblocks)
{
	int err;

	mutex_lock(&fs->journal.mutex);
	err = may_change_super(fs);
	if (err || nblocks == fs->nblocks)
		goto out;
	if (nblocks < fs->nblocks) {
		err = -EINVAL;
		goto out;
	}
	/* If the image is a file, its new length must be durable first. */
	err = simplefs_barrier(fs);
	if (err)
		goto out;
	fs->super->nblocks = cpu_to_le32(nblocks);
	err = simplefs_super_update(fs);
	if (err)
		goto out;
	down_write(&fs->lock);
	fs->nblocks = nblocks;
	up_write(&fs->lock);
out:
	mutex_unlock(&fs->journal.mutex);
	return err;
}

/*
 * Clears SIMPLEFS_UNWRITTEN_BIT from every pointer that it marks, by calling
 * @unmark for each file, and then commits. The caller must keep new marks from
 * being set.
 */
int simplefs_unmark_all(struct simplefs_fs *fs, simplefs_unmark_t unmark)
{
	if (!(READ_ONCE(fs->incompat) & SIMPLEFS_INCOMPAT_MARKS))
		return 0;
	for (u32 ino = 0;; ino++) {
		int err;

		down_read(&fs->lock);
		ino = simplefs_bitmap_next_set(&fs->inodes, ino, fs->ninodes);
		up_read(&fs->lock);
		if (ino == fs->ninodes)
			return simplefs_make_room(fs);
		if (fatal_signal_pending(current))
			return -EINTR;
		if (simplefs_is_system(fs, ino))
			continue;
		err = unmark(fs, ino);
		if (err)
			return err;
		cond_resched();
	}
}

/*
 * Grows the file system past 8 TiB, where block numbers need the bit that marks
 * unwritten blocks. So fallocate is first stopped from setting marks, and then
 * all existing marks are cleared.
 */
static int outgrow_marks(struct simplefs_fs *fs, u32 nblocks, simplefs_unmark_t unmark)
{
	int err = simplefs_begin(fs, 0);

	if (err)
		return err;
	fs->marks_disabled++;
	simplefs_end(fs);

	err = simplefs_unmark_all(fs, unmark);
	if (!err)
		err = set_nblocks(fs, nblocks);

	down_write(&fs->lock);
	fs->marks_disabled--;
	up_write(&fs->lock);
	return err;
}

/*
 * Grows the file system to @nblocks. If the device has grown, update
 * fs->device_blocks first. Past 8 TiB, pointers have no bit left to mark blocks
 * unwritten, so @unmark is first called for every file to zero such blocks.
 */
int simplefs_grow(struct simplefs_fs *fs, u64 nblocks, simplefs_unmark_t unmark)
{
	if (nblocks > U32_MAX)
		return -EFBIG;
	if (nblocks > fs->device_blocks)
		return -ENOSPC;
	if (nblocks > SIMPLEFS_UNWRITTEN_BIT && READ_ONCE(fs->nblocks) <= SIMPLEFS_UNWRITTEN_BIT)
		return outgrow_marks(fs, nblocks, unmark);
	return set_nblocks(fs, nblocks);
}

int simplefs_set_label(struct simplefs_fs *fs, const char *label)
{
	size_t len = strnlen(label, SIMPLEFS_LABEL_SIZE + 1);
	int err;

	if (!fs->full)
		return -EOPNOTSUPP;
	if (len > SIMPLEFS_LABEL_SIZE)
		return -EINVAL;
	mutex_lock(&fs->journal.mutex);
	err = may_change_super(fs);
	if (err)
		goto out;
	memset(fs->super->label, 0, SIMPLEFS_LABEL_SIZE);
	memcpy(fs->super->label, label, len);
	err = simplefs_super_update(fs);
out:
	mutex_unlock(&fs->journal.mutex);
	return err;
}
