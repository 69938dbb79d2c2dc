// SPDX-License-Identifier: GPL-2.0
/*
 * Damage to files that have unwritten blocks.
 */
#include "damage.h"

/*
 * Returns pointer @index of the file "middle" in SEED_UNWRITTEN. Its blocks 4
 * and 5 are unwritten, and blocks 0 and 8 have data.
 */
static __le32 *middle_pointer(u32 index)
{
	return pointer(MIDDLE, index);
}

static void flip_mark(u32 index)
{
	*middle_pointer(index) ^= cpu_to_le32(SIMPLEFS_UNWRITTEN_BIT);
}

static bool is_marked(u32 index)
{
	return le32_to_cpu(*middle_pointer(index)) & SIMPLEFS_UNWRITTEN_BIT;
}

static bool marks_intact(void)
{
	return stat_of("middle").blocks == 5 && is_marked(4) && is_marked(5) && !is_marked(8);
}

static void share_marked_block(void)
{
	*middle_pointer(5) = image_inode(LARGE)->ptr[0] | cpu_to_le32(SIMPLEFS_UNWRITTEN_BIT);
	*middle_pointer(6) = cpu_to_le32(1);
}

const char *mark_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("mark-cleared", SEED_UNWRITTEN, (flip_mark(5), SAYS("correct it")), marks_intact());
	DAMAGE("mark-set", SEED_UNWRITTEN, (flip_mark(8), SAYS("correct it")), marks_intact());
	DAMAGE("mark-count", SEED_UNWRITTEN,
	       (image_record(MIDDLE)->unwritten = cpu_to_le32(1),
		LOSS(CRC_OK("count of unwritten"))),
	       marks_intact());
	DAMAGE("marks-without-record", SEED_UNWRITTEN,
	       (zero(image_record(MIDDLE), 128), LOSS(SAYS("has no record"))),
	       marks_intact());
	DAMAGE("marked-block-shared", SEED_UNWRITTEN,
	       (share_marked_block(), LOSS(SAYS("shared block"))), marks_intact() && all_intact());
	DAMAGE("marked-inode-wiped", SEED_UNWRITTEN,
	       (zero(image_inode(PAST), 32), SAYS("restore it")),
	       stat_of("past").size == 5000 && stat_of("past").blocks == 8);
	return name;
}

static char losses[MAX_INODES][200];

static void note_loss(struct fsck *fsck, const struct fsck_finding *note)
{
	check(note->loss);
	snprintf(losses[note->ino], sizeof(*losses), "%s", note->problem);
}

static void repair_and_note(void)
{
	memset(losses, 0, sizeof(losses));
	check(!fsck_repair(&(struct fsck){ .disk = &memory.disk, .note = note_loss }));
	check(count_problems() == 0);
}

/*
 * A superblock that is rebuilt without its copy has no features. Unwritten
 * blocks then become holes, and a range of release 1.1 exposes stale data.
 */
void test_lost_features(void)
{
	u32 before[MAX_INODES], after[MAX_INODES];

	image_reset(get_seed(SEED_UNWRITTEN));
	check(!sfs_set_features(&memory.disk, SFS_FEATURE_PREALLOC));
	read_files(before);
	zero(super(), BLOCK);
	repair_and_note();
	read_files(after);
	for (u32 ino = 0; ino < MAX_INODES; ino++)
		check(before[ino] == after[ino] || ino == RANGE);
	check(strstr(losses[MIDDLE], "are freed") && strstr(losses[PAST], "are freed"));
	check(strstr(losses[RANGE], "stale data") && !*losses[LARGE]);
	puts("ok fsck-damage/lost-features");
}

/*
 * A wrong mark that cannot be located must be reported as a loss. Without the
 * sums, only the count of marks shows it. Two opposite changes leave the count
 * right, so only the sums show those.
 */
void test_marks_past_repair(void)
{
	for (u32 index = 5; index <= 8; index += 3) {
		image_reset(get_seed(SEED_UNWRITTEN));
		check(!sfs_set_features(&memory.disk, SFS_FEATURE_PREALLOC));
		flip_mark(index);
		repair_and_note();
		check(strstr(losses[MIDDLE], "lost or wrong"));
	}
	image_reset(get_seed(SEED_UNWRITTEN));
	flip_mark(5);
	flip_mark(8);
	repair_and_note();
	check(strstr(losses[MIDDLE], "lost or wrong"));
	puts("ok fsck-damage/marks-past-repair");
}

void test_range_without_record(void)
{
	image_reset(get_seed(SEED_UNWRITTEN));
	zero(image_record(RANGE), 128);
	repair_and_note();
	check(strstr(losses[RANGE], "stale data"));
	puts("ok fsck-damage/range-without-record");
}
