// SPDX-License-Identifier: GPL-2.0
/* Runs a scan on the floppy in the drive. What it reads stays in the cache. */
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "internal.h"

/* Few enough looks at a blank disk to take seconds. */
#define BLANK_STRIDE	8
/* A recalibration, and two slower step rates. */
#define SEEK_TRIES	4
/* The first read of a track has room for sectors up to this share of it, and the next for any. */
#define SECTOR_SHARE	5

static int read_position(void *context, struct rd_track *track, u32 position)
{
	static const struct rd_gate_schedule gate_low;
	struct rd_volume *volume = context;
	struct rd_drive *drive = volume->drive;
	u32 try, overlap = drive->model.track_bytes / (track->count ? 1 : SECTOR_SHARE);
	int err = -EAGAIN;

	if (signal_pending(current))
		return rd_drive_report(drive, -ERESTARTSYS,
				       "interrupted while detecting the format");
	for (try = 0; try < SEEK_TRIES && err == -EAGAIN; try++)
		err = rd_volume_capture(volume, position, track->head, overlap, &gate_low);
	if (err)
		return err == -EAGAIN ? -EIO : err;
	/* A swap would have shown as a capture with no index. */
	rd_drive_trust_disk(drive);
	rd_track_merge_any(track, &volume->reader, &volume->capture, &volume->cells, NULL);
	return 0;
}

static bool seek_again(void *context)
{
	struct rd_drive *drive = ((struct rd_volume *)context)->drive;

	if (drive->missed_cylinder == drive->cylinder && drive->misses >= SEEK_TRIES - 1) {
		drive->misses = 0;
		return false;
	}
	rd_drive_missed(drive);
	return true;
}

static void arrived(void *context)
{
	rd_drive_arrived(((struct rd_volume *)context)->drive);
}

static void keep(void *context, const struct rd_track *track)
{
	struct rd_volume *volume = context;

	*rd_cache_get(&volume->cache, track->cylinder, track->head) = *track;
}

static const struct rd_scan_ops scan_ops = {
	.read = read_position,
	.astray = seek_again,
	.arrived = arrived,
	.keep = keep,
};

/* With a format given, a track may have been kept whose IDs that format does not allow. */
static void weed_cache(struct rd_volume *volume)
{
	const struct rd_geometry *geometry = &volume->geometry;
	u32 index;

	for (index = 0; index < geometry->cylinders * geometry->heads; index++) {
		u32 cylinder = index / geometry->heads, head = index % geometry->heads;
		const struct rd_layout *layout = rd_layout_of(geometry, cylinder, head);
		struct rd_track *track = rd_cache_get(&volume->cache, cylinder, head);

		if (track->id_cylinder != layout->id_cylinder || track->id_head != layout->id_head)
			rd_track_init(track, cylinder, head);
	}
}

static void remark(struct rd_volume *volume, const struct rd_scan *scan)
{
	const char *obstacle = volume->scribe ? rd_volume_write_obstacle(volume) : NULL;
	struct rd_drive *drive = volume->drive;
	unsigned int i;

	drive->message[0] = '\0';
	if (drive->slow_steps)
		rd_drive_remark(drive, "the drive loses fast steps, and gets slow ones");
	if (!scan->format)
		rd_drive_remark(drive,
				"no known format found: the disk is blank, or another kind of controller wrote it");
	else if (!scan->saw_sectors)
		rd_drive_remark(drive, "no %s sector found; assuming its usual layout",
				scan->format->name);
	if (scan->format && scan->step > 1)
		rd_drive_remark(drive,
				"the disk has half the drive's tracks, and is double-stepped");
	for (i = 0; i < RD_CAVEATS; i++)
		if (scan->caveats & BIT(i))
			rd_drive_remark(drive, "%s", rd_scan_caveats[i]);
	if (obstacle)
		rd_drive_remark(drive, "read-only: %s", obstacle);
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
		weed_cache(volume);
		middle = rd_layout_of(&scan->geometry, scan->geometry.cylinders / 2, 0);
		err = rd_drive_set_density(volume->drive, rd_format_density(middle->format));
	}
	if (!err)
		remark(volume, scan);
	return err;
}

/* The volume has no format, and an empty cache. A blank disk leaves it so. */
int rd_volume_scan(struct rd_volume *volume)
{
	struct rd_scan *scan = kvzalloc(sizeof(*scan), GFP_KERNEL);
	struct rd_drive *drive = volume->drive;
	int err;

	if (!scan)
		return -ENOMEM;
	scan->ops = &scan_ops;
	scan->context = volume;
	scan->positions = drive->model.cylinders;
	scan->sides = min(drive->settings.heads ?: RD_FLOPPY_SIDES, rd_drive_max_heads(drive));
	scan->stride = BLANK_STRIDE;
	scan->hint = volume->options.probe_cylinder;
	scan->told = volume->options.format;
	scan->told_cylinders = drive->settings.cylinders;
	scan->told_heads = drive->settings.heads ? scan->sides : 0;
	err = rd_scan_run(scan, &volume->removable->atlas);
	if (err == -EMEDIUMTYPE)
		rd_drive_report(drive, err, RD_TOO_FINE);
	else if (!err)
		err = conclude(volume, scan);
	kvfree(scan);
	return err;
}
