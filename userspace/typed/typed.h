/* SPDX-License-Identifier: GPL-2.0 */
/* Lists of defects, as people type them and spreadsheets save them; see defects.md. */
#ifndef RETRODISK_TYPED_H
#define RETRODISK_TYPED_H

#include <limits.h>
#include <stdio.h>

#include "../support/support.h"

#define MAX_CELLS	64
#define BLANKS		" \t\f\v"
#define DELIMITERS	"\t;|,"		/* in the order in which they are tried */
#define DIGITS		"0123456789"

/* A piece of a line, without its quotes and the blanks around it. It may be empty. */
struct cell {
	const char *text;
	int length;
	bool is_number;
	u32 number;
};

struct cells {
	struct cell at[MAX_CELLS];	/* the last takes all that is left of the line */
	unsigned int count;
	unsigned int numbers;		/* how many of the cells are numbers */
	unsigned int filled;		/* how many are not empty */
	char delimiter;			/* or 0 if blanks and punctuation part them */
};

enum split_mode {
	SPLIT_WORDS,	/* at blanks and delimiters; a date is one cell */
	SPLIT_NUMBERS,	/* also at other punctuation, as in 8/0/2900 */
	SPLIT_LETTERS,	/* also between letters and digits, as in C8 */
};

/* cells.c */
bool cell_is_one_of(const struct cell *cell, const char *words);
bool cell_has_digit(const struct cell *cell);
unsigned int count_numbers(const char *text, const char *ends);
bool is_error_value(const char *text);
bool is_comment(const char *text);
void split_at(struct cells *cells, const char *line, char delimiter);
void split_loosely(struct cells *cells, const char *line, enum split_mode mode);
void split_row(struct cells *cells, const char *line);

/* lines.c */
struct line {
	char *text;
	unsigned int number;
};

int split_lines(struct line **lines, char *text, const char *path);

/* heading.c */
enum column {
	CYLINDER,
	HEAD,
	BYTE,
	LENGTH,
	ROW_NUMBER,	/* skipped, as EXTRA is; but every row has this column */
	EXTRA,
};

#define NEEDED_COLUMNS	3

struct heading {
	enum column columns[MAX_CELLS];
	unsigned int count;
	char delimiter;			/* or 0 */
	bool length_in_bits;
	bool in_comment;
	unsigned int named;		/* how many of the needed columns it has */
	const char *problem;		/* why it cannot be used, or NULL */
};

extern const char *const column_names[];

enum column column_labelled(const struct cell *word);
bool is_heading_word(const struct cell *word);
bool is_title_word(const struct cell *word);
void heading_read(struct heading *heading, const char *line);

/* row.c */
struct row {
	u32 values[ROW_NUMBER];
	unsigned int numbers_skipped;	/* in extra columns before the last value */
	char problem[200];		/* why it cannot be read */
};

/* What a list with no heading shows of its extra columns. */
struct layout {
	u64 shape;			/* of most rows, or 0 */
	bool delimited;
	bool has_notes;			/* more than one row has words after its numbers */
};

unsigned int count_labels(const char *line);
u64 row_shape(const struct cells *cells);
bool row_has_note(const struct cells *cells);
int row_read_labelled(struct row *row, const char *line);
int row_read_headed(struct row *row, const char *line, const struct heading *heading);
int row_read_bare(struct row *row, const char *line, const struct layout *layout);

#endif
