// SPDX-License-Identifier: GPL-2.0
/* The built-in formats, which the build compiles from the files in formats/. */
#include <retrodisk/format.h>

static_assert(sizeof(struct rd_format) == 416, "its layout is that of version 1");

/* Where two formats read a disk equally well, the earlier one is chosen. */
const struct rd_format rd_formats[] = {
#include "catalogue.inc"
};

const unsigned int rd_format_count = ARRAY_SIZE(rd_formats);

const struct rd_format *rd_format_find(const char *name)
{
	unsigned int i;

	for (i = 0; i < rd_format_count; i++)
		if (!strcasecmp(rd_formats[i].name, name))
			return &rd_formats[i];
	return NULL;
}

bool rd_format_is_built_in(const struct rd_format *format)
{
	return rd_format_find(format->name) == format;
}

/* Floppy formats that do so read each other's sectors. */
bool rd_format_records_like(const struct rd_format *format, const struct rd_format *other)
{
	return format->encoding == other->encoding && format->bit_rate == other->bit_rate &&
	       format->rpm == other->rpm;
}
