// SPDX-License-Identifier: GPL-2.0
/* What all drives share: the cable, waiting, and the heads' position. */
#include <linux/bitfield.h>
#include <linux/export.h>
#include <linux/printk.h>
#include <linux/sched/signal.h>
#include <retrodisk/trace.h>

#include "interface.h"

#define MIN_POLL_NS		(100 * NSEC_PER_USEC)
#define MAX_POLL_NS		(100 * NSEC_PER_MSEC)
/* Polls thin out as a wait goes on, and so overshoot it by this share at most. */
#define POLL_SHARE		64
/* A single miss is chance. */
#define MISSES_FOR_SLOW_STEPS	2

const struct rd_interface_ops *rd_drive_ops(const struct rd_drive *drive)
{
	static const struct rd_interface_ops *const ops[RD_INTERFACES] = {
		[RD_INTERFACE_PRIAM] = &rd_priam_ops,
		[RD_INTERFACE_ST506] = &rd_st506_ops,
		[RD_INTERFACE_SMD] = &rd_smd_ops,
		[RD_INTERFACE_SHUGART] = &rd_shugart_ops,
	};

	return ops[drive->model.interface];
}

/* Logs a message for the user, keeps it in drive->message, and returns @err. */
int rd_drive_report(struct rd_drive *drive, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vscnprintf(drive->message, sizeof(drive->message), format, args);
	va_end(args);
	pr_notice_ratelimited("%s/%u: %s\n", drive->card->name, drive->unit, drive->message);
	return err;
}
EXPORT_SYMBOL_GPL(rd_drive_report);

/* The same, but it adds a line to the message. */
void rd_drive_remark(struct rd_drive *drive, const char *format, ...)
{
	size_t length = strlen(drive->message);
	char *line;
	va_list args;

	if (length)
		length += scnprintf(drive->message + length, sizeof(drive->message) - length, "\n");
	line = drive->message + length;
	va_start(args, format);
	vscnprintf(line, sizeof(drive->message) - length, format, args);
	va_end(args);
	pr_notice("%s/%u: %s\n", drive->card->name, drive->unit, line);
}

const char *rd_drive_status_name(unsigned int bit)
{
	static const char *const names[] = {
		"ready", "seek-complete", "seek-fault", "cylinder-zero", "busy",
		"fault", "write-protect", "command-reject", "absent",
	};

	return bit < ARRAY_SIZE(names) ? names[bit] : NULL;
}

/* A drive stays selected until another needs the cable. */
int rd_select_by_line(struct rd_drive *drive)
{
	u32 select = FIELD_PREP(RD_OUT_SELECT, BIT(drive->unit));

	if ((drive->card->lines & RD_OUT_SELECT) == select)
		return 0;
	return rd_card_set_lines(drive->card, U32_MAX, 0, 0) ?:
	       rd_card_set_lines(drive->card, RD_OUT_SELECT, select,
				 drive->model.timing->select_ns);
}

int rd_select_head_by_lines(struct rd_drive *drive, u32 head)
{
	return rd_card_set_lines(drive->card, RD_OUT_HEAD, FIELD_PREP(RD_OUT_HEAD, head),
				 drive->model.timing->head_switch_ns);
}

/* The cable is locked afterwards even if this fails. */
int rd_drive_take_cable(struct rd_drive *drive)
{
	int err;

	mutex_lock(&drive->card->lock);
	err = rd_card_stop_capture(drive->card);
	if (!err && drive->card->in_doubt)
		err = rd_card_restore(drive->card);
	return err ?: rd_drive_ops(drive)->select(drive);
}

/* Returns @err, and explains it if it is one of the card layer's bare codes. */
int rd_drive_leave_cable(struct rd_drive *drive, int err)
{
	/* Either may have come between a strobe's edges, or in the midst of a seek. */
	if (err == -ECOMM || err == -ENOLINK) {
		drive->card->lines &= rd_drive_ops(drive)->lasting_lines;
		drive->card->in_doubt = true;
		rd_drive_distrust_position(drive);
	}
	mutex_unlock(&drive->card->lock);
	if (err == -ECOMM)
		return rd_drive_report(drive, err, RD_GARBLED_TEXT);
	if (err == -ENOLINK)
		return rd_drive_report(drive, err, drive->card->is_adapter ?
				       "the adapter has been unplugged" : RD_LINK_GONE_TEXT);
	if (err == -ETIME)
		return rd_drive_report(drive, err, "the card did not finish what it was doing");
	return err;
}

static int report_absence(struct rd_drive *drive)
{
	/* SMD units count from 0, and select lines from 1. */
	return rd_drive_report(drive, -ENXIO,
			       "no drive answers: check its power, its cables, and that it is set to drive select %u",
			       drive->unit + (drive->model.interface != RD_INTERFACE_SMD));
}

/* Waits for all of @wanted, and no BUSY. Other drives have the cable meanwhile. */
int rd_drive_await_status(struct rd_drive *drive, u32 wanted, const char *what, u32 limit_ms,
			  u32 *status)
{
	u64 start = rd_card_now(drive->card);

	for (;;) {
		u64 waited = rd_card_now(drive->card) - start;
		int err = rd_drive_ops(drive)->get_status(drive, status);

		if (err)
			return err;
		if (*status & RD_DRIVE_ABSENT)
			return report_absence(drive);
		if ((*status & (wanted | RD_DRIVE_BUSY)) == wanted)
			return 0;
		if (waited > (u64)limit_ms * NSEC_PER_MSEC)
			return rd_drive_report(drive, -ETIMEDOUT, "waited %u s in vain for %s",
					       limit_ms / 1000, what);
		if (drive->interruptible && signal_pending(current))
			return rd_drive_report(drive, -ERESTARTSYS,
					       "interrupted while waiting for %s", what);

		rd_drive_leave_cable(drive, 0);
		rd_card_wait(drive->card, clamp_t(u64, div_u64(waited, POLL_SHARE),
						  MIN_POLL_NS, MAX_POLL_NS));
		err = rd_drive_take_cable(drive);
		if (err)
			return err;
	}
}

int rd_drive_await(struct rd_drive *drive, const char *what, u32 limit_ms, u32 *status)
{
	return rd_drive_await_status(drive, 0, what, limit_ms, status);
}

int rd_drive_not_ready(struct rd_drive *drive)
{
	return rd_drive_report(drive, -ETIMEDOUT, "the drive never came ready: %s",
			       drive->model.not_ready_hint);
}

int rd_drive_await_ready(struct rd_drive *drive)
{
	u32 status;
	int err;

	err = rd_drive_await_status(drive, RD_DRIVE_READY, "READY",
				    drive->model.timing->spin_up_limit_ms, &status);
	return err == -ETIMEDOUT ? rd_drive_not_ready(drive) : err;
}

static int recalibrate(struct rd_drive *drive)
{
	int err = rd_drive_ops(drive)->recalibrate(drive);

	trace_retrodisk_recalibrate(drive, 0, err);
	drive->recalibrations++;
	drive->cylinder = 0;
	drive->position_known = !err;
	drive->maybe_at_stop = false;
	return err;
}

/* Fails at once on a drive that has died, rather than wait for each seek. */
static int ensure_ready(struct rd_drive *drive)
{
	const struct rd_interface_ops *ops = rd_drive_ops(drive);
	u32 status;
	int err;

	if (drive->stopped)
		return -ENODEV;
	if (!ops->clear_fault)
		return 0;
	err = rd_drive_await(drive, "the drive to finish moving",
			     drive->model.timing->seek_limit_ms, &status);
	if (!err && (status & (RD_DRIVE_FAULT | RD_DRIVE_SEEK_FAULT))) {
		drive->faults++;
		rd_drive_distrust_position(drive);
		err = ops->clear_fault(drive) ?: ops->get_status(drive, &status);
	}
	/* Only once, since on a drive that has stopped it starts the motor. */
	if (!err && !(status & RD_DRIVE_READY) && ops->restore_revives && !drive->revival_tried) {
		drive->revival_tried = true;
		err = recalibrate(drive) ?: ops->get_status(drive, &status);
	}
	if (!err && (status & RD_DRIVE_READY)) {
		drive->revival_tried = false;
		return 0;
	}
	rd_drive_distrust_position(drive);
	/* It may be the card that has lost its power, and with it its cable. */
	drive->card->in_doubt = true;
	return err ?: rd_drive_report(drive, -EIO, "the drive is no longer ready; check its power");
}

/* Makes the drive ready and takes its heads to @cylinder. */
int rd_drive_position(struct rd_drive *drive, u32 cylinder)
{
	int err = ensure_ready(drive);

	drive->stepped_ahead = false;
	if (drive->maybe_at_stop && cylinder < drive->cylinder)
		rd_drive_distrust_position(drive);
	if (!err && !drive->position_known)
		err = recalibrate(drive);
	if (err || cylinder == drive->cylinder)
		return err;

	drive->seeks++;
	err = rd_drive_ops(drive)->seek(drive, cylinder);
	trace_retrodisk_seek(drive, cylinder, err);
	drive->cylinder = cylinder;
	if (err)
		rd_drive_missed(drive);
	return err;
}

/* @took_us may be NULL. It is late by up to a poll. */
int rd_drive_seek(struct rd_drive *drive, u32 cylinder, u32 *took_us)
{
	int err = rd_drive_take_cable(drive);
	u64 start = rd_card_now(drive->card);

	if (!err)
		err = rd_drive_position(drive, cylinder);
	if (took_us)
		*took_us = div_u64(rd_card_now(drive->card) - start, NSEC_PER_USEC);
	return rd_drive_leave_cable(drive, err);
}

/* For a track that will not read: the heads are to come to it afresh. */
int rd_drive_reposition(struct rd_drive *drive)
{
	u32 cylinder = drive->cylinder, cylinders = drive->model.cylinders;

	if (!drive->model.floppy || !drive->position_known || cylinders < 2) {
		rd_drive_distrust_position(drive);
		return 0;
	}
	/* The floppy manuals go on to the next track, and so come back from the other side. */
	if (cylinder + 1 < cylinders && (drive->floppy.inward || !cylinder))
		return rd_drive_seek(drive, cylinder + 1, NULL);
	return rd_drive_seek(drive, cylinder - 1, NULL);
}

/* The last seek did not end on its cylinder. */
void rd_drive_missed(struct rd_drive *drive)
{
	u32 cylinder = drive->cylinder - drive->stepped_ahead;

	drive->misses = drive->missed_cylinder == cylinder ? drive->misses + 1 : 1;
	drive->missed_cylinder = cylinder;
	rd_drive_distrust_position(drive);
}

bool rd_drive_keeps_missing(const struct rd_drive *drive, u32 cylinder)
{
	return drive->missed_cylinder == cylinder && drive->misses >= MISSES_FOR_SLOW_STEPS;
}

/* The IDs bear out the last seek. Slow steps stay only once they have helped. */
void rd_drive_arrived(struct rd_drive *drive)
{
	/* They say nothing of the cylinder that the heads have gone on to. */
	if (drive->stepped_ahead) {
		rd_drive_saw_nothing(drive);
		return;
	}
	if (rd_model_signal(&drive->model) == RD_SIGNAL_FLUX &&
	    rd_drive_keeps_missing(drive, drive->cylinder)) {
		if (!drive->slow_steps)
			rd_drive_report(drive, 0,
					"the drive loses fast steps, and gets slow ones from now on");
		drive->slow_steps = true;
		drive->floppy.slow_step_us = drive->floppy.step_us;
	}
	if (drive->missed_cylinder == drive->cylinder)
		drive->misses = 0;
	drive->maybe_at_stop = false;
}

/*
 * If the user gave too many cylinders, the heads have stopped short, and a
 * counted seek outward would run them into the other stop.
 */
void rd_drive_saw_nothing(struct rd_drive *drive)
{
	drive->maybe_at_stop = drive->model.generic && drive->model.interface == RD_INTERFACE_ST506;
}

int rd_drive_get_status(struct rd_drive *drive, u32 *status)
{
	return rd_drive_leave_cable(drive, rd_drive_take_cable(drive) ?:
					   rd_drive_ops(drive)->get_status(drive, status));
}

int rd_drive_fit(struct rd_drive *drive)
{
	const char *problem = rd_model_fit(&drive->model, &drive->settings);

	if (problem)
		return rd_drive_report(drive, -EINVAL, "a %s %s", drive->model.name, problem);
	return 0;
}

static unsigned long units_of(const struct rd_drive *drive)
{
	return (drive->settings.side_select == RD_SIDE_BY_DRIVE_SELECT ? 3UL : 1UL) << drive->unit;
}

/* Takes the drive's unit on the card, and spins the drive up if it is not. */
int rd_drive_start(struct rd_drive *drive)
{
	const struct rd_interface_ops *ops = rd_drive_ops(drive);
	int err;

	err = rd_drive_fit(drive);
	if (err)
		return err;
	if (units_of(drive) >= BIT(RD_CARD_UNITS))
		return rd_drive_report(drive, -EINVAL, "the last unit leaves none for side 1");
	err = rd_card_claim(drive->card, ops->cable, units_of(drive));
	if (err == -EXDEV)
		return rd_drive_report(drive, -EINVAL,
				       "a %s cannot share a cable with the card's other drives",
				       drive->model.name);
	if (err == -EADDRINUSE)
		return rd_drive_report(drive, -EBUSY, "another drive has that select line");
	if (err) {
		mutex_lock(&drive->card->lock);
		rd_drive_report(drive, err, "%s", drive->card->problem);
		mutex_unlock(&drive->card->lock);
		return err;
	}

	err = rd_drive_leave_cable(drive, rd_drive_take_cable(drive) ?: ops->start(drive));
	if (err)
		rd_drive_release(drive);
	return err;
}

/* Updates drive->sector_pitch, in case the user has moved the switches. */
int rd_drive_reread_switches(struct rd_drive *drive)
{
	if (!rd_drive_ops(drive)->reread_switches)
		return 0;
	rd_drive_distrust_position(drive);
	return rd_drive_leave_cable(drive, rd_drive_take_cable(drive) ?:
					   rd_drive_ops(drive)->reread_switches(drive));
}

/* Parks the heads and stops the spindle, as far as the drive can. It stays so. */
int rd_drive_stop(struct rd_drive *drive, bool wait)
{
	int err;

	if (drive->stopped)
		return 0;
	if (drive->model.floppy) {
		drive->floppy.lock_door = false;
		rd_drive_rest(drive);
		drive->stopped = true;
		return 0;
	}
	err = rd_drive_take_cable(drive) ?: rd_drive_ops(drive)->stop(drive, wait);
	drive->stopped = true;
	return rd_drive_leave_cable(drive, err);
}

/* Leaves the spindle as it is, unless it depends on the card's lines. */
void rd_drive_release(struct rd_drive *drive)
{
	rd_card_release(drive->card, units_of(drive));
}
