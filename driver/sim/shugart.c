// SPDX-License-Identifier: GPL-2.0
/* A floppy drive's pins, after the manuals of the SA810/860 and the RFD480/960. */
#include "sim.h"

#define DIRECTION_SETUP_NS	1000
#define MIN_PULSE_NS		1000
#define MIN_BUFFERED_NS		15000
#define MAX_BUFFERED_NS		2900000
#define MOTOR_OFF_TURNS		16
/* The heads can be anywhere at power-on, so they do not start on track 0. */
#define FIRST_CYLINDER		5

static void shugart_power_on(struct sim_drive *drive, u64 now)
{
	drive->floppy = (struct sim_floppy) {
		.motor_at = SIM_NEVER,
		.motor_stops_at = SIM_NEVER,
		.disk_at = drive->medium ? 0 : SIM_NEVER,
		.changed = true,
	};
	drive->door_locked = false;
	drive->cylinder = FIRST_CYLINDER;
	drive->settled_at = now;
}

static bool shugart_is_selected(const struct sim_drive *drive, u32 lines)
{
	u32 own = drive->knobs.side_jumper == SIM_SIDE_BY_SELECT ? 3 : 1;

	return lines & RD_OUT_SELECT & own << sim_address(drive);
}

static bool motor_is_wanted(const struct sim_drive *drive)
{
	bool line = drive->lines & RD_OUT_SHUGART_MOTOR;

	switch (drive->knobs.motor_jumper) {
	case SIM_MOTOR_BY_LINE:
		return line;
	case SIM_MOTOR_BY_SELECT:
		return drive->selected;
	case SIM_MOTOR_BY_BOTH:
		return line && drive->selected;
	}
	return drive->model->is_sa800 ? drive->selected : line;
}

static void shugart_advance(struct sim_drive *drive, u64 now)
{
	struct sim_floppy *floppy = &drive->floppy;

	if (now < floppy->motor_stops_at)
		return;
	sim_spin_down(drive, floppy->motor_stops_at);
	floppy->motor_at = SIM_NEVER;
	floppy->motor_stops_at = SIM_NEVER;
}

static void run_motor(struct sim_drive *drive, u64 now)
{
	struct sim_floppy *floppy = &drive->floppy;

	shugart_advance(drive, now);
	if (motor_is_wanted(drive)) {
		floppy->motor_stops_at = SIM_NEVER;
		floppy->motor_at = min(floppy->motor_at, now);
		drive->up_at = sim_floppy_up_at(drive);
	} else if (floppy->motor_at != SIM_NEVER && floppy->motor_stops_at == SIM_NEVER) {
		floppy->motor_stops_at = now + (u64)drive->knobs.motor_off_delay * MOTOR_OFF_TURNS *
					       drive->revolution_ns;
		shugart_advance(drive, now);
	}
}

/* The part of a write that the erase head has not passed stays untrimmed, and is unreadable. */
static void interrupt_erase(struct sim_drive *drive, u64 now, const char *rule)
{
	u64 ends = drive->written_until + drive->model->erase_us * NSEC_PER_USEC;

	if (!drive->written_until || now < drive->written_until || now >= ends)
		return;
	sim_violation(drive, rule);
	sim_erase(drive, drive->written_until - (ends - now), ends - now);
}

/* Returns the rule that a step pulse now would break, or NULL. */
static const char *check_step(const struct sim_drive *drive, u64 now, bool inward)
{
	const struct sim_model *model = drive->model;
	const struct sim_floppy *floppy = &drive->floppy;
	u64 period = now - floppy->pulse_at;

	if (now - floppy->direction_at < DIRECTION_SETUP_NS)
		return "DIRECTION changed too close to STEP";
	if (drive->knobs.stepper_needs_motor && !(drive->lines & RD_OUT_SHUGART_MOTOR))
		return "STEP while the stepper has no power";
	if (!floppy->pulse_at)
		return NULL;
	if (inward != floppy->inward && now < floppy->moved_at + model->reversal_us * NSEC_PER_USEC)
		return "the direction was reversed too soon";
	if (period >= model->step_us * NSEC_PER_USEC)
		return NULL;
	if (!model->is_sa800 || drive->knobs.mlc_0)
		return "steps too close together";
	if (period < MIN_BUFFERED_NS || period > MAX_BUFFERED_NS)
		return "buffered steps not 15 us to 2.9 ms apart";
	return NULL;
}

static void step_pulse(struct sim_drive *drive, u64 now)
{
	const struct sim_model *model = drive->model;
	struct sim_floppy *floppy = &drive->floppy;
	bool inward = drive->lines & RD_OUT_SHUGART_INWARD, moving = now < drive->settled_at;
	const char *broken_rule = check_step(drive, now, inward);
	u64 step_ns = model->step_us * NSEC_PER_USEC;

	interrupt_erase(drive, now, "STEP before the tunnel erase was over");
	floppy->pulse_at = now;
	if (sim_violation(drive, broken_rule))
		return;
	if (!model->is_sa800 && now >= floppy->disk_at)
		floppy->changed = false;
	if (now - floppy->accepted_at < drive->knobs.min_step_us * NSEC_PER_USEC)
		return;
	floppy->accepted_at = now;
	floppy->inward = inward;
	floppy->moved_at = max(now, floppy->moved_at + step_ns);
	drive->settled_at = floppy->moved_at + step_ns +
			    (u64)model->settle_us * (100 + drive->knobs.slow_seek_percent) *
			    (NSEC_PER_USEC / 100);
	drive->seeks += !moving;
	if (moving && sim_take_fault(&drive->knobs.seek_slips))
		return;
	if (inward ? drive->cylinder + 1 == drive->cylinders : !drive->cylinder)
		sim_violation(drive, "stepped against the stop");
	else
		drive->cylinder += inward ? 1 : -1;
}

static u32 requested_side(const struct sim_drive *drive)
{
	static const u32 lines[] = {
		[SIM_SIDE_BY_LINE] = RD_OUT_SHUGART_SIDE,
		[SIM_SIDE_BY_DIRECTION] = RD_OUT_SHUGART_INWARD,
	};
	u32 jumper = drive->knobs.side_jumper, next_select = 2 << sim_address(drive);

	return drive->heads > 1 &&
	       (drive->lines & (jumper == SIM_SIDE_BY_SELECT ? next_select : lines[jumper]));
}

/* The drive must sense two index holes after the door has closed, or three on a two-sided disk. */
static bool index_holes_sensed(const struct sim_drive *drive, u64 now)
{
	u64 since = drive->floppy.disk_at;

	/* A disk that was in at power-on has been sensed by the time that a host asks. */
	if (!since)
		return true;
	return now >= since &&
	       now - since >= (le32_to_cpu(drive->header.heads) + 1ULL) * drive->revolution_ns;
}

static void deselect(struct sim_drive *drive, u64 now)
{
	interrupt_erase(drive, now, "deselected before the tunnel erase was over");
	if (drive->model->is_sa800 && index_holes_sensed(drive, now))
		drive->floppy.changed = false;
}

static void shugart_lines_changed(struct sim_drive *drive, u64 now, u32 changed)
{
	struct sim_floppy *floppy = &drive->floppy;
	bool step = drive->lines & SIM_LINE_STEP;
	u32 selects = drive->lines & RD_OUT_SELECT;

	/* The door lock follows IN USE while the drive is selected, and then keeps its state. */
	if (drive->selected || (changed & RD_OUT_SELECT))
		drive->door_locked = drive->knobs.in_use_line &&
				     (drive->lines & RD_OUT_SHUGART_IN_USE);
	if (!drive->selected && (changed & RD_OUT_SELECT))
		deselect(drive, now);
	run_motor(drive, now);
	if (!drive->selected)
		return;
	if (selects & (selects - 1))
		sim_violation(drive, "two drives selected at once");
	if (requested_side(drive) != floppy->head) {
		interrupt_erase(drive, now, "the side changed before the tunnel erase was over");
		floppy->head = !floppy->head;
		floppy->side_at = now;
	}
	if (changed & RD_OUT_SHUGART_INWARD)
		floppy->direction_at = now;
	if (!(changed & SIM_LINE_STEP))
		return;
	if (!step && now - floppy->edge_at < MIN_PULSE_NS)
		sim_violation(drive, "STEP pulse too short");
	floppy->edge_at = now;
	if (step != drive->model->steps_on_trailing_edge)
		step_pulse(drive, now);
}

static bool is_ready(const struct sim_drive *drive, u64 now)
{
	if (drive->knobs.ready_lost)
		return false;
	if (drive->model->eight_inch)
		return index_holes_sensed(drive, now) &&
		       drive->floppy.head < le32_to_cpu(drive->header.heads);
	if (drive->knobs.ready_line == SIM_READY_WHEN_TURNING)
		return now >= drive->up_at && now - drive->up_at >= 2ULL * drive->revolution_ns;
	return drive->knobs.ready_line == SIM_READY_ALWAYS;
}

/* A file that cannot be written is a disk that is write protected. */
static bool shugart_is_protected(const struct sim_drive *drive)
{
	return drive->knobs.write_protect || !sim_medium_is_writable(drive);
}

static u32 shugart_read_lines(struct sim_drive *drive, u64 now)
{
	const struct sim_floppy *floppy = &drive->floppy;
	bool ready = is_ready(drive, now);
	u32 lines = ready ? RD_IN_READY : 0;

	/* On MLC 0, TRUE READY does not wait for the motor. */
	if (drive->model->is_sa800 && ready && now >= drive->settled_at &&
	    !drive->knobs.stuck_busy && (now >= drive->up_at || drive->knobs.mlc_0))
		lines |= RD_IN_SHUGART_TRUE_READY;
	if (!drive->cylinder && now >= floppy->moved_at && !drive->knobs.no_track_0)
		lines |= RD_IN_SHUGART_TRACK_0;
	if (now < floppy->disk_at || shugart_is_protected(drive))
		lines |= RD_IN_SHUGART_PROTECTED;
	if (drive->knobs.two_sided_line && now >= drive->up_at &&
	    le32_to_cpu(drive->header.heads) > 1)
		lines |= RD_IN_SHUGART_TWO_SIDED;
	if (drive->knobs.change_line && floppy->changed)
		lines |= RD_IN_SHUGART_CHANGED;
	return lines;
}

static u32 shugart_selected_head(const struct sim_drive *drive)
{
	return drive->floppy.head;
}

/* A host detects a new disk by reading, so a disk that is not in yet is no violation. */
static const char *shugart_check_transfer(const struct sim_drive *drive, u64 now)
{
	const struct sim_floppy *floppy = &drive->floppy;

	if (floppy->motor_at == SIM_NEVER)
		return "read or write with the motor off";
	if (now < drive->up_at && drive->up_at != SIM_NEVER && floppy->disk_at <= floppy->motor_at)
		return "read or write before the motor is at speed";
	if (now < drive->settled_at)
		return "read or write before the heads have settled";
	if (now - floppy->side_at < drive->model->side_us * NSEC_PER_USEC)
		return "read or write too soon after a change of side";
	return NULL;
}

/* A floppy drive has no fault line. */
static void shugart_raise_fault(struct sim_drive *drive)
{
}

const struct sim_pins sim_shugart_pins = {
	.cable = RD_CABLE_SHUGART,
	.shared_lines = RD_OUT_SHUGART_MOTOR | RD_OUT_SHUGART_IN_USE | RD_OUT_SHUGART_LOW_CURRENT,
	.write_to_read_ns = 50000,
	.mutes_after_write = true,
	.reads_after_spin_up = true,
	.removable = true,
	.fit_medium = sim_fit_floppy,
	.is_selected = shugart_is_selected,
	.power_on = shugart_power_on,
	.lines_changed = shugart_lines_changed,
	.read_lines = shugart_read_lines,
	.head_address = shugart_selected_head,
	.selected_head = shugart_selected_head,
	.check_transfer = shugart_check_transfer,
	.is_protected = shugart_is_protected,
	.raise_fault = shugart_raise_fault,
	.advance = shugart_advance,
};
