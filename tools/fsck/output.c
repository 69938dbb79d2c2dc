// SPDX-License-Identifier: GPL-2.0
/*
 * The output of fsck. Normally this file prints only the notes and verdicts,
 * and report.c prints the findings. With --json, this file prints all three.
 */
#include <limits.h>

#include "json.h"
#include "output.h"
#include "printable.h"

static bool as_json;
static unsigned long images;
static unsigned long items;	/* printed so far in the open JSON array */
static bool in_notes;

static void put_inumber(const char *before, const char *key, uint32_t ino)
{
	if (ino == SFS_NO_INO)
		json_member(before, key, NULL);
	else
		printf("%s\"%s\": %u", before, key, ino);
}

static void put_finding(const struct fsck_finding *finding)
{
	put_inumber(items++ ? ",\n    {" : "\n    {", "inode", finding->ino);
	printf(", \"block\": %u", finding->block);
	put_inumber(", ", "other_inode", finding->other);
	json_member(", ", "code", finding->code);
	json_member(", ", "problem", finding->problem);
	json_member(", ", "repair", finding->repair);
	printf(", \"loss\": %s", finding->loss ? "true" : "false");
	printf(", \"guess\": %s}", finding->guess ? "true" : "false");
}

static void open_notes(void)
{
	if (in_notes)
		return;
	fputs("],\n  \"notes\": [", stdout);
	in_notes = true;
	items = 0;
}

void output_begin(bool json)
{
	as_json = json;
	if (as_json)
		putchar('[');
}

void output_end(void)
{
	if (as_json)
		puts("]");
}

void output_image(struct fsck *fsck, const char *path)
{
	static char name[PATH_MAX];

	snprintf(name, sizeof(name), "%s", path);
	fsck->name = make_printable(name);
	fsck->note = output_note;
	if (!as_json) {
		fsck->out = stdout;
		return;
	}
	fsck->on_finding = put_finding;
	json_member(images++ ? ",\n {" : "{", "image", path);
	fputs(",\n  \"findings\": [", stdout);
	in_notes = false;
	items = 0;
}

void output_note(struct fsck *fsck, const struct fsck_finding *note)
{
	if (as_json) {
		open_notes();
		put_finding(note);
	} else {
		const char *loss_label = fsck->would ? "Would harm: " : "Harmed: ";

		fsck_print(fsck, note->loss ? loss_label : "Note: ", note);
	}
}

static const char *verdict_of(int status, const char *why)
{
	if (why)
		return status & DAMAGED ? "not repaired" : "refused";
	if (status == CLEAN)
		return "clean";
	return status == DAMAGED ? "damaged" : "repaired";
}

static void put_verdict(const struct fsck *fsck, int status, const char *why)
{
	const struct sfs_info *info = &fsck->info;

	open_notes();
	json_member("],\n  ", "verdict", verdict_of(status, why));
	json_member(", ", "reason", why);
	printf(", \"status\": %d", status);
	if (status == CLEAN || (status & REPAIRED)) {
		json_member(",\n  ", "level", info->full ? "full" : "bare");
		json_member(", ", "variant", info->variant);
		printf(", \"inodes\": %u, \"used_inodes\": %u, \"blocks\": %u, \"used_blocks\": %u",
		       info->ninodes, info->ninodes - info->free_inodes,
		       info->nblocks, info->nblocks - info->free_blocks);
		printf(", \"shared_blocks\": %u", fsck->shared_blocks);
	}
	putchar('}');
}

static void print_verdict(const struct fsck *fsck, int status, const char *why)
{
	const struct sfs_info *info = &fsck->info;

	printf("%s: %s", fsck->name, verdict_of(status, why));
	if (why)
		printf(": %s", why);
	else if (status != CLEAN)
		printf(", %lu finding%s", fsck->problems, fsck->problems == 1 ? "" : "s");
	if (status == CLEAN || (status & REPAIRED)) {
		printf(", %s %s, %u/%u inodes, %u/%u blocks", info->full ? "full" : "bare",
		       info->variant, info->ninodes - info->free_inodes, info->ninodes,
		       info->nblocks - info->free_blocks, info->nblocks);
		if (fsck->shared_blocks)
			printf(", %u of them shared", fsck->shared_blocks);
	}
	puts(status & REBOOT ? "; it is mounted, so unmount it or reboot" : "");
}

int output_verdict(struct fsck *fsck, int status, const char *why)
{
	if (fsck->progress)
		fsck->progress(NULL, 0, 0);
	if (as_json)
		put_verdict(fsck, status, why);
	else
		print_verdict(fsck, status, why);
	return status;
}
