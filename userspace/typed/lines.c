// SPDX-License-Identifier: GPL-2.0
/* Splits a text into the lines that hold something. A quoted cell may go on over several. */
#include "typed.h"

#define MAX_CELL_LINES	32

static char *line_end(char *at)
{
	return at + strcspn(at, "\r\n");
}

static char *next_line(char *end)
{
	return end + (strncmp(end, "\r\n", 2) ? !!*end : 2);
}

/* Whether a cell opens with a quote that does not close before @end. A ditto mark is no such. */
static bool leaves_quote_open(const char *at, const char *end)
{
	bool open = false, at_start = true, odd = false;
	const char *quote;

	for (quote = at; (quote = memchr(quote, '"', end - quote)); quote++)
		odd = !odd;
	if (!odd)
		return false;
	for (; at < end; at++) {
		if (!open && at_start && is_comment(at))
			return false;
		if (*at == '"' && open && at[1] == '"')
			at++;
		else if (*at == '"')
			open = !open && at_start && at + 1 + strspn(at + 1, BLANKS) < end;
		if (*at != ' ')
			at_start = strchr(DELIMITERS, *at);
	}
	return open;
}

/*
 * Joins the next lines to the one at @start while a quote is open, and returns how many. A
 * stray quote must not swallow the defects after it: that gives -1.
 */
static int join_quoted(char *start)
{
	int joined;

	for (joined = 0; leaves_quote_open(start, line_end(start)); joined++) {
		char *end = line_end(start), *next = next_line(end);

		if (!*next || joined == MAX_CELL_LINES ||
		    count_numbers(next, "\"\r\n") >= NEEDED_COLUMNS)
			return -1;
		memset(end, ' ', next - end);
	}
	return joined;
}

/* A spreadsheet quotes a whole line that was pasted into one cell. */
static char *unquote(char *text)
{
	char *quote = *text == '"' ? strchr(text + 1, '"') : NULL;

	if (!quote || quote[1 + strspn(quote + 1, BLANKS DELIMITERS)])
		return text;
	*quote = '\0';
	return text + 1;
}

/* Empty rows, rules under a heading, and the fences around a block of Markdown. */
static bool holds_nothing(const char *text)
{
	return !text[strspn(text, BLANKS DELIMITERS "-=_+*~:./\"'()[]")] ||
	       !strncmp(text, "```", 3);
}

/* Cuts @text up. Returns how many *@lines there are, or -1. Either way they are to be freed. */
int split_lines(struct line **lines, char *text, const char *path)
{
	unsigned int number = 1;
	int count = 0;

	*lines = NULL;
	while (*text) {
		int joined = join_quoted(text);
		char *end = line_end(text), *next = next_line(end);

		if (joined < 0)
			return fail("%s:%u: a quote is not closed on this line", path, number);
		*end = '\0';
		text = unquote(text + strspn(text, " \f\v"));
		if (!holds_nothing(text)) {
			if (!(count & (count - 1)))
				*lines = must_have(reallocarray(*lines, 2 * count + 1,
								sizeof(**lines)));
			(*lines)[count++] = (struct line) { text, number };
		}
		number += 1 + joined;
		text = next;
	}
	return count;
}
