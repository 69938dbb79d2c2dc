// SPDX-License-Identifier: GPL-2.0
/*
 * The sums and the first run, with which a record describes its file's
 * pointers.
 *
 * The courses' format leaves no room for a checksum in a pointer block. So the
 * record keeps two sums: that of all the file's pointers, and that of each
 * pointer times its index. Both wrap around, and can be updated without reading
 * any other pointer. If one pointer is off by D, the sums are off by D and by
 * its index times D, which tells fsck both where it is and what it was. The
 * unwritten bit counts as part of a pointer's value.
 *
 * Most files are contiguous. The record stores how many of the file's first
 * blocks are, so neither the scan nor a lookup has to read their pointers.
 * Those pointers are still written, for course tools and in case the run is
 * shortened later. The first run never includes a marked pointer.
 */
#include "files.h"

/*
 * Updates a file's checksums, @sums, for the pointers that map @ext: adds those
 * pointers, or subtracts them if @sign is -1. Pointer k of the extent has the
 * value block + k at index + k, so both sums have a closed form.
 */
void simplefs_sum(struct simplefs_sums *sums, const struct simplefs_extent *ext, int sign)
{
	u64 block = simplefs_pointer_to(ext);
	u64 index = ext->index;
	u32 len = ext->len;
	/* These are the sums of k and of k squared, for k from 0 to len - 1. */
	u32 steps = len * (len - 1) / 2;
	u32 squares = steps * (2 * len - 1) / 3;

	sums->plain += sign * (len * block + steps);
	sums->weighted += sign * (len * index * block + (index + block) * steps + squares);
}

/*
 * Raises inode->first_run, the count of the file's contiguous leading blocks,
 * for as long as the file stays contiguous, stopping once the count has reached
 * @end. Errors are ignored, because a first run that is shorter than it could
 * be is still correct. The caller writes the inode.
 */
void simplefs_grow_run(struct simplefs_inode *inode, u32 end)
{
	struct simplefs_extent ext;

	simplefs_assert_exclusive(inode->fs);

	if (!simplefs_has_sums(inode->fs))
		return;
	end = min(end, simplefs_end_index(inode));
	while (inode->first_run < end) {
		if (simplefs_map(inode, inode->first_run, SIMPLEFS_POINTERS, &ext))
			return;
		if (!simplefs_has_data(&ext) || ext.block != le32_to_cpu(inode->ptr[0]) + ext.index)
			return;
		inode->first_run += ext.len;
	}
}

/*
 * Shortens the file's first run, its contiguous leading blocks, to end at
 * @first. Call this before changing the pointers from @first up to @end. The
 * caller writes the inode.
 *
 * Pointers inside the first run are normally never read, so damage to them goes
 * unnoticed. Lookups will now depend on those from @end on, so this verifies
 * them first.
 */
int simplefs_break_run(struct simplefs_inode *inode, u32 first, u32 end)
{
	int err;

	simplefs_assert_exclusive(inode->fs);

	err = simplefs_check_run(inode, end);
	if (err == -EUCLEAN)
		return simplefs_corrupt(inode->fs, simplefs_table_block(inode->ino),
					"a pointer disagrees with its file's first run");
	if (err)
		return err;
	inode->first_run = min(inode->first_run, first);
	return 0;
}

/*
 * Shortens the file's first run until it ends within SIMPLEFS_STEP blocks of
 * @index. Call this without fs->lock before an operation that changes pointers
 * at @index, which then has little left to verify under that lock, and finds
 * that little in the cache.
 *
 * This needs no operation. The record's longer run is correct as long as no
 * pointer changes, and whatever changes one also writes the inode.
 */
int simplefs_shorten_run(struct simplefs_inode *inode, u32 index)
{
	struct simplefs_fs *fs = inode->fs;

	simplefs_assert_unlocked(fs);

	for (;;) {
		u32 end = READ_ONCE(inode->first_run);
		u32 first = max(index, end - min(end, SIMPLEFS_STEP));
		int err;

		for (u32 at = first; at < end; at += simplefs_leaf_room(fs, at))
			simplefs_prefetch_map(inode, at, at + 1);
		if (first == index)
			return 0;

		down_write(&fs->lock);
		err = simplefs_break_run(inode, first, first);
		up_write(&fs->lock);
		if (err)
			return err;
		simplefs_yield_lock(fs);
	}
}
