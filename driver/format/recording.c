// SPDX-License-Identifier: GPL-2.0
/* Reads a floppy's track in whatever encodings and densities it has. */
#include <retrodisk/atlas.h>

/* What the IDs of one recording say. */
struct canvass {
	u32 ids;
	u32 fields;	/* of data */
	u32 good;
	u32 cylinder;	/* of most of them, if any has a majority */
	u32 head;
};

/* Of the formats that record alike, the first stands for all. */
static bool is_first_of_its_kind(const struct rd_format *format)
{
	const struct rd_format *other = rd_formats;

	while (!rd_format_records_like(other, format))
		other++;
	return format->rpm && other == format;
}

static struct canvass canvass(struct rd_reader *reader, const struct rd_format *format,
			      const struct rd_capture *capture, struct rd_cells *cells)
{
	struct rd_sighting sighting;
	struct canvass result = {};
	u32 lead = 0;

	rd_reader_init(reader, format);
	rd_cells_recover(cells, capture, format->encoding, rd_format_rate(format, capture->rpm));
	rd_reader_start(reader, cells);
	while (rd_reader_next(reader, &sighting)) {
		const u32 *items = sighting.id.items;

		result.ids++;
		result.fields += !!sighting.data;
		result.good += sighting.data_good;
		if (!lead) {
			result.cylinder = items[RD_ID_CYLINDER];
			result.head = items[RD_ID_HEAD];
		}
		lead += items[RD_ID_CYLINDER] == result.cylinder &&
			items[RD_ID_HEAD] == result.head ? 1 : -1;
	}
	return result;
}

static bool outdoes(const struct canvass *found, const struct canvass *other)
{
	if (found->good != other->good)
		return found->good > other->good;
	return found->fields != other->fields ? found->fields > other->fields :
						found->ids > other->ids;
}

static void take(struct rd_track *track, struct rd_reader *reader, const struct rd_format *format,
		 const struct rd_capture *capture, struct rd_cells *cells,
		 struct rd_bearing *bearing)
{
	rd_reader_init(reader, format);
	rd_cells_recover(cells, capture, format->encoding, rd_format_rate(format, capture->rpm));
	rd_track_take(track, reader, cells, bearing);
}

/* Whether its sectors are of more than one recording. */
bool rd_track_is_mixed(const struct rd_track *track)
{
	u32 i;

	for (i = 1; i < track->count; i++)
		if (!rd_format_records_like(rd_track_recording(track, i),
					    rd_track_recording(track, 0)))
			return true;
	return false;
}

/*
 * The recording that reads most goes first, unless one is @expected. Any other
 * counts only if it reads data, since two may see the same IDs. @reader is left
 * in some format or other.
 */
struct rd_bearing rd_track_merge_any(struct rd_track *track, struct rd_reader *reader,
				     const struct rd_capture *capture, struct rd_cells *cells,
				     const struct rd_layout *expected)
{
	const struct rd_format *format, *best = NULL, *second = NULL;
	struct canvass most = {}, next = {};
	struct rd_bearing bearing = {};

	track->reads++;
	rd_track_begin_pass(track);
	if (expected) {
		take(track, reader, expected->format, capture, cells, &bearing);
		if (rd_layout_is_read(expected, track) ||
		    (track->reads > 1 && bearing.here >= expected->count / 2 &&
		     !rd_track_is_mixed(track)))
			return bearing;
	}

	for (format = rd_formats; format < rd_formats + rd_format_count; format++) {
		struct canvass found;

		if (!is_first_of_its_kind(format) ||
		    (expected && rd_format_records_like(format, expected->format)))
			continue;
		found = canvass(reader, format, capture, cells);
		if (outdoes(&found, &most)) {
			second = best;
			next = most;
			best = format;
			most = found;
		} else if (outdoes(&found, &next)) {
			second = format;
			next = found;
		}
	}
	if (best && track->id_cylinder == RD_ANY_ID) {
		track->id_cylinder = most.cylinder;
		track->id_head = most.head;
	}
	if (best && (most.good || !track->count))
		take(track, reader, best, capture, cells, &bearing);
	if (next.good && second->encoding != best->encoding)
		take(track, reader, second, capture, cells, &bearing);
	return bearing;
}
