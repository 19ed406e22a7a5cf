// SPDX-License-Identifier: GPL-2.0
/* Which of the sides and cylinders that a scan has found belong to the floppy's own format. */
#include "internal.h"

/* No floppy has fewer cylinders, so these are all in its own format, but for any system tracks. */
#define LEAST_CYLINDERS		35
/* Fewer odd cylinders than this are a copy protection, not an older format. */
#define LEAST_REMNANT_CYLINDERS	3
#define NEAR_CYLINDERS		2

static u32 count_similar(const struct rd_scan *scan, const struct rd_scan_track *track)
{
	u32 cylinder, count = 0;

	for (cylinder = 1; cylinder < LEAST_CYLINDERS; cylinder++)
		count += rd_layout_is_similar(&track->layout, &scan->found[cylinder][0].layout);
	return count;
}

/* Returns the fullest track of the commonest kind on side 0, or NULL. */
static const struct rd_scan_track *usual_track(const struct rd_scan *scan)
{
	const struct rd_scan_track *best = NULL;
	u32 cylinder, most = 0;

	for (cylinder = 1; cylinder < LEAST_CYLINDERS; cylinder++) {
		const struct rd_scan_track *track = &scan->found[cylinder][0];
		u32 score;

		if (!track->layout.count)
			continue;
		score = count_similar(scan, track) << 8 | track->slots.up_to[RD_SLOT_DISTURBED];
		if (score > most) {
			most = score;
			best = track;
		}
	}
	return best;
}

/* Damage takes sectors away, so a track with fewer may still be of the same format. */
static bool is_own(const struct rd_scan_track *usual, const struct rd_scan_track *track)
{
	return rd_layout_is_similar(&usual->layout, &track->layout) &&
	       track->layout.count <= usual->slots.up_to[RD_SLOT_DISTURBED];
}

/* A disk that was formatted again with one side keeps the older format on the other. */
static bool has_older_side_1(const struct rd_scan *scan)
{
	const struct rd_scan_track *usual = usual_track(scan);
	u32 cylinder, pairs = 0, alike = 0;

	if (!usual || scan->told)
		return false;
	if (scan->boot.heads == 1 && scan->boot.sectors == usual->layout.count)
		return true;
	for (cylinder = 1; cylinder < scan->extent; cylinder++) {
		const struct rd_scan_track *sides = scan->found[cylinder];

		if (!is_own(usual, &sides[0]) || !sides[1].layout.count)
			continue;
		pairs++;
		alike += is_own(usual, &sides[1]);
	}
	return pairs > 1 && !alike;
}

/* Returns the sides that belong to the disk. If side 1 is left out, @caveats gets the reason. */
u32 rd_scan_heads(const struct rd_scan *scan, u32 *caveats)
{
	u32 cylinder, tracks[RD_FLOPPY_SIDES] = {};

	if (scan->told_heads)
		return scan->told_heads;
	for (cylinder = 0; cylinder < RD_MAX_FLOPPY_CYLINDERS; cylinder++) {
		tracks[0] += !!scan->found[cylinder][0].layout.count;
		tracks[1] += !!scan->found[cylinder][1].layout.count;
	}
	if (!scan->two_sided && scan->boot.heads == RD_FLOPPY_SIDES)
		*caveats |= BIT(RD_CAVEAT_NO_SIDE_1);
	else if (!scan->two_sided)
		*caveats |= scan->mirrored ? BIT(RD_CAVEAT_MIRRORED) : 0;
	else if (tracks[1] * 4 <= tracks[0] && scan->boot.heads != RD_FLOPPY_SIDES)
		*caveats |= BIT(RD_CAVEAT_FEW_ON_SIDE_1);
	else if (has_older_side_1(scan))
		*caveats |= BIT(RD_CAVEAT_OLDER_SIDE_1);
	else
		return RD_FLOPPY_SIDES;
	return 1;
}

/* Shortens the scan's extent by what an older format with more cylinders has left behind. */
void rd_scan_cut_remnant(struct rd_scan *scan)
{
	const struct rd_scan_track *usual = usual_track(scan);
	u32 own = scan->extent, end;

	if (!usual || scan->told)
		return;
	while (!is_own(usual, &scan->found[own - 1][0]))
		own--;
	for (end = own; end <= own + RD_MAX_DRIFT; end++) {
		if (!rd_is_usual_extent(end) || end + LEAST_REMNANT_CYLINDERS > scan->extent)
			continue;
		memset(scan->found[end], 0, (scan->extent - end) * sizeof(*scan->found));
		scan->extent = rd_scan_extent(scan->found);
		scan->caveats |= BIT(RD_CAVEAT_REMNANT);
	}
}

/* Returns the first track with sectors from @cylinder on, in the direction @step; or NULL. */
const struct rd_scan_track *rd_scan_nearest(const struct rd_scan *scan, u32 cylinder, u32 head,
					    int step)
{
	for (; cylinder < RD_MAX_FLOPPY_CYLINDERS; cylinder += step)
		if (scan->found[cylinder][head].layout.count)
			return &scan->found[cylinder][head];
	return NULL;
}

static bool is_between(const struct rd_scan_track *track, const struct rd_scan_track *before,
		       const struct rd_scan_track *behind)
{
	return behind && rd_layout_is_similar(&before->layout, &behind->layout) &&
	       !is_own(before, track) && !is_own(behind, track);
}

/*
 * Two formats may share a disk, cylinder by cylinder; and most tracks may have
 * lost a sector. What lies behind the last track like @before does not count.
 */
static bool has_similar_near(const struct rd_scan *scan, u32 cylinder, u32 head,
			     const struct rd_scan_track *before)
{
	const struct rd_layout *own = &scan->found[cylinder][head].layout;
	u32 other, end = scan->extent;

	while (end > cylinder &&
	       !rd_layout_is_similar(&before->layout, &scan->found[end - 1][head].layout))
		end--;
	for (other = 0; other < end; other++) {
		const struct rd_layout *layout = &scan->found[other][head].layout;

		if (other != cylinder && abs((int)(other - cylinder)) <= NEAR_CYLINDERS &&
		    rd_layout_is_similar(own, layout) && layout->count >= own->count)
			return true;
	}
	return false;
}

/*
 * A single odd track among the disk's own is an older format's, or a copy
 * protection's. With its own sectors it would move all the later ones.
 */
void rd_scan_drop_odd_tracks(struct rd_scan *scan)
{
	u32 index, heads = scan->geometry.heads;

	for (index = heads; index < scan->extent * heads && !scan->told; index++) {
		u32 cylinder = index / heads, head = index % heads;
		struct rd_scan_track *track = &scan->found[cylinder][head];
		const struct rd_scan_track *before = rd_scan_nearest(scan, cylinder - 1, head, -1);
		const struct rd_scan_track *behind = rd_scan_nearest(scan, cylinder + 1, head, 1);

		if (!track->layout.count || !before ||
		    has_similar_near(scan, cylinder, head, before) ||
		    !(is_between(track, before, behind) ||
		      (cylinder > 1 && heads > 1 &&
		       is_between(track, before, &scan->found[cylinder][!head]))))
			continue;
		track->layout.format = before->layout.format;
		track->layout.count = before->layout.count;
		memcpy(track->layout.sectors, before->layout.sectors,
		       sizeof(track->layout.sectors));
		track->good = 0;
		track->slots = before->slots;
		scan->caveats |= BIT(RD_CAVEAT_BETWEEN);
	}
}

/* Counts the bad cylinders that the formatter has passed over, and that the disk is shorter by. */
u32 rd_scan_skipped(const struct rd_scan *scan)
{
	const struct rd_scan_track *last = scan->found[scan->extent - 1];
	u32 cylinder = last[!last[0].layout.count].layout.position / scan->step;

	return max_t(int, cylinder - (scan->extent - 1) - scan->repeats, 0);
}

/*
 * Rounds the extent up to a usual one nearby, of @most cylinders at most. A last cylinder
 * that has died, or that a lost step kept out of a capture, looks unformatted.
 */
u32 rd_scan_round_extent(const struct rd_scan *scan, u32 most)
{
	u32 cylinders;

	for (cylinders = scan->extent; cylinders <= most && !rd_scan_skipped(scan) &&
	     cylinders <= scan->extent + max_t(u32, RD_MAX_DRIFT, scan->repeats); cylinders++)
		if (rd_is_usual_extent(cylinders))
			return cylinders;
	return scan->extent;
}
