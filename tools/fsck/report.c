// SPDX-License-Identifier: GPL-2.0
/*
 * Findings, one a line: the inode, the block, the rule broken and the repair.
 */
#include <stdarg.h>

#include "repair.h"

/* One pointer block of junk would otherwise take a thousand lines. */
#define MAX_REPEATS	10

static const char * const remedies[] = {
	[SIMPLEFS_FAULT_SUPER] = "The superblock is rebuilt from the system files",
	[SIMPLEFS_FAULT_JOURNAL] = "A new journal is made, without what this one held",
	[SIMPLEFS_FAULT_SYSTEM_FILE] = "It is mended, or made anew; a file in its place is kept",
	[SIMPLEFS_FAULT_RECORD] = "The file is kept, with a record that agrees",
	[SIMPLEFS_FAULT_BLOCK_COUNT] = "The blocks are counted again",
	[SIMPLEFS_FAULT_POINTER] = "The pointer is cleared, which leaves a hole",
	[SIMPLEFS_FAULT_SHARED] = "Each user gets a copy of its own",
	[SIMPLEFS_FAULT_UNREADABLE] = "Nothing can be repaired on this device",
};

__printf(4, 0)
static void print(struct fsck *fsck, u32 ino, u32 block, const char *fmt, va_list args)
{
	if (!fsck->out)
		return;
	if (fsck->progress)
		fsck->progress(NULL, 0, 0);
	if (ino == SIMPLEFS_NO_INO)
		fprintf(fsck->out, "Block %u: ", block);
	else
		fprintf(fsck->out, "Inode %u, block %u: ", ino, block);
	vfprintf(fsck->out, fmt, args);
	fputs(".\n", fsck->out);
}

void fsck_report_end(struct repair *r)
{
	if (r->repeats > MAX_REPEATS && r->fsck->out)
		fprintf(r->fsck->out, "Inode %u: and %u more.\n", r->last_ino,
			r->repeats - MAX_REPEATS);
	r->repeats = 0;
}

void fsck_report(struct repair *r, u32 ino, u32 block, const char *fmt, ...)
{
	va_list args;

	r->fsck->problems++;
	if (ino != r->last_ino)
		fsck_report_end(r);
	r->last_ino = ino;
	if (++r->repeats > MAX_REPEATS)
		return;
	va_start(args, fmt);
	print(r->fsck, ino, block, fmt, args);
	va_end(args);
}

void fsck_report_loss(struct repair *r, u32 ino, u32 block, const char *fmt, ...)
{
	va_list args;

	r->fsck->problems++;
	r->fsck->lossy = true;
	fsck_report_end(r);
	va_start(args, fmt);
	print(r->fsck, ino, block, fmt, args);
	va_end(args);
}

static void report_inode(struct repair *r, const struct simplefs_finding *f)
{
	struct simplefs_disk_inode disk = { };
	bool sized;

	fsck_read_inode(r->fs, f->ino, &disk);
	sized = le32_to_cpu(disk.size) <= simplefs_course_max_size(r->fs);
	if (le32_to_cpu(disk.valid) != 1)
		fsck_report(r, f->ino, f->block, "%s, but %u. It is set to 1%s", f->why,
			    le32_to_cpu(disk.valid),
			    sized ? "" : ", or to 0 if the inode has no block and no record");
	else
		fsck_report(r, f->ino, f->block,
			    "%s: %u bytes, of at most %llu. The file ends with its last block",
			    f->why, le32_to_cpu(disk.size), simplefs_course_max_size(r->fs));
}

void fsck_scan_report(struct simplefs_fs *fs, const struct simplefs_finding *f)
{
	struct repair *r = container_of(fs, struct repair, vol.fs);
	bool in_super = fs->damage.ino == SIMPLEFS_NO_INO;

	r->faults |= 1U << f->fault;
	/* Once the superblock is mended, the next scan finds the rest again. */
	if (f->fault != SIMPLEFS_FAULT_UNREADABLE &&
	    (r->reported || (in_super && f->ino != SIMPLEFS_NO_INO)))
		return;

	if (f->fault == SIMPLEFS_FAULT_NINODES)
		fsck_report(r, f->ino, f->block, "%s: they are %u and %u. The two are made to agree",
			    f->why, le32_to_cpu(fs->super->ninodes), fs->data_start - 1);
	else if (f->fault == SIMPLEFS_FAULT_SHORT_DEVICE)
		fsck_report(r, f->ino, f->block, "%s, %u. That is lowered to %u", f->why,
			    le32_to_cpu(fs->super->nblocks), fs->nblocks);
	else if (f->fault == SIMPLEFS_FAULT_INODE)
		report_inode(r, f);
	else if (f->fault == SIMPLEFS_FAULT_RECORD && !simplefs_bitmap_test(&fs->inodes, f->ino))
		fsck_report(r, f->ino, f->block, "%s. The record is cleared", f->why);
	else
		fsck_report(r, f->ino, f->block, "%s. %s", f->why, remedies[f->fault]);
}

const char *fsck_quote(const struct qstr *name)
{
	static char text[4 * SIMPLEFS_NAME_MAX + 1];
	char *end = text;

	for (u32 i = 0; i < name->len; i++) {
		u8 c = name->name[i];

		if (c >= ' ' && c <= '~' && c != '\\' && c != '"')
			*end++ = (char)c;
		else
			end += snprintf(end, sizeof("\\xff"), "\\x%02x", c);
	}
	*end = '\0';
	return text;
}
