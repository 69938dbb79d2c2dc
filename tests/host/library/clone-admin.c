// SPDX-License-Identifier: GPL-2.0
/*
 * Resizing an image that has clones, and changing its features.
 */
#include "simplefs-tune.h"
#include "test.h"

#define WITH_CLONES	(ALL_FEATURES | SFS_FEATURE_REFLINK)
#define CLONES		40	/* more than one transaction of a short journal can change */
#define LENGTH		12	/* of each, in blocks */
#define NBLOCKS		400

static u32 original, clones[CLONES], repeated;

/*
 * Leaves a file and its clones at the far end of the disk. Each clone has one
 * block of its own, and one more file uses the same block again and again.
 */
static void make_clones(void)
{
	struct sfs_format format = full;

	format.ninodes = 128;
	start(&format, NBLOCKS);
	set_features(WITH_CLONES);
	put(ok(make(root, "filler", S_IFREG)), 0, 200 * BLOCK, 9);
	original = ok(make(root, "original", S_IFREG));
	put(original, 0, LENGTH * BLOCK - 100, 1);
	for (u32 i = 0; i < CLONES; i++) {
		clones[i] = ok(make(root, numbered(i), S_IFREG));
		ok(sfs_clone(vol, original, 0, clones[i], 0, 0));
		put(clones[i], i % (LENGTH - 1) * BLOCK, BLOCK, 2 + i);
	}
	repeated = ok(make(root, "repeated", S_IFREG));
	put(repeated, 0, BLOCK, 3);
	for (u64 len = BLOCK; len < 2048 * BLOCK; len *= 2)
		ok(sfs_clone(vol, repeated, 0, repeated, len, len));
	ok(sfs_unlink(vol, root, "filler"));
	remount();
	equal(sfs_shared_blocks(vol), LENGTH + 1);
}

static void check_clones(void)
{
	char first[BLOCK], other[BLOCK];

	holds(original, 0, LENGTH * BLOCK - 100, 1);
	for (u32 i = 0; i < CLONES; i++) {
		u64 own = i % (LENGTH - 1) * BLOCK;

		holds(clones[i], 0, own, 1);
		holds(clones[i], own, BLOCK, 2 + i);
		holds(clones[i], own + BLOCK, (LENGTH - 1) * BLOCK - 100 - own, 1);
	}
	holds(repeated, 0, BLOCK, 3);
	equal(sfs_read(vol, repeated, first, BLOCK, 0), BLOCK);
	for (u64 index = 1; index < 2048; index += 89) {
		equal(sfs_read(vol, repeated, other, BLOCK, index * BLOCK), BLOCK);
		check(!memcmp(first, other, BLOCK));
	}
}

/* Returns the blocks that the files use, leaving out the journal's. */
static u32 file_blocks(void)
{
	struct sfs_info now = info();

	return now.nblocks - now.ninodeblocks - now.free_blocks - now.journal_blocks;
}

static void resize_and_check(struct sfs_resize request, u32 blocks)
{
	ok(sfs_resize(&memory.disk, &request));
	mount_volume();
	check_clones();
	equal(sfs_shared_blocks(vol), LENGTH + 1);
	equal(file_blocks(), blocks);
}

CASE(resize_keeps_clones)
{
	struct simplefs_inode inode;
	u32 blocks, least, twin;

	make_clones();
	/* Files move in the order of their inumbers, so keep the filler's from the twin. */
	ok(make(root, "empty", S_IFREG));
	twin = ok(make(root, "twin", S_IFREG));
	ok(sfs_clone(vol, original, 0, twin, 0, 3 * BLOCK));
	blocks = file_blocks();
	finish();
	least = ok(sfs_least_size(&memory.disk, 0));
	resize_and_check((struct sfs_resize){ }, blocks);
	equal(info().nblocks, least);
	equal(info().free_blocks, 0);

	/* A longer inode table makes every block move again. */
	finish();
	resize_and_check((struct sfs_resize){ .nblocks = NBLOCKS, .ninodes = 200 * 128 }, blocks);
	/* A file with no block of its own to move gets its first run back too. */
	ok(sfs_read_inode(&vol->fs, &inode, twin));
	equal(inode.first_run, 3);
	simplefs_inode_release(&inode);
}

#define TANGLED		8
#define TANGLED_BYTES	(40 * BLOCK)

/* Writes, clones, preallocates or punches a few blocks of the first files in clones[]. */
static void tangle(void)
{
	u32 file = clones[random_below(&seed, TANGLED)];
	u32 source = clones[random_below(&seed, TANGLED)];
	u64 len = (1 + random_below(&seed, 10)) * BLOCK;
	u64 pos = random_below(&seed, 30) * BLOCK, from = random_below(&seed, 30) * BLOCK;

	switch (random_below(&seed, 8)) {
	case 0:
		ok(sfs_fallocate(vol, file, 0, pos, len));
		break;
	case 1:
		ok(sfs_fallocate(vol, file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, pos, len));
		break;
	case 2:
	case 3:
		put(file, pos, len, 1 + random_below(&seed, 250));
		break;
	default:
		if (source != file || from + len <= pos || pos + len <= from)
			ok(sfs_clone(vol, source, from, file, pos, len));
	}
}

static u32 tangled_checksum(void)
{
	static char data[TANGLED_BYTES];
	u32 crc = 0;

	for (u32 i = 0; i < TANGLED; i++) {
		equal(sfs_read(vol, clones[i], data, sizeof(data), 0), sizeof(data));
		crc = crc32c(crc, data, sizeof(data));
	}
	return crc;
}

CASE(resize_tangled_clones)
{
	struct sfs_format format = full;

	format.ninodes = 128;
	start(&format, 800);
	set_features(WITH_CLONES);
	for (u32 i = 0; i < TANGLED; i++) {
		clones[i] = ok(make(root, numbered(i), S_IFREG));
		ok(sfs_truncate(vol, clones[i], TANGLED_BYTES));
	}
	for (int round = 0; round < 20; round++) {
		struct sfs_resize up = { .nblocks = 800 };
		u32 crc, blocks, shared;

		for (int step = 0; step < 60; step++)
			tangle();
		ok(sfs_sync(vol));
		crc = tangled_checksum();
		blocks = file_blocks();
		shared = sfs_shared_blocks(vol);
		check(shared);
		finish();
		ok(sfs_resize(&memory.disk, &(struct sfs_resize){ }));
		up.ninodes = 128 * (1 + random_below(&seed, 300));
		ok(sfs_resize(&memory.disk, &up));
		mount_volume();
		equal(tangled_checksum(), crc);
		equal(file_blocks(), blocks);
		equal(sfs_shared_blocks(vol), shared);
	}
}

/* The power fails at the Nth flush from now, and the disk is copied as it is then. */
static u32 flushes_left;
static char at_the_cut[NBLOCKS * BLOCK];

static void cut_power(u32 block, const void *data)
{
	if (!data && flushes_left && !--flushes_left)
		memcpy(at_the_cut, memory.bytes, sizeof(at_the_cut));
}

/*
 * Puts the image @before on the disk, and runs @work with a power cut at its
 * flush number @n. Returns false if it has fewer flushes.
 */
static bool interrupt(int (*work)(void), const char *before, u32 n)
{
	memcpy(memory.bytes, before, sizeof(at_the_cut));
	flushes_left = n;
	watcher = cut_power;
	ok(work());
	watcher = NULL;
	if (flushes_left)
		return false;
	memcpy(memory.bytes, at_the_cut, sizeof(at_the_cut));
	return true;
}

static char before[sizeof(at_the_cut)];

static void save_image(void)
{
	finish();
	memcpy(before, memory.bytes, sizeof(before));
}

static int shrink(void)
{
	return sfs_resize(&memory.disk, &(struct sfs_resize){ });
}

CASE(interrupted_resize_keeps_clones)
{
	u32 blocks, least, split = 0;

	make_clones();
	blocks = file_blocks();
	save_image();
	least = ok(sfs_least_size(&memory.disk, 0));
	for (u32 n = 1; interrupt(shrink, before, n); n++) {
		equal(sfs_least_size(&memory.disk, 0), least);
		ok(sfs_mount(&memory.disk, SFS_READ_ONLY, &vol));
		check(!info().damaged);
		check_clones();
		split += file_blocks() > blocks;
		ok(sfs_unmount(vol));
		resize_and_check((struct sfs_resize){ .nblocks = least }, blocks);
		finish();
	}
	/* Some cuts came while a block and its copy both had users. */
	check(split);
}

/* Cuts a resize at a moment when only some users of block @index have moved. */
static void split_block(u32 index)
{
	struct sfs_pointers first, last;

	for (u32 n = 1; ; n++) {
		check(interrupt(shrink, before, n));
		mount_volume();
		ok(sfs_read_pointers(vol, original, &first));
		ok(sfs_read_pointers(vol, clones[CLONES - 1], &last));
		if (first.block[index] != last.block[index])
			return;
		finish();
	}
}

CASE(resize_verifies_its_note)
{
	struct sfs_pointers first, last;

	make_clones();
	save_image();
	split_block(8);
	/* Leave the copy one user, which then changes it in place. */
	for (u32 i = 0; i < CLONES - 1; i++)
		ok(sfs_truncate(vol, clones[i], 0));
	ok(sfs_sync(vol));
	put(original, 8 * BLOCK, BLOCK, 7);
	finish();
	ok(shrink());
	mount_volume();
	holds(original, 8 * BLOCK, BLOCK, 7);
	holds(clones[CLONES - 1], 8 * BLOCK, BLOCK, 1);
	/* The changed block does not keep its neighbour from being joined again. */
	ok(sfs_read_pointers(vol, original, &first));
	ok(sfs_read_pointers(vol, clones[CLONES - 1], &last));
	equal(first.block[7], last.block[7]);
}

/* The clones' pointer blocks are not rewritten for each fragment of their source. */
CASE(resize_writes_little_for_fragments)
{
	struct sfs_format format = full;
	const u32 length = 100;
	u64 writes;

	format.ninodes = 128;
	start(&format, NBLOCKS);
	set_features(WITH_CLONES);
	put(ok(make(root, "filler", S_IFREG)), 0, 180 * BLOCK, 9);
	original = ok(make(root, "original", S_IFREG));
	repeated = ok(make(root, "backwards", S_IFREG));
	put(original, 0, length * BLOCK, 1);
	for (u32 i = 0; i < length; i++)
		ok(sfs_clone(vol, original, i * BLOCK, repeated, (length - 1 - i) * BLOCK, BLOCK));
	ok(sfs_truncate(vol, original, 0));
	for (u32 i = 0; i < CLONES; i++)
		ok(sfs_clone(vol, repeated, 0, ok(make(root, numbered(i), S_IFREG)), 0, 0));
	ok(sfs_unlink(vol, root, "filler"));
	finish();
	writes = memory.disk.writes;
	ok(shrink());
	check(memory.disk.writes - writes < length + 20 * CLONES);
	mount_volume();
	equal(sfs_shared_blocks(vol), length);
}

CASE(other_features_change_under_clones)
{
	make_clones();
	ok(sfs_fallocate(vol, original, FALLOC_FL_KEEP_SIZE, 0, 20 * BLOCK));
	set_features(SFS_FEATURE_SUMS | SFS_FEATURE_REFLINK);
	equal(le32_to_cpu(vol->fs.super->incompat), SIMPLEFS_INCOMPAT_SHARED);
	set_features(WITH_CLONES | SFS_FEATURE_LAZY);
	equal(sfs_shared_blocks(vol), LENGTH + 1);
	check_clones();
}

static int turn_reflink_off(void)
{
	return sfs_set_features(&memory.disk, ALL_FEATURES);
}

CASE(reflink_stays_while_blocks_are_shared)
{
	make_clones();
	save_image();
	equal(turn_reflink_off(), -EBUSY);
	check(strstr(sfs_message(), "shared blocks: 13"));
	check(!memcmp(before, memory.bytes, sizeof(before)));
}

CASE(reflink_goes_off_across_a_crash)
{
	const struct simplefs_super *super;

	make_clones();
	super = (void *)block_at(0);
	ok(sfs_unlink(vol, root, "repeated"));
	for (u32 i = 0; i < CLONES; i++)
		ok(sfs_truncate(vol, clones[i], 0));
	ok(sfs_sync(vol));
	save_image();
	equal(le32_to_cpu(super->magic), SIMPLEFS_MAGIC_GUARD);
	for (u32 n = 1; interrupt(turn_reflink_off, before, n); n++) {
		ok(turn_reflink_off());
		equal(le32_to_cpu(super->magic), SIMPLEFS_MAGIC);
		equal(le32_to_cpu(super->ro_compat), ALL_FEATURES);
		equal(super->incompat, 0);
		mount_volume();
		holds(original, 0, LENGTH * BLOCK - 100, 1);
		for (u32 i = 0; i < CLONES; i++) {
			struct simplefs_inode inode;

			ok(sfs_read_inode(&vol->fs, &inode, clones[i]));
			check(!(le16_to_cpu(simplefs_record_of(&inode)->flags) &
				SIMPLEFS_FLAG_SHARED));
			simplefs_inode_release(&inode);
		}
		finish();
	}
	equal(le32_to_cpu(super->magic), SIMPLEFS_MAGIC);
}
