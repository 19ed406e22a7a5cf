// SPDX-License-Identifier: GPL-2.0
/* The cable's control lines, its steps, and the PRIAM register bus. */
#include <linux/bitfield.h>

#include "card.h"

#define DIRECTION_SETUP_NS	1000

/* These are from the PRIAM service manual, tables 10.5-1 and 10.5-2. */
#define PRIAM_SETUP_NS		60
#define PRIAM_STROBE_NS		100
#define PRIAM_HOLD_NS		30
#define PRIAM_RECOVERY_NS	200

static_assert(RD_OUT_ST506_INWARD == RD_OUT_SHUGART_INWARD);

/* Returns once the lines under @mask have stood on the cable for @hold_ns. */
int rd_card_put_lines(struct rd_card *card, u32 mask, u32 lines, u32 hold_ns)
{
	int err;

	lines = (card->lines & ~mask) | (lines & mask);
	err = rd_card_put(card, RD_REG_OUT, 4, lines);
	if (err)
		return err;
	card->lines = lines;
	rd_card_wait(card, RD_CARD_LINE_LATENCY_NS + hold_ns);
	return 0;
}

int rd_card_change_lines(struct rd_card *card, const struct rd_line_change *changes, size_t count)
{
	int err = 0;

	for (; count && !err; count--, changes++)
		err = rd_card_put_lines(card, changes->mask, changes->lines, changes->hold_ns);
	return err;
}

/* The inputs pass through a shift register, so the wait keeps older ones out. */
int rd_card_sample_lines(struct rd_card *card, u32 *lines)
{
	rd_card_wait(card, RD_CARD_LINE_LATENCY_NS);
	return rd_card_get(card, RD_REG_IN, 4, lines);
}

int rd_card_step(struct rd_unit *unit, const struct rd_steps *steps)
{
	struct rd_card *card = unit->port->context;
	const u32 count = abs(steps->count);
	const struct rd_register_write list[] = {
		{ RD_REG_STEP_COUNT, 2, count },
		{ RD_REG_STEP_WIDTH_US, 2, steps->width_us },
		{ RD_REG_STEP_PERIOD_US, 2, steps->period_us },
		{ RD_REG_COMMAND, 1, RD_COMMAND_STEP },
	};
	int err;

	err = rd_card_put_lines(card, RD_OUT_ST506_INWARD, steps->count > 0 ? U32_MAX : 0,
				DIRECTION_SETUP_NS);
	if (!err)
		err = rd_card_put_list(card, list, ARRAY_SIZE(list));
	if (err)
		return err;
	rd_card_wait(card, (u64)count * steps->period_us * NSEC_PER_USEC);
	return rd_card_finish(card, RD_STATUS_STEPPING, 0);
}

int rd_card_read_register(struct rd_unit *unit, u8 address, u8 *value)
{
	const struct rd_line_change changes[] = {
		{ RD_OUT_PRIAM_ADDRESS, FIELD_PREP(RD_OUT_PRIAM_ADDRESS, address), PRIAM_SETUP_NS },
		{ RD_OUT_PRIAM_RD, RD_OUT_PRIAM_RD, PRIAM_STROBE_NS },
	};
	struct rd_card *card = unit->port->context;
	u32 lines;
	int err;

	err = rd_card_change_lines(card, changes, ARRAY_SIZE(changes));
	if (!err)
		err = rd_card_sample_lines(card, &lines);
	if (err)
		return err;
	*value = FIELD_GET(RD_IN_PRIAM_BUS, lines);
	return rd_card_put_lines(card, RD_OUT_PRIAM_RD, 0, PRIAM_HOLD_NS);
}

int rd_card_write_register(struct rd_unit *unit, u8 address, u8 value)
{
	const u32 bus = RD_OUT_PRIAM_ADDRESS | RD_OUT_PRIAM_BUS | RD_OUT_PRIAM_DRIVE_BUS;
	const u32 lines = FIELD_PREP(RD_OUT_PRIAM_ADDRESS, address) |
			  FIELD_PREP(RD_OUT_PRIAM_BUS, value) | RD_OUT_PRIAM_DRIVE_BUS;
	const struct rd_line_change changes[] = {
		{ bus, lines, PRIAM_SETUP_NS },
		{ RD_OUT_PRIAM_WR, RD_OUT_PRIAM_WR, PRIAM_STROBE_NS },
		{ RD_OUT_PRIAM_WR, 0, PRIAM_HOLD_NS },
		{ RD_OUT_PRIAM_DRIVE_BUS, 0, PRIAM_RECOVERY_NS },
	};

	return rd_card_change_lines(unit->port->context, changes, ARRAY_SIZE(changes));
}
