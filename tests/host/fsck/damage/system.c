// SPDX-License-Identifier: GPL-2.0
/*
 * Damage to the system files, the root directory and inode 0.
 */
#include "damage.h"

const char *system_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("journal-header", SEED_CROWDED, (zero(first_block(JOURNAL), BLOCK), SAYS("journal")),
	       all_intact());
	DAMAGE("lost-journal", SEED_CROWDED, (zero(image_inode(JOURNAL), 32), SAYS("restore it")),
	       all_intact());
	DAMAGE("old-lost-journal", SEED_OLD,
	       (zero(image_inode(JOURNAL), 32), LOSS(SAYS("journal"))), all_intact());
	DAMAGE("table-record", SEED_TREE, (zero(image_record(TABLE), 128), SAYS("attribute table")),
	       all_intact());
	DAMAGE("lost-table", SEED_TREE, (zero(image_inode(TABLE), 32), SAYS("attribute table")),
	       stat_of("a/b/large").size == 30000 && stat_of("a/twin").links == 2);
	DAMAGE("lost-root", SEED_TREE, (zero(image_inode(ROOT), 32), SAYS("restore it")),
	       all_intact());
	DAMAGE("old-lost-root", SEED_OLD, (zero(image_inode(ROOT), 32), LOSS(SAYS("blocks found"))),
	       all_intact());
	DAMAGE("junk-inodes", SEED_TREE,
	       (memset(image_inode(0), 0x5a, 512), SAYS("restore it")), all_intact());
	DAMAGE("zeroed-inodes", SEED_TREE, (zero(image_inode(0), 512), SAYS("restore it")),
	       all_intact());
	DAMAGE("zeroed-inodes-and-short-run", SEED_TREE,
	       (image_record(MANY)->first_run = cpu_to_le32(1), fix_checksums(),
		zero(image_inode(0), 512), SAYS("blocks found")),
	       all_intact());
	DAMAGE("inode-zero", SEED_TREE,
	       (*image_inode(0) = *image_inode(MEDIUM), zero(image_inode(MEDIUM), 32),
		LOSS(SAYS("move its file to inode 34"))),
	       stat_of("a/medium").size == 5000 || stat_of("lost+found/#34").size == 5000);
	return name;
}
