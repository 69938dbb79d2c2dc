// SPDX-License-Identifier: GPL-2.0
/*
 * Converting between struct simplefs_inode and its two parts on the disk, the
 * inode and the record. Decoding also validates them.
 */
#include "files.h"

/* Returns whether inodes store a creation time in place of two pointers. */
static bool has_creation_time(const struct simplefs_fs *fs)
{
	return fs->variant->ndirect == SIMPLEFS_TIMED_DIRECT;
}

/*
 * Returns the checksum of a record, its inode and its inumber.
 *
 * The order matters: the record must not come last. The checksum is stored
 * right after the record, and bytes that are followed by their own CRC add the
 * same to any enclosing CRC, whatever those bytes are. A commit's checksum
 * could then not tell two versions of a record apart, and a torn commit that
 * kept the older version would verify.
 */
u32 simplefs_record_checksum(const struct simplefs_fs *fs, u32 ino,
			     const struct simplefs_disk_inode *disk,
			     const struct simplefs_record *rec)
{
	__le32 number = cpu_to_le32(ino);
	u32 crc = crc32c(fs->seed, (const u8 *)rec, offsetof(struct simplefs_record, checksum));

	crc = crc32c(crc, (const u8 *)disk, sizeof(*disk));
	return crc32c(crc, (const u8 *)&number, sizeof(number));
}

/*
 * Returns whether this file requires the guard magic, which makes course tools
 * refuse the image. Those tools see only the blocks that the inode maps below
 * its size, and would take any others for free. They would also misread
 * unwritten blocks, and overwrite or free shared ones.
 */
bool simplefs_needs_guard(const struct simplefs_inode *inode)
{
	return inode->size > simplefs_course_max_size(inode->fs) || inode->xattr ||
	       simplefs_has_preallocated(inode) || inode->may_share;
}

/* Returns whether SIMPLEFS_FLAG_SHARED would count in the record of @inode. */
static bool could_share(const struct simplefs_inode *inode)
{
	const struct simplefs_fs *fs = inode->fs;

	if (!(READ_ONCE(fs->incompat) & SIMPLEFS_INCOMPAT_SHARED) || !S_ISREG(inode->mode))
		return false;
	/* The first write to the file would mark or zero the blocks of its range. */
	if (inode->range_len)
		return false;
	return inode->ino && inode->ino != fs->attrs.ino && inode->ino != fs->journal_ino;
}

static const char *check_size_for_type(const struct simplefs_inode *inode)
{
	u32 blocks = simplefs_blocks_for(inode->size);

	switch (inode->mode & S_IFMT) {
	case S_IFREG:
		return NULL;
	case S_IFDIR:
		if (inode->size % SIMPLEFS_BLOCK_SIZE || blocks > SIMPLEFS_DIR_MAX_BLOCKS ||
		    blocks > min(inode->blocks, inode->fs->nblocks))
			return "the size is impossible for a directory";
		return NULL;
	case S_IFLNK:
		if (inode->size > SIMPLEFS_SYMLINK_MAX || (!inode->size && inode->links))
			return "the size is impossible for a symbolic link";
		return NULL;
	case S_IFCHR:
	case S_IFBLK:
	case S_IFIFO:
	case S_IFSOCK:
		return inode->size ? "a special file has a size" : NULL;
	default:
		return "the mode names no type of file";
	}
}

/* Returns whether the inode's preallocation fields are valid on this image. */
static bool is_possible_prealloc(const struct simplefs_inode *inode)
{
	struct simplefs_fs *fs = inode->fs;
	u32 incompat = READ_ONCE(fs->incompat);

	if (!S_ISREG(inode->mode) || inode->range_len > inode->prealloc_end ||
	    simplefs_bytes(inode->prealloc_end) > simplefs_max_size(fs))
		return false;
	if (inode->unwritten > inode->blocks ||
	    (inode->unwritten && fs->nblocks > SIMPLEFS_UNWRITTEN_BIT))
		return false;
	if (incompat & SIMPLEFS_INCOMPAT_MARKS)
		return true;
	/*
	 * Only release 1.1 preallocated without SIMPLEFS_INCOMPAT_MARKS, and
	 * its one range of unwritten blocks covers all blocks past EOF.
	 */
	return (incompat & SIMPLEFS_INCOMPAT_RANGES) && inode->range_len &&
	       inode->prealloc_end - inode->range_len <= simplefs_blocks_for(inode->size);
}

static const char *check_extents(const struct simplefs_inode *inode)
{
	if ((simplefs_has_preallocated(inode) || inode->range_len) && !is_possible_prealloc(inode))
		return "the record's unwritten blocks are impossible";
	if (inode->first_run > simplefs_end_index(inode) || (inode->first_run && !inode->ptr[0]))
		return "the record's first run is impossible";
	return check_size_for_type(inode);
}

/*
 * Decodes the preallocation fields of @rec. The count of pointers to unwritten
 * blocks shares its field with @parent, and is used only if both the record's
 * flag and the superblock's feature say that it is there.
 */
static void decode_prealloc(struct simplefs_inode *inode, const struct simplefs_record *rec)
{
	struct simplefs_fs *fs = inode->fs;
	bool counted = inode->flags & SIMPLEFS_FLAG_UNWRITTEN;

	inode->flags &= ~SIMPLEFS_FLAG_UNWRITTEN;
	if (!simplefs_has_prealloc(fs))
		return;
	inode->prealloc_end = le32_to_cpu(rec->prealloc_end);
	inode->range_len = inode->prealloc_end - le32_to_cpu(rec->range_first);
	if (!counted || !S_ISREG(inode->mode))
		return;
	if (READ_ONCE(fs->incompat) & SIMPLEFS_INCOMPAT_MARKS) {
		inode->unwritten = le32_to_cpu(rec->unwritten);
		inode->parent = 0;
	}
}

static void encode_prealloc(const struct simplefs_inode *inode, struct simplefs_record *rec)
{
	rec->prealloc_end = cpu_to_le32(inode->prealloc_end);
	rec->range_first = cpu_to_le32(inode->prealloc_end - inode->range_len);
	if (inode->unwritten) {
		rec->flags |= cpu_to_le16(SIMPLEFS_FLAG_UNWRITTEN);
		rec->unwritten = cpu_to_le32(inode->unwritten);
	}
}

static const char *decode_record(struct simplefs_inode *inode, const struct simplefs_record *rec)
{
	struct simplefs_fs *fs = inode->fs;
	u64 course_size = inode->size;

	inode->mode = le16_to_cpu(rec->mode);
	inode->flags = le16_to_cpu(rec->flags);
	inode->links = le32_to_cpu(rec->links);
	inode->uid = le32_to_cpu(rec->uid);
	inode->gid = le32_to_cpu(rec->gid);
	inode->size = le64_to_cpu(rec->size);
	inode->blocks = le32_to_cpu(rec->blocks);
	inode->generation = le32_to_cpu(rec->generation);
	inode->rdev = le32_to_cpu(rec->rdev);
	inode->parent = le32_to_cpu(rec->parent);
	inode->xattr = le32_to_cpu(rec->xattr);
	memcpy(&inode->ptr[SIMPLEFS_DIRECT + 1], rec->ptr, sizeof(rec->ptr));
	for (int i = 0; i < SIMPLEFS_NTIMES; i++) {
		inode->time[i].tv_sec = (s64)le64_to_cpu(rec->sec[i]);
		inode->time[i].tv_nsec = le32_to_cpu(rec->nsec[i]);
	}
	if (simplefs_has_sums(fs)) {
		inode->sums.plain = le32_to_cpu(rec->sum);
		inode->sums.weighted = le64_to_cpu(rec->weighted_sum);
		inode->first_run = le32_to_cpu(rec->first_run);
	}
	decode_prealloc(inode, rec);
	inode->may_share = (inode->flags & SIMPLEFS_FLAG_SHARED) && could_share(inode);
	inode->flags &= ~SIMPLEFS_FLAG_SHARED;

	if (inode->size > simplefs_max_size(fs))
		return "the record's size is past the largest file";
	if (course_size != min(inode->size, simplefs_course_max_size(fs)))
		return "the inode and its record disagree on the size";
	if (inode->links > SIMPLEFS_LINK_MAX)
		return "the link count is past the limit";
	for (int i = 0; i < SIMPLEFS_NTIMES; i++)
		if (le32_to_cpu(rec->nsec[i]) >= NSEC_PER_SEC)
			return "a time has too many nanoseconds";
	return check_extents(inode);
}

/*
 * Fills @inode from its on-disk inode and its record. If @rec is NULL, it
 * decodes the inode alone, as a course tool would. Returns a description of
 * what is invalid, or NULL.
 */
const char *simplefs_inode_decode(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino,
				  const struct simplefs_disk_inode *disk,
				  const struct simplefs_record *rec)
{
	const char *why;

	*inode = (struct simplefs_inode){
		.fs = fs,
		.ino = ino,
		.mode = S_IFREG,
		.links = 1,
		.size = le32_to_cpu(disk->size),
	};
	if (has_creation_time(fs)) {
		memcpy(inode->ptr, disk->timed.ptr, sizeof(disk->timed.ptr));
		for (int i = 0; i < SIMPLEFS_NTIMES; i++)
			inode->time[i].tv_sec = (s64)le64_to_cpu(disk->timed.created);
	} else {
		memcpy(inode->ptr, disk->ptr, sizeof(disk->ptr));
	}
	/* With no record to ask, assume what lets the most be rescued. */
	if (!rec && ino) {
		inode->unwritten = simplefs_may_have_marks(fs);
		inode->may_share = could_share(inode);
	}
	if (le32_to_cpu(disk->valid) != 1)
		return "the valid field is neither 0 nor 1";
	if (inode->size > simplefs_course_max_size(fs))
		return "the size is past the largest file";
	if (!rec)
		return NULL;

	why = decode_record(inode, rec);
	if (le32_to_cpu(rec->checksum) != simplefs_record_checksum(fs, ino, disk, rec))
		return "the inode disagrees with its record's checksum, "
		       "as if a course tool changed it";
	return why;
}

/*
 * Encodes @inode into @disk and, unless it is NULL, into @rec. Record fields
 * that belong to a disabled feature keep their old contents.
 */
void simplefs_inode_encode(const struct simplefs_inode *inode, struct simplefs_disk_inode *disk,
			   struct simplefs_record *rec)
{
	struct simplefs_fs *fs = inode->fs;

	disk->valid = cpu_to_le32(1);
	disk->size = cpu_to_le32(min(inode->size, simplefs_course_max_size(fs)));
	if (has_creation_time(fs)) {
		disk->timed.created = cpu_to_le64(inode->time[SIMPLEFS_BTIME].tv_sec);
		memcpy(disk->timed.ptr, inode->ptr, sizeof(disk->timed.ptr));
	} else {
		memcpy(disk->ptr, inode->ptr, sizeof(disk->ptr));
	}
	if (!rec)
		return;

	rec->mode = cpu_to_le16(inode->mode);
	rec->flags = cpu_to_le16(inode->flags);
	rec->links = cpu_to_le32(inode->links);
	rec->uid = cpu_to_le32(inode->uid);
	rec->gid = cpu_to_le32(inode->gid);
	rec->size = cpu_to_le64(inode->size);
	rec->blocks = cpu_to_le32(inode->blocks);
	rec->generation = cpu_to_le32(inode->generation);
	rec->rdev = cpu_to_le32(inode->rdev);
	rec->parent = cpu_to_le32(inode->parent);
	rec->xattr = cpu_to_le32(inode->xattr);
	memcpy(rec->ptr, &inode->ptr[SIMPLEFS_DIRECT + 1], sizeof(rec->ptr));
	for (int i = 0; i < SIMPLEFS_NTIMES; i++) {
		rec->sec[i] = cpu_to_le64(inode->time[i].tv_sec);
		rec->nsec[i] = cpu_to_le32(inode->time[i].tv_nsec);
	}
	if (simplefs_has_sums(fs)) {
		rec->sum = cpu_to_le32(inode->sums.plain);
		rec->weighted_sum = cpu_to_le64(inode->sums.weighted);
		rec->first_run = cpu_to_le32(inode->first_run);
	}
	if (simplefs_has_prealloc(fs))
		encode_prealloc(inode, rec);
	if (inode->may_share)
		rec->flags |= cpu_to_le16(SIMPLEFS_FLAG_SHARED);
	rec->checksum = cpu_to_le32(simplefs_record_checksum(fs, inode->ino, disk, rec));
}

/*
 * Copies @inode into the buffers of its inode and record, and adds them to the
 * running transaction. Needs an operation, does no I/O, and cannot fail.
 */
void simplefs_inode_write(struct simplefs_inode *inode)
{
	struct simplefs_fs *fs = inode->fs;
	struct simplefs_disk_inode disk, *in_table;

	simplefs_assert_exclusive(fs);

	inode->tid = fs->journal.tid;
	if (!inode->table_bh)
		return;
	simplefs_inode_encode(inode, &disk, simplefs_record_of(inode));
	if (inode->record_bh)
		simplefs_dirty(fs, inode->record_bh);
	in_table = simplefs_inode_in(inode->table_bh, inode->ino);
	if (memcmp(in_table, &disk, sizeof(disk)) != 0) {
		*in_table = disk;
		simplefs_dirty(fs, inode->table_bh);
	}
	if (inode->guarded)
		fs->guarded--;
	inode->guarded = simplefs_needs_guard(inode);
	if (inode->guarded)
		fs->guarded++;
}

/*
 * Releases the buffers of the inode and its record. After this,
 * simplefs_inode_write() stores nothing.
 */
void simplefs_inode_put_buffers(struct simplefs_inode *inode)
{
	brelse(inode->table_bh);
	brelse(inode->record_bh);
	inode->table_bh = NULL;
	inode->record_bh = NULL;
}

/*
 * Frees the memory that @inode refers to. Safe on a zeroed inode, and after a
 * failed read or create.
 */
void simplefs_inode_release(struct simplefs_inode *inode)
{
	simplefs_inode_put_buffers(inode);
	simplefs_bitmap_destroy(&inode->reserved);
	simplefs_bitmap_destroy(&inode->reserved_pointers);
	if (simplefs_has_replaced(inode))
		simplefs_forget_dropped(&inode->replaced);
	simplefs_index_free(inode->index);
	inode->index = NULL;
}
