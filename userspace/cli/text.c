// SPDX-License-Identifier: GPL-2.0
/* Reads a small text file, however its editor saved it. */
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>

#include "../containers/media.h"
#include "text.h"

#define MAX_TEXT_BYTES	BIT(20)

/* What word processors, web pages and East Asian keyboards put for ASCII characters. */
static const struct {
	u32 first;
	u32 last;
	const char *ascii;
} look_alikes[] = {
	{ 0x001a, 0x001a, " " },	/* the end of a file in CP/M and DOS */
	{ 0x00a0, 0x00a0, " " },
	{ 0x2000, 0x200a, " " },
	{ 0x200b, 0x200f, "" },
	{ 0x2010, 0x2015, "-" },
	{ 0x2018, 0x201b, "'" },
	{ 0x201c, 0x201f, "\"" },
	{ 0x2028, 0x2029, "\n" },
	{ 0x202f, 0x202f, " " },
	{ 0x2212, 0x2212, "-" },
	{ 0x3000, 0x3000, " " },
	{ 0x3001, 0x3001, "," },
	{ 0xfeff, 0xfeff, "" },		/* a byte-order mark */
};

#define FIRST_FULL_WIDTH	0xff01	/* they are in the order of ASCII, from '!' */
#define LAST_FULL_WIDTH		0xff5e

/* The character at *@at, which it passes. A byte that is no UTF-8 counts as Latin-1. */
static u32 next_character(const char **at)
{
	const u8 *bytes = (const u8 *)*at;
	unsigned int i, length = *bytes >= 0xf0 ? 4 : *bytes >= 0xe0 ? 3 : *bytes >= 0xc2 ? 2 : 1;
	u32 character = *bytes & (0x7f >> length);

	for (i = 1; i < length && (bytes[i] & 0xc0) == 0x80; i++)
		character = character << 6 | (bytes[i] & 0x3f);
	if (length == 1 || i < length)
		return *(const u8 *)(*at)++;
	*at += length;
	return character;
}

static void replace_look_alikes(char *text)
{
	const char *at = text;

	while (*at) {
		const char *start = at;
		u32 i = 0, character = next_character(&at);

		while (i < ARRAY_SIZE(look_alikes) &&
		       (character < look_alikes[i].first || character > look_alikes[i].last))
			i++;
		if (i < ARRAY_SIZE(look_alikes))
			text = mempcpy(text, look_alikes[i].ascii, strlen(look_alikes[i].ascii));
		else if (character >= FIRST_FULL_WIDTH && character <= LAST_FULL_WIDTH)
			*text++ = character - FIRST_FULL_WIDTH + '!';
		else
			text = (char *)memmove(text, start, at - start) + (at - start);
	}
	*text = '\0';
}

/* Returns NULL for UTF-8. Every 8-bit code page has the same digits and separators as that. */
static const char *wide_encoding(const char *bytes, size_t count)
{
	size_t i, zeros = 0;

	if (count >= 4 && (!memcmp(bytes, "\377\376\0\0", 4) || !memcmp(bytes, "\0\0\376\377", 4)))
		return "UTF-32";
	if (!strncmp(bytes, "\377\376", 2) || !strncmp(bytes, "\376\377", 2))
		return "UTF-16";
	for (i = 0; i < count; i++)
		zeros += !bytes[i];
	if (zeros <= count / 4)
		return NULL;
	return bytes[0] ? "UTF-16LE" : "UTF-16BE";
}

/* Returns NULL if the bytes are no text in @encoding. */
static char *to_utf8(const char *encoding, char *bytes, size_t count)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = 2 * count;
	char *text = allocate(room + 1), *out = text;

	if (converter == (iconv_t)-1 || iconv(converter, &bytes, &count, &out, &room) == (size_t)-1)
		out = NULL;
	if (converter != (iconv_t)-1)
		iconv_close(converter);
	if (out && !memchr(text, '\0', out - text))
		return text;
	free(text);
	return NULL;
}

/* Files of Excel and Word, old and new, of LibreOffice, of TextEdit and WordPad, and PDF. */
static bool is_document(const char *bytes, size_t count)
{
	static const char *const signatures[] = { "PK\3\4", "\320\317\21\340", "{\\rtf", "%PDF" };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(signatures); i++)
		if (media_starts_with((const u8 *)bytes, count, signatures[i]))
			return true;
	return false;
}

static unsigned int last_line_number(const char *text)
{
	unsigned int number = 1;

	for (; *text; text++)
		number += *text == '\n' || (*text == '\r' && text[1] != '\n');
	return number;
}

static char *as_text(const char *path, const char *kind, char *bytes, size_t count)
{
	const char *encoding = wide_encoding(bytes, count);
	char *text = NULL;

	if (is_document(bytes, count)) {
		remark_on(path, "it is a workbook or a document; save it as plain text or CSV");
	} else if (count > MAX_TEXT_BYTES) {
		remark("%s is no %s: it is far too long, over the limit of %lu MiB", path, kind,
		       MAX_TEXT_BYTES >> 20);
	} else if (encoding) {
		text = to_utf8(encoding, bytes, count);
		if (!text)
			remark("%s is no %s: it is not text, or is damaged %s", path, kind,
			       encoding);
	} else if (strlen(bytes) < count) {
		remark("%s is no %s: it is not text, for line %u has a NUL byte", path, kind,
		       last_line_number(bytes));
	} else {
		text = must_have(strdup(bytes));
	}
	return text;
}

/* The caller frees the text. @kind says what the file should be, for messages. */
char *read_text(const char *path, const char *kind)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "r") : stdin;
	char *bytes, *text = NULL;
	size_t count;

	if (!file) {
		remark("cannot open %s: %m", path);
		return NULL;
	}
	bytes = allocate(MAX_TEXT_BYTES + 2);
	count = fread(bytes, 1, MAX_TEXT_BYTES + 1, file);
	if (ferror(file))
		remark("cannot read %s: %m", path);
	else
		text = as_text(path, kind, bytes, count);
	if (text)
		replace_look_alikes(text);
	if (file != stdin)
		fclose(file);
	free(bytes);
	return text;
}
