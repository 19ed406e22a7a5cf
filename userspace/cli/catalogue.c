// SPDX-License-Identifier: GPL-2.0
/* "models" and "formats". */
#include "../language/language.h"
#include "commands.h"
#include "format_file.h"
#include "report.h"
#include "shared_options.h"

static void add_if_known(json_object *row, const char *key, u32 number)
{
	if (number)
		add_number(row, key, number);
	else
		add_text(row, key, NULL);
}

int run_models(struct command_line *line)
{
	json_object *rows;
	unsigned int i;
	bool json = false;

	if (parse_simple_command(line, &json))
		return EXIT_FAILED;
	rows = json_object_new_array();
	for (i = 0; i < rd_model_count; i++) {
		const struct rd_model *model = &rd_models[i];
		json_object *row = json_object_new_object();

		add_text(row, "name", model->name);
		add_text(row, "interface", rd_interface_name(model->interface));
		add_if_known(row, "cylinders", model->cylinders);
		add_if_known(row, "heads", model->heads);
		add_number(row, "rpm", model->rpm);
		add_number(row, "track_bytes", model->track_bytes);
		add_text(row, "description", model->description);
		json_object_array_add(rows, row);
	}
	print_table(rows, json);
	return EXIT_GOOD;
}

static int print_as_file(const char *word, bool json)
{
	const struct rd_format *format = format_from(word);

	if (format && json)
		remark("a format file is no JSON; leave --json out");
	if (!format || json)
		return EXIT_FAILED;
	print_format(stdout, format);
	return EXIT_GOOD;
}

static void list_formats(bool json)
{
	json_object *rows = json_object_new_array();
	unsigned int i;

	for (i = 0; i < rd_format_count; i++) {
		const struct rd_format *format = &rd_formats[i];
		bool writable = rd_format_is_writable(format);
		json_object *row = json_object_new_object();

		add_text(row, "name", format->name);
		add_text(row, "encoding",
			 rd_format_is_scan(format) ? "any" : rd_code_of(format->encoding)->name);
		add_number(row, "sectors", format->sectors);
		add_number(row, "sector_size", format->sector_size);
		add_number(row, "check_bits", format->data.check.bits);
		add_text(row, "description", format->description);
		if (json) {
			json_object_object_add(row, "floppy", json_object_new_boolean(format->rpm));
			json_object_object_add(row, "writable", json_object_new_boolean(writable));
		}
		json_object_array_add(rows, row);
	}
	print_table(rows, json);
}

int run_formats(struct command_line *line)
{
	bool json = false;
	const struct command_option table[] = { JSON_OPTION(&json), {} };
	struct protected_files keep = {};
	const char *word;

	parse_command_line(line, table);
	word = line->operands.words[0];
	keep.format_file = format_file_named(word);
	if (check_redirections(&keep))
		return EXIT_FAILED;
	if (word)
		return print_as_file(word, json);
	list_formats(json);
	return EXIT_GOOD;
}
