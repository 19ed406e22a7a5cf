// SPDX-License-Identifier: GPL-2.0
/* Parses and checks the options that several commands take. */
#include <stdlib.h>

#include "commands.h"
#include "format_file.h"
#include "shared_options.h"

void parse_model(const struct command_line *line, const char *name, void *disk_options)
{
	struct disk_options *disk = disk_options;

	disk->hints.model = rd_model_find(name);
	if (!disk->hints.model)
		usage_error(line, "unknown model '%s'; 'retrodisk models' lists them", name);
}

void parse_format(const struct command_line *line, const char *word, void *disk_options)
{
	struct disk_options *disk = disk_options;

	disk->format_file = format_file_named(word);
	disk->hints.format = NULL;
	if (!strcmp(word, "auto"))
		return;
	disk->hints.format = format_from(word);
	if (!disk->hints.format)
		exit(EXIT_FAILED);
}

/* This is for a drive, which may also be left with no format. */
void parse_drive_format(const struct command_line *line, const char *word, void *disk_options)
{
	struct disk_options *disk = disk_options;

	disk->no_format = !strcmp(word, RETRODISK_NO_FORMAT);
	parse_format(line, disk->no_format ? "auto" : word, disk);
}

void parse_first_sector(const struct command_line *line, const char *text, void *disk_options)
{
	struct disk_options *disk = disk_options;

	if (parse_number("--first-sector", text, 0, RD_SECTOR_NUMBERS - 1,
			 &disk->hints.first_sector))
		exit(EXIT_FAILED);
	disk->hints.has_first_sector = true;
}

/* Makes @fitted a copy of @model with @settings applied. Fails if the model cannot take them. */
int fit_model(struct rd_model *fitted, const struct rd_model *model,
	      const struct rd_drive_settings *settings)
{
	const char *problem;

	*fitted = *model;
	problem = rd_model_fit(fitted, settings);
	return problem ? fail("a %s %s", model->name, problem) : 0;
}

/* --track-bytes is for the generic PRIAM model, so it stands for --model priam too. */
void imply_model(struct disk_options *disk)
{
	if (!disk->hints.model && disk->drive.track_bytes)
		disk->hints.model = rd_model_find("priam");
}

/**
 * finish_disk_options() - make the checks that need all of the options
 * @disk: has been parsed; its hints take over the drive's settings
 * @keep: names the command's other inputs, and gets the format file
 *
 * Return: 0, or -1 if the model cannot take the settings, or if standard output
 * or standard error is one of the inputs.
 */
int finish_disk_options(struct disk_options *disk, struct protected_files *keep)
{
	disk->hints.cylinders = disk->drive.cylinders;
	disk->hints.heads = disk->drive.heads;
	if (disk->hints.model) {
		if (fit_model(&disk->model, disk->hints.model, &disk->drive))
			return -1;
		disk->hints.model = &disk->model;
	}
	keep->format_file = disk->format_file;
	return check_redirections(keep);
}

/*
 * Parses a command whose only option is --json, or that has none if @json is NULL.
 * Its only input is the drive that its first operand names, if it has one.
 */
int parse_simple_command(struct command_line *line, bool *json)
{
	const struct command_option with_json[] = { JSON_OPTION(json), {} }, none[] = { {} };

	parse_command_line(line, json ? with_json : none);
	return check_redirections(&(struct protected_files) { .disk = line->operands.words[0] });
}

/* Parses a command that reads the file or drive that its first operand names. */
int parse_disk_command(struct command_line *line, const struct command_option *table,
		       struct disk_options *disk, struct protected_files *keep)
{
	parse_command_line(line, table);
	keep->disk = line->operands.words[0];
	imply_model(disk);
	return finish_disk_options(disk, keep);
}
