// SPDX-License-Identifier: GPL-2.0
/*
 * Input: the lines of a script, the words of a line, and numbers.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "shell.h"

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define NO_BREAK_SPACE	"\xc2\xa0"	/* comes with commands copied from a web page */

static size_t blank(const char *text)
{
	if (!strncmp(text, NO_BREAK_SPACE, 2))
		return 2;
	return *text && strchr(" \t\r\n\f\v", *text);
}

/* Copies one word to @to, less its quotes, and returns what follows it. */
static const char *take_word(const char *from, char *to, char *quote)
{
	for (; *from && (*quote || !blank(from)); from++) {
		if (*from == *quote)
			*quote = 0;
		else if (!*quote && (*from == '"' || *from == '\''))
			*quote = *from;
		else if (*from == '\\' && from[1] &&
			 (!*quote || (*quote == '"' && strchr("\"\\", from[1]))))
			*to++ = *++from;
		else
			*to++ = *from;
	}
	*to = 0;
	return from;
}

/* Quotes, backslashes and # work as in sh. Returns what is wrong, or NULL. */
const char *split_words(const char *line, struct words *words)
{
	char *to = words->text;

	memset(words, 0, sizeof(*words));
	if (strlen(line) > MAX_LINE)
		return "the line is too long: the limit is 8192 bytes";
	if (!strncmp(line, BYTE_ORDER_MARK, 3))
		line += 3;
	for (;;) {
		while (blank(line))
			line += blank(line);
		if (!*line || *line == '#')
			return words->quote ? "a quote is not closed" : NULL;
		line = take_word(line, to, &words->quote);
		words->unfinished = !*line;
		words->last = to;
		if (words->count < MAX_WORDS)
			words->word[words->count] = to;
		words->count++;
		to += strlen(to) + 1;
	}
}

bool is_number(const char *text)
{
	return *text && !text[strspn(text, "0123456789")];
}

bool parse_number(const char *text, uint32_t *number)
{
	unsigned long long value = strtoull(text, NULL, 10);

	*number = value;
	return is_number(text) && value <= UINT32_MAX;
}

/*
 * Reads a line that ends in LF, CRLF, CR or nothing. Of one that is too long it
 * keeps a byte too many. Returns 1, 0 at the end, or -1 if it cannot go on.
 */
int read_script(char line[static MAX_LINE + 2])
{
	static bool after_cr;
	size_t len = 0;
	int c = getchar();

	if (after_cr && c == '\n')
		c = getchar();
	script_line++;
	for (; c > 0 && c != '\n' && c != '\r'; c = getchar())
		if (len <= MAX_LINE)
			line[len++] = c;
	line[len] = 0;
	after_cr = c == '\r';

	if (caught_signal)
		return -1;
	if (ferror(stdin)) {
		fail_errno("standard input", errno);
		return -1;
	}
	if (!c || !strncmp(line, "\xff\xfe", 2) || !strncmp(line, "\xfe\xff", 2)) {
		fail("the script is UTF-16, or not text: save it as UTF-8");
		return -1;
	}
	return c != EOF || len;
}
