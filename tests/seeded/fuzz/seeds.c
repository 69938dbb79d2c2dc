// SPDX-License-Identifier: GPL-2.0
/*
 * Builds the seed images through the library, and maps the metadata of each.
 */
#include <fcntl.h>

#include "../../released/range.h"
#include "fuzz.h"

static const struct timespec fixed_time = { 1700000000, 5 };
static struct seed seeds[NSEEDS];
static struct sfs *vol;

static u32 make(u32 dir, const char *name, u32 mode, const char *target)
{
	struct sfs_stat st = { .mode = mode, .ino = 1, .uid = 1000, .gid = 100 };

	check(!sfs_create(vol, dir, name, target, &st));
	return st.ino;
}

static ssize_t put(u32 ino, u64 offset, size_t size)
{
	char data[8 * BLOCK];

	for (size_t i = 0; i < size; i++)
		data[i] = (char)('a' + (ino + offset / BLOCK + i / 61) % 26);
	return sfs_write(vol, ino, data, size, offset);
}

static u32 make_file(u32 dir, const char *name, size_t size)
{
	u32 ino = make(dir, name, S_IFREG | 0644, NULL);

	check(put(ino, 0, size) == size);
	return ino;
}

static void fill_bare(void)
{
	make_file(SFS_NO_INO, NULL, 5000);
	make_file(SFS_NO_INO, NULL, 30000);
	check(put(make_file(SFS_NO_INO, NULL, 0), 900000, 10) == 10);
	make_file(SFS_NO_INO, "0", 100);
}

/*
 * Makes a tree with every type of file, enough files for two blocks of records,
 * and a directory of two blocks with a removed entry.
 */
static void fill_tree(u32 root)
{
	u32 a = make(root, "a", S_IFDIR | 0755, NULL), b = make(a, "b", S_IFDIR | 0750, NULL);
	u32 many = make(root, "many", S_IFDIR | 0755, NULL);
	char name[SIMPLEFS_NAME_MAX + 1];

	make(b, "empty", S_IFDIR | 0755, NULL);
	check(!sfs_link(vol, make_file(root, "small", 100), a, "twin"));
	make_file(a, "medium", 5000);
	make_file(b, "large", 30000);
	make(root, "link", S_IFLNK | 0777, "a/b/large");
	make(root, "fifo", S_IFIFO | 0600, NULL);
	make(a, "device", S_IFCHR | 0600, NULL);
	for (int i = 0; i < 24; i++) {
		snprintf(name, sizeof(name), "%0*d", i < 16 ? SIMPLEFS_NAME_MAX : 2, i);
		make_file(many, name, 0);
	}
	check(!sfs_unlink(vol, many, "20"));
}

static void fill_deep(u32 root)
{
	static const u8 acl[] = { 2, 0, 0, 0, 1, 0, 7, 0, 0, 0, 0, 0, 4, 0, 5, 0, 0, 0, 0, 0,
				  16, 0, 5, 0, 0, 0, 0, 0, 32, 0, 5, 0, 0, 0, 0, 0 };
	u32 deep = make_file(root, "deep", 10), marked = make_file(root, "marked", 10);

	check(put(deep, 5000000, 5000) == 5000 && put(deep, 5ULL << 30, 10) == 10);
	check(!sfs_setxattr(vol, marked, "user.colour", "blue", 4, 0));
	check(!sfs_setxattr(vol, marked, "trusted.shape", "round", 5, 0));
	check(!sfs_setxattr(vol, root, "system.posix_acl_default", acl, sizeof(acl), 0));
}

/*
 * Leaves two commits in the log and an orphan in the inode table, by cutting
 * the power.
 */
static void fill_log(u32 root)
{
	uint64_t handle;

	check(!sfs_hold(vol, make_file(root, "orphan", 5000), &handle));
	check(!sfs_sync(vol));
	check(!sfs_unlink(vol, root, "orphan"));
	check(!sfs_rename(vol, root, "small", root, "renamed", 0));
	make_file(make(root, "late", S_IFDIR | 0755, NULL), "file", 100);
	check(!sfs_sync(vol));
	image.writes_left = 0;
}

/*
 * Makes files with unwritten blocks in the middle, past EOF, and in a range of
 * release 1.1.
 */
static void fill_unwritten(u32 root)
{
	u32 middle = make_file(root, "middle", 10), past = make_file(root, "past", 5000);

	check(!sfs_fallocate(vol, past, FALLOC_FL_KEEP_SIZE, 0, 7 * BLOCK));
	check(!make_range(vol, make_file(root, "range", 8 * BLOCK), 2, 6 * BLOCK));
	check(put(middle, 8 * BLOCK, 10) == 10);
	check(!sfs_fallocate(vol, middle, 0, 4 * BLOCK, 2 * BLOCK));
}

/*
 * Clones the tree's large file three times: whole, with changes, and so often
 * over that the file has more blocks than the disk. A fourth file shares a block
 * with itself alone, and has an unwritten one.
 */
static void fill_clones(u32 root)
{
	u32 copy = make_file(root, "copy", 0), patched = make_file(root, "patched", 0);
	u32 repeats = make_file(root, "repeats", 0), echo = make_file(root, "echo", 2 * BLOCK);
	u32 large;

	check(!sfs_resolve(vol, "a/b/large", &large));
	check(!sfs_clone(vol, large, 0, copy, 0, 0));
	check(!sfs_clone(vol, large, 0, patched, 0, 0));
	check(put(patched, BLOCK, 10) == 10 && put(patched, 6 * BLOCK, 10) == 10);
	check(!sfs_clone(vol, large, 0, patched, 1040 * BLOCK, 2 * BLOCK));
	for (u64 index = 0; index < 105; index += 7)
		check(!sfs_clone(vol, large, 0, repeats, index * BLOCK, 7 * BLOCK));
	check(!sfs_clone(vol, echo, BLOCK, echo, 6 * BLOCK, BLOCK));
	check(!sfs_fallocate(vol, echo, 0, 5 * BLOCK, BLOCK));
}

static void fill_up(u32 root)
{
	u32 ino = make_file(root, "filler", 0);

	for (u64 at = 0; put(ino, at, BLOCK) == BLOCK; at += BLOCK)
		continue;
}

static void remount(void)
{
	check(!vol || !sfs_unmount(vol));
	check(!sfs_mount(&memory.disk, 0, &vol));
	sfs_set_clock(vol, &fixed_time);
}

static void build(unsigned int number, u32 nblocks)
{
	struct sfs_format format = {
		.variant = number == SEED_SVSFS ? "svsfs" : NULL, .bare = number < SEED_TREE,
		.nblocks = nblocks, .ninodes = MAX_INODES, .now = &fixed_time,
		.uuid = (const u8 *)"sixteen bytes...",
	};
	bool clones = number == SEED_CLONES || number == SEED_CLONES_CROWDED;

	image_reset(NULL);
	check(!(number == SEED_LAZY ? sfs_format_lazy : sfs_format)(&memory.disk, &format));
	if (number == SEED_OLD)
		check(!sfs_set_features(&memory.disk, 0));
	if (clones)
		check(!sfs_set_features(&memory.disk, SFS_FEATURE_SUMS | SFS_FEATURE_PREALLOC |
						      SFS_FEATURE_REFLINK));
	remount();
	if (format.bare)
		fill_bare();
	else
		fill_tree(vol->fs.root_ino);
	if (number == SEED_DEEP || number == SEED_LOG || number == SEED_OLD)
		fill_deep(vol->fs.root_ino);
	if (number == SEED_UNWRITTEN)
		fill_unwritten(vol->fs.root_ino);
	if (clones)
		fill_clones(vol->fs.root_ino);
	remount();
	if (number == SEED_LOG)
		fill_log(vol->fs.root_ino);
	if (number == SEED_CROWDED || number == SEED_LARGE || number == SEED_CLONES_CROWDED)
		fill_up(vol->fs.root_ino);
	check(!sfs_unmount(vol) || number == SEED_LOG);
	vol = NULL;
	if (number == SEED_LAZY)
		memcpy(image.data[2], image.data[1], BLOCK);
}

/*
 * Lets edits go to the newest version of block @home, @weight times as often as
 * usual.
 */
static void add_target(struct seed *seed, u32 home, u32 weight)
{
	u32 block = seed->newest[home], length = BLOCK;

	while (length && !seed->data[block][length - 1])
		length--;
	while (weight--) {
		seed->targets[seed->ntargets].block = block;
		seed->targets[seed->ntargets++].length = min(round_up(length + 32, 4), BLOCK);
	}
}

struct mapping {
	struct seed *seed;
	struct simplefs_inode inode;
};

static int map_extent(void *ctx, const struct simplefs_extent *ext)
{
	struct mapping *m = ctx;
	bool table = !ext->height && m->seed->attrs_ino && m->inode.ino == m->seed->attrs_ino;

	for (u32 i = 0; i < ext->len; i++) {
		if (table)
			m->seed->records[ext->index + i] = ext->block + i;
		m->seed->has_header[ext->block + i] = !ext->height && S_ISDIR(m->inode.mode);
		if (table || ext->height || !S_ISREG(m->inode.mode))
			add_target(m->seed, ext->block + i, table && !ext->index && !i ? 6 : 1);
	}
	return 0;
}

static void map_log(struct seed *seed, const struct simplefs_journal *journal)
{
	seed->log_start = journal->start;
	seed->log_end = journal->start + journal->head;
	for (u32 block = seed->log_start; block < seed->log_end; block++) {
		const struct simplefs_log_block *tags = (void *)seed->data[block];

		add_target(seed, block, 1);
		for (u32 i = 0; i < le32_to_cpu(tags->count); i++)
			seed->newest[le32_to_cpu(tags->blocknr[i])] = ++block;
	}
}

static void map_metadata(struct seed *seed)
{
	struct mapping m = { .seed = seed };

	for (u32 block = 0; block < MAX_BLOCKS; block++)
		seed->newest[block] = block;
	image_reset(seed);
	check(!sfs_mount(&memory.disk, SFS_READ_ONLY, &vol) && !vol->fs.damage.why);
	seed->attrs_ino = vol->fs.attrs.ino;
	map_log(seed, &vol->fs.journal);
	seed->targets[seed->ntargets++].length = offsetof(struct simplefs_super, padding);
	add_target(seed, 1, 5);
	add_target(seed, 2, 1);
	for (u32 ino = 0; ino < MAX_INODES; ino++) {
		if (!simplefs_inode_read(&vol->fs, &m.inode, ino))
			check(!simplefs_walk(&m.inode, 0, U32_MAX, map_extent, &m));
		if (m.inode.xattr) {
			seed->has_header[m.inode.xattr] = true;
			add_target(seed, m.inode.xattr, 1);
		}
		simplefs_inode_release(&m.inode);
	}
	check(!sfs_unmount(vol));
	vol = NULL;
}

const struct seed *get_seed(unsigned int number)
{
	struct seed *seed;

	number %= NSEEDS;
	seed = &seeds[number];
	if (seed->data)
		return seed;
	/*
	 * Only SEED_LARGE has a journal above the minimum size, which a repair
	 * can shrink.
	 */
	seed->nblocks = number == SEED_LARGE ? MAX_BLOCKS : number < SEED_TREE ? 32 :
			number == SEED_CROWDED ? 64 : 100;
	build(number, seed->nblocks);
	seed->data = malloc(simplefs_bytes(seed->nblocks));
	check(seed->data);
	memcpy(seed->data, image.data, simplefs_bytes(seed->nblocks));
	map_metadata(seed);
	return seed;
}
