// SPDX-License-Identifier: GPL-2.0
/* Gets a sector off the disk, trying again as often as the manual allows. */
#include <retrodisk/trace.h>

#include "internal.h"

/* More than any format puts around a sector's data. */
#define SECTOR_OVERHEAD_BYTES	96

struct rd_track *rd_volume_track(struct rd_volume *volume, u32 index)
{
	const struct rd_geometry *geometry = &volume->geometry;
	u32 head = index % geometry->heads;
	struct rd_track *track = rd_cache_get(&volume->cache, index / geometry->heads, head);

	track->id_head = head + geometry->quirks[head].head_offset;
	return track;
}

/* Not on a disk that has needed a retry, where it would mean seeking back. */
static bool may_move_on(struct rd_volume *volume, u32 cylinder, u32 head)
{
	u32 index = cylinder * volume->geometry.heads + head;
	bool in_sequence = index && index == volume->next_in_sequence;

	volume->next_in_sequence = index + 1;
	return in_sequence && volume->format && head + 1 == volume->geometry.heads &&
	       cylinder + 1 < rd_volume_user_cylinders(volume) && !volume->counters.retries &&
	       !volume->drive->writes && !volume->geometry.quirks[head].cylinder_offset;
}

/* A revolution and a sector, so that every sector passes once in one piece. */
int rd_volume_capture(struct rd_volume *volume, u32 cylinder, u32 head, u32 sector_size,
		      const struct rd_gate_schedule *gate)
{
	const struct rd_place place = {
		.cylinder = cylinder - volume->geometry.quirks[head].cylinder_offset,
		.head = head,
		.gate = gate,
		.next_is_inward = may_move_on(volume, cylinder, head),
	};

	if (place.cylinder >= volume->drive->model.cylinders)
		return -ERANGE;
	return rd_drive_read(volume->drive, &place, sector_size + SECTOR_OVERHEAD_BYTES,
			     &volume->capture);
}

/* False, with a recalibration to follow, if the IDs show another cylinder. */
bool rd_volume_check_bearing(struct rd_volume *volume, const struct rd_bearing *bearing,
			     u32 cylinder)
{
	if (bearing->here)
		rd_drive_arrived(volume->drive);
	else
		rd_drive_saw_nothing(volume->drive);
	if (!rd_bearing_astray(bearing))
		return true;
	volume->counters.seek_errors++;
	rd_drive_missed(volume->drive);
	rd_drive_report(volume->drive, 0, "sought cylinder %u and found the IDs of %u",
			cylinder, bearing->cylinder);
	return false;
}

static void note_turns(struct rd_volume *volume, const struct rd_track *track, u32 last)
{
	u32 i;

	volume->last_turn = last;
	for (i = 0; i < track->count; i++)
		volume->turns[(u8)track->sectors[i].number] = track->turns[i];
}

/* Merges one more capture into @track. -EAGAIN if the heads were elsewhere. */
int rd_volume_read_once(struct rd_volume *volume, struct rd_track *track)
{
	const struct rd_format *format = volume->reader.format;
	u32 size = format == volume->format ? volume->geometry.sector_size : format->sector_size;
	struct rd_gate_schedule gate;
	struct rd_bearing bearing;
	int err;

	rd_format_gate(format, size, &gate);
	err = rd_volume_capture(volume, track->cylinder, track->head, size, &gate);
	if (err)
		return err;
	bearing = rd_track_merge(track, &volume->reader, &volume->capture, &volume->cells);
	trace_retrodisk_track(volume->drive, track, &bearing);
	if (bearing.here >= volume->geometry.sectors)
		note_turns(volume, track, bearing.here);
	return rd_volume_check_bearing(volume, &bearing, track->cylinder) ? 0 : -EAGAIN;
}

/*
 * Reads until the sector is good, or is one that its controller flagged as bad.
 * NULL if the tries run out. Halfway, the heads are restored and sent back.
 */
const struct retrodisk_sector *rd_volume_settle(struct rd_volume *volume, struct rd_track *track,
						u32 number, struct rd_effort *effort)
{
	u32 retries = effort->no_retries ? 0 : volume->drive->model.read_retries;
	u32 index = track->cylinder * RD_MAX_HEADS + track->head;

	lockdep_assert_held(&volume->lock);
	for (;;) {
		const struct retrodisk_sector *sector;
		int err;

		sector = rd_track_find(track, number, volume->geometry.sector_size);
		if (sector && (sector->status == RETRODISK_OK ||
			       (sector->flags & RETRODISK_SECTOR_BAD_FLAG)))
			return sector;
		if (effort->track != index) {
			effort->track = index;
			effort->reads = 0;
		}
		if (effort->reads > retries)
			return NULL;

		if (effort->reads == retries / 2 + 1)
			rd_drive_distrust_position(volume->drive);
		if (effort->reads++)
			volume->counters.retries++;
		err = rd_volume_read_once(volume, track);
		if (err && err != -EAGAIN)
			effort->reads = retries + 1;
	}
}

/* Where its controller moved a redirected track to, or NULL. */
struct rd_track *rd_volume_alternate(struct rd_volume *volume, const struct rd_track *track)
{
	u32 cylinder, head;

	if (rd_track_alternate(track, &volume->geometry, &cylinder, &head))
		return rd_volume_track(volume, cylinder * volume->geometry.heads + head);
	rd_drive_report(volume->drive, 0,
			"cylinder %u head %u was moved, but names no good alternate",
			track->cylinder, track->head);
	return NULL;
}

/*
 * The bytes of a physical sector, or NULL. What the disk's own controller would
 * not have served is not served: a flagged sector, or an alternate as itself.
 */
const u8 *rd_volume_fetch(struct rd_volume *volume, u32 sector, struct rd_effort *effort)
{
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_track *track = rd_volume_track(volume, sector / geometry->sectors);
	u32 number = geometry->first_sector + sector % geometry->sectors;
	u32 refused = RETRODISK_SECTOR_BAD_FLAG | RETRODISK_SECTOR_REDIRECTED;
	const struct retrodisk_sector *found = rd_volume_settle(volume, track, number, effort);

	if (rd_track_is_redirected(track)) {
		track = rd_volume_alternate(volume, track);
		found = track ? rd_volume_settle(volume, track, number, effort) : NULL;
	} else {
		refused |= RETRODISK_SECTOR_ALTERNATE;
	}
	return found && !(found->flags & refused) ? track->data + found->offset : NULL;
}
