// SPDX-License-Identifier: GPL-2.0
/*
 * mkfs.simplefs: the steps from opening the device to printing the report.
 * Every check is made before the first write.
 */
#include <sys/param.h>

#include "mkfs.h"

#define DEFAULT_BLOCKS	16384
/* The longest inode table that is zeroed by writing to it: 32 MiB. */
#define MAX_WRITTEN_TABLE	8192

const char *const program = "mkfs.simplefs";

static struct job job;

static void open_device(void)
{
	int err = sfs_disk_open_at(job.device, job.offset, 0, 0, &job.disk);

	/* A missing file is created only after all checks have passed. */
	if (err == -ENOENT && access(job.device, F_OK)) {
		must(job.device, sfs_disk_may_create(job.device));
		return;
	}
	/* A file that ends before the offset will be extended later. */
	if (err == -ENXIO)
		err = sfs_disk_open_at(job.device, job.offset, 0, SFS_CREATE, &job.disk);
	must(job.device, err);
	sfs_disk_host(job.disk, &job.host);
	fstat(job.host.fd, &job.tree.image);
}

static void read_tree(struct tree *tree)
{
	struct stat st;

	if (strcmp(tree->path, "-") != 0 && !stat(tree->path, &st) && S_ISDIR(st.st_mode))
		read_directory(tree);
	else
		read_tarball(tree);
	measure_tree(tree);
}

/* Returns the smallest size, of @least blocks or more, that holds the tree. */
static uint64_t size_for_tree(uint64_t least, uint64_t spare)
{
	return must(job.tree.path,
		    sfs_tally_size(&job.tree.tally, job.format.ninodes, least, spare));
}

/*
 * Returns the free blocks that --spare needs: enough for one file of that size,
 * with its pointer blocks, its directory entry and its entry in the attribute
 * table.
 */
static uint64_t asked_spare(void)
{
	return job.spare ? job.spare + job.spare / 1000 + 16 : 0;
}

static uint64_t default_size(void)
{
	if (job.host.size || job.host.device)
		return usable_blocks(job.device, job.disk->nblocks);
	if (!job.tree.path)
		return DEFAULT_BLOCKS;
	if (job.has_spare)
		return size_for_tree(0, asked_spare());
	return size_for_tree(0, job.tree.tally.blocks / 20 + 64);
}

/*
 * Returns whether the system files and the root directory fit. sfs_plan() does
 * not check that.
 */
static bool has_room_for_full(void)
{
	struct sfs_tally root = { .files = 1 };

	return sfs_tally_size(&root, job.format.ninodes, job.nblocks, 0) == job.nblocks;
}

/* Decides the image's size, and makes the checks that depend on it. */
static void plan(struct sfs_info *info)
{
	bool sized_here = !job.nblocks && !job.host.size && !job.host.device;
	bool fitted = job.tree.path && (sized_here || job.has_spare);

	if (!job.nblocks)
		job.nblocks = default_size();
	if (!job.has_reserve && !fitted)
		job.reserve = sfs_usual_root_reserve(job.nblocks);
	must(job.device, sfs_plan(&job.format, job.nblocks, info));
	job.format.nblocks = job.nblocks;
	check_room(job.device, &job.host, job.nblocks);
	if (job.turn.on && !has_room_for_full())
		die("%u blocks make only a bare image, which has no features for -O to turn on",
		    job.format.nblocks);
	if (job.tree.path && size_for_tree(job.nblocks, asked_spare()) > job.nblocks) {
		unsigned long long need = size_for_tree(0, asked_spare());

		die("%s does not fit in %u blocks: it needs a SIZE of %llu (%lluM)", job.tree.path,
		    job.format.nblocks, need, howmany(need, 256));
	}
}

static void remove_file(void)
{
	if (job.disk && fchdir(job.home) == 0 && sfs_disk_is(job.disk, job.device))
		unlink(job.device);
}

static void remove_image(void)
{
	sfs_erase(job.disk);
}

static void prepare_device(void)
{
	if (!job.disk) {
		must(job.device,
		     sfs_disk_open_at(job.device, job.offset, 0, SFS_CREATE, &job.disk));
		on_failure = remove_file;
	}
	must(job.device, sfs_disk_grow(job.disk, job.nblocks));
	if (!on_failure)
		on_failure = remove_image;
	erase_signatures(&job);
	/*
	 * Until the new image is complete, block 0 says that there is none. So a
	 * crash leaves neither an old image with damaged files, nor a new one
	 * that fsck could finish without some of its files.
	 */
	must(job.device, sfs_erase(job.disk));
	/*
	 * Zero a reproducible image's whole file, because stale data in free
	 * blocks would make two builds of the image differ.
	 */
	if (job.reproducible && job.host.size && !job.host.device)
		must(job.device, job.disk->zero(job.disk, 1, job.nblocks - 1));
}

static void fill(struct sfs_disk *disk, struct sfs_info *info)
{
	struct copy copy = { .tree = &job.tree };

	must(job.device, sfs_mount(disk, 0, &copy.vol));
	sfs_set_clock(copy.vol, job.format.now);
	if (job.tree.tarball)
		copy_tarball(&copy);
	else if (job.tree.path)
		copy_directory(&copy);
	sfs_info(copy.vol, info);
	if (info->full)
		must(job.device, sfs_set_root_reserve(copy.vol, job.reserve));
	must(job.device, sfs_unmount(copy.vol));
}

static void zeroing(uint64_t done, uint64_t total)
{
	show_progress("Clearing the inode table", done, total);
}

/* Returns whether to leave the inode table as it is, and not zero it. */
static bool goes_lazy(const struct sfs_info *info)
{
	if ((job.turn.on | job.turn.off) & SFS_FEATURE_LAZY)
		return job.turn.on & SFS_FEATURE_LAZY;
	return info->full && info->ninodeblocks > MAX_WRITTEN_TABLE && job.host.device &&
	       !device_can_zero(&job);
}

/* Applies -O to the new, empty image on @disk. */
static void change_features(struct sfs_disk *disk)
{
	unsigned int had, wanted;
	struct sfs *vol;

	must(job.device, sfs_mount(disk, SFS_READ_ONLY, &vol));
	had = sfs_features(vol);
	sfs_unmount(vol);
	wanted = (had | job.turn.on) & ~job.turn.off;
	if (wanted != had)
		must(job.device, sfs_set_features(disk, wanted));
}

static void make_image(struct sfs_info *info)
{
	struct sfs_disk *disk;

	prepare_device();
	disk = start_stage(job.disk);
	job.format.progress = zeroing;
	job.lazy = goes_lazy(info);
	must(job.device, (job.lazy ? sfs_format_lazy : sfs_format)(disk, &job.format));
	if (!job.format.bare && (job.turn.on || job.turn.off))
		change_features(disk);
	/*
	 * A bare image is not mounted: that would read its whole inode table,
	 * and plan() has already filled in @info.
	 */
	if (!job.format.bare)
		fill(disk, info);
	must(job.device, finish_stage());
	on_failure = NULL;
}

static void describe(const struct sfs_info *info)
{
	char uuid[UUID_STR_LEN];

	printf("%s a %s %s image\n", job.dry_run ? "Would make" : "Made",
	       info->full ? "full" : "bare", info->variant);
	printf("  blocks   %u of %u bytes (%.1f MiB)", info->nblocks, SFS_BLOCK_SIZE,
	       info->nblocks / 256.0);
	if (job.dry_run) {
		printf("\n  inodes   %u in %u blocks\n", info->ninodes, info->ninodeblocks);
		return;
	}
	printf(", %u free\n", info->free_blocks);
	printf("  inodes   %u in %u blocks, %u free\n", info->ninodes, info->ninodeblocks,
	       info->free_inodes);
	if (!info->full)
		return;
	uuid_unparse(info->uuid, uuid);
	printf("  journal  %u blocks\n  UUID     %s\n", info->journal_blocks, uuid);
	if (job.lazy)
		puts("  lazy     the inode table is not cleared, so course tools refuse the image");
}

int main(int argc, char **argv)
{
	struct sfs_info info;

	parse_options(&job, argc, argv);
	job.host.room = UINT32_MAX;
	open_device();
	job.home = open(".", O_PATH);
	if (job.tree.path)
		read_tree(&job.tree);
	plan(&info);
	if (!job.force)
		refuse_used(&job);
	if (job.dry_run)
		info.full = info.full && has_room_for_full();
	else
		make_image(&info);
	sfs_disk_close(job.disk);

	if (!info.full && !job.format.bare)
		notice("%s is too small for names and a journal, so the image is bare", job.device);
	if (!quiet)
		describe(&info);
	return finish_output();
}
