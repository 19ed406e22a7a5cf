// SPDX-License-Identifier: GPL-2.0
/* "attach" and "detach", through configfs. */
#include <assert.h>
#include <errno.h>
#include <retrodisk/survey.h>
#include <sys/stat.h>
#include <unistd.h>

#include "attach.h"
#include "commands.h"
#include "format_file.h"
#include "report.h"

/* Simulated cards with other names were made by hand, and are left alone. */
#define OWN_CARD_PREFIX		"sim"
#define MOST_OWN_OPTIONS	24

struct folders {
	char sim_card[PATH_MAX];
	char sim_unit[PATH_MAX];
	char card[PATH_MAX];
	char drive[PATH_MAX];
};

static void name_folders(struct folders *folders, const char *card, u32 unit)
{
	path_of(folders->sim_card, SIM_CARDS "/%s", card);
	path_of(folders->sim_unit, SIM_CARDS "/%s/%u", card, unit);
	path_of(folders->card, CARDS "/%s", card);
	path_of(folders->drive, CARDS "/%s/%u", card, unit);
}

/* A card stays while it has other drives. With @keep_link its host's lines stay as they are. */
static void remove_folders(const struct folders *folders, bool keep_link)
{
	bool own = !strncmp(basename(folders->sim_card), OWN_CARD_PREFIX, strlen(OWN_CARD_PREFIX));

	rmdir(folders->drive);
	if (own)
		write_attribute(folders->sim_unit, "plugged", "0");
	if (rmdir(folders->card) && errno != ENOENT)
		return;
	if (!keep_link)
		link_forget(basename(folders->card));
	if (own)
		rmdir(folders->sim_card);
}

static u32 chosen_unit(const struct attach_options *options)
{
	return options->unit == NO_UNIT ? 0 : options->unit;
}

static int check_unit(const struct attach_options *options, const struct rd_model *model)
{
	if (chosen_unit(options) < rd_model_units(model))
		return 0;
	return fail("--unit takes a number from 0 to %u for a %s; only SMD has more",
		    rd_model_units(model) - 1, model->name);
}

static int make_sim_card(struct folders *folders, u32 unit)
{
	unsigned int index;

	for (index = 0;; index++) {
		char name[32];

		snprintf(name, sizeof(name), OWN_CARD_PREFIX "%u", index);
		name_folders(folders, name, unit);
		if (!mkdir(folders->sim_card, 0755))
			return 0;
		if (errno != EEXIST)
			return fail("cannot make %s: %m", folders->sim_card);
	}
}

/* A unit is taken by making its folder, so two commands cannot get the same unit. */
static int join_cable(struct folders *folders, const struct attach_options *options, u32 units)
{
	struct device device;
	u32 unit;

	if (device_find(&device, options->cable_of))
		return -1;
	for (unit = chosen_unit(options); unit < units; unit++) {
		name_folders(folders, device.card, unit);
		if (!mkdir(folders->drive, 0755))
			return 0;
		if (options->unit != NO_UNIT)
			return fail("unit %u of %s is attached already", unit, device.card);
	}
	return fail("the cable of %s has its %u drives", options->cable_of, units);
}

static int power_on(const struct folders *folders, const struct simulation *simulation,
		    const struct attach_options *options)
{
	const char *unit = folders->sim_unit;
	const struct rd_drive_settings *drive = &options->disk.drive;
	unsigned int i;

	if (configure(unit, "model", simulation->model.name) ||
	    simulation_insert(simulation, unit, &options->sim))
		return -1;
	/* The drive is as the user says, unless a setting below makes it otherwise. */
	if (simulation->model.floppy &&
	    (configure_number(unit, "side_jumper", drive->side_select) ||
	     configure_number(unit, "change_line", drive->change_line) ||
	     configure_number(unit, "rpm", min_t(u32, drive->rpm, RD_MAX_FLOPPY_RPM))))
		return -1;
	for (i = 0; i < options->sim_settings.count; i++)
		if (sim_apply(unit, options->sim_settings.words[i]))
			return -1;
	if (configure(folders->sim_card, "live", "1"))
		return -1;
	return configure(unit, "plugged", "1");
}

/* Returns 0 or the driver's errno. Its @message explains a failure, or remarks on a success. */
static int set_live(const char *drive, bool live, char *message)
{
	int error = write_attribute(drive, "live", live ? "1" : "0") ? errno : 0;

	read_attribute(drive, "message", message);
	return error;
}

/* This cuts @message up. */
static void show_message(const char *doing, int error, char *message)
{
	if (error)
		remark("cannot %s: %s", doing, *message ? strsep(&message, "\n") : strerror(error));
	if (message)
		remark_lines(message);
}

static int start_drive(const struct folders *folders, const struct rd_model *model,
		       const struct drive_config *config, const struct attach_options *options,
		       struct attachment *attachment)
{
	const struct rd_drive_settings *settings = &config->drive;
	const struct {
		const char *name;
		u32 value;
	} numbers[] = {
		{ "cylinders", settings->cylinders },
		{ "heads", settings->heads },
		{ "track_bytes", settings->track_bytes },
		{ "rpm", settings->rpm },
		{ "step_us", settings->step_us },
		{ "precomp_cylinder", settings->precompensation_cylinder },
		{ "rwc_cylinder", settings->low_current_cylinder },
		{ "park_cylinder", settings->park_cylinder },
		{ "settle_ms", settings->settle_ms },
		{ "motor_ms", settings->motor_ms },
		{ "side_select", settings->side_select },
		{ "cable", settings->cable },
		{ "change_line", settings->change_line },
		{ "force", options->force },
		{ "ecc_span", options->disk.hints.ecc_span },
		{ "probe_cylinder", config->probe_cylinder },
		{ "writable", options->writable },
	};
	const char *drive = folders->drive;
	char name[ATTRIBUTE_BYTES];
	unsigned int i;

	if (configure(drive, "model", model->name))
		return -1;
	if (options->disk.no_format ? configure(drive, "format", RETRODISK_NO_FORMAT) :
				      configure_format(drive, config->format))
		return -1;
	for (i = 0; i < ARRAY_SIZE(numbers); i++)
		if (configure_number(drive, numbers[i].name, numbers[i].value))
			return -1;
	attachment->error = set_live(drive, true, attachment->message);
	if (attachment->error)
		return -1;
	attachment->heads_in_file = config->heads_in_file;
	read_attribute(drive, "device", name);
	return device_find(&attachment->device, name);
}

static int make_drive(const struct folders *folders)
{
	if (mkdir(folders->card, 0755) || mkdir(folders->drive, 0755))
		return fail("cannot make %s: %m", folders->drive);
	return 0;
}

static int attach_simulated(const struct simulation *simulation,
			    const struct attach_options *options, struct attachment *attachment)
{
	const struct rd_model *model = options->disk.hints.model ?: &simulation->model;
	struct folders folders;

	survive_signals();
	if (check_unit(options, model) || need_module("retrodisk-sim"))
		return -1;
	if (options->cable_of ? join_cable(&folders, options, rd_model_units(model)) :
				make_sim_card(&folders, chosen_unit(options)))
		return -1;
	if (power_on(&folders, simulation, options) ||
	    (!options->cable_of && make_drive(&folders)) ||
	    start_drive(&folders, model, &simulation->config, options, attachment)) {
		remove_folders(&folders, false);
		return -1;
	}
	return 0;
}

static int attach_real(const struct attach_options *options, struct attachment *attachment)
{
	const struct drive_config config = { options->disk.drive, options->disk.hints.format };
	const struct rd_model *model = options->disk.hints.model;
	u32 unit = chosen_unit(options);
	struct folders folders;
	char card[PATH_MAX];

	if (options->sim.model || options->sim.media || options->cable_of ||
	    options->sim_settings.count)
		return fail("--sim, --media, --sim-set and --cable-of are not for a real card");
	if (media_refuse_probes(&options->disk.hints, NULL))
		return -1;
	if (!model)
		return fail("name the drive with --model; 'retrodisk models' lists them");
	if (check_unit(options, model))
		return -1;
	survive_signals();
	if (link_take_card(card, &options->link))
		return -1;
	name_folders(&folders, card, unit);
	if (mkdir(folders.drive, 0755))
		return errno == EEXIST ? fail("unit %u of %s is attached already", unit, card) :
					 fail("cannot make %s: %m", folders.drive);
	if (start_drive(&folders, model, &config, options, attachment)) {
		/* Freed GPIO lines may reset the card, which keeps an SMD drive turning. */
		remove_folders(&folders, model->interface == RD_INTERFACE_SMD);
		return -1;
	}
	return 0;
}

/* Returns 0 or -1. The driver's message is left in @attachment, and is not shown. */
int attach_drive(const struct attach_options *options, struct attachment *attachment)
{
	struct simulation simulation;
	int result;

	memset(attachment, 0, sizeof(*attachment));
	if (options->link.name)
		return attach_real(options, attachment);
	if (!options->sim.model)
		return fail(NAME_A_DRIVE);
	result = simulation_prepare(&simulation, &options->sim);
	if (!result)
		result = attach_simulated(&simulation, options, attachment);
	if (simulation.medium_fd >= 0)
		close(simulation.medium_fd);
	return result;
}

int detach_drive(const struct device *device)
{
	char message[ATTRIBUTE_BYTES];
	struct folders folders;
	int error;

	name_folders(&folders, device->card, device_number(device, "unit"));
	survive_signals();
	error = set_live(folders.drive, false, message);
	show_message("detach", error, message);
	if (error)
		return -1;
	remove_folders(&folders, false);
	return 0;
}

static void parse_greaseweazle(const struct command_line *line, const char *tty, void *link)
{
	link_choose(line, link, LINK_GREASEWEAZLE, tty);
}

/* Returns the place of @word among @words, of which some may be NULL. */
static u32 choose(const struct command_line *line, const char *word, const char *const *words,
		  u32 count, const char *mistake)
{
	while (count--)
		if (words[count] && !strcasecmp(word, words[count]))
			return count;
	usage_error(line, "%s, not '%s'", mistake, word);
	return 0;
}

static void parse_side_select(const struct command_line *line, const char *word, void *value)
{
	static const char *const sides[] = { "line", "direction", "drive-select" };
	struct rd_drive_settings *drive = value;

	drive->side_select = choose(line, word, sides, ARRAY_SIZE(sides),
				    "--side-select takes line, direction or drive-select");
}

static void parse_bus(const struct command_line *line, const char *word, void *value)
{
	static const char *const cables[] = { NULL, "shugart", "pc" };
	struct rd_drive_settings *drive = value;

	drive->cable = choose(line, word, cables, ARRAY_SIZE(cables), "--bus takes shugart or pc");
}

/* Parses the options that name and describe a drive, and those in the command's @own table. */
void parse_drive_command(struct command_line *line, struct attach_options *options,
			 const struct command_option *own)
{
	struct disk_options *disk = &options->disk;
	struct rd_drive_settings *drive = &disk->drive;
	const struct command_option shared[] = {
		GPIO_OPTION(&options->link),
		PARPORT_OPTION(&options->link),
		SPI_OPTION(&options->link),
		{ "greaseweazle", "TTY", "A floppy drive on this Greaseweazle",
		  PARSED_BY(parse_greaseweazle, &options->link) },
		{ "unit", "N", "The drive on that cable, 0 (default) to 3, or to 15 on SMD",
		  NUMBER_IN(&options->unit, 0, RD_SMD_UNITS - 1) },
		{ "sim", "MODEL", "Simulate this drive; 'auto' takes it from the media",
		  .text = &options->sim.model },
		{ "media", "FILE", "Its disk (default: a blank one)", .text = &options->sim.media },
		{ "sim-set", "NAME=VALUE", "Set a simulator attribute, as clock=real",
		  .list = &options->sim_settings },
		{ "cable-of", "DEVICE", "Join the cable of this simulated drive",
		  .text = &options->cable_of },
		{ "model", "MODEL", "The drive; with --sim, what the driver is told",
		  PARSED_BY(parse_model, disk) },
		CYLINDERS_OPTION(disk),
		HEADS_OPTION(disk),
		TRACK_BYTES_OPTION(disk),
		RPM_OPTION(disk),
		{ "step-us", "N", "The step period of an ST-506 or floppy drive",
		  NUMBER_IN(&drive->step_us, RD_MIN_STEP_US, RD_MAX_STEP_US) },
		{ "settle-ms", "N", "A floppy drive's time to settle after a seek",
		  NUMBER_IN(&drive->settle_ms, 1, RD_MAX_SETTLE_MS) },
		{ "motor-ms", "N", "A floppy drive's time to start its motor",
		  NUMBER_IN(&drive->motor_ms, 1, RD_MAX_MOTOR_MS) },
		{ "side-select", "HOW", "line (default), direction or drive-select",
		  PARSED_BY(parse_side_select, drive) },
		{ "bus", "KIND", "A Greaseweazle's cable, shugart or pc",
		  PARSED_BY(parse_bus, drive) },
		{ "change-line", NULL, "The drive's DISK CHANGE line is wired up",
		  .flag = &options->change_line },
	};
	struct command_option table[ARRAY_SIZE(shared) + MOST_OWN_OPTIONS + 1] = {};
	unsigned int i;

	memcpy(table, shared, sizeof(shared));
	for (i = 0; own[i].name; i++) {
		assert(i < MOST_OWN_OPTIONS);
		table[ARRAY_SIZE(shared) + i] = own[i];
	}
	parse_command_line(line, table);
}

/* Makes the checks that need all of the options. */
int finish_attach_options(struct attach_options *options)
{
	options->disk.drive.change_line = options->change_line;
	/* With --sim, --track-bytes describes the simulated drive, whose model is named already. */
	if (!options->sim.model)
		imply_model(&options->disk);
	options->keep.disk = simulation_input(options->sim.media);
	options->sim.writable = options->writable;
	options->sim.no_format = options->disk.no_format;
	options->sim.drive = &options->disk.drive;
	options->sim.hints = &options->disk.hints;
	options->sim.keep = &options->keep;
	return finish_disk_options(&options->disk, &options->keep);
}

static void parse_attach(struct command_line *line, struct attach_options *options, bool *json)
{
	struct disk_options *disk = &options->disk;
	struct rd_drive_settings *drive = &disk->drive;
	const struct command_option table[] = {
		{ "rw", NULL, "Allow writing, and make FILE if there is none",
		  .flag = &options->writable },
		NO_CLOBBER_OPTION(&options->keep),
		{ "precomp", "CYL", "Precompensate writes from this cylinder on",
		  NUMBER_IN(&drive->precompensation_cylinder, 0, RD_NEVER) },
		{ "rwc", "CYL", "Reduce the write current from this cylinder on",
		  NUMBER_IN(&drive->low_current_cylinder, 0, RD_NEVER) },
		{ "park", "CYL", "Park here (default: the last cylinder)",
		  NUMBER_IN(&drive->park_cylinder, 0, RD_NEVER - 1) },
		{ "force", NULL, "With --rw, write a disk that is otherwise refused",
		  .flag = &options->force },
		DRIVE_FORMAT_OPTION(disk),
		ECC_SPAN_OPTION(disk),
		DATA_PROBE_OPTION(disk),
		INDEX_PROBE_OPTION(disk),
		JSON_OPTION(json),
		{}
	};

	parse_drive_command(line, options, table);
}

static void announce(const struct attachment *attachment, bool json)
{
	const struct device *device = &attachment->device;
	u32 heads = device_number(device, "geometry/heads");

	if (heads < attachment->heads_in_file)
		remark_on(device->path, RD_FEWER_HEADS, heads, attachment->heads_in_file);
	if (json) {
		json_object *report = json_object_new_object();

		add_text(report, "device", device->path);
		print_json(report);
	} else {
		puts(device->path);
	}
}

int run_attach(struct command_line *line)
{
	struct attach_options options = ATTACH_DEFAULTS;
	struct attachment attachment;
	bool json = false;
	int result;

	parse_attach(line, &options, &json);
	if (finish_attach_options(&options))
		return EXIT_FAILED;
	result = attach_drive(&options, &attachment);
	show_message("attach", attachment.error, attachment.message);
	if (result)
		return EXIT_FAILED;
	announce(&attachment, json);
	return EXIT_GOOD;
}

int run_detach(struct command_line *line)
{
	struct device device;

	if (parse_simple_command(line, NULL) || device_find(&device, line->operands.words[0]) ||
	    need_module("retrodisk") || detach_drive(&device))
		return EXIT_FAILED;
	return EXIT_GOOD;
}
