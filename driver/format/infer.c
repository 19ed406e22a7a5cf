// SPDX-License-Identifier: GPL-2.0
/* From the sectors that a scan has found, to those that each track is meant to have. */
#include <retrodisk/atlas.h>

/* Some controllers format a few cylinders more than their format has. */
#define EXTRA_CYLINDERS	6
/* Numbers that are lacking between two others, or before the first, are lost sectors. */
#define MAX_LOST_RUN	3
/* Up to this share of a PC disk's tracks may be odd, as those of a copy protection are. */
#define ODD_SHARE	10

static bool format_has(const struct rd_format *format, struct retrodisk_slot slot)
{
	return (u32)(slot.number - format->first_sector) < format->sectors &&
	       slot.size == format->sector_size;
}

static u32 sectors_in(const struct rd_layout *layout, const struct rd_format *format)
{
	u32 i, count = 0;

	for (i = 0; i < layout->count; i++)
		count += format_has(format, layout->sectors[i]);
	return count && rd_format_records_like(layout->format, format) ? count : 0;
}

/* Whether any sector that was found is one of @format's. Its first track does not tell. */
bool rd_scan_supports(const struct rd_scan *scan, const struct rd_format *format)
{
	u32 cylinder, head;

	for (cylinder = 0; cylinder < RD_MAX_FLOPPY_CYLINDERS; cylinder++)
		for (head = 0; head < RD_FLOPPY_SIDES; head++)
			if (sectors_in(&scan->found[cylinder][head].layout, format))
				return true;
	return false;
}

static bool matches(const struct rd_scan *scan, const struct rd_format *format, u32 heads,
		    bool allow_holes)
{
	u32 index, odd = allow_holes && format->heads ? scan->extent * heads / ODD_SHARE : 0;
	bool whole = false;

	if (!format->rpm || rd_format_is_scan(format) ||
	    (format->heads && format->heads != heads) ||
	    (format->cylinders && scan->extent > format->cylinders + EXTRA_CYLINDERS) ||
	    (format->first_track[0] && !scan->found[0][0].layout.count))
		return false;
	for (index = 0; index < (scan->extent ?: RD_MAX_FLOPPY_CYLINDERS) * heads; index++) {
		u32 cylinder = index / heads, head = index % heads;
		const struct rd_finding *finding = &scan->found[cylinder][head];
		const struct rd_format *own = rd_format_of_track(format, cylinder, head);
		const struct rd_layout *layout = &finding->layout;

		if (!layout->count && finding->looked && !allow_holes)
			return false;
		if (!layout->count)
			continue;
		if (layout->position != cylinder * scan->step)
			return false;
		if (sectors_in(layout, own) != layout->count) {
			if (!cylinder || !odd--)
				return false;
			continue;
		}
		if (layout->id_head != head || layout->id_cylinder != cylinder)
			return false;
		whole |= own == format && layout->count == format->sectors;
	}
	return whole;
}

/* The first format that has every sector found, and no more on some track; or NULL. */
const struct rd_format *rd_scan_match(const struct rd_scan *scan, u32 heads, bool allow_holes)
{
	const struct rd_format *format, *best = NULL;
	const u32 extent = scan->extent;

	for (format = rd_formats; format < rd_formats + rd_format_count; format++)
		if (matches(scan, format, heads, allow_holes) &&
		    (!best || (best->cylinders < extent && format->cylinders >= extent)))
			best = format;
	return best;
}

static u32 commonest_size(const struct rd_layout *layout)
{
	u32 i, size = 0, lead = 0;

	for (i = 0; i < layout->count; i++) {
		if (!lead)
			size = layout->sectors[i].size;
		lead += layout->sectors[i].size == size ? 1 : -1;
	}
	return size;
}

static bool is_kin(const struct rd_layout *layout, const struct rd_layout *other)
{
	return other->count && rd_format_records_like(layout->format, other->format) &&
	       commonest_size(layout) == commonest_size(other);
}

static u32 kin_with(const struct rd_scan *scan, u32 head, const struct rd_layout *own,
		    const struct retrodisk_slot *slot)
{
	u32 cylinder, count = 0;

	for (cylinder = 0; cylinder < scan->extent; cylinder++) {
		const struct rd_layout *other = &scan->found[cylinder][head].layout;

		count += (!slot || rd_layout_index(other, *slot) >= 0) && is_kin(own, other);
	}
	return count;
}

/* The sectors that over a quarter of the tracks like @own have. Returns how many are like it. */
static u32 vote(const struct rd_scan *scan, u32 head, const struct rd_layout *own,
		struct rd_layout *usual)
{
	u32 cylinder, i, kin = kin_with(scan, head, own, NULL);

	usual->count = 0;
	for (cylinder = 0; cylinder < scan->extent; cylinder++) {
		const struct rd_layout *other = &scan->found[cylinder][head].layout;

		if (!is_kin(own, other))
			continue;
		for (i = 0; i < other->count; i++)
			if (rd_layout_index(usual, other->sectors[i]) < 0 &&
			    kin_with(scan, head, own, &other->sectors[i]) * 4 > kin)
				rd_layout_add(usual, other->sectors[i]);
	}
	return kin;
}

static u32 overlap(const struct rd_layout *layout, const struct rd_layout *other)
{
	u32 i, count = 0;

	for (i = 0; i < layout->count; i++)
		count += rd_layout_index(other, layout->sectors[i]) >= 0;
	return count;
}

static bool has_room(const struct rd_layout *layout, u32 sectors, u32 size)
{
	const struct rd_format *format = layout->format;

	return rd_layout_bytes(layout) + sectors * size +
	       (layout->count + sectors) * rd_format_sector_bytes(format, 0) <=
	       rd_format_track_bytes(format);
}

/* Only if all of them fit: otherwise the numbers have gaps by design. */
static void add_lost_numbers(struct rd_layout *layout)
{
	const struct rd_layout before = *layout;
	u32 i, pass, lost = 0;

	for (pass = 0; pass < 2; pass++) {
		for (i = 0; i < before.count; i++) {
			struct retrodisk_slot slot = before.sectors[i];
			u32 from = i ? before.sectors[i - 1].number + 1 : 1;

			if (slot.number > from + MAX_LOST_RUN ||
			    (i && before.sectors[i - 1].size != slot.size))
				continue;
			while (slot.number-- > from) {
				if (pass)
					rd_layout_add(layout, slot);
				lost += !pass;
			}
		}
		if (!has_room(&before, lost, commonest_size(&before)))
			return;
	}
}

/* A track with no kin to speak of, as a boot track is, may be a known format's. */
static bool widen_to_known(struct rd_layout *layout)
{
	const struct rd_format *format, *best = NULL;

	for (format = rd_formats; format < rd_formats + rd_format_count; format++)
		if (format->rpm && !format->holes && sectors_in(layout, format) == layout->count &&
		    layout->count * 4 >= format->sectors * 3 &&
		    (!best || format->sectors < best->sectors))
			best = format;
	if (best)
		rd_layout_add_all(layout, best);
	return best;
}

/*
 * A track has what its kin have, and its own good sectors. One that is full
 * with other sectors has lost none, and one with other numbers is on its own.
 */
static void complete(struct rd_scan *scan, u32 head, const struct rd_finding *finding,
		     struct rd_layout *layout)
{
	const struct rd_layout *own = &finding->layout;
	u32 i, kin, shared, good_bytes = 0;
	bool full;

	*layout = *own;
	kin = vote(scan, head, own, layout);
	shared = overlap(own, layout);
	for (i = 0; i < own->count; i++)
		good_bytes += finding->good[i] ? own->sectors[i].size : 0;
	full = shared && shared < layout->count && good_bytes >= rd_layout_bytes(layout);
	if (!shared)
		*layout = *own;
	else if (full)
		layout->count = 0;

	for (i = 0; i < own->count; i++)
		if (finding->good[i])
			rd_layout_add(layout, own->sectors[i]);
	if (!full)
		add_lost_numbers(layout);
	if (kin <= 2 && !widen_to_known(layout) && kin * 2 < scan->extent &&
	    own->position < (scan->extent - 1) * scan->step &&
	    has_room(layout, 1, commonest_size(layout)))
		scan->caveats |= BIT(RD_CAVEAT_ODD_TRACK);
}

/* The first cylinders are the likeliest to be odd, so the way inward goes first. */
static const struct rd_finding *nearest(const struct rd_scan *scan, u32 cylinder, u32 head)
{
	u32 other;

	for (other = cylinder; other < scan->extent; other++)
		if (scan->found[other][head].layout.count)
			return &scan->found[other][head];
	for (other = cylinder; other--;)
		if (scan->found[other][head].layout.count)
			return &scan->found[other][head];
	return NULL;
}

/* The scan's geometry has the extent. A track with nothing is taken to be like its neighbours. */
void rd_scan_infer(struct rd_scan *scan, struct rd_atlas *atlas)
{
	struct rd_geometry *geometry = &scan->geometry;
	u32 index;

	memset(atlas, 0, sizeof(*atlas));
	atlas->step = scan->step;
	for (index = 0; index < geometry->cylinders * geometry->heads; index++) {
		u32 cylinder = index / geometry->heads, head = index % geometry->heads;
		const struct rd_finding *model = nearest(scan, cylinder, head);
		struct rd_layout *layout = &atlas->tracks[cylinder][head];
		u32 side = model ? head : !head;

		model = model ?: nearest(scan, cylinder, side);
		complete(scan, side, model, layout);
		if (model == &scan->found[cylinder][head])
			continue;
		layout->position = cylinder * scan->step;
		layout->id_cylinder = cylinder;
		if (side != head)
			layout->id_head = head;
	}
	rd_atlas_finish(atlas, geometry);
}
