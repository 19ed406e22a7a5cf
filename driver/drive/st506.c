// SPDX-License-Identifier: GPL-2.0
/* The ST-506/412 interface. The drive never says where it is, except at 0. */
#include <linux/bitfield.h>

#include "interface.h"

#define DIRECTION_SETUP_NS	100
/* A latched fault clears after this long selected, then this long deselected. */
#define FAULT_CLEAR_NS		50000
/* The rate of the first drives, which buffer no steps. */
#define SLOW_STEP_US		3200
#define LATE_TRACK_0_NS		(20 * NSEC_PER_MSEC)

static int st506_get_status(struct rd_drive *drive, u32 *status)
{
	u32 lines;
	int err;

	err = rd_card_get_lines(drive->card, &lines);
	if (err)
		return err;

	*status = 0;
	if (!(lines & RD_IN_ST506_SELECTED))
		*status |= RD_DRIVE_ABSENT;
	if ((lines & RD_IN_READY) && !(lines & RD_IN_ST506_SEEK_DONE))
		*status |= RD_DRIVE_BUSY;
	if (lines & RD_IN_READY)
		*status |= RD_DRIVE_READY;
	if (lines & RD_IN_ST506_SEEK_DONE)
		*status |= RD_DRIVE_SEEK_COMPLETE;
	if (lines & RD_IN_ST506_TRACK_0)
		*status |= RD_DRIVE_CYLINDER_ZERO;
	if (lines & RD_IN_ST506_WRITE_FAULT)
		*status |= RD_DRIVE_FAULT;
	return 0;
}

static int st506_clear_fault(struct rd_drive *drive)
{
	rd_card_wait(drive->card, FAULT_CLEAR_NS);
	return rd_card_set_lines(drive->card, RD_OUT_SELECT, 0, FAULT_CLEAR_NS) ?:
	       rd_select_by_line(drive);
}

static int give_pulses(struct rd_drive *drive, bool inward, u16 count, bool slowly)
{
	const struct rd_timing *timing = drive->model.timing;
	u32 period_us = drive->settings.step_us ?: timing->step_period_us;
	int err;

	if (slowly)
		period_us = max_t(u32, period_us, SLOW_STEP_US);
	err = rd_card_set_lines(drive->card, RD_OUT_ST506_INWARD,
				inward ? RD_OUT_ST506_INWARD : 0, DIRECTION_SETUP_NS);
	if (err)
		return err;
	return rd_card_step(drive->card, count, timing->step_width_us, period_us);
}

static int step(struct rd_drive *drive, bool inward, u16 count, bool slowly, u32 *status)
{
	return give_pulses(drive, inward, count, slowly) ?:
	       rd_drive_await(drive, "SEEK COMPLETE", drive->model.timing->seek_limit_ms, status);
}

static int st506_step_ahead(struct rd_drive *drive)
{
	return give_pulses(drive, true, 1, drive->slow_steps);
}

/* On some drives TRACK 0 comes well after SEEK COMPLETE. */
static int look_for_track_0(struct rd_drive *drive, u32 *status)
{
	if (*status & RD_DRIVE_CYLINDER_ZERO)
		return 0;
	rd_card_wait(drive->card, LATE_TRACK_0_NS);
	return st506_get_status(drive, status);
}

static bool searching(u32 status)
{
	return (status & (RD_DRIVE_READY | RD_DRIVE_CYLINDER_ZERO)) == RD_DRIVE_READY;
}

static int st506_recalibrate(struct rd_drive *drive)
{
	const struct rd_model *model = &drive->model;
	u32 status, steps = model->cylinders + RD_PARKING_CYLINDERS;
	int err;

	err = st506_get_status(drive, &status) ?: look_for_track_0(drive, &status);
	if (!err && searching(status) && model->fast_recalibrate)
		err = step(drive, false, model->cylinders + 1, drive->slow_steps, &status) ?:
		      look_for_track_0(drive, &status);
	/* Any other drive would run into its stop, so it is stepped and tested. */
	while (!err && searching(status) && steps--)
		err = step(drive, false, 1, false, &status) ?: look_for_track_0(drive, &status);

	if (err || (status & RD_DRIVE_CYLINDER_ZERO))
		return err;
	return rd_drive_report(drive, -EIO,
			       "TRACK 0 never came: the heads are stuck, or the control cable is bad");
}

static int st506_seek(struct rd_drive *drive, u32 cylinder)
{
	u32 status;
	int err;

	err = step(drive, cylinder > drive->cylinder, abs((int)cylinder - (int)drive->cylinder),
		   drive->slow_steps || rd_drive_keeps_missing(drive, cylinder), &status);
	if (!err && !cylinder)
		err = look_for_track_0(drive, &status);
	if (err || !cylinder == !!(status & RD_DRIVE_CYLINDER_ZERO))
		return err;
	return rd_drive_report(drive, -EAGAIN, "TRACK 0 is %s after a seek to cylinder %u",
			       cylinder ? "on" : "off", cylinder);
}

static int st506_select_head(struct rd_drive *drive, u32 head)
{
	if (drive->cylinder >= drive->settings.low_current_cylinder)
		head |= FIELD_GET(RD_OUT_HEAD, RD_OUT_ST506_LOW_CURRENT);
	return rd_select_head_by_lines(drive, head);
}

/* A voice coil parks by itself as the power goes. A stepper lands where it is. */
static int st506_stop(struct rd_drive *drive, bool wait)
{
	u32 cylinder = drive->settings.park_cylinder;

	if (!drive->model.generic)
		return 0;
	return rd_drive_position(drive, cylinder == RD_NEVER ? drive->model.cylinders - 1 :
							       cylinder);
}

/* The drive spins up by itself when it gets power. */
static int st506_start(struct rd_drive *drive)
{
	if (!drive->model.cylinders)
		return rd_drive_report(drive, -EINVAL, "give this drive's number of cylinders");
	return rd_drive_await_ready(drive);
}

const struct rd_interface_ops rd_st506_ops = {
	.cable = RD_CABLE_ST506,
	.select = rd_select_by_line,
	.select_head = st506_select_head,
	.get_status = st506_get_status,
	.start = st506_start,
	.stop = st506_stop,
	.recalibrate = st506_recalibrate,
	.seek = st506_seek,
	.step_ahead = st506_step_ahead,
	.clear_fault = st506_clear_fault,
};
