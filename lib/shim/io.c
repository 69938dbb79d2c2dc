// SPDX-License-Identifier: GPL-2.0
/*
 * Block I/O: single requests, and the batches and flushes that the core needs
 * from its platform.
 */
#include "platform.h"

static bool on_disk(const struct sfs_disk *disk, u32 block, u32 count)
{
	return (u64)block + count <= disk->nblocks;
}

int shim_read(struct sfs_disk *disk, u32 block, u32 count, void *data)
{
	if (!on_disk(disk, block, count))
		return -EIO;
	disk->reads += count;
	return disk->read(disk, block, count, data);
}

int shim_write(struct sfs_disk *disk, u32 block, u32 count, const void *data)
{
	if (!on_disk(disk, block, count))
		return -EIO;
	disk->writes += count;
	return disk->write(disk, block, count, data);
}

int shim_zero(struct sfs_disk *disk, u32 block, u32 count)
{
	static char zeros[SHIM_RUN_BLOCKS * SFS_BLOCK_SIZE];
	int err = 0;

	if (!on_disk(disk, block, count))
		return -EIO;
	if (disk->zero && !disk->zero(disk, block, count)) {
		disk->writes += count;
		return 0;
	}
	shim_clear_message();
	while (count && !err) {
		u32 n = min(count, SHIM_RUN_BLOCKS);

		err = shim_write(disk, block, n, zeros);
		block += n;
		count -= n;
	}
	return err;
}

/*
 * Returns whether there is a buffer in which to merge adjacent blocks into one
 * request, and allocates it on first use. Merging requests only saves time. If
 * there is no memory for the buffer, the callers fall back to one block at a
 * time.
 */
bool shim_can_merge(struct super_block *sb)
{
	if (!sb->run_data)
		sb->run_data = calloc(SHIM_RUN_BLOCKS, SFS_BLOCK_SIZE);
	return sb->run_data;
}

static int write_merged(struct super_block *sb)
{
	/* A second block is queued only once the buffer exists. */
	assert(sb->run_data);
	for (u32 i = 0; i < sb->queued.count; i++)
		memcpy(sb->run_data[i], sb->queue[i], SFS_BLOCK_SIZE);
	return shim_write(sb->disk, sb->queued.start, sb->queued.count, sb->run_data);
}

static void write_queued(struct simplefs_batch *batch)
{
	struct super_block *sb = batch->sb;
	int err = 0;

	if (sb->queued.count == 1)
		err = shim_write(sb->disk, sb->queued.start, 1, sb->queue[0]);
	else if (sb->queued.count)
		err = write_merged(sb);
	sb->queued.count = 0;
	if (!batch->error)
		batch->error = err;
}

int simplefs_batch_wait(struct simplefs_batch *batch)
{
	write_queued(batch);
	if (!batch->error && batch->durable)
		batch->error = simplefs_flush(batch->sb);
	return batch->error;
}

void simplefs_batch_add(struct simplefs_batch *batch, u32 block, void *data)
{
	struct super_block *sb = batch->sb;

	if (!shim_run_extends(&sb->queued, block) || !shim_can_merge(sb)) {
		write_queued(batch);
		sb->queued.start = block;
	}
	sb->queue[sb->queued.count++] = data;
}

int simplefs_write_zeros(struct super_block *sb, u32 block, u32 len)
{
	return shim_zero(sb->disk, block, len);
}

int simplefs_flush(struct super_block *sb)
{
	return sb->disk->flush(sb->disk);
}
