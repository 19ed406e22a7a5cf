/* SPDX-License-Identifier: GPL-2.0 */
/* Functions that return -1 have told the user why, unless it says otherwise. */
#ifndef RETRODISK_CLI_H
#define RETRODISK_CLI_H

#include <argp.h>
#include <json.h>
#include <limits.h>
#include <retrodisk/table.h>
#include <stdio.h>

#include "../media/decoder.h"

enum exit_status {
	EXIT_GOOD = 0,
	EXIT_UNREADABLE = 1,
	EXIT_FAILED = 2,
};

#define MAX_OPERANDS	16
#define UNITS		4
#define ANY		UINT_MAX

enum link_kind {
	LINK_NAMED,	/* any that is offered already, as a simulated card is */
	LINK_GPIO,
	LINK_PARPORT,
	LINK_SPI,
	LINK_GREASEWEAZLE,
};

struct options {
	const char *operands[MAX_OPERANDS];
	unsigned int operand_count;
	const char *operand;		/* the first */
	bool json;
	struct media_hints hints;
	struct rd_model model;		/* what hints.model points to */
	struct rd_drive_settings drive;

	const char *link;		/* or NULL */
	enum link_kind link_kind;
	u32 unit;			/* or ANY */
	bool card;

	const char *sim;
	const char *media;
	const char *cable_of;
	const char *sim_settings[MAX_OPERANDS];
	unsigned int sim_setting_count;
	bool writable;
	bool force;

	const char *output;
	const char *kind;
	u32 jobs;
	u32 only_cylinder;		/* or ANY */
	u32 only_head;

	bool fresh;
	bool overwrite;
	bool guess;
	bool capture;
	const char *capture_path;	/* or NULL */
	u32 passes;			/* or 0 */

	const char *defect_list;
	bool yes;
	bool plain;
	bool certify;
	u32 interleave;
	u32 spares;

	u32 flaw_length;
	u32 flaw_percent;
};

/* The commands, which return an exit status. */
int run_attach(const struct options *options);
int run_detach(const struct options *options);
int run_list(const struct options *options);
int run_info(const struct options *options);
int run_models(const struct options *options);
int run_formats(const struct options *options);
int run_format(const struct options *options);
int run_defects(const struct options *options);
int run_check(const struct options *options);
int run_check_card(const struct options *options);
int run_sectors(const struct options *options);
int run_decode(const struct options *options);
int run_image(const struct options *options);
int run_analyze(const struct options *options);
int run_convert(const struct options *options);
int run_sim_create(const struct options *options);
int run_sim_defect(const struct options *options);
int run_sim_insert(const struct options *options);
int run_sim_eject(const struct options *options);
int run_sim_set(const struct options *options);
int run_sim_show(const struct options *options);

/* options.c */
struct command {
	const char *name;
	const char *operands;		/* a word each; the last may end in "...", or be in [] */
	const char *summary;
	const struct argp_option *options;
	int (*run)(const struct options *options);
};

extern const struct argp_option json_options[], attach_options[], format_options[],
	defects_options[], check_options[], sectors_options[], decode_options[], image_options[],
	analyze_options[], convert_options[], sim_create_options[], sim_defect_options[],
	sim_insert_options[];

/* Ends the program on a mistake, and after --help. */
void parse_options(struct options *options, const struct command *command, int argc, char **argv);
int parse_number(const char *what, const char *text, u32 least, u32 most, u32 *number);
int fit_model(struct rd_model *fitted, const struct rd_model *model,
	      const struct rd_drive_settings *settings);

/* report.c: a report is built as JSON, and printed as that or as text. */
void add_text(json_object *object, const char *key, const char *text);
void add_number(json_object *object, const char *key, u64 number);
void print_list(FILE *stream, json_object *list);
void print_json(json_object *report);
void print_table(json_object *rows, bool json);
void print_record(json_object *record, bool json);

/* decode.c */
u32 count_left_out(const struct rd_geometry *geometry, const struct rd_track *track);
void remark_left_out(const char *image, u64 count, bool floppy);

/* sectors.c: words that all reports share. */
#define HASH_TEXT_BYTES	65

struct sha256_ctx;

extern const char *const status_names[];

json_object *flag_names(u16 flags);
const char *hash_text(struct sha256_ctx *context, char *text);

/* progress.c: only on a terminal. */
void show_progress(const char *doing, u32 done, u32 total);
void show_progress_with(const char *doing, u32 done, u32 total, const char *details);
void end_progress(void);

/* output.c: a file that replaces an earlier one only once it is whole. */
struct output {
	struct target target;
	char *final;
	char *draft;
};

bool is_vacant(const char *path);
int output_open(struct output *output, const char *path, const char *input);
int output_close(struct output *output, int result);

/* kernel.c: attributes in sysfs and configfs. The first two only set errno. */
#define CARDS		"/sys/kernel/config/retrodisk"
#define SIM_CARDS	"/sys/kernel/config/retrodisk-sim"
#define ATTRIBUTE_BYTES	2048

__printf(2, 3) const char *path_of(char *path, const char *format, ...);
int read_attribute(const char *folder, const char *name, char *value);
int write_attribute(const char *folder, const char *name, const char *value);
int configure(const char *folder, const char *name, const char *value);
int configure_number(const char *folder, const char *name, u32 number);
void add_attribute(json_object *object, const char *folder, const char *name);
void survive_signals(void);

/* modules.c */
int need_module(const char *module);

/* text.c */
char *read_text(const char *path, const char *kind);

/* format_file.c */
struct source;

void name_after_file(struct rd_format *format, const char *path);
void fill_in_pitch(struct rd_format *format);
const struct rd_format *format_from(const char *word);
int configure_format(const char *drive, const struct rd_format *format);
int offer_format(const struct source *source, const struct rd_format *format);

/* link.c */
int link_take_card(char *name, const struct options *options);
void link_forget(const char *name);

/* greaseweazle.c */
int greaseweazle_offer(char *name, const char *path);
void greaseweazle_forget(const char *name);

/* device.c */
struct device {
	char name[NAME_MAX + 1];
	char path[PATH_MAX];
	char folder[PATH_MAX];		/* in sysfs */
	char card[ATTRIBUTE_BYTES];
	char unit[ATTRIBUTE_BYTES];
};

bool names_device(const char *path);
int device_find(struct device *device, const char *path);
u32 device_number(const struct device *device, const char *name);
void device_model(const struct device *device, struct rd_model *model);
void device_refresh(const struct device *device);
int device_open(const struct device *device, int flags);
int device_failure(const struct device *device, const char *doing);
bool device_simulated(const struct device *device, char *unit_folder);

/* simulation.c */
/* What the driver is told of a drive: the user's word, and what only a file can tell. */
struct briefing {
	struct rd_drive_settings drive;
	const struct rd_format *format;
	u32 probe_cylinder;
	u32 heads_in_file;		/* if the driver is to find them all; else 0 */
};

struct simulation {
	struct rd_model model;
	int medium_fd;
	struct briefing briefing;
};

int simulation_prepare(struct simulation *simulation, const struct options *options);
int simulation_insert(const struct simulation *simulation, const char *unit_folder,
		      const struct options *options);

/* sim.c */
struct defect_list;

int sim_apply(const char *unit_folder, const char *setting);
int create_medium(const char *path, const struct rd_model *model, const struct rd_format *format,
		  const struct defect_list *list);

/* source.c: the tracks of a file or a device. */
struct source {
	struct media media;
	struct device device;
	int device_fd;			/* -1 for a file */
	struct findings findings;
	struct rd_format own_format;	/* of a device, if it is not built in */
	struct rd_table *table;		/* or NULL */
	/* Of the drive, whatever the format uses of it: */
	u32 cylinders;
	u32 heads;
	bool has_marks;
	bool floppy;
	/* Of the image: */
	u32 first_track;
	u32 end_track;
};

/* For the tool alone, beside the kernel's RETRODISK_SECTOR_* flags. */
#define SECTOR_REASSIGNED	0x8000
#define SECTOR_EXTRA		0x4000

typedef int (*track_handler)(const struct rd_track *track, void *context);

int source_open_as_it_is(struct source *source, const struct options *options, int access);
int source_open(struct source *source, const struct options *options, int access);
int source_open_formatted(struct source *source, const struct options *options);
void source_close(struct source *source);
int source_read(const struct source *source, struct decoder *decoder, u32 cylinder, u32 head,
		u32 flags);
int source_capture(const struct source *source, struct retrodisk_capture *request,
		   struct rd_capture *capture);
void describe_geometry(json_object *record, const struct source *source);

/* mapping.c: the tracks as the block device has them. */
int source_load_table(struct source *source);
int source_read_mapped(const struct source *source, struct decoder *decoder,
		       struct decoder *helper, u32 cylinder, u32 head);

/* crew.c */
int source_for_each(const struct source *source, const struct options *options,
		    track_handler handle, void *context);

/* defect_list.c and defects.c */
struct defect_list {
	struct retrodisk_defect *defects;
	u32 count;
};

extern const char *const defect_source_names[];

void defect_list_add(struct defect_list *list, const struct retrodisk_defect *defect);
int defect_list_parse(struct defect_list *list, const char *path, const struct rd_model *model);
int defect_list_gather(struct defect_list *list, const struct source *source);
void defect_list_print(const struct defect_list *list, const struct rd_table *table, FILE *stream);

#endif
