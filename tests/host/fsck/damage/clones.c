// SPDX-License-Identifier: GPL-2.0
/*
 * Damage to an image with clones: to its superblock, to the clones, and pointers
 * of other files that collide with theirs.
 */
#include "damage.h"

/* The checksums of the files of SEED_CLONES, and how many blocks they share. */
static u32 clone_digests[MAX_INODES], clone_shares;

static u32 count_shared(void)
{
	struct fsck fsck = { .disk = &memory.disk };

	check(!fsck_check(&fsck));
	return fsck.shared_blocks;
}

void note_clones(void)
{
	image_reset(get_seed(SEED_CLONES));
	read_files(clone_digests);
	clone_shares = count_shared();
	equal(clone_shares, 9);
}

/*
 * Returns whether every file of SEED_CLONES but @harmed reads as it did, no clone
 * has been copied, and more can be made.
 */
static bool clones_intact(u32 harmed)
{
	u32 digests[MAX_INODES];

	read_files(digests);
	for (u32 ino = 0; ino < MAX_INODES; ino++)
		if (clone_digests[ino] && ino != harmed && digests[ino] != clone_digests[ino])
			return false;
	return count_shared() == clone_shares &&
	       (le32_to_cpu(super()->ro_compat) & SIMPLEFS_RO_COMPAT_REFLINK);
}

/* Leaves the superblock as the fsck of release 1.0 or 1.1 does when it rebuilds one. */
static void clear_flags(void)
{
	super()->ro_compat = 0;
	super()->incompat = 0;
}

static void lose_super_and_copy(void)
{
	zero(first_block(JOURNAL), BLOCK);
	zero(super(), BLOCK);
}

const char *clone_super_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("clones-lost-superblock", SEED_CLONES_CROWDED,
	       (zero(super(), BLOCK), LOSS(SAYS("write its copy"))), clones_intact(0));
	DAMAGE("clones-lost-superblock-and-copy", SEED_CLONES_CROWDED,
	       (lose_super_and_copy(), LOSS(SAYS("turn on the features sums and reflink"))),
	       clones_intact(0) && all_intact());
	DAMAGE("clones-lost-flags-and-table-record", SEED_CLONES_CROWDED,
	       (clear_flags(), fix_checksums(), zero(image_record(TABLE), 128),
		LOSS(SAYS("allows no shared blocks"))),
	       clones_intact(0));
	DAMAGE("clones-after-old-fsck", SEED_CLONES_CROWDED,
	       (clear_flags(), LOSS(CRC_OK("allows no shared blocks"))), clones_intact(0));
	DAMAGE("clones-without-incompat", SEED_CLONES_CROWDED,
	       (super()->incompat = cpu_to_le32(SIMPLEFS_INCOMPAT_MARKS),
		CRC_OK("allows no shared blocks")),
	       clones_intact(0));
	DAMAGE("clones-course-magic", SEED_CLONES,
	       (super()->magic = cpu_to_le32(SIMPLEFS_MAGIC),
		SAYS("a course tool would overwrite")),
	       le32_to_cpu(super()->magic) == SIMPLEFS_MAGIC_GUARD && clones_intact(0));
	return name;
}

const char *clone_file_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("clone-pointer", SEED_CLONES_CROWDED,
	       (*pointer(PATCHED, 5) = *pointer(LARGE, 0), SAYS("correct it")), clones_intact(0));
	DAMAGE("clone-pointer-to-itself", SEED_CLONES_CROWDED,
	       (*pointer(ECHO, 6) = *pointer(SMALL, 0), SAYS("correct it")), clones_intact(0));
	DAMAGE("clone-flag", SEED_CLONES_CROWDED,
	       (image_record(COPY)->flags = 0, SAYS("one bit of the record")), clones_intact(0));
	DAMAGE("clone-inode", SEED_CLONES_CROWDED,
	       (zero(image_inode(COPY), 32), SAYS("restore it")), clones_intact(0));
	/* This inode cannot be derived. The junk takes its name only after an interruption. */
	DAMAGE("patched-inode-and-junk-in-inode-zero", SEED_CLONES,
	       (zero(image_inode(PATCHED), 32), image_inode(0)->size = cpu_to_le32(158),
		LOSS(SAYS("\"patched\" names inode 38, which is free"))),
	       stat_of("copy").size == 30000);
	DAMAGE("clone-record", SEED_CLONES_CROWDED,
	       (zero(image_record(REPEATS), 128), LOSS(SAYS("has no record"))), clones_intact(0));
	DAMAGE("clone-pointer-block", SEED_CLONES_CROWDED,
	       (zero(pointer(COPY, 5), BLOCK), SAYS("from the first run")), clones_intact(0));
	DAMAGE("plain-file-lost-record", SEED_CLONES,
	       (zero(image_record(MEDIUM), 128), LOSS(SAYS("has no record"))),
	       clones_intact(0) && !image_record(MEDIUM)->flags);
	return name;
}

/* Lengthens the file "medium", and sets pointer @index of its inode to a block of the clones. */
static void point_into_clones(u32 index)
{
	image_inode(MEDIUM)->size = cpu_to_le32((index + 1) * BLOCK);
	image_record(MEDIUM)->size = cpu_to_le64((index + 1) * BLOCK);
	image_inode(MEDIUM)->ptr[index] = *pointer(LARGE, 2);
}

/* Makes the sums of the file "medium" cover what point_into_clones() has added. */
static void cover_with_sums(u32 index)
{
	struct simplefs_record *rec = image_record(MEDIUM);
	u64 block = le32_to_cpu(image_inode(MEDIUM)->ptr[index]);

	rec->sum = cpu_to_le32(le32_to_cpu(rec->sum) + block);
	rec->weighted_sum = cpu_to_le64(le64_to_cpu(rec->weighted_sum) + index * block);
}

const char *collision_case(int number, bool after)
{
	const char *name = NULL;

	/* The plain file is sound and comes first, but it gets the copy. */
	DAMAGE("clones-and-plain-file", SEED_CLONES,
	       (point_into_clones(2), cover_with_sums(2), LOSS(CRC_OK("a shared block"))),
	       clones_intact(MEDIUM) && stat_of("a/medium").blocks == 3);
	/* With no room for a copy, the file that disagrees with its sums gives way. */
	DAMAGE("clones-and-plain-file-no-room", SEED_CLONES_CROWDED,
	       (point_into_clones(2), LOSS(CRC_OK("no room for a copy"))),
	       clones_intact(MEDIUM));
	DAMAGE("clones-and-pointer-block", SEED_CLONES,
	       (point_into_clones(SIMPLEFS_DIRECT), LOSS(CRC_OK("a shared block"))),
	       clones_intact(MEDIUM));
	DAMAGE("clones-and-pointer-block-no-room", SEED_CLONES_CROWDED,
	       (point_into_clones(SIMPLEFS_DIRECT), LOSS(CRC_OK("no room for a copy"))),
	       clones_intact(MEDIUM));
	DAMAGE("clone-and-directory", SEED_CLONES,
	       (image_inode(PATCHED)->ptr[1] = image_inode(B)->ptr[0],
		LOSS(CRC_OK("a shared block"))),
	       clones_intact(PATCHED) && all_intact());
	DAMAGE("clone-and-records", SEED_CLONES,
	       (image_inode(PATCHED)->ptr[1] = image_inode(TABLE)->ptr[1],
		LOSS(CRC_OK("a shared block"))),
	       clones_intact(PATCHED) && all_intact());
	DAMAGE("clones-with-one-pointer-block", SEED_CLONES,
	       (image_inode(COPY)->ptr[SIMPLEFS_DIRECT] = image_inode(LARGE)->ptr[SIMPLEFS_DIRECT],
		LOSS(CRC_OK("a shared block"))),
	       clones_intact(0));
	DAMAGE("clones-and-marked-pointer", SEED_CLONES,
	       (*pointer(ECHO, 5) = *pointer(LARGE, 2) | cpu_to_le32(SIMPLEFS_UNWRITTEN_BIT),
		*pointer(ECHO, 2) = cpu_to_le32(1), LOSS(CRC_OK("a shared block"))),
	       clones_intact(0));
	return name;
}
