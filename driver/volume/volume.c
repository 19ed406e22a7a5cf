// SPDX-License-Identifier: GPL-2.0
/* Maps blocks to sectors, in cylinder, head and sector-number order. */
#include <linux/blk_types.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "internal.h"

/* Half as much again as the densest MFM track, to leave room for noise. */
#define CAPTURE_BYTES	(144 * SZ_1K)
#define CELLS_BYTES	(40 * SZ_1K)
/* Two cylinders of the largest drive. */
#define CACHED_TRACKS	(2 * RD_MAX_HEADS)
/* Two revolutions of high density, silences and all. */
#define FLOPPY_CAPTURE_BYTES	RETRODISK_CAPTURE_BYTES
#define FLOPPY_CELLS_BYTES	(80 * SZ_1K)

/* Those before the spares. There are none while a format is unfinished. */
u32 rd_volume_user_cylinders(const struct rd_volume *volume)
{
	const struct rd_table *table = volume->table;

	if (volume->formatter || (table && !table->complete))
		return 0;
	return table ? table->user_cylinders : volume->geometry.cylinders;
}

u64 rd_volume_bytes(const struct rd_volume *volume)
{
	return rd_geometry_offset(&volume->geometry,
				  rd_volume_user_cylinders(volume) * volume->geometry.heads);
}

/* The sector that holds @spot's data: itself, or a spare. */
struct rd_spot rd_volume_home(const struct rd_volume *volume, const struct rd_spot *spot)
{
	u32 home, sectors = volume->geometry.sectors;

	if (!volume->table)
		return *spot;
	home = rd_table_locate(volume->table, spot->track * sectors + spot->index);
	return rd_geometry_spot(&volume->geometry, home / sectors, home % sectors);
}

/* A last partial block counts. */
sector_t rd_volume_blocks(const struct rd_volume *volume)
{
	return (rd_volume_bytes(volume) + SECTOR_SIZE - 1) >> SECTOR_SHIFT;
}

/* A block fails if any sector in it does. */
int rd_volume_read_block(struct rd_volume *volume, sector_t block, u8 *buffer,
			 struct rd_effort *effort)
{
	u64 at = (u64)block * SECTOR_SIZE;
	u32 done, piece;

	if (block >= rd_volume_blocks(volume))
		return -EIO;
	for (done = 0; done < SECTOR_SIZE && at + done < rd_volume_bytes(volume); done += piece) {
		const struct rd_spot spot = rd_geometry_find(&volume->geometry, at + done);
		const struct rd_spot home = rd_volume_home(volume, &spot);
		const u8 *data = rd_volume_fetch(volume, &home, effort);
		u32 offset = at + done - spot.start;

		if (!data) {
			volume->counters.failed_blocks++;
			return -EIO;
		}
		piece = min_t(u32, spot.size - offset, SECTOR_SIZE - done);
		memcpy(buffer + done, data + offset, piece);
	}
	memset(buffer + done, 0, SECTOR_SIZE - done);
	return 0;
}

/* Reads the track after @last_block's. Only once: nobody has asked for it yet. */
void rd_volume_read_ahead(struct rd_volume *volume, sector_t last_block)
{
	u64 end = ((u64)last_block + 1) * SECTOR_SIZE;
	struct rd_track *track;
	u32 index;

	if (end >= rd_volume_bytes(volume))
		return;
	index = rd_geometry_find(&volume->geometry, end - 1).track + 1;
	if (rd_geometry_offset(&volume->geometry, index) >= rd_volume_bytes(volume))
		return;
	track = rd_volume_track(volume, index);
	if (!track->reads) {
		rd_volume_salvage(volume, track);
		volume->counters.tracks_read_ahead++;
	}
}

/* Forgets all that was read in another format. */
void rd_volume_set_format(struct rd_volume *volume, const struct rd_format *format,
			  const struct rd_geometry *geometry)
{
	volume->format = format;
	volume->geometry = *geometry;
	memset(volume->turns, 0, sizeof(volume->turns));
	rd_cache_drop(&volume->cache);
	if (volume->scribe)
		volume->scribe->ids_vary = false;
}

/* For when a format has changed in its place. */
void rd_volume_forget_codes(struct rd_volume *volume)
{
	volume->reader.format = NULL;
	if (volume->scribe)
		volume->scribe->writer.format = NULL;
}

int rd_volume_offer(struct rd_volume *volume, const struct rd_format *format)
{
	struct rd_objection objection = rd_format_vet_stranger(format);

	if (objection.text)
		return rd_drive_report(volume->drive, -EINVAL, "the format's %s: %s", objection.key,
				       objection.text);
	volume->offered = *format;
	rd_volume_forget_codes(volume);
	return 0;
}

const struct rd_format *rd_volume_find_format(const struct rd_volume *volume, const char *name)
{
	const struct rd_format *own = volume->format, *offered = &volume->offered;

	if (offered->version && !strcasecmp(name, offered->name) &&
	    (!own || memcmp(own, offered, sizeof(*own))))
		return offered;
	return own && !strcasecmp(name, own->name) ? own : rd_format_find(name);
}

/* A floppy is cached whole, so that what a scan has read is not read again. */
static int allocate(struct rd_volume *volume)
{
	const struct rd_model *model = &volume->drive->model;
	int err = rd_cache_init(&volume->cache, model->floppy ? model->cylinders * model->heads :
								CACHED_TRACKS);

	volume->capture.size = model->floppy ? FLOPPY_CAPTURE_BYTES : CAPTURE_BYTES;
	volume->capture.data = kvmalloc(volume->capture.size, GFP_KERNEL);
	volume->cells.size = model->floppy ? FLOPPY_CELLS_BYTES : CELLS_BYTES;
	volume->cells.data = kvmalloc(volume->cells.size, GFP_KERNEL);
	volume->recovery = vzalloc(sizeof(*volume->recovery));
	if (volume->options.writable)
		volume->scribe = kvzalloc(sizeof(*volume->scribe), GFP_KERNEL);
	if (model->floppy)
		volume->removable = kvzalloc(sizeof(*volume->removable), GFP_KERNEL);

	if (!volume->capture.data || !volume->cells.data || !volume->recovery ||
	    (volume->options.writable && !volume->scribe) || (model->floppy && !volume->removable))
		return -ENOMEM;
	volume->recovery->ecc_span = volume->options.ecc_span;
	return err;
}

static int take_disk(struct rd_volume *volume)
{
	const struct rd_format *told = volume->options.format;
	struct rd_drive *drive = volume->drive;
	int err;

	if (told && !rd_model_holds(&drive->model, told))
		return rd_drive_report(drive, -EINVAL, "a %s cannot hold the format %s",
				       drive->model.name, told->name);
	if (!volume->removable)
		return rd_volume_detect(volume);
	err = rd_volume_load(volume);
	return err == -ENOMEDIUM ? 0 : err;
}

/* @drive has been started. Its message says what detection has to remark. */
struct rd_volume *rd_volume_create(struct rd_drive *drive,
				   const struct rd_volume_options *options)
{
	struct rd_volume *volume = kvzalloc(sizeof(*volume), GFP_KERNEL);
	int err;

	if (!volume)
		return ERR_PTR(-ENOMEM);
	volume->drive = drive;
	volume->options = *options;
	mutex_init(&volume->lock);
	err = allocate(volume);
	if (!err) {
		mutex_lock(&volume->lock);
		err = take_disk(volume);
		mutex_unlock(&volume->lock);
	}
	if (err) {
		rd_volume_destroy(volume);
		return ERR_PTR(err);
	}
	return volume;
}

void rd_volume_destroy(struct rd_volume *volume)
{
	rd_volume_format_end(volume);
	rd_cache_free(&volume->cache);
	kvfree(volume->table);
	kvfree(volume->removable);
	kvfree(volume->scribe);
	vfree(volume->recovery);
	kvfree(volume->cells.data);
	kvfree(volume->capture.data);
	mutex_destroy(&volume->lock);
	kvfree(volume);
}
