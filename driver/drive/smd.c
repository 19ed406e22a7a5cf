// SPDX-License-Identifier: GPL-2.0
/*
 * The SMD interface, as PRIAM built it. Its timing figures are lost, so the
 * times here are those usual for SMD, with room to spare.
 */
#include <linux/bitfield.h>

#include "internal.h"

#define SETUP_NS	200
#define TAG_NS		1000
/* The drive takes this long to give SEEK ERROR for a bad address, and so to act on any tag. */
#define STALE_STATUS_NS	450000

/* The bus under tag 3. The card drives bits 0 and 1, the two gates. */
#define FAULT_CLEAR	BIT(4)
#define RETURN_TO_ZERO	BIT(6)

#define CYLINDER_BIT_10	BIT(10)
#define NO_CYLINDER	GENMASK(10, 0)

static int raise_tag(struct rd_drive *drive, u32 tag, u32 bus, u32 hold_ns)
{
	struct rd_unit *unit = &drive->unit;
	int err = rd_port_set_lines(unit, RD_OUT_SMD_TAGS, 0, SETUP_NS);

	if (!err)
		err = rd_port_set_lines(unit, RD_OUT_SMD_BUS, FIELD_PREP(RD_OUT_SMD_BUS, bus),
					SETUP_NS);
	if (err)
		return err;
	return rd_port_set_lines(unit, RD_OUT_SMD_TAGS, tag, hold_ns);
}

static int pulse_tag(struct rd_drive *drive, u32 tag, u32 bus)
{
	int err = raise_tag(drive, tag, bus, TAG_NS);

	if (err)
		return err;
	return rd_port_set_lines(&drive->unit, RD_OUT_SMD_TAGS, 0, SETUP_NS);
}

/* Tag 3 stays up, to carry the gates. */
static int smd_select_head(struct rd_drive *drive, u32 head)
{
	int err = pulse_tag(drive, RD_OUT_SMD_TAG_2, head);

	if (err)
		return err;
	return raise_tag(drive, RD_OUT_SMD_TAG_3, 0, drive->timing->head_switch_ns);
}

static int smd_get_status(struct rd_drive *drive, u32 *status)
{
	static const struct rd_status_lines smd_lines = {
		.selected = RD_IN_SMD_SELECTED,
		.seek_end = RD_IN_SMD_SEEK_END,
		.seek_complete = RD_IN_SMD_ON_CYLINDER,
		.seek_fault = RD_IN_SMD_SEEK_ERROR,
		.fault = RD_IN_SMD_FAULT,
		.write_protect = RD_IN_SMD_PROTECTED,
	};

	return rd_get_status_by_lines(drive, &smd_lines, status);
}

/* A seek error stays, until the return to zero that follows. */
static int smd_clear_fault(struct rd_drive *drive)
{
	return pulse_tag(drive, RD_OUT_SMD_TAG_3, FAULT_CLEAR);
}

static bool on_cylinder(u32 status)
{
	return (status & (RD_DRIVE_SEEK_COMPLETE | RD_DRIVE_SEEK_FAULT)) == RD_DRIVE_SEEK_COMPLETE;
}

static int smd_recalibrate(struct rd_drive *drive)
{
	u32 status;
	int err;

	err = pulse_tag(drive, RD_OUT_SMD_TAG_3, RETURN_TO_ZERO);
	if (err)
		return err;
	rd_port_wait(&drive->unit, STALE_STATUS_NS);
	/* READY may be low meanwhile, and the drive then shows no BUSY. */
	err = rd_drive_await_status(drive, RD_DRIVE_READY | RD_DRIVE_SEEK_COMPLETE, RD_DRIVE_FAULT,
				    "ON CYLINDER", drive->timing->seek_limit_ms, &status);
	if (err != -ETIMEDOUT && (err || on_cylinder(status)))
		return err;
	return rd_report(drive->log, -EIO,
			 "the return to zero failed; check that the head lock is at UNLOCK");
}

static int move(struct rd_drive *drive, u32 cylinder, u32 *status)
{
	int err = pulse_tag(drive, RD_OUT_SMD_TAG_1, cylinder);

	if (err)
		return err;
	rd_port_wait(&drive->unit, STALE_STATUS_NS);
	return rd_drive_await_arrival(drive, "SEEK END", status);
}

static int smd_seek(struct rd_drive *drive, u32 cylinder)
{
	u32 status;
	int err = move(drive, cylinder, &status);

	if (err || on_cylinder(status))
		return err;
	return rd_report(drive->log, -EAGAIN, "a seek to cylinder %u ended in SEEK ERROR",
			 cylinder);
}

/* A drive that ignores bit 10 would take cylinder 1024 for 0, and 2047 for a good address. */
static int check_bit_10(struct rd_drive *drive)
{
	u32 status;
	int err;

	if (drive->info.model.cylinders <= CYLINDER_BIT_10)
		return 0;
	err = move(drive, NO_CYLINDER, &status);
	if (!err)
		err = smd_recalibrate(drive);
	if (err || (status & RD_DRIVE_SEEK_FAULT))
		return err;
	return rd_report(drive->log, -EINVAL,
			 "the drive ignores cylinder bit 10; set jumper W16 (6650) or W4 (15450) to A-B");
}

static int smd_spin_up(struct rd_drive *drive)
{
	int err = rd_port_set_spindle(&drive->unit, true);

	if (!err)
		err = smd_clear_fault(drive);
	if (err)
		return err;
	return rd_drive_await_ready(drive);
}

static int smd_start(struct rd_drive *drive)
{
	int err = smd_spin_up(drive);

	if (!err)
		err = smd_recalibrate(drive);
	if (!err)
		err = check_bit_10(drive);
	if (err)
		return err;
	return rd_drive_time_marks(drive);
}

static int smd_park(struct rd_drive *drive, bool wait)
{
	return rd_port_set_spindle(&drive->unit, false);
}

/* The manual wants the power cycled for new switch settings, so this only measures the marks. */
static int smd_reread_switches(struct rd_drive *drive)
{
	int err = rd_drive_position(drive, 0);

	if (err)
		return err;
	return rd_drive_time_marks(drive);
}

const struct rd_interface_ops rd_smd_ops = {
	.type = &rd_hard_disk,
	.cable = RD_CABLE_SMD,
	.restore_revives = true,
	.select_head = smd_select_head,
	.get_status = smd_get_status,
	.spin_up = smd_spin_up,
	.start = smd_start,
	.reread_switches = smd_reread_switches,
	.park = smd_park,
	.recalibrate = smd_recalibrate,
	.seek = smd_seek,
	.clear_fault = smd_clear_fault,
};
