/* SPDX-License-Identifier: GPL-2.0 */
/* The language of format files; see Documentation/format-files.md. */
#ifndef RETRODISK_LANGUAGE_H
#define RETRODISK_LANGUAGE_H

#include <retrodisk/format.h>
#include <stdio.h>

#define MAX_KEYS	64
#define VALUE_BYTES	512

enum value_kind {
	VALUE_NUMBER,
	VALUE_HEX,
	VALUE_CHOICE,
	VALUE_TEXT,
	VALUE_SIZES,
	/* These are of a struct rd_field: */
	VALUE_HEADER,
	VALUE_IGNORE,
	VALUE_CHECK,
	/* Its offset is an enum rd_id_item. */
	VALUE_ITEM,
};

struct key {
	const char *name;
	enum value_kind kind;
	const char *member;		/* of struct rd_format, as C has it */
	size_t offset;
	size_t size;
	const char *const *choices;
	const char *comment;		/* that goes before it, or NULL */
};

/* keys.c */
extern const struct key keys[];
extern const unsigned int key_count;
extern const struct rd_format format_defaults;

const struct key *key_named(const char *name);
u64 key_get(const struct key *key, const struct rd_format *format);
void key_set(const struct key *key, struct rd_format *format, u64 value);
u8 bits_with_meaning(const struct rd_format *format, const struct rd_field *field, u32 byte);

static inline const struct rd_field *key_field(const struct key *key,
					       const struct rd_format *format)
{
	return (const struct rd_field *)((const u8 *)format + key->offset);
}

/* parse.c */
struct parsed {
	struct rd_format format;
	unsigned int first_line;
	unsigned int lines[MAX_KEYS];	/* where each key was set, or 0 */
};

struct parser {
	const struct rd_format *(*find)(const char *name);	/* for "like"; may be NULL */
	struct parsed *formats;		/* to be freed */
	unsigned int count;
	unsigned int line;
	char error[256];
};

/* Adds the formats in @text, which it cuts up. Returns -1 with an error at parser->line. */
int parse_formats(struct parser *parser, char *text);

/* superseded.c */
const struct rd_format *built_in_twin(const struct rd_format *format);

/* print.c */
void print_format(FILE *stream, const struct rd_format *format);
const char *value_text(char *text, const struct key *key, const struct rd_format *format);

#endif
