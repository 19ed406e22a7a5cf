// SPDX-License-Identifier: GPL-2.0
/* Opens the link, and finds out whether a card that we can drive is on it. */
#include <linux/kernel.h>

#include "bus.h"

#define NO_CARD	"no card answers: check its power, its bitstream and the link cable"

static __printf(3, 4) int refuse(struct rd_card *card, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vscnprintf(card->problem, sizeof(card->problem), format, args);
	va_end(args);
	return err;
}

/* The card inverts its answer, so a bus that merely keeps its charge fails too. */
static int check_data_lines(struct rd_card *card)
{
	unsigned long stuck;
	u8 ones, zeros;
	int err;

	err = rd_link_echo(card->link, 0xff, &zeros) ?: rd_link_echo(card->link, 0, &ones);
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

/* Unchecked, since a card of another version may have no CHECK. */
static int check_version(struct rd_card *card)
{
	u8 raw[RD_REG_VERSION + 1];
	u32 magic;
	int try;

	for (try = 0; try < RD_LINK_TRIES; try++) {
		if (rd_link_read(card->link, RD_REG_MAGIC, raw, sizeof(raw)))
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
	int err = rd_link_open(card->link);

	if (err == -EBUSY)
		return refuse(card, err, "another driver is using %s", card->name);
	if (err == -EOPNOTSUPP)
		return refuse(card, err,
			      "%s cannot read data; set it to EPP or bidirectional in the computer's firmware",
			      card->name);
	return err ? refuse(card, err, RD_LINK_GONE_TEXT) : 0;
}

/* On failure the link is closed again, and card->problem says why. */
int rd_card_connect(struct rd_card *card, enum rd_cable cable)
{
	int err;

	if (card->is_adapter) {
		card->cable = cable;
		return cable == RD_CABLE_SHUGART ? open_link(card) :
		       refuse(card, -EINVAL, "%s is a floppy adapter, and no card", card->name);
	}
	err = open_link(card) ?: check_data_lines(card) ?: check_version(card);
	if (!err) {
		card->cable = cable;
		card->lines = 0;
		err = rd_card_get(card, RD_REG_TICK_HZ, 4, &card->tick_hz) ?: rd_card_restore(card);
		if (err)
			refuse(card, err, RD_GARBLED_TEXT);
		else if (!card->tick_hz)
			err = refuse(card, -EIO, "the card gives no rate for its clock");
	}
	if (err)
		rd_link_close(card->link);
	return err;
}

void rd_card_disconnect(struct rd_card *card)
{
	card->cable = RD_CABLE_OFF;
	card->lines = 0;
	rd_card_restore(card);
	rd_link_close(card->link);
}
