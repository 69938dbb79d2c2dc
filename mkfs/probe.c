// SPDX-License-Identifier: GPL-2.0
/*
 * Finding another file system or a partition table on the device, with libblkid.
 */
#include <blkid/blkid.h>

#include "mkfs.h"

/*
 * Whether the image of ours that starts with @super accounts for a signature at
 * byte @offset, as some file's content or as a part of its extension. Our magic
 * alone proves nothing: other formats may leave the first sector as they found it.
 */
static bool is_ours(const struct simplefs_super *super, u64 offset)
{
	if (!simplefs_variant_of(le32_to_cpu(super->magic)))
		return false;
	if (offset < sizeof(*super))
		return le32_to_cpu(super->checksum) == simplefs_super_checksum(super);
	return offset / SFS_BLOCK_SIZE > le32_to_cpu(super->ninodeblocks);
}

static const char *value_of(blkid_probe probe, const char *name)
{
	const char *value;

	return blkid_probe_lookup_value(probe, name, &value, NULL) ? NULL : value;
}

/* Refuses a signature that is foreign to @super, or with no @super wipes every one. */
static void probe_device(const char *device, struct sfs_disk *disk,
			 const struct simplefs_super *super)
{
	blkid_probe probe = checked(blkid_new_probe());
	bool wipe = !super;
	int status;

	if (blkid_probe_set_device(probe, sfs_disk_fd(disk), 0, 0))
		die("%s: cannot look for another file system", device);
	blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_TYPE | BLKID_SUBLKS_MAGIC |
						 BLKID_SUBLKS_BADCSUM);
	blkid_probe_enable_partitions(probe, true);
	blkid_probe_set_partitions_flags(probe, BLKID_PARTS_MAGIC);

	while (!(status = blkid_do_probe(probe))) {
		bool table = value_of(probe, "PTTYPE");
		const char *kind = table ? "partition table" : "signature";
		const char *type = value_of(probe, table ? "PTTYPE" : "TYPE");
		const char *offset = value_of(probe, table ? "PTMAGIC_OFFSET" : "SBMAGIC_OFFSET");

		if (!type)
			continue;
		if (wipe && blkid_do_wipe(probe, false))
			die("%s: cannot wipe the %s %s", device, type, kind);
		if (!wipe && !(offset && is_ours(super, strtoull(offset, NULL, 10))))
			die("%s has a %s of type %s; -f overwrites it", device, kind, type);
	}
	if (status < 0 && !wipe)
		die("%s: cannot look for another file system; -f goes on", device);
	blkid_free_probe(probe);
}

void refuse_used(const char *device, struct sfs_disk *disk, bool ours_too)
{
	struct simplefs_super super[SFS_BLOCK_SIZE / sizeof(struct simplefs_super)] = { };

	/* What is too short to read holds no image of ours. */
	shim_read(disk, 0, 1, super);
	probe_device(device, disk, super);
	if (ours_too && simplefs_variant_of(le32_to_cpu(super->magic)))
		die("%s holds a simplefs file system; -f overwrites it", device);
}

void wipe_signatures(const char *device, struct sfs_disk *disk)
{
	probe_device(device, disk, NULL);
}
