// SPDX-License-Identifier: GPL-2.0
/*
 * Finishing a move of shared blocks that a crash has interrupted.
 *
 * A block can have more users than one transaction can change. After a crash,
 * some may then point to the old block and some to its copy. No file is harmed,
 * but the two blocks would stay apart, and the resize could lack the room for
 * both. So each move is noted before any pointer to its copy is committed, in
 * fields of the attribute table's record that have no other use.
 *
 * The note is only a hint, since the image may have been mounted and changed.
 * It counts for each block that clones still use in both places, with the same
 * bytes.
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

bool sfs_has_noted_move(const struct simplefs_fs *fs)
{
	return noted_move(fs).len;
}

int sfs_forget_move(struct simplefs_fs *fs)
{
	int err;

	if (!sfs_has_noted_move(fs))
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
 * Lists the uses of the old blocks of @move, and leaves in @old->blocks only those
 * that their copies can replace. The caller calls sfs_free_uses(), even on failure.
 */
static int find_split(struct simplefs_fs *fs, struct sfs_move move, struct sfs_uses *old)
{
	struct sfs_uses new;
	int err;

	if (!is_possible(fs, &move))
		move = (struct sfs_move){ };
	err = sfs_find_uses(fs, (struct sfs_span){ move.from, move.from + move.len }, old);
	if (err)
		return err;
	err = sfs_find_uses(fs, (struct sfs_span){ move.to, move.to + move.len }, &new);
	for (u32 i = 0; i < move.len && !err; i++) {
		int alike = 0;

		if (simplefs_bitmap_test(&new.blocks, move.to + i))
			alike = are_alike(fs, move.from + i, move.to + i);
		if (!alike)
			simplefs_bitmap_clear(&old->blocks, move.from + i, move.from + i + 1);
		err = min(alike, 0);
	}
	sfs_free_uses(&new);
	return err;
}

int sfs_finish_move(struct simplefs_fs *fs)
{
	struct sfs_move noted = noted_move(fs), run = { };
	struct sfs_uses uses;
	int err = find_split(fs, noted, &uses);

	while (!err && sfs_next_run(&uses, &run)) {
		run.to = noted.to + (run.from - noted.from);
		err = sfs_move_uses(fs, &uses, &run);
	}
	sfs_free_uses(&uses);
	if (err)
		return err;
	return sfs_forget_move(fs);
}

int sfs_foresee_move(struct simplefs_fs *fs)
{
	struct sfs_move run = { };
	struct sfs_uses uses;
	int err;

	if (!sfs_has_noted_move(fs))
		return 0;
	err = find_split(fs, noted_move(fs), &uses);
	while (!err && sfs_next_run(&uses, &run))
		simplefs_bitmap_clear(&fs->used, run.from, run.from + run.len);
	sfs_free_uses(&uses);
	return err;
}
