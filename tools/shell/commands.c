// SPDX-License-Identifier: GPL-2.0
/*
 * The table of commands, and the checks and the commit that surround each one.
 */
#include <ctype.h>
#include <string.h>

#include "shell.h"

enum {
	MOUNTED = 1,	/* needs a mounted disk */
	UNMOUNTED = 2,	/* needs an unmounted disk */
	WRITES = 4,
	SFSSH_ONLY = 8,
	NOT_SFSSH = 16,
	/*
	 * The command runs even if the disk is not mounted. Given an inumber,
	 * it then prints "0 bytes copied", as the instructors' shells do.
	 */
	COPIES = 32,
};

static enum outcome do_help(struct shell *sh, char **arg);

static enum outcome do_quit(struct shell *sh, char **arg)
{
	sh->quit = true;
	return DONE;
}

const struct command commands[] = {
	{ "format",	"",	do_format,	UNMOUNTED | WRITES },
	{ "mount",	"",	do_mount,	UNMOUNTED },
	{ "debug",	"",	do_debug,	0 },
	{ "create",	"",	do_create,	MOUNTED | WRITES },
	{ "delete",	"i",	do_delete,	MOUNTED | WRITES | NOT_SFSSH },
	{ "remove",	"i",	do_delete,	MOUNTED | WRITES | SFSSH_ONLY },
	{ "cat",	"i",	do_cat,		MOUNTED | COPIES },
	{ "getsize",	"i",	do_getsize,	MOUNTED | NOT_SFSSH },
	{ "stat",	"i",	do_getsize,	MOUNTED | SFSSH_ONLY },
	{ "copyin",	"fi",	do_copyin,	MOUNTED | COPIES | WRITES },
	{ "copyout",	"if",	do_copyout,	MOUNTED | COPIES },
	{ "clone",	"ii",	do_clone,	MOUNTED | WRITES },
	{ "extract",	"pd",	do_extract,	MOUNTED },
	{ "ls",		"P",	do_ls,		MOUNTED },
	{ "mkdir",	"p",	do_mkdir,	MOUNTED | WRITES },
	{ "rm",		"p",	do_rm,		MOUNTED | WRITES },
	{ "df",		"",	do_df,		MOUNTED },
	{ "map",	"OF",	do_map,		0 },
	{ "diff",	"o",	do_diff,	0 },
	{ "upgrade",	"",	do_upgrade,	WRITES },
	{ "help",	"",	do_help,	0 },
	{ "quit",	"",	do_quit,	0 },
	{ "exit",	"",	do_quit,	0 },
	{ }
};

bool has_command(const struct shell *sh, const struct command *command)
{
	return !(command->flags & (sh->dialect->sfssh ? NOT_SFSSH : SFSSH_ONLY));
}

const struct command *find_command(const struct shell *sh, const char *name)
{
	for (const struct command *command = commands; command->name; command++)
		if (has_command(sh, command) && !strcmp(command->name, name))
			return command;
	return NULL;
}

/*
 * Prints the arguments that @args describes. @at_length selects the longer
 * names that simplefs and svsfs use in a usage message.
 */
static void print_args(FILE *out, const char *args, bool at_length)
{
	for (; *args; args++) {
		if (*args == 'i')
			fputs(at_length ? " <inumber>" : " <inode>", out);
		else if (*args == 'f')
			fputs(at_length ? " <filename>" : " <file>", out);
		else if (*args == 'd')
			fputs(" <dir>", out);
		else if (tolower(*args) == 'o')
			fputs(*args == 'o' ? " <image>" : " [<image>]", out);
		else if (*args == 'F')
			fputs(" [<file.svg>]", out);
		else
			fputs(*args == 'p' ? " <path>" : " [<path>]", out);
	}
	fputc('\n', out);
}

static enum outcome do_help(struct shell *sh, char **arg)
{
	puts("Commands are:");
	for (const struct command *command = commands; command->name; command++) {
		if (has_command(sh, command)) {
			printf("    %-*s", *command->args ? 7 : 0, command->name);
			print_args(stdout, command->args, false);
		}
	}
	return DONE;
}

/*
 * If the unknown command @word belongs to another course, or only has the wrong
 * case, says what to type instead.
 */
static void hint(const struct shell *sh, const char *word)
{
	const struct command *meant = commands;

	while (meant->name && strcasecmp(meant->name, word) != 0)
		meant++;
	if (!meant->name)
		return;
	if (has_command(sh, meant)) {
		fail("commands are in lower case: type '%s'", meant->name);
		return;
	}
	for (const struct command *ours = commands; ours->name; ours++)
		if (ours->run == meant->run && has_command(sh, ours))
			fail("'%s' is another course's command: here it is '%s'", meant->name,
			     ours->name);
}

/*
 * Returns the command that @words names. If there is none, or the number of
 * arguments is wrong, prints the course's error message and returns NULL.
 */
static const struct command *check_words(struct shell *sh, const struct words *words)
{
	const struct command *command = find_command(sh, words->word[0]);
	FILE *out = sh->batch ? stderr : stdout;
	bool sfssh = sh->dialect->sfssh;
	int given = words->count - 1;

	if (!command) {
		fputs(sfssh ? "Unknown command: " : "unknown command: ", out);
		put_text(out, words->word[0]);
		fprintf(out, "\n%s 'help' for a list of commands.\n", sfssh ? "Type" : "type");
		hint(sh, words->word[0]);
		return NULL;
	}
	if (given > strlen(command->args) || islower(command->args[given])) {
		fprintf(out, "%s: %s", sfssh ? "Usage" : "use", command->name);
		print_args(out, command->args, !sfssh);
		return NULL;
	}
	return command;
}

/*
 * Checks that the disk is in the state that a command with @flags needs. Under
 * -c, mounts or unmounts it as needed.
 */
static enum outcome prepare(struct shell *sh, unsigned int flags)
{
	if ((flags & WRITES) && sh->read_only)
		return fail("%s is open read-only", sh->path);
	if ((flags & UNMOUNTED) && sh->vol)
		return sh->batch ? unmount_disk(sh) : fail("the disk is mounted");
	if (!(flags & MOUNTED))
		return DONE;

	if (!sh->vol && !sh->batch)
		return flags & COPIES ? DONE : fail(NOT_MOUNTED);
	if (!sh->vol && mount_disk(sh))
		return FAILED;
	if ((flags & WRITES) && sh->info.read_only)
		return fail("the disk is mounted read-only");
	return DONE;
}

static enum outcome run_command(struct shell *sh, const struct command *command, char **arg)
{
	enum outcome outcome;
	int error;

	if (prepare(sh, command->flags))
		return FAILED;
	outcome = command->run(sh, arg);

	/*
	 * Commit after each command that writes. That also makes the blocks
	 * that it freed available, so that the next command gets the lowest
	 * free block, as in the courses.
	 */
	error = (command->flags & WRITES) && sh->vol ? sfs_sync(sh->vol) : 0;
	return error ? fail_library(sh->path, error) : outcome;
}

bool line_writes(const struct shell *sh, const char *line)
{
	const struct command *command;
	struct words words;

	if (split_words(line, &words) || !words.count)
		return false;
	command = find_command(sh, words.word[0]);
	return command && (command->flags & WRITES);
}

static const char *name_in_failure(const struct shell *sh, const struct command *command)
{
	if (!sh->dialect->sfssh && (command->run == do_copyin || command->run == do_copyout))
		return "copy";
	return command->name;
}

enum outcome run_line(struct shell *sh, const char *line)
{
	const struct command *command;
	enum outcome outcome;
	struct words words;
	const char *wrong = split_words(line, &words);

	if (wrong)
		return fail("%s", wrong);
	if (!words.count)
		return DONE;
	command = check_words(sh, &words);
	if (!command)
		return ANSWERED;
	outcome = run_command(sh, command, words.word + 1);
	if (outcome == FAILED && !sh->batch)
		printf("%s failed!\n", name_in_failure(sh, command));
	return outcome;
}
