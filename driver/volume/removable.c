// SPDX-License-Identifier: GPL-2.0
/* The operations of a floppy, and what opening and closing its device does. */
#include <linux/sizes.h>
#include <linux/slab.h>

#include "internal.h"

/**
 * rd_volume_check_change() - check for a change of disk, as the device is opened
 * @volume: a removable volume
 * @in_use: another opener has this disk. Otherwise less of the cache is trusted.
 *
 * Context: Sleeps.
 * Return: As rd_volume_revalidate().
 */
int rd_volume_check_change(struct rd_volume *volume, bool in_use)
{
	int err = in_use ? rd_removable_revalidate(volume) : rd_removable_revalidate_all(volume);

	if (err == -ENOMEDIUM && in_use)
		rd_report(volume->log, err,
			  "the disk was taken out while in use; unmount or close it first");
	return err;
}

/**
 * rd_volume_load() - forget the last disk, and detect the one that is in the drive
 * @volume: a removable volume, which has no blocks if this fails
 *
 * Context: Sleeps. A signal ends the detection.
 * Return: 0, -ENOMEDIUM if the drive is empty, -ENOMEM, or another error with a message.
 */
int rd_volume_load(struct rd_volume *volume)
{
	const struct rd_geometry empty = { volume->model->cylinders, volume->model->heads };
	int err;

	rd_volume_format_end(volume);
	rd_volume_set_format(volume, NULL, &empty);
	volume->last_written = 0;
	err = rd_drive_load_medium(volume->drive);
	if (!err && !volume->options.choice.none)
		err = rd_removable_detect(volume);
	if (err) {
		rd_drive_reject_medium(volume->drive);
		rd_volume_set_format(volume, NULL, &empty);
	}
	return err;
}

/**
 * rd_volume_open() - let an opener have the disk, and lock the drive's door
 * @volume: a removable volume with its disk
 * @for_writing: the opener wants to write
 *
 * Return: 0, or -EROFS with a message if the drive is writable but this disk is not.
 */
int rd_volume_open(struct rd_volume *volume, bool for_writing)
{
	const char *obstacle = rd_volume_write_obstacle(volume);

	if (for_writing && volume->writer && obstacle)
		return rd_report(volume->log, -EROFS, "%s", obstacle);
	rd_drive_lock_door(volume->drive, true);
	return 0;
}

/**
 * rd_volume_close() - note that the last opener has gone
 * @volume: a removable volume. The next rd_volume_idle() unlocks its drive's door.
 */
void rd_volume_close(struct rd_volume *volume)
{
	rd_drive_lock_door(volume->drive, false);
}

/**
 * rd_volume_idle() - stop the motor, since the disk has not been used for a while
 * @volume: a removable volume
 *
 * Context: Sleeps.
 */
void rd_volume_idle(struct rd_volume *volume)
{
	rd_drive_motor_off(volume->drive);
}

/* A floppy is cached whole, so that what detection has read is not read again. */
static int removable_init(struct rd_volume *volume)
{
	int err = rd_cache_init(&volume->cache, volume->model->cylinders * volume->model->heads);

	volume->removable = kvzalloc(sizeof(*volume->removable), GFP_KERNEL);
	return err || !volume->removable ? -ENOMEM : 0;
}

static int removable_detect(struct rd_volume *volume)
{
	int err = rd_volume_load(volume);

	return err == -ENOMEDIUM ? 0 : err;
}

/* A floppy's sectors are longer by as much as its density is below the drive's. */
static u32 removable_overlap_bytes(const struct rd_volume *volume, const struct rd_track *track,
				   const struct rd_format *format, u32 size)
{
	const struct rd_layout *layout = rd_layout_of(&volume->geometry, track->cylinder,
						      track->head);
	u32 i;

	for (i = 0; layout && i < layout->count; i++)
		size = i ? max_t(u32, size, layout->sectors[i].size) : layout->sectors[i].size;
	return (size + RD_SECTOR_OVERHEAD_BYTES) * volume->model->track_bytes /
	       rd_format_track_bytes(layout ? layout->format : format) - RD_SECTOR_OVERHEAD_BYTES;
}

static u32 removable_track_bytes(const struct rd_volume *volume, const struct rd_format *format)
{
	return rd_format_track_bytes(format);
}

/* A sector that is there in another recording than its track's keeps that. */
static const struct rd_format *removable_write_format(const struct rd_volume *volume,
						      const struct rd_track *track,
						      const struct retrodisk_sector *sector)
{
	const struct rd_format *own, *seen;

	own = rd_layout_of(&volume->geometry, track->cylinder, track->head)->format;
	seen = sector ? rd_track_recording(track, sector - track->sectors) : own;
	return rd_format_records_like(seen, own) ? own : seen;
}

static int removable_write_sectors(struct rd_volume *volume, struct rd_track *track,
				   struct rd_job *jobs, u32 count)
{
	u32 next = track->cylinder ? track->cylinder - 1 : 1;
	bool next_reads;
	int ret;

	if (volume->info->whole_tracks)
		ret = rd_removable_update_track(volume, track, jobs, count);
	else
		ret = rd_volume_write_fields(volume, track, jobs, count,
					     RETRODISK_SECTOR_DUPLICATE);
	if (ret != RD_MISCOMPARE)
		return ret;
	/* As the manuals say, another track tells whether the disk or the drive is at fault. */
	next_reads = !rd_removable_revalidate(volume) &&
		     rd_removable_reread(volume, next, track->head) > 0;
	return rd_report(volume->log, -EIO,
			 "a sector of cylinder %u head %u is absent, doubled, crowded or will not hold data; %s",
			 track->cylinder, track->head,
			 next_reads ? "the next cylinder reads, so the disk is at fault" :
			 "the next cylinder does not read either, so it may be the drive");
}

static const char *removable_write_obstacle(const struct rd_volume *volume)
{
	const struct rd_track_map *map = volume->geometry.map;

	if (!map || volume->options.force)
		return rd_drive_write_obstacle(volume->drive);
	if (map->too_fine)
		return "this head would overwrite the next tracks too; force it if you must";
	if (map->step > 1)
		return "this head would overwrite only half of each track; force it if you must";
	if (!rd_format_is_writable(map->tracks[volume->geometry.cylinders / 2][0].format))
		return "this disk's format can only be read; force it to format the disk anew";
	return rd_drive_write_obstacle(volume->drive);
}

static int removable_plan_format(struct rd_volume *volume, struct rd_formatter *formatter)
{
	const struct rd_format *format = formatter->table->format;
	struct rd_geometry *geometry = &formatter->table->geometry;
	const struct rd_model *model = volume->model;
	u32 ns, sides = rd_drive_max_heads(volume->info);

	/* Timing a revolution makes the drive look for holes. */
	if (format->holes)
		rd_drive_time_revolution(volume->drive, &ns);
	if (format->holes && (volume->info->holes == RD_HOLES_NONE || volume->info->whole_tracks))
		return rd_report(volume->log, -EINVAL,
				 "%s needs a disk with %u sector holes, and a card that sees them",
				 format->name, format->holes);
	if (model->floppy->tpi == 96 && format->cylinders &&
	    format->cylinders <= model->cylinders / 2)
		formatter->step = 2;
	if (formatter->step > 1 && !volume->options.force)
		return rd_report(volume->log, -EINVAL,
				 "%s has tracks twice as wide as this drive writes; attach it with force if you must",
				 format->name);

	geometry->cylinders = min_not_zero((u32)format->cylinders ?: model->cylinders,
					   volume->settings->cylinders);
	geometry->cylinders = min_t(u32, geometry->cylinders, RD_MAX_FLOPPY_CYLINDERS);
	if (!volume->settings->heads)
		geometry->heads = format->heads ?: sides;
	if (geometry->cylinders > model->cylinders || geometry->heads > sides)
		return rd_report(volume->log, -EINVAL,
				 "that takes %u cylinders and %u sides, and this drive and disk have %u and %u",
				 geometry->cylinders, geometry->heads, model->cylinders, sides);
	return 0;
}

static int removable_prepare_format(struct rd_volume *volume, const struct rd_format *format)
{
	return rd_drive_set_density(volume->drive, rd_format_density(format));
}

static void removable_map_tracks(struct rd_volume *volume, struct rd_formatter *formatter)
{
	rd_track_map_init(&volume->removable->map, formatter->table->format, formatter->step,
			  &formatter->table->geometry);
}

/* A floppy goes to other machines, which would know nothing of spares. */
const struct rd_media_ops rd_removable_ops = {
	.removable = true,
	/* This is sixteen revolutions, as Shugart asks. */
	.idle_ms = 2600,
	/* This is two revolutions of high density, silences and all. */
	.capture_bytes = RETRODISK_CAPTURE_BYTES,
	.cells_bytes = 80 * SZ_1K,
	/* The cache takes most of the memory that a drive may have. */
	.max_request_blocks = RD_MAX_REQUEST_BLOCKS / 4,
	.init = removable_init,
	.detect = removable_detect,
	.revalidate = rd_removable_revalidate,
	.overlap_bytes = removable_overlap_bytes,
	.track_bytes = removable_track_bytes,
	.write_format = removable_write_format,
	.verify_track = rd_removable_verify_track,
	.write_sectors = removable_write_sectors,
	.write_obstacle = removable_write_obstacle,
	.plan_format = removable_plan_format,
	.prepare_format = removable_prepare_format,
	.map_tracks = removable_map_tracks,
};
