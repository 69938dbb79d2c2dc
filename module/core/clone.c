// SPDX-License-Identifier: GPL-2.0
/*
 * Cloning: pointing a range of one file at the blocks of another. The module
 * and the library share this code. share.c keeps the counts of users.
 *
 * The source's blocks are published in the target as if a write had just filled
 * them. So each pointer goes from its old block to its new one in a single
 * operation, and the commit first flushes the source's data. Only written
 * blocks are shared. The source's holes and unwritten blocks become holes.
 *
 * The caller has written back both ranges, and keeps all other changes away
 * from the data of both files.
 */
#include "files.h"

/* What is left to do of one clone. */
struct clone {
	struct simplefs_inode *from, *to;
	u32 from_index, to_index, len;
	u64 end;			/* the byte after the range, in @to */
};

/*
 * Maps the next part of the source: a run of data that one pointer block of the
 * target can hold, or a stretch that reads as zeros.
 */
static int map_source(const struct clone *clone, struct simplefs_extent *ext)
{
	u32 len = min(clone->len, simplefs_leaf_room(clone->to->fs, clone->to_index));
	int err = simplefs_map_unlocked(clone->from, clone->from_index, len, ext);

	if (err || ext->block)
		return err;
	len = min(clone->len, SIMPLEFS_STEP);
	return simplefs_map_unlocked(clone->from, clone->from_index, len, ext);
}

/* Records that @inode may share blocks, so that the scan allows it. */
static void allow_sharing(struct simplefs_inode *inode)
{
	struct simplefs_fs *fs = inode->fs;

	simplefs_assert_exclusive(fs);

	if (inode->may_share)
		return;
	WRITE_ONCE(fs->incompat, fs->incompat | SIMPLEFS_INCOMPAT_SHARED);
	WRITE_ONCE(inode->may_share, true);
	simplefs_inode_write(inode);
}

/* Points the target at @ext, and raises its size to at least @size. */
static int share_blocks(const struct clone *clone, struct simplefs_extent *ext, u64 size)
{
	struct simplefs_inode *to = clone->to;
	struct simplefs_fs *fs = to->fs;
	struct simplefs_extent old;
	int err;

	simplefs_assert_exclusive(fs);

	err = simplefs_map(to, ext->index, 1, &old);
	if (err)
		return err;
	if (old.missing > simplefs_allowance(fs))
		return -ENOSPC;
	allow_sharing(clone->from);
	allow_sharing(to);

	/* The caller has written back the range, so these belong to no data. */
	simplefs_unreserve(to, ext->index, ext->index + ext->len);
	err = simplefs_counts_add(&fs->shares, ext->block, ext->block + ext->len);
	if (err)
		return err;
	ext->allocated = true;
	err = simplefs_publish(to, ext, size);
	if (err)
		simplefs_counts_sub(&fs->shares, ext->block, ext->block + ext->len);
	return err;
}

/* Makes @ext a hole in the target, and raises its size to at least @size. */
static int share_zeros(const struct clone *clone, const struct simplefs_extent *ext,
		       u64 size)
{
	int err = simplefs_punch(clone->to, ext->index, ext->index + ext->len);

	if (err)
		return err;
	return simplefs_extend(clone->to, size);
}

static int clone_step(struct clone *clone)
{
	struct simplefs_fs *fs = clone->to->fs;
	struct simplefs_extent ext;
	u64 size;
	int err;

	err = map_source(clone, &ext);
	if (err)
		return err;
	ext.index = clone->to_index;
	size = min(clone->end, simplefs_bytes(ext.index + ext.len));

	err = simplefs_shorten_run(clone->to, ext.index);
	if (err)
		return err;
	simplefs_prefetch_map(clone->to, ext.index, ext.index + ext.len);
	err = simplefs_begin(fs, SIMPLEFS_MAX_HEIGHT);
	if (err)
		return err;
	if (simplefs_has_data(&ext))
		err = share_blocks(clone, &ext, size);
	else
		err = share_zeros(clone, &ext, size);
	simplefs_end(fs);
	if (err)
		return err;

	clone->from_index += ext.len;
	clone->to_index += ext.len;
	clone->len -= ext.len;
	return 0;
}

/*
 * Makes @len bytes of @to, from @to_pos on, share the blocks of @from at
 * @from_pos. Both positions are at the start of a block. @len may end inside a
 * block only at the source's EOF, and only if it also reaches the target's. The
 * target grows as the work proceeds, and a failure leaves it partly done.
 */
int simplefs_clone(struct simplefs_inode *from, u64 from_pos, struct simplefs_inode *to,
		   u64 to_pos, u64 len)
{
	struct clone clone = {
		.from = from,
		.to = to,
		.from_index = from_pos >> SIMPLEFS_BLOCK_BITS,
		.to_index = to_pos >> SIMPLEFS_BLOCK_BITS,
		.len = simplefs_blocks_for(len),
		.end = to_pos + len,
	};
	int err;

	simplefs_assert_unlocked(to->fs);

	/* A file with the unwritten range of release 1.1 may not share. */
	err = simplefs_convert_range(from);
	if (err)
		return err;
	simplefs_prefetch_eof(to);
	while (clone.len) {
		err = clone_step(&clone);
		if (err)
			return err;
		if (fatal_signal_pending(current))
			return -EINTR;
		cond_resched();
	}
	return 0;
}
