// SPDX-License-Identifier: GPL-2.0
/*
 * The pass that makes only exact repairs to files: one wrong bit in an inode or
 * a record, one wrong pointer, and a lost inode that can be derived from its
 * record. A checksum or the sums confirm each repair, and the attribute table
 * leads to each record, so the file ends up as it was.
 */
#include "repair.h"

/* An inode and its record, which one checksum covers. */
struct pair {
	struct simplefs_disk_inode disk;
	struct simplefs_record rec;
};

static bool verifies(struct simplefs_fs *fs, u32 ino, const struct pair *pair)
{
	return fsck_record_verifies(fs, ino, &pair->disk, &pair->rec);
}

static u32 count_bits(const void *data, size_t size)
{
	u32 count = 0;

	while (size--)
		count += hweight8(((const u8 *)data)[size]);
	return count;
}

/* Flips the one bit that makes @pair verify. Returns false if there is none. */
static bool find_bit(struct simplefs_fs *fs, u32 ino, struct pair *pair)
{
	for (long bit = 0; bit < 8 * sizeof(*pair); bit++) {
		fsck_flip_bit(pair, bit);
		if (verifies(fs, ino, pair))
			return true;
		fsck_flip_bit(pair, bit);
	}
	return false;
}

/*
 * Handles an inode that has no record. Normally a course tool made it. But if
 * it differs by one bit from a free inode, or from the reserved inode 0,
 * corrects that bit and returns true.
 */
static bool clear_bit_of_unused(struct repair *r, u32 ino, struct pair *pair)
{
	struct simplefs_disk_inode *disk = &pair->disk;
	u32 valid = le32_to_cpu(disk->valid), size = le32_to_cpu(disk->size);

	if (memchr_inv(disk->ptr, 0, sizeof(disk->ptr)))
		return false;
	if (!ino && hweight32(valid ^ 1) + hweight32(size) == 1) {
		*disk = (struct simplefs_disk_inode){ .valid = cpu_to_le32(1) };
		return true;
	}
	if (!ino || hweight32(valid) != 1)
		return false;
	if (size && size != SIMPLEFS_SENTINEL && size != SIMPLEFS_GAP_SENTINEL)
		return false;
	/*
	 * A free inode with its valid bit flipped looks like an empty file.
	 * Free it only if no course tool can have made it, it is the only
	 * damaged inode, and no directory names it.
	 */
	if (valid == 1 && !size &&
	    (!fsck_is_guarded(r->fs) || r->fs->bad_inodes.count > 1 || fsck_may_have_name(r, ino)))
		return false;
	disk->valid = 0;
	return true;
}

/*
 * Returns whether the file was really appended to since it had @size bytes. The
 * evidence is a last block beyond the old size, or nonzero bytes past the old
 * size in the old last block.
 */
static bool has_grown(struct repair *r, u32 ino, const struct pair *pair, u32 size)
{
	u32 keep = size % SIMPLEFS_BLOCK_SIZE;
	char data[SIMPLEFS_BLOCK_SIZE];
	struct simplefs_inode inode;
	struct simplefs_extent ext;

	if (!S_ISREG(le16_to_cpu(pair->rec.mode)) ||
	    simplefs_inode_decode(r->fs, &inode, ino, &pair->disk, NULL) || inode.size <= size ||
	    simplefs_map(&inode, simplefs_end_index(&inode) - 1, 1, &ext) || !ext.block)
		return false;
	if (ext.index >= simplefs_blocks_for(size))
		return true;
	return !fsck_peek(r, ext.block, 1, data) && memchr_inv(data + keep, 0, sizeof(data) - keep);
}

static int write_pair(struct repair *r, u32 ino, const struct pair *pair, u32 record_block)
{
	u32 slot = simplefs_record_slot(r->fs, ino) % SIMPLEFS_RECORDS_PER_BLOCK;
	int err = fsck_patch_inode(r, ino, &pair->disk);

	if (err || !record_block)
		return err;
	return fsck_patch(r, record_block, slot * sizeof(pair->rec), &pair->rec, sizeof(pair->rec));
}

/*
 * Corrects one wrong bit in inode @ino or in its record. The record lies in
 * @block, or nowhere if that is 0. Returns 1 if it corrected a bit, 0 if not,
 * or an error.
 */
static int repair_bit(struct repair *r, u32 ino, const struct pair *old, u32 block)
{
	struct simplefs_fs *fs = r->fs;
	u32 bits = count_bits(&old->rec, sizeof(old->rec)), table = simplefs_table_block(ino);
	struct pair new = *old;
	bool in_inode, filled = false;
	int err;

	if (bits == 1 && !old->disk.valid)
		new.rec = (struct simplefs_record){ };
	else if (bits ? !find_bit(fs, ino, &new) : !clear_bit_of_unused(r, ino, &new))
		return 0;
	in_inode = memcmp(&old->disk, &new.disk, sizeof(new.disk)) != 0;

	/*
	 * Without the guard magic, a course tool may have changed this one bit,
	 * by appending or by filling a hole. Leave an append alone, and report
	 * a filled hole as a loss.
	 */
	if (bits && in_inode && !fsck_is_guarded(fs)) {
		u32 size = le32_to_cpu(new.disk.size);

		if (!new.rec.prealloc_end && has_grown(r, ino, old, size))
			return 0;
		for (u32 i = 0; i <= SIMPLEFS_DIRECT && i < simplefs_blocks_for(size); i++)
			filled |= !new.disk.ptr[i] &&
				  simplefs_in_data(fs, le32_to_cpu(old->disk.ptr[i]), 1);
	}
	if (filled)
		fsck_report(r, PROBLEM_HOLE_FILLED, ino, table);
	else if (in_inode)
		fsck_report(r, PROBLEM_INODE_BIT, ino, table);
	else
		fsck_report(r, PROBLEM_RECORD_BIT, ino, block);
	err = write_pair(r, ino, &new, block);
	return err ? err : 1;
}

/*
 * Reads inode @ino, and its record from @block, into @pair. If @block is 0,
 * pair->rec is all zeros.
 */
static int read_pair(struct simplefs_fs *fs, u32 ino, u32 block, struct pair *pair)
{
	struct buffer_head *bh = block ? simplefs_read_block(fs, block) : NULL;

	*pair = (struct pair){ };
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	if (bh)
		pair->rec = *simplefs_record_in(bh, simplefs_record_slot(fs, ino));
	brelse(bh);
	return fsck_read_inode(fs, ino, &pair->disk);
}

int fsck_repair_exactly(struct repair *r, u32 ino, u32 block)
{
	struct simplefs_fs *fs = r->fs;
	struct simplefs_inode inode;
	struct pair pair;
	int err;

	err = read_pair(fs, ino, block, &pair);
	if (err)
		return err;
	if (ino && !simplefs_inode_decode(fs, &inode, ino, &pair.disk, &pair.rec))
		return fsck_repair_one_pointer(r, &inode);
	if (verifies(fs, ino, &pair))
		return 0;
	err = repair_bit(r, ino, &pair, block);
	if (err)
		return err < 0 ? err : 0;
	return fsck_restore_inode(r, ino, &pair.rec, PROBLEM_INODE_DERIVED);
}

/*
 * The attribute table's record is in the block that its first pointer names. So
 * each block whose number differs from that pointer by one bit is tried.
 */
int fsck_repair_table_pointer(struct repair *r)
{
	struct simplefs_fs *fs = r->fs;
	struct simplefs_disk_inode disk;
	u32 ino = fs->attrs.ino;
	int err = fsck_read_inode(fs, ino, &disk);

	for (u32 bit = 0; bit < 32 && !err; bit++) {
		u32 block = le32_to_cpu(disk.ptr[0]) ^ 1U << bit;
		struct pair pair, corrected;

		if (!simplefs_in_data(fs, block, 1))
			continue;
		err = read_pair(fs, ino, block, &pair);
		corrected = pair;
		corrected.disk.ptr[0] = cpu_to_le32(block);
		if (!err && verifies(fs, ino, &corrected))
			return min(repair_bit(r, ino, &pair, block), 0);
	}
	return err;
}

/*
 * If inodes were restored to a zeroed sector, the guard magic is set first. It
 * keeps course tools out. Should the repair be interrupted, the sector is no
 * longer all zeros, and without that magic its remaining inodes would look
 * deleted by a course tool.
 */
int fsck_commit_restored(struct repair *r)
{
	struct simplefs_fs *fs = r->fs;

	if (!fsck_has_changed(r))
		return 0;
	if (r->zeroed.count && !fsck_is_guarded(fs) && !fsck_found(r, SIMPLEFS_FAULT_JOURNAL)) {
		int err;

		fs->super->magic = cpu_to_le32(SIMPLEFS_MAGIC_GUARD);
		err = fsck_write_super(fs);
		if (err)
			return err;
	}
	return fsck_changed(fsck_commit_in_place(fs));
}

int fsck_pass_exact(struct repair *r)
{
	struct simplefs_fs *fs = r->fs;
	int err = 0;

	if (!fs->attrs.record_bh)
		return 0;
	if (fsck_found(r, SIMPLEFS_FAULT_SYSTEM_FILE))
		err = fsck_set_bit(&fs->bad_inodes, 0);
	for_each_number(ino, &fs->bad_inodes) {
		struct simplefs_extent ext = { };

		/* Past the sentinel's place, an inode may be older than this file system. */
		if (err || ino > simplefs_high_water(fs))
			break;
		if (ino)
			err = simplefs_map(&fs->attrs, ino / SIMPLEFS_RECORDS_PER_BLOCK, 1, &ext);
		if (!err && ino != fs->attrs.ino)
			err = fsck_repair_exactly(r, ino, ext.block);
	}
	return err ? err : fsck_commit_restored(r);
}
