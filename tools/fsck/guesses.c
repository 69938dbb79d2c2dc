// SPDX-License-Identifier: GPL-2.0
/*
 * The pass that names the files whose inodes or records are a guess. The earlier
 * passes have noted them with fsck_guess_files().
 */
#include "repair.h"

int fsck_guess_files(struct repair *r, u32 first, u32 end)
{
	return simplefs_bitmap_set(&r->guessed, first / SIMPLEFS_RECORDS_PER_BLOCK,
				   end / SIMPLEFS_RECORDS_PER_BLOCK);
}

int fsck_distrust(struct repair *r, u32 ino)
{
	struct simplefs_inode inode;
	int err = fsck_add_loss(r, ino, GUESSED_FILE);

	if (err)
		return err;
	err = simplefs_inode_read(r->fs, &inode, ino);
	if (!err && !S_ISDIR(inode.mode) && (inode.mode & (S_ISUID | S_ISGID))) {
		inode.mode &= ~(S_ISUID | S_ISGID);
		err = fsck_write(r, &inode);
	}
	simplefs_inode_release(&inode);
	return err;
}

int fsck_pass_guesses(struct repair *r)
{
	struct simplefs_fs *fs = r->fs;

	if (!r->guessed.count)
		return 0;
	for_each_number(ino, &fs->inodes) {
		int err;

		if (simplefs_is_system(fs, ino) ||
		    !simplefs_bitmap_test(&r->guessed, ino / SIMPLEFS_RECORDS_PER_BLOCK))
			continue;
		err = fsck_distrust(r, ino);
		if (err)
			return err;
	}
	simplefs_bitmap_destroy(&r->guessed);
	return fsck_has_changed(r) ? fsck_changed(simplefs_make_read_only(fs)) : 0;
}
