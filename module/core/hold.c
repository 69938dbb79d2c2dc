// SPDX-License-Identifier: GPL-2.0
/*
 * Holds: delaying a commit until a file's data has been published.
 *
 * When a file is renamed over another, a crash must leave either the old
 * contents or the new. So the new file's data must be published in the same
 * transaction as the rename, or in an earlier one. Rather than wait for the
 * writeback, the rename takes a hold on the running transaction, and the
 * transaction cannot commit until the hold is released.
 *
 * Publishing needs room in the transaction. Normally a commit makes room, but
 * here the commit is waiting for the publishing, which would deadlock. So each
 * hold sets aside, in journal.hold_room, room for every block that publishing
 * its file can change. The file's data must not change until the release.
 *
 * A commit that finds holds sets journal.commit_waiting. That blocks new holds,
 * so a stream of renames cannot starve the commit.
 */
#include "files.h"

/*
 * Returns the most metadata blocks that publishing a file of @size bytes can
 * change: its inode, its record, @leaves blocks of pointers to data, and every
 * higher pointer block that a file of this size can have.
 */
static u32 room_to_publish(const struct simplefs_fs *fs, u32 leaves, u64 size)
{
	u32 blocks = 2 + leaves;

	if (size > simplefs_course_max_size(fs))
		blocks += 2 + simplefs_blocks_for(size) / simplefs_span(2);
	return blocks;
}

/*
 * Keeps the running transaction from committing until
 * simplefs_release_commit(). Sets aside room in it to publish data under
 * @leaves pointer blocks of @inode, whose size will be @size. Returns -E2BIG if
 * even an empty transaction is too small for that.
 */
int simplefs_hold_commit(struct simplefs_inode *inode, u32 leaves, u64 size)
{
	struct simplefs_fs *fs = inode->fs;
	struct simplefs_journal *j = &fs->journal;
	u32 room = room_to_publish(fs, leaves, size);
	int err;

	simplefs_assert_unlocked(fs);

	if (room + SIMPLEFS_OP_BLOCKS > j->limit)
		return -E2BIG;
	for (;;) {
		err = simplefs_begin(fs, 0);
		if (err)
			return err;
		if (!j->commit_waiting && simplefs_has_room(fs, room + SIMPLEFS_OP_BLOCKS))
			break;
		simplefs_end(fs);
		err = simplefs_make_room(fs);
		if (err)
			return err;
	}

	/*
	 * Clear stale pointers past EOF now. Publishing would otherwise do it,
	 * and change blocks that @room does not include.
	 */
	err = simplefs_clear_past_eof(inode);
	if (err || WARN_ON_ONCE(inode->hold_room))
		goto out;
	list_add_tail(&inode->hold_link, &j->holders);
	WRITE_ONCE(inode->hold_room, room);
	WRITE_ONCE(j->hold_room, j->hold_room + room);
out:
	simplefs_end(fs);
	return err;
}

/*
 * Ends the hold with which @inode keeps the running transaction from
 * committing, if it has one. Returns true if this was the last hold that a
 * commit was waiting for.
 */
bool simplefs_release_commit(struct simplefs_inode *inode)
{
	struct simplefs_fs *fs = inode->fs;
	struct simplefs_journal *j = &fs->journal;
	bool awaited = false;

	simplefs_assert_unlocked(fs);

	down_write(&fs->lock);
	if (inode->hold_room) {
		list_del(&inode->hold_link);
		WRITE_ONCE(j->hold_room, j->hold_room - inode->hold_room);
		WRITE_ONCE(inode->hold_room, 0);
		awaited = j->commit_waiting && !j->hold_room;
	}
	if (awaited)
		wake_up_all(&j->hold_wait);
	up_write(&fs->lock);
	return awaited;
}

/*
 * Begins an operation that publishes written-back data of @inode. Unlike
 * simplefs_begin(), it never waits for a commit that a rename has put on hold
 * with simplefs_hold_commit(). A file with such a hold uses the room in the
 * transaction that the hold set aside. Any other file gets -EAGAIN if the
 * transaction is full and a hold keeps it from committing.
 */
int simplefs_begin_publish(struct simplefs_inode *inode)
{
	struct simplefs_fs *fs = inode->fs;

	simplefs_assert_unlocked(fs);

	for (;;) {
		int err;

		down_write(&fs->lock);
		err = simplefs_prepare_operation(fs);
		if (err) {
			up_write(&fs->lock);
			return err;
		}
		if (inode->hold_room || simplefs_has_room(fs, SIMPLEFS_OP_BLOCKS))
			return 0;
		up_write(&fs->lock);

		err = simplefs_try_commit(fs);
		/*
		 * A rename may have given this very file a hold since the lock
		 * was dropped. If not, it can get none until the present holds
		 * have ended, and the caller then tries again.
		 */
		if (err == -EAGAIN && READ_ONCE(inode->hold_room))
			continue;
		if (err)
			return err;
	}
}
