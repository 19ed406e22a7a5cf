// SPDX-License-Identifier: GPL-2.0
/* A DISKOS drive's register bus and commands, after section 10 of its manual. */
#include <linux/bitfield.h>
#include <linux/log2.h>

#include "sim.h"

#define T_AW_NS		60	/* address before either strobe */
#define T_WA_NS		30	/* address and data after it */
#define T_WW_NS		100	/* width of either strobe */
#define T_DW_NS		60	/* data before the end of WR */
#define T_RV_NS		200	/* from one WR to the next */
#define T_RD_NS		60	/* from RD to data */
#define T_SH_NS		20000	/* from DRIVE SELECT to a selected head */
#define T_HR_NS		25000	/* from there to READ GATE */
#define T_RST_NS	(100 * NSEC_PER_MSEC)

#define BRAKE_NS	(30ULL * NSEC_PER_SEC)
#define SPIN_UP_TIMEOUT_NS	(120ULL * NSEC_PER_SEC)
/* The manuals give no figure for these two. */
#define COMMAND_NS	(100 * NSEC_PER_USEC)
#define RESTORE_NS	(50 * NSEC_PER_MSEC)

#define READY		BIT(0)
#define SEEK_COMPLETE	BIT(1)
#define SEEK_FAULT	BIT(2)
#define CYLINDER_ZERO	BIT(3)
#define BUSY		BIT(4)
#define DRIVE_FAULT	BIT(5)
#define WRITE_PROTECT	BIT(6)
#define COMMAND_REJECT	BIT(7)

/* Bits that are not valid while BUSY are set, to catch a host that trusts them. */
#define WHILE_SPINDLE_BUSY	(BUSY | WRITE_PROTECT | COMMAND_REJECT)
#define WHILE_HEADS_BUSY	(BUSY | SEEK_COMPLETE | SEEK_FAULT | CYLINDER_ZERO)

static void priam_power_on(struct sim_drive *drive, u64 now)
{
	drive->priam = (struct sim_priam) { .status = WRITE_PROTECT };
}

/* Table 10.3-1: the drive ignores a line that it does not need, and an unused code is head 0. */
static u32 priam_selected_head(const struct sim_drive *drive)
{
	u32 head = sim_head_lines(drive) & (roundup_pow_of_two(drive->heads) - 1);

	return head < drive->heads ? head : 0;
}

static bool priam_is_protected(const struct sim_drive *drive)
{
	return drive->knobs.write_protect & BIT(priam_selected_head(drive));
}

static u8 status_now(const struct sim_drive *drive, u64 now)
{
	u8 status = now < drive->priam.busy_until ? drive->priam.busy_status : drive->priam.status;

	if (drive->knobs.stuck_busy)
		return WHILE_HEADS_BUSY;
	if (drive->knobs.ready_lost)
		status &= ~READY;
	return status | (priam_is_protected(drive) ? WRITE_PROTECT : 0);
}

static bool is_ready(const struct sim_drive *drive, u64 now)
{
	return status_now(drive, now) & READY;
}

static void set_busy(struct sim_priam *priam, u64 until, u8 while_busy, u8 afterwards)
{
	priam->busy_until = until;
	priam->busy_status = while_busy;
	priam->status = afterwards;
}

static void move_heads(struct sim_drive *drive, u32 cylinder, u64 when, u8 faults)
{
	struct sim_priam *priam = &drive->priam;
	u8 status = faults | (priam->status & DRIVE_FAULT);

	if (!(status & DRIVE_FAULT))
		status |= READY;
	if (!(status & SEEK_FAULT))
		status |= SEEK_COMPLETE;
	if (!cylinder)
		status |= CYLINDER_ZERO;
	drive->cylinder = cylinder;
	priam->address = cylinder;
	set_busy(priam, when, WHILE_HEADS_BUSY, status);
}

static void restore(struct sim_drive *drive, u64 now, u8 faults)
{
	sim_recalibrate(drive, now, RESTORE_NS + sim_seek_ns(drive, drive->cylinder));
	move_heads(drive, 0, drive->recalibrated_at, faults);
}

static void sequence_up(struct sim_drive *drive, u64 now)
{
	struct sim_priam *priam = &drive->priam;

	drive->sector_pitch = sim_sector_switches(drive);
	if (drive->up_at != SIM_NEVER) {
		restore(drive, now, 0);
	} else if (drive->knobs.never_ready) {
		set_busy(priam, now + SPIN_UP_TIMEOUT_NS, WHILE_SPINDLE_BUSY,
			 WRITE_PROTECT | DRIVE_FAULT);
	} else {
		drive->up_at = now + sim_spin_up_ns(drive);
		move_heads(drive, 0, drive->up_at, 0);
		priam->busy_status = WHILE_SPINDLE_BUSY;
	}
}

static void sequence_down(struct sim_drive *drive, u64 now)
{
	u64 takes = drive->up_at == SIM_NEVER ? COMMAND_NS : BRAKE_NS;

	sim_spin_down(drive, now);
	set_busy(&drive->priam, now + takes, WHILE_SPINDLE_BUSY,
		 WRITE_PROTECT | (drive->priam.status & DRIVE_FAULT));
}

static void seek(struct sim_drive *drive, u64 now)
{
	struct sim_priam *priam = &drive->priam;
	int distance = priam->target - priam->address;
	int landing = sim_servo_seek(drive, distance);

	if (landing < 0) {
		restore(drive, now + sim_seek_ns(drive, drive->cylinders - 1), SEEK_FAULT);
		return;
	}
	move_heads(drive, priam->target,
		   now + (distance ? sim_seek_ns(drive, abs(distance)) : COMMAND_NS),
		   priam->status & SEEK_FAULT);
	drive->cylinder = landing;
}

/* The manuals say only that Fault Reset clears the two fault bits, so READY needs a Restore. */
static void fault_reset(struct sim_drive *drive, u64 now)
{
	set_busy(&drive->priam, now + COMMAND_NS, WHILE_HEADS_BUSY,
		 drive->priam.status & ~(DRIVE_FAULT | SEEK_FAULT));
}

static void report_parameter(struct sim_drive *drive, u64 now, u16 value)
{
	struct sim_priam *priam = &drive->priam;

	if (drive->knobs.old_firmware) {
		priam->status |= COMMAND_REJECT;
		return;
	}
	priam->address = value & GENMASK(10, 0);
	set_busy(priam, now + COMMAND_NS, WHILE_HEADS_BUSY, priam->status & ~READY);
}

static void reject(struct sim_drive *drive, const char *rule)
{
	drive->priam.status |= COMMAND_REJECT;
	sim_violation(drive, rule);
}

static void execute(struct sim_drive *drive, u64 now, u8 command)
{
	drive->priam.status &= ~COMMAND_REJECT;
	switch (command) {
	case 0x01:
		sequence_up(drive, now);
		break;
	case 0x02:
		sequence_down(drive, now);
		break;
	case 0x03:
		if (drive->up_at == SIM_NEVER)
			sequence_up(drive, now);
		else
			restore(drive, now, 0);
		break;
	case 0x04:
		if (is_ready(drive, now))
			seek(drive, now);
		else
			reject(drive, "Seek while not READY");
		break;
	case 0x05:
		fault_reset(drive, now);
		break;
	case 0x10:
		report_parameter(drive, now, drive->knobs.drive_id ?: drive->model->drive_id);
		break;
	case 0x11:
		report_parameter(drive, now, drive->sector_pitch);
		break;
	default:
		reject(drive, "no such command");
	}
}

static void load_register(struct sim_drive *drive, u64 now, u32 lines)
{
	u8 value = FIELD_GET(RD_OUT_PRIAM_BUS, lines);
	u8 reg = FIELD_GET(RD_OUT_PRIAM_ADDRESS, lines);
	struct sim_priam *priam = &drive->priam;

	if (status_now(drive, now) & BUSY)
		reject(drive, "register loaded while BUSY");
	else if (reg == 0)
		execute(drive, now, value);
	else if (!is_ready(drive, now))
		reject(drive, "target address loaded while not READY");
	else if (reg == 1)
		priam->target = (value & 7) << 8 | (priam->target & 0xff);
	else if (reg == 2)
		priam->target = (priam->target & ~0xff) | value;
}

/* A load that breaks a rule does not reach the register. */
static void require(struct sim_drive *drive, bool kept, const char *rule)
{
	if (kept)
		return;
	drive->priam.load_invalid = true;
	sim_violation(drive, rule);
}

static void strobes_end(struct sim_drive *drive, u64 now, u32 before, u32 ended)
{
	struct sim_priam *priam = &drive->priam;

	if (ended & RD_OUT_PRIAM_WR) {
		require(drive, now - priam->wr_at >= T_WW_NS, "WR strobe under 100 ns");
		require(drive, (before & RD_OUT_PRIAM_DRIVE_BUS) && now - priam->bus_at >= T_DW_NS,
			"data not set up for WR");
		priam->wr_at = now;
		if (!priam->load_invalid)
			load_register(drive, now, before);
	}
	if (ended & RD_OUT_PRIAM_RD) {
		require(drive, now - priam->rd_at >= T_WW_NS, "RD strobe under 100 ns");
		priam->rd_at = now;
	}
	if (ended & RD_OUT_PRIAM_RESET)
		require(drive, now - priam->reset_at >= T_RST_NS, "RESET under 100 ms");
}

static bool since(u64 now, u64 edge, u32 ns)
{
	return !edge || now - edge >= ns;
}

static void bus_changes(struct sim_drive *drive, u64 now, u32 changed)
{
	u32 held = drive->lines & ~changed & (RD_OUT_PRIAM_WR | RD_OUT_PRIAM_RD);
	struct sim_priam *priam = &drive->priam;

	if (changed & RD_OUT_PRIAM_ADDRESS) {
		require(drive, !held && since(now, max(priam->wr_at, priam->rd_at), T_WA_NS),
			"address not held for a strobe");
		priam->address_at = now;
	}
	if (changed & (RD_OUT_PRIAM_BUS | RD_OUT_PRIAM_DRIVE_BUS)) {
		require(drive, held || since(now, priam->wr_at, T_WA_NS), "data not held after WR");
		priam->bus_at = now;
	}
}

static void strobes_begin(struct sim_drive *drive, u64 now, u32 begun)
{
	struct sim_priam *priam = &drive->priam;

	if (begun & RD_OUT_PRIAM_WR) {
		priam->load_invalid = false;
		require(drive, since(now, priam->wr_at, T_RV_NS), "no recovery time between loads");
		priam->wr_at = now;
	}
	if (begun & RD_OUT_PRIAM_RD) {
		require(drive, !(drive->lines & RD_OUT_PRIAM_DRIVE_BUS),
			"RD while the host drives the bus");
		priam->rd_at = now;
	}
	if (begun & (RD_OUT_PRIAM_WR | RD_OUT_PRIAM_RD))
		require(drive, now - max(priam->address_at, drive->selected_at) >= T_AW_NS,
			"address not set up for a strobe");
	if (begun & RD_OUT_PRIAM_RESET) {
		priam->reset_at = now;
		if (now >= drive->up_at)
			restore(drive, now, DRIVE_FAULT);
	}
}

/* The order of these calls makes lines that change together break their set-up and hold times. */
static void priam_lines_changed(struct sim_drive *drive, u64 now, u32 changed)
{
	strobes_end(drive, now, drive->lines ^ changed, changed & ~drive->lines);
	bus_changes(drive, now, changed);
	strobes_begin(drive, now, changed & drive->lines);
}

static u32 priam_read_lines(struct sim_drive *drive, u64 now)
{
	const struct sim_priam *priam = &drive->priam;
	const u8 registers[] = {
		status_now(drive, now), priam->address >> 8, priam->address & 0xff, 0xff
	};
	u8 bus = 0xff;

	if (drive->lines & RD_OUT_PRIAM_RD) {
		if (now - priam->rd_at >= T_RD_NS)
			bus = registers[FIELD_GET(RD_OUT_PRIAM_ADDRESS, drive->lines)];
		else
			sim_violation(drive, "bus read within 60 ns of RD");
	}
	return FIELD_PREP(RD_IN_PRIAM_BUS, bus) | (is_ready(drive, now) ? RD_IN_READY : 0);
}

static const char *priam_check_transfer(const struct sim_drive *drive, u64 now)
{
	if (!is_ready(drive, now))
		return "a gate while not READY";
	if (now < max(drive->head_at, drive->selected_at + T_SH_NS) + T_HR_NS)
		return "a gate within 25 us of head selection";
	return NULL;
}

static void priam_raise_fault(struct sim_drive *drive)
{
	drive->priam.status = (drive->priam.status & ~READY) | DRIVE_FAULT;
}

const struct sim_pins sim_priam_pins = {
	.cable = RD_CABLE_PRIAM,
	.lock_ns = 9000,
	.write_to_read_ns = 13000,
	.fit_medium = sim_fit_hard_disk,
	.is_selected = sim_selected_by_line,
	.power_on = priam_power_on,
	.lines_changed = priam_lines_changed,
	.read_lines = priam_read_lines,
	.head_address = sim_head_lines,
	.selected_head = priam_selected_head,
	.check_transfer = priam_check_transfer,
	.is_protected = priam_is_protected,
	.raise_fault = priam_raise_fault,
};
