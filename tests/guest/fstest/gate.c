// SPDX-License-Identifier: GPL-2.0
/*
 * Serve the image over nbd, behind a gate. While the gate is closed, requests of
 * one type wait at it, and all others complete.
 */
#include <stdatomic.h>
#include <time.h>

#include "tests/lib/served.h"
#include "fstest.h"

#define OPEN		-1
#define HANG_LIMIT	20	/* seconds */

static struct gate {
	atomic_int type;	/* of the requests that wait, or OPEN */
	atomic_int waiting;
	atomic_long bytes;	/* of the requests that have had to wait */
	atomic_int passes;	/* how many of them may complete all the same */
	atomic_long deadline;
} *gate;

static struct served medium;

static void arrive(struct request *request)
{
	if (request->type == gate->type) {
		request->delay = 1;
		gate->bytes += request->len;
		gate->waiting++;
	}
}

/*
 * A call that waited for a held request would hang. So the gate gives way after
 * a while, and open_gate() then fails the case.
 */
static bool is_held(const struct request *request)
{
	bool closed = request->type == gate->type && time(NULL) < gate->deadline;

	if (closed && !gate->passes)
		return true;
	gate->waiting--;
	if (closed)
		gate->passes--;
	return false;
}

/* Serves a copy of the image, which is the device to be mounted from now on. */
void start_gate(void)
{
	char *bytes = load_image(&medium.size);

	gate = shared(sizeof(*gate));
	gate->type = OPEN;
	medium.arrive = arrive;
	medium.is_held = is_held;
	medium.bytes = memcpy(shared(medium.size), bytes, medium.size);
	free(bytes);
	serve(&medium);
	device = SERVED_DEVICE;
}

/* Unmounts, and copies the disk back to the image, for fsck to check. */
void stop_gate(void)
{
	store_image(medium.bytes, medium.size);
	stop_serving();
}

void close_gate(int type)
{
	gate->deadline = time(NULL) + HANG_LIMIT;
	gate->bytes = 0;
	gate->type = type;
}

bool is_at_gate(void)
{
	return !gate->passes && gate->waiting;
}

/* Waits until some request is held. */
void await_at_gate(void)
{
	while (!is_at_gate()) {
		if (time(NULL) >= gate->deadline)
			fail("no request came to the gate");
		usleep(10000);
	}
}

/* Waits until requests for at least @bytes have come since the gate was closed. */
void await_bytes_at_gate(long bytes)
{
	while (gate->bytes < bytes) {
		if (time(NULL) >= gate->deadline)
			fail("too few bytes came to the gate");
		usleep(10000);
	}
}

/* Lets one held request complete. */
void pass_gate(void)
{
	gate->passes++;
}

void open_gate(void)
{
	gate->type = OPEN;
	if (time(NULL) >= gate->deadline)
		fail("a call waited for a held request");
}
