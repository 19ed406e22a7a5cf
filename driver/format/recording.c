// SPDX-License-Identifier: GPL-2.0
/* Reads a floppy's track in whatever encodings and densities it has. */
#include "internal.h"

/* What a capture gives when it is read in one recording. */
struct trial {
	u32 ids;
	u32 fields;	/* data fields */
	u32 good;
	u32 cylinder;	/* that most IDs name, if any has a majority */
	u32 head;
	struct rd_slots slots;
	bool slow;	/* the cells are nearer to a short track's rate than to the format's */
};

/**
 * rd_format_is_first_of_its_kind() - pick one floppy format for each recording
 * @format: a built-in format
 *
 * Context: Any context.
 * Return: True if @format is a floppy's, and no earlier one in the catalogue records like it.
 */
bool rd_format_is_first_of_its_kind(const struct rd_format *format)
{
	const struct rd_format *other = rd_formats;

	while (!rd_format_records_like(other, format))
		other++;
	return format->rpm && other == format;
}

/*
 * FM can be read even at the rate of a short track, but would then seem to have room for
 * more sectors.
 */
static bool is_slow(const struct rd_format *format, const struct rd_capture *capture,
		    const struct rd_cells *cells)
{
	u64 expected = div_u64(rd_capture_ticks(capture) * rd_format_cell_hz(format, capture->rpm),
			       capture->clock_hz);

	return rd_format_density(format) == RD_DOUBLE_DENSITY_BYTES &&
	       cells->count * 12ULL < expected * 11;
}

static struct trial try_recording(struct rd_reader *reader, const struct rd_format *format,
				  const struct rd_capture *capture, struct rd_cells *cells)
{
	struct rd_sector_read read;
	struct trial result = {};
	struct rd_gaps gaps = {};
	u32 lead = 0;

	rd_reader_init(reader, format);
	rd_cells_recover(cells, capture, format->encoding, rd_format_rate(format, capture->rpm));
	rd_reader_start(reader, cells);
	while (rd_reader_next(reader, &read)) {
		const u32 *items = read.id.items;

		rd_gaps_add(&gaps, &read, true);
		result.ids++;
		result.fields += !!read.data;
		result.good += read.data_good;
		if (!lead) {
			result.cylinder = items[RD_ID_CYLINDER];
			result.head = items[RD_ID_HEAD];
		}
		lead += items[RD_ID_CYLINDER] == result.cylinder &&
			items[RD_ID_HEAD] == result.head ? 1 : -1;
	}
	/* Floppies vary too much in speed to tell whether a capture is short. */
	result.slots = rd_gaps_count(&gaps, reader, 0);
	result.slow = result.ids && is_slow(format, capture, cells);
	return result;
}

static bool is_better(const struct trial *found, const struct trial *other)
{
	if (found->good != other->good)
		return found->good > other->good;
	return found->fields != other->fields ? found->fields > other->fields :
						found->ids > other->ids;
}

static void take(struct rd_track *track, struct rd_reader *reader, const struct rd_format *format,
		 const struct rd_capture *capture, struct rd_cells *cells,
		 struct rd_id_counts *counts)
{
	rd_reader_init(reader, format);
	rd_cells_recover(cells, capture, format->encoding, rd_format_rate(format, capture->rpm));
	rd_track_take(track, reader, cells, counts);
}

/**
 * rd_track_is_mixed() - tell whether a floppy's track has more than one recording
 * @track: the track
 *
 * Context: Any context.
 * Return: True if its sectors differ in encoding or rate.
 */
bool rd_track_is_mixed(const struct rd_track *track)
{
	u32 i;

	for (i = 1; i < track->count; i++)
		if (!rd_format_records_like(rd_track_recording(track, i),
					    rd_track_recording(track, 0)))
			return true;
	return false;
}

/**
 * rd_track_merge_any() - decode a floppy's capture in whatever recordings it has
 * @track: keeps the best copy of each sector; an id_cylinder of RD_ANY_ID takes the commonest
 * @reader: a reader, which is left in an arbitrary format
 * @capture: the capture
 * @cells: room for the capture's cells
 * @expected: the layout that the track is meant to have, or NULL
 *
 * The recording that reads most goes first, unless one is @expected. Any other counts only if
 * it reads data, since two may see the same IDs.
 *
 * Context: Any context.
 * Return: The counts of the IDs in the recordings that were taken.
 */
struct rd_id_counts rd_track_merge_any(struct rd_track *track, struct rd_reader *reader,
				       const struct rd_capture *capture, struct rd_cells *cells,
				       const struct rd_layout *expected)
{
	const struct rd_format *format, *best = NULL, *second = NULL;
	struct trial most = {}, next = {};
	struct rd_id_counts counts = {};

	track->reads++;
	rd_track_begin_pass(track);
	if (expected) {
		take(track, reader, expected->format, capture, cells, &counts);
		if (rd_layout_is_read(expected, track) ||
		    (track->reads > 1 && counts.here >= expected->count / 2 &&
		     !rd_track_is_mixed(track)))
			return counts;
	}

	for (format = rd_formats; format < rd_formats + rd_format_count; format++) {
		/* The rare recordings come last, and do not share a track with the usual ones. */
		const struct rd_format *seen = expected && counts.here ? expected->format : best;
		bool rare = seen && rd_format_has_short_tracks(seen);
		struct trial found;

		if (!rd_format_is_first_of_its_kind(format) ||
		    (seen && !rare && !most.slow && rd_format_has_short_tracks(format)) ||
		    (expected && rd_format_records_like(format, expected->format)))
			continue;
		found = try_recording(reader, format, capture, cells);
		if (found.slow && rare)
			continue;
		if (most.slow && rd_format_has_short_tracks(format) && !is_better(&most, &found)) {
			best = format;
			most = found;
		} else if (is_better(&found, &most)) {
			second = best;
			next = most;
			best = format;
			most = found;
		} else if (is_better(&found, &next)) {
			second = format;
			next = found;
		}
	}
	if (best && track->id_cylinder == RD_ANY_ID) {
		track->id_cylinder = most.cylinder;
		track->id_head = most.head;
	}
	if (best && (most.good || !track->count))
		take(track, reader, best, capture, cells, &counts);
	if (next.good && second->encoding != best->encoding)
		take(track, reader, second, capture, cells, &counts);
	else if (most.slots.up_to[RD_SLOT_ID] > track->slots.up_to[RD_SLOT_ID])
		track->slots = most.slots;
	return counts;
}
