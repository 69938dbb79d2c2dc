// SPDX-License-Identifier: GPL-2.0
/*
 * Damage to the superblock.
 */
#include "damage.h"

const char *superblock_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("label", SEED_TREE, (super()->label[0] = 'x', LOSS(SAYS("write its copy"))),
	       all_intact() && !*super()->label);
	DAMAGE("lost-superblock", SEED_LOG, (zero(super(), BLOCK), LOSS(SAYS("write its copy"))),
	       stat_of("late/file").size == 100 && has_xattr() && super()->ro_compat);
	DAMAGE("old-label", SEED_OLD,
	       (super()->label[0] = 'x', LOSS(SAYS("superblock's checksum"))), all_intact());
	DAMAGE("old-geometry", SEED_OLD,
	       (super()->ninodeblocks = cpu_to_le32(40), LOSS(SAYS("ninodes"))), all_intact());
	DAMAGE("old-root-number", SEED_OLD,
	       (super()->root_ino = cpu_to_le32(B), LOSS(SAYS("checksum"))), all_intact());
	DAMAGE("old-lost-extension", SEED_OLD,
	       (zero(super()->signature, 496), LOSS(SAYS("lost its extension"))),
	       all_intact() && has_xattr());
	DAMAGE("old-lost-superblock", SEED_OLD, (zero(super(), BLOCK), LOSS(SAYS("has no copy"))),
	       all_intact() && has_xattr());
	DAMAGE("course-magic", SEED_DEEP,
	       (super()->magic = cpu_to_le32(SIMPLEFS_MAGIC),
		SAYS("a course tool would overwrite")),
	       le32_to_cpu(super()->magic) == SIMPLEFS_MAGIC_GUARD);
	return name;
}
