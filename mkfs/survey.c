// SPDX-License-Identifier: GPL-2.0
/*
 * Reading the tree that -d names into memory, and counting the blocks that it
 * will take, so that a tree which cannot be copied is refused before any write.
 */
#include <dirent.h>
#include <fcntl.h>
#include <search.h>
#include <unistd.h>

#include "mkfs.h"

#define LARGEST_BLOCKS	(SIMPLEFS_DIRECT + simplefs_span(1) + simplefs_span(2) + simplefs_span(3))
/* Inode 0, the attribute table and the journal. */
#define SYSTEM_FILES	3

char *join(const char *dir, const char *name)
{
	char *path = checked(malloc(strlen(dir) + strlen(name) + 2));

	sprintf(path, "%s/%s", dir, name);
	return path;
}

off_t next_data(int fd, const char *path, off_t size, off_t *pos)
{
	off_t end;

	if (*pos >= size)
		return 0;
	*pos = lseek(fd, *pos, SEEK_DATA);
	if (*pos >= size || (*pos < 0 && errno == ENXIO))
		return 0;
	end = *pos < 0 ? -1 : lseek(fd, *pos, SEEK_HOLE);
	if (end < 0)
		die("%s: %s", path, strerror(errno));
	*pos = round_down(*pos, SFS_BLOCK_SIZE);
	return min(round_up(end, SFS_BLOCK_SIZE), size);
}

static int compare_strings(const void *a, const void *b)
{
	return strcmp(*(char * const *)a, *(char * const *)b);
}

void each_xattr(const char *path, xattr_visit_t visit, void *ctx)
{
	static char list[XATTR_LIST_MAX], value[XATTR_SIZE_MAX], *names[XATTR_LIST_MAX / 2];
	ssize_t len = llistxattr(path, list, sizeof(list));
	size_t count = 0;

	if (len < 0 && errno != EOPNOTSUPP)
		die("%s: cannot list its attributes: %s", path, strerror(errno));
	for (ssize_t at = 0; at < len; at += strlen(list + at) + 1)
		if (!sfs_check_xattr_name(list + at))
			names[count++] = list + at;
	qsort(names, count, sizeof(*names), compare_strings);

	for (size_t i = 0; i < count; i++) {
		len = lgetxattr(path, names[i], value, sizeof(value));
		if (len < 0)
			die("%s: cannot read %s: %s", path, names[i], strerror(errno));
		visit(ctx, names[i], value, len);
	}
}

/* The pointer blocks that cover any of file blocks @first to @end, and none before @known. */
static u64 pointer_blocks(u64 known, u64 first, u64 end)
{
	u64 base = SIMPLEFS_DIRECT, count = 0;

	for (u32 tree = 1; tree <= SIMPLEFS_MAX_HEIGHT; base += simplefs_span(tree++)) {
		u64 from = max(first, base), to = min(end, base + simplefs_span(tree));

		for (u32 height = 1; height <= tree && from < to; height++) {
			u64 span = simplefs_span(height), low = (from - base) / span;

			count += (to - 1 - base) / span - low + (known <= base + low * span);
		}
	}
	return count;
}

static u64 dense_blocks(u64 count)
{
	return count + pointer_blocks(0, 0, count);
}

static u64 file_blocks(struct source *file, const char *path)
{
	const struct stat *st = &file->st;
	int fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	u64 count = 0, known = 0;
	off_t end;

	if (fd < 0)
		die("%s: %s", path, strerror(errno));
	if (st->st_size > simplefs_bytes(LARGEST_BLOCKS))
		die("%s: a file has at most %llu bytes", path,
		    (unsigned long long)simplefs_bytes(LARGEST_BLOCKS));
	for (off_t pos = 0; (end = next_data(fd, path, st->st_size, &pos)); pos = end) {
		u64 first = pos / SFS_BLOCK_SIZE, last = simplefs_blocks_for(end);

		count += last - first + pointer_blocks(known, first, last);
		known = last;
	}
	close(fd);
	file->sparse = count != dense_blocks(simplefs_blocks_for(st->st_size));
	return count;
}

/* An upper bound: the core also fills the gaps that this leaves. */
static u64 directory_blocks(const struct source *dir)
{
	size_t room = 0;
	u64 count = 0;

	for (size_t i = 0; i < dir->nentries; i++) {
		size_t len = simplefs_dirent_size(strlen(dir->entries[i].name));

		if (len > room) {
			room = SIMPLEFS_ENTRY_ROOM;
			count++;
		}
		room -= len;
	}
	return dense_blocks(count);
}

static void add_xattr_size(void *total, const char *name, const void *value, size_t size)
{
	*(size_t *)total += simplefs_xattr_size(strlen(name), size);
}

static bool has_xattrs(const char *path)
{
	size_t total = 0;

	each_xattr(path, add_xattr_size, &total);
	if (total > SIMPLEFS_ENTRY_ROOM)
		die("%s: its extended attributes take %zu bytes, and a file has room for %zu", path,
		    total, SIMPLEFS_ENTRY_ROOM);
	return total;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(((const struct source *)a)->name, ((const struct source *)b)->name);
}

static int compare_identities(const void *a, const void *b)
{
	const struct stat *x = &((const struct source *)a)->st;
	const struct stat *y = &((const struct source *)b)->st;

	if (x->st_dev != y->st_dev)
		return x->st_dev < y->st_dev ? -1 : 1;
	return x->st_ino < y->st_ino ? -1 : x->st_ino > y->st_ino;
}

static void read_entries(const struct tree *tree, struct source *dir, const char *path)
{
	DIR *stream = opendir(path);
	struct dirent *entry;
	size_t room = 0;

	if (!stream)
		die("%s: %s", path, strerror(errno));
	while (errno = 0, (entry = readdir(stream))) {
		struct source file = {};

		if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, ".."))
			continue;
		if (fstatat(dirfd(stream), entry->d_name, &file.st, AT_SYMLINK_NOFOLLOW))
			die("%s/%s: %s", path, entry->d_name, strerror(errno));
		if (S_ISREG(tree->image.st_mode) && file.st.st_dev == tree->image.st_dev &&
		    file.st.st_ino == tree->image.st_ino)
			continue;
		if (dir->nentries == room) {
			room = 2 * room + 4;
			dir->entries = checked(reallocarray(dir->entries, room, sizeof(file)));
		}
		file.name = checked(strdup(entry->d_name));
		dir->entries[dir->nentries++] = file;
	}
	if (errno)
		die("%s: %s", path, strerror(errno));
	closedir(stream);
	if (dir->nentries)
		qsort(dir->entries, dir->nentries, sizeof(*dir->entries), compare_names);
}

static void survey(struct tree *tree, struct source *file, const char *path)
{
	if (!S_ISDIR(file->st.st_mode) && file->st.st_nlink > 1) {
		struct source **first = checked(tsearch(file, &tree->links, compare_identities));

		if (*first != file) {
			file->first_link = *first;
			return;
		}
	}
	tree->files++;
	file->has_xattrs = has_xattrs(path);
	tree->blocks += file->has_xattrs + S_ISLNK(file->st.st_mode);
	if (S_ISREG(file->st.st_mode))
		tree->blocks += file_blocks(file, path);
	if (!S_ISDIR(file->st.st_mode))
		return;

	read_entries(tree, file, path);
	tree->blocks += directory_blocks(file);
	for (size_t i = 0; i < file->nentries; i++) {
		char *child = join(path, file->entries[i].name);

		survey(tree, &file->entries[i], child);
		free(child);
	}
}

void survey_tree(struct tree *tree)
{
	/* With the dot, the top may be a symbolic link and must be a directory. */
	char *top = join(tree->path, ".");

	if (stat(top, &tree->root.st))
		die("%s: %s", tree->path, strerror(errno));
	tree->root.name = checked(realpath(top, NULL));
	free(top);
	survey(tree, &tree->root, tree->root.name);
}

static void free_source(struct source *file)
{
	for (size_t i = 0; i < file->nentries; i++)
		free_source(&file->entries[i]);
	free(file->entries);
	free(file->name);
}

static void keep(void *file)
{
}

void free_tree(struct tree *tree)
{
	tdestroy(tree->links, keep);
	free_source(&tree->root);
}

/* How many more blocks an image of @nblocks would need at the least; 0 if it is enough. */
static u64 shortfall(const struct tree *tree, u64 nblocks, u32 ninodes, u64 spare)
{
	u64 inodes = tree->files + SYSTEM_FILES, table = sfs_table_size(nblocks, ninodes);
	u64 need = 1 + table + dense_blocks(sfs_journal_size(nblocks)) + tree->blocks + spare +
		   dense_blocks(DIV_ROUND_UP(inodes, SIMPLEFS_RECORDS_PER_BLOCK));

	if (ninodes && table * SIMPLEFS_INODES_PER_BLOCK < inodes)
		die("%s needs %llu inodes, more than -N gives", tree->path,
		    (unsigned long long)inodes);
	if (need > nblocks)
		return need - nblocks;
	return table * SIMPLEFS_INODES_PER_BLOCK < inodes;
}

bool tree_fits(const struct tree *tree, u64 nblocks, u32 ninodes)
{
	return !shortfall(tree, nblocks, ninodes, 0);
}

u64 size_for_tree(const struct tree *tree, u32 ninodes, u64 spare)
{
	u64 nblocks = SFS_MIN_BLOCKS, more;

	while ((more = shortfall(tree, nblocks, ninodes, spare))) {
		nblocks += more;
		if (nblocks > U32_MAX)
			die("%s is larger than any image", tree->path);
	}
	return nblocks;
}
