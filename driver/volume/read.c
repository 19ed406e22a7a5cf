// SPDX-License-Identifier: GPL-2.0
/* Reads blocks, and tries each sector again as often as the drive's manual allows. */
#include "internal.h"

/* A corrected sector gets one more read to come out clean, and a blind correction gets all. */
static bool needs_no_retry(const struct rd_track *track, const struct retrodisk_sector *sector)
{
	return sector->status == RETRODISK_OK || (sector->flags & RETRODISK_SECTOR_BAD_FLAG) ||
	       (rd_sector_is_settled(sector) && track->reads > 1);
}

/*
 * Halfway through the retries, the heads go away and come back. Every capture
 * counts for all the sectors of its track. So once the retries have run out, a
 * later request for that track gets one capture, until one of those helps.
 */
static void try_track(struct rd_volume *volume, struct rd_track *track,
		      struct rd_retry_state *retry)
{
	u32 retries = volume->model->read_retries;
	int err;

	if (retry->reads == retries / 2 + 1)
		rd_drive_reposition(volume->drive);
	if (retry->reads++)
		volume->counters.retries++;
	err = rd_volume_read_recover(volume, track);
	if (err == -EAGAIN)
		return;
	if (!err && retry->reads > retries)
		track->retried_in_vain = true;
	if (err || track->retried_in_vain)
		retry->reads = retries + 1;
}

/*
 * Reads until the sector is good, or is one that its controller flagged as bad.
 * Returns NULL if the retries run out.
 */
const struct retrodisk_sector *rd_volume_retry_sector(struct rd_volume *volume,
						      struct rd_track *track, u32 number, u32 size,
						      struct rd_retry_state *retry)
{
	u32 retries = retry->no_retries ? 0 : volume->model->read_retries;
	u32 displacements = 0, index = track->cylinder * RD_MAX_HEADS + track->head;

	for (;;) {
		const struct retrodisk_sector *sector = rd_track_find(track, number, size);

		if (sector && needs_no_retry(track, sector))
			return sector;
		if (retry->track != index) {
			retry->track = index;
			retry->reads = 0;
		}
		if (displacements < RD_MAX_DISPLACEMENTS &&
		    rd_track_redirect(track, &volume->geometry, number)) {
			displacements++;
			track->retried_in_vain = false;
			retry->reads = 0;
		}
		if (retry->reads > retries)
			return sector && sector->status == RETRODISK_CORRECTED ? sector : NULL;
		try_track(volume, track, retry);
	}
}

/* Gives the alternate that the disk's controller has moved @track to, or NULL. */
struct rd_track *rd_volume_alternate(struct rd_volume *volume, const struct rd_track *track)
{
	u32 cylinder, head;

	if (rd_track_alternate(track, &volume->geometry, &cylinder, &head))
		return rd_volume_track(volume, cylinder * volume->geometry.heads + head);
	rd_report(volume->log, 0, "cylinder %u head %u was moved, but names no good alternate",
		  track->cylinder, track->head);
	return NULL;
}

/*
 * Gives the bytes of a physical sector, or NULL. What the disk's own controller
 * would not have served is not served: a flagged sector, or an alternate as itself.
 * Nor is a sector that the track has twice, with different data.
 */
const u8 *rd_volume_read_sector(struct rd_volume *volume, const struct rd_location *loc,
				struct rd_retry_state *retry)
{
	struct rd_track *track = rd_volume_track(volume, loc->track);
	u32 refused = RETRODISK_SECTOR_BAD_FLAG | RETRODISK_SECTOR_REDIRECTED;
	const struct retrodisk_sector *found;

	found = rd_volume_retry_sector(volume, track, loc->number, loc->size, retry);
	if (rd_track_is_redirected(track)) {
		track = rd_volume_alternate(volume, track);
		if (!track)
			return NULL;
		found = rd_volume_retry_sector(volume, track, loc->number, loc->size, retry);
	} else {
		refused |= RETRODISK_SECTOR_ALTERNATE;
	}
	if (!found || (found->flags & refused))
		return NULL;
	volume->counters.corrections += found->status == RETRODISK_CORRECTED;
	if (found->flags & RETRODISK_SECTOR_BURST)
		rd_report(volume->log, 0,
			  "cylinder %u head %u sector %u was corrected blindly, and may be wrong",
			  track->cylinder, track->head, loc->number);
	if (!(found->flags & RETRODISK_SECTOR_CONFLICT))
		return track->data + found->offset;
	rd_report(volume->log, 0,
		  "cylinder %u head %u has two sectors %u that conflict; 'retrodisk decode' gives the first",
		  track->cylinder, track->head, loc->number);
	return NULL;
}

/**
 * rd_volume_read_block() - read one block, from the cache or the disk
 * @volume: the volume
 * @block: its number
 * @buffer: gets its 512 bytes. A last partial block is padded with zeros.
 * @retry: the reads that the request has spent so far
 *
 * Context: Sleeps.
 * Return: 0, or -EIO if the block is beyond the end or any sector in it cannot be read.
 */
int rd_volume_read_block(struct rd_volume *volume, sector_t block, u8 *buffer,
			 struct rd_retry_state *retry)
{
	u64 at = (u64)block * SECTOR_SIZE;
	u32 done, piece;

	if (block >= rd_volume_blocks(volume))
		return -EIO;
	for (done = 0; done < SECTOR_SIZE && at + done < rd_volume_bytes(volume); done += piece) {
		const struct rd_location loc = rd_geometry_find(&volume->geometry, at + done);
		const struct rd_location physical = rd_volume_remap(volume, &loc);
		const u8 *data = rd_volume_read_sector(volume, &physical, retry);
		u32 offset = at + done - loc.start;

		if (!data) {
			volume->counters.failed_blocks++;
			return -EIO;
		}
		piece = min_t(u32, loc.size - offset, SECTOR_SIZE - done);
		memcpy(buffer + done, data + offset, piece);
	}
	memset(buffer + done, 0, SECTOR_SIZE - done);
	return 0;
}

/**
 * rd_volume_read_ahead() - read the next track into the cache
 * @volume: the volume
 * @last_block: the last block that was asked for
 *
 * Nobody has asked for that track yet, so it gets no retry.
 *
 * Context: Sleeps.
 */
void rd_volume_read_ahead(struct rd_volume *volume, sector_t last_block)
{
	u64 end = ((u64)last_block + 1) * SECTOR_SIZE;
	struct rd_track *track;
	u32 index;

	if (end >= rd_volume_bytes(volume))
		return;
	index = rd_geometry_find(&volume->geometry, end - 1).track + 1;
	if (rd_geometry_offset(&volume->geometry, index) >= rd_volume_bytes(volume))
		return;
	track = rd_volume_track(volume, index);
	if (!track->reads && index != volume->last_read_ahead) {
		volume->last_read_ahead = index;
		rd_volume_read_recover(volume, track);
		volume->counters.tracks_read_ahead++;
	}
}
