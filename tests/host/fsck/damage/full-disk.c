// SPDX-License-Identifier: GPL-2.0
/*
 * Damage whose repair needs room, on a disk that has none.
 */
#include "damage.h"

/*
 * Adds a file as a course tool would, with no record. It takes the sentinel's place,
 * just past the attribute table, so the repair must find room to extend that.
 */
static void add_far_file(void)
{
	*image_inode(64) = (struct simplefs_disk_inode){ .valid = cpu_to_le32(1) };
}

const char *full_disk_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("no-lost-found", SEED_CROWDED, (point(A, "medium", 0, 0), CRC_OK("name it /#9")),
	       stat_of("#9").size == 5000);
	DAMAGE("no-copy", SEED_CROWDED,
	       (image_inode(MEDIUM)->size = cpu_to_le32(9000),
		image_inode(MEDIUM)->ptr[2] = image_inode(LARGE)->ptr[0],
		LOSS(SAYS("no room for a copy"))),
	       all_intact() && stat_of("a/medium").blocks == 2);
	DAMAGE("smaller-journal", SEED_LARGE, (add_far_file(), SAYS("blocks from the journal")),
	       stat_of("lost+found/#64").ino == 64 && stat_of("a/b/large").ino == LARGE);
	DAMAGE("no-names", SEED_CROWDED, (add_far_file(), LOSS(SAYS("the image bare"))),
	       stat_of("64").ino == 64 && stat_of("10").size == 30000);
	return name;
}
