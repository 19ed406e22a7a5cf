// SPDX-License-Identifier: GPL-2.0
/* The ST-506/412 interface. The drive never says where it is, except at 0. */
#include "interface.h"

#define DIRECTION_SETUP_NS	100
/* A latched fault clears after this long selected, then this long deselected. */
#define FAULT_CLEAR_NS		50000
/* Some drives park this far beyond their last cylinder. */
#define PARKING_CYLINDERS	128

static int st506_get_status(struct rd_drive *drive, u32 *status)
{
	const u32 settled = RD_IN_READY | RD_IN_ST506_SEEK_DONE;
	u32 lines;
	int err;

	err = rd_card_get_lines(drive->card, &lines);
	if (err)
		return err;

	*status = 0;
	if (!(lines & RD_IN_ST506_SELECTED))
		*status |= RD_DRIVE_ABSENT;
	if ((lines & settled) != settled)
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
	       rd_drive_select(drive);
}

static int step(struct rd_drive *drive, bool inward, u16 count, u32 limit_ms, u32 *status)
{
	const struct rd_timing *timing = drive->model->timing;
	int err;

	err = rd_card_set_lines(drive->card, RD_OUT_ST506_INWARD,
				inward ? RD_OUT_ST506_INWARD : 0, DIRECTION_SETUP_NS);
	if (err)
		return err;
	return rd_card_step(drive->card, count, timing->step_width_us, timing->step_period_us) ?:
	       rd_drive_await(drive, "SEEK COMPLETE", limit_ms, status);
}

static int st506_recalibrate(struct rd_drive *drive)
{
	const struct rd_model *model = drive->model;
	u32 status, steps = drive->cylinders + PARKING_CYLINDERS;
	int err;

	err = st506_get_status(drive, &status);
	if (!err && !(status & RD_DRIVE_CYLINDER_ZERO) && model->fast_recalibrate)
		err = step(drive, false, model->cylinders + 1,
			   model->timing->recalibrate_limit_ms, &status);
	/* Any other drive would run into its stop, so it is stepped and tested. */
	while (!err && !(status & RD_DRIVE_CYLINDER_ZERO) && steps--)
		err = step(drive, false, 1, model->timing->seek_limit_ms, &status);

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
		   drive->model->timing->seek_limit_ms, &status);
	if (err || !cylinder == !!(status & RD_DRIVE_CYLINDER_ZERO))
		return err;
	return rd_drive_report(drive, -EAGAIN, "TRACK 0 is %s after a seek to cylinder %u",
			       cylinder ? "on" : "off", cylinder);
}

/* The drive spins up by itself when it gets power. */
static int st506_start(struct rd_drive *drive)
{
	u32 status;
	int err;

	err = rd_drive_await(drive, "READY", drive->model->timing->spin_up_limit_ms, &status);
	return err == -ETIMEDOUT ? rd_drive_not_ready(drive) : err;
}

const struct rd_interface_ops rd_st506_ops = {
	.cable = RD_CABLE_ST506,
	.get_status = st506_get_status,
	.start = st506_start,
	.recalibrate = st506_recalibrate,
	.seek = st506_seek,
	.clear_fault = st506_clear_fault,
};
