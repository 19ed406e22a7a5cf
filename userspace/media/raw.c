// SPDX-License-Identifier: GPL-2.0
/* A raw image: the sectors' bytes alone. Its tracks are laid out as they are read. */
#include <stdlib.h>

#include "media.h"

#define BLOCK_BYTES	512

static u32 track_data_bytes(const struct rd_model *model, const struct rd_format *format)
{
	struct rd_geometry geometry = {};

	rd_format_usual_geometry(format, model->track_bytes, &geometry);
	return rd_track_data_bytes(&geometry);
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
	*capacity = (u64)model->cylinders * model->heads * track_data_bytes(model, format);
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

static int open_raw(struct media *media)
{
	static const char *const captures[] = {
		".emu", ".tr", ".sr", ".scp", ".hfe", ".imd", ".td0",
	};
	const struct media_hints *hints = &media->hints;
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
	if (!identify_by_size(media) &&
	    (!hints->model || !hints->model->heads || !hints->format))
		return fail_on(media->path,
			       "this is no .nrz, .tr, .emu, sigrok .sr, .scp, .hfe, .imd, .td0 or KryoFlux file, nor the size of a known disk; if it is a raw image, give its model and format");
	if (!rd_model_holds(hints->model, hints->format))
		return fail("a %s cannot hold the format %s", hints->model->name,
			    hints->format->name);
	if (!rd_format_is_writable(hints->format))
		return fail("%s can only be read, so a raw image cannot be laid out in it",
			    hints->format->name);
	if (media->size % hints->format->sector_size)
		return fail_on(media->path,
			       "this is no capture, nor a whole number of %u-byte sectors, so it is cut short or of another kind",
			       hints->format->sector_size);

	media->signal = hints->format->encoding == RD_ENCODING_NRZ ? RD_SIGNAL_NRZ :
								     RD_SIGNAL_CELLS;
	media->clock_hz = hints->format->bit_rate *
			  (rd_code_of(hints->format->encoding)->cells_per_byte / 8);
	media->heads = hints->model->heads;
	media->track_bytes = hints->model->track_bytes;
	media->rpm = hints->model->rpm;
	if (media->signal == RD_SIGNAL_NRZ)
		media->sector_pitch = hints->format->pitch_bytes;
	return media_add_even_records(media, track_data_bytes(hints->model, hints->format));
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

/* To be freed; NULL on failure. Sectors past the end of the image are left out, not made up. */
struct rd_track *media_read_sectors(const struct media *media, const struct media_record *record,
				    const struct rd_format *format)
{
	struct rd_track *track = must_have(malloc(sizeof(*track)));
	u32 i;

	rd_track_init(track, record->cylinder, record->head);
	for (i = 0; i < record->bytes / format->sector_size; i++)
		rd_track_place(track, format->first_sector + i, format->sector_size);
	if (!media_read_bytes(media, track->data, record->bytes, record->offset))
		return track;
	free(track);
	return NULL;
}

static int read_raw(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	struct rd_track *track = media_read_sectors(media, record, media->hints.format);

	if (!track)
		return -1;
	media_lay_out(capture, media->hints.format, track, media->hints.model->track_bytes);
	free(track);
	return 0;
}

static bool claims_raw(const struct media *media, const u8 *start, size_t bytes)
{
	return true;
}

const struct media_type media_raw = { claims_raw, open_raw, read_raw };
