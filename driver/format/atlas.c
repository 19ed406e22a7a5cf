// SPDX-License-Identifier: GPL-2.0
/* The layouts of a floppy's tracks. */
#include <retrodisk/atlas.h>

const struct rd_format *rd_format_of_track(const struct rd_format *format, u32 cylinder, u32 head)
{
	return format->first_track[0] && !cylinder && !head ? rd_format_find(format->first_track) :
							   format;
}

/* -1 if @layout lacks it. */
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

/* A number is there once at most. False if it was there, or if there is no room. */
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

/* Whether @track has a good copy of each of its sectors. */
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

/* As @format has it, on the cylinders and heads of @geometry. */
void rd_atlas_draw(struct rd_atlas *atlas, const struct rd_format *format, u32 step,
		   struct rd_geometry *geometry)
{
	u32 index;

	memset(atlas, 0, sizeof(*atlas));
	atlas->step = step;
	for (index = 0; index < geometry->cylinders * geometry->heads; index++) {
		u32 cylinder = index / geometry->heads, head = index % geometry->heads;
		struct rd_layout *layout = &atlas->tracks[cylinder][head];
		const struct rd_format *own = rd_format_of_track(format, cylinder, head);

		layout->format = own;
		layout->position = cylinder * step;
		layout->id_cylinder = cylinder;
		layout->id_head = head;
		rd_layout_add_all(layout, own);
	}
	rd_atlas_finish(atlas, geometry);
}

static u32 tracks_like(const struct rd_atlas *atlas, u32 cylinders, const struct rd_layout *layout)
{
	u32 cylinder, count = 0;

	for (cylinder = 0; cylinder < cylinders; cylinder++) {
		const struct rd_layout *other = &atlas->tracks[cylinder][0];

		count += other->count == layout->count &&
			 other->sectors[0].size == layout->sectors[0].size;
	}
	return count;
}

/* Works out the offsets, and makes @geometry, which has its extent, that of @atlas. */
void rd_atlas_finish(struct rd_atlas *atlas, struct rd_geometry *geometry)
{
	u32 index, most = 0;

	atlas->bytes = 0;
	geometry->atlas = atlas;
	for (index = 0; index < geometry->cylinders * geometry->heads; index++) {
		u32 head = index % geometry->heads;
		struct rd_layout *layout = &atlas->tracks[index / geometry->heads][head];
		u32 alike = head || !layout->count ? 0 :
			    tracks_like(atlas, geometry->cylinders, layout);

		layout->offset = atlas->bytes;
		atlas->bytes += rd_layout_bytes(layout);
		if (!layout->count || alike < most)
			continue;
		most = alike;
		geometry->sectors = layout->count;
		geometry->first_sector = layout->sectors[0].number;
		geometry->sector_size = layout->sectors[0].size;
	}
}
