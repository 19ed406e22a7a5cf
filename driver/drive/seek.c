// SPDX-License-Identifier: GPL-2.0
/* Moves the heads, and keeps account of where they are. */
#include <retrodisk/trace.h>

#include "internal.h"

/* A single missed seek may be chance. */
#define MISSES_FOR_SLOW_STEPS	2

/**
 * rd_drive_distrust_position() - have the next access recalibrate first
 * @drive: the drive
 */
void rd_drive_distrust_position(struct rd_drive *drive)
{
	drive->unit.position_known = false;
}

static void note_miss(struct rd_drive *drive)
{
	u32 cylinder = drive->cylinder - (drive->last_seek == RD_SOUGHT_AHEAD);

	drive->misses = drive->missed_cylinder == cylinder ? drive->misses + 1 : 1;
	drive->missed_cylinder = cylinder;
	rd_drive_distrust_position(drive);
}

/* Tells whether the seek to @cylinder calls for slow steps. This needs no lock. */
bool rd_drive_keeps_missing(const struct rd_drive *drive, u32 cylinder)
{
	return drive->missed_cylinder == cylinder && drive->misses >= MISSES_FOR_SLOW_STEPS;
}

/* TRACK 0 is all that a stepping drive says about its position. */
int rd_drive_check_track_0(struct rd_drive *drive, u32 cylinder, bool at_track_0)
{
	if (at_track_0 == !cylinder)
		return 0;
	return rd_report(drive->log, -EAGAIN, "TRACK 0 is %s after a seek to cylinder %u",
			 at_track_0 ? "on" : "off", cylinder);
}

static int recalibrate(struct rd_drive *drive)
{
	int err = drive->ops->recalibrate(drive);

	trace_retrodisk_recalibrate(drive->log, 0, err);
	drive->info.counters.recalibrations++;
	drive->cylinder = 0;
	drive->unit.position_known = !err;
	drive->last_seek = RD_SOUGHT_OUTWARD;
	drive->maybe_at_stop = false;
	return err;
}

/* Spins up a drive that was parked for a system sleep. That is tried only once. */
int rd_drive_wake(struct rd_drive *drive)
{
	if (drive->state == RD_DRIVE_STOPPED)
		return -ENODEV;
	if (drive->state == RD_DRIVE_STARTED)
		return 0;
	drive->state = RD_DRIVE_STARTED;
	return drive->ops->spin_up ? drive->ops->spin_up(drive) : 0;
}

/* The selected head may be the cause of a fault, so the first one takes its place. */
static int clear_fault(struct rd_drive *drive, u32 *status)
{
	int err = 0;

	drive->info.counters.faults++;
	rd_drive_distrust_position(drive);
	if (*status & RD_DRIVE_FAULT) {
		drive->sound_heads = 0;
		err = drive->ops->select_head(drive, 0);
	}
	if (!err)
		err = drive->ops->clear_fault(drive);
	if (err)
		return err;
	return drive->ops->get_status(drive, status);
}

/* A drive that takes no command without READY may be recalibrating by itself. */
static int revive(struct rd_drive *drive, u32 *status)
{
	int err;

	if (!drive->ops->restore_revives) {
		rd_drive_distrust_position(drive);
		return rd_drive_await_arrival(drive, "READY", status);
	}
	err = recalibrate(drive);
	if (err)
		return err;
	return drive->ops->get_status(drive, status);
}

/* Clears faults. A drive that has died fails here at once, and not after a wait for each seek. */
static int ensure_ready(struct rd_drive *drive)
{
	u32 status;
	int err;

	err = rd_drive_await(drive, "the drive to finish moving", drive->timing->seek_limit_ms,
			     &status);
	if (!err && (status & (RD_DRIVE_FAULT | RD_DRIVE_SEEK_FAULT)))
		err = clear_fault(drive, &status);
	/* This is tried only once, since it starts the motor of a drive that has stopped. */
	if (!err && !(status & RD_DRIVE_READY) && !drive->revival_tried) {
		drive->revival_tried = true;
		err = revive(drive, &status);
	}
	if (!err && (status & RD_DRIVE_READY)) {
		drive->revival_tried = false;
		return 0;
	}
	rd_drive_distrust_position(drive);
	rd_port_invalidate(&drive->unit);
	if (err)
		return err;
	return rd_drive_no_longer_ready(drive);
}

/* Makes the selected drive ready, and takes its heads to @cylinder. */
int rd_drive_position(struct rd_drive *drive, u32 cylinder)
{
	int err = rd_drive_wake(drive);

	if (!err && drive->ops->get_status)
		err = ensure_ready(drive);
	if (drive->last_seek == RD_SOUGHT_AHEAD)
		drive->last_seek = RD_SOUGHT_INWARD;
	if (drive->maybe_at_stop && cylinder < drive->cylinder)
		rd_drive_distrust_position(drive);
	if (!err && !drive->unit.position_known)
		err = recalibrate(drive);
	if (err || cylinder == drive->cylinder)
		return err;

	drive->info.counters.seeks++;
	drive->last_seek = cylinder > drive->cylinder ? RD_SOUGHT_INWARD : RD_SOUGHT_OUTWARD;
	err = drive->ops->seek(drive, cylinder);
	trace_retrodisk_seek(drive->log, cylinder, err);
	drive->cylinder = cylinder;
	if (err)
		note_miss(drive);
	return err;
}

/* Selects the drive, and then does as rd_drive_position(). */
int rd_drive_select_cylinder(struct rd_drive *drive, u32 cylinder)
{
	int err = rd_drive_select(drive);

	if (err)
		return err;
	return rd_drive_position(drive, cylinder);
}

/**
 * rd_drive_seek() - move the heads
 * @drive: the drive
 * @cylinder: where to
 * @took_us: gets the time that it took, which is late by up to a poll; may be NULL
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, or the drive's error.
 */
int rd_drive_seek(struct rd_drive *drive, u32 cylinder, u32 *took_us)
{
	u64 start;
	int err;

	rd_port_lock(&drive->unit);
	err = rd_drive_select(drive);
	start = rd_port_now(&drive->unit);
	if (!err)
		err = rd_drive_position(drive, cylinder);
	if (took_us)
		*took_us = div_u64(rd_port_now(&drive->unit) - start, NSEC_PER_USEC);
	rd_port_unlock(&drive->unit);
	return err;
}

/**
 * rd_drive_seek_by_steps() - move the heads a cylinder at a time, and only inward
 * @drive: the drive
 * @cylinder: where to
 *
 * This is for a disk that has no IDs yet to show a lost step.
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, or the drive's error.
 */
int rd_drive_seek_by_steps(struct rd_drive *drive, u32 cylinder)
{
	int err = 0;

	if (!drive->unit.position_known || drive->cylinder > cylinder) {
		rd_drive_distrust_position(drive);
		err = rd_drive_seek(drive, 0, NULL);
	}
	while (!err && drive->cylinder < cylinder)
		err = rd_drive_seek(drive, drive->cylinder + 1, NULL);
	return err;
}

/**
 * rd_drive_reposition() - move the heads off a track that will not read
 * @drive: the drive
 *
 * As the floppy manuals say, the heads go on to the next cylinder, so that they
 * come back from the other side. A bad sector is no sign that they are in the
 * wrong place, so they are not recalibrated.
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, or the drive's error.
 */
int rd_drive_reposition(struct rd_drive *drive)
{
	u32 cylinder = drive->cylinder, cylinders = drive->info.model.cylinders;

	if (!drive->unit.position_known || drive->maybe_at_stop || cylinders < 2)
		return 0;
	if (cylinder + 1 < cylinders && (drive->last_seek != RD_SOUGHT_OUTWARD || !cylinder))
		return rd_drive_seek(drive, cylinder + 1, NULL);
	return rd_drive_seek(drive, cylinder - 1, NULL);
}

/* Slow steps stay only once they have helped. */
static void note_arrival(struct rd_drive *drive)
{
	if (rd_model_signal(&drive->info.model) == RD_SIGNAL_FLUX &&
	    rd_drive_keeps_missing(drive, drive->cylinder)) {
		if (!drive->info.slow_steps)
			rd_report(drive->log, 0,
				  "the drive loses fast steps, and gets slow ones from now on");
		drive->info.slow_steps = true;
		drive->slow_step_us = drive->step_us;
	}
	if (drive->missed_cylinder == drive->cylinder)
		drive->misses = 0;
	drive->innermost_seen = max(drive->innermost_seen, drive->cylinder);
}

/**
 * rd_drive_end_seek() - tell the drive what the IDs in its last capture said
 * @drive: the drive
 * @result: what they said of the cylinder
 *
 * After an error the next access recalibrates, and repeated errors lead to slow steps.
 */
void rd_drive_end_seek(struct rd_drive *drive, enum rd_seek_result result)
{
	/* The IDs say nothing of a cylinder that the heads have gone on to. */
	if (result == RD_SEEK_VERIFIED && drive->last_seek != RD_SOUGHT_AHEAD)
		note_arrival(drive);
	if (result == RD_SEEK_ERROR)
		note_miss(drive);
	/*
	 * If the user gave too many cylinders, the heads have stopped short, and a
	 * counted seek outward would run them into the other stop.
	 */
	drive->maybe_at_stop = drive->info.model.generic && drive->unit.cable == RD_CABLE_ST506 &&
			       drive->cylinder > drive->innermost_seen;
}

/**
 * rd_drive_retry_seek() - note a seek error, unless the disk's IDs are more likely at fault
 * @drive: the drive
 * @retries: how often a seek to one cylinder may be repeated
 *
 * Return: true if the caller should read again, and false once the retries are spent.
 */
bool rd_drive_retry_seek(struct rd_drive *drive, u32 retries)
{
	if (drive->missed_cylinder == drive->cylinder && drive->misses >= retries) {
		drive->misses = 0;
		return false;
	}
	note_miss(drive);
	return true;
}
