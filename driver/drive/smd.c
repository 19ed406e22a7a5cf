// SPDX-License-Identifier: GPL-2.0
/*
 * The SMD interface, as PRIAM built it. Its timing figures are lost, so the
 * times here are those usual for SMD, with room to spare.
 */
#include <linux/bitfield.h>

#include "interface.h"

#define SETUP_NS	200
#define TAG_NS		1000
/* The drive takes this long to give SEEK ERROR for a bad address, and so to act on any tag. */
#define STALE_STATUS_NS	450000
#define TAGS		(RD_OUT_SMD_TAG_1 | RD_OUT_SMD_TAG_2 | RD_OUT_SMD_TAG_3)
#define SPINDLE		(RD_OUT_SMD_PICK | RD_OUT_SMD_HOLD)

/* The bus under tag 3. The card drives bits 0 and 1, the two gates. */
#define FAULT_CLEAR	BIT(4)
#define RETURN_TO_ZERO	BIT(6)

#define CYLINDER_BIT_10	BIT(10)
#define NO_CYLINDER	GENMASK(10, 0)

static int smd_select(struct rd_drive *drive)
{
	u32 address = FIELD_PREP(RD_OUT_SMD_UNIT, drive->unit) | RD_OUT_SMD_CABLE_IN;
	u32 selected = address | RD_OUT_SMD_UNIT_TAG;
	struct rd_card *card = drive->card;

	if ((card->lines & (RD_OUT_SMD_UNIT | RD_OUT_SMD_UNIT_TAG)) ==
	    (selected & ~RD_OUT_SMD_CABLE_IN))
		return 0;
	return rd_card_set_lines(card, TAGS | RD_OUT_SMD_UNIT_TAG, 0, SETUP_NS) ?:
	       rd_card_set_lines(card, (u32)~SPINDLE, address, SETUP_NS) ?:
	       rd_card_set_lines(card, (u32)~SPINDLE, selected, drive->model.timing->select_ns);
}

static int raise_tag(struct rd_drive *drive, u32 tag, u32 bus, u32 hold_ns)
{
	struct rd_card *card = drive->card;

	return rd_card_set_lines(card, TAGS, 0, SETUP_NS) ?:
	       rd_card_set_lines(card, RD_OUT_SMD_BUS, FIELD_PREP(RD_OUT_SMD_BUS, bus), SETUP_NS) ?:
	       rd_card_set_lines(card, TAGS, tag, hold_ns);
}

static int pulse_tag(struct rd_drive *drive, u32 tag, u32 bus)
{
	return raise_tag(drive, tag, bus, TAG_NS) ?:
	       rd_card_set_lines(drive->card, TAGS, 0, SETUP_NS);
}

/* Tag 3 stays up, to carry the gates. */
static int smd_select_head(struct rd_drive *drive, u32 head)
{
	return pulse_tag(drive, RD_OUT_SMD_TAG_2, head) ?:
	       raise_tag(drive, RD_OUT_SMD_TAG_3, 0, drive->model.timing->head_switch_ns);
}

static int smd_get_status(struct rd_drive *drive, u32 *status)
{
	u32 lines;
	int err;

	err = rd_card_get_lines(drive->card, &lines);
	if (err)
		return err;

	*status = 0;
	if (!(lines & RD_IN_SMD_SELECTED))
		*status |= RD_DRIVE_ABSENT;
	if ((lines & RD_IN_READY) && !(lines & RD_IN_SMD_SEEK_END))
		*status |= RD_DRIVE_BUSY;
	if (lines & RD_IN_READY)
		*status |= RD_DRIVE_READY;
	if (lines & RD_IN_SMD_ON_CYLINDER)
		*status |= RD_DRIVE_SEEK_COMPLETE;
	if (lines & RD_IN_SMD_SEEK_ERROR)
		*status |= RD_DRIVE_SEEK_FAULT;
	if (lines & RD_IN_SMD_FAULT)
		*status |= RD_DRIVE_FAULT;
	if (lines & RD_IN_SMD_PROTECTED)
		*status |= RD_DRIVE_WRITE_PROTECT;
	return 0;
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
	rd_card_wait(drive->card, STALE_STATUS_NS);
	/* READY may be low meanwhile, and the drive then shows no BUSY. */
	err = rd_drive_await_status(drive, RD_DRIVE_SEEK_COMPLETE, "ON CYLINDER",
				    drive->model.timing->recalibrate_limit_ms, &status);
	if (err != -ETIMEDOUT && (err || on_cylinder(status)))
		return err;
	return rd_drive_report(drive, -EIO,
			       "the return to zero failed; check that the head lock is at UNLOCK");
}

static int move(struct rd_drive *drive, u32 cylinder, u32 *status)
{
	int err = pulse_tag(drive, RD_OUT_SMD_TAG_1, cylinder);

	if (err)
		return err;
	rd_card_wait(drive->card, STALE_STATUS_NS);
	return rd_drive_await(drive, "SEEK END", drive->model.timing->seek_limit_ms, status);
}

static int smd_seek(struct rd_drive *drive, u32 cylinder)
{
	u32 status;
	int err = move(drive, cylinder, &status);

	if (err || on_cylinder(status))
		return err;
	return rd_drive_report(drive, -EAGAIN, "a seek to cylinder %u ended in SEEK ERROR",
			       cylinder);
}

/* A drive that ignores bit 10 would take cylinder 1024 for 0, and 2047 for a good address. */
static int check_bit_10(struct rd_drive *drive)
{
	u32 status;
	int err;

	if (drive->model.cylinders <= CYLINDER_BIT_10)
		return 0;
	err = move(drive, NO_CYLINDER, &status) ?: smd_recalibrate(drive);
	if (err || (status & RD_DRIVE_SEEK_FAULT))
		return err;
	return rd_drive_report(drive, -EINVAL,
			       "the drive ignores cylinder bit 10; set jumper W16 (6650) or W4 (15450) to A-B");
}

static int smd_start(struct rd_drive *drive)
{
	__set_bit(drive->unit, &drive->card->spinning_units);
	return rd_card_set_lines(drive->card, SPINDLE, SPINDLE, 0) ?: smd_clear_fault(drive) ?:
	       rd_drive_await_ready(drive) ?: smd_recalibrate(drive) ?: check_bit_10(drive) ?:
	       rd_drive_time_marks(drive);
}

/* Pick and Hold go to every drive on the cable, so they fall with the last. */
static int smd_stop(struct rd_drive *drive, bool wait)
{
	__clear_bit(drive->unit, &drive->card->spinning_units);
	return drive->card->spinning_units ? 0 : rd_card_set_lines(drive->card, SPINDLE, 0, 0);
}

/* The manual wants the power cycled for this, so it only measures what is there. */
static int smd_reread_switches(struct rd_drive *drive)
{
	return rd_drive_position(drive, 0) ?: rd_drive_time_marks(drive);
}

const struct rd_interface_ops rd_smd_ops = {
	.cable = RD_CABLE_SMD,
	.lasting_lines = RD_OUT_SMD_PICK | RD_OUT_SMD_HOLD | RD_OUT_SMD_CABLE_IN,
	.restore_revives = true,
	/* Here the index starts sector 0, which would lie on the skip-defect record. */
	.mark_delay_bytes = 36,
	.select = smd_select,
	.select_head = smd_select_head,
	.get_status = smd_get_status,
	.start = smd_start,
	.reread_switches = smd_reread_switches,
	.stop = smd_stop,
	.recalibrate = smd_recalibrate,
	.seek = smd_seek,
	.clear_fault = smd_clear_fault,
};
