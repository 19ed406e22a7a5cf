// SPDX-License-Identifier: GPL-2.0
/* Checks that a rescue goes on with the same disk: the image's sectors must read the same again. */
#include "rescue.h"

/* Up to this many more tracks are read while no sector could be compared. */
#define MOST_EXTRA_TRACKS	32

static bool is_comparable(const struct entry *entry)
{
	return entry_is_settled(entry) &&
	       !(le16toh(entry->flags) & (SECTOR_REASSIGNED | RETRODISK_SECTOR_REDIRECTED |
					  RETRODISK_SECTOR_DUPLICATE | RETRODISK_SECTOR_CONFLICT));
}

static bool has_comparable(const struct rescue *rescue, u32 track)
{
	u32 i;

	for (i = rescue->firsts[track]; i < rescue->firsts[track + 1]; i++)
		if (is_comparable(&rescue->entries[i]))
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
		const struct rd_location loc = rd_geometry_locate(rescue->geometry, index, i);
		const struct retrodisk_sector *got = rd_track_find(track, loc.number, loc.size);
		const struct entry *entry = entry_at(rescue, &loc);

		if (!got || !rd_sector_is_settled(got) || !is_comparable(entry) ||
		    (got->flags & (RETRODISK_SECTOR_DUPLICATE | RETRODISK_SECTOR_REDIRECTED)))
			continue;
		if (sector_crc(track->data + got->offset, loc.size) == le32toh(entry->crc))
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

static int reread_track(struct rescue *rescue, u32 track)
{
	begin_track(rescue, track);
	return read_track(rescue) == OUTCOME_STOP ? -1 : compare_track(rescue);
}

/*
 * Compares the tracks where directories usually are, and the last that was read. Until one of
 * them has matched, it compares others too.
 */
int check_same_disk(struct rescue *rescue)
{
	u32 track, last = ANY, extra = 0, heads = rescue->geometry->heads;
	int same = 0;

	for (track = 0; track < rescue->tracks; track++)
		last = has_comparable(rescue, track) ? track : last;
	if (last == ANY)
		return 0;
	for (track = 0; track <= last; track++) {
		bool usual = track <= 1 || track == 2 * heads || track == 3 * heads ||
			     track == last;
		int result;

		if (!has_comparable(rescue, track) ||
		    !(usual || (!same && extra++ < MOST_EXTRA_TRACKS)))
			continue;
		result = reread_track(rescue, track);
		if (result < 0)
			return -1;
		same += result;
	}
	if (same)
		return 0;
	return fail_on(rescue->image.name,
		       "none of its sectors reads again, so this may be another disk; name another image");
}
