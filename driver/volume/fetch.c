// SPDX-License-Identifier: GPL-2.0
/* Gets a sector off the disk, trying again as often as the manual allows. */
#include <retrodisk/trace.h>

#include "internal.h"

/* More than any format puts around a sector's data. */
#define SECTOR_OVERHEAD_BYTES	96

struct rd_track *rd_volume_track(struct rd_volume *volume, u32 index)
{
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_track *track = rd_cache_get(&volume->cache, index / geometry->heads,
					      index % geometry->heads);

	rd_geometry_aim(geometry, track);
	return track;
}

/* Whether the disk is being read from end to end. */
static bool is_in_sequence(struct rd_volume *volume, u32 cylinder, u32 head)
{
	u32 index = cylinder * volume->geometry.heads + head;
	bool in_sequence = index && index == volume->next_in_sequence;

	volume->next_in_sequence = index + 1;
	return in_sequence && volume->format;
}

/* Not on a disk that has needed a retry, where it would mean seeking back. */
static bool may_move_on(const struct rd_volume *volume, u32 cylinder, u32 head)
{
	return head + 1 == volume->geometry.heads &&
	       cylinder + 1 < rd_volume_user_cylinders(volume) && !volume->counters.retries &&
	       !volume->drive->writes && !volume->geometry.quirks[head].cylinder_offset;
}

/*
 * A revolution and a sector, so that every sector passes once in one piece.
 * @position is the drive's cylinder.
 */
int rd_volume_capture(struct rd_volume *volume, u32 position, u32 head, u32 sector_size,
		      const struct rd_gate_schedule *gate)
{
	const bool in_sequence = is_in_sequence(volume, position, head);
	const struct rd_place place = {
		.cylinder = position,
		.head = head,
		.gate = gate,
		.next_is_inward = in_sequence && may_move_on(volume, position, head),
		.next_head_follows = in_sequence && head + 1 < volume->geometry.heads,
		.has_no_ids = volume->format && !rd_format_has_ids(volume->format),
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
	volume->sectors_in_turn = volume->removable ? track->count : volume->geometry.sectors;
	for (i = 0; i < track->count; i++)
		volume->turns[(u8)track->sectors[i].number] = track->notes[i].turn;
}

/* A floppy's sectors are longer by as much as its density is below the drive's. */
static u32 longest_sector(const struct rd_volume *volume, const struct rd_format *format,
			  const struct rd_layout *layout)
{
	u32 i, size = format == volume->format ? volume->geometry.sector_size : format->sector_size;

	if (!volume->removable)
		return size;
	for (i = 0; layout && i < layout->count; i++)
		size = i ? max_t(u32, size, layout->sectors[i].size) : layout->sectors[i].size;
	return (size + SECTOR_OVERHEAD_BYTES) * volume->drive->model.track_bytes /
	       rd_format_track_bytes(layout ? layout->format : format) - SECTOR_OVERHEAD_BYTES;
}

/* Merges one more capture into @track. -EAGAIN if the heads were elsewhere. */
int rd_volume_merge(struct rd_volume *volume, struct rd_track *track,
		    const struct rd_format *format)
{
	const struct rd_geometry *geometry = &volume->geometry;
	const struct rd_layout *layout = rd_volume_layout(volume, track);
	u32 size = longest_sector(volume, format, layout);
	struct rd_bearing *bearing = &volume->bearing;
	struct rd_gate_schedule gate;
	int err;

	rd_format_gate(format, size, &gate);
	err = rd_volume_capture(volume, rd_geometry_aim(geometry, track),
				rd_geometry_head(geometry, track), size, &gate);
	/* It may be from another disk. */
	if (err || volume->drive->floppy.unsure)
		return err ?: -EAGAIN;
	rd_reader_init(&volume->reader, format);
	*bearing = rd_track_read(track, format == volume->format ? geometry : NULL, &volume->reader,
				 &volume->capture, &volume->cells);
	trace_retrodisk_track(volume->drive, track, bearing);
	if (bearing->here >= (layout ? layout->count : geometry->sectors))
		note_turns(volume, track, bearing->here);
	return rd_volume_check_bearing(volume, bearing, track->id_cylinder) ? 0 : -EAGAIN;
}

/* The same in the volume's format, and only from the volume's own disk. */
int rd_volume_read_once(struct rd_volume *volume, struct rd_track *track)
{
	return rd_volume_vouch(volume) ?: rd_volume_merge(volume, track, volume->format);
}

/* The same with recovery, which would hide a poor write from its verification. */
int rd_volume_salvage(struct rd_volume *volume, struct rd_track *track)
{
	const struct rd_format *foreign = track->foreign;
	int err = rd_volume_read_once(volume, track);

	if (err)
		return err;
	rd_track_recover(track, &volume->geometry, &volume->reader, &volume->capture,
			 &volume->cells, volume->recovery, &volume->bearing);
	if (track->foreign && !foreign)
		rd_drive_report(volume->drive, 0, RD_FOREIGN, track->cylinder, track->head,
				track->foreign->name);
	cond_resched();
	return 0;
}

/* A corrected sector gets one more read to come out clean, and a blind correction gets all. */
static bool will_do(const struct rd_track *track, const struct retrodisk_sector *sector)
{
	return sector->status == RETRODISK_OK || (sector->flags & RETRODISK_SECTOR_BAD_FLAG) ||
	       (rd_sector_is_settled(sector) && track->reads > 1);
}

/*
 * Reads until the sector is good, or is one that its controller flagged as bad.
 * NULL if the tries run out. Halfway, the heads go away and come back.
 */
const struct retrodisk_sector *rd_volume_settle(struct rd_volume *volume, struct rd_track *track,
						u32 number, u32 size, struct rd_effort *effort)
{
	u32 retries = effort->no_retries ? 0 : volume->drive->model.read_retries;
	u32 detours = 0, index = track->cylinder * RD_MAX_HEADS + track->head;

	lockdep_assert_held(&volume->lock);
	for (;;) {
		const struct retrodisk_sector *sector;
		int err;

		sector = rd_track_find(track, number, size);
		if (sector && will_do(track, sector))
			return sector;
		if (effort->track != index) {
			effort->track = index;
			effort->reads = 0;
		}
		if (detours < RD_MAX_DETOURS && rd_track_steer(track, &volume->geometry, number)) {
			detours++;
			effort->reads = 0;
		}
		if (effort->reads > retries)
			return sector && sector->status == RETRODISK_CORRECTED ? sector : NULL;

		if (effort->reads == retries / 2 + 1)
			rd_drive_reposition(volume->drive);
		if (effort->reads++)
			volume->counters.retries++;
		err = rd_volume_salvage(volume, track);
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
 * Nor is one of two that differ.
 */
const u8 *rd_volume_fetch(struct rd_volume *volume, const struct rd_spot *spot,
			  struct rd_effort *effort)
{
	struct rd_track *track = rd_volume_track(volume, spot->track);
	u32 refused = RETRODISK_SECTOR_BAD_FLAG | RETRODISK_SECTOR_REDIRECTED;
	const struct retrodisk_sector *found;

	found = rd_volume_settle(volume, track, spot->number, spot->size, effort);
	if (rd_track_is_redirected(track)) {
		track = rd_volume_alternate(volume, track);
		found = track ? rd_volume_settle(volume, track, spot->number, spot->size, effort) :
				NULL;
	} else {
		refused |= RETRODISK_SECTOR_ALTERNATE;
	}
	if (!found || (found->flags & refused))
		return NULL;
	volume->counters.corrections += found->status == RETRODISK_CORRECTED;
	if (found->flags & RETRODISK_SECTOR_BURST)
		rd_drive_report(volume->drive, 0,
				"cylinder %u head %u sector %u was corrected blindly, and may be wrong",
				track->cylinder, track->head, spot->number);
	if (!(found->flags & RETRODISK_SECTOR_CONFLICT))
		return track->data + found->offset;
	rd_drive_report(volume->drive, 0,
			"cylinder %u head %u has two sectors %u that conflict; 'retrodisk decode' gives the first",
			track->cylinder, track->head, spot->number);
	return NULL;
}
