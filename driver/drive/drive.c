// SPDX-License-Identifier: GPL-2.0
/* Starts a drive, stops it, and takes it through a system sleep. */
#include <linux/slab.h>

#include "internal.h"

static const struct rd_interface_ops *const interfaces[RD_INTERFACES] = {
	[RD_INTERFACE_PRIAM] = &rd_priam_ops,
	[RD_INTERFACE_ST506] = &rd_st506_ops,
	[RD_INTERFACE_SMD] = &rd_smd_ops,
	[RD_INTERFACE_SHUGART] = &rd_shugart_ops,
};

/* Leaves a hard disk's spindle as it is. */
void rd_drive_release(struct rd_drive *drive)
{
	if (drive->state != RD_DRIVE_STOPPED && drive->ops->type->release)
		drive->ops->type->release(drive);
	rd_port_release(&drive->unit);
}

static int claim_port(struct rd_drive *drive)
{
	unsigned int units = rd_model_units(&drive->info.model);
	int err;

	if (drive->unit.number >= units)
		return rd_report(drive->log, -EINVAL,
				 "this cable has the units 0 to %u; only SMD has more", units - 1);
	if (rd_unit_select_lines(&drive->unit) >= BIT(units))
		return rd_report(drive->log, -EINVAL, "the last unit leaves none for side 1");
	err = rd_port_claim(&drive->unit);
	if (err == -EXDEV)
		return rd_report(drive->log, -EINVAL,
				 "a %s cannot share a cable with the card's other drives",
				 drive->info.model.name);
	if (err == -EADDRINUSE)
		return rd_report(drive->log, -EBUSY, "another drive has that select line");
	return err;
}

static bool answers_as(struct rd_drive *drive, unsigned int number)
{
	u32 status = RD_DRIVE_ABSENT;
	int err;

	drive->unit.number = number;
	if (rd_port_claim(&drive->unit))
		return false;
	err = drive->ops->type->query_status(drive, &status);
	rd_port_release(&drive->unit);
	return !err && !(status & RD_DRIVE_ABSENT);
}

/* A wrong address is the likeliest reason why no drive answers, so the free ones are asked. */
static void look_for_drive(struct rd_drive *drive)
{
	unsigned int number, own = drive->unit.number;

	for (number = 0; number < rd_model_units(&drive->info.model); number++) {
		if (number != own && answers_as(drive, number)) {
			rd_remark(drive->log, "a drive does answer as unit %u", number);
			break;
		}
	}
	drive->unit.number = own;
}

/* The caller has set the drive's port, log, model and settings. */
int rd_drive_start(struct rd_drive *drive)
{
	int err = rd_drive_fit(drive);

	if (err)
		return err;
	drive->ops = interfaces[drive->info.model.interface];
	drive->unit.log = drive->log;
	drive->unit.number = drive->log->unit;
	drive->unit.cable = drive->ops->cable;
	drive->info.whole_tracks = rd_port_caps(&drive->unit) & RD_PORT_WHOLE_TRACKS;
	if (drive->ops->type->init)
		drive->ops->type->init(drive);

	err = claim_port(drive);
	if (err)
		return err;
	err = rd_drive_run(drive, drive->ops->start);
	if (err)
		rd_drive_release(drive);
	if (err == -ENXIO && !drive->info.model.floppy)
		look_for_drive(drive);
	return err;
}

/**
 * rd_drive_create() - add a drive to a port, and spin it up if it is not turning
 * @port: the port
 * @log: for all messages about the drive; it also gives the drive's unit number
 * @model: the drive's model, which is copied
 * @settings: what the user has said of the drive, which is copied
 *
 * A signal ends a wait for a hard disk's status, until rd_drive_ignore_signals().
 *
 * Context: Sleeps, for minutes at worst. Takes the port's lock.
 * Return: The drive, or an ERR_PTR(): -ENOMEM, or another error with a message.
 */
struct rd_drive *rd_drive_create(struct rd_port *port, struct rd_log *log,
				 const struct rd_model *model,
				 const struct rd_drive_settings *settings)
{
	struct rd_drive *drive = kzalloc(sizeof(*drive), GFP_KERNEL);
	int err;

	if (!drive)
		return ERR_PTR(-ENOMEM);
	drive->unit.port = port;
	drive->log = log;
	drive->info.model = *model;
	drive->info.settings = *settings;
	drive->interruptible = true;
	err = rd_drive_start(drive);
	if (!err)
		return drive;
	kfree(drive);
	return ERR_PTR(err);
}

/**
 * rd_drive_destroy() - take a drive off its port, and free it
 * @drive: the drive
 *
 * This does not stop a hard disk.
 *
 * Context: Sleeps. Takes the port's lock.
 */
void rd_drive_destroy(struct rd_drive *drive)
{
	rd_drive_release(drive);
	kfree(drive);
}

/**
 * rd_drive_info() - get what is known of a drive
 * @drive: the drive
 *
 * Return: A view that stays up to date for as long as the drive exists.
 */
const struct rd_drive_info *rd_drive_info(const struct rd_drive *drive)
{
	return &drive->info;
}

/**
 * rd_drive_link_errors() - count the garbled transfers to and from a drive's port
 * @drive: the drive
 *
 * Return: The count, for all the port's drives together.
 */
unsigned long rd_drive_link_errors(const struct rd_drive *drive)
{
	return rd_port_link_errors(&drive->unit);
}

/**
 * rd_drive_ignore_signals() - let no signal end a wait, now that the drive serves requests
 * @drive: the drive
 */
void rd_drive_ignore_signals(struct rd_drive *drive)
{
	drive->interruptible = false;
}

/**
 * rd_drive_stop() - park the heads and stop the spindle, as far as the drive can
 * @drive: the drive, which fails every access from now until rd_drive_resume()
 * @wait: wait until the spindle has stopped, or until a signal comes
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, or the drive's error.
 */
int rd_drive_stop(struct rd_drive *drive, bool wait)
{
	int err;

	if (drive->state == RD_DRIVE_STOPPED)
		return 0;
	drive->interruptible = wait;
	err = drive->ops->type->stop(drive, wait);
	drive->state = RD_DRIVE_STOPPED;
	return err;
}

/**
 * rd_drive_resume() - let the next access start a stopped drive again
 * @drive: the drive, which is not touched now. It and its port may have been without power.
 *
 * Context: Sleeps. Takes the port's lock.
 */
void rd_drive_resume(struct rd_drive *drive)
{
	rd_port_lock(&drive->unit);
	rd_port_invalidate(&drive->unit);
	rd_port_unlock(&drive->unit);
	rd_drive_distrust_position(drive);
	drive->state = RD_DRIVE_PARKED;
}

/**
 * rd_drive_set_sampling() - note the clock edge and the polarity with which a drive reads
 * @drive: a drive that gives NRZ
 * @sampling: RD_SAMPLING_* bits, for &rd_drive_info.gate_timing
 */
void rd_drive_set_sampling(struct rd_drive *drive, u16 sampling)
{
	drive->info.gate_timing.sampling = sampling;
}

static int reread_switches(struct rd_drive *drive)
{
	int err = rd_drive_wake(drive);

	if (err)
		return err;
	return drive->ops->reread_switches(drive);
}

/**
 * rd_drive_reread_switches() - update the sector pitch, in case the user has moved the switches
 * @drive: a drive that gives sector marks
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0, or the drive's error.
 */
int rd_drive_reread_switches(struct rd_drive *drive)
{
	rd_drive_distrust_position(drive);
	return rd_drive_run(drive, reread_switches);
}

/**
 * rd_drive_get_status() - tell the drive's state, and move nothing
 * @drive: the drive
 * @status: gets bits of enum rd_drive_status
 *
 * Context: Sleeps. May take the port's lock.
 * Return: 0, or the drive's error.
 */
int rd_drive_get_status(struct rd_drive *drive, u32 *status)
{
	return drive->ops->type->query_status(drive, status);
}
