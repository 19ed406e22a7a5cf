// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps a volume to one floppy. Where the drive cannot rule a swap out, a few
 * tracks are read again as witnesses, and must hold what the cache has for them.
 */
#include "internal.h"

#define WITNESS_READS		3

enum testimony {
	SILENT,
	SAME,
	OTHER,
};

static enum testimony compare(const struct rd_track *known, const struct rd_track *witness)
{
	enum testimony result = SILENT;
	u32 i;

	for (i = 0; i < witness->count; i++) {
		const struct retrodisk_sector *new = &witness->sectors[i];
		const struct retrodisk_sector *old = rd_track_find(known, new->number, new->size);

		if (!old || old->status != RETRODISK_OK || new->status != RETRODISK_OK ||
		    (old->flags & RETRODISK_SECTOR_CONFLICT))
			continue;
		if (memcmp(known->data + old->offset, witness->data + new->offset, new->size))
			return OTHER;
		result = SAME;
	}
	return result;
}

static int read_witness(struct rd_volume *volume, u32 cylinder, u32 head)
{
	struct rd_track *witness = &volume->removable->witness;
	int reads, err;

	rd_track_init(witness, cylinder, head);
	for (reads = 0; reads < WITNESS_READS && !rd_track_good_sectors(witness); reads++) {
		rd_drive_trust_disk(volume->drive);
		err = rd_volume_merge(volume, witness,
				      volume->format ?: rd_format_find(RD_SCAN_FORMAT));
		if (err && err != -EAGAIN)
			return err;
	}
	return 0;
}

/* Returns an enum testimony, or an error. */
static int hear(struct rd_volume *volume, u32 index)
{
	const struct rd_track *known = rd_volume_track(volume, index);

	return read_witness(volume, known->cylinder, known->head) ?:
	       compare(known, &volume->removable->witness);
}

/* DOS has its directory on the first two tracks, and CP/M on cylinder 2 or 3. */
static bool is_witness(const struct rd_volume *volume, u32 index)
{
	u32 heads = volume->geometry.heads;

	return index <= 1 || index == 2 * heads || index == 3 * heads ||
	       index == volume->removable->last_written;
}

static int still_blank(struct rd_volume *volume)
{
	return read_witness(volume, 0, 0) ?:
	       rd_track_good_sectors(&volume->removable->witness) ? OTHER : SAME;
}

static int hear_witnesses(struct rd_volume *volume)
{
	u32 i, tracks = volume->geometry.cylinders * volume->geometry.heads;
	bool heard = false, same = false;

	/* In a second round any track will do, if those have nothing to compare. */
	for (i = 0; i < (heard ? tracks : 2 * tracks); i++) {
		int testimony;

		if ((i < tracks && !is_witness(volume, i)) ||
		    !rd_track_good_sectors(rd_volume_track(volume, i % tracks)))
			continue;
		testimony = hear(volume, i % tracks);
		if (testimony < 0 || testimony == OTHER)
			return testimony;
		heard = true;
		same |= testimony == SAME;
	}
	if (heard)
		return same ? SAME : OTHER;
	/* A format that has just begun has nothing to go by. */
	return volume->formatter ? SAME : still_blank(volume);
}

/* -ENOMEDIUM from when the volume's disk has left the drive, until rd_volume_load(). */
int rd_volume_vouch(struct rd_volume *volume)
{
	struct rd_drive *drive = volume->drive;
	int result = volume->removable ? rd_drive_sense_disk(drive) : 0;

	if (result <= 0)
		return result;
	rd_drive_question_disk(drive);
	result = volume->format ? hear_witnesses(volume) : still_blank(volume);
	if (result == SAME && !drive->floppy.lapsed)
		rd_drive_trust_disk(drive);
	else
		drive->floppy.unsure = true;
	return result == OTHER ? rd_drive_lose_disk(drive) : min(result, 0);
}

/*
 * The same for a first opener, who may have put in a disk that differs only
 * elsewhere. So if a swap cannot be ruled out, the cache keeps only the witnesses.
 */
int rd_volume_vouch_afresh(struct rd_volume *volume)
{
	const struct rd_geometry *geometry = &volume->geometry;
	bool unsure = rd_drive_sense_disk(volume->drive) > 0;
	int err = rd_volume_vouch(volume);
	u32 index;

	if (err || !unsure || !volume->format)
		return err;
	for (index = 0; index < geometry->cylinders * geometry->heads; index++) {
		struct rd_track *track = rd_volume_track(volume, index);

		if (!is_witness(volume, index))
			rd_track_init(track, track->cylinder, track->head);
	}
	return 0;
}

static u32 count_surprises(const struct rd_track *track)
{
	const u32 both = RETRODISK_SECTOR_CONFLICT | RETRODISK_SECTOR_DUPLICATE;
	u32 i, count = 0;

	for (i = 0; i < track->count; i++)
		count += (track->sectors[i].flags & both) == RETRODISK_SECTOR_CONFLICT;
	return count;
}

/* Reads @track just before it is written, as one more witness. */
int rd_volume_confirm(struct rd_volume *volume, struct rd_track *track)
{
	u32 before = count_surprises(track);
	int err = rd_volume_read_once(volume, track);

	if (!err && count_surprises(track) > before)
		return rd_drive_lose_disk(volume->drive);
	return err;
}

/* After a write has failed for good, the manuals try another track to tell disk from drive. */
void rd_volume_blame(struct rd_volume *volume, const struct rd_track *track)
{
	u32 next = track->cylinder ? track->cylinder - 1 : 1;
	bool reads = !rd_volume_vouch(volume) && !read_witness(volume, next, track->head) &&
		     rd_track_good_sectors(&volume->removable->witness);

	rd_drive_report(volume->drive, 0,
			"a sector of cylinder %u head %u is absent, doubled, crowded or will not hold data; %s",
			track->cylinder, track->head,
			reads ? "the next cylinder reads, so the disk is at fault" :
				"the next cylinder does not read either, so it may be the drive");
}

/* Why the volume cannot be written, or NULL. */
const char *rd_volume_write_obstacle(const struct rd_volume *volume)
{
	const struct rd_atlas *atlas = volume->geometry.atlas;
	const struct rd_format *format;

	if (!volume->scribe)
		return "the drive is attached read-only";
	if (!volume->removable)
		return NULL;
	if (!atlas || volume->options.force)
		return rd_drive_write_obstacle(volume->drive);
	if (atlas->too_fine)
		return "this head would overwrite the next tracks too; force it if you must";
	if (atlas->step > 1)
		return "this head would overwrite only half of each track; force it if you must";
	format = atlas->tracks[volume->geometry.cylinders / 2][0].format;
	if (!rd_format_is_writable(format))
		return "this disk's format can only be read; force it to format the disk anew";
	return rd_drive_write_obstacle(volume->drive);
}

/* Forgets the last disk, and takes the one in the drive. The volume has no blocks on failure. */
int rd_volume_load(struct rd_volume *volume)
{
	struct rd_drive *drive = volume->drive;
	const struct rd_geometry empty = {
		.cylinders = drive->model.cylinders,
		.heads = drive->model.heads,
	};
	int err;

	rd_volume_format_end(volume);
	rd_volume_set_format(volume, NULL, &empty);
	volume->removable->last_written = 0;
	err = rd_drive_accept_disk(drive) ?: rd_volume_scan(volume);
	if (err) {
		drive->floppy.gone = true;
		rd_volume_set_format(volume, NULL, &empty);
	}
	return err;
}
