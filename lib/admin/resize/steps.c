// SPDX-License-Identifier: GPL-2.0
/*
 * Resizing an unmounted image, in steps that each leave it consistent.
 *
 * No bitmap of free blocks is stored, so the superblock alone defines the data
 * area. The area is first widened to cover both its old range and its new one.
 * Then the journal and the files are moved into the new range, and last the
 * area is narrowed to that range. Each change of the superblock is an atomic
 * write of one sector, made while the log is empty.
 */
#include "data.h"
#include "resize.h"

struct job {
	struct sfs vol;
	const struct sfs_resize *resize;
	struct sfs_geometry geo;
};

static int load(struct sfs *vol)
{
	struct simplefs_fs *fs = &vol->fs;
	const char *why;
	int err = simplefs_load(fs);

	if (err)
		return err;
	if (fs->damage.why)
		return shim_fail(-EUCLEAN, "the image is damaged (%s); run fsck.simplefs",
				 fs->damage.why);
	if (sfs_state(vol) & SFS_STATE_SUSPECT)
		return shim_fail(-EUCLEAN, "a mount has met corruption; run fsck.simplefs");
	why = simplefs_why_read_only(fs);
	return why ? shim_fail(-EROFS, "%s", why) : 0;
}

/*
 * Makes the image writable. That replays the log and frees the orphans, the
 * files that have no name left. Then empties the log.
 */
static int start_changes(struct simplefs_fs *fs)
{
	int err = simplefs_make_writable(fs);

	if (err)
		return err;
	return simplefs_empty_log(fs);
}

/*
 * Commits all changes and loads the image again, so that a new scan finds which
 * blocks are free.
 */
static int reload(struct job *job)
{
	struct sfs_disk *disk = job->vol.sb.disk;
	int err = simplefs_make_read_only(&job->vol.fs);

	if (err)
		return err;
	sfs_volume_destroy(&job->vol);
	sfs_volume_init(&job->vol, disk);
	err = load(&job->vol);
	if (err)
		return err;
	return start_changes(&job->vol.fs);
}

static int set_bounds(struct job *job, u32 data_start, u32 nblocks)
{
	struct simplefs_fs *fs = &job->vol.fs;
	u32 table = data_start - 1;
	int err;

	if (data_start == fs->data_start && nblocks == fs->nblocks)
		return 0;
	fs->super->nblocks = cpu_to_le32(nblocks);
	fs->super->ninodeblocks = cpu_to_le32(table);
	fs->super->ninodes = cpu_to_le32(min(table, SIMPLEFS_MAX_INODE_BLOCKS) *
					 SIMPLEFS_INODES_PER_BLOCK);
	err = sfs_update_super(fs);
	if (err)
		return err;
	/*
	 * The bitmap in memory stores only the blocks in use, so moving the end
	 * of the disk needs no new scan. Moving the start of the data area
	 * does.
	 */
	fs->nblocks = nblocks;
	return data_start == fs->data_start ? 0 : reload(job);
}

static int vacate(struct job *job, u32 first, u32 end)
{
	struct simplefs_fs *fs = &job->vol.fs;
	int err;

	if (simplefs_bitmap_next_set(&fs->used, first, end) == end)
		return 0;
	err = sfs_vacate(fs, (struct sfs_span){ first, end }, job->geo.data_start,
			 job->resize->progress);
	if (err)
		return err;
	return reload(job);
}

static int move_journal(struct job *job, struct sfs_span to)
{
	int err;

	if (!to.first)
		return 0;
	err = vacate(job, to.first, to.end);
	if (err)
		return err;
	err = sfs_move_journal(&job->vol.fs, to);
	if (err)
		return err;
	return reload(job);
}

static int widen(struct job *job)
{
	struct simplefs_fs *fs = &job->vol.fs;
	int err = 0;

	/*
	 * A disk of more than 8 TiB needs the unwritten bit of a pointer for
	 * its block numbers, so unwritten blocks must be zeroed out first.
	 */
	if (job->geo.nblocks > SIMPLEFS_UNWRITTEN_BIT && fs->nblocks <= SIMPLEFS_UNWRITTEN_BIT) {
		err = simplefs_unmark_all(fs, sfs_unmark_file);
		/*
		 * simplefs_unmark_all() loaded the files into the inode cache,
		 * where their pointers would go stale as blocks move. Reload
		 * the image to empty the cache.
		 */
		if (!err)
			err = reload(job);
	}
	if (err)
		return err;
	return set_bounds(job, min(fs->data_start, job->geo.data_start),
			  max(fs->nblocks, job->geo.end));
}

static int move_journal_aside(struct job *job)
{
	return move_journal(job, job->geo.temporary);
}

static int place_journal(struct job *job)
{
	return move_journal(job, job->geo.journal);
}

static int vacate_start(struct job *job)
{
	return vacate(job, job->vol.fs.data_start, job->geo.data_start);
}

static int vacate_end(struct job *job)
{
	return vacate(job, job->geo.end, job->vol.fs.nblocks);
}

/*
 * Zeroes the blocks that the inode table gains. They must read as free inodes,
 * durably, before the superblock makes them part of the table.
 */
static int clear_table(struct job *job)
{
	struct simplefs_fs *fs = &job->vol.fs;
	u32 first = fs->data_start, count = job->geo.data_start - first;
	int err;

	if (!count)
		return 0;
	err = sfs_zero_blocks(fs->sb->disk, first, count, job->resize->progress);
	if (err)
		return err;
	return simplefs_barrier(fs);
}

static int narrow(struct job *job)
{
	return set_bounds(job, job->geo.data_start, job->geo.nblocks);
}

static int plan(struct job *job)
{
	struct simplefs_fs *fs = &job->vol.fs;
	int err = sfs_plan_geometry(fs, job->resize, &job->geo);

	if (!err && job->geo.nblocks > fs->device_blocks)
		return shim_fail(-ENOSPC, "the disk has only %u blocks", (u32)fs->device_blocks);
	return err;
}

/*
 * Plans the resize and makes the image writable. A refusal must come before any
 * write, so the first plan counts the blocks of orphans (files with no name
 * left) as used. Making the image writable frees the orphans, so plan again if
 * there were any.
 */
static int prepare(struct job *job)
{
	struct simplefs_fs *fs = &job->vol.fs;
	bool had_orphans = fs->orphans.count;
	int err = plan(job);

	if (err)
		return err;
	err = start_changes(fs);
	if (err || !had_orphans)
		return err;
	return plan(job);
}

/*
 * Finishes the move of shared blocks that an interrupted resize had in progress.
 * This comes before the plan, which must not count those blocks twice.
 */
static int resume(struct job *job)
{
	struct simplefs_fs *fs = &job->vol.fs;
	int err;

	if (!sfs_has_noted_move(fs))
		return 0;
	err = start_changes(fs);
	if (err)
		return err;
	err = sfs_finish_move(fs);
	if (err)
		return err;
	return reload(job);
}

static int run(struct job *job)
{
	static int (*const steps[])(struct job *job) = {
		widen, move_journal_aside, place_journal, vacate_start, vacate_end,
		clear_table, narrow,
	};
	struct simplefs_fs *fs = &job->vol.fs;
	int err = load(&job->vol);

	if (err)
		return err;
	err = resume(job);
	if (err)
		return err;
	err = prepare(job);
	for (size_t i = 0; i < ARRAY_SIZE(steps) && !err; i++)
		err = steps[i](job);
	if (err)
		return err;
	return simplefs_make_read_only(fs);
}

int sfs_resize(struct sfs_disk *disk, const struct sfs_resize *resize)
{
	struct job job = { .resize = resize };
	int err;

	shim_clear_message();
	sfs_volume_init(&job.vol, disk);
	err = run(&job);
	/*
	 * After corruption, simplefs_make_read_only() commits nothing. It only
	 * sets the superblock's flag that asks for a full fsck.
	 */
	if (job.vol.fs.corrupt)
		simplefs_make_read_only(&job.vol.fs);
	sfs_volume_destroy(&job.vol);
	return err;
}

int64_t sfs_least_size(struct sfs_disk *disk, uint32_t ninodes)
{
	struct sfs_geometry geo = {};
	struct sfs vol;
	int err;

	shim_clear_message();
	sfs_volume_init(&vol, disk);
	err = load(&vol);
	if (!err)
		err = sfs_foresee_move(&vol.fs);
	if (!err)
		err = sfs_plan_geometry(&vol.fs, &(struct sfs_resize){ .ninodes = ninodes }, &geo);
	sfs_volume_destroy(&vol);
	return err ? err : (int64_t)geo.nblocks;
}
