// SPDX-License-Identifier: GPL-2.0
/*
 * Decides what to keep of a damaged inode and its record.
 *
 * If the two disagree and the image has a course's magic, the inode is
 * believed, since a course tool changes the inode and not the record. With the
 * guard magic, the greater size is believed. A file's type is judged by its
 * blocks where they show it.
 */
#include <unistd.h>

#include "repair.h"

int fsck_read_inode(struct simplefs_fs *fs, u32 ino, struct simplefs_disk_inode *disk)
{
	struct buffer_head *bh = simplefs_read_block(fs, simplefs_table_block(ino));

	if (IS_ERR(bh))
		return PTR_ERR(bh);
	*disk = *simplefs_inode_in(bh, ino);
	brelse(bh);
	return 0;
}

/*
 * Reads the block that @ptr points to. Returns NULL if @ptr is out of range or
 * the read fails.
 */
static struct buffer_head *follow(struct simplefs_fs *fs, __le32 ptr)
{
	return simplefs_in_data(fs, le32_to_cpu(ptr), 1) ? sb_bread(fs->sb, le32_to_cpu(ptr)) :
							   NULL;
}

struct buffer_head *fsck_read_records(struct repair *r, u32 ino)
{
	u32 found = fsck_found_block(r, FOUND_TABLE, ino / SIMPLEFS_RECORDS_PER_BLOCK);
	struct buffer_head *bh;

	bh = found ? simplefs_read_block(r->fs, found) : simplefs_records_read(r->fs, ino);
	return PTR_ERR(bh) == -EUCLEAN ? NULL : bh;
}

int fsck_read_record(struct repair *r, u32 ino, const struct simplefs_disk_inode *disk,
		     struct simplefs_record *rec)
{
	struct simplefs_fs *fs = r->fs;
	struct buffer_head *bh;

	bh = ino == fs->attrs.ino ? follow(fs, disk->ptr[0]) : fsck_read_records(r, ino);
	*rec = (struct simplefs_record){ };
	if (IS_ERR_OR_NULL(bh))
		return PTR_ERR(bh);
	*rec = *simplefs_record_in(bh, simplefs_record_slot(fs, ino));
	brelse(bh);
	return 0;
}

bool fsck_starts_like_table(struct simplefs_fs *fs, const struct simplefs_disk_inode *disk)
{
	struct buffer_head *bh = follow(fs, disk->ptr[0]);
	const struct simplefs_record *rec = bh ? simplefs_record_in(bh, 0) : NULL;
	u32 size = le32_to_cpu(disk->size);
	bool like = rec && size && S_ISREG(le16_to_cpu(rec->mode)) &&
		    size == min(le64_to_cpu(rec->size), simplefs_course_max_size(fs));

	brelse(bh);
	return like;
}

bool fsck_starts_like_journal(struct simplefs_fs *fs, const struct simplefs_disk_inode *disk)
{
	struct buffer_head *bh = follow(fs, disk->ptr[0]);
	const struct simplefs_log_block *header = bh ? (void *)bh->b_data : NULL;
	u32 size = le32_to_cpu(disk->size);
	bool like = header && le32_to_cpu(header->magic) == SIMPLEFS_LOG_HEADER &&
		    size % SIMPLEFS_BLOCK_SIZE == 0 && size >= simplefs_bytes(SIMPLEFS_JOURNAL_MIN);

	brelse(bh);
	return like;
}

/*
 * Returns whether any direct block of @inode is a directory block that it owns.
 */
static bool holds_entries(const struct simplefs_inode *inode)
{
	u32 blocks = min(simplefs_blocks_for(inode->size), SIMPLEFS_DIRECT);
	bool found = false;

	for (u32 i = 0; i < blocks && !found; i++) {
		struct buffer_head *bh = follow(inode->fs, inode->ptr[i]);
		const struct simplefs_block_header *header = bh ? (void *)bh->b_data : NULL;

		found = header && le32_to_cpu(header->owner) == inode->ino &&
			!simplefs_dir_check(header);
		brelse(bh);
	}
	return found;
}

/*
 * Returns whether the core would accept the fields of @inode, apart from its
 * block count.
 */
static bool is_valid(const struct simplefs_inode *inode)
{
	struct simplefs_inode copy = *inode;
	struct simplefs_disk_inode disk;
	struct simplefs_record rec = { };

	copy.blocks = U32_MAX;
	simplefs_inode_encode(&copy, &disk, &rec);
	return !simplefs_inode_decode(copy.fs, &copy, copy.ino, &disk, &rec);
}

/*
 * Chooses between the record's size, which is in file->inode, and the inode's,
 * @course_size. The inode's field is capped at the largest size that a course's
 * inode can map, so it does not tell the size of a longer file.
 */
static void choose_size(struct salvage *file, u64 course_size)
{
	struct simplefs_inode *inode = &file->inode;
	u64 course_max = simplefs_course_max_size(inode->fs), max = simplefs_max_size(inode->fs);
	bool believable = inode->size && inode->size <= max;
	bool deep = inode->ptr[SIMPLEFS_DIRECT + 1] || inode->ptr[SIMPLEFS_DIRECT + 2];

	if (fsck_is_guarded(inode->fs) && believable && course_size < inode->size)
		return;
	if (course_size < course_max || (course_size == course_max && !deep &&
					 (!believable || inode->size < course_max))) {
		inode->size = course_size;
	} else if (!believable || (course_size == course_max && inode->size < course_max)) {
		inode->size = deep ? max : course_max;
		file->size_unknown = true;
	}
}

/*
 * Gives @inode a type, mode and link count that the core accepts. @resized says
 * that its size is no longer the record's.
 */
static void choose_attributes(struct repair *r, struct simplefs_inode *inode, bool resized)
{
	u16 type = resized ? S_IFREG : inode->mode & S_IFMT;

	if (holds_entries(inode) || (inode->ino == r->fs->root_ino && !inode->size))
		type = S_IFDIR;
	/*
	 * Unless the file is a directory, clear its set-ID and sticky bits,
	 * since its contents may have changed.
	 */
	inode->mode = type | (inode->mode & (S_ISDIR(type) ? 07777 : 0777));
	inode->links = clamp(inode->links, 1, SIMPLEFS_LINK_MAX);
	if (inode->ino == r->fs->root_ino)
		inode->parent = inode->ino;
	if (resized)
		inode->time[SIMPLEFS_MTIME] = r->now;
	if (S_ISDIR(type))
		inode->size = round_up(inode->size, SIMPLEFS_BLOCK_SIZE);
	if (!is_valid(inode) || !fsck_is_guarded(r->fs))
		fsck_forget_prealloc(inode);
	if (!is_valid(inode))
		inode->mode = S_IFREG | (inode->mode & 0777);
}

/*
 * Rebuilds the inode of a directory, for which a search has @found blocks.
 * pointers.c fills in the pointers later.
 */
static void rebuild_directory(struct repair *r, struct salvage *file, const struct found *found)
{
	struct simplefs_inode *inode = &file->inode;
	bool root = inode->ino == r->fs->root_ino;

	memset(inode->ptr, 0, sizeof(inode->ptr));
	fsck_forget_prealloc(inode);
	file->loss = found->confirmed ? NO_PROBLEM : GUESSED_NAMES;
	inode->size = simplefs_bytes(found->count);
	inode->links = clamp(inode->links, 2, SIMPLEFS_LINK_MAX);
	if (root)
		inode->parent = inode->ino;
	if (S_ISDIR(inode->mode) && is_valid(inode))
		return;
	sfs_default_attrs(inode, S_IFDIR | (root ? 0755 : 0700), getuid(), getgid(), r->now);
	inode->flags = 0;
	inode->xattr = 0;
	file->loss = LOST_ATTRIBUTES;
}

/*
 * Describes what a file loses whose record did not verify, if anything.
 * @old_size is the size that the record gave.
 */
static enum problem_id describe_loss(struct repair *r, const struct salvage *file, u64 old_size)
{
	const struct simplefs_inode *inode = &file->inode;
	bool guarded = fsck_is_guarded(r->fs);
	bool long_file = inode->size >= simplefs_course_max_size(r->fs);

	/*
	 * Release 1.1 of simplefs noted only in the record which blocks were
	 * preallocated and unwritten. Without the record, those blocks read as
	 * data.
	 */
	if (file->recordless && guarded && S_ISREG(inode->mode) && inode->size &&
	    (r->fs->incompat & SIMPLEFS_INCOMPAT_RANGES))
		return long_file ? LOST_END_AND_RANGE : LOST_ATTRIBUTES_AND_RANGE;
	if (file->recordless && guarded && long_file)
		return LOST_END;
	/*
	 * Without the guard magic, a file with no record may be one that a
	 * course tool made, which has lost nothing. tree.c adds the loss if an
	 * entry names it.
	 */
	if (file->recordless)
		return guarded || inode->ino == r->fs->root_ino ? LOST_ATTRIBUTES : NO_PROBLEM;
	if (inode->size < old_size)
		return LOST_LENGTH;
	if (inode->size > old_size && !guarded && !file->size_unknown)
		return NO_PROBLEM;
	return LOST_CHECKSUM;
}

/*
 * Makes a file whose record verifies give up its preallocated blocks, because
 * the rebuilt superblock no longer has that feature. A nonzero inode->unwritten
 * makes pointers.c recognise the pointers that are marked as unwritten, which
 * it then clears.
 */
static void give_up_prealloc(struct salvage *file, const struct simplefs_record *rec)
{
	struct simplefs_inode *inode = &file->inode;

	file->loss = fsck_prealloc_loss(inode->fs, rec);
	inode->unwritten = (le16_to_cpu(rec->flags) & SIMPLEFS_FLAG_UNWRITTEN) &&
			   S_ISREG(inode->mode) && inode->fs->nblocks <= SIMPLEFS_UNWRITTEN_BIT;
}

/*
 * Returns whether @inode, whose record cannot be trusted, may be a clone. No file
 * is one under a course's magic. Taking a plain file for a clone does no harm,
 * since a shared block reads as a copy of it would.
 */
static bool may_be_clone(const struct simplefs_inode *inode)
{
	const struct simplefs_fs *fs = inode->fs;

	return (fs->incompat & SIMPLEFS_INCOMPAT_SHARED) && fsck_is_guarded(fs) &&
	       S_ISREG(inode->mode) && !inode->range_len && !simplefs_is_system(fs, inode->ino);
}

int fsck_salvage(struct repair *r, u32 ino, struct salvage *file)
{
	struct simplefs_inode *inode = &file->inode, attrs;
	struct simplefs_fs *fs = r->fs;
	bool recorded = fs->full && ino;
	struct simplefs_disk_inode disk = { };
	struct simplefs_record rec = { };
	const struct found *found;
	u32 course_size;
	int err;

	err = fsck_read_inode(fs, ino, &disk);
	if (!err && recorded)
		err = fsck_read_record(r, ino, &disk, &rec);
	if (err)
		return err;
	*file = (struct salvage){ .recordless = recorded && !memchr_inv(&rec, 0, sizeof(rec)) };
	file->sound = !simplefs_inode_decode(fs, inode, ino, &disk, recorded ? &rec : NULL);
	if (file->sound && r->lost_features)
		give_up_prealloc(file, &rec);
	if (file->sound)
		return 0;

	/*
	 * simplefs_inode_decode() does not look at the record if the inode's
	 * valid field or size is wrong. Make both acceptable, and decode again.
	 */
	course_size = le32_to_cpu(disk.size);
	file->garbage = le32_to_cpu(disk.valid) != 1 &&
			course_size > simplefs_course_max_size(fs) &&
			(!recorded || file->recordless);
	found = disk.valid || !recorded ? NULL : xa_load(&r->found, ino);
	disk.valid = cpu_to_le32(1);
	disk.size = 0;
	simplefs_inode_decode(fs, inode, ino, &disk, recorded ? &rec : NULL);
	inode->first_run = 0;
	inode->may_share = false;
	if (found) {
		file->garbage = false;
		file->recordless = false;
		rebuild_directory(r, file, found);
		return 0;
	}
	choose_size(file, course_size);
	if (file->size_unknown) {
		fsck_forget_prealloc(inode);
		file->loss = LOST_SIZE;
	}
	if (!recorded)
		return 0;

	/*
	 * If the record's attributes are impossible, it is garbage. Treat the
	 * file as having no record, and give it default attributes.
	 */
	attrs = *inode;
	attrs.size = S_ISLNK(attrs.mode);
	fsck_forget_prealloc(&attrs);
	if (!is_valid(&attrs)) {
		fsck_forget_prealloc(inode);
		sfs_default_attrs(inode, S_IFREG | 0600, getuid(), getgid(), r->now);
		inode->flags = 0;
		inode->rdev = 0;
		file->recordless = true;
	}
	choose_attributes(r, inode, inode->size != le64_to_cpu(rec.size));
	if (file->recordless && S_ISDIR(inode->mode))
		inode->mode |= ino == fs->root_ino ? 0755 : 0700;
	/*
	 * The record's count of unwritten blocks cannot be trusted. If this
	 * file can have any, take every pointer with its top bit set as marked
	 * unwritten.
	 */
	inode->unwritten = simplefs_may_have_marks(fs) && S_ISREG(inode->mode) &&
			   ino != fs->journal_ino;
	inode->may_share = may_be_clone(inode);
	file->loss = describe_loss(r, file, le64_to_cpu(rec.size));
	return 0;
}
