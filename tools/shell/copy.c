// SPDX-License-Identifier: GPL-2.0
/*
 * The commands that copy data between the image and the host, which are cat,
 * copyin and copyout, and clone, which copies within the image.
 */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "shell.h"

/* The instructors' shells pass this many bytes to each fs_write(). */
#define PIECE	16384

static char buffer[64 * PIECE];

/*
 * Returns whether to print the extra lines that the instructors' simplefs and
 * svsfs print about a copy, besides its count of bytes.
 */
static bool is_wordy(const struct shell *sh)
{
	return !sh->dialect->sfssh && !sh->batch;
}

static FILE *open_host_file(struct shell *sh, const char *path, const char *mode)
{
	FILE *file;

	if (sfs_disk_is(sh->disk, path)) {
		fail("%s is the image itself", path);
		return NULL;
	}
	file = fopen(path, mode);
	if (!file && is_wordy(sh)) {
		const char *cause = strerror(errno);

		fputs("couldn't open ", stdout);
		put_text(stdout, path);
		printf(": %s\n", cause);
	} else if (!file) {
		fail_errno(path, errno);
	}
	return file;
}

/*
 * Opens @path for writing. /dev/stdout is not opened again, since that would
 * truncate the file to which standard output is redirected.
 */
FILE *open_output(struct shell *sh, const char *path)
{
	return strcmp(path, "/dev/stdout") ? open_host_file(sh, path, "we") : stdout;
}

enum outcome close_output(FILE *out, const char *path)
{
	bool failed = ferror(out);

	if (out == stdout ? fflush(out) : fclose(out))
		failed = true;
	if (failed && caught_signal == SIGPIPE)
		return FAILED;
	return failed ? fail_errno(path, errno ? errno : EIO) : DONE;
}

static enum outcome find_regular(struct shell *sh, const char *name, bool to_change,
				 struct sfs_stat *st)
{
	if (find_file(sh, name, to_change, st))
		return FAILED;
	if (S_ISDIR(st->mode))
		return fail_errno(name, EISDIR);
	if (S_ISLNK(st->mode))
		return fail("%s is a symbolic link, which the shell does not follow", name);
	return S_ISREG(st->mode) ? DONE : fail("%s is not a regular file", name);
}

/*
 * Writes the file @st to @out. Holes are kept if @out is a regular file other
 * than standard output, and are otherwise written as zeros.
 */
static int write_out(struct shell *sh, const struct sfs_stat *st, FILE *out)
{
	struct stat host;
	ssize_t len;

	if (out != stdout && !fstat(fileno(out), &host) && S_ISREG(host.st_mode))
		return write_sparse(sh, st, fileno(out));
	for (uint64_t done = 0; !caught_signal; done += len) {
		len = sfs_read(sh->vol, st->ino, buffer, sizeof(buffer), done);
		if (len <= 0)
			return len;
		if (fwrite(buffer, 1, len, out) != len)
			return -errno;
	}
	return -EINTR;
}

static enum outcome copy_out(struct shell *sh, const char *name, const char *path, uint32_t *ino)
{
	struct sfs_stat st;
	FILE *out;
	bool quiet;
	int error;

	if (find_regular(sh, name, false, &st))
		return FAILED;
	*ino = st.ino;
	out = open_output(sh, path);
	if (!out)
		return FAILED;
	quiet = sh->batch && out == stdout;

	error = write_out(sh, &st, out);
	if (close_output(out, path))
		return FAILED;
	/*
	 * Reading the image cannot give these errors, so they concern the
	 * host's file.
	 */
	if (error == -ENOSPC || error == -EDQUOT || error == -EFBIG)
		return fail_errno(path, error);
	if (error)
		return fail_library(name, error);
	if (!quiet)
		printf("%" PRIu64 " bytes copied\n", st.size);
	return DONE;
}

enum outcome do_cat(struct shell *sh, char **arg)
{
	uint32_t ino;

	if (is_absent(sh, arg[0])) {
		puts("0 bytes copied");
		return ANSWERED;
	}
	return copy_out(sh, arg[0], "/dev/stdout", &ino);
}

static void print_copied_out(const struct shell *sh, unsigned long long inumber, const char *path)
{
	if (!is_wordy(sh))
		return;
	printf("copied inode %llu to file ", inumber);
	put_text(stdout, path);
	putchar('\n');
}

/*
 * Imitates a copyout from a missing inode, which copies 0 bytes. It creates
 * @path as the instructors' shells do, but unlike them does not truncate it.
 */
static enum outcome copy_nothing_out(struct shell *sh, const char *name, const char *path)
{
	FILE *out = open_host_file(sh, path, "ae");

	if (!out || close_output(out, path))
		return FAILED;
	puts("0 bytes copied");
	print_copied_out(sh, strtoull(name, NULL, 10), path);
	return ANSWERED;
}

enum outcome do_copyout(struct shell *sh, char **arg)
{
	uint32_t ino;

	if (is_absent(sh, arg[0]))
		return copy_nothing_out(sh, arg[0], arg[1]);
	if (copy_out(sh, arg[0], arg[1], &ino))
		return FAILED;
	print_copied_out(sh, ino + sh->base, arg[1]);
	return DONE;
}

/*
 * Finds or creates the file to copy into. On an image with directories, @name
 * may be a new path, as with cp, or a directory in which the file gets the last
 * name of @source.
 */
static enum outcome find_target(struct shell *sh, const char *source, mode_t mode,
				const char *name, struct sfs_stat *st)
{
	enum outcome outcome;
	char *inside = NULL;
	uint32_t ino;

	if (!sh->vol || !sh->info.full || is_number(name))
		return find_regular(sh, name, true, st);
	if (*name && !stat_path(sh, name, st) && S_ISDIR(st->mode)) {
		if (asprintf(&inside, "%s/%s", name, last_name(source)) < 0)
			inside = NULL;
		name = must(inside);
	}
	if (sfs_resolve(sh->vol, name, &ino) == -ENOENT)
		outcome = make_file(sh, name, S_IFREG | mode, st);
	else
		outcome = find_regular(sh, name, true, st);
	free(inside);
	return outcome;
}

/*
 * Writes the first @len bytes of the buffer to file @ino at offset *@done, and
 * advances *@done by as many as were written.
 */
static int write_buffer(struct shell *sh, uint32_t ino, size_t len, uint64_t *done)
{
	for (size_t at = 0; at < len; ) {
		ssize_t wrote = sfs_write(sh->vol, ino, buffer + at, len - at, *done);

		if (wrote < 0)
			return wrote;
		if (!wrote)
			return -ENOSPC;
		at += wrote;
		*done += wrote;
	}
	return caught_signal ? -EINTR : 0;
}

/*
 * Prints what the course's shell would print after a copyin that read @taken
 * bytes from @source and stored @done of them.
 */
static void print_copied_in(const struct shell *sh, const char *source, unsigned long long inumber,
			    uint64_t done, uint64_t taken)
{
	uint64_t piece = done - done % PIECE;

	if (is_wordy(sh) && done < taken)
		printf("WARNING: fs_write only wrote %d bytes, not %d bytes\n", (int)(done - piece),
		       (int)MIN(taken - piece, PIECE));
	printf("%" PRIu64 " bytes copied\n", done);
	if (is_wordy(sh)) {
		fputs("copied file ", stdout);
		put_text(stdout, source);
		printf(" to inode %llu\n", inumber);
	}
}

static enum outcome copy_in(struct shell *sh, FILE *in, const char *source, const char *name)
{
	size_t len = fread(buffer, 1, sizeof(buffer), in);
	uint64_t done = 0, taken = 0;
	struct sfs_stat st;
	struct stat from;
	int error = 0;

	/*
	 * Check the first read before touching the image, so that an unreadable
	 * source changes nothing.
	 */
	if (ferror(in) || fstat(fileno(in), &from))
		return fail_errno(source, errno);
	if (is_absent(sh, name)) {
		print_copied_in(sh, source, strtoull(name, NULL, 10), 0, len);
		return ANSWERED;
	}
	if (find_target(sh, source, S_ISREG(from.st_mode) ? from.st_mode & 0777 : 0666, name, &st))
		return FAILED;

	while (len) {
		taken += len;
		error = write_buffer(sh, st.ino, len, &done);
		len = error ? 0 : fread(buffer, 1, sizeof(buffer), in);
		if (ferror(in))
			return fail_errno(source, errno);
	}
	if (!error && done < st.size)
		error = sfs_truncate(sh->vol, st.ino, done);
	if (error == -ENOSPC)
		fail("the disk is full: only %" PRIu64 " bytes of %s fitted", done, source);
	else if (error == -EFBIG)
		fail("%s is too large: a file here holds %" PRIu64 " bytes", source, done);
	else if (error)
		return fail_library(name, error);

	print_copied_in(sh, source, st.ino + sh->base, done, taken);
	return error ? ANSWERED : DONE;
}

enum outcome do_copyin(struct shell *sh, char **arg)
{
	FILE *in = open_host_file(sh, arg[0], "re");
	enum outcome outcome;

	if (!in)
		return FAILED;
	outcome = copy_in(sh, in, arg[0], arg[1]);
	fclose(in);
	return outcome;
}

enum outcome do_clone(struct shell *sh, char **arg)
{
	struct sfs_stat from, to;
	int error;

	if (!sh->info.full)
		return fail("a bare image cannot have clones");
	if (!(sfs_features(sh->vol) & SFS_FEATURE_REFLINK))
		return fail("clones need the feature reflink: run tune.simplefs -O reflink");
	if (find_regular(sh, arg[0], false, &from))
		return FAILED;
	if (sfs_is_system(sh->vol, from.ino))
		return fail("inode %u is a system file, which cannot be cloned", from.ino);
	if (find_target(sh, arg[0], from.mode & 0777, arg[1], &to))
		return FAILED;
	if (from.ino == to.ino)
		return fail("%s and %s are the same file", arg[0], arg[1]);

	error = sfs_truncate(sh->vol, to.ino, 0);
	if (!error)
		error = sfs_clone(sh->vol, from.ino, 0, to.ino, 0, 0);
	if (error)
		return fail_library(arg[1], error);
	printf("%" PRIu64 " bytes cloned\n", from.size);
	return DONE;
}
