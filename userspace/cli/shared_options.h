/* SPDX-License-Identifier: GPL-2.0 */
/* The options that several commands take, as rows for their tables. */
#ifndef RETRODISK_CLI_SHARED_OPTIONS_H
#define RETRODISK_CLI_SHARED_OPTIONS_H

#include <retrodisk/recovery.h>

#include "../containers/media.h"
#include "options.h"
#include "output.h"

#define MAX_JOBS	256

/* What the user says of a disk and its drive. */
struct disk_options {
	struct media_hints hints;
	struct rd_drive_settings drive;
	struct rd_model model;		/* as the settings change it; hints.model points here */
	const char *format_file;	/* the file that --format names, or NULL */
	bool no_format;			/* --format none */
};

#define DISK_DEFAULTS	{ .drive = RD_DRIVE_DEFAULTS }

#define NO_CLOBBER_OPTION(keep)	\
	{ "no-clobber", NULL, "Write no file that exists already", .flag = &(keep)->no_clobber }
#define JOBS_OPTION(jobs)	\
	{ "jobs", "N", "Use N threads (default: one a CPU, up to 4)", 'j', \
	  NUMBER_IN(jobs, 1, MAX_JOBS) }

/* Each of the rest takes a pointer to a struct disk_options. */
#define MODEL_OPTION(disk)	\
	{ "model", "MODEL", "The drive that the disk is of", PARSED_BY(parse_model, disk) }
#define FORMAT_OPTION(disk)	\
	{ "format", "NAME|FILE", "The format (default: detect)", PARSED_BY(parse_format, disk) }
#define DRIVE_FORMAT_OPTION(disk) \
	{ "format", "NAME|FILE", "The format, or 'none' to detect nothing (default: detect)", \
	  PARSED_BY(parse_drive_format, disk) }
#define CYLINDERS_OPTION(disk)	\
	{ "cylinders", "N", "Cylinders of the disk or model", \
	  NUMBER_IN(&(disk)->drive.cylinders, 1, RD_MAX_CYLINDERS) }
#define HEADS_OPTION(disk)	\
	{ "heads", "N", "The heads in use (default: detect)", \
	  NUMBER_IN(&(disk)->drive.heads, 1, RD_MAX_HEADS) }
#define SECTORS_OPTION(disk)	\
	{ "sectors", "N", "The sectors a track (default: detect)", \
	  NUMBER_IN(&(disk)->hints.sectors, 1, RD_MAX_SECTORS) }
#define FIRST_SECTOR_OPTION(disk) \
	{ "first-sector", "N", "The number of a track's first sector (default: detect)", \
	  PARSED_BY(parse_first_sector, disk) }
#define TRACK_BYTES_OPTION(disk) \
	{ "track-bytes", "N", "Bytes a track, of the model priam", \
	  NUMBER_IN(&(disk)->drive.track_bytes, RD_MIN_TRACK_BYTES, RD_MAX_TRACK_BYTES) }
#define RPM_OPTION(disk)	\
	{ "rpm", "N", "The speed, of priam or a generic floppy drive", \
	  NUMBER_IN(&(disk)->drive.rpm, RD_MIN_FLOPPY_RPM, RD_MAX_RPM) }
#define ECC_SPAN_OPTION(disk)	\
	{ "ecc-span", "BITS", \
	  "As a last resort, correct a burst this long blindly, and maybe wrongly", \
	  NUMBER_IN(&(disk)->hints.ecc_span, 0, RD_MAX_ECC_SPAN) }
#define DATA_PROBE_OPTION(disk)	\
	{ "data-probe", "PROBE", \
	  "A sigrok file's read data, by name or number from 0 (default: detect)", \
	  .text = &(disk)->hints.data_probe }
#define INDEX_PROBE_OPTION(disk) \
	{ "index-probe", "PROBE", "A sigrok file's index, or 'none' (default: detect)", \
	  .text = &(disk)->hints.index_probe }

void parse_model(const struct command_line *line, const char *name, void *disk_options);
void parse_format(const struct command_line *line, const char *word, void *disk_options);
void parse_drive_format(const struct command_line *line, const char *word, void *disk_options);
void parse_first_sector(const struct command_line *line, const char *text, void *disk_options);
int fit_model(struct rd_model *fitted, const struct rd_model *model,
	      const struct rd_drive_settings *settings);
void imply_model(struct disk_options *disk);
int finish_disk_options(struct disk_options *disk, struct protected_files *keep);

int parse_simple_command(struct command_line *line, bool *json);
int parse_disk_command(struct command_line *line, const struct command_option *table,
		       struct disk_options *disk, struct protected_files *keep);

#endif
