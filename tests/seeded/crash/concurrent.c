// SPDX-License-Identifier: GPL-2.0
/*
 * crash-crowd FILE WORKLOAD full|bare FAULT SEED STEPS [MOUNT_OPTIONS]
 *
 * Run concurrent writers on the module, for STEPS steps each, on a disk that delays
 * and reorders requests. Save what they and the disk did in FILE, for crash-replay.
 * A seed fixes the steps, but not their timing.
 */
#include <err.h>
#include <simplefs-tune.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "concurrent.h"

#define NINODES		1024
#define BLOCKS_PER_LOG_BLOCK	16	/* in a new image */

/* The longest delays, in microseconds. A stalled write is overtaken by whole commits. */
#define MAX_DELAY	4000
#define MAX_STALL	60000

struct run_state *state;

static struct served medium;
static struct run run;
static int fault_start;		/* how many steps are complete when the fault starts */

/* Once the disk is served, these change only in its server. */
static uint64_t random_state;
static long completed_writes;

static bool one_in(uint32_t odds)
{
	return !random_below(&random_state, odds);
}

/* The writers' bytes have no zero among them, and nearly all metadata has. */
static bool looks_like_data(const struct request *request)
{
	return !memchr(request->data, 0, SECTOR);
}

static bool should_fail(const struct request *request)
{
	bool write = request->type == NBD_CMD_WRITE, flush = request->type == NBD_CMD_FLUSH;

	if (steps_complete() < fault_start)
		return false;
	switch (run.fault) {
	case DATA_FAILS:
		return write && looks_like_data(request) && (!state->fired || one_in(4));
	case WRITES_FAIL:
		return write && (!state->fired || one_in(8));
	case FLUSH_FAILS:
		return flush && !state->fired;
	case ALL_FAILS:
		return write || flush;
	default:
		return false;
	}
}

static void arrive(struct request *request)
{
	if (one_in(2))
		request->delay = random_below(&random_state, MAX_DELAY);
	if (request->type == NBD_CMD_WRITE && looks_like_data(request) && one_in(12))
		request->delay = random_below(&random_state, MAX_STALL);
	/* Among clones, commits stall too, so that writes overtake them. */
	if (recipes[run.recipe].reflink && request->type == NBD_CMD_FLUSH && one_in(3))
		request->delay = random_below(&random_state, MAX_STALL);
	/* A flush covers only the writes that were complete when it arrived. */
	request->tag = completed_writes;
	request->fails = should_fail(request);
	if (!request->fails)
		return;
	state->fired = true;
	if (request->len)
		request->len = random_below(&random_state, request->len / SECTOR + 1) * SECTOR;
}

static void complete(const struct request *request)
{
	struct event event = { .at = request->at, .len = request->len, .writes = request->tag };
	bool dropping = run.fault == FLUSHES_DROPPED && steps_complete() >= fault_start;

	switch (request->type) {
	case NBD_CMD_WRITE:
		event.kind = request->fua && !request->fails ? WROTE_THROUGH : WROTE;
		event.data = record_bytes(request->data, request->len);
		completed_writes++;
		break;
	case NBD_CMD_TRIM:
		event.kind = DISCARDED;
		completed_writes++;
		break;
	case NBD_CMD_FLUSH:
		event.kind = FLUSHED;
		if (request->fails || (dropping && one_in(4)))
			event.writes = 0;
		break;
	default:
		return;
	}
	record(event);
}

static int record_write(uint32_t block, const void *data)
{
	complete(&(struct request){
		.type = NBD_CMD_WRITE, .at = block * BLOCK, .len = BLOCK, .data = (char *)data,
	});
	return 0;
}

static int record_flush(void)
{
	complete(&(struct request){ .type = NBD_CMD_FLUSH, .tag = completed_writes });
	return 0;
}

/* An image keeps its log when it grows, which is how a large one gets a small log. */
static void make_image(const struct recipe *recipe)
{
	struct sfs_format format = {
		.nblocks = recipe->log_blocks * BLOCKS_PER_LOG_BLOCK,
		.ninodes = NINODES, .bare = !run.full,
	};
	struct memory_disk image;
	struct sfs_info info;
	struct sfs *sfs;

	memset(medium.bytes, JUNK, medium.size);
	memory_disk_init(&image, medium.bytes, recipe->nblocks);
	image.on_write = record_write;
	image.on_flush = record_flush;
	if (sfs_format(&image.disk, &format) || sfs_mount(&image.disk, 0, &sfs) ||
	    sfs_grow_mounted(sfs, recipe->nblocks))
		fail("cannot make the image");
	sfs_info(sfs, &info);
	if (run.full && info.journal_blocks != recipe->log_blocks)
		fail("the log has %u blocks", info.journal_blocks);
	if (sfs_unmount(sfs))
		fail("cannot unmount the new image");
	if (recipe->reflink && sfs_set_features(&image.disk, CLONE_FEATURES))
		fail("cannot turn clones on");
	record((struct event){ FORMATTED });
}

static void parse_run(char **words)
{
	run.recipe = recipe_named(words[0]) - recipes;
	run.full = !strcmp(words[1], "full");
	if (!run.full && strcmp(words[1], "bare"))
		errx(2, "an image is full or bare, and not '%s'", words[1]);
	while (strcmp(words[2], fault_names[run.fault]))
		if (++run.fault == FAULTS)
			errx(2, "there is no fault '%s'", words[2]);
	run.seed = parse_count(words[3], 1000000);
	run.steps = parse_count(words[4], MAX_STEPS - MAX_ENTRIES - 2);
}

int main(int argc, char **argv)
{
	struct mount mnt = { SERVED_DEVICE, "/mnt" };
	const struct recipe *recipe;
	FILE *file;
	int all;

	if (argc < 7 || argc > 8)
		errx(2, "usage: FILE WORKLOAD full|bare FAULT SEED STEPS [MOUNT_OPTIONS]");
	parse_run(argv + 2);
	mnt.options = argv[7];
	file = fopen(argv[1], "w");
	if (!file)
		err(2, "%s", argv[1]);
	setlinebuf(stdout);
	on_failure = report_failure;

	recipe = run_start(&run);
	state = shared(sizeof(*state));
	state->run = run;
	random_state = run.seed;
	all = nwriters * run.steps;
	fault_start = 1 + all / 4 + random_below(&random_state, 1 + all / 2);
	medium = (struct served){
		.bytes = shared(recipe->nblocks * BLOCK), .size = recipe->nblocks * BLOCK,
		.fua = run.seed % 2, .arrive = arrive, .complete = complete,
	};

	record_start();
	make_image(recipe);
	serve(&medium);
	run_writers(&mnt);
	stop_serving();
	if (run.fault != NONE && run.fault != FLUSHES_DROPPED && !state->fired)
		fail("the run was too short for the fault to fire");
	record_save(&run, &medium, file);
	if (fclose(file))
		err(2, "%s", argv[1]);
	return 0;
}
