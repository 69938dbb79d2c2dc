/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of fsbench share. */
#ifndef FSBENCH_H
#define FSBENCH_H

#include <err.h>

/* The value of a system call that must not fail. */
#define must(call) ({				\
	long __result = (call);			\
						\
	if (__result < 0)			\
		err(1, "%s", #call);		\
	__result;				\
})

/* A workload. It runs in the file system's root, and exits if anything fails. */
struct step {
	const char *name;
	const char *usage;
	int min_args;
	void (*run)(char **args);
};

extern const struct step steps[];

void steps_init(void);
void profile_start(void);
void profile_stop(const char *path);

#endif
