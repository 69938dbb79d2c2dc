// SPDX-License-Identifier: GPL-2.0
/*
 * The other files of a race on an image with clones. None may show a change to another.
 *
 *	sibling	shares the file's blocks when the race starts
 *	peer	is the second file of a clone or a dedupe
 *	filler	has the free space of a disk that is to be full
 *	taker	is written last, to every block that such a disk has free by then
 */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>

#include "tests/lib/share.h"
#include "race.h"

#define MAX_TAKEN	(4 * MAX_SIZE)
#define PAUSE		2000	/* microseconds */
#define MAX_PAUSES	25

static const char * const peer_roles[] = { "first peer", "second peer" };
static _Alignas(BLOCK) char taken[MAX_TAKEN];

/* The result is good until the thread's next call. */
static const char *name_for(const char *name, const char *role)
{
	static _Thread_local char text[40];

	snprintf(text, sizeof(text), "%s's %s", name, role);
	return text;
}

static void commit(void)
{
	int root = ok(open(".", O_RDONLY));

	/* A directory's fsync commits only if the directory has changed. */
	ok(futimens(root, NULL));
	ok(fsync(root));
	ok(close(root));
}

static int create_synced(const char *name, const struct content *content)
{
	int fd = ok(open(name, O_RDWR | O_CREAT | O_EXCL, 0644));

	equal(write(fd, content->bytes, content->size), content->size);
	ok(fsync(fd));
	return fd;
}

/* A CUT file's last block keeps bytes of the sibling past its size. */
static void sibling_before(const struct race *race, struct content *sibling)
{
	*sibling = race->before;
	if (starts_overwritten(race))
		memset(sibling->bytes, EARLIER, sibling->size);
	if (race->start == HOLE)
		sibling->size = (sibling->size - 1) / BLOCK * BLOCK;
	if (race->start == CUT) {
		memset(sibling->bytes + sibling->size, EARLIER, BLOCK);
		sibling->size += BLOCK;
	}
}

static void sibling_after(const struct race *race, struct content *sibling)
{
	sibling_before(race, sibling);
	if (race->fate == SHORTENED)
		sibling->size = race->cut;
	if (race->fate == OVERWRITTEN) {
		sibling->size = MAX(sibling->size, race->before.size);
		memset(sibling->bytes, TAKER, race->before.size);
	}
	memset(sibling->bytes + sibling->size, 0, MAX_SIZE - sibling->size);
}

static bool has_peer(const struct op *op)
{
	return op->kind > UNSHARE;
}

static void peer_before(const struct race *race, const struct op *op, struct content *peer)
{
	memset(peer, 0, sizeof(*peer));
	if (op->kind == CLONE_IN) {
		peer->size = op->len;
		memcpy(peer->bytes, op->data, op->len);
	} else if (op->kind != CLONE_OUT) {
		*peer = race->before;
	}
}

static void fill_disk(int spare)
{
	int fd = ok(creat("filler", 0644));
	struct statfs fs;
	off_t size;

	/* The pointer blocks take some of the room, so the last blocks go one by one. */
	ok(fstatfs(fd, &fs));
	size = (fs.f_bfree - 32) * BLOCK;
	ok(fallocate(fd, 0, 0, size));
	while (!fallocate(fd, 0, size, BLOCK))
		size += BLOCK;
	equal(errno, ENOSPC);
	ok(ftruncate(fd, size - spare * BLOCK));
	ok(close(fd));
}

/* Gives the file its content as prepare() does, but by cloning the sibling. */
void prepare_shared(struct file *file, const struct race *race)
{
	static struct content content;
	int fd = file->cached, sibling;

	for (int i = 0; i < 2; i++) {
		if (!has_peer(&race->ops[i]))
			continue;
		peer_before(race, &race->ops[i], &content);
		file->peers[i] = create_synced(name_for(file->name, peer_roles[i]), &content);
	}
	sibling_before(race, &content);
	sibling = create_synced(name_for(file->name, "sibling"), &content);
	if (race->preallocated)
		ok(fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, MAX_SIZE));
	if (race->start != NEW)
		ok(clone_range(sibling, 0, fd, 0, 0));
	ok(close(sibling));

	if (race->start == NEW || starts_overwritten(race))
		equal(pwrite(fd, race->before.bytes, race->before.size, 0), race->before.size);
	if (race->start == CUT || race->start == HOLE)
		ok(ftruncate(fd, race->before.size));
	if (race->start == CLEAN) {
		ok(read_content(fd, &content));
		ok(fdatasync(fd));
	}
	if (race->tight) {
		ok(close(ok(creat("taker", 0644))));
		fill_disk(race->spare);
	}
}

static void change_sibling(const char *name, const struct race *race)
{
	static struct content content;
	int fd;

	if (race->fate == REMOVED)
		ok(unlink(name));
	if (race->fate == SHORTENED)
		ok(truncate(name, race->cut));
	if (race->fate != OVERWRITTEN)
		return;
	sibling_after(race, &content);
	fd = ok(open(name, O_WRONLY));
	equal(write(fd, content.bytes, race->before.size), race->before.size);
	ok(fdatasync(fd));
	ok(close(fd));
}

static void take_free_blocks(void)
{
	int fd = ok(open("taker", O_WRONLY | O_APPEND | O_DIRECT));
	ssize_t written;

	commit();
	memset(taken, TAKER, MAX_TAKEN);
	written = write(fd, taken, MAX_TAKEN);
	check(written > 0 || errno == ENOSPC);
	ok(close(fd));
}

/* Waits until an operation returns or reaches the disk. It may be blocked by the other. */
static void await_operation(int thread, const atomic_bool *returned, bool or_held)
{
	for (int i = 0; i < MAX_PAUSES; i++) {
		if (returned[thread] || (or_held && disk_is_holding(thread)))
			return;
		usleep(PAUSE);
	}
}

/*
 * In a STAGED race the first operation finds its blocks shared, and the second may
 * find that they no longer are. The first then ends, and the blocks that it frees
 * go to the taker while the second's request is still on its way to them.
 */
void disturb(const struct file *file, const struct race *race, const atomic_bool returned[2])
{
	bool staged = race->timing == STAGED;

	if (staged)
		await_operation(0, returned, true);
	change_sibling(name_for(file->name, "sibling"), race);
	if (race->fate != KEPT)
		commit();
	if (staged) {
		disk_hold(1);
		start_second();
		await_operation(1, returned, true);
		disk_release(0);
		await_operation(0, returned, false);
	}
	if (race->tight)
		take_free_blocks();
	disk_release(1);
}

static const char *verify_taker(void)
{
	int fd = ok(open("taker", O_RDONLY | O_DIRECT));
	ssize_t size = ok(read(fd, taken, MAX_TAKEN));

	ok(close(fd));
	for (off_t i = 0; i < size; i++)
		if (taken[i] != TAKER)
			return wrong("byte %ld of the taker is %hhu", i, taken[i]);
	return NULL;
}

const char *finish_shared(const struct file *file, const struct race *race)
{
	const char *why = NULL;

	for (int i = 0; i < 2 && !failing; i++)
		if (has_peer(&race->ops[i]))
			ok(fdatasync(file->peers[i]));
	if (race->tight) {
		why = verify_taker();
		ok(unlink("taker"));
		ok(unlink("filler"));
		commit();
	}
	return why;
}

/* Reads the file from the disk. If @grow, it is grown first, which must add only zeros. */
static const char *verify_other(const char *name, const char *role, struct content *wanted,
				bool grow)
{
	static _Alignas(BLOCK) char bytes[MAX_SIZE];
	static struct content found;
	static char text[200];
	int fd = ok(open(name_for(name, role), O_RDWR | O_DIRECT));
	const char *why;

	if (grow) {
		equal(lseek(fd, 0, SEEK_END), wanted->size);
		ok(ftruncate(fd, MAX_SIZE));
		wanted->size = MAX_SIZE;
	}
	found.size = ok(pread(fd, bytes, MAX_SIZE, 0));
	memcpy(found.bytes, bytes, found.size);
	ok(close(fd));
	why = compare(&found, wanted);
	if (!why)
		return NULL;
	snprintf(text, sizeof(text), "in the %s, %s", role, why);
	return text;
}

const char *verify_others(const char *name, const struct race *race,
			  const struct content clones_out[2], bool grow)
{
	static struct content wanted;
	const char *why = NULL;

	if (race->fate != REMOVED) {
		sibling_after(race, &wanted);
		why = verify_other(name, "sibling", &wanted, grow);
	}
	for (int i = 0; i < 2 && !why; i++) {
		if (!has_peer(&race->ops[i]))
			continue;
		if (race->ops[i].kind == CLONE_OUT)
			wanted = clones_out[i];
		else
			peer_before(race, &race->ops[i], &wanted);
		if (wanted.size >= 0)
			why = verify_other(name, peer_roles[i], &wanted, grow);
	}
	return why;
}
