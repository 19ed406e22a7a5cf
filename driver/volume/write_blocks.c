// SPDX-License-Identifier: GPL-2.0
/* Turns a run of blocks into sectors to write, a track at a time. */
#include <linux/bitmap.h>

#include "internal.h"

/* One track may be scratched. After two in a row, the rest of a request is not tried. */
#define MOST_FAILED_TRACKS	2

/* This is a request, in bytes of the volume. */
struct span {
	u64 from;
	u64 to;
	const u8 *data;
	unsigned long *failed;
	u32 spares_tried;
	u32 failed_tracks;	/* since a sector was last written */
};

static void fail_bytes(const struct span *span, u64 from, u64 to)
{
	u32 first = (max(from, span->from) - span->from) >> SECTOR_SHIFT;
	u32 last = (min(to, span->to) - 1 - span->from) >> SECTOR_SHIFT;

	bitmap_set(span->failed, first, last - first + 1);
}

static void fail_sector(const struct span *span, const struct rd_location *loc)
{
	fail_bytes(span, loc->start, loc->start + loc->size);
}

/* A sector that @span covers in part keeps the rest of its data. Gives NULL if that is lost. */
static const u8 *content_of(struct rd_volume *volume, const struct span *span,
			    const struct rd_location *loc, const struct rd_location *physical)
{
	u64 from = max(loc->start, span->from), to = min(loc->start + loc->size, span->to);
	u8 *merged = volume->writer->ends[from == loc->start];
	struct rd_retry_state retry = {};
	const u8 *old;

	if (to - from == loc->size)
		return span->data + (loc->start - span->from);
	old = rd_volume_read_sector(volume, physical, &retry);
	if (!old)
		return NULL;
	memcpy(merged, old, loc->size);
	memcpy(merged + (from - loc->start), span->data + (from - span->from), to - from);
	return merged;
}

/* Moves the sector to a spare, or fails its blocks, if its write has ended with @err. */
static void end_job(struct rd_volume *volume, struct span *span, u32 track,
		    const struct rd_job *job, int err)
{
	const struct rd_geometry *geometry = &volume->geometry;
	const struct rd_location loc = rd_geometry_locate(geometry, track, job->index);

	if (job->state == RD_JOB_DONE)
		err = 0;
	else if (job->state == RD_JOB_ON_DEFECT)
		err = rd_volume_reassign(volume, track * geometry->sectors + loc.index, job->data,
					 &span->spares_tried);
	else if (err == RD_MISCOMPARE && volume->table)
		rd_report(volume->log, 0,
			  "cylinder %u head %u does not read back as a whole, so no sector is moved to a spare; check the data cable and the head",
			  track / geometry->heads, track % geometry->heads);
	else if (err == RD_MISCOMPARE)
		rd_report(volume->log, 0,
			  "sector %u of cylinder %u head %u is flagged or will not hold data, and this disk has no spares",
			  job->number, track / geometry->heads, track % geometry->heads);
	if (err)
		fail_sector(span, &loc);
	else
		span->failed_tracks = 0;
}

/* Writes from @loc to the end of its track or of @span. Sectors on spares go one by one. */
static void write_track(struct rd_volume *volume, struct span *span, struct rd_location loc)
{
	const struct rd_geometry *geometry = &volume->geometry;
	const u32 track = loc.track, sectors = rd_geometry_sectors(geometry, track);
	struct rd_job *jobs = volume->writer->jobs;
	u32 i, count = 0;
	int err;

	for (i = loc.index; i < sectors; i++) {
		struct rd_location physical;
		struct rd_job job;

		loc = rd_geometry_locate(geometry, track, i);
		if (loc.start >= span->to)
			break;
		physical = rd_volume_remap(volume, &loc);
		job = (struct rd_job) {
			.number = physical.number,
			.size = physical.size,
			.index = i,
			.data = content_of(volume, span, &loc, &physical),
		};
		if (!job.data)
			fail_sector(span, &loc);
		else if (physical.start == loc.start)
			jobs[count++] = job;
		else
			end_job(volume, span, track, &job,
				rd_volume_write_sectors(volume, physical.track, &job, 1));
	}
	if (!count)
		return;
	err = rd_volume_write_sectors(volume, track, jobs, count);
	for (i = 0; i < count; i++)
		end_job(volume, span, track, &jobs[i], err);
}

/* The zeros that pad a last partial block have no sector, and cannot be changed. */
static void cut_padding(struct rd_volume *volume, struct span *span)
{
	u64 end = rd_volume_bytes(volume);

	if (span->to <= end)
		return;
	if (memchr_inv(span->data + (end - span->from), 0, span->to - end)) {
		rd_report(volume->log, 0, "the disk ends within its last block");
		__set_bit((end - span->from) >> SECTOR_SHIFT, span->failed);
	}
	span->to = end;
}

static void write_span(struct rd_volume *volume, struct span *span)
{
	u64 at = span->from;

	while (at < span->to && span->failed_tracks < MOST_FAILED_TRACKS) {
		const struct rd_location loc = rd_geometry_find(&volume->geometry, at);

		span->failed_tracks++;
		write_track(volume, span, loc);
		at = rd_geometry_offset(&volume->geometry, loc.track + 1);
	}
	if (at < span->to)
		fail_bytes(span, at, span->to);
}

/* Tells why the volume cannot be written, or gives NULL. */
const char *rd_volume_write_obstacle(const struct rd_volume *volume)
{
	if (!volume->writer)
		return "the drive is attached read-only";
	return volume->ops->write_obstacle ? volume->ops->write_obstacle(volume) : NULL;
}

/**
 * rd_volume_write() - write blocks, and read them back
 * @volume: the volume
 * @block: the first block
 * @count: how many; at most &rd_description.max_request_blocks
 * @data: their bytes, which must not change during the call
 * @failed: gets a bit for each block, which is set unless the block is on the disk and verified
 *
 * Context: Sleeps.
 */
void rd_volume_write(struct rd_volume *volume, sector_t block, u32 count, const u8 *data,
		     unsigned long *failed)
{
	struct span span = { (u64)block * SECTOR_SIZE, (u64)(block + count) * SECTOR_SIZE, data,
			     failed };

	bitmap_zero(failed, count);
	/* What goes to a spare must not depend on a table that only some copies have. */
	if (rd_volume_write_obstacle(volume) || block + count > rd_volume_blocks(volume) ||
	    (volume->table_stale && rd_volume_save_table(volume))) {
		bitmap_fill(failed, count);
	} else {
		cut_padding(volume, &span);
		write_span(volume, &span);
	}
	volume->counters.failed_blocks += bitmap_weight(failed, count);
}
