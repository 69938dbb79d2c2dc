/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of fsbench share. */
#ifndef FSBENCH_H
#define FSBENCH_H

#include <err.h>
#include <stdint.h>
#include <sys/types.h>

#include "tests/lib/check.h"

#define KIB		1024L
#define MIB		(1024 * KIB)
#define BLOCK		(4 * KIB)
#define SMALL_FILE	(2 * KIB)
#define ZEROS		(-1)	/* the ID of data that was never written */

/*
 * A workload. It starts in the file system's root, and exits if anything fails.
 * Only run() is timed, and the other functions are optional. verify() starts in
 * the root of a new mount, so that it reads what reached the disk.
 */
struct step {
	const char *name;
	const char *usage;
	int min_args;
	void (*before)(char **args);
	void (*run)(char **args);
	void (*after)(char **args);
	void (*verify)(char **args);
};

extern const struct step basic_steps[], everyday_steps[], tree_steps[], bystander_steps[];
extern const struct step large_steps[], pgbench_steps[], full_steps[];

/* fsbench.c */
double now(void);
off_t discarded_bytes(void);

/* data.c */
void data_init(void);
long parse_up_to(const char *text, long max);
long count(const char *text);
uint32_t scramble(uint32_t n);
long *numbers(long n);
long *shuffled(long n);
const char *name_of(long file);
const void *stamped(long id, off_t offset, long size);
void put(int fd, long id, off_t offset, long size);
const void *fetch(int fd, off_t offset, long size);
void check_stamps(const void *data, long id, off_t offset, long size);
void get(int fd, long id, off_t offset, long size);
int create(const char *path);
void fill(int fd, long id, off_t size);
void write_file(const char *path, long id, off_t size);
void read_file(const char *path, long id, off_t size);
void check_file(const char *path, long id, off_t size);
void enter_new(const char *dir);
void wait_for_child(const char *what);
void run_program(const char *output, char **argv);

/* ring.c */
void ring_write(int fd, long id, const long *blocks, long n);

/* profile.c */
void profile_start(void);
void profile_stop(const char *path);

#endif
