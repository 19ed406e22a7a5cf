// SPDX-License-Identifier: GPL-2.0
/* The built-in formats, which the build compiles from the files in formats/. */
#include <retrodisk/format.h>

static_assert(sizeof(struct rd_format) == 416, "its layout is that of version 1");

/* Where two formats read a disk equally well, the earlier one is chosen. */
const struct rd_format rd_formats[] = {
#include "catalogue.inc"
};

const unsigned int rd_format_count = ARRAY_SIZE(rd_formats);

/**
 * rd_format_find() - look up a built-in format
 * @name: its name, in either case
 *
 * Context: Any context.
 * Return: The format, or NULL if none has that name.
 */
const struct rd_format *rd_format_find(const char *name)
{
	unsigned int i;

	for (i = 0; i < rd_format_count; i++)
		if (!strcasecmp(rd_formats[i].name, name))
			return &rd_formats[i];
	return NULL;
}

/**
 * rd_format_is_built_in() - tell a built-in format from a user's
 * @format: the format
 *
 * Context: Any context.
 * Return: True if @format points into the catalogue.
 */
bool rd_format_is_built_in(const struct rd_format *format)
{
	return rd_format_find(format->name) == format;
}

/**
 * rd_format_records_like() - compare the recording of two formats
 * @format: the format
 * @other: another format
 *
 * Floppy formats that record alike read each other's sectors.
 *
 * Context: Any context.
 * Return: True if they have the same encoding, rate and speed.
 */
bool rd_format_records_like(const struct rd_format *format, const struct rd_format *other)
{
	return format->encoding == other->encoding && format->bit_rate == other->bit_rate &&
	       format->rpm == other->rpm;
}
