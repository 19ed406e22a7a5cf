// SPDX-License-Identifier: GPL-2.0
/* Reads one defect from a line. The functions that return -1 have put why in row->problem. */
#include <ctype.h>
#include <stdarg.h>

#include "typed.h"

#define EXPECTED	"; each line is: cylinder head byte"
#define MAX_QUOTED	40
/* What "retrodisk defects" prints after a defect, and a unit. */
#define KNOWN_NOTES	" factory label grown suspect byte bytes bfi "

/* The shape of a row that has labels, known or not. */
#define WORDS_BEFORE_ALL	(BIT(NEEDED_COLUMNS) - 1)

static __printf(2, 3) int mistake(struct row *row, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(row->problem, sizeof(row->problem), format, args);
	va_end(args);
	return -1;
}

static int no_number(struct row *row, const struct cell *cell, const char *advice)
{
	int digits = strspn(cell->text, DIGITS), length = min(cell->length, MAX_QUOTED);

	if (is_error_value(cell->text))
		advice = ", but a spreadsheet's error; mend that cell";
	else if (digits && memmem(cell->text, length, "E+", 2))
		return mistake(row, "'%.*s' has an exponent, and may be rounded; save it in full",
			       length, cell->text);
	else if (digits && digits < length && strchr(".,", cell->text[digits]))
		advice = "; write it with digits alone";
	/* Where a number goes wrong is easier to see than that it does, as with O for 0. */
	if (digits && digits < length)
		return mistake(row, "'%.*s' is no number, in '%.*s'%s", length - digits,
			       cell->text + digits, length, cell->text, advice);
	return mistake(row, "'%.*s' is no number%s", length, cell->text, advice);
}

static int take(struct row *row, enum column column, const struct cell *cell)
{
	if (column >= ROW_NUMBER)
		return 0;
	/* Labels often give no length. */
	if (column == LENGTH && (!cell->length || cell_is_one_of(cell, " - ")))
		return 0;
	if (!cell->length)
		return mistake(row, "the %s is missing", column_names[column]);
	if (!cell->is_number)
		return no_number(row, cell, "");
	row->values[column] = cell->number;
	return 0;
}

static bool is_label(const struct cells *cells, unsigned int i)
{
	return i + 1 < cells->count && cells->at[i + 1].is_number &&
	       column_labelled(&cells->at[i]) < ROW_NUMBER;
}

/* How many of a defect's numbers have their names before them. Those in a note do not count. */
unsigned int count_labels(const char *line)
{
	unsigned int i, labels = 0, numbers = 0;
	struct cells cells;

	split_loosely(&cells, line, SPLIT_LETTERS);
	for (i = 0; i < cells.count && (labels || numbers < NEEDED_COLUMNS); i++) {
		labels += is_label(&cells, i);
		numbers += cells.at[i].is_number;
	}
	return labels;
}

/* As "cyl 8 head 0 byte 2900" or "C8 H0 B2900". */
int row_read_labelled(struct row *row, const char *line)
{
	unsigned int i, given = 0;
	struct cells cells;

	*row = (struct row) {};
	split_loosely(&cells, line, SPLIT_LETTERS);
	for (i = 0; i < cells.count; i++) {
		const struct cell *cell = &cells.at[i];
		enum column column = column_labelled(cell);

		if (given && cell_has_digit(cell) && (cell[-1].is_number || !cell->is_number))
			return cell->is_number ? mistake(row, "%u has no label", cell->number) :
						 no_number(row, cell, EXPECTED);
		if (!is_label(&cells, i))
			continue;
		if (given & BIT(column))
			return mistake(row, "it has the %s twice; give one defect a line",
				       column_names[column]);
		given |= BIT(column);
		row->values[column] = cells.at[++i].number;
		if (column == LENGTH && i + 1 < cells.count &&
		    cell_is_one_of(cell + 2, " bit bits "))
			row->values[LENGTH] = DIV_ROUND_UP((u64)row->values[LENGTH], 8);
	}
	for (i = 0; i < NEEDED_COLUMNS; i++)
		if (!(given & BIT(i)))
			return mistake(row, "the %s is missing, or has no label", column_names[i]);
	return 0;
}

/* One past the last column that is read. */
static unsigned int used_columns(const struct heading *heading, enum column most)
{
	unsigned int count = heading->count;

	while (heading->columns[count - 1] > most)
		count--;
	return count;
}

/* Whether @cell and the next could be one number, as 2,900 is. */
static bool may_be_thousands(const struct cell *cell)
{
	const struct cell *next = cell + 1;

	return cell->is_number && cell->number && cell->length <= 2 && next->is_number &&
	       next->length == 3 && next->text == cell->text + cell->length + 1 &&
	       next->text[-1] == ',';
}

static int comma_in_number(struct row *row, const struct cell *cell)
{
	return mistake(row, "'%.*s' may be one number or two; write it without the comma",
		       cell->length + 4, cell->text);
}

/* Each cell is under its name. */
static int read_delimited(struct row *row, const struct cells *cells, const struct heading *heading)
{
	unsigned int i, j;

	for (i = 0; i < min(heading->count, cells->count); i++)
		if (take(row, heading->columns[i], &cells->at[i]))
			return -1;
	for (; i < cells->count; i++) {
		if (cells->at[i].is_number)
			return mistake(row, "%u is in column %u, and the heading has only %u",
				       cells->at[i].number, i + 1, heading->count);
		for (j = 0; j < heading->count && cells->at[i].length; j++)
			if (heading->columns[j] == BYTE && may_be_thousands(&cells->at[j]))
				return comma_in_number(row, &cells->at[j]);
	}
	return 0;
}

static bool is_word(const struct cell *cell)
{
	return !cell->is_number && cell->length && !is_error_value(cell->text);
}

/* Passes @most cells from *@at on, and the rest of a note. Returns the numbers among them. */
static unsigned int skip_extra(const struct cells *cells, unsigned int *at, unsigned int most)
{
	unsigned int numbers = 0;
	bool in_note = true;

	for (; most && *at < cells->count; most--, ++*at) {
		numbers += cells->at[*at].is_number;
		in_note = is_word(&cells->at[*at]) && !cell_has_digit(&cells->at[*at]);
	}
	while (in_note && *at < cells->count && is_word(&cells->at[*at]))
		++*at;
	return numbers;
}

static int wrong_count(struct row *row, const struct cells *cells, unsigned int wanted,
		       const char *advice)
{
	return mistake(row, "there %s %u number%s, not %u%s", cells->numbers == 1 ? "is" : "are",
		       cells->numbers, cells->numbers == 1 ? "" : "s", wanted, advice);
}

/* Each run of extra columns before the last value takes up to @most cells. */
static int read_in_order(struct row *row, const struct cells *cells, const struct heading *heading,
			 unsigned int most)
{
	unsigned int i, at = 0, run = 0, wanted = 0, room, end = used_columns(heading, LENGTH);
	const char *advice = ", which the heading asks for";

	*row = (struct row) {};
	for (i = 0; i < end; i++)
		wanted += heading->columns[i] != EXTRA;
	for (i = 0; i < end; i++) {
		if (heading->columns[i] == EXTRA) {
			run++;
			continue;
		}
		if (run)
			row->numbers_skipped += skip_extra(cells, &at, min(run, most));
		run = 0;
		if (at == cells->count && heading->columns[i] == LENGTH && heading->in_comment)
			return 0;
		if (at == cells->count)
			return wrong_count(row, cells, wanted + row->numbers_skipped, advice);
		if (take(row, heading->columns[i], &cells->at[at++]))
			return -1;
	}
	for (run = 0; at + run < cells->count && cells->at[at + run].is_number; run++)
		;
	/* A note after these numbers needs a column too. */
	room = heading->count - end;
	room -= room && at + run < cells->count;
	if (run > room)
		return wrong_count(row, cells, cells->numbers - (run - room), advice);
	if (end == heading->count && at < cells->count && !cells->delimiter &&
	    cell_has_digit(&cells->at[at]))
		return no_number(row, &cells->at[at], "");
	return 0;
}

/* Tabs that line columns up leave empty cells, and so does a table's frame. */
static void drop_empty_cells(struct cells *cells)
{
	unsigned int i, kept = 0;

	for (i = 0; i < cells->count; i++)
		if (cells->at[i].length || (kept && cells->delimiter != '\t'))
			cells->at[kept++] = cells->at[i];
	cells->count = kept;
}

/* Whether a row with the heading's delimiter has its cells under their names. */
static bool is_aligned(const struct cells *cells, const struct heading *heading)
{
	unsigned int i, end = used_columns(heading, BYTE);

	if (cells->count < end)
		return false;
	if (cells->delimiter != '\t' || cells->count == heading->count)
		return true;
	for (i = 0; i < end; i++)
		if (heading->columns[i] < NEEDED_COLUMNS && !cells->at[i].length)
			return false;
	return true;
}

static int check_no_total(struct row *row, const char *line)
{
	struct cells cells;

	split_loosely(&cells, line, SPLIT_LETTERS);
	if (cells.count && cell_is_one_of(cells.at, " total totals sum subtotal average "))
		return mistake(row, "a row of totals is no defect; take it out");
	return 0;
}

/* With blanks for commas, a row that lacks a number could seem whole. */
static int check_no_thousands(struct row *row, const struct cells *cells)
{
	const struct cell *first = cells->at;

	if (!cells->delimiter && cells->count == NEEDED_COLUMNS && may_be_thousands(first + 1) &&
	    !memchr(first->text, ',', first[1].text - first->text))
		return comma_in_number(row, first + 1);
	return 0;
}

static int read_by_heading(struct row *row, const char *line, const struct heading *heading)
{
	struct cells cells;
	struct row other;
	unsigned int most;

	if (heading->delimiter) {
		split_at(&cells, line, heading->delimiter);
		if (is_aligned(&cells, heading) && !read_delimited(row, &cells, heading))
			return 0;
		if (row->problem[0] && count_labels(line) < NEEDED_COLUMNS)
			return -1;
	}
	if (count_labels(line) >= NEEDED_COLUMNS - 1)
		return row_read_labelled(row, line);
	split_row(&cells, line);
	drop_empty_cells(&cells);
	if (!read_in_order(row, &cells, heading, MAX_CELLS))
		return check_no_thousands(row, &cells);
	if (heading->delimiter || (cells.count >= heading->count && !heading->in_comment))
		return -1;
	/* Without delimiters, several words may name one column, or be a title. */
	for (most = heading->count; most--; ) {
		if (!read_in_order(&other, &cells, heading, most)) {
			*row = other;
			return check_no_thousands(row, &cells);
		}
	}
	return -1;
}

int row_read_headed(struct row *row, const char *line, const struct heading *heading)
{
	*row = (struct row) {};
	if (check_no_total(row, line) || read_by_heading(row, line, heading))
		return -1;
	if (heading->length_in_bits && count_labels(line) < NEEDED_COLUMNS)
		row->values[LENGTH] = DIV_ROUND_UP((u64)row->values[LENGTH], 8);
	return 0;
}

/*
 * Rows of one shape have the same columns. It has a bit for each cell that is a number, or,
 * without delimiters, for each number that follows a word.
 */
u64 row_shape(const struct cells *cells)
{
	unsigned int i, numbers = 0;
	u64 shape = 0;

	for (i = 0; i < cells->count; i++) {
		if (cells->at[i].is_number && cells->delimiter)
			shape |= 1ULL << i;
		else if (cells->at[i].is_number && i && !cells->at[i - 1].is_number)
			shape |= 1ULL << numbers;
		numbers += cells->at[i].is_number;
	}
	return shape;
}

bool row_has_note(const struct cells *cells)
{
	return cells->numbers >= NEEDED_COLUMNS && !cells->at[cells->count - 1].is_number;
}

/* As 9OO is, and a date is not. */
static bool is_spoiled_number(const struct cell *cell)
{
	return isdigit((u8)*cell->text) && strspn(cell->text, DIGITS "-/.:") < cell->length;
}

/* With no heading, a word could be a number gone wrong, unless other rows show its column. */
int row_read_bare(struct row *row, const char *line, const struct layout *layout)
{
	const struct cell *cell;
	unsigned int found = 0;
	struct cells cells;
	bool usual;

	*row = (struct row) {};
	if (check_no_total(row, line))
		return -1;
	split_row(&cells, line);
	usual = row_shape(&cells) == layout->shape && cells.numbers >= NEEDED_COLUMNS &&
		(cells.delimiter || layout->shape != WORDS_BEFORE_ALL);
	if (count_labels(line) >= (cells.numbers > NEEDED_COLUMNS || !usual ? 2 : 1) &&
	    !(usual && cells.delimiter))
		return row_read_labelled(row, line);
	for (cell = cells.at; cell < cells.at + cells.count; cell++) {
		if (cell->is_number && found == NEEDED_COLUMNS)
			return wrong_count(row, &cells, NEEDED_COLUMNS,
					   "; name the columns in a heading, such as: no cyl head byte");
		if (cell->is_number) {
			row->values[found++] = cell->number;
		} else if (found == NEEDED_COLUMNS) {
			if (cell_is_one_of(cell, KNOWN_NOTES))
				break;
			if (!cells.delimiter && (!layout->has_notes || is_spoiled_number(cell)))
				return no_number(row, cell, "; put # before a note");
		} else if (cell->length && (!usual || !is_word(cell))) {
			return no_number(row, cell, found ? EXPECTED :
					 EXPECTED ", unless it starts with #");
		}
	}
	if (found < NEEDED_COLUMNS)
		return wrong_count(row, &cells, NEEDED_COLUMNS, EXPECTED);
	return check_no_thousands(row, &cells);
}
