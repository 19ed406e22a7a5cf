// SPDX-License-Identifier: GPL-2.0
/*
 * Looks at as much of a floppy as it takes to tell its layout: a few tracks if
 * they are those of a known format, and otherwise all of them.
 */
#include "internal.h"

#define FIRST_CYLINDERS	3
#define READS_OF_BLANK	2
#define READS_OF_DAMAGE	3

#define BOOT_SECTOR_BYTES	512
#define BOOT_SECTOR_SIZE_AT	11
#define BOOT_TOTAL_AT		19
#define BOOT_SECTORS_AT		24
#define BOOT_HEADS_AT		26
/* A boot sector that gives over this many sectors more than were seen is another disk's. */
#define MOST_LOST_OF_BOOT	2

static u32 cylinders_in_reach(const struct rd_scan *scan)
{
	u32 cylinders = DIV_ROUND_UP(scan->positions, scan->step);

	return scan->told_cylinders ? min(cylinders, scan->told_cylinders) : cylinders;
}

/* Whether all sectors are good, their numbers have no gap, and the last track had no more. */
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
	if (track->count)
		scan->last_count = track->count;
	return min(result, 0);
}

/* IDs of another cylinder than @expected are believed only once a seek error is ruled out. */
static int seek_and_read(struct rd_scan *scan, u32 position, u32 head, u32 expected)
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
		    !scan->ops->wrong_cylinder(scan->context))
			return 0;
	}
}

/* Looks for IDs that are half their position, or twice it. */
static int test_step(struct rd_scan *scan, u32 position, u32 *halves, u32 *doubles)
{
	const struct rd_track *track = &scan->track;
	u32 head;

	for (head = 0; head < scan->sides; head++) {
		int err = seek_and_read(scan, position, head, position + scan->first_id);
		u32 cylinder = track->id_cylinder - scan->first_id;

		if (err)
			return err;
		if (!track->count)
			continue;
		if (cylinder == position / 2)
			scan->step = ++*halves > RD_MAX_DRIFT ? 2 : 0;
		else if (cylinder != position * 2 || ++*doubles > 1)
			scan->step = 1;
		break;
	}
	return 0;
}

/* Returns how far the wanted cylinders could lie, or how far it takes to tell double steps. */
static u32 positions_of_interest(const struct rd_scan *scan)
{
	return min(scan->positions, 2 * max_t(u32, scan->geometry.cylinders, RD_MAX_DRIFT + 2));
}

/* On a disk of few cylinders, lost steps can look like double ones until the last position. */
static int check_last_step(struct rd_scan *scan)
{
	const struct rd_track *track = &scan->track;
	u32 head, position = scan->positions - 1;
	int err = 0;

	if (scan->step == 1 || !(position % 2) || position > 2 * (RD_MAX_DRIFT + 1) + 1)
		return 0;
	for (head = 0; head < scan->sides && !err; head++) {
		err = read_track(scan, position, head);
		if (track->count && track->id_cylinder - scan->first_id == position / 2 + 1)
			scan->step = 1;
	}
	return err;
}

static int find_step(struct rd_scan *scan)
{
	u32 position, halves = 0, doubles = 0;
	int err = 0;

	scan->step = 0;
	for (position = 2; position < positions_of_interest(scan) && !err && !scan->step;
	     position += halves || position < 4 ? 2 : scan->stride)
		err = test_step(scan, position, &halves, &doubles);
	if (!scan->step)
		scan->step = halves && scan->positions > 4 ? 2 : 1;
	scan->too_fine = doubles > 1;
	if (err)
		return err;
	return check_last_step(scan);
}

static u32 sector_hash(const struct rd_track *track, const struct retrodisk_sector *sector)
{
	u32 i, hash = 1;

	for (i = 0; i < sector->size; i++)
		hash = hash * 31 + track->data[sector->offset + i];
	return max(hash, 1U);
}

/* With a head or its select line missing, side 1 is side 0 again: IDs, data and all. */
static void compare_sides(struct rd_scan *scan, u32 position)
{
	const struct rd_track *track = &scan->track;
	bool same = false, differs = false;
	u32 i;

	if (!track->head) {
		memset(scan->hashes, 0, sizeof(scan->hashes));
		scan->hashed_position = position;
		scan->hashed_head = track->id_head;
	}
	for (i = 0; i < track->count; i++) {
		const struct retrodisk_sector *sector = &track->sectors[i];
		u32 *hash = &scan->hashes[sector->number];

		if (sector->status != RETRODISK_OK)
			continue;
		if (!track->head)
			*hash = sector_hash(track, sector);
		else if (*hash && *hash == sector_hash(track, sector))
			same = true;
		else if (*hash)
			differs = true;
	}
	if (!track->head)
		return;
	if (same && !differs && scan->hashed_position == position &&
	    scan->hashed_head == track->id_head)
		scan->mirrored = true;
	else if (rd_track_good_sectors(track) || track->id_head != scan->hashed_head)
		scan->two_sided = true;
}

static const struct retrodisk_sector *find_slot(const struct rd_track *track,
						struct retrodisk_slot slot)
{
	return rd_track_find(track, slot.number, slot.size);
}

static void note_interleave(struct rd_scan *scan, const struct rd_layout *layout)
{
	const struct rd_track *track = &scan->track;
	u32 first, second;

	if (layout->count < 2)
		return;
	first = rd_track_note(track, find_slot(track, layout->sectors[0]))->turn;
	second = rd_track_note(track, find_slot(track, layout->sectors[1]))->turn;
	if (first && second)
		scan->interleave = (second + RD_SECTOR_NUMBERS * track->count - first) %
				   track->count;
}

/* If two sectors have one number and differ in size, a good one goes into the layout. */
static void note_sectors(struct rd_scan_track *scanned, const struct rd_track *track)
{
	struct rd_layout *layout = &scanned->layout;
	u32 i, status;

	layout->format = rd_track_recording(track, 0);
	for (status = RETRODISK_OK; status >= RETRODISK_BAD; status--)
		for (i = 0; i < track->count; i++)
			if (track->sectors[i].status == status)
				rd_layout_add(layout, rd_sector_slot(&track->sectors[i]));
	for (i = 0; i < layout->count; i++) {
		const struct retrodisk_sector *sector = find_slot(track, layout->sectors[i]);

		if (sector->status < RETRODISK_CORRECTED)
			continue;
		scanned->good |= 1ULL << i;
		scanned->hash = scanned->hash * 31 + sector_hash(track, sector);
	}
}

/* A floppy with a FAT says in its first sector how many sectors and sides it was given. */
static void note_boot_sector(struct rd_scan *scan)
{
	const struct retrodisk_sector *sector = rd_track_find(&scan->track, 1, BOOT_SECTOR_BYTES);
	const u8 *boot = sector ? scan->track.data + sector->offset : NULL;
	u32 sectors, heads;

	if (!sector || sector->status != RETRODISK_OK)
		return;
	sectors = get_unaligned_le16(boot + BOOT_SECTORS_AT);
	heads = get_unaligned_le16(boot + BOOT_HEADS_AT);
	if (get_unaligned_le16(boot + BOOT_SECTOR_SIZE_AT) != BOOT_SECTOR_BYTES ||
	    sectors < scan->track.count || sectors > scan->track.count + MOST_LOST_OF_BOOT ||
	    !heads || heads > RD_FLOPPY_SIDES ||
	    get_unaligned_le16(boot + BOOT_TOTAL_AT) % (sectors * heads))
		return;
	scan->boot.sectors = sectors;
	scan->boot.heads = heads;
}

/* A second ID with a sector's number takes a slot, but is not another sector. */
static void note_slots(const struct rd_scan *scan, struct rd_scan_track *scanned)
{
	const struct rd_layout *layout = &scanned->layout;
	const struct rd_slots *slots = &scan->track.slots;
	int kind, least = layout->count, twice = max(slots->up_to[RD_SLOT_ID] - least, 0);

	if (rd_layout_commonest_size(layout) == BOOT_SECTOR_BYTES &&
	    least + MOST_LOST_OF_BOOT >= scan->boot.sectors)
		least = max_t(int, least, scan->boot.sectors);
	scanned->slots.first_is_lost = slots->first_is_lost;
	for (kind = 0; kind < RD_SLOT_KINDS; kind++)
		scanned->slots.up_to[kind] = max(slots->up_to[kind] - twice, least);
}

static int look_at_track(struct rd_scan *scan, u32 cylinder, u32 head)
{
	struct rd_scan_track *scanned = &scan->seen[cylinder][head];
	struct rd_track *track = &scan->track;
	u32 position = cylinder * scan->step;
	int drift, err;

	if (scanned->looked)
		return 0;
	scanned->looked = true;
	err = seek_and_read(scan, position, head, cylinder + scan->drift);
	if (err || !track->count)
		return err;
	compare_sides(scan, position);
	if (!cylinder && !head)
		note_boot_sector(scan);

	drift = track->id_cylinder - cylinder;
	if (!scan->too_fine && track->id_cylinder < scan->positions)
		scan->drift = drift;
	scan->good_sectors += rd_track_good_sectors(track);
	scanned->layout.position = position;
	scanned->layout.id_cylinder = track->id_cylinder;
	scanned->layout.id_head = track->id_head;
	note_sectors(scanned, track);
	note_slots(scan, scanned);
	note_interleave(scan, &scanned->layout);
	track->cylinder = cylinder;
	if (scan->ops->keep)
		scan->ops->keep(scan->context, track);
	return 0;
}

/* Reads the cylinders in [@from, @to), and then places all the tracks seen so far. */
static int look_at_cylinders(struct rd_scan *scan, u32 from, u32 to)
{
	u32 index;
	int err = 0;

	to = min(to, cylinders_in_reach(scan));
	for (index = from * scan->sides; index < to * scan->sides && !err; index++)
		err = look_at_track(scan, index / scan->sides, index % scan->sides);
	rd_scan_place(scan);
	return err;
}

/* Reads outward from @end, but not beyond @least, until a cylinder has sectors. */
static int find_end(struct rd_scan *scan, u32 end, u32 least)
{
	int err = 0;

	for (; end > max(rd_scan_extent(scan->seen), least) && !err; end--)
		err = look_at_cylinders(scan, end - 1, end);
	scan->drift = scan->first_id;
	return err;
}

static void use_format(struct rd_scan *scan, struct rd_track_map *map,
		       const struct rd_format *format, u32 cylinders)
{
	scan->format = format;
	scan->geometry.cylinders = cylinders;
	rd_track_map_init(map, format, scan->step, &scan->geometry);
}

/* Gives the tracks of a named format the positions and the IDs with which they were found. */
static void apply_found_ids(const struct rd_scan *scan, struct rd_track_map *map)
{
	const struct rd_layout *side_1 = &scan->found[1][1].layout;
	u32 index, heads = scan->geometry.heads;

	for (index = 0; index < scan->geometry.cylinders * heads; index++) {
		const struct rd_scan_track *found = &scan->found[index / heads][index % heads];
		struct rd_layout *layout = &map->tracks[index / heads][index % heads];

		layout->id_cylinder += scan->first_id;
		if (found->by_id)
			layout->position = found->layout.position;
		if (index % heads && scan->two_sided && side_1->count)
			layout->id_head = side_1->id_head;
	}
}

/* A cylinder that is out of place moves all the later ones, so the last shows whether any is. */
static int use_told_format(struct rd_scan *scan, struct rd_track_map *map)
{
	const struct rd_format *told = scan->told;
	const u32 reach = cylinders_in_reach(scan);
	const u32 most = told->cylinders ?: RD_MAX_FLOPPY_CYLINDERS;
	u32 ignored = 0, cylinders = told->cylinders ? min(most, reach) : reach;
	int err = 0;

	if (scan->saw_sectors)
		err = find_end(scan, cylinders, cylinders - min(cylinders, RD_MAX_DRIFT + 1U));
	if (!err && scan->displaced)
		err = look_at_cylinders(scan, 0, cylinders + RD_MAX_DRIFT);
	if (err)
		return err;
	if (scan->displaced && scan->extent)
		cylinders = min(most, max(scan->extent, cylinders - rd_scan_skipped(scan)));

	if (!scan->told_heads && told->heads)
		scan->geometry.heads = min_t(u32, told->heads, scan->sides);
	else if (scan->saw_sectors)
		scan->geometry.heads = rd_scan_heads(scan, &scan->caveats);
	use_format(scan, map, told, cylinders);
	apply_found_ids(scan, map);
	if (!scan->extent || rd_scan_supports(scan, told))
		return 0;
	scan->other = rd_scan_match(scan, rd_scan_heads(scan, &ignored), true);
	if (!scan->other)
		scan->other = rd_format_find(RD_SCAN_FORMAT);
	return 0;
}

static int detect_format(struct rd_scan *scan, struct rd_track_map *map)
{
	const u32 reach = cylinders_in_reach(scan);
	const struct rd_format *format = NULL;
	u32 cylinders, ignored = 0;
	int err;

	err = find_end(scan, reach, 0);
	cylinders = rd_scan_extent(scan->seen);
	if (!err)
		err = look_at_cylinders(scan, cylinders / 2, cylinders / 2 + 1);
	if (err || !cylinders)
		return err;
	if (!scan->told && !scan->displaced)
		format = rd_scan_match(scan, rd_scan_heads(scan, &ignored), false);
	if (!format)
		err = look_at_cylinders(scan, 0, cylinders + RD_MAX_DRIFT);
	if (err || !scan->extent)
		return err;

	rd_scan_cut_remnant(scan);
	scan->geometry.heads = rd_scan_heads(scan, &scan->caveats);
	if (!format && !scan->told)
		format = rd_scan_match(scan, scan->geometry.heads, true);
	cylinders = rd_scan_round_extent(scan, reach);
	if (format) {
		use_format(scan, map, format, min(max_t(u32, cylinders, format->cylinders), reach));
		return 0;
	}
	scan->format = rd_format_find(RD_SCAN_FORMAT);
	scan->geometry.cylinders = cylinders;
	rd_scan_drop_odd_tracks(scan);
	rd_scan_infer(scan, map);
	return 0;
}

const char * const rd_scan_caveats[RD_CAVEATS] = {
	[RD_CAVEAT_MIRRORED] =
		"side 1 repeats side 0, and is left out; if the disk has two sides, check SIDE SELECT or give the number of heads",
	[RD_CAVEAT_FROM_1] = "the disk counts its cylinders from 1, which is taken for cylinder 0",
	[RD_CAVEAT_MOVED] = "some tracks are not where their IDs say, and are placed by their IDs",
	[RD_CAVEAT_MAYBE_FROM_1] =
		"the first cylinder has the number 1, and is taken for cylinder 0; if there is one before it, all blocks are out of place",
	[RD_CAVEAT_SAME_IDS] =
		"a track that has the IDs of another is left out; it may be of an older format",
	[RD_CAVEAT_ODD_IDS] =
		"a track has the IDs of no cylinder of this disk, and is taken for the one where it lies",
	[RD_CAVEAT_REMNANT] =
		"the last cylinders are in another format, and are left out; the format ibm-scan keeps them",
	[RD_CAVEAT_BETWEEN] =
		"a track that is unlike its neighbours is given their sectors, so that no later one moves; the format ibm-scan keeps its own",
	[RD_CAVEAT_FEW_ON_SIDE_1] =
		"side 1 has only a few tracks, and is left out; if the disk has two sides, give the number of heads",
	[RD_CAVEAT_OLDER_SIDE_1] =
		"side 1 seems to be of an older format, and is left out; if the disk has two sides, give the number of heads",
	[RD_CAVEAT_NO_SIDE_1] =
		"the boot sector gives two sides, and only one was read, so all but the first track is out of place",
	[RD_CAVEAT_ODD_TRACK] =
		"a track that is like no other has room for another sector; if it has lost one, all later blocks are out of place",
	[RD_CAVEAT_MORE_SECTORS] = RD_MORE_SECTORS,
};

/* Cylinder 0 is at the same place with any step, and its IDs tell how the others count. */
static int look_at_start(struct rd_scan *scan)
{
	int err;

	scan->step = 1;
	err = look_at_cylinders(scan, 0, 1);
	if (!err)
		err = find_step(scan);
	if (!err)
		err = look_at_cylinders(scan, 1, FIRST_CYLINDERS);
	if (err)
		return err;
	return look_at_cylinders(scan, scan->hint / scan->step, scan->hint / scan->step + 1);
}

/**
 * rd_scan_run() - find a floppy's format, geometry and track map
 * @scan: has the caller's settings, and gets the results
 * @map: gets the track map, unless the disk is blank
 *
 * Context: That of @scan->ops, which may sleep.
 * Return: 0, also for a blank disk; -EMEDIUMTYPE if the disk has twice the drive's tracks (see
 * RD_TOO_FINE); or the error of the read operation.
 */
int rd_scan_run(struct rd_scan *scan, struct rd_track_map *map)
{
	int err;

	scan->geometry.cylinders = scan->told_cylinders ?: scan->positions;
	scan->geometry.heads = scan->told_heads ?: scan->sides;
	err = look_at_start(scan);
	if (!err && scan->too_fine && !(scan->told && rd_format_is_scan(scan->told)))
		return -EMEDIUMTYPE;
	if (!err && scan->told && !rd_format_is_scan(scan->told))
		err = use_told_format(scan, map);
	else if (!err && (scan->saw_sectors || scan->told))
		err = detect_format(scan, map);

	scan->geometry.interleave = scan->format ? max(scan->interleave, 1U) : 0;
	scan->geometry.in_doubt = rd_caveats_leave_doubt(scan->caveats);
	map->too_fine = scan->too_fine;
	while (scan->first_cylinder + 1 < rd_scan_extent(scan->seen) &&
	       !scan->seen[scan->first_cylinder][0].layout.count &&
	       !scan->seen[scan->first_cylinder][1].layout.count)
		scan->first_cylinder++;
	return err;
}
