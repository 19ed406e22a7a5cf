// SPDX-License-Identifier: GPL-2.0
/* "attach" and "detach", through configfs. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"

/* Simulated cards with other names were made by hand, and are left alone. */
#define OWN_CARD_PREFIX	"sim"

struct folders {
	char sim_card[PATH_MAX];
	char card[PATH_MAX];
	char drive[PATH_MAX];
};

static void name_folders(struct folders *folders, const char *card, const char *unit)
{
	path_of(folders->sim_card, SIM_CARDS "/%s", card);
	path_of(folders->card, CARDS "/%s", card);
	path_of(folders->drive, CARDS "/%s/%s", card, unit);
}

/* A card stays while it has other drives. */
static void remove_folders(const struct folders *folders)
{
	rmdir(folders->drive);
	if ((!rmdir(folders->card) || errno == ENOENT) &&
	    !strncmp(basename(folders->sim_card), OWN_CARD_PREFIX, strlen(OWN_CARD_PREFIX)))
		rmdir(folders->sim_card);
}

static int check_access(const char *folder, const char *module)
{
	if (!access(folder, W_OK))
		return 0;
	if (errno == EACCES)
		return fail("only root may attach and detach drives");
	return fail_on(module,
		       "the module is not loaded, or configfs is not mounted; 'make vm' gives a guest with both");
}

static int configure(const char *folder, const char *name, const char *value)
{
	if (write_attribute(folder, name, value))
		return fail("cannot set %s to '%s': %m", name, value);
	return 0;
}

static int configure_number(const char *folder, const char *name, u32 number)
{
	char value[16];

	snprintf(value, sizeof(value), "%u", number);
	return configure(folder, name, value);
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

static int apply_setting(const char *card, const char *unit, const char *setting)
{
	int length = strcspn(setting, "=");
	char name[PATH_MAX], path[PATH_MAX];

	path_of(name, "%.*s", length, setting);
	if (*name && !strpbrk(name, "/.")) {
		if (!access(path_of(path, "%s/%s", unit, name), F_OK))
			return configure(unit, name, setting + length + 1);
		if (!access(path_of(path, "%s/%s", card, name), F_OK))
			return configure(card, name, setting + length + 1);
	}
	return fail("the simulator has no attribute '%s'", name);
}

static int power_on(const char *card, const struct simulation *simulation,
		    const struct options *options)
{
	char unit[PATH_MAX], medium[PATH_MAX];
	unsigned int i;

	path_of(unit, "%s/0", card);
	path_of(medium, "/proc/self/fd/%d", simulation->medium_fd);
	if (configure(unit, "model", simulation->model->name) ||
	    (simulation->medium_fd >= 0 && configure(unit, "media", medium)))
		return -1;
	for (i = 0; i < options->sim_setting_count; i++)
		if (apply_setting(card, unit, options->sim_settings[i]))
			return -1;
	return configure(card, "live", "1");
}

/* The driver's message explains a failure, or remarks on a success. */
static int set_live(const char *drive, bool live)
{
	int result = write_attribute(drive, "live", live ? "1" : "0"), cause = errno;
	char message[ATTRIBUTE_BYTES];

	read_attribute(drive, "message", message);
	if (result)
		return fail("cannot %s: %s", live ? "attach" : "detach",
			    *message ? message : strerror(cause));
	if (*message)
		remark("%s", message);
	return 0;
}

static int start_drive(const struct folders *folders, const struct simulation *simulation,
		       const struct options *options)
{
	const char *drive = folders->drive;

	if (mkdir(folders->card, 0755) || mkdir(drive, 0755))
		return fail("cannot make %s: %m", drive);
	return configure(drive, "model", (options->hints.model ?: simulation->model)->name) ?:
	       configure(drive, "format",
			 options->hints.format ? options->hints.format->name : "auto") ?:
	       configure_number(drive, "cylinders", options->cylinders ?: simulation->cylinders) ?:
	       configure_number(drive, "heads", options->heads ?: simulation->heads) ?:
	       configure_number(drive, "probe_cylinder", simulation->probe_cylinder) ?:
	       set_live(drive, true);
}

static void interrupt_only(int number)
{
}

/* A signal then ends the driver's wait, and the folders are still removed. */
static void survive_signals(void)
{
	const struct sigaction action = { .sa_handler = interrupt_only };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGHUP, &action, NULL);
}

static void print_device(const char *drive, bool json)
{
	char name[ATTRIBUTE_BYTES], path[PATH_MAX];

	read_attribute(drive, "device", name);
	path_of(path, "/dev/%s", name);
	if (json) {
		json_object *report = json_object_new_object();

		add_text(report, "device", path);
		print_json(report);
	} else {
		puts(path);
	}
}

int run_attach(const struct options *options)
{
	struct simulation simulation;
	struct folders folders;
	int result;

	if (!options->sim) {
		remark("name a drive with --sim MODEL; 'retrodisk models' lists them");
		return EXIT_FAILED;
	}
	if (simulation_prepare(&simulation, options))
		return EXIT_FAILED;

	survive_signals();
	result = check_access(CARDS, "retrodisk") ?: check_access(SIM_CARDS, "retrodisk-sim") ?:
		 make_sim_card(&folders);
	if (!result) {
		result = power_on(folders.sim_card, &simulation, options) ?:
			 start_drive(&folders, &simulation, options);
		if (result)
			remove_folders(&folders);
		else
			print_device(folders.drive, options->json);
	}
	if (simulation.medium_fd >= 0)
		close(simulation.medium_fd);
	return result ? EXIT_FAILED : EXIT_GOOD;
}

int run_detach(const struct options *options)
{
	struct folders folders;
	struct device device;

	if (device_find(&device, options->operand) || check_access(CARDS, "retrodisk"))
		return EXIT_FAILED;
	name_folders(&folders, device.card, device.unit);
	survive_signals();
	if (set_live(folders.drive, false))
		return EXIT_FAILED;
	remove_folders(&folders);
	return EXIT_GOOD;
}
