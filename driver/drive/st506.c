// SPDX-License-Identifier: GPL-2.0
/* The ST-506/412 interface. The drive never says where it is, except at 0. */
#include <linux/bitfield.h>

#include "internal.h"

/* A latched fault clears after this long selected, then this long deselected. */
#define FAULT_CLEAR_NS		50000
/* This is the rate of the first drives, which buffer no steps. */
#define SLOW_STEP_US		3200
#define LATE_TRACK_0_NS		(20 * NSEC_PER_MSEC)

static int st506_get_status(struct rd_drive *drive, u32 *status)
{
	static const struct rd_status_lines st506_lines = {
		.selected = RD_IN_ST506_SELECTED,
		.seek_end = RD_IN_ST506_SEEK_DONE,
		.seek_complete = RD_IN_ST506_SEEK_DONE,
		.cylinder_zero = RD_IN_ST506_TRACK_0,
		.fault = RD_IN_ST506_WRITE_FAULT,
	};

	return rd_get_status_by_lines(drive, &st506_lines, status);
}

static int st506_clear_fault(struct rd_drive *drive)
{
	u32 lines;
	int err;

	rd_port_wait(&drive->unit, FAULT_CLEAR_NS);
	err = rd_port_deselect(&drive->unit, &lines);
	if (err)
		return err;
	rd_port_wait(&drive->unit, FAULT_CLEAR_NS);
	return rd_drive_select(drive);
}

static struct rd_steps steps_for(const struct rd_drive *drive, int count, bool slowly)
{
	u32 period_us = drive->info.settings.step_us ?: drive->timing->step_period_us;

	if (slowly)
		period_us = max_t(u32, period_us, SLOW_STEP_US);
	return (struct rd_steps) { count, drive->timing->step_width_us, period_us };
}

static struct rd_steps st506_next_cylinder(const struct rd_drive *drive)
{
	return steps_for(drive, 1, drive->info.slow_steps);
}

/* On some drives TRACK 0 comes well after SEEK COMPLETE. */
static int look_for_track_0(struct rd_drive *drive, u32 *status)
{
	if (*status & RD_DRIVE_CYLINDER_ZERO)
		return 0;
	rd_port_wait(&drive->unit, LATE_TRACK_0_NS);
	return st506_get_status(drive, status);
}

/* Steps inward by @count, or outward if it is negative, and waits for the drive. */
static int step(struct rd_drive *drive, int count, bool slowly, u32 *status)
{
	const struct rd_steps steps = steps_for(drive, count, slowly);
	int err = rd_port_step(&drive->unit, &steps);

	if (err)
		return err;
	return rd_drive_await_arrival(drive, "SEEK COMPLETE", status);
}

static int st506_recalibrate(struct rd_drive *drive)
{
	const struct rd_model *model = &drive->info.model;
	u32 status, tries = model->cylinders + RD_PARKING_CYLINDERS + model->fast_recalibrate;
	bool fast = model->fast_recalibrate;
	int err = st506_get_status(drive, &status);

	for (;; fast = false) {
		if (!err)
			err = look_for_track_0(drive, &status);
		if (err || (status & RD_DRIVE_CYLINDER_ZERO))
			return err;
		if (!(status & RD_DRIVE_READY) || !tries--)
			break;
		/* A drive with no fast way would run into its stop, so it is stepped and tested. */
		if (fast)
			err = step(drive, -(model->cylinders + 1), drive->info.slow_steps, &status);
		else
			err = step(drive, -1, false, &status);
	}
	return rd_report(drive->log, -EIO,
			 "TRACK 0 never came: the heads are stuck, or the control cable is bad");
}

static int st506_seek(struct rd_drive *drive, u32 cylinder)
{
	bool slowly = drive->info.slow_steps || rd_drive_keeps_missing(drive, cylinder);
	u32 status;
	int err;

	err = step(drive, (int)cylinder - (int)drive->cylinder, slowly, &status);
	if (!err && !cylinder)
		err = look_for_track_0(drive, &status);
	if (err)
		return err;
	return rd_drive_check_track_0(drive, cylinder, status & RD_DRIVE_CYLINDER_ZERO);
}

static int st506_select_head(struct rd_drive *drive, u32 head)
{
	if (drive->cylinder >= drive->info.settings.low_current_cylinder)
		head |= FIELD_GET(RD_OUT_HEAD, RD_OUT_ST506_LOW_CURRENT);
	return rd_select_head_by_lines(drive, head);
}

/* A voice coil parks by itself as the power goes. A stepper lands where it is. */
static int st506_park(struct rd_drive *drive, bool wait)
{
	u32 cylinder = drive->info.settings.park_cylinder;

	if (!drive->info.model.generic)
		return 0;
	if (cylinder == RD_NEVER)
		cylinder = drive->info.model.cylinders - 1;
	return rd_drive_position(drive, cylinder);
}

/* The drive spins up by itself when it gets power. */
static int st506_start(struct rd_drive *drive)
{
	if (!drive->info.model.cylinders)
		return rd_report(drive->log, -EINVAL, "give this drive's number of cylinders");
	return rd_drive_await_ready(drive);
}

const struct rd_interface_ops rd_st506_ops = {
	.type = &rd_hard_disk,
	.cable = RD_CABLE_ST506,
	.select_head = st506_select_head,
	.get_status = st506_get_status,
	.spin_up = rd_drive_await_ready,
	.start = st506_start,
	.park = st506_park,
	.recalibrate = st506_recalibrate,
	.seek = st506_seek,
	.next_cylinder = st506_next_cylinder,
	.clear_fault = st506_clear_fault,
};
