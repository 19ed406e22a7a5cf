// SPDX-License-Identifier: GPL-2.0
/*
 * The spacing of a floppy's sectors, which differs from track to track. It is measured
 * when a track is read, and fitted to the sectors when a track is written.
 */
#include "internal.h"

/* A floppy's last sector ends this share of a revolution before index, for a fast spindle. */
#define SPEED_TOLERANCE_SHARE	64
/* A crowded track keeps only this much of the gap behind index. */
#define LEAST_LEAD_BYTES	16

/*
 * Notes the place of an ID that starts at the cell @id_at: the angle of its @sector, and
 * the room of the @previous one. Either may be NULL. Does nothing on a hard disk.
 */
void rd_floppy_measure(struct rd_track *track, const struct rd_reader *reader, u32 id_at,
		       struct rd_sector_note *previous, struct retrodisk_sector *sector)
{
	const u32 revolution = reader->cells->revolution;
	struct rd_sector_note *note;

	if (!reader->format->rpm || !revolution)
		return;
	if (previous) {
		/* Room goes by angle, since a track may be denser than we would write it. */
		u16 room = div_u64((u64)(id_at - previous->id_at) *
				   rd_format_track_bytes(reader->format), revolution);

		if (!previous->room || room < previous->room)
			previous->room = room;
	}
	if (!sector)
		return;
	note = &track->notes[sector - track->sectors];
	if (!note->turn)
		note->angle = rd_cells_angle(reader->cells, id_at);
	else if (id_at - note->id_at < revolution - revolution / 16)
		sector->flags |= RETRODISK_SECTOR_DUPLICATE;
}

/* The bytes of a floppy track that are left for its lead and gaps. */
static int spare_bytes(const struct rd_format *format, const struct rd_track *track)
{
	u32 bytes = rd_format_track_bytes(format);

	return bytes - bytes / SPEED_TOLERANCE_SHARE - track->data_bytes -
	       track->count * rd_format_sector_bytes(format, 0);
}

/**
 * rd_writer_fits() - tell whether a track's sectors go into one revolution of a floppy
 * @format: a floppy's format
 * @track: the track
 *
 * Context: Any context.
 * Return: True if they do, with the shortest gaps.
 */
bool rd_writer_fits(const struct rd_format *format, const struct rd_track *track)
{
	return spare_bytes(format, track) >= LEAST_LEAD_BYTES;
}

/*
 * A floppy may have more on a track than its format has room for. This shortens the
 * @lead and each sector's @gap to fit. Returns whether the index mark has to go.
 */
bool rd_floppy_shrink_gaps(const struct rd_format *format, const struct rd_track *track, u32 *lead,
			   u32 *gap)
{
	int spare, gaps = track->count - 1;
	bool crowded;

	if (!format->rpm || format->holes || gaps < 1)
		return false;
	spare = spare_bytes(format, track);
	crowded = spare < (int)(*lead + gaps * *gap / 2);
	if (crowded)
		*lead = LEAST_LEAD_BYTES;
	*gap = min_t(u32, *gap, max(spare - (int)*lead, 0) / gaps);
	return crowded;
}
