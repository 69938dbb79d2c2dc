/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libsimplefs: open a SimpleFS image and work on it, with no root and no
 * module.
 *
 * A bare image holds only numbered files. A full image also has names,
 * attributes and a journal. A volume is an image that sfs_mount() has mounted.
 *
 * A call returns 0 or a count, or a negative errno. Files are known by inumber
 * (inode number), and sfs_resolve() turns a path into one. Changes are durable
 * after sfs_sync() or sfs_unmount(). One thread at a time may use a volume. No
 * call checks permissions, and reading does not change an access time.
 */
#ifndef SIMPLEFS_H
#define SIMPLEFS_H

#include <sched.h>	/* for struct timespec, which <time.h> hides in strict C99 */
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>
#include <time.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SFS_BLOCK_SIZE	4096
/*
 * No inode has this number. It stands for the root directory of a bare image.
 */
#define SFS_NO_INO	UINT32_MAX

/* S_IFREG, S_IFDIR and S_IFLNK, which strict C99 lacks. */
#define SFS_IFREG	0100000
#define SFS_IFDIR	0040000
#define SFS_IFLNK	0120000

/*
 * Returns a description of the refusal, damage or failure that this thread's
 * last call met, or "" if there is none. A call that cannot fail leaves the
 * message unchanged.
 */
const char *sfs_message(void);
/*
 * Returns sfs_message(), or if that is empty the standard text for @err, which
 * is the last call's result.
 */
const char *sfs_strerror(int err);
/*
 * Returns the errno with which the image's file or device failed an I/O, if
 * that is why the last call failed. Otherwise returns 0.
 */
int sfs_host_error(void);

/*
 * A disk of @nblocks blocks, on which an image lies. sfs_disk_open() makes one
 * for a file or a device, or a program can fill in its own.
 */
struct sfs_disk {
	int (*read)(struct sfs_disk *disk, uint32_t block, uint32_t count, void *data);
	int (*write)(struct sfs_disk *disk, uint32_t block, uint32_t count, const void *data);
	int (*zero)(struct sfs_disk *disk, uint32_t block, uint32_t count);	/* optional */
	int (*flush)(struct sfs_disk *disk);
	uint64_t nblocks;
	uint64_t reads, writes;		/* the library's counts of blocks read and written */
};

#define SFS_READ_ONLY	1
#define SFS_CREATE	2	/* sfs_disk_open(): make a missing file */
#define SFS_BARE	4	/* sfs_mount(): show any image by inumber, read-only */
#define SFS_IDLE_MOUNT	8	/* sfs_disk_open(): write to a device that is mounted read-only */

/*
 * Opens a file or a block device. Without SFS_READ_ONLY, this also locks the
 * image and extends a shorter file to @nblocks, and returns -EBUSY if the image
 * is already locked or mounted.
 */
int sfs_disk_open(const char *path, uint64_t nblocks, int flags, struct sfs_disk **disk);
void sfs_disk_close(struct sfs_disk *disk);
/*
 * Returns whether @path names the file or device that sfs_disk_open() opened as
 * @disk.
 */
bool sfs_disk_is(struct sfs_disk *disk, const char *path);

/* Zero means the default in every field. */
struct sfs_format {
	const char *variant;
	uint32_t nblocks, ninodes;
	bool bare;
	const char *label;
	const uint8_t *uuid;		/* 16 bytes */
	const struct timespec *now;	/* with @uuid, makes the image reproducible */
	uid_t uid;			/* the owner of the root directory and of upgraded files */
	gid_t gid;
	void (*progress)(uint64_t done, uint64_t total);
};

/*
 * Formats a full image, or a bare one if @format asks for that or for another
 * variant, or if the disk is too small.
 */
int sfs_format(struct sfs_disk *disk, const struct sfs_format *format);
/*
 * As sfs_format(), but a full image gets SFS_FEATURE_LAZY, and its inode table
 * is not zeroed. That is for a large disk that cannot zero by itself.
 */
int sfs_format_lazy(struct sfs_disk *disk, const struct sfs_format *format);
/*
 * Durably replaces block 0 with a notice that the disk holds no image, so that
 * fsck rescues neither the old image nor a half-made new one. Formatting starts
 * with this.
 */
int sfs_erase(struct sfs_disk *disk);
/*
 * Turns an undamaged, unmounted bare image into a full one. After a crash the
 * image is either wholly bare or wholly full.
 */
int sfs_upgrade(struct sfs_disk *disk, const struct sfs_format *format);

#define SFS_FEATURE_SUMS	1	/* checksums verify pointers, and speed up a mount */
#define SFS_FEATURE_PREALLOC	2	/* fallocate() writes no zeros */
#define SFS_FEATURE_LAZY	4	/* unused inodes may hold anything; no course tools */
#define SFS_FEATURE_REFLINK	8	/* files may be cloned; needs SUMS */

/*
 * Sets the features of an undamaged, unmounted full image to exactly @features.
 * A crash leaves either the old set or the new. Turning PREALLOC off frees the
 * blocks that files have preallocated past EOF. Turning LAZY off zeroes the
 * unused part of the inode table. Turning REFLINK off fails with -EBUSY while any
 * block is shared.
 */
int sfs_set_features(struct sfs_disk *disk, unsigned int features);

struct sfs;

/*
 * Mounts the image on @disk. A damaged image is mounted read-only, and
 * sfs_message() then says why.
 */
int sfs_mount(struct sfs_disk *disk, int flags, struct sfs **vol);
int sfs_sync(struct sfs *vol);
/*
 * Commits all changes and frees @vol. The volume is freed even if the commit
 * fails. The disk stays open.
 */
int sfs_unmount(struct sfs *vol);
/*
 * Fixes the time that changes are stamped with, for reproducible images. NULL
 * returns to the real clock.
 */
void sfs_set_clock(struct sfs *vol, const struct timespec *now);

struct sfs_info {
	const char *variant;
	bool full, read_only, damaged;
	uint32_t nblocks, free_blocks, ninodeblocks, ninodes, free_inodes, journal_blocks;
	uint32_t usable_blocks;		/* the data blocks that a new file is sure to get */
	uint32_t root;
	uint64_t max_size;
	uint8_t uuid[16];
	char label[65];
};

void sfs_info(struct sfs *vol, struct sfs_info *info);
unsigned int sfs_features(struct sfs *vol);

struct sfs_stat {
	uint32_t ino, mode, uid, gid, links, blocks, generation, flags;
	dev_t rdev;
	uint64_t size;
	struct timespec atime, mtime, ctime, btime;
};

enum {
	SFS_SET_MODE = 1, SFS_SET_UID = 2, SFS_SET_GID = 4,
	SFS_SET_ATIME = 8, SFS_SET_MTIME = 16, SFS_SET_FLAGS = 32,
	SFS_KEEP_CTIME = 64,	/* for updating atime, which must not change ctime */
};

int sfs_stat(struct sfs *vol, uint32_t ino, struct sfs_stat *st);
int sfs_setattr(struct sfs *vol, uint32_t ino, const struct sfs_stat *st, int which);

/*
 * Keeps a file in existence after its last name is removed, as an open
 * descriptor does. Use *@handle in place of the inumber until sfs_drop(),
 * because a bare image reuses the inumber at once. Holds are counted, and all
 * holds on one file return the same handle. On a full image a call that takes a
 * 32-bit inumber takes a handle too. On a bare image it fails for a file's.
 */
int sfs_hold(struct sfs *vol, uint32_t ino, uint64_t *handle);
int sfs_drop(struct sfs *vol, uint64_t handle);

/*
 * In the calls below, @file is an inumber or a handle from sfs_hold(). A write
 * that fills the disk returns a short count.
 */
int sfs_fstat(struct sfs *vol, uint64_t file, struct sfs_stat *st);
ssize_t sfs_read(struct sfs *vol, uint64_t file, void *data, size_t size, uint64_t offset);
ssize_t sfs_write(struct sfs *vol, uint64_t file, const void *data, size_t size, uint64_t offset);
int sfs_truncate(struct sfs *vol, uint64_t file, uint64_t size);
/* @mode is as for fallocate(2), and @whence is SEEK_DATA or SEEK_HOLE. */
int sfs_fallocate(struct sfs *vol, uint64_t file, int mode, uint64_t offset, uint64_t len);
int64_t sfs_seek(struct sfs *vol, uint64_t file, uint64_t offset, int whence);

/*
 * Makes @len bytes of @to share the blocks of @from, as FICLONERANGE does, or
 * returns -EOPNOTSUPP without SFS_FEATURE_REFLINK. A @len of 0 means up to the
 * source's end. The offsets must be multiples of SFS_BLOCK_SIZE, and so must
 * @len unless it reaches the end of both files. A failure may leave part of the
 * range cloned.
 */
int sfs_clone(struct sfs *vol, uint64_t from, uint64_t from_offset, uint64_t to,
	      uint64_t to_offset, uint64_t len);
/*
 * As sfs_clone(), but only if the two ranges hold the same bytes. Otherwise it
 * returns -EBADE. The target's size and times do not change.
 */
int sfs_dedupe(struct sfs *vol, uint64_t from, uint64_t from_offset, uint64_t to,
	       uint64_t to_offset, uint64_t len);

/* Follows a path from the root, without following symbolic links. */
int sfs_resolve(struct sfs *vol, const char *path, uint32_t *ino);
int sfs_lookup(struct sfs *vol, uint32_t dir, const char *name, uint32_t *ino);

/*
 * The callback of sfs_readdir(), called for each entry. @type is a DT_ value,
 * as in struct dirent. @next is the position that follows this entry.
 */
typedef bool (*sfs_emit_t)(void *ctx, const char *name, uint32_t ino, int type, uint64_t next);
/*
 * Lists @dir from position @pos, which is 0 for the start, until @emit returns
 * false. "." and ".." come first. @emit may change the directory. A name that
 * @emit adds may or may not be listed.
 */
int sfs_readdir(struct sfs *vol, uint32_t dir, uint64_t pos, sfs_emit_t emit, void *ctx);

/*
 * Creates a file of any type from the mode, uid, gid and rdev in @st, and fills
 * in the rest of @st. @target is for a symbolic link. If @name is NULL, the
 * file takes the first free inumber from st->ino on, and is named after it.
 */
int sfs_create(struct sfs *vol, uint32_t dir, const char *name, const char *target,
	       struct sfs_stat *st);
int sfs_link(struct sfs *vol, uint32_t ino, uint32_t dir, const char *name);
int sfs_unlink(struct sfs *vol, uint32_t dir, const char *name);
int sfs_rmdir(struct sfs *vol, uint32_t dir, const char *name);
/* @flags are those of renameat2(2). */
int sfs_rename(struct sfs *vol, uint32_t old_dir, const char *old_name, uint32_t new_dir,
	       const char *new_name, unsigned int flags);
ssize_t sfs_readlink(struct sfs *vol, uint32_t ino, char *target, size_t size);

/*
 * These work as the system calls do, and ACLs have the same binary form.
 * Setting a NULL @value removes the attribute.
 */
ssize_t sfs_getxattr(struct sfs *vol, uint32_t ino, const char *name, void *value, size_t size);
ssize_t sfs_listxattr(struct sfs *vol, uint32_t ino, char *list, size_t size);
int sfs_setxattr(struct sfs *vol, uint32_t ino, const char *name, const void *value, size_t size,
		 int flags);

#ifdef __cplusplus
}
#endif

#endif
