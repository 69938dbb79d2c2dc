// SPDX-License-Identifier: GPL-2.0
/*
 * Restores a lost inode from its record.
 *
 * The record has the file's size, and the length of its first run, the
 * contiguous blocks with which it starts. If all of the inode's pointers led
 * into that run, only two numbers are unknown: the block at which the run
 * starts, and the indirect block. The record also has two sums of the pointers,
 * one plain and one weighted by position. They give two equations for the
 * unknowns, and the record's checksum says whether the solution is right.
 *
 * If the record's place in the attribute table is unknown too, the checksum is
 * used to compute the inumber instead. A second record in the same block must
 * then confirm that.
 *
 * The first run ends at the first pointer that is marked as unwritten. But a
 * preallocated file that is being filled from its start is usually contiguous
 * beyond that, with every further pointer marked, so that layout is tried too.
 */
#include "repair.h"

#define COURSE_BLOCKS	(SIMPLEFS_DIRECT + SIMPLEFS_POINTERS)

/* The state of deriving one inode, @disk, from its record, @rec. */
struct derivation {
	struct simplefs_fs *fs;
	const struct simplefs_record *rec;
	/*
	 * The decoded record. Its sums are reduced to those of the unknown
	 * pointers.
	 */
	struct simplefs_inode inode;
	struct simplefs_disk_inode disk;
	/*
	 * The length of the contiguous run with which the file starts, up to
	 * the COURSE_BLOCKS that an inode can map.
	 */
	u32 len;
	u32 written;			/* how many blocks of the run are not unwritten */
	u32 budget;			/* how many more pointer blocks may be read */
	u32 slot;			/* the record's slot in its block */
};

/*
 * Subtracts a known extent from the sums. Known extents are those under the
 * doubly and triply indirect pointers, which the record holds.
 */
static int subtract_extent(void *ctx, const struct simplefs_extent *ext)
{
	struct derivation *d = ctx;

	simplefs_sum(&d->inode.sums, ext, -1);
	if (!simplefs_in_data(d->fs, ext->block, ext->len) || (ext->height && !d->budget--))
		return -EUCLEAN;
	return 0;
}

/*
 * Computes the inumber with which the record verifies, and returns whether it
 * is plausible. The inumber is the last 4 bytes under the checksum, so exactly
 * one value fits, and running the CRC backwards gives it.
 */
static bool guess_inumber(struct derivation *d)
{
	u32 crc = le32_to_cpu(d->rec->checksum) ^
		  simplefs_record_checksum(d->fs, 0, &d->disk, d->rec);
	u32 ino = fsck_crc_backwards(crc, sizeof(ino));

	if (ino >= d->fs->ninodes || ino % SIMPLEFS_RECORDS_PER_BLOCK != d->slot)
		return false;
	d->inode.ino = ino;
	return true;
}

/*
 * Fills in the inode's pointers for a run that begins at block @start, with the
 * indirect block @indirect. Returns whether the record verifies with them.
 */
static bool fits(struct derivation *d, u64 start, u64 indirect)
{
	if (start + d->len > d->fs->nblocks || indirect >= d->fs->nblocks)
		return false;
	for (u32 i = 0; i < min(d->len, SIMPLEFS_DIRECT); i++) {
		u32 mark = i < d->written ? 0 : SIMPLEFS_UNWRITTEN_BIT;

		d->disk.ptr[i] = cpu_to_le32(start + i + mark);
	}
	d->disk.ptr[SIMPLEFS_DIRECT] = cpu_to_le32(indirect);
	if (d->inode.ino == SIMPLEFS_NO_INO)
		return guess_inumber(d);
	return fsck_record_verifies(d->fs, d->inode.ino, &d->disk, d->rec);
}

/*
 * Solves the record's sums for the run's first block S and the indirect block
 * I. The run has N blocks, and the indirect pointer has index 5, so
 *
 *	plain    = N * S + steps + I, modulo 2^32
 *	weighted = steps * S + squares + 5 * I
 *
 * where steps is 0 + 1 + ... + (N - 1), and squares is the sum of their
 * squares. Returns whether a solution makes the record verify.
 */
static bool solve(struct derivation *d)
{
	s64 n = d->len, steps = n * (n - 1) / 2, squares = steps * (2 * n - 1) / 3;
	s64 plain = (u32)(d->inode.sums.plain - steps), weighted = d->inode.sums.weighted - squares;
	s64 divisor = steps - SIMPLEFS_DIRECT * n;

	if (d->inode.sums.weighted >> 60)
		return false;
	if (n <= SIMPLEFS_DIRECT)
		return fits(d, n < 2 ? plain : (u32)(weighted / steps), 0);
	for (; plain <= (n + 1) * d->fs->nblocks; plain += 1LL << 32) {
		s64 rest = weighted - SIMPLEFS_DIRECT * plain;

		if (divisor && fits(d, (u32)(rest / divisor), plain - n * (u32)(rest / divisor)))
			return true;
		/*
		 * With N = 11 the divisor is 0, because one equation is a
		 * multiple of the other. Try every possible start then.
		 */
		for (s64 start = 0; !divisor && !rest && n * start < plain; start++)
			if (fits(d, start, plain - n * start))
				return true;
	}
	return false;
}

/*
 * Lengthens the run, d->len, on the assumption that it goes on to the end of
 * the file with pointers that are marked as unwritten. Subtracts the mark bits
 * of those pointers from the sums.
 */
static void add_marked_blocks(struct derivation *d)
{
	struct simplefs_extent mark = { .len = 1, .unwritten = true };

	d->len = min(simplefs_end_index(&d->inode), COURSE_BLOCKS);
	for (mark.index = d->written; mark.index < d->len; mark.index++)
		simplefs_sum(&d->inode.sums, &mark, -1);
}

/*
 * Derives the inode from d->rec into d->disk, and returns whether that
 * succeeded. If @ino is SIMPLEFS_NO_INO, it also derives d->inode.ino.
 */
static bool derive(struct derivation *d, u32 ino)
{
	const struct simplefs_record *rec = d->rec;
	struct simplefs_fs *fs = d->fs;

	if (!simplefs_has_sums(fs) || !rec->mode || le32_to_cpu(rec->nsec[0]) >= NSEC_PER_SEC ||
	    le64_to_cpu(rec->size) > simplefs_max_size(fs))
		return false;
	d->disk.valid = cpu_to_le32(1);
	d->disk.size = cpu_to_le32(min(le64_to_cpu(rec->size), simplefs_course_max_size(fs)));
	simplefs_inode_decode(fs, &d->inode, ino, &d->disk, rec);
	d->len = min(d->inode.first_run, COURSE_BLOCKS);
	d->written = d->len;
	d->budget = min(d->inode.blocks, fs->nblocks);
	d->inode.first_run = 0;
	if (simplefs_walk(&d->inode, COURSE_BLOCKS, U32_MAX, subtract_extent, d))
		return false;
	if (solve(d))
		return true;
	if (!d->inode.unwritten)
		return false;
	add_marked_blocks(d);
	return solve(d);
}

bool fsck_derive(struct simplefs_fs *fs, u32 ino, const struct simplefs_record *rec,
		 struct simplefs_disk_inode *disk)
{
	struct derivation d = { .fs = fs, .rec = rec };

	if (!derive(&d, ino))
		return false;
	*disk = d.disk;
	return true;
}

bool fsck_is_lost(struct repair *r, u32 ino, const struct simplefs_disk_inode *disk)
{
	return disk->valid ? le32_to_cpu(disk->valid) != 1 : fsck_may_be_lost(r, ino);
}

/* Ends a walk of the file @ctx with -EBUSY at an extent that it cannot have. */
static int stop_if_taken(void *ctx, const struct simplefs_extent *ext)
{
	const struct simplefs_inode *inode = ctx;

	if (!simplefs_in_data(inode->fs, ext->block, ext->len))
		return ext->height ? SIMPLEFS_WALK_SKIP : 0;
	return fsck_is_available(inode, ext) ? 0 : -EBUSY;
}

int fsck_restore_inode(struct repair *r, u32 ino, const struct simplefs_record *rec,
		       enum problem_id problem)
{
	struct simplefs_fs *fs = r->fs;
	struct simplefs_disk_inode disk;
	struct simplefs_inode inode;
	int err = fsck_read_inode(fs, ino, &disk);

	if (err || !fsck_is_lost(r, ino, &disk) || !fsck_derive(fs, ino, rec, &disk))
		return err;
	/* If another file has taken any of the blocks, they no longer hold this one. */
	simplefs_inode_decode(fs, &inode, ino, &disk, rec);
	err = simplefs_walk(&inode, 0, U32_MAX, stop_if_taken, &inode);
	if (err)
		return err == -EBUSY ? 0 : err;
	err = fsck_set_bit(&r->derived, ino);
	if (err)
		return err;
	fsck_report(r, problem, ino, simplefs_table_block(ino));
	return fsck_patch_inode(r, ino, &disk);
}

/*
 * Returns the inumber of the first record in the block @rec, if two of its
 * records agree on that. Otherwise returns SIMPLEFS_NO_INO.
 */
static u32 guess_first(struct simplefs_fs *fs, const struct simplefs_record *rec)
{
	u32 first = SIMPLEFS_NO_INO;

	for (u32 slot = 0; slot < SIMPLEFS_RECORDS_PER_BLOCK; slot++) {
		struct derivation d = { .fs = fs, .rec = &rec[slot], .slot = slot };

		if (!derive(&d, SIMPLEFS_NO_INO))
			continue;
		if (first == d.inode.ino - slot)
			return first;
		first = d.inode.ino - slot;
	}
	return SIMPLEFS_NO_INO;
}

u32 fsck_index_of_records(struct simplefs_fs *fs, const struct simplefs_record *rec)
{
	u32 first = guess_first(fs, rec);
	struct simplefs_disk_inode disk;

	if (first != SIMPLEFS_NO_INO)
		return first / SIMPLEFS_RECORDS_PER_BLOCK;
	/*
	 * One record alone is tried on each inode that shares a block of the
	 * inode table with the attribute table's own inode.
	 */
	first = round_down(fs->attrs.ino, SIMPLEFS_INODES_PER_BLOCK);
	for (u32 ino = max(first, 1); ino < first + SIMPLEFS_INODES_PER_BLOCK; ino++) {
		u32 slot = simplefs_record_slot(fs, ino);

		if (fsck_derive(fs, ino, &rec[slot % SIMPLEFS_RECORDS_PER_BLOCK], &disk))
			return slot / SIMPLEFS_RECORDS_PER_BLOCK;
	}
	return U32_MAX;
}
