// SPDX-License-Identifier: GPL-2.0
/*
 * Whether a floppy drive has a disk, and still the same one. Few drives say, and
 * none while it is deselected. So unless DISK CHANGE is wired up, a disk that has
 * not been seen to turn for a while may be another.
 */
#include "shugart.h"

/* No hand swaps a disk in less. */
#define SWAP_NS			NSEC_PER_SEC
/* What a slow link may add to a seek or a capture. */
#define LINK_DELAY_NS		NSEC_PER_SEC
/* A drive with two speeds takes this long to change. */
#define SPEED_CHANGE_NS		(500 * NSEC_PER_MSEC)
#define RPM_HALFWAY		330

/* Nothing is read or written from now on, until a disk has been accepted. */
int rd_drive_lose_disk(struct rd_drive *drive)
{
	if (drive->floppy.gone)
		return -ENOMEDIUM;
	drive->floppy.gone = true;
	drive->floppy.lines = 0;
	return rd_drive_report(drive, -ENOMEDIUM, "the disk has been taken out or changed");
}

/* For when a swap would not have shown on DISK CHANGE. */
void rd_diskette_doubt(struct rd_drive *drive)
{
	if (rd_card_now(drive->card) - drive->floppy.seen_at <= SWAP_NS)
		return;
	drive->floppy.unsure = true;
	drive->floppy.lapsed = true;
}

/* How long work of @work_us has taken since @began, less any time in which the host stalled. */
u64 rd_diskette_busy_ns(struct rd_drive *drive, u64 began, u32 work_us)
{
	return min(rd_card_now(drive->card) - began, (u64)work_us * NSEC_PER_USEC + LINK_DELAY_NS);
}

/* A jacket on its way out or in passes the write protect sensor. */
int rd_diskette_watch(struct rd_drive *drive)
{
	struct rd_floppy *floppy = &drive->floppy;
	u32 lines;
	int err;

	if (floppy->gone)
		return -ENOMEDIUM;
	if (!floppy->sides)
		return 0;
	err = rd_port_call(drive, get_lines, &lines);
	if (err)
		return err;
	if ((lines & ~floppy->lines & RD_IN_SHUGART_CHANGED) ||
	    (floppy->lines & ~lines & RD_IN_READY) ||
	    ((floppy->lines ^ lines) & RD_IN_SHUGART_PROTECTED))
		return rd_drive_lose_disk(drive);
	if (!drive->settings.change_line)
		rd_diskette_doubt(drive);
	return 0;
}

/* Before a step or a deselection, either of which may clear DISK CHANGE. A loss is no error. */
int rd_diskette_read_latch(struct rd_drive *drive)
{
	u32 lines;
	int err;

	if (!drive->settings.change_line || drive->floppy.gone || !drive->floppy.sides)
		return 0;
	err = rd_port_call(drive, get_lines, &lines);
	if (!err && (lines & RD_IN_SHUGART_CHANGED))
		rd_drive_lose_disk(drive);
	return err;
}

/* Completes @capture, whose index shows that there is a disk. A short one may lack it. */
int rd_diskette_observe(struct rd_drive *drive, struct rd_capture *capture, u64 ended)
{
	struct rd_floppy *floppy = &drive->floppy;
	u32 i;

	capture->rpm = floppy->rpm;
	floppy->holes_on_index |= rd_capture_tidy_marks(capture);
	for (i = 0; i < capture->mark_count; i++)
		floppy->has_holes |= !capture->marks[i].index;
	if (capture->mark_count) {
		floppy->seen_at = ended;
		return rd_diskette_watch(drive);
	}
	if (capture->length && rd_capture_ticks(capture) * floppy->rpm < 61ULL * capture->clock_hz)
		return 0;
	/* It may be the card that has lost its power, and with it its cable. */
	drive->card->in_doubt = true;
	return rd_drive_lose_disk(drive);
}

/* 0 if it is the disk that was accepted, -ENOMEDIUM if not, and 1 if only its data can tell. */
int rd_drive_sense_disk(struct rd_drive *drive)
{
	int err;

	if (drive->floppy.gone)
		return -ENOMEDIUM;
	err = rd_drive_take_cable(drive) ?: rd_diskette_watch(drive);
	return rd_drive_leave_cable(drive, err) ?: drive->floppy.unsure;
}

/* Its data is about to be compared, which proves nothing if floppy.lapsed is set afterwards. */
void rd_drive_question_disk(struct rd_drive *drive)
{
	drive->floppy.lapsed = false;
	drive->floppy.seen_at = rd_card_now(drive->card);
}

/* From now on, as long as it is seen to turn. */
void rd_drive_trust_disk(struct rd_drive *drive)
{
	drive->floppy.unsure = false;
	drive->floppy.seen_at = rd_card_now(drive->card);
}

static int measure_speed(struct rd_drive *drive)
{
	struct rd_floppy *floppy = &drive->floppy;
	u32 ns, rpm;
	int err;

	floppy->rpm = RD_MIN_FLOPPY_RPM;
	err = rd_drive_measure(drive, &ns);
	floppy->rpm = drive->model.rpm;
	if (err)
		return err;
	rpm = DIV_ROUND_CLOSEST_ULL(60ULL * NSEC_PER_SEC, ns);
	if (rpm < RD_MIN_FLOPPY_RPM || rpm > RD_MAX_FLOPPY_RPM)
		return rd_drive_report(drive, -EIO,
				       "the disk turns at %u rpm; check the belt, and that the disk is free in its jacket",
				       rpm);
	floppy->rpm = rpm;
	if (drive->model.generic && !drive->settings.rpm)
		drive->model.rpm = rpm < RPM_HALFWAY ? 300 : 360;
	return 0;
}

/* A step does it on a PC's drive, and deselecting on a Shugart. */
static int clear_change_line(struct rd_drive *drive)
{
	u32 lines = 0;
	int err = rd_drive_position(drive, !drive->cylinder) ?:
		  rd_port_call(drive, get_lines, &lines);

	if (err || !(lines & RD_IN_SHUGART_CHANGED))
		return err;
	/* A Shugart clears it only if it has come ready. */
	if (drive->model.floppy->tells_sides)
		err = rd_shugart_await(drive, RD_IN_READY);
	if (err && err != -ETIMEDOUT)
		return err;
	return rd_shugart_rest(drive) ?: rd_shugart_ops.select(drive);
}

/* Whether TRUE READY is jumpered, and so worth waiting for, shows only once it comes. */
static int give_true_ready_time(struct rd_drive *drive)
{
	u32 lines;
	int err = rd_port_call(drive, get_lines, &lines);

	if (!err && drive->model.floppy->true_ready && (lines & RD_IN_READY))
		err = rd_shugart_await(drive, RD_IN_SHUGART_TRUE_READY);
	return err == -ETIMEDOUT ? 0 : err;
}

/* TWO SIDED needs a jumper. Without it, READY is false on side 1 of a one-sided disk. */
static int count_sides(struct rd_drive *drive, u32 lines)
{
	u32 sides = drive->model.heads;
	int err = 0;

	if (sides > 1 && drive->model.floppy->tells_sides &&
	    (lines & (RD_IN_READY | RD_IN_SHUGART_TWO_SIDED)) == RD_IN_READY) {
		err = rd_shugart_ops.select_head(drive, 1) ?:
		      rd_port_call(drive, get_lines, &lines) ?:
		      rd_shugart_ops.select_head(drive, 0);
		sides = (lines & RD_IN_READY) ? 2 : 1;
	}
	drive->floppy.sides = sides;
	return err;
}

static int accept(struct rd_drive *drive)
{
	struct rd_floppy *floppy = &drive->floppy;
	u32 lines = 0;
	int err;

	err = clear_change_line(drive);
	if (err == -EAGAIN)
		err = clear_change_line(drive);
	if (!err)
		err = give_true_ready_time(drive) ?: measure_speed(drive) ?:
		      rd_port_call(drive, get_lines, &lines) ?: count_sides(drive, lines);
	if (err)
		return err;
	if (drive->settings.change_line && (lines & RD_IN_SHUGART_CHANGED))
		return rd_drive_report(drive, -EIO,
				       "DISK CHANGE stays on; if that pin is the drive's READY, attach it without a change line");
	floppy->lines = lines;
	rd_drive_trust_disk(drive);
	return 0;
}

/* Takes whatever disk is in the drive for the one to use. */
int rd_drive_accept_disk(struct rd_drive *drive)
{
	struct rd_floppy *floppy = &drive->floppy;
	int err;

	floppy->sides = 0;
	floppy->lines = 0;
	floppy->has_holes = false;
	floppy->holes_on_index = false;
	floppy->gone = false;
	err = rd_drive_leave_cable(drive, rd_drive_take_cable(drive) ?: accept(drive));
	floppy->gone = err;
	if (err == -ENOMEDIUM)
		rd_drive_report(drive, err, "there is no disk in the drive, or it does not turn");
	return err;
}

static int change_density(struct rd_drive *drive)
{
	int err = rd_shugart_ops.select_head(drive, 0);

	if (err)
		return err;
	rd_card_wait(drive->card, SPEED_CHANGE_NS);
	return measure_speed(drive);
}

/* For a disk that has @track_bytes in double density. */
int rd_drive_set_density(struct rd_drive *drive, u32 track_bytes)
{
	bool low = track_bytes < drive->model.track_bytes;

	if (!drive->model.floppy->density_line || low == drive->floppy.low_density)
		return 0;
	drive->floppy.low_density = low;
	return rd_drive_leave_cable(drive, rd_drive_take_cable(drive) ?: change_density(drive));
}

/* Why the disk cannot be written, or NULL. */
const char *rd_drive_write_obstacle(const struct rd_drive *drive)
{
	if (drive->floppy.lines & RD_IN_SHUGART_PROTECTED)
		return "the disk is write protected";
	if (drive->floppy.holes_on_index)
		return "its sector holes come on the INDEX line, and would cut a write short";
	return NULL;
}
