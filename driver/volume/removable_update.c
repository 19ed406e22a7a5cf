// SPDX-License-Identifier: GPL-2.0
/*
 * Writes sectors through a port that writes only whole tracks. All else on the
 * track has to be written again too, so all of it must have been read.
 */
#include "internal.h"

#define CONFIRM_TRIES		5
#define READS_AFTER_WRITE	2

static const struct rd_job *job_for(const struct rd_job *jobs, u32 count, u32 number, u32 size)
{
	while (count--)
		if (jobs[count].number == number && jobs[count].size == size)
			return &jobs[count];
	return NULL;
}

static int refuse(struct rd_volume *volume, const struct rd_track *track, const char *reason)
{
	return rd_report(volume->log, -EPERM,
			 "cylinder %u head %u is left as it is: this adapter writes only whole tracks, and %s",
			 track->cylinder, track->head, reason);
}

/* A sector that is to be replaced needs only its ID. */
static bool can_be_kept(struct rd_volume *volume, struct rd_track *track,
			struct retrodisk_slot slot, const struct rd_job *jobs, u32 count,
			struct rd_retry_state *retry)
{
	if (job_for(jobs, count, slot.number, slot.size) &&
	    rd_track_find(track, slot.number, slot.size))
		return true;
	return rd_volume_retry_sector(volume, track, slot.number, slot.size, retry);
}

static int read_whole(struct rd_volume *volume, struct rd_track *track, const struct rd_job *jobs,
		      u32 count)
{
	const struct rd_layout *layout = rd_layout_of(&volume->geometry, track->cylinder,
						      track->head);
	struct rd_retry_state retry = {};
	bool whole = true;
	int err;
	u32 i;

	for (i = 0; i < layout->count && whole; i++)
		whole = can_be_kept(volume, track, layout->sectors[i], jobs, count, &retry);
	for (i = 0; i < track->count && whole; i++)
		whole = can_be_kept(volume, track, rd_sector_slot(&track->sectors[i]), jobs, count,
				    &retry);
	if (whole)
		return 0;
	err = rd_volume_revalidate(volume);
	if (err)
		return err;
	return refuse(volume, track, "one of its sectors cannot be read");
}

static const char *obstacle_in(const struct rd_track *track, const struct rd_format *format)
{
	const u32 twice = RETRODISK_SECTOR_DUPLICATE | RETRODISK_SECTOR_CONFLICT;
	u32 i;

	for (i = 0; i < track->count; i++)
		if (track->sectors[i].flags & twice)
			return "it has a sector twice";
	if (track->has_other_ids)
		return "it has sectors with the IDs of another track";
	if (rd_track_is_mixed(track))
		return "it is in two densities";
	if (format->holes || !rd_format_is_writable(format))
		return "it cannot write this format";
	return rd_writer_fits(format, track) ? NULL : "its sectors would not fit again";
}

/* Each sector keeps its ID, its data mark and its place in the rotation. */
static void build_image(struct rd_track *image, const struct rd_track *track,
			const struct rd_job *jobs, u32 count)
{
	DECLARE_BITMAP(taken, RD_MAX_SECTORS) = {};

	rd_track_init(image, track->cylinder, track->head);
	while (image->count < track->count) {
		u32 i, next = find_first_zero_bit(taken, track->count);
		const struct retrodisk_sector *sector;
		const struct rd_job *job;

		for_each_clear_bit(i, taken, track->count)
			if (track->notes[i].angle < track->notes[next].angle)
				next = i;
		__set_bit(next, taken);
		sector = &track->sectors[next];
		job = job_for(jobs, count, sector->number, sector->size);
		memcpy(image->data + rd_track_add(image, sector->number, sector->size)->offset,
		       job ? job->data : track->data + sector->offset, sector->size);
		image->notes[image->count - 1] = track->notes[next];
	}
}

static bool saw_own_ids(const struct rd_track *track)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (track->notes[i].turn)
			return true;
	return false;
}

/*
 * No ID guards this write, so a capture must show that the heads are on the
 * track. If our own write has left it with none, they must not have moved since.
 */
static int verify_position(struct rd_volume *volume, struct rd_track *track,
			   unsigned long *moves)
{
	const struct rd_drive_counters *counters = &volume->info->counters;
	unsigned int try;

	for (try = 0; try < CONFIRM_TRIES; try++) {
		int err = rd_removable_verify_track(volume, track);
		unsigned long now = counters->seeks + counters->recalibrations;

		if (err && err != -EAGAIN)
			return err;
		if (!err && (saw_own_ids(track) || *moves == now)) {
			*moves = now;
			return 0;
		}
	}
	return refuse(volume, track, "no ID shows that the heads are on it");
}

static bool is_all_there(const struct rd_volume *volume, const struct rd_track *track)
{
	u32 slot;

	for (slot = 0; slot < volume->scratch_track.count; slot++)
		if (!rd_volume_verify_slot(volume, track, slot))
			return false;
	return true;
}

static int write_and_check(struct rd_volume *volume, struct rd_track *track,
			   const struct rd_format *format)
{
	int reads, err = rd_volume_write_track(volume, track, format);

	for (reads = 0; reads < READS_AFTER_WRITE && !err; reads++) {
		err = rd_volume_read_once(volume, track);
		if (!err && is_all_there(volume, track))
			return RD_VERIFIED;
	}
	if (err)
		return err;
	return RD_MISCOMPARE;
}

int rd_removable_update_track(struct rd_volume *volume, struct rd_track *track, struct rd_job *jobs,
			      u32 count)
{
	unsigned long moves = ULONG_MAX;
	const struct rd_format *format;
	const char *obstacle;
	unsigned int try, known;
	int err;

	/* The last read may have shown a sector that is new, and retries move the heads. */
	do {
		known = track->count;
		err = read_whole(volume, track, jobs, count);
		if (!err)
			err = verify_position(volume, track, &moves);
		/* A read stops at the sectors that it expects, but others would be lost too. */
		if (!err)
			rd_track_merge_any(track, &volume->reader, &volume->capture, &volume->cells,
					   NULL);
	} while (!err && track->count > known && rd_track_good_sectors(track) < track->count);
	if (err)
		return err;
	format = volume->ops->write_format(volume, track, track->sectors);
	obstacle = obstacle_in(track, format);
	if (obstacle)
		return refuse(volume, track, obstacle);

	build_image(&volume->scratch_track, track, jobs, count);
	err = write_and_check(volume, track, format);
	for (try = 1; try < volume->model->write_tries && (err == -EAGAIN || err == RD_MISCOMPARE);
	     try++) {
		volume->counters.rewrites++;
		err = verify_position(volume, track, &moves);
		if (!err)
			err = write_and_check(volume, track, format);
	}
	while (!err && count--)
		jobs[count].state = RD_JOB_DONE;
	return err == -EAGAIN ? -EIO : err;
}
