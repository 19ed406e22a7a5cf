// SPDX-License-Identifier: GPL-2.0
/*
 * Writes sectors of one track, in a revolution, and reads them back in the next.
 * The card writes a data field only behind the very ID that belongs to it.
 */
#include <linux/sort.h>

#include "internal.h"

/* This many sectors go by between a capture and the write that follows it. */
#define SECTORS_LOST	2
/* A floppy's speed varies, so a field may come out longer by this share. */
#define WOBBLE_SHARE	128

static const struct retrodisk_sector *sector_of(const struct rd_track *track,
						const struct rd_job *job)
{
	return rd_track_find(track, job->number, job->size);
}

/* Sectors until its turn. The last capture ended about where the disk is now. */
static u32 due_in(const struct rd_volume *volume, const struct rd_job *job)
{
	u32 sectors = volume->sectors_in_turn ?: 1;

	return (volume->turns[job->number] + RD_SECTOR_NUMBERS * sectors - volume->last_turn -
		1 - SECTORS_LOST) % sectors;
}

static int compare_due(const void *a, const void *b, const void *volume)
{
	return due_in(volume, *(struct rd_job *const *)a) -
	       due_in(volume, *(struct rd_job *const *)b);
}

/* Would its data field, as we write it, run into the next ID? */
static bool is_crowded(const struct rd_volume *volume, const struct rd_track *track,
		       const struct retrodisk_sector *sector)
{
	const struct rd_format *format = rd_volume_recording(volume, track, sector);
	u32 room = rd_track_note(track, sector)->room;

	return room &&
	       room < rd_format_least_pitch(format, sector->size) + sector->size / WOBBLE_SHARE;
}

/*
 * As in reading, what the disk's own controller would refuse is refused. On a
 * track that has not been read, any such flag keeps the ID from matching.
 */
static bool may_write(const struct rd_volume *volume, const struct rd_track *track,
		      const struct rd_job *job, u32 refused)
{
	const struct retrodisk_sector *sector = sector_of(track, job);

	if (sector)
		return !(sector->flags & refused) && !is_crowded(volume, track, sector);
	return !track->reads || !rd_format_has_ids(volume->format);
}

static void expect_id(struct rd_volume *volume, const struct rd_track *track, u32 number,
		      u8 *header)
{
	const struct rd_geometry *geometry = &volume->geometry;

	rd_writer_header(volume->format, track, number, geometry->sector_size,
			 rd_geometry_slot(geometry, number) == geometry->sectors - 1, header);
}

static void add_pattern(struct rd_volume *volume, const struct rd_track *track,
			const struct rd_job *job, struct rd_write *write)
{
	const struct retrodisk_sector *seen = sector_of(track, job);
	struct rd_writer *writer = &volume->scribe->writer;
	struct rd_cells *cells = &volume->cells;
	u8 header[RD_MAX_HEADER_BYTES] = {};
	u32 start;

	if (!volume->removable)
		expect_id(volume, track, job->number, header);
	if (seen && memcmp(header, rd_track_note(track, seen)->header,
			   writer->format->id.header_bytes)) {
		memcpy(header, rd_track_note(track, seen)->header, sizeof(header));
		volume->scribe->ids_vary = true;
	}
	/* The first clock depends on the byte before it. */
	writer->code->encode(cells, writer->format->id.preamble_fill, false);
	start = cells->count / 8;
	rd_writer_id(writer, cells, header);

	write->trigger = RD_TRIGGER_PATTERN;
	write->pattern = cells->data + start;
	write->pattern_bytes = cells->count / 8 - start;
	write->delay = writer->format->id.postamble_bytes * writer->code->cells_per_byte;
}

static void build_write(struct rd_volume *volume, const struct rd_track *track,
			const struct rd_job *job, struct rd_write *write)
{
	const struct retrodisk_sector *seen = sector_of(track, job);
	struct rd_writer *writer = &volume->scribe->writer;
	struct rd_cells *cells = &volume->cells;
	u32 start;

	*write = (struct rd_write) { .trigger = RD_TRIGGER_MARK, .mark = job->number };
	if (rd_format_has_ids(volume->format))
		add_pattern(volume, track, job, write);
	writer->code->encode(cells, writer->format->id.postamble_fill, false);
	start = cells->count / 8;
	rd_writer_data(writer, cells, job->data, job->size,
		       seen ? rd_track_note(track, seen)->data_mark : 0);
	write->cells = cells->data + start;
	write->cell_bytes = cells->count / 8 - start;
	/* The card needs a few clocks before the next sector's mark and READ GATE. */
	if (volume->format->encoding == RD_ENCODING_NRZ && volume->format->data.postamble_bytes > 1)
		write->cell_bytes--;
}

/* A list has one rate. On a track with two, the other's sectors wait for the next try. */
static u32 queue_jobs(struct rd_volume *volume, const struct rd_track *track, struct rd_job *jobs,
		      u32 count, u32 refused, const struct rd_format **format)
{
	u32 i, queued = 0;

	for (i = 0; i < count; i++) {
		const struct rd_format *own;

		if (jobs[i].done || !may_write(volume, track, &jobs[i], refused))
			continue;
		own = rd_volume_recording(volume, track, sector_of(track, &jobs[i]));
		if (!rd_format_is_writable(own) || (queued && own != *format))
			continue;
		*format = own;
		volume->scribe->queue[queued++] = &jobs[i];
	}
	return queued;
}

static int write_once(struct rd_volume *volume, struct rd_track *track, struct rd_job *jobs,
		      u32 count, u32 refused)
{
	struct rd_scribe *scribe = volume->scribe;
	const struct rd_format *format;
	struct rd_gate_schedule gate;
	struct rd_place place;
	u32 i, queued = queue_jobs(volume, track, jobs, count, refused, &format);

	if (!queued)
		return 0;
	sort_r(scribe->queue, queued, sizeof(*scribe->queue), compare_due, NULL, volume);

	place = rd_volume_aim_write(volume, track, format);
	for (i = 0; i < queued; i++) {
		const struct retrodisk_sector *sector = sector_of(track, scribe->queue[i]);

		build_write(volume, track, scribe->queue[i], &scribe->writes[i]);
		if (sector)
			rd_track_forget(track, sector);
	}
	rd_format_gate(format, 0, &gate);
	place.gate = &gate;
	return rd_drive_write(volume->drive, &place, scribe->writes, queued);
}

/* Returns how many jobs are still not done. */
static u32 compare(const struct rd_track *track, struct rd_job *jobs, u32 count, u32 refused)
{
	u32 i, left = 0;

	for (i = 0; i < count; i++) {
		const struct retrodisk_sector *sector = sector_of(track, &jobs[i]);

		if (!jobs[i].done)
			jobs[i].done = sector && sector->status == RETRODISK_OK &&
				       !(sector->flags & refused) &&
				       !memcmp(track->data + sector->offset, jobs[i].data,
					       sector->size);
		left += !jobs[i].done;
	}
	return left;
}

static int store_on(struct rd_volume *volume, struct rd_track *track, struct rd_job *jobs,
		    u32 count, u32 refused)
{
	unsigned int try;
	int err = 0;

	if (volume->geometry.quirks[track->head].cylinder_offset)
		return rd_drive_report(volume->drive, -EROFS,
				       "head %u is out of line, and must not write", track->head);
	for (try = 0; try < volume->drive->model.write_tries && !rd_track_is_redirected(track);
	     try++) {
		volume->counters.rewrites += !!try;
		err = (volume->removable && (!try || err) ? rd_volume_confirm(volume, track) : 0) ?:
		      write_once(volume, track, jobs, count, refused);
		if (!err)
			err = rd_volume_read_once(volume, track);
		if (err && err != -EAGAIN)
			return err;
		if (!err && !compare(track, jobs, count, refused))
			return 0;
	}
	return err ? -EIO : -EBADMSG;
}

static int store_on_floppy(struct rd_volume *volume, u32 index, struct rd_job *jobs, u32 count)
{
	struct rd_track *track = rd_volume_track(volume, index);
	int err;

	if (rd_drive_writes_whole_tracks(volume->drive))
		err = rd_volume_rewrite(volume, track, jobs, count);
	else
		err = store_on(volume, track, jobs, count, RETRODISK_SECTOR_DUPLICATE);
	if (err == -EBADMSG)
		rd_volume_blame(volume, track);
	else if (!err)
		volume->removable->last_written = index;
	return err;
}

/*
 * Sets each job's @done. Returns -EBADMSG if the others failed for the surface
 * alone, with a sound drive on the right cylinder.
 */
int rd_volume_store(struct rd_volume *volume, u32 index, struct rd_job *jobs, u32 count)
{
	const u32 refused = RETRODISK_SECTOR_BAD_FLAG | RETRODISK_SECTOR_REDIRECTED |
			    RETRODISK_SECTOR_FOREIGN;
	struct rd_track *track = rd_volume_track(volume, index);
	int err;

	if (volume->removable)
		return store_on_floppy(volume, index, jobs, count);
	/*
	 * Reading first costs a revolution, so it is only for what cannot be foreseen,
	 * and for the last cylinder, which may be in another format with the same IDs.
	 */
	if (!track->reads && !volume->table && track->cylinder == volume->geometry.cylinders - 1)
		rd_volume_salvage(volume, track);
	if (!track->reads && (volume->scribe->ids_vary || !volume->turns[jobs->number]))
		rd_volume_read_once(volume, track);
	err = store_on(volume, track, jobs, count, refused | RETRODISK_SECTOR_ALTERNATE);
	if (err != -EBADMSG || !rd_track_is_redirected(track))
		return err;
	track = rd_volume_alternate(volume, track);
	if (!track)
		return -EIO;
	if (!track->reads)
		rd_volume_read_once(volume, track);
	return store_on(volume, track, jobs, count, refused);
}
