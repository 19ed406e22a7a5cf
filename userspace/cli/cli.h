/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RETRODISK_CLI_H
#define RETRODISK_CLI_H

#include <json.h>
#include <limits.h>

#include "../media/decoder.h"

enum exit_status {
	EXIT_GOOD = 0,
	EXIT_UNREADABLE = 1,
	EXIT_FAILED = 2,
};

#define MAX_SIM_SETTINGS	16
#define ANY			UINT_MAX

struct options {
	const char *operand;
	bool json;
	struct media_hints hints;
	u32 heads;			/* 0: detect */

	const char *sim;
	const char *media;
	char *sim_settings[MAX_SIM_SETTINGS];
	unsigned int sim_setting_count;
	u32 cylinders;

	const char *output;
	u32 jobs;
	u32 only_cylinder;		/* or ANY */
	u32 only_head;
};

/* The commands, which return an exit status. */
int run_attach(const struct options *options);
int run_detach(const struct options *options);
int run_list(const struct options *options);
int run_info(const struct options *options);
int run_models(const struct options *options);
int run_formats(const struct options *options);
int run_sectors(const struct options *options);
int run_decode(const struct options *options);

/* report.c: a report is built as JSON, and printed as that or as text. */
void add_text(json_object *object, const char *key, const char *text);
void add_number(json_object *object, const char *key, u64 number);
void print_json(json_object *report);
void print_table(json_object *rows, bool json);
void print_record(json_object *record, bool json);

/* kernel.c: attributes in sysfs and configfs. These set errno and return -1. */
#define CARDS		"/sys/kernel/config/retrodisk"
#define SIM_CARDS	"/sys/kernel/config/retrodisk-sim"
#define ATTRIBUTE_BYTES	512

__printf(2, 3) const char *path_of(char *path, const char *format, ...);
int read_attribute(const char *folder, const char *name, char *value);
int write_attribute(const char *folder, const char *name, const char *value);

/* device.c */
struct device {
	char name[NAME_MAX + 1];
	char folder[PATH_MAX];		/* in sysfs */
	char card[ATTRIBUTE_BYTES];
	char unit[ATTRIBUTE_BYTES];
};

int device_find(struct device *device, const char *path);
u32 device_number(const struct device *device, const char *name);

/* simulation.c */
struct simulation {
	const struct rd_model *model;
	int medium_fd;			/* or -1 */
	/* What the driver cannot find out for itself, or 0: */
	u32 cylinders;
	u32 heads;
	u32 probe_cylinder;
};

int simulation_prepare(struct simulation *simulation, const struct options *options);

/* source.c: the tracks of a file or a device, in image order. */
struct source {
	struct media media;
	struct findings findings;
	int device_fd;			/* -1 for a file */
	u32 first_track;
	u32 end_track;
};

typedef int (*track_handler)(const struct rd_track *track, void *context);

int source_open(struct source *source, const struct options *options);
void source_close(struct source *source);
int source_for_each(const struct source *source, const struct options *options,
		    track_handler handle, void *context);

#endif
