/* SPDX-License-Identifier: GPL-2.0 */
/* Attaches and detaches drives, for the commands that do so. */
#ifndef RETRODISK_CLI_ATTACH_H
#define RETRODISK_CLI_ATTACH_H

#include "kernel.h"
#include "link.h"
#include "shared_options.h"
#include "simulation.h"

#define NO_UNIT		UINT_MAX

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

/* Each of these takes a pointer to a struct attach_options, and gives several rows. */
#define WHICH_DRIVE_OPTIONS(options)							\
	GPIO_OPTION(&(options)->link),							\
	PARPORT_OPTION(&(options)->link),						\
	SPI_OPTION(&(options)->link),							\
	{ "greaseweazle", "TTY", "A floppy drive on this Greaseweazle",			\
	  PARSED_BY(parse_greaseweazle, &(options)->link) },				\
	{ "unit", "N", "The drive on that cable, 0 (default) to 3, or to 15 on SMD",	\
	  NUMBER_IN(&(options)->unit, 0, RD_SMD_UNITS - 1) },				\
	{ "sim", "MODEL", "Simulate this drive; 'auto' takes it from the media",	\
	  .text = &(options)->sim.model },						\
	{ "media", "FILE", "Its disk (default: a blank one)", .text = &(options)->sim.media }
#define DRIVE_SET_UP_OPTIONS(options)							\
	{ "sim-set", "NAME=VALUE", "Set a simulator attribute, as clock=real",		\
	  .list = &(options)->sim_settings },						\
	{ "cable-of", "DEVICE", "Join the cable of this simulated drive",		\
	  .text = &(options)->cable_of },						\
	{ "model", "MODEL", "The drive; with --sim, what the driver is told",		\
	  PARSED_BY(parse_model, &(options)->disk) },					\
	{ "step-us", "N", "The step period of an ST-506 or floppy drive",		\
	  NUMBER_IN(&(options)->disk.drive.step_us, RD_MIN_STEP_US, RD_MAX_STEP_US) }
#define FLOPPY_DRIVE_OPTIONS(options)							\
	{ "settle-ms", "N", "A floppy drive's time to settle after a seek",		\
	  NUMBER_IN(&(options)->disk.drive.settle_ms, 1, RD_MAX_SETTLE_MS) },		\
	{ "motor-ms", "N", "A floppy drive's time to start its motor",			\
	  NUMBER_IN(&(options)->disk.drive.motor_ms, 1, RD_MAX_MOTOR_MS) },		\
	{ "side-select", "HOW", "line (default), direction or drive-select",		\
	  PARSED_BY(parse_side_select, &(options)->disk.drive) },			\
	{ "bus", "KIND", "A Greaseweazle's cable, shugart or pc",			\
	  PARSED_BY(parse_bus, &(options)->disk.drive) },				\
	{ "change-line", NULL, "The drive's DISK CHANGE line is wired up",		\
	  .flag = &(options)->change_line }

/* What has come of an attach. */
struct attachment {
	struct device device;
	int error;			/* the driver's errno if it refused, and else 0 */
	char message[ATTRIBUTE_BYTES];	/* the driver's reason, or its remarks */
	u32 heads_in_file;		/* as in struct drive_config */
};

void parse_greaseweazle(const struct command_line *line, const char *tty, void *link);
void parse_side_select(const struct command_line *line, const char *word, void *drive);
void parse_bus(const struct command_line *line, const char *word, void *drive);
int finish_attach_options(struct attach_options *options);
int attach_drive(const struct attach_options *options, struct attachment *attachment);
int detach_drive(const struct device *device);

#endif
