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

static void fail_sector(struct rd_volume *volume, const struct span *span, u32 sector)
{
	u64 start = (u64)sector * volume->geometry.sector_size;
	u32 first = (max(start, span->from) - span->from) >> SECTOR_SHIFT;
	u32 last = (min(start + volume->geometry.sector_size, span->to) - 1 - span->from) >>
		   SECTOR_SHIFT;

	bitmap_set(span->failed, first, last - first + 1);
}

/* A sector that @span covers only in part keeps the rest of what it had. NULL if that is lost. */
static const u8 *content_of(struct rd_volume *volume, const struct span *span, u32 sector)
{
	u32 size = volume->geometry.sector_size;
	u64 start = (u64)sector * size, from = max(start, span->from);
	u64 to = min(start + size, span->to);
	u8 *merged = volume->scribe->ends[from == start];
	struct rd_effort effort = {};
	const u8 *old;

	if (to - from == size)
		return span->data + (start - span->from);
	old = rd_volume_fetch(volume, rd_table_locate(volume->table, sector), &effort);
	if (!old)
		return NULL;
	memcpy(merged, old, size);
	memcpy(merged + (from - start), span->data + (from - span->from), to - from);
	return merged;
}

/* After its store has ended with @err. */
static void conclude(struct rd_volume *volume, const struct span *span, u32 sector,
		     const struct rd_job *job, int err)
{
	if (job->done)
		return;
	if (err == -EBADMSG && volume->table)
		err = rd_volume_reassign(volume, sector, job->data);
	else if (err == -EBADMSG)
		rd_drive_report(volume->drive, 0,
				"sector %u of cylinder %u head %u is flagged or will not hold data, and this disk has no spares",
				job->number,
				sector / volume->geometry.sectors / volume->geometry.heads,
				sector / volume->geometry.sectors % volume->geometry.heads);
	if (err)
		fail_sector(volume, span, sector);
}

static struct rd_job job_for(const struct rd_volume *volume, u32 home, const u8 *data)
{
	return (struct rd_job) {
		.number = volume->geometry.first_sector + home % volume->geometry.sectors,
		.data = data,
	};
}

/* The sectors [first, end) are of one track. Those that live on spares go one by one. */
static void write_track(struct rd_volume *volume, const struct span *span, u32 first, u32 end)
{
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_job *jobs = volume->scribe->jobs;
	u32 i, sector, count = 0, track = first / geometry->sectors;
	int err;

	for (sector = first; sector < end; sector++) {
		u32 home = rd_table_locate(volume->table, sector);
		struct rd_job job = job_for(volume, home, content_of(volume, span, sector));

		if (!job.data) {
			fail_sector(volume, span, sector);
		} else if (home == sector) {
			jobs[count++] = job;
		} else {
			err = rd_volume_store(volume, home / geometry->sectors, &job, 1);
			conclude(volume, span, sector, &job, err);
		}
	}
	if (!count)
		return;
	err = rd_volume_store(volume, track, jobs, count);
	for (i = 0; i < count; i++)
		conclude(volume, span,
			 track * geometry->sectors + jobs[i].number - geometry->first_sector,
			 &jobs[i], err);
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
	u32 sector, end;

	lockdep_assert_held(&volume->lock);
	bitmap_zero(failed, count);
	/* What goes to a spare must not hang on a table that only some copies have. */
	if (!volume->scribe || block + count > rd_volume_blocks(volume) ||
	    (volume->table_stale && rd_volume_save_table(volume))) {
		bitmap_fill(failed, count);
	} else {
		cut_padding(volume, &span);
		end = DIV_ROUND_UP_ULL(span.to, geometry->sector_size);
		for (sector = div_u64(span.from, geometry->sector_size); sector < end;) {
			u32 next = min(roundup(sector + 1, geometry->sectors), end);

			write_track(volume, &span, sector, next);
			sector = next;
		}
	}
	volume->counters.failed_blocks += bitmap_weight(failed, count);
}
