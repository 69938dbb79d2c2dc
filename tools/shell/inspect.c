// SPDX-License-Identifier: GPL-2.0
/*
 * Loads the disk as a mount would, keeps the scan's findings, and gives access
 * to every file, damaged or not.
 */
#include "inspect.h"

static void note(void *ctx, const struct sfs_finding *found)
{
	struct inspection *image = ctx;

	set_add(&image->damaged, found->site, 1);
	if (image->nfindings < MAX_FINDINGS) {
		struct finding *finding = &image->finding[image->nfindings];

		finding->ino = found->ino;
		finding->block = found->block;
		snprintf(finding->why, sizeof(finding->why), "%s", found->why);
	}
	image->nfindings++;
}

static int load(struct inspection *image, struct sfs_disk *disk, const char *variant)
{
	struct sfs_super super;
	char why[100];

	if (!variant || sfs_read_super(disk, &super) || super.variant ||
	    guess_super(&image->guess, disk, variant))
		return sfs_inspect(disk, note, image, &image->vol);

	image->guessed = true;
	snprintf(why, sizeof(why), "unknown magic 0x%08x; the layout is a guess, for %s",
		 super.magic, variant);
	note(image, &(struct sfs_finding){ .ino = SFS_NO_INO, .why = why });
	return sfs_inspect(&image->guess.disk, note, image, &image->vol);
}

static void find_shared(struct inspection *image)
{
	struct sfs_extent run = { };

	while (!sfs_next_shared(image->vol, run.block + run.len, &run))
		set_add(&image->shared, run.block, run.len);
}

struct inspection *inspect_disk(struct shell *sh, struct sfs_disk *disk, const char *path,
				const char *variant)
{
	struct inspection *image = must(calloc(1, sizeof(*image)));
	int error = load(image, disk, variant);

	if (error) {
		fail_library(path, error);
		inspect_close(image);
		return NULL;
	}
	sfs_info(image->vol, &image->info);
	sfs_layout(image->vol, &image->layout);
	image->base = first_slot(sh, &image->layout);
	find_shared(image);
	return image;
}

struct inspection *inspect_open(struct shell *sh)
{
	return inspect_disk(sh, sh->disk, sh->path, NULL);
}

void inspect_close(struct inspection *image)
{
	if (image->vol)
		sfs_unmount(image->vol);
	set_free(&image->damaged);
	set_free(&image->shared);
	free(image);
}

void inspect_files(struct inspection *image, file_visit_t visit, void *ctx)
{
	struct sfs_inode inode;
	uint32_t from = 0;

	while (!caught_signal && !sfs_next_inode(image->vol, from, &inode)) {
		visit(ctx, &inode);
		from = inode.ino + 1;
	}
}

struct walk {
	struct inspection *image;
	sfs_visit_t visit;
	void *ctx;
};

/*
 * Visits @ext, but does not descend into it if it is a damaged pointer block
 * other than the inode's singly indirect block. Otherwise every inode of a
 * damaged image could share one such block, and lead to the same million
 * blocks.
 */
static int visit_unshared(void *ctx, const struct sfs_extent *ext)
{
	struct walk *walk = ctx;
	struct inspection *image = walk->image;

	walk->visit(walk->ctx, ext);
	if (ext->height && ext->index > image->layout.ndirect &&
	    set_has(&image->damaged, ext->block))
		return SFS_WALK_SKIP;
	return 0;
}

void inspect_blocks(struct inspection *image, uint32_t ino, sfs_visit_t visit, void *ctx)
{
	struct walk walk = { image, visit, ctx };

	sfs_walk(image->vol, ino, visit_unshared, &walk);
}
