// SPDX-License-Identifier: GPL-2.0
/* What all drives share: the cable, waiting, the heads' position, reading. */
#include <linux/bitfield.h>
#include <linux/printk.h>
#include <linux/sched/signal.h>
#include <retrodisk/trace.h>

#include "interface.h"

#define MIN_POLL_NS		(100 * NSEC_PER_USEC)
#define MAX_POLL_NS		(100 * NSEC_PER_MSEC)
/* Polls thin out as a wait goes on, and so overshoot it by this share at most. */
#define POLL_SHARE		64
/* A revolution may take this much longer than nominal. */
#define SPEED_MARGIN_PERCENT	1

static const struct rd_interface_ops *ops_of(const struct rd_drive *drive)
{
	static const struct rd_interface_ops *const ops[RD_INTERFACES] = {
		[RD_INTERFACE_PRIAM] = &rd_priam_ops,
		[RD_INTERFACE_ST506] = &rd_st506_ops,
	};

	return ops[drive->model->interface];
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

/* The card layer's failures come as bare codes. */
static int report_card_error(struct rd_drive *drive, int err)
{
	if (err == -ENOLINK)
		return rd_drive_report(drive, err, "the link to the card is gone");
	if (err == -ETIME)
		return rd_drive_report(drive, err, "the card did not finish steps or a capture");
	return err;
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
int rd_drive_select(struct rd_drive *drive)
{
	u32 select = FIELD_PREP(RD_OUT_SELECT, BIT(drive->unit));

	if ((drive->card->lines & RD_OUT_SELECT) == select)
		return 0;
	return rd_card_set_lines(drive->card, U32_MAX, 0, 0) ?:
	       rd_card_set_lines(drive->card, RD_OUT_SELECT, select,
				 drive->model->timing->select_ns);
}

/* The cable is locked afterwards even if this fails. */
static int take_cable(struct rd_drive *drive)
{
	mutex_lock(&drive->card->lock);
	return rd_drive_select(drive);
}

static void leave_cable(struct rd_drive *drive)
{
	mutex_unlock(&drive->card->lock);
}

/* Waits for the end of RD_DRIVE_BUSY. Other drives have the cable meanwhile. */
int rd_drive_await(struct rd_drive *drive, const char *what, u32 limit_ms, u32 *status)
{
	u64 start = rd_card_now(drive->card);

	for (;;) {
		u64 waited = rd_card_now(drive->card) - start;
		int err = ops_of(drive)->get_status(drive, status);

		if (err)
			return err;
		if (*status & RD_DRIVE_ABSENT)
			return rd_drive_report(drive, -ENXIO,
				"no drive answers: check its power, its cables, and that it is set to drive select %u",
				drive->unit + 1);
		if (!(*status & RD_DRIVE_BUSY))
			return 0;
		if (waited > (u64)limit_ms * NSEC_PER_MSEC)
			return rd_drive_report(drive, -ETIMEDOUT, "waited %u s in vain for %s",
					       limit_ms / 1000, what);
		if (signal_pending(current))
			return rd_drive_report(drive, -EINTR, "interrupted while waiting for %s",
					       what);

		leave_cable(drive);
		rd_card_wait(drive->card, clamp_t(u64, div_u64(waited, POLL_SHARE),
						  MIN_POLL_NS, MAX_POLL_NS));
		err = take_cable(drive);
		if (err)
			return err;
	}
}

int rd_drive_not_ready(struct rd_drive *drive)
{
	return rd_drive_report(drive, -ETIMEDOUT, "the drive never came ready: %s",
			       drive->model->not_ready_hint);
}

/* Reads where the heads are, for interfaces that need to as they start. */
int rd_drive_capture(struct rd_drive *drive, const struct rd_read_request *request,
		     struct rd_capture *capture)
{
	const struct rd_model *model = drive->model;
	u32 bytes = model->track_bytes * (100 + SPEED_MARGIN_PERCENT) / 100 +
		    request->overlap_bytes;
	const struct rd_capture_request capture_request = {
		.signal = rd_model_signal(model),
		.duration_us = DIV_ROUND_UP_ULL((u64)bytes * 8 * USEC_PER_SEC, model->bit_rate),
		.bit_rate = model->bit_rate,
		.lock_clocks = DIV_ROUND_UP_ULL((u64)model->timing->separator_lock_ns *
						model->bit_rate, NSEC_PER_SEC),
		.gate = request->gate,
	};
	int err;

	err = rd_card_set_lines(drive->card, RD_OUT_HEAD, FIELD_PREP(RD_OUT_HEAD, request->head),
				model->timing->head_switch_ns);
	if (err)
		return err;
	drive->captures++;
	return rd_card_capture(drive->card, &capture_request, capture);
}

/* Fails at once on a drive that has died, rather than wait for each seek. */
static int ensure_ready(struct rd_drive *drive)
{
	const struct rd_interface_ops *ops = ops_of(drive);
	u32 status;
	int err;

	err = ops->get_status(drive, &status);
	if (!err && (status & RD_DRIVE_BUSY) && !drive->position_known)
		err = rd_drive_await(drive, "an earlier seek to end",
				     drive->model->timing->seek_limit_ms, &status);
	if (!err && (status & (RD_DRIVE_FAULT | RD_DRIVE_SEEK_FAULT))) {
		rd_drive_distrust_position(drive);
		err = ops->clear_fault(drive) ?: ops->get_status(drive, &status);
	}
	if (err || (status & RD_DRIVE_READY))
		return err;
	return rd_drive_report(drive, -EIO, "the drive is no longer ready; check its power");
}

static int move_to(struct rd_drive *drive, u32 cylinder)
{
	int err = 0;

	if (!drive->position_known) {
		drive->recalibrations++;
		err = ops_of(drive)->recalibrate(drive);
		trace_retrodisk_recalibrate(drive, 0, err);
		drive->cylinder = 0;
	}
	if (!err && cylinder != drive->cylinder) {
		drive->seeks++;
		err = ops_of(drive)->seek(drive, cylinder);
		trace_retrodisk_seek(drive, cylinder, err);
		drive->cylinder = cylinder;
	}
	drive->position_known = !err;
	return err;
}

/* -EAGAIN if another try may succeed. */
int rd_drive_read(struct rd_drive *drive, const struct rd_read_request *request,
		  struct rd_capture *capture)
{
	int err;

	err = take_cable(drive) ?: ensure_ready(drive) ?: move_to(drive, request->cylinder) ?:
	      rd_drive_capture(drive, request, capture);
	leave_cable(drive);
	return report_card_error(drive, err);
}

int rd_drive_get_status(struct rd_drive *drive, u32 *status)
{
	int err = take_cable(drive) ?: ops_of(drive)->get_status(drive, status);

	leave_cable(drive);
	return err;
}

static int settle_cylinders(struct rd_drive *drive)
{
	const struct rd_model *model = drive->model;

	if (!drive->cylinders)
		drive->cylinders = model->cylinders;
	if (!drive->cylinders)
		return rd_drive_report(drive, -EINVAL,
				       "the model %s needs its number of cylinders", model->name);
	if (model->cylinders && drive->cylinders > model->cylinders)
		return rd_drive_report(drive, -EINVAL, "a %s has only %u cylinders",
				       model->name, model->cylinders);
	return 0;
}

/* Takes the drive's unit on the card, and spins the drive up if it is not. */
int rd_drive_start(struct rd_drive *drive)
{
	const struct rd_interface_ops *ops = ops_of(drive);
	int err;

	err = rd_card_claim(drive->card, ops->cable, drive->unit);
	if (err == -EXDEV)
		return rd_drive_report(drive, -EINVAL,
				       "a %s cannot share a cable with the card's other drives",
				       drive->model->name);
	if (err)
		return report_card_error(drive, err);

	err = take_cable(drive) ?: ops->start(drive) ?: settle_cylinders(drive);
	leave_cable(drive);
	if (err)
		rd_drive_release(drive);
	return report_card_error(drive, err);
}

int rd_drive_spin_down(struct rd_drive *drive)
{
	int err;

	if (!ops_of(drive)->spin_down)
		return 0;
	rd_drive_distrust_position(drive);
	err = take_cable(drive) ?: ops_of(drive)->spin_down(drive);
	leave_cable(drive);
	return report_card_error(drive, err);
}

/* Leaves the spindle as it is. */
void rd_drive_release(struct rd_drive *drive)
{
	rd_card_release(drive->card, drive->unit);
}
