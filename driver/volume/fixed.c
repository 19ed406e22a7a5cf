// SPDX-License-Identifier: GPL-2.0
/* The operations of a hard disk. */
#include <linux/sizes.h>

#include "internal.h"

/* The cache holds two cylinders of the largest drive. */
static int fixed_init(struct rd_volume *volume)
{
	return rd_cache_init(&volume->cache, 2 * RD_MAX_HEADS);
}

static u32 fixed_track_bytes(const struct rd_volume *volume, const struct rd_format *format)
{
	return volume->model->track_bytes;
}

static const struct rd_format *fixed_write_format(const struct rd_volume *volume,
						  const struct rd_track *track,
						  const struct retrodisk_sector *sector)
{
	return volume->format;
}

static int fixed_write_sectors(struct rd_volume *volume, struct rd_track *track,
			       struct rd_job *jobs, u32 count)
{
	const u32 refused = RETRODISK_SECTOR_BAD_FLAG | RETRODISK_SECTOR_REDIRECTED |
			    RETRODISK_SECTOR_FOREIGN;
	int ret;

	/*
	 * Reading first costs a revolution, so it is only for what cannot be foreseen,
	 * and for the last cylinder, which may be in another format with the same IDs.
	 */
	if (!track->reads && !volume->table && track->cylinder == volume->geometry.cylinders - 1)
		rd_volume_read_recover(volume, track);
	if (!track->reads && (volume->writer->ids_vary || !volume->positions[jobs->number]))
		rd_volume_read_once(volume, track);
	ret = rd_volume_write_fields(volume, track, jobs, count,
				     refused | RETRODISK_SECTOR_ALTERNATE);
	if (ret != RD_MISCOMPARE || !rd_track_is_redirected(track))
		return ret;
	track = rd_volume_alternate(volume, track);
	if (!track)
		return -EIO;
	if (!track->reads)
		rd_volume_read_once(volume, track);
	return rd_volume_write_fields(volume, track, jobs, count, refused);
}

const struct rd_media_ops rd_fixed_ops = {
	.has_spares = true,
	/* This is half as much again as the densest MFM track, to leave room for noise. */
	.capture_bytes = 144 * SZ_1K,
	.cells_bytes = 40 * SZ_1K,
	.max_request_blocks = RD_MAX_REQUEST_BLOCKS,
	.init = fixed_init,
	.detect = rd_fixed_detect,
	.track_bytes = fixed_track_bytes,
	.write_format = fixed_write_format,
	.write_sectors = fixed_write_sectors,
};
