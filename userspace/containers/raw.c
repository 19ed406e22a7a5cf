// SPDX-License-Identifier: GPL-2.0
/* A raw image: the sectors' bytes alone. Its tracks are laid out as they are read. */
#include <stdlib.h>

#include "media.h"

#define BLOCK_BYTES	512

static u32 usual_sectors(const struct rd_model *model, const struct rd_format *format)
{
	struct rd_geometry geometry = {};

	rd_format_usual_geometry(format, model->track_bytes, &geometry);
	return geometry.sectors;
}

/* A copy of the block device has its last block padded. */
bool media_is_image_of(const struct media *media, u64 capacity)
{
	return media->size == capacity ||
	       media->size == DIV_ROUND_UP(capacity, BLOCK_BYTES) * BLOCK_BYTES;
}

static bool fills(const struct media *media, const struct rd_model *model,
		  const struct rd_format *format, u64 *capacity)
{
	const struct media_hints *hints = &media->hints;
	u32 sectors = hints->sectors ?: usual_sectors(model, format);

	/* Of a model that the user has not named, the whole must agree with the user's word. */
	if (!hints->model && (model->heads != (hints->heads ?: model->heads) ||
			      model->cylinders != (hints->cylinders ?: model->cylinders)))
		return false;
	if (!hints->format && sectors != usual_sectors(model, format))
		return false;
	*capacity = (u64)(hints->cylinders ?: model->cylinders) * (hints->heads ?: model->heads) *
		    sectors * format->sector_size;
	return !model->floppy && rd_model_holds(model, format) && rd_format_is_writable(format) &&
	       media_is_image_of(media, *capacity);
}

static bool identify_by_size(struct media *media)
{
	struct media_hints *hints = &media->hints;
	unsigned int m, f;
	u64 capacity;

	for (m = 0; m < rd_model_count; m++) {
		for (f = 0; f < rd_format_count; f++) {
			const struct rd_model *model = hints->model ?: &rd_models[m];

			if ((hints->format && hints->format != &rd_formats[f]) ||
			    !fills(media, model, &rd_formats[f], &capacity))
				continue;
			hints->model = model;
			hints->format = &rd_formats[f];
			media->size = capacity;
			return true;
		}
	}
	return false;
}

/* For its length of track and its speed, where the user names none. */
static const struct rd_model *usual_drive(const struct rd_format *format)
{
	const struct rd_model *model;

	if (format->encoding != RD_ENCODING_NRZ)
		return rd_model_find("st506");
	for (model = rd_models; model < rd_models + rd_model_count; model++)
		if (model->interface == RD_INTERFACE_PRIAM && model->bit_rate == format->bit_rate)
			return model;
	return rd_model_find("priam");
}

static int add_tracks(struct media *media)
{
	const struct media_hints *hints = &media->hints;
	const struct rd_format *format = &media->image_format;
	const u32 track_bytes = format->sectors * format->sector_size;
	u64 cylinder_bytes = hints->cylinders ? media->size / hints->cylinders : 0;

	media->heads = hints->heads ?: hints->model ? hints->model->heads : 0;
	if (!media->heads && cylinder_bytes * hints->cylinders == media->size &&
	    !(cylinder_bytes % track_bytes) && cylinder_bytes / track_bytes <= RD_MAX_HEADS)
		media->heads = cylinder_bytes / track_bytes;
	if (!media->heads)
		return fail_on(media->path,
			       "this is no capture, nor the size of a known disk; if it is a raw image, give its model and format, or --heads");
	if (hints->cylinders && media->size > (u64)hints->cylinders * media->heads * track_bytes)
		return fail_on(media->path,
			       "too many sectors for %u cylinders, %u heads and %u sectors of %u bytes",
			       hints->cylinders, media->heads, format->sectors,
			       format->sector_size);
	return media_add_even_records(media, track_bytes);
}

static int open_hard_disk(struct media *media)
{
	const struct rd_format *format = media->hints.format;
	const struct rd_model *model = media->hints.model ?: usual_drive(format);

	if (!rd_model_holds(model, format))
		return fail("a %s cannot hold the format %s", model->name, format->name);
	if (!rd_format_is_writable(format))
		return fail("%s can only be read, so a raw image cannot be laid out in it",
			    format->name);
	if (media->size % format->sector_size)
		return fail_on(media->path,
			       "this is no capture, nor a whole number of %u-byte sectors, so it is cut short or of another kind",
			       format->sector_size);

	media->signal = format->encoding == RD_ENCODING_NRZ ? RD_SIGNAL_NRZ : RD_SIGNAL_CELLS;
	media->clock_hz = rd_format_cell_hz(format, 0);
	media->track_bytes = model->track_bytes;
	media->rpm = model->rpm;
	if (media->signal == RD_SIGNAL_NRZ)
		media->sector_pitch = format->pitch_bytes;
	media->image_format = *format;
	media->image_format.sectors = usual_sectors(model, format);
	return raw_take_sectors(media, model->track_bytes) ?: add_tracks(media);
}

static int open_raw(struct media *media)
{
	static const char *const captures[] = {
		".emu", ".tr", ".sr", ".scp", ".hfe", ".imd", ".td0",
	};
	const bool guessed = !media->hints.format;
	unsigned int i;
	int result;

	if (media->damaged)
		return fail_on(media->path,
			       "not whole, and a raw image has no checks to tell which bytes are right; copy it again");
	for (i = 0; i < ARRAY_SIZE(captures); i++)
		if (media_named(media, captures[i]))
			return fail_on(media->path,
				       "does not start as a %s file does, so it is damaged or of another kind",
				       captures[i]);
	result = media_raw_floppy.open(media);
	if (result <= 0) {
		media->type = &media_raw_floppy;
		return result;
	}
	if (!identify_by_size(media) && guessed)
		return fail_on(media->path,
			       "this is no .nrz, .tr, .emu, sigrok .sr, .scp, .hfe, .imd, .td0 or KryoFlux file, nor the size of a known disk; if it is a raw image, give its model and format");
	return open_hard_disk(media) ?: raw_conclude(media, guessed ? "size" : NULL);
}

void media_lay_out(struct rd_capture *capture, const struct rd_format *format,
		   const struct rd_track *track, u32 track_bytes)
{
	struct rd_writer writer;
	struct rd_cells cells;

	rd_writer_init(&writer, format);
	cells.size = track_bytes * writer.code->cells_per_byte / 8 + RD_CELLS_SLACK;
	capture_reserve(capture, cells.size);
	memset(capture->data, 0, cells.size);
	cells.data = capture->data;
	rd_writer_track(&writer, &cells, track, track_bytes);
	capture->length = cells.count;
}

static int read_raw(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	struct rd_track *track = raw_read_sectors(media, record);

	if (!track)
		return -1;
	media_lay_out(capture, &media->image_format, track, media->track_bytes);
	free(track);
	return 0;
}

static bool claims_raw(const struct media *media, const u8 *start, size_t bytes)
{
	return true;
}

const struct media_type media_raw = { claims_raw, open_raw, read_raw };
