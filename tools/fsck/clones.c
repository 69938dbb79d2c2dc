// SPDX-License-Identifier: GPL-2.0
/*
 * The pass that gives back to a superblock the flags that its clones need.
 *
 * A superblock that is rebuilt without its copy has no flags, whichever release
 * rebuilt it. Every shared block then looks like damage, and the disk may have no
 * room to copy them all. But the record of a clone has SIMPLEFS_FLAG_SHARED, which
 * shows that the image had the flags.
 *
 * SIMPLEFS_INCOMPAT_SHARED must be back before any file is repaired, so files.c
 * asks for it. The feature reflink needs the sums, which may be stale. So those
 * two come back last, when the image is clean and the sums can be computed again.
 */
#include "repair.h"

#define CLONE_FEATURES	(SIMPLEFS_RO_COMPAT_SUMS | SIMPLEFS_RO_COMPAT_REFLINK)

/* Returns 1 if the record of @ino verifies and is a clone's, 0 if not, or an error. */
static int is_clone(struct repair *r, u32 ino)
{
	struct simplefs_disk_inode disk;
	struct simplefs_record rec;
	int err = fsck_read_inode(r->fs, ino, &disk);

	if (!err)
		err = fsck_read_record(r, ino, &disk, &rec);
	if (err)
		return err;
	return (le16_to_cpu(rec.flags) & SIMPLEFS_FLAG_SHARED) && S_ISREG(le16_to_cpu(rec.mode)) &&
	       fsck_record_verifies(r->fs, ino, &disk, &rec);
}

/*
 * Returns whether it is worth reading the records again to look for a clone. It is
 * if the superblock may have been rebuilt, which takes the sums away, or if blocks
 * are shared. It is also if clones may be made: the first would bring to life, in
 * the middle of a mount, the flags that the scan has ignored.
 */
static bool may_have_lost_flag(const struct repair *r)
{
	if (r->quick || (r->fs->incompat & SIMPLEFS_INCOMPAT_SHARED))
		return false;
	return !simplefs_has_sums(r->fs) || fsck_found(r, SIMPLEFS_FAULT_SHARED) ||
	       simplefs_has_reflink(r->fs);
}

int fsck_allow_sharing(struct repair *r)
{
	struct simplefs_fs *fs = r->fs;

	if (!may_have_lost_flag(r))
		return 0;
	for_each_number(ino, &fs->inodes) {
		int ret = simplefs_is_system(fs, ino) ? 0 : is_clone(r, ino);

		if (ret < 0)
			return ret;
		if (!ret)
			continue;
		fsck_report(r, PROBLEM_SHARING_LOST, ino, 0);
		fs->incompat |= SIMPLEFS_INCOMPAT_SHARED;
		fs->super->incompat = cpu_to_le32(fs->incompat);
		return fsck_changed(fsck_write_super(fs));
	}
	return 0;
}

int fsck_pass_clones(struct repair *r)
{
	struct simplefs_fs *fs = r->fs;

	if (!(fs->incompat & SIMPLEFS_INCOMPAT_SHARED))
		return fsck_allow_sharing(r);
	if ((fs->features & CLONE_FEATURES) == CLONE_FEATURES)
		return 0;
	fsck_report(r, PROBLEM_REFLINK_LOST, SIMPLEFS_NO_INO, 0);
	return fsck_changed(sfs_set_features(&r->disk, fs->features | CLONE_FEATURES));
}
