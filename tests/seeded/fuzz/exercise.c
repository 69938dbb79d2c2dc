// SPDX-License-Identifier: GPL-2.0
/*
 * Reads and changes a possibly damaged image through the library. Any call may
 * fail, but none may crash.
 */
#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include "fuzz.h"

/* A damaged tree may contain a loop, so the walk is limited. */
#define MAX_VISITS	96
#define MAX_DEPTH	6

static struct sfs *vol;
static unsigned int visits;
static u32 last_file;
static bool met_damage;

/* Returns @result, and remembers if it is an error that indicates damage. */
static s64 note(s64 result)
{
	met_damage |= result == -EUCLEAN || result == -EIO || result == -EROFS;
	return result;
}

/*
 * Returns a checksum of the file's size, and of each nonzero block with its
 * offset. Returns 0 if the file cannot be read.
 */
static u32 digest(const struct sfs_stat *st)
{
	u32 crc = crc32c(1, &st->size, sizeof(st->size));
	char data[BLOCK];
	s64 at, len;

	for (at = 0; (at = note(sfs_seek(vol, st->ino, at, SEEK_DATA))) >= 0; at += len) {
		len = note(sfs_read(vol, st->ino, data, BLOCK, at));
		if (len <= 0)
			return 0;
		if (memchr_inv(data, 0, len))
			crc = crc32c(crc32c(crc, &at, sizeof(at)), data, len);
	}
	return at == -ENXIO ? crc | 1 : 0;
}

/*
 * Returns -EAGAIN if @ext overlaps the journal, or is data that a commit in the
 * log will overwrite. A repair may rightly change such a file.
 */
static int find_logged(void *ctx, const struct simplefs_extent *ext)
{
	const struct simplefs_journal *journal = &vol->fs.journal;
	struct simplefs_pin *pin;

	if (ext->block < journal->start + journal->blocks && ext->block + ext->len > journal->start)
		return -EAGAIN;
	list_for_each_entry(pin, &journal->logged, logged)
		if (!ext->height && pin->bh->b_blocknr - ext->block < ext->len)
			return -EAGAIN;
	return 0;
}

static bool is_clear_of_log(u32 ino)
{
	struct simplefs_inode inode;
	int err = simplefs_inode_read(&vol->fs, &inode, ino) ?:
		  simplefs_walk(&inode, 0, U32_MAX, find_logged, NULL);

	simplefs_inode_release(&inode);
	return !err;
}

/*
 * Whether a repair may recover commits that this mount could not replay. Those
 * would rightly change files.
 */
static bool may_replay_more(void)
{
	const struct simplefs_fs *fs = &vol->fs;

	return fs->journal.torn || (fs->damage.why && fs->damage.fault == SIMPLEFS_FAULT_JOURNAL);
}

bool read_files(u32 digests[MAX_INODES])
{
	struct sfs_stat st;
	bool full;

	memset(digests, 0, MAX_INODES * sizeof(*digests));
	if (sfs_mount(&memory.disk, SFS_READ_ONLY, &vol))
		return false;
	full = vol->fs.full;
	/*
	 * A full image that mounts as bare because of damage shows its metadata
	 * as files, which a repair may change. Take no digests then.
	 */
	if ((vol->fs.full || !vol->fs.damage.why || !image.seed->attrs_ino) && !may_replay_more())
		for (u32 ino = 0; ino < MAX_INODES; ino++)
			if (!simplefs_is_system(&vol->fs, ino) && !sfs_stat(vol, ino, &st) &&
			    S_ISREG(st.mode) && st.links && is_clear_of_log(ino))
				digests[ino] = digest(&st);
	sfs_unmount(vol);
	return full;
}

struct entry {
	char name[SIMPLEFS_NAME_MAX + 1];
	uint64_t next;
};

static bool take_one(void *ctx, const char *name, uint32_t ino, int type, uint64_t next)
{
	struct entry *entry = ctx;

	if (*entry->name)
		return false;
	strcpy(entry->name, name);
	entry->next = next;
	return true;
}

static void read_xattrs(u32 ino)
{
	char list[BLOCK], value[BLOCK];
	s64 len = note(sfs_listxattr(vol, ino, list, sizeof(list)));

	for (char *name = list; name < list + max(len, 0); name += strlen(name) + 1)
		note(sfs_getxattr(vol, ino, name, value, sizeof(value)));
}

/* Clones the file's start past its end, and from there into the last file that was visited. */
static void share_data(const struct sfs_stat *st)
{
	u64 end = round_up(st->size, BLOCK);

	note(sfs_clone(vol, st->ino, 0, st->ino, end, BLOCK));
	note(sfs_dedupe(vol, st->ino, 0, st->ino, end, BLOCK));
	note(sfs_clone(vol, st->ino, end, last_file, 0, BLOCK));
	note(sfs_fallocate(vol, st->ino, FALLOC_FL_UNSHARE_RANGE, st->size / 4, BLOCK));
	last_file = st->ino;
}

static void change_data(const struct sfs_stat *st)
{
	static const char data[2 * BLOCK] = "new";

	if (simplefs_has_reflink(&vol->fs))
		share_data(st);
	note(sfs_write(vol, st->ino, data, 10, st->size + visits % 3 * BLOCK));
	note(sfs_write(vol, st->ino, data, sizeof(data), st->size / 2));
	note(sfs_fallocate(vol, st->ino, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 100, 9000));
	note(sfs_fallocate(vol, st->ino, FALLOC_FL_KEEP_SIZE, st->size, 2 * BLOCK));
	note(sfs_fallocate(vol, st->ino, FALLOC_FL_ZERO_RANGE, st->size / 3, 2 * BLOCK));
	note(sfs_truncate(vol, st->ino, st->size * 7 / 8));
}

static void change_names(u32 dir, const char *name, const struct sfs_stat *st)
{
	struct sfs_stat new = { .mode = visits % 2 ? S_IFDIR : S_IFREG };

	switch (visits % 5) {
	case 0:
		note(sfs_rename(vol, dir, name, vol->fs.root_ino, S_ISDIR(st->mode) ? "d" : "f",
				0));
		return;
	case 1:
		note(sfs_link(vol, st->ino, vol->fs.root_ino, "linked"));
		note(sfs_setxattr(vol, st->ino, "user.colour", "green", 5, 0));
		break;
	case 2:
		note(sfs_create(vol, S_ISDIR(st->mode) ? st->ino : dir, NULL, NULL, &new));
		return;
	}
	note(S_ISDIR(st->mode) ? sfs_rmdir(vol, dir, name) : sfs_unlink(vol, dir, name));
}

static void walk(u32 dir, unsigned int depth)
{
	struct entry entry = { .next = 2 };
	char target[SIMPLEFS_SYMLINK_MAX];
	struct sfs_stat st;
	u32 ino;

	read_xattrs(dir);
	while (depth < MAX_DEPTH && visits < MAX_VISITS) {
		*entry.name = '\0';
		note(sfs_readdir(vol, dir, entry.next, take_one, &entry));
		if (!*entry.name)
			return;
		visits++;
		if (note(sfs_lookup(vol, dir, entry.name, &ino)) || note(sfs_stat(vol, ino, &st)))
			continue;
		read_xattrs(ino);
		if (S_ISDIR(st.mode))
			walk(ino, depth + 1);
		else if (S_ISLNK(st.mode))
			note(sfs_readlink(vol, ino, target, sizeof(target)));
		else if (S_ISREG(st.mode) && digest(&st) && st.size)
			change_data(&st);
		change_names(dir, entry.name, &st);
	}
}

bool exercise(void)
{
	if (sfs_mount(&memory.disk, 0, &vol))
		return false;
	visits = 0;
	last_file = SFS_NO_INO;
	met_damage = !vol->fs.writable;
	walk(vol->fs.root_ino, 0);
	met_damage |= vol->fs.error != 0;
	return !sfs_unmount(vol) && !met_damage;
}
