// SPDX-License-Identifier: GPL-2.0
/*
 * Damage to directories, and what their entries can tell of a damaged file.
 */
#include "damage.h"

const char *name_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("directory-checksum", SEED_TREE,
	       (zero(first_block(A), 4), LOSS(SAYS("the 4 entries"))), all_intact());
	DAMAGE("entry-length", SEED_TREE,
	       (entry(ROOT, "many")->length = cpu_to_le16(3), LOSS(CRC_OK("impossible length"))),
	       all_intact());
	DAMAGE("zeroed-directory", SEED_TREE,
	       (zero(first_block(B), BLOCK), LOSS(SAYS("/lost+found/#10"))),
	       stat_of("lost+found/#10").size == 30000 && stat_of("a/b").links == 2);
	DAMAGE("directory-hole", SEED_TREE,
	       (image_inode(MANY)->ptr[0] = cpu_to_le32(1), LOSS(CRC_OK("range"))),
	       stat_of("lost+found/#14").ino == 14 && stat_of("many").size == 2 * BLOCK);
	DAMAGE("entry-type", SEED_TREE,
	       (point(ROOT, "link", LINK, S_IFDIR), CRC_OK("differ in type")), all_intact());
	DAMAGE("free-inode", SEED_TREE,
	       (point(ROOT, "fifo", 99, S_IFREG), entry(ROOT, "fifo")->name[1] = '\033',
		LOSS(CRC_OK("\"f\\x1bfo\" names inode 99, which is free"))),
	       !stat_of("f\033fo").ino && S_ISFIFO(stat_of("lost+found/#12").mode));
	DAMAGE("reserved-inode", SEED_TREE,
	       (point(A, "twin", JOURNAL, S_IFREG), LOSS(CRC_OK("reserved"))),
	       !stat_of("a/twin").ino && stat_of("small").links == 1);
	DAMAGE("same-name", SEED_TREE,
	       (memcpy(entry(ROOT, "fifo")->name, "link", 4), LOSS(CRC_OK("same name"))),
	       stat_of("link").ino + stat_of("lost+found/#11").ino +
		       stat_of("lost+found/#12").ino == LINK + FIFO);
	DAMAGE("second-parent", SEED_TREE,
	       (point(ROOT, "small", B, S_IFDIR), LOSS(CRC_OK("belongs elsewhere"))),
	       !stat_of("small").ino && stat_of("a/b/large").ino == LARGE);
	DAMAGE("loop", SEED_TREE,
	       (point(ROOT, "a", 0, 0), point(B, "large", A, S_IFDIR),
		image_record(A)->parent = cpu_to_le32(B), LOSS(CRC_OK("inside itself"))),
	       stat_of("lost+found/#4/b/empty").ino == EMPTY &&
		       stat_of("lost+found/#10").ino == LARGE);
	return name;
}

/*
 * Once a record is lost, only the directory entry shows that the file is a
 * symbolic link, a FIFO or an empty directory.
 */
void test_types_from_entries(void)
{
	struct fsck fsck = { .disk = &memory.disk };

	image_reset(get_seed(SEED_TREE));
	zero(first_block(TABLE), BLOCK);
	check(!fsck_repair(&fsck) && names_intact() && S_ISFIFO(stat_of("fifo").mode));
	puts("ok fsck-damage/types-from-entries");
}
