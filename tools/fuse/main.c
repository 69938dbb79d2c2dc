// SPDX-License-Identifier: GPL-2.0
/*
 * simplefs-fuse: mounting, and the loop that serves requests and commits.
 */
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <syslog.h>
#include <unistd.h>

#include "printable.h"
#include "server.h"

struct server server;

static bool ends_with_newline(const char *text)
{
	return *text && text[strlen(text) - 1] == '\n';
}

/*
 * Prints a message on standard error. Unless it is a debug message, it goes to
 * the system log as well, since a daemon has no standard error.
 */
static void __attribute__((format(printf, 2, 0)))
log_line(enum fuse_log_level level, const char *format, va_list args)
{
	static char line[2 * PATH_MAX];
	size_t len = strlen(line);

	if (level == FUSE_LOG_DEBUG) {
		vfprintf(stderr, format, args);
		return;
	}
	/* libfuse logs some lines in several calls, so wait for the last. */
	vsnprintf(line + len, sizeof(line) - len, format, args);
	if (!ends_with_newline(format))
		return;
	if (ends_with_newline(line))
		line[strlen(line) - 1] = '\0';
	make_printable(line);
	syslog(level, "%s", line);
	fprintf(stderr, "simplefs-fuse: %s\n", line);
	line[0] = '\0';
}

static void serve_init(void *data, struct fuse_conn_info *conn)
{
	/*
	 * With these off, the kernel sends ordinary setattr requests to
	 * truncate a file on open and to clear its set-ID bits.
	 */
	conn->want &= ~(FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_HANDLE_KILLPRIV);
	/*
	 * Only this server changes the image, so the page cache cannot go
	 * stale, and a new mtime is no reason to drop cached pages.
	 */
	conn->want &= ~FUSE_CAP_AUTO_INVAL_DATA;
	if (server.info.full)
		conn->want |= conn->capable & (FUSE_CAP_POSIX_ACL | FUSE_CAP_DONT_MASK);
}

static void serve_destroy(void *data)
{
	close_image();
}

/*
 * Adds to @args the options that libfuse mounts with. mount.fuse3 runs the
 * program that the subtype names, so the subtype must be this program's name.
 */
static int add_mount_options(struct fuse_args *args, bool as_device)
{
	char *path = realpath(server.image, NULL), *source, *list = NULL;
	int err = -1;

	if (asprintf(&source, "fsname=%s", path ? path : server.image) < 0)
		goto free_path;
	if (fuse_opt_add_opt(&list, "-odefault_permissions,subtype=simplefs-fuse") ||
	    fuse_opt_add_opt(&list, server.info.read_only ? "ro" : "rw") ||
	    fuse_opt_add_opt_escaped(&list, source))
		goto free_list;
	if (server.atime == NOATIME && fuse_opt_add_opt(&list, "noatime"))
		goto free_list;
	if (as_device && fuse_opt_add_opt(&list, "blkdev,blksize=4096"))
		goto free_list;
	err = fuse_opt_add_arg(args, list);
free_list:
	free(list);
	free(source);
free_path:
	free(path);
	return err;
}

/*
 * Mounts on @dir and sets server.session. Returns -EINVAL for a bad option, and
 * -EPERM if the mount itself fails.
 */
static int try_mount(const struct fuse_args *given, const char *dir, bool as_device)
{
	struct fuse_lowlevel_ops ops = { .init = serve_init, .destroy = serve_destroy };
	struct fuse_args own = FUSE_ARGS_INIT(given->argc, given->argv);
	struct fuse_session *session = NULL;

	add_attr_requests(&ops);
	add_clone_requests(&ops);
	add_file_requests(&ops);
	add_name_requests(&ops);
	add_open_requests(&ops);
	/*
	 * fuse_session_new() consumes its arguments. Parsing with no options
	 * makes a copy for it, so that @given can be used again.
	 */
	if (!fuse_opt_parse(&own, NULL, NULL, NULL) && !add_mount_options(&own, as_device))
		session = fuse_session_new(&own, &ops, sizeof(ops), NULL);
	fuse_opt_free_args(&own);
	if (!session)
		return -EINVAL;
	if (fuse_set_signal_handlers(session) || fuse_session_mount(session, dir)) {
		fuse_remove_signal_handlers(session);
		fuse_session_destroy(session);
		return -EPERM;
	}
	server.session = session;
	return 0;
}

/*
 * Mounts the image on @dir, in a way that makes umount safe for a device.
 *
 * A user may unplug a device as soon as umount returns. umount waits for the
 * server only on a mount of type fuseblk, which needs root. For fuseblk the
 * kernel opens the device exclusively, so we must drop our own claim first. Any
 * other writable mount of a device commits each change at once, so that nothing
 * is left to write at unmount.
 */
static int mount_image(const struct fuse_args *args, const char *dir)
{
	struct sfs_host host;
	int err;

	sfs_disk_host(server.disk, &host);
	if (!host.device || server.info.read_only)
		return try_mount(args, dir, false);
	if (geteuid() == 0) {
		err = sfs_disk_claim(server.disk, false);
		if (err)
			return log_error(err);
		err = try_mount(args, dir, true);
		if (err != -EPERM)
			return err;
		/*
		 * The mount fails in a user namespace, or if another program
		 * took the device in between. Claim it again, and fall back to
		 * plain FUSE.
		 */
		err = sfs_disk_claim(server.disk, true);
		if (err)
			return log_error(err);
	}
	server.sync = true;
	return try_mount(args, dir, false);
}

static int64_t milliseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

/*
 * Waits for a request, for at most @ms unless that is negative. Signals are
 * unblocked only inside ppoll(), so one that arrives just before the wait still
 * ends it.
 */
static int wait_for_request(struct fuse_session *session, int64_t ms)
{
	struct pollfd device = { .fd = fuse_session_fd(session), .events = POLLIN };
	struct timespec limit = { ms / 1000, ms % 1000 * 1000000 };
	sigset_t none;

	sigemptyset(&none);
	return ppoll(&device, 1, ms < 0 ? NULL : &limit, &none);
}

/*
 * Serves requests until an unmount or a signal. Changes are committed
 * server.commit seconds after the first request that follows a commit.
 */
static int serve(struct fuse_session *session)
{
	struct fuse_buf request = { };
	bool failed = false;
	int64_t due = 0;
	int size = 0;
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	/*
	 * The kernel can withdraw a request after ppoll() has reported it, and
	 * the read must not block then.
	 */
	fcntl(fuse_session_fd(session), F_SETFL, O_NONBLOCK);
	while (size >= 0 && !fuse_session_exited(session)) {
		int64_t now = milliseconds();

		if (due && now >= due && server.vol) {
			failed = log_error(sfs_sync(server.vol));
			due = 0;
		}
		if (wait_for_request(session, due && server.vol ? due - now : -1) <= 0)
			continue;
		size = fuse_session_receive_buf(session, &request);
		if (size == -EINTR || size == -EAGAIN)
			size = 0;
		/*
		 * Once the image is closed, we only wait for the kernel to hang
		 * up.
		 */
		if (size <= 0 || !server.vol)
			continue;
		fuse_session_process_buf(session, &request);
		if (!due && !failed && !server.info.read_only)
			due = milliseconds() + 1000LL * server.commit;
	}
	free(request.mem);
	return size < 0 ? size : 0;
}

static int run(const struct fuse_args *args, const struct fuse_cmdline_opts *command)
{
	int err;

	if (open_image() || mount_image(args, command->mountpoint)) {
		close_image();
		return EXIT_FAILURE;
	}
	err = fuse_daemonize(command->foreground);
	if (!err)
		err = serve(server.session);

	/*
	 * Close the image first, so that it is complete once the mount has
	 * gone.
	 */
	if (close_image())
		err = -1;
	fuse_session_unmount(server.session);
	fuse_remove_signal_handlers(server.session);
	fuse_session_destroy(server.session);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	struct fuse_args args = FUSE_ARGS_INIT(argc, argv);
	struct fuse_cmdline_opts command = { };
	int status = EXIT_SUCCESS;
	struct stat dir;

	fuse_set_log_func(log_line);
	if (parse_options(&args) || fuse_parse_cmdline(&args, &command)) {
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
