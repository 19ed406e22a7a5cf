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

/* Counts the sectors that pass before this one. The last capture ended where the disk is now. */
static u32 due_in(const struct rd_volume *volume, const struct rd_job *job)
{
	u32 sectors = max(volume->sectors_per_revolution, 1U);

	return (volume->positions[job->number] + RD_SECTOR_NUMBERS * sectors -
		volume->last_position - 1 - SECTORS_LOST) % sectors;
}

static int compare_due(const void *a, const void *b, const void *volume)
{
	return due_in(volume, *(struct rd_job *const *)a) -
	       due_in(volume, *(struct rd_job *const *)b);
}

/* Tells whether the sector's data field, as we write it, would run into the next ID. */
static bool is_crowded(const struct rd_volume *volume, const struct rd_track *track,
		       const struct retrodisk_sector *sector)
{
	const struct rd_format *format = volume->ops->write_format(volume, track, sector);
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

/* The write waits for the ID that was last seen, or else for the one that we would write. */
static void add_pattern(struct rd_volume *volume, const struct rd_track *track,
			const struct rd_job *job, struct rd_write *write)
{
	const struct retrodisk_sector *seen = sector_of(track, job);
	struct rd_writer *encoder = &volume->writer->encoder;
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_cells *cells = &volume->cells;
	u8 header[RD_MAX_HEADER_BYTES] = {};
	u32 start;

	rd_writer_header(volume->format, track, job->number, geometry->sector_size,
			 rd_geometry_slot(geometry, job->number) == geometry->sectors - 1, header);
	if (seen && memcmp(header, rd_track_note(track, seen)->header,
			   encoder->format->id.header_bytes)) {
		memcpy(header, rd_track_note(track, seen)->header, sizeof(header));
		volume->writer->ids_vary = true;
	}
	/* The first clock depends on the byte before it. */
	encoder->code->encode(cells, encoder->format->id.preamble_fill, false);
	start = cells->count / 8;
	rd_writer_id(encoder, cells, header);

	write->trigger = RD_TRIGGER_PATTERN;
	write->pattern = cells->data + start;
	write->pattern_bytes = cells->count / 8 - start;
	write->delay = encoder->format->id.postamble_bytes * encoder->code->cells_per_byte;
}

static void build_write(struct rd_volume *volume, const struct rd_track *track,
			const struct rd_job *job, struct rd_write *write)
{
	const struct retrodisk_sector *seen = sector_of(track, job);
	struct rd_writer *encoder = &volume->writer->encoder;
	struct rd_cells *cells = &volume->cells;
	u32 start;

	*write = (struct rd_write) { .trigger = RD_TRIGGER_MARK, .mark = job->number };
	if (rd_format_has_ids(volume->format))
		add_pattern(volume, track, job, write);
	encoder->code->encode(cells, encoder->format->id.postamble_fill, false);
	start = cells->count / 8;
	rd_writer_data(encoder, cells, job->data, job->size,
		       seen ? rd_track_note(track, seen)->data_mark : 0);
	write->cells = cells->data + start;
	write->cell_bytes = cells->count / 8 - start;
	/* The card needs a few clocks before the next sector's mark and READ GATE. */
	if (volume->format->encoding == RD_ENCODING_NRZ && volume->format->data.postamble_bytes > 1)
		write->cell_bytes--;
}

/* A list of writes has one data rate, so sectors of another wait for the next try. */
static u32 queue_jobs(struct rd_volume *volume, const struct rd_track *track, struct rd_job *jobs,
		      u32 count, u32 refused, const struct rd_format **format)
{
	u32 i, queued = 0;

	for (i = 0; i < count; i++) {
		const struct rd_format *own;

		if (jobs[i].state == RD_JOB_DONE || !may_write(volume, track, &jobs[i], refused))
			continue;
		own = volume->ops->write_format(volume, track, sector_of(track, &jobs[i]));
		if (!rd_format_is_writable(own) || (queued && own != *format))
			continue;
		*format = own;
		volume->writer->queue[queued++] = &jobs[i];
	}
	return queued;
}

static int write_once(struct rd_volume *volume, struct rd_track *track, struct rd_job *jobs,
		      u32 count, u32 refused)
{
	struct rd_track_writer *writer = volume->writer;
	const struct rd_format *format;
	struct rd_access access;
	u32 i, queued = queue_jobs(volume, track, jobs, count, refused, &format);

	if (!queued)
		return 0;
	sort_r(writer->queue, queued, sizeof(*writer->queue), compare_due, NULL, volume);

	access = rd_volume_begin_write(volume, track, format);
	for (i = 0; i < queued; i++) {
		const struct retrodisk_sector *sector = sector_of(track, writer->queue[i]);

		build_write(volume, track, writer->queue[i], &writer->writes[i]);
		if (sector)
			rd_track_forget(track, sector);
	}
	return rd_drive_write(volume->drive, &access, writer->writes, queued);
}

/* Returns how many jobs are still not done. */
static u32 compare(const struct rd_track *track, struct rd_job *jobs, u32 count, u32 refused)
{
	u32 i, left = 0;

	for (i = 0; i < count; i++) {
		const struct retrodisk_sector *sector = sector_of(track, &jobs[i]);

		if (sector && sector->status == RETRODISK_OK && !(sector->flags & refused) &&
		    !memcmp(track->data + sector->offset, jobs[i].data, sector->size))
			jobs[i].state = RD_JOB_DONE;
		left += jobs[i].state != RD_JOB_DONE;
	}
	return left;
}

/* Tries that noise has spoiled prove nothing, and are made up for once it has passed. */
static bool may_try(const struct rd_volume *volume, u32 try, const struct rd_evidence *evidence)
{
	u32 tries = volume->model->write_tries;

	return try < tries || (try < 2 * tries && evidence->captures && evidence->captures < tries);
}

/* Writes the data fields of @jobs, except in sectors that have a flag of @refused. */
int rd_volume_write_fields(struct rd_volume *volume, struct rd_track *track, struct rd_job *jobs,
			   u32 count, u32 refused)
{
	struct rd_evidence evidence = {};
	u32 try, i;
	int err = 0;

	if (volume->geometry.quirks[track->head].cylinder_offset)
		return rd_report(volume->log, -EROFS,
				 "head %u is out of line, and must not write", track->head);
	if (track->displacement)
		return rd_report(volume->log, -EROFS,
				 "cylinder %u head %u was moved by its controller, and can only be read",
				 track->cylinder, track->head);
	for (try = 0; may_try(volume, try, &evidence) && !rd_track_is_redirected(track); try++) {
		volume->counters.rewrites += !!try;
		/* The last try has read the track already, unless it failed. */
		if (volume->ops->verify_track && (!try || err))
			err = volume->ops->verify_track(volume, track);
		else
			err = 0;
		if (!err)
			err = write_once(volume, track, jobs, count, refused);
		if (!err)
			err = rd_volume_read_once(volume, track);
		if (err && err != -EAGAIN)
			return err;
		if (!err && !compare(track, jobs, count, refused))
			return RD_VERIFIED;
		if (!err && volume->table)
			rd_evidence_add(&evidence, volume,
					rd_track_index(track, &volume->geometry));
	}
	for (i = 0; i < count && evidence.captures >= volume->model->write_tries; i++)
		if (jobs[i].state == RD_JOB_PENDING)
			jobs[i].state = RD_JOB_ON_DEFECT;
	return err ? -EIO : RD_MISCOMPARE;
}

/*
 * Writes and verifies sectors of track @index, and sets the state of each job. Only
 * a disk with a defect table has jobs that are RD_JOB_ON_DEFECT.
 */
int rd_volume_write_sectors(struct rd_volume *volume, u32 index, struct rd_job *jobs, u32 count)
{
	int ret = volume->ops->write_sectors(volume, rd_volume_track(volume, index), jobs, count);

	if (ret == RD_VERIFIED)
		volume->last_written = index;
	return ret;
}
