// SPDX-License-Identifier: GPL-2.0
/* An ST-412 type drive's pins, after section 2 of the Micropolis 1320 manual. */
#include <linux/log2.h>

#include "sim.h"

#define DIRECTION_SETUP_NS	100
/* The manual's figure for the pulse is lost. This is half of the shortest period. */
#define MIN_PULSE_NS		1000
#define MIN_PERIOD_NS		2000
#define BAND_FROM_NS		200000
#define BAND_TO_NS		1000000
#define TRAIN_GAP_NS		(5 * NSEC_PER_MSEC)
#define HEAD_SWITCH_NS		8000
#define FAULT_CLEAR_NS		50000

static void st506_power_on(struct sim_drive *drive, u64 now)
{
	drive->st506 = (struct sim_st506) {};
	drive->up_at = drive->knobs.never_ready ? SIM_NEVER : now + sim_spin_up_ns(drive);
	drive->settled_at = drive->up_at;
}

static bool is_ready(const struct sim_drive *drive, u64 now)
{
	return now >= drive->up_at && !sim_ready_is_low(drive, now);
}

static bool is_settled(const struct sim_drive *drive, u64 now)
{
	return now >= drive->settled_at && !drive->knobs.stuck_busy;
}

/* Returns the rule that a step pulse now would break, or NULL. */
static const char *check_step(const struct sim_drive *drive, u64 now, bool inward)
{
	const struct sim_st506 *st506 = &drive->st506;
	u64 period = now - st506->pulse_at;

	/* The rest of a train of steps cannot wait for a recalibration that it has started. */
	if (!is_ready(drive, now) && !(st506->recalibrates && period <= TRAIN_GAP_NS))
		return "STEP while not READY";
	if (now - st506->direction_at < DIRECTION_SETUP_NS)
		return "DIRECTION IN changed too close to STEP";
	if (now < drive->settled_at && inward != st506->inward)
		return "DIRECTION IN changed within a seek";
	if (period < MIN_PERIOD_NS)
		return "step period under 2 us";
	if (period > BAND_FROM_NS && period <= BAND_TO_NS)
		return "step period in the forbidden band of 200 us to 1 ms";
	return NULL;
}

static void move(struct sim_drive *drive, bool inward)
{
	if (inward && drive->cylinder == drive->cylinders - 1 && drive->knobs.wraps_at_end)
		drive->st506.recalibrates = true;
	if (!inward && !drive->cylinder && drive->model->finds_zero)
		drive->st506.recalibrates = true;

	if (drive->st506.recalibrates)
		drive->cylinder = 0;
	else if (inward)
		drive->cylinder = min(drive->cylinder + 1, drive->cylinders - 1);
	else if (drive->cylinder)
		drive->cylinder--;
	else
		sim_violation(drive, "stepped outward against the stop");
}

/* The heads start with the first pulse, and later ones move the target. */
static void step_pulse(struct sim_drive *drive, u64 now)
{
	struct sim_st506 *st506 = &drive->st506;
	bool inward = drive->lines & RD_OUT_ST506_INWARD;
	const char *broken_rule = check_step(drive, now, inward);
	u32 distance;

	st506->pulse_at = now;
	if (sim_violation(drive, broken_rule))
		return;
	if (now - st506->accepted_at < drive->knobs.min_step_us * NSEC_PER_USEC)
		return;
	st506->accepted_at = now;
	if (now >= drive->settled_at) {
		st506->recalibrates = false;
		drive->seeks++;
		st506->seek_began = now;
		st506->origin = drive->cylinder;
		st506->inward = inward;
		st506->pulses = 0;
	}
	if (++st506->pulses != 2 || !sim_take_fault(&drive->knobs.seek_slips))
		move(drive, inward);

	distance = abs((int)drive->cylinder - (int)st506->origin);
	drive->settled_at = max(st506->seek_began + sim_seek_ns(drive, distance),
				now + sim_seek_ns(drive, 1));
	if (st506->recalibrates) {
		sim_recalibrate(drive, now, drive->settled_at - now);
		drive->settled_at = drive->recalibrated_at;
	}
}

static void st506_lines_changed(struct sim_drive *drive, u64 now, u32 changed)
{
	bool step = drive->lines & SIM_LINE_STEP;

	/* Jumper W1 is in: a fault stays until the drive has been deselected for a while. */
	if ((changed & RD_OUT_SELECT) && now - drive->deselected_at >= FAULT_CLEAR_NS)
		drive->st506.fault = false;
	if (changed & RD_OUT_ST506_INWARD) {
		drive->st506.direction_at = now;
		if (step && !(changed & SIM_LINE_STEP))
			sim_violation(drive, "DIRECTION IN changed during STEP");
	}
	if (!(changed & SIM_LINE_STEP))
		return;
	if (step)
		step_pulse(drive, now);
	else if (now - drive->st506.pulse_at < MIN_PULSE_NS)
		sim_violation(drive, "STEP pulse too short");
}

static u32 st506_read_lines(struct sim_drive *drive, u64 now)
{
	u32 lines = RD_IN_ST506_SELECTED;

	if (is_ready(drive, now))
		lines |= RD_IN_READY;
	if (is_settled(drive, now))
		lines |= RD_IN_ST506_SEEK_DONE;
	if (is_settled(drive, now) && !drive->cylinder && !drive->knobs.no_track_0 &&
	    now - drive->settled_at >= drive->knobs.track_0_delay_us * NSEC_PER_USEC)
		lines |= RD_IN_ST506_TRACK_0;
	if (drive->st506.fault)
		lines |= RD_IN_ST506_WRITE_FAULT;
	return lines;
}

/* A drive has no receiver for a line that it does not need. */
static u32 st506_selected_head(const struct sim_drive *drive)
{
	return sim_head_lines(drive) & (roundup_pow_of_two(drive->heads) - 1);
}

static const char *st506_check_transfer(const struct sim_drive *drive, u64 now)
{
	if (!is_ready(drive, now) || !is_settled(drive, now))
		return "read or write before SEEK COMPLETE";
	if (now - drive->head_at < HEAD_SWITCH_NS)
		return "read or write within 8 us of HEAD SELECT";
	return NULL;
}

/* The drive has no write-protect switch, but a latched fault inhibits writing. */
static bool st506_is_protected(const struct sim_drive *drive)
{
	return drive->st506.fault;
}

static void st506_raise_fault(struct sim_drive *drive)
{
	drive->st506.fault = true;
}

const struct sim_pins sim_st506_pins = {
	.cable = RD_CABLE_ST506,
	.cell_ns = 100,
	.write_to_read_ns = 8000,
	.fit_medium = sim_fit_hard_disk,
	.is_selected = sim_selected_by_line,
	.power_on = st506_power_on,
	.lines_changed = st506_lines_changed,
	.read_lines = st506_read_lines,
	.head_address = sim_head_lines,
	.selected_head = st506_selected_head,
	.check_transfer = st506_check_transfer,
	.is_protected = st506_is_protected,
	.raise_fault = st506_raise_fault,
};
