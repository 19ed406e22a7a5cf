// SPDX-License-Identifier: GPL-2.0
/* The layouts of a floppy's tracks. */
#include "internal.h"

/**
 * rd_format_of_track() - get the format of one track of a floppy
 * @format: the disk's format
 * @cylinder: the track's cylinder
 * @head: the track's head
 *
 * Context: Any context.
 * Return: @format, unless this is the first track and @format names another for that.
 */
const struct rd_format *rd_format_of_track(const struct rd_format *format, u32 cylinder, u32 head)
{
	return format->first_track[0] && !cylinder && !head ? rd_format_find(format->first_track) :
							   format;
}

/* Returns the index of @slot among the layout's sectors, or -1 if it is not there. */
int rd_layout_index(const struct rd_layout *layout, struct retrodisk_slot slot)
{
	int i = layout->count;

	while (i-- && (layout->sectors[i].number != slot.number ||
		       layout->sectors[i].size != slot.size))
		;
	return i;
}

u32 rd_layout_bytes(const struct rd_layout *layout)
{
	u32 i, bytes = 0;

	for (i = 0; i < layout->count; i++)
		bytes += layout->sectors[i].size;
	return bytes;
}

/* Adds a sector, in order. Returns false if its number is there already, or if there is no room. */
bool rd_layout_add(struct rd_layout *layout, struct retrodisk_slot slot)
{
	u32 at = 0;

	while (at < layout->count && layout->sectors[at].number < slot.number)
		at++;
	if ((at < layout->count && layout->sectors[at].number == slot.number) ||
	    layout->count == ARRAY_SIZE(layout->sectors) ||
	    rd_layout_bytes(layout) + slot.size > RD_MAX_TRACK_BYTES)
		return false;
	memmove(&layout->sectors[at + 1], &layout->sectors[at],
		(layout->count++ - at) * sizeof(slot));
	layout->sectors[at] = slot;
	return true;
}

void rd_layout_add_all(struct rd_layout *layout, const struct rd_format *format)
{
	struct retrodisk_slot slot = { format->first_sector, format->sector_size };

	for (; slot.number < format->first_sector + format->sectors; slot.number++)
		rd_layout_add(layout, slot);
}

/**
 * rd_layout_commonest_size() - get the sector size of a track
 * @layout: the track's layout
 *
 * Context: Any context.
 * Return: The size that over half of its sectors have, or else that of one of them; 0 if it has
 * none.
 */
u32 rd_layout_commonest_size(const struct rd_layout *layout)
{
	u32 i, size = 0, lead = 0;

	for (i = 0; i < layout->count; i++) {
		if (!lead)
			size = layout->sectors[i].size;
		lead += layout->sectors[i].size == size ? 1 : -1;
	}
	return size;
}

/* Whether @other has sectors, of the same recording and size. */
bool rd_layout_is_similar(const struct rd_layout *layout, const struct rd_layout *other)
{
	return other->count && rd_format_records_like(layout->format, other->format) &&
	       rd_layout_commonest_size(layout) == rd_layout_commonest_size(other);
}

/**
 * rd_layout_is_read() - tell whether a track has been read in full
 * @layout: the sectors that it is meant to have
 * @track: the track
 *
 * Context: Any context.
 * Return: True if @track has a settled copy of each.
 */
bool rd_layout_is_read(const struct rd_layout *layout, const struct rd_track *track)
{
	u32 i;

	for (i = 0; i < layout->count; i++) {
		const struct retrodisk_sector *sector;

		sector = rd_track_find(track, layout->sectors[i].number, layout->sectors[i].size);
		if (!sector || !rd_sector_is_settled(sector))
			return false;
	}
	return true;
}

/**
 * rd_track_map_init() - make the track map of a floppy that is just as its format says
 * @map: gets the layouts
 * @format: the format
 * @step: the drive's cylinders from one of the disk's to the next
 * @geometry: has the cylinders and heads; see rd_track_map_finish() for what it gets
 *
 * Context: Any context.
 */
void rd_track_map_init(struct rd_track_map *map, const struct rd_format *format, u32 step,
		       struct rd_geometry *geometry)
{
	u32 index;

	memset(map, 0, sizeof(*map));
	map->step = step;
	for (index = 0; index < geometry->cylinders * geometry->heads; index++) {
		u32 cylinder = index / geometry->heads, head = index % geometry->heads;
		struct rd_layout *layout = &map->tracks[cylinder][head];
		const struct rd_format *own = rd_format_of_track(format, cylinder, head);

		layout->format = own;
		layout->position = cylinder * step;
		layout->id_cylinder = cylinder;
		layout->id_head = head;
		rd_layout_add_all(layout, own);
	}
	rd_track_map_finish(map, geometry);
}

static u32 tracks_like(const struct rd_track_map *map, u32 cylinders,
		       const struct rd_layout *layout)
{
	u32 cylinder, count = 0;

	for (cylinder = 0; cylinder < cylinders; cylinder++) {
		const struct rd_layout *other = &map->tracks[cylinder][0];

		count += other->count == layout->count &&
			 other->sectors[0].size == layout->sectors[0].size;
	}
	return count;
}

/**
 * rd_track_map_finish() - work out a track map's offsets, once its layouts are set
 * @map: the track map, which must outlive @geometry
 * @geometry: has the cylinders and heads; gets @map, and the sectors of its commonest track
 *
 * Context: Any context.
 */
void rd_track_map_finish(struct rd_track_map *map, struct rd_geometry *geometry)
{
	u32 index, most = 0;

	map->bytes = 0;
	geometry->map = map;
	for (index = 0; index < geometry->cylinders * geometry->heads; index++) {
		u32 head = index % geometry->heads;
		struct rd_layout *layout = &map->tracks[index / geometry->heads][head];
		u32 alike = head || !layout->count ? 0 :
			    tracks_like(map, geometry->cylinders, layout);

		layout->offset = map->bytes;
		map->bytes += rd_layout_bytes(layout);
		if (!layout->count || alike < most)
			continue;
		most = alike;
		geometry->sectors = layout->count;
		geometry->first_sector = layout->sectors[0].number;
		geometry->sector_size = layout->sectors[0].size;
	}
}

/* Does the work of rd_geometry_map_track() for a geometry that has a map. */
u32 rd_track_map_place(const struct rd_geometry *geometry, struct rd_track *track)
{
	const struct rd_layout *layout = rd_layout_of(geometry, track->cylinder, track->head);

	if (!layout)
		return track->cylinder * geometry->map->step;
	track->id_cylinder = layout->id_cylinder;
	track->id_head = layout->id_head;
	return layout->position;
}
