// SPDX-License-Identifier: GPL-2.0
/*
 * fstest TOPIC				list the topic's cases
 * fstest TOPIC CASE IMAGE [ARG]...	run one on an image file or a block device
 *
 * Starting a process is slow under emulation, so the guest tests keep their
 * loops and system calls in this one program.
 */
#include <stdarg.h>

#include "fstest.h"

static struct test *tests, **last = &tests;

void add_test(struct test *test)
{
	*last = test;
	last = &test->next;
}

void fail_at(const char *where, int line, const char *fmt, ...)
{
	va_list args;

	fprintf(stderr, "%s:%d: ", where, line);
	va_start(args, fmt);
	vfprintf(stderr, fmt, args);
	va_end(args);
	fputc('\n', stderr);
	exit(1);
}

long ok_at(const char *where, int line, const char *text, long result)
{
	if (result < 0)
		fail_at(where, line, "%s: %m", text);
	return result;
}

void equal_at(const char *where, int line, const char *text, long got, long want)
{
	if (got != want)
		fail_at(where, line, "%s is %ld, not %ld", text, got, want);
}

static void run(const struct test *test)
{
	umask(0);
	watch_log();
	attach(O_RDWR);
	if (test->mounted)
		mount_image(0, "");
	test->run();
	unmount();
}

int main(int argc, char **argv)
{
	bool found = false;

	for (const struct test *test = tests; test && argc > 1; test = test->next) {
		if (strcmp(test->topic, argv[1]))
			continue;
		if (argc == 2) {
			found = true;
			puts(test->name);
		} else if (argc > 3 && !strcmp(test->name, argv[2])) {
			found = true;
			image = argv[3];
			arguments = argv + 4;
			run(test);
		}
	}
	if (!found)
		fputs("no such case; usage: fstest TOPIC [CASE IMAGE [ARG]...]\n", stderr);
	return found ? 0 : 2;
}
