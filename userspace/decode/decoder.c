// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "decoder.h"

/* Any sector's ID, gaps and check fit in this much. */
#define SEAM_EXTRA_BYTES	148

/* @format may be NULL, for captures that are only to be copied. */
void decoder_use(struct decoder *decoder, const struct rd_format *format)
{
	if (format)
		rd_reader_init(&decoder->reader, format);
	decoder->format = format;
}

struct decoder *decoder_new(const struct media *media, const struct detection *detected)
{
	struct decoder *decoder = allocate(sizeof(*decoder));

	decoder->media = media;
	decoder->detected = detected;
	decoder->recovery = allocate(sizeof(*decoder->recovery));
	decoder->recovery->ecc_span = media->hints.ecc_span;
	decoder_use(decoder, detected->format);
	return decoder;
}

void decoder_free(struct decoder *decoder)
{
	free(decoder->capture.data);
	free(decoder->seam.data);
	free(decoder->cells.data);
	free(decoder->recovery);
	free(decoder);
}

/* NULL while it is not known, and for a track in another format than the disk's. */
static const struct rd_geometry *geometry_of(const struct decoder *decoder)
{
	const struct detection *detected = decoder->detected;

	if (decoder->format != detected->format || decoder->as_it_is)
		return NULL;
	return &detected->geometry;
}

static struct rd_id_counts read_capture(struct decoder *decoder, const struct rd_capture *capture)
{
	cells_reserve(&decoder->cells, capture);
	return rd_track_read(&decoder->track, geometry_of(decoder), &decoder->reader, capture,
			     &decoder->cells);
}

/* Whether it added a good sector. */
static bool merge(struct decoder *decoder, const struct rd_capture *seam)
{
	u32 before = rd_track_good_sectors(&decoder->track);

	read_capture(decoder, seam);
	return rd_track_good_sectors(&decoder->track) > before;
}

/* Puts the last @half bytes of the capture into the seam, and then as many from its start. */
static void make_seam(struct decoder *decoder, u32 half)
{
	const struct rd_capture *capture = &decoder->capture;
	struct rd_capture *seam = &decoder->seam;

	capture_reserve(seam, 2 * half);
	memcpy(seam->data, capture->data + rd_capture_bytes(capture) - half, half);
	memcpy(seam->data + half, capture->data, half);
	seam->signal = capture->signal;
	seam->clock_hz = capture->clock_hz;
	seam->rpm = capture->rpm;
	seam->mark_count = 1;
	seam->marks[0] = (struct rd_mark) { half, capture->rpm };
	seam->length = capture->signal == RD_SIGNAL_FLUX ? 2 * half : 2 * half * 8;
}

/* Whether an ID has been seen with no data behind it. */
static bool has_id_alone(const struct rd_track *track)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (track->sectors[i].flags & RETRODISK_SECTOR_NO_DATA)
			return true;
	return false;
}

/*
 * A sector may lie across the ends of a capture of whole revolutions. A file
 * of a hard disk's flux lacks the time after its last transition, so each legal
 * length is tried for that one interval, and the capture keeps the one that works.
 */
static void merge_seam(struct decoder *decoder)
{
	const struct rd_format *format = decoder->format;
	const struct rd_code *code = rd_code_of(format->encoding);
	struct rd_capture *capture = &decoder->capture, *seam = &decoder->seam;
	bool flux = capture->signal == RD_SIGNAL_FLUX;
	u32 bytes = rd_capture_bytes(capture), run;
	/* A byte takes two bytes of cells, or up to eight intervals. */
	u32 sector = (max_t(u32, format->sector_size, RD_MAX_HARD_SECTOR_BYTES) +
		      SEAM_EXTRA_BYTES) * (flux ? 8 : 2);
	/* Less than a revolution of a floppy, where a sector seen twice is a duplicate. */
	u32 half = capture->rpm ? bytes / media_revolutions(capture) * 2 / 5 : min(bytes, sector);

	make_seam(decoder, half);
	if (!flux || capture->rpm) {
		merge(decoder, seam);
		/* A floppy's sector may fill most of its track. */
		if (capture->rpm && has_id_alone(&decoder->track)) {
			make_seam(decoder, bytes / media_revolutions(capture));
			merge(decoder, seam);
		}
		return;
	}

	for (run = code->min_run; run <= code->max_run; run++) {
		u64 ticks = (u64)run * capture->clock_hz * 8 / code->cells_per_byte /
			    format->bit_rate;

		seam->data[half] = min_t(u64, ticks, RD_FLUX_SILENCE_TICKS);
		if (capture->data[0] != RD_FLUX_SILENCE && merge(decoder, seam)) {
			capture->data[0] = seam->data[half];
			return;
		}
	}
}

/* A sector that is longer than a capture's overlap is whole only once the ends are joined. */
static void merge_joined(struct decoder *decoder)
{
	struct join join;

	if (rd_track_good_sectors(&decoder->track) == decoder->track.count ||
	    !media_join(&join, decoder->media, &decoder->capture, NULL) || !join.matched)
		return;
	join_drop_repeats(&join);
	join_all(&decoder->seam, &decoder->capture, &join);
	merge(decoder, &decoder->seam);
}

/* For a floppy's track as it is, whatever its recording and its IDs. */
void decoder_begin_any(struct decoder *decoder, u32 cylinder, u32 head)
{
	decoder_use(decoder, rd_format_find(RD_SCAN_FORMAT));
	decoder->as_it_is = true;
	rd_track_init(&decoder->track, cylinder, head);
	decoder->track.id_cylinder = RD_ANY_ID;
}

/* The codec does not spend time on this for a hard disk, whose driver needs no angles. */
void decoder_find_index(struct decoder *decoder)
{
	struct rd_capture *capture = &decoder->capture;
	u64 cell_hz = rd_format_cell_hz(decoder->format, 0);
	u32 length = capture->length;

	if (capture->rpm || capture->signal == RD_SIGNAL_NRZ)
		return;
	capture->length = min(rd_capture_index(capture), length);
	decoder->cells.index_at = rd_capture_ticks(capture) * cell_hz / capture->clock_hz;
	decoder->cells.revolution = cell_hz * MEDIA_REVOLUTION_NS / 1000000000;
	capture->length = length;
}

static void note_angles(struct decoder *decoder)
{
	struct rd_sector_note *notes = decoder->track.notes;
	u32 i;

	decoder_find_index(decoder);
	for (i = 0; i < decoder->track.count && decoder->cells.revolution; i++)
		if (notes[i].turn && !decoder->capture.rpm)
			notes[i].angle = rd_cells_angle(&decoder->cells, notes[i].id_at);
}

/* Adds the sectors of decoder->capture to decoder->track. @closed: its end leads to its start. */
void decoder_merge(struct decoder *decoder, bool closed)
{
	const struct rd_geometry *geometry = geometry_of(decoder);
	struct rd_capture *capture = &decoder->capture;

	if (!decoder->format || !capture->length)
		return;
	decoder->counts = read_capture(decoder, capture);
	note_angles(decoder);
	if (geometry && !rd_geometry_lacks(geometry, &decoder->track))
		return;
	if (capture->rpm && !decoder->media->unaligned)
		closed |= media_cut_to_indexes(capture, RD_MAX_MARKS);
	if (capture->signal != RD_SIGNAL_NRZ && closed && media_revolutions(capture))
		merge_seam(decoder);
	else if (!closed && (decoder->media->unaligned || decoder->media->single_track))
		merge_joined(decoder);
	if (!geometry || decoder->skip_recovery || !rd_geometry_lacks(geometry, &decoder->track))
		return;
	cells_reserve(&decoder->cells, capture);
	rd_track_recover(&decoder->track, geometry, &decoder->reader, capture, &decoder->cells,
			 decoder->recovery, &decoder->counts);
	note_angles(decoder);
}

/* The same for every record of the drive's cylinder @position. */
int decoder_take_all(struct decoder *decoder, u32 position, u32 head)
{
	u32 i, count;
	const struct media_record *records = media_find_placed(decoder->media, position, head,
							       &count);

	for (i = 0; i < count; i++) {
		if (media_read(decoder->media, &records[i], &decoder->capture))
			return -1;
		decoder_merge(decoder, !records[i].open_ended);
	}
	return 0;
}

/* Leaves the best of all its records in decoder->track. */
int decoder_read_track(struct decoder *decoder, u32 cylinder, u32 head)
{
	const struct rd_geometry *geometry = &decoder->detected->geometry;
	struct rd_track *track = &decoder->track;
	u32 displacements = 0;

	rd_track_init(track, cylinder, head);
	decoder->as_it_is = false;
	do {
		if (decoder_take_all(decoder, rd_geometry_map_track(geometry, track),
				     rd_geometry_head(geometry, track)))
			return -1;
	} while (displacements++ < RD_MAX_DISPLACEMENTS && rd_track_redirect_any(track, geometry));
	return 0;
}
