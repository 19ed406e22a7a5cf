// SPDX-License-Identifier: GPL-2.0
/* Makes sense of a capture with no index, and no word on where it is from. */
#include <stdlib.h>

#include "decoder.h"

/* Any sector is shorter, in intervals. */
#define REPEATED_BYTES		16384
/* Into the preamble, but well clear of the sync. */
#define CUT_AHEAD_BYTES		6

/* The sectors of a capture in one format. */
struct roll {
	u32 score;
	struct rd_sighting first;
	u32 first_again_at;	/* the last time that the first ID came, or 0 */
	u32 cells;
	bool seen[RD_SECTOR_NUMBERS];
};

static void call_roll_in(struct roll *roll, const struct rd_cells *cells,
			 const struct rd_format *format)
{
	struct rd_sighting sighting;
	struct rd_reader reader = {};

	memset(roll, 0, sizeof(*roll));
	rd_reader_init(&reader, format);
	rd_reader_start(&reader, cells);
	while (rd_reader_next(&reader, &sighting)) {
		const u32 *items = sighting.id.items;

		if (!roll->score)
			roll->first = sighting;
		else if (!memcmp(&sighting.id, &roll->first.id, sizeof(sighting.id)))
			roll->first_again_at = sighting.id_at;
		roll->score += 1 + sighting.data_good;
		roll->seen[(u8)(items[RD_ID_SECTOR] + items[RD_ID_BLOCK] % (format->sectors ?:
									    1))] = true;
	}
	roll->cells = cells->count;
}

static void call_roll(struct roll *roll, const struct rd_capture *capture,
		      const struct rd_format *format)
{
	struct rd_cells cells = {};

	recover_cells(&cells, capture, format);
	call_roll_in(roll, &cells, format);
	free(cells.data);
}

/* The format that reads the most of @capture, or NULL. @told, which may be NULL, goes first. */
static const struct rd_format *best_roll(struct roll *most, const struct rd_capture *capture,
					 const struct rd_format *told)
{
	const struct rd_format *best = NULL, *last = NULL;
	struct rd_cells cells = {};
	struct roll roll;
	unsigned int i;

	memset(most, 0, sizeof(*most));
	for (i = !told; i <= rd_format_count; i++) {
		const struct rd_format *format = i ? &rd_formats[i - 1] : told;

		if (!(capture->rpm ? format->rpm : rd_format_suits(format, capture->signal)) ||
		    !rd_format_has_ids(format))
			continue;
		if (!last || !rd_format_records_like(last, format))
			recover_cells(&cells, capture, format);
		last = format;
		call_roll_in(&roll, &cells, format);
		if (roll.score > most->score) {
			best = format;
			*most = roll;
		}
	}
	free(cells.data);
	return best;
}

/* That format, and its first ID, with the drive's cylinder and head. */
const struct rd_format *media_first_id(const struct media *media, const struct rd_capture *capture,
				       struct rd_id *id)
{
	const struct media_hints *hints = &media->hints;
	struct roll roll;
	const struct rd_format *format = best_roll(&roll, capture, hints->format);

	*id = roll.first.id;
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

/* A floppy's sectors tell its rate, and at most rates only one speed is in use. */
u32 media_guess_rpm(struct rd_capture *capture)
{
	const struct rd_format *format;
	struct roll slow, fast;
	u32 number, bytes = 0;

	capture->rpm = 300;
	best_roll(&slow, capture, NULL);
	capture->rpm = 360;
	format = best_roll(&fast, capture, NULL);
	if (!format || slow.score > fast.score)
		return 300;
	for (number = 0; number < RD_SECTOR_NUMBERS; number++)
		bytes += fast.seen[number] * rd_format_sector_bytes(format, fast.first.size);
	return bytes > rd_format_track_bytes(format) ? 300 : 360;
}

/* So that a sector across the ends is there in one piece. */
void media_repeat_start(struct rd_capture *capture)
{
	bool flux = capture->signal == RD_SIGNAL_FLUX;
	u32 bytes = rd_capture_bytes(capture);
	u32 extra = min_t(u32, bytes, flux ? REPEATED_BYTES : REPEATED_BYTES / 4);

	capture_reserve(capture, bytes + extra);
	memcpy(capture->data + bytes, capture->data, extra);
	capture->length += flux ? extra : extra * 8;
}

/*
 * Its duration cannot tell, since a slow spindle makes up for a missing sector.
 * But a capture that is short by a sector lacks that sector's ID.
 */
bool media_is_one_revolution(struct rd_capture *capture, const struct rd_format *format)
{
	u32 number, count = 0, length = capture->length;
	struct roll roll;

	if (capture->rpm || media_revolutions(capture) != 1)
		return false;
	media_repeat_start(capture);
	call_roll(&roll, capture, format);
	capture->length = length;

	for (number = !roll.seen[0]; number < RD_SECTOR_NUMBERS && roll.seen[number]; number++)
		count++;
	return count * roll.first.size >= format->sectors * format->sector_size &&
	       !memchr(roll.seen + number, 1, RD_MAX_SECTORS - min(number, RD_MAX_SECTORS));
}

/* The flux byte at which @cell of @cells passes. */
static u32 flux_at(const struct rd_capture *capture, u32 cell, u32 cells)
{
	u64 wanted = rd_capture_ticks(capture) * cell / cells, ticks = 0;
	u32 i;

	for (i = 0; i < capture->length && ticks < wanted; i++)
		ticks += rd_flux_ticks(capture->data[i]);
	return i;
}

/* If an ID comes twice, cuts the flux from just before it to just before its last return. */
bool media_cut_to_revolutions(struct rd_capture *capture, const struct rd_format *format)
{
	u32 from, to, ahead = CUT_AHEAD_BYTES * rd_code_of(format->encoding)->cells_per_byte;
	struct roll roll;

	call_roll(&roll, capture, format);
	if (!roll.first_again_at)
		return false;
	ahead = min(ahead, roll.first.id_at);
	from = flux_at(capture, roll.first.id_at - ahead, roll.cells);
	to = flux_at(capture, roll.first_again_at - ahead, roll.cells);
	memmove(capture->data, capture->data + from, to - from);
	capture->length = to - from;
	return true;
}
