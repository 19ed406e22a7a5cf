// SPDX-License-Identifier: GPL-2.0
/* Creates a volume, describes it, and takes it through a system sleep. */
#include <linux/log2.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "internal.h"

static int attach(struct rd_volume *volume)
{
	int err = rd_volume_check_named(volume);

	if (err)
		return err;
	volume->capture.size = volume->ops->capture_bytes;
	volume->capture.data = kvmalloc(volume->capture.size, GFP_KERNEL);
	volume->cells.size = volume->ops->cells_bytes;
	volume->cells.data = kvmalloc(volume->cells.size, GFP_KERNEL);
	volume->recovery = vzalloc(sizeof(*volume->recovery));
	if (volume->options.writable)
		volume->writer = kvzalloc(sizeof(*volume->writer), GFP_KERNEL);
	if (!volume->capture.data || !volume->cells.data || !volume->recovery ||
	    (volume->options.writable && !volume->writer))
		return -ENOMEM;
	volume->recovery->ecc_span = volume->options.ecc_span;
	err = volume->ops->init(volume);
	if (err)
		return err;
	rd_volume_forget_format(volume);
	return volume->ops->detect(volume);
}

/**
 * rd_volume_create() - make a volume of a drive's disk, and detect its format
 * @drive: the drive
 * @log: the drive's log, which gets what detection has to remark
 * @options: what the user has said of the disk. Its format must outlast the volume.
 *
 * An empty floppy drive gives a volume with no blocks. So does a disk that cannot be used as it
 * is, unless @options names a format.
 *
 * Context: Sleeps. A signal ends the detection.
 * Return: The volume, or an ERR_PTR(): -ENOMEM, or another error with a message.
 */
struct rd_volume *rd_volume_create(struct rd_drive *drive, struct rd_log *log,
				   const struct rd_volume_options *options)
{
	struct rd_volume *volume = kvzalloc(sizeof(*volume), GFP_KERNEL);
	int err;

	if (!volume)
		return ERR_PTR(-ENOMEM);
	volume->log = log;
	volume->drive = drive;
	volume->info = rd_drive_info(drive);
	volume->model = &volume->info->model;
	volume->settings = &volume->info->settings;
	volume->ops = volume->model->floppy ? &rd_removable_ops : &rd_fixed_ops;
	volume->options = *options;
	INIT_LIST_HEAD(&volume->cache);
	err = attach(volume);
	rd_drive_ignore_signals(drive);
	if (!err)
		return volume;
	rd_volume_destroy(volume);
	return ERR_PTR(err);
}

/**
 * rd_volume_destroy() - free a volume, and leave its drive as it is
 * @volume: the volume
 *
 * Context: Sleeps.
 */
void rd_volume_destroy(struct rd_volume *volume)
{
	rd_volume_format_end(volume);
	rd_cache_free(&volume->cache);
	kvfree(volume->table);
	kvfree(volume->removable);
	kvfree(volume->writer);
	vfree(volume->recovery);
	kvfree(volume->cells.data);
	kvfree(volume->capture.data);
	kvfree(volume);
}

/* A floppy's first track may have smaller sectors, and put the others off their boundaries. */
static u32 physical_block_size(const struct rd_volume *volume)
{
	const struct rd_geometry *geometry = &volume->geometry;
	u32 size = geometry->sector_size;

	if (!volume->format || size <= SECTOR_SIZE || !is_power_of_2(size) ||
	    !IS_ALIGNED(rd_geometry_offset(geometry, geometry->cylinders / 2 * geometry->heads),
			size))
		return SECTOR_SIZE;
	return size;
}

/**
 * rd_volume_describe() - tell the drive, the format and the geometry
 * @volume: the volume
 * @description: is filled in
 */
void rd_volume_describe(const struct rd_volume *volume, struct rd_description *description)
{
	const struct rd_geometry *geometry = &volume->geometry;
	const struct rd_model *model = volume->model;
	const u16 sampling = volume->info->gate_timing.sampling;

	*description = (struct rd_description) {
		.interface = model->interface,
		.removable = volume->ops->removable,
		.idle_ms = volume->ops->idle_ms,
		.attached_writable = volume->writer,
		.read_only = rd_volume_write_obstacle(volume),
		.max_request_blocks = volume->ops->max_request_blocks,
		.physical_block_size = physical_block_size(volume),
		.blocks = rd_volume_blocks(volume),
		.model = model->name,
		.card = volume->log->port,
		.unit = volume->log->unit,
		.drive_id = volume->info->drive_id,
		.clock_edge = (sampling & RD_SAMPLING_FALLING_EDGE) ? "falling" : "rising",
		.polarity = (sampling & RD_SAMPLING_INVERTED) ? "inverted" : "normal",
		.geometry_in_doubt = geometry->in_doubt,
		.cylinders = geometry->cylinders,
		.heads = geometry->heads,
		.sectors = geometry->sectors,
		.first_sector = geometry->first_sector,
		.sector_size = geometry->sector_size,
		.interleave = geometry->interleave,
		.sector_pitch = volume->info->sector_pitch,
		.track_bytes = model->track_bytes,
		.rpm = model->rpm,
		.drive_cylinders = model->cylinders,
		.drive_heads = model->heads ?: geometry->heads,
		.selectable_heads = min_not_zero(volume->settings->heads,
						 rd_drive_max_heads(volume->info)),
		.user_cylinders = rd_volume_user_cylinders(volume),
		.spares = volume->table ? volume->table->spares : 0,
	};
	strscpy(description->format, volume->format ? volume->format->name : RETRODISK_NO_FORMAT,
		sizeof(description->format));
}

/**
 * rd_volume_counters() - tell how much the volume and its drive have been worked
 * @volume: the volume
 *
 * Return: A copy of the counters.
 */
struct rd_volume_counters rd_volume_counters(const struct rd_volume *volume)
{
	struct rd_volume_counters counters = volume->counters;

	counters.drive = volume->info->counters;
	counters.link_errors = rd_drive_link_errors(volume->drive);
	counters.spares_used = volume->table ? volume->table->spares_used : 0;
	return counters;
}

/**
 * rd_volume_log() - get the messages about a volume and its drive
 * @volume: the volume
 *
 * Return: The log that it was created with.
 */
struct rd_log *rd_volume_log(const struct rd_volume *volume)
{
	return volume->log;
}

/**
 * rd_volume_suspend() - park the drive for a system sleep or a shutdown
 * @volume: the volume, which fails every access to the disk until rd_volume_resume()
 *
 * The heads leave the data at once, so this does not wait for the spindle to stop.
 *
 * Context: Sleeps.
 * Return: 0, or the drive's error.
 */
int rd_volume_suspend(struct rd_volume *volume)
{
	return rd_drive_stop(volume->drive, false);
}

/**
 * rd_volume_resume() - let the next access start the drive again
 * @volume: the volume
 *
 * Context: Sleeps.
 */
void rd_volume_resume(struct rd_volume *volume)
{
	rd_drive_resume(volume->drive);
}
