// SPDX-License-Identifier: GPL-2.0
/*
 * Blocks of metadata that the disk cannot read.
 */
#include "damage.h"

static int (*good_write)(uint32_t block, const void *data);
static u32 bad_block;

static int bad_read(uint32_t block, uint32_t count)
{
	return bad_block - block < count ? -EIO : 0;
}

/*
 * Writing a bad block makes it readable again, as when a drive remaps a sector.
 */
static int healing_write(uint32_t block, const void *data)
{
	if (block == bad_block)
		bad_block = U32_MAX;
	return good_write(block, data);
}

/*
 * An unreadable block may be readable later, so a repair must fail and write
 * nothing, unless it is allowed to lose data.
 */
void test_unreadable(void)
{
	const struct seed *seed = get_seed(SEED_DEEP);
	struct fsck fsck = { .disk = &memory.disk };

	for (u32 i = 0; i < seed->ntargets; i++) {
		/* The second block of inodes lies past the sentinel, and so is not read. */
		if (seed->targets[i].block == 2)
			continue;
		image_reset(seed);
		good_write = memory.on_write;
		memory.on_read = bad_read;
		bad_block = seed->targets[i].block;
		check(!fsck_check(&fsck) && fsck.lossy);
		check(fsck_repair(&fsck) == -EIO && !memory.disk.writes);
		memory.on_write = healing_write;
		check(!fsck_repair(&(struct fsck){ .disk = &memory.disk, .may_lose = true }));
		check(count_problems() == 0);
	}
	puts("ok fsck-damage/unreadable");
}
