// SPDX-License-Identifier: GPL-2.0
/*
 * The processes of a run: the writers, and one each that syncs, trims and freezes.
 *
 * A writer has several threads, which share its model and its files. They begin
 * its steps in order, and run at once any steps whose order cannot matter.
 *
 * A call may fail only after the disk has. The process then ends, and its last
 * steps stay begun for ever, so the model allows them to be there or not. All that
 * the process was promised before still has to hold.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>
#include <linux/fs.h>

#include "concurrent.h"

#define PAUSE		10000	/* microseconds */

/* The threads of one writer share these. @lock covers them, and the model. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t step_returned = PTHREAD_COND_INITIALIZER;
static bool returned[MAX_STEPS];
static struct plan plan;

static struct progress progress_now(void)
{
	struct progress progress;

	for (int writer = 0; writer < MAX_WRITERS; writer++)
		progress.steps[writer] = state->complete[writer];
	return progress;
}

int steps_complete(void)
{
	int sum = 0;

	for (int writer = 0; writer < MAX_WRITERS; writer++)
		sum += state->complete[writer];
	return sum;
}

static _Noreturn void give_up(const char *what, int error)
{
	/* No other thread may be ended halfway through recording an event. */
	pthread_mutex_lock(&lock);
	if (!state->fired || (error != EIO && error != EROFS))
		fail("%s: %s", what, strerror(error));
	_exit(0);
}

static void on_bus_error(int number)
{
	give_up("a store through a mapping", EIO);
}

/*
 * A step that changes names or open files runs alone, because the steps around
 * it depend on those.
 */
static bool runs_alone(const struct op *op)
{
	return !changes_data(op) && !syncs_file(op);
}

static bool only_allocates(const struct op *op)
{
	return op->kind == ALLOCATE || op->kind == RESERVE || op->kind == UNSHARE;
}

static bool are_disjoint(const struct op *a, const struct op *b, off_t unit)
{
	return roundup(a->offset + a->len, unit) <= b->offset ||
	       roundup(b->offset + b->len, unit) <= a->offset;
}

/* Whether two changes to one file leave the same bytes in either order. */
static bool commute(const struct op *a, const struct op *b)
{
	if (a->kind == TRUNCATE || b->kind == TRUNCATE || shares_blocks(a) || shares_blocks(b))
		return false;
	if (only_allocates(a) || only_allocates(b))
		return true;
	if (is_direct(a) == is_direct(b))
		return are_disjoint(a, b, 1);
	/*
	 * Linux does not define a direct write to a page that is being cached,
	 * and a fault may cache any page by reading ahead.
	 */
	return a->how != MAPPED && b->how != MAPPED && are_disjoint(a, b, getpagesize());
}

static bool changes_source(const struct step *step, const struct step *sharing)
{
	return changes_data(&step->op) && step->file == sharing->source;
}

/*
 * A truncate drops the dirty data past its size before it sets that size. If the file
 * then ends in a hole, an fsync that runs between the two finds no size to make durable.
 */
static bool cuts_in_hole(const struct step *step)
{
	off_t end = in_window(step->size);

	if (step->op.kind != TRUNCATE || !step->size)
		return false;
	return in_window(step->size - 1) == end || !step->data[end - 1];
}

/* Whether @later may begin while @earlier is running. */
static bool may_overlap(const struct step *earlier, const struct step *later)
{
	const struct op *a = &earlier->op, *b = &later->op;

	if (runs_alone(b) || changes_source(earlier, later) || changes_source(later, earlier))
		return false;
	if (earlier->file != later->file)
		return true;
	/* Once one sync has reported a failed write, a file that is opened later does not. */
	if (state->run.fault != NONE && syncs_file(a) && syncs_file(b))
		return false;
	/* The model takes an fsync to cover every earlier step, and no later one. */
	if (!changes_data(a) || !changes_data(b))
		return !changes_data(a) && !cuts_in_hole(later);
	/* A store through a mapping must wait until the file has grown to hold it. */
	if (b->how == MAPPED && earlier->size > model->steps[earlier->previous].size)
		return false;
	return commute(a, b);
}

static void wait_for_step(int step)
{
	while (step && !returned[step])
		pthread_cond_wait(&step_returned, &lock);
}

/* Returns the number of the step, or 0 if none is left. */
static int begin_step(struct call *call)
{
	/* A thread keeps its turn while it waits, so that steps begin in order. */
	static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
	int writer = model - models, now = 0;

	pthread_mutex_lock(&turn);
	pthread_mutex_lock(&lock);
	if (runs_alone(&model->steps[model->last].op))
		wait_for_step(model->last);
	if (model->last < state->run.steps) {
		plan_next(&plan, call);
		now = model->last;
		for (int i = state->complete[writer] + 1; i < now; i++)
			if (!may_overlap(&model->steps[i], &model->steps[now]))
				wait_for_step(i);
		record((struct event){ BEGAN, .writer = writer });
	}
	pthread_mutex_unlock(&lock);
	pthread_mutex_unlock(&turn);
	return now;
}

static void end_step(int now)
{
	int writer = model - models;
	atomic_int *complete = &state->complete[writer];

	pthread_mutex_lock(&lock);
	record((struct event){ RETURNED, .writer = writer, .step = now });
	model_end(now);
	returned[now] = true;
	while (returned[*complete + 1])
		++*complete;
	pthread_cond_broadcast(&step_returned);
	pthread_mutex_unlock(&lock);
}

static void *run_thread(void *mnt)
{
	struct call call;

	for (int now = begin_step(&call); now; now = begin_step(&call)) {
		int error = syscalls.call(mnt, &call);

		/*
		 * A write that the disk has cut short gives ENOSPC, and a dedupe
		 * may miss the bytes that it has lost.
		 */
		if ((error == -ENOSPC || error == -EBADE) && state->fired)
			error = -EIO;
		if (error) {
			char what[20];

			snprintf(what, sizeof(what), "step %d", now);
			give_up(what, -error);
		}
		end_step(now);
	}
	return NULL;
}

static void run_writer(struct mount *mnt, int writer)
{
	int count = recipes[state->run.recipe].threads;
	pthread_t threads[MAX_THREADS];

	writer_start(&state->run, writer, &plan);
	signal(SIGBUS, on_bus_error);
	for (int i = 0; i < count; i++)
		if (pthread_create(&threads[i], NULL, run_thread, mnt))
			errx(2, "cannot start a thread");
	for (int i = 0; i < count; i++)
		pthread_join(threads[i], NULL);
	if (!state->fired)
		check_mounted(&syscalls, mnt, model->last);
}

/*
 * syncfs() fails if any write has failed since @root was opened, so its success
 * is a promise even on a failing disk.
 */
static void sync_all(int root)
{
	struct progress before = progress_now();

	if (syncfs(root))
		give_up("syncfs", errno);
	record((struct event){ SYNCED, .progress = before });
}

static void trim(int root)
{
	struct fstrim_range all = { .len = UINT64_MAX };

	if (ioctl(root, FITRIM, &all))
		give_up("trim", errno);
}

/*
 * A freeze does not report file data that could not be written, so it is a
 * promise only while the disk is sound.
 */
static void freeze(int root)
{
	struct progress before = progress_now();

	if (ioctl(root, FIFREEZE))
		give_up("freeze", errno);
	if (!state->fired)
		record((struct event){ SYNCED, .progress = before });
	usleep(PAUSE);
	if (ioctl(root, FITHAW))
		fail("thaw: %m");
}

static const struct job {
	void (*run)(int root);
	int period;		/* the writers' steps from one run to the next, at most */
} background_jobs[] = { { sync_all, 60 }, { trim, 150 }, { freeze, 150 } };

static void run_job(const struct job *job, int root)
{
	uint64_t random = state->run.seed * ARRAY_SIZE(background_jobs) + (job - background_jobs);

	while (state->working) {
		int next = steps_complete() + 1 + random_below(&random, job->period);

		while (state->working && steps_complete() < next)
			usleep(PAUSE);
		job->run(root);
	}
}

/* The writers have the first numbers, and the background jobs the rest. */
static pid_t start_process(struct mount *mnt, int number)
{
	/*
	 * The root is opened before the disk can fail, so that syncfs() on it
	 * reports every failure.
	 */
	int root = open(".", O_RDONLY);
	pid_t child = fork();

	if (root < 0 || child < 0)
		err(2, "cannot start a process");
	if (child) {
		close(root);
		return child;
	}
	if (number < nwriters)
		run_writer(mnt, number);
	else
		run_job(&background_jobs[number - nwriters], root);
	_exit(0);
}

void run_writers(struct mount *mnt)
{
	pid_t children[MAX_WRITERS + ARRAY_SIZE(background_jobs)];
	int count = nwriters + ARRAY_SIZE(background_jobs), error = mount_enter(mnt), failed = 0;

	if (error)
		fail("cannot mount: %s", strerror(-error));
	state->working = nwriters;
	for (int i = count; i--;)
		children[i] = start_process(mnt, i);
	for (int i = 0; i < count; i++) {
		int status;

		failed += waitpid(children[i], &status, 0) < 0 || status;
		if (i < nwriters)
			state->working--;
	}
	error = mount_leave(mnt);
	if (error || failed)
		errx(1, "%s: %s", run_name, error ? strerror(-error) : "a process failed");
	if (!state->fired)
		record((struct event){ SYNCED, .progress = progress_now() });
}
