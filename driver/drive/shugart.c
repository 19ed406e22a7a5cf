// SPDX-License-Identifier: GPL-2.0
/*
 * The floppy drives' protocol. They say little, so most waits go by the clock.
 * The port stays locked meanwhile, since a deselection may stop the motor.
 */
#include "internal.h"

/* Remex allows 150 ns at most. */
#define PRECOMPENSATION_NS	125
/* These periods are for a drive that loses steps, and for one that loses the slow ones too. */
#define SLOW_STEP_US		15000
#define SLOWEST_STEP_US		45000
#define MISSES_FOR_SLOWEST	3
/* The heads may have been left this far beyond the last cylinder. */
#define SPARE_STEPS		10
#define DIRECTION_HOLD_NS	1000
/* READY takes up to three index holes. */
#define READY_LIMIT_MS		800
#define POLL_NS			(500 * NSEC_PER_USEC)

static void wait_us(struct rd_drive *drive, u32 us)
{
	rd_port_wait(&drive->unit, (u64)us * NSEC_PER_USEC);
}

/* Waits for @line, unless that is 0. -ETIMEDOUT comes with no message. */
int rd_shugart_await(struct rd_drive *drive, u32 line)
{
	u64 deadline = rd_port_now(&drive->unit) + READY_LIMIT_MS * NSEC_PER_MSEC;
	u32 lines;

	while (line) {
		bool late = rd_port_now(&drive->unit) > deadline;
		int err = rd_port_get_lines(&drive->unit, &lines);

		if (err || (lines & line))
			return err;
		if (late)
			return -ETIMEDOUT;
		rd_port_wait(&drive->unit, POLL_NS);
	}
	return 0;
}

/* No step comes while the motor starts, since the two together overload the supply. */
static int shugart_select(struct rd_drive *drive)
{
	const struct rd_drive_info *info = &drive->info;
	int err;

	if (drive->state == RD_DRIVE_STOPPED)
		return -ENODEV;
	err = rd_port_select(&drive->unit);
	if (err || !drive->unit.motor_started)
		return err;
	/* Another drive has taken the cable, and that clears a Shugart's DISK CHANGE. */
	if (drive->floppy.running)
		rd_floppy_check_unseen(drive);
	drive->floppy.running = true;
	wait_us(drive, (info->settings.motor_ms ?: info->model.floppy->motor_start_ms) *
		       USEC_PER_MSEC);
	err = rd_shugart_await(drive, drive->floppy.lines & RD_IN_READY);
	return err == -ETIMEDOUT ? 0 : err;
}

int rd_shugart_deselect(struct rd_drive *drive)
{
	u32 lines;
	int err = rd_port_deselect(&drive->unit, &lines);

	drive->floppy.running = false;
	if (drive->unit.change_line)
		rd_floppy_check_latch(drive, lines);
	else
		rd_floppy_doubt(drive);
	return err;
}

static void shugart_release(struct rd_drive *drive)
{
	rd_port_lock(&drive->unit);
	rd_shugart_deselect(drive);
	rd_port_unlock(&drive->unit);
}

/**
 * rd_drive_motor_off() - stop the motor of an idle floppy drive, and lock or unlock its door
 * @drive: the drive. Its next access starts the motor again.
 *
 * Context: Sleeps. Takes the port's lock.
 */
void rd_drive_motor_off(struct rd_drive *drive)
{
	if (drive->state != RD_DRIVE_STOPPED &&
	    (drive->floppy.running || drive->unit.door_locked != drive->unit.lock_door))
		shugart_release(drive);
}

/* A stopped drive may lose its power, and then nothing latches DISK CHANGE. */
static int shugart_stop(struct rd_drive *drive, bool wait)
{
	bool lock_door = drive->unit.lock_door;

	drive->unit.lock_door = false;
	rd_drive_motor_off(drive);
	drive->unit.lock_door = lock_door;
	rd_floppy_doubt(drive);
	return 0;
}

static bool needs_low_current(const struct rd_drive *drive)
{
	const struct rd_floppy_traits *traits = drive->info.model.floppy;
	u32 from = drive->info.settings.low_current_cylinder;

	if (from == RD_NEVER && traits->low_current_cylinder)
		from = traits->low_current_cylinder;
	return traits->density_line ? drive->floppy.low_density : drive->cylinder >= from;
}

static int shugart_select_head(struct rd_drive *drive, u32 head)
{
	struct rd_unit *unit = &drive->unit;
	u32 mask = RD_OUT_SHUGART_SIDE, lines = head ? U32_MAX : 0;
	int err;

	if (unit->side_select == RD_SIDE_BY_DIRECTION)
		mask = RD_OUT_SHUGART_INWARD;
	if (unit->side_select == RD_SIDE_BY_DRIVE_SELECT) {
		mask = rd_unit_select_lines(unit);
		lines = BIT(unit->number + head);
	}
	lines = (lines & mask) | (needs_low_current(drive) ? RD_OUT_SHUGART_LOW_CURRENT : 0);
	err = rd_port_set_lines(unit, mask | RD_OUT_SHUGART_LOW_CURRENT, lines,
				drive->timing->head_switch_ns);
	if (err)
		return err;
	err = rd_floppy_watch(drive);
	if (!err)
		err = rd_shugart_await(drive, drive->floppy.lines & RD_IN_SHUGART_TRUE_READY);
	if (err == -ETIMEDOUT)
		return rd_report(drive->log, err, "waited in vain for TRUE READY");
	return err;
}

/* To select the drive would start its motor, so this gives what was last seen. */
static int shugart_query_status(struct rd_drive *drive, u32 *status)
{
	*status = drive->info.medium == RD_MEDIUM_ABSENT ? 0 : RD_DRIVE_READY;
	if (drive->unit.position_known && !drive->cylinder)
		*status |= RD_DRIVE_CYLINDER_ZERO;
	if (drive->floppy.lines & RD_IN_SHUGART_PROTECTED)
		*status |= RD_DRIVE_WRITE_PROTECT;
	return 0;
}

/* Gives the period for the way to @cylinder, a recalibration included. */
static u32 step_period_us(const struct rd_drive *drive, u32 cylinder)
{
	u32 us = drive->info.settings.step_us ?: drive->timing->step_period_us;

	us = max(us, drive->slow_step_us);
	if (!rd_drive_keeps_missing(drive, cylinder))
		return us;
	return max_t(u32, us, drive->misses >= MISSES_FOR_SLOWEST ? SLOWEST_STEP_US : SLOW_STEP_US);
}

static bool is_buffered(const struct rd_drive *drive, u32 period_us)
{
	return drive->info.model.floppy->buffers_steps && period_us < drive->timing->step_period_us;
}

/*
 * The wait is long enough for a step the other way to follow. Nobody can take
 * the disk out unseen while the heads move, so that time does not count.
 */
static void settle(struct rd_drive *drive, u64 began, u32 steps, u32 period_us)
{
	const struct rd_floppy_traits *traits = drive->info.model.floppy;
	u32 us = (drive->info.settings.settle_ms ?: traits->settle_ms) * USEC_PER_MSEC;

	if (is_buffered(drive, period_us)) {
		wait_us(drive, steps * (drive->timing->step_period_us - period_us));
		period_us = drive->timing->step_period_us;
	}
	wait_us(drive, max_t(int, us, traits->reversal_ms * USEC_PER_MSEC - period_us));
	drive->floppy.seen_at += rd_floppy_busy_ns(drive, began, us + steps * period_us);
}

/* A step may clear DISK CHANGE, so the line is read first. */
static int read_change_line(struct rd_drive *drive)
{
	u32 lines = 0;
	int err = 0;

	if (drive->unit.change_line && drive->info.medium != RD_MEDIUM_ABSENT && drive->info.sides)
		err = rd_port_get_lines(&drive->unit, &lines);
	if (!err)
		rd_floppy_check_latch(drive, lines);
	return err;
}

static int step(struct rd_drive *drive, int count, u32 period_us)
{
	const struct rd_steps steps = { count, drive->timing->step_width_us, period_us };
	int err = rd_port_step(&drive->unit, &steps);

	/* DIRECTION is left clear, since it may be selecting the side. */
	if (err || count < 0)
		return err;
	return rd_port_set_lines(&drive->unit, RD_OUT_SHUGART_INWARD, 0, DIRECTION_HOLD_NS);
}

/*
 * Tests TRACK 0 before each step, so that the heads never run into their stop.
 * Returns -ENODATA if it has not come after @count steps.
 */
static int step_out(struct rd_drive *drive, u32 count, u32 period_us)
{
	for (;;) {
		u32 lines;
		int err = rd_port_get_lines(&drive->unit, &lines);

		if (err || (lines & RD_IN_SHUGART_TRACK_0))
			return err;
		if (!count--)
			return -ENODATA;
		err = step(drive, -1, period_us);
		if (err)
			return err;
	}
}

static int find_track_0(struct rd_drive *drive, u32 period_us)
{
	u64 began = rd_port_now(&drive->unit);
	int err = read_change_line(drive);

	if (!err && (rd_port_caps(&drive->unit) & RD_PORT_COUNTS_STEPS))
		err = rd_port_find_track_0(&drive->unit, period_us);
	else if (!err)
		err = step_out(drive, RD_MAX_FLOPPY_CYLINDERS + SPARE_STEPS, period_us);
	/* The steps were not counted, so the whole way is allowed for. */
	settle(drive, began, drive->info.model.cylinders, period_us);
	if (err)
		return err;
	/* A 3.5-inch drive gives no index until it is up to speed again. */
	return shugart_select(drive);
}

static int shugart_recalibrate(struct rd_drive *drive)
{
	u32 period_us = step_period_us(drive, drive->missed_cylinder);
	int err;

	/* TRACK 0 can be tested only after a step that has been carried out. */
	if (is_buffered(drive, period_us))
		period_us = drive->timing->step_period_us;
	err = find_track_0(drive, period_us);
	if (err == -ENODATA)
		err = find_track_0(drive, SLOWEST_STEP_US);
	if (err != -ENODATA)
		return err;
	return rd_report(drive->log, -ENXIO,
			 "TRACK 0 never came: check the drive's power, its cable, and that it is set to unit %u",
			 drive->unit.number);
}

static int move(struct rd_drive *drive, int count, u32 period_us)
{
	int err;

	if (count > 0 || is_buffered(drive, period_us) ||
	    (rd_port_caps(&drive->unit) & RD_PORT_COUNTS_STEPS))
		return step(drive, count, period_us);
	err = step_out(drive, -count, period_us);
	return err == -ENODATA ? 0 : err;
}

static int shugart_seek(struct rd_drive *drive, u32 cylinder)
{
	int count = (int)cylinder - (int)drive->cylinder;
	u64 began = rd_port_now(&drive->unit);
	int err = read_change_line(drive);
	u32 lines;

	drive->step_us = step_period_us(drive, cylinder);
	if (!err)
		err = move(drive, count, drive->step_us);
	settle(drive, began, abs(count), drive->step_us);
	if (!err)
		err = rd_port_get_lines(&drive->unit, &lines);
	if (err)
		return err;
	return rd_drive_check_track_0(drive, cylinder, lines & RD_IN_SHUGART_TRACK_0);
}

static int shugart_capture(struct rd_drive *drive, const struct rd_access *access, u32 bytes,
			   struct rd_capture *capture)
{
	static const struct rd_channel flux = { .signal = RD_SIGNAL_FLUX };
	u32 duration_us = DIV_ROUND_UP_ULL((u64)bytes * 60 * USEC_PER_SEC,
					   drive->info.rpm * drive->info.model.track_bytes);
	u64 began = rd_port_now(&drive->unit);
	int err = rd_port_capture(&drive->unit, &flux, duration_us, capture);

	drive->info.counters.captures++;
	if (err)
		return err;
	return rd_floppy_observe(drive, capture,
				 began + rd_floppy_busy_ns(drive, began, duration_us));
}

/**
 * rd_drive_write_obstacle() - tell why the floppy cannot be written, from what was last seen
 * @drive: the drive
 *
 * Return: The reason, or NULL if there is none.
 */
const char *rd_drive_write_obstacle(const struct rd_drive *drive)
{
	if (drive->floppy.lines & RD_IN_SHUGART_PROTECTED)
		return "the disk is write protected";
	if (drive->info.holes == RD_HOLES_ON_INDEX)
		return "its sector holes come on the INDEX line, and would cut a write short";
	return NULL;
}

static int shugart_prepare_write(struct rd_drive *drive, u32 head)
{
	int err = shugart_select_head(drive, head);

	if (err)
		return err;
	if (rd_drive_write_obstacle(drive))
		return rd_report(drive->log, -EROFS, "%s", rd_drive_write_obstacle(drive));
	return rd_port_check_writable(&drive->unit, 0);
}

static int shugart_write(struct rd_drive *drive, const struct rd_access *access,
			 const struct rd_write *writes, u32 count)
{
	u32 from = drive->info.settings.precompensation_cylinder;
	u32 erase_ns = drive->timing->write_to_read_ns;
	bool shifted = access->double_density && (from == RD_NEVER || drive->cylinder >= from);
	const struct rd_channel channel = {
		.signal = RD_SIGNAL_FLUX,
		.cell_hz = access->cell_hz,
		.precompensation_ns = shifted ? PRECOMPENSATION_NS : 0,
		.recovery = DIV_ROUND_UP_ULL((u64)access->cell_hz * erase_ns, NSEC_PER_SEC),
	};
	int err;

	if (drive->info.medium == RD_MEDIUM_UNSURE)
		return -EAGAIN;
	err = rd_port_write(&drive->unit, &channel, writes, count,
			    60 * USEC_PER_SEC / drive->info.rpm);
	/* The tunnel erase trails the write. */
	rd_port_wait(&drive->unit, erase_ns);
	if (err == -ENOMEDIUM || err == -EROFS)
		return rd_drive_lose_medium(drive);
	if (err && err != -EAGAIN)
		return err;
	/* A port also gives up when the disk is taken out. */
	return rd_floppy_watch(drive) ?: err;
}

static void shugart_init(struct rd_drive *drive)
{
	struct rd_drive_info *info = &drive->info;
	struct rd_unit *unit = &drive->unit;

	unit->side_select = info->settings.side_select;
	unit->change_line = info->settings.change_line;
	unit->pc_cable = info->settings.cable == RD_FLOPPY_CABLE_PC;
	if (info->settings.cable == RD_FLOPPY_CABLE_USUAL &&
	    (rd_port_caps(unit) & RD_PORT_PC_CABLE))
		unit->pc_cable = info->model.floppy->pc_cable;
	info->rpm = info->model.rpm;
	info->medium = RD_MEDIUM_ABSENT;
}

/* An empty drive will do, since rd_drive_load_medium() comes next. */
static int shugart_start(struct rd_drive *drive)
{
	return rd_drive_position(drive, 0);
}

static const struct rd_drive_type floppy_drive = {
	.init = shugart_init,
	.release = shugart_release,
	.stop = shugart_stop,
	.query_status = shugart_query_status,
	.read = rd_drive_capture_track,
	.capture = shugart_capture,
	.prepare_write = shugart_prepare_write,
	.write = shugart_write,
};

const struct rd_interface_ops rd_shugart_ops = {
	.type = &floppy_drive,
	.cable = RD_CABLE_SHUGART,
	.select = shugart_select,
	.start = shugart_start,
	.select_head = shugart_select_head,
	.recalibrate = shugart_recalibrate,
	.seek = shugart_seek,
};
