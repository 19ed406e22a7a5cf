// SPDX-License-Identifier: GPL-2.0
/* Infers the sectors that each track of a floppy is meant to have from those that a scan found. */
#include "internal.h"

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

/* Whether any sector that was found is one of @format's. A first track's own format is ignored. */
bool rd_scan_supports(const struct rd_scan *scan, const struct rd_format *format)
{
	u32 cylinder, head;

	for (cylinder = 0; cylinder < RD_MAX_FLOPPY_CYLINDERS; cylinder++)
		for (head = 0; head < RD_FLOPPY_SIDES; head++)
			if (sectors_in(&scan->found[cylinder][head].layout, format))
				return true;
	return false;
}

/* How well a format accounts for what was found. */
enum match {
	MATCH_NONE,
	MATCH_IDS,	/* a gap has damage where the format has no sector */
	MATCH_GAPS,
};

static enum match match_count(const struct rd_slots *slots, u32 sectors)
{
	if (slots->up_to[RD_SLOT_NOISY] > sectors || slots->up_to[RD_SLOT_DISTURBED] < sectors)
		return MATCH_NONE;
	return slots->up_to[RD_SLOT_DISTURBED] == sectors ? MATCH_GAPS : MATCH_IDS;
}

static enum match match(const struct rd_scan *scan, const struct rd_format *format, u32 heads,
			bool allow_holes)
{
	u32 index, odd = allow_holes && format->heads ? scan->extent * heads / ODD_SHARE : 0;
	enum match best = MATCH_NONE;

	if (!format->rpm || rd_format_is_scan(format) ||
	    (format->heads && format->heads != heads) ||
	    (format->cylinders && scan->extent > format->cylinders + EXTRA_CYLINDERS) ||
	    (format->first_track[0] && !scan->found[0][0].layout.count))
		return MATCH_NONE;
	for (index = 0; index < scan->extent * heads; index++) {
		u32 cylinder = index / heads, head = index % heads;
		const struct rd_scan_track *scanned = &scan->found[cylinder][head];
		const struct rd_format *own = rd_format_of_track(format, cylinder, head);
		const struct rd_layout *layout = &scanned->layout;

		if (!layout->count && scanned->looked && !allow_holes)
			return MATCH_NONE;
		if (!layout->count)
			continue;
		if (layout->position != cylinder * scan->step)
			return MATCH_NONE;
		if (sectors_in(layout, own) != layout->count) {
			if (!cylinder || !odd--)
				return MATCH_NONE;
			continue;
		}
		if (layout->id_head != head || layout->id_cylinder != cylinder)
			return MATCH_NONE;
		if (own == format)
			best = max(best, match_count(&scanned->slots, format->sectors));
	}
	return best;
}

/* Returns the first format that has every sector found, and no more on some track; or NULL. */
const struct rd_format *rd_scan_match(const struct rd_scan *scan, u32 heads, bool allow_holes)
{
	const struct rd_format *format, *best = NULL;
	const u32 extent = scan->extent;
	enum match most = MATCH_NONE;

	for (format = rd_formats; format < rd_formats + rd_format_count; format++) {
		enum match own = match(scan, format, heads, allow_holes);

		if (own > most || (own && own == most && best->cylinders < extent &&
				   format->cylinders >= extent)) {
			most = own;
			best = format;
		}
	}
	return best;
}

/* Counts the tracks on @head that are like @own, and that have @slot unless it is NULL. */
static u32 count_similar(const struct rd_scan *scan, u32 head, const struct rd_layout *own,
			 const struct retrodisk_slot *slot)
{
	u32 cylinder, count = 0;

	for (cylinder = 0; cylinder < scan->extent; cylinder++) {
		const struct rd_layout *other = &scan->found[cylinder][head].layout;

		count += (!slot || rd_layout_index(other, *slot) >= 0) &&
			 rd_layout_is_similar(own, other);
	}
	return count;
}

/*
 * Gives @usual the sectors that over a quarter of the tracks like @own have. Returns how
 * many tracks are like @own.
 */
static u32 find_usual_sectors(const struct rd_scan *scan, u32 head, const struct rd_layout *own,
			      struct rd_layout *usual)
{
	u32 cylinder, i, similar = count_similar(scan, head, own, NULL);

	usual->count = 0;
	for (cylinder = 0; cylinder < scan->extent; cylinder++) {
		const struct rd_layout *other = &scan->found[cylinder][head].layout;

		if (!rd_layout_is_similar(own, other))
			continue;
		for (i = 0; i < other->count; i++)
			if (rd_layout_index(usual, other->sectors[i]) < 0 &&
			    count_similar(scan, head, own, &other->sectors[i]) * 4 > similar)
				rd_layout_add(usual, other->sectors[i]);
	}
	return similar;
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

/*
 * Fills short gaps in the sector numbers, if all those sectors fit. If not, the gaps are
 * by design.
 */
static void add_lost_numbers(struct rd_layout *layout)
{
	struct rd_layout filled = *layout;
	u32 i, lost = 0;

	for (i = 0; i < layout->count; i++) {
		struct retrodisk_slot slot = layout->sectors[i];
		u32 from = i ? layout->sectors[i - 1].number + 1 : 1;

		if (slot.number > from + MAX_LOST_RUN ||
		    (i && layout->sectors[i - 1].size != slot.size))
			continue;
		for (; slot.number-- > from; lost++)
			rd_layout_add(&filled, slot);
	}
	if (has_room(layout, lost, rd_layout_commonest_size(layout)))
		*layout = filled;
}

/* Gives @layout the sectors of the smallest known format of which it has at least @eighths. */
static bool widen_to_known(struct rd_layout *layout, u32 eighths)
{
	const struct rd_format *format, *best = NULL;

	for (format = rd_formats; format < rd_formats + rd_format_count; format++)
		if (format->rpm && !format->holes && sectors_in(layout, format) == layout->count &&
		    layout->count * 8 >= format->sectors * eighths &&
		    (!best || format->sectors < best->sectors))
			best = format;
	if (best)
		rd_layout_add_all(layout, best);
	return best;
}

/* Counts the tracks like @layout that have more slots of @kind than it has sectors. */
static u32 count_with_more_slots(const struct rd_scan *scan, u32 head,
				 const struct rd_layout *layout, enum rd_slot_kind kind,
				 u32 *first_is_lost)
{
	u32 cylinder, count = 0;

	*first_is_lost = 0;
	for (cylinder = 0; cylinder < scan->extent; cylinder++) {
		const struct rd_scan_track *other = &scan->found[cylinder][head];

		if (!rd_layout_is_similar(layout, &other->layout) ||
		    other->slots.up_to[kind] <= layout->count)
			continue;
		count++;
		*first_is_lost += other->slots.first_is_lost;
	}
	return count;
}

/*
 * Adds a first or last sector whose ID most of the @similar tracks have lost. The
 * evidence must be slots of the kind @enough; or any damage, if some track has the
 * number.
 */
static bool add_lost_end(const struct rd_scan *scan, u32 head, struct rd_layout *layout,
			 u32 similar, enum rd_slot_kind enough)
{
	const u32 size = rd_layout_commonest_size(layout), low = layout->sectors[0].number;
	const u32 high = layout->sectors[layout->count - 1].number;
	const struct retrodisk_slot before = { low - 1, size }, behind = { high + 1, size };
	const bool has_before = low && count_similar(scan, head, layout, &before);
	const bool is_seen = has_before || count_similar(scan, head, layout, &behind);
	u32 first_is_lost;

	if (count_with_more_slots(scan, head, layout, is_seen ? RD_SLOT_DISTURBED : enough,
				  &first_is_lost) * 4 <= similar)
		return false;
	if (is_seen ? has_before : low && first_is_lost * 4 > similar)
		return rd_layout_add(layout, before);
	return behind.number < RD_SECTOR_NUMBERS && rd_layout_add(layout, behind);
}

/* A file that only lists sectors has no gaps to tell of a lost one, so known formats count too. */
static void add_lost_ends(struct rd_scan *scan, u32 head, struct rd_layout *layout, u32 similar)
{
	u32 first_is_lost;
	bool is_known;

	while (add_lost_end(scan, head, layout, similar, RD_SLOT_DATA))
		;
	is_known = widen_to_known(layout, 7);
	if (count_with_more_slots(scan, head, layout, RD_SLOT_NOISY, &first_is_lost) * 4 > similar)
		scan->caveats |= BIT(RD_CAVEAT_MORE_SECTORS);
	while (!is_known && add_lost_end(scan, head, layout, similar, RD_SLOT_NOISY))
		;
}

/*
 * A track gets the sectors that similar tracks have, and its own good ones. A track that
 * is full with other sectors has lost none, and a track that shares no number with the
 * others keeps its own.
 */
static void complete_layout(struct rd_scan *scan, u32 head, const struct rd_scan_track *scanned,
			    struct rd_layout *layout)
{
	const struct rd_layout *own = &scanned->layout;
	u32 i, similar, shared, good_bytes = 0;
	bool full;

	*layout = *own;
	similar = find_usual_sectors(scan, head, own, layout);
	shared = overlap(own, layout);
	for (i = 0; i < own->count; i++)
		good_bytes += (scanned->good >> i & 1) ? own->sectors[i].size : 0;
	full = shared && shared < layout->count && good_bytes >= rd_layout_bytes(layout);
	if (!shared)
		*layout = *own;
	else if (full)
		layout->count = 0;

	for (i = 0; i < own->count; i++)
		if (scanned->good >> i & 1)
			rd_layout_add(layout, own->sectors[i]);
	if (!full)
		add_lost_numbers(layout);
	if (!full && shared)
		add_lost_ends(scan, head, layout, similar);
	/* A track with few like it, such as a boot track, may be in a known format. */
	if (similar <= 2 && !widen_to_known(layout, 6) && similar * 2 < scan->extent &&
	    own->position < (scan->extent - 1) * scan->step &&
	    has_room(layout, 1, rd_layout_commonest_size(layout)))
		scan->caveats |= BIT(RD_CAVEAT_ODD_TRACK);
}

/* The first cylinders are the likeliest to be odd, so the search goes inward first. */
static const struct rd_scan_track *nearest(const struct rd_scan *scan, u32 cylinder, u32 head)
{
	const struct rd_scan_track *track = rd_scan_nearest(scan, cylinder, head, 1);

	if (!track)
		track = rd_scan_nearest(scan, cylinder, head, -1);
	return track;
}

/*
 * Fills in @map for the cylinders and heads of the scan's geometry. A track with no
 * sectors is taken to be like its neighbours.
 */
void rd_scan_infer(struct rd_scan *scan, struct rd_track_map *map)
{
	struct rd_geometry *geometry = &scan->geometry;
	u32 index;

	memset(map, 0, sizeof(*map));
	map->step = scan->step;
	for (index = 0; index < geometry->cylinders * geometry->heads; index++) {
		u32 cylinder = index / geometry->heads, head = index % geometry->heads;
		const struct rd_scan_track *model = nearest(scan, cylinder, head);
		struct rd_layout *layout = &map->tracks[cylinder][head];
		u32 side = model ? head : !head;

		if (!model)
			model = nearest(scan, cylinder, side);
		complete_layout(scan, side, model, layout);
		if (model == &scan->found[cylinder][head])
			continue;
		layout->position = cylinder * scan->step;
		layout->id_cylinder = cylinder + scan->first_id;
		if (side != head)
			layout->id_head = head;
	}
	rd_track_map_finish(map, geometry);
}
