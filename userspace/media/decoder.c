// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "decoder.h"

/* Any sector fits in this much: in bytes of cells, or in intervals. */
#define SEAM_CELL_BYTES		(2 * (RD_MAX_HARD_SECTOR_BYTES + 148))
#define SEAM_INTERVALS		(8 * (RD_MAX_HARD_SECTOR_BYTES + 148))
/* Of any floppy at any speed, with the PLL at its fastest. */
#define FLOPPY_CELL_HZ		1600000

static void make_room(struct rd_cells *cells, const struct rd_capture *capture,
		      const struct rd_format *format)
{
	u64 count = capture->length, bytes;

	/* The PLL's rate is at most a sixteenth above nominal. */
	if (capture->rpm)
		count = rd_capture_ticks(capture) * FLOPPY_CELL_HZ / capture->clock_hz;
	else if (capture->signal == RD_SIGNAL_FLUX)
		count = rd_capture_ticks(capture) * format->bit_rate / capture->clock_hz *
			rd_code_of(format->encoding)->cells_per_byte / 7;
	bytes = min_t(u64, count / 8, MEDIA_MAX_TRACK_BYTES) + 2 * RD_CELLS_SLACK;
	cells->data = must_have(realloc(cells->data, bytes));
	cells->size = bytes;
}

void recover_cells(struct rd_cells *cells, const struct rd_capture *capture,
		   const struct rd_format *format)
{
	make_room(cells, capture, format);
	rd_cells_recover(cells, capture, format->encoding, rd_format_rate(format, capture->rpm));
}

/* @format may be NULL, for captures that are only to be copied. */
void decoder_use(struct decoder *decoder, const struct rd_format *format)
{
	if (format)
		rd_reader_init(&decoder->reader, format);
	decoder->format = format;
}

struct decoder *decoder_new(const struct media *media, const struct findings *findings)
{
	struct decoder *decoder = allocate(sizeof(*decoder));

	decoder->media = media;
	decoder->findings = findings;
	decoder_use(decoder, findings->format);
	return decoder;
}

void decoder_free(struct decoder *decoder)
{
	free(decoder->capture.data);
	free(decoder->seam.data);
	free(decoder->cells.data);
	free(decoder);
}

/* Whether it added a good sector. */
static bool merge(struct decoder *decoder, const struct rd_capture *capture)
{
	u32 before = rd_track_good_sectors(&decoder->track);

	make_room(&decoder->cells, capture, decoder->format);
	if (capture->rpm)
		rd_track_merge_any(&decoder->track, &decoder->reader, capture, &decoder->cells,
				   decoder->layout);
	else
		rd_track_merge(&decoder->track, &decoder->reader, capture, &decoder->cells);
	return rd_track_good_sectors(&decoder->track) > before;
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
	/* Less than a revolution of a floppy, where a sector seen twice is a duplicate. */
	u32 half = capture->rpm ? bytes / media_revolutions(capture) * 2 / 5 :
				  min_t(u32, bytes, flux ? SEAM_INTERVALS : SEAM_CELL_BYTES);

	capture_reserve(seam, 2 * half);
	memcpy(seam->data, capture->data + bytes - half, half);
	memcpy(seam->data + half, capture->data, half);
	seam->signal = capture->signal;
	seam->clock_hz = capture->clock_hz;
	seam->rpm = capture->rpm;
	seam->mark_count = 1;
	seam->marks[0] = (struct rd_mark) { half, capture->rpm };
	seam->length = flux ? 2 * half : 2 * half * 8;
	if (!flux || capture->rpm) {
		merge(decoder, seam);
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

static bool lacks_sectors(const struct decoder *decoder)
{
	if (decoder->media->floppy)
		return !decoder->layout || !rd_layout_is_read(decoder->layout, &decoder->track);
	return rd_track_good_sectors(&decoder->track) < decoder->findings->geometry.sectors;
}

/* For a floppy's track as it is, whatever its recording and its IDs. */
void decoder_begin_any(struct decoder *decoder, u32 cylinder, u32 head)
{
	decoder_use(decoder, rd_format_find(RD_SCAN_FORMAT));
	decoder->layout = NULL;
	rd_track_init(&decoder->track, cylinder, head);
	decoder->track.id_cylinder = RD_ANY_ID;
}

/* Adds the sectors of decoder->capture to decoder->track. @closed: its end leads to its start. */
void decoder_merge(struct decoder *decoder, bool closed)
{
	struct rd_capture *capture = &decoder->capture;

	if (!decoder->format || !capture->length)
		return;
	merge(decoder, capture);
	if (capture->signal == RD_SIGNAL_NRZ || !lacks_sectors(decoder))
		return;
	if (capture->rpm)
		closed |= media_cut_to_indexes(capture, RD_MAX_MARKS);
	if (closed && media_revolutions(capture))
		merge_seam(decoder);
}

/* Reads a record into decoder->capture, and adds its sectors to decoder->track. */
int decoder_take(struct decoder *decoder, const struct media_record *record)
{
	if (media_read(decoder->media, record, &decoder->capture))
		return -1;
	decoder_merge(decoder, !record->open_ended);
	return 0;
}

/* The same for every record of the drive's cylinder @position. */
int decoder_take_all(struct decoder *decoder, u32 position, u32 head)
{
	u32 i, count;
	const struct media_record *records = media_find(decoder->media, position, head, &count);

	for (i = 0; i < count; i++)
		if (decoder_take(decoder, &records[i]))
			return -1;
	return 0;
}

/* Leaves the best of all its records in decoder->track. */
int decoder_read_track(struct decoder *decoder, u32 cylinder, u32 head)
{
	const struct rd_geometry *geometry = &decoder->findings->geometry;

	rd_track_init(&decoder->track, cylinder, head);
	decoder->layout = rd_layout_of(geometry, cylinder, head);
	return decoder_take_all(decoder, rd_geometry_aim(geometry, &decoder->track), head);
}
