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

void forget_since(json_object *notes, size_t count)
{
	if (json_object_array_length(notes) > count)
		json_object_array_del_idx(notes, count, json_object_array_length(notes) - count);
}

static int compare_numbers(const void *first, const void *second)
{
	u32 a = *(const u32 *)first, b = *(const u32 *)second;

	return (a > b) - (a < b);
}

/* Gives the value that @percent of them lie below, or 0 if there are none. It sorts them. */
u32 quantile(u32 *values, u32 count, u32 percent)
{
	qsort(values, count, sizeof(*values), compare_numbers);
	return count ? values[count * percent / 100] : 0;
}
