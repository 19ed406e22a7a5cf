// SPDX-License-Identifier: GPL-2.0
/* Learns a capture's format, track and speed from its IDs, where the file gives none of them. */
#include <stdlib.h>

#include "media.h"

/* Every sector is shorter than this many intervals. */
#define REPEATED_BYTES		16384
/* An index pulse wanders less than this, and any sector is far longer. */
#define INDEX_WANDER_CELLS	512

/* The sectors of a capture in one format. */
struct id_scan {
	u32 score;
	struct rd_sector_read first;
	bool first_returns;
	bool seen[RD_SECTOR_NUMBERS];
};

static void scan_cells(struct id_scan *scan, const struct rd_cells *cells,
		       const struct rd_format *format)
{
	struct rd_sector_read read;
	struct rd_reader reader = {};

	memset(scan, 0, sizeof(*scan));
	rd_reader_init(&reader, format);
	rd_reader_start(&reader, cells);
	while (rd_reader_next(&reader, &read)) {
		const u32 *items = read.id.items;

		if (!scan->score)
			scan->first = read;
		else if (!memcmp(&read.id, &scan->first.id, sizeof(read.id)))
			scan->first_returns = true;
		scan->score += 1 + read.data_good;
		scan->seen[(u8)(items[RD_ID_SECTOR] + items[RD_ID_BLOCK] % (format->sectors ?:
									    1))] = true;
	}
}

static void scan_capture(struct id_scan *scan, const struct rd_capture *capture,
			 const struct rd_format *format)
{
	struct rd_cells cells = {};

	recover_cells(&cells, capture, format);
	scan_cells(scan, &cells, format);
	free(cells.data);
}

/*
 * Returns the format that reads the most of @capture, or NULL. @named, which may be NULL, is
 * tried first.
 */
static const struct rd_format *best_format(struct id_scan *most, const struct rd_capture *capture,
					   const struct rd_format *named)
{
	const struct rd_format *best = NULL, *last = NULL;
	struct rd_cells cells = {};
	struct id_scan scan;
	unsigned int i;

	memset(most, 0, sizeof(*most));
	for (i = !named; i <= rd_format_count; i++) {
		const struct rd_format *format = i ? &rd_formats[i - 1] : named;

		if (!(capture->rpm ? format->rpm : rd_format_suits(format, capture->signal)) ||
		    !rd_format_has_ids(format))
			continue;
		/* With no index, such a disk cannot be told from one in a slower drive. */
		if (i && rd_format_has_short_tracks(format))
			continue;
		if (!last || !rd_format_records_like(last, format))
			recover_cells(&cells, capture, format);
		last = format;
		scan_cells(&scan, &cells, format);
		if (scan.score > most->score) {
			best = format;
			*most = scan;
		}
	}
	free(cells.data);
	return best;
}

/* Returns the best format or NULL, and gives its first ID with the drive's cylinder and head. */
const struct rd_format *media_first_id(const struct media *media, const struct rd_capture *capture,
				       struct rd_id *id)
{
	const struct media_hints *hints = &media->hints;
	struct id_scan scan;
	const struct rd_format *format = best_format(&scan, capture, hints->format);

	*id = scan.first.id;
	if (format && rd_format_has_item(format, RD_ID_BLOCK)) {
		u32 track = id->items[RD_ID_BLOCK] / format->sectors;
		u32 heads = hints->heads ?: (hints->model ? hints->model->heads : 0) ?:
			    track / RD_MAX_CYLINDERS + 1;

		id->items[RD_ID_CYLINDER] = track / heads;
		id->items[RD_ID_HEAD] = track % heads;
	}
	id->items[RD_ID_CYLINDER] += format ? format->reserved_cylinders : 0;
	return format;
}

/* Counts the IDs and good data fields that the best format finds. */
u32 media_count_fields(const struct media *media, const struct rd_capture *capture)
{
	struct id_scan scan;

	best_format(&scan, capture, media->hints.format);
	return scan.score;
}

/* Whether the same ID comes first, and as soon, behind every index that has one behind it. */
bool media_ids_agree_with_indexes(const struct rd_capture *capture, const struct rd_format *format)
{
	struct rd_capture part = *capture;
	struct id_scan first = {}, scan;
	u32 i;

	part.mark_count = 0;
	for (i = 0; i < capture->mark_count; i++) {
		if (!capture->marks[i].index)
			continue;
		part.data = capture->data + capture->marks[i].position;
		part.length = min_t(u32, capture->length - capture->marks[i].position,
				    REPEATED_BYTES);
		scan_capture(&scan, &part, format);
		if (!scan.score)
			continue;
		if (!first.score)
			first = scan;
		if (memcmp(&scan.first.id, &first.first.id, sizeof(scan.first.id)) ||
		    abs((int)scan.first.id_at - (int)first.first.id_at) > INDEX_WANDER_CELLS)
			return false;
	}
	return true;
}

/* A floppy's sectors tell its rate, and at most rates only one speed is in use. */
u32 media_guess_rpm(struct rd_capture *capture)
{
	const struct rd_format *format;
	struct id_scan slow, fast;
	u32 number, bytes = 0;

	capture->rpm = 300;
	best_format(&slow, capture, NULL);
	capture->rpm = 360;
	format = best_format(&fast, capture, NULL);
	if (!format || slow.score > fast.score)
		return 300;
	for (number = 0; number < RD_SECTOR_NUMBERS; number++)
		bytes += fast.seen[number] * rd_format_sector_bytes(format, fast.first.size);
	return bytes > rd_format_track_bytes(format) ? 300 : 360;
}

/* Appends the capture's start to its end, so that a sector across the ends is in one piece. */
static void repeat_start(struct rd_capture *capture)
{
	bool flux = capture->signal == RD_SIGNAL_FLUX;
	u32 bytes = rd_capture_bytes(capture);
	u32 extra = min_t(u32, bytes, flux ? REPEATED_BYTES : REPEATED_BYTES / 4);

	capture_reserve(capture, bytes + extra);
	memcpy(capture->data + bytes, capture->data, extra);
	capture->length += flux ? extra : extra * 8;
}

/* Returns the revolutions of a capture whose end leads to its start, which is then repeated. */
u32 media_unroll(struct rd_capture *capture, bool closed)
{
	u32 revolutions;

	if (!closed || capture->signal == RD_SIGNAL_NRZ)
		return 0;
	revolutions = media_revolutions(capture);
	if (revolutions)
		repeat_start(capture);
	return revolutions;
}

/*
 * A capture's duration cannot tell this, since a slow spindle makes up for a missing sector.
 * But a capture that is short by a sector lacks that sector's ID.
 */
bool media_is_one_revolution(struct rd_capture *capture, const struct rd_format *format)
{
	u32 number, count = 0, length = capture->length;
	struct id_scan scan;

	if (capture->rpm || media_revolutions(capture) != 1)
		return false;
	repeat_start(capture);
	scan_capture(&scan, capture, format);
	capture->length = length;

	for (number = !scan.seen[0]; number < RD_SECTOR_NUMBERS && scan.seen[number]; number++)
		count++;
	return count * scan.first.size >= format->sectors * format->sector_size &&
	       !memchr(scan.seen + number, 1, RD_MAX_SECTORS - min(number, RD_MAX_SECTORS));
}

/* Whether the capture's first ID comes again. */
bool media_id_returns(const struct rd_capture *capture, const struct rd_format *format)
{
	struct id_scan scan;

	scan_capture(&scan, capture, format);
	return scan.first_returns;
}
