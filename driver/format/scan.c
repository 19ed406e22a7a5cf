// SPDX-License-Identifier: GPL-2.0
/*
 * Looks at as much of a floppy as it takes to tell its layout: a few tracks if
 * they are those of a known format, and otherwise all of them.
 *
 * A track goes where its IDs say, which is not always where it lies. IBM's
 * formats skip a bad cylinder, and a capture may have missed a step.
 */
#include <retrodisk/atlas.h>

#define FIRST_CYLINDERS	3
/* IDs that are further from their position say something else than the cylinder. */
#define MAX_DRIFT	2
#define READS_OF_BLANK	2
#define READS_OF_DAMAGE	3

static u32 cylinders_in_reach(const struct rd_scan *scan)
{
	u32 cylinders = DIV_ROUND_UP(scan->positions, scan->step);

	return min(cylinders, scan->told_cylinders ?: cylinders);
}

/* All its sectors are good, their numbers have no gap, and the last track had no more. */
static bool looks_whole(const struct rd_scan *scan)
{
	const struct rd_track *track = &scan->track;
	u32 i, low = RD_SECTOR_NUMBERS, high = 0;

	for (i = 0; i < track->count; i++) {
		low = min_t(u32, low, track->sectors[i].number);
		high = max_t(u32, high, track->sectors[i].number);
	}
	return track->count && track->count >= scan->last_count && high - low < track->count &&
	       rd_track_good_sectors(track) == track->count;
}

static int read_track(struct rd_scan *scan, u32 position, u32 head)
{
	struct rd_track *track = &scan->track;
	int result;

	rd_track_init(track, 0, head);
	track->id_cylinder = RD_ANY_ID;
	do
		result = scan->ops->read(scan->context, track, position);
	while (!result && !looks_whole(scan) &&
	       track->reads < (track->count ? READS_OF_DAMAGE : READS_OF_BLANK));
	scan->last_count = track->count ?: scan->last_count;
	return min(result, 0);
}

/* IDs other than those of @expected are believed only once the seek is beyond doubt. */
static int visit(struct rd_scan *scan, u32 position, u32 head, u32 expected)
{
	const struct rd_track *track = &scan->track;

	for (;;) {
		int err = read_track(scan, position, head);

		if (err || !track->count)
			return err;
		scan->saw_sectors = true;
		if (track->id_cylinder == expected && scan->ops->arrived)
			scan->ops->arrived(scan->context);
		if (track->id_cylinder == expected || track->id_cylinder >= scan->positions ||
		    !scan->ops->astray(scan->context))
			return 0;
	}
}

/* Looks for IDs that are half their position, or twice it. */
static int weigh_step(struct rd_scan *scan, u32 position, u32 *halves, u32 *doubles)
{
	const struct rd_track *track = &scan->track;
	u32 head;

	for (head = 0; head < scan->sides; head++) {
		int err = visit(scan, position, head, position);

		if (err)
			return err;
		if (!track->count)
			continue;
		if (track->id_cylinder == position / 2)
			scan->step = ++*halves > MAX_DRIFT ? 2 : 0;
		else if (track->id_cylinder != position * 2 || ++*doubles > 1)
			scan->step = 1;
		break;
	}
	return 0;
}

/* As far as the cylinders that were asked for could lie, or as it takes to tell double steps. */
static u32 positions_of_interest(const struct rd_scan *scan)
{
	return min(scan->positions, 2 * max_t(u32, scan->told_cylinders ?: scan->positions,
					      MAX_DRIFT + 2));
}

static int find_step(struct rd_scan *scan)
{
	u32 position, halves = 0, doubles = 0;
	int err = 0;

	for (position = 2; position < positions_of_interest(scan) && !err && !scan->step;
	     position += halves || position < 4 ? 2 : scan->stride)
		err = weigh_step(scan, position, &halves, &doubles);
	scan->step = scan->step ?: 1 + (halves && scan->positions > 4);
	scan->too_fine = doubles > 1;
	return err;
}

static u32 print_of(const struct rd_track *track, const struct retrodisk_sector *sector)
{
	u32 i, print = 1;

	for (i = 0; i < sector->size; i++)
		print = print * 31 + track->data[sector->offset + i];
	return print ?: 1;
}

/* With a head or its select line missing, side 1 is side 0 again: IDs, data and all. */
static void compare_sides(struct rd_scan *scan, u32 position)
{
	const struct rd_track *track = &scan->track;
	bool same = false, differs = false;
	u32 i;

	if (!track->head) {
		memset(scan->prints, 0, sizeof(scan->prints));
		scan->printed_position = position;
		scan->printed_head = track->id_head;
	}
	for (i = 0; i < track->count; i++) {
		const struct retrodisk_sector *sector = &track->sectors[i];
		u32 *print = &scan->prints[sector->number];

		if (sector->status != RETRODISK_OK)
			continue;
		if (!track->head)
			*print = print_of(track, sector);
		else if (*print && *print == print_of(track, sector))
			same = true;
		else if (*print)
			differs = true;
	}
	if (!track->head)
		return;
	if (same && !differs && scan->printed_position == position &&
	    scan->printed_head == track->id_head)
		scan->mirrored = true;
	else if (rd_track_good_sectors(track) || track->id_head != scan->printed_head)
		scan->two_sided = true;
}

static void note_interleave(struct rd_scan *scan, const struct rd_layout *layout)
{
	const struct rd_track *track = &scan->track;
	u32 i, turns[2];

	for (i = 0; i < ARRAY_SIZE(turns); i++) {
		const struct retrodisk_sector *sector;

		if (i == layout->count)
			return;
		sector = rd_track_find(track, layout->sectors[i].number, layout->sectors[i].size);
		turns[i] = rd_track_note(track, sector)->turn;
	}
	if (turns[0] && turns[1])
		scan->interleave = (turns[1] + RD_SECTOR_NUMBERS * track->count - turns[0]) %
				   track->count;
}

/* Of two sectors with one number and other sizes, a good one has the place. */
static void note_sectors(struct rd_finding *finding, const struct rd_track *track)
{
	struct rd_layout *layout = &finding->layout;
	u32 i, status;

	layout->count = 0;
	layout->format = rd_track_recording(track, 0);
	for (status = RETRODISK_OK; status >= RETRODISK_BAD; status--)
		for (i = 0; i < track->count; i++)
			if (track->sectors[i].status == status)
				rd_layout_add(layout, rd_sector_slot(&track->sectors[i]));
	for (i = 0; i < layout->count; i++)
		finding->good[i] = rd_track_find(track, layout->sectors[i].number,
						 layout->sectors[i].size)->status >=
				   RETRODISK_CORRECTED;
}

/* -1 if the IDs are those of some other cylinder of this disk. */
static int place_of(const struct rd_scan *scan, u32 cylinder)
{
	u32 claimed = scan->track.id_cylinder, limit = cylinders_in_reach(scan);

	if (scan->too_fine)
		return cylinder;
	if (claimed + MAX_DRIFT >= cylinder && claimed <= cylinder + MAX_DRIFT)
		return claimed < limit ? claimed : -1;
	return claimed >= (scan->extent ?: limit) ? cylinder : -1;
}

static int look(struct rd_scan *scan, u32 cylinder, u32 head)
{
	struct rd_track *track = &scan->track;
	u32 position = cylinder * scan->step;
	struct rd_finding *finding;
	int place, err;

	if (scan->found[cylinder][head].looked)
		return 0;
	scan->found[cylinder][head].looked = true;
	err = visit(scan, position, head, cylinder + scan->drift);
	if (err || !track->count)
		return err;
	compare_sides(scan, position);
	place = place_of(scan, cylinder);
	if (place < 0)
		return 0;
	finding = &scan->found[place][head];
	if (finding->layout.count && track->id_cylinder != cylinder)
		return 0;

	scan->drift = place - cylinder;
	scan->good_sectors += rd_track_good_sectors(track);
	finding->layout.position = position;
	finding->layout.id_cylinder = track->id_cylinder;
	finding->layout.id_head = track->id_head;
	note_sectors(finding, track);
	note_interleave(scan, &finding->layout);
	track->cylinder = place;
	if (scan->ops->keep)
		scan->ops->keep(scan->context, track);
	return 0;
}

static int look_at_cylinders(struct rd_scan *scan, u32 from, u32 to)
{
	u32 index;
	int err = 0;

	to = min(to, cylinders_in_reach(scan));
	for (index = from * scan->sides; index < to * scan->sides && !err; index++)
		err = look(scan, index / scan->sides, index % scan->sides);
	return err;
}

static bool has_sectors(const struct rd_scan *scan, u32 cylinder)
{
	return scan->found[cylinder][0].layout.count || scan->found[cylinder][1].layout.count;
}

static u32 last_found(const struct rd_scan *scan)
{
	u32 extent = cylinders_in_reach(scan);

	while (extent && !has_sectors(scan, extent - 1))
		extent--;
	return extent;
}

static int find_extent(struct rd_scan *scan)
{
	u32 cylinder;
	int err = 0;

	for (cylinder = cylinders_in_reach(scan); cylinder > last_found(scan) && !err; cylinder--)
		err = look_at_cylinders(scan, cylinder - 1, cylinder);
	scan->extent = last_found(scan);
	scan->drift = 0;
	return err;
}

/* A few tracks on side 1 are what an earlier format has left. */
static u32 count_heads(const struct rd_scan *scan)
{
	u32 cylinder, tracks[RD_FLOPPY_SIDES] = {};

	for (cylinder = 0; cylinder < RD_MAX_FLOPPY_CYLINDERS; cylinder++) {
		tracks[0] += !!scan->found[cylinder][0].layout.count;
		tracks[1] += !!scan->found[cylinder][1].layout.count;
	}
	if (scan->told_heads)
		return scan->told_heads;
	return scan->two_sided && tracks[1] * 4 > tracks[0] ? 2 : 1;
}

/* A last cylinder that has died looks like one that was never formatted. */
static u32 round_extent(const struct rd_scan *scan)
{
	static const u8 usual[] = { 35, 40, 77, 80 };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(usual); i++)
		if (scan->extent <= usual[i] && scan->extent + MAX_DRIFT >= usual[i] &&
		    usual[i] <= cylinders_in_reach(scan) &&
		    scan->found[scan->extent - 1][0].layout.position <
		    scan->extent * scan->step)
			return usual[i];
	return scan->extent;
}

static void draw(struct rd_scan *scan, struct rd_atlas *atlas, const struct rd_format *format,
		 u32 cylinders)
{
	scan->format = format;
	scan->geometry.cylinders = min(max_t(u32, cylinders, format->cylinders),
				       cylinders_in_reach(scan));
	rd_atlas_draw(atlas, format, scan->step, &scan->geometry);
}

static void obey(struct rd_scan *scan, struct rd_atlas *atlas)
{
	const struct rd_format *told = scan->told;
	const struct rd_layout *side_1 = &scan->found[1][1].layout;
	u32 cylinder;

	scan->geometry.heads = scan->told_heads ?: min_t(u32, told->heads, scan->sides) ?:
			       scan->saw_sectors ? count_heads(scan) : scan->sides;
	draw(scan, atlas, told, told->cylinders ?: cylinders_in_reach(scan));
	if (last_found(scan) && !rd_scan_supports(scan, told))
		scan->other = rd_scan_match(scan, count_heads(scan), true) ?:
			      rd_format_find(RD_SCAN_FORMAT);
	for (cylinder = 0; scan->two_sided && side_1->count && cylinder < scan->geometry.cylinders;
	     cylinder++)
		atlas->tracks[cylinder][1].id_head = side_1->id_head;
}

static int explore(struct rd_scan *scan, struct rd_atlas *atlas)
{
	const struct rd_format *format = NULL;
	int err = find_extent(scan) ?:
		  look_at_cylinders(scan, scan->extent / 2, scan->extent / 2 + 1);

	if (err || !scan->extent)
		return err;
	if (!scan->told)
		format = rd_scan_match(scan, count_heads(scan), false);
	if (!format)
		err = look_at_cylinders(scan, 0, scan->extent + MAX_DRIFT);
	if (err)
		return err;

	scan->geometry.heads = count_heads(scan);
	if (!format && !scan->told)
		format = rd_scan_match(scan, scan->geometry.heads, true);
	if (format) {
		draw(scan, atlas, format, round_extent(scan));
		return 0;
	}
	scan->format = rd_format_find(RD_SCAN_FORMAT);
	scan->geometry.cylinders = round_extent(scan);
	rd_scan_infer(scan, atlas);
	return 0;
}

const char * const rd_scan_caveats[RD_CAVEATS] = {
	[RD_CAVEAT_MIRRORED] =
		"side 1 repeats side 0, and is left out; if the disk has two sides, check SIDE SELECT or give the number of heads",
	[RD_CAVEAT_FEW_ON_SIDE_1] =
		"side 1 has only a few tracks, and is left out; if the disk has two sides, give the number of heads",
	[RD_CAVEAT_ODD_TRACK] =
		"a track that is like no other has room for another sector; if it has lost one, all later blocks are out of place",
};

/* Fills in @atlas too, unless the disk is blank. -EMEDIUMTYPE is for RD_TOO_FINE. */
int rd_scan_run(struct rd_scan *scan, struct rd_atlas *atlas)
{
	int err = find_step(scan) ?: look_at_cylinders(scan, 0, FIRST_CYLINDERS) ?:
		  look_at_cylinders(scan, scan->hint / scan->step, scan->hint / scan->step + 1);

	scan->geometry.cylinders = scan->told_cylinders ?: scan->positions;
	scan->geometry.heads = scan->told_heads ?: scan->sides;
	if (!err && scan->too_fine && !(scan->told && rd_format_is_scan(scan->told)))
		return -EMEDIUMTYPE;
	if (!err && scan->told && !rd_format_is_scan(scan->told))
		obey(scan, atlas);
	else if (!err && (scan->saw_sectors || scan->told))
		err = explore(scan, atlas);

	scan->geometry.interleave = scan->format ? scan->interleave ?: 1 : 0;
	atlas->too_fine = scan->too_fine;
	if (scan->geometry.heads == 1 && !scan->told_heads && !(scan->told && scan->told->heads) &&
	    (scan->two_sided || scan->mirrored))
		scan->caveats |= BIT(scan->two_sided ? RD_CAVEAT_FEW_ON_SIDE_1 :
						       RD_CAVEAT_MIRRORED);
	while (scan->first_cylinder < last_found(scan) && !has_sectors(scan, scan->first_cylinder))
		scan->first_cylinder++;
	return err;
}
