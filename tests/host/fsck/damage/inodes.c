// SPDX-License-Identifier: GPL-2.0
/*
 * Damage to a file's inode, its record and its extended attributes.
 */
#include "damage.h"

const char *inode_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("record-checksum", SEED_DEEP,
	       (image_record(stat_of("deep").ino)->generation = cpu_to_le32(0x300),
		LOSS(SAYS("record's checksum"))),
	       all_intact() && stat_of("deep").size == (5ULL << 30) + 10);
	DAMAGE("setuid", SEED_TREE,
	       (image_record(SMALL)->mode |= cpu_to_le16(S_ISUID), SAYS("one bit of the record")),
	       stat_of("small").mode == (S_IFREG | 0644));
	DAMAGE("setuid-and-setgid", SEED_TREE,
	       (image_record(SMALL)->mode |= cpu_to_le16(S_ISUID | S_ISGID),
		LOSS(SAYS("Inode 8, block 1: "))),
	       stat_of("small").mode == (S_IFREG | 0644));
	DAMAGE("block-count", SEED_TREE,
	       (image_record(LARGE)->blocks = 0, CRC_OK("count of blocks")),
	       stat_of("a/b/large").blocks == 9);
	DAMAGE("shared-with-table", SEED_TREE,
	       (image_inode(SMALL)->ptr[0] = image_inode(TABLE)->ptr[0],
		LOSS(CRC_OK("shared block"))),
	       all_intact());
	DAMAGE("shared-pointers", SEED_TREE,
	       (*image_inode(SMALL) = *image_inode(LARGE), LOSS(SAYS("shared block"))),
	       all_intact() && stat_of("small").blocks == 9);
	DAMAGE("link-count", SEED_TREE,
	       (image_record(SMALL)->links = cpu_to_le32(7), CRC_OK("link count is 7")),
	       all_intact());
	DAMAGE("named-orphan", SEED_TREE,
	       (image_record(LARGE)->links = 0, CRC_OK("link count is 0")), all_intact());
	DAMAGE("parent", SEED_TREE, (image_record(B)->parent = cpu_to_le32(MANY), CRC_OK("\"..\"")),
	       all_intact() && stat_of("a/b/..").ino == A);
	DAMAGE("symlink", SEED_TREE, (zero(first_block(LINK), 1), LOSS(SAYS("holds a NUL"))),
	       S_ISREG(stat_of("link").mode) && stat_of("link").size == 9);
	DAMAGE("xattr-checksum", SEED_DEEP,
	       (xattrs()->checksum = 0, LOSS(SAYS("keep them as they are"))), has_xattr());
	DAMAGE("xattr-junk", SEED_DEEP, (memset(xattrs(), 0xff, BLOCK), LOSS(SAYS("remove them"))),
	       !has_xattr() && stat_of("marked").blocks == 1);
	return name;
}
