/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Damaged images, for the fuzzers and for the tests of fsck.
 *
 * An input is not itself an image, since nearly all of an image is file data or
 * zeros. It selects one of a few seed images, and lists edits to its metadata.
 */
#ifndef FUZZ_H
#define FUZZ_H

#include "fsck.h"
#include "volume.h"
#include "tests/lib/check.h"
#include "tests/lib/memory-disk.h"

#define BLOCK		SIMPLEFS_BLOCK_SIZE
#define MAX_BLOCKS	448
#define MAX_INODES	256

/*
 * image.c: the image under test, which the library reaches through memory.disk.
 */
struct image {
	const struct seed *seed;
	long writes_left;		/* until the power fails; negative for never */
	bool changed[MAX_BLOCKS];	/* the blocks that may differ from the seed */
	char data[MAX_BLOCKS][BLOCK];
};

extern struct image image;
extern struct memory_disk memory;

/* Makes the image a copy of @seed, or MAX_BLOCKS of zeros if that is NULL. */
void image_reset(const struct seed *seed);
/* Returns a block for the caller to modify, and notes it as changed. */
void *image_block(u32 block);
/* Returns the number of findings of a check, or its error. */
long count_problems(void);

/* seeds.c */
enum {
	SEED_BARE, SEED_SVSFS, SEED_TREE, SEED_DEEP, SEED_LOG, SEED_CROWDED, SEED_LARGE,
	SEED_OLD,	/* as SEED_DEEP, with no features */
	SEED_UNWRITTEN,
	SEED_LAZY,	/* as SEED_TREE, with stale inodes past the sentinel */
	SEED_CLONES,
	SEED_CLONES_CROWDED,	/* as SEED_CLONES, with no free block */
	NSEEDS
};

struct seed {
	u32 nblocks;
	char (*data)[BLOCK];

	/*
	 * For each block, where its newest version is. That may be in the log.
	 */
	u32 newest[MAX_BLOCKS];
	u32 records[MAX_INODES / SIMPLEFS_RECORDS_PER_BLOCK];
	bool has_header[MAX_BLOCKS];	/* a directory or xattr block */
	u32 attrs_ino, log_start, log_end;

	/*
	 * The blocks of metadata that edits may go to, and how many bytes of
	 * each are in use.
	 */
	struct {
		u32 block, length;
	} targets[4 * MAX_BLOCKS];
	u32 ntargets;
};

const struct seed *get_seed(unsigned int number);

/* mutate.c */
struct input {
	u8 seed;
	/* If not 0, the first repair loses power after this many writes. */
	u8 interruption;
	u8 spare[6];
	struct edit {
		u8 kind, target;
		u8 offset[2], value[4];
	} edits[];
};

#define MAX_EDITS	31
#define INPUT_BYTES	(sizeof(struct input) + MAX_EDITS * sizeof(struct edit))

/* Makes the image that @input describes. */
void mutate(const struct input *input, size_t size);
/*
 * Generates input @number, of at most INPUT_BYTES bytes, and returns its size.
 */
size_t make_input(struct input *input, unsigned int number);
/*
 * These return an inode or a record for the caller to modify. image_record()
 * returns NULL if there is no record.
 */
struct simplefs_disk_inode *image_inode(u32 ino);
struct simplefs_record *image_record(u32 ino);
void fix_checksums(void);

/* exercise.c */
/*
 * Computes a checksum of each regular file that can be read, by inumber. The
 * others get 0. Returns whether the image mounts as a full one.
 */
bool read_files(u32 digests[MAX_INODES]);
/*
 * Mounts the image, and reads and changes its files. Returns true if the core
 * found no damage.
 */
bool exercise(void);

/* trial.c */
/* Checks the properties that trial.c lists, on one input. */
void run_trial(const struct input *input, size_t size);

/*
 * Declarations for the linker's --wrap, and for the sanitizers, whose header
 * gcc lacks.
 */
void *__real_shim_alloc(size_t size, bool zeroed);
void *__wrap_shim_alloc(size_t size, bool zeroed);
void __wrap_get_random_bytes(void *data, size_t len);
const char *__asan_default_options(void);
#pragma weak __sanitizer_get_current_allocated_bytes
size_t __sanitizer_get_current_allocated_bytes(void);

#endif
