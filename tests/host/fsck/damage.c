// SPDX-License-Identifier: GPL-2.0
/*
 * Damages a full image in each of many ways, and checks what fsck reports and
 * what is left after the repair. Each repair is also interrupted at each of its
 * writes, and then run again.
 */
#include <unistd.h>

#include "mount.h"
#include "fuzz.h"

static struct sfs *vol;

static void mount_seed(int flags)
{
	check(!sfs_mount(&memory.disk, flags, &vol));
}

static void unmount(void)
{
	check(!sfs_unmount(vol));
}

/* Returns the attributes of @path, or all zeros if there is no such file. */
static struct sfs_stat stat_of(const char *path)
{
	struct sfs_stat st = { };
	u32 ino;

	mount_seed(SFS_READ_ONLY);
	if (!sfs_resolve(vol, path, &ino))
		sfs_stat(vol, ino, &st);
	unmount();
	return st;
}

/* The inumbers of the files that seeds.c creates. */
enum { TABLE = 1, JOURNAL, ROOT, A, B, MANY, EMPTY, SMALL, MEDIUM, LARGE, LINK, FIFO };
enum { MIDDLE = 34, PAST = 38, RANGE };
enum { COPY = 34, PATCHED = 38, REPEATS, ECHO };

static struct simplefs_super *super(void)
{
	return image_block(0);
}

static void *first_block(u32 ino)
{
	return image_block(le32_to_cpu(image_inode(ino)->ptr[0]));
}

static struct simplefs_dirent *entry(u32 dir, const char *name)
{
	char *found = memmem(first_block(dir), BLOCK, name, strlen(name));

	check(found);
	return container_of(found, struct simplefs_dirent, name[0]);
}

/*
 * Makes the entry @name of directory @dir name inode @ino, with the type in
 * @mode.
 */
static void point(u32 dir, const char *name, u32 ino, u16 mode)
{
	entry(dir, name)->ino = cpu_to_le32(ino);
	entry(dir, name)->type = simplefs_dirent_type(mode);
}

static struct simplefs_block_header *xattrs(void)
{
	return image_block(le32_to_cpu(image_record(stat_of("marked").ino)->xattr));
}

static bool has_xattr(void)
{
	u32 ino = stat_of("marked").ino;
	bool has;

	mount_seed(SFS_READ_ONLY);
	has = sfs_getxattr(vol, ino, "user.colour", NULL, 0) == 4;
	unmount();
	return has;
}

static bool names_intact(void)
{
	return stat_of("a/b/large").size == 30000 && stat_of("a/twin").links == 2 &&
	       stat_of("many/23").ino && S_ISDIR(stat_of("a/b/empty").mode) &&
	       S_ISLNK(stat_of("link").mode) && !stat_of("lost+found").ino;
}

static bool all_intact(void)
{
	return names_intact() && stat_of("a/medium").uid == 1000 &&
	       stat_of("a/b").mode == (S_IFDIR | 0750);
}

static void zero(void *data, size_t size)
{
	memset(data, 0, size);
}

/*
 * Adds a file as a course tool would, with no record. It takes the sentinel's place,
 * just past the attribute table, so the repair must find room to extend that.
 */
static void add_far_file(void)
{
	*image_inode(64) = (struct simplefs_disk_inode){ .valid = cpu_to_le32(1) };
}

static const char *says;
static bool loses;

/* Sets the text that the findings must contain. */
#define SAYS(text)	(says = (text), loses = false)
/*
 * As SAYS(), after recomputing the checksums so that they do not show the
 * damage.
 */
#define CRC_OK(text)	(fix_checksums(), SAYS(text))
/* Wraps either of those if the repair must also report a loss. */
#define LOSS(saying)	((saying), loses = true)

/*
 * Defines one case inside a function that has @number, @after and @name, and
 * does nothing unless it is case @number of that function. Before the repair it
 * applies @damage to a fresh copy of the seed @from. After the repair it checks
 * that @result is true.
 */
#define DAMAGE(title, from, damage, result) do {		\
	if (number-- != 0)					\
		break;						\
	if (after) {						\
		check(result);					\
	} else {						\
		image_reset(get_seed(from));			\
		(damage);					\
	}							\
	name = (title);						\
} while (0)

static const char *superblock_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("label", SEED_TREE, (super()->label[0] = 'x', LOSS(SAYS("write its copy"))),
	       all_intact() && !*super()->label);
	DAMAGE("lost-superblock", SEED_LOG, (zero(super(), BLOCK), LOSS(SAYS("write its copy"))),
	       stat_of("late/file").size == 100 && has_xattr() && super()->ro_compat);
	DAMAGE("old-label", SEED_OLD,
	       (super()->label[0] = 'x', LOSS(SAYS("superblock's checksum"))), all_intact());
	DAMAGE("old-geometry", SEED_OLD,
	       (super()->ninodeblocks = cpu_to_le32(40), LOSS(SAYS("ninodes"))), all_intact());
	DAMAGE("old-root-number", SEED_OLD,
	       (super()->root_ino = cpu_to_le32(B), LOSS(SAYS("checksum"))), all_intact());
	DAMAGE("old-lost-extension", SEED_OLD,
	       (zero(super()->signature, 496), LOSS(SAYS("lost its extension"))),
	       all_intact() && has_xattr());
	DAMAGE("old-lost-superblock", SEED_OLD, (zero(super(), BLOCK), LOSS(SAYS("has no copy"))),
	       all_intact() && has_xattr());
	DAMAGE("course-magic", SEED_DEEP,
	       (super()->magic = cpu_to_le32(SIMPLEFS_MAGIC),
		SAYS("a course tool would overwrite")),
	       le32_to_cpu(super()->magic) == SIMPLEFS_MAGIC_GUARD);
	return name;
}

static const char *system_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("journal-header", SEED_CROWDED, (zero(first_block(JOURNAL), BLOCK), SAYS("journal")),
	       all_intact());
	DAMAGE("lost-journal", SEED_CROWDED, (zero(image_inode(JOURNAL), 32), SAYS("restore it")),
	       all_intact());
	DAMAGE("old-lost-journal", SEED_OLD,
	       (zero(image_inode(JOURNAL), 32), LOSS(SAYS("journal"))), all_intact());
	DAMAGE("table-record", SEED_TREE, (zero(image_record(TABLE), 128), SAYS("attribute table")),
	       all_intact());
	DAMAGE("lost-table", SEED_TREE, (zero(image_inode(TABLE), 32), SAYS("attribute table")),
	       stat_of("a/b/large").size == 30000 && stat_of("a/twin").links == 2);
	DAMAGE("lost-root", SEED_TREE, (zero(image_inode(ROOT), 32), SAYS("restore it")),
	       all_intact());
	DAMAGE("old-lost-root", SEED_OLD, (zero(image_inode(ROOT), 32), LOSS(SAYS("blocks found"))),
	       all_intact());
	DAMAGE("junk-inodes", SEED_TREE,
	       (memset(image_inode(0), 0x5a, 512), SAYS("restore it")), all_intact());
	DAMAGE("zeroed-inodes", SEED_TREE, (zero(image_inode(0), 512), SAYS("restore it")),
	       all_intact());
	DAMAGE("zeroed-inodes-and-short-run", SEED_TREE,
	       (image_record(MANY)->first_run = cpu_to_le32(1), fix_checksums(),
		zero(image_inode(0), 512), SAYS("blocks found")),
	       all_intact());
	DAMAGE("inode-zero", SEED_TREE,
	       (*image_inode(0) = *image_inode(MEDIUM), zero(image_inode(MEDIUM), 32),
		LOSS(SAYS("move its file to inode 34"))),
	       stat_of("a/medium").size == 5000 || stat_of("lost+found/#34").size == 5000);
	return name;
}

/* Returns block @nr of the journal. The first commit starts at block 1. */
static u8 *log_block(u32 nr)
{
	return image_block(image.seed->log_start + nr);
}

static const char *log_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("log-bit", SEED_LOG, (log_block(2)[4000] ^= 1, SAYS("one bit of this commit")),
	       stat_of("late/file").size == 100);
	DAMAGE("log-count-bit", SEED_LOG, (log_block(1)[17] ^= 1, SAYS("one bit of this commit")),
	       stat_of("late/file").size == 100);
	DAMAGE("log-block", SEED_LOG,
	       (zero(log_block(1), BLOCK), LOSS(SAYS("in the middle of the log"))),
	       all_intact() && !stat_of("late").ino);
	return name;
}

static const char *inode_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("record-checksum", SEED_DEEP,
	       (image_record(stat_of("deep").ino)->generation = cpu_to_le32(0x300),
		LOSS(SAYS("record's checksum"))),
	       all_intact() && stat_of("deep").size == (5ULL << 30) + 10);
	DAMAGE("setuid", SEED_TREE,
	       (image_record(SMALL)->mode |= cpu_to_le16(S_ISUID), SAYS("one bit of the record")),
	       stat_of("small").mode == (S_IFREG | 0644));
	DAMAGE("setuid-and-setgid", SEED_TREE,
	       (image_record(SMALL)->mode |= cpu_to_le16(S_ISUID | S_ISGID),
		LOSS(SAYS("Inode 8, block 1: "))),
	       stat_of("small").mode == (S_IFREG | 0644));
	DAMAGE("block-count", SEED_TREE,
	       (image_record(LARGE)->blocks = 0, CRC_OK("count of blocks")),
	       stat_of("a/b/large").blocks == 9);
	DAMAGE("shared-with-table", SEED_TREE,
	       (image_inode(SMALL)->ptr[0] = image_inode(TABLE)->ptr[0],
		LOSS(CRC_OK("shared block"))),
	       all_intact());
	DAMAGE("shared-pointers", SEED_TREE,
	       (*image_inode(SMALL) = *image_inode(LARGE), LOSS(SAYS("shared block"))),
	       all_intact() && stat_of("small").blocks == 9);
	DAMAGE("link-count", SEED_TREE,
	       (image_record(SMALL)->links = cpu_to_le32(7), CRC_OK("link count is 7")),
	       all_intact());
	DAMAGE("named-orphan", SEED_TREE,
	       (image_record(LARGE)->links = 0, CRC_OK("link count is 0")), all_intact());
	DAMAGE("parent", SEED_TREE, (image_record(B)->parent = cpu_to_le32(MANY), CRC_OK("\"..\"")),
	       all_intact() && stat_of("a/b/..").ino == A);
	DAMAGE("symlink", SEED_TREE, (zero(first_block(LINK), 1), LOSS(SAYS("holds a NUL"))),
	       S_ISREG(stat_of("link").mode) && stat_of("link").size == 9);
	DAMAGE("xattr-checksum", SEED_DEEP,
	       (xattrs()->checksum = 0, LOSS(SAYS("keep them as they are"))), has_xattr());
	DAMAGE("xattr-junk", SEED_DEEP, (memset(xattrs(), 0xff, BLOCK), LOSS(SAYS("remove them"))),
	       !has_xattr() && stat_of("marked").blocks == 1);
	return name;
}

/* Returns the pointer to block @index of file @ino, which is direct or singly indirect. */
static __le32 *pointer(u32 ino, u32 index)
{
	struct simplefs_disk_inode *inode = image_inode(ino);

	if (index < SIMPLEFS_DIRECT)
		return &inode->ptr[index];
	return (__le32 *)image_block(le32_to_cpu(inode->ptr[SIMPLEFS_DIRECT])) + index -
	       SIMPLEFS_DIRECT;
}

/*
 * Returns pointer @index of the file "middle" in SEED_UNWRITTEN. Its blocks 4
 * and 5 are unwritten, and blocks 0 and 8 have data.
 */
static __le32 *middle_pointer(u32 index)
{
	return pointer(MIDDLE, index);
}

static void flip_mark(u32 index)
{
	*middle_pointer(index) ^= cpu_to_le32(SIMPLEFS_UNWRITTEN_BIT);
}

static bool is_marked(u32 index)
{
	return le32_to_cpu(*middle_pointer(index)) & SIMPLEFS_UNWRITTEN_BIT;
}

static bool marks_intact(void)
{
	return stat_of("middle").blocks == 5 && is_marked(4) && is_marked(5) && !is_marked(8);
}

static void share_marked_block(void)
{
	*middle_pointer(5) = image_inode(LARGE)->ptr[0] | cpu_to_le32(SIMPLEFS_UNWRITTEN_BIT);
	*middle_pointer(6) = cpu_to_le32(1);
}

static const char *mark_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("mark-cleared", SEED_UNWRITTEN, (flip_mark(5), SAYS("correct it")), marks_intact());
	DAMAGE("mark-set", SEED_UNWRITTEN, (flip_mark(8), SAYS("correct it")), marks_intact());
	DAMAGE("mark-count", SEED_UNWRITTEN,
	       (image_record(MIDDLE)->unwritten = cpu_to_le32(1),
		LOSS(CRC_OK("count of unwritten"))),
	       marks_intact());
	DAMAGE("marks-without-record", SEED_UNWRITTEN,
	       (zero(image_record(MIDDLE), 128), LOSS(SAYS("has no record"))),
	       marks_intact());
	DAMAGE("marked-block-shared", SEED_UNWRITTEN,
	       (share_marked_block(), LOSS(SAYS("shared block"))), marks_intact() && all_intact());
	DAMAGE("marked-inode-wiped", SEED_UNWRITTEN,
	       (zero(image_inode(PAST), 32), SAYS("restore it")),
	       stat_of("past").size == 5000 && stat_of("past").blocks == 8);
	return name;
}

/* The checksums of the files of SEED_CLONES, and how many blocks they share. */
static u32 clone_digests[MAX_INODES], clone_shares;

static u32 count_shared(void)
{
	struct fsck fsck = { .disk = &memory.disk };

	check(!fsck_check(&fsck));
	return fsck.shared_blocks;
}

static void note_clones(void)
{
	image_reset(get_seed(SEED_CLONES));
	read_files(clone_digests);
	clone_shares = count_shared();
	equal(clone_shares, 9);
}

/*
 * Returns whether every file of SEED_CLONES but @harmed reads as it did, no clone
 * has been copied, and more can be made.
 */
static bool clones_intact(u32 harmed)
{
	u32 digests[MAX_INODES];

	read_files(digests);
	for (u32 ino = 0; ino < MAX_INODES; ino++)
		if (clone_digests[ino] && ino != harmed && digests[ino] != clone_digests[ino])
			return false;
	return count_shared() == clone_shares &&
	       (le32_to_cpu(super()->ro_compat) & SIMPLEFS_RO_COMPAT_REFLINK);
}

/* Leaves the superblock as the fsck of release 1.0 or 1.1 does when it rebuilds one. */
static void clear_flags(void)
{
	super()->ro_compat = 0;
	super()->incompat = 0;
}

static void lose_super_and_copy(void)
{
	zero(first_block(JOURNAL), BLOCK);
	zero(super(), BLOCK);
}

static const char *clone_super_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("clones-lost-superblock", SEED_CLONES_CROWDED,
	       (zero(super(), BLOCK), LOSS(SAYS("write its copy"))), clones_intact(0));
	DAMAGE("clones-lost-superblock-and-copy", SEED_CLONES_CROWDED,
	       (lose_super_and_copy(), LOSS(SAYS("turn on the features sums and reflink"))),
	       clones_intact(0) && all_intact());
	DAMAGE("clones-lost-flags-and-table-record", SEED_CLONES_CROWDED,
	       (clear_flags(), fix_checksums(), zero(image_record(TABLE), 128),
		LOSS(SAYS("allows no shared blocks"))),
	       clones_intact(0));
	DAMAGE("clones-after-old-fsck", SEED_CLONES_CROWDED,
	       (clear_flags(), LOSS(CRC_OK("allows no shared blocks"))), clones_intact(0));
	DAMAGE("clones-without-incompat", SEED_CLONES_CROWDED,
	       (super()->incompat = cpu_to_le32(SIMPLEFS_INCOMPAT_MARKS),
		CRC_OK("allows no shared blocks")),
	       clones_intact(0));
	DAMAGE("clones-course-magic", SEED_CLONES,
	       (super()->magic = cpu_to_le32(SIMPLEFS_MAGIC),
		SAYS("a course tool would overwrite")),
	       le32_to_cpu(super()->magic) == SIMPLEFS_MAGIC_GUARD && clones_intact(0));
	return name;
}

static const char *clone_file_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("clone-pointer", SEED_CLONES_CROWDED,
	       (*pointer(PATCHED, 5) = *pointer(LARGE, 0), SAYS("correct it")), clones_intact(0));
	DAMAGE("clone-pointer-to-itself", SEED_CLONES_CROWDED,
	       (*pointer(ECHO, 6) = *pointer(SMALL, 0), SAYS("correct it")), clones_intact(0));
	DAMAGE("clone-flag", SEED_CLONES_CROWDED,
	       (image_record(COPY)->flags = 0, SAYS("one bit of the record")), clones_intact(0));
	DAMAGE("clone-inode", SEED_CLONES_CROWDED,
	       (zero(image_inode(COPY), 32), SAYS("restore it")), clones_intact(0));
	/* This inode cannot be derived. The junk takes its name only after an interruption. */
	DAMAGE("patched-inode-and-junk-in-inode-zero", SEED_CLONES,
	       (zero(image_inode(PATCHED), 32), image_inode(0)->size = cpu_to_le32(158),
		LOSS(SAYS("\"patched\" names inode 38, which is free"))),
	       stat_of("copy").size == 30000);
	DAMAGE("clone-record", SEED_CLONES_CROWDED,
	       (zero(image_record(REPEATS), 128), LOSS(SAYS("has no record"))), clones_intact(0));
	DAMAGE("clone-pointer-block", SEED_CLONES_CROWDED,
	       (zero(pointer(COPY, 5), BLOCK), SAYS("from the first run")), clones_intact(0));
	DAMAGE("plain-file-lost-record", SEED_CLONES,
	       (zero(image_record(MEDIUM), 128), LOSS(SAYS("has no record"))),
	       clones_intact(0) && !image_record(MEDIUM)->flags);
	return name;
}

/* Lengthens the file "medium", and sets pointer @index of its inode to a block of the clones. */
static void point_into_clones(u32 index)
{
	image_inode(MEDIUM)->size = cpu_to_le32((index + 1) * BLOCK);
	image_record(MEDIUM)->size = cpu_to_le64((index + 1) * BLOCK);
	image_inode(MEDIUM)->ptr[index] = *pointer(LARGE, 2);
}

/* Makes the sums of the file "medium" cover what point_into_clones() has added. */
static void cover_with_sums(u32 index)
{
	struct simplefs_record *rec = image_record(MEDIUM);
	u64 block = le32_to_cpu(image_inode(MEDIUM)->ptr[index]);

	rec->sum = cpu_to_le32(le32_to_cpu(rec->sum) + block);
	rec->weighted_sum = cpu_to_le64(le64_to_cpu(rec->weighted_sum) + index * block);
}

static const char *collision_case(int number, bool after)
{
	const char *name = NULL;

	/* The plain file is sound and comes first, but it gets the copy. */
	DAMAGE("clones-and-plain-file", SEED_CLONES,
	       (point_into_clones(2), cover_with_sums(2), LOSS(CRC_OK("a shared block"))),
	       clones_intact(MEDIUM) && stat_of("a/medium").blocks == 3);
	/* With no room for a copy, the file that disagrees with its sums gives way. */
	DAMAGE("clones-and-plain-file-no-room", SEED_CLONES_CROWDED,
	       (point_into_clones(2), LOSS(CRC_OK("no room for a copy"))),
	       clones_intact(MEDIUM));
	DAMAGE("clones-and-pointer-block", SEED_CLONES,
	       (point_into_clones(SIMPLEFS_DIRECT), LOSS(CRC_OK("a shared block"))),
	       clones_intact(MEDIUM));
	DAMAGE("clones-and-pointer-block-no-room", SEED_CLONES_CROWDED,
	       (point_into_clones(SIMPLEFS_DIRECT), LOSS(CRC_OK("no room for a copy"))),
	       clones_intact(MEDIUM));
	DAMAGE("clone-and-directory", SEED_CLONES,
	       (image_inode(PATCHED)->ptr[1] = image_inode(B)->ptr[0],
		LOSS(CRC_OK("a shared block"))),
	       clones_intact(PATCHED) && all_intact());
	DAMAGE("clone-and-records", SEED_CLONES,
	       (image_inode(PATCHED)->ptr[1] = image_inode(TABLE)->ptr[1],
		LOSS(CRC_OK("a shared block"))),
	       clones_intact(PATCHED) && all_intact());
	DAMAGE("clones-with-one-pointer-block", SEED_CLONES,
	       (image_inode(COPY)->ptr[SIMPLEFS_DIRECT] = image_inode(LARGE)->ptr[SIMPLEFS_DIRECT],
		LOSS(CRC_OK("a shared block"))),
	       clones_intact(0));
	DAMAGE("clones-and-marked-pointer", SEED_CLONES,
	       (*pointer(ECHO, 5) = *pointer(LARGE, 2) | cpu_to_le32(SIMPLEFS_UNWRITTEN_BIT),
		*pointer(ECHO, 2) = cpu_to_le32(1), LOSS(CRC_OK("a shared block"))),
	       clones_intact(0));
	return name;
}

static const char *name_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("directory-checksum", SEED_TREE,
	       (zero(first_block(A), 4), LOSS(SAYS("the 4 entries"))), all_intact());
	DAMAGE("entry-length", SEED_TREE,
	       (entry(ROOT, "many")->length = cpu_to_le16(3), LOSS(CRC_OK("impossible length"))),
	       all_intact());
	DAMAGE("zeroed-directory", SEED_TREE,
	       (zero(first_block(B), BLOCK), LOSS(SAYS("/lost+found/#10"))),
	       stat_of("lost+found/#10").size == 30000 && stat_of("a/b").links == 2);
	DAMAGE("directory-hole", SEED_TREE,
	       (image_inode(MANY)->ptr[0] = cpu_to_le32(1), LOSS(CRC_OK("range"))),
	       stat_of("lost+found/#14").ino == 14 && stat_of("many").size == 2 * BLOCK);
	DAMAGE("entry-type", SEED_TREE,
	       (point(ROOT, "link", LINK, S_IFDIR), CRC_OK("differ in type")), all_intact());
	DAMAGE("free-inode", SEED_TREE,
	       (point(ROOT, "fifo", 99, S_IFREG), entry(ROOT, "fifo")->name[1] = '\033',
		LOSS(CRC_OK("\"f\\x1bfo\" names inode 99, which is free"))),
	       !stat_of("f\033fo").ino && S_ISFIFO(stat_of("lost+found/#12").mode));
	DAMAGE("reserved-inode", SEED_TREE,
	       (point(A, "twin", JOURNAL, S_IFREG), LOSS(CRC_OK("reserved"))),
	       !stat_of("a/twin").ino && stat_of("small").links == 1);
	DAMAGE("same-name", SEED_TREE,
	       (memcpy(entry(ROOT, "fifo")->name, "link", 4), LOSS(CRC_OK("same name"))),
	       stat_of("link").ino + stat_of("lost+found/#11").ino +
		       stat_of("lost+found/#12").ino == LINK + FIFO);
	DAMAGE("second-parent", SEED_TREE,
	       (point(ROOT, "small", B, S_IFDIR), LOSS(CRC_OK("belongs elsewhere"))),
	       !stat_of("small").ino && stat_of("a/b/large").ino == LARGE);
	DAMAGE("loop", SEED_TREE,
	       (point(ROOT, "a", 0, 0), point(B, "large", A, S_IFDIR),
		image_record(A)->parent = cpu_to_le32(B), LOSS(CRC_OK("inside itself"))),
	       stat_of("lost+found/#4/b/empty").ino == EMPTY &&
		       stat_of("lost+found/#10").ino == LARGE);
	return name;
}

static const char *full_disk_case(int number, bool after)
{
	const char *name = NULL;

	DAMAGE("no-lost-found", SEED_CROWDED, (point(A, "medium", 0, 0), CRC_OK("name it /#9")),
	       stat_of("#9").size == 5000);
	DAMAGE("no-copy", SEED_CROWDED,
	       (image_inode(MEDIUM)->size = cpu_to_le32(9000),
		image_inode(MEDIUM)->ptr[2] = image_inode(LARGE)->ptr[0],
		LOSS(SAYS("no room for a copy"))),
	       all_intact() && stat_of("a/medium").blocks == 2);
	DAMAGE("smaller-journal", SEED_LARGE, (add_far_file(), SAYS("blocks from the journal")),
	       stat_of("lost+found/#64").ino == 64 && stat_of("a/b/large").ino == LARGE);
	DAMAGE("no-names", SEED_CROWDED, (add_far_file(), LOSS(SAYS("the image bare"))),
	       stat_of("64").ino == 64 && stat_of("10").size == 30000);
	return name;
}

static void check_findings(const char *name)
{
	struct fsck fsck = { .disk = &memory.disk };
	size_t size;
	char *text;

	fsck.out = open_memstream(&text, &size);
	check(fsck.out && !fsck_check(&fsck) && !fclose(fsck.out));
	if (!strstr(text, says) || getenv("V"))
		printf("# %s should say: %s\n%s", name, says, text);
	check(fsck.problems && strstr(text, says) && !memory.disk.writes);
	check(fsck.lossy == loses);
	free(text);
}

/*
 * Runs case @number of @group, and returns false if there is no such case. The
 * repair is interrupted after 0, 1, 2... writes, until one finishes.
 */
static bool run_case(const char *(*group)(int number, bool after), int number)
{
	const char *name = group(number, false);
	u32 before[MAX_INODES], after[MAX_INODES];
	struct fsck fsck = { .disk = &memory.disk };
	bool interrupted = true;

	if (!name)
		return false;
	check_findings(name);
	read_files(before);
	for (long writes = 0; interrupted; writes++) {
		group(number, false);
		image.writes_left = writes;
		interrupted = fsck_repair(&fsck);
		image.writes_left = -1;
		check(!fsck_repair(&fsck) && count_problems() == 0);
		group(number, true);
		read_files(after);
		for (u32 ino = 0; ino < MAX_INODES; ino++)
			check(!before[ino] || before[ino] == after[ino]);
	}
	check(exercise());
	printf("ok fsck-damage/%s\n", name);
	return true;
}

/*
 * Once a record is lost, only the directory entry shows that the file is a
 * symbolic link, a FIFO or an empty directory.
 */
static void test_types_from_entries(void)
{
	struct fsck fsck = { .disk = &memory.disk };

	image_reset(get_seed(SEED_TREE));
	zero(first_block(TABLE), BLOCK);
	check(!fsck_repair(&fsck) && names_intact() && S_ISFIFO(stat_of("fifo").mode));
	puts("ok fsck-damage/types-from-entries");
}

static void test_log_and_orphan(void)
{
	struct fsck fsck = { .disk = &memory.disk };
	u32 free_blocks;

	image_reset(get_seed(SEED_LOG));
	check(!fsck_check(&fsck) && !fsck.problems && fsck.unfinished && !memory.disk.writes);
	free_blocks = fsck.info.free_blocks;
	check(!fsck_repair(&fsck) && !fsck.problems);
	check(!fsck_check(&fsck) && !fsck.problems && !fsck.unfinished);
	check(fsck.info.free_blocks == free_blocks + 2 && stat_of("renamed").size == 100);
	puts("ok fsck-damage/log-and-orphan");
}

static char losses[MAX_INODES][200];

static void note_loss(struct fsck *fsck, const struct fsck_finding *note)
{
	check(note->loss);
	snprintf(losses[note->ino], sizeof(*losses), "%s", note->problem);
}

static void repair_and_note(void)
{
	memset(losses, 0, sizeof(losses));
	check(!fsck_repair(&(struct fsck){ .disk = &memory.disk, .note = note_loss }));
	check(count_problems() == 0);
}

/*
 * A superblock that is rebuilt without its copy has no features. Unwritten
 * blocks then become holes, and a range of release 1.1 exposes stale data.
 */
static void test_lost_features(void)
{
	u32 before[MAX_INODES], after[MAX_INODES];

	image_reset(get_seed(SEED_UNWRITTEN));
	check(!sfs_set_features(&memory.disk, SFS_FEATURE_PREALLOC));
	read_files(before);
	zero(super(), BLOCK);
	repair_and_note();
	read_files(after);
	for (u32 ino = 0; ino < MAX_INODES; ino++)
		check(before[ino] == after[ino] || ino == RANGE);
	check(strstr(losses[MIDDLE], "are freed") && strstr(losses[PAST], "are freed"));
	check(strstr(losses[RANGE], "stale data") && !*losses[LARGE]);
	puts("ok fsck-damage/lost-features");
}

/*
 * A wrong mark that cannot be located must be reported as a loss. Without the
 * sums, only the count of marks shows it. Two opposite changes leave the count
 * right, so only the sums show those.
 */
static void test_marks_past_repair(void)
{
	for (u32 index = 5; index <= 8; index += 3) {
		image_reset(get_seed(SEED_UNWRITTEN));
		check(!sfs_set_features(&memory.disk, SFS_FEATURE_PREALLOC));
		flip_mark(index);
		repair_and_note();
		check(strstr(losses[MIDDLE], "lost or wrong"));
	}
	image_reset(get_seed(SEED_UNWRITTEN));
	flip_mark(5);
	flip_mark(8);
	repair_and_note();
	check(strstr(losses[MIDDLE], "lost or wrong"));
	puts("ok fsck-damage/marks-past-repair");
}

static void test_range_without_record(void)
{
	image_reset(get_seed(SEED_UNWRITTEN));
	zero(image_record(RANGE), 128);
	repair_and_note();
	check(strstr(losses[RANGE], "stale data"));
	puts("ok fsck-damage/range-without-record");
}

static int (*good_write)(uint32_t block, const void *data);
static u32 bad_block;

static int bad_read(uint32_t block, uint32_t count)
{
	return bad_block - block < count ? -EIO : 0;
}

/*
 * Writing a bad block makes it readable again, as when a drive remaps a sector.
 */
static int healing_write(uint32_t block, const void *data)
{
	if (block == bad_block)
		bad_block = U32_MAX;
	return good_write(block, data);
}

/*
 * An unreadable block may be readable later, so a repair must fail and write
 * nothing, unless it is allowed to lose data.
 */
static void test_unreadable(void)
{
	const struct seed *seed = get_seed(SEED_DEEP);
	struct fsck fsck = { .disk = &memory.disk };

	for (u32 i = 0; i < seed->ntargets; i++) {
		/* The second block of inodes lies past the sentinel, and so is not read. */
		if (seed->targets[i].block == 2)
			continue;
		image_reset(seed);
		good_write = memory.on_write;
		memory.on_read = bad_read;
		bad_block = seed->targets[i].block;
		check(!fsck_check(&fsck) && fsck.lossy);
		check(fsck_repair(&fsck) == -EIO && !memory.disk.writes);
		memory.on_write = healing_write;
		check(!fsck_repair(&(struct fsck){ .disk = &memory.disk, .may_lose = true }));
		check(count_problems() == 0);
	}
	puts("ok fsck-damage/unreadable");
}

int main(void)
{
	const char *(*groups[])(int number, bool after) = {
		superblock_case, system_case, log_case, inode_case, mark_case, name_case,
		full_disk_case, clone_super_case, clone_file_case, collision_case
	};

	note_clones();
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		for (int number = 0; run_case(groups[i], number); number++)
			continue;
	test_types_from_entries();
	test_log_and_orphan();
	test_lost_features();
	test_marks_past_repair();
	test_range_without_record();
	test_unreadable();
	return 0;
}
