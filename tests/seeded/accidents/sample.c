// SPDX-License-Identifier: GPL-2.0
/*
 * Builds the sample images, maps their metadata, and computes checksums of what
 * a user sees in them.
 */
#include <fcntl.h>
#include <unistd.h>

#include "../../released/range.h"
#include "accidents.h"
#include "simplefs-inspect.h"

static const struct timespec fixed_time = { 1700000000, 5 };
static struct sfs *vol;

static u32 make(u32 dir, const char *name, u32 mode, u32 from)
{
	struct sfs_stat st = { .mode = mode | 0750, .ino = from, .uid = 1000, .gid = 100 };

	check(!sfs_create(vol, dir, name, "where/it/leads", &st));
	return st.ino;
}

static void put(u32 ino, u64 index, u32 count)
{
	char data[BLOCK];

	for (; count--; index++) {
		memset(data, 'a' + (ino + index) % 26, sizeof(data));
		snprintf(data, sizeof(data), "file %u, block %llu", ino, (unsigned long long)index);
		check(sfs_write(vol, ino, data, count ? BLOCK : 3000, index * BLOCK) > 0);
	}
}

static void preallocate(u32 ino, int mode, u64 index, u32 count)
{
	check(!sfs_fallocate(vol, ino, mode, index * BLOCK, count * BLOCK));
}

/*
 * Makes three files with unwritten blocks: past EOF, between written blocks at
 * each height of the block map, and just a single one.
 */
static void fill_marks(u32 dir, u32 from)
{
	u32 ino = make(dir, NULL, S_IFREG, from);

	put(ino, 0, 1);
	preallocate(ino, FALLOC_FL_KEEP_SIZE, 0, 7);

	ino = make(dir, NULL, S_IFREG, from);
	preallocate(ino, 0, 0, 14);
	put(ino, 1, 1);
	put(ino, 8, 3);
	put(ino, 12, 1);
	if (from == 1) {
		preallocate(ino, 0, 1030, 3);
		put(ino, 1031, 1);
	}

	ino = make(dir, NULL, S_IFREG, from);
	put(ino, 0, 9);
	preallocate(ino, FALLOC_FL_ZERO_RANGE, 7, 1);
}

/*
 * Makes two files with an unwritten range of release 1.1. One range lies in the
 * first run and goes past EOF. The other has a hole in it.
 */
static void fill_ranges(u32 dir, u32 from)
{
	u32 ino = make(dir, NULL, S_IFREG, from);

	put(ino, 0, 9);
	check(!make_range(vol, ino, 2, 7 * BLOCK));

	ino = make(dir, NULL, S_IFREG, from);
	put(ino, 0, 4);
	put(ino, 6, 3);
	check(!make_range(vol, ino, 3, 9 * BLOCK));
}

static void clone_blocks(u32 from, u64 from_index, u32 to, u64 to_index, u32 count)
{
	check(!sfs_clone(vol, from, from_index * BLOCK, to, to_index * BLOCK, count * BLOCK));
}

/*
 * Returns the file that is cloned, and makes it the first time. So the second half
 * of the files has clones whose source lies in other blocks of inodes and records.
 */
static u32 source_of_clones(u32 dir, u32 from)
{
	static u32 source;

	if (from == 1) {
		source = make(dir, NULL, S_IFREG, from);
		put(source, 0, 9);
	}
	return source;
}

/*
 * Makes three clones of the first 8 blocks of @source: a whole one, one with
 * changed and unwritten blocks, and one with repeats at each height of the block
 * map. A fourth file shares a block with itself alone.
 */
static void fill_clones(u32 dir, u32 from, u32 source)
{
	u32 ino;

	clone_blocks(source, 0, make(dir, NULL, S_IFREG, from), 0, 8);

	ino = make(dir, NULL, S_IFREG, from);
	clone_blocks(source, 0, ino, 0, 8);
	put(ino, 1, 1);
	preallocate(ino, 0, 8, 1);
	clone_blocks(source, 3, ino, 9, 1);

	ino = make(dir, NULL, S_IFREG, from);
	clone_blocks(source, 0, ino, 0, 8);
	clone_blocks(source, 0, ino, 8, 8);
	clone_blocks(source, 5, ino, 1030, 3);

	ino = make(dir, NULL, S_IFREG, from);
	put(ino, 0, 2);
	clone_blocks(ino, 0, ino, 6, 1);
}

/* Makes files of every kind in @dir, with inumbers from @from on. */
static void fill(const struct sample *sample, u32 dir, u32 from)
{
	u32 ino;

	make(dir, NULL, S_IFREG, from);
	make(dir, NULL, S_IFIFO, from);
	make(dir, NULL, S_IFLNK, from);
	put(make(dir, NULL, S_IFREG, from), 0, 2);
	put(make(dir, NULL, S_IFREG, from), 0, 8);
	ino = make(dir, NULL, S_IFREG, from);
	for (u32 index = 12; index; index -= 3)
		put(ino, index, 2);
	if (!sample->guarded)
		return;

	ino = make(dir, NULL, S_IFREG, from);
	put(ino, 0, 1);
	put(ino, 1040, 2);
	if (from > 1)
		check(!sfs_setxattr(vol, ino, "user.colour", "blue", 4, 0));
	if (sample->features & SFS_FEATURE_REFLINK)
		fill_clones(dir, from, source_of_clones(dir, from));
	else if (sample->ranges)
		fill_ranges(dir, from);
	else if (sample->features & SFS_FEATURE_PREALLOC)
		fill_marks(dir, from);
}

static void build(const struct sample *sample)
{
	struct sfs_format format = {
		.nblocks = NBLOCKS, .ninodes = MAX_INODES, .now = &fixed_time, .label = "label",
		.uuid = (const u8 *)"sixteen bytes...",
	};

	image_reset(NULL);
	check(!sfs_format(&memory.disk, &format));
	check(!sfs_set_features(&memory.disk, sample->features));
	check(!sfs_mount(&memory.disk, 0, &vol));
	sfs_set_clock(vol, &fixed_time);
	/*
	 * Put half of the files in another block of the inode table than the
	 * system files.
	 */
	fill(sample, vol->fs.root_ino, 1);
	fill(sample, make(vol->fs.root_ino, NULL, S_IFDIR, 130), 130);
	check(!sfs_unmount(vol));
	if (!sample->crashed)
		return;

	check(!sfs_mount(&memory.disk, 0, &vol));
	sfs_set_clock(vol, &fixed_time);
	for (u32 ino = 4; ino < 132; ino += 127) {
		check(!sfs_setattr(vol, ino, &(struct sfs_stat){ .uid = 7 }, SFS_SET_UID));
		check(!sfs_sync(vol));
	}
	image.writes_left = 0;
	sfs_unmount(vol);
}

struct mapping {
	struct sample *sample;
	struct simplefs_inode inode;
};

static void add_region(struct sample *sample, enum part part, u32 block, u32 offset, u32 size)
{
	check(sample->nregions < ARRAY_SIZE(sample->regions));
	sample->regions[sample->nregions++] = (struct region){ part, block, offset, size };
}

/* Records that the name of @ino is stored in the directory's first block. */
static bool note_entry(void *ctx, const struct qstr *name, u32 ino, u8 type, u64 pos)
{
	struct mapping *m = ctx;

	m->sample->holds[le32_to_cpu(m->inode.ptr[0])][ino] |= HOLDS_NAME;
	return true;
}

static int map_extent(void *ctx, const struct simplefs_extent *ext)
{
	struct mapping *m = ctx;
	struct simplefs_inode *inode = &m->inode;

	if (ext->height) {
		/*
		 * Pointers past the file's end are never followed, so leave
		 * them out.
		 */
		u32 slots = DIV_ROUND_UP(simplefs_end_index(inode) - ext->index,
					 simplefs_span(ext->height - 1));

		add_region(m->sample, POINTERS, ext->block, 0, 4 * min(slots, SIMPLEFS_POINTERS));
		/*
		 * If the first run covers the whole file, fsck can rebuild this
		 * pointer block and nothing is lost.
		 */
		if (inode->first_run < simplefs_end_index(inode))
			m->sample->holds[ext->block][inode->ino] |= HOLDS_DATA;
	} else if (inode->ino == vol->fs.attrs.ino) {
		/*
		 * The attribute table's own record is in slot 0, so the slot of
		 * its inumber is unused.
		 */
		for (u32 slot = 0; slot < ext->len * SIMPLEFS_RECORDS_PER_BLOCK; slot++)
			if (ext->index || slot != inode->ino)
				add_region(m->sample, RECORDS,
					   ext->block + slot / SIMPLEFS_RECORDS_PER_BLOCK,
					   slot % SIMPLEFS_RECORDS_PER_BLOCK * 128, 128);
	} else if (S_ISDIR(inode->mode)) {
		add_region(m->sample, DIRECTORY, ext->block, 0, BLOCK);
		m->sample->holds[ext->block][inode->ino] |= HOLDS_ATTRIBUTES;
	} else if (S_ISLNK(inode->mode)) {
		add_region(m->sample, TARGET, ext->block, 0, inode->size);
		m->sample->holds[ext->block][inode->ino] |= HOLDS_DATA | HOLDS_ATTRIBUTES;
	}
	return 0;
}

static void map_file(struct mapping *m)
{
	struct simplefs_inode *inode = &m->inode;
	typeof(*m->sample->holds) *holds = m->sample->holds;
	/* The inode alone leads to the data of any other file, shared or not. */
	bool record_has_data = inode->size > simplefs_course_max_size(inode->fs) || inode->xattr ||
			       simplefs_has_preallocated(inode);
	u32 ino = inode->ino;
	u64 pos = 0;

	holds[simplefs_table_block(ino)][ino] = HOLDS_DATA | HOLDS_ATTRIBUTES | HOLDS_NAME;
	if (inode->record_bh)
		holds[inode->record_bh->b_blocknr][ino] =
			HOLDS_ATTRIBUTES | (record_has_data ? HOLDS_DATA : 0);
	/*
	 * Without the sums there is no copy of the superblock, so losing block
	 * 0 loses the prealloc feature.
	 */
	if (simplefs_has_preallocated(inode) && !simplefs_has_sums(inode->fs))
		holds[0][ino] = HOLDS_DATA;
	if (inode->xattr) {
		add_region(m->sample, XATTRS, inode->xattr, 0, BLOCK);
		holds[inode->xattr][ino] = HOLDS_ATTRIBUTES;
	}
	check(!simplefs_walk(inode, 0, U32_MAX, map_extent, m));
	if (S_ISDIR(inode->mode))
		check(!simplefs_dir_list(inode, &pos, note_entry, m));
}

static void map_metadata(struct sample *sample)
{
	struct mapping m = { .sample = sample };
	struct simplefs_fs *fs;

	check(!sfs_mount(&memory.disk, SFS_READ_ONLY, &vol) && !vol->fs.damage.why);
	fs = &vol->fs;
	sample->free_blocks = simplefs_free_blocks(fs);
	add_region(sample, SUPER, 0, 0, sizeof(*fs->super));
	add_region(sample, HEADER, fs->journal.start, 0, BLOCK);
	for (u32 at = 1; at < fs->journal.head; at++)
		add_region(sample, LOG, fs->journal.start + at, 0, BLOCK);
	for (u32 ino = 0; ino <= simplefs_high_water(fs); ino++) {
		bool used = !simplefs_inode_read(fs, &m.inode, ino);
		/*
		 * Only the valid field of a free inode has a meaning. The size
		 * matters too in inode 0, and in the inode at the high-water
		 * mark, which holds the sentinel. Later inodes have none.
		 */
		u32 size = !ino || ino == simplefs_high_water(fs) ? 8 : 4;

		if (used)
			map_file(&m);
		add_region(sample, INODES, simplefs_table_block(ino),
			   ino % SIMPLEFS_INODES_PER_BLOCK * 32, used && ino ? 32 : size);
		simplefs_inode_release(&m.inode);
	}
	check(!sfs_unmount(vol));
}

void make_sample(struct sample *sample)
{
	build(sample);
	sample->seed.nblocks = NBLOCKS;
	sample->seed.data = malloc(simplefs_bytes(NBLOCKS));
	check(sample->seed.data);
	memcpy(sample->seed.data, image.data, simplefs_bytes(NBLOCKS));
	image_reset(&sample->seed);
	map_metadata(sample);
	look_at_files(sample->files);
}

static u32 add_number(u32 crc, u64 number)
{
	return crc32c(crc, &number, sizeof(number));
}

static int add_indexes(void *ctx, const struct sfs_extent *ext)
{
	u32 *crc = ctx;

	for (u32 i = 0; !ext->height && i < ext->len; i++)
		*crc = add_number(*crc, ext->index + i);
	return 0;
}

/*
 * Returns a checksum of a file's contents. It includes which indexes have
 * blocks and which of those hold data, so a wrong unwritten mark changes it.
 */
static u32 digest_data(const struct sfs_stat *st)
{
	u32 crc = add_number(1, S_ISDIR(st->mode) ? 0 : st->size);
	char data[BLOCK];
	s64 at, len;

	if (S_ISLNK(st->mode)) {
		len = sfs_readlink(vol, st->ino, data, sizeof(data));
		return len < 0 ? 0 : crc32c(crc, data, len);
	}
	if (S_ISREG(st->mode))
		check(!sfs_walk(vol, st->ino, add_indexes, &crc));
	for (at = 0; (at = sfs_seek(vol, st->ino, at, SEEK_DATA)) >= 0; at += len) {
		len = sfs_read(vol, st->ino, data, BLOCK, at);
		check(len > 0);
		crc = crc32c(add_number(crc, at), data, len);
	}
	return crc;
}

/*
 * Returns a checksum of a file's attributes. A directory's time and link count
 * are left out, since a repair may add entries to it.
 */
static u32 digest_attributes(const struct sfs_stat *st)
{
	u32 crc = add_number(add_number(add_number(1, st->mode), st->uid), st->gid);
	char value[BLOCK];
	ssize_t len = sfs_getxattr(vol, st->ino, "user.colour", value, sizeof(value));

	if (!S_ISDIR(st->mode))
		crc = add_number(add_number(crc, st->mtime.tv_sec), st->links);
	return crc32c(crc, value, max(len, 0));
}

struct listing {
	struct file *files;
	u32 dir;
};

static bool digest_name(void *ctx, const char *name, uint32_t ino, int type, uint64_t next)
{
	struct listing *listing = ctx;

	if (*name != '.')
		listing->files[ino].names += crc32c(listing->dir, name, strlen(name));
	return true;
}

void look_at_files(struct file files[MAX_INODES])
{
	struct sfs_stat st;

	memset(files, 0, MAX_INODES * sizeof(*files));
	check(!sfs_mount(&memory.disk, SFS_READ_ONLY, &vol) && vol->fs.full &&
	      !vol->fs.damage.why);
	for (u32 ino = 0; ino < MAX_INODES; ino++) {
		if (simplefs_is_system(&vol->fs, ino) || sfs_stat(vol, ino, &st))
			continue;
		files[ino].data = digest_data(&st);
		files[ino].attributes = digest_attributes(&st);
		if (S_ISDIR(st.mode))
			check(!sfs_readdir(vol, ino, 0, digest_name,
					   &(struct listing){ files, ino }));
	}
	check(!sfs_unmount(vol));
}
