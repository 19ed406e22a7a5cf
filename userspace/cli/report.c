// SPDX-License-Identifier: GPL-2.0
/* Prints reports. The print functions free what they are given. */
#include <libsmartcols.h>
#include <stdio.h>

#include "report.h"

#define JSON_STYLE	(JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | \
			 JSON_C_TO_STRING_NOSLASHESCAPE)
#define KEY_COLUMNS	21

void add_text(json_object *object, const char *key, const char *text)
{
	char *plain = text ? allocate(PLAIN_TEXT_BYTES(strlen(text))) : NULL;

	json_object_object_add(object, key,
			       text ? json_object_new_string(plain_text(plain, text)) : NULL);
	free(plain);
}

void add_number(json_object *object, const char *key, u64 number)
{
	json_object_object_add(object, key, json_object_new_uint64(number));
}

/*
 * Prints @list as the last column of a row, with commas between its items, or "-" if it is
 * empty.
 */
void print_list(FILE *stream, json_object *list)
{
	size_t i;

	for (i = 0; i < json_object_array_length(list); i++)
		fprintf(stream, "%s%s", i ? "," : "",
			json_object_get_string(json_object_array_get_idx(list, i)));
	fputs(i ? "\n" : "-\n", stream);
}

void print_json(json_object *report)
{
	puts(json_object_to_json_string_ext(report, JSON_STYLE));
	json_object_put(report);
}

static const char *as_text(json_object *value)
{
	return value ? json_object_get_string(value) : "-";
}

static void add_columns(struct libscols_table *table, json_object *row)
{
	json_object_object_foreach(row, key, value) {
		bool number = json_object_is_type(value, json_type_int) ||
			      json_object_is_type(value, json_type_double);

		must_have(scols_table_new_column(table, key, 0, number ? SCOLS_FL_RIGHT : 0));
	}
}

static void add_line(struct libscols_table *table, json_object *row)
{
	struct libscols_line *line = must_have(scols_table_new_line(table, NULL));
	size_t column = 0;

	json_object_object_foreach(row, key, value) {
		(void)key;
		scols_line_set_data(line, column++, as_text(value));
	}
}

/* @rows is an array of objects with the same keys. */
void print_table(json_object *rows, bool json)
{
	struct libscols_table *table;
	size_t i;

	if (json) {
		print_json(rows);
		return;
	}
	table = must_have(scols_new_table());
	for (i = 0; i < json_object_array_length(rows); i++) {
		if (!i)
			add_columns(table, json_object_array_get_idx(rows, i));
		add_line(table, json_object_array_get_idx(rows, i));
	}
	if (i)
		scols_print_table(table);
	scols_unref_table(table);
	json_object_put(rows);
}

static void print_members(json_object *object, int indent)
{
	json_object_object_foreach(object, key, value) {
		if (json_object_is_type(value, json_type_object)) {
			printf("%*s%s\n", indent, "", key);
			print_members(value, indent + 2);
		} else {
			printf("%*s%-*s %s\n", indent, "", KEY_COLUMNS - indent, key,
			       as_text(value));
		}
	}
}

void print_record(json_object *record, bool json)
{
	if (json) {
		print_json(record);
		return;
	}
	print_members(record, 0);
	json_object_put(record);
}
