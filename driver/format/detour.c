// SPDX-License-Identifier: GPL-2.0
/*
 * Which IDs are a track's own, and where else to look for it. Some controllers
 * move a track and keep its IDs, and those that number blocks slip past flaws.
 */
#include <retrodisk/format.h>

/* Flaws make blocks slip by no more tracks than this. */
#define MOST_SLIP	64

static bool claims_block(struct rd_track *track, struct rd_id *id, struct rd_bearing *bearing)
{
	u32 block = id->items[RD_ID_BLOCK];

	if (!track->blocks)
		return false;
	if (id->items[RD_ID_BAD] || block / track->blocks >= RD_MAX_CYLINDERS * RD_MAX_HEADS) {
		track->has_flaws = true;
		return false;
	}
	track->least_block = min(track->least_block, block);
	track->most_block = max(track->most_block, block);
	if (block - track->first_block < track->blocks) {
		id->items[RD_ID_SECTOR] = block - track->first_block;
		bearing->here++;
		return true;
	}
	/* A block only ever slips onward. */
	if (block / track->blocks > track->first_block / track->blocks + track->detour) {
		bearing->other_cylinder++;
		bearing->cylinder = track->cylinder + 1;
	}
	return false;
}

/* Counts @id in @bearing. If it is @track's, its sector number is then set. */
bool rd_track_claims(struct rd_track *track, const struct rd_format *format, struct rd_id *id,
		     struct rd_bearing *bearing)
{
	struct rd_bearing unused = {};

	if (rd_format_has_item(format, RD_ID_BLOCK))
		return claims_block(track, id, bearing);
	if (format->pointer != RD_POINTER_IN_ID)
		return rd_bearing_add(bearing, format, id, track->id_cylinder, track->id_head);
	if (id->items[RD_ID_REDIRECTED]) {
		track->pointed_cylinder = id->items[RD_ID_CYLINDER];
		track->pointed_head = id->items[RD_ID_HEAD];
		return false;
	}
	/* An alternate has another track's IDs by right. */
	if (id->items[RD_ID_ALTERNATE] &&
	    !rd_bearing_add(&unused, format, id, track->id_cylinder, track->id_head))
		return false;
	id->items[RD_ID_ALTERNATE] = 0;
	return rd_bearing_add(bearing, format, id, track->id_cylinder, track->id_head);
}

static int detour_to_block(const struct rd_track *track, u32 block)
{
	int detour = track->detour;

	if (block > track->most_block)
		detour += DIV_ROUND_UP(block - track->most_block, track->blocks);
	else if (block < track->least_block)
		detour -= DIV_ROUND_UP(track->least_block - block, track->blocks);
	return clamp(detour, 0, MOST_SLIP);
}

/*
 * After a read that did not give sector @number. Returns whether that read shows
 * it to be on another track, where rd_geometry_aim() then aims.
 */
bool rd_track_steer(struct rd_track *track, const struct rd_geometry *geometry, u32 number)
{
	int detour = track->detour, index = rd_track_index(track, geometry);

	if (track->least_block <= track->most_block)
		detour = detour_to_block(track, track->first_block + number);
	else if (track->has_flaws)
		detour = min(detour + 1, MOST_SLIP);
	else if (track->pointed_head < geometry->heads)
		detour = track->pointed_cylinder * geometry->heads + track->pointed_head - index;
	rd_track_forget_way(track);
	if (detour == track->detour || index + detour >= geometry->cylinders * geometry->heads)
		return false;
	track->detour = detour;
	return true;
}

/* The same for the first of the geometry's sectors that it has not seen, and knows a way to. */
bool rd_track_steer_any(struct rd_track *track, const struct rd_geometry *geometry)
{
	u32 number, end = geometry->first_sector + geometry->sectors;

	for (number = geometry->first_sector; number < end; number++) {
		u32 block = track->first_block + number;

		if (!rd_track_find(track, number, geometry->sector_size) &&
		    (block < track->least_block || block > track->most_block))
			return rd_track_steer(track, geometry, number);
	}
	return false;
}
