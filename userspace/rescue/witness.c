// SPDX-License-Identifier: GPL-2.0
/* Keeps one image to one disk: what it has must read the same again. */
#include "rescue.h"

/* Read for want of any sector to compare. */
#define MOST_WITNESSES	32

static bool can_witness(const struct entry *entry)
{
	return entry_is_settled(entry) &&
	       !(le16toh(entry->flags) & (SECTOR_REASSIGNED | RETRODISK_SECTOR_REDIRECTED |
					  RETRODISK_SECTOR_DUPLICATE | RETRODISK_SECTOR_CONFLICT));
}

static bool has_witness(const struct rescue *rescue, u32 track)
{
	u32 i;

	for (i = rescue->firsts[track]; i < rescue->firsts[track + 1]; i++)
		if (can_witness(&rescue->entries[i]))
			return true;
	return false;
}

/*
 * Returns how many sectors of the decoder's track are as the image has them. One
 * correction that differs, beside others that agree, is taken for a wrong one.
 */
int compare_track(const struct rescue *rescue)
{
	const struct rd_track *track = &rescue->decoder->track;
	u32 i, index = rd_track_index(track, rescue->geometry);
	int same = 0, doubts = 0;

	for (i = 0; index < rescue->tracks &&
	     i < rd_geometry_sectors(rescue->geometry, index); i++) {
		const struct rd_spot spot = rd_geometry_spot(rescue->geometry, index, i);
		const struct retrodisk_sector *got = rd_track_find(track, spot.number, spot.size);
		const struct entry *entry = entry_at(rescue, &spot);

		if (!got || !rd_sector_is_settled(got) || !can_witness(entry) ||
		    (got->flags & (RETRODISK_SECTOR_DUPLICATE | RETRODISK_SECTOR_REDIRECTED)))
			continue;
		if (sector_crc(track->data + got->offset, spot.size) == le32toh(entry->crc))
			same++;
		else if (got->status == RETRODISK_OK && entry->status == RETRODISK_OK)
			doubts += 2;
		else
			doubts++;
	}
	if (doubts <= !!same)
		return same;
	end_progress();
	return fail_on(rescue->image.name,
		       "this is the image of another disk, or the disk has been written since: cylinder %u head %u differs; name another image",
		       track->cylinder, track->head);
}

static int hear(struct rescue *rescue, u32 track)
{
	begin_track(rescue, track);
	return read_track(rescue) == OUTCOME_STOP ? -1 : compare_track(rescue);
}

/* By the tracks where directories usually are, and the last that was read; failing those, any. */
int check_same_disk(struct rescue *rescue)
{
	u32 track, last = ANY, heard = 0, heads = rescue->geometry->heads;
	int same = 0;

	for (track = 0; track < rescue->tracks; track++)
		last = has_witness(rescue, track) ? track : last;
	if (last == ANY)
		return 0;
	for (track = 0; track <= last; track++) {
		bool usual = track <= 1 || track == 2 * heads || track == 3 * heads ||
			     track == last;
		int result;

		if (!has_witness(rescue, track) || !(usual || (!same && heard++ < MOST_WITNESSES)))
			continue;
		result = hear(rescue, track);
		if (result < 0)
			return -1;
		same += result;
	}
	if (same)
		return 0;
	return fail_on(rescue->image.name,
		       "none of its sectors reads again, so this may be another disk; name another image");
}
