/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A block device whose every request passes through the test, which says how long
 * it takes and whether it fails. It needs the kernel's nbd driver.
 */
#ifndef SERVED_H
#define SERVED_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>
#include <linux/nbd.h>

#include "junk.h"

#define SERVED_DEVICE	"/dev/nbd0"

struct request {
	int type;		/* NBD_CMD_READ, _WRITE, _FLUSH or _TRIM */
	bool fua;		/* the write must be durable when it completes */
	off_t at;
	size_t len;
	char *data;

	/* For ->arrive() to set. */
	long delay;		/* microseconds until it completes */
	atomic_bool *hurry;	/* optional: the delay ends once this is true */
	bool early;		/* it takes effect when it arrives, not when it completes */
	bool fails;		/* a write still puts down @len bytes, so lower that too */
	long tag;		/* for ->complete() */
};

/* The calls run in a process of their own, so what they share must come from shared(). */
struct served {
	char *bytes;		/* the medium, in shared memory */
	size_t size;
	bool fua;		/* the device offers FUA */
	void (*arrive)(struct request *request);
	/* Optional. A request with a delay does not complete while this is true of it. */
	bool (*is_held)(const struct request *request);
	/* Optional. It runs before the kernel hears of the completion. */
	void (*complete)(const struct request *request);
};

/* Zeroed memory that child processes share. */
void *shared(size_t size);
void serve(const struct served *medium);
/* The device must no longer be mounted or open. */
void stop_serving(void);

#endif
