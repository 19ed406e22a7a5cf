// SPDX-License-Identifier: GPL-2.0
/* Splits a line into cells, and finds the numbers among them. */
#include <ctype.h>

#include "typed.h"

#define ERROR_VALUES	" #n/a #nv #n/d #n/b #ref! #div/0! #value! #name? #num! #null! #error! "
#define UNIT		" bytes"
#define PUNCTUATION	":/=\"'()[]_+*"

/* @words are in lower case, each with a space on both sides. */
bool cell_is_one_of(const struct cell *cell, const char *words)
{
	char spaced[24];

	return cell->length && cell->length < (int)sizeof(spaced) - 2 &&
	       sprintf(spaced, " %.*s ", cell->length, cell->text) && strcasestr(words, spaced);
}

bool cell_has_digit(const struct cell *cell)
{
	int i;

	for (i = 0; i < cell->length; i++)
		if (isdigit((u8)cell->text[i]))
			return true;
	return false;
}

static bool is_one_of(char character, const char *set)
{
	return character && strchr(set, character);
}

/* The runs of digits before any of the characters @ends. */
unsigned int count_numbers(const char *text, const char *ends)
{
	size_t i, length = strcspn(text, ends);
	unsigned int count = 0;

	for (i = 0; i < length; i++)
		count += isdigit((u8)text[i]) && !isdigit((u8)text[i + 1]);
	return count;
}

/* What a spreadsheet shows for a value that it lacks: #REF!, #N/A, #NV, or ### for want of room. */
bool is_error_value(const char *text)
{
	const struct cell cell = { text, *text == '#' ? strcspn(text, BLANKS DELIMITERS "\"") : 0 };
	const char *end = text + cell.length;
	int i;

	if (cell.length < 2)
		return false;
	if (cell_is_one_of(&cell, ERROR_VALUES))
		return true;
	/* Other languages have other words, so the rest of the line must tell. */
	if (isdigit((u8)text[strspn(text, "#")]))
		return false;
	for (i = 1; i < cell.length; i++)
		if (islower((u8)text[i]))
			return false;
	if (is_one_of(end[-1], "!?"))
		return strpbrk(end, DIGITS "#");
	return is_one_of(end[strspn(end, " ")], DELIMITERS DIGITS) &&
	       count_numbers(end, "\r\n") >= NEEDED_COLUMNS - 1;
}

bool is_comment(const char *text)
{
	return (*text == '#' && !is_error_value(text)) || !strncmp(text, "//", 2);
}

/* A whole number, which a spreadsheet may have saved as 2900.0, or as 2,900 or 2 900. */
static bool read_number(struct cell *cell)
{
	const char *at = cell->text, *end = at + cell->length, *start;
	u64 number = 0;

	at += at < end && is_one_of(*at, "'+([");
	end -= at < end && is_one_of(end[-1], "')];*");
	if (end - at > strlen(UNIT) && !strncasecmp(end - strlen(UNIT), UNIT, strlen(UNIT)))
		end -= strlen(UNIT);
	for (start = at; at < end; at++) {
		if (isdigit((u8)*at))
			number = min_t(u64, number * 10 + *at - '0', UINT_MAX);
		else if (!is_one_of(*at, ",' ") || !number || at - start > 2 || end - at < 4 ||
			 strspn(at + 1, DIGITS) != 3)
			break;
	}
	cell->number = number;
	if (at == start)
		return false;
	if (at < end && is_one_of(*at, ".,") && end - at <= 3)
		at += 1 + strspn(at + 1, "0");
	return at >= end;
}

static void add_cell(struct cells *cells, const char *start, const char *end)
{
	struct cell *cell = &cells->at[cells->count++];

	while (start < end && is_one_of(*start, BLANKS))
		start++;
	while (end > start && is_one_of(end[-1], BLANKS))
		end--;
	*cell = (struct cell) { start, end - start };
	cell->is_number = read_number(cell);
	cells->numbers += cell->is_number;
	cells->filled += end > start;
}

static void start_cells(struct cells *cells, char delimiter)
{
	cells->count = 0;
	cells->numbers = 0;
	cells->filled = 0;
	cells->delimiter = delimiter;
}

/* Where the quote at @at closes, or NULL. Two quotes stand for one. */
static const char *closing_quote(const char *at)
{
	if (*at != '"')
		return NULL;
	while ((at = strchr(at + 1, '"')) && at[1] == '"')
		at++;
	return at;
}

/* A comment starts where a cell would, or after a number. Elsewhere '#' is part of a note. */
static const char *unquoted_end(const char *at, char delimiter)
{
	const char *end = strchrnul(at, delimiter);

	at += strspn(at, DIGITS " .");
	return at < end && is_comment(at) ? at : end;
}

/* As CSV is read. Empty cells keep their places. */
void split_at(struct cells *cells, const char *line, char delimiter)
{
	const char others[] = { delimiter, ' ', '"', '\0' };
	const char *at = line;

	start_cells(cells, delimiter);
	do {
		const char *end, *quote;

		at += strspn(at, " ");
		quote = closing_quote(at);
		end = quote ? quote + 1 + strspn(quote + 1, " ") : NULL;
		if (cells->count == MAX_CELLS - 1) {
			add_cell(cells, at + strspn(at, others), at + strlen(at));
			return;
		}
		if (end && (!*end || *end == delimiter || is_comment(end))) {
			add_cell(cells, at + 1, quote);
		} else {
			/* A lone '#' is the name of a column of row numbers. */
			end = *at == '#' && at[1] == delimiter ? at + 1 :
								 unquoted_end(at, delimiter);
			add_cell(cells, at, end);
		}
		at = end;
	} while (*at++ == delimiter);
}

/* A dash or a full stop separates, but not as a sign or a decimal point. */
static bool is_separator(const char *line, const char *at, enum split_mode mode)
{
	bool after_digit = at > line && isdigit((u8)at[-1]);

	if (is_one_of(*at, BLANKS DELIMITERS))
		return true;
	if (mode == SPLIT_WORDS)
		return false;
	if (*at == '-')
		return after_digit || !isdigit((u8)at[1]);
	if (*at == '.')
		return !after_digit || !isdigit((u8)at[1]);
	return is_one_of(*at, PUNCTUATION);
}

/* As in C8H0B2900. Any other letter after a digit is a slip, as in 29OO. */
static bool is_label_boundary(const char *at)
{
	struct cell word = { at };

	if (isalpha((u8)at[-1]))
		return isdigit((u8)*at);
	while (isalpha((u8)at[word.length]))
		word.length++;
	return isdigit((u8)at[-1]) && isdigit((u8)at[word.length]) &&
	       column_labelled(&word) < ROW_NUMBER;
}

static const char *word_end(const char *line, const char *at, enum split_mode mode)
{
	if (is_error_value(at))
		return at + strcspn(at, BLANKS DELIMITERS);
	for (at++; *at && !is_separator(line, at, mode) && !is_comment(at); at++)
		if (mode == SPLIT_LETTERS && is_label_boundary(at))
			break;
	return at;
}

static bool is_punctuation(const char *start, const char *end)
{
	return start + strspn(start, BLANKS DELIMITERS PUNCTUATION "-.") >= end;
}

/* It gives no empty cells. */
void split_loosely(struct cells *cells, const char *line, enum split_mode mode)
{
	const char *at = line;

	start_cells(cells, '\0');
	while (*at && !is_comment(at) && cells->count < MAX_CELLS) {
		const char *quote = closing_quote(at), *start = at;

		if (quote && !is_punctuation(at, quote)) {
			add_cell(cells, start + 1, quote);
			at = quote + 1;
		} else if (is_separator(line, at, mode)) {
			at++;
		} else {
			at = cells->count == MAX_CELLS - 1 ? at + strlen(at) :
							     word_end(line, at, mode);
			if (!is_punctuation(start, at))
				add_cell(cells, start, at);
		}
	}
}

/* In "8 0 2900 seen on heads 1,2,3", the commas are part of a note. */
static bool starts_with_two_numbers(const char *line, char delimiter)
{
	const char *second = line + strspn(line, " ");

	if (!isdigit((u8)*second))
		return false;
	second += strspn(second, DIGITS);
	second += strspn(second, delimiter == '\t' ? " " : BLANKS);
	return isdigit((u8)*second);
}

/* For a line whose separators are not known: by the first way that finds a row in it. */
void split_row(struct cells *cells, const char *line)
{
	struct cells finer;
	const char *delimiter;

	for (delimiter = DELIMITERS; *delimiter; delimiter++) {
		split_at(cells, line, *delimiter);
		if (cells->filled >= NEEDED_COLUMNS && cells->numbers >= NEEDED_COLUMNS - 1 &&
		    !starts_with_two_numbers(line, *delimiter))
			return;
	}
	split_loosely(cells, line, SPLIT_WORDS);
	if (cells->numbers >= NEEDED_COLUMNS)
		return;
	split_loosely(&finer, line, SPLIT_NUMBERS);
	if (finer.numbers > cells->numbers)
		*cells = finer;
}
