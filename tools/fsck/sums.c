// SPDX-License-Identifier: GPL-2.0
/*
 * Corrects one wrong pointer. A file's record has two sums of its pointers: a
 * plain one, and one in which each is weighted by its index in the file. They
 * are compared with the sums of the pointers as they are.
 *
 * A wrong pointer to data is off by exactly the difference in the plain sum,
 * and only one index also fits the difference in the weighted sum. A wrong
 * pointer to a pointer block changes everything below it, so each of its 32
 * bits is flipped in turn instead.
 *
 * Either way, a correction is accepted only if both sums, the block count and
 * the count of unwritten blocks then match the record. The bit that marks a
 * block as unwritten is part of a pointer's value, so a wrong mark is found in
 * the same way.
 */
#include "repair.h"

#define FOUND	(-EALREADY)	/* stops the walk; not a real error */

/* What some or all of a file's pointers add up to. */
struct totals {
	struct simplefs_sums sums;
	u32 blocks, marks;
};

struct search {
	struct repair *r;
	struct simplefs_inode *inode;
	struct totals total;		/* the totals of the whole file, as it is now */
	struct totals *adding;		/* where add_extent() adds */
	/*
	 * How many more pointer blocks may be read. Garbage pointers may form a
	 * loop.
	 */
	u64 budget;
	bool by_bits;			/* set for the second search, which flips bits */
};

static int add_extent(void *ctx, const struct simplefs_extent *ext)
{
	struct search *s = ctx;

	simplefs_sum(&s->adding->sums, ext, 1);
	s->adding->blocks += ext->len;
	if (ext->unwritten)
		s->adding->marks += ext->len;
	if (!ext->height)
		return 0;
	if (!simplefs_in_data(s->r->fs, ext->block, 1))
		return SIMPLEFS_WALK_SKIP;
	return s->budget-- ? 0 : -E2BIG;
}

/* Adds up the pointers with an index from @first up to @end. */
static int add_up(struct search *s, u32 first, u32 end, struct totals *totals)
{
	*totals = (struct totals){ };
	s->adding = totals;
	return simplefs_walk(s->inode, first, end, add_extent, s);
}

/*
 * Returns whether the file would match its record if the part of it that adds
 * up to @old added up to @new.
 */
static bool matches_record(const struct search *s, const struct totals *old,
			   const struct totals *new)
{
	const struct simplefs_inode *inode = s->inode;
	struct simplefs_sums sums = s->total.sums;

	sums.plain += new->sums.plain - old->sums.plain;
	sums.weighted += new->sums.weighted - old->sums.weighted;
	return simplefs_same_sums(&sums, &inode->sums) &&
	       s->total.marks - old->marks + new->marks == inode->unwritten &&
	       s->total.blocks - old->blocks + new->blocks + !!inode->xattr == inode->blocks;
}

/*
 * Sets pointer @i in the pointer block @bh to @block. Returns FOUND or an
 * error.
 */
static int correct_pointer(struct repair *r, u32 ino, struct buffer_head *bh, u32 i, u32 block)
{
	u32 wrong = le32_to_cpu(((__le32 *)bh->b_data)[i]);
	__le32 ptr = cpu_to_le32(block);
	int err = 0;

	/*
	 * If @block is 0, the sums say that the pointer should be a hole. But
	 * without the guard magic, a course tool may have filled that hole,
	 * which changes no other field. The pointer is then left alone, unless
	 * it has just one bit set.
	 */
	if (!block && !fsck_is_guarded(r->fs) && simplefs_in_data(r->fs, wrong, 1)) {
		if (hweight32(wrong) > 1)
			return FOUND;
		fsck_report(r, PROBLEM_HOLE_FILLED, ino, bh->b_blocknr);
	} else {
		char slot[SFS_NUMBER_SIZE];

		snprintf(slot, sizeof(slot), "%u", i);
		fsck_report(r, PROBLEM_POINTER_WRONG, ino, bh->b_blocknr, .name = slot, .is = wrong,
			    .right = block);
		if (fsck_may_be_moved(r->fs, block, wrong))
			err = fsck_add_loss(r, ino, LOST_MOVE);
	}
	if (!err)
		err = fsck_patch(r, bh->b_blocknr, i * sizeof(ptr), &ptr, sizeof(ptr));
	return err ? err : FOUND;
}

/*
 * Tries the value @block for pointer @i of @bh, and keeps it if the file then
 * matches its record. That pointer covers the indexes from @index up to @end,
 * which now add up to @old.
 */
static int try_block(struct search *s, struct buffer_head *bh, u32 i, u32 block, u32 index, u32 end,
		     const struct totals *old)
{
	__le32 *slot = (__le32 *)bh->b_data + i, was = *slot;
	struct totals new;
	int err;

	*slot = cpu_to_le32(block);
	err = add_up(s, index, end, &new);
	*slot = was;
	if (err || !matches_record(s, old, &new))
		return err;
	return correct_pointer(s->r, s->inode->ino, bh, i, block);
}

/*
 * Returns whether @ptr points to a block that the file could have. The right
 * block must be free, since the only pointer to it was damaged, unless it is
 * data that the file shares with other clones.
 */
static bool can_point_to(struct search *s, u32 ptr, u32 index, u32 height)
{
	struct simplefs_extent ext = fsck_read_pointer(s->inode, ptr, index, height);

	return simplefs_in_data(s->r->fs, ext.block, 1) && fsck_is_available(s->inode, &ext);
}

/*
 * Returns whether it is plausible that the pointer at @index, which is @now,
 * should be @ptr. Two pointers that are off by the same amount give the same
 * sums as one wrong pointer halfway between them. To rule that out, the new
 * block must be available, and the pointer must not be in the middle of a
 * contiguous run. A change of the unwritten bit alone is always plausible.
 */
static bool is_likely(struct search *s, u32 index, u32 height, u32 now, u32 ptr)
{
	struct simplefs_extent ext = fsck_read_pointer(s->inode, ptr, index, height);

	if (ext.block == fsck_read_pointer(s->inode, now, index, height).block)
		return true;
	if (!can_point_to(s, ptr, index, height))
		return false;
	return height || simplefs_map(s->inode, index - 1, 3, &ext) || !ext.block || ext.len < 3;
}

/* Tests whether pointer @i of @bh is the wrong one, and corrects it if so. */
static int try_slot(struct search *s, struct buffer_head *bh, u32 i, u32 index, u32 height)
{
	u32 now = le32_to_cpu(((__le32 *)bh->b_data)[i]), end = index + simplefs_span(height);
	u32 block = now - (s->total.sums.plain - s->inode->sums.plain);
	struct totals old;
	int err;

	if (!s->by_bits) {
		if (index * ((u64)now - block) !=
			    s->total.sums.weighted - s->inode->sums.weighted ||
		    (block && !is_likely(s, index, height, now, block)))
			return 0;
		err = add_up(s, index, end, &old);
		return err ? err : try_block(s, bh, i, block, index, end, &old);
	}

	err = add_up(s, index, end, &old);
	s->budget += SIMPLEFS_MAX_HEIGHT;
	for (u32 bit = 0; bit < 32 && !err; bit++) {
		block = now ^ 1U << bit;
		if (!block || can_point_to(s, block, index, height))
			err = try_block(s, bh, i, block, index, end, &old);
	}
	return err;
}

/*
 * Corrects pointer @i of @bh if one flipped bit keeps it from forming a
 * contiguous run with its two neighbours. This is for an image whose records
 * keep no sums of the pointers.
 */
static int try_neighbours(struct search *s, struct buffer_head *bh, u32 i, u32 index)
{
	const __le32 *slot = (__le32 *)bh->b_data + i;
	u32 block;

	if (!i || i == SIMPLEFS_POINTERS - 1 || index + 1 >= simplefs_end_index(s->inode))
		return 0;
	block = le32_to_cpu(slot[-1]) + 1;
	if (!*slot || le32_to_cpu(slot[1]) != block + 1 ||
	    hweight32(le32_to_cpu(*slot) ^ block) != 1 || !can_point_to(s, block, index, 0))
		return 0;
	return correct_pointer(s->r, s->inode->ino, bh, i, block);
}

/* Tries each pointer in the pointer block @ext. */
static int search_block(void *ctx, const struct simplefs_extent *ext)
{
	struct search *s = ctx;
	struct simplefs_fs *fs = s->r->fs;
	u32 height = ext->height - 1, index = ext->index;
	struct buffer_head *bh;
	int err = 0;

	if (!ext->height)
		return 0;
	if (!simplefs_in_data(fs, ext->block, 1) || (s->by_bits && !height))
		return SIMPLEFS_WALK_SKIP;
	bh = simplefs_read_block(fs, ext->block);
	if (IS_ERR(bh))
		return PTR_ERR(bh);
	for (u32 i = 0; i < SIMPLEFS_POINTERS && index < simplefs_end_index(s->inode) && !err;
	     i++) {
		if (simplefs_has_sums(fs))
			err = try_slot(s, bh, i, index, height);
		else if (!height)
			err = try_neighbours(s, bh, i, index);
		index += simplefs_span(height);
	}
	brelse(bh);
	return err;
}

int fsck_repair_one_pointer(struct repair *r, struct simplefs_inode *inode)
{
	struct search s = { r, inode,
			  .budget = 64ULL * min(inode->blocks, r->fs->nblocks) + (1 << 15) };
	bool has_sums = simplefs_has_sums(r->fs);
	int err;

	err = add_up(&s, 0, U32_MAX, &s.total);
	if (!err && has_sums && simplefs_same_sums(&s.total.sums, &inode->sums))
		return 0;
	if (!err)
		err = simplefs_walk(inode, 0, U32_MAX, search_block, &s);
	s.by_bits = true;
	if (!err && has_sums)
		err = simplefs_walk(inode, 0, U32_MAX, search_block, &s);
	return err == FOUND || err == -E2BIG ? 0 : err;
}
