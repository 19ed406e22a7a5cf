// SPDX-License-Identifier: GPL-2.0
/* A card's identity, its cable's lines and its step generator. */
#include <linux/printk.h>

#include "bus.h"

#define POLL_NS		(100 * NSEC_PER_USEC)
#define GRACE_NS	(100 * NSEC_PER_MSEC)

static int identify(struct rd_card *card)
{
	u32 magic, version;
	int err;

	err = rd_card_get(card, RD_REG_MAGIC, 4, &magic) ?:
	      rd_card_get(card, RD_REG_VERSION, 1, &version) ?:
	      rd_card_get(card, RD_REG_TICK_HZ, 4, &card->tick_hz);
	if (err)
		return err;
	if (magic != RD_CARD_MAGIC) {
		pr_err("%s: no card answers (its identity reads %#010x)\n", card->name, magic);
		return -ENXIO;
	}
	if (version != RD_CARD_VERSION) {
		pr_err("%s: the card has register map %u, and this driver needs %u\n",
		       card->name, version, RD_CARD_VERSION);
		return -EPROTO;
	}
	return 0;
}

/* The lines are cleared first, so that enabling the outputs asserts none. */
static int set_cable(struct rd_card *card, enum rd_cable cable)
{
	card->cable = cable;
	return rd_card_put(card, RD_REG_COMMAND, 1, RD_COMMAND_STOP) ?:
	       rd_card_set_lines(card, U32_MAX, 0, 0) ?:
	       rd_card_put(card, RD_REG_CABLE, 1, cable);
}

int rd_card_open(struct rd_card *card, const char *link_name)
{
	struct rd_link *link = rd_link_claim(link_name);
	int err;

	if (IS_ERR(link))
		return PTR_ERR(link);
	*card = (struct rd_card) { .link = link, .name = rd_link_name(link) };
	mutex_init(&card->lock);

	err = identify(card);
	if (err)
		rd_card_close(card);
	return err;
}

void rd_card_close(struct rd_card *card)
{
	rd_link_release(card->link);
	mutex_destroy(&card->lock);
}

/* The first drive decides the kind of cable; -EXDEV if it was another. */
int rd_card_claim(struct rd_card *card, enum rd_cable cable, unsigned int unit)
{
	int err = 0;

	mutex_lock(&card->lock);
	if (!card->claimed_units)
		err = set_cable(card, cable);
	else if (card->cable != cable)
		err = -EXDEV;
	if (!err && __test_and_set_bit(unit, &card->claimed_units))
		err = -EBUSY;
	mutex_unlock(&card->lock);
	return err;
}

void rd_card_release(struct rd_card *card, unsigned int unit)
{
	mutex_lock(&card->lock);
	__clear_bit(unit, &card->claimed_units);
	__clear_bit(unit, &card->spinning_units);
	if (!card->claimed_units)
		set_cable(card, RD_CABLE_OFF);
	mutex_unlock(&card->lock);
}

u64 rd_card_now(struct rd_card *card)
{
	return rd_link_now(card->link);
}

void rd_card_wait(struct rd_card *card, u64 ns)
{
	rd_link_wait(card->link, ns);
}

/* Returns once the lines under @mask have stood on the cable for @hold_ns. */
int rd_card_set_lines(struct rd_card *card, u32 mask, u32 lines, u32 hold_ns)
{
	int err;

	lockdep_assert_held(&card->lock);
	lines = (card->lines & ~mask) | (lines & mask);
	err = rd_card_put(card, RD_REG_OUT, 4, lines);
	if (err)
		return err;
	card->lines = lines;
	rd_card_wait(card, RD_CARD_LINE_LATENCY_NS + hold_ns);
	return 0;
}

/* The lines as they stood at some time after the call began. */
int rd_card_get_lines(struct rd_card *card, u32 *lines)
{
	lockdep_assert_held(&card->lock);
	rd_card_wait(card, RD_CARD_LINE_LATENCY_NS);
	return rd_card_get(card, RD_REG_IN, 4, lines);
}

/* Waits for a bit of STATUS to clear, and stops the card if it will not. */
int rd_card_finish(struct rd_card *card, u32 activity, u64 limit_ns)
{
	u64 deadline = rd_card_now(card) + limit_ns + GRACE_NS;

	for (;;) {
		bool late = rd_card_now(card) > deadline;
		u32 status;
		int err = rd_card_get(card, RD_REG_STATUS, 2, &status);

		if (err || !(status & activity))
			return err;
		if (late)
			return rd_card_put(card, RD_REG_COMMAND, 1, RD_COMMAND_STOP) ?: -ETIME;
		rd_card_wait(card, POLL_NS);
	}
}

/* Returns when the last pulse's period is over. */
int rd_card_step(struct rd_card *card, u16 count, u16 width_us, u16 period_us)
{
	int err;

	lockdep_assert_held(&card->lock);
	err = rd_card_put(card, RD_REG_STEP_COUNT, 2, count) ?:
	      rd_card_put(card, RD_REG_STEP_WIDTH_US, 2, width_us) ?:
	      rd_card_put(card, RD_REG_STEP_PERIOD_US, 2, period_us) ?:
	      rd_card_put(card, RD_REG_COMMAND, 1, RD_COMMAND_STEP);
	if (err)
		return err;

	rd_card_wait(card, (u64)count * period_us * NSEC_PER_USEC);
	return rd_card_finish(card, RD_STATUS_STEPPING, 0);
}
