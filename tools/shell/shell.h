/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Declarations that the shell's files share.
 *
 * The shell imitates those of several courses. Standard output has exactly what
 * the course's shell would print, called its "answer". The reason for a failure
 * goes to standard error.
 */
#ifndef SHELL_H
#define SHELL_H

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

#include <simplefs-host.h>
#include <simplefs-inspect.h>

#define MAX_LINE	8192
#define NOT_MOUNTED	"the disk is not mounted: type 'mount'"
#define MAX_WORDS	4	/* a command, its two arguments, and one too many */

/* How one course's shell differs from the others. */
struct dialect {
	const char *name, *variant, *prompt;
	uint32_t first_ino;
	bool sfssh;		/* use sfssh's wording and its stricter mount */
	bool counts;		/* print the numbers of reads and writes on exit */
};

struct shell {
	const struct dialect *dialect;
	const char *variant;	/* the one that format writes */
	const char *path;
	uint64_t offset;
	uint32_t nblocks;	/* the size for format, or 0 for the whole disk */
	struct sfs_disk *disk;
	bool read_only;
	struct sfs *vol;	/* NULL while unmounted */
	struct sfs_info info;	/* filled in by each mount */
	bool batch;		/* the commands come from -c */
	bool from_one;		/* a bare image's inodes are numbered from 1 */
	/*
	 * While the disk is mounted, this is the number under which the inode
	 * table's first slot is shown, 0 or 1.
	 */
	uint32_t base;
	bool quit;
	mode_t umask;
};

enum outcome {
	DONE,
	FAILED,		/* the caller prints "COMMAND failed!" */
	ANSWERED,	/* failed, and has itself printed what the course's shell would */
};

/* main.c */
extern volatile sig_atomic_t caught_signal;
void catch_signals(void);

/* text.c */
extern unsigned long script_line;	/* for messages; 0 when no script is being read */
void put_text(FILE *out, const char *text);
int text_width(const char *text, int max, const char **tail);
bool is_plain(const char *text);
/* These print the reason for a failure on standard error, and return FAILED. */
enum outcome fail(const char *fmt, ...) __attribute__((format(printf, 1, 2)));
enum outcome fail_errno(const char *what, int error);
/*
 * @error comes from the last call to the library. Prints the library's message
 * for it if there is one, and otherwise the errno's.
 */
enum outcome fail_library(const char *what, int error);
const char *human_size(uint32_t blocks, char text[static 16]);
/* Returns what follows the last slash of @path, which may be empty. */
const char *last_name(const char *path);
/* Returns @memory, or exits if that is NULL. */
void *must(void *memory);

/* input.c */
/* A command line, split into words. */
struct words {
	int count;
	char *word[MAX_WORDS + 1];	/* up to MAX_WORDS, then NULL */
	char *last;
	bool unfinished;		/* no blank follows the last word */
	char quote;			/* a quote left open, or 0 */
	char text[MAX_LINE + 1];
};

const char *split_words(const char *line, struct words *words);
bool is_number(const char *text);
bool parse_number(const char *text, uint32_t *number);
int read_script(char line[static MAX_LINE + 2]);

/* edit.c */
void edit_start(struct shell *sh);
const char *edit_line(void);
void edit_stop(void);

/* commands.c */
struct command {
	const char *name;
	/*
	 * One letter for each argument: i for an inode, p for a path in the
	 * image, f for a file on the host, d for a directory on the host, o for
	 * another image. An upper-case letter makes the argument optional.
	 */
	const char *args;
	enum outcome (*run)(struct shell *sh, char **arg);
	unsigned int flags;
};

extern const struct command commands[];
bool has_command(const struct shell *sh, const struct command *command);
const struct command *find_command(const struct shell *sh, const char *name);
bool line_writes(const struct shell *sh, const char *line);
enum outcome run_line(struct shell *sh, const char *line);

/* disk.c */
uint32_t first_slot(const struct shell *sh, const struct sfs_layout *layout);
enum outcome mount_disk(struct shell *sh);
enum outcome unmount_disk(struct shell *sh);
enum outcome do_format(struct shell *sh, char **arg);
enum outcome do_mount(struct shell *sh, char **arg);
enum outcome do_upgrade(struct shell *sh, char **arg);
enum outcome do_df(struct shell *sh, char **arg);

/* files.c */
enum outcome find_file(struct shell *sh, const char *name, bool to_change, struct sfs_stat *st);
bool is_absent(struct shell *sh, const char *name);
int stat_path(struct shell *sh, const char *path, struct sfs_stat *st);
enum outcome make_file(struct shell *sh, const char *path, mode_t mode, struct sfs_stat *st);
enum outcome do_create(struct shell *sh, char **arg);
enum outcome do_delete(struct shell *sh, char **arg);
enum outcome do_getsize(struct shell *sh, char **arg);
enum outcome do_mkdir(struct shell *sh, char **arg);
enum outcome do_rm(struct shell *sh, char **arg);

/* list.c */
struct entry {
	char *name;
	uint32_t ino;
	bool is_dir;
};

struct listing {
	struct entry *entry;
	size_t count;
};

void listing_add(struct listing *list, const char *name, uint32_t ino, bool is_dir);
void listing_sort(struct listing *list);
void listing_free(struct listing *list);
int list_directory(struct sfs *vol, uint32_t dir, struct listing *list);
#define WALK_DONE	1
/*
 * Called by walk_names() for each name in a full image. Returns 0 to go on,
 * WALK_DONE to stop, or an error. A very long @path lacks its first part.
 */
typedef int (*name_visit_t)(void *ctx, uint32_t dir, const struct entry *entry, const char *path);
int walk_names(struct sfs *vol, name_visit_t visit, void *ctx);
enum outcome do_ls(struct shell *sh, char **arg);

/* copy.c */
FILE *open_output(struct shell *sh, const char *path);
enum outcome close_output(FILE *out, const char *path);
enum outcome do_cat(struct shell *sh, char **arg);
enum outcome do_clone(struct shell *sh, char **arg);
enum outcome do_copyin(struct shell *sh, char **arg);
enum outcome do_copyout(struct shell *sh, char **arg);

/* restore.c */
/* Copies the image's file @st to the empty host file @fd, keeping its holes. */
int write_sparse(struct shell *sh, const struct sfs_stat *st, int fd);

/* The attributes that host files could not be given. */
struct refusals {
	unsigned long long xattrs;	/* extended attributes that the host does not allow */
	int error;			/* why any other attribute is missing, or 0 */
	bool host_full;			/* something is missing for lack of room */
};

/*
 * Gives a host file the attributes of @st. The file is @name in the directory
 * @fd, or @fd itself if @name is NULL. An attribute that cannot be set is noted
 * in @refused, and the others are still set. Returns 0, or stops with an error if
 * the host is full, since a second try could then do better.
 */
int restore_attributes(struct shell *sh, const struct sfs_stat *st, int fd, const char *name,
		       struct refusals *refused);

/* host-file.c */
int find_host_file(struct shell *sh, const struct sfs_stat *st, int dir, const char *name);
int make_host_file(struct shell *sh, const struct sfs_stat *st, int dir, const char *name,
		   struct refusals *refused);

/* linux.c */
int set_xattr(int fd, const char *name, const char *key, const char *value, size_t size);

/* extract.c */
enum outcome do_extract(struct shell *sh, char **arg);

/* debug.c, diff.c and map.c */
enum outcome do_diff(struct shell *sh, char **arg);
enum outcome do_debug(struct shell *sh, char **arg);
enum outcome do_map(struct shell *sh, char **arg);

#endif
