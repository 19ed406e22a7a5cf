// SPDX-License-Identifier: GPL-2.0
/* Selects a drive and runs its motor, in the way of each kind of cable. */
#include <linux/bitfield.h>

#include "card.h"

#define SMD_SETUP_NS	200
#define SMD_SPINDLE	(RD_OUT_SMD_PICK | RD_OUT_SMD_HOLD)

static int select_by_line(struct rd_card *card, struct rd_unit *unit)
{
	const struct rd_line_change changes[] = {
		{ U32_MAX, 0 },
		{ RD_OUT_SELECT, BIT(unit->number), unit->select_ns },
	};

	if ((card->lines & RD_OUT_SELECT) == BIT(unit->number))
		return 0;
	return rd_card_change_lines(card, changes, ARRAY_SIZE(changes));
}

static int select_by_tag(struct rd_card *card, struct rd_unit *unit)
{
	const u32 address = FIELD_PREP(RD_OUT_SMD_UNIT, unit->number);
	const struct rd_line_change changes[] = {
		{ RD_OUT_SMD_TAGS | RD_OUT_SMD_UNIT_TAG, 0, SMD_SETUP_NS },
		{ (u32)~SMD_SPINDLE, address | RD_OUT_SMD_CABLE_IN, SMD_SETUP_NS },
		{ RD_OUT_SMD_UNIT_TAG, RD_OUT_SMD_UNIT_TAG, unit->select_ns },
	};

	if ((card->lines & RD_OUT_SMD_UNIT) == address && (card->lines & RD_OUT_SMD_UNIT_TAG))
		return 0;
	return rd_card_change_lines(card, changes, ARRAY_SIZE(changes));
}

/* A drive keeps its door as IN USE was when it was deselected, so that line changes last. */
static int select_with_door(struct rd_card *card, struct rd_unit *unit, u32 motor)
{
	const u32 lines = motor | (unit->lock_door ? RD_OUT_SHUGART_IN_USE : 0);
	const struct rd_line_change changes[] = {
		{ RD_OUT_SELECT, 0 },
		{ U32_MAX ^ RD_OUT_SHUGART_MOTOR, BIT(unit->number) },
	};
	int err = 0;

	if (!(card->lines & rd_unit_select_lines(unit)))
		err = rd_card_change_lines(card, changes, ARRAY_SIZE(changes));
	if (!err && (card->lines & (motor | RD_OUT_SHUGART_IN_USE)) != lines)
		err = rd_card_put_lines(card, motor | RD_OUT_SHUGART_IN_USE, lines,
					unit->select_ns);
	if (!err)
		unit->door_locked = unit->lock_door;
	return err;
}

/* With both DRIVE SELECT and MOTOR ON, the motor runs however the drive is jumpered. */
static int select_with_motor(struct rd_card *card, struct rd_unit *unit)
{
	unit->motor_started = !(card->lines & rd_unit_select_lines(unit)) ||
			      !(card->lines & RD_OUT_SHUGART_MOTOR);
	__set_bit(unit->number, &unit->port->spinning);
	return select_with_door(card, unit, RD_OUT_SHUGART_MOTOR);
}

static const struct cable {
	int (*select)(struct rd_card *card, struct rd_unit *unit);
	u32 motor_lines;	/* all the drives share these */
	u32 lasting_lines;	/* a spindle stops without these */
} cables[] = {
	[RD_CABLE_PRIAM] = { select_by_line },
	[RD_CABLE_ST506] = { select_by_line },
	[RD_CABLE_SMD] = { select_by_tag, SMD_SPINDLE, SMD_SPINDLE | RD_OUT_SMD_CABLE_IN },
	[RD_CABLE_SHUGART] = { select_with_motor, RD_OUT_SHUGART_MOTOR },
};

/* Gives the lines that keep the spindles of such a cable turning, or 0 if they need none. */
u32 rd_card_lasting_lines(enum rd_cable cable)
{
	return cable < ARRAY_SIZE(cables) ? cables[cable].lasting_lines : 0;
}

int rd_card_select(struct rd_unit *unit)
{
	struct rd_port *port = unit->port;
	struct rd_card *card = port->context;
	int err;

	/* A strobe may have been left up. */
	if (port->state == RD_PORT_INTERRUPTED)
		card->lines &= cables[unit->cable].lasting_lines;
	err = port->state == RD_PORT_VALID ? rd_card_stop_capture(card) : rd_card_restore(card);
	if (err)
		return err;
	port->state = RD_PORT_VALID;
	return cables[unit->cable].select(card, unit);
}

int rd_card_deselect(struct rd_unit *unit, u32 *last_lines)
{
	struct rd_card *card = unit->port->context;
	u32 mask = rd_unit_select_lines(unit);
	int err = 0;

	__clear_bit(unit->number, &unit->port->spinning);
	if (unit->door_locked != unit->lock_door)
		err = select_with_door(card, unit, 0);
	if (!err && unit->change_line && (card->lines & mask))
		err = rd_card_sample_lines(card, last_lines);
	if (err)
		return err;
	if (!unit->port->spinning)
		mask |= cables[unit->cable].motor_lines;
	return rd_card_put_lines(card, mask, 0, 0);
}

int rd_card_set_spindle(struct rd_unit *unit, bool on)
{
	struct rd_port *port = unit->port;

	__assign_bit(unit->number, &port->spinning, on);
	return rd_card_put_lines(port->context, cables[unit->cable].motor_lines,
				 port->spinning ? U32_MAX : 0, 0);
}
