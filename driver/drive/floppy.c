// SPDX-License-Identifier: GPL-2.0
/* Loads a floppy: finds its speed and its sides, and sets the drive's density for it. */
#include "internal.h"

/* A drive with two speeds takes this long to change. */
#define SPEED_CHANGE_NS		(500 * NSEC_PER_MSEC)
#define RPM_HALFWAY		330

static int measure_speed(struct rd_drive *drive)
{
	struct rd_drive_info *info = &drive->info;
	u32 ns, rpm;
	int err;

	info->rpm = RD_MIN_FLOPPY_RPM;
	err = rd_drive_measure(drive, &ns);
	info->rpm = info->model.rpm;
	if (err)
		return err;
	rpm = DIV_ROUND_CLOSEST_ULL(60ULL * NSEC_PER_SEC, ns);
	if (rpm < RD_MIN_FLOPPY_RPM || rpm > RD_MAX_FLOPPY_RPM)
		return rd_report(drive->log, -EIO,
				 "the disk turns at %u rpm; check the belt, and that the disk is free in its jacket",
				 rpm);
	info->rpm = rpm;
	if (info->model.generic && !info->settings.rpm)
		info->model.rpm = rpm < RPM_HALFWAY ? 300 : 360;
	return 0;
}

/* A step clears DISK CHANGE on a PC's drive, and a deselection does on a Shugart. */
static int clear_change_line(struct rd_drive *drive)
{
	int err = rd_drive_position(drive, !drive->cylinder);
	u32 lines = 0;

	if (!err)
		err = rd_port_get_lines(&drive->unit, &lines);
	if (err || !(lines & RD_IN_SHUGART_CHANGED))
		return err;
	/* A Shugart clears the line only if it has come ready. */
	if (drive->info.model.floppy->tells_sides)
		err = rd_shugart_await(drive, RD_IN_READY);
	if (!err || err == -ETIMEDOUT)
		err = rd_shugart_deselect(drive);
	if (err)
		return err;
	return rd_drive_select(drive);
}

/* Whether TRUE READY is jumpered, and so worth waiting for, shows only once it comes. */
static int await_true_ready(struct rd_drive *drive)
{
	u32 lines;
	int err = rd_port_get_lines(&drive->unit, &lines);

	if (!err && drive->info.model.floppy->true_ready && (lines & RD_IN_READY))
		err = rd_shugart_await(drive, RD_IN_SHUGART_TRUE_READY);
	return err == -ETIMEDOUT ? 0 : err;
}

/* TWO SIDED needs a jumper. Without it, READY is false on side 1 of a one-sided disk. */
static int count_sides(struct rd_drive *drive, u32 lines)
{
	u32 sides = drive->info.model.heads;
	int err = 0;

	if (sides > 1 && drive->info.model.floppy->tells_sides &&
	    (lines & (RD_IN_READY | RD_IN_SHUGART_TWO_SIDED)) == RD_IN_READY) {
		err = drive->ops->select_head(drive, 1);
		if (!err)
			err = rd_port_get_lines(&drive->unit, &lines);
		if (!err)
			err = drive->ops->select_head(drive, 0);
		sides = (lines & RD_IN_READY) ? 2 : 1;
	}
	drive->info.sides = sides;
	return err;
}

static int load_locked(struct rd_drive *drive)
{
	int err = clear_change_line(drive);
	u32 lines;

	if (err == -EAGAIN)
		err = clear_change_line(drive);
	if (!err)
		err = await_true_ready(drive);
	if (!err)
		err = measure_speed(drive);
	if (!err)
		err = rd_port_get_lines(&drive->unit, &lines);
	if (!err)
		err = count_sides(drive, lines);
	if (err)
		return err;
	if (drive->unit.change_line && (lines & RD_IN_SHUGART_CHANGED))
		return rd_report(drive->log, -EIO,
				 "DISK CHANGE stays on; if that pin is the drive's READY, attach it without a change line");
	drive->floppy.lines = lines;
	rd_drive_trust_medium(drive);
	return 0;
}

/**
 * rd_drive_load_medium() - take whatever floppy is in the drive for the one to use
 * @drive: the drive. Its speed, sides and holes in struct rd_drive_info are found anew.
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, -ENOMEDIUM if the drive is empty, -ENOMEM, or the drive's error.
 */
int rd_drive_load_medium(struct rd_drive *drive)
{
	int err;

	drive->info.sides = 0;
	drive->info.holes = RD_HOLES_NONE;
	drive->info.medium = RD_MEDIUM_PRESENT;
	drive->floppy.lines = 0;
	err = rd_drive_run(drive, load_locked);
	if (err)
		rd_drive_reject_medium(drive);
	if (err == -ENOMEDIUM)
		rd_report(drive->log, err, "there is no disk in the drive, or it does not turn");
	return err;
}

static int change_density(struct rd_drive *drive)
{
	int err = drive->ops->select_head(drive, 0);

	if (err)
		return err;
	rd_port_wait(&drive->unit, SPEED_CHANGE_NS);
	return measure_speed(drive);
}

/**
 * rd_drive_set_density() - set the density line of a drive that has one
 * @drive: the drive, whose speed may change with the line
 * @track_bytes: the unformatted bytes of the disk's tracks, in double density
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, -ENOMEM, or the drive's error.
 */
int rd_drive_set_density(struct rd_drive *drive, u32 track_bytes)
{
	bool low = track_bytes < drive->info.model.track_bytes;

	if (!drive->info.model.floppy->density_line || low == drive->floppy.low_density)
		return 0;
	drive->floppy.low_density = low;
	return rd_drive_run(drive, change_density);
}

/**
 * rd_drive_lock_door() - say whether the drive's door is to be locked
 * @drive: the drive, which is told at its next access or at rd_drive_motor_off()
 * @lock: true to lock it
 */
void rd_drive_lock_door(struct rd_drive *drive, bool lock)
{
	drive->unit.lock_door = lock;
}
