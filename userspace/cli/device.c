// SPDX-License-Identifier: GPL-2.0
/* Attached drives as sysfs shows them: "list" and "info". */
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "commands.h"
#include "kernel.h"
#include "report.h"
#include "shared_options.h"

static bool device_named(struct device *device, const char *name)
{
	snprintf(device->name, sizeof(device->name), "%s", name);
	path_of(device->path, "/dev/%s", name);
	path_of(device->folder, "/sys/block/%s", name);
	return !read_attribute(device->folder, "card", device->card) &&
	       !read_attribute(device->folder, "unit", device->unit);
}

/* Returns whether @path names a device rather than a file. */
bool names_device(const char *path)
{
	struct device device;
	struct stat status;

	if (stat(path, &status))
		return !strchr(path, '/') && device_named(&device, path);
	return S_ISBLK(status.st_mode);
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

/* Gives the drive's model, with the geometry that the driver has for it. */
void device_model(const struct device *device, struct rd_model *model)
{
	char name[ATTRIBUTE_BYTES];

	read_attribute(device->folder, "model", name);
	*model = *(rd_model_find(name) ?: rd_model_find("st506"));
	model->cylinders = device_number(device, "geometry/drive_cylinders");
	model->heads = device_number(device, "geometry/drive_heads");
	model->track_bytes = device_number(device, "geometry/track_bytes");
	model->rpm = device_number(device, "geometry/rpm");
}

/* The driver looks for another floppy only when the device is opened. */
void device_refresh(const struct device *device)
{
	int fd = device_number(device, "removable") ? open(device->path, O_RDONLY) : -1;

	if (fd >= 0)
		close(fd);
}

int device_open(const struct device *device, int flags)
{
	char doing[PATH_MAX];
	int fd = open(device->path, flags);

	if (fd >= 0 && (flags & O_ACCMODE) != O_RDONLY && device_number(device, "ro")) {
		close(fd);
		return fail("%s is read-only; attach it with --rw", device->path);
	}
	if (fd < 0 && (errno == EACCES || errno == ENOENT))
		return fail("cannot open %s: %m", device->path);
	if (fd < 0) {
		int cause = errno;

		path_of(doing, "open %s", device->path);
		errno = cause;
		return device_failure(device, doing);
	}
	return fd;
}

/* Reports a failed ioctl, and returns -1. The driver's message says more than errno does. */
int device_failure(const struct device *device, const char *doing)
{
	char message[ATTRIBUTE_BYTES];
	int cause = errno;

	end_progress();
	if (cause == EBUSY)
		return fail("%s is in use; unmount or close it first", device->path);
	if (cause == EPERM)
		return fail("cannot %s: %m; raw access and formatting need root", doing);
	read_attribute(device->folder, "last_message", message);
	return fail("cannot %s: %s", doing, *message ? message : strerror(cause));
}

/* @unit_folder has PATH_MAX bytes. */
bool device_simulated(const struct device *device, char *unit_folder)
{
	return !access(path_of(unit_folder, SIM_CARDS "/%s/%s", device->card, device->unit), F_OK);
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

	add_text(record, "device", device->path);
	add_attributes(record, device->folder, names);
	add_number(record, "bytes", device_number(device, "size") * 512ULL);
	json_object_object_add(record, "writable",
			       json_object_new_boolean(!device_number(device, "ro")));
	add_text(record, "card", device->card);
	add_attribute(record, device->folder, "unit");
	return record;
}

int run_list(struct command_line *line)
{
	struct dirent **entries = NULL;
	json_object *rows;
	int i, count;
	bool json = false;

	if (parse_simple_command(line, &json))
		return EXIT_FAILED;
	rows = json_object_new_array();
	count = scandir("/sys/block", &entries, NULL, versionsort);
	for (i = 0; i < count; i++) {
		struct device device;

		if (device_named(&device, entries[i]->d_name))
			json_object_array_add(rows, describe(&device));
		free(entries[i]);
	}
	free(entries);
	print_table(rows, json);
	return EXIT_GOOD;
}

static void add_simulator(json_object *record, const struct device *device)
{
	static const char *const of_card[] = { "clock", "link_speed", "elapsed_ns", NULL };
	static const char *const of_unit[] = {
		"model", "revolutions", "seeks", "violations", "last_violation", NULL
	};
	char unit[PATH_MAX], card[PATH_MAX];
	json_object *section;

	if (!device_simulated(device, unit))
		return;
	section = add_section(record, "simulator");
	add_attributes(section, path_of(card, "%s/..", unit), of_card);
	add_attributes(section, unit, of_unit);
}

int run_info(struct command_line *line)
{
	static const char *const details[] = {
		"geometry/first_sector", "geometry/interleave", "geometry/sector_pitch",
		"geometry/user_cylinders", "geometry/spares", "geometry/spares_used", "status",
		"last_message", NULL
	};
	static const char *const counters[] = {
		"captures", "retries", "failed_blocks", "tracks_read_ahead", "seeks", "seek_errors",
		"recalibrations", "faults", "writes", "rewrites", "reassignments",
		"link_errors", "corrections", "early_captures", NULL
	};
	char folder[PATH_MAX];
	struct device device;
	json_object *record;
	bool json = false;

	if (parse_simple_command(line, &json))
		return EXIT_FAILED;
	if (device_find(&device, line->operands.words[0]))
		return EXIT_FAILED;
	device_refresh(&device);
	record = describe(&device);
	add_attributes(record, device.folder, details);
	add_attributes(add_section(record, "counters"),
		       path_of(folder, "%s/counters", device.folder), counters);
	add_simulator(record, &device);
	print_record(record, json);
	return EXIT_GOOD;
}
