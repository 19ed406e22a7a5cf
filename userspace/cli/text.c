// SPDX-License-Identifier: GPL-2.0
/* Reads a small text file, however its editor saved it. */
#include <iconv.h>
#include <stdlib.h>

#include "cli.h"

#define MAX_TEXT_BYTES	(256 << 10)

/* As UTF-8, which for the digits and separators is also every 8-bit code page. */
static char *from_utf16(char *bytes, size_t count)
{
	bool marked = (u8)bytes[0] >= 0xfe;
	iconv_t converter = iconv_open("UTF-8", marked ? "UTF-16" : bytes[0] ? "UTF-16LE" :
									       "UTF-16BE");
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

/* A byte-order mark, and no-break spaces in UTF-8 and in 8-bit code pages. */
static void blank_invisibles(char *text)
{
	static const char *const invisibles[] = { "\357\273\277", "\302\240", "\240" };
	unsigned int i;
	char *at;

	for (i = 0; i < ARRAY_SIZE(invisibles); i++)
		for (at = text; (at = strstr(at, invisibles[i]));)
			memset(at, ' ', strlen(invisibles[i]));
}

/* To be freed. @kind is what it is meant to be. */
char *read_text(const char *path, const char *kind)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "r") : stdin;
	char *bytes, *text = NULL;
	size_t count;

	if (!file) {
		remark("cannot open %s: %m", path);
		return NULL;
	}
	bytes = allocate(MAX_TEXT_BYTES + 1);
	count = fread(bytes, 1, MAX_TEXT_BYTES, file);
	if (ferror(file)) {
		remark("cannot read %s: %m", path);
	} else {
		if (count < MAX_TEXT_BYTES)
			text = memchr(bytes, '\0', count) ? from_utf16(bytes, count) :
							    must_have(strdup(bytes));
		if (text)
			blank_invisibles(text);
		else
			remark("%s is no %s: it is not text, or far too long", path, kind);
	}
	if (file != stdin)
		fclose(file);
	free(bytes);
	return text;
}
