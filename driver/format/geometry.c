// SPDX-License-Identifier: GPL-2.0
/* Which sector holds which bytes of the block device. */
#include <retrodisk/atlas.h>

static const struct rd_layout *layout_at(const struct rd_geometry *geometry, u32 track)
{
	return rd_layout_of(geometry, track / geometry->heads, track % geometry->heads);
}

u32 rd_geometry_sectors(const struct rd_geometry *geometry, u32 track)
{
	const struct rd_layout *layout = layout_at(geometry, track);

	if (!geometry->atlas)
		return geometry->sectors;
	return layout ? layout->count : 0;
}

/* @track may be the one after the last. */
u64 rd_geometry_offset(const struct rd_geometry *geometry, u32 track)
{
	const struct rd_layout *layout;

	if (!geometry->atlas)
		return (u64)track * rd_track_data_bytes(geometry);
	layout = layout_at(geometry, track);
	return layout ? layout->offset : geometry->atlas->bytes;
}

struct rd_spot rd_geometry_spot(const struct rd_geometry *geometry, u32 track, u32 index)
{
	const struct rd_layout *layout = layout_at(geometry, track);
	struct rd_spot spot = { track, index, .start = rd_geometry_offset(geometry, track) };
	u32 i;

	if (!layout) {
		spot.number = geometry->first_sector + index;
		spot.size = geometry->sector_size;
		spot.start += index * spot.size;
		return spot;
	}
	for (i = 0; i < index; i++)
		spot.start += layout->sectors[i].size;
	spot.number = layout->sectors[index].number;
	spot.size = layout->sectors[index].size;
	return spot;
}

/* @byte is on the disk. */
struct rd_spot rd_geometry_find(const struct rd_geometry *geometry, u64 byte)
{
	u32 low = 0, high = geometry->cylinders * geometry->heads, index = 0;
	const struct rd_layout *layout;

	if (!geometry->atlas) {
		u32 sector = div_u64(byte, geometry->sector_size);

		return rd_geometry_spot(geometry, sector / geometry->sectors,
					sector % geometry->sectors);
	}
	while (high - low > 1) {
		u32 middle = (low + high) / 2;

		if (layout_at(geometry, middle)->offset <= byte)
			low = middle;
		else
			high = middle;
	}
	layout = layout_at(geometry, low);
	for (byte -= layout->offset; byte >= layout->sectors[index].size; index++)
		byte -= layout->sectors[index].size;
	return rd_geometry_spot(geometry, low, index);
}

bool rd_geometry_holds(const struct rd_geometry *geometry, u32 track,
		       const struct retrodisk_sector *sector)
{
	const struct rd_layout *layout = layout_at(geometry, track);

	if (geometry->atlas)
		return layout && rd_layout_index(layout, rd_sector_slot(sector)) >= 0;
	return sector->number - geometry->first_sector < geometry->sectors &&
	       sector->size == geometry->sector_size;
}

/* Whether more could be had of @track. Without a @geometry, that goes by what it has. */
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

/* Sets what @track's IDs are to say. Returns the drive's cylinder that has it. */
u32 rd_geometry_aim(const struct rd_geometry *geometry, struct rd_track *track)
{
	const struct rd_layout *layout = rd_layout_of(geometry, track->cylinder, track->head);
	const struct rd_head_quirk *quirk = &geometry->quirks[track->head];

	if (layout) {
		track->id_cylinder = layout->id_cylinder;
		track->id_head = layout->id_head;
		return layout->position;
	}
	track->id_head = track->head + quirk->head_offset;
	if (geometry->atlas)
		return track->cylinder * geometry->atlas->step;
	if (geometry->numbers_blocks) {
		track->blocks = geometry->sectors;
		track->first_block = rd_track_index(track, geometry) * geometry->sectors;
	}
	if (track->detour)
		return (rd_track_index(track, geometry) + track->detour) / geometry->heads +
		       geometry->reserved_cylinders;
	return track->cylinder + geometry->reserved_cylinders - quirk->cylinder_offset;
}
