// SPDX-License-Identifier: GPL-2.0
/*
 * The floppy drives' timing, on any port. They say little, so most waits go by
 * the clock. The cable is kept meanwhile, since deselecting may stop the motor.
 */
#include "shugart.h"

/* Remex allows 150 ns at most. */
#define PRECOMPENSATION_NS	125
/* For a drive that loses steps, and for one that loses those too. */
#define SLOW_STEP_US		15000
#define SLOWEST_STEP_US		45000
#define MISSES_FOR_SLOWEST	3
/* READY takes up to three index holes. */
#define READY_LIMIT_MS		800
#define POLL_NS			(500 * NSEC_PER_USEC)

static void wait_us(struct rd_drive *drive, u32 us)
{
	rd_card_wait(drive->card, (u64)us * NSEC_PER_USEC);
}

/* Does nothing if @line is 0. -ETIMEDOUT comes with no message. */
int rd_shugart_await(struct rd_drive *drive, u32 line)
{
	u64 deadline = rd_card_now(drive->card) + READY_LIMIT_MS * NSEC_PER_MSEC;
	u32 lines;

	while (line) {
		bool late = rd_card_now(drive->card) > deadline;
		int err = rd_port_call(drive, get_lines, &lines);

		if (err || (lines & line))
			return err;
		if (late)
			return -ETIMEDOUT;
		rd_card_wait(drive->card, POLL_NS);
	}
	return 0;
}

/* No step comes while the motor starts; the two together overload the supply. */
static int shugart_select(struct rd_drive *drive)
{
	bool started;
	int err;

	if (drive->stopped)
		return -ENODEV;
	/* The port has yet to be connected. */
	if (!drive->floppy.rpm)
		return 0;
	err = rd_port_call(drive, select, &started);
	if (err || !started)
		return err;
	/* Another drive has taken the cable, and that clears a Shugart's DISK CHANGE. */
	if (drive->floppy.running)
		rd_diskette_doubt(drive);
	drive->floppy.running = true;
	wait_us(drive, (drive->settings.motor_ms ?: drive->model.floppy->motor_start_ms) *
		       USEC_PER_MSEC);
	err = rd_shugart_await(drive, drive->floppy.lines & RD_IN_READY);
	return err == -ETIMEDOUT ? 0 : err;
}

int rd_shugart_rest(struct rd_drive *drive)
{
	drive->floppy.running = false;
	drive->floppy.unsure |= !drive->settings.change_line;
	return rd_port_call(drive, rest);
}

/* Stops the motor of a drive that has been idle, and lets its door be opened if it is to be. */
void rd_drive_rest(struct rd_drive *drive)
{
	struct rd_floppy *floppy = &drive->floppy;

	if (drive->stopped || (!floppy->running && floppy->door_locked == floppy->lock_door))
		return;
	mutex_lock(&drive->card->lock);
	rd_drive_leave_cable(drive, rd_shugart_rest(drive));
}

static bool needs_low_current(const struct rd_drive *drive)
{
	const struct rd_floppy_traits *traits = drive->model.floppy;
	u32 from = drive->settings.low_current_cylinder;

	if (from == RD_NEVER)
		from = traits->low_current_cylinder ?: RD_NEVER;
	return traits->density_line ? drive->floppy.low_density : drive->cylinder >= from;
}

static int shugart_select_head(struct rd_drive *drive, u32 head)
{
	int err = rd_port_call(drive, select_side, head, needs_low_current(drive));

	if (err)
		return err;
	rd_card_wait(drive->card, drive->model.timing->head_switch_ns);
	err = rd_diskette_watch(drive) ?:
	      rd_shugart_await(drive, drive->floppy.lines & RD_IN_SHUGART_TRUE_READY);
	if (err == -ETIMEDOUT)
		return rd_drive_report(drive, err, "waited in vain for TRUE READY");
	return err;
}

static int shugart_get_status(struct rd_drive *drive, u32 *status)
{
	u32 lines;
	int err = rd_diskette_watch(drive);

	*status = err ? 0 : RD_DRIVE_READY;
	if (!err || err == -ENOMEDIUM)
		err = rd_port_call(drive, get_lines, &lines);
	if (err)
		return err;
	if (lines & RD_IN_SHUGART_TRACK_0)
		*status |= RD_DRIVE_CYLINDER_ZERO;
	if (lines & RD_IN_SHUGART_PROTECTED)
		*status |= RD_DRIVE_WRITE_PROTECT;
	return 0;
}

/* For the way to @cylinder, a recalibration included. */
static u32 step_period_us(const struct rd_drive *drive, u32 cylinder)
{
	u32 us = max(drive->settings.step_us ?: drive->model.timing->step_period_us,
		     drive->floppy.slow_step_us);

	if (!rd_drive_keeps_missing(drive, cylinder))
		return us;
	return max_t(u32, us, drive->misses >= MISSES_FOR_SLOWEST ? SLOWEST_STEP_US : SLOW_STEP_US);
}

/*
 * The wait is long enough for a step the other way to follow. Nobody can take
 * the disk out unseen while the heads move, so that time does not count.
 */
static void settle(struct rd_drive *drive, u64 began, u32 steps, u32 period_us)
{
	const struct rd_floppy_traits *traits = drive->model.floppy;
	u32 own_us = drive->model.timing->step_period_us;
	u32 us = (drive->settings.settle_ms ?: traits->settle_ms) * USEC_PER_MSEC;

	if (traits->buffers_steps && period_us < own_us) {
		wait_us(drive, steps * (own_us - period_us));
		period_us = own_us;
	}
	wait_us(drive, max_t(int, us, traits->reversal_ms * USEC_PER_MSEC - period_us));
	/* A recalibration does not count its steps. */
	us += (steps ?: drive->model.cylinders) * period_us;
	drive->floppy.seen_at += rd_diskette_busy_ns(drive, began, us);
}

static int find_track_0(struct rd_drive *drive, u32 period_us)
{
	u64 began = rd_card_now(drive->card);
	int err = rd_diskette_read_latch(drive) ?: rd_port_call(drive, find_track_0, period_us);

	drive->floppy.inward = false;
	settle(drive, began, 0, period_us);
	/* A 3.5-inch drive gives no index until it is up to speed again. */
	return err ?: shugart_select(drive);
}

static int shugart_recalibrate(struct rd_drive *drive)
{
	u32 period_us = step_period_us(drive, drive->missed_cylinder);
	int err;

	/* TRACK 0 can be tested only after a step that has been carried out. */
	if (drive->model.floppy->buffers_steps)
		period_us = max_t(u32, period_us, drive->model.timing->step_period_us);
	err = find_track_0(drive, period_us);
	if (err == -ENODATA)
		err = find_track_0(drive, SLOWEST_STEP_US);
	if (err != -ENODATA)
		return err;
	return rd_drive_report(drive, -ENXIO,
			       "TRACK 0 never came: check the drive's power, its cable, and that it is set to unit %u",
			       drive->unit);
}

static int shugart_seek(struct rd_drive *drive, u32 cylinder)
{
	u32 lines, period_us = step_period_us(drive, cylinder);
	u64 began = rd_card_now(drive->card);
	int err;

	drive->floppy.step_us = period_us;
	drive->floppy.inward = cylinder > drive->cylinder;
	err = rd_diskette_read_latch(drive) ?: rd_port_call(drive, move, cylinder, period_us);
	settle(drive, began, abs((int)cylinder - (int)drive->cylinder), period_us);
	if (!err)
		err = rd_port_call(drive, get_lines, &lines);
	if (err || !cylinder == !!(lines & RD_IN_SHUGART_TRACK_0))
		return err;
	return rd_drive_report(drive, -EAGAIN, "TRACK 0 is %s after a seek to cylinder %u",
			       cylinder ? "on" : "off", cylinder);
}

static int shugart_capture(struct rd_drive *drive, u32 duration_us, struct rd_capture *capture)
{
	u64 began = rd_card_now(drive->card);
	int err = rd_port_call(drive, capture, duration_us, capture);

	if (err)
		return err;
	return rd_diskette_observe(drive, capture,
				   began + rd_diskette_busy_ns(drive, began, duration_us));
}

static int shugart_check_writable(struct rd_drive *drive)
{
	const char *obstacle = rd_drive_write_obstacle(drive);

	if (obstacle)
		return rd_drive_report(drive, -EROFS, "%s", obstacle);
	return drive->card->is_adapter ? 0 : rd_drive_check_jumper(drive);
}

static int shugart_write(struct rd_drive *drive, const struct rd_place *place,
			 const struct rd_write *writes, u32 count)
{
	u32 from = drive->settings.precompensation_cylinder;
	u32 erase_ns = drive->model.timing->write_to_read_ns;
	bool shifted = place->double_density && (from == RD_NEVER || drive->cylinder >= from);
	const struct rd_channel channel = {
		.signal = RD_SIGNAL_FLUX,
		.cell_hz = place->cell_hz,
		.precompensation_ns = shifted ? PRECOMPENSATION_NS : 0,
		.recovery = DIV_ROUND_UP_ULL((u64)place->cell_hz * erase_ns, NSEC_PER_SEC),
	};
	int err;

	if (drive->floppy.unsure)
		return -EAGAIN;
	err = rd_port_call(drive, write, &channel, writes, count,
			   60 * USEC_PER_SEC / drive->floppy.rpm);
	/* The tunnel erase trails the write. */
	rd_card_wait(drive->card, erase_ns);
	if (err == -ENOMEDIUM || err == -EROFS)
		return rd_drive_lose_disk(drive);
	return err ?: rd_diskette_watch(drive);
}

/* An empty drive will do. rd_drive_accept_disk() comes next. */
static int shugart_start(struct rd_drive *drive)
{
	int err;

	if (!drive->settings.cable)
		drive->settings.cable = drive->card->is_adapter && drive->model.floppy->pc_cable ?
					RD_FLOPPY_CABLE_PC : RD_FLOPPY_CABLE_SHUGART;
	err = rd_port_call(drive, connect);
	if (err)
		return err;
	drive->floppy.rpm = drive->model.rpm;
	drive->floppy.gone = true;
	err = shugart_select(drive) ?: rd_drive_position(drive, 0);
	if (err)
		rd_shugart_rest(drive);
	return err;
}

const struct rd_interface_ops rd_shugart_ops = {
	.cable = RD_CABLE_SHUGART,
	.select = shugart_select,
	.select_head = shugart_select_head,
	.get_status = shugart_get_status,
	.start = shugart_start,
	.recalibrate = shugart_recalibrate,
	.seek = shugart_seek,
	.capture = shugart_capture,
	.check_writable = shugart_check_writable,
	.write = shugart_write,
};
