// SPDX-License-Identifier: GPL-2.0
/* Runs a scan on the floppy in the drive. What it reads stays in the cache. */
#include <linux/slab.h>

#include "internal.h"

/* With this stride, a blank disk takes only seconds. */
#define BLANK_STRIDE	8
/* The retries have a recalibration, and then two slower step rates. */
#define SEEK_TRIES	4
/* The first read of a track has room for sectors up to this share of it, and the next for any. */
#define SECTOR_SHARE	5

static int read_position(void *context, struct rd_track *track, u32 position)
{
	static const struct rd_gate_schedule gate_low;
	struct rd_volume *volume = context;
	u32 try, overlap = volume->model->track_bytes / (track->count ? 1 : SECTOR_SHARE);
	int err = rd_volume_check_signal(volume);

	if (err)
		return err;
	for (try = 0, err = -EAGAIN; try < SEEK_TRIES && err == -EAGAIN; try++)
		err = rd_volume_capture(volume, position, track->head, overlap, &gate_low);
	if (err)
		return err == -EAGAIN ? -EIO : err;
	/* A swap would have shown as a capture with no index. */
	rd_drive_trust_medium(volume->drive);
	rd_track_merge_any(track, &volume->reader, &volume->capture, &volume->cells, NULL);
	return 0;
}

static bool seek_again(void *context)
{
	return rd_drive_retry_seek(((struct rd_volume *)context)->drive, SEEK_TRIES - 1);
}

static void arrived(void *context)
{
	rd_drive_end_seek(((struct rd_volume *)context)->drive, RD_SEEK_VERIFIED);
}

static void keep(void *context, const struct rd_track *track)
{
	struct rd_volume *volume = context;

	*rd_cache_get(&volume->cache, track->cylinder, track->head) = *track;
}

static const struct rd_scan_ops scan_ops = {
	.read = read_position,
	.wrong_cylinder = seek_again,
	.arrived = arrived,
	.keep = keep,
};

/* A track may have been kept that belongs elsewhere, or whose IDs a given format does not allow. */
static void drop_misplaced(struct rd_volume *volume)
{
	const struct rd_geometry *geometry = &volume->geometry;
	u32 index;

	for (index = 0; index < geometry->cylinders * geometry->heads; index++) {
		u32 cylinder = index / geometry->heads, head = index % geometry->heads;
		const struct rd_layout *layout = rd_layout_of(geometry, cylinder, head);
		struct rd_track *track = rd_cache_get(&volume->cache, cylinder, head);

		if (track->id_cylinder != layout->id_cylinder ||
		    track->id_head != layout->id_head ||
		    layout->position != cylinder * geometry->map->step)
			rd_track_init(track, cylinder, head);
	}
}

static void remark(struct rd_volume *volume, const struct rd_scan *scan)
{
	const char *obstacle = volume->writer ? rd_volume_write_obstacle(volume) : NULL;
	unsigned int i;

	rd_volume_begin_remarks(volume);
	rd_volume_remark_on_format(volume, scan->saw_sectors);
	if (scan->format && scan->step > 1)
		rd_remark(volume->log,
			  "the disk has half the drive's tracks, and is double-stepped");
	for (i = 0; i < RD_CAVEATS; i++)
		if (scan->caveats & BIT(i))
			rd_remark(volume->log, "%s", rd_scan_caveats[i]);
	if (obstacle)
		rd_remark(volume->log, "read-only: %s", obstacle);
}

static int conclude(struct rd_volume *volume, const struct rd_scan *scan)
{
	const struct rd_layout *middle;
	int err = 0;

	if (scan->other)
		return rd_volume_wrong_format(volume, scan->other);
	volume->format = scan->format;
	volume->geometry = scan->geometry;
	if (scan->format) {
		drop_misplaced(volume);
		middle = rd_layout_of(&scan->geometry, scan->geometry.cylinders / 2, 0);
		err = rd_drive_set_density(volume->drive, rd_format_density(middle->format));
	}
	if (!err)
		remark(volume, scan);
	return err;
}

/* The volume has no format, and an empty cache. A blank disk leaves it so. */
int rd_removable_detect(struct rd_volume *volume)
{
	struct rd_scan *scan = kvzalloc(sizeof(*scan), GFP_KERNEL);
	int err;

	if (!scan)
		return -ENOMEM;
	scan->ops = &scan_ops;
	scan->context = volume;
	scan->positions = volume->model->cylinders;
	scan->sides = min_not_zero(volume->settings->heads, rd_drive_max_heads(volume->info));
	scan->stride = BLANK_STRIDE;
	scan->hint = volume->options.probe_cylinder;
	scan->told = volume->options.choice.format;
	scan->told_cylinders = volume->settings->cylinders;
	scan->told_heads = volume->settings->heads ? scan->sides : 0;
	err = rd_scan_run(scan, &volume->removable->map);
	if (err == -EMEDIUMTYPE)
		err = rd_volume_reject_disk(volume, rd_report(volume->log, err, RD_TOO_FINE));
	else if (!err)
		err = conclude(volume, scan);
	kvfree(scan);
	return err;
}
