// SPDX-License-Identifier: GPL-2.0
/* The image and the files beside it. Nothing that is there is lost unless the user says so. */
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "rescue.h"

/* The last is all that a rescue leaves if it finds no room. */
static const char *const extensions[] = { "", ".map", ".json", ".svg", ".guess", ".state" };

static int write_failure(const struct target *target)
{
	return fail("cannot write %s: %m", target->name);
}

static int open_target(struct target *target, int flags)
{
	target->fd = open(target->name, O_RDWR | O_CREAT | flags, 0666);
	return target->fd < 0 ? write_failure(target) : 0;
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

static bool is_same_file(const char *path, const char *other)
{
	struct stat a, b;

	return !strcmp(path, other) || (!stat(path, &a) && !stat(other, &b) &&
					a.st_dev == b.st_dev && a.st_ino == b.st_ino);
}

static int check_names(const struct rescue *rescue)
{
	const struct options *options = rescue->options;
	const char *image = rescue->image.name;
	char path[PATH_MAX];
	struct stat status;
	unsigned int i;

	if (!strcmp(image, "-") || (!stat(image, &status) && !S_ISREG(status.st_mode)))
		return fail("the image must be a regular file, which %s is not", image);
	for (i = 0; i < ARRAY_SIZE(extensions); i++) {
		path_of(path, "%s%s", image, extensions[i]);
		if (is_same_file(path, options->operand) || media_names_stream(path))
			return fail("%s is the capture itself; name another file to write", path);
		if (options->capture && is_same_file(path, rescue->log_path))
			return fail("%s is needed for the image; name another capture", path);
	}
	return 0;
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

/* The state goes first, so that no image is ever left without one. */
static int begin(struct rescue *rescue)
{
	char path[PATH_MAX];
	unsigned int i;

	for (i = 1; i + 1 < ARRAY_SIZE(extensions); i++)
		unlink(path_of(path, "%s%s", rescue->image.name, extensions[i]));
	if (ftruncate(rescue->state.fd, 0))
		return write_failure(&rescue->state);
	return open_target(&rescue->image, O_TRUNC) ?: state_save(rescue, 0, entry_count(rescue)) ?:
	       state_mark(rescue, false);
}

/* The map must not go on claiming a sector that the state has dropped. */
static int resume(struct rescue *rescue)
{
	return open_target(&rescue->image, 0) ?: state_load(rescue) ?: check_same_disk(rescue) ?:
	       write_beside(rescue, ".map", mapfile_write) ?:
	       state_save(rescue, 0, entry_count(rescue));
}

/* Once there is a file of guesses, it is kept up. */
static int open_guesses(struct rescue *rescue)
{
	u32 i;

	if (!is_vacant(rescue->guess_path))
		return open_target(&rescue->guesses, 0);
	for (i = 0; i < entry_count(rescue); i++)
		rescue->entries[i].guess = GUESS_NONE;
	if (!rescue->options->guess)
		return 0;
	return open_target(&rescue->guesses, 0) ?: reserve(&rescue->guesses, image_bytes(rescue));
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
	return open_target(&rescue->log.target, rescue->resumed ? 0 : O_TRUNC) ?:
	       capture_log_resume(&rescue->log);
}

int files_open(struct rescue *rescue)
{
	const struct options *options = rescue->options;
	const char *image = options->operands[1];

	rescue->image = (struct target) { -1, image };
	rescue->state = (struct target) { -1, path_of(rescue->state_path, "%s.state", image) };
	rescue->guesses = (struct target) { -1, path_of(rescue->guess_path, "%s.guess", image) };
	rescue->log.target = (struct target) { -1, rescue->log_path };
	path_of(rescue->log_path, "%s%s", options->capture_path ?: image,
		options->capture_path ? "" : ".capture");
	if (check_names(rescue))
		return -1;

	rescue->resumed = !options->overwrite && !is_vacant(image) &&
			  !is_vacant(rescue->state_path);
	if (!rescue->resumed && !options->overwrite && check_all_vacant(rescue))
		return -1;
	if (open_target(&rescue->state, 0))
		return -1;
	if (flock(rescue->state.fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return fail_on(image, "another rescue is writing it");
	return (rescue->resumed ? resume(rescue) : begin(rescue)) ?:
	       reserve(&rescue->image, image_bytes(rescue)) ?: open_guesses(rescue) ?:
	       open_log(rescue) ?: state_mark(rescue, true) ?: sync_target(&rescue->state);
}

/* It replaces the last one only once it is whole. */
int write_beside(const struct rescue *rescue, const char *extension,
		 int (*write)(const struct rescue *rescue, FILE *stream))
{
	struct output output;
	char path[PATH_MAX];
	int result = output_open(&output, path_of(path, "%s%s", rescue->image.name, extension),
				 NULL);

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
	return sync_target(&rescue->image) ?: sync_target(&rescue->state) ?:
	       write_beside(rescue, ".map", mapfile_write);
}

static int fill_in_guesses(const struct rescue *rescue)
{
	u8 bytes[RD_MAX_SECTOR_BYTES];

	for (struct rd_spot spot = first_spot(rescue); spot.size; next_spot(rescue, &spot)) {
		if (!entry_is_good(entry_at(rescue, &spot)))
			continue;
		if (read_at(rescue->image.fd, bytes, spot.size, spot.start))
			return fail("cannot read %s: %m", rescue->image.name);
		if (target_write(&rescue->guesses, bytes, spot.size, spot.start))
			return -1;
	}
	return 0;
}

int files_finish(struct rescue *rescue)
{
	return sync_target(&rescue->image) ?: state_save(rescue, 0, entry_count(rescue)) ?:
	       files_sync(rescue) ?: state_mark(rescue, false) ?:
	       sync_target(&rescue->log.target) ?:
	       (rescue->guesses.fd >= 0 ? fill_in_guesses(rescue) : 0) ?:
	       write_beside(rescue, ".json", report_write) ?:
	       write_beside(rescue, ".svg", surface_draw);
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
