// SPDX-License-Identifier: GPL-2.0
/*
 * Stores sectors through a port that writes only whole tracks. All else on the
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
	return rd_drive_report(volume->drive, -EPERM,
			       "cylinder %u head %u is left as it is: this adapter writes only whole tracks, and %s",
			       track->cylinder, track->head, reason);
}

/* A sector that is to be replaced needs only its ID. */
static bool is_in_hand(struct rd_volume *volume, struct rd_track *track, struct retrodisk_slot slot,
		       const struct rd_job *jobs, u32 count, struct rd_effort *effort)
{
	if (job_for(jobs, count, slot.number, slot.size) &&
	    rd_track_find(track, slot.number, slot.size))
		return true;
	return rd_volume_settle(volume, track, slot.number, slot.size, effort);
}

static int read_whole(struct rd_volume *volume, struct rd_track *track, const struct rd_job *jobs,
		      u32 count)
{
	const struct rd_layout *layout = rd_volume_layout(volume, track);
	struct rd_effort effort = {};
	bool whole = true;
	u32 i;

	for (i = 0; i < layout->count && whole; i++)
		whole = is_in_hand(volume, track, layout->sectors[i], jobs, count, &effort);
	for (i = 0; i < track->count && whole; i++)
		whole = is_in_hand(volume, track, rd_sector_slot(&track->sectors[i]), jobs, count,
				   &effort);
	if (whole)
		return 0;
	return rd_volume_vouch(volume) ?:
	       refuse(volume, track, "one of its sectors cannot be read");
}

static const char *obstacle_in(const struct rd_track *track, const struct rd_format *format)
{
	const u32 twice = RETRODISK_SECTOR_DUPLICATE | RETRODISK_SECTOR_CONFLICT;
	u32 i;

	for (i = 0; i < track->count; i++)
		if (track->sectors[i].flags & twice)
			return "it has a sector twice";
	if (track->has_strangers)
		return "it has sectors with the IDs of another track";
	if (rd_track_is_mixed(track))
		return "it is in two densities";
	if (format->holes || !rd_format_is_writable(format))
		return "it cannot write this format";
	return rd_writer_fits(format, track) ? NULL : "its sectors would not fit again";
}

/* Each sector keeps its ID, its data mark and its turn. */
static void build_model(struct rd_track *model, const struct rd_track *track,
			const struct rd_job *jobs, u32 count)
{
	DECLARE_BITMAP(taken, RD_MAX_SECTORS) = {};

	rd_track_init(model, track->cylinder, track->head);
	while (model->count < track->count) {
		u32 i, next = find_first_zero_bit(taken, track->count);
		const struct retrodisk_sector *sector;
		const struct rd_job *job;

		for_each_clear_bit(i, taken, track->count)
			if (track->notes[i].angle < track->notes[next].angle)
				next = i;
		__set_bit(next, taken);
		sector = &track->sectors[next];
		job = job_for(jobs, count, sector->number, sector->size);
		memcpy(model->data + rd_track_add(model, sector->number, sector->size)->offset,
		       job ? job->data : track->data + sector->offset, sector->size);
		model->notes[model->count - 1] = track->notes[next];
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
static int make_sure_of_place(struct rd_volume *volume, struct rd_track *track,
			      unsigned long *moves)
{
	const struct rd_drive *drive = volume->drive;
	unsigned int try;

	for (try = 0; try < CONFIRM_TRIES; try++) {
		int err = rd_volume_confirm(volume, track);
		unsigned long now = drive->seeks + drive->recalibrations;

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

	for (slot = 0; slot < volume->spare_track.count; slot++)
		if (!rd_volume_laid(volume, track, slot))
			return false;
	return true;
}

/* -EBADMSG if the track does not read back. */
static int write_and_check(struct rd_volume *volume, struct rd_track *track,
			   const struct rd_format *format)
{
	int reads, err = rd_volume_lay(volume, track, format);

	for (reads = 0; reads < READS_AFTER_WRITE && !err; reads++) {
		err = rd_volume_read_once(volume, track);
		if (!err && is_all_there(volume, track))
			return 0;
	}
	return err ?: -EBADMSG;
}

int rd_volume_rewrite(struct rd_volume *volume, struct rd_track *track, struct rd_job *jobs,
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
		err = read_whole(volume, track, jobs, count) ?:
		      make_sure_of_place(volume, track, &moves);
		/* A read stops at the sectors that it expects, but others would be lost too. */
		if (!err)
			rd_track_merge_any(track, &volume->reader, &volume->capture, &volume->cells,
					   NULL);
	} while (!err && track->count > known && rd_track_good_sectors(track) < track->count);
	if (err)
		return err;
	format = rd_volume_recording(volume, track, track->sectors);
	obstacle = obstacle_in(track, format);
	if (obstacle)
		return refuse(volume, track, obstacle);

	build_model(&volume->spare_track, track, jobs, count);
	err = write_and_check(volume, track, format);
	for (try = 1; try < volume->drive->model.write_tries && (err == -EAGAIN || err == -EBADMSG);
	     try++) {
		volume->counters.rewrites++;
		err = make_sure_of_place(volume, track, &moves) ?:
		      write_and_check(volume, track, format);
	}
	while (!err && count--)
		jobs[count].done = true;
	return err == -EAGAIN ? -EIO : err;
}
