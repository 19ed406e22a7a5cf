// SPDX-License-Identifier: GPL-2.0
/* Goes over the disk from the outside in, and adds each track to the capture file. */
#include <stdlib.h>
#include <unistd.h>

#include "../cli/report.h"
#include "sweep.h"

/* With this much more than a revolution, a sector of 1,024 bytes passes whole. */
#define LEAST_OVERLAP_BYTES	1070
#define FLOPPY_OVERLAP_SHARE	8
/* After so many bad tracks in a row, a noisy head gets no second read, and a failing one none. */
#define TRACKS_OF_BAD_HEAD	3
#define SYNC_SECONDS		2

struct run {
	struct sweep *sweep;
	struct gated_reader gated;
	/* A capture is written once the next has come, so that the last can be marked as such. */
	struct rd_capture held;
	struct capture_notes notes;
	bool is_holding;
	u32 noisy_tracks[RD_MAX_HEADS];		/* in a row, like the next */
	u32 failed_tracks[RD_MAX_HEADS];
	u32 total;
	struct progress progress;
	double synced;
};

static bool is_due(const struct run *run, u32 track)
{
	const struct track_entry *entry = &run->sweep->tracks[track];

	return entry->wanted && run->failed_tracks[place_of(run->sweep, track).head] <
	       TRACKS_OF_BAD_HEAD && (entry->state != TRACK_SAVED ||
				      entry->captures < run->sweep->revolutions);
}

static int write_held(struct run *run, struct place place, u16 flags)
{
	struct sweep *sweep = run->sweep;

	if (!run->is_holding)
		return 0;
	run->is_holding = false;
	run->notes.flags = flags;
	sweep->tracks[place.cylinder * sweep->drive.model.heads + place.head].captures++;
	if (capture_log_add(&sweep->log, place.cylinder, place.head, &run->held, &run->notes))
		sweep->log.failed = true;
	return sweep->log.failed ? -1 : 0;
}

static int keep_gated(void *context, struct place place, const struct gated_read *read, u32 repeats)
{
	struct run *run = context;

	if (write_held(run, place, 0))
		return -1;
	capture_copy(&run->held, &read->capture);
	run->notes = (struct capture_notes) { read->gate, .repeats = repeats };
	run->is_holding = true;
	return 0;
}

/* Tells the driver what follows, so that the drive does not wait for the link or for the file. */
static u32 flags_for(const struct run *run, u32 track)
{
	const struct sweep *sweep = run->sweep;

	if (track + 1 == sweep_tracks(sweep) || !is_due(run, track + 1))
		return 0;
	return place_of(sweep, track + 1).head ? RETRODISK_RAW_NEXT_HEAD :
						 RETRODISK_RAW_NEXT_CYLINDER;
}

static u32 overlap_of(const struct rd_model *model)
{
	return max_t(u32, LEAST_OVERLAP_BYTES,
		     model->floppy ? model->track_bytes / FLOPPY_OVERLAP_SHARE : 0);
}

/* Without this, a sector that is longer than the overlap may be whole nowhere in the capture. */
static bool can_be_joined(const struct raw_drive *drive, const struct rd_capture *capture)
{
	const struct media media = { .rpm = drive->model.rpm };
	struct join join;

	return media_join(&join, &media, capture, NULL) && join.matched;
}

/* Returns an enum track_outcome, or -1. */
static int read_flux_track(struct run *run, u32 track)
{
	const struct raw_drive *drive = &run->sweep->drive;
	const struct place place = place_of(run->sweep, track);
	const u32 had = min(run->sweep->tracks[track].captures, run->sweep->revolutions - 1);
	const u32 wanted = run->sweep->revolutions - had;
	u32 reads, bytes, *noisy = &run->noisy_tracks[place.head];
	bool repeats = false, once_more = false;

	for (reads = 1; reads <= wanted + once_more; reads++) {
		bytes = drive->revolution_bytes + overlap_of(&drive->model);
		/* With two revolutions, a sector of any length passes whole. */
		if (repeats && reads > wanted)
			bytes = 2 * drive->revolution_bytes;
		if (write_held(run, place, 0) ||
		    raw_drive_read(drive, place, &run->notes.gate, bytes,
				   reads < wanted ? 0 : flags_for(run, track), &run->held))
			return -1;
		run->is_holding = true;
		repeats |= flux_repeats(&run->held);
		if (repeats)
			once_more = wanted + had == 1 && !can_be_joined(drive, &run->held);
		else
			once_more = *noisy < TRACKS_OF_BAD_HEAD;
	}
	*noisy = repeats ? 0 : *noisy + 1;
	return repeats ? TRACK_REPEATS : TRACK_UNSETTLED;
}

static int sync_log(struct run *run)
{
	const struct target *target = &run->sweep->log.target;

	run->synced = seconds_now();
	if (!fdatasync(target->fd))
		return 0;
	run->sweep->log.failed = true;
	return fail("cannot write %s: %m", target->name);
}

/* Returns -1 only if the file cannot be written. A track that the drive fails stays unsaved. */
static int visit(struct run *run, u32 track)
{
	struct sweep *sweep = run->sweep;
	struct track_entry *entry = &sweep->tracks[track];
	const struct place place = place_of(sweep, track);
	const int outcome = raw_drive_is_nrz(&sweep->drive) ? read_gated_track(&run->gated, place) :
							      read_flux_track(run, track);
	u16 flags = CAPTURE_ENDS_VISIT | (outcome == TRACK_UNSETTLED ? CAPTURE_UNSETTLED : 0);

	if (sweep->log.failed || write_held(run, place, outcome < 0 ? 0 : flags))
		return -1;
	run->failed_tracks[place.head] = outcome < 0 ? run->failed_tracks[place.head] + 1 : 0;
	if (outcome >= 0 && entry->state != TRACK_SAVED)
		entry->state = outcome == TRACK_UNSETTLED ? TRACK_SAVED_UNSETTLED : TRACK_SAVED;
	entry->discoveries = run->gated.discoveries;
	/* The header goes out at once, since no later run could use a file that has lost it. */
	if (!sweep->visited++ || seconds_now() > run->synced + SYNC_SECONDS)
		return sync_log(run);
	return 0;
}

static void show(struct run *run, u32 track)
{
	const struct place place = place_of(run->sweep, track);
	char details[48];

	snprintf(details, sizeof(details), "cylinder %u head %u", place.cylinder, place.head);
	show_progress_timed(&run->progress, "capturing", run->sweep->visited, run->total, details);
}

static bool must_stop(const struct run *run)
{
	if (!was_interrupted())
		return check_switches(&run->gated);
	end_progress();
	remark("interrupted");
	return true;
}

/* With @again, this takes only the tracks for which a gating has been found since their visit. */
static int go_over(struct run *run, bool again)
{
	struct sweep *sweep = run->sweep;
	u32 track;

	for (track = 0; track < sweep_tracks(sweep) && !sweep->stopped; track++) {
		if (!is_due(run, track) ||
		    (again && sweep->tracks[track].discoveries == run->gated.discoveries))
			continue;
		if (visit(run, track))
			return -1;
		show(run, track);
		sweep->stopped = must_stop(run);
	}
	return 0;
}

static int prepare(struct run *run)
{
	struct sweep *sweep = run->sweep;
	u32 track, first = 0;

	for (track = sweep_tracks(sweep); track--;) {
		run->total += is_due(run, track);
		first = is_due(run, track) ? track : first;
	}
	run->gated = (struct gated_reader) { &sweep->drive, sweep->revolutions, keep_gated, run };
	if (!run->total || !raw_drive_is_nrz(&sweep->drive))
		return 0;
	return raw_drive_find_marks(&sweep->drive, place_of(sweep, first));
}

/**
 * sweep_run() - capture the tracks that are wanted, and that the file does not have in full
 * @sweep: has been through sweep_resume(); its tracks get their new states
 *
 * A signal ends the sweep behind the track in hand.
 *
 * Return: 0, even if the sweep was stopped or the drive has failed tracks; or -1.
 */
int sweep_run(struct sweep *sweep)
{
	struct run *run = allocate(sizeof(*run));
	int result;

	run->sweep = sweep;
	run->progress.began = seconds_now();
	catch_interruptions();
	result = prepare(run);
	if (!result)
		result = go_over(run, false);
	if (!result)
		result = go_over(run, true);
	end_progress();
	if (!sweep->log.failed && sync_log(run))
		result = -1;
	free(run->held.data);
	free(run);
	return result;
}
