// SPDX-License-Identifier: GPL-2.0
/*
 * Damage to the commits in the log, and a sound log that fsck must replay.
 */
#include "damage.h"

/* Returns block @nr of the journal. The first commit starts at block 1. */
static u8 *log_block(u32 nr)
{
	return image_block(image.seed->log_start + nr);
}

const char *log_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("log-bit", SEED_LOG, (log_block(2)[4000] ^= 1, SAYS("one bit of this commit")),
	       stat_of("late/file").size == 100);
	DAMAGE("log-count-bit", SEED_LOG, (log_block(1)[17] ^= 1, SAYS("one bit of this commit")),
	       stat_of("late/file").size == 100);
	DAMAGE("log-block", SEED_LOG,
	       (zero(log_block(1), BLOCK), LOSS(SAYS("in the middle of the log"))),
	       all_intact() && !stat_of("late").ino);
	return name;
}

void test_log_and_orphan(void)
{
	struct fsck fsck = { .disk = &memory.disk };
	u32 free_blocks;

	image_reset(get_seed(SEED_LOG));
	check(!fsck_check(&fsck) && !fsck.problems && fsck.unfinished && !memory.disk.writes);
	free_blocks = fsck.info.free_blocks;
	check(!fsck_repair(&fsck) && !fsck.problems);
	check(!fsck_check(&fsck) && !fsck.problems && !fsck.unfinished);
	check(fsck.info.free_blocks == free_blocks + 2 && stat_of("renamed").size == 100);
	puts("ok fsck-damage/log-and-orphan");
}
