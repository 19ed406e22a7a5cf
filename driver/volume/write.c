// SPDX-License-Identifier: GPL-2.0
/* Turns a run of blocks into sectors to store, a track at a time. */
#include <linux/bitmap.h>
#include <linux/blk_types.h>

#include "internal.h"

/* A request, in bytes of the volume. */
struct span {
	u64 from;
	u64 to;
	const u8 *data;
	unsigned long *failed;
};

static void fail_sector(const struct span *span, const struct rd_spot *spot)
{
	u32 first = (max(spot->start, span->from) - span->from) >> SECTOR_SHIFT;
	u32 last = (min(spot->start + spot->size, span->to) - 1 - span->from) >> SECTOR_SHIFT;

	bitmap_set(span->failed, first, last - first + 1);
}

/* A sector that @span covers only in part keeps the rest of what it had. NULL if that is lost. */
static const u8 *content_of(struct rd_volume *volume, const struct span *span,
			    const struct rd_spot *spot, const struct rd_spot *home)
{
	u64 from = max(spot->start, span->from), to = min(spot->start + spot->size, span->to);
	u8 *merged = volume->scribe->ends[from == spot->start];
	struct rd_effort effort = {};
	const u8 *old;

	if (to - from == spot->size)
		return span->data + (spot->start - span->from);
	old = rd_volume_fetch(volume, home, &effort);
	if (!old)
		return NULL;
	memcpy(merged, old, spot->size);
	memcpy(merged + (from - spot->start), span->data + (from - span->from), to - from);
	return merged;
}

/* After its store has ended with @err. */
static void conclude(struct rd_volume *volume, const struct span *span, u32 track,
		     const struct rd_job *job, int err)
{
	const struct rd_geometry *geometry = &volume->geometry;
	const struct rd_spot spot = rd_geometry_spot(geometry, track, job->index);

	if (job->done)
		return;
	if (err == -EBADMSG && volume->table)
		err = rd_volume_reassign(volume, track * geometry->sectors + spot.index, job->data);
	else if (err == -EBADMSG && !volume->removable)
		rd_drive_report(volume->drive, 0,
				"sector %u of cylinder %u head %u is flagged or will not hold data, and this disk has no spares",
				job->number, track / geometry->heads, track % geometry->heads);
	if (err)
		fail_sector(span, &spot);
}

/* From @spot to the end of its track or of @span. Sectors that live on spares go one by one. */
static void write_track(struct rd_volume *volume, const struct span *span, struct rd_spot spot)
{
	const struct rd_geometry *geometry = &volume->geometry;
	const u32 track = spot.track, sectors = rd_geometry_sectors(geometry, track);
	struct rd_job *jobs = volume->scribe->jobs;
	u32 i, count = 0;
	int err;

	for (i = spot.index; i < sectors; i++) {
		struct rd_spot home;
		struct rd_job job;

		spot = rd_geometry_spot(geometry, track, i);
		if (spot.start >= span->to)
			break;
		home = rd_volume_home(volume, &spot);
		job = (struct rd_job) {
			.number = home.number,
			.size = home.size,
			.index = i,
			.data = content_of(volume, span, &spot, &home),
		};
		if (!job.data)
			fail_sector(span, &spot);
		else if (home.start == spot.start)
			jobs[count++] = job;
		else
			conclude(volume, span, track, &job,
				 rd_volume_store(volume, home.track, &job, 1));
	}
	if (!count)
		return;
	err = rd_volume_store(volume, track, jobs, count);
	for (i = 0; i < count; i++)
		conclude(volume, span, track, &jobs[i], err);
}

/* The zeros that pad a last partial block have no sector, and cannot be changed. */
static void cut_padding(struct rd_volume *volume, struct span *span)
{
	u64 end = rd_volume_bytes(volume);

	if (span->to <= end)
		return;
	if (memchr_inv(span->data + (end - span->from), 0, span->to - end)) {
		rd_drive_report(volume->drive, 0, "the disk ends within its last block");
		__set_bit((end - span->from) >> SECTOR_SHIFT, span->failed);
	}
	span->to = end;
}

/* Sets a bit of @failed for each block that is not on the disk and read back. */
void rd_volume_write(struct rd_volume *volume, sector_t block, u32 count, const u8 *data,
		     unsigned long *failed)
{
	struct span span = { (u64)block * SECTOR_SIZE, (u64)(block + count) * SECTOR_SIZE, data,
			     failed };
	const struct rd_geometry *geometry = &volume->geometry;
	u64 at;

	lockdep_assert_held(&volume->lock);
	bitmap_zero(failed, count);
	/* What goes to a spare must not hang on a table that only some copies have. */
	if (rd_volume_write_obstacle(volume) || block + count > rd_volume_blocks(volume) ||
	    (volume->table_stale && rd_volume_save_table(volume))) {
		bitmap_fill(failed, count);
	} else {
		cut_padding(volume, &span);
		for (at = span.from; at < span.to;) {
			const struct rd_spot spot = rd_geometry_find(geometry, at);

			write_track(volume, &span, spot);
			at = rd_geometry_offset(geometry, spot.track + 1);
		}
	}
	volume->counters.failed_blocks += bitmap_weight(failed, count);
}
