// SPDX-License-Identifier: GPL-2.0
/*
 * A DISKOS drive's SMD pins, after section 11 of its manual. The figure with
 * the tags' timing is lost; those here are the usual ones of SMD.
 */
#include <linux/bitfield.h>

#include "sim.h"

#define SETUP_NS	200
#define TAG_NS		1000
#define HEAD_NS		15000	/* from head selection to READ GATE */
#define BAD_ADDRESS_NS	450000
/* Assumed: the processor leaves SEEK ERROR up this long after RTZ. */
#define REACTION_NS	100000
#define RESTORE_NS	(50 * NSEC_PER_MSEC)

#define TAGS		(RD_OUT_SMD_TAG_1 | RD_OUT_SMD_TAG_2 | RD_OUT_SMD_TAG_3)
#define SPINDLE		(RD_OUT_SMD_PICK | RD_OUT_SMD_HOLD)

static bool smd_is_selected(const struct sim_drive *drive, u32 lines)
{
	return (lines & RD_OUT_SMD_CABLE_IN) && (lines & RD_OUT_SMD_UNIT_TAG) &&
	       FIELD_GET(RD_OUT_SMD_UNIT, lines) == sim_address(drive);
}

static void smd_power_on(struct sim_drive *drive, u64 now)
{
	drive->smd = (struct sim_smd) {};
	drive->sector_pitch = sim_sector_switches(drive);
}

static bool is_ready(const struct sim_drive *drive, u64 now)
{
	return now >= drive->up_at && !drive->smd.fault && !sim_ready_is_low(drive, now);
}

static bool seek_ended(const struct sim_drive *drive, u64 now)
{
	return now >= drive->up_at && now >= drive->settled_at && !drive->knobs.stuck_busy;
}

static bool on_cylinder(const struct sim_drive *drive, u64 now)
{
	return seek_ended(drive, now) && !drive->smd.seek_error;
}

static void return_to_zero(struct sim_drive *drive, u64 from)
{
	sim_recalibrate(drive, from, RESTORE_NS + sim_seek_ns(drive, drive->cylinder));
	drive->settled_at = drive->recalibrated_at;
	drive->smd.address = 0;
}

static void follow_spindle_lines(struct sim_drive *drive, u64 now)
{
	if ((drive->lines & SPINDLE) != SPINDLE) {
		sim_spin_down(drive, now);
	} else if (drive->up_at == SIM_NEVER && !drive->knobs.never_ready) {
		return_to_zero(drive, now);
		drive->up_at = now + sim_spin_up_ns(drive);
	}
}

static void seek(struct sim_drive *drive, u64 now, u32 target)
{
	int landing, distance;

	if (!on_cylinder(drive, now)) {
		sim_violation(drive, "tag 1 while not ON CYLINDER");
		return;
	}
	if (drive->knobs.no_bit_10)
		target &= GENMASK(9, 0);
	distance = target - drive->smd.address;
	landing = sim_servo_seek(drive, distance);
	if (landing < 0) {
		drive->smd.seek_error = true;
		return_to_zero(drive, now + BAD_ADDRESS_NS);
		return;
	}
	drive->cylinder = landing;
	drive->smd.address = target;
	drive->settled_at = now + (distance ? sim_seek_ns(drive, abs(distance)) : TAG_NS);
}

static void control(struct sim_drive *drive, u64 now, u32 bus)
{
	if (bus & (BIT(4) | BIT(6)))
		drive->smd.fault = false;
	if (!(bus & BIT(6)) || now < drive->up_at)
		return;
	return_to_zero(drive, now);
	drive->smd.error_until = drive->smd.seek_error ? now + REACTION_NS : 0;
	drive->smd.seek_error = false;
	drive->smd.head = 0;
	/* A real drive reads its switches only at power-on. Here, RTZ saves the power cycle. */
	drive->sector_pitch = sim_sector_switches(drive);
}

/* A tag takes effect on its trailing edge, if it was long enough. */
static void tag_ends(struct sim_drive *drive, u64 now, u32 tag, u32 bus)
{
	if (now - drive->smd.tag_at < TAG_NS) {
		sim_violation(drive, "tag under 1 us");
	} else if (tag == RD_OUT_SMD_TAG_1) {
		seek(drive, now, bus);
	} else if (tag == RD_OUT_SMD_TAG_2) {
		drive->smd.head = bus & (drive->heads > 3 ? 7 : 3);
		drive->head_at = now;
	} else if (tag == RD_OUT_SMD_TAG_3) {
		control(drive, now, bus);
	}
}

static void smd_lines_changed(struct sim_drive *drive, u64 now, u32 changed)
{
	u32 before = drive->lines ^ changed;
	struct sim_smd *smd = &drive->smd;

	if (changed & SPINDLE)
		follow_spindle_lines(drive, now);
	if (changed & RD_OUT_SMD_UNIT)
		smd->unit_at = now;
	if (!drive->selected)
		return;
	if (drive->selected_at == now && smd->unit_at && now - smd->unit_at < SETUP_NS)
		sim_violation(drive, "unit address not set up for its tag");

	if (changed & before & TAGS)
		tag_ends(drive, now, before & TAGS, FIELD_GET(RD_OUT_SMD_BUS, before));
	if (changed & RD_OUT_SMD_BUS) {
		if (before & (RD_OUT_SMD_TAG_1 | RD_OUT_SMD_TAG_2))
			sim_violation(drive, "bus changed under a tag");
		smd->bus_at = now;
	}
	if (changed & drive->lines & TAGS) {
		smd->tag_at = now;
		if (now - smd->bus_at < SETUP_NS)
			sim_violation(drive, "bus not set up for a tag");
		if (hweight32(drive->lines & TAGS) > 1) {
			sim_violation(drive, "two tags at once");
			smd->fault = true;
		}
	}
}

static bool smd_is_protected(const struct sim_drive *drive)
{
	return drive->knobs.write_protect;
}

static u32 smd_read_lines(struct sim_drive *drive, u64 now)
{
	u32 lines = RD_IN_SMD_SELECTED;

	if (is_ready(drive, now))
		lines |= RD_IN_READY;
	if (on_cylinder(drive, now))
		lines |= RD_IN_SMD_ON_CYLINDER;
	if (seek_ended(drive, now))
		lines |= RD_IN_SMD_SEEK_END | (drive->smd.seek_error ? RD_IN_SMD_SEEK_ERROR : 0);
	if (now < drive->smd.error_until)
		lines |= RD_IN_SMD_SEEK_END | RD_IN_SMD_SEEK_ERROR;
	if (drive->smd.fault)
		lines |= RD_IN_SMD_FAULT;
	if (smd_is_protected(drive))
		lines |= RD_IN_SMD_PROTECTED;
	return lines;
}

static u32 smd_head_address(const struct sim_drive *drive)
{
	return drive->smd.head;
}

static u32 smd_selected_head(const struct sim_drive *drive)
{
	return drive->smd.head < drive->heads ? drive->smd.head : 0;
}

static const char *smd_check_transfer(const struct sim_drive *drive, u64 now)
{
	if (!(drive->lines & RD_OUT_SMD_TAG_3))
		return "a gate without tag 3";
	if (!is_ready(drive, now) || !on_cylinder(drive, now))
		return "a gate while not ON CYLINDER";
	if (now - drive->head_at < HEAD_NS)
		return "a gate within 15 us of head selection";
	return NULL;
}

static void smd_raise_fault(struct sim_drive *drive)
{
	drive->smd.fault = true;
}

const struct sim_pins sim_smd_pins = {
	.cable = RD_CABLE_SMD,
	.shared_lines = SPINDLE | RD_OUT_SMD_UNIT,
	.lock_ns = 8000,
	.write_to_read_ns = 14000,
	.index_is_sector = true,
	.fit_medium = sim_fit_hard_disk,
	.is_selected = smd_is_selected,
	.power_on = smd_power_on,
	.lines_changed = smd_lines_changed,
	.read_lines = smd_read_lines,
	.head_address = smd_head_address,
	.selected_head = smd_selected_head,
	.check_transfer = smd_check_transfer,
	.is_protected = smd_is_protected,
	.raise_fault = smd_raise_fault,
};
