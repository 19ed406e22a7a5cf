// SPDX-License-Identifier: GPL-2.0
/*
 * Puts the tracks that a scan has seen where their IDs say, which is not always
 * where they lie. IBM's formats skip a bad cylinder, and a capture may have lost
 * a step or begun some cylinders in.
 */
#include "internal.h"

/* IBM's mark on a cylinder that is not in use. */
#define BAD_CYLINDER_ID	0xff

/* Returns the distance from where a track was seen to the cylinder that its IDs name. */
static int shift_of(const struct rd_scan *scan, u32 cylinder, u32 head)
{
	return scan->seen[cylinder][head].layout.id_cylinder - scan->first_id - cylinder;
}

static bool has_shift(const struct rd_scan *scan, u32 cylinder, u32 head, int shift)
{
	return cylinder < RD_MAX_FLOPPY_CYLINDERS && scan->seen[cylinder][head].layout.count &&
	       shift_of(scan, cylinder, head) == shift;
}

static u32 tracks_with_shift(const struct rd_scan *scan, u32 head, int shift)
{
	u32 cylinder, count = 0;

	for (cylinder = 0; cylinder < RD_MAX_FLOPPY_CYLINDERS; cylinder++)
		count += has_shift(scan, cylinder, head, shift);
	return count;
}

/* Counts the cylinders up to the last of @tracks that has sectors. */
u32 rd_scan_extent(const struct rd_scan_track tracks[][RD_FLOPPY_SIDES])
{
	u32 extent = RD_MAX_FLOPPY_CYLINDERS;

	while (extent && !tracks[extent - 1][0].layout.count &&
	       !tracks[extent - 1][1].layout.count)
		extent--;
	return extent;
}

bool rd_is_usual_extent(u32 cylinders)
{
	return cylinders == 35 || cylinders == 40 || cylinders == 77 || cylinders == 80;
}

/* The cylinder in the IDs of a track that was seen, on side 0 if that has any. */
static u32 id_at(const struct rd_scan *scan, u32 cylinder)
{
	const struct rd_scan_track *sides = scan->seen[cylinder];

	return sides[!sides[0].layout.count].layout.id_cylinder;
}

/*
 * A capture that began one cylinder in starts with a 1 too. Only its end tells
 * the two apart, and only if the disk has a usual number of cylinders.
 */
static void find_first_id(struct rd_scan *scan, u32 extent)
{
	u32 last = extent ? id_at(scan, extent - 1) : 0;

	scan->first_id = id_at(scan, 0) == 1 && id_at(scan, 1) != 1 &&
			 !rd_is_usual_extent(last + 1);
	if (scan->first_id)
		scan->caveats |= BIT(rd_is_usual_extent(last) ? RD_CAVEAT_FROM_1 :
								RD_CAVEAT_MAYBE_FROM_1);
}

/*
 * Whether a track's IDs name the cylinder that it belongs to. They may mean something
 * else, as those of a side 1 that counts on from side 0 do.
 */
static bool names_cylinder(const struct rd_scan *scan, u32 cylinder, u32 head, int shift_before,
			   u32 extent)
{
	const int shift = shift_of(scan, cylinder, head);

	if (scan->too_fine || cylinder + shift >= RD_MAX_FLOPPY_CYLINDERS)
		return false;
	if (abs(shift) <= RD_MAX_DRIFT || abs(shift - shift_before) <= RD_MAX_DRIFT)
		return true;
	if (!has_shift(scan, cylinder - 1, head, shift) &&
	    !has_shift(scan, cylinder + 1, head, shift))
		return false;
	return !head || cylinder + shift < extent || has_shift(scan, cylinder, 0, shift);
}

/* Whether @track is likelier to be the cylinder that the IDs of both name than @other is. */
static bool is_likelier(struct rd_scan *scan, const struct rd_scan_track *track,
			const struct rd_scan_track *other, u32 head)
{
	const u32 own = track->layout.position / scan->step;
	const u32 others = other->layout.position / scan->step;
	const u32 good = hweight64(track->good), others_good = hweight64(other->good);

	if (good == others_good ? track->hash == other->hash : own == others + 1) {
		scan->repeats += !head;
		return good > others_good;
	}
	if (good && others_good)
		scan->caveats |= BIT(RD_CAVEAT_SAME_IDS);
	return tracks_with_shift(scan, head, shift_of(scan, own, head)) >
	       tracks_with_shift(scan, head, shift_of(scan, others, head));
}

/*
 * A track that is placed only by its position gives way to one that is placed by its IDs,
 * as a track that IBM marked bad must.
 */
static void put(struct rd_scan *scan, const struct rd_scan_track *track, u32 cylinder, u32 head,
		bool by_id)
{
	struct rd_scan_track *place = &scan->found[cylinder][head];

	if (place->layout.count &&
	    (!by_id || (place->by_id && !is_likelier(scan, track, place, head))))
		return;
	*place = *track;
	place->by_id = by_id;
}

static void place_side(struct rd_scan *scan, u32 head, u32 extent, u32 limit)
{
	int shift = 0;
	u32 cylinder;

	for (cylinder = 0; cylinder < extent; cylinder++) {
		const struct rd_scan_track *track = &scan->seen[cylinder][head];
		const u32 named = track->layout.id_cylinder - scan->first_id;
		bool by_id;

		/*
		 * An older format with single steps may lie between double steps, and
		 * behind them.
		 */
		if (!track->layout.count || (scan->step > 1 && cylinder && named == 2 * cylinder))
			continue;
		by_id = names_cylinder(scan, cylinder, head, shift, extent);
		scan->displaced |= !scan->too_fine && track->layout.id_cylinder != cylinder;
		if (by_id)
			shift = shift_of(scan, cylinder, head);
		if (!by_id && !scan->too_fine && named < extent)
			scan->caveats |= track->good ? BIT(RD_CAVEAT_SAME_IDS) : 0;
		else if (cylinder + shift < limit)
			put(scan, track, cylinder + shift, head, by_id);
		if (shift)
			scan->caveats |= BIT(RD_CAVEAT_MOVED);
	}
}

/* If most IDs of a side name their cylinders, a track whose IDs name none may be anything. */
static bool has_odd_ids(const struct rd_scan *scan, u32 head)
{
	u32 cylinder, by_id = 0, odd = 0;

	for (cylinder = 0; cylinder < RD_MAX_FLOPPY_CYLINDERS; cylinder++) {
		const struct rd_scan_track *track = &scan->found[cylinder][head];

		by_id += track->by_id;
		odd += !track->by_id && track->good &&
		       track->layout.id_cylinder != BAD_CYLINDER_ID;
	}
	return odd && by_id > odd;
}

/* Fills in scan->found anew, from all that has been seen so far. */
void rd_scan_place(struct rd_scan *scan)
{
	const u32 extent = rd_scan_extent(scan->seen);
	u32 cylinder, head, limit = RD_MAX_FLOPPY_CYLINDERS;

	/* The drive's own count of cylinders is no limit, since the IDs may go further. */
	if (scan->told_cylinders && scan->told_cylinders < scan->positions)
		limit = scan->told_cylinders;
	memset(scan->found, 0, sizeof(scan->found));
	scan->caveats = 0;
	scan->repeats = 0;
	find_first_id(scan, extent);
	for (head = 0; head < RD_FLOPPY_SIDES; head++) {
		for (cylinder = 0; cylinder < RD_MAX_FLOPPY_CYLINDERS; cylinder++)
			scan->found[cylinder][head].looked = scan->seen[cylinder][head].looked;
		place_side(scan, head, extent, limit);
		if (has_odd_ids(scan, head))
			scan->caveats |= BIT(RD_CAVEAT_ODD_IDS);
	}
	scan->extent = rd_scan_extent(scan->found);
}
