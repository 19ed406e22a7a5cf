// SPDX-License-Identifier: GPL-2.0
/* Maps blocks to sectors, in cylinder, head and sector-number order. */
#include <linux/blk_types.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "internal.h"

/* Half as much again as the densest MFM track, to leave room for noise. */
#define CAPTURE_BYTES	(144 * SZ_1K)
#define CELLS_BYTES	(40 * SZ_1K)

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
	return (u64)rd_volume_user_cylinders(volume) * volume->geometry.heads *
	       rd_track_data_bytes(&volume->geometry);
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
	u32 size = volume->geometry.sector_size, piece = min_t(u32, size, SECTOR_SIZE);
	u64 at = (u64)block * SECTOR_SIZE;
	u32 done;

	if (block >= rd_volume_blocks(volume))
		return -EIO;
	for (done = 0; done < SECTOR_SIZE && at + done < rd_volume_bytes(volume); done += piece) {
		u32 offset, sector = div_u64_rem(at + done, size, &offset);
		const u8 *data;

		data = rd_volume_fetch(volume, rd_table_locate(volume->table, sector), effort);
		if (!data) {
			volume->counters.failed_blocks++;
			return -EIO;
		}
		memcpy(buffer + done, data + offset, piece);
	}
	memset(buffer + done, 0, SECTOR_SIZE - done);
	return 0;
}

/* Reads the track after @last_block's. Only once: nobody has asked for it yet. */
void rd_volume_read_ahead(struct rd_volume *volume, sector_t last_block)
{
	u32 track_bytes = rd_track_data_bytes(&volume->geometry), index;
	struct rd_track *track;

	if (last_block >= rd_volume_blocks(volume))
		return;
	index = div_u64(((u64)last_block + 1) * SECTOR_SIZE - 1, track_bytes) + 1;
	if ((u64)index * track_bytes >= rd_volume_bytes(volume))
		return;
	track = rd_volume_track(volume, index);
	if (!track->reads) {
		rd_volume_read_once(volume, track);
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
	if (!format)
		return;
	rd_reader_init(&volume->reader, format);
	if (volume->scribe) {
		rd_writer_init(&volume->scribe->writer, format);
		volume->scribe->ids_vary = false;
	}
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
	if (options->writable)
		volume->scribe = kvzalloc(sizeof(*volume->scribe), GFP_KERNEL);

	err = rd_cache_init(&volume->cache);
	if (!volume->capture.data || !volume->cells.data || (options->writable && !volume->scribe))
		err = -ENOMEM;
	if (!err) {
		mutex_lock(&volume->lock);
		err = rd_volume_detect(volume, options);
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
	kvfree(volume->scribe);
	kvfree(volume->cells.data);
	kvfree(volume->capture.data);
	mutex_destroy(&volume->lock);
	kvfree(volume);
}
