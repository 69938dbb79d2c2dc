// SPDX-License-Identifier: GPL-2.0
/*
 * The commands that work on the disk as a whole: format, mount, upgrade and df.
 */
#include <simplefs-host.h>
#include <unistd.h>

#include "shell.h"

/*
 * Returns the inumber of the inode table's first slot. --from-one does not
 * apply to a full image, whose directories store the inumbers.
 */
uint32_t first_slot(const struct shell *sh, const struct sfs_layout *layout)
{
	return sh->from_one && !layout->extended ? 1 : 0;
}

enum outcome mount_disk(struct shell *sh)
{
	int error = sfs_mount(sh->disk, sh->read_only ? SFS_READ_ONLY : 0, &sh->vol);
	struct sfs_layout layout;

	if (error)
		return fail_library(sh->path, error);
	sfs_info(sh->vol, &sh->info);
	sfs_layout(sh->vol, &layout);
	sh->base = first_slot(sh, &layout);
	if (sh->dialect->sfssh && layout.super.ninodes != sh->info.ninodes) {
		unmount_disk(sh);
		return fail("%s: the superblock's counts of inodes and inode blocks disagree",
			    sh->path);
	}
	/*
	 * The library's message numbers inodes from 0, so it would mislead
	 * under --from-one.
	 */
	if (sh->info.damaged && sh->base)
		fail("%s is mounted read-only: it is damaged: run fsck.simplefs --from-one",
		     sh->path);
	else if (sh->info.damaged || (sh->info.read_only && !sh->read_only))
		fail("%s is mounted read-only: %s", sh->path, sfs_message());
	return DONE;
}

enum outcome unmount_disk(struct shell *sh)
{
	int error = sh->vol ? sfs_unmount(sh->vol) : 0;

	sh->vol = NULL;
	return error ? fail_library(sh->path, error) : DONE;
}

enum outcome do_format(struct shell *sh, char **arg)
{
	struct sfs_format format = {
		.variant = sh->variant, .nblocks = sh->nblocks, .bare = true,
	};
	struct sfs_host host;
	int error;

	sfs_disk_host(sh->disk, &host);
	if (host.partitioned && !host.partition)
		return fail("%s has a partition table, and no partition starts at byte %llu",
			    sh->path, (unsigned long long)host.offset);
	error = sfs_format(sh->disk, &format);
	if (error)
		return fail_library(sh->path, error);
	puts("disk formatted.");
	return DONE;
}

enum outcome do_mount(struct shell *sh, char **arg)
{
	if (mount_disk(sh))
		return FAILED;
	puts("disk mounted.");
	return DONE;
}

enum outcome do_upgrade(struct shell *sh, char **arg)
{
	struct sfs_format format = { .uid = geteuid(), .gid = getegid() };
	bool was_mounted = sh->vol;
	int error;

	if (unmount_disk(sh))
		return FAILED;
	error = sfs_upgrade(sh->disk, &format);
	if (error)
		fail_library(sh->path, error);
	if ((was_mounted && mount_disk(sh)) || error)
		return FAILED;
	puts("disk upgraded.");
	return DONE;
}

enum outcome do_df(struct shell *sh, char **arg)
{
	struct sfs_info info;

	sfs_info(sh->vol, &info);
	printf("%-6s %10s %10s %10s\n", "", "total", "used", "free");
	printf("blocks %10u %10u %10u\n", info.nblocks, info.nblocks - info.free_blocks,
	       info.free_blocks);
	printf("inodes %10u %10u %10u\n", info.ninodes, info.ninodes - info.free_inodes,
	       info.free_inodes);
	if (sfs_features(sh->vol) & SFS_FEATURE_REFLINK)
		printf("reflink is on; shared blocks: %u\n", sfs_shared_blocks(sh->vol));
	return DONE;
}
