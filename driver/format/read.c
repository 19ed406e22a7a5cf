// SPDX-License-Identifier: GPL-2.0
/* Gets what it can of a track from one capture, with no more effort than that takes. */
#include <retrodisk/atlas.h>
#include <retrodisk/recovery.h>

/*
 * A slip of the slicer garbles the rest of its field, and a short check would
 * let some of those pass. So for them it must have had next to no doubts.
 */
#define DOUBT_SHARE		16
#define SHORT_CHECK_DOUBT_SHARE	256
/* A blank track is not searched for every format at each retry. */
#define SEARCHES_FOR_FOREIGN	4

bool rd_format_slice(const struct rd_format *format, const struct rd_capture *capture,
		     struct rd_cells *cells)
{
	return capture->signal == RD_SIGNAL_FLUX && rd_format_suits(format, capture->signal) &&
	       rd_slice(cells, capture, rd_format_cell_hz(format, 0),
			format->data.check.bits < 32 ? SHORT_CHECK_DOUBT_SHARE : DOUBT_SHARE);
}

static struct rd_bearing read_hard_disk(struct rd_track *track, const struct rd_geometry *geometry,
					struct rd_reader *reader, const struct rd_capture *capture,
					struct rd_cells *cells)
{
	struct rd_bearing bearing = {};

	if (geometry && rd_format_slice(reader->format, capture, cells)) {
		rd_track_begin_pass(track);
		rd_track_take(track, reader, cells, &bearing);
		if (bearing.here >= geometry->sectors && rd_track_is_clean(track) &&
		    !rd_geometry_lacks(geometry, track)) {
			track->reads++;
			return bearing;
		}
	}
	return rd_track_merge(track, reader, capture, cells);
}

/* That of its first sector that needs help, or else the one that it is meant to have. */
static const struct rd_format *floppy_format(const struct rd_track *track,
					     const struct rd_layout *layout)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (!rd_sector_is_settled(&track->sectors[i]))
			return rd_track_recording(track, i);
	return layout ? layout->format : NULL;
}

/* If the disk's own has read nothing, the capture is read in any other that fits. */
static const struct rd_format *hard_disk_format(struct rd_track *track, struct rd_reader *reader,
						const struct rd_capture *capture,
						struct rd_cells *cells, struct rd_bearing *bearing)
{
	const struct rd_format *own = reader->format;

	if (!rd_track_good_sectors(track) && !track->blocks && !bearing->other_head &&
	    (track->foreign || track->searches++ < SEARCHES_FOR_FOREIGN))
		track->foreign = rd_track_find_format(track, reader, capture, cells);
	if (!track->foreign)
		return own;
	rd_reader_init(reader, track->foreign);
	*bearing = rd_track_merge(track, reader, capture, cells);
	return track->foreign;
}

static bool takes_any(const struct rd_geometry *geometry, const struct rd_reader *reader)
{
	return rd_format_is_scan(reader->format) || (geometry && geometry->atlas);
}

static const struct rd_layout *layout_of(const struct rd_geometry *geometry,
					 const struct rd_track *track)
{
	return geometry ? rd_layout_of(geometry, track->cylinder, track->head) : NULL;
}

/*
 * Reads it in the reader's format, or a floppy in any if that is the scan's or
 * @geometry has an atlas. @geometry may be NULL.
 */
struct rd_bearing rd_track_read(struct rd_track *track, const struct rd_geometry *geometry,
				struct rd_reader *reader, const struct rd_capture *capture,
				struct rd_cells *cells)
{
	const struct rd_format *given = reader->format;
	struct rd_bearing bearing;

	if (!takes_any(geometry, reader))
		return read_hard_disk(track, geometry, reader, capture, cells);
	bearing = rd_track_merge_any(track, reader, capture, cells, layout_of(geometry, track));
	rd_reader_init(reader, given);
	return bearing;
}

/* Follows rd_track_read(), which gave @bearing. Does nothing if that left nothing to do. */
void rd_track_recover(struct rd_track *track, const struct rd_geometry *geometry,
		      struct rd_reader *reader, const struct rd_capture *capture,
		      struct rd_cells *cells, struct rd_recovery *recovery,
		      struct rd_bearing *bearing)
{
	const struct rd_format *given = reader->format, *format;

	if (rd_bearing_astray(bearing) || !rd_geometry_lacks(geometry, track))
		return;
	if (takes_any(geometry, reader))
		format = floppy_format(track, layout_of(geometry, track));
	else
		format = hard_disk_format(track, reader, capture, cells, bearing);
	if (!format)
		return;
	rd_reader_init(reader, format);
	if (rd_geometry_lacks(geometry, track))
		rd_recover(recovery, track, geometry, reader, capture, cells, bearing);
	rd_reader_init(reader, given);
}
