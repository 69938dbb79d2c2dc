/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the parts of mkfs.simplefs share. Every failure ends the program.
 */
#ifndef SIMPLEFS_MKFS_H
#define SIMPLEFS_MKFS_H

#include "volume.h"

/* report.c */
void __attribute__((noreturn)) __printf(1, 2) die(const char *fmt, ...);
void __printf(1, 2) notice(const char *fmt, ...);
/* The library's own words for @err, where it has any. */
const char *cause(int err);
void *checked(void *memory);
/* Shows how far @what has come, if that takes long and someone is watching. */
void show_progress(const char *what, u64 done, u64 total);
extern bool quiet;

/* probe.c */
/* Refuses another file system or a partition table, and with @ours_too a simplefs image. */
void refuse_used(const char *device, struct sfs_disk *disk, bool ours_too);
void wipe_signatures(const char *device, struct sfs_disk *disk);

/* A file of the tree that -d names. */
struct source {
	char *name;
	struct stat st;
	struct source *entries;		/* of a directory, sorted by name */
	size_t nentries;
	struct source *first_link;	/* if this is a later name of one file */
	bool sparse, has_xattrs;
	u32 ino;			/* in the image */
};

struct tree {
	const char *path;
	struct source root;
	u64 files;
	u64 blocks;			/* that they take in an image */
	struct stat image;		/* which is left out, should it lie in the tree */
	void *links;			/* tsearch(3): the files with several names */
	const struct timespec *latest;	/* SOURCE_DATE_EPOCH */
};

/* survey.c */
void survey_tree(struct tree *tree);
void free_tree(struct tree *tree);
/* The smallest image, in blocks, that holds @tree and @spare blocks more. */
u64 size_for_tree(const struct tree *tree, u32 ninodes, u64 spare);
bool tree_fits(const struct tree *tree, u64 nblocks, u32 ninodes);
/* Moves *@pos to the next data of the file, and returns where that ends; 0 if there is none. */
off_t next_data(int fd, const char *path, off_t size, off_t *pos);
typedef void (*xattr_visit_t)(void *ctx, const char *name, const void *value, size_t size);
/* Visits, sorted by name, the attributes that an image can hold. */
void each_xattr(const char *path, xattr_visit_t visit, void *ctx);
char *join(const char *dir, const char *name);

/* copy.c */
void copy_tree(struct tree *tree, struct sfs *vol);

#endif
