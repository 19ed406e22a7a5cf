// SPDX-License-Identifier: GPL-2.0
/* The card's Shugart cable, as a port. */
#include "shugart.h"

#define DIRECTION_SETUP_NS	1000
/* The heads may have been left beyond the last cylinder. */
#define SPARE_STEPS		10

static u32 select_lines(const struct rd_drive *drive)
{
	u32 own = BIT(drive->unit);

	return drive->settings.side_select == RD_SIDE_BY_DRIVE_SELECT ? own | own << 1 : own;
}

static int card_connect(void *context, struct rd_drive *drive)
{
	if (drive->settings.cable == RD_FLOPPY_CABLE_PC)
		return rd_drive_report(drive, -EINVAL, "the card needs a cable with no twist");
	return 0;
}

/* A drive keeps its door as IN USE was when it was deselected, so that line changes last. */
static int take_select_line(struct rd_drive *drive, u32 motor)
{
	struct rd_card *card = drive->card;
	u32 lines = motor | (drive->floppy.lock_door ? RD_OUT_SHUGART_IN_USE : 0);
	int err = 0;

	if (!(card->lines & select_lines(drive)))
		err = rd_card_set_lines(card, RD_OUT_SELECT, 0, 0) ?:
		      rd_card_set_lines(card, U32_MAX ^ RD_OUT_SHUGART_MOTOR, BIT(drive->unit), 0);
	if (!err && (card->lines & (motor | RD_OUT_SHUGART_IN_USE)) != lines)
		err = rd_card_set_lines(card, motor | RD_OUT_SHUGART_IN_USE, lines,
					drive->model.timing->select_ns);
	if (!err)
		drive->floppy.door_locked = drive->floppy.lock_door;
	return err;
}

/* With both lines, the motor runs however it is jumpered. */
static int card_select(void *context, struct rd_drive *drive, bool *started)
{
	struct rd_card *card = drive->card;

	*started = !(card->lines & select_lines(drive)) || !(card->lines & RD_OUT_SHUGART_MOTOR);
	__set_bit(drive->unit, &card->spinning_units);
	return take_select_line(drive, RD_OUT_SHUGART_MOTOR);
}

/* One MOTOR ON serves all the drives. */
static int card_rest(void *context, struct rd_drive *drive)
{
	struct rd_card *card = drive->card;
	int err = 0;

	__clear_bit(drive->unit, &card->spinning_units);
	if (drive->floppy.door_locked != drive->floppy.lock_door)
		err = take_select_line(drive, 0);
	if (!err && (card->lines & select_lines(drive)))
		err = rd_diskette_read_latch(drive);
	return err ?: rd_card_set_lines(card, select_lines(drive) |
					(card->spinning_units ? 0 : RD_OUT_SHUGART_MOTOR), 0, 0);
}

static int card_select_side(void *context, struct rd_drive *drive, u32 head, bool low_current)
{
	u32 mask = RD_OUT_SHUGART_SIDE, lines = head ? U32_MAX : 0;

	if (drive->settings.side_select == RD_SIDE_BY_DIRECTION)
		mask = RD_OUT_SHUGART_INWARD;
	if (drive->settings.side_select == RD_SIDE_BY_DRIVE_SELECT) {
		mask = select_lines(drive);
		lines = BIT(drive->unit + head);
	}
	lines = (lines & mask) | (low_current ? RD_OUT_SHUGART_LOW_CURRENT : 0);
	return rd_card_set_lines(drive->card, mask | RD_OUT_SHUGART_LOW_CURRENT, lines, 0);
}

static int card_get_lines(void *context, struct rd_drive *drive, u32 *lines)
{
	return rd_card_get_lines(drive->card, lines);
}

static int set_direction(struct rd_drive *drive, bool inward)
{
	return rd_card_set_lines(drive->card, RD_OUT_SHUGART_INWARD,
				 inward ? RD_OUT_SHUGART_INWARD : 0, DIRECTION_SETUP_NS);
}

/* A step at a time, so that the heads never run into their stop. -ENODATA short of TRACK 0. */
static int step_out(struct rd_drive *drive, u32 steps, u32 period_us)
{
	int err = set_direction(drive, false);

	while (!err) {
		u32 lines;

		err = rd_card_get_lines(drive->card, &lines);
		if (err || (lines & RD_IN_SHUGART_TRACK_0))
			break;
		if (!steps--)
			return -ENODATA;
		err = rd_card_step(drive->card, 1, drive->model.timing->step_width_us, period_us);
	}
	return err;
}

/* DIRECTION is left clear, since it may be selecting the side. */
static int card_move(void *context, struct rd_drive *drive, u32 cylinder, u32 period_us)
{
	const struct rd_timing *timing = drive->model.timing;
	u32 steps = abs((int)cylinder - (int)drive->cylinder);
	int err;

	if (cylinder > drive->cylinder ||
	    (drive->model.floppy->buffers_steps && period_us < timing->step_period_us))
		return set_direction(drive, cylinder > drive->cylinder) ?:
		       rd_card_step(drive->card, steps, timing->step_width_us, period_us) ?:
		       set_direction(drive, false);
	err = step_out(drive, steps, period_us);
	return err == -ENODATA ? 0 : err;
}

static int card_find_track_0(void *context, struct rd_drive *drive, u32 period_us)
{
	return step_out(drive, RD_MAX_FLOPPY_CYLINDERS + SPARE_STEPS, period_us);
}

static int card_capture(void *context, struct rd_drive *drive, u32 duration_us,
			struct rd_capture *capture)
{
	static const struct rd_channel flux = { .signal = RD_SIGNAL_FLUX };

	return rd_card_capture(drive->card, &flux, duration_us, capture);
}

static int card_write(void *context, struct rd_drive *drive, const struct rd_channel *channel,
		      const struct rd_write *writes, u32 count, u32 revolution_us)
{
	return rd_card_write(drive->card, channel, writes, count, revolution_us);
}

static const struct rd_port_ops card_port = {
	.connect = card_connect,
	.select = card_select,
	.rest = card_rest,
	.select_side = card_select_side,
	.get_lines = card_get_lines,
	.move = card_move,
	.find_track_0 = card_find_track_0,
	.capture = card_capture,
	.write = card_write,
};

/* NULL if the adapter has gone. Either way, rd_port_leave() follows. */
const struct rd_port_ops *rd_port_enter(struct rd_drive *drive, void **context)
{
	*context = NULL;
	return drive->card->is_adapter ? rd_link_enter(drive->card->link, context) : &card_port;
}

void rd_port_leave(struct rd_drive *drive)
{
	if (drive->card->is_adapter)
		rd_link_leave(drive->card->link);
}

bool rd_drive_writes_whole_tracks(struct rd_drive *drive)
{
	void *context;
	const struct rd_port_ops *port = rd_port_enter(drive, &context);
	bool whole = port && port->whole_tracks;

	rd_port_leave(drive);
	return whole;
}
