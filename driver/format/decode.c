// SPDX-License-Identifier: GPL-2.0
/* Decodes one capture of a track, and goes on to slower methods only when quicker ones fail. */
#include "internal.h"

/*
 * A slip of the slicer garbles the rest of its field, and a short check would let some
 * such fields pass. So with a short check, almost no interval may be marginal.
 */
#define MARGINAL_SHARE		16
#define SHORT_CHECK_MARGINAL_SHARE	256
/* A blank track is not searched for every format at each retry. */
#define SEARCHES_FOR_FOREIGN	4
/* A sector number from this one up may have a flag of another format in it. */
#define LEAST_FLAG_IN_NUMBER	0x40

/**
 * rd_format_slice() - try rd_slice() on a hard disk's capture
 * @format: the format
 * @capture: the capture
 * @cells: gets the cells
 *
 * Context: Any context.
 * Return: False if the capture is not flux that suits @format, or is not clean enough. The
 * caller then needs rd_cells_recover().
 */
bool rd_format_slice(const struct rd_format *format, const struct rd_capture *capture,
		     struct rd_cells *cells)
{
	return capture->signal == RD_SIGNAL_FLUX && rd_format_suits(format, capture->signal) &&
	       rd_slice(cells, capture, rd_format_cell_hz(format, 0),
			format->data.check.bits < 32 ? SHORT_CHECK_MARGINAL_SHARE : MARGINAL_SHARE);
}

/* Whether every sector of @track passed its check without correction. */
static bool is_clean(const struct rd_track *track)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (track->sectors[i].status != RETRODISK_OK)
			return false;
	return true;
}

static struct rd_id_counts read_hard_disk(struct rd_track *track,
					  const struct rd_geometry *geometry,
					  struct rd_reader *reader,
					  const struct rd_capture *capture, struct rd_cells *cells)
{
	struct rd_id_counts counts = {};

	if (geometry && rd_format_slice(reader->format, capture, cells)) {
		rd_track_begin_pass(track);
		rd_track_take(track, reader, cells, &counts);
		if (counts.here >= geometry->sectors && is_clean(track) &&
		    !rd_geometry_lacks(geometry, track)) {
			track->reads++;
			return counts;
		}
	}
	return rd_track_merge(track, reader, capture, cells);
}

/* Returns the format of the first unsettled sector, or else that of @layout, or else NULL. */
static const struct rd_format *floppy_format(const struct rd_track *track,
					     const struct rd_layout *layout)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (!rd_sector_is_settled(&track->sectors[i]))
			return rd_track_recording(track, i);
	return layout ? layout->format : NULL;
}

/*
 * Some formats differ from another only in flag bits, which the other reads as a high
 * sector number. Such a sector does not count.
 */
static bool has_good_sector(const struct rd_track *track, const struct rd_geometry *geometry)
{
	const struct retrodisk_sector *sector;

	for (sector = track->sectors; sector < track->sectors + track->count; sector++)
		if (sector->status >= RETRODISK_CORRECTED &&
		    (sector->number < LEAST_FLAG_IN_NUMBER || !geometry ||
		     rd_geometry_holds(geometry, 0, sector)))
			return true;
	return false;
}

/* Returns the track's format. If the disk's own has read nothing, any other that fits is tried. */
static const struct rd_format *hard_disk_format(struct rd_track *track,
						const struct rd_geometry *geometry,
						struct rd_reader *reader,
						const struct rd_capture *capture,
						struct rd_cells *cells, struct rd_id_counts *counts)
{
	const struct rd_format *own = reader->format;

	if (!has_good_sector(track, geometry) && !track->blocks && !counts->other_head &&
	    (track->foreign || track->searches++ < SEARCHES_FOR_FOREIGN))
		track->foreign = rd_track_find_format(track, reader, capture, cells);
	if (!track->foreign)
		return own;
	rd_reader_init(reader, track->foreign);
	*counts = rd_track_merge(track, reader, capture, cells);
	return track->foreign;
}

static bool is_any_recording(const struct rd_geometry *geometry, const struct rd_reader *reader)
{
	return rd_format_is_scan(reader->format) || (geometry && geometry->map);
}

/**
 * rd_track_read() - decode a capture as one more read of a track, without correction
 * @track: keeps the best copy of each sector
 * @geometry: the disk's geometry, or NULL
 * @reader: a reader, set to the disk's format
 * @capture: the capture
 * @cells: room for the capture's cells
 *
 * A floppy is read in any recording, if the format is RD_SCAN_FORMAT or @geometry has a track
 * map. A hard disk's flux is sliced first, and goes through the loop only if that leaves
 * something to read.
 *
 * Context: Any context.
 * Return: The counts of the IDs in @capture.
 */
struct rd_id_counts rd_track_read(struct rd_track *track, const struct rd_geometry *geometry,
				  struct rd_reader *reader, const struct rd_capture *capture,
				  struct rd_cells *cells)
{
	const struct rd_layout *layout = rd_layout_of(geometry, track->cylinder, track->head);
	const struct rd_format *given = reader->format;
	struct rd_id_counts counts;

	if (!is_any_recording(geometry, reader))
		return read_hard_disk(track, geometry, reader, capture, cells);
	counts = rd_track_merge_any(track, reader, capture, cells, layout);
	rd_reader_init(reader, given);
	return counts;
}

/**
 * rd_track_recover() - try to correct what rd_track_read() could not read
 * @track: the track that @capture was read into
 * @geometry: the disk's geometry, or NULL
 * @reader: a reader, set to the disk's format
 * @capture: the capture
 * @cells: room for the capture's cells
 * @recovery: has the caller's settings, and keeps soft bits from one read of a track to the
 *	next
 * @counts: what rd_track_read() returned; it is updated
 *
 * Does nothing if the track is complete, or if the head was on the wrong cylinder. A hard
 * disk's track that gave no sector is tried in other formats too.
 *
 * Context: Any context, but it takes many times as long as rd_track_read().
 */
void rd_track_recover(struct rd_track *track, const struct rd_geometry *geometry,
		      struct rd_reader *reader, const struct rd_capture *capture,
		      struct rd_cells *cells, struct rd_recovery *recovery,
		      struct rd_id_counts *counts)
{
	const struct rd_format *given = reader->format, *format;

	if (rd_is_seek_error(counts) || !rd_geometry_lacks(geometry, track))
		return;
	if (is_any_recording(geometry, reader))
		format = floppy_format(track, rd_layout_of(geometry, track->cylinder, track->head));
	else
		format = hard_disk_format(track, geometry, reader, capture, cells, counts);
	if (!format)
		return;
	rd_reader_init(reader, format);
	if (rd_geometry_lacks(geometry, track))
		rd_recover(recovery, track, geometry, reader, capture, cells, counts);
	rd_reader_init(reader, given);
}
