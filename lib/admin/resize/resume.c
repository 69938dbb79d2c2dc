// SPDX-License-Identifier: GPL-2.0
/*
 * Finishing a move of shared blocks that a crash has interrupted.
 *
 * A block can have more users than one transaction can change. After a crash,
 * some may then point to the old block and some to its copy. No file is harmed,
 * but the two blocks would stay apart, and the resize could lack the room for
 * both. So the transaction that first points to a copy also notes the move, in
 * fields of the attribute table's record that have no other use.
 *
 * The note is only a hint, since the image may have been mounted and changed.
 * It counts if both places may still be shared, and still hold the same bytes.
 */
#include "resize.h"

void sfs_note_move(struct simplefs_fs *fs, const struct sfs_move *move)
{
	fs->attrs.rdev = move->from;
	fs->attrs.parent = move->to;
	fs->attrs.generation = move->len;
	simplefs_inode_write(&fs->attrs);
}

static struct sfs_move noted_move(const struct simplefs_fs *fs)
{
	return (struct sfs_move){ fs->attrs.rdev, fs->attrs.parent, fs->attrs.generation };
}

int sfs_forget_move(struct simplefs_fs *fs)
{
	int err;

	if (!noted_move(fs).len)
		return 0;
	err = simplefs_begin(fs, 0);
	if (err)
		return err;
	sfs_note_move(fs, &(struct sfs_move){ });
	simplefs_end(fs);
	return 0;
}

static bool is_possible(struct simplefs_fs *fs, const struct sfs_move *move)
{
	return move->len && move->len <= SIMPLEFS_POINTERS &&
	       simplefs_in_data(fs, move->from, move->len) &&
	       simplefs_in_data(fs, move->to, move->len) &&
	       (move->from + move->len <= move->to || move->to + move->len <= move->from);
}

/* Sets @shareable[i] if block @first + i is written data of a file that may share. */
static int find_shareable(struct simplefs_fs *fs, u32 first, u32 len, bool *shareable)
{
	struct sfs_uses uses;
	int err = sfs_find_uses(fs, (struct sfs_span){ first, first + len }, &uses);

	for (size_t i = 0; i < uses.count; i++)
		for (u32 k = 0; k < uses.use[i].len; k++)
			shareable[uses.use[i].block - first + k] = true;
	free(uses.use);
	return err;
}

/* Returns 1 if the two blocks hold the same bytes, 0 if not, or an error. */
static int are_alike(struct simplefs_fs *fs, u32 first, u32 second)
{
	char a[SIMPLEFS_BLOCK_SIZE], b[SIMPLEFS_BLOCK_SIZE];
	int err = shim_read(fs->sb->disk, first, 1, a);

	if (err)
		return err;
	err = shim_read(fs->sb->disk, second, 1, b);
	if (err)
		return err;
	return !memcmp(a, b, sizeof(a));
}

/*
 * Returns 1 if every old block of @move that is still in use can be replaced by
 * its copy, 0 if not, or an error.
 */
static int still_holds(struct simplefs_fs *fs, const struct sfs_move *move)
{
	bool old[SIMPLEFS_POINTERS] = {}, new[SIMPLEFS_POINTERS] = {};
	int err, holds = 1;

	if (!is_possible(fs, move))
		return 0;
	err = find_shareable(fs, move->from, move->len, old);
	if (err)
		return err;
	err = find_shareable(fs, move->to, move->len, new);
	if (err)
		return err;
	for (u32 i = 0; holds > 0 && i < move->len; i++) {
		if (!simplefs_bitmap_test(&fs->used, move->from + i))
			continue;
		holds = old[i] && new[i] ? are_alike(fs, move->from + i, move->to + i) : 0;
	}
	return holds;
}

int sfs_unfinished_move(struct simplefs_fs *fs, struct sfs_move *move)
{
	int holds;

	*move = noted_move(fs);
	holds = still_holds(fs, move);
	if (holds <= 0)
		*move = (struct sfs_move){ };
	return min(holds, 0);
}

int sfs_finish_move(struct simplefs_fs *fs, const struct sfs_move *move)
{
	struct sfs_uses uses;
	int err = sfs_find_uses(fs, (struct sfs_span){ move->from, move->from + move->len }, &uses);

	if (!err)
		err = sfs_move_uses(fs, &uses, NULL, move);
	free(uses.use);
	if (err)
		return err;
	return sfs_forget_move(fs);
}
