// SPDX-License-Identifier: GPL-2.0
/*
 * Built-in formats as earlier releases had them. A file that such a release
 * printed has a built-in format's name, and still means that format.
 */
#include <stdlib.h>

#include "language.h"

#define OMTI_SEED	"data-check = bits 32, polynomial 0104c981, seed d4d7ca20\n"

/* Each is today's format, with the changes since then undone. */
static const char superseded[] =
	"[omti-256]\nlike = omti-256\n" OMTI_SEED
	"[omti-1024]\nlike = omti-1024\n" OMTI_SEED
	"[morrow-md11]\nlike = morrow-md11\n" OMTI_SEED
	"redirected = none\nalternate = none\nid-ignore = 4.6-4\n"
	"[dtc-512]\nlike = dtc-512\npointer = in-data\n"
	"[dtc-256]\nlike = dtc-256\npointer = in-data\n"
	"[shugart-1610]\nlike = shugart-1610\npointer = in-data\n"
	"[nd-100]\nlike = nd-100\npointer = in-data\nalternate = none\n"
	"[isbc-215-priam]\nlike = isbc-215-priam\nid-postamble = 5\ndata-preamble = 22\n";

static bool is_same(const struct rd_format *format, const struct rd_format *other)
{
	struct rd_format copy = *format;

	memcpy(copy.name, other->name, sizeof(copy.name));
	memcpy(copy.description, other->description, sizeof(copy.description));
	return !strcasecmp(format->name, other->name) && !memcmp(&copy, other, sizeof(copy));
}

/**
 * built_in_twin() - find the built-in format that a file only repeats
 * @format: from the file
 *
 * Return: the one of that name, if it is or ever was the same; otherwise NULL.
 */
const struct rd_format *built_in_twin(const struct rd_format *format)
{
	const struct rd_format *twin = rd_format_find(format->name);
	struct parser parser = { .find = rd_format_find };
	char text[sizeof(superseded)];
	bool found = false;
	unsigned int i;

	if (!twin || is_same(format, twin))
		return twin;
	parse_formats(&parser, memcpy(text, superseded, sizeof(text)));
	for (i = 0; i < parser.count; i++)
		found |= is_same(format, &parser.formats[i].format);
	free(parser.formats);
	return found ? twin : NULL;
}
