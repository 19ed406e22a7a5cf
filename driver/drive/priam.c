// SPDX-License-Identifier: GPL-2.0
/*
 * The PRIAM interface: six registers behind an 8-bit bus. RESET is never
 * used, since it faults a drive that is spinning.
 */
#include <retrodisk/trace.h>

#include "internal.h"

#define COMMAND_LIMIT_MS	1000
/* The terminators pull an undriven bus high; no drive is READY and BUSY. */
#define FLOATING_BUS		0xff
#define VOID_WHILE_BUSY		(RD_DRIVE_SEEK_COMPLETE | RD_DRIVE_SEEK_FAULT | \
				 RD_DRIVE_CYLINDER_ZERO | RD_DRIVE_REJECT)

enum priam_register {
	PRIAM_COMMAND_STATUS,
	PRIAM_ADDRESS_HIGH,	/* the target when written, the position when read */
	PRIAM_ADDRESS_LOW,
};

enum priam_command {
	PRIAM_SEQUENCE_UP	= 0x01,
	PRIAM_SEQUENCE_DOWN	= 0x02,
	PRIAM_RESTORE		= 0x03,
	PRIAM_SEEK		= 0x04,
	PRIAM_FAULT_RESET	= 0x05,
	PRIAM_READ_DRIVE_ID	= 0x10,
	PRIAM_READ_SECTOR_BYTES	= 0x11,
};

static int read_address(struct rd_drive *drive, u32 *address)
{
	u8 high, low = 0;
	int err = rd_port_read_register(&drive->unit, PRIAM_ADDRESS_HIGH, &high);

	if (!err)
		err = rd_port_read_register(&drive->unit, PRIAM_ADDRESS_LOW, &low);
	*address = high << 8 | low;
	return err;
}

/* The low bits of enum rd_drive_status are this interface's status register. */
static int priam_get_status(struct rd_drive *drive, u32 *status)
{
	u8 value;
	int err = rd_port_read_register(&drive->unit, PRIAM_COMMAND_STATUS, &value);

	*status = value;
	if (value == FLOATING_BUS)
		*status = RD_DRIVE_ABSENT;
	else if (value & RD_DRIVE_BUSY)
		*status &= ~VOID_WHILE_BUSY;
	return err;
}

static int issue(struct rd_drive *drive, enum priam_command command)
{
	trace_retrodisk_command(drive->log, command);
	return rd_port_write_register(&drive->unit, PRIAM_COMMAND_STATUS, command);
}

static int run(struct rd_drive *drive, enum priam_command command, const char *name,
	       u32 limit_ms, u32 *status)
{
	int err = issue(drive, command);

	if (err)
		return err;
	return rd_drive_await(drive, name, limit_ms, status);
}

static int priam_clear_fault(struct rd_drive *drive)
{
	u32 status;

	return run(drive, PRIAM_FAULT_RESET, "Fault Reset", COMMAND_LIMIT_MS, &status);
}

static bool arrived(u32 status)
{
	const u32 good = RD_DRIVE_READY | RD_DRIVE_SEEK_COMPLETE;
	const u32 bad = RD_DRIVE_SEEK_FAULT | RD_DRIVE_FAULT | RD_DRIVE_REJECT;

	return (status & (good | bad)) == good;
}

static int priam_recalibrate(struct rd_drive *drive)
{
	u32 status;
	int err;

	err = run(drive, PRIAM_RESTORE, "Restore", drive->timing->seek_limit_ms, &status);
	if (err || (arrived(status) && (status & RD_DRIVE_CYLINDER_ZERO)))
		return err;
	return rd_report(drive->log, -EIO,
			 "Restore failed with status %#04x; check that the head lock is at UNLOCK",
			 status);
}

static int priam_seek(struct rd_drive *drive, u32 cylinder)
{
	u32 status = 0, reached = 0;
	int err;

	err = rd_port_write_register(&drive->unit, PRIAM_ADDRESS_HIGH, cylinder >> 8);
	if (!err)
		err = rd_port_write_register(&drive->unit, PRIAM_ADDRESS_LOW, cylinder);
	if (!err)
		err = run(drive, PRIAM_SEEK, "Seek", drive->timing->seek_limit_ms, &status);
	if (!err)
		err = read_address(drive, &reached);
	if (err || (arrived(status) && reached == cylinder))
		return err;
	return rd_report(drive->log, -EAGAIN,
			 "a seek to cylinder %u ended on %u with status %#04x",
			 cylinder, reached, status);
}

static int sequence_up(struct rd_drive *drive, bool again)
{
	u32 limit_ms = drive->timing->spin_up_limit_ms;
	u32 status;
	int err;

	/* The drive may still be braking, or starting for an attach that was interrupted. */
	err = rd_drive_await(drive, "the end of BUSY", limit_ms, &status);
	if (!err && (status & (RD_DRIVE_FAULT | RD_DRIVE_SEEK_FAULT)))
		err = run(drive, PRIAM_FAULT_RESET, "Fault Reset", COMMAND_LIMIT_MS, &status);
	if (!err && (again || !(status & RD_DRIVE_READY)))
		err = run(drive, PRIAM_SEQUENCE_UP, "Sequence Up", limit_ms, &status);
	if (err == -ETIMEDOUT || (!err && !(status & RD_DRIVE_READY)))
		return rd_drive_not_ready(drive);
	return err;
}

/* Gives 0 on the firmware of 1980, which rejects these commands. */
static int read_parameter(struct rd_drive *drive, enum priam_command command, u32 *value)
{
	u32 status;
	int err;

	*value = 0;
	err = run(drive, command, "a parameter", COMMAND_LIMIT_MS, &status);
	if (err || (status & RD_DRIVE_REJECT))
		return err;
	err = read_address(drive, value);
	if (err)
		return err;
	/* The answer takes the position's place, and clears READY until a Restore. */
	return priam_recalibrate(drive);
}

static const struct rd_model *model_with_id(u8 id)
{
	unsigned int i;

	for (i = 0; i < rd_model_count; i++)
		if (rd_models[i].interface == RD_INTERFACE_PRIAM && rd_models[i].drive_id == id)
			return &rd_models[i];
	return NULL;
}

/* A generic model with a geometry is taken at the user's word, whatever its ID. */
static int identify(struct rd_drive *drive)
{
	const struct rd_model *told = &drive->info.model, *found;
	u32 answer;
	int err;
	u8 id;

	if (told->generic && told->cylinders && told->heads)
		return 0;
	err = read_parameter(drive, PRIAM_READ_DRIVE_ID, &answer);
	if (err)
		return err;
	id = answer;
	drive->info.drive_id = id;
	if (!id && told->generic)
		return rd_report(drive->log, -EINVAL,
				 "this drive is too old to tell its model; name the model");
	if (!id)
		return 0;

	found = model_with_id(id);
	if (!found)
		return rd_report(drive->log, -ENODEV,
				 "drive ID %#04x is no known model; attach it as the model priam, with its cylinders, heads, bytes a track and rpm",
				 id);
	if (!told->generic && id != told->drive_id)
		return rd_report(drive->log, -EINVAL,
				 "the drive says that it is a %s, not a %s; attach it as that",
				 found->name, told->name);
	drive->info.model = *found;
	return rd_drive_fit(drive);
}

/* The sector length is set by switches, which the drive reads at Sequence Up. */
static int learn_sector_pitch(struct rd_drive *drive)
{
	u32 pitch;
	int err = read_parameter(drive, PRIAM_READ_SECTOR_BYTES, &pitch);

	if (err)
		return err;
	if (!pitch)
		return rd_drive_time_marks(drive);
	rd_hard_disk_set_pitch(drive, pitch);
	return 0;
}

static int priam_spin_up(struct rd_drive *drive)
{
	return sequence_up(drive, false);
}

static int priam_start(struct rd_drive *drive)
{
	int err = priam_spin_up(drive);

	if (!err)
		err = identify(drive);
	if (err)
		return err;
	return learn_sector_pitch(drive);
}

static int priam_reread_switches(struct rd_drive *drive)
{
	int err = sequence_up(drive, true);

	if (err)
		return err;
	return learn_sector_pitch(drive);
}

static int priam_park(struct rd_drive *drive, bool wait)
{
	u32 status;
	int err;

	err = rd_drive_await(drive, "the end of BUSY", COMMAND_LIMIT_MS, &status);
	/* A drive that is not READY may reject the command. */
	if (!err && (status & RD_DRIVE_FAULT))
		err = priam_clear_fault(drive);
	if (!err)
		err = issue(drive, PRIAM_SEQUENCE_DOWN);
	if (err || !wait)
		return err;
	err = rd_drive_await(drive, "Sequence Down", drive->timing->spin_down_limit_ms,
			     &status);
	if (err || !(status & RD_DRIVE_REJECT))
		return err;
	return rd_report(drive->log, -EIO, "the drive rejected Sequence Down, and is not parked");
}

const struct rd_interface_ops rd_priam_ops = {
	.type = &rd_hard_disk,
	.cable = RD_CABLE_PRIAM,
	.restore_revives = true,
	.first_mark_bytes = 36,
	.select_head = rd_select_head_by_lines,
	.get_status = priam_get_status,
	.spin_up = priam_spin_up,
	.start = priam_start,
	.reread_switches = priam_reread_switches,
	.park = priam_park,
	.recalibrate = priam_recalibrate,
	.seek = priam_seek,
	.clear_fault = priam_clear_fault,
};
