// SPDX-License-Identifier: GPL-2.0
/* "decode": a capture to an image. Unreadable sectors are named, and left zero. */
#include <unistd.h>

#include "commands.h"
#include "decode.h"
#include "report.h"
#include "shared_options.h"

#define SECTORS_NAMED	10
#define WRITE_BYTES	(256 << 10)

struct decode_options {
	const char *output;
	u32 jobs;
	bool json;
	struct disk_options disk;
	struct protected_files keep;
};

struct image {
	const struct decode_request *request;
	const char *path;
	FILE *file;
	const struct rd_geometry *geometry;
	u64 counts[RETRODISK_OK + 1];
	u64 flagged;
	u64 left_out;	/* good, but outside the geometry */
	u32 longer_tracks;
};

static u64 unreadable(const struct image *image)
{
	return image->counts[RETRODISK_MISSING] + image->counts[RETRODISK_BAD];
}

static int write_failure(const struct image *image)
{
	return fail("cannot write %s: %m", image->path);
}

/* Counts the good sectors of @track that are outside the geometry. */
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

/* Whether @track has a good sector just before its first in the image, or just behind its last. */
static bool is_longer(const struct rd_geometry *geometry, const struct rd_track *track)
{
	const u32 index = rd_track_index(track, geometry);
	const u32 count = rd_geometry_sectors(geometry, index);
	const struct retrodisk_sector *before, *behind;
	struct rd_location first, last;

	if (!count || track->count <= count)
		return false;
	first = rd_geometry_locate(geometry, index, 0);
	last = rd_geometry_locate(geometry, index, count - 1);
	before = rd_track_find(track, first.number - 1, first.size);
	behind = rd_track_find(track, last.number + 1, last.size);
	return (before && before->status >= RETRODISK_CORRECTED) ||
	       (behind && behind->status >= RETRODISK_CORRECTED);
}

/* The survey saw only a sample of the tracks. A single longer track may be a copy protection. */
static bool tracks_agree(const struct image *image, const struct media_hints *hints)
{
	if (image->longer_tracks < 2 || hints->sectors || hints->has_first_sector)
		return true;
	remark_on(image->path,
		  "%u tracks have one more sector than the image has room for, so the others may have lost it; --sectors settles it",
		  image->longer_tracks);
	return false;
}

static int write_track(const struct rd_track *track, void *context)
{
	static const u8 zeros[RD_MAX_SECTOR_BYTES];
	struct image *image = context;
	u32 i, index = rd_track_index(track, image->geometry);

	for (i = 0; i < rd_geometry_sectors(image->geometry, index); i++) {
		const struct rd_location loc = rd_geometry_locate(image->geometry, index, i);
		u32 number = loc.number, size = loc.size;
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
	image->longer_tracks += is_longer(image->geometry, track);
	return image->request->also ? image->request->also(track, image->request->context) : 0;
}

static int write_tracks(struct image *image, const struct source *source, int fd)
{
	static char buffer[WRITE_BYTES];
	int result;

	image->file = must_have(fdopen(dup(fd), "w"));
	setvbuf(image->file, buffer, _IOFBF, sizeof(buffer));
	result = source_for_each(source, image->request->jobs, NULL, write_track, image);
	if (fclose(image->file) && !result)
		result = write_failure(image);
	return result;
}

static int write_image(struct image *image, const struct source *source)
{
	const struct decode_request *request = image->request;
	struct output output;
	int result;

	if (request->draft)
		return write_tracks(image, source, request->draft->fd);
	result = output_open(&output, image->path, OUTPUT_RAW_IMAGE, request->keep);
	if (!result)
		result = write_tracks(image, source, output.target.fd);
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

/**
 * decode_into() - write the image of a source, and report on it
 * @source: has been opened with source_open_formatted()
 * @request: says where the image goes
 *
 * Return: an exit status.
 */
int decode_into(const struct source *source, const struct decode_request *request)
{
	struct image image = {
		.request = request, .path = request->path, .geometry = &source->detected.geometry,
	};
	bool sure;

	if (write_image(&image, source))
		return EXIT_FAILED;
	if (!is_standard_output(image.path))
		summarize(&image, source, request->json);
	remark_left_out(image.path, image.left_out, source->floppy);
	sure = tracks_agree(&image, source->hints) && source_is_sure(source);
	if (!unreadable(&image))
		return sure ? EXIT_GOOD : EXIT_UNREADABLE;
	remark_on(image.path,
		  "%llu sectors were unreadable, and are zeros; 'retrodisk sectors' lists them",
		  unreadable(&image));
	return EXIT_UNREADABLE;
}

static int decode(const char *path, const struct decode_options *options)
{
	const struct decode_request request = {
		.path = options->output,
		.keep = &options->keep,
		.jobs = options->jobs,
		.json = options->json,
	};
	struct source source;
	int status;

	if (!options->output) {
		remark("name the image to write with -o IMAGE");
		return EXIT_FAILED;
	}
	if (output_check(options->output, OUTPUT_RAW_IMAGE, &options->keep) ||
	    source_open_formatted(&source, path, &options->disk.hints, EXTENT_OF_MODEL))
		return EXIT_FAILED;
	status = decode_into(&source, &request);
	source_close(&source);
	return status;
}

int run_decode(struct command_line *line)
{
	struct decode_options options = { .disk = DISK_DEFAULTS };
	const struct command_option table[] = {
		{ "output", "IMAGE", "Where the image goes; '-' for standard output", 'o',
		  .text = &options.output },
		NO_CLOBBER_OPTION(&options.keep),
		MODEL_OPTION(&options.disk),
		FORMAT_OPTION(&options.disk),
		CYLINDERS_OPTION(&options.disk),
		HEADS_OPTION(&options.disk),
		SECTORS_OPTION(&options.disk),
		FIRST_SECTOR_OPTION(&options.disk),
		TRACK_BYTES_OPTION(&options.disk),
		ECC_SPAN_OPTION(&options.disk),
		JOBS_OPTION(&options.jobs),
		DATA_PROBE_OPTION(&options.disk),
		INDEX_PROBE_OPTION(&options.disk),
		JSON_OPTION(&options.json),
		{}
	};

	if (parse_disk_command(line, table, &options.disk, &options.keep))
		return EXIT_FAILED;
	return decode(line->operands.words[0], &options);
}
