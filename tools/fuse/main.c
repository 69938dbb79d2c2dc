// SPDX-License-Identifier: GPL-2.0
/*
 * simplefs-fuse: its command line, opening and closing the image, and the loop
 * that serves requests and commits.
 */
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <syslog.h>
#include <unistd.h>

#include "server.h"

#define NEW_IMAGE_BLOCKS	16384	/* 64 MiB */
#define COMMIT_MS		3000
#define PATIENCE_MS		1000
#define RETRY_MS		50

struct server server;

static const char *image;
static bool read_only, by_inumber;

static void usage(FILE *out)
{
	fputs("Usage: simplefs-fuse [OPTION]... IMAGE DIR\n"
	      "Mount a SimpleFS image on DIR, with no root and no kernel module.\n"
	      "A missing or empty IMAGE is formatted first. To unmount: fusermount3 -u DIR\n"
	      "\n"
	      "  -o ro           do not write to the image\n"
	      "  -o bare         show any image by inumber, read-only\n"
	      "  -o uid=N,gid=N  who owns the files of a bare image (you)\n"
	      "  -o umask=NNN    the permissions that they lack, in octal (your umask)\n"
	      "  -o noatime      do not record access times\n"
	      "  -o allow_other  let other users in; mount.fuse3(8) has more such options\n"
	      "  -f              stay in the foreground\n"
	      "  -d              the same, and print every request\n"
	      "  -h, --help      show this\n"
	      "  -V, --version   show the version\n", out);
}

/* Messages go to the system log as well, since a daemon has no standard error. */
static void __attribute__((format(printf, 2, 0)))
log_line(enum fuse_log_level level, const char *format, va_list args)
{
	va_list again;

	if (level == FUSE_LOG_DEBUG) {
		vfprintf(stderr, format, args);
		return;
	}
	va_copy(again, args);
	vsyslog(level, format, again);
	va_end(again);
	fputs("simplefs-fuse: ", stderr);
	vfprintf(stderr, format, args);
}

static int complain(int err)
{
	if (err)
		fuse_log(FUSE_LOG_ERR, "%s: %s\n", image, *sfs_message() ? sfs_message() : strerror(-err));
	return err;
}

static int parse_number(const char *option, int base, unsigned int max, unsigned int *value)
{
	const char *text = strchr(option, '=') + 1;
	char *end;
	unsigned long long number = strtoull(text, &end, base);

	if (*text < '0' || *text > '9' || *end || number > max) {
		fuse_log(FUSE_LOG_ERR, "%s: the value must be %s\n", option,
			 base == 8 ? "in octal, from 0 to 777" : "a numeric ID");
		return -1;
	}
	*value = number;
	return 0;
}

enum { KEY_RO, KEY_BARE, KEY_NOATIME, KEY_UID, KEY_GID, KEY_UMASK };

static const struct fuse_opt options[] = {
	FUSE_OPT_KEY("ro", KEY_RO),
	FUSE_OPT_KEY("bare", KEY_BARE),
	FUSE_OPT_KEY("noatime", KEY_NOATIME),
	FUSE_OPT_KEY("uid=", KEY_UID),
	FUSE_OPT_KEY("gid=", KEY_GID),
	FUSE_OPT_KEY("umask=", KEY_UMASK),
	FUSE_OPT_END
};

/* Returns 0 if the argument is ours, 1 to leave it for libfuse, or -1. */
static int take_argument(void *data, const char *arg, int key, struct fuse_args *rest)
{
	switch (key) {
	case KEY_RO:
		read_only = true;
		return 0;
	case KEY_BARE:
		by_inumber = true;
		return 0;
	case KEY_NOATIME:
		server.noatime = true;
		return 1;
	case KEY_UID:
		return parse_number(arg, 10, UINT_MAX - 1, &server.uid);
	case KEY_GID:
		return parse_number(arg, 10, UINT_MAX - 1, &server.gid);
	case KEY_UMASK:
		return parse_number(arg, 8, ACCESSPERMS, &server.umask);
	case FUSE_OPT_KEY_NONOPT:
		if (image)
			return 1;
		image = arg;
		return 0;
	default:
		return 1;
	}
}

static bool is_blank(void)
{
	struct stat st;

	return stat(image, &st) ? errno == ENOENT : S_ISREG(st.st_mode) && !st.st_size;
}

/* A server that was unmounted a moment ago may still be writing the image out. */
static int open_disk(int flags, struct sfs_disk **disk)
{
	for (int waited = 0; ; waited += RETRY_MS) {
		int err = sfs_disk_open(image, flags & SFS_CREATE ? NEW_IMAGE_BLOCKS : 0, flags, disk);

		if (err != -EBUSY || (flags & SFS_CREATE) || waited >= PATIENCE_MS)
			return err;
		usleep(RETRY_MS * 1000);
	}
}

static int open_image(struct sfs_disk **disk)
{
	struct sfs_format format = { .uid = getuid(), .gid = getgid() };
	int flags = read_only || by_inumber ? SFS_READ_ONLY : 0;
	bool blank = !flags && is_blank();
	int err = open_disk(blank ? SFS_CREATE : flags, disk);

	if (err)
		return err;
	if (blank)
		err = sfs_format(*disk, &format);
	if (!err)
		err = sfs_mount(*disk, flags | (by_inumber ? SFS_BARE : 0), &server.vol);
	if (err) {
		sfs_disk_close(*disk);
		return err;
	}
	sfs_info(server.vol, &server.info);
	if (server.info.damaged || (server.info.read_only && !flags))
		fuse_log(FUSE_LOG_WARNING, "%s: mounting read-only: %s\n", image, sfs_message());
	return 0;
}

static void serve_init(void *data, struct fuse_conn_info *conn)
{
	/* Without these the kernel truncates, and clears set-ID bits, by plain requests. */
	conn->want &= ~(FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_HANDLE_KILLPRIV);
	/* The page cache cannot go stale, so a new mtime is no reason to drop it. */
	conn->want &= ~FUSE_CAP_AUTO_INVAL_DATA;
	if (server.info.full)
		conn->want |= conn->capable & (FUSE_CAP_POSIX_ACL | FUSE_CAP_DONT_MASK);
}

static struct fuse_session *new_session(struct fuse_args *args)
{
	struct fuse_lowlevel_ops ops = { .init = serve_init };
	char *path = realpath(image, NULL), *source = NULL, *list = NULL;
	struct fuse_session *session = NULL;

	add_attr_requests(&ops);
	add_file_requests(&ops);
	add_name_requests(&ops);
	if (asprintf(&source, "fsname=%s", path ?: image) >= 0 &&
	    !fuse_opt_add_opt(&list, "-odefault_permissions,subtype=simplefs") &&
	    !fuse_opt_add_opt(&list, server.info.read_only ? "ro" : "rw") &&
	    !fuse_opt_add_opt_escaped(&list, source) && !fuse_opt_add_arg(args, list))
		session = fuse_session_new(args, &ops, sizeof(ops), NULL);
	free(list);
	free(source);
	free(path);
	return session;
}

static int64_t milliseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

/* Signals get in only while we wait, so that none is lost just before the wait. */
static int wait_for_request(struct fuse_session *session, int64_t ms)
{
	struct pollfd device = { .fd = fuse_session_fd(session), .events = POLLIN };
	struct timespec limit = { ms / 1000, ms % 1000 * 1000000 };
	sigset_t none;

	sigemptyset(&none);
	return ppoll(&device, 1, ms < 0 ? NULL : &limit, &none);
}

/* Serves until an unmount or a signal. A commit follows every request within COMMIT_MS. */
static int serve(struct fuse_session *session)
{
	struct fuse_buf request = { };
	bool failed = false;
	int64_t due = 0;
	int size = 0;
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	/* A request that was ready can be withdrawn, and the read must not then wait. */
	fcntl(fuse_session_fd(session), F_SETFL, O_NONBLOCK);
	while (size >= 0 && !fuse_session_exited(session)) {
		int64_t now = milliseconds();

		if (due && now >= due) {
			failed = complain(sfs_sync(server.vol));
			due = 0;
		}
		if (wait_for_request(session, due ? due - now : -1) <= 0)
			continue;
		size = fuse_session_receive_buf(session, &request);
		if (size == -EINTR || size == -EAGAIN)
			size = 0;
		if (size <= 0)
			continue;
		fuse_session_process_buf(session, &request);
		if (!due && !failed && !server.info.read_only)
			due = milliseconds() + COMMIT_MS;
	}
	free(request.mem);
	return size < 0 ? size : 0;
}

static int run(struct fuse_args *args, const struct fuse_cmdline_opts *command)
{
	struct fuse_session *session;
	struct sfs_disk *disk;
	bool mounted, ok;

	if (complain(open_image(&disk)))
		return EXIT_FAILURE;
	session = new_session(args);
	server.session = session;
	mounted = session && !fuse_set_signal_handlers(session) &&
		  !fuse_session_mount(session, command->mountpoint);
	ok = mounted && !fuse_daemonize(command->foreground) && !serve(session);

	/* The image comes first, so that it is complete by the time the mount has gone. */
	ok &= !complain(sfs_unmount(server.vol));
	sfs_disk_close(disk);
	if (mounted)
		fuse_session_unmount(session);
	if (session) {
		fuse_remove_signal_handlers(session);
		fuse_session_destroy(session);
	}
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
	struct fuse_args args = FUSE_ARGS_INIT(argc, argv);
	struct fuse_cmdline_opts command = { };
	int status = EXIT_SUCCESS;
	struct stat dir;

	fuse_set_log_func(log_line);
	server.uid = getuid();
	server.gid = getgid();
	server.umask = umask(0);
	umask(server.umask);

	if (fuse_opt_parse(&args, NULL, options, take_argument) || fuse_parse_cmdline(&args, &command)) {
		status = EXIT_FAILURE;
	} else if (command.show_help) {
		usage(stdout);
	} else if (command.show_version) {
		puts("simplefs-fuse " VERSION);
	} else if (!command.mountpoint) {
		usage(stderr);
		status = EXIT_FAILURE;
	} else if (stat(command.mountpoint, &dir) || !S_ISDIR(dir.st_mode)) {
		fuse_log(FUSE_LOG_ERR, "%s: not a directory\n", command.mountpoint);
		status = EXIT_FAILURE;
	} else {
		status = run(&args, &command);
	}
	free(command.mountpoint);
	fuse_opt_free_args(&args);
	return status;
}
