// SPDX-License-Identifier: GPL-2.0
/*
 * accidents [--all]: corrupts each sample image, repairs it, and checks what
 * was lost. Without --all it flips only a fixed selection of the bits, and the
 * top bit of every pointer, which is the unwritten mark.
 */
#include "accidents.h"

#define ALL_FEATURES	(SFS_FEATURE_SUMS | SFS_FEATURE_PREALLOC)
#define SEEDED_FLIPS	150	/* roughly, for each part of the metadata */
#define MAX_SHOWN	5
/* The most blocks that a repair may take: one for lost+found, and one for its name. */
#define MAX_TAKEN	2

static const char * const part_names[NPARTS] = {
	"superblock", "inodes", "records", "pointers", "directories", "xattrs", "link targets",
	"journal header", "log",
};

static struct sample samples[] = {
	{ .name = "guarded", .guarded = true, .features = ALL_FEATURES },
	{ .name = "course-magic", .features = ALL_FEATURES },
	{ .name = "crashed", .guarded = true, .crashed = true, .features = ALL_FEATURES },
	{ .name = "ranges", .guarded = true, .ranges = true, .features = ALL_FEATURES },
	{ .name = "clones", .features = ALL_FEATURES | SFS_FEATURE_REFLINK, .guarded = true },
	{ .name = "no-sums", .guarded = true, .features = SFS_FEATURE_PREALLOC },
	{ .name = "no-features", .guarded = true },
};

static bool all, failed;
static bool noted, named[MAX_INODES];

static void take_note(struct fsck *fsck, const struct fsck_finding *note)
{
	noted = true;
	if (note->loss)
		named[note->ino] = true;
}

static struct fsck repair(void)
{
	struct fsck fsck = { .disk = &memory.disk,
			     .note = take_note,
			     .out = getenv("V") ? stdout : NULL };

	noted = false;
	memset(named, 0, sizeof(named));
	check(!fsck_repair(&fsck));
	return fsck;
}

/*
 * Whether the image equals the sample again. The journal is not compared, since
 * a repair restarts the log.
 */
static bool is_as_before(const struct sample *sample)
{
	const struct simplefs_super *super = (void *)sample->seed.data[0];
	u32 start = le32_to_cpu(super->journal_start);

	for (u32 block = 0; block < NBLOCKS; block++)
		if (image.changed[block] && block - start >= le32_to_cpu(super->journal_blocks) &&
		    memcmp(image.data[block], sample->seed.data[block], BLOCK) != 0)
			return false;
	return !sample->crashed;
}

/*
 * Sets @lost to the HOLDS_ flags of what each file has lost. Returns how many
 * files have lost anything.
 */
static u32 find_losses(const struct sample *sample, u8 lost[MAX_INODES])
{
	struct file files[MAX_INODES];
	u32 count = 0;

	check(count_problems() == 0);
	look_at_files(files);
	for (u32 ino = 0; ino < MAX_INODES; ino++) {
		const struct file *old = &sample->files[ino], *new = &files[ino];

		lost[ino] = 0;
		if (!old->attributes)
			continue;
		lost[ino] = (old->data != new->data ? HOLDS_DATA : 0) |
			    (old->attributes != new->attributes ? HOLDS_ATTRIBUTES : 0) |
			    (old->names != new->names ? HOLDS_NAME : 0);
		count += lost[ino] != 0;
	}
	return count;
}

/*
 * Flips @bit of @block and repairs the image. Returns what went wrong, or NULL.
 */
static const char *flip(const struct sample *sample, u32 block, u32 bit)
{
	u8 lost[MAX_INODES];
	struct fsck fsck;

	image_reset(&sample->seed);
	((u8 *)image_block(block))[bit / 8] ^= 1 << bit % 8;
	fsck = repair();
	if (!fsck.problems && !noted && (sample->crashed || !fsck.unfinished))
		return "goes unnoticed";
	if (!is_as_before(sample) && find_losses(sample, lost))
		return "costs a file something";
	return NULL;
}

static void report(const struct sample *sample, const char *what, u32 count, u32 wrong)
{
	printf("%sok accidents/%s/%s: %u tried, %u wrong\n", wrong ? "not " : "", sample->name,
	       what, count, wrong);
	failed |= wrong;
}

#define for_each_region(region, sample)						\
	for (const struct region *region = (sample)->regions;			\
	     region < (sample)->regions + (sample)->nregions; region++)

/* Whether @bit of @region is the top bit of a nonzero pointer. */
static bool is_mark(const struct sample *sample, const struct region *region, u32 bit)
{
	const __le32 *words = (__le32 *)(sample->seed.data[region->block] + region->offset);
	u32 first = region->part == INODES ? offsetof(struct simplefs_disk_inode, ptr) : 0;

	return (region->part == INODES || region->part == POINTERS) && bit / 8 >= first &&
	       bit % 32 == 31 && words[bit / 32];
}

static void flip_part(const struct sample *sample, enum part part)
{
	const siphash_key_t key = { { part, 0 } };
	u32 bits = 0, count = 0, wrong = 0;

	for_each_region(region, sample)
		bits += region->part == part ? 8 * region->size : 0;
	for_each_region(region, sample) {
		for (u32 i = 0; region->part == part && i < 8 * region->size; i++) {
			u32 place[] = { region->block, 8 * region->offset + i };
			const char *why;

			if (!all && !is_mark(sample, region, i) &&
			    siphash(place, sizeof(place), &key) % bits >= SEEDED_FLIPS)
				continue;
			count++;
			why = flip(sample, place[0], place[1]);
			if (why && wrong++ < MAX_SHOWN)
				printf("# bit %u of block %u %s\n", place[1], place[0], why);
		}
	}
	check(count);
	report(sample, part_names[part], count, wrong);
}

/*
 * Zeroes @block and repairs the image. Returns whether files lost only what
 * that block held, fsck reported each loss, and it copied no clone.
 */
static bool zero(const struct sample *sample, u32 block)
{
	u8 lost[MAX_INODES];
	struct fsck fsck;
	bool right = true;

	image_reset(&sample->seed);
	memset(image_block(block), 0, BLOCK);
	fsck = repair();
	if (fsck.info.free_blocks + MAX_TAKEN < sample->free_blocks) {
		printf("# zeroing block %u costs %u free blocks\n", block,
		       sample->free_blocks - fsck.info.free_blocks);
		right = false;
	}
	find_losses(sample, lost);
	for (u32 ino = 0; ino < MAX_INODES; ino++) {
		/*
		 * A file that has lost only its name needs no note, since the
		 * finding that moves it to lost+found names it.
		 */
		bool reported = fsck.lossy && (named[ino] || lost[ino] == HOLDS_NAME);

		if (lost[ino] & ~sample->holds[block][ino] || (lost[ino] && !reported)) {
			printf("# zeroing block %u costs inode %u 0x%x, of 0x%x there, and it is "
			       "%s\n",
			       block, ino, lost[ino], sample->holds[block][ino],
			       reported ? "named" : "not named");
			right = false;
		}
	}
	return right;
}

static void zero_blocks(const struct sample *sample)
{
	bool done[NBLOCKS] = { };
	u32 count = 0, wrong = 0;

	for_each_region(region, sample) {
		if (done[region->block])
			continue;
		done[region->block] = true;
		count++;
		wrong += !zero(sample, region->block);
	}
	report(sample, "zeroed blocks", count, wrong);
}

/*
 * Whether to flip the bits of @part in @sample. The first sample covers all but
 * the log, and the others only the parts in which they differ from it.
 */
static bool is_flipped(const struct sample *sample, enum part part)
{
	if (sample->crashed)
		return part == LOG;
	if (!sample->guarded)
		return part == SUPER || part == INODES || part == POINTERS;
	if (sample->ranges || (sample->features & SFS_FEATURE_REFLINK))
		return part == SUPER || part == INODES || part == RECORDS || part == POINTERS;
	return (sample->features & SFS_FEATURE_SUMS) && part != LOG;
}

int main(int argc, char **argv)
{
	setlinebuf(stdout);
	all = argc > 1 && !strcmp(argv[1], "--all");
	for (struct sample *sample = samples; sample < samples + ARRAY_SIZE(samples); sample++) {
		make_sample(sample);
		if (!sample->crashed)
			zero_blocks(sample);
		for (enum part part = 0; part < NPARTS; part++)
			if (is_flipped(sample, part))
				flip_part(sample, part);
	}
	return failed;
}
