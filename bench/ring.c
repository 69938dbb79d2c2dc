// SPDX-License-Identifier: GPL-2.0
/*
 * Writing blocks through io_uring, with 32 requests in flight. This makes the
 * system calls itself, so that the guest's programs need no liburing.
 */
#include <linux/io_uring.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "fsbench.h"

#define DEPTH	32

/*
 * The two queues that this process shares with the kernel. A request in flight
 * has a slot, which is the index of its entry in sqes[] and of its buffer.
 */
struct ring {
	int fd;
	unsigned int *sq_tail, *sq_array, *cq_head, *cq_tail;
	unsigned int cq_entries, unsubmitted;
	struct io_uring_sqe *sqes;
	struct io_uring_cqe *cqes;
};

static char buffers[DEPTH][BLOCK] __attribute__((aligned(4096)));

static void *map_queue(int fd, off_t which, size_t size)
{
	void *map = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, fd, which);

	if (map == MAP_FAILED)
		err(1, "mapping io_uring's queue");
	return map;
}

static struct ring open_ring(void)
{
	struct io_uring_params p = { };
	int fd = ok(syscall(SYS_io_uring_setup, DEPTH, &p));
	void *sq = map_queue(fd, IORING_OFF_SQ_RING, p.sq_off.array + DEPTH * sizeof(unsigned int));
	void *cq = map_queue(fd, IORING_OFF_CQ_RING,
			     p.cq_off.cqes + p.cq_entries * sizeof(struct io_uring_cqe));

	return (struct ring){
		.fd = fd,
		.sq_tail = sq + p.sq_off.tail,
		.sq_array = sq + p.sq_off.array,
		.cq_head = cq + p.cq_off.head,
		.cq_tail = cq + p.cq_off.tail,
		.cq_entries = p.cq_entries,
		.sqes = map_queue(fd, IORING_OFF_SQES, DEPTH * sizeof(struct io_uring_sqe)),
		.cqes = cq + p.cq_off.cqes,
	};
}

static void queue_write(struct ring *ring, unsigned int slot, int fd, long id, off_t offset)
{
	unsigned int tail = *ring->sq_tail;

	memcpy(buffers[slot], stamped(id, offset, BLOCK), BLOCK);
	ring->sqes[slot] = (struct io_uring_sqe){
		.opcode = IORING_OP_WRITE,
		.fd = fd,
		.off = offset,
		.addr = (uintptr_t)buffers[slot],
		.len = BLOCK,
		.user_data = slot,
	};
	ring->sq_array[tail % DEPTH] = slot;
	__atomic_store_n(ring->sq_tail, tail + 1, __ATOMIC_RELEASE);
	ring->unsubmitted++;
}

/*
 * Returns the slot of a write that has completed. If none has, this first
 * submits the queued writes, and waits.
 */
static unsigned int reap(struct ring *ring)
{
	unsigned int head = *ring->cq_head;
	struct io_uring_cqe done;

	while (head == __atomic_load_n(ring->cq_tail, __ATOMIC_ACQUIRE))
		ring->unsubmitted -= ok(syscall(SYS_io_uring_enter, ring->fd, ring->unsubmitted, 1,
						IORING_ENTER_GETEVENTS, NULL, 0));
	done = ring->cqes[head % ring->cq_entries];
	__atomic_store_n(ring->cq_head, head + 1, __ATOMIC_RELEASE);
	if (done.res != BLOCK)
		errx(1, "a write through io_uring: %s",
		     done.res < 0 ? strerror(-done.res) : "it was cut short");
	return done.user_data;
}

/* Writes the data @id to each of the @n @blocks of a file, and waits for all. */
void ring_write(int fd, long id, const long *blocks, long n)
{
	struct ring ring = open_ring();

	for (long i = 0; i < n; i++)
		queue_write(&ring, i < DEPTH ? i : reap(&ring), fd, id, blocks[i] * BLOCK);
	for (long i = 0; i < n && i < DEPTH; i++)
		reap(&ring);
	close(ring.fd);
}
