// SPDX-License-Identifier: GPL-2.0
/* Maps blocks to sectors, in cylinder, head and sector-number order. */
#include <linux/blk_types.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "internal.h"

/* Half as much again as the densest MFM track, to leave room for noise. */
#define CAPTURE_BYTES	(144 * SZ_1K)
#define CELLS_BYTES	SZ_32K

static u32 track_count(const struct rd_volume *volume)
{
	return volume->geometry.cylinders * volume->geometry.heads;
}

/* A last partial block counts. */
sector_t rd_volume_blocks(const struct rd_volume *volume)
{
	u64 bytes = (u64)track_count(volume) * rd_track_data_bytes(&volume->geometry);

	return DIV_ROUND_UP_ULL(bytes, SECTOR_SIZE);
}

static u32 track_at(const struct rd_volume *volume, u64 byte, u32 *offset)
{
	return div_u64_rem(byte, rd_track_data_bytes(&volume->geometry), offset);
}

static struct rd_track *cached_track(struct rd_volume *volume, u32 index)
{
	u32 heads = volume->geometry.heads;

	return rd_cache_get(&volume->cache, index / heads, index % heads);
}

/* A block fails if any sector in it does. */
int rd_volume_read_block(struct rd_volume *volume, sector_t block, u8 *buffer,
			 struct rd_effort *effort)
{
	const struct rd_geometry *geometry = &volume->geometry;
	u32 done, piece = min_t(u32, geometry->sector_size, SECTOR_SIZE);
	int err = 0;

	if (block >= rd_volume_blocks(volume))
		return -EIO;

	mutex_lock(&volume->lock);
	for (done = 0; done < SECTOR_SIZE; done += piece) {
		u32 offset, index = track_at(volume, (u64)block * SECTOR_SIZE + done, &offset);
		const u8 *data;

		if (index >= track_count(volume)) {
			memset(buffer + done, 0, SECTOR_SIZE - done);
			break;
		}
		data = rd_volume_fetch(volume, cached_track(volume, index),
				       geometry->first_sector + offset / geometry->sector_size,
				       effort);
		if (!data) {
			volume->counters.failed_blocks++;
			err = -EIO;
			break;
		}
		memcpy(buffer + done, data + offset % geometry->sector_size, piece);
	}
	mutex_unlock(&volume->lock);
	return err;
}

/* Reads the track after @last_block's. Only once: nobody has asked for it yet. */
void rd_volume_read_ahead(struct rd_volume *volume, sector_t last_block)
{
	u32 offset, index = track_at(volume, ((u64)last_block + 1) * SECTOR_SIZE - 1, &offset) + 1;
	struct rd_effort effort = { .no_retries = true };
	struct rd_track *track;

	if (index >= track_count(volume))
		return;

	mutex_lock(&volume->lock);
	track = cached_track(volume, index);
	if (!track->reads) {
		rd_volume_fetch(volume, track, volume->geometry.first_sector, &effort);
		volume->counters.tracks_read_ahead++;
	}
	mutex_unlock(&volume->lock);
}

/* Copies out all that was found on a track, after the usual retries. */
int rd_volume_read_track(struct rd_volume *volume, u32 cylinder, u32 head,
			 struct rd_track *copy)
{
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_effort effort = {};
	struct rd_track *track;
	u32 i;

	if (!volume->format)
		return -EMEDIUMTYPE;
	if (cylinder >= geometry->cylinders || head >= geometry->heads)
		return -EINVAL;

	mutex_lock(&volume->lock);
	track = rd_cache_get(&volume->cache, cylinder, head);
	for (i = 0; i < geometry->sectors; i++)
		rd_volume_fetch(volume, track, geometry->first_sector + i, &effort);
	*copy = *track;
	mutex_unlock(&volume->lock);
	/* A track that was never captured is not one with no sectors. */
	return copy->reads ? 0 : -EIO;
}

int rd_volume_drive_status(struct rd_volume *volume, u32 *status)
{
	int err = mutex_lock_killable(&volume->lock);

	if (err)
		return err;
	err = rd_drive_get_status(volume->drive, status);
	mutex_unlock(&volume->lock);
	return err;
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
	mutex_init(&volume->lock);
	volume->capture.size = CAPTURE_BYTES;
	volume->capture.data = kvmalloc(CAPTURE_BYTES, GFP_KERNEL);
	volume->cells.size = CELLS_BYTES;
	volume->cells.data = kvmalloc(CELLS_BYTES, GFP_KERNEL);

	err = rd_cache_init(&volume->cache);
	if (!volume->capture.data || !volume->cells.data)
		err = -ENOMEM;
	if (!err)
		err = rd_volume_detect(volume, options);
	if (err) {
		rd_volume_destroy(volume);
		return ERR_PTR(err);
	}
	if (volume->format)
		rd_reader_init(&volume->reader, volume->format);
	return volume;
}

void rd_volume_destroy(struct rd_volume *volume)
{
	rd_cache_free(&volume->cache);
	kvfree(volume->cells.data);
	kvfree(volume->capture.data);
	mutex_destroy(&volume->lock);
	kvfree(volume);
}
