// SPDX-License-Identifier: GPL-2.0
/* Gets a sector off the disk, trying again as often as the manual allows. */
#include <retrodisk/trace.h>

#include "internal.h"

/* More than any format puts around a sector's data. */
#define SECTOR_OVERHEAD_BYTES	96

/* A revolution and a sector, so that every sector passes once in one piece. */
int rd_volume_capture(struct rd_volume *volume, u32 cylinder, u32 head, u32 sector_size,
		      const struct rd_gate_schedule *gate)
{
	const struct rd_read_request request = {
		.cylinder = cylinder,
		.head = head,
		.overlap_bytes = sector_size + SECTOR_OVERHEAD_BYTES,
		.gate = gate,
	};

	return rd_drive_read(volume->drive, &request, &volume->capture);
}

/* False, with a recalibration to follow, if the IDs show another cylinder. */
bool rd_volume_check_bearing(struct rd_volume *volume, const struct rd_bearing *bearing,
			     u32 cylinder)
{
	if (!rd_bearing_astray(bearing))
		return true;
	volume->counters.seek_errors++;
	rd_drive_distrust_position(volume->drive);
	rd_drive_report(volume->drive, 0, "sought cylinder %u and found the IDs of %u",
			cylinder, bearing->cylinder);
	return false;
}

static int read_track_once(struct rd_volume *volume, struct rd_track *track)
{
	u32 size = volume->geometry.sector_size;
	struct rd_gate_schedule gate;
	struct rd_bearing bearing;
	int err;

	rd_format_gate(volume->format, size, &gate);
	err = rd_volume_capture(volume, track->cylinder, track->head, size, &gate);
	if (err)
		return err;
	bearing = rd_track_merge(track, &volume->reader, &volume->capture, &volume->cells);
	trace_retrodisk_track(volume->drive, track, &bearing);
	return rd_volume_check_bearing(volume, &bearing, track->cylinder) ? 0 : -EAGAIN;
}

/*
 * The sector's bytes, or NULL. A sector that its controller flagged as bad is
 * neither tried again nor served: that controller would not have served it.
 */
const u8 *rd_volume_fetch(struct rd_volume *volume, struct rd_track *track, u32 number,
			  struct rd_effort *effort)
{
	u32 allowed = 1 + (effort->no_retries ? 0 : volume->drive->model->read_retries);
	u32 index = track->cylinder * RD_MAX_HEADS + track->head;

	lockdep_assert_held(&volume->lock);
	if (effort->track != index) {
		effort->track = index;
		effort->reads = 0;
	}

	for (;;) {
		const struct retrodisk_sector *sector;
		int err;

		sector = rd_track_find(track, number, volume->geometry.sector_size);
		if (sector && (sector->flags & RETRODISK_SECTOR_BAD_FLAG))
			return NULL;
		if (sector && sector->status == RETRODISK_OK)
			return track->data + sector->offset;
		if (effort->reads >= allowed)
			return NULL;

		if (effort->reads++)
			volume->counters.retries++;
		err = read_track_once(volume, track);
		if (err && err != -EAGAIN)
			effort->reads = allowed;
	}
}
