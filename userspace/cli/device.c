// SPDX-License-Identifier: GPL-2.0
/* Attached drives as sysfs shows them: "list" and "info". */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "cli.h"

static bool device_named(struct device *device, const char *name)
{
	snprintf(device->name, sizeof(device->name), "%s", name);
	path_of(device->folder, "/sys/block/%s", name);
	return !read_attribute(device->folder, "card", device->card) &&
	       !read_attribute(device->folder, "unit", device->unit);
}

/* @path is a device node, a link to one, or a bare name such as priam0. */
int device_find(struct device *device, const char *path)
{
	char link[PATH_MAX], folder[PATH_MAX], number[ATTRIBUTE_BYTES];
	struct stat status;

	if (!strchr(path, '/') && device_named(device, path))
		return 0;
	if (stat(path, &status))
		return fail("%s: %m; 'retrodisk list' shows the attached drives", path);
	path_of(link, "/sys/dev/block/%u:%u", major(status.st_rdev), minor(status.st_rdev));
	if (S_ISBLK(status.st_mode) && realpath(link, folder)) {
		if (device_named(device, basename(folder)))
			return 0;
		if (!read_attribute(folder, "partition", number))
			return fail("%s is a partition; name the whole drive", path);
	}
	return fail("%s is not a retrodisk drive; 'retrodisk list' shows those", path);
}

u32 device_number(const struct device *device, const char *name)
{
	char value[ATTRIBUTE_BYTES];

	read_attribute(device->folder, name, value);
	return strtoul(value, NULL, 10);
}

/* Under its last name; null if it is empty or cannot be read. */
static void add_attribute(json_object *object, const char *folder, const char *name)
{
	char value[ATTRIBUTE_BYTES];

	read_attribute(folder, name, value);
	if (*value && !value[strspn(value, "0123456789")])
		add_number(object, basename(name), strtoull(value, NULL, 10));
	else
		add_text(object, basename(name), *value ? value : NULL);
}

static void add_attributes(json_object *object, const char *folder, const char *const *names)
{
	while (*names)
		add_attribute(object, folder, *names++);
}

static json_object *add_section(json_object *record, const char *key)
{
	json_object *section = json_object_new_object();

	json_object_object_add(record, key, section);
	return section;
}

static json_object *describe(const struct device *device)
{
	static const char *const names[] = {
		"model", "format", "geometry/cylinders", "geometry/heads", "geometry/sectors",
		"geometry/sector_size", NULL
	};
	json_object *record = json_object_new_object();
	char path[PATH_MAX];

	add_text(record, "device", path_of(path, "/dev/%s", device->name));
	add_attributes(record, device->folder, names);
	add_number(record, "bytes", device_number(device, "size") * 512ULL);
	add_text(record, "card", device->card);
	add_attribute(record, device->folder, "unit");
	return record;
}

int run_list(const struct options *options)
{
	json_object *rows = json_object_new_array();
	struct dirent **entries = NULL;
	int i, count = scandir("/sys/block", &entries, NULL, versionsort);

	for (i = 0; i < count; i++) {
		struct device device;

		if (device_named(&device, entries[i]->d_name))
			json_object_array_add(rows, describe(&device));
		free(entries[i]);
	}
	free(entries);
	print_table(rows, options->json);
	return EXIT_GOOD;
}

static void add_simulator(json_object *record, const struct device *device)
{
	static const char *const of_card[] = { "clock", "link_speed", "elapsed_ns", NULL };
	static const char *const of_unit[] = {
		"model", "revolutions", "seeks", "violations", "last_violation", NULL
	};
	char folder[PATH_MAX];
	json_object *section;

	if (access(path_of(folder, SIM_CARDS "/%s", device->card), F_OK))
		return;
	section = add_section(record, "simulator");
	add_attributes(section, folder, of_card);
	add_attributes(section, path_of(folder, SIM_CARDS "/%s/%s", device->card, device->unit),
		       of_unit);
}

int run_info(const struct options *options)
{
	static const char *const details[] = {
		"geometry/first_sector", "geometry/interleave", "geometry/sector_pitch", "status",
		NULL
	};
	static const char *const counters[] = {
		"captures", "retries", "failed_blocks", "tracks_read_ahead", "seeks", "seek_errors",
		"recalibrations", NULL
	};
	char folder[PATH_MAX];
	struct device device;
	json_object *record;

	if (device_find(&device, options->operand))
		return EXIT_FAILED;
	record = describe(&device);
	add_attributes(record, device.folder, details);
	add_attribute(record, path_of(folder, CARDS "/%s/%s", device.card, device.unit), "message");
	add_attributes(add_section(record, "counters"),
		       path_of(folder, "%s/counters", device.folder), counters);
	add_simulator(record, &device);
	print_record(record, options->json);
	return EXIT_GOOD;
}
