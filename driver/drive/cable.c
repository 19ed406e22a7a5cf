// SPDX-License-Identifier: GPL-2.0
/* Selects a drive on a cable that it shares with others, and waits for its status. */
#include <linux/sched/signal.h>

#include "internal.h"

#define MIN_POLL_NS		(100 * NSEC_PER_USEC)
#define MAX_POLL_NS		(100 * NSEC_PER_MSEC)
/* Polls thin out as a wait goes on, and so overshoot it by this share at most. */
#define POLL_SHARE		64
/* READY may come this long after the end of a recalibration. The figure is assumed. */
#define LATE_READY_MS	2000

/* Applies the user's settings to the model. This needs no lock. */
int rd_drive_fit(struct rd_drive *drive)
{
	struct rd_model *model = &drive->info.model;
	const char *problem = rd_model_fit(model, &drive->info.settings);

	if (problem)
		return rd_report(drive->log, -EINVAL, "a %s %s", model->name, problem);
	drive->timing = model->timing;
	drive->unit.select_ns = model->timing->select_ns;
	return 0;
}

int rd_drive_select(struct rd_drive *drive)
{
	return drive->ops->select ? drive->ops->select(drive) : rd_port_select(&drive->unit);
}

/* Takes the port's lock, selects the drive, and calls @work. */
int rd_drive_run(struct rd_drive *drive, int (*work)(struct rd_drive *drive))
{
	int err;

	rd_port_lock(&drive->unit);
	err = rd_drive_select(drive);
	if (!err)
		err = work(drive);
	rd_port_unlock(&drive->unit);
	return err;
}

static int report_absence(struct rd_drive *drive)
{
	/* SMD units count from 0, and select lines from 1. */
	return rd_report(drive->log, -ENXIO,
			 "no drive answers: check its power, its cables, and that it is set to drive select %u",
			 drive->unit.number + (drive->unit.cable != RD_CABLE_SMD));
}

/*
 * Waits for all of @wanted and no BUSY, or for any of @fatal. The lock is dropped meanwhile,
 * for the other drives.
 */
int rd_drive_await_status(struct rd_drive *drive, u32 wanted, u32 fatal, const char *what,
			  u32 limit_ms, u32 *status)
{
	struct rd_unit *unit = &drive->unit;
	u64 start = rd_port_now(unit);

	for (;;) {
		u64 waited = rd_port_now(unit) - start;
		int err = drive->ops->get_status(drive, status);

		if (err)
			return err;
		if (*status & RD_DRIVE_ABSENT)
			return report_absence(drive);
		if ((*status & (wanted | RD_DRIVE_BUSY)) == wanted || (*status & fatal))
			return 0;
		if (waited > (u64)limit_ms * NSEC_PER_MSEC)
			return rd_report(drive->log, -ETIMEDOUT, "waited %u s in vain for %s",
					 limit_ms / 1000, what);
		if (drive->interruptible && signal_pending(current))
			return rd_report(drive->log, -ERESTARTSYS,
					 "interrupted while waiting for %s", what);

		rd_port_unlock(unit);
		rd_port_wait(unit, clamp_t(u64, div_u64(waited, POLL_SHARE), MIN_POLL_NS,
					   MAX_POLL_NS));
		rd_port_lock(unit);
		err = rd_drive_select(drive);
		if (err)
			return err;
	}
}

/* Waits for the end of BUSY. */
int rd_drive_await(struct rd_drive *drive, const char *what, u32 limit_ms, u32 *status)
{
	return rd_drive_await_status(drive, 0, 0, what, limit_ms, status);
}

/*
 * Waits for the end of a seek. That may turn into a recalibration, in which READY may be low.
 * A drive that is at rest and stays without READY has died, and is not waited for as long.
 */
int rd_drive_await_arrival(struct rd_drive *drive, const char *what, u32 *status)
{
	const u32 limit_ms = drive->timing->seek_limit_ms;
	int err = rd_drive_await_status(drive, RD_DRIVE_READY,
					RD_DRIVE_FAULT | RD_DRIVE_SEEK_COMPLETE, what, limit_ms,
					status);

	if (err || (*status & RD_DRIVE_FAULT) ||
	    (*status & (RD_DRIVE_READY | RD_DRIVE_BUSY)) == RD_DRIVE_READY)
		return err;
	/* On SMD, ON CYLINDER may come before SEEK END. */
	if (*status & RD_DRIVE_BUSY)
		return rd_drive_await_status(drive, RD_DRIVE_READY, RD_DRIVE_FAULT, what, limit_ms,
					     status);
	err = rd_drive_await_status(drive, RD_DRIVE_READY, RD_DRIVE_FAULT, "READY", LATE_READY_MS,
				    status);
	return err == -ETIMEDOUT ? rd_drive_no_longer_ready(drive) : err;
}

int rd_drive_no_longer_ready(struct rd_drive *drive)
{
	return rd_report(drive->log, -EIO, "the drive is no longer ready; check its power");
}

int rd_drive_not_ready(struct rd_drive *drive)
{
	return rd_report(drive->log, -ETIMEDOUT, "the drive never came ready: %s",
			 drive->info.model.not_ready_hint);
}

int rd_drive_await_ready(struct rd_drive *drive)
{
	u32 status;
	int err;

	err = rd_drive_await_status(drive, RD_DRIVE_READY, 0, "READY",
				    drive->timing->spin_up_limit_ms, &status);
	return err == -ETIMEDOUT ? rd_drive_not_ready(drive) : err;
}
