// SPDX-License-Identifier: GPL-2.0
/*
 * Works out where else to look for a track that is not in its place. Some controllers
 * move a track and keep its IDs, and those that number blocks slip past flaws.
 */
#include "internal.h"

/* Flaws make blocks slip by no more tracks than this. */
#define MOST_SLIP	64

static int displacement_of_block(const struct rd_track *track, u32 block)
{
	int displacement = track->displacement;

	if (block > track->most_block)
		displacement += DIV_ROUND_UP(block - track->most_block, track->blocks);
	else if (block < track->least_block)
		displacement -= DIV_ROUND_UP(track->least_block - block, track->blocks);
	return clamp(displacement, 0, MOST_SLIP);
}

/**
 * rd_track_redirect() - follow a track that is not in its place
 * @track: a track whose last read did not give the sector
 * @geometry: the disk's geometry
 * @number: the sector's number
 *
 * If that read shows the sector to be on another track, rd_geometry_map_track() and
 * rd_geometry_head() lead there from now on.
 *
 * Context: Any context.
 * Return: True if there is another place to read.
 */
bool rd_track_redirect(struct rd_track *track, const struct rd_geometry *geometry, u32 number)
{
	int displacement = track->displacement, index = rd_track_index(track, geometry);
	const u32 heads = geometry->heads, tracks = geometry->cylinders * heads;

	if (track->least_block <= track->most_block)
		displacement = displacement_of_block(track, track->first_block + number);
	else if (track->has_flaws)
		displacement = min(displacement + 1, MOST_SLIP);
	else if (track->pointed_head < heads)
		displacement = track->pointed_cylinder * heads + track->pointed_head - index;
	rd_track_clear_pointers(track);
	if (displacement == track->displacement || index + displacement >= tracks)
		return false;
	track->displacement = displacement;
	return true;
}

/**
 * rd_track_redirect_any() - follow a track to any sector that it lacks
 * @track: a track that has just been read
 * @geometry: the disk's geometry
 *
 * Calls rd_track_redirect() for the first of the geometry's sectors that @track lacks, and that
 * does not lie among the blocks of the last read.
 *
 * Context: Any context.
 * Return: True if there is another place to read.
 */
bool rd_track_redirect_any(struct rd_track *track, const struct rd_geometry *geometry)
{
	u32 number, end = geometry->first_sector + geometry->sectors;

	for (number = geometry->first_sector; number < end; number++) {
		u32 block = track->first_block + number;

		if (!rd_track_find(track, number, geometry->sector_size) &&
		    (block < track->least_block || block > track->most_block))
			return rd_track_redirect(track, geometry, number);
	}
	return false;
}
