// SPDX-License-Identifier: GPL-2.0
/*
 * Loads the disk as a mount would, keeps what the scan finds wrong, and hands
 * out every file, sound or not.
 */
#include "survey.h"

static void note(struct simplefs_fs *fs, const struct simplefs_finding *found)
{
	struct survey *survey = container_of(fs, struct survey, vol.fs);
	u32 block = found->block;

	/* The fault of a wild pointer lies in its inode, and not where it leads. */
	if (found->ino != SIMPLEFS_NO_INO && found->fault != SIMPLEFS_FAULT_SHARED)
		block = simplefs_table_block(found->ino);
	mark_blocks(&survey->damaged, block < fs->nblocks ? block : 0, 1);

	if (survey->nfindings < MAX_FINDINGS) {
		struct finding *finding = &survey->finding[survey->nfindings];

		finding->ino = found->ino;
		finding->block = found->block;
		snprintf(finding->why, sizeof(finding->why), "%s", found->why);
	}
	survey->nfindings++;
}

struct survey *survey_open(struct shell *sh)
{
	struct survey *survey = must(calloc(1, sizeof(*survey)));
	int error;

	simplefs_bitmap_init(&survey->damaged);
	sfs_volume_init(&survey->vol, sh->disk);
	survey->vol.fs.report = note;
	error = simplefs_load(&survey->vol.fs);
	if (!error)
		return survey;
	fail_library(sh->path, error);
	survey_close(survey);
	return NULL;
}

void survey_close(struct survey *survey)
{
	sfs_volume_destroy(&survey->vol);
	simplefs_bitmap_destroy(&survey->damaged);
	free(survey);
}

static bool read_spoilt(struct simplefs_fs *fs, struct simplefs_inode *inode, u32 ino)
{
	struct buffer_head *table = simplefs_read_block(fs, simplefs_table_block(ino)), *records;
	const struct simplefs_disk_inode *disk;

	if (IS_ERR(table))
		return false;
	disk = simplefs_inode_in(table, ino);
	records = fs->full ? simplefs_table_read(fs, ino) : NULL;
	if (IS_ERR(records))
		records = NULL;
	if (!records || simplefs_inode_decode(fs, inode, ino, disk, simplefs_record_in(records, ino)))
		simplefs_inode_decode(fs, inode, ino, disk, NULL);
	brelse(records);
	brelse(table);
	return true;
}

void survey_files(struct survey *survey, file_visit_t visit, void *ctx)
{
	struct simplefs_fs *fs = &survey->vol.fs;

	for (u32 ino = 0; !caught_signal; ino++) {
		struct simplefs_inode inode = { };

		ino = simplefs_bitmap_next_set(&fs->inodes, ino, fs->ninodes);
		if (ino == fs->ninodes)
			break;
		if (!simplefs_inode_read(fs, &inode, ino) || read_spoilt(fs, &inode, ino))
			visit(ctx, &inode);
		simplefs_inode_release(&inode);
	}
}

struct walk {
	struct survey *survey;
	simplefs_visit_t visit;
	void *ctx;
};

/* As in the scan, a deep pointer block that is used twice may lead round in a circle. */
static int visit_and_check(void *ctx, const struct simplefs_extent *ext)
{
	struct walk *walk = ctx;
	struct simplefs_fs *fs = &walk->survey->vol.fs;

	walk->visit(walk->ctx, ext);
	if (!ext->height)
		return 0;
	if (ext->index > fs->variant->ndirect &&
	    simplefs_bitmap_test(&walk->survey->damaged, ext->block))
		return SIMPLEFS_WALK_SKIP;
	return simplefs_in_data(fs, ext->block, 1) ? 0 : SIMPLEFS_WALK_SKIP;
}

void survey_walk(struct simplefs_inode *inode, simplefs_visit_t visit, void *ctx)
{
	struct walk walk = { container_of(inode->fs, struct survey, vol.fs), visit, ctx };

	simplefs_walk(inode, 0, U32_MAX, visit_and_check, &walk);
}
