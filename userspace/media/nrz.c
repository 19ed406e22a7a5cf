// SPDX-License-Identifier: GPL-2.0
/* .nrz: a PRIAM drive's tracks as bare bits from index, with no header. */
#include <stdlib.h>

#include "media.h"

#define TRACKS_PEEKED	(4 * RD_MAX_HEADS)

static const struct rd_model *any_diskos(void)
{
	return rd_model_find("priam");
}

static int read_nrz(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	capture_reserve(capture, record->bytes);
	capture->length = record->bytes * 8;
	return media_read_bytes(media, capture->data, record->bytes, record->offset);
}

/* Track n has the ID (n / heads, n % heads), so an ID past cylinder 0 tells the heads. */
static u32 heads_by_ids(const struct media *media, u32 track_bytes)
{
	struct rd_capture capture = { .signal = RD_SIGNAL_NRZ, .length = track_bytes * 8 };
	u32 track, heads = 0;
	struct rd_id id;

	capture_reserve(&capture, track_bytes);
	for (track = 1; track < TRACKS_PEEKED && !heads; track++) {
		u32 cylinder, head;

		if (read_at(media->fd, capture.data, track_bytes, (u64)track * track_bytes))
			break;
		if (!media_first_id(&capture, &id))
			continue;
		cylinder = id.items[RD_ID_CYLINDER];
		head = id.items[RD_ID_HEAD];
		if (cylinder && track > head && !((track - head) % cylinder))
			heads = (track - head) / cylinder;
	}
	free(capture.data);
	return heads <= RD_MAX_HEADS ? heads : 0;
}

/* For a whole disk with no IDs. */
static u32 heads_by_size(const struct media *media)
{
	const struct rd_model *model;

	for (model = rd_models; model < rd_models + rd_model_count; model++)
		if (model->interface == RD_INTERFACE_PRIAM &&
		    media->size == (u64)model->cylinders * model->heads * model->track_bytes)
			return model->heads;
	return 0;
}

static int open_nrz(struct media *media)
{
	const struct rd_model *model = media->hints.model ?: any_diskos();
	u32 heads;

	if (rd_model_signal(model) != RD_SIGNAL_NRZ)
		return fail_on(media->path,
			       "a .nrz is from a PRIAM, and a %s is another kind of drive; name a diskos model",
			       model->name);
	media->signal = RD_SIGNAL_NRZ;
	media->clock_hz = model->bit_rate;
	media->track_bytes = model->track_bytes;
	media->rpm = model->rpm;

	heads = heads_by_ids(media, model->track_bytes);
	if (heads && model->heads && heads != model->heads)
		return fail("the IDs in %s show %u heads, and a %s has %u; name the right model",
			    media->path, heads, model->name, model->heads);
	media->heads = model->heads ?: heads ?: heads_by_size(media);
	if (!media->heads)
		return fail("%s holds no geometry, and no IDs that tell it; name the drive's model",
			    media->path);
	return media_add_even_records(media, model->track_bytes);
}

/* Without the name, the skip-defect record gives it away. */
static bool claims_nrz(const struct media *media, const u8 *start, size_t bytes)
{
	u8 data[RD_SKIP_PREAMBLE_BYTES * 2 + RD_CELLS_SLACK] = {};
	struct rd_cells cells = { .data = data, .size = sizeof(data) };
	struct retrodisk_skip_record record = {};

	bytes = min(bytes, sizeof(data) - RD_CELLS_SLACK);
	memcpy(data, start, bytes);
	cells.count = bytes * 8;
	rd_skip_record_read(&record, &cells, 0);
	return record.status == RETRODISK_OK || media_named(media, ".nrz");
}

const struct media_type media_nrz = { claims_nrz, open_nrz, read_nrz };
