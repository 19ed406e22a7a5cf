// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the next track behind damage, in a file that lists sectors. Such a file has no
 * marks to search for, so it takes much for some bytes to count as a track.
 */
#include "floppy_file.h"

#define LEAST_SECTORS		4
/* A disk may hold such files itself, but their tracks then break off with each of its sectors. */
#define LEAST_SPAN_BYTES	1024
/* Behind the end of the tracks, from a transfer in blocks. */
#define MOST_PADDING_BYTES	128
/* Far more than any floppy has. It bounds the time that a search can take. */
#define MOST_SECTORS_PARSED	BIT(20)

/* Takes the track at listing->at. */
enum listing_state listing_next(struct listing *listing, track_parser parse)
{
	u32 at = listing->at;
	enum listing_state state;

	listing->track.count = 0;
	listing->follows = false;
	state = parse(listing);
	listing->previous_at = at;
	return state;
}

/* Whether most of the track's sectors have data, and their numbers are a run with no repeats. */
bool listing_is_regular(const struct listing *listing, u32 usual_count)
{
	const struct rd_track *track = &listing->track;
	u32 i, low = RD_SECTOR_NUMBERS, high = 0, with_data = 0;
	bool seen[RD_SECTOR_NUMBERS] = {};

	if (track->count < LEAST_SECTORS && (track->count < 2 || track->count != usual_count))
		return false;
	for (i = 0; i < track->count; i++) {
		u8 number = track->sectors[i].number;

		if (seen[number])
			return false;
		seen[number] = true;
		low = min_t(u32, low, number);
		high = max_t(u32, high, number);
		with_data += track->notes[i].fault != RD_FAULT_NO_DATA;
	}
	return high - low < track->count && 2 * with_data > track->count;
}

/* A regular track, and then others that each follow it, for more than a sector or to the end. */
static bool starts_tracks(struct listing *listing, track_parser parse, u32 at, u32 usual_count)
{
	u32 span = LEAST_SPAN_BYTES;

	listing->at = at;
	listing->previous_at = 0;
	if (listing_next(listing, parse) != LISTING_TRACK ||
	    !listing_is_regular(listing, usual_count))
		return false;
	span = max_t(u32, span, listing->track.sectors[0].size);
	for (;;) {
		u32 start = listing->at;
		enum listing_state state = listing_next(listing, parse);

		if (state == LISTING_END)
			return start - at > span ||
			       listing->media->size - listing->at < MOST_PADDING_BYTES;
		if (!listing->follows)
			return false;
		if (start - at > span)
			return true;
		if (state != LISTING_TRACK)
			return false;
	}
}

/**
 * listing_search() - find where the tracks go on
 * @listing: for trials; its place and its track are not kept
 * @parse: takes one track
 * @from: the first byte to try
 * @usual_count: of the sectors of a track before the damage, or 0
 *
 * Return: the offset of a track, or 0 if none was found.
 */
u32 listing_search(struct listing *listing, track_parser parse, u32 from, u32 usual_count)
{
	u32 at;

	for (at = from; at < listing->media->size && listing->parsed < MOST_SECTORS_PARSED; at++)
		if (starts_tracks(listing, parse, at, usual_count))
			return at;
	return 0;
}
