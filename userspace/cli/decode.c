// SPDX-License-Identifier: GPL-2.0
/* "decode": a capture to an image. Unreadable sectors are named, and left zero. */
#include <unistd.h>

#include "cli.h"

#define SECTORS_NAMED	10
#define WRITE_BYTES	(256 << 10)

struct image {
	const char *path;
	FILE *file;
	const struct rd_geometry *geometry;
	u64 counts[RETRODISK_OK + 1];
	u64 flagged;
	u64 left_out;	/* good, but outside the geometry */
};

static u64 unreadable(const struct image *image)
{
	return image->counts[RETRODISK_MISSING] + image->counts[RETRODISK_BAD];
}

static int write_failure(const struct image *image)
{
	return fail("cannot write %s: %m", image->path);
}

/* Its good sectors that are outside the geometry. */
u32 count_left_out(const struct rd_geometry *geometry, const struct rd_track *track)
{
	u32 i, count = 0, index = rd_track_index(track, geometry);

	for (i = 0; i < track->count; i++)
		count += track->sectors[i].status >= RETRODISK_CORRECTED &&
			 !rd_geometry_holds(geometry, index, &track->sectors[i]);
	return count;
}

void remark_left_out(const char *image, u64 count, bool floppy)
{
	if (count)
		remark_on(image,
			  "%llu good sectors are outside the geometry, as spares are, and were left out%s",
			  count, floppy ? "; --format " RD_SCAN_FORMAT " may keep them" : "");
}

static int write_track(const struct rd_track *track, void *context)
{
	static const u8 zeros[RD_MAX_SECTOR_BYTES];
	struct image *image = context;
	u32 i, index = rd_track_index(track, image->geometry);

	for (i = 0; i < rd_geometry_sectors(image->geometry, index); i++) {
		const struct rd_spot spot = rd_geometry_spot(image->geometry, index, i);
		u32 number = spot.number, size = spot.size;
		const struct retrodisk_sector *sector = rd_track_find(track, number, size);
		u32 status = sector ? sector->status : RETRODISK_MISSING;
		bool good = status >= RETRODISK_CORRECTED;

		image->counts[status]++;
		image->flagged += sector && (sector->flags & RETRODISK_SECTOR_BAD_FLAG);
		if (!good && unreadable(image) <= SECTORS_NAMED)
			remark("cylinder %u head %u sector %u is %s", track->cylinder, track->head,
			       number, sector ? "bad" : "missing");
		if (good && (sector->flags & RETRODISK_SECTOR_CONFLICT))
			remark_on(image->path,
				  "cylinder %u head %u has two sectors %u that conflict; this has the first",
				  track->cylinder, track->head, number);
		if (good && (sector->flags & RETRODISK_SECTOR_BURST))
			remark_on(image->path,
				  "cylinder %u head %u sector %u was corrected blindly, and may be wrong",
				  track->cylinder, track->head, number);
		if (fwrite(good ? track->data + sector->offset : zeros, size, 1, image->file) != 1)
			return write_failure(image);
	}
	if (track->foreign)
		remark_on(image->path, RD_FOREIGN, track->cylinder, track->head,
			  track->foreign->name);
	image->left_out += count_left_out(image->geometry, track);
	return 0;
}

static int write_image(struct image *image, const struct source *source,
		       const struct options *options)
{
	static char buffer[WRITE_BYTES];
	struct output output;
	int result = output_open(&output, image->path, options->operand);

	if (!result) {
		image->file = must_have(fdopen(dup(output.target.fd), "w"));
		setvbuf(image->file, buffer, _IOFBF, sizeof(buffer));
		result = source_for_each(source, options, write_track, image);
		if (fclose(image->file) && !result)
			result = write_failure(image);
	}
	return output_close(&output, result);
}

static void summarize(const struct image *image, const struct source *source, bool json)
{
	const struct rd_geometry *geometry = image->geometry;
	json_object *record = json_object_new_object();

	describe_geometry(record, source);
	add_number(record, "bytes", rd_geometry_offset(geometry, source->end_track) -
				    rd_geometry_offset(geometry, source->first_track));
	add_number(record, "ok", image->counts[RETRODISK_OK]);
	add_number(record, "corrected", image->counts[RETRODISK_CORRECTED]);
	add_number(record, "bad", image->counts[RETRODISK_BAD]);
	add_number(record, "missing", image->counts[RETRODISK_MISSING]);
	add_number(record, "bad_flags", image->flagged);
	add_number(record, "extra", image->left_out);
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
	if (source_open_formatted(&source, options))
		return EXIT_FAILED;
	result = write_image(&image, &source, options);
	if (!result && strcmp(image.path, "-") && strcmp(image.path, "/dev/stdout"))
		summarize(&image, &source, options->json);
	source_close(&source);

	if (result)
		return EXIT_FAILED;
	remark_left_out(image.path, image.left_out, source.floppy);
	if (!unreadable(&image))
		return EXIT_GOOD;
	remark_on(image.path,
		  "%llu sectors were unreadable, and are zeros; 'retrodisk sectors' lists them",
		  unreadable(&image));
	return EXIT_UNREADABLE;
}
