/* SPDX-License-Identifier: GPL-2.0 */
/*
 * simplefs-fuse serves the kernel's requests from libsimplefs, one at a time.
 *
 * The kernel checks permissions, file types and rename loops before it asks.
 * What it leaves to a FUSE server is done here: the umask, inherited ACLs,
 * access times, and the immutable and append-only flags.
 */
#ifndef SIMPLEFS_FUSE_SERVER_H
#define SIMPLEFS_FUSE_SERVER_H

#define FUSE_USE_VERSION 35

#include <errno.h>
#include <fuse_lowlevel.h>
#include <linux/fs.h>
#include <simplefs-host.h>
#include <simplefs-tune.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Only this server changes the image, so the kernel may cache its replies. */
#define CACHE_SECONDS	86400.0

/* The flags that forbid changing a file's attributes and names. */
#define PROTECTED		(FS_IMMUTABLE_FL | FS_APPEND_FL)
/* The flags that ask for each change to be committed before its reply. */
#define SYNCHRONOUS		(FS_SYNC_FL | FS_DIRSYNC_FL)

struct server {
	/* From the command line. */
	const char *image;
	uint64_t offset;
	bool read_only, by_inumber;
	bool format;			/* format an image that is all zeros */
	enum { RELATIME, NOATIME, STRICTATIME } atime;
	bool nodiratime;
	unsigned int commit;		/* the seconds that a change may wait for its commit */
	unsigned int uid, gid, umask;	/* the owner and umask shown for a bare image's files */
	bool sync;	/* commit metadata before each reply, and data at close() */

	struct fuse_session *session;
	struct sfs_disk *disk;
	struct sfs *vol;
	struct sfs_info info;		/* sfs_info() at the time of the mount */
};

extern struct server server;

/* options.c */
void usage(FILE *out);
/* Takes our own options out of @args. */
int parse_options(struct fuse_args *args);

/* image.c */
/* Logs the cause of the library's error @err, unless it is 0. Returns @err. */
int log_error(int err);
int open_image(void);
/*
 * Unmounts and closes the image. It may be called after open_image() has
 * failed, and a second call returns the result of the first.
 */
int close_image(void);
/*
 * Commits a change to the file @ino if its result @err is 0, and server.sync or
 * one of the file's SYNCHRONOUS flags is set. Returns @err, or the commit's error.
 */
int commit_if_sync(uint32_t ino, int err);
/* Answers with 0 or a negative errno. */
void reply_status(fuse_req_t req, int err);

/* clone.c. Call this before sfs_fallocate(), with the same arguments. */
int prepare_zeroing(uint64_t file, int mode, off_t offset, off_t len);

/* file.c */
int may_write(fuse_ino_t node, off_t offset, const struct fuse_file_info *file);

/* node.c */
uint64_t file_of(fuse_ino_t node);
uint32_t ino_of(fuse_ino_t node);
ino_t shown_ino(uint32_t ino);
int node_stat(fuse_ino_t node, struct stat *shown);
/*
 * Answers a request that looked up or made the file @ino, and perhaps opened
 * it.
 */
void reply_node(fuse_req_t req, uint32_t ino, const struct fuse_file_info *opened);

/* open.c */
/* Counts @file as open. If its reply is not delivered, call note_close(). */
int note_open(fuse_ino_t node, const struct fuse_file_info *file);
void note_close(fuse_ino_t node, const struct fuse_file_info *file);
/* Returns whether the kernel may have stores to the file that we have not seen. */
bool may_be_mapped(fuse_ino_t node);

/* vfs-rules.c */
/* Returns whether the file has any of the chattr(1) flags in @flags. */
bool has_flags(uint32_t ino, uint32_t flags);
/* Returns -EPERM if the file has any of the chattr(1) flags in @flags. */
int refuse_flags(uint32_t ino, uint32_t flags);
void touch_atime(fuse_ino_t node);
/*
 * Returns @mode without its set-group-ID bit, or unchanged if the caller is
 * root or in the group @gid.
 */
mode_t limit_setgid(fuse_req_t req, mode_t mode, gid_t gid);

/* acl.c */
#define ACCESS_ACL	"system.posix_acl_access"
#define DEFAULT_ACL	"system.posix_acl_default"

/*
 * As sfs_create(), but the mode is limited by the directory's default ACL, or
 * by the umask @mask if there is none.
 */
int acl_create(uint32_t dir, const char *name, const char *target, struct sfs_stat *st,
	       mode_t mask);
int acl_chmod(uint32_t ino, mode_t mode);
int acl_set_access(fuse_req_t req, uint32_t ino, const void *value, size_t size);

/* Each of these files fills in the requests that it serves. */
void add_attr_requests(struct fuse_lowlevel_ops *ops);
void add_clone_requests(struct fuse_lowlevel_ops *ops);
void add_file_requests(struct fuse_lowlevel_ops *ops);
void add_name_requests(struct fuse_lowlevel_ops *ops);
void add_open_requests(struct fuse_lowlevel_ops *ops);

#endif
