// SPDX-License-Identifier: GPL-2.0
/* Finds the columns' order in a heading, by the words that labels and spreadsheets use. */
#include <ctype.h>

#include "typed.h"

const char *const column_names[] = { "cylinder", "head", "byte", "length" };

/* A column named by a sure word goes before one named by a likely word. */
static const struct {
	const char *sure;
	const char *likely;
} column_words[] = {
	[CYLINDER] = {
		" cy cyl cyln cyls cylinder cylinders cylindre cilindro zyl zylinder ",
		" c trk trks track tracks spur "
	},
	[HEAD] = {
		" hd hds head heads kopf t\303\252te tete cabeza ",
		" h surface surf sfc side "
	},
	[BYTE] = {
		" byte byt bfi bcai bcfi bai bfind ",
		" b bytes offset ofs pos posn position loc location displacement disp "
	},
	[LENGTH] = { " len length lgth lng lngth ", " size " },
	[ROW_NUMBER] = { " no nr num number item row ", "" },
};

/* These belong to the name before them. */
#define FILLERS		" from after past index idx count cnt in of the dec decimal mfm rll "
#define PREPOSITIONS	" from after past in of the "
/* A place that is counted in one of these is not a byte from index. */
#define OTHER_UNITS	BITS SECTORS " us usec degrees "
#define BITS		" bit bits "
#define SECTORS		" sector sectors sec sect block "
#define OTHER_BASES	" hex hexadecimal octal "
#define TITLE_WORDS	" list lists table map report log defects flaws errors sorted by "

/* Of the words in one name, the highest says which column it is. */
enum rank {
	RANK_NONE,
	RANK_ROW_NUMBER,
	RANK_LIKELY,
	RANK_SURE,
	RANK_LENGTH,
	RANK_TWO_COLUMNS,
};

/* What a heading calls one column. */
struct name {
	enum column column;
	enum rank rank;
	bool has_unknown_word;
	bool has_other_unit;
	bool in_bits;
	bool from_index;
	bool is_sector;
	bool in_other_base;
};

static enum column look_up(const struct cell *word, bool *sure)
{
	enum column column;

	for (column = CYLINDER; column < EXTRA; column++) {
		*sure = cell_is_one_of(word, column_words[column].sure);
		if (*sure || cell_is_one_of(word, column_words[column].likely))
			break;
	}
	return column;
}

/* The column that @word names, or EXTRA. */
enum column column_labelled(const struct cell *word)
{
	bool sure;

	return look_up(word, &sure);
}

/* Whether it may stand in a heading's second line, or in a row of units. */
bool is_heading_word(const struct cell *word)
{
	return column_labelled(word) != EXTRA || cell_is_one_of(word, FILLERS) ||
	       cell_is_one_of(word, " unit units int integer ");
}

bool is_title_word(const struct cell *word)
{
	return cell_is_one_of(word, TITLE_WORDS);
}

static bool is_letter(char character)
{
	return isalpha((u8)character) || !isascii(character);
}

/* The next word from *@at on. A capital starts one, as in ByteOffset. */
static bool next_word(struct cell *word, const char **at, const char *end)
{
	while (*at < end && !is_letter(**at))
		++*at;
	word->text = *at;
	while (*at < end && is_letter(**at)) {
		++*at;
		if (*at - word->text > 1 && islower((u8)(*at)[-1]) && isupper((u8)**at))
			break;
	}
	word->length = *at - word->text;
	return word->length;
}

/* "Byte length" is a length, "Length in bytes" too, and "Track offset" is a byte. */
static void add_word(struct name *name, const struct cell *word, bool qualifies)
{
	bool sure;
	enum column column = look_up(word, &sure);
	enum rank rank = column == ROW_NUMBER ? RANK_ROW_NUMBER : !sure ? RANK_LIKELY :
			 column == LENGTH ? RANK_LENGTH : RANK_SURE;

	name->in_bits |= cell_is_one_of(word, BITS);
	name->from_index |= cell_is_one_of(word, " index idx track ") || (column == BYTE && sure);
	name->is_sector |= cell_is_one_of(word, SECTORS);
	name->in_other_base |= cell_is_one_of(word, OTHER_BASES);
	if (cell_is_one_of(word, OTHER_UNITS)) {
		name->has_other_unit = true;
	} else if (column == EXTRA) {
		name->has_unknown_word |= !qualifies && !cell_is_one_of(word, FILLERS);
	} else if (qualifies && name->column != EXTRA) {
		return;
	} else if (rank > name->rank || (rank == name->rank && rank == RANK_LIKELY)) {
		name->column = column;
		name->rank = rank;
	} else if (rank == name->rank && column != name->column) {
		/* As in "Cyl/Hd", which is two columns. */
		name->column = EXTRA;
		name->rank = RANK_TWO_COLUMNS;
	}
}

static bool is_in_brackets(const char *start, const char *at)
{
	while (at-- > start && !strchr(")]", *at))
		if (strchr("([", *at))
			return true;
	return false;
}

static struct name name_of(const struct cell *cell)
{
	const char *at = cell->text, *end = at + cell->length;
	struct name name = { EXTRA };
	bool qualifies = false;
	struct cell word;

	while (next_word(&word, &at, end)) {
		qualifies |= cell_is_one_of(&word, PREPOSITIONS) ||
			     is_in_brackets(cell->text, word.text);
		add_word(&name, &word, qualifies);
	}
	if (name.has_other_unit && !(name.column == LENGTH && name.in_bits))
		name.column = EXTRA;
	if (name.has_unknown_word && name.column >= LENGTH && name.rank != RANK_LENGTH)
		name.column = EXTRA;
	return name;
}

/* With no delimiters, whether @word goes on with the name in @cell, as in BYTES FROM INDEX. */
static bool continues(const struct cell *cell, const struct cell *last, const struct cell *word)
{
	const struct name name = name_of(cell);
	enum column column = column_labelled(word);

	if (is_in_brackets(cell->text, word->text) && (column >= LENGTH || column == name.column ||
						       name.column == LENGTH))
		return true;
	if (cell_is_one_of(last, PREPOSITIONS) && column != CYLINDER && column != HEAD)
		return true;
	if (cell_is_one_of(word, FILLERS) || cell_is_one_of(word, OTHER_BASES))
		return true;
	if (name.column == LENGTH)
		return cell_is_one_of(word, BITS) || cell_is_one_of(word, " bytes ");
	if (name.has_other_unit)
		return column == LENGTH ||
		       cell_is_one_of(word, " offset ofs pos posn position loc location ");
	return column != EXTRA && (column == name.column || column == ROW_NUMBER);
}

static void split_names(struct cells *cells, const char *line)
{
	const char *at = line, *end = line + strlen(line);
	struct cell word, last = {}, *cell = NULL;

	*cells = (struct cells) {};
	if (*line == '#')
		cells->at[cells->count++] = (struct cell) { line, 1 };
	while (cells->count < MAX_CELLS && next_word(&word, &at, end)) {
		if (!cell || !continues(cell, &last, &word))
			cell = memcpy(&cells->at[cells->count++], &word, sizeof(word));
		cell->length = min_t(size_t, at - cell->text, UCHAR_MAX);
		last = word;
	}
}

/* "Head" goes before "Surface", and both go before "Head notes". */
static int confidence(const struct name *name)
{
	return name->rank + (name->has_unknown_word ? 0 : RANK_TWO_COLUMNS);
}

/* Of several columns with a claim to be @column, the surest is, and the others are extra. */
static void choose(struct heading *heading, const struct name *names, enum column column)
{
	const struct name *name, *best = NULL;
	bool tied = false;

	for (name = names; name < names + heading->count; name++) {
		if (name->column != column || (best && confidence(name) < confidence(best)))
			continue;
		tied = best && confidence(name) == confidence(best);
		best = tied ? best : name;
	}
	if (!best)
		return;
	heading->columns[best - names] = column;
	heading->named += column < NEEDED_COLUMNS;
	heading->length_in_bits |= column == LENGTH && best->in_bits;
	if (tied && column < ROW_NUMBER)
		heading->problem =
			"the heading names a column twice; keep one, and one defect a line";
	if (column == BYTE && !best->from_index && best > names && best[-1].is_sector)
		heading->problem =
			"the position after a sector may be within it; if not, name it bfi";
	if (best->in_other_base && column < ROW_NUMBER)
		heading->problem = "the heading says the numbers are not decimal; convert them";
}

static void read_cells(struct heading *heading, const struct cells *cells)
{
	struct name names[MAX_CELLS];
	unsigned int i;

	*heading = (struct heading) { .count = cells->count, .delimiter = cells->delimiter };
	for (i = 0; i < cells->count; i++) {
		names[i] = name_of(&cells->at[i]);
		heading->columns[i] = EXTRA;
	}
	for (i = CYLINDER; i < EXTRA; i++)
		choose(heading, names, i);
}

/* A row may have the same words, as labels or in a note. */
static bool may_be_row(const char *line)
{
	unsigned int i, numbers = 0;
	struct cells cells;

	split_loosely(&cells, line, SPLIT_LETTERS);
	for (i = 0; i < cells.count; i++) {
		if (!cells.at[i].is_number || is_in_brackets(line, cells.at[i].text))
			continue;
		if (i && (cells.at[i - 1].is_number ||
			  column_labelled(&cells.at[i - 1]) < NEEDED_COLUMNS))
			return true;
		numbers++;
	}
	return numbers >= NEEDED_COLUMNS || (cells.count && isdigit((u8)*cells.at[0].text));
}

static bool has_values(const struct heading *heading, const struct cells *cells)
{
	unsigned int i;

	for (i = 0; i < cells->count; i++) {
		const struct cell *cell = &cells->at[i];
		const char *digit = strpbrk(cell->text, DIGITS);

		if (heading->columns[i] < NEEDED_COLUMNS && cell_has_digit(cell) &&
		    !is_in_brackets(cell->text, digit))
			return true;
	}
	return cells->numbers >= NEEDED_COLUMNS;
}

/* Returns false if no delimiter parts the line into the needed columns. */
static bool read_delimited(struct heading *heading, const char *line)
{
	const char *delimiter;
	struct cells cells;

	for (delimiter = DELIMITERS; *delimiter; delimiter++) {
		split_at(&cells, line, *delimiter);
		read_cells(heading, &cells);
		if (heading->named == NEEDED_COLUMNS && !has_values(heading, &cells))
			return true;
	}
	return false;
}

/* Prose that mentions the columns has other words among them. */
static bool is_only_names(const struct heading *heading, const char *line)
{
	unsigned int i, needed = 0;
	struct cells cells;

	split_names(&cells, line);
	for (i = 0; i < cells.count && needed < NEEDED_COLUMNS; i++) {
		const struct name name = name_of(&cells.at[i]);

		if (name.has_unknown_word &&
		    !cell_is_one_of(&cells.at[i], " columns fields format order "))
			return false;
		needed += name.column < NEEDED_COLUMNS;
	}
	return heading->named == NEEDED_COLUMNS;
}

static void read_blank_separated(struct heading *heading, const char *line)
{
	struct cells cells;

	split_names(&cells, line);
	read_cells(heading, &cells);
	if (may_be_row(line))
		heading->named = 0;
}

/* Any line can be read so. It is a heading if it names all the needed columns. */
void heading_read(struct heading *heading, const char *line)
{
	const char *start = line + strspn(line, BLANKS), *words = start + strspn(start, "#/ ");
	const char *comment = strstr(line, " # ");
	char *copy;

	if (*start == '#' && strspn(start + 1, DELIMITERS) && read_delimited(heading, line))
		return;
	if (*start == '#' || is_comment(start)) {
		if (!read_delimited(heading, words)) {
			read_blank_separated(heading, start);
			if (may_be_row(words))
				heading->named = 0;
		}
		if (!is_only_names(heading, words))
			heading->named = 0;
		heading->in_comment = true;
		return;
	}
	if (read_delimited(heading, line))
		return;
	/* What follows '#' may be a comment, or the rest of "Cyl # Head # Byte". */
	copy = must_have(strndup(line, comment ? comment - line : strlen(line)));
	read_blank_separated(heading, copy);
	free(copy);
	if (heading->named < NEEDED_COLUMNS && comment)
		read_blank_separated(heading, line);
}
