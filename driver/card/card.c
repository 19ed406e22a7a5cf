// SPDX-License-Identifier: GPL-2.0
/* A card's users, its cable's lines and its step generator. */
#include "bus.h"

/* A small share of a revolution, and far inside RD_CARD_SILENCE_US. */
#define POLL_NS		(500 * NSEC_PER_USEC)

int rd_card_open(struct rd_card *card, const char *link_name)
{
	struct rd_link *link = rd_link_claim(link_name);

	if (IS_ERR(link))
		return PTR_ERR(link);
	*card = (struct rd_card) { link, rd_link_name(link), rd_link_is_adapter(link) };
	mutex_init(&card->lock);
	return 0;
}

void rd_card_close(struct rd_card *card)
{
	rd_link_release(card->link);
	mutex_destroy(&card->lock);
}

/*
 * The first drive decides the kind of cable; -EXDEV if it was another. If the
 * card itself is at fault, card->problem says how.
 */
int rd_card_claim(struct rd_card *card, enum rd_cable cable, unsigned long units)
{
	int err = 0;

	mutex_lock(&card->lock);
	card->problem[0] = '\0';
	if (!card->claimed_units)
		err = rd_card_connect(card, cable);
	else if (card->cable != cable)
		err = -EXDEV;
	else if (card->claimed_units & units)
		err = -EADDRINUSE;
	if (!err)
		card->claimed_units |= units;
	mutex_unlock(&card->lock);
	return err;
}

void rd_card_release(struct rd_card *card, unsigned long units)
{
	mutex_lock(&card->lock);
	card->claimed_units &= ~units;
	card->spinning_units &= ~units;
	if (!card->claimed_units)
		rd_card_disconnect(card);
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
	u64 deadline = rd_card_now(card) + limit_ns + RD_CARD_GRACE_NS;

	for (;;) {
		bool late = rd_card_now(card) > deadline;
		u32 status;
		int err = rd_card_get(card, RD_REG_STATUS, 2, &status);

		/* It may still be writing. */
		if (err == -ECOMM)
			rd_card_restore(card);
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
