// SPDX-License-Identifier: GPL-2.0
/* The volume's format and size, and which sector and cached track hold a block. */
#include <linux/slab.h>

#include "internal.h"

/* Gives the cylinders before the spares. There are none while a format is unfinished. */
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

/* A last partial block counts. */
sector_t rd_volume_blocks(const struct rd_volume *volume)
{
	return (rd_volume_bytes(volume) + SECTOR_SIZE - 1) >> SECTOR_SHIFT;
}

/* Gives the sector that holds the data of @loc, which is itself or a spare. */
struct rd_location rd_volume_remap(const struct rd_volume *volume, const struct rd_location *loc)
{
	u32 sector, sectors = volume->geometry.sectors;

	if (!volume->table)
		return *loc;
	sector = rd_table_locate(volume->table, loc->track * sectors + loc->index);
	return rd_geometry_locate(&volume->geometry, sector / sectors, sector % sectors);
}

/* Gives a track from the cache, which is empty if it has not been read. */
struct rd_track *rd_volume_track(struct rd_volume *volume, u32 index)
{
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_track *track = rd_cache_get(&volume->cache, index / geometry->heads,
					      index % geometry->heads);

	rd_geometry_map_track(geometry, track);
	return track;
}

/* The volume forgets all that it has read in another format. */
void rd_volume_set_format(struct rd_volume *volume, const struct rd_format *format,
			  const struct rd_geometry *geometry)
{
	volume->format = format;
	volume->geometry = *geometry;
	memset(volume->positions, 0, sizeof(volume->positions));
	rd_cache_drop(&volume->cache);
	if (volume->writer)
		volume->writer->ids_vary = false;
}

/* Leaves the volume with no blocks, and with all the tracks that the drive has. */
void rd_volume_forget_format(struct rd_volume *volume)
{
	const struct rd_geometry drive = {
		.cylinders = volume->model->cylinders,
		.heads = volume->settings->heads ?: rd_drive_max_heads(volume->info),
	};

	kvfree(volume->table);
	volume->table = NULL;
	volume->table_stale = false;
	rd_volume_set_format(volume, NULL, &drive);
}

/* The reader and the encoder know a format by its address, so they must be told of a change. */
void rd_volume_reset_codecs(struct rd_volume *volume)
{
	volume->reader.format = NULL;
	if (volume->writer)
		volume->writer->encoder.format = NULL;
}

/**
 * rd_volume_offer_format() - make a user's format known, for later requests to name
 * @volume: the volume
 * @format: the format, which is checked and copied. It replaces the last one offered.
 *
 * Return: 0, or -EINVAL with a message.
 */
int rd_volume_offer_format(struct rd_volume *volume, const struct rd_format *format)
{
	struct rd_format_error error = rd_format_validate_user(format);

	if (error.text)
		return rd_report(volume->log, -EINVAL, "the format's %s: %s", error.key,
				 error.text);
	volume->offered = *format;
	rd_volume_reset_codecs(volume);
	return 0;
}

/* Looks at the offered format, then at the disk's own, and then in the catalogue. */
const struct rd_format *rd_volume_find_format(const struct rd_volume *volume, const char *name)
{
	const struct rd_format *own = volume->format, *offered = &volume->offered;

	if (offered->version && !strcasecmp(name, offered->name) &&
	    (!own || memcmp(own, offered, sizeof(*own))))
		return offered;
	return own && !strcasecmp(name, own->name) ? own : rd_format_find(name);
}
