// SPDX-License-Identifier: GPL-2.0
/* "analyze": names the built-in format that fits, or works a new one out. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "../analysis/analysis.h"
#include "../language/language.h"
#include "commands.h"
#include "format_file.h"
#include "report.h"
#include "shared_options.h"

struct analyze_options {
	const char *output;	/* or NULL */
	bool no_catalogue;
	bool json;
	struct disk_options disk;
	struct protected_files keep;
};

static void print_notes(FILE *stream, const char *title, json_object *notes)
{
	size_t i;

	for (i = 0; i < json_object_array_length(notes); i++)
		fprintf(stream, "%s# - %s\n", i ? "" : title,
			json_object_get_string(json_object_array_get_idx(notes, i)));
}

/* The report is a format file too. */
static void print_analysis(FILE *stream, const struct analysis *analysis, bool found)
{
	print_notes(stream, "# Evidence:\n", analysis->evidence);
	print_notes(stream, "# Left open:\n", analysis->doubts);
	if (found)
		print_format(stream, &analysis->format);
}

static int write_file(const struct analysis *analysis, const struct analyze_options *options)
{
	struct output output;
	int result = output_open(&output, options->output, OUTPUT_FILE, &options->keep);

	if (!result) {
		FILE *stream = must_have(fdopen(dup(output.target.fd), "w"));

		print_analysis(stream, analysis, true);
		if (fclose(stream))
			result = fail("cannot write %s: %m", options->output);
	}
	return output_close(&output, result);
}

static json_object *keys_of(const struct rd_format *format)
{
	json_object *record = json_object_new_object();
	const struct key *key;

	add_text(record, "name", format->name);
	for (key = keys; key < keys + key_count; key++) {
		char value[VALUE_BYTES];

		if (key->kind == VALUE_NUMBER)
			add_number(record, key->name, key_get(key, format));
		else
			add_text(record, key->name, *value_text(value, key, format) ? value : NULL);
	}
	return record;
}

static void print_report(const struct analysis *analysis, bool found, bool built_in, bool json)
{
	json_object *report;

	if (!json) {
		print_analysis(stdout, analysis, found);
		return;
	}
	report = json_object_new_object();
	json_object_object_add(report, "built_in", json_object_new_boolean(built_in));
	json_object_object_add(report, "evidence", json_object_get(analysis->evidence));
	json_object_object_add(report, "open", json_object_get(analysis->doubts));
	json_object_object_add(report, "format", found ? keys_of(&analysis->format) : NULL);
	print_json(report);
}

static int conclude(struct analysis *analysis, const struct analyze_options *options)
{
	bool known = false;
	int result;

	if (options->no_catalogue && !analysis->source->floppy)
		result = analyze(analysis);
	else
		result = identify(analysis, &known);
	if (!result && !known && options->output) {
		name_after_file(&analysis->format, options->output);
		if (rd_format_find(analysis->format.name))
			strscpy_pad(analysis->format.name, "analyzed",
				    sizeof(analysis->format.name));
	}
	if (result == TOLD_USER || (!result && options->output && write_file(analysis, options)))
		return EXIT_FAILED;
	if (result || !options->output || strcmp(options->output, "-"))
		print_report(analysis, !result, known, options->json);
	if (!result)
		return EXIT_GOOD;
	fflush(stdout);
	remark_on(analysis->source->path, "cannot work its format out: %s", analysis->failure);
	return EXIT_FAILED;
}

static int analyze_disk(const char *path, const struct analyze_options *options)
{
	struct analysis *analysis;
	struct source source;
	int status;

	if (options->output && output_check(options->output, OUTPUT_FILE, &options->keep))
		return EXIT_FAILED;
	if (source_open_as_it_is(&source, path, &options->disk.hints, O_RDONLY))
		return EXIT_FAILED;
	analysis = allocate(sizeof(*analysis));
	analysis->source = &source;
	analysis->evidence = json_object_new_array();
	analysis->doubts = json_object_new_array();
	status = conclude(analysis, options);

	json_object_put(analysis->doubts);
	json_object_put(analysis->evidence);
	free_fields(&analysis->data);
	free_fields(&analysis->ids);
	free_samples(analysis);
	free(analysis);
	source_close(&source);
	return status;
}

int run_analyze(struct command_line *line)
{
	struct analyze_options options = { .disk = DISK_DEFAULTS };
	const struct command_option table[] = {
		{ "output", "FILE", "Write the format file there", 'o', .text = &options.output },
		NO_CLOBBER_OPTION(&options.keep),
		{ "no-catalogue", NULL, "Work it out even if a built-in format fits",
		  .flag = &options.no_catalogue },
		MODEL_OPTION(&options.disk),
		HEADS_OPTION(&options.disk),
		TRACK_BYTES_OPTION(&options.disk),
		DATA_PROBE_OPTION(&options.disk),
		INDEX_PROBE_OPTION(&options.disk),
		JSON_OPTION(&options.json),
		{}
	};

	if (parse_disk_command(line, table, &options.disk, &options.keep))
		return EXIT_FAILED;
	return analyze_disk(line->operands.words[0], &options);
}
