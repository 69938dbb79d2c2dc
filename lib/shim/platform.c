// SPDX-License-Identifier: GPL-2.0
/*
 * The way to the disk and to the user: requests, the core's batches and
 * flushes, and the last message.
 */
#include <stdarg.h>

#include "platform.h"

static __thread char message[512];

const char *sfs_message(void)
{
	return message;
}

void shim_clear_message(void)
{
	message[0] = '\0';
}

int shim_fail(int err, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(message, sizeof(message), fmt, args);
	va_end(args);
	return err;
}

void simplefs_tell(struct super_block *sb, bool stopped, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(message, sizeof(message), fmt, args);
	va_end(args);
}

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
	while (count && !err) {
		u32 n = min(count, SHIM_RUN_BLOCKS);

		err = shim_write(disk, block, n, zeros);
		block += n;
		count -= n;
	}
	return err;
}

static int write_gathered(struct super_block *sb)
{
	char data[SHIM_RUN_BLOCKS][SFS_BLOCK_SIZE];

	for (u32 i = 0; i < sb->queued.count; i++)
		memcpy(data[i], sb->queue[i], SFS_BLOCK_SIZE);
	return shim_write(sb->disk, sb->queued.start, sb->queued.count, data);
}

int simplefs_batch_wait(struct simplefs_batch *batch)
{
	struct super_block *sb = batch->sb;
	int err = 0;

	if (sb->queued.count == 1)
		err = shim_write(sb->disk, sb->queued.start, 1, sb->queue[0]);
	else if (sb->queued.count)
		err = write_gathered(sb);
	sb->queued.count = 0;
	if (!batch->error)
		batch->error = err;
	return batch->error;
}

void simplefs_batch_add(struct simplefs_batch *batch, u32 block, void *data)
{
	struct super_block *sb = batch->sb;

	if (!shim_run_takes(&sb->queued, block)) {
		simplefs_batch_wait(batch);
		sb->queued.start = block;
	}
	sb->queue[sb->queued.count++] = data;
}

int simplefs_flush(struct super_block *sb)
{
	return sb->disk->flush(sb->disk);
}
