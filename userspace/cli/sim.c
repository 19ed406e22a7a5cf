// SPDX-License-Identifier: GPL-2.0
/* "sim ...": making media, and setting a simulated drive's switches and faults. */
#include <dirent.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"

#define USUAL_FLAW_BYTES	2

/* NAME=VALUE, for an attribute of the unit or else of its card. */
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

int run_sim_set(const struct options *options)
{
	struct device device;
	char unit[PATH_MAX];
	unsigned int i;

	if (find_unit(&device, options->operand, unit))
		return EXIT_FAILED;
	for (i = 1; i < options->operand_count; i++)
		if (sim_apply(unit, options->operands[i]))
			return EXIT_FAILED;
	return EXIT_GOOD;
}

static int find_floppy_unit(struct device *device, const char *path, char *unit_folder)
{
	if (find_unit(device, path, unit_folder))
		return -1;
	return device_number(device, "removable") ? 0 : fail("%s is no floppy drive", path);
}

int run_sim_insert(const struct options *options)
{
	char unit[PATH_MAX], model[ATTRIBUTE_BYTES];
	struct options disk = *options;
	struct simulation simulation;
	struct device device;
	int result;

	if (find_floppy_unit(&device, options->operand, unit))
		return EXIT_FAILED;
	read_attribute(unit, "model", model);
	disk.sim = model;
	disk.media = options->operands[1];
	result = simulation_prepare(&simulation, &disk) ?:
		 simulation_insert(&simulation, unit, &disk);
	if (simulation.medium_fd >= 0)
		close(simulation.medium_fd);
	return result ? EXIT_FAILED : EXIT_GOOD;
}

int run_sim_eject(const struct options *options)
{
	struct device device;
	char unit[PATH_MAX];

	if (find_floppy_unit(&device, options->operand, unit))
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

int run_sim_show(const struct options *options)
{
	char unit[PATH_MAX], card[PATH_MAX];
	struct device device;
	json_object *record;

	if (find_unit(&device, options->operand, unit))
		return EXIT_FAILED;
	record = json_object_new_object();
	add_readable(record, path_of(card, "%s/..", unit));
	add_readable(record, unit);
	print_record(record, options->json);
	return EXIT_GOOD;
}

int run_sim_defect(const struct options *options)
{
	char unit[PATH_MAX], flaw[PATH_MAX];
	u32 cylinder, head, byte;
	struct rd_model model;
	struct device device;

	if (find_unit(&device, options->operand, unit))
		return EXIT_FAILED;
	device_model(&device, &model);
	if (parse_number("CYL", options->operands[1], 0, model.cylinders - 1, &cylinder) ||
	    parse_number("HEAD", options->operands[2], 0, model.heads - 1, &head) ||
	    parse_number("BYTE", options->operands[3], 0, model.track_bytes - 1, &byte))
		return EXIT_FAILED;
	path_of(flaw, "%u %u %u %u %u", cylinder, head, byte,
		options->flaw_length ?: USUAL_FLAW_BYTES, options->flaw_percent ?: 100);
	return configure(unit, "add_flaw", flaw) ? EXIT_FAILED : EXIT_GOOD;
}

/* Never over a file that is there. */
int create_medium(const char *path, const struct rd_model *model, const struct rd_format *format,
		  const struct defect_list *list)
{
	struct output output;
	int result;

	if (!model->cylinders || !model->heads)
		return fail("give the cylinders and heads of a new %s disk", model->name);
	if (format && !rd_model_holds(model, format))
		return fail("a %s cannot hold the format %s", model->name, format->name);
	if (!is_vacant(path))
		return fail("%s exists already, and may be somebody's only copy", path);
	result = output_open(&output, path, NULL) ?:
		 media_factory_fresh(&output.target, model, format, list->defects, list->count);
	return output_close(&output, result);
}

int run_sim_create(const struct options *options)
{
	const struct rd_model *model = options->hints.model;
	struct defect_list list = {};
	int result = 0;

	if (!model)
		result = fail("name the drive with --model; 'retrodisk models' lists them");
	if (!result && options->defect_list && model->cylinders && model->heads)
		result = defect_list_parse(&list, options->defect_list, model);
	if (!result)
		result = create_medium(options->operand, model, options->hints.format, &list);
	free(list.defects);
	return result ? EXIT_FAILED : EXIT_GOOD;
}
