// SPDX-License-Identifier: GPL-2.0
/* "decode": a capture to an image. Unreadable sectors are named, and left zero. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"

#define SECTORS_NAMED	10

struct image {
	const char *path;
	char *target;		/* with links followed */
	char *draft;		/* becomes @target once it is whole */
	FILE *file;
	const struct rd_geometry *geometry;
	u64 counts[RETRODISK_OK + 1];
	u64 flagged;
};

static u64 unreadable(const struct image *image)
{
	return image->counts[RETRODISK_MISSING] + image->counts[RETRODISK_BAD];
}

static int write_failure(const struct image *image)
{
	return fail("cannot write %s: %m", image->path);
}

static int write_track(const struct rd_track *track, void *context)
{
	static const u8 zeros[RD_MAX_SECTOR_BYTES];
	struct image *image = context;
	u32 i, size = image->geometry->sector_size;

	for (i = 0; i < image->geometry->sectors; i++) {
		u32 number = image->geometry->first_sector + i;
		const struct retrodisk_sector *sector = rd_track_find(track, number, size);
		u32 status = sector ? sector->status : RETRODISK_MISSING;
		bool good = status >= RETRODISK_CORRECTED;

		image->counts[status]++;
		image->flagged += sector && (sector->flags & RETRODISK_SECTOR_BAD_FLAG);
		if (!good && unreadable(image) <= SECTORS_NAMED)
			remark("cylinder %u head %u sector %u is %s", track->cylinder, track->head,
			       number, sector ? "bad" : "missing");
		if (fwrite(good ? track->data + sector->offset : zeros, size, 1, image->file) != 1)
			return write_failure(image);
	}
	return 0;
}

static int open_draft(struct image *image)
{
	mode_t mask = umask(0);
	int fd;

	umask(mask);
	image->target = realpath(image->path, NULL) ?: must_have(strdup(image->path));
	image->draft = allocate(strlen(image->target) + sizeof(".XXXXXX"));
	sprintf(image->draft, "%s.XXXXXX", image->target);
	fd = mkstemp(image->draft);
	if (fd < 0)
		return write_failure(image);
	fchmod(fd, 0666 & ~mask);
	image->file = must_have(fdopen(fd, "w"));
	return 0;
}

/* An earlier image is replaced only by a whole one, and the capture never. */
static int open_image(struct image *image, const char *input)
{
	struct stat in, out;

	if (!strcmp(image->path, "-")) {
		image->file = stdout;
		return 0;
	}
	if (stat(image->path, &out))
		return open_draft(image);
	if (!stat(input, &in) && in.st_dev == out.st_dev && in.st_ino == out.st_ino)
		return fail("%s is the capture itself; name another file for the image",
			    image->path);
	if (S_ISREG(out.st_mode))
		return access(image->path, W_OK) ? write_failure(image) : open_draft(image);
	image->file = fopen(image->path, "w");
	return image->file ? 0 : write_failure(image);
}

static int close_image(struct image *image, int result)
{
	if (image->file && image->file != stdout && fclose(image->file) && !result)
		result = write_failure(image);
	if (image->draft && !result && rename(image->draft, image->target))
		result = write_failure(image);
	if (image->draft && image->file && result)
		unlink(image->draft);
	free(image->draft);
	free(image->target);
	return result;
}

static void summarize(const struct image *image, const struct source *source, bool json)
{
	const struct rd_geometry *geometry = image->geometry;
	json_object *record = json_object_new_object();

	add_text(record, "format", source->findings.format->name);
	add_number(record, "cylinders", geometry->cylinders);
	add_number(record, "heads", geometry->heads);
	add_number(record, "sectors", geometry->sectors);
	add_number(record, "sector_size", geometry->sector_size);
	add_number(record, "first_sector", geometry->first_sector);
	add_number(record, "interleave", geometry->interleave);
	add_number(record, "bytes", (u64)(source->end_track - source->first_track) *
				    rd_track_data_bytes(geometry));
	add_number(record, "ok", image->counts[RETRODISK_OK]);
	add_number(record, "corrected", image->counts[RETRODISK_CORRECTED]);
	add_number(record, "bad", image->counts[RETRODISK_BAD]);
	add_number(record, "missing", image->counts[RETRODISK_MISSING]);
	add_number(record, "bad_flags", image->flagged);
	print_record(record, json);
}

int run_decode(const struct options *options)
{
	struct source source;
	struct image image = { .path = options->output, .geometry = &source.findings.geometry };
	int result;

	if (!image.path) {
		remark("name the image to write with -o IMAGE");
		return EXIT_FAILED;
	}
	if (source_open(&source, options))
		return EXIT_FAILED;
	result = open_image(&image, options->operand) ?:
		 source_for_each(&source, options, write_track, &image);
	result = close_image(&image, result);
	if (!result && strcmp(image.path, "-") && strcmp(image.path, "/dev/stdout"))
		summarize(&image, &source, options->json);
	source_close(&source);

	if (result)
		return EXIT_FAILED;
	if (!unreadable(&image))
		return EXIT_GOOD;
	remark_on(image.path,
		  "%llu sectors were unreadable, and are zeros; 'retrodisk sectors' lists them",
		  unreadable(&image));
	return EXIT_UNREADABLE;
}
