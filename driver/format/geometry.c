// SPDX-License-Identifier: GPL-2.0
/* Which sector holds which bytes of the block device. */
#include "internal.h"

/* The sectors of one track. Without a layout, they are of one size and numbered in a row. */
struct sector_list {
	u64 start;
	u32 count;
	const struct rd_layout *layout;
};

static struct sector_list sectors_of(const struct rd_geometry *geometry, u32 track)
{
	const struct rd_layout *layout;

	if (!geometry->map)
		return (struct sector_list) { (u64)track * rd_track_data_bytes(geometry),
					      geometry->sectors };
	layout = rd_layout_of(geometry, track / geometry->heads, track % geometry->heads);
	if (!layout)
		return (struct sector_list) { geometry->map->bytes };
	return (struct sector_list) { layout->offset, layout->count, layout };
}

static struct retrodisk_slot slot_at(const struct rd_geometry *geometry,
				     const struct sector_list *list, u32 index)
{
	if (list->layout)
		return list->layout->sectors[index];
	return (struct retrodisk_slot) { geometry->first_sector + index, geometry->sector_size };
}

/**
 * rd_geometry_sectors() - count the sectors of a track
 * @geometry: the disk's geometry
 * @track: the track's number
 *
 * Context: Any context.
 * Return: How many it is meant to have; 0 beyond the end of a track map.
 */
u32 rd_geometry_sectors(const struct rd_geometry *geometry, u32 track)
{
	return sectors_of(geometry, track).count;
}

/**
 * rd_geometry_offset() - find where a track starts in the block device
 * @geometry: the disk's geometry
 * @track: the track's number, which may be the one after the last
 *
 * Context: Any context.
 * Return: The offset in bytes.
 */
u64 rd_geometry_offset(const struct rd_geometry *geometry, u32 track)
{
	return sectors_of(geometry, track).start;
}

/**
 * rd_geometry_locate() - find a sector by its place in a track
 * @geometry: the disk's geometry
 * @track: the track's number
 * @index: which of the track's sectors, counted from 0 in the order of their numbers
 *
 * Context: Any context.
 * Return: The sector's location.
 */
struct rd_location rd_geometry_locate(const struct rd_geometry *geometry, u32 track, u32 index)
{
	const struct sector_list list = sectors_of(geometry, track);
	const struct retrodisk_slot slot = slot_at(geometry, &list, index);
	struct rd_location loc = { track, index, slot.number, slot.size, list.start };

	while (index--)
		loc.start += slot_at(geometry, &list, index).size;
	return loc;
}

/**
 * rd_geometry_find() - find the sector that holds a byte of the block device
 * @geometry: the disk's geometry
 * @byte: the byte's offset, which must be on the disk
 *
 * Context: Any context.
 * Return: The sector's location.
 */
struct rd_location rd_geometry_find(const struct rd_geometry *geometry, u64 byte)
{
	/* This first guess is right if all tracks are alike. The loops correct it for others. */
	u32 sector = div_u64(byte, geometry->sector_size);
	u32 index, track = sector / geometry->sectors;
	struct rd_location loc;

	while (rd_geometry_offset(geometry, track) > byte)
		track--;
	while (rd_geometry_offset(geometry, track + 1) <= byte)
		track++;
	index = min(sector % geometry->sectors, rd_geometry_sectors(geometry, track) - 1);
	loc = rd_geometry_locate(geometry, track, index);
	while (byte - loc.start >= loc.size)
		loc = rd_geometry_locate(geometry, track, loc.index + (byte < loc.start ? -1 : 1));
	return loc;
}

/**
 * rd_geometry_holds() - tell whether a sector is part of the block device
 * @geometry: the disk's geometry
 * @track: the number of the track that has the sector
 * @sector: the sector
 *
 * Context: Any context.
 * Return: True if that track is meant to have a sector of this number and size.
 */
bool rd_geometry_holds(const struct rd_geometry *geometry, u32 track,
		       const struct retrodisk_sector *sector)
{
	const struct sector_list list = sectors_of(geometry, track);
	u32 i;

	for (i = 0; i < list.count; i++) {
		const struct retrodisk_slot slot = slot_at(geometry, &list, i);

		if (slot.number == sector->number && slot.size == sector->size)
			return true;
	}
	return false;
}

/**
 * rd_geometry_lacks() - tell whether another read could improve a track
 * @geometry: the disk's geometry, or NULL to go only by the sectors that @track has
 * @track: the track
 *
 * Context: Any context.
 * Return: True if @track is empty, lacks a sector of @geometry, or has one that is not settled.
 */
bool rd_geometry_lacks(const struct rd_geometry *geometry, const struct rd_track *track)
{
	u32 i, held = 0, index = geometry ? rd_track_index(track, geometry) : 0;

	for (i = 0; i < track->count; i++) {
		if (!rd_sector_is_settled(&track->sectors[i]))
			return true;
		held += geometry && rd_geometry_holds(geometry, index, &track->sectors[i]);
	}
	return !track->count || (geometry && held < rd_geometry_sectors(geometry, index));
}

/**
 * rd_geometry_map_track() - find a track on the drive
 * @geometry: the disk's geometry
 * @track: gets what its IDs are to say
 *
 * Context: Any context.
 * Return: The drive's cylinder that has the track. rd_geometry_head() gives the head.
 */
u32 rd_geometry_map_track(const struct rd_geometry *geometry, struct rd_track *track)
{
	const struct rd_head_quirk *quirk = &geometry->quirks[track->head];

	track->id_head = track->head + quirk->head_offset;
	if (geometry->map)
		return rd_track_map_place(geometry, track);
	if (geometry->numbers_blocks) {
		track->blocks = geometry->sectors;
		track->first_block = rd_track_index(track, geometry) * geometry->sectors;
	}
	if (track->displacement)
		return (rd_track_index(track, geometry) + track->displacement) / geometry->heads +
		       geometry->reserved_cylinders;
	return track->cylinder + geometry->reserved_cylinders - quirk->cylinder_offset;
}
