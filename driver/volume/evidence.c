// SPDX-License-Identifier: GPL-2.0
/*
 * Tells a defect from a failing channel. A defect is recorded for good, so it
 * takes more than a failure: the sectors around it must read while it does not.
 */
#include <linux/bitmap.h>

#include "internal.h"

/* One capture may be noise, or of the wrong cylinder. */
#define CHECK_READS	3

/**
 * rd_volume_mostly_reads() - whether over half of a track's usable sectors are good
 * @volume: a volume with a defect table
 * @index: the track
 * @good: a bit for each good sector, by its place in the block order
 *
 * Return: true also if the table lists every sector of the track as a defect.
 */
bool rd_volume_mostly_reads(const struct rd_volume *volume, u32 index, const unsigned long *good)
{
	u32 i, usable = 0, count = 0, sectors = volume->geometry.sectors;

	for (i = 0; i < sectors; i++) {
		if (rd_table_lists(volume->table, index * sectors + i))
			continue;
		usable++;
		count += test_bit(i, good);
	}
	return !usable || 2 * count > usable;
}

/* The cache has the best of many captures, so the last one is decoded again by itself. */
static void find_good(struct rd_volume *volume, u32 index, unsigned long *good)
{
	const struct rd_geometry *geometry = &volume->geometry;
	struct rd_track *track = &volume->scratch_track;
	u32 i;

	rd_track_init(track, index / geometry->heads, index % geometry->heads);
	rd_geometry_map_track(geometry, track);
	rd_track_read(track, geometry, &volume->reader, &volume->capture, &volume->cells);
	for (i = 0; i < geometry->sectors; i++) {
		const struct retrodisk_sector *sector =
			rd_track_find(track, geometry->first_sector + i, geometry->sector_size);

		__assign_bit(i, good, sector && sector->status == RETRODISK_OK);
	}
}

/**
 * rd_evidence_add() - weigh the last capture
 * @evidence: of the captures before it; zeros at first
 * @volume: a volume with a defect table. Its scratch_track is overwritten.
 * @index: the track
 *
 * Noise spoils other sectors each time, and a defect the same ones. So captures
 * count only for as long as most sectors have been good in every one of them.
 */
void rd_evidence_add(struct rd_evidence *evidence, struct rd_volume *volume, u32 index)
{
	DECLARE_BITMAP(good, RD_MAX_SECTORS) = {};

	find_good(volume, index, good);
	bitmap_and(evidence->good, evidence->good, good, RD_MAX_SECTORS);
	if (evidence->captures && rd_volume_mostly_reads(volume, index, evidence->good)) {
		evidence->captures++;
		return;
	}
	bitmap_copy(evidence->good, good, RD_MAX_SECTORS);
	evidence->captures = rd_volume_mostly_reads(volume, index, good);
}

/**
 * rd_volume_check_channel() - test the read channel on a track that is known to be good
 * @volume: a volume with a defect table. Its scratch_track is overwritten.
 * @index: the track
 *
 * Return: RD_VERIFIED if most of it reads, RD_MISCOMPARE if not, or the drive's error.
 */
int rd_volume_check_channel(struct rd_volume *volume, u32 index)
{
	struct rd_evidence evidence = {};
	u32 reads;

	for (reads = 0; reads < CHECK_READS && !evidence.captures; reads++) {
		int err = rd_volume_read_once(volume, rd_volume_track(volume, index));

		if (!err)
			rd_evidence_add(&evidence, volume, index);
		else if (err != -EAGAIN)
			return err;
	}
	return evidence.captures ? RD_VERIFIED : RD_MISCOMPARE;
}
