// SPDX-License-Identifier: GPL-2.0
/* Turns text into formats. Whether they make sense is for rd_format_validate() to say. */
#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>

#include "language.h"

#define BLANKS		" \t\f\v\032"
#define BETWEEN_WORDS	BLANKS ","
#define KEY_BYTES	32

/* While a format is being read, its fields' fixed_bits hold the bits to ignore. */
struct draft {
	struct parser *parser;
	struct parsed *parsed;
	struct rd_format *format;
	const char *key;
	bool has_keys;
};

__printf(2, 3) static int mistake(const struct draft *draft, const char *text, ...)
{
	struct parser *parser = draft->parser;
	int length = draft->key ? snprintf(parser->error, sizeof(parser->error), "%s: ",
					   draft->key) : 0;
	va_list args;
	char *at;

	va_start(args, text);
	vsnprintf(parser->error + length, sizeof(parser->error) - length, text, args);
	va_end(args);
	for (at = parser->error; *at; at++)
		if (!isprint((u8)*at))
			*at = '?';
	return -1;
}

static char *trim(char *text)
{
	char *end;

	text += strspn(text, BLANKS);
	for (end = text + strlen(text); end > text && strchr(BLANKS, end[-1]); end--)
		;
	*end = '\0';
	return text;
}

/* In lower case, with one hyphen between its words. */
static void normalize(char *to, const char *from)
{
	size_t length = 0;

	for (; *from && length + 1 < KEY_BYTES; from++) {
		if (!strchr(BLANKS "_-.", *from))
			to[length++] = tolower((u8)*from);
		else if (length && to[length - 1] != '-')
			to[length++] = '-';
	}
	length -= length && to[length - 1] == '-';
	to[length] = '\0';
}

static char *next_word(char **text)
{
	return strtok_r(*text, BETWEEN_WORDS, text);
}

/* "0x" always means hexadecimal. */
static int read_number(const struct draft *draft, const char *word, int base, u64 most, u64 *number)
{
	char *end;

	if (!word)
		return mistake(draft, "a number is missing");
	errno = 0;
	*number = strtoull(word, &end, strncasecmp(word, "0x", 2) ? base : 16);
	if (!isxdigit((u8)*word) || *end)
		return mistake(draft, "'%.40s' is no %s number", word,
			       base == 16 ? "hexadecimal" : "whole");
	if (errno || *number > most)
		return mistake(draft,
			       base == 16 ? "%.40s is more than %llx" : "%.40s is more than %llu",
			       word, most);
	return 0;
}

static int read_choice(struct draft *draft, const struct key *key, const char *value)
{
	char word[KEY_BYTES], list[128] = "";
	unsigned int i;

	normalize(word, value);
	for (i = 0; key->choices[i]; i++) {
		if (!strcmp(word, key->choices[i])) {
			key_set(key, draft->format, i);
			return 0;
		}
		snprintf(list + strlen(list), sizeof(list) - strlen(list), "%s%s", i ? ", " : "",
			 key->choices[i]);
	}
	return mistake(draft, "'%.40s' is none of %s", value, list);
}

static int read_text(const struct draft *draft, char *to, size_t size, const char *value)
{
	if (strlen(value) >= size)
		return mistake(draft, "it is longer than %zu characters", size - 1);
	strscpy_pad(to, value, size);
	return 0;
}

static bool is_none(const char *value)
{
	return !strcasecmp(value, "none");
}

static int read_sizes(struct draft *draft, char *value)
{
	u16 *sizes = memset(draft->format->sizes, 0, sizeof(draft->format->sizes));
	unsigned int code = 0;
	const char *word;

	while ((word = next_word(&value))) {
		u64 size = 0;

		if (code == RD_SIZE_CODES)
			return mistake(draft, "there are at most %u", RD_SIZE_CODES);
		if (strcmp(word, "-") && read_number(draft, word, 10, RD_MAX_SECTOR_BYTES, &size))
			return -1;
		sizes[code++] = size;
	}
	return 0;
}

static int read_header(const struct draft *draft, struct rd_field *field, char *value)
{
	const char *word;

	field->header_bytes = 0;
	memset(field->header, 0, sizeof(field->header));
	while (!is_none(value) && (word = next_word(&value))) {
		u64 byte;

		if (field->header_bytes == RD_MAX_HEADER_BYTES)
			return mistake(draft, "it has at most %u bytes", RD_MAX_HEADER_BYTES);
		if (read_number(draft, word, 16, 0xff, &byte))
			return -1;
		field->header[field->header_bytes++] = byte;
	}
	return 0;
}

/* BYTE, BYTE.BIT or BYTE.HIGH-LOW. */
static int read_bits(const struct draft *draft, const char *word, struct rd_id_piece *piece)
{
	unsigned int byte = 0, high = 7, low = 0;
	int length = 0, count = 0;

	if (!word[strspn(word, "0123456789.-")] && !strstr(word, ".-") && !strstr(word, "--"))
		count = sscanf(word, "%2u%n.%1u%n-%1u%n", &byte, &length, &high, &length, &low,
			       &length);
	if (count == 2)
		low = high;
	if (count < 1 || word[length] || byte >= RD_MAX_HEADER_BYTES || high > 7 || low > high)
		return mistake(draft,
			       "'%.40s' is not like 3, 3.7 or 3.7-4: a byte from 0, and its bits",
			       word);
	*piece = (struct rd_id_piece) { .width = high - low + 1, .byte = byte, .shift = low };
	return 0;
}

static int read_ignored(const struct draft *draft, struct rd_field *field, char *value)
{
	const char *word;

	memset(field->fixed_bits, 0, sizeof(field->fixed_bits));
	while (!is_none(value) && (word = next_word(&value))) {
		struct rd_id_piece piece;

		if (read_bits(draft, word, &piece))
			return -1;
		field->fixed_bits[piece.byte] |= (BIT(piece.width) - 1) << piece.shift;
	}
	return 0;
}

static int compare_pieces(const void *first, const void *second)
{
	const struct rd_id_piece *a = first, *b = second;

	return (!a->width - !b->width) ?: (a->item - b->item) ?: b->item_shift - a->item_shift;
}

/* The pieces are kept in one order, so that the same format always has the same bytes. */
static int read_item(struct draft *draft, enum rd_id_item item, char *value)
{
	struct rd_id_piece *pieces = draft->format->id_pieces;
	unsigned int i, first = 0, count;
	const char *word;

	for (i = 0; i < RD_MAX_ID_PIECES; i++)
		if (pieces[i].width && pieces[i].item != item)
			pieces[first++] = pieces[i];
	memset(pieces + first, 0, (RD_MAX_ID_PIECES - first) * sizeof(*pieces));
	for (count = first; !is_none(value) && (word = next_word(&value)); count++) {
		if (count == RD_MAX_ID_PIECES)
			return mistake(draft, "an ID has at most %u pieces", RD_MAX_ID_PIECES);
		if (read_bits(draft, word, &pieces[count]))
			return -1;
		pieces[count].item = item;
		for (i = first; i < count; i++)
			pieces[i].item_shift += pieces[count].width;
	}
	qsort(pieces, RD_MAX_ID_PIECES, sizeof(*pieces), compare_pieces);
	return 0;
}

enum check_word { POLYNOMIAL, SEED, INVERT, FORMER_SEED, BITS, FROM, REFLECTED };

static const char *const check_words[] = {
	"polynomial", "seed", "invert", "former-seed", "bits", "from", "reflected",
};

/* Its index, or the count of them if it is none. */
static unsigned int find_check_word(const char *word)
{
	unsigned int i = 0;

	while (i < ARRAY_SIZE(check_words) && strcasecmp(word, check_words[i]))
		i++;
	return i;
}

static int read_check(const struct draft *draft, struct rd_field *field, char *value)
{
	static const u64 most[] = { ~0ULL, ~0ULL, ~0ULL, ~0U, 64, 64 };
	u64 numbers[ARRAY_SIZE(check_words)] = {};
	const char *word;

	while (!is_none(value) && (word = next_word(&value))) {
		unsigned int i = find_check_word(word);

		if (i == ARRAY_SIZE(check_words))
			return mistake(draft,
				       "'%.40s' is none of bits, polynomial, seed, invert, former-seed and from, which each take a number, nor is it reflected",
				       word);
		if (i == REFLECTED)
			numbers[i] = true;
		else if (read_number(draft, next_word(&value), i < BITS ? 16 : 10, most[i],
				     &numbers[i]))
			return -1;
	}
	field->check = (struct rd_crc_spec) {
		numbers[POLYNOMIAL], numbers[SEED], numbers[INVERT], numbers[BITS],
		numbers[REFLECTED], .former_seed = numbers[FORMER_SEED]
	};
	field->check_from = numbers[FROM];
	return 0;
}

static int read_value(struct draft *draft, const struct key *key, char *value)
{
	void *member = (u8 *)draft->format + key->offset;
	u64 number;

	switch (key->kind) {
	case VALUE_CHOICE:
		return read_choice(draft, key, value);
	case VALUE_TEXT:
		return read_text(draft, member, key->size, is_none(value) ? "" : value);
	case VALUE_SIZES:
		return read_sizes(draft, value);
	case VALUE_HEADER:
		return read_header(draft, member, value);
	case VALUE_IGNORE:
		return read_ignored(draft, member, value);
	case VALUE_CHECK:
		return read_check(draft, member, value);
	case VALUE_ITEM:
		return read_item(draft, key->offset, value);
	default:
		break;
	}
	if (read_number(draft, value, key->kind == VALUE_HEX ? 16 : 10,
			~0ULL >> (64 - 8 * key->size),
			&number))
		return -1;
	key_set(key, draft->format, number);
	return 0;
}

/* From the bits that are ignored to those that are fixed, or back. */
static void turn_bits(const struct rd_format *format, struct rd_field *field)
{
	u32 byte;

	for (byte = 0; byte < RD_MAX_HEADER_BYTES; byte++)
		field->fixed_bits[byte] = byte >= field->header_bytes ? 0 :
			~(field->fixed_bits[byte] | bits_with_meaning(format, field, byte));
}

static int take_after(struct draft *draft, const char *name)
{
	const struct parser *parser = draft->parser;
	const struct rd_format *model = parser->find ? parser->find(name) : NULL;
	struct rd_format *format = draft->format;
	char own_name[sizeof(format->name)];
	unsigned int i;

	if (draft->has_keys)
		return mistake(draft, "it must come before the other keys");
	for (i = 0; i + 1 < parser->count; i++)
		if (!strcasecmp(parser->formats[i].format.name, name))
			model = &parser->formats[i].format;
	if (!model)
		return mistake(draft, "no format is named '%.40s'", name);
	memcpy(own_name, format->name, sizeof(own_name));
	*format = *model;
	memcpy(format->name, own_name, sizeof(own_name));
	memset(format->description, 0, sizeof(format->description));
	turn_bits(format, &format->id);
	turn_bits(format, &format->data);
	draft->has_keys = true;
	return 0;
}

/* An ID inside the data field has no gaps, whatever the defaults or "like" gave it. */
static void settle_id(struct rd_format *format)
{
	struct rd_field *id = &format->id;
	const size_t gaps = offsetof(struct rd_field, preamble_bytes);

	if (!id->header_bytes)
		memset(id, 0, sizeof(*id));
	format->data.id_bytes = format->data.id_place ? id->header_bytes : 0;
	if (format->data.id_place)
		memset((u8 *)id + gaps, 0, sizeof(*id) - gaps);
}

static void finish(struct draft *draft)
{
	struct rd_format *format = draft->format;
	bool coded = false;
	unsigned int i;

	if (!format)
		return;
	settle_id(format);
	turn_bits(format, &format->id);
	turn_bits(format, &format->data);
	for (i = 0; i < RD_MAX_ID_PIECES; i++)
		coded |= format->id_pieces[i].item == RD_ID_SIZE_CODE;
	if (coded)
		return;
	memset(format->sizes, 0, sizeof(format->sizes));
	format->sizes[0] = format->sector_size;
}

static int begin(struct draft *draft, const char *name)
{
	struct parser *parser = draft->parser;
	struct parsed *formats;

	finish(draft);
	formats = reallocarray(parser->formats, parser->count + 1, sizeof(*formats));
	if (!formats)
		return mistake(draft, "out of memory");
	parser->formats = formats;
	*draft = (struct draft) { parser, &formats[parser->count], .key = "name" };
	parser->count++;
	*draft->parsed = (struct parsed) { format_defaults, parser->line };
	draft->format = &draft->parsed->format;
	return read_text(draft, draft->format->name, sizeof(draft->format->name), name);
}

static int read_heading(struct draft *draft, char *line)
{
	char *end = strchr(line, ']');

	if (!end || end[1])
		return mistake(draft, "a format's name stands alone, as in [name]");
	*end = '\0';
	return begin(draft, trim(line + 1));
}

static int read_version(const struct draft *draft, const char *value)
{
	u64 version;

	if (read_number(draft, value, 10, ~0U, &version))
		return -1;
	return version == RETRODISK_FORMAT_VERSION ? 0 :
	       mistake(draft, "only 1 is known, and a later one needs a later retrodisk");
}

static char *unquote(char *text)
{
	char *end = *text == '"' || *text == '\'' ? strchr(text + 1, *text) : NULL;

	if (!end || end[1])
		return text;
	*end = '\0';
	return trim(text + 1);
}

/* Whether a comment holds nothing but what a list could go on with. It cuts @comment up. */
static bool continues_list(const struct key *key, char *comment)
{
	const char *word;
	bool any = false;

	if (key->kind < VALUE_SIZES)
		return false;
	comment[strcspn(comment, "#")] = '\0';
	while ((word = strtok_r(comment, BETWEEN_WORDS ";", &comment))) {
		if (word[strspn(word, "0123456789abcdefxABCDEFX.-")] &&
		    find_check_word(word) == ARRAY_SIZE(check_words))
			return false;
		any |= key->kind != VALUE_CHECK || find_check_word(word) < ARRAY_SIZE(check_words);
	}
	return any;
}

/* @rest is what follows a ';' that touches the value, or NULL. */
static int read_setting(struct draft *draft, const char *name, char *value, char *rest)
{
	const struct key *key = key_named(name);
	unsigned int *line;

	if (!key && strcmp(name, "like") && strcmp(name, "version"))
		return mistake(draft, "'%s' is no key; 'retrodisk formats wd1003' shows an example",
			       name);
	if (strcmp(name, "version") && !draft->format && begin(draft, ""))
		return -1;
	draft->key = name;
	if (!*value)
		return mistake(draft, "its value is missing");
	if (key && rest && continues_list(key, rest))
		return mistake(draft,
			       "';' starts a comment; put commas or spaces between the values");
	if (!key)
		return strcmp(name, "like") ? read_version(draft, value) : take_after(draft, value);

	line = &draft->parsed->lines[key - keys];
	if (*line)
		return mistake(draft, "line %u has set it already", *line);
	*line = draft->parser->line;
	draft->has_keys = true;
	return read_value(draft, key, value);
}

static int read_line(struct draft *draft, char *line)
{
	char name[KEY_BYTES], *value, *comment, *rest = NULL;
	int result;

	/* A spreadsheet quotes a line that has commas. */
	line = unquote(trim(line));
	comment = line + strcspn(line, "#;");
	if (*comment == ';' && comment > line && !strchr(BLANKS, comment[-1]))
		rest = comment + 1;
	*comment = '\0';
	line = trim(line);
	draft->key = NULL;
	/* An empty row, a comment as in C, or the fence around a block of Markdown. */
	if (!line[strspn(line, BETWEEN_WORDS)] || !strncmp(line, "//", 2) ||
	    !strncmp(line, "```", 3))
		return 0;
	if (*line == '[')
		return read_heading(draft, line);
	value = line + strcspn(line, "=:");
	if (!*value)
		return mistake(draft,
			       "'%.40s' is not of the form key = value; put # before a title",
			       line);
	*value++ = '\0';
	normalize(name, trim(line));
	result = read_setting(draft, name, unquote(trim(value)), rest);
	draft->key = NULL;
	return result;
}

int parse_formats(struct parser *parser, char *text)
{
	struct draft draft = { parser };

	for (parser->line = 1; *text; parser->line++) {
		char *end = text + strcspn(text, "\r\n");
		char *next = end + (strncmp(end, "\r\n", 2) ? !!*end : 2);

		*end = '\0';
		if (read_line(&draft, text))
			return -1;
		text = next;
	}
	finish(&draft);
	return 0;
}
