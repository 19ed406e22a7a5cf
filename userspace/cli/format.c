// SPDX-License-Identifier: GPL-2.0
/* "format". The driver does the work; this gathers the defects and shows the progress. */
#include <fcntl.h>
#include <linux/fs.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "commands.h"
#include "defects.h"
#include "format_file.h"
#include "report.h"
#include "shared_options.h"
#include "source.h"

struct format_options {
	bool yes;
	bool certify;
	bool plain;			/* --no-defect-map */
	bool json;
	u32 interleave;
	u32 spares;			/* or 0 */
	const char *defect_list;	/* or NULL */
	struct disk_options disk;	/* only its format is used */
};

struct job {
	const struct format_options *options;
	struct source source;
	struct rd_model model;
	const struct rd_format *format;
	struct defect_list defects;
	struct retrodisk_format request;
	struct retrodisk_progress progress;
};

static int choose_format(struct job *job)
{
	job->format = job->options->disk.hints.format ?: job->source.detected.format;
	if (!job->format)
		return fail("name the format with --format; 'retrodisk formats' lists them");
	if (!rd_model_holds(&job->model, job->format))
		return fail("a %s cannot hold the format %s", job->model.name, job->format->name);
	if (job->model.floppy && (job->options->spares || job->options->defect_list))
		return fail("a floppy has no spares and no list of defects");
	if (job->options->plain && (job->options->spares || job->options->defect_list))
		return fail("--no-defect-map leaves no place for spares or a list of defects");
	return 0;
}

static int confirm(const struct job *job)
{
	char answer[16] = "";

	if (job->options->yes)
		return 0;
	if (!isatty(STDIN_FILENO))
		return fail("formatting erases all of %s; add --yes to go ahead",
			    job->source.device.path);
	fprintf(stderr, "Formatting erases all of %s. Type yes to go ahead: ",
		job->source.device.path);
	if (fgets(answer, sizeof(answer), stdin) && !strcasecmp(answer, "yes\n"))
		return 0;
	return fail("nothing was changed");
}

/* On a real drive, and on a simulated one with data, the user must set the switches. */
static int set_switches_if_blank(const struct job *job)
{
	char unit[PATH_MAX];

	if (job->source.detected.format || !device_simulated(&job->source.device, unit))
		return 0;
	if (job->format->holes)
		return configure_number(unit, "holes", job->format->holes);
	if (job->source.has_marks)
		return configure_number(unit, "sector_pitch", job->format->pitch_bytes);
	return 0;
}

/* With more suspect tracks than the table should hold, every track is tested instead. */
static int fit_table(struct job *job)
{
	struct defect_list *list = &job->defects;
	u32 i, kept = 0;

	if (list->count <= RETRODISK_MAX_DEFECTS / 2)
		return 0;
	for (i = 0; i < list->count; i++)
		if (list->defects[i].source != RETRODISK_DEFECT_SUSPECT)
			list->defects[kept++] = list->defects[i];
	if (kept < list->count)
		job->request.flags |= RETRODISK_FORMAT_CERTIFY;
	list->count = kept;
	if (kept > RETRODISK_MAX_DEFECTS)
		return fail("the disk has %u defects, and the table holds %u", kept,
			    RETRODISK_MAX_DEFECTS);
	return 0;
}

static int begin(struct job *job, u32 extra_flags)
{
	struct retrodisk_format request;

	if (fit_table(job))
		return -1;
	request = job->request;
	request.flags |= extra_flags;
	request.defect_count = job->defects.count;
	request.defects = (uintptr_t)job->defects.defects;
	if (ioctl(job->source.device_fd, RETRODISK_FORMAT_BEGIN, &request))
		return device_failure(&job->source.device, "format");
	return 0;
}

/* Skip-defect records outlast a format, but a Micropolis map and our table do not. */
static void print_list_to_be_erased(const struct job *job)
{
	if (!job->options->plain || !job->defects.count ||
	    (job->source.has_marks && !job->source.table))
		return;
	remark("this format erases the disk's list of defects; keep this copy for --defects:");
	defect_list_print(&job->defects, NULL, stderr);
}

static int prepare(struct job *job)
{
	const struct format_options *options = job->options;
	struct defect_list typed = {};
	int result = 0;
	u32 i;

	device_model(&job->source.device, &job->model);
	if (choose_format(job) || offer_format(&job->source, job->format))
		return -1;
	memcpy(job->request.format, job->format->name, sizeof(job->request.format));
	job->request.interleave = options->interleave;
	job->request.spares = options->spares;
	job->request.flags = (options->plain ? RETRODISK_FORMAT_PLAIN : 0) |
			     (options->certify ? RETRODISK_FORMAT_CERTIFY : 0);

	/* Whatever can be refused is refused before the long read of the factory's list. */
	if (options->defect_list)
		result = defect_list_parse(&typed, options->defect_list, &job->model);
	if (!result)
		result = confirm(job);
	if (!result)
		result = set_switches_if_blank(job);
	if (!result)
		result = begin(job, RETRODISK_FORMAT_DRY_RUN);
	if (!result)
		result = defect_list_gather(&job->defects, &job->source);
	for (i = 0; i < typed.count; i++)
		defect_list_add(&job->defects, &typed.defects[i]);
	free(typed.defects);
	return result;
}

static int carry_out(struct job *job)
{
	struct retrodisk_progress *progress = &job->progress;
	int result, fd = job->source.device_fd;

	print_list_to_be_erased(job);
	if (begin(job, 0))
		return -1;
	/* The old partitions go now, so that an interruption leaves none. */
	ioctl(fd, BLKRRPART);
	do {
		result = ioctl(fd, RETRODISK_FORMAT_NEXT, progress);
		if (!result)
			show_progress("Formatting", progress->cylinders_done, progress->cylinders);
	} while (!result && progress->cylinders_done < progress->cylinders);
	if (result)
		return device_failure(&job->source.device, "finish formatting");
	end_progress();
	return 0;
}

static void summarize(const struct job *job)
{
	const struct device *device = &job->source.device;
	json_object *record = json_object_new_object();

	add_text(record, "format", job->format->name);
	add_number(record, "bytes", device_number(device, "size") * 512ULL);
	add_number(record, "listed_defects", job->defects.count);
	add_number(record, "failed_sectors", job->progress.bad_sectors);
	add_attribute(record, device->folder, "geometry/spares");
	add_attribute(record, device->folder, "geometry/spares_used");
	print_record(record, job->options->json);
}

static int format_drive(const char *path, const struct format_options *options)
{
	struct job job = { .options = options };
	int result;

	if (device_find(&job.source.device, path) ||
	    source_open(&job.source, path, &options->disk.hints, O_RDWR | O_EXCL))
		return EXIT_FAILED;
	result = prepare(&job);
	if (!result)
		result = carry_out(&job);
	source_close(&job.source);
	if (!result)
		summarize(&job);
	free(job.defects.defects);

	if (result)
		return EXIT_FAILED;
	if ((!options->plain && !job.model.floppy) || !job.progress.bad_sectors)
		return EXIT_GOOD;
	remark("%u sectors hold no data, and without a defect map they are holes",
	       job.progress.bad_sectors);
	return EXIT_UNREADABLE;
}

int run_format(struct command_line *line)
{
	struct format_options options = { .disk = DISK_DEFAULTS, .interleave = 1 };
	const struct command_option table[] = {
		{ "format", "NAME|FILE", "The new format (default: the present one)",
		  PARSED_BY(parse_format, &options.disk) },
		{ "yes", NULL, "Erase the disk without asking", 'y', .flag = &options.yes },
		{ "interleave", "N", "Put each sector N places after the last",
		  NUMBER_IN(&options.interleave, 1, RD_MAX_SECTORS) },
		{ "certify", NULL, "Test the surface with worst-case patterns",
		  .flag = &options.certify },
		{ "defects", "FILE", "More defects, as lines of: cyl head byte",
		  .text = &options.defect_list },
		{ "spares", "N", "Set N sectors aside (default: 256, or as needed)",
		  NUMBER_IN(&options.spares, 1, RETRODISK_MAX_SPARES) },
		{ "no-defect-map", NULL, "No spares and no table: the vintage layout",
		  .flag = &options.plain },
		JSON_OPTION(&options.json),
		{}
	};
	struct protected_files keep = {};

	parse_command_line(line, table);
	keep.disk = line->operands.words[0];
	keep.defect_list = options.defect_list;
	if (finish_disk_options(&options.disk, &keep))
		return EXIT_FAILED;
	return format_drive(line->operands.words[0], &options);
}
