// SPDX-License-Identifier: GPL-2.0
/*
 * A zone is those tracks of a hard disk that one format reads, and that have the
 * same sector size and numbering. What an older format has left is another zone.
 */
#include "internal.h"

static bool is_within(const struct rd_numbering *inner, const struct rd_numbering *outer)
{
	return inner->low >= outer->low && inner->high <= outer->high;
}

/* Damage takes numbers away, so only numbers that each has and the other lacks tell two apart. */
static bool may_be_same(const struct rd_numbering *a, const struct rd_numbering *b)
{
	return a->size == b->size && (!a->whole || !b->whole || is_within(a, b) || is_within(b, a));
}

static struct rd_numbering numbering_of(const struct rd_zone_track *track)
{
	struct rd_numbering numbering = { track->size, RD_FIRST_SPARE_NUMBER };
	u32 number, count = 0;

	for (number = 0; number < RD_FIRST_SPARE_NUMBER; number++) {
		if (!track->turns[number])
			continue;
		numbering.low = min_t(u32, numbering.low, number);
		numbering.high = number;
		count++;
	}
	numbering.whole = numbering.low <= 1 && numbering.low + count == numbering.high + 1 &&
			  track->slots.up_to[RD_SLOT_DISTURBED] <= count;
	return numbering;
}

/*
 * Finds or makes a track's zone. A damaged track may fit several. If there is no room for
 * a new zone, it replaces the one with the fewest IDs.
 */
static struct rd_zone *zone_for(struct rd_tally *tally, const struct rd_numbering *numbering)
{
	struct rd_zone *zone, *fit = NULL, *least = tally->zones;

	for (zone = tally->zones; zone < tally->zones + tally->zone_count; zone++) {
		if (may_be_same(&zone->numbering, numbering) &&
		    (!fit || (is_within(numbering, &zone->numbering) &&
			      !is_within(numbering, &fit->numbering))))
			fit = zone;
		if (zone->ids < least->ids)
			least = zone;
	}
	if (fit)
		return fit;
	zone = tally->zone_count < ARRAY_SIZE(tally->zones) ? &tally->zones[tally->zone_count++] :
							      least;
	memset(zone, 0, sizeof(*zone));
	zone->numbering = *numbering;
	return zone;
}

/* Counts @track in the zone of @tally that it belongs to. */
void rd_zone_add(struct rd_tally *tally, const struct rd_zone_track *track)
{
	const struct rd_numbering numbering = numbering_of(track);
	struct rd_zone *zone = zone_for(tally, &numbering);
	u32 i;

	if (zone->tracks == U16_MAX)
		return;
	if (numbering.whole && (!zone->numbering.whole || is_within(&zone->numbering, &numbering)))
		zone->numbering = numbering;
	zone->tracks++;
	zone->ids += track->ids;
	zone->heads |= BIT(track->head);
	zone->first_is_lost += track->slots.first_is_lost;
	if (!zone->least_pitch || (track->least_pitch && track->least_pitch < zone->least_pitch))
		zone->least_pitch = track->least_pitch;
	for (i = 0; i < RD_SECTOR_NUMBERS; i++)
		zone->tracks_with[i] += !!track->turns[i];
	for (i = 0; i < RD_SLOT_KINDS; i++)
		zone->slot_votes[i][track->slots.up_to[i]]++;

	/* A sector or two of zeros may pass the check of another format. */
	if (track->good_sectors * 4 <= track->ids)
		return;
	if (!zone->good_tracks++ || track->cylinder < zone->first_cylinder)
		zone->first_cylinder = track->cylinder;
	zone->last_cylinder = max(zone->last_cylinder, track->cylinder);
	zone->good_heads |= BIT(track->head);
	zone->good_sectors += track->good_sectors;
}

/*
 * A number counts if over a quarter of the tracks have it. So neither damage
 * nor an odd track changes the layout of the whole disk.
 */
static void find_numbers(const struct rd_zone *zone, struct rd_geometry *geometry, u32 most)
{
	bool found = false;
	u32 number;

	for (number = 0; number < RD_FIRST_SPARE_NUMBER; number++) {
		if (zone->tracks_with[number] * 4 <= zone->tracks)
			continue;
		/* Numbering starts at 0 or 1; a later start is a loss. */
		if (!found && number <= 1)
			geometry->first_sector = number;
		found = true;
		if (number - geometry->first_sector < most)
			geometry->sectors = number - geometry->first_sector + 1;
	}
	geometry->sectors = min(geometry->sectors, most);
}

/* Returns the count of slots that over a quarter of the tracks reach, of @kind or surer kinds. */
static u32 usual_slots(const struct rd_zone *zone, enum rd_slot_kind kind)
{
	u32 count = RD_MAX_SECTORS, tracks = zone->slot_votes[kind][count];

	while (count && tracks * 4 <= zone->tracks)
		tracks += zone->slot_votes[kind][--count];
	return count;
}

/* Counts the sectors of @geometry, together with the adjacent numbers that any track has. */
static u32 most_seen(const struct rd_zone *zone, const struct rd_geometry *geometry)
{
	u32 end = geometry->first_sector + geometry->sectors;

	while (end < RD_FIRST_SPARE_NUMBER && zone->tracks_with[end])
		end++;
	return end - (zone->tracks_with[0] ? 0 : geometry->first_sector);
}

/*
 * A data field with no ID is a sector. Other damage in a gap is a sector if one of
 * @counts agrees, and a clean gap is if two of them do. A count of 0 gives no evidence.
 */
static u32 count_sectors(const struct rd_zone *zone, u32 found, const u32 counts[3])
{
	u32 i, sectors = max(found, usual_slots(zone, RD_SLOT_DATA));

	for (i = 0; i < 3; i++) {
		bool twice = counts[i] == counts[(i + 1) % 3];

		if (counts[i] <= usual_slots(zone, twice ? RD_SLOT_CLEAN : RD_SLOT_DISTURBED))
			sectors = max(sectors, counts[i]);
	}
	return sectors;
}

/* Whether a sector that the numbers from 1 lack is sector 0, and not one behind them. */
static bool lacks_sector_0(const struct rd_zone *zone, const struct rd_geometry *geometry,
			   const struct rd_geometry *usual, const struct rd_hint *hint)
{
	if (zone->tracks_with[0] || zone->tracks_with[geometry->sectors + 1])
		return zone->tracks_with[0];
	if (zone->first_is_lost * 4 > zone->tracks)
		return true;
	return !(hint->sectors ? hint->first_sector : usual->first_sector);
}

/* A single track cannot tell a lost first or last sector from a shorter layout. */
static bool may_be_damage(const struct rd_zone *zone, const struct rd_geometry *found,
			  const struct rd_geometry *usual)
{
	return zone->tracks == 1 && !zone->tracks_with[RD_FIRST_SPARE_NUMBER] &&
	       !zone->tracks_with[RD_FIRST_SPARE_NUMBER + 1] &&
	       found->sector_size == usual->sector_size &&
	       found->first_sector >= usual->first_sector &&
	       found->first_sector + found->sectors <= usual->first_sector + usual->sectors;
}

/**
 * rd_zone_number() - find the sectors that each track of a zone is meant to have
 * @zone: a zone with at least one track
 * @hint: what a file's header says
 * @geometry: has the format's usual sectors, and gets those of @zone
 *
 * Noise of a sector's length leaves the count in doubt. Such noise is taken for a
 * sector, unless the header or the format gives the count without it.
 */
void rd_zone_number(const struct rd_zone *zone, const struct rd_hint *hint,
		    struct rd_geometry *geometry)
{
	const struct rd_geometry usual = *geometry;
	const u32 size = zone->numbering.size;
	const u32 most = min_t(u32, RD_MAX_SECTORS, RD_MAX_TRACK_BYTES / size);
	u32 sectors, counts[3];

	geometry->sector_size = size;
	geometry->least_pitch = zone->least_pitch;
	find_numbers(zone, geometry, most);
	if (may_be_damage(zone, geometry, &usual)) {
		geometry->first_sector = usual.first_sector;
		geometry->sectors = usual.sectors;
	}

	counts[0] = most_seen(zone, geometry);
	counts[1] = !hint->sector_size || hint->sector_size == size ? hint->sectors : 0;
	/* A header that agrees with the IDs outweighs the format. */
	counts[2] = size == usual.sector_size && counts[1] != geometry->sectors ? usual.sectors : 0;
	sectors = count_sectors(zone, geometry->sectors, counts);
	geometry->in_doubt = usual_slots(zone, RD_SLOT_NOISY) > sectors;
	if (geometry->in_doubt && sectors != counts[1] &&
	    (sectors != counts[2] || geometry->first_sector != usual.first_sector))
		sectors = usual_slots(zone, RD_SLOT_NOISY);
	sectors = min(sectors, most);
	if (sectors > geometry->sectors && geometry->first_sector == 1 &&
	    lacks_sector_0(zone, geometry, &usual, hint))
		geometry->first_sector = 0;
	geometry->sectors = sectors;
}
