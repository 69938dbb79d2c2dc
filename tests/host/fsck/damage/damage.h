/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The cases of fsck-damage. Each file holds one group, and main.c runs them.
 */
#ifndef DAMAGE_H
#define DAMAGE_H

#include "mount.h"
#include "fuzz.h"

/* The inumbers of the files that seeds.c creates. */
enum { TABLE = 1, JOURNAL, ROOT, A, B, MANY, EMPTY, SMALL, MEDIUM, LARGE, LINK, FIFO };
enum { MIDDLE = 34, PAST = 38, RANGE };
enum { COPY = 34, PATCHED = 38, REPEATS, ECHO };

/* main.c: what the current case expects of the findings. */
extern const char *says;
extern bool loses;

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

/* helpers.c */
struct simplefs_super *super(void);
void *first_block(u32 ino);
__le32 *pointer(u32 ino, u32 index);
struct simplefs_dirent *entry(u32 dir, const char *name);
struct simplefs_block_header *xattrs(void);
void point(u32 dir, const char *name, u32 ino, u16 mode);
void zero(void *data, size_t size);
struct sfs_stat stat_of(const char *path);
bool has_xattr(void);
bool names_intact(void);
bool all_intact(void);

/*
 * The groups. A function *_case() is a list of DAMAGE(), and returns the title of
 * case @number, or NULL if it has no such case. A function test_*() is one case
 * that runs by itself.
 */

/* superblock.c */
const char *superblock_case(int number, bool after);

/* system.c */
const char *system_case(int number, bool after);

/* log.c */
const char *log_case(int number, bool after);
void test_log_and_orphan(void);

/* inodes.c */
const char *inode_case(int number, bool after);

/* marks.c */
const char *mark_case(int number, bool after);
void test_lost_features(void);
void test_marks_past_repair(void);
void test_range_without_record(void);

/* names.c */
const char *name_case(int number, bool after);
void test_types_from_entries(void);

/* full-disk.c */
const char *full_disk_case(int number, bool after);

/* clones.c: call note_clones() before its cases. */
void note_clones(void);
const char *clone_super_case(int number, bool after);
const char *clone_file_case(int number, bool after);
const char *collision_case(int number, bool after);

/* unreadable.c */
void test_unreadable(void);

#endif
