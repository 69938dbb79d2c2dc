// SPDX-License-Identifier: GPL-2.0
/*
 * The record of a run, in shared memory and in a file. Only the build that wrote
 * a file can read it, since the file names the writers' steps by their seed.
 */
#include <err.h>
#include <stddef.h>
#include <string.h>

#include "concurrent.h"
#include "shim.h"

#define HEADER_SIZE	offsetof(struct history, events)

struct history *history;

const char * const fault_names[FAULTS] = {
	"none", "data-fails", "writes-fail", "flush-fails", "all-fails", "flushes-dropped",
};

const struct recipe *run_start(const struct run *run)
{
	const struct recipe *recipe = &recipes[run->recipe];

	nwriters = recipe->writers;
	layout = recipe->layout;
	snprintf(run_name, sizeof(run_name), "%s, %s image, fault %s, seed %d", recipe->name,
		 run->full ? "full" : "bare", fault_names[run->fault], run->seed);
	return recipe;
}

void writer_start(const struct run *run, int writer, struct plan *plan)
{
	model = &models[writer];
	model_start(run->full);
	model->reflink = recipes[run->recipe].reflink;
	*plan = (struct plan){
		.recipe = &recipes[run->recipe],
		.load.random = run->seed * MAX_WRITERS + writer,
		.load.names = run->full && !writer ? NAMES : SHORT_NAMES,
	};
}

void record_start(void)
{
	history = shared(sizeof(*history));
}

void record(struct event event)
{
	int place = history->count++;

	if (place >= MAX_EVENTS)
		errx(2, "a run may have only %d events", MAX_EVENTS);
	history->events[place] = event;
}

size_t record_bytes(const void *data, size_t len)
{
	size_t place = history->used;

	history->used += len;
	if (history->used > MAX_DATA)
		errx(2, "a run may write only %ld bytes", MAX_DATA);
	memcpy(history->data + place, data, len);
	return place;
}

void record_save(const struct run *run, const struct served *medium, FILE *file)
{
	size_t size = HEADER_SIZE + history->count * sizeof(struct event);

	history->run = *run;
	history->disk_sum = crc32c(0, medium->bytes, medium->size);
	if (!fwrite(history, size, 1, file) || !fwrite(history->data, history->used, 1, file))
		err(2, "cannot save the record");
}

void record_load(const char *path)
{
	FILE *file = fopen(path, "r");

	if (!file)
		err(2, "%s", path);
	if (!fread(history, HEADER_SIZE, 1, file) ||
	    (size_t)history->count > MAX_EVENTS || history->used > MAX_DATA ||
	    !fread(history->events, history->count * sizeof(struct event), 1, file) ||
	    !fread(history->data, history->used, 1, file))
		errx(2, "%s is not a whole record", path);
	fclose(file);
}

bool record_ends_with(const char *bytes, size_t size)
{
	return crc32c(0, bytes, size) == history->disk_sum;
}
