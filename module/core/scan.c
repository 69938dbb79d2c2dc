// SPDX-License-Identifier: GPL-2.0
/*
 * The scan at mount. It builds the bitmaps of used blocks and inodes from the
 * inode table, and validates everything that it reads.
 *
 * The scan claims each block that a file points to, by setting its bit in
 * fs->used. A block that is claimed twice makes both files bad, but by then the
 * first file is no longer known. So if that happens to any block, a second pass
 * starts with just those blocks claimed, and catches every file that uses one.
 *
 * Clones are the exception. A block may be claimed many times if each claim is
 * for written data of a file that may share, and fs->shares counts such claims.
 *
 * The scan takes no locks, because nobody else can use the mount yet.
 */
#include "mount.h"

enum pass { FIRST_PASS, SECOND_PASS };

struct scan {
	struct simplefs_fs *fs;
	/* The blocks that are claimed twice, but may not be. */
	struct simplefs_bitmap conflicts;
	enum pass pass;
	/* The block with the records of the inodes being scanned, or NULL. */
	struct buffer_head *records;
	u32 next;	/* the inumber at which the pass goes on */

	/* The file being scanned, and what has been counted of it so far. */
	struct simplefs_inode inode;
	u32 blocks;
	u32 in_first_run, unwritten;
	struct simplefs_sums sums;
	u32 last_pointer_block;
};

/*
 * Adds @ino to fs->bad_inodes and reports the fault. The scan makes a second
 * pass if two files share a block. So that nothing is reported twice, that pass
 * reports only shared blocks, and the first pass everything else.
 */
static int report_bad(struct scan *scan, enum simplefs_fault fault, u32 ino, u32 block,
		      const char *why)
{
	enum pass reporter = fault == SIMPLEFS_FAULT_SHARED ? SECOND_PASS : FIRST_PASS;

	if (scan->pass == reporter)
		simplefs_report_damage(scan->fs, fault, ino, block, why);
	return simplefs_bitmap_set(&scan->fs->bad_inodes, ino, ino + 1);
}

/*
 * Reports that the current file points to the single block @ext, which is out
 * of range or already set in fs->used. Returns 0, an error, or
 * SIMPLEFS_WALK_SKIP for a pointer block that the walk must not read.
 */
static int reject_block(struct scan *scan, const struct simplefs_extent *ext)
{
	struct simplefs_fs *fs = scan->fs;
	u32 ino = scan->inode.ino;
	bool skip = ext->height;
	int err;

	if (ext->block < fs->data_start) {
		err = report_bad(scan, SIMPLEFS_FAULT_POINTER, ino, ext->block,
				 "a pointer out of range: it lies in the inode table");
	} else if (ext->block >= fs->nblocks) {
		err = report_bad(scan, SIMPLEFS_FAULT_POINTER, ino, ext->block,
				 "a pointer out of range: it lies past the end of the disk");
	} else {
		scan->blocks++;
		err = simplefs_bitmap_set(&scan->conflicts, ext->block, ext->block + 1);
		if (err)
			return err;
		err = report_bad(scan, SIMPLEFS_FAULT_SHARED, ino, ext->block,
				 "a shared block: it is used twice");
		/*
		 * Descend into a shared block only if it is the singly indirect
		 * one. Larger trees could cost 2^30 steps per inode.
		 */
		skip = ext->height && ext->index > fs->variant->ndirect;
	}
	if (err)
		return err;
	return skip ? SIMPLEFS_WALK_SKIP : 0;
}

/* Whether a claim on a block allows others, which must allow them too. */
enum claim { CLAIM_ALONE, CLAIM_SHARED };

/*
 * Claims the start of @ext, which is in range, and shortens @ext to that part.
 * Returns -EEXIST if another claim on those blocks forbids this one.
 */
static int claim_run(struct scan *scan, struct simplefs_extent *ext, enum claim kind)
{
	struct simplefs_fs *fs = scan->fs;
	u32 block = ext->block;
	int err;

	if (simplefs_bitmap_test_run(&fs->used, block, &ext->len)) {
		if (kind == CLAIM_ALONE ||
		    !simplefs_bitmap_test_run(&fs->shareable, block, &ext->len))
			return -EEXIST;
		return simplefs_counts_add(&fs->shares, block, block + ext->len);
	}
	err = simplefs_bitmap_set(&fs->used, block, block + ext->len);
	if (err || kind == CLAIM_ALONE)
		return err;
	return simplefs_bitmap_set(&fs->shareable, block, block + ext->len);
}

/*
 * Sets the blocks of @ext in fs->used, which is how the allocator learns what
 * is in use. Blocks that are out of range or already taken are reported, one at
 * a time. Returns as reject_block() does.
 */
static int claim(struct scan *scan, struct simplefs_extent ext, enum claim kind)
{
	struct simplefs_fs *fs = scan->fs;

	while (ext.len) {
		struct simplefs_extent part = ext;
		int err = -ERANGE;

		if (simplefs_in_data(fs, ext.block, 1)) {
			part.len = min(ext.len, fs->nblocks - ext.block);
			err = claim_run(scan, &part, kind);
		}
		if (err == -ERANGE || err == -EEXIST) {
			part.len = 1;
			err = reject_block(scan, &part);
		} else {
			scan->blocks += part.len;
		}
		if (err)
			return err;
		simplefs_advance(&ext, part.len);
	}
	return 0;
}

static int visit_extent(void *ctx, const struct simplefs_extent *ext)
{
	struct scan *scan = ctx;

	if (ext->height)
		scan->last_pointer_block = ext->block;
	else if (ext->index < scan->inode.first_run)
		scan->in_first_run += ext->len;
	if (ext->unwritten)
		scan->unwritten += ext->len;
	simplefs_sum(&scan->sums, ext, 1);
	if (scan->inode.may_share && !ext->height && !ext->unwritten)
		return claim(scan, *ext, CLAIM_SHARED);
	return claim(scan, *ext, CLAIM_ALONE);
}

/*
 * Sets every block of the current file in fs->used. Also counts the blocks in
 * @scan, and computes the checksums over their pointers there.
 */
static int claim_file(struct scan *scan)
{
	struct simplefs_inode *inode = &scan->inode;
	int err;

	scan->blocks = 0;
	scan->in_first_run = 0;
	scan->unwritten = 0;
	scan->sums = (struct simplefs_sums){ };
	err = simplefs_walk(inode, 0, U32_MAX, visit_extent, scan);
	if (err == -EIO)
		return report_bad(scan, SIMPLEFS_FAULT_UNREADABLE, inode->ino,
				  scan->last_pointer_block, "a pointer block cannot be read");
	if (err)
		return err;
	if (inode->xattr) {
		struct simplefs_extent attrs = { .block = inode->xattr, .len = 1 };

		return claim(scan, attrs, CLAIM_ALONE);
	}
	return 0;
}

/*
 * Returns whether the pointers just walked match the record: its two checksums
 * over them, and its count of contiguous leading blocks.
 */
static bool sums_agree(const struct scan *scan)
{
	return simplefs_same_sums(&scan->sums, &scan->inode.sums) &&
	       scan->in_first_run == scan->inode.first_run;
}

/*
 * Finishes a file whose record is valid and whose blocks have been set in
 * fs->used. Checks the record against what the walk counted, and notes whether
 * the file must be kept from course tools, and whether it has no links.
 */
static int count_file(struct scan *scan)
{
	struct simplefs_inode *inode = &scan->inode;
	u32 ino = inode->ino;
	u32 block = simplefs_table_block(ino);
	struct simplefs_fs *fs = scan->fs;

	if (fs->visit_inode)
		fs->visit_inode(fs, inode);
	if (simplefs_needs_guard(inode))
		fs->guarded++;
	if (simplefs_bitmap_test(&fs->bad_inodes, ino))
		return 0;
	if (simplefs_has_sums(fs) && !sums_agree(scan))
		return report_bad(scan, SIMPLEFS_FAULT_SUMS, ino, block,
				  "the pointers disagree with the record's sums");
	if (scan->unwritten != inode->unwritten)
		return report_bad(scan, SIMPLEFS_FAULT_SUMS, ino, block,
				  "the pointers disagree with the record's count "
				  "of unwritten blocks");
	if (scan->blocks != inode->blocks)
		simplefs_report_damage(fs, SIMPLEFS_FAULT_BLOCK_COUNT, ino, block,
				       "the record's count of blocks is wrong");
	if (fs->scan_all && simplefs_check_run(inode, 0))
		simplefs_report_damage(fs, SIMPLEFS_FAULT_FIRST_RUN, ino, block,
				       "a pointer disagrees with the record's first run");
	if (!inode->links)
		return simplefs_bitmap_set(&fs->orphans, ino, ino + 1);
	return 0;
}

/* Returns the record of @ino, or NULL if it is missing or all zeros. */
static const struct simplefs_record *find_record(struct scan *scan, u32 ino)
{
	struct simplefs_fs *fs = scan->fs;
	const struct simplefs_record *rec;

	if (!scan->records || !ino)
		return NULL;
	if (ino == fs->attrs.ino)
		return simplefs_record_in(fs->attrs.record_bh, 0);
	rec = simplefs_record_in(scan->records, ino);
	return memchr_inv(rec, 0, sizeof(*rec)) ? rec : NULL;
}

/*
 * Validates inode @ino and its record, and sets its blocks in fs->used. Damage
 * is reported, and is not an error.
 */
static int scan_inode(struct scan *scan, u32 ino, const struct simplefs_disk_inode *disk)
{
	const struct simplefs_record *rec = find_record(scan, ino);
	struct simplefs_fs *fs = scan->fs;
	u32 block = simplefs_table_block(ino);
	const char *why;
	int err;

	if (!disk->valid && rec)
		return report_bad(scan, SIMPLEFS_FAULT_RECORD, ino, block,
				  "the inode is free but has a record, "
				  "as if a course tool deleted it");
	if (!disk->valid)
		return 0;
	err = simplefs_bitmap_set(&fs->inodes, ino, ino + 1);
	if (err)
		return err;
	why = simplefs_inode_decode(fs, &scan->inode, ino, disk, NULL);
	if (why)
		return report_bad(scan, SIMPLEFS_FAULT_INODE, ino, block, why);
	if (!fs->full || !ino)
		return claim_file(scan);

	if (rec)
		why = simplefs_inode_decode(fs, &scan->inode, ino, disk, rec);
	else
		why = "the inode has no record, as if a course tool added it";
	if (why) {
		/* Without its record, claim the blocks that the inode maps. */
		simplefs_inode_decode(fs, &scan->inode, ino, disk, NULL);
		err = report_bad(scan, SIMPLEFS_FAULT_RECORD, ino, block, why);
		if (err)
			return err;
	}
	err = claim_file(scan);
	if (err)
		return err;
	if (why || scan->pass == SECOND_PASS)
		return 0;
	return count_file(scan);
}

/*
 * Reports a read error, and adds to fs->bad_inodes all the inodes from @first
 * on that share one block of records.
 */
static int unreadable(struct scan *scan, u32 first, const char *why)
{
	u32 end = first + SIMPLEFS_RECORDS_PER_BLOCK;
	int err;

	err = report_bad(scan, SIMPLEFS_FAULT_UNREADABLE, first, simplefs_table_block(first), why);
	if (err)
		return err;
	return simplefs_bitmap_set(&scan->fs->bad_inodes, first, end);
}

/*
 * Returns how many leading blocks of file @ino the scan can locate without
 * reading its indirect block: the direct ones, or as many as the record says
 * are contiguous. The record is used only with fs->no_readahead, which is set
 * when the scan skips the pointers to those.
 */
static u32 known_blocks(const struct scan *scan, u32 ino)
{
	u32 ndirect = scan->fs->variant->ndirect;

	if (!scan->records || !scan->fs->no_readahead)
		return ndirect;
	return max(ndirect, le32_to_cpu(simplefs_record_in(scan->records, ino)->first_run));
}

/*
 * Starts reading the indirect blocks that the scan will need for the group of
 * inodes from @first on, which are in @bh. The plug lets the block layer sort
 * and merge the reads.
 */
static void read_indirect_ahead(struct scan *scan, struct buffer_head *bh, u32 first)
{
	struct simplefs_fs *fs = scan->fs;
	struct blk_plug plug;

	blk_start_plug(&plug);
	for (u32 ino = first; ino < first + SIMPLEFS_RECORDS_PER_BLOCK; ino++) {
		const struct simplefs_disk_inode *disk = simplefs_inode_in(bh, ino);
		/* Every variant's inode ends with the indirect pointer. */
		u32 block = le32_to_cpu(disk->ptr[SIMPLEFS_DIRECT]);

		if (!disk->valid || !block)
			continue;
		if (le32_to_cpu(disk->size) > simplefs_bytes(known_blocks(scan, ino)))
			simplefs_read_ahead(fs, block, 1);
	}
	blk_finish_plug(&plug);
}

/*
 * Returns whether inode @ino, which is in @bh, is a sentinel that ends the scan.
 * That is any sentinel at or past the end of the attribute table, or any at all
 * if damage hides that end. A bare image has none.
 */
static bool ends_scan(struct simplefs_fs *fs, struct buffer_head *bh, u32 ino)
{
	if (!fs->extended && fs->super->magic != cpu_to_le32(SIMPLEFS_MAGIC_GUARD))
		return false;
	if (fs->attrs.record_bh && ino < simplefs_high_water(fs))
		return false;
	return simplefs_is_sentinel(simplefs_inode_in(bh, ino));
}

/*
 * Returns the inumber after the gap that @first lies in: the inodes whose records
 * would be in one hole of the attribute table. Returns @first if it is in no gap,
 * or if gaps must be read: by fsck, and after damage, which may have made one.
 */
static u32 end_of_gap(struct simplefs_fs *fs, u32 first)
{
	u32 index = first / SIMPLEFS_RECORDS_PER_BLOCK;
	u32 end = simplefs_high_water(fs) / SIMPLEFS_RECORDS_PER_BLOCK;
	struct simplefs_extent ext;

	if (!fs->full || fs->scan_all || fs->damage.why || index >= end)
		return first;
	if (simplefs_map(&fs->attrs, index, 1, &ext) || ext.block)
		return first;
	if (simplefs_map(&fs->attrs, index, end - index, &ext))
		return first;
	return first + ext.len * SIMPLEFS_RECORDS_PER_BLOCK;
}

/*
 * Scans one group, the inodes from scan->next on that share a block of records,
 * and advances scan->next. If the group starts with the sentinel, this lowers
 * fs->scan_end instead. If it starts with a gap's sentinel, the gap is skipped.
 */
static int scan_group(struct scan *scan)
{
	struct simplefs_fs *fs = scan->fs;
	u32 first = scan->next;
	struct buffer_head *bh = simplefs_read_block(fs, simplefs_table_block(first));
	int err = 0;

	scan->next += SIMPLEFS_RECORDS_PER_BLOCK;
	if (IS_ERR(bh))
		return unreadable(scan, first, "a block of the inode table cannot be read");
	if (ends_scan(fs, bh, first)) {
		fs->scan_end = first;
		brelse(bh);
		return 0;
	}
	if (simplefs_is_gap_sentinel(simplefs_inode_in(bh, first)))
		scan->next = max(scan->next, end_of_gap(fs, first));
	scan->records = fs->full ? simplefs_records_read(fs, first) : NULL;
	if (IS_ERR(scan->records)) {
		brelse(bh);
		return unreadable(scan, first, "the records of these inodes cannot be read");
	}
	read_indirect_ahead(scan, bh, first);
	for (u32 ino = first; ino < first + SIMPLEFS_RECORDS_PER_BLOCK && !err; ino++)
		err = scan_inode(scan, ino, simplefs_inode_in(bh, ino));
	brelse(scan->records);
	brelse(bh);
	return err;
}

/*
 * Starts reading the inodes from @first up to @end, and their records. Of a gap,
 * only the first inode is likely to be needed.
 */
static void read_batch_ahead(struct simplefs_fs *fs, u32 first, u32 end)
{
	struct blk_plug plug;
	u32 ino = first;

	blk_start_plug(&plug);
	while (ino < end) {
		simplefs_read_ahead(fs, simplefs_table_block(ino), 1);
		ino = round_down(ino, SIMPLEFS_INODES_PER_BLOCK) + SIMPLEFS_INODES_PER_BLOCK;
		/* Go on from a gap's end, if the gap reaches back into this block. */
		ino = max(ino, end_of_gap(fs, ino - SIMPLEFS_RECORDS_PER_BLOCK));
	}
	blk_finish_plug(&plug);
	if (fs->full)
		simplefs_file_readahead(&fs->attrs, first / SIMPLEFS_RECORDS_PER_BLOCK,
					end / SIMPLEFS_RECORDS_PER_BLOCK);
}

/* Moves the pass on to the next batch that it needs, and returns where that ends. */
static u32 start_batch(struct scan *scan)
{
	struct simplefs_fs *fs = scan->fs;
	u32 len;

	if (fs->next_batch)
		scan->next = max(scan->next, fs->next_batch(fs, scan->next, fs->scan_end));
	len = min(fs->scan_end - scan->next,
		  SIMPLEFS_SCAN_BATCH - scan->next % SIMPLEFS_SCAN_BATCH);
	read_batch_ahead(fs, scan->next, scan->next + len);
	return scan->next + len;
}

/* Makes one pass over the inodes below fs->scan_end. */
static int scan_table(struct scan *scan)
{
	u32 batch_end = 0;
	int err = 0;

	scan->next = 0;
	while (scan->next < scan->fs->scan_end && !err) {
		if (fatal_signal_pending(current))
			return -EINTR;
		if (scan->next >= batch_end)
			batch_end = start_batch(scan);
		else
			err = scan_group(scan);
		cond_resched();
	}
	return err;
}

/*
 * Scans the inodes a second time, to find every file that uses a block which
 * the first pass found in use twice. fs->used starts with only those blocks
 * set, so each such file finds its block taken, and is reported.
 */
static int scan_again(struct scan *scan)
{
	struct simplefs_fs *fs = scan->fs;

	scan->pass = SECOND_PASS;
	simplefs_bitmap_destroy(&fs->used);
	simplefs_bitmap_destroy(&fs->shareable);
	simplefs_counts_destroy(&fs->shares);
	for (u32 block = 0;; block++) {
		int err;

		block = simplefs_bitmap_next_set(&scan->conflicts, block, U32_MAX);
		if (block == U32_MAX)
			break;
		err = simplefs_bitmap_set(&fs->used, block, block + 1);
		if (err)
			return err;
	}
	return scan_table(scan);
}

static void bad_system_file(struct simplefs_fs *fs, u32 ino, const char *why)
{
	simplefs_report_damage(fs, SIMPLEFS_FAULT_SYSTEM_FILE, ino, simplefs_table_block(ino), why);
}

/*
 * Returns whether @inode is a regular file that maps exactly the blocks which
 * the superblock gives for the journal.
 */
bool simplefs_is_journal(struct simplefs_inode *inode)
{
	const struct simplefs_super *super = inode->fs->super;
	u32 blocks = le32_to_cpu(super->journal_blocks);
	struct simplefs_extent ext;

	if (!S_ISREG(inode->mode) || !inode->links || simplefs_has_preallocated(inode))
		return false;
	if (inode->size != simplefs_bytes(blocks))
		return false;
	if (simplefs_map(inode, 0, blocks, &ext))
		return false;
	return ext.len == blocks && ext.block == le32_to_cpu(super->journal_start);
}

/*
 * Checks inode 0, the journal's file and the root, using @inode as scratch
 * space. If the root or the attribute table is bad, names cannot be looked up,
 * so the image is shown as a bare one.
 */
static void check_system_files(struct simplefs_fs *fs, struct simplefs_inode *inode)
{
	int err;

	err = simplefs_inode_read(fs, inode, 0);
	if (err || inode->size)
		bad_system_file(fs, 0, "inode 0 is reserved, and must be valid and empty");
	simplefs_inode_release(inode);

	err = simplefs_inode_read(fs, inode, fs->journal_ino);
	if (err || !simplefs_is_journal(inode))
		bad_system_file(fs, fs->journal_ino, "the journal's file does not verify");
	simplefs_inode_release(inode);

	err = simplefs_inode_read(fs, inode, fs->root_ino);
	if (err || !S_ISDIR(inode->mode) || !inode->links) {
		bad_system_file(fs, fs->root_ino, "the root directory does not verify");
		fs->full = false;
	}
	simplefs_inode_release(inode);

	if (simplefs_bitmap_test(&fs->bad_inodes, fs->attrs.ino))
		fs->full = false;
}

/* Loads the attribute table. If that fails, the image is shown as bare. */
static void open_records(struct simplefs_fs *fs)
{
	u32 ino = fs->attrs.ino;
	int err = simplefs_records_open(fs);

	if (!err)
		return;
	if (err == -EIO)
		simplefs_report_damage(fs, SIMPLEFS_FAULT_UNREADABLE, ino,
				       simplefs_table_block(ino),
				       "the attribute table cannot be read");
	else
		bad_system_file(fs, ino, "the attribute table does not verify");
	fs->full = false;
}

/*
 * Builds fs->used, fs->shares, fs->inodes, fs->bad_inodes and fs->orphans. The
 * scan stops at the end of the attribute table, unless a course tool may have
 * made files past it. Damage is recorded in fs->damage, and is not an error.
 */
int simplefs_scan(struct simplefs_fs *fs)
{
	struct scan *scan = kzalloc(sizeof(*scan), GFP_NOFS);
	int err;

	if (!scan)
		return -ENOMEM;
	scan->fs = fs;
	simplefs_bitmap_init(&scan->conflicts);

	if (fs->full)
		open_records(fs);
	fs->scan_end = fs->ninodes;
	if (fs->attrs.record_bh && (simplefs_is_lazy(fs) || simplefs_has_sentinel(fs)))
		fs->scan_end = simplefs_high_water(fs);

	err = scan_table(scan);
	if (err)
		goto out;
	if (scan->conflicts.count) {
		err = scan_again(scan);
		if (err)
			goto out;
	}
	if (fs->full)
		check_system_files(fs, &scan->inode);
out:
	simplefs_bitmap_destroy(&scan->conflicts);
	if (!fs->under_repair)
		simplefs_bitmap_destroy(&fs->shareable);
	kfree(scan);
	return err;
}
