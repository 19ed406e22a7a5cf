// SPDX-License-Identifier: GPL-2.0
/* "sim ...": making media, and setting a simulated drive's switches and faults. */
#include <dirent.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../convert/convert.h"
#include "commands.h"
#include "defects.h"
#include "kernel.h"
#include "report.h"
#include "shared_options.h"
#include "simulation.h"

#define USUAL_FLAW_BYTES	2

/* @setting is NAME=VALUE. It sets an attribute of the unit, or else of the unit's card. */
int sim_apply(const char *unit_folder, const char *setting)
{
	char name[PATH_MAX], path[PATH_MAX], card[PATH_MAX];
	int length = strcspn(setting, "=");
	char *dash;

	if (!setting[length])
		return fail("'%s' is not NAME=VALUE", setting);
	path_of(name, "%.*s", length, setting);
	while ((dash = strchr(name, '-')))
		*dash = '_';
	path_of(card, "%s/..", unit_folder);
	if (*name && !strpbrk(name, "/.")) {
		if (!access(path_of(path, "%s/%s", unit_folder, name), F_OK))
			return configure(unit_folder, name, setting + length + 1);
		if (!access(path_of(path, "%s/%s", card, name), F_OK))
			return configure(card, name, setting + length + 1);
	}
	return fail("the simulator has no attribute '%s'; 'retrodisk sim show' lists them", name);
}

static int find_unit(struct device *device, const char *path, char *unit_folder)
{
	if (device_find(device, path))
		return -1;
	return device_simulated(device, unit_folder) ? 0 : fail("%s is not simulated", path);
}

int run_sim_set(struct command_line *line)
{
	struct device device;
	char unit[PATH_MAX];
	unsigned int i;

	if (parse_simple_command(line, NULL))
		return EXIT_FAILED;
	if (find_unit(&device, line->operands.words[0], unit))
		return EXIT_FAILED;
	for (i = 1; i < line->operands.count; i++)
		if (sim_apply(unit, line->operands.words[i]))
			return EXIT_FAILED;
	return EXIT_GOOD;
}

static int find_floppy_unit(struct device *device, const char *path, char *unit_folder)
{
	if (find_unit(device, path, unit_folder))
		return -1;
	return device_number(device, "removable") ? 0 : fail("%s is no floppy drive", path);
}

static int insert(const char *path, struct simulation_request request)
{
	char unit[PATH_MAX], model[ATTRIBUTE_BYTES];
	struct simulation simulation;
	struct device device;
	int result;

	if (find_floppy_unit(&device, path, unit))
		return EXIT_FAILED;
	read_attribute(unit, "model", model);
	request.model = model;
	result = simulation_prepare(&simulation, &request);
	if (!result)
		result = simulation_insert(&simulation, unit, &request);
	if (simulation.medium_fd >= 0)
		close(simulation.medium_fd);
	return result ? EXIT_FAILED : EXIT_GOOD;
}

int run_sim_insert(struct command_line *line)
{
	struct disk_options disk = DISK_DEFAULTS;
	struct protected_files keep = {};
	struct simulation_request request = {
		.drive = &disk.drive, .hints = &disk.hints, .keep = &keep,
	};
	const struct command_option table[] = {
		{ "rw", NULL, "Not write protected; make FILE if there is none",
		  .flag = &request.writable },
		{ "format", "NAME", "The format of a raw image", PARSED_BY(parse_format, &disk) },
		NO_CLOBBER_OPTION(&keep),
		DATA_PROBE_OPTION(&disk),
		INDEX_PROBE_OPTION(&disk),
		{}
	};

	parse_command_line(line, table);
	request.media = line->operands.words[1];
	keep.disk = simulation_input(request.media);
	if (finish_disk_options(&disk, &keep))
		return EXIT_FAILED;
	return insert(line->operands.words[0], request);
}

int run_sim_eject(struct command_line *line)
{
	struct device device;
	char unit[PATH_MAX];

	if (parse_simple_command(line, NULL))
		return EXIT_FAILED;
	if (find_floppy_unit(&device, line->operands.words[0], unit))
		return EXIT_FAILED;
	if (!write_attribute(unit, "eject", "1"))
		return EXIT_GOOD;
	remark("cannot eject the disk: %s", errno == EBUSY ?
	       "the drive's door is locked; unmount or close it first" : strerror(errno));
	return EXIT_FAILED;
}

static void add_readable(json_object *record, const char *folder)
{
	struct dirent **entries = NULL;
	int i, count = scandir(folder, &entries, NULL, alphasort);

	for (i = 0; i < count; i++) {
		char path[PATH_MAX];
		struct stat status;

		if (!stat(path_of(path, "%s/%s", folder, entries[i]->d_name), &status) &&
		    S_ISREG(status.st_mode) && (status.st_mode & 0444))
			add_attribute(record, folder, entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
}

int run_sim_show(struct command_line *line)
{
	char unit[PATH_MAX], card[PATH_MAX];
	struct device device;
	json_object *record;
	bool json = false;

	if (parse_simple_command(line, &json))
		return EXIT_FAILED;
	if (find_unit(&device, line->operands.words[0], unit))
		return EXIT_FAILED;
	record = json_object_new_object();
	add_readable(record, path_of(card, "%s/..", unit));
	add_readable(record, unit);
	print_record(record, json);
	return EXIT_GOOD;
}

int run_sim_defect(struct command_line *line)
{
	u32 cylinder, head, byte, length = USUAL_FLAW_BYTES, percent = 100;
	const struct command_option table[] = {
		{ "length", "BYTES", "Its length (default: 2)",
		  NUMBER_IN(&length, 1, RD_MAX_TRACK_BYTES) },
		{ "weak", "PERCENT", "Spoil only this share of reads",
		  NUMBER_IN(&percent, 1, 100) },
		{}
	};
	const char *const *operands = line->operands.words;
	struct protected_files keep = {};
	char unit[PATH_MAX], flaw[PATH_MAX];
	struct rd_model model;
	struct device device;

	parse_command_line(line, table);
	keep.disk = operands[0];
	if (check_redirections(&keep) || find_unit(&device, operands[0], unit))
		return EXIT_FAILED;
	device_model(&device, &model);
	if (parse_number("CYL", operands[1], 0, model.cylinders - 1, &cylinder) ||
	    parse_number("HEAD", operands[2], 0, model.heads - 1, &head) ||
	    parse_number("BYTE", operands[3], 0, model.track_bytes - 1, &byte))
		return EXIT_FAILED;
	path_of(flaw, "%u %u %u %u %u", cylinder, head, byte, length, percent);
	return configure(unit, "add_flaw", flaw) ? EXIT_FAILED : EXIT_GOOD;
}

/* A new medium never replaces a file that has anything in it. */
int create_medium(const char *path, const struct rd_model *model, const struct rd_format *format,
		  const struct defect_list *list, const struct protected_files *keep)
{
	struct output output;
	int result;

	if (!model->cylinders || !model->heads)
		return fail("give the cylinders and heads of a new %s disk", model->name);
	if (format && !rd_model_holds(model, format))
		return fail("a %s cannot hold the format %s", model->name, format->name);
	if (!is_vacant(path))
		return fail("%s exists already, and may be somebody's only copy", path);
	result = output_open(&output, path, OUTPUT_FILE, keep);
	if (!result)
		result = media_factory_fresh(&output.target, model, format, list->defects,
					     list->count);
	return output_close(&output, result);
}

static int create(const char *path, const struct media_hints *hints,
		  const struct protected_files *keep)
{
	const struct rd_model *model = hints->model;
	struct defect_list list = {};
	int result = 0;

	if (!model)
		return fail("name the drive with --model; 'retrodisk models' lists them");
	if (keep->defect_list && model->cylinders && model->heads)
		result = defect_list_parse(&list, keep->defect_list, model);
	if (!result)
		result = create_medium(path, model, hints->format, &list, keep);
	free(list.defects);
	return result;
}

int run_sim_create(struct command_line *line)
{
	struct disk_options disk = DISK_DEFAULTS;
	struct protected_files keep = {};
	const struct command_option table[] = {
		{ "format", "NAME", "Set the sector switches, or punch the holes, for it",
		  PARSED_BY(parse_format, &disk) },
		{ "defects", "FILE", "Factory defects, as lines of: cyl head byte",
		  .text = &keep.defect_list },
		MODEL_OPTION(&disk),
		CYLINDERS_OPTION(&disk),
		HEADS_OPTION(&disk),
		TRACK_BYTES_OPTION(&disk),
		RPM_OPTION(&disk),
		NO_CLOBBER_OPTION(&keep),
		{}
	};

	parse_command_line(line, table);
	imply_model(&disk);
	if (finish_disk_options(&disk, &keep) ||
	    create(line->operands.words[0], &disk.hints, &keep))
		return EXIT_FAILED;
	return EXIT_GOOD;
}
