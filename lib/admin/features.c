// SPDX-License-Identifier: GPL-2.0
/*
 * Turning the features of a full image on and off.
 *
 * A feature may add fields to the record that holds each file's attributes, and
 * those fields are ignored while the feature is off. So they are first filled
 * in for every file, through the journal, and then one atomic write of the
 * superblock turns the feature on. Turning one off has the same order: first
 * no file uses it any more, and then the superblock says so.
 */
#include "data.h"
#include "admin.h"
#include "simplefs-inspect.h"

static_assert(SFS_FEATURE_SUMS == SIMPLEFS_RO_COMPAT_SUMS);
static_assert(SFS_FEATURE_PREALLOC == SIMPLEFS_RO_COMPAT_PREALLOC);
static_assert(SFS_FEATURE_LAZY == SIMPLEFS_RO_COMPAT_LAZY);
static_assert(SFS_FEATURE_REFLINK == SIMPLEFS_RO_COMPAT_REFLINK);

#define INCOMPAT_PREALLOC	(SIMPLEFS_INCOMPAT_RANGES | SIMPLEFS_INCOMPAT_MARKS)

unsigned int sfs_features(struct sfs *vol)
{
	return vol->fs.features;
}

static int add_extent(void *sums, const struct simplefs_extent *ext)
{
	simplefs_sum(sums, ext, 1);
	return 0;
}

int sfs_sum_target(struct simplefs_inode *inode)
{
	struct simplefs_extent ext;
	struct buffer_head *bh;
	int err = simplefs_map(inode, 0, 1, &ext);

	if (err || !ext.block)
		return err;
	bh = simplefs_read_block(inode->fs, ext.block);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	inode->target_checksum = simplefs_target_checksum(inode->fs, bh->b_data, inode->size);
	brelse(bh);
	return 0;
}

int sfs_sum_file(struct simplefs_inode *inode)
{
	struct simplefs_sums sums = {};
	int err = simplefs_walk(inode, 0, U32_MAX, add_extent, &sums);

	if (err)
		return err;
	inode->sums = sums;
	simplefs_grow_run(inode, U32_MAX);
	return S_ISLNK(inode->mode) ? sfs_sum_target(inode) : 0;
}

/*
 * Rewrites the stored attributes (the record) of file @ino for the new
 * @features. The record must be read under the image's present features, so
 * fs->features is switched only while the new record is computed and written.
 */
static int prepare_record(struct sfs *vol, u32 ino, u32 features)
{
	struct simplefs_fs *fs = &vol->fs;
	struct simplefs_inode other = {}, *inode = &fs->attrs;
	u32 old = fs->features;
	int err = simplefs_begin(fs, 0);

	if (err)
		return err;
	if (ino != fs->attrs.ino) {
		inode = &other;
		err = simplefs_inode_read(fs, inode, ino);
	}
	fs->features = features;
	if (!err && (features & ~old & SFS_FEATURE_SUMS))
		err = sfs_sum_file(inode);
	if (!(features & SFS_FEATURE_REFLINK))
		inode->may_share = false;
	if (!err)
		simplefs_inode_write(inode);
	fs->features = old;
	simplefs_inode_release(&other);
	simplefs_end(fs);
	return err;
}

/*
 * Frees the file's blocks past EOF, and writes zeros to its other preallocated
 * (unwritten) blocks. The file reads the same as before, so its times do not
 * change.
 */
static int drop_preallocation(struct simplefs_inode *inode)
{
	int err;

	if (!simplefs_has_preallocated(inode))
		return 0;
	err = simplefs_begin(inode->fs, 0);
	if (err)
		return err;
	err = simplefs_truncate(inode, inode->size);
	simplefs_end(inode->fs);
	if (err)
		return err;
	return simplefs_zero_unwritten(inode);
}

static int drop_preallocation_of(struct sfs *vol, u32 ino, u32 features)
{
	struct simplefs_inode *inode = sfs_get(vol, ino);

	if (IS_ERR(inode))
		return PTR_ERR(inode);
	return sfs_finish(vol, inode, drop_preallocation(inode));
}

/* Calls @change for each file. */
static int change_files(struct sfs *vol, u32 features,
			int (*change)(struct sfs *vol, u32 ino, u32 features))
{
	struct simplefs_fs *fs = &vol->fs;
	u32 ino = 0;
	int err = 0;

	while (!err) {
		ino = simplefs_bitmap_next_set(&fs->inodes, ino + 1, fs->ninodes);
		if (ino == fs->ninodes)
			break;
		err = change(vol, ino, features);
	}
	return err;
}

/* Durably zeroes all of the inode table that lies past the sentinel. */
static int zero_unused_inodes(struct simplefs_fs *fs)
{
	u32 mark = simplefs_high_water(fs), next = simplefs_table_block(mark) + 1;
	int err;

	if (next < fs->data_start) {
		err = sfs_zero_blocks(fs->sb->disk, next, fs->data_start - next, NULL);
		if (err)
			return err;
	}
	err = simplefs_clear_inodes(fs, mark);
	if (err)
		return err;
	return simplefs_commit(fs, SIMPLEFS_TID_ALL, SIMPLEFS_WITH_DATA);
}

/* Returns the image's incompat flags that have no place beside @features. */
static u32 flags_to_clear(const struct simplefs_fs *fs, u32 features)
{
	u32 flags = 0;

	if (!(features & SFS_FEATURE_PREALLOC))
		flags |= INCOMPAT_PREALLOC;
	if (!(features & SFS_FEATURE_REFLINK))
		flags |= SIMPLEFS_INCOMPAT_SHARED;
	return fs->incompat & flags;
}

/*
 * Writes the superblock with @features, and with the magic that they call for.
 * The log must be empty.
 */
static int write_features(struct simplefs_fs *fs, u32 features)
{
	fs->features = features;
	fs->super->ro_compat = cpu_to_le32(features);
	fs->incompat &= ~flags_to_clear(fs, features);
	fs->super->incompat = cpu_to_le32(fs->incompat);
	fs->super->magic = cpu_to_le32(simplefs_must_guard(fs) ? SIMPLEFS_MAGIC_GUARD :
								 SIMPLEFS_MAGIC);
	return simplefs_super_update(fs);
}

/* Returns -EBUSY if any block is shared. The volume is then left read-only. */
static int refuse_sharing(struct sfs *vol)
{
	/* The orphans have been freed, but the counts fall only after a commit. */
	int err = simplefs_empty_log(&vol->fs);

	if (err || !sfs_shared_blocks(vol))
		return err;
	err = simplefs_make_read_only(&vol->fs);
	if (err)
		return err;
	return shim_fail(-EBUSY, "reflink must stay on while there are clones (shared blocks: %u); "
			 "delete them, or replace each by a copy from cp --reflink=never",
			 sfs_shared_blocks(vol));
}

static int change(struct sfs *vol, u32 features)
{
	struct simplefs_fs *fs = &vol->fs;
	const char *why = simplefs_why_read_only(fs);
	u32 added = features & ~fs->features & ~SFS_FEATURE_LAZY;
	u32 cleared = flags_to_clear(fs, features);
	int err;

	if (why)
		return shim_fail(fs->damage.why ? -EUCLEAN : -EROFS, "%s", why);
	if (!fs->full)
		return shim_fail(-EOPNOTSUPP, "a bare image has no features; upgrade it first");
	if ((features & SFS_FEATURE_REFLINK) && !(features & SFS_FEATURE_SUMS))
		return shim_fail(-EINVAL, "the feature reflink needs the feature sums; "
				 "turn both on, or both off");
	if (features == fs->features && !cleared)
		return 0;
	err = simplefs_make_writable(fs);
	if (!err && (cleared & SIMPLEFS_INCOMPAT_SHARED))
		err = refuse_sharing(vol);
	if (!err && (cleared & INCOMPAT_PREALLOC))
		err = change_files(vol, features, drop_preallocation_of);
	if (!err && (added || (cleared & SIMPLEFS_INCOMPAT_SHARED)))
		err = change_files(vol, features, prepare_record);
	if (!err && simplefs_is_lazy(fs) && !(features & SFS_FEATURE_LAZY))
		err = zero_unused_inodes(fs);
	if (err)
		return err;
	err = simplefs_make_read_only(fs);
	if (err)
		return err;
	return write_features(fs, features);
}

int sfs_set_features(struct sfs_disk *disk, unsigned int features)
{
	struct sfs vol;
	int err;

	shim_clear_message();
	if (features & ~SIMPLEFS_RO_COMPAT_KNOWN)
		return shim_fail(-EINVAL, "features 0x%x are unknown",
				 features & ~SIMPLEFS_RO_COMPAT_KNOWN);
	sfs_volume_init(&vol, disk);
	/*
	 * With the sums feature on, the pointers to a file's leading contiguous
	 * blocks are not read, so damage to them goes unnoticed. With the
	 * feature off those pointers are trusted, so the scan must verify them
	 * first.
	 */
	vol.fs.scan_all = !(features & SFS_FEATURE_SUMS);
	err = simplefs_load(&vol.fs);
	if (!err)
		err = change(&vol, features);
	sfs_volume_destroy(&vol);
	return err;
}
