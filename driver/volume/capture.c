// SPDX-License-Identifier: GPL-2.0
/* Captures a track once, checks the seek by its IDs, and merges its sectors into the cache. */
#include <retrodisk/trace.h>

#include "internal.h"

/* Tells whether the disk is being read from end to end. */
static bool is_in_sequence(struct rd_volume *volume, u32 cylinder, u32 head)
{
	u32 index = cylinder * volume->geometry.heads + head;
	bool in_sequence = index && index == volume->next_in_sequence;

	volume->next_in_sequence = index + 1;
	return in_sequence && volume->format;
}

/* The heads stay on a disk that has needed a retry, since the next one would mean seeking back. */
static bool may_move_on(const struct rd_volume *volume, u32 cylinder, u32 head)
{
	return head + 1 == volume->geometry.heads &&
	       cylinder + 1 < rd_volume_user_cylinders(volume) && !volume->counters.retries &&
	       !volume->info->counters.writes && !volume->geometry.quirks[head].cylinder_offset;
}

/*
 * Captures a revolution and a sector into volume->capture, so that every sector passes
 * once in one piece. @cylinder is the drive's, and gives -ERANGE if the drive lacks it.
 */
int rd_volume_capture(struct rd_volume *volume, u32 cylinder, u32 head, u32 sector_size,
		      const struct rd_gate_schedule *gate)
{
	const bool in_sequence = is_in_sequence(volume, cylinder, head);
	const struct rd_access access = {
		.cylinder = cylinder,
		.head = head,
		.gate = gate,
		.next_is_inward = in_sequence && may_move_on(volume, cylinder, head),
		.next_head_follows = in_sequence && head + 1 < volume->geometry.heads,
		.has_no_ids = volume->format && !rd_format_has_ids(volume->format),
	};

	if (cylinder >= volume->model->cylinders)
		return -ERANGE;
	/* READ GATE reads no sector whose mark came before the capture began. */
	return rd_drive_read(volume->drive, &access,
			     sector_size + RD_SECTOR_OVERHEAD_BYTES + gate->mark_delay / 8,
			     &volume->capture);
}

/* Returns false, with a recalibration to follow, if the IDs show another cylinder. */
bool rd_volume_verify_seek(struct rd_volume *volume, const struct rd_id_counts *counts,
			   u32 cylinder)
{
	if (!rd_is_seek_error(counts)) {
		rd_drive_end_seek(volume->drive,
				  counts->here ? RD_SEEK_VERIFIED : RD_SEEK_UNVERIFIED);
		return true;
	}
	volume->counters.seek_errors++;
	rd_drive_end_seek(volume->drive, RD_SEEK_ERROR);
	rd_report(volume->log, 0, "sought cylinder %u and found the IDs of %u", cylinder,
		  counts->cylinder);
	return false;
}

/* A capture that has shown every ID tells in which order the next write will meet them. */
static void note_positions(struct rd_volume *volume, const struct rd_track *track)
{
	const struct rd_geometry *geometry = &volume->geometry;
	u32 i, sectors = rd_geometry_sectors(geometry, rd_track_index(track, geometry));

	if (!sectors || volume->counts.here < sectors)
		return;
	volume->last_position = volume->counts.here;
	volume->sectors_per_revolution = max(sectors, track->count);
	for (i = 0; i < track->count; i++)
		volume->positions[(u8)track->sectors[i].number] = track->notes[i].turn;
}

static u32 choose_gate(const struct rd_gate_retries *retries, u32 index)
{
	return retries->next && retries->track == index ? retries->next - 1 : retries->usual;
}

/*
 * A gate that meets a splice garbles the data's sync, so only a sector with no data calls for
 * another. Without IDs that may as well be a blank, so only the gate that suits the format too
 * is tried.
 */
static void judge_gate(struct rd_volume *volume, u32 index, u32 retry)
{
	struct rd_gate_retries *retries = &volume->gate_retries;
	const struct rd_id_counts *counts = &volume->counts;
	bool has_id_field = volume->format->id.header_bytes;

	retries->track = index;
	retries->next = 0;
	if (has_id_field ? counts->without_data : counts->here < volume->geometry.sectors)
		retries->next = 1 + (retry + 1) % (has_id_field ? RD_GATE_RETRIES + 1 : 2);
	else if (counts->here)
		retries->usual = retry;
}

/* Merges one more capture into @track. Returns -EAGAIN if the heads were elsewhere. */
int rd_volume_merge(struct rd_volume *volume, struct rd_track *track,
		    const struct rd_format *format)
{
	const struct rd_geometry *geometry = &volume->geometry;
	u32 size = format == volume->format ? geometry->sector_size : format->sector_size;
	const u32 index = rd_track_index(track, geometry);
	const u32 retry = choose_gate(&volume->gate_retries, index);
	struct rd_gate_schedule gate;
	int err;

	if (volume->ops->overlap_bytes)
		size = volume->ops->overlap_bytes(volume, track, format, size);
	rd_format_gate(format, size, &volume->info->gate_timing, retry, &gate);
	err = rd_volume_capture(volume, rd_geometry_map_track(geometry, track),
				rd_geometry_head(geometry, track), size, &gate);
	if (err)
		return err;
	/* The capture may be from another disk. */
	if (volume->info->medium == RD_MEDIUM_UNSURE)
		return -EAGAIN;
	rd_reader_init(&volume->reader, format);
	volume->counts = rd_track_read(track, format == volume->format ? geometry : NULL,
				       &volume->reader, &volume->capture, &volume->cells);
	trace_retrodisk_track(volume->log, track, &volume->counts);
	note_positions(volume, track);
	if (format == volume->format && volume->capture.signal == RD_SIGNAL_NRZ)
		judge_gate(volume, index, retry);
	return rd_volume_verify_seek(volume, &volume->counts, track->id_cylinder) ? 0 : -EAGAIN;
}

/**
 * rd_volume_revalidate() - check that the drive still has the volume's disk
 * @volume: the volume
 *
 * If the drive cannot rule a swap out, a few tracks are compared with the cache.
 *
 * Context: Sleeps.
 * Return: 0, -ENOMEDIUM from when the disk has gone until rd_volume_load(), or the drive's error.
 */
int rd_volume_revalidate(struct rd_volume *volume)
{
	return volume->ops->revalidate ? volume->ops->revalidate(volume) : 0;
}

/* Merges one more capture in the volume's format, and only from the volume's own disk. */
int rd_volume_read_once(struct rd_volume *volume, struct rd_track *track)
{
	int err = rd_volume_revalidate(volume);

	if (err)
		return err;
	return rd_volume_merge(volume, track, volume->format);
}

/* Does the same with recovery. That would hide a poor write, so verifying goes without. */
int rd_volume_read_recover(struct rd_volume *volume, struct rd_track *track)
{
	const struct rd_format *foreign = track->foreign;
	u32 good = rd_track_good_sectors(track);
	int err = rd_volume_read_once(volume, track);

	if (err)
		return err;
	rd_track_recover(track, &volume->geometry, &volume->reader, &volume->capture,
			 &volume->cells, volume->recovery, &volume->counts);
	if (rd_track_good_sectors(track) > good)
		track->retried_in_vain = false;
	if (track->foreign && !foreign)
		rd_report(volume->log, 0, RD_FOREIGN, track->cylinder, track->head,
			  track->foreign->name);
	cond_resched();
	return 0;
}
