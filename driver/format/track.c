// SPDX-License-Identifier: GPL-2.0
/* The sectors of one track in memory: adding them, finding them and summing them up. */
#include "internal.h"

/**
 * rd_track_init() - make a track empty
 * @track: the track
 * @cylinder: the track's cylinder
 * @head: the track's head
 *
 * The track expects IDs with this cylinder and head, until rd_geometry_map_track() sets others.
 *
 * Context: Any context.
 */
void rd_track_init(struct rd_track *track, u32 cylinder, u32 head)
{
	/* The arrays are large, so rd_track_add() clears each entry as it is needed. */
	memset(track, 0, offsetof(struct rd_track, sectors));
	track->cylinder = cylinder;
	track->head = head;
	track->id_cylinder = cylinder;
	track->id_head = head;
	rd_track_clear_pointers(track);
}

/**
 * rd_track_find() - look a sector up in a track
 * @track: the track
 * @number: the sector's number
 * @size: the bytes of the sector's data
 *
 * Context: Any context.
 * Return: The sector, good or bad; or NULL if the track lacks it.
 */
const struct retrodisk_sector *rd_track_find(const struct rd_track *track, u32 number, u32 size)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (track->sectors[i].number == number && track->sectors[i].size == size)
			return &track->sectors[i];
	return NULL;
}

/**
 * rd_track_add() - add a sector to a track, even if it has one with that number
 * @track: the track
 * @number: the sector's number
 * @size: the bytes of the sector's data
 *
 * Context: Any context.
 * Return: The new sector, which is bad and holds zeros. NULL if there would be more sectors or
 * bytes than any real track holds.
 */
struct retrodisk_sector *rd_track_add(struct rd_track *track, u32 number, u32 size)
{
	u32 i = track->count;

	if (i == RD_MAX_SECTORS || track->data_bytes + size > RD_MAX_TRACK_BYTES)
		return NULL;

	track->sectors[i] = (struct retrodisk_sector) {
		.number = number,
		.size = size,
		.status = RETRODISK_BAD,
		.flags = RETRODISK_SECTOR_NO_DATA,
		.offset = track->data_bytes,
	};
	memset(&track->notes[i], 0, sizeof(track->notes[i]));
	memset(track->data + track->data_bytes, 0, size);
	track->data_bytes += size;
	track->count++;
	return &track->sectors[i];
}

/**
 * rd_track_place() - look a sector up in a track, or else add it
 * @track: the track
 * @number: the sector's number
 * @size: the bytes of the sector's data
 *
 * Context: Any context.
 * Return: The sector, or NULL if the track lacks it and is full.
 */
struct retrodisk_sector *rd_track_place(struct rd_track *track, u32 number, u32 size)
{
	const struct retrodisk_sector *found = rd_track_find(track, number, size);

	return found ? &track->sectors[found - track->sectors] : rd_track_add(track, number, size);
}

/**
 * rd_track_good_sectors() - count a track's good sectors
 * @track: the track
 *
 * Context: Any context.
 * Return: Those that passed their check, with or without correction.
 */
u32 rd_track_good_sectors(const struct rd_track *track)
{
	u32 i, good = 0;

	for (i = 0; i < track->count; i++)
		good += track->sectors[i].status >= RETRODISK_CORRECTED;
	return good;
}

/**
 * rd_track_is_redirected() - tell whether a controller has moved a track to an alternate
 * @track: the track
 *
 * Context: Any context.
 * Return: True if any of its IDs says so.
 */
bool rd_track_is_redirected(const struct rd_track *track)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (track->sectors[i].flags & RETRODISK_SECTOR_REDIRECTED)
			return true;
	return false;
}

/**
 * rd_track_alternate() - read a redirected track's pointer to its alternate
 * @track: the track
 * @geometry: the disk's geometry
 * @cylinder: gets the alternate's cylinder
 * @head: gets its head
 *
 * Context: Any context.
 * Return: False if no pointer could be read, or if it leads off the disk or to @track itself.
 */
bool rd_track_alternate(const struct rd_track *track, const struct rd_geometry *geometry,
			u32 *cylinder, u32 *head)
{
	u32 i;

	for (i = 0; i < track->count; i++) {
		const struct retrodisk_sector *sector = &track->sectors[i];

		if (!(sector->flags & RETRODISK_SECTOR_REDIRECTED) ||
		    !rd_sector_is_settled(sector))
			continue;
		*cylinder = get_unaligned_be16(track->data + sector->offset);
		*head = track->data[sector->offset + 2];
		return *cylinder < geometry->cylinders && *head < geometry->heads &&
		       (*cylinder != track->cylinder || *head != track->head);
	}
	return false;
}

/**
 * rd_track_forget() - mark a sector as not read, because it is about to be written
 * @track: the track
 * @sector: one of @track->sectors
 *
 * Context: Any context.
 */
void rd_track_forget(struct rd_track *track, const struct retrodisk_sector *sector)
{
	u32 i = sector - track->sectors;

	track->sectors[i].status = RETRODISK_BAD;
	track->sectors[i].flags &= ~(RETRODISK_SECTOR_CONFLICT | RETRODISK_SECTOR_BURST);
	track->notes[i].guesses = 0;
	track->notes[i].summed = 0;
}
