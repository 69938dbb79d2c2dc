/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libsimplefs, for programs that show how an image is laid out: its superblock,
 * its inodes, the blocks of each, and its damage. None of these calls writes.
 */
#ifndef SIMPLEFS_INSPECT_H
#define SIMPLEFS_INSPECT_H

#include "simplefs.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SFS_SUPER_SIZE	512	/* the bytes of block 0 that a full image uses */

/* The superblock as it is on the disk, valid or not. */
struct sfs_super {
	uint32_t magic, nblocks, ninodeblocks, ninodes;
	const char *variant;	/* NULL if the magic is unknown */
	bool verified;		/* the checksum is valid; a bare image has none */
};

/* Reads block 0 as a superblock. The disk need not hold an image. */
int sfs_read_super(struct sfs_disk *disk, struct sfs_super *super);

/* One problem that a mount found when it scanned the image. */
struct sfs_finding {
	uint32_t ino;		/* the inode concerned, or SFS_NO_INO */
	uint32_t block;		/* the block concerned, which may lie past the disk */
	uint32_t site;		/* where the fault is: for a bad pointer, its inode's block */
	const char *why;	/* valid until the callback returns */
};

typedef void (*sfs_report_t)(void *ctx, const struct sfs_finding *finding);
/* As sfs_mount() with SFS_READ_ONLY, and passes every finding to @report. */
int sfs_inspect(struct sfs_disk *disk, sfs_report_t report, void *ctx, struct sfs **vol);

struct sfs_layout {
	struct sfs_super super;
	bool extended;		/* the image was made full, even if damage now hides the names */
	bool dated;		/* the variant's inodes hold a time of creation */
	uint32_t ndirect;	/* direct pointers in an inode */
	uint32_t data_start;	/* the block after the inode table */
	/*
	 * These describe the system files of a full image, and are 0 otherwise.
	 */
	uint32_t attrs_ino, journal_ino, journal_start, journal_blocks;
};

void sfs_layout(struct sfs *vol, struct sfs_layout *layout);
/*
 * Returns whether @ino is a system file of a full image: the reserved inode 0,
 * the attribute table or the journal.
 */
bool sfs_is_system(struct sfs *vol, uint32_t ino);

struct sfs_inode {
	uint32_t ino, mode;
	uint32_t table_block;	/* the block of the inode table that holds it */
	uint32_t xattr_block;	/* the block of its extended attributes, or 0 */
	uint64_t size;
	int64_t created;	/* its time of creation, in seconds since 1970 */
};

/*
 * Finds the first inode in use from inumber @from on, or returns -ENOENT. If
 * its entry in the attribute table is damaged, the inode is shown as on a bare
 * image, from the inode table alone. An inode that cannot be read at all is
 * skipped.
 */
int sfs_next_inode(struct sfs *vol, uint32_t from, struct sfs_inode *inode);

/*
 * If @height is 0, this is @len data blocks at disk block @block, which start
 * at block @index of the file. Otherwise it is one pointer block, and @index is
 * the first file block that it maps. The height is then 1 for an indirect
 * block, 2 for a doubly and 3 for a triply indirect one.
 */
struct sfs_extent {
	uint32_t index, block, len, height;
};

#define SFS_WALK_SKIP	1
/*
 * The callback of sfs_walk(). It returns 0 to go on, an error to end the walk,
 * or SFS_WALK_SKIP to leave a pointer block unread.
 */
typedef int (*sfs_visit_t)(void *ctx, const struct sfs_extent *extent);
/*
 * Visits the blocks of a file in file order, each pointer block before the
 * blocks that it maps. @visit must not change the file. In a damaged file an
 * extent's block may be any number, and the walk follows only the pointers that
 * are safe to follow.
 */
int sfs_walk(struct sfs *vol, uint32_t ino, sfs_visit_t visit, void *ctx);

/*
 * Returns how many blocks have more than one user because files were cloned. A
 * use that has been removed counts until the next commit.
 */
uint32_t sfs_shared_blocks(struct sfs *vol);
/*
 * Finds the first run of such blocks from disk block @from on, and sets the
 * block and len of @run. Returns -ENOENT if there is none.
 */
int sfs_next_shared(struct sfs *vol, uint32_t from, struct sfs_extent *run);

#define SFS_MAX_DIRECT	5
#define SFS_POINTERS	1024	/* the number of pointers in an indirect block */

/*
 * All direct and singly indirect pointers of a file, even those past its size.
 * A pointer past the size does not own the block that it names.
 */
struct sfs_pointers {
	uint32_t indirect;
	/*
	 * Indexed by file block: first the inode's direct pointers, whose count
	 * is sfs_layout.ndirect, and then those of the indirect block.
	 */
	uint32_t block[SFS_MAX_DIRECT + SFS_POINTERS];
};

/*
 * Reads the pointers of @ino. An indirect pointer that points outside the data
 * area is not followed.
 */
int sfs_read_pointers(struct sfs *vol, uint32_t ino, struct sfs_pointers *pointers);

#ifdef __cplusplus
}
#endif

#endif
