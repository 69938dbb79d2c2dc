// SPDX-License-Identifier: GPL-2.0
/*
 * The table of passes, and the loop that runs them.
 *
 * The repair goes in rounds. Each loads the image as a mount does, and tries the
 * passes in order until one changes something. So a pass runs only when all the
 * passes before it are content. The repair ends with the first round in which
 * no pass changes anything, and an interrupted repair is simply run again.
 */
#include "repair.h"

/*
 * The most rounds that a check or a repair may take. Any image needs far fewer,
 * so the limit only stops a bug in fsck from looping forever.
 */
#define MAX_ROUNDS	48
#define ANY_FAULT	U32_MAX
#define ALWAYS		0

static const struct pass {
	int (*run)(struct repair *r);
	u32 faults;		/* it runs only if the scan found one of these */
	enum { ANY_IMAGE, FULL_ONLY } images;
} passes[] = {
	/* Rebuild a superblock that does not verify, or does not fit the disk. */
	{ fsck_pass_super,	SUPER_FAULTS,	ANY_IMAGE },
	/* Correct a wrong bit that keeps the log from being replayed. */
	{ fsck_pass_log,	ALWAYS,		FULL_ONLY },
	/* Restore the attribute table's inode, which leads to every record. */
	{ fsck_pass_table,	ANY_FAULT,	FULL_ONLY },
	/* Restore what checksums and sums determine exactly. */
	{ fsck_pass_exact,	ANY_FAULT,	FULL_ONLY },
	/* Decide where the inodes of this file system end. */
	{ fsck_pass_sentinel,	ALWAYS,		FULL_ONLY },
	/* Repair all else that the scan finds. */
	{ fsck_pass_files,	ANY_FAULT,	ANY_IMAGE },
	/* Name the files that rest on a guess. */
	{ fsck_pass_guesses,	ALWAYS,		FULL_ONLY },
	/* Repair directories, names and link counts. */
	{ fsck_pass_tree,	ALWAYS,		FULL_ONLY },
	/* Restore the flags that clones need, if the superblock has lost them. */
	{ fsck_pass_clones,	ALWAYS,		FULL_ONLY },
	/* Give the results, and leave the image as an unmount would. */
	{ fsck_pass_finish,	ALWAYS,		ANY_IMAGE },
};

static bool applies(const struct pass *pass, const struct repair *r)
{
	if (pass->images == FULL_ONLY && !r->fs->extended)
		return false;
	return pass->faults == ALWAYS || (pass->faults & r->faults);
}

/* Returns 0 if the image is clean, FSCK_CHANGED, or an error. */
static int run_round(struct repair *r)
{
	int ret = fsck_load(r);

	for (size_t i = 0; i < ARRAY_SIZE(passes) && !ret && !r->has_bad_block; i++)
		if (applies(&passes[i], r))
			ret = passes[i].run(r);
	fsck_unload(r);
	return r->has_bad_block ? -EIO : ret;
}

static int run_rounds(struct repair *r)
{
	int ret = fsck_find_super(r);

	if (ret < 0)
		return ret;
	r->quick = r->fsck->quick && ret != FSCK_CHANGED;
	for (int round = 0; round < MAX_ROUNDS; round++) {
		ret = run_round(r);
		if (ret != FSCK_CHANGED)
			return ret;
		r->quick = false;
	}
	return shim_fail(-ELOOP, "the repair does not converge, which is a bug in fsck");
}

static int run(struct fsck *fsck, bool dry_run)
{
	struct repair r = { .fs = &r.vol.fs, .fsck = fsck, .dry_run = dry_run };
	int err;

	fsck->problems = 0;
	fsck->lossy = false;
	fsck->guessed = false;
	fsck_disk_init(&r);
	shim_clear_message();
	err = run_rounds(&r);
	fsck_disk_destroy(&r);
	fsck_free_losses(&r);
	simplefs_bitmap_destroy(&r.typeless);
	simplefs_bitmap_destroy(&r.zeroed);
	simplefs_bitmap_destroy(&r.derived);
	simplefs_bitmap_destroy(&r.guessed);

	if (r.has_bad_block)
		return shim_fail(-EIO, "block %u cannot be %s: copy the image to a working device",
				 r.bad_block, fsck->may_lose ? "read or written" : "read");
	if (err && !*sfs_message())
		return shim_fail(err, "%s", strerror(-err));
	return err;
}

int fsck_check(struct fsck *fsck)
{
	return run(fsck, true);
}

int fsck_repair(struct fsck *fsck)
{
	return run(fsck, false);
}
