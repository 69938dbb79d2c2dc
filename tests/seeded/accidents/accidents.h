/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Corrupts a small image in every simple way: flips each bit of its metadata,
 * and zeroes each block of it.
 */
#ifndef ACCIDENTS_H
#define ACCIDENTS_H

#include "fuzz.h"

enum part { SUPER, INODES, RECORDS, POINTERS, DIRECTORY, XATTRS, TARGET, HEADER, LOG, NPARTS };

/* A range of bytes in one block, all of which have a meaning. */
struct region {
	enum part part;
	u32 block, offset, size;
};

/*
 * Checksums of all that a user can see of a file. All zeros if there is no
 * file.
 */
struct file {
	u32 data, attributes, names;
};

/* What of a file is stored in a block, and so may be lost with that block. */
#define HOLDS_DATA		1
#define HOLDS_ATTRIBUTES	2
#define HOLDS_NAME		4

#define NBLOCKS		220

/* An undamaged image, and what is known about it. */
struct sample {
	const char *name;
	bool guarded;		/* it has files that need the guard magic */
	bool crashed;		/* it has commits in its log */
	bool ranges;		/* it preallocates as release 1.1 did, with no marks */
	unsigned int features;

	struct seed seed;
	struct file files[MAX_INODES];
	u8 holds[NBLOCKS][MAX_INODES];
	struct region regions[2 * MAX_INODES];
	u32 nregions;
	u32 free_blocks;
};

/* sample.c */
void make_sample(struct sample *sample);
/* Fills @files from the image in its current state. */
void look_at_files(struct file files[MAX_INODES]);

#endif
