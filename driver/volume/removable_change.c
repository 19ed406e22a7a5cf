// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps a volume to one floppy. Where the drive cannot rule a swap out, a few
 * key tracks are read again, and must hold what the cache has for them.
 */
#include "internal.h"

#define REREAD_TRIES	3

enum track_match {
	MATCH_UNKNOWN,		/* no sector was good in both */
	MATCH_SAME,
	MATCH_DIFFERENT,
};

static enum track_match compare(const struct rd_track *cached, const struct rd_track *reread)
{
	enum track_match match = MATCH_UNKNOWN;
	u32 i;

	for (i = 0; i < reread->count; i++) {
		const struct retrodisk_sector *new = &reread->sectors[i];
		const struct retrodisk_sector *old = rd_track_find(cached, new->number, new->size);

		if (!old || old->status != RETRODISK_OK || new->status != RETRODISK_OK ||
		    (old->flags & RETRODISK_SECTOR_CONFLICT))
			continue;
		if (memcmp(cached->data + old->offset, reread->data + new->offset, new->size))
			return MATCH_DIFFERENT;
		match = MATCH_SAME;
	}
	return match;
}

/* Reads a track past the cache, into removable->reread. Returns its good sectors, or an error. */
int rd_removable_reread(struct rd_volume *volume, u32 cylinder, u32 head)
{
	const struct rd_format *format = volume->format ?: rd_format_find(RD_SCAN_FORMAT);
	struct rd_track *reread = &volume->removable->reread;
	int try, err;

	rd_track_init(reread, cylinder, head);
	for (try = 0; try < REREAD_TRIES && !rd_track_good_sectors(reread); try++) {
		rd_drive_trust_medium(volume->drive);
		err = rd_volume_merge(volume, reread, format);
		if (err && err != -EAGAIN)
			return err;
	}
	return rd_track_good_sectors(reread);
}

/* DOS has its directory on the first two tracks, and CP/M on cylinder 2 or 3. */
static bool is_key_track(const struct rd_volume *volume, u32 index)
{
	u32 heads = volume->geometry.heads;

	return index <= 1 || index == 2 * heads || index == 3 * heads ||
	       index == volume->last_written;
}

/* Returns MATCH_SAME if the disk is still blank, MATCH_DIFFERENT, or an error. */
static int compare_blank(struct rd_volume *volume)
{
	int ret = rd_removable_reread(volume, 0, 0);

	if (ret < 0)
		return ret;
	return ret ? MATCH_DIFFERENT : MATCH_SAME;
}

/* Returns MATCH_SAME, MATCH_DIFFERENT, or an error. */
static int compare_key_tracks(struct rd_volume *volume)
{
	u32 i, tracks = volume->geometry.cylinders * volume->geometry.heads;
	bool compared = false, same = false;

	/* If no key track has a good sector in the cache, a second round takes any track. */
	for (i = 0; i < (compared ? tracks : 2 * tracks); i++) {
		const struct rd_track *cached;
		int ret;

		if (i < tracks && !is_key_track(volume, i))
			continue;
		cached = rd_volume_track(volume, i % tracks);
		if (!rd_track_good_sectors(cached))
			continue;
		ret = rd_removable_reread(volume, cached->cylinder, cached->head);
		if (ret >= 0)
			ret = compare(cached, &volume->removable->reread);
		if (ret < 0 || ret == MATCH_DIFFERENT)
			return ret;
		compared = true;
		same |= ret == MATCH_SAME;
	}
	if (compared)
		return same ? MATCH_SAME : MATCH_DIFFERENT;
	/* A format that has just begun has nothing to go by. */
	return volume->formatter ? MATCH_SAME : compare_blank(volume);
}

int rd_removable_revalidate(struct rd_volume *volume)
{
	int ret = rd_drive_check_medium(volume->drive);

	if (ret || volume->info->medium == RD_MEDIUM_PRESENT)
		return ret;
	/* Nothing has been read that another disk could make wrong. */
	if (!volume->format && volume->options.choice.none) {
		rd_drive_trust_medium(volume->drive);
		return 0;
	}
	rd_drive_begin_verify(volume->drive);
	ret = volume->format ? compare_key_tracks(volume) : compare_blank(volume);
	rd_drive_end_verify(volume->drive, ret == MATCH_SAME);
	return ret == MATCH_DIFFERENT ? rd_drive_lose_medium(volume->drive) : min(ret, 0);
}

/*
 * A first opener may have put in a disk that differs only on other tracks. So if a
 * swap cannot be ruled out, the cache keeps only the tracks that have been compared.
 */
int rd_removable_revalidate_all(struct rd_volume *volume)
{
	bool unsure = !rd_drive_check_medium(volume->drive) &&
		      volume->info->medium == RD_MEDIUM_UNSURE;
	int err = rd_removable_revalidate(volume);
	u32 index;

	if (err || !unsure || !volume->format)
		return err;
	for (index = 0; index < volume->geometry.cylinders * volume->geometry.heads; index++) {
		struct rd_track *track = rd_volume_track(volume, index);

		if (!is_key_track(volume, index))
			rd_track_init(track, track->cylinder, track->head);
	}
	return 0;
}

/* Counts the sectors that have read with other data than before, though they are there once. */
static u32 count_changed(const struct rd_track *track)
{
	const u32 both = RETRODISK_SECTOR_CONFLICT | RETRODISK_SECTOR_DUPLICATE;
	u32 i, count = 0;

	for (i = 0; i < track->count; i++)
		count += (track->sectors[i].flags & both) == RETRODISK_SECTOR_CONFLICT;
	return count;
}

/* Reads @track just before it is written. If its data has changed, so has the disk. */
int rd_removable_verify_track(struct rd_volume *volume, struct rd_track *track)
{
	u32 before = count_changed(track);
	int err = rd_volume_read_once(volume, track);

	if (!err && count_changed(track) > before)
		return rd_drive_lose_medium(volume->drive);
	return err;
}
