// SPDX-License-Identifier: GPL-2.0
/*
 * debug: the superblock and every inode in use, in the courses' layout.
 */
#include "survey.h"

struct report {
	struct survey *survey;
	bool sfssh;
};

/* This much is shown of a disk that does not mount, too. */
static enum outcome print_super(struct shell *sh)
{
	union {
		struct simplefs_super super;
		char bytes[SIMPLEFS_BLOCK_SIZE];
	} block;

	if (shim_read(sh->disk, 0, 1, &block))
		return fail("%s: cannot read a superblock, which takes 4096 bytes", sh->path);
	puts(sh->dialect->sfssh ? "SuperBlock:" : "superblock:");
	printf("    magic number is %s\n",
	       simplefs_variant_of(le32_to_cpu(block.super.magic)) ? "valid" : "invalid");
	printf("    %u blocks\n", le32_to_cpu(block.super.nblocks));
	printf("    %u inode blocks\n", le32_to_cpu(block.super.ninodeblocks));
	printf("    %u inodes\n", le32_to_cpu(block.super.ninodes));
	return DONE;
}

static void print_damage(const struct survey *survey, u32 ino)
{
	for (u32 i = 0; i < survey->nfindings && i < MAX_FINDINGS; i++)
		if (survey->finding[i].ino == ino)
			printf("    damaged: %s (block %u)\n", survey->finding[i].why,
			       survey->finding[i].block);
}

static int print_extent(void *ctx, const struct simplefs_extent *ext)
{
	if (ext->height > 1)
		printf("\n    %s indirect block: %u", ext->height == 2 ? "doubly" : "triply",
		       ext->block);
	else if (ext->height)
		printf("\n    indirect block: %u\n    indirect data blocks:", ext->block);
	else
		for (u32 i = 0; i < ext->len; i++)
			printf(" %u", ext->block + i);
	return 0;
}

static void print_created(time_t seconds)
{
	char text[64];
	struct tm tm;

	if (localtime_r(&seconds, &tm) && strftime(text, sizeof(text), "%a %b %e %T %Y", &tm))
		printf("    created: %s\n", text);
	else
		printf("    created: %lld\n", (long long)seconds);
}

static void print_inode(void *ctx, struct simplefs_inode *inode)
{
	const struct report *report = ctx;

	printf("%s %u:\n", report->sfssh ? "Inode" : "inode", inode->ino);
	printf("    size: %llu bytes\n", (unsigned long long)inode->size);
	if (inode->fs->variant->ndirect == SIMPLEFS_TIMED_DIRECT)
		print_created(inode->time[SIMPLEFS_BTIME].tv_sec);
	fputs("    direct blocks:", stdout);
	survey_walk(inode, print_extent, NULL);
	putchar('\n');
	if (inode->xattr)
		printf("    xattr block: %u\n", inode->xattr);
	print_damage(report->survey, inode->ino);
}

enum outcome do_debug(struct shell *sh, char **arg)
{
	struct report report = { .sfssh = sh->dialect->sfssh };

	if (print_super(sh))
		return FAILED;
	report.survey = survey_open(sh);
	if (!report.survey)
		return ANSWERED;
	print_damage(report.survey, SIMPLEFS_NO_INO);
	survey_files(report.survey, print_inode, &report);
	survey_close(report.survey);
	return DONE;
}
