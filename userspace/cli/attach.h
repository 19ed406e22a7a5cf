/* SPDX-License-Identifier: GPL-2.0 */
/* Attaches and detaches drives, for the commands that do so. */
#ifndef RETRODISK_CLI_ATTACH_H
#define RETRODISK_CLI_ATTACH_H

#include "kernel.h"
#include "link.h"
#include "shared_options.h"
#include "simulation.h"

#define NO_UNIT		UINT_MAX
#define NAME_A_DRIVE	"name a drive with --sim MODEL, --greaseweazle, --gpio, --parport or --spi"

struct attach_options {
	bool writable;
	bool force;
	bool change_line;
	struct disk_options disk;
	struct protected_files keep;
	u32 unit;			/* or NO_UNIT */
	struct link_choice link;	/* of a real drive */
	/* These are for a simulated one. */
	struct simulation_request sim;
	struct word_list sim_settings;
	const char *cable_of;
};

#define ATTACH_DEFAULTS	{ .disk = DISK_DEFAULTS, .unit = NO_UNIT }

/* What has come of an attach. */
struct attachment {
	struct device device;
	int error;			/* the driver's errno if it refused, and else 0 */
	char message[ATTRIBUTE_BYTES];	/* the driver's reason, or its remarks */
	u32 heads_in_file;		/* as in struct drive_config */
};

void parse_drive_command(struct command_line *line, struct attach_options *options,
			 const struct command_option *own);
int finish_attach_options(struct attach_options *options);
int attach_drive(const struct attach_options *options, struct attachment *attachment);
int detach_drive(const struct device *device);

#endif
