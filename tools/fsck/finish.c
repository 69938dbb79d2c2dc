// SPDX-License-Identifier: GPL-2.0
/*
 * The last pass, which is reached once the image is clean. It fills in the
 * results. The repair of a full image then does what the next mount and unmount
 * would do. It frees the orphans, and restores the course's magic if nothing
 * needs to be guarded from course tools.
 */
#include "repair.h"

/* Fills in the results in r->fsck, and gives the notes. */
static int summarize(struct repair *r)
{
	struct simplefs_fs *fs = r->fs;

	r->fsck->unfinished = !list_empty(&fs->journal.logged) || fs->orphans.count ||
			      (fsck_is_guarded(fs) && !simplefs_must_guard(fs)) ||
			      fs->journal.torn || fsck_is_requested(fs) ||
			      (fs->full && simplefs_high_water(fs) < fs->ninodes &&
			       !simplefs_has_sentinel(fs));
	sfs_info(&r->vol, &r->fsck->info);
	r->fsck->shared_blocks = fs->shares.nonzero.count;
	if (r->corrected_commit)
		fsck_note(r, NOTE_COMMIT_BIT, SIMPLEFS_NO_INO, r->corrected_commit, NULL);
	if (r->torn_commit)
		fsck_note(r, NOTE_COMMIT_TORN, SIMPLEFS_NO_INO, r->torn_commit, NULL);
	return r->fsck->note ? fsck_print_losses(r) : 0;
}

int fsck_pass_finish(struct repair *r)
{
	struct simplefs_fs *fs = r->fs;
	int err = r->lost_features && fs->full ? fsck_add_prealloc_losses(r) : 0;

	if (!err)
		err = summarize(r);
	if (err || r->dry_run || !fs->full)
		return err;
	err = fsck_make_writable(r);
	if (err)
		return err;
	/* The core's own call frees the orphans, and restores the sentinel. */
	err = simplefs_make_writable(fs);
	if (err)
		return err;
	err = simplefs_make_read_only(fs);
	if (err || (!fsck_is_requested(fs) && !r->fsck->problems))
		return err;
	/*
	 * Clear the request for a full check. The update also rewrites the
	 * copies in the journal's header, which the repair may have made stale.
	 */
	fs->super->compat &= ~cpu_to_le32(SIMPLEFS_COMPAT_CHECK);
	return simplefs_super_update(fs);
}
