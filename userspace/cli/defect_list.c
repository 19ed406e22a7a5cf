// SPDX-License-Identifier: GPL-2.0
/*
 * Reads a list of defects as a person types it from a drive's label. The
 * columns are cylinder, head and byte, unless a heading or labels say otherwise.
 */
#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>

#include "cli.h"

#define MAX_COLUMNS	8
#define SEPARATORS	" \t,;:|/=\"'()[]_\032\f"
#define LEAST_TITLE_WORD 3
#define EXPECTED	"; each line is: cylinder head byte"

enum column {
	CYLINDER,
	HEAD,
	BYTE,
	LENGTH,
	ROW_NUMBER,
	SOURCE,		/* and all after it is ignored, as "retrodisk defects" prints it */
	FILLER,
	UNKNOWN,
};

static const char *const column_words[] = {
	[CYLINDER] = " c cy cyl cyls cylinder cylinders trk track ",
	[HEAD] = " h hd hds head heads surface ",
	[BYTE] = " b byte bytes bfi offset pos position ",
	[LENGTH] = " len length size ",
	[ROW_NUMBER] = " no nr item row ",
	[SOURCE] = " source factory label grown suspect ",
	[FILLER] = " from index count in of ",
};

/* What one line holds. */
struct line {
	u32 numbers[MAX_COLUMNS];
	enum column labels[MAX_COLUMNS];	/* the word before each, or UNKNOWN */
	unsigned int count;
	enum column heading[MAX_COLUMNS];
	unsigned int heading_count;
	bool has_title_word;
	const char *junk;			/* the first that is no number or label */
	int junk_length;
};

struct parser {
	const char *path;
	const struct rd_model *model;
	struct defect_list *list;
	unsigned int line_number;
	unsigned int found;
	bool headed;
	enum column columns[MAX_COLUMNS];
	unsigned int column_count;
};

const char *const defect_source_names[] = {
	[RETRODISK_DEFECT_FACTORY] = "factory",
	[RETRODISK_DEFECT_LABEL] = "label",
	[RETRODISK_DEFECT_GROWN] = "grown",
	[RETRODISK_DEFECT_SUSPECT] = "suspect",
};

/* Unless it is there already, from whichever source. */
void defect_list_add(struct defect_list *list, const struct retrodisk_defect *defect)
{
	u32 i;

	for (i = 0; i < list->count; i++) {
		const struct retrodisk_defect *known = &list->defects[i];

		if (known->cylinder == defect->cylinder && known->head == defect->head &&
		    known->byte == defect->byte && known->length == defect->length)
			return;
	}
	list->defects = must_have(reallocarray(list->defects, list->count + 1, sizeof(*defect)));
	list->defects[list->count++] = *defect;
}

static enum column column_named(const char *word, int length)
{
	enum column column;
	char spaced[16];

	snprintf(spaced, sizeof(spaced), " %.*s ", length, word);
	for (column = CYLINDER; column < UNKNOWN && length < (int)sizeof(spaced) - 3; column++)
		if (strcasestr(column_words[column], spaced))
			return column;
	return UNKNOWN;
}

static void note_junk(struct line *line, const char *start)
{
	if (line->junk)
		return;
	line->junk = start;
	line->junk_length = strcspn(start, " \t,;");
}

static void note_word(struct line *line, enum column column)
{
	unsigned int i;

	for (i = 0; i < line->heading_count; i++)
		if (line->heading[i] == column)
			return;
	if (column < FILLER && i < MAX_COLUMNS)
		line->heading[line->heading_count++] = column;
}

/* A dash or a full stop separates, but not as a sign or a decimal point. */
static bool is_separator(const char *text, const char *at)
{
	bool after_digit = at > text && isdigit(at[-1]);

	if (*at == '-')
		return after_digit || !isdigit(at[1]);
	if (*at == '.')
		return !after_digit || !isdigit(at[1]);
	return strchr(SEPARATORS "+*", *at);
}

static void scan_line(struct line *line, const char *text)
{
	enum column label = UNKNOWN;
	const char *at = text;

	while (*at && *at != '#' && strncmp(at, "//", 2) && (label != SOURCE || !line->count)) {
		const char *start = at;

		if (isdigit(*at) && line->count < MAX_COLUMNS) {
			unsigned long number = strtoul(start, (char **)&at, 10);

			line->labels[line->count] = label;
			line->numbers[line->count++] = min_t(unsigned long, number, UINT_MAX);
			label = UNKNOWN;
		} else if (isalpha(*at)) {
			while (isalpha(*at))
				at++;
			label = column_named(start, at - start);
			note_word(line, label);
			if (label == UNKNOWN)
				note_junk(line, start);
			line->has_title_word |= label == UNKNOWN && at - start >= LEAST_TITLE_WORD;
		} else if (!is_separator(text, at++)) {
			note_junk(line, start);
		}
	}
}

static __printf(2, 3) int fail_at(const struct parser *parser, const char *format, ...)
{
	char place[PATH_MAX], text[256];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	return fail_on(path_of(place, "%s:%u", parser->path, parser->line_number), "%s", text);
}

static bool is_heading(const struct line *line)
{
	unsigned int i, needed = 0;

	for (i = 0; i < line->heading_count; i++)
		needed += line->heading[i] <= BYTE;
	return !line->count && needed == 3;
}

static bool is_labelled(const struct line *line)
{
	unsigned int i;

	for (i = 0; i < line->count; i++)
		if (line->labels[i] > ROW_NUMBER)
			return false;
	return true;
}

/* It may have numbers in it, but a line that starts as a defect does is one gone wrong. */
static bool is_title(const struct line *line, const char *text)
{
	return line->has_title_word && line->junk <= text + strcspn(text, "0123456789") &&
	       line->heading_count < 3;
}

static int check_range(const struct parser *parser, const char *what, u32 value, u32 limit)
{
	if (value < limit)
		return 0;
	return fail_at(parser, "%s %u is beyond the %s's last, %u; are the columns in order?", what,
		       value, parser->model->name, limit - 1);
}

static int take_defect(struct parser *parser, const struct line *line)
{
	const struct rd_model *model = parser->model;
	u32 values[UNKNOWN] = {};
	unsigned int i, given = 0;

	if (line->count != parser->column_count && !is_labelled(line))
		return fail_at(parser, "there are %u numbers, not %u" EXPECTED, line->count,
			       parser->column_count);
	for (i = 0; i < line->count; i++) {
		enum column column = is_labelled(line) ? line->labels[i] : parser->columns[i];

		values[column] = line->numbers[i];
		given |= BIT(column);
	}
	if (~given & (BIT(CYLINDER) | BIT(HEAD) | BIT(BYTE)))
		return fail_at(parser, "a number is missing" EXPECTED);
	if (check_range(parser, "cylinder", values[CYLINDER], model->cylinders) ||
	    check_range(parser, "head", values[HEAD], model->heads) ||
	    check_range(parser, "byte", values[BYTE], model->track_bytes) ||
	    check_range(parser, "length", values[LENGTH], model->track_bytes + 1))
		return -1;

	parser->found++;
	defect_list_add(parser->list, &(struct retrodisk_defect) {
		.cylinder = values[CYLINDER],
		.head = values[HEAD],
		.source = RETRODISK_DEFECT_LABEL,
		.byte = values[BYTE],
		.length = values[LENGTH] > 2 ? values[LENGTH] : 0,
	});
	return 0;
}

static int parse_line(struct parser *parser, char *text)
{
	struct line line = {};
	unsigned int i;
	char *at;

	/* So that what a message quotes is plain text. */
	for (at = text; *at; at++)
		if (!isascii(*at) || (iscntrl(*at) && !strchr(SEPARATORS, *at)))
			*at = '?';
	scan_line(&line, text);

	if (is_heading(&line)) {
		parser->headed = true;
		parser->column_count = 0;
		for (i = 0; i < line.heading_count && line.heading[i] != SOURCE; i++)
			parser->columns[parser->column_count++] = line.heading[i];
		return 0;
	}
	if (!line.count)
		return 0;
	if (!parser->found && !parser->headed && is_title(&line, text)) {
		/* It could be a first defect gone wrong. */
		if (line.count > 1)
			remark("%s:%u: taken as a title", parser->path, parser->line_number);
		return 0;
	}
	if (line.junk)
		return fail_at(parser, "'%.*s' is no number" EXPECTED, line.junk_length, line.junk);
	return take_defect(parser, &line);
}

int defect_list_parse(struct defect_list *list, const char *path, const struct rd_model *model)
{
	struct parser parser = { path, model, list, .columns = { CYLINDER, HEAD, BYTE },
				 .column_count = 3 };
	char *text = read_text(path, "list of defects"), *line = text;
	int result = 0;

	if (!text)
		return -1;
	while (*line && !result) {
		char *end = line + strcspn(line, "\r\n");
		char *next = end + (strncmp(end, "\r\n", 2) ? !!*end : 2);

		*end = '\0';
		parser.line_number++;
		result = parse_line(&parser, line);
		line = next;
	}
	free(text);
	if (!result && !parser.found)
		return fail("%s lists no defect" EXPECTED, path);
	return result;
}
