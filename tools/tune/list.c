// SPDX-License-Identifier: GPL-2.0
/*
 * tune.simplefs -l: the superblock and the state, as lines or as JSON.
 */
#include <simplefs-inspect.h>

#include "json.h"
#include "tune.h"

static bool as_json;

/* Prints one field. @text is NULL if the image has no such field. */
static void print_text(const char *key, const char *text)
{
	static const char *before = "{\n  ";
	char line[512];

	if (as_json) {
		json_member(before, key, text);
		before = ",\n  ";
	} else if (text) {
		snprintf(line, sizeof(line), "%s", text);
		printf("%-15s %s\n", key, make_printable(line));
	}
}

static void print_number(const char *key, uint32_t number)
{
	printf(as_json ? ",\n  \"%s\": %u" : "%-15s %u\n", key, number);
}

static void print_features(unsigned int bits)
{
	const char *comma = "";

	fputs(as_json ? ",\n  \"features\": [" : "features       ", stdout);
	for (const struct feature *feature = features; feature->name; feature++) {
		if (!(bits & feature->bit))
			continue;
		if (as_json)
			printf("%s\"%s\"", comma, feature->name);
		else
			printf(" %s", feature->name);
		comma = ", ";
	}
	fputs(as_json ? "]" : "\n", stdout);
}

/*
 * Returns one word for the image's state. A mounted image changes while it is
 * scanned, so any damage that the scan finds in one is ignored.
 */
static const char *state_of(struct sfs *vol, const struct sfs_info *info, bool mounted)
{
	if (mounted)
		return "mounted";
	if (info->damaged || (sfs_state(vol) & SFS_STATE_SUSPECT))
		return "damaged";
	return sfs_state(vol) & SFS_STATE_LOGGED ? "dirty" : "clean";
}

void list_image(const char *device, uint64_t offset, bool json)
{
	char uuid[UUID_STR_LEN], magic[sizeof("0x12345678")];
	struct sfs_layout layout;
	struct mounted mounted;
	struct sfs_disk *disk;
	struct sfs_info info;
	struct sfs *vol;

	must(device, sfs_disk_open_at(device, offset, 0, SFS_READ_ONLY, &disk));
	must(device, sfs_mount(disk, SFS_READ_ONLY, &vol));
	sfs_info(vol, &info);
	sfs_layout(vol, &layout);
	uuid_unparse(info.uuid, uuid);
	snprintf(magic, sizeof(magic), "0x%08x", layout.super.magic);

	as_json = json;
	print_text("label", layout.extended ? info.label : NULL);
	print_text("uuid", layout.extended ? uuid : NULL);
	print_text("level", layout.extended ? "full" : "bare");
	print_text("variant", info.variant);
	print_text("magic", magic);
	print_text("state", state_of(vol, &info, !offset && find_mount(disk, &mounted)));
	print_features(sfs_features(vol));
	print_number("block_size", SFS_BLOCK_SIZE);
	print_number("blocks", layout.super.nblocks);
	print_number("free_blocks", info.free_blocks);
	print_number("shared_blocks", sfs_shared_blocks(vol));
	print_number("root_blocks", sfs_root_reserve(vol));
	print_number("inode_blocks", info.ninodeblocks);
	print_number("inodes", info.ninodes);
	print_number("free_inodes", info.free_inodes);
	print_number("journal_start", layout.journal_start);
	print_number("journal_blocks", layout.journal_blocks);
	if (json)
		puts("\n}");
	sfs_unmount(vol);
	sfs_disk_close(disk);
}
