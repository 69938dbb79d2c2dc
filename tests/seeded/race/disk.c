// SPDX-License-Identifier: GPL-2.0
/*
 * The disk under a race. It delays requests, starts the second operation when
 * the first reaches it, and may start to fail. Between races it answers at
 * once, so that the rest of the test takes no time.
 */
#include <semaphore.h>
#include <stdatomic.h>
#include <string.h>

#include "tests/lib/served.h"
#include "race.h"

#define DISK_SIZE	(6144 * BLOCK)
#define MAX_DELAY	10000		/* microseconds */
#define OVERTAKEN_DELAY	40000
#define MAX_HOLD	500000		/* the releasing thread may itself be blocked */

/* The disk's server is another process, which shares this. */
static struct disk {
	atomic_bool racing;	/* the two operations have not both returned */
	atomic_bool armed;	/* the second operation waits for its turn */
	atomic_bool failing;	/* @fault is in force */
	atomic_bool failed;	/* a request has failed */
	struct hold {
		atomic_bool wanted, holding, released;
	} holds[2];
	enum timing timing;
	struct fault fault;
	sem_t go;
	uint64_t random;
} *disk;

/* Returns false if the second operation had started already. */
static bool release_second(void)
{
	if (!atomic_exchange(&disk->armed, false))
		return false;
	sem_post(&disk->go);
	return true;
}

static void maybe_fail(struct request *request)
{
	if (disk->fault.after-- > 0)
		return;
	if (request->type == NBD_CMD_READ && !(disk->fault.reads && disk->racing))
		return;
	request->fails = true;
	disk->failed = true;
	/* Half of the writes that fail put down some of their sectors. */
	if (request->type == NBD_CMD_WRITE && random_below(&disk->random, 2))
		request->len = random_below(&disk->random, request->len / SECTOR) * SECTOR;
	else
		request->len = 0;
}

/* The file's bytes have no zero among them, and nearly all metadata has. */
static bool may_be_data(const struct request *request)
{
	return request->type == NBD_CMD_READ ||
	       (request->type == NBD_CMD_WRITE && !memchr(request->data, 0, SECTOR));
}

static void maybe_hold(struct request *request)
{
	for (struct hold *hold = disk->holds; hold < disk->holds + 2; hold++) {
		if (may_be_data(request) && atomic_exchange(&hold->wanted, false)) {
			request->delay = MAX_HOLD;
			request->hurry = &hold->released;
			hold->holding = true;
			return;
		}
	}
}

static void arrive(struct request *request)
{
	if (disk->failing)
		maybe_fail(request);
	if (!disk->racing)
		return;
	if (disk->timing == STAGED) {
		maybe_hold(request);
		return;
	}
	request->delay = 1 + random_below(&disk->random, MAX_DELAY);
	request->early = random_below(&disk->random, 2);
	if (release_second() && disk->timing == OVERTAKES) {
		request->delay = OVERTAKEN_DELAY;
		request->early = false;
	}
}

void disk_start(void)
{
	struct served medium = { .size = DISK_SIZE, .arrive = arrive };

	disk = shared(sizeof(*disk));
	ok(sem_init(&disk->go, 1, 0));
	medium.bytes = memset(shared(DISK_SIZE), JUNK, DISK_SIZE);
	serve(&medium);
}

void disk_begin_race(const struct race *race, int seed)
{
	disk->random = ~(uint64_t)seed;	/* not the stream that planned the race */
	disk->timing = race->timing;
	disk->fault = race->fault;
	disk->failed = false;
	disk->failing = failing;
	disk->racing = true;
	if (race->timing == STAGED)
		disk_hold(0);
}

void disk_hold(int thread)
{
	disk->holds[thread].holding = false;
	disk->holds[thread].released = false;
	disk->holds[thread].wanted = true;
}

bool disk_is_holding(int thread)
{
	return disk->holds[thread].holding;
}

void disk_release(int thread)
{
	disk->holds[thread].wanted = false;
	disk->holds[thread].released = true;
}

/* Lets the next request, or else start_second(), end await_start(). */
void disk_arm(void)
{
	disk->armed = true;
}

void start_second(void)
{
	release_second();
}

void await_start(void)
{
	ok(sem_wait(&disk->go));
}

/* Ends the delays and the failing of reads. Writes fail until disk_heal(). */
void disk_end_race(void)
{
	disk->racing = false;
}

/* Returns whether a request has failed since the race began. */
bool disk_heal(void)
{
	disk->failing = false;
	return disk->failed;
}
