// SPDX-License-Identifier: GPL-2.0
/* "diagnose": finds out what is wrong with a drive, its cable or its card. It only reads. */
#include <fcntl.h>
#include <unistd.h>

#include "attach.h"
#include "commands.h"
#include "diagnose.h"
#include "report.h"

struct diagnose_options {
	struct attach_options attach;
	const char *device;		/* NULL if the drive is to be attached first */
	const char *output;
	bool json;
};

/* A failure of the driver that is a fault of the rig becomes a finding, in place of a message. */
static int examine(struct diagnosis *diagnosis, const struct device *device)
{
	static const struct media_hints no_hints;
	char message[ATTRIBUTE_BYTES], model[ATTRIBUTE_BYTES];
	int result, error;

	read_attribute(device->folder, "model", model);
	diagnosis->model = rd_model_find(model);
	hold_remarks();
	result = source_open_as_it_is(&diagnosis->source, device->path, &no_hints, O_RDONLY);
	error = errno;
	if (!result) {
		result = check_cable(diagnosis);
		error = errno;
		source_close(&diagnosis->source);
	}
	read_attribute(device->folder, "last_message", message);
	if (result && !diagnosis->tracks.failed && error != EPERM && error != EACCES &&
	    find_in_message(diagnosis, error, message))
		result = 0;
	release_remarks(result);
	return result;
}

/* Returns 1 if the drive has been attached, 0 if a fault has prevented that, or -1. */
static int attach_or_find(struct diagnosis *diagnosis, const struct attach_options *options,
			  struct device *device)
{
	struct attachment attachment;

	diagnosis->model = options->disk.hints.model;
	if (!diagnosis->model && options->sim.model)
		diagnosis->model = rd_model_find(options->sim.model);
	if (!attach_drive(options, &attachment)) {
		*device = attachment.device;
		return 1;
	}
	if (!attachment.error)
		return -1;
	if (find_in_message(diagnosis, attachment.error, attachment.message))
		return 0;
	return fail("cannot attach: %s",
		    *attachment.message ? attachment.message : strerror(attachment.error));
}

static int pack(const struct diagnose_options *options, json_object *report,
		const struct capture_log *tracks)
{
	struct output output;
	int result = output_open(&output, options->output, OUTPUT_FILE, &options->attach.keep);

	if (!result)
		result = pack_diagnosis(&output.target, report, tracks);
	result = output_close(&output, result);
	if (!result && tracks->end)
		remark_on(options->output,
			  "its raw tracks hold some of the disk's data; send it only to those who may see that");
	return result;
}

/* @device is NULL unless the drive is attached as the command ends. */
static int conclude(struct diagnosis *diagnosis, const struct diagnose_options *options,
		    const struct device *device)
{
	json_object *report = json_object_new_object();
	int result;

	add_text(report, "device", device ? device->path : NULL);
	add_text(report, "model", diagnosis->model ? diagnosis->model->name : NULL);
	add_number(report, "faults", diagnosis->faults);
	json_object_object_add(report, "findings", take_findings(diagnosis));
	if (options->json)
		print_json(json_object_get(report));
	else
		print_findings(stdout, report);
	fflush(stdout);
	result = options->output ? pack(options, report, &diagnosis->tracks) : 0;
	json_object_put(report);
	return result;
}

/* A hard disk stays attached, since a worn one may not start twice. */
static int diagnose(struct diagnosis *diagnosis, const struct diagnose_options *options)
{
	struct device device;
	int result, attached;

	if (options->device)
		attached = device_find(&device, options->device) ? -1 : 1;
	else
		attached = attach_or_find(diagnosis, &options->attach, &device);
	if (attached < 0)
		return -1;
	result = attached ? examine(diagnosis, &device) : 0;
	if (attached && !options->device && device_number(&device, "removable"))
		attached = !!detach_drive(&device);
	if (!result)
		result = conclude(diagnosis, options, attached ? &device : NULL);
	if (attached && !options->device)
		remark_on(device.path,
			  "it stays attached with no format, and keeps turning; 'retrodisk capture' saves it, 'rescan' looks for its format, and 'detach' stops it");
	return result;
}

static bool describes_a_drive(const struct attach_options *options)
{
	const struct rd_drive_settings defaults = RD_DRIVE_DEFAULTS;

	return options->link.name || options->sim.model || options->sim.media ||
	       options->sim_settings.count || options->cable_of || options->unit != NO_UNIT ||
	       options->disk.hints.model || options->change_line ||
	       memcmp(&options->disk.drive, &defaults, sizeof(defaults));
}

static int parse_diagnose(struct command_line *line, struct diagnose_options *options)
{
	struct attach_options *attach = &options->attach;
	const struct command_option table[] = {
		{ "output", "FILE", "Also write a zip file for a bug report, with raw tracks", 'o',
		  .text = &options->output },
		NO_CLOBBER_OPTION(&attach->keep),
		JSON_OPTION(&options->json),
		{}
	};

	parse_drive_command(line, attach, table);
	options->device = line->operands.words[0];
	if (options->device && describes_a_drive(attach))
		usage_error(line, "an attached DEVICE takes none of attach's options");
	if (!options->device && !attach->link.name && !attach->sim.model)
		usage_error(line, "name a DEVICE, or " NAME_A_DRIVE);
	if (options->output && is_standard_output(options->output))
		usage_error(line, "the report goes to standard output, so -o needs a file");
	attach->disk.no_format = true;
	if (!options->device)
		return finish_attach_options(attach);
	attach->keep.disk = options->device;
	return check_redirections(&attach->keep);
}

int run_diagnose(struct command_line *line)
{
	struct diagnose_options options = { ATTACH_DEFAULTS };
	struct diagnosis diagnosis = { .tracks.target.fd = -1 };
	int result;

	if (parse_diagnose(line, &options))
		return EXIT_FAILED;
	if (options.output) {
		if (output_check(options.output, OUTPUT_FILE, &options.attach.keep))
			return EXIT_FAILED;
		diagnosis.tracks.target.fd = scratch_file();
		if (diagnosis.tracks.target.fd < 0)
			return EXIT_FAILED;
	}
	result = diagnose(&diagnosis, &options);
	if (options.output)
		close(diagnosis.tracks.target.fd);
	if (result) {
		json_object_put(take_findings(&diagnosis));
		return EXIT_FAILED;
	}
	return diagnosis.faults ? EXIT_UNREADABLE : EXIT_GOOD;
}
