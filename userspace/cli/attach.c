// SPDX-License-Identifier: GPL-2.0
/* "attach" and "detach", through configfs. */
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"

/* Simulated cards with other names were made by hand, and are left alone. */
#define OWN_CARD_PREFIX	"sim"

struct folders {
	char sim_card[PATH_MAX];
	char sim_unit[PATH_MAX];
	char card[PATH_MAX];
	char drive[PATH_MAX];
};

static void name_folders(struct folders *folders, const char *card, const char *unit)
{
	path_of(folders->sim_card, SIM_CARDS "/%s", card);
	path_of(folders->sim_unit, SIM_CARDS "/%s/%s", card, unit);
	path_of(folders->card, CARDS "/%s", card);
	path_of(folders->drive, CARDS "/%s/%s", card, unit);
}

/* A card stays while it has other drives. */
static void remove_folders(const struct folders *folders)
{
	bool own = !strncmp(basename(folders->sim_card), OWN_CARD_PREFIX, strlen(OWN_CARD_PREFIX));

	rmdir(folders->drive);
	if (own)
		write_attribute(folders->sim_unit, "plugged", "0");
	if (rmdir(folders->card) && errno != ENOENT)
		return;
	link_forget(basename(folders->card));
	if (own)
		rmdir(folders->sim_card);
}

static int make_sim_card(struct folders *folders)
{
	unsigned int index;

	for (index = 0;; index++) {
		char name[32];

		snprintf(name, sizeof(name), OWN_CARD_PREFIX "%u", index);
		name_folders(folders, name, "0");
		if (!mkdir(folders->sim_card, 0755))
			return 0;
		if (errno != EEXIST)
			return fail("cannot make %s: %m", folders->sim_card);
	}
}

/* Making the drive's folder is what takes a unit, so two cannot get the same. */
static int join_cable(struct folders *folders, const char *neighbour)
{
	struct device device;
	char unit[] = "0";

	if (device_find(&device, neighbour))
		return -1;
	for (; unit[0] < '0' + UNITS; unit[0]++) {
		name_folders(folders, device.card, unit);
		if (!mkdir(folders->drive, 0755))
			return 0;
	}
	return fail("the cable of %s has its %d drives", neighbour, UNITS);
}

static int power_on(const struct folders *folders, const struct simulation *simulation,
		    const struct options *options)
{
	const char *unit = folders->sim_unit;
	const struct rd_drive_settings *drive = &options->drive;
	unsigned int i;

	if (configure(unit, "model", simulation->model.name) ||
	    simulation_insert(simulation, unit, options))
		return -1;
	/* The drive is as the user says, unless a setting below makes it otherwise. */
	if (simulation->model.floppy &&
	    (configure_number(unit, "side_jumper", drive->side_select) ||
	     configure_number(unit, "change_line", drive->change_line) ||
	     configure_number(unit, "rpm", min_t(u32, drive->rpm, RD_MAX_FLOPPY_RPM))))
		return -1;
	for (i = 0; i < options->sim_setting_count; i++)
		if (sim_apply(unit, options->sim_settings[i]))
			return -1;
	return configure(folders->sim_card, "live", "1") ?: configure(unit, "plugged", "1");
}

/* The driver's message explains a failure, or remarks on a success. */
static int set_live(const char *drive, bool live)
{
	int result = write_attribute(drive, "live", live ? "1" : "0"), cause = errno;
	char message[ATTRIBUTE_BYTES], *line, *rest;

	read_attribute(drive, "message", message);
	if (result)
		return fail("cannot %s: %s", live ? "attach" : "detach",
			    *message ? message : strerror(cause));
	for (line = strtok_r(message, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
		remark("%s", line);
	return 0;
}

static int start_drive(const struct folders *folders, const struct rd_model *model,
		       const struct briefing *briefing, const struct options *options)
{
	const struct rd_drive_settings *settings = &briefing->drive;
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
		{ "ecc_span", options->hints.ecc_span },
		{ "probe_cylinder", briefing->probe_cylinder },
		{ "writable", options->writable },
	};
	const char *drive = folders->drive;
	unsigned int i;

	if (configure(drive, "model", model->name) || configure_format(drive, briefing->format))
		return -1;
	for (i = 0; i < ARRAY_SIZE(numbers); i++)
		if (configure_number(drive, numbers[i].name, numbers[i].value))
			return -1;
	return set_live(drive, true);
}

static void announce(const char *drive, const struct briefing *briefing, bool json)
{
	char name[ATTRIBUTE_BYTES];
	struct device device;
	u32 heads;

	read_attribute(drive, "device", name);
	if (device_find(&device, name))
		return;
	heads = device_number(&device, "geometry/heads");
	if (heads < briefing->heads_in_file)
		remark_on(device.path, RD_FEWER_HEADS, heads, briefing->heads_in_file);
	if (json) {
		json_object *report = json_object_new_object();

		add_text(report, "device", device.path);
		print_json(report);
	} else {
		puts(device.path);
	}
}

static int make_drive(const struct folders *folders)
{
	if (mkdir(folders->card, 0755) || mkdir(folders->drive, 0755))
		return fail("cannot make %s: %m", folders->drive);
	return 0;
}

static int attach_simulated(const struct simulation *simulation, const struct options *options)
{
	const struct rd_model *model = options->hints.model ?: &simulation->model;
	struct folders folders;

	survive_signals();
	if (need_module("retrodisk-sim") ||
	    (options->cable_of ? join_cable(&folders, options->cable_of) : make_sim_card(&folders)))
		return -1;
	if (power_on(&folders, simulation, options) ||
	    (!options->cable_of && make_drive(&folders)) ||
	    start_drive(&folders, model, &simulation->briefing, options)) {
		remove_folders(&folders);
		return -1;
	}
	announce(folders.drive, &simulation->briefing, options->json);
	return 0;
}

static int attach_real(const struct options *options)
{
	const struct briefing told = { .drive = options->drive, .format = options->hints.format };
	const char unit[] = { '0' + (options->unit == ANY ? 0 : options->unit), '\0' };
	struct folders folders;
	char card[PATH_MAX];

	if (options->sim || options->media || options->cable_of || options->sim_setting_count)
		return fail("--sim, --media, --sim-set and --cable-of are not for a real card");
	if (!options->hints.model)
		return fail("name the drive with --model; 'retrodisk models' lists them");
	survive_signals();
	if (link_take_card(card, options))
		return -1;
	name_folders(&folders, card, unit);
	if (mkdir(folders.drive, 0755))
		return errno == EEXIST ? fail("unit %s of %s is attached already", unit, card) :
					 fail("cannot make %s: %m", folders.drive);
	if (start_drive(&folders, options->hints.model, &told, options)) {
		remove_folders(&folders);
		return -1;
	}
	announce(folders.drive, &told, options->json);
	return 0;
}

int run_attach(const struct options *options)
{
	struct simulation simulation;
	int result;

	if (options->link)
		return attach_real(options) ? EXIT_FAILED : EXIT_GOOD;
	if (!options->sim) {
		remark("name a drive with --sim MODEL, --greaseweazle, --gpio, --parport or --spi");
		return EXIT_FAILED;
	}
	if (options->unit != ANY) {
		remark("--unit is for a real card; a simulated drive takes the first that is free");
		return EXIT_FAILED;
	}
	result = simulation_prepare(&simulation, options) ?: attach_simulated(&simulation, options);
	if (simulation.medium_fd >= 0)
		close(simulation.medium_fd);
	return result ? EXIT_FAILED : EXIT_GOOD;
}

int run_detach(const struct options *options)
{
	struct folders folders;
	struct device device;

	if (device_find(&device, options->operand) || need_module("retrodisk"))
		return EXIT_FAILED;
	name_folders(&folders, device.card, device.unit);
	survive_signals();
	if (set_live(folders.drive, false))
		return EXIT_FAILED;
	remove_folders(&folders);
	return EXIT_GOOD;
}
