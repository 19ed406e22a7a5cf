/* SPDX-License-Identifier: GPL-2.0 */
/* Simulated drives and their media. */
#ifndef RETRODISK_CLI_SIMULATION_H
#define RETRODISK_CLI_SIMULATION_H

#include "../containers/media.h"
#include "output.h"

/* What the driver is told of a drive: the user's settings, and what only a file can tell. */
struct drive_config {
	struct rd_drive_settings drive;
	const struct rd_format *format;
	u32 probe_cylinder;
	u32 heads_in_file;		/* if the driver is to find them all; else 0 */
};

/* The simulated drive and the disk that the user asks for. */
struct simulation_request {
	const char *model;		/* a model's name, or "auto" */
	const char *media;		/* NULL for a blank disk that is not kept */
	bool writable;
	bool no_format;			/* the driver is to detect nothing */
	const struct rd_drive_settings *drive;
	const struct media_hints *hints;
	const struct protected_files *keep;
};

struct simulation {
	struct rd_model model;
	int medium_fd;
	struct drive_config config;
};

/* simulation.c */
const char *simulation_input(const char *media);
int simulation_prepare(struct simulation *simulation, const struct simulation_request *request);
int simulation_insert(const struct simulation *simulation, const char *unit_folder,
		      const struct simulation_request *request);

/* sim.c */
struct defect_list;

int sim_apply(const char *unit_folder, const char *setting);
int create_medium(const char *path, const struct rd_model *model, const struct rd_format *format,
		  const struct defect_list *list, const struct protected_files *keep);

#endif
