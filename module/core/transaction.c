// SPDX-License-Identifier: GPL-2.0
/*
 * The running transaction: beginning and ending operations, and pinning the
 * buffers that they change. journal.h gives the rules.
 */
#include "journal.h"

int simplefs_journal_init(struct simplefs_fs *fs)
{
	struct simplefs_journal *j = &fs->journal;

	j->limit = U32_MAX;
	j->tid = 1;
	INIT_LIST_HEAD(&j->dirty);
	INIT_LIST_HEAD(&j->freed_data);
	INIT_LIST_HEAD(&j->freed_meta);
	INIT_LIST_HEAD(&j->freed_shared);
	INIT_LIST_HEAD(&j->op_meta);
	INIT_LIST_HEAD(&j->credits);
	INIT_LIST_HEAD(&j->logged);
	INIT_LIST_HEAD(&j->freed_logged);
	INIT_LIST_HEAD(&j->holders);
	mutex_init(&j->mutex);
	init_waitqueue_head(&j->hold_wait);
	j->tags = kmalloc(sizeof(*j->tags), GFP_NOFS);
	return j->tags ? 0 : -ENOMEM;
}

static void free_pin(struct simplefs_pin *pin)
{
	kfree(pin->copy);
	kfree(pin);
}

/*
 * Releases the buffer that @pin keeps in memory, at unmount or after a failed
 * mount. The buffer holds changes that were never written in place, so it is
 * invalidated to keep a later reader of the device from trusting it.
 */
static void discard_pin(struct simplefs_fs *fs, struct simplefs_pin *pin)
{
	clear_buffer_uptodate(pin->bh);
	simplefs_unpin(fs, pin);
}

void simplefs_journal_destroy(struct simplefs_fs *fs)
{
	struct simplefs_journal *j = &fs->journal;
	struct simplefs_pin *pin, *next;

	list_for_each_entry_safe(pin, next, &j->dirty, dirty)
		discard_pin(fs, pin);
	list_for_each_entry_safe(pin, next, &j->logged, logged)
		discard_pin(fs, pin);
	list_for_each_entry_safe(pin, next, &j->credits, dirty)
		free_pin(pin);
	simplefs_freed_forget(&j->freed_data);
	simplefs_freed_forget(&j->freed_meta);
	simplefs_freed_forget(&j->freed_shared);
	simplefs_freed_forget(&j->op_meta);
	simplefs_freed_forget(&j->freed_logged);
	brelse(j->header);
	kfree(j->tags);
}

/*
 * Allocates in advance a struct simplefs_pin for each buffer that the largest
 * operation can change, so that simplefs_dirty() cannot fail halfway through
 * one.
 */
int simplefs_add_credits(struct simplefs_fs *fs)
{
	struct simplefs_journal *j = &fs->journal;

	simplefs_assert_exclusive(fs);

	for (; j->ncredits < SIMPLEFS_OP_BLOCKS; j->ncredits++) {
		struct simplefs_pin *pin = kmalloc(sizeof(*pin), GFP_NOFS);

		if (!pin)
			return -ENOMEM;
		pin->copy = kmalloc(SIMPLEFS_BLOCK_SIZE, GFP_NOFS);
		if (!pin->copy) {
			kfree(pin);
			return -ENOMEM;
		}
		list_add(&pin->dirty, &j->credits);
	}
	return 0;
}

/*
 * Checks that the mount accepts changes, and allocates in advance the memory
 * that one operation needs to add buffers to the transaction. The caller checks
 * that the transaction has room.
 */
int simplefs_prepare_operation(struct simplefs_fs *fs)
{
	simplefs_assert_exclusive(fs);

	if (fs->error)
		return fs->error;
	if (!fs->writable)
		return -EROFS;
	return simplefs_add_credits(fs);
}

/*
 * Begins an operation. On success, returns with fs->lock held exclusively and
 * with room in the transaction for the largest operation.
 *
 * @want is how many blocks the operation may allocate. If fewer are available,
 * this first wins back the freed blocks, so that the operation gets -ENOSPC only
 * when the disk is really full. It commits only once for the sake of shared
 * blocks, since that may free nothing, and others can drop them without end.
 *
 * A commit needs journal.mutex, which comes before fs->lock in the lock order,
 * so fs->lock is dropped for it. Other operations may take the room or the
 * blocks meanwhile, which is why this loops.
 */
int simplefs_begin(struct simplefs_fs *fs, u32 want)
{
	bool scarce, tried = false;
	int err;

	simplefs_assert_unlocked(fs);

	for (;;) {
		down_write(&fs->lock);
		err = simplefs_prepare_operation(fs);
		if (err) {
			up_write(&fs->lock);
			return err;
		}
		scarce = simplefs_is_scarce(fs, want) && (!tried || simplefs_reclaim_helps(fs));
		if (!scarce && simplefs_has_room(fs, SIMPLEFS_OP_BLOCKS))
			return 0;
		up_write(&fs->lock);

		if (scarce)
			err = simplefs_win_back(fs, want);
		else
			err = simplefs_make_room(fs);
		if (err)
			return err;
		tried |= scarce;
	}
}

/*
 * Call this between the steps of long work, to let tasks that wait for fs->lock
 * get it. Without a short sleep, the caller could retake the rwsem before they
 * have woken up.
 */
void simplefs_yield_lock(struct simplefs_fs *fs)
{
	simplefs_assert_unlocked(fs);

	if (rwsem_is_contended(&fs->lock))
		fsleep(200);
	cond_resched();
}

/* Returns whether an operation could begin right now without waiting. */
bool simplefs_could_begin(struct simplefs_fs *fs)
{
	bool room;

	if (!down_read_trylock(&fs->lock))
		return false;
	room = simplefs_has_room(fs, SIMPLEFS_OP_BLOCKS);
	up_read(&fs->lock);
	return room;
}

/* If the disk is nearly full, makes recently freed blocks available. */
int simplefs_reclaim(struct simplefs_fs *fs)
{
	int err;

	simplefs_assert_unlocked(fs);

	err = simplefs_begin(fs, SIMPLEFS_WANT_BLOCK);
	if (err)
		return err;
	simplefs_end(fs);
	return 0;
}

/*
 * Frees the metadata @block at once if it was allocated in the running
 * transaction, and returns whether it did. Nothing on the disk has ever pointed
 * to such a block, so it need not be written at all. This is common when a lock
 * file is created and removed in an empty directory.
 */
static bool free_if_new(struct simplefs_fs *fs, u32 block)
{
	struct buffer_head *bh = sb_find_get_block(fs->sb, block);
	bool new = bh && bh->b_private && test_bit(SIMPLEFS_BH_NEW, &bh->b_state);

	if (new) {
		simplefs_unpin(fs, bh->b_private);
		fs->journal.ndirty--;
		simplefs_unalloc(fs, block, 1);
		fs->freeing--;
	}
	brelse(bh);
	return new;
}

/*
 * Ends an operation and drops fs->lock. The metadata blocks that the operation
 * freed are dealt with only here, because until now it might still have changed
 * their buffers.
 */
void simplefs_end(struct simplefs_fs *fs)
{
	struct simplefs_journal *j = &fs->journal;
	struct simplefs_run *run, *next;

	simplefs_assert_exclusive(fs);

	list_for_each_entry_safe(run, next, &j->op_meta, list) {
		while (run->len && free_if_new(fs, run->block + run->len - 1))
			run->len--;
		if (run->len) {
			list_move_tail(&run->list, &j->freed_meta);
		} else {
			list_del(&run->list);
			kfree(run);
		}
	}
	up_write(&fs->lock);
}

/*
 * Returns the pin that keeps @bh in memory until its changes are written in
 * place. If @bh has none, gives it one of those that simplefs_add_credits()
 * allocated.
 */
struct simplefs_pin *simplefs_pin(struct simplefs_fs *fs, struct buffer_head *bh)
{
	struct simplefs_journal *j = &fs->journal;
	struct simplefs_pin *pin = bh->b_private;

	simplefs_assert_exclusive(fs);

	if (pin)
		return pin;
	pin = list_first_entry(&j->credits, struct simplefs_pin, dirty);
	list_del_init(&pin->dirty);
	j->ncredits--;
	INIT_LIST_HEAD(&pin->logged);
	pin->checksummed = false;
	pin->bh = bh;
	get_bh(bh);
	bh->b_private = pin;
	return pin;
}

void simplefs_unpin(struct simplefs_fs *fs, struct simplefs_pin *pin)
{
	simplefs_assert_exclusive(fs);

	list_del(&pin->dirty);
	list_del(&pin->logged);
	pin->bh->b_private = NULL;
	brelse(pin->bh);
	free_pin(pin);
}

/*
 * Adds a changed buffer to the running transaction. This takes the place of
 * mark_buffer_dirty(), and cannot fail.
 */
void simplefs_dirty(struct simplefs_fs *fs, struct buffer_head *bh)
{
	struct simplefs_pin *pin = simplefs_pin(fs, bh);

	simplefs_assert_exclusive(fs);

	if (list_empty(&pin->dirty)) {
		list_add_tail(&pin->dirty, &fs->journal.dirty);
		fs->journal.ndirty++;
	}
}

/*
 * Like simplefs_dirty(), for a block that starts with a block header. Its
 * checksum is computed at the commit, since the block may change many times
 * before then.
 */
void simplefs_dirty_checksummed(struct simplefs_fs *fs, struct buffer_head *bh)
{
	simplefs_assert_exclusive(fs);

	simplefs_dirty(fs, bh);
	simplefs_pin(fs, bh)->checksummed = true;
}

/*
 * Closes the running transaction and starts the next. Each changed buffer is
 * copied into the struct simplefs_pin that keeps it in memory, and those pins
 * are moved to @pins. The commit writes the copies.
 */
void simplefs_snapshot(struct simplefs_fs *fs, struct list_head *pins)
{
	struct simplefs_journal *j = &fs->journal;
	struct simplefs_pin *pin, *next;

	simplefs_assert_log_locked(fs);
	simplefs_assert_exclusive(fs);

	list_for_each_entry_safe(pin, next, &j->dirty, dirty) {
		struct simplefs_block_header *header = (void *)pin->bh->b_data;

		if (pin->checksummed)
			header->checksum = cpu_to_le32(simplefs_header_checksum(fs, header));
		memcpy(pin->copy, pin->bh->b_data, SIMPLEFS_BLOCK_SIZE);
		clear_bit(SIMPLEFS_BH_NEW, &pin->bh->b_state);
		list_del_init(&pin->dirty);
		list_move_tail(&pin->logged, pins);
	}
	j->ndirty = 0;
	j->publishes = false;
	j->tid++;
}

/*
 * Frees a metadata block within an operation. The block becomes reusable once
 * the log has no copy of it.
 */
int simplefs_free_meta(struct simplefs_fs *fs, u32 block)
{
	int err;

	simplefs_assert_exclusive(fs);

	err = simplefs_freed_add(&fs->journal.op_meta, block, 1);
	if (err)
		return err;
	fs->freeing++;
	return 0;
}
