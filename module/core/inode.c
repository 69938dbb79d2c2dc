// SPDX-License-Identifier: GPL-2.0
/*
 * Reading, creating and deleting inodes, and storing the targets of symbolic
 * links.
 */
#include "files.h"

/*
 * Returns the block of the attribute table that contains record @slot. It is
 * either simplefs_records_read() or simplefs_records_get().
 */
typedef struct buffer_head *(*find_records_t)(struct simplefs_fs *fs, u32 slot);

/*
 * Sets inode->table_bh and inode->record_bh to the buffers that contain the
 * inode and its record. record_bh is NULL on a bare image and for inode 0. On
 * failure neither field is set.
 */
static int get_buffers(struct simplefs_inode *inode, find_records_t find_records)
{
	struct simplefs_fs *fs = inode->fs;
	struct buffer_head *table, *records = NULL;

	table = simplefs_read_block(fs, simplefs_table_block(inode->ino));
	if (IS_ERR(table))
		return PTR_ERR(table);
	if (fs->full && inode->ino) {
		records = find_records(fs, simplefs_record_slot(fs, inode->ino));
		if (IS_ERR(records)) {
			brelse(table);
			return PTR_ERR(records);
		}
		if (!records) {
			brelse(table);
			return simplefs_corrupt(fs, simplefs_table_block(inode->ino),
						"an inode has no record");
		}
	}
	inode->table_bh = table;
	inode->record_bh = records;
	return 0;
}

/*
 * For a full image that is shown as a bare one, copies the true size and block
 * map of @inode from its record. Returns false if there is no valid record.
 */
static bool take_map_from_record(struct simplefs_inode *inode,
				 const struct simplefs_disk_inode *disk)
{
	struct simplefs_fs *fs = inode->fs;
	u32 slot = simplefs_record_slot(fs, inode->ino);
	struct simplefs_inode whole;
	struct buffer_head *bh;
	const char *why;

	if (!fs->attrs.record_bh)
		return false;
	bh = simplefs_records_read(fs, slot);
	if (IS_ERR_OR_NULL(bh))
		return false;
	why = simplefs_inode_decode(fs, &whole, inode->ino, disk, simplefs_record_in(bh, slot));
	brelse(bh);
	if (why)
		return false;

	memcpy(inode->ptr, whole.ptr, sizeof(whole.ptr));
	inode->size = whole.size;
	inode->blocks = whole.blocks;
	inode->first_run = whole.first_run;
	inode->unwritten = whole.unwritten;
	inode->prealloc_end = whole.prealloc_end;
	inode->range_len = whole.range_len;
	return true;
}

/*
 * Finishes reading an inode that has no record buffer, as on a bare image.
 *
 * The image may really be a full one that is shown by inumber for a rescue. A
 * large file must not then appear silently truncated to what its inode alone
 * can map, so its record is used if it is valid. Without the record, a file
 * that may have been longer gets one extra byte behind an invalid pointer, so
 * that reading it to the end fails.
 */
static int read_bare(struct simplefs_inode *inode, const struct simplefs_disk_inode *disk)
{
	struct simplefs_fs *fs = inode->fs;
	int err;

	if (take_map_from_record(inode, disk))
		return 0;
	err = simplefs_count_blocks(inode);
	if (inode->size == simplefs_course_max_size(fs) &&
	    fs->super->magic == cpu_to_le32(SIMPLEFS_MAGIC_GUARD)) {
		simplefs_msg(fs->sb, "inode %u has lost its record, and so its end", inode->ino);
		inode->ptr[SIMPLEFS_DIRECT + 1] = cpu_to_le32(1);
		inode->size++;
	}
	return err;
}

/*
 * Reads file @ino into @inode. Returns -ENOENT if the inode is free, and
 * -EUCLEAN if it is damaged. Call simplefs_inode_release() afterwards, even on
 * failure.
 */
int simplefs_inode_read(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino)
{
	struct buffer_head *table, *records;
	const char *why;
	int err;

	simplefs_assert_locked(fs);

	*inode = (struct simplefs_inode){ .fs = fs, .ino = ino };
	if (!fs->full && ino == SIMPLEFS_NO_INO) {
		inode->mode = S_IFDIR;
		inode->links = 2;
		inode->parent = ino;
		return 0;
	}
	if (simplefs_bitmap_test(&fs->bad_inodes, ino))
		return -EUCLEAN;
	if (!simplefs_bitmap_test(&fs->inodes, ino))
		return -ENOENT;
	err = get_buffers(inode, simplefs_records_read);
	if (err)
		return err;

	table = inode->table_bh;
	records = inode->record_bh;
	why = simplefs_inode_decode(fs, inode, ino, simplefs_inode_in(table, ino),
				    simplefs_record_of(inode));
	inode->table_bh = table;
	inode->record_bh = records;
	if (why)
		return simplefs_corrupt(fs, table->b_blocknr, why);
	simplefs_init_reservations(inode);
	inode->guarded = simplefs_needs_guard(inode);
	/*
	 * The inode may have been changed in the running transaction and then
	 * evicted, so fsync has to assume that it was.
	 */
	inode->tid = fs->journal.tid;
	inode->data_tid = fs->journal.tid;
	if (!records)
		return read_bare(inode, simplefs_inode_in(table, ino));
	return 0;
}

/*
 * Takes the inumber inode->ino, and writes @inode and a fresh record there. The
 * attribute table grows if necessary. Needs an operation.
 */
int simplefs_inode_attach(struct simplefs_inode *inode)
{
	struct simplefs_fs *fs = inode->fs;
	int err;

	simplefs_assert_exclusive(fs);

	err = get_buffers(inode, simplefs_records_get);
	if (err)
		return err;
	err = simplefs_bitmap_set(&fs->inodes, inode->ino, inode->ino + 1);
	if (err) {
		simplefs_inode_put_buffers(inode);
		return err;
	}
	if (inode->record_bh)
		memset(simplefs_record_of(inode), 0, sizeof(struct simplefs_record));
	inode->data_tid = fs->journal.tid;
	simplefs_inode_write(inode);
	return 0;
}

/*
 * Creates an empty file with inumber @ino, or with the lowest free one if @ino
 * is SIMPLEFS_NO_INO. The caller has zeroed @inode and set its mode, owner and
 * times. Needs an operation.
 *
 * On a full image the file starts with no links, so the next mount frees it if
 * a crash comes before it gets a name. There, a caller that chooses @ino must
 * first pass it to simplefs_clear_inodes().
 */
int simplefs_inode_create(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino)
{
	simplefs_assert_exclusive(fs);

	if (ino == SIMPLEFS_NO_INO) {
		ino = simplefs_bitmap_next_clear(&fs->inodes, fs->lowest_ino, fs->ninodes);
		fs->lowest_ino = ino;
		if (ino == fs->ninodes)
			return -ENOSPC;
	} else if (ino >= fs->ninodes) {
		return -EINVAL;
	} else if (simplefs_bitmap_test(&fs->inodes, ino)) {
		return -EEXIST;
	}
	inode->fs = fs;
	inode->ino = ino;
	inode->links = fs->full ? 0 : 1;
	inode->past_eof_cleared = true;
	simplefs_init_reservations(inode);
	return simplefs_inode_attach(inode);
}

/*
 * Zeroes the inode and its record on the disk, and frees the inumber. @inode
 * and its blocks remain usable in memory, as an open file needs after it is
 * unlinked from a bare image. Needs an operation.
 */
void simplefs_inode_detach(struct simplefs_inode *inode)
{
	struct simplefs_fs *fs = inode->fs;

	simplefs_assert_exclusive(fs);

	if (!inode->table_bh)
		return;
	*simplefs_inode_in(inode->table_bh, inode->ino) = (struct simplefs_disk_inode){ };
	simplefs_dirty(fs, inode->table_bh);
	if (inode->record_bh) {
		memset(simplefs_record_of(inode), 0, sizeof(struct simplefs_record));
		simplefs_dirty(fs, inode->record_bh);
	}
	simplefs_inode_put_buffers(inode);
	if (inode->guarded)
		fs->guarded--;
	inode->guarded = false;
	simplefs_bitmap_clear(&fs->inodes, inode->ino, inode->ino + 1);
	fs->lowest_ino = min(fs->lowest_ino, inode->ino);
	if (fs->full)
		simplefs_records_put(fs, inode->ino);
}

/*
 * Frees the blocks and the inumber of a file that has no links. Needs an
 * operation. If this fails on a full image, the file stays on the disk without
 * a name, and the next writable mount frees it.
 */
int simplefs_inode_delete(struct simplefs_inode *inode)
{
	int err;

	simplefs_assert_exclusive(inode->fs);

	if (simplefs_end_index(inode)) {
		err = simplefs_truncate(inode, 0);
		if (err)
			return err;
	}
	if (inode->xattr) {
		err = simplefs_free_meta(inode->fs, inode->xattr);
		if (err)
			return err;
	}
	simplefs_inode_detach(inode);
	return 0;
}

/*
 * Returns the checksum of a symlink's target, or 0 on an image without
 * SIMPLEFS_RO_COMPAT_SUMS, which stores none.
 */
u32 simplefs_target_checksum(const struct simplefs_fs *fs, const char *target, u32 len)
{
	return simplefs_has_sums(fs) ? crc32c(fs->seed, (const u8 *)target, len) : 0;
}

/*
 * Stores the target of a new symbolic link. Needs an operation. The block is
 * journaled like metadata, so it is durable no later than the link's name.
 */
int simplefs_target_write(struct simplefs_inode *inode, const char *target, u32 len)
{
	struct buffer_head *bh;

	simplefs_assert_exclusive(inode->fs);

	if (!len)
		return -ENOENT;
	if (len > SIMPLEFS_SYMLINK_MAX)
		return -ENAMETOOLONG;
	inode->target_checksum = simplefs_target_checksum(inode->fs, target, len);
	bh = simplefs_add_block(inode, 0, len);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	memcpy(bh->b_data, target, len);
	brelse(bh);
	return 0;
}

/*
 * Reads and verifies the target of a symbolic link. @target must have room for
 * inode->size bytes and a NUL.
 */
int simplefs_target_read(struct simplefs_inode *inode, char *target)
{
	u32 block = le32_to_cpu(inode->ptr[0]);
	struct buffer_head *bh;

	simplefs_assert_locked(inode->fs);

	if (!simplefs_in_data(inode->fs, block, 1))
		return simplefs_corrupt(inode->fs, simplefs_table_block(inode->ino),
					"a symbolic link has no target");
	bh = simplefs_read_block(inode->fs, block);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	memcpy(target, bh->b_data, inode->size);
	target[inode->size] = '\0';
	brelse(bh);
	if (strlen(target) != inode->size)
		return simplefs_corrupt(inode->fs, block, "a symbolic link's target holds a NUL");
	if (simplefs_has_sums(inode->fs) &&
	    inode->target_checksum != simplefs_target_checksum(inode->fs, target, inode->size))
		return simplefs_corrupt(inode->fs, block, "a symbolic link's checksum is wrong");
	return 0;
}
