/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Layer 3, the journal: transactions and the log. It deals in blocks, and knows
 * nothing of files.
 *
 * Every change to metadata is made in an operation, which lasts from
 * simplefs_begin() to simplefs_end() and holds fs->lock exclusively. All
 * operations join the one running transaction. A commit writes that transaction
 * to the log, and a later checkpoint writes its blocks in place. The rules:
 *
 *  - An operation does everything that can fail first, and changes buffers
 *    last, so there is never anything to roll back. simplefs_dirty() cannot
 *    fail.
 *  - A changed buffer is pinned and is never marked dirty, so the kernel does
 *    not write it. Commits and checkpoints write copies of the buffers, which
 *    lets operations continue during the I/O.
 *  - File data is written first, and its pointers and size are published
 *    afterwards. A commit that publishes data starts with a flush.
 *  - A freed block is reused only after the transaction that freed it is
 *    durable. A freed metadata block also waits until the log has no copy of
 *    it, unless it was allocated in the same transaction.
 */
#ifndef SIMPLEFS_JOURNAL_H
#define SIMPLEFS_JOURNAL_H

#include "space.h"

/*
 * The most blocks that one operation can change. The worst case is a rename.
 * Each of its two directories changes one block of entries, and three pointer
 * blocks as it grows or shrinks, which makes 8. The two directories, the
 * source, the target and a whiteout each change an inode and a record, which
 * makes 10.
 */
#define SIMPLEFS_OP_BLOCKS	18U

/*
 * The free blocks needed to add one block to a file: the block itself, and a
 * pointer block of each height. Pass it to simplefs_begin() as @want.
 */
#define SIMPLEFS_WANT_BLOCK	(1 + SIMPLEFS_MAX_HEIGHT)

/*
 * Keeps a changed buffer in memory until the change is durable in place. A pin
 * is on both lists if its buffer has changed again since the last commit.
 */
struct simplefs_pin {
	struct list_head dirty;		/* in the running transaction */
	struct list_head logged;	/* @copy waits to be written in place */
	struct buffer_head *bh;		/* its b_private points to this pin */
	void *copy;
	/*
	 * Set if each commit must recompute the checksum in the block's header.
	 */
	bool checksummed;
};

/* Returns whether the running transaction has room for @blocks more. */
static inline bool simplefs_has_room(const struct simplefs_fs *fs, u32 blocks)
{
	const struct simplefs_journal *j = &fs->journal;

	simplefs_assert_locked(fs);

	return (u64)j->ndirty + j->hold_room + blocks <= j->limit;
}

/* transaction.c: operations, and the buffers that they change. */
int simplefs_journal_init(struct simplefs_fs *fs);
void simplefs_journal_destroy(struct simplefs_fs *fs);
int simplefs_begin(struct simplefs_fs *fs, u32 want);
void simplefs_end(struct simplefs_fs *fs);
void simplefs_yield_lock(struct simplefs_fs *fs);
bool simplefs_could_begin(struct simplefs_fs *fs);
int simplefs_reclaim(struct simplefs_fs *fs);
int simplefs_prepare_operation(struct simplefs_fs *fs);
int simplefs_add_credits(struct simplefs_fs *fs);
struct simplefs_pin *simplefs_pin(struct simplefs_fs *fs, struct buffer_head *bh);
void simplefs_unpin(struct simplefs_fs *fs, struct simplefs_pin *pin);
void simplefs_dirty(struct simplefs_fs *fs, struct buffer_head *bh);
void simplefs_dirty_checksummed(struct simplefs_fs *fs, struct buffer_head *bh);
int simplefs_free_meta(struct simplefs_fs *fs, u32 block);
void simplefs_snapshot(struct simplefs_fs *fs, struct list_head *pins);

/* share.c: freeing data blocks, which may have other users. */
void simplefs_init_dropped(struct simplefs_dropped *dropped);
int simplefs_add_dropped(struct simplefs_fs *fs, struct simplefs_dropped *dropped, u32 block,
			 u32 count);
void simplefs_forget_dropped(struct simplefs_dropped *dropped);
void simplefs_join_dropped(struct simplefs_dropped *to, struct simplefs_dropped *from);
void simplefs_free_dropped(struct simplefs_fs *fs, struct simplefs_dropped *dropped);
void simplefs_lower_counts(struct simplefs_fs *fs, struct list_head *shared,
			   struct list_head *freed);

/* commit.c: commits and checkpoints. Call these without fs->lock. */
#define SIMPLEFS_TID_ALL	U64_MAX

enum simplefs_commit_scope {
	SIMPLEFS_METADATA_ONLY,
	SIMPLEFS_WITH_DATA,	/* also flush completed writes of file data */
};

int simplefs_commit(struct simplefs_fs *fs, u64 tid, enum simplefs_commit_scope scope);
int simplefs_make_room(struct simplefs_fs *fs);
int simplefs_empty_log(struct simplefs_fs *fs);
int simplefs_checkpoint(struct simplefs_fs *fs);
int simplefs_win_back(struct simplefs_fs *fs, u32 want);
int simplefs_try_commit(struct simplefs_fs *fs);
int simplefs_quiesce(struct simplefs_fs *fs);
int simplefs_super_update(struct simplefs_fs *fs);

enum simplefs_area { SIMPLEFS_INODE_TABLE, SIMPLEFS_DATA_AREA };

int simplefs_write_pins(struct simplefs_fs *fs, struct list_head *pins, enum simplefs_area area);

/* log.c: writing the log. */
enum simplefs_write_mode {
	SIMPLEFS_WRITE_CACHED,	/* not durable until the next flush */
	SIMPLEFS_WRITE_DURABLE,	/* durable on completion (FUA) */
};

int simplefs_log_open(struct simplefs_fs *fs, u32 start, u32 blocks);
int simplefs_log_write_header(struct simplefs_fs *fs);
int simplefs_log_reset(struct simplefs_fs *fs);
int simplefs_log_append(struct simplefs_fs *fs, struct list_head *pins,
			enum simplefs_write_mode mode);
u32 simplefs_parity(const void *data);
bool simplefs_log_changed(const struct simplefs_fs *fs);

/* replay.c: reading the log after a crash. */
int simplefs_replay(struct simplefs_fs *fs, const char **why);
void simplefs_skip_old_commits(struct simplefs_fs *fs);

#endif
