/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The library mounted on the disk of crash.h, with a fault that can be injected
 * into it, and the recovery from that fault.
 */
#ifndef CRASH_FIXTURE_H
#define CRASH_FIXTURE_H

#include "crash.h"

enum { ON_ALLOC = 1, ON_READ = 2, ON_WRITE = 4, ON_FLUSH = 8 };

extern struct fault {
	int on;			/* the kinds of call that are counted */
	long countdown;		/* the call that takes this to 0 fails */
	bool lasting;		/* and so does each after it, until fixture_recover() */
	bool cut;		/* fixture_recover() cuts the power first */
	bool fired;		/* a call has been made to fail */
} fault;

extern struct sfs_disk *const fixture_disk;
extern long fixture_refusals;	/* operations that got ENOSPC */

/* Formats and mounts a disk of @nblocks, with no fault, trying @samples cuts at each flush. */
void fixture_start(const struct sfs_format *format, uint32_t nblocks, int samples);
/* Turns the feature reflink on. */
void fixture_allow_clones(void);
/* Until the next fixture_start(), freed blocks are discarded, and so lose their bytes. */
void fixture_discard(void);
/* Does what the model has begun, and after a failure finds out where things stand. */
void fixture_perform(const struct call *call);
/* False if @op cannot succeed now. */
bool fixture_try(const struct op *op);
/*
 * Syncs, and does @op just before that commit's first write, as another thread of the
 * module could. False if there was nothing to commit. @op must not need a commit itself.
 */
bool fixture_try_during_commit(const struct op *op);
/* Unmounts, ends the fault, and checks that nothing is lost. */
void fixture_finish(void);
/* Unmounts as far as that works, ends the fault that has fired, and mounts again. */
void fixture_recover(void);
/* The writer dies in the first flush of its unmount. */
void fixture_abandon(void);
/* Sets the label and the UUID, which must be durable at once. */
void fixture_label(void);
/* Grows the mounted image to fill the disk. */
void fixture_grow(void);
/* Zeroes a file from block @first to its size with a range in its record, as release 1.1 has. */
void fixture_old_range(struct place place, uint32_t first);
/* Adds to an unmounted bare image the old pointers and tails that real ones have. */
void fixture_add_stale_data(void);

#endif
