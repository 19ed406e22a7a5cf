// SPDX-License-Identifier: GPL-2.0
/* Reads a list of defects: tells its titles, headings and rows apart, and checks each row. */
#include <ctype.h>
#include <stdarg.h>

#include "../cli/defects.h"
#include "../cli/text.h"
#include "typed.h"

#define LEAST_TITLE_LETTERS	3
/* What programs and people put for a number that they lack. */
#define PLACEHOLDERS		" nan inf null none nil err error unknown illegible unreadable "

struct list_reader {
	const char *path;
	const struct rd_model *model;
	struct defect_list *list;
	const struct line *lines;
	const struct line *end;
	const struct line *first_heading;	/* or NULL; one in a comment does not count */
	struct layout layout;

	const struct line *line;
	struct heading heading;			/* its count is 0 before there is one */
	const struct line *heading_line;
	const struct line *first_row;		/* under that heading, or NULL */
	unsigned int numbers_skipped;		/* in that row */
	unsigned int found;
};

static __printf(2, 3) int fail_at(const struct list_reader *reader, const char *format, ...)
{
	char place[PATH_MAX], text[256];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	return fail_on(path_of(place, "%s:%u", reader->path, reader->line->number), "%s", text);
}

static void remark_at(const struct list_reader *reader, const char *text)
{
	remark("%s:%u: %s", reader->path, reader->line->number, text);
}

static bool is_comment_line(const struct line *line)
{
	const char *text = line->text + strspn(line->text, BLANKS);

	/* A semicolon may also start a row whose first cell is empty. */
	return is_comment(text) || (*text == ';' && !strpbrk(text + 1, DIGITS ";"));
}

/* The most cells with something in them that one delimiter gives. */
static void split_widest(struct cells *widest, const char *text)
{
	const char *delimiter;
	struct cells cells;

	widest->filled = 0;
	widest->numbers = 0;
	for (delimiter = DELIMITERS; *delimiter; delimiter++) {
		split_at(&cells, text, *delimiter);
		if (cells.filled > widest->filled)
			*widest = cells;
	}
}

static bool is_real_word(const struct cell *cell)
{
	int i, letters = 0;

	for (i = 0; i < cell->length && !isdigit((u8)cell->text[i]); i++)
		letters += isalpha((u8)cell->text[i]) || !isascii(cell->text[i]);
	if (cell_is_one_of(cell, " s/n p/n sn "))
		return true;
	return letters >= LEAST_TITLE_LETTERS && !is_error_value(cell->text) &&
	       !cell_is_one_of(cell, PLACEHOLDERS) && !is_heading_word(cell);
}

/* Whether two numbers side by side could be a cylinder and a head, or a head and a byte. */
static bool has_part_of_a_defect(const struct cells *cells, const struct rd_model *model)
{
	const struct cell *cell;

	for (cell = cells->at; cell + 1 < cells->at + cells->count; cell++)
		if (cell->is_number && cell[1].is_number &&
		    min(cell->number, cell[1].number) < max_t(u32, model->heads, RD_MAX_HEADS))
			return true;
	return false;
}

/*
 * For a line above the first row. A title may have numbers in it, but a line that could be a
 * defect gone wrong is none. Above a heading, only one that starts as a row could be that.
 */
static bool is_title(const struct list_reader *reader, const char *text)
{
	struct cells cells, delimited;
	const struct cell *cell;

	split_loosely(&cells, text, SPLIT_WORDS);
	if (!cells.count)
		return true;
	if (is_error_value(cells.at[0].text))
		return false;
	if (reader->first_heading) {
		split_row(&delimited, text);
		return count_labels(text) < NEEDED_COLUMNS &&
		       !(isdigit((u8)*cells.at[0].text) && delimited.numbers > 1 &&
			 delimited.numbers * 2 > delimited.filled);
	}
	split_widest(&delimited, text);
	if (count_labels(text) > 1 || has_part_of_a_defect(&cells, reader->model) ||
	    (delimited.filled >= NEEDED_COLUMNS && delimited.numbers))
		return false;
	/* If the rows have words among their numbers, this may be one of them. */
	if (reader->layout.shape && !reader->layout.delimited && cells.numbers > 1)
		return false;
	for (cell = cells.at; cell < cells.at + cells.count && !isdigit((u8)*cell->text); cell++)
		if (is_real_word(cell) || (!strpbrk(text, DIGITS) && is_heading_word(cell)))
			return true;
	/* A name such as "ST-225" is too short for a row. */
	return cells.count == 1 && isalpha((u8)*cells.at[0].text) &&
	       !cell_is_one_of(cells.at, PLACEHOLDERS " n/a ") && !strchr(cells.at[0].text, '/') &&
	       strcspn(cells.at[0].text, DIGITS) > 1;
}

static bool has_title_word(const struct cells *cells)
{
	unsigned int i;

	for (i = 0; i < cells->count; i++)
		if (is_title_word(&cells->at[i]))
			return true;
	return false;
}

/* To pass over a heading in unknown words could swap the columns in silence. */
static int pass_title(const struct list_reader *reader, const struct heading *heading)
{
	const char *text = reader->line->text;
	unsigned int i, missing = BIT(NEEDED_COLUMNS) - 1;
	struct cells cells;
	bool moved = false;

	if (reader->first_heading || reader->heading.count)
		return 0;
	split_loosely(&cells, text, SPLIT_LETTERS);
	if (cells.numbers > 1)
		remark_at(reader, "taken as a title");
	if (cells.numbers || cells.count < NEEDED_COLUMNS - 1 || has_title_word(&cells))
		return 0;
	for (i = 0; i < heading->count; i++) {
		missing &= ~BIT(heading->columns[i]);
		moved |= heading->columns[i] < NEEDED_COLUMNS && heading->columns[i] != i;
	}
	if (heading->named > 1 || (moved && cells.count >= NEEDED_COLUMNS))
		return fail_at(reader,
			       "the heading has no column for the %s; name them cyl, head and byte (from index)",
			       column_names[ffs(missing) - 1]);
	if (cells.count == NEEDED_COLUMNS)
		remark_at(reader, "taken as a title, and the columns as: cylinder head byte");
	return 0;
}

/* A heading's second line, or a row of units. */
static bool read_units(struct list_reader *reader)
{
	const struct heading *heading = &reader->heading;
	struct cells cells;
	unsigned int i;

	split_loosely(&cells, reader->line->text, SPLIT_LETTERS);
	for (i = 0; i < cells.count; i++) {
		if (cell_is_one_of(&cells.at[i], " bit bits ") && i + 1 == cells.count &&
		    heading->columns[heading->count - 1] == LENGTH)
			reader->heading.length_in_bits = true;
		else if (!is_heading_word(&cells.at[i]))
			return false;
	}
	return true;
}

static bool is_end_mark(const char *text)
{
	struct cells cells;

	split_loosely(&cells, text, SPLIT_LETTERS);
	return cells.count && !strpbrk(text, DIGITS) && cell_is_one_of(cells.at, " end eof ");
}

static int check_range(const struct list_reader *reader, const struct row *row)
{
	const struct rd_model *model = reader->model;
	const u32 limits[] = {
		model->cylinders, model->heads, model->track_bytes, model->track_bytes + 1
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(limits); i++)
		if (row->values[i] >= limits[i])
			return fail_at(reader,
				       "%s %u is beyond the %s's last, %u; are the columns in order?",
				       column_names[i], row->values[i], model->name, limits[i] - 1);
	return 0;
}

static int take_row(struct list_reader *reader)
{
	const char *text = reader->line->text;
	struct row row;

	if (reader->heading.count ? row_read_headed(&row, text, &reader->heading) :
				    row_read_bare(&row, text, &reader->layout))
		return fail_at(reader, "%s", row.problem);
	/* Sorting a sheet moves its heading down, and a date above one looks like a row. */
	if (reader->first_heading && !reader->heading.count &&
	    count_labels(text) < NEEDED_COLUMNS)
		return fail_at(reader,
			       "a row stands above the heading in line %u; move it, or put # before it",
			       reader->first_heading->number);
	if (!reader->first_row) {
		reader->first_row = reader->line;
		reader->numbers_skipped = row.numbers_skipped;
	}
	if (row.numbers_skipped != reader->numbers_skipped)
		return fail_at(reader, "it has other columns than line %u; is a number missing?",
			       reader->first_row->number);
	if (check_range(reader, &row))
		return -1;

	reader->found++;
	defect_list_add(reader->list, &(struct retrodisk_defect) {
		.cylinder = row.values[CYLINDER],
		.head = row.values[HEAD],
		.source = RETRODISK_DEFECT_LABEL,
		.byte = row.values[BYTE],
		.length = row.values[LENGTH] > 2 ? row.values[LENGTH] : 0,
	});
	return 0;
}

/* "#3" in a first column of row numbers or notes looks like a row that was commented out. */
static void pass_comment(const struct list_reader *reader)
{
	const struct heading *heading = &reader->heading;
	const char *text = reader->line->text;
	struct row row;

	if (heading->count && heading->columns[0] >= ROW_NUMBER && !heading->in_comment &&
	    !row_read_headed(&row, text + strspn(text, "#/" BLANKS), heading))
		remark_at(reader, "taken as a comment; if it is a defect, take the # away");
}

static bool heading_counts(const struct list_reader *reader, const struct heading *heading)
{
	if (reader->first_heading)
		return !heading->in_comment && reader->line >= reader->first_heading;
	return !reader->found;
}

static int read_line(struct list_reader *reader)
{
	const char *text = reader->line->text;
	bool headed = reader->heading.count && !reader->heading.in_comment;
	struct heading heading;

	heading_read(&heading, text);
	if (heading.named == NEEDED_COLUMNS && heading_counts(reader, &heading)) {
		reader->heading = heading;
		reader->heading_line = reader->line;
		reader->first_row = NULL;
		return 0;
	}
	if (is_comment_line(reader->line)) {
		pass_comment(reader);
		return 0;
	}
	if (!headed && !reader->found && is_title(reader, text))
		return pass_title(reader, &heading);
	if ((headed && !reader->first_row && read_units(reader)) || is_end_mark(text))
		return 0;
	if (reader->heading.problem)
		return fail("%s:%u: %s", reader->path, reader->heading_line->number,
			    reader->heading.problem);
	return take_row(reader);
}

/* A title may name the columns too, so it is the last of those above the first row. */
static void find_first_heading(struct list_reader *reader)
{
	const struct line *line;
	struct heading heading;
	struct cells cells;

	for (line = reader->lines; line < reader->end; line++) {
		heading_read(&heading, line->text);
		if (heading.named == NEEDED_COLUMNS && !heading.in_comment)
			reader->first_heading = line;
		split_row(&cells, line->text);
		if (reader->first_heading && line != reader->first_heading &&
		    (has_part_of_a_defect(&cells, reader->model) || cells.delimiter ||
		     count_labels(line->text)))
			break;
	}
}

/* The shape that more than half of the rows have. One row shows it only by its delimiters. */
static void find_layout(struct list_reader *reader)
{
	unsigned int pass, rows = 0, votes = 0, notes = 0;
	const struct line *line;
	struct cells cells;
	u64 shape = 0;

	/* Boyer and Moore's vote: the first pass finds the only candidate, the second counts it. */
	for (pass = 0; pass < 2; pass++) {
		for (line = reader->lines, votes = 0; line < reader->end; line++) {
			split_row(&cells, line->text);
			if (cells.numbers < NEEDED_COLUMNS)
				continue;
			if (pass) {
				votes += row_shape(&cells) == shape;
				continue;
			}
			shape = votes ? shape : row_shape(&cells);
			votes += row_shape(&cells) == shape ? 1 : -1;
			notes += row_has_note(&cells);
			reader->layout.delimited = cells.delimiter;
			rows++;
		}
	}
	if (votes * 2 > rows && (rows > 1 || reader->layout.delimited))
		reader->layout.shape = shape;
	reader->layout.has_notes = notes > 1;
}

/**
 * defect_list_parse() - add the defects that a typed list holds
 * @list: where they go
 * @path: the list, or "-" for standard input
 * @model: the drive, within which each must lie
 *
 * Return: 0, or -1 if a line cannot be read or there is no defect.
 */
int defect_list_parse(struct defect_list *list, const char *path, const struct rd_model *model)
{
	struct list_reader reader = { path, model, list };
	char *text = read_text(path, "list of defects");
	struct line *lines = NULL;
	int count = text ? split_lines(&lines, text, path) : -1, result = min(count, 0);

	if (count > 0) {
		reader.lines = lines;
		reader.end = lines + count;
		find_first_heading(&reader);
		find_layout(&reader);
		for (reader.line = lines; reader.line < reader.end && !result; reader.line++)
			result = read_line(&reader);
	}
	free(lines);
	free(text);
	if (!result && !reader.found)
		return fail("%s lists no defect; each line is: cylinder head byte", path);
	return result;
}
