// SPDX-License-Identifier: GPL-2.0
/*
 * Replaying the log at mount. The replay goes into the buffer cache and writes
 * nothing, so it works on a read-only device too.
 *
 * Each commit is durable before the next is written, so a crash can leave only
 * the last commit incomplete. An invalid commit with a valid one after it is
 * therefore corruption. It is reported, and fsck may be able to repair it.
 */
#include "journal.h"

/* Reads block @at of the journal into journal.tags, as a descriptor block. */
static int read_tags(struct simplefs_fs *fs, u32 at)
{
	struct buffer_head *bh = simplefs_read_block(fs, fs->journal.start + at);

	if (IS_ERR(bh))
		return PTR_ERR(bh);
	memcpy(fs->journal.tags, bh->b_data, SIMPLEFS_BLOCK_SIZE);
	brelse(bh);
	return 0;
}

/*
 * Verifies the commit at offset @at, whose descriptor is in journal.tags.
 * Returns its number of copies, 0 if it is invalid, or an error.
 */
static int verify_commit(struct simplefs_fs *fs, u32 at)
{
	struct simplefs_journal *j = &fs->journal;
	u32 crc, count = le32_to_cpu(j->tags->count);

	if (le32_to_cpu(j->tags->magic) != SIMPLEFS_LOG_COMMIT || count > j->limit ||
	    at + 1 + count > j->blocks)
		return 0;
	simplefs_read_ahead(fs, j->start + at + 1, count);
	crc = simplefs_header_checksum(fs, j->tags);
	for (u32 i = 1; i <= count; i++) {
		struct buffer_head *bh = simplefs_read_block(fs, j->start + at + i);

		if (IS_ERR(bh))
			return PTR_ERR(bh);
		crc = crc32c(crc, bh->b_data, SIMPLEFS_BLOCK_SIZE);
		brelse(bh);
	}
	return crc == le32_to_cpu(j->tags->checksum) ? count : 0;
}

/*
 * Loads the copy in journal block @from into the buffer for block @target. The
 * buffer ends up as it was after the original commit: pinned, and waiting for a
 * checkpoint.
 */
static int replay_block(struct simplefs_fs *fs, u32 from, u32 target)
{
	struct buffer_head *copy, *bh;
	struct simplefs_pin *pin;

	if (simplefs_add_credits(fs))
		return -ENOMEM;
	copy = simplefs_read_block(fs, from);
	if (IS_ERR(copy))
		return PTR_ERR(copy);
	bh = simplefs_fill_block(fs, target, copy->b_data);
	brelse(copy);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	pin = simplefs_pin(fs, bh);
	memcpy(pin->copy, bh->b_data, SIMPLEFS_BLOCK_SIZE);
	list_move_tail(&pin->logged, &fs->journal.logged);
	brelse(bh);
	return 0;
}

/*
 * Returns whether a commit may have a copy of block @target. A commit may
 * change any block except the superblock and the journal.
 */
static bool is_valid_target(const struct simplefs_fs *fs, u32 target)
{
	const struct simplefs_journal *j = &fs->journal;
	bool in_journal = target >= j->start && target < j->start + j->blocks;

	return target > 0 && target < fs->nblocks && !in_journal;
}

/* Replays the verified commit at journal.head, and advances past it. */
static int replay_commit(struct simplefs_fs *fs, u32 count)
{
	struct simplefs_journal *j = &fs->journal;
	u32 first_copy = j->start + j->head + 1;

	for (u32 i = 0; i < count; i++) {
		if (!is_valid_target(fs, le32_to_cpu(j->tags->blocknr[i])))
			return -EUCLEAN;
	}
	trace_simplefs_replay(fs->sb, j->sequence, count);
	for (u32 i = 0; i < count; i++) {
		int err = replay_block(fs, first_copy + i, le32_to_cpu(j->tags->blocknr[i]));

		if (err)
			return err;
	}
	j->head += 1 + count;
	j->sequence++;
	return 0;
}

/*
 * Returns whether journal.tags has the magic and the sequence number of the
 * next commit, with at most one bit wrong.
 */
static bool resembles_next_commit(const struct simplefs_journal *j)
{
	u32 wrong_in_magic = hweight32(le32_to_cpu(j->tags->magic) ^ SIMPLEFS_LOG_COMMIT);
	u32 wrong_in_sequence = hweight64(le64_to_cpu(j->tags->sequence) ^ j->sequence);

	return wrong_in_magic + wrong_in_sequence <= 1;
}

/*
 * Returns whether offset @at of the journal starts a valid commit whose
 * sequence number is above the one that replay stopped at.
 */
static bool is_later_commit(struct simplefs_fs *fs, u32 at)
{
	struct simplefs_journal *j = &fs->journal;
	u64 ahead;

	if (read_tags(fs, at))
		return false;
	/*
	 * A log has fewer commits than blocks, so a sequence number that is
	 * further ahead cannot belong to this log.
	 */
	ahead = le64_to_cpu(j->tags->sequence) - j->sequence;
	if (ahead == 0 || ahead > j->blocks)
		return false;
	return verify_commit(fs, at) > 0;
}

/*
 * Returns whether a valid, later commit lies past the point where replay
 * stopped, which means that the log is corrupt. journal.tags must still hold
 * the block at that point. Also sets journal.torn if that block looks like the
 * start of an incomplete commit.
 */
static bool has_later_commit(struct simplefs_fs *fs)
{
	struct simplefs_journal *j = &fs->journal;

	/* An old commit's number can be one bit off too, but it still verifies. */
	j->torn = resembles_next_commit(j) && verify_commit(fs, j->head) <= 0;
	/*
	 * If the log starts with a descriptor left from before its last reset,
	 * nothing has been committed since, and the search can be skipped.
	 */
	if (!j->torn && j->head == 1 && le32_to_cpu(j->tags->magic) == SIMPLEFS_LOG_COMMIT)
		return false;
	simplefs_read_ahead(fs, j->start + j->head, j->blocks - j->head);
	for (u32 at = j->head + 1; at < j->blocks; at++) {
		if (is_later_commit(fs, at))
			return true;
	}
	return false;
}

/*
 * Sets journal.sequence so that a new log cannot run on into commits that an
 * earlier life of the disk left in the journal. When an image is flashed again
 * with its holes skipped, the header goes back to its first sequence number,
 * but the commits that were made since then are still there, and still verify.
 *
 * A random number costs no I/O. A mount that must be repeatable reads the whole
 * journal instead, and takes the highest number in it. As in a replay, a block
 * that cannot be read is no commit.
 */
void simplefs_skip_old_commits(struct simplefs_fs *fs)
{
	struct simplefs_journal *j = &fs->journal;

	simplefs_assert_log_locked(fs);

	if (!fs->repeatable) {
		get_random_bytes(&j->sequence, sizeof(j->sequence));
		return;
	}
	simplefs_read_ahead(fs, j->start, j->blocks);
	for (u32 at = 1; at < j->blocks; at++) {
		if (!read_tags(fs, at) && le32_to_cpu(j->tags->magic) == SIMPLEFS_LOG_COMMIT)
			j->sequence = max(j->sequence, le64_to_cpu(j->tags->sequence));
	}
}

/*
 * Replays every valid commit into the buffer cache. Returns -EUCLEAN if the
 * journal is corrupt, and may then set *@why to a more exact reason.
 */
int simplefs_replay(struct simplefs_fs *fs, const char **why)
{
	struct simplefs_journal *j = &fs->journal;
	struct simplefs_log_header *header = (void *)j->header->b_data;

	if (le32_to_cpu(header->magic) != SIMPLEFS_LOG_HEADER ||
	    le32_to_cpu(header->checksum) != simplefs_header_checksum(fs, header))
		return -EUCLEAN;
	j->first_sequence = le64_to_cpu(header->sequence);
	j->sequence = j->first_sequence;

	while (j->head < j->blocks) {
		int count, err;

		err = read_tags(fs, j->head);
		if (err)
			return err;
		if (le64_to_cpu(j->tags->sequence) != j->sequence)
			break;
		count = verify_commit(fs, j->head);
		if (count < 0)
			return count;
		if (!count)
			break;
		/*
		 * Only the guard magic keeps course tools out. Without it, one
		 * may have changed the disk since this commit, and a replay
		 * could corrupt those changes.
		 */
		if (fs->super->magic != cpu_to_le32(SIMPLEFS_MAGIC_GUARD)) {
			*why = "the log holds a commit, though the magic is a course's";
			return -EUCLEAN;
		}
		err = replay_commit(fs, count);
		if (err)
			return err;
	}
	if (j->head < j->blocks && has_later_commit(fs)) {
		*why = "a commit in the middle of the log does not verify";
		return -EUCLEAN;
	}
	if (j->torn)
		simplefs_msg(fs->sb, "the log's last commit is incomplete, and is left out");
	return 0;
}
