// SPDX-License-Identifier: GPL-2.0
/* .nrz: a PRIAM drive's tracks as bare bits from index, with no header. */
#include <stdlib.h>

#include "media.h"

#define TRACKS_PEEKED	(4 * RD_MAX_HEADS)

static int read_nrz(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	capture_reserve(capture, record->bytes);
	capture->length = record->bytes * 8;
	return media_read_bytes(media, capture->data, record->bytes, record->offset);
}

/* A track of the file, and what its IDs say. */
struct place {
	u32 track;
	u32 cylinder;
	u32 head;
	u32 sector;	/* the first */
};

/* The heads that it takes to get from one to the other, or 0. */
static u32 heads_between(const struct place *from, const struct place *to)
{
	int tracks = to->track - from->track - (to->head - from->head);
	int cylinders = to->cylinder - from->cylinder;

	if (cylinders <= 0 || tracks <= 0 || tracks % cylinders ||
	    tracks / cylinders > RD_MAX_HEADS)
		return 0;
	return tracks / cylinders;
}

/*
 * Track n has the ID (n / heads, n % heads), so IDs past cylinder 0 tell the heads.
 * If the file begins later or lacks a track, each change of cylinder still does.
 * Returns how many tracks bear that out; with a wrong length, few do.
 */
static u32 heads_by_ids(const struct media *media, u32 track_bytes, u32 *heads)
{
	struct rd_capture capture = { .signal = RD_SIGNAL_NRZ, .length = track_bytes * 8 };
	u32 track, count, least = 1, votes[RD_MAX_HEADS + 1] = {};
	struct place start = {}, last = {};
	struct rd_id id;

	*heads = 0;
	capture_reserve(&capture, track_bytes);
	for (track = 1; track < TRACKS_PEEKED; track++) {
		struct place here;

		if (read_at(media->fd, capture.data, track_bytes, (u64)track * track_bytes))
			break;
		if (!media_first_id(media, &capture, &id))
			continue;
		here = (struct place) {
			track, id.items[RD_ID_CYLINDER], id.items[RD_ID_HEAD],
			id.items[RD_ID_SECTOR],
		};
		votes[heads_between(&start, &here)]++;
		count = here.sector == last.sector ? heads_between(&last, &here) : 0;
		votes[count] += count;
		if (here.cylinder == last.cylinder && here.head < RD_MAX_HEADS)
			least = max(least, here.head + 1);
		last = here;
	}
	free(capture.data);
	votes[0] = 0;
	for (count = least; count <= RD_MAX_HEADS; count++)
		if (votes[count] > votes[*heads])
			*heads = count;
	return votes[*heads];
}

/* The generic one, unless a model's other length of track suits the IDs better. */
static const struct rd_model *guess_model(const struct media *media)
{
	const struct rd_model *model, *best = rd_model_find("priam");
	u32 heads, most = heads_by_ids(media, best->track_bytes, &heads);
	u32 tried = best->track_bytes;

	for (model = rd_models; model < rd_models + rd_model_count; model++) {
		u32 votes;

		if (model->interface != RD_INTERFACE_PRIAM || model->track_bytes == tried ||
		    model->track_bytes == best->track_bytes || model->generic)
			continue;
		tried = model->track_bytes;
		votes = heads_by_ids(media, tried, &heads);
		if (votes > most) {
			most = votes;
			best = model;
		}
	}
	return best;
}

/* For a whole disk with no IDs that we know; or NULL. */
static const struct rd_model *model_by_size(const struct media *media)
{
	const struct rd_model *model;

	for (model = rd_models; model < rd_models + rd_model_count; model++)
		if (model->interface == RD_INTERFACE_PRIAM &&
		    media->size == (u64)model->cylinders * model->heads * model->track_bytes)
			return model;
	return NULL;
}

static int open_nrz(struct media *media)
{
	const struct rd_model *model = media->hints.model ?: guess_model(media);
	u32 heads;

	if (rd_model_signal(model) != RD_SIGNAL_NRZ)
		return fail_on(media->path,
			       "a .nrz is from a PRIAM, and a %s is another kind of drive; name a diskos model",
			       model->name);
	if (!heads_by_ids(media, model->track_bytes, &heads) && !media->hints.model &&
	    model_by_size(media))
		model = model_by_size(media);
	media->signal = RD_SIGNAL_NRZ;
	media->clock_hz = model->bit_rate;
	media->track_bytes = model->track_bytes;
	media->rpm = model->rpm;

	if (heads && media->hints.model && model->heads && heads != model->heads)
		return fail("the IDs in %s show %u heads, and a %s has %u; name the right model",
			    media->path, heads, model->name, model->heads);
	media->heads = heads ?: model->heads ?: media->hints.heads;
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
