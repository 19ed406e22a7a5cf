// SPDX-License-Identifier: GPL-2.0
/* The image and the files beside it. Nothing that is there is lost unless the user says so. */
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "rescue.h"

static const char *const extensions[] = { RESCUE_EXTENSIONS };

static int write_failure(const struct target *target)
{
	return fail("cannot write %s: %m", target->name);
}

static int sync_target(const struct target *target)
{
	return target->fd >= 0 && fdatasync(target->fd) ? write_failure(target) : 0;
}

/* A full disk then shows before the drive has done any work. */
static int reserve(const struct target *target, u64 bytes)
{
	if (fallocate(target->fd, 0, 0, bytes) &&
	    (errno != EOPNOTSUPP || ftruncate(target->fd, bytes)))
		return write_failure(target);
	return 0;
}

/* With --no-clobber, not even a file that has appeared since the names were checked is opened. */
static int open_file(const struct rescue *rescue, struct target *target, int flags)
{
	if (rescue->options->keep.no_clobber)
		flags |= O_EXCL;
	return output_open_in_place(target, flags);
}

static int check_names(const struct rescue *rescue)
{
	const struct rescue_options *options = rescue->options;
	const char *image = rescue->image.name;
	char path[PATH_MAX];
	struct stat status;
	unsigned int i;

	if (!strcmp(image, "-") || (!stat(image, &status) && !S_ISREG(status.st_mode)))
		return fail("the image must be a regular file, which %s is not", image);
	for (i = 0; i < ARRAY_SIZE(extensions); i++) {
		path_of(path, "%s%s", image, extensions[i]);
		if (output_check_for_rescue(path, rescue))
			return -1;
		if (media_names_stream(path))
			return fail("%s is named like a KryoFlux stream; name another file", path);
		if (options->capture && names_same_file(path, rescue->log_path))
			return fail("%s is needed for the image; name another capture", path);
	}
	return options->capture ? output_check_for_rescue(rescue->log_path, rescue) : 0;
}

static int check_vacant(const char *path)
{
	if (is_vacant(path))
		return 0;
	return fail_on(path,
		       "it exists, and is of no rescue to go on with; name another file, or give --overwrite");
}

static int check_all_vacant(const struct rescue *rescue)
{
	char path[PATH_MAX];
	unsigned int i;

	for (i = 0; i + 1 < ARRAY_SIZE(extensions); i++)
		if (check_vacant(path_of(path, "%s%s", rescue->image.name, extensions[i])))
			return -1;
	return rescue->options->capture ? check_vacant(rescue->log_path) : 0;
}

/* The reports are replaced as the work goes on, so their names are taken before it starts. */
static int claim_reports(const struct rescue *rescue)
{
	static const char *const reports[] = { ".map", ".json", ".svg" };
	char path[PATH_MAX];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(reports); i++) {
		struct target report = { -1, path };

		path_of(path, "%s%s", rescue->image.name, reports[i]);
		if (open_file(rescue, &report, 0))
			return -1;
		close(report.fd);
	}
	return 0;
}

static void remove_side_files(const struct rescue *rescue)
{
	char path[PATH_MAX];
	unsigned int i;

	for (i = 1; i + 1 < ARRAY_SIZE(extensions); i++)
		unlink(path_of(path, "%s%s", rescue->image.name, extensions[i]));
}

/* The state goes first, so that no image is ever left without one. */
static int begin(struct rescue *rescue)
{
	if (!rescue->options->keep.no_clobber)
		remove_side_files(rescue);
	else if (claim_reports(rescue))
		return -1;
	if (ftruncate(rescue->state.fd, 0))
		return write_failure(&rescue->state);
	if (open_file(rescue, &rescue->image, O_TRUNC))
		return -1;
	if (state_save(rescue, 0, entry_count(rescue)))
		return -1;
	return state_mark(rescue, false);
}

/* The map must not go on claiming a sector that the state has dropped. */
static int resume(struct rescue *rescue)
{
	if (open_file(rescue, &rescue->image, 0))
		return -1;
	if (state_load(rescue) || check_same_disk(rescue))
		return -1;
	if (write_beside(rescue, ".map", mapfile_write))
		return -1;
	return state_save(rescue, 0, entry_count(rescue));
}

/* Once there is a file of guesses, it is kept up. */
static int open_guesses(struct rescue *rescue)
{
	u32 i;

	if (!is_vacant(rescue->guess_path))
		return open_file(rescue, &rescue->guesses, 0);
	for (i = 0; i < entry_count(rescue); i++)
		rescue->entries[i].guess = GUESS_NONE;
	if (!rescue->options->guess)
		return 0;
	if (open_file(rescue, &rescue->guesses, 0))
		return -1;
	return reserve(&rescue->guesses, image_bytes(rescue));
}

static int open_log(struct rescue *rescue)
{
	const struct source *source = &rescue->source;
	const struct device *device = &source->device;

	if (!rescue->options->capture)
		return 0;
	rescue->log.shape = (struct capture_shape) {
		.id = rescue->id,
		.cylinders = source->floppy ? source->cylinders :
			     rescue->geometry->cylinders + rescue->geometry->reserved_cylinders,
		.heads = rescue->geometry->heads,
		.sector_pitch = device_number(device, "geometry/sector_pitch"),
		.rpm = device_number(device, "geometry/rpm"),
	};
	if (open_file(rescue, &rescue->log.target, rescue->resumed ? 0 : O_TRUNC))
		return -1;
	return capture_log_resume(&rescue->log);
}

/* Changes no file, and needs no source yet. */
int files_name(struct rescue *rescue)
{
	const struct rescue_options *options = rescue->options;
	const char *image = options->image;

	rescue->image = (struct target) { -1, image };
	rescue->state = (struct target) { -1, path_of(rescue->state_path, "%s.state", image) };
	rescue->guesses = (struct target) { -1, path_of(rescue->guess_path, "%s.guess", image) };
	rescue->log.target = (struct target) { -1, rescue->log_path };
	path_of(rescue->log_path, "%s%s", options->capture_path ?: image,
		options->capture_path ? "" : CAPTURE_EXTENSION);
	return check_names(rescue);
}

int files_open(struct rescue *rescue)
{
	const struct rescue_options *options = rescue->options;
	const char *image = rescue->image.name;

	rescue->resumed = !options->overwrite && !is_vacant(image) &&
			  !is_vacant(rescue->state_path);
	if (!rescue->resumed && !options->overwrite && check_all_vacant(rescue))
		return -1;
	if (open_file(rescue, &rescue->state, 0))
		return -1;
	if (flock(rescue->state.fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return fail_on(image, "another rescue is writing it");
	if (rescue->resumed ? resume(rescue) : begin(rescue))
		return -1;
	if (reserve(&rescue->image, image_bytes(rescue)) || open_guesses(rescue) ||
	    open_log(rescue) || state_mark(rescue, true))
		return -1;
	return sync_target(&rescue->state);
}

/* The new file replaces the earlier one only once it is whole. */
int write_beside(const struct rescue *rescue, const char *extension,
		 int (*write)(const struct rescue *rescue, FILE *stream))
{
	struct output output;
	char path[PATH_MAX];
	int result = output_open(&output, path_of(path, "%s%s", rescue->image.name, extension),
				 OUTPUT_FILE, NULL);

	if (!result) {
		FILE *stream = must_have(fdopen(dup(output.target.fd), "w"));

		result = write(rescue, stream);
		if ((ferror(stream) | fclose(stream)) && !result)
			result = write_failure(&output.target);
	}
	return output_close(&output, result);
}

/* The map never claims what a power cut could still take. */
int files_sync(struct rescue *rescue)
{
	if (sync_target(&rescue->image) || sync_target(&rescue->state))
		return -1;
	return write_beside(rescue, ".map", mapfile_write);
}

static int fill_in_guesses(const struct rescue *rescue)
{
	u8 bytes[RD_MAX_SECTOR_BYTES];
	struct rd_location loc;

	for (loc = first_location(rescue); loc.size; next_location(rescue, &loc)) {
		if (!entry_is_good(entry_at(rescue, &loc)))
			continue;
		if (read_at(rescue->image.fd, bytes, loc.size, loc.start))
			return fail("cannot read %s: %m", rescue->image.name);
		if (target_write(&rescue->guesses, bytes, loc.size, loc.start))
			return -1;
	}
	return 0;
}

int files_finish(struct rescue *rescue)
{
	if (sync_target(&rescue->image) || state_save(rescue, 0, entry_count(rescue)))
		return -1;
	if (files_sync(rescue) || state_mark(rescue, false) || sync_target(&rescue->log.target))
		return -1;
	if (rescue->guesses.fd >= 0 && fill_in_guesses(rescue))
		return -1;
	if (write_beside(rescue, ".json", report_write))
		return -1;
	return write_beside(rescue, ".svg", surface_draw);
}

void files_close(struct rescue *rescue)
{
	const int fds[] = {
		rescue->image.fd, rescue->state.fd, rescue->guesses.fd, rescue->log.target.fd
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(fds); i++)
		if (fds[i] >= 0)
			close(fds[i]);
}
