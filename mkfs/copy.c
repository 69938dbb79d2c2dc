// SPDX-License-Identifier: GPL-2.0
/*
 * Copying a surveyed tree into a new image, in the survey's order, so that the
 * same tree gives the same inumbers and blocks.
 */
#include <fcntl.h>
#include <unistd.h>

#include "mkfs.h"

#define WRITEBACK_BLOCKS	2048

struct copy {
	struct tree *tree;
	struct sfs *vol;
	u64 done;		/* files */
	u64 written;		/* blocks, when writeback was last started */
	/* The file at hand. */
	const char *path;
	u32 ino;
};

static void check(const struct copy *copy, s64 result)
{
	if (result == -ENOSPC)
		die("%s: the image is full; has the tree grown meanwhile?", copy->path);
	if (result < 0)
		die("%s: %s", copy->path, cause(result));
}

/* The last block is padded, which saves a write; the size is put right afterwards. */
static void copy_range(struct copy *copy, int fd, off_t pos, off_t end)
{
	static char buffer[64 * SFS_BLOCK_SIZE];

	while (pos < end) {
		size_t want = min(end - pos, sizeof(buffer));
		size_t padded = round_up(want, SFS_BLOCK_SIZE);
		ssize_t len = pread(fd, buffer, want, pos);

		if (len != want)
			die("%s: %s", copy->path, len < 0 ? strerror(errno) : "it ends early");
		memset(buffer + want, 0, padded - want);
		len = sfs_write(copy->vol, copy->ino, buffer, padded, pos);
		check(copy, len);
		pos += len;
	}
}

static void copy_data(struct copy *copy, const struct source *file)
{
	int fd = open(copy->path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	off_t pos = 0, end, size = file->st.st_size;

	if (fd < 0)
		die("%s: %s", copy->path, strerror(errno));
	if (!file->sparse)
		copy_range(copy, fd, 0, size);
	for (; file->sparse && (end = next_data(fd, copy->path, size, &pos)); pos = end)
		copy_range(copy, fd, pos, end);
	close(fd);
	check(copy, sfs_truncate(copy->vol, copy->ino, size));
}

static void copy_xattr(void *ctx, const char *name, const void *value, size_t size)
{
	struct copy *copy = ctx;

	check(copy, sfs_setxattr(copy->vol, copy->ino, name, value, size, 0));
}

static void copy_attrs(struct copy *copy, const struct stat *from)
{
	const struct timespec *latest = copy->tree->latest;
	struct sfs_stat st = {
		.mode = from->st_mode, .uid = from->st_uid, .gid = from->st_gid,
		.atime = from->st_atim, .mtime = from->st_mtim,
	};

	if (latest && st.mtime.tv_sec >= latest->tv_sec)
		st.mtime = *latest;
	/* Reading the tree changes its access times, so they cannot be reproduced. */
	if (latest)
		st.atime = st.mtime;
	check(copy, sfs_setattr(copy->vol, copy->ino, &st, SFS_SET_MODE | SFS_SET_UID |
				SFS_SET_GID | SFS_SET_ATIME | SFS_SET_MTIME));
}

static void create(struct copy *copy, u32 dir, struct source *file)
{
	struct sfs_stat st = { .mode = file->st.st_mode & S_IFMT, .rdev = file->st.st_rdev };
	char target[PATH_MAX + 1] = "";

	if (S_ISLNK(st.mode) && readlink(copy->path, target, PATH_MAX) < 0)
		die("%s: %s", copy->path, strerror(errno));
	check(copy, sfs_create(copy->vol, dir, file->name, target, &st));
	file->ino = st.ino;
}

/* Lets the device work while the copy goes on, so that the last flush finds little to do. */
static void start_writeback(struct copy *copy)
{
	struct sfs_disk *disk = copy->vol->sb.disk;

	if (disk->writes - copy->written < WRITEBACK_BLOCKS)
		return;
	copy->written = disk->writes;
	sync_file_range(sfs_disk_fd(disk), 0, 0, SYNC_FILE_RANGE_WRITE);
}

/* Fills @file, which exists. A directory gets its times once its entries are in. */
static void fill(struct copy *copy, struct source *file, const char *path)
{
	for (size_t i = 0; i < file->nentries; i++) {
		struct source *entry = &file->entries[i];
		char *child = join(path, entry->name);

		copy->path = child;
		if (entry->first_link) {
			check(copy, sfs_link(copy->vol, entry->first_link->ino, file->ino,
					     entry->name));
		} else {
			create(copy, file->ino, entry);
			fill(copy, entry, child);
		}
		free(child);
	}
	copy->path = path;
	copy->ino = file->ino;
	if (S_ISREG(file->st.st_mode))
		copy_data(copy, file);
	if (file->has_xattrs)
		each_xattr(path, copy_xattr, copy);
	copy_attrs(copy, &file->st);
	start_writeback(copy);
	show_progress("Copying files", ++copy->done, copy->tree->files);
}

void copy_tree(struct tree *tree, struct sfs *vol)
{
	struct copy copy = { .tree = tree, .vol = vol };

	tree->root.ino = vol->fs.root_ino;
	fill(&copy, &tree->root, tree->root.name);
}
