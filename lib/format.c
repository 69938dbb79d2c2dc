// SPDX-License-Identifier: GPL-2.0
/*
 * Formatting: the course's superblock and an empty inode table. A full image
 * is such an image, upgraded.
 */
#include "volume.h"

/* How many blocks are zeroed between two reports of progress. */
#define STEP	(1U << 15)

const struct sfs_format sfs_default_format;

static const struct simplefs_variant *find_variant(const char *name)
{
	for (const struct simplefs_variant *v = simplefs_variants; v->name; v++)
		if (!name || !strcmp(name, v->name))
			return v;
	return NULL;
}

int sfs_check_label(const char *label)
{
	if (label && strlen(label) > SIMPLEFS_LABEL_SIZE)
		return shim_fail(-EINVAL, "a label has at most %u bytes", SIMPLEFS_LABEL_SIZE);
	return 0;
}

u32 sfs_table_size(u64 nblocks, u32 ninodes)
{
	if (ninodes)
		return DIV_ROUND_UP((u64)ninodes, SIMPLEFS_INODES_PER_BLOCK);
	return min(DIV_ROUND_UP(nblocks, 10), SIMPLEFS_MAX_INODE_BLOCKS);
}

int sfs_plan(const struct sfs_format *format, u64 nblocks, struct simplefs_super *super)
{
	const struct simplefs_variant *variant = find_variant(format->variant);
	u32 table = sfs_table_size(nblocks, format->ninodes);
	u32 most = min(nblocks - 2, SIMPLEFS_MAX_INODE_BLOCKS);

	if (!variant)
		return shim_fail(-EINVAL,
				 "the variant must be simplefs, c0debabe, svsfs or simplefs-2022");
	if (sfs_check_label(format->label))
		return -EINVAL;
	if (nblocks < SFS_MIN_BLOCKS)
		return shim_fail(-ENOSPC, "an image needs at least %u blocks (%u KiB)",
				 SFS_MIN_BLOCKS, SFS_MIN_BLOCKS * 4);
	if (nblocks > U32_MAX)
		return shim_fail(-EFBIG, "an image has at most %u blocks", U32_MAX);
	if (table > most)
		return shim_fail(-ENOSPC, "%u blocks have room for at most %u inodes",
				 (u32)nblocks, most * SIMPLEFS_INODES_PER_BLOCK);
	*super = (struct simplefs_super){
		.magic = cpu_to_le32(variant->magic),
		.nblocks = cpu_to_le32(nblocks),
		.ninodeblocks = cpu_to_le32(table),
		.ninodes = cpu_to_le32(table * SIMPLEFS_INODES_PER_BLOCK),
	};
	return 0;
}

static int zero_start(struct sfs_disk *disk, u32 end, const struct sfs_format *format)
{
	for (u32 block = 0; block < end; block += STEP) {
		u32 count = min(STEP, end - block);
		int err = shim_zero(disk, block, count);

		if (err)
			return err;
		if (format->progress)
			format->progress(block + count, end);
	}
	return 0;
}

int sfs_format(struct sfs_disk *disk, const struct sfs_format *format)
{
	union {
		struct simplefs_super super;
		char bytes[SIMPLEFS_BLOCK_SIZE];
	} first = { .bytes = {} };
	u64 nblocks;
	int err;

	shim_clear_message();
	format = format ?: &sfs_default_format;
	nblocks = format->nblocks ?: min(disk->nblocks, U32_MAX);
	err = sfs_plan(format, nblocks, &first.super);
	if (err)
		return err;
	if (nblocks > disk->nblocks)
		return shim_fail(-ENOSPC, "the disk has only %u blocks", (u32)disk->nblocks);

	/* The new superblock must never be seen over an old table. */
	err = zero_start(disk, 1 + le32_to_cpu(first.super.ninodeblocks), format) ?:
	      disk->flush(disk) ?: shim_write(disk, 0, 1, &first) ?: disk->flush(disk);
	if (err || format->bare || first.super.magic != cpu_to_le32(SIMPLEFS_MAGIC))
		return err;
	err = sfs_add_layer(disk, format, true);
	return err == -ENOSPC ? 0 : err;
}
