// SPDX-License-Identifier: GPL-2.0
/* Opens the link, and finds out whether a card that we can drive is on it. */
#include <linux/kernel.h>

#include "card.h"

#define NO_CARD	"no card answers: check its power, its bitstream and the link cable"

static __printf(3, 4) int refuse(struct rd_card *card, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vscnprintf(card->port->problem, RD_PORT_PROBLEM_BYTES, format, args);
	va_end(args);
	return err;
}

/* The card inverts its answer, so a bus that merely keeps its charge fails too. */
static int check_data_lines(struct rd_card *card)
{
	const struct rd_link *link = &card->link;
	unsigned long stuck;
	u8 ones, zeros;
	int err;

	err = link->ops->echo ? link->ops->echo(link->context, 0xff, &zeros) : -EOPNOTSUPP;
	if (!err)
		err = link->ops->echo(link->context, 0, &ones);
	if (err == -EOPNOTSUPP)
		return 0;
	stuck = err ? 0xff : (u8)(zeros | ~ones);
	if (stuck == 0xff)
		return refuse(card, -ENXIO, NO_CARD);
	if (hweight8(stuck) == 1)
		return refuse(card, -EIO, "data line D%d of the link cable is stuck",
			      ffs(stuck) - 1);
	if (stuck)
		return refuse(card, -EIO, "data lines %*pbl of the link cable are stuck", 8,
			      &stuck);
	return 0;
}

/* This read is not verified, since a card of another version may have no CHECK. */
static int check_version(struct rd_card *card)
{
	u8 raw[RD_REG_VERSION + 1];
	u32 magic;
	int try;

	for (try = 0; try < RD_LINK_TRIES; try++) {
		if (card->link.ops->read(card->link.context, RD_REG_MAGIC, raw, sizeof(raw)))
			return refuse(card, -ENXIO, NO_CARD);
		magic = get_unaligned_le32(raw);
		if (magic == RD_CARD_MAGIC && raw[RD_REG_VERSION] == RD_CARD_VERSION)
			return 0;
	}
	if (magic != RD_CARD_MAGIC)
		return refuse(card, -ENXIO, NO_CARD " (its identity reads %#010x)", magic);
	return refuse(card, -EPROTO,
		      "the card has register map version %u, and this driver needs version %u",
		      raw[RD_REG_VERSION], RD_CARD_VERSION);
}

static int open_link(struct rd_card *card)
{
	int err = card->link.ops->open ? card->link.ops->open(card->link.context) : 0;

	if (err == -EBUSY)
		return refuse(card, err, "another driver is using %s", card->port->name);
	if (err == -EOPNOTSUPP)
		return refuse(card, err,
			      "%s cannot read data; set it to EPP or bidirectional in the computer's firmware",
			      card->port->name);
	return err ? refuse(card, err, RD_LINK_GONE_TEXT) : 0;
}

static void close_link(struct rd_card *card)
{
	if (card->link.ops->close)
		card->link.ops->close(card->link.context);
}

static int set_up(struct rd_card *card)
{
	int err = check_data_lines(card);

	if (!err)
		err = check_version(card);
	if (err)
		return err;
	card->cable = card->port->cable;
	/* The card cannot say whether it has kept a spindle turning, so it is taken to have. */
	card->lines = rd_card_lasting_lines(card->cable);
	err = rd_card_get(card, RD_REG_TICK_HZ, 4, &card->tick_hz);
	if (!err)
		err = rd_card_restore(card);
	if (err)
		return refuse(card, err, RD_GARBLED_TEXT);
	return card->tick_hz ? 0 : refuse(card, -EIO, "the card gives no rate for its clock");
}

int rd_card_open(struct rd_port *port)
{
	struct rd_card *card = port->context;
	int err;

	/* A port can be opened before rd_port_register() has returned it. */
	card->port = port;
	err = open_link(card);
	if (err)
		return err;
	err = set_up(card);
	if (err)
		close_link(card);
	return err;
}

/* A spindle that nobody has stopped keeps its lines, since a worn disk may not start twice. */
void rd_card_close(struct rd_port *port)
{
	struct rd_card *card = port->context;
	u32 lasting = rd_card_lasting_lines(card->cable);

	card->lines = (card->lines & lasting) == lasting ? lasting : 0;
	if (!card->lines)
		card->cable = RD_CABLE_OFF;
	rd_card_restore(card);
	close_link(card);
}
