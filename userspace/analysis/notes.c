// SPDX-License-Identifier: GPL-2.0
/* What an analysis has to say, and the arithmetic that its steps share. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "analysis.h"

__printf(2, 0)
static void add_note(struct json_object *list, const char *text, va_list args)
{
	char line[256];

	vsnprintf(line, sizeof(line), text, args);
	json_object_array_add(list, json_object_new_string(line));
}

void note_evidence(struct analysis *analysis, const char *text, ...)
{
	va_list args;

	va_start(args, text);
	add_note(analysis->evidence, text, args);
	va_end(args);
}

void note_doubt(struct analysis *analysis, const char *text, ...)
{
	va_list args;

	va_start(args, text);
	add_note(analysis->doubts, text, args);
	va_end(args);
}

int give_up(struct analysis *analysis, const char *text, ...)
{
	va_list args;

	va_start(args, text);
	vsnprintf(analysis->failure, sizeof(analysis->failure), text, args);
	va_end(args);
	return -1;
}

static int compare_numbers(const void *first, const void *second)
{
	u32 a = *(const u32 *)first, b = *(const u32 *)second;

	return (a > b) - (a < b);
}

/* It sorts them. 0 if there are none. */
u32 median(u32 *values, u32 count)
{
	qsort(values, count, sizeof(*values), compare_numbers);
	return count ? values[count / 2] : 0;
}
