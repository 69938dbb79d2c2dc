// SPDX-License-Identifier: GPL-2.0
/*
 * The histories on simplefs, through the library's public calls and fsck.h.
 */
#include <simplefs-inspect.h>
#include <simplefs-tune.h>

#include "aged.h"
#include "fsck.h"
#include "tests/lib/memory-disk.h"

#define COLOUR	"user.colour"

static struct memory_disk memory;
static struct sfs *vol;
static uint32_t root;
/* The file that was last written in this mount, or 0. */
static uint32_t last_written;

static uint64_t library_seed;
static time_t seconds;

void __wrap_get_random_bytes(void *data, size_t size)
{
	random_fill(&library_seed, data, size);
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
	*now = (struct timespec){ .tv_sec = ++seconds };
	return 0;
}

static struct sfs_disk *open_disk(struct disk *disk)
{
	memory_disk_init(&memory, disk, DISK_BLOCKS);
	return &memory.disk;
}

static void mount_with(struct disk *disk, int flags)
{
	ok(sfs_mount(open_disk(disk), flags, &vol));
	ok(sfs_resolve(vol, "/", &root));
	last_written = 0;
}

static unsigned int features_of(struct disk *disk)
{
	unsigned int features;

	mount_with(disk, SFS_READ_ONLY);
	features = sfs_features(vol);
	ok(sfs_unmount(vol));
	return features;
}

static void format(struct disk *disk, const struct format *how)
{
	static const struct timespec epoch = { .tv_sec = 1700000000 };
	struct sfs_format options = {
		.nblocks = how->nblocks, .ninodes = how->ninodes,
		.uuid = (const uint8_t *)"sixteen bytes...",
		.now = how->reproducible ? &epoch : NULL,
	};

	/* Every history starts with a format, so nothing is left of the run before. */
	library_seed = seed;
	seconds = epoch.tv_sec + (time_t)(seed % 1000000);
	ok((how->lazy ? sfs_format_lazy : sfs_format)(open_disk(disk), &options));
	/* Half of the file systems have clones. */
	if (hash(seed, &seed, sizeof(seed)) >> 63)
		ok(sfs_set_features(&memory.disk, features_of(disk) | SFS_FEATURE_REFLINK));
}

static void resize(struct disk *disk, uint32_t nblocks, uint32_t ninodes)
{
	struct sfs_resize to = { .nblocks = nblocks, .ninodes = ninodes };
	int err = sfs_resize(open_disk(disk), &to);

	check(!err || err == -ENOSPC);
}

static void mount(struct disk *disk)
{
	mount_with(disk, 0);
}

static int refuse_write(uint32_t block, const void *data)
{
	return -EIO;
}

static void unmount(bool power_cut)
{
	ok(sfs_sync(vol));
	memory.on_write = power_cut ? refuse_write : NULL;
	check(!sfs_unmount(vol) || power_cut);
}

/*
 * One time in four this turns every feature off, which is how release 1.0 made
 * images. That is refused while blocks are shared.
 */
static void tune(struct disk *disk, uint32_t choice)
{
	uint8_t uuid[16] = { choice >> 8, choice >> 16, choice >> 24 };
	unsigned int features = features_of(disk) | SFS_FEATURE_SUMS | SFS_FEATURE_PREALLOC;
	int err;

	mount(disk);
	ok(sfs_set_label(vol, choice & 4 ? "one" : "another"));
	ok(sfs_set_uuid(vol, uuid));
	unmount(false);
	err = sfs_set_features(open_disk(disk), choice % 4 ? features : 0);
	check(!err || (err == -EBUSY && !(choice % 4)));
}

/* Returns the inumber of @name in @dir, or 0 if there is none. */
static uint32_t find(uint32_t dir, const char *name)
{
	uint32_t ino;

	return dir && !sfs_lookup(vol, dir, name, &ino) ? ino : 0;
}

/* Returns the inumber of the new file, or 0 if there is no room. */
static uint32_t create(uint32_t dir, const char *name, uint32_t mode)
{
	struct sfs_stat st = { .mode = mode };
	int err = dir ? sfs_create(vol, dir, name, NULL, &st) : -ENOSPC;

	check(!err || err == -ENOSPC);
	return err ? 0 : st.ino;
}

static void put(uint32_t ino, const char *data, size_t from, size_t to)
{
	ssize_t written = sfs_write(vol, ino, data + from, to - from, from);

	check(written >= 0 || written == -ENOSPC);
}

/* Makes @ino a clone of the file that was written last, and returns whether it could. */
static bool clone_last(uint32_t ino)
{
	int err;

	if (!last_written || !(sfs_features(vol) & SFS_FEATURE_REFLINK))
		return false;
	err = sfs_clone(vol, last_written, 0, ino, 0, 0);
	check(!err || err == -ENOSPC);
	return !err;
}

/*
 * One file in three is written from the middle first, so that it lies in two
 * pieces. Where clones are allowed, every other file is a clone, of which only
 * that second piece is overwritten.
 */
static void write_file(const char *dir, const char *name, const void *data, size_t size)
{
	uint32_t parent = find(root, dir) ?: create(root, dir, S_IFDIR | 0750), ino;
	size_t middle = size % 3 ? 0 : size / 2 / BLOCK * BLOCK;

	if (find(parent, name) == last_written)
		last_written = 0;
	if (find(parent, name))
		ok(sfs_unlink(vol, parent, name));
	ino = create(parent, name, S_IFREG | 0644);
	if (!ino)
		return;
	if (size % 2 == 0 || !clone_last(ino))
		put(ino, data, middle, size);
	put(ino, data, 0, middle);
	last_written = ino;
}

static void set(const char *dir, const char *name, const struct attributes *to)
{
	struct sfs_stat st = { .mode = to->mode, .uid = to->uid };
	uint32_t ino = find(find(root, dir), name);
	int err;

	if (!ino)
		return;
	ok(sfs_setattr(vol, ino, &st, SFS_SET_UID | SFS_SET_MODE));
	err = to->colour ? sfs_setxattr(vol, ino, COLOUR, to->colour, strlen(to->colour), 0) : 0;
	check(!err || err == -ENOSPC);
}

static void remove_file(const char *dir, const char *name)
{
	uint32_t parent = find(root, dir);
	int err;

	if (!find(parent, name))
		return;
	last_written = 0;
	ok(sfs_unlink(vol, parent, name));
	err = sfs_rmdir(vol, root, dir);
	check(!err || err == -ENOTEMPTY);
}

/* Which blocks hold metadata, while the files are walked. */
struct survey {
	bool is_metadata[DISK_BLOCKS];
	bool with_data;		/* the present file's data is metadata */
	bool with_pointers;
};

static int note_extent(void *ctx, const struct sfs_extent *extent)
{
	struct survey *survey = ctx;

	for (uint32_t i = 0; i < extent->len; i++)
		survey->is_metadata[extent->block + i] = extent->height ? survey->with_pointers :
									  survey->with_data;
	return 0;
}

/*
 * Without the sums nothing covers a pointer block, just as nothing covers file
 * data. So such an image's pointer blocks are left out.
 */
static uint32_t list_metadata(struct disk *disk, uint32_t *blocks)
{
	struct survey survey = { .is_metadata[0] = true };
	struct sfs_layout layout;
	struct sfs_inode inode;
	uint32_t count = 0;

	mount_with(disk, SFS_READ_ONLY);
	sfs_layout(vol, &layout);
	survey.is_metadata[layout.journal_start] = true;
	survey.with_pointers = sfs_features(vol) & SFS_FEATURE_SUMS;
	for (uint32_t from = 0; !sfs_next_inode(vol, from, &inode); from = inode.ino + 1) {
		survey.is_metadata[inode.table_block] = true;
		survey.is_metadata[inode.xattr_block] = true;
		survey.with_data = inode.ino == layout.attrs_ino || S_ISDIR(inode.mode);
		if (inode.ino == layout.attrs_ino)
			/* The sentinel follows the last inode that has room for a record. */
			survey.is_metadata[1 + inode.size / 128 / 128] = true;
		if (inode.ino != layout.journal_ino)
			ok(sfs_walk(vol, inode.ino, note_extent, &survey));
	}
	ok(sfs_unmount(vol));
	for (uint32_t block = 0; block < DISK_BLOCKS; block++)
		if (survey.is_metadata[block])
			blocks[count++] = block;
	return count;
}

/* A repair may add entries to a directory, so its size and its time are left out. */
static void look_at_file(uint32_t ino, struct file *file)
{
	char data[16 * BLOCK];
	struct sfs_stat st;
	ssize_t len;

	ok(sfs_stat(vol, ino, &st));
	len = sfs_getxattr(vol, ino, COLOUR, data, sizeof(data));
	file->attributes = hash(0, (uint32_t[]){ st.mode, st.uid, st.gid }, 3 * sizeof(uint32_t));
	file->attributes = hash(file->attributes, data, len < 0 ? 0 : len);
	if (!S_ISREG(st.mode))
		return;
	file->attributes = hash(file->attributes, &st.mtime.tv_sec, sizeof(st.mtime.tv_sec));
	file->data = st.size;
	for (uint64_t at = 0; at < st.size && at < sizeof(struct disk); at += len) {
		len = ok(sfs_read(vol, ino, data, sizeof(data), at));
		file->data = hash(file->data, data, len);
	}
}

struct listing {
	struct view *view;
	uint32_t dir;
	bool is_lost_found;
};

static bool look_at_entry(void *ctx, const char *name, uint32_t ino, int type, uint64_t next)
{
	const struct listing *listing = ctx;
	struct listing below = { listing->view, ino, !strcmp(name, "lost+found") };

	if (*name == '.')
		return true;
	check(ino < MAX_INODES);
	if (!below.is_lost_found) {
		struct file *file = &listing->view->files[ino];

		file->exists = true;
		file->in_lost_found = listing->is_lost_found;
		file->parent = listing->dir;
		file->name = hash(0, name, strlen(name));
		look_at_file(ino, file);
	}
	if (type == S_IFDIR >> 12)
		ok(sfs_readdir(vol, ino, 0, look_at_entry, &below));
	return true;
}

static void look(struct disk *disk, struct view *view)
{
	mount_with(disk, SFS_READ_ONLY);
	if (root == SFS_NO_INO)
		ok(sfs_readdir(vol, root, 0, look_at_entry, &(struct listing){ view, 0, true }));
	else
		look_at_entry(&(struct listing){ view, root, false }, "/", root, S_IFDIR >> 12, 0);
	ok(sfs_unmount(vol));
}

static bool is_clean(struct disk *disk)
{
	struct fsck fsck = { .disk = open_disk(disk), .out = verbose ? stdout : NULL };

	return !fsck_check(&fsck) && !fsck.problems;
}

static struct account *notes;

/* Only the lines that are labelled "Harmed" count as naming a file. */
static void take_note(struct fsck *fsck, const struct fsck_finding *note)
{
	fsck_print(fsck, note->loss ? "Harmed: " : "Note: ", note);
	if (!note->loss)
		return;
	/* If the repair does not count as lossy, fsck -p makes it unasked. */
	check(fsck->lossy && note->ino < MAX_INODES);
	notes->named[note->ino] = true;
}

/* As fsck -y does, this takes the account from a dry run, and then repairs. */
static void repair(struct disk *disk, struct account *account)
{
	struct fsck dry_run = {
		.disk = open_disk(disk), .note = take_note, .out = verbose ? stdout : NULL,
	};
	int err;

	notes = account;
	err = fsck_check(&dry_run);
	if (err)
		say("# refused: %s\n", sfs_message());
	check(!err || err == -EINVAL);
	/* Making the image bare is said once for all paths, and so names the root. */
	account->named[root] |= !dry_run.info.full;
	account->gave_up = err || dry_run.info.free_inodes == dry_run.info.ninodes;
	if (!err)
		ok(fsck_repair(&(struct fsck){ .disk = &memory.disk }));
}

const struct filesystem simplefs = {
	.name = "simplefs",
	.format = format,
	.resize = resize,
	.tune = tune,
	.mount = mount,
	.write = write_file,
	.set = set,
	.remove = remove_file,
	.unmount = unmount,
	.list_metadata = list_metadata,
	.look = look,
	.is_clean = is_clean,
	.repair = repair,
};
