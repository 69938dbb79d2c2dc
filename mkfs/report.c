// SPDX-License-Identifier: GPL-2.0
/*
 * What mkfs.simplefs says on standard error: failures, notices and progress.
 */
#include <ctype.h>
#include <stdarg.h>
#include <unistd.h>

#include "mkfs.h"

bool quiet;
static bool progress_shown;

static void clear_progress(void)
{
	if (progress_shown)
		fputs("\r\033[K", stderr);
	progress_shown = false;
}

/* A file's name may hold anything, so control characters, C1 in UTF-8 too, become '?'. */
static void __printf(1, 0) say(const char *fmt, va_list args)
{
	char line[2 * PATH_MAX];

	vsnprintf(line, sizeof(line), fmt, args);
	for (u8 *c = (u8 *)line; *c; c++) {
		if (c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0)
			memset(c, '?', 2);
		else if (iscntrl(*c))
			*c = '?';
	}
	clear_progress();
	fprintf(stderr, "mkfs.simplefs: %s\n", line);
}

void notice(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	say(fmt, args);
	va_end(args);
}

void die(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	say(fmt, args);
	va_end(args);
	_exit(EXIT_FAILURE);
}

const char *cause(int err)
{
	return *sfs_message() ? sfs_message() : strerror(-err);
}

void *checked(void *memory)
{
	if (!memory)
		die("out of memory");
	return memory;
}

void show_progress(const char *what, u64 done, u64 total)
{
	static time_t last;
	time_t now = time(NULL);

	if (done >= total) {
		clear_progress();
	} else if (last && now != last && !quiet && isatty(STDERR_FILENO)) {
		fprintf(stderr, "\r%s: %u%%", what, (u32)(100 * done / total));
		progress_shown = true;
	}
	last = now;
}
