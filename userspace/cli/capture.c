// SPDX-License-Identifier: GPL-2.0
/* "capture": saves every track of a drive as it is, whatever its format. */
#include <ctype.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../capture/sweep.h"
#include "commands.h"
#include "report.h"
#include "shared_options.h"

#define MAX_REVOLUTIONS	32
#define LOG_ENDING	".capture"

/* The cylinders or the heads that the user has named. */
struct selection {
	const char *option;
	u32 end;		/* one more than the highest; 0 if none was named */
	bool named[RD_MAX_CYLINDERS];
};

struct capture_options {
	const char *output;
	char log_path[PATH_MAX];	/* the output, unless that is converted from it */
	struct selection cylinders;
	struct selection heads;
	u32 revolutions;
	bool json;
	struct protected_files keep;
};

static bool has_ending(const char *path, const char *ending)
{
	return !strcasecmp(strrchr(path, '.') ?: "", ending);
}

static bool is_converted(const struct capture_options *options)
{
	return strcmp(options->output, options->log_path);
}

/* This comes before the drive does any work, so that none is wasted. */
static int check_kind(const struct capture_options *options, const struct source *source)
{
	const char *path = options->output;
	struct rd_model model;

	device_model(&source->device, &model);
	if (has_ending(path, ".scp") && !model.floppy)
		return fail_on(path, "an .scp holds only floppies; end its name in " LOG_ENDING);
	if (has_ending(path, ".tr") && model.interface != RD_INTERFACE_ST506)
		return fail_on(path, "a .tr holds only ST-506 disks; end its name in " LOG_ENDING);
	return 0;
}

static int name_files(struct capture_options *options)
{
	const char *path = options->output;
	const bool converted = has_ending(path, ".tr") || has_ending(path, ".scp");
	struct stat status;

	path_of(options->log_path, "%s%s", path, converted ? LOG_ENDING : "");
	if (!converted && names_other_kind(path))
		return fail_on(path,
			       "a capture's name ends in .tr, .scp or %s; 'retrodisk convert' then makes other kinds of it",
			       LOG_ENDING);
	if (is_standard_output(path) ||
	    (!stat(options->log_path, &status) && !S_ISREG(status.st_mode)))
		return fail("the capture must be a regular file, which %s is not",
			    options->log_path);
	if (!converted)
		return 0;
	/* It may be the only capture of another disk. */
	if (!is_vacant(path) && is_vacant(options->log_path))
		return fail("%s exists, and no capture was begun for it; name another file", path);
	return output_check(path, OUTPUT_FILE, &options->keep);
}

static int check_selection(const struct selection *selection, u32 count)
{
	if (selection->end <= count)
		return 0;
	return fail("%s %u is beyond the drive, whose last is %u", selection->option,
		    selection->end - 1, count - 1);
}

static int select_tracks(struct sweep *sweep, const struct capture_options *options)
{
	const struct selection *cylinders = &options->cylinders, *heads = &options->heads;
	const struct rd_model *model = &sweep->drive.model;
	u32 track;

	if (check_selection(cylinders, model->cylinders) || check_selection(heads, model->heads))
		return -1;
	if (model->heads == RD_MAX_HEADS && !heads->end)
		remark("all %u heads of the cable are captured; if there are fewer, give --head",
		       RD_MAX_HEADS);
	sweep->tracks = allocate(sweep_tracks(sweep) * sizeof(*sweep->tracks));
	for (track = 0; track < sweep_tracks(sweep); track++) {
		const struct place place = place_of(sweep, track);

		sweep->tracks[track].wanted =
			(!cylinders->end || cylinders->named[place.cylinder]) &&
			(!heads->end || heads->named[place.head]);
	}
	return 0;
}

/* A file's name outlasts a power cut only once its folder has been written. */
static void sync_folder(const char *path)
{
	char copy[PATH_MAX];
	int fd;

	path_of(copy, "%s", path);
	fd = open(dirname(copy), O_RDONLY | O_DIRECTORY);
	if (fd < 0)
		return;
	fsync(fd);
	close(fd);
}

static int open_log(struct sweep *sweep, const struct capture_options *options)
{
	const struct rd_model *model = &sweep->drive.model;
	struct capture_log *log = &sweep->log;

	log->target.name = options->log_path;
	log->shape = (struct capture_shape) {
		.cylinders = model->cylinders,
		.heads = model->heads,
		.sector_pitch = sweep->drive.timing.pitch / 8,
		.rpm = model->rpm,
		.drive_id = device_number(&sweep->drive.source->device, "drive_id"),
		.model = model->name,
	};
	if (output_open_in_place(&log->target, options->keep.no_clobber ? O_EXCL : 0))
		return -1;
	if (flock(log->target.fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return fail("another command is writing %s", log->target.name);
	sync_folder(log->target.name);
	return sweep_resume(sweep);
}

static u32 count_tracks(const struct sweep *sweep, enum track_state state)
{
	u32 track, count = 0;

	for (track = 0; track < sweep_tracks(sweep); track++)
		count += sweep->tracks[track].wanted && sweep->tracks[track].state == state;
	return count;
}

static json_object *list_tracks(const struct sweep *sweep, enum track_state state)
{
	json_object *list = json_object_new_array();
	u32 track;

	for (track = 0; track < sweep_tracks(sweep); track++) {
		json_object *entry;

		if (!sweep->tracks[track].wanted || sweep->tracks[track].state != state)
			continue;
		entry = json_object_new_object();
		add_number(entry, "cyl", place_of(sweep, track).cylinder);
		add_number(entry, "head", place_of(sweep, track).head);
		json_object_array_add(list, entry);
	}
	return list;
}

static void print_summary(const struct sweep *sweep, const struct capture_options *options)
{
	const u32 unsettled = count_tracks(sweep, TRACK_SAVED_UNSETTLED);
	json_object *record = json_object_new_object();

	add_text(record, "file", options->output);
	add_text(record, "model", sweep->drive.model.name);
	add_number(record, "saved", count_tracks(sweep, TRACK_SAVED) + unsettled);
	add_number(record, "unsettled", unsettled);
	add_number(record, "not_saved", count_tracks(sweep, TRACK_NOT_SAVED));
	if (options->json)
		json_object_object_add(record, "unsettled_tracks",
				       list_tracks(sweep, TRACK_SAVED_UNSETTLED));
	print_record(record, options->json);
	fflush(stdout);
}

/* Flux is all that the head gives, even if that is noise. Of NRZ, the gate may have lost some. */
static int judge(const struct sweep *sweep, const char *path)
{
	const u32 unsettled = count_tracks(sweep, TRACK_SAVED_UNSETTLED);
	const u32 lacking = count_tracks(sweep, TRACK_NOT_SAVED);

	if (unsettled)
		remark_on(path,
			  "%u tracks did not read the same twice, as damaged and unformatted ones do not; the same command tries them again",
			  unsettled);
	if (sweep->stopped || lacking)
		remark_on(path,
			  "%u tracks are not saved; all that was read is kept, and the same command goes on from there",
			  lacking);
	if (sweep->stopped || (lacking && !unsettled && !count_tracks(sweep, TRACK_SAVED)))
		return EXIT_FAILED;
	return lacking || (unsettled && raw_drive_is_nrz(&sweep->drive)) ? EXIT_UNREADABLE :
									   EXIT_GOOD;
}

static int convert_log(const struct capture_options *options)
{
	const char *log = options->log_path;
	const char * const words[] = { "retrodisk", "convert", "--", log, options->output, NULL };

	return run_command(ARRAY_SIZE(words) - 1, (char **)words);
}

static int capture_disk(const struct source *source, const struct capture_options *options)
{
	struct sweep sweep = { .log.target.fd = -1, .revolutions = options->revolutions };
	int status = EXIT_FAILED;

	/* A limit on the size of files is then an error like a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	if (!check_kind(options, source) && !raw_drive_init(&sweep.drive, source) &&
	    !select_tracks(&sweep, options) && !open_log(&sweep, options) && !sweep_run(&sweep)) {
		print_summary(&sweep, options);
		status = judge(&sweep, options->log_path);
	}
	if (sweep.log.target.fd >= 0)
		close(sweep.log.target.fd);
	free(sweep.tracks);
	return status;
}

/* Takes numbers and ranges, as in 0-9,40. */
static void parse_selection(const struct command_line *line, const char *text, void *value)
{
	struct selection *selection = value;
	char *rest = (char *)text;

	do {
		unsigned long first = ULONG_MAX, last;

		if (isdigit((u8)*rest))
			first = strtoul(rest, &rest, 10);
		last = *rest == '-' && isdigit((u8)rest[1]) ? strtoul(rest + 1, &rest, 10) : first;
		if (first > last || last >= RD_MAX_CYLINDERS || (*rest && *rest != ','))
			usage_error(line, "%s takes numbers and ranges, as in 0-9,40, not '%s'",
				    selection->option, text);
		selection->end = max_t(u32, selection->end, last + 1);
		while (first <= last)
			selection->named[first++] = true;
	} while (*rest++);
}

int run_capture(struct command_line *line)
{
	struct capture_options options = {
		.cylinders.option = "--cylinder", .heads.option = "--head", .revolutions = 1,
	};
	const struct command_option table[] = {
		{ "cylinder", "LIST", "Only these cylinders, as in 0-9,40",
		  PARSED_BY(parse_selection, &options.cylinders) },
		{ "head", "LIST", "Only these heads", PARSED_BY(parse_selection, &options.heads) },
		{ "revolutions", "N", "Read each track N times (default: flux once, NRZ twice)",
		  NUMBER_IN(&options.revolutions, 1, MAX_REVOLUTIONS) },
		NO_CLOBBER_OPTION(&options.keep),
		JSON_OPTION(&options.json),
		{}
	};
	const struct media_hints no_hints = {};
	struct source source;
	int status;

	parse_command_line(line, table);
	options.keep.disk = line->operands.words[0];
	options.output = line->operands.words[1];
	if (check_redirections(&options.keep) || device_find(&source.device, options.keep.disk) ||
	    name_files(&options) ||
	    source_open_as_it_is(&source, options.keep.disk, &no_hints, O_RDONLY))
		return EXIT_FAILED;
	status = capture_disk(&source, &options);
	source_close(&source);
	if (status == EXIT_FAILED || !is_converted(&options))
		return status;
	return max(status, convert_log(&options));
}
