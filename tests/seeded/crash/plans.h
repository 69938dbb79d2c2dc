/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Seeded workloads that each aim at one part of the data path.
 */
#ifndef CRASH_PLANS_H
#define CRASH_PLANS_H

#include "model.h"

#define MAX_THREADS	4	/* of one writer */
#define MAX_PLANNED	256

/* The operations that a writer will try next. */
struct plan {
	const struct recipe *recipe;
	struct workload load;
	struct op ops[MAX_PLANNED];
	int count, next;
};

/* A workload, and the writers and the disk that run it on the module. */
struct recipe {
	const char *name;
	void (*extend)(struct plan *plan);	/* NULL for the workload of workload.c */
	const struct layout *layout;
	int writers, threads;
	uint32_t nblocks, log_blocks;
	bool reflink;				/* the image has that feature */
};

extern const struct recipe recipes[];

/* Exits if there is no such recipe. */
const struct recipe *recipe_named(const char *name);
/* Begins the next operation in the current model. */
void plan_next(struct plan *plan, struct call *call);

#endif
