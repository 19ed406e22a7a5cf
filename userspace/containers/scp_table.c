// SPDX-License-Identifier: GPL-2.0
/* Finds the tracks of an .scp by its table, or by their own headers if the file is damaged. */
#include "floppy_file.h"
#include "scp.h"

#define EXTENDED_TABLE_AT	0x80

/* Older tables are shorter, and end where the first track starts. */
static void read_table(const struct media *media, const struct scp_header *header,
		       struct scp_place *places)
{
	u64 at = header->flags & SCP_EXTENDED ? EXTENDED_TABLE_AT : sizeof(*header);
	u64 end = media->size;
	__le32 offset;
	u32 i;

	for (i = 0; i < SCP_TRACKS && at + sizeof(offset) <= end; i++, at += sizeof(offset)) {
		if (read_at(media->fd, &offset, sizeof(offset), at))
			return;
		places[i].listed_at = le32toh(offset);
		if (places[i].listed_at > at)
			end = min_t(u64, end, places[i].listed_at);
	}
}

static bool load_track(const struct media *media, const struct scp_header *header, u64 at,
		       struct scp_track *track)
{
	return !read_at(media->fd, track, scp_track_bytes(header->revolutions), at) &&
	       !memcmp(track->signature, SCP_TRACK_SIGNATURE, sizeof(track->signature));
}

static void size_up(const struct media *media, const struct scp_header *header, u64 at,
		    const struct scp_track *track, struct scp_place *place)
{
	u32 i;

	place->at = at;
	place->whole = true;
	for (i = 0; i < header->revolutions && place->whole; i++) {
		const struct scp_revolution *turn = &track->revolutions[i];
		u64 bytes = scp_bytes_present(header, turn, at, media->size);

		place->bytes += bytes;
		place->whole = bytes == (u64)le32toh(turn->cells) * scp_cell_bytes(header);
		place->end = max(place->end, at + le32toh(turn->offset) + bytes);
	}
}

/* Returns 1 if it is wrong, 0 or -1. */
static int check_sum(const struct media *media, const struct scp_header *header)
{
	u8 block[65536];
	u32 sum = 0;
	u64 at;

	if (!header->checksum)
		return 0;
	for (at = sizeof(*header); at < media->size; at += sizeof(block)) {
		size_t bytes = min_t(u64, sizeof(block), media->size - at);

		if (media_read_bytes(media, block, bytes, at))
			return -1;
		sum += scp_sum(block, bytes);
	}
	return sum != le32toh(header->checksum);
}

static bool is_listed(const struct scp_place *places, u64 at)
{
	u32 i;

	for (i = 0; i < SCP_TRACKS; i++)
		if (places[i].listed_at == at)
			return true;
	return false;
}

static s64 shift_of(const struct scp_place *place)
{
	return place->listed_at ? (s64)place->at - place->listed_at : 0;
}

/*
 * If @next is earlier than it should be, the track before it may have lost the
 * bytes. That could put another sector's data behind an ID, so it is left out.
 */
static void drop_if_shortened(struct scp_place *places, const struct scp_place *next)
{
	struct scp_place *place, *before = NULL;

	for (place = places; place < places + SCP_TRACKS; place++)
		if (place->at && place->at < next->at && (!before || place->at > before->at))
			before = place;
	if (before && before->end != next->at && shift_of(next) < shift_of(before)) {
		before->bytes = 0;
		before->whole = false;
	}
}

/* For a table that is damaged, or a file that has gained or lost bytes. Returns how many. */
static u32 search_tracks(const struct media *media, const struct scp_header *header,
			 struct scp_place *places)
{
	struct scp_track track;
	u32 count = 0;
	u64 at;

	for (at = sizeof(*header); media_search(media, SCP_TRACK_SIGNATURE, &at); at++) {
		if (!load_track(media, header, at, &track) || track.number >= SCP_TRACKS ||
		    le32toh(track.revolutions[0].offset) != scp_track_bytes(header->revolutions) ||
		    places[track.number].at)
			continue;
		/* A header where the table has another may have a damaged number. */
		if (!places[track.number].listed_at && is_listed(places, at))
			continue;
		size_up(media, header, at, &track, &places[track.number]);
		drop_if_shortened(places, &places[track.number]);
		count++;
	}
	return count;
}

/**
 * scp_find_tracks() - find where each track is, and report damage to the table or the checksum
 * @media: the file
 * @header: its header
 * @places: SCP_TRACKS of them, zeroed, by the tracks' numbers
 *
 * Return: 0 or -1.
 */
int scp_find_tracks(struct media *media, const struct scp_header *header, struct scp_place *places)
{
	struct scp_track track;
	u32 number, found;
	bool whole = true;
	int wrong_sum;

	read_table(media, header, places);
	for (number = 0; number < SCP_TRACKS; number++) {
		struct scp_place *place = &places[number];

		if (!place->listed_at)
			continue;
		if (load_track(media, header, place->listed_at, &track) && track.number == number)
			size_up(media, header, place->listed_at, &track, place);
		whole &= place->whole;
	}
	wrong_sum = whole ? check_sum(media, header) : 0;
	if (wrong_sum < 0)
		return -1;
	if (wrong_sum)
		media_remark_loss(media,
				  "its checksum is wrong, so it is cut short or damaged; sectors that pass their own checks are sound");
	found = wrong_sum || !whole ? search_tracks(media, header, places) : 0;
	if (found)
		media_remark_loss(media,
				  "damaged: %u tracks are not where its table says, and were found by their headers",
				  found);
	return 0;
}
