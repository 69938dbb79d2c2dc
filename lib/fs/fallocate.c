// SPDX-License-Identifier: GPL-2.0
/*
 * Preallocating blocks and punching holes, in the steps that
 * simplefs_plan_fallocate() lays out, and zeroing out a file's unwritten
 * blocks.
 */
#include "data.h"

static int run_plan(struct simplefs_inode *inode, struct simplefs_falloc *plan)
{
	int err = sfs_prepare_change(inode, plan->size);

	if (!err && !plan->punch)
		err = sfs_prepare_allocation(inode->fs);
	while (err >= 0 && plan->next < plan->end)
		err = simplefs_fallocate_step(inode, plan);
	for (size_t i = 0; i < ARRAY_SIZE(plan->edges) && err >= 0; i++)
		err = sfs_zero_part(inode, plan->edges[i].pos, plan->edges[i].end);
	return min(err, 0);
}

static int allocate(struct sfs *vol, struct simplefs_inode *inode, int mode, u64 pos, u64 len)
{
	u64 largest = simplefs_max_size(&vol->fs);
	struct simplefs_falloc plan;
	int err;

	if (!len)
		return -EINVAL;
	if (pos > largest || len > largest - pos)
		return -EFBIG;
	err = simplefs_plan_fallocate(inode, inode->size, mode, pos, pos + len, &plan);
	if (err)
		return err;

	err = sfs_touch(vol, inode);
	if (err)
		return err;

	if (plan.unshare)
		err = sfs_unshare(vol, inode, pos, pos + len);
	if (!err)
		err = run_plan(inode, &plan);
	if (err) {
		down_write(&vol->fs.lock);
		simplefs_unreserve(inode, 0, U32_MAX);
		up_write(&vol->fs.lock);
	}
	return err;
}

int sfs_fallocate(struct sfs *vol, uint64_t file, int mode, uint64_t offset, uint64_t len)
{
	struct simplefs_inode *inode = sfs_regular(vol, sfs_get_writable(vol, file));

	if (IS_ERR(inode))
		return PTR_ERR(inode);
	return sfs_finish(vol, inode, allocate(vol, inode, mode, offset, len));
}

int sfs_unmark_file(struct simplefs_fs *fs, u32 ino)
{
	struct sfs *vol = container_of(fs, struct sfs, fs);
	struct simplefs_inode *inode = sfs_get(vol, ino);

	if (IS_ERR(inode))
		return PTR_ERR(inode);
	return sfs_finish(vol, inode, inode->unwritten ? simplefs_zero_unwritten(inode) : 0);
}
