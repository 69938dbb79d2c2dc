// SPDX-License-Identifier: GPL-2.0
/*
 * Serve /dev/nbd0 from memory, over a pair of sockets. Requests complete in the
 * order of their delays, so they overtake each other as they do on a real disk.
 *
 * The server is a process and not a thread: a page fault that waits for the disk
 * holds a lock on the address space, which the server must not need.
 */
#include <endian.h>
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <linux/fs.h>

#include "served.h"

#define SECTOR_SIZE	512
#define MAX_HELD	256	/* twice the driver's queue */
#define RECHECK		50000	/* microseconds between the calls of ->is_held() */
#define MILLION		1000000
#define GLANCE		2000	/* microseconds between two looks at a request's @hurry */

static struct held {
	struct request request;
	struct nbd_reply reply;
	long due;
} held[MAX_HELD];
static int nheld;

static struct served served;
static int device, wire;
static pid_t driver, server;

void *shared(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (memory == MAP_FAILED)
		err(2, "cannot map %zu bytes", size);
	return memory;
}

static long microseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * MILLION + now.tv_nsec / 1000;
}

static void receive(void *data, size_t len)
{
	if (recv(wire, data, len, MSG_WAITALL) != len)
		errx(2, "the nbd driver has hung up");
}

static void take_effect(const struct request *request)
{
	char *place = served.bytes + request->at;

	if (request->type == NBD_CMD_READ)
		memcpy(request->data, place, request->len);
	else if (request->type == NBD_CMD_WRITE)
		memcpy(place, request->data, request->len);
	else if (request->type == NBD_CMD_TRIM)
		memset(place, JUNK, request->len);
}

static void complete(struct held *one)
{
	struct request *request = &one->request;
	struct iovec parts[] = { { &one->reply, sizeof(one->reply) }, { request->data, 0 } };
	struct msghdr message = { .msg_iov = parts, .msg_iovlen = 2 };

	if (!request->early)
		take_effect(request);
	if (served.complete)
		served.complete(request);
	if (request->type == NBD_CMD_READ && !request->fails)
		parts[1].iov_len = request->len;
	one->reply.magic = htobe32(NBD_REPLY_MAGIC);
	one->reply.error = htobe32(request->fails);
	if (sendmsg(wire, &message, 0) < 0)
		err(2, "cannot answer the nbd driver");
	free(request->data);
	*one = held[--nheld];
}

/* False when the driver says goodbye. */
static bool take_request(void)
{
	struct held *one = &held[nheld];
	struct request *request = &one->request;
	struct nbd_request header;

	receive(&header, sizeof(header));
	*request = (struct request){
		.type = be32toh(header.type) & 0xffff,
		.fua = be32toh(header.type) & NBD_CMD_FLAG_FUA,
		.at = be64toh(header.from),
		.len = be32toh(header.len),
	};
	if (request->type == NBD_CMD_DISC)
		return false;
	if (++nheld == MAX_HELD || request->at + request->len > served.size)
		errx(2, "a request too many, or one past the end of the disk");
	memcpy(one->reply.handle, header.handle, sizeof(header.handle));
	if (request->type == NBD_CMD_READ || request->type == NBD_CMD_WRITE) {
		request->data = malloc(request->len);
		if (!request->data)
			err(2, "cannot hold a request");
	}
	if (request->type == NBD_CMD_WRITE)
		receive(request->data, request->len);

	served.arrive(request);
	if (request->early)
		take_effect(request);
	if (request->delay)
		one->due = microseconds() + request->delay;
	else
		complete(one);
	return true;
}

/* Returns the microseconds until @one must be looked at again, or less than 1 if it is due. */
static long time_left(const struct held *one, long now)
{
	if (!one->request.hurry)
		return one->due - now;
	return *one->request.hurry ? 0 : MIN(one->due - now, GLANCE);
}

/* Completes what is due. Returns the microseconds to wait, or 0 if nothing is held. */
static long complete_due(void)
{
	while (nheld) {
		struct held *first = held;
		long wait, now = microseconds();

		for (int i = 1; i < nheld; i++)
			if (time_left(&held[i], now) < time_left(first, now))
				first = &held[i];
		wait = time_left(first, now);
		if (wait > 0)
			return wait;
		if (served.is_held && served.is_held(&first->request))
			first->due = microseconds() + RECHECK;
		else
			complete(first);
	}
	return 0;
}

static void run_server(void)
{
	for (;;) {
		long wait = complete_due();
		struct timespec limit = { wait / MILLION, wait % MILLION * 1000 };
		struct pollfd more = { .fd = wire, .events = POLLIN };

		if (wait && ppoll(&more, 1, &limit, NULL) < 1)
			continue;
		if (!take_request())
			return;
	}
}

/* The driver works only while a process waits in this call. */
static void run_driver(void)
{
	close(wire);
	ioctl(device, NBD_DO_IT);
}

static pid_t spawn(void (*run)(void))
{
	pid_t child = fork();

	if (child < 0)
		err(2, "cannot fork");
	if (child)
		return child;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	run();
	_exit(0);
}

static void send_command(unsigned long command, unsigned long value)
{
	if (ioctl(device, command, value))
		err(2, "%s refuses command %#lx", SERVED_DEVICE, command);
}

void serve(const struct served *medium)
{
	int flags = NBD_FLAG_HAS_FLAGS | NBD_FLAG_SEND_FLUSH | NBD_FLAG_SEND_TRIM;
	uint64_t size = 0;
	int ends[2];

	served = *medium;
	if (served.fua)
		flags |= NBD_FLAG_SEND_FUA;
	device = open(SERVED_DEVICE, O_RDWR | O_CLOEXEC);
	if (device < 0 || socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
		err(2, "cannot set up %s", SERVED_DEVICE);
	send_command(NBD_SET_SOCK, ends[0]);
	send_command(NBD_SET_BLKSIZE, SECTOR_SIZE);
	send_command(NBD_SET_SIZE_BLOCKS, served.size / SECTOR_SIZE);
	send_command(NBD_SET_FLAGS, flags);
	close(ends[0]);
	wire = ends[1];
	server = spawn(run_server);
	driver = spawn(run_driver);
	close(wire);

	/* The device gets its size once the driver runs. */
	while (!size) {
		if (waitpid(driver, NULL, WNOHANG) || ioctl(device, BLKGETSIZE64, &size))
			errx(2, "%s did not start", SERVED_DEVICE);
		usleep(1000);
	}
}

void stop_serving(void)
{
	send_command(NBD_DISCONNECT, 0);
	waitpid(server, NULL, 0);
	waitpid(driver, NULL, 0);
	close(device);
}
