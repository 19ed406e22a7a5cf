// SPDX-License-Identifier: GPL-2.0
/* Transfers, each compared with the card's CHECK, so that no link is trusted. */
#include <linux/crc32.h>
#include <linux/sched.h>

#include "bus.h"

/* -EILSEQ if the card has seen other bytes than these. */
static int verify(struct rd_card *card, u8 reg, const void *bytes, size_t count)
{
	__le32 check;
	int err = rd_link_read(card->link, RD_REG_CHECK, &check, sizeof(check));

	if (err || le32_to_cpu(check) == crc32_le(crc32_le(~0, &reg, 1), bytes, count))
		return err;
	card->link_errors++;
	return -EILSEQ;
}

/* Only a port takes more than RD_LINK_MIN_BYTES, so the address stays. */
int rd_card_read_once(struct rd_card *card, u8 reg, void *buffer, size_t count)
{
	u8 *bytes = buffer;
	size_t done, piece;
	int err = 0;

	for (done = 0; done < count && !err; done += piece) {
		piece = min(count - done, rd_link_max_bytes(card->link));
		err = rd_link_read(card->link, reg, bytes + done, piece) ?:
		      verify(card, reg, bytes + done, piece);
		cond_resched();
	}
	return err;
}

static int write_once(struct rd_card *card, u8 reg, const void *buffer, size_t count)
{
	const u8 *bytes = buffer;
	size_t done, piece;
	int err = 0;

	for (done = 0; done < count && !err; done += piece) {
		piece = min(count - done, rd_link_max_bytes(card->link));
		err = rd_link_write(card->link, reg, bytes + done, piece) ?:
		      verify(card, reg, bytes + done, piece);
		cond_resched();
	}
	return err;
}

/* Not for a port, which gives each byte only once. */
int rd_card_get(struct rd_card *card, u8 reg, size_t bytes, u32 *value)
{
	int try, err = -EILSEQ;
	__le32 raw = 0;

	for (try = 0; try < RD_LINK_TRIES && err == -EILSEQ; try++)
		err = rd_card_read_once(card, reg, &raw, bytes);
	*value = le32_to_cpu(raw);
	return err == -EILSEQ ? -ECOMM : err;
}

/*
 * Stops the card, and gives it card->lines and card->cable. The lines go first,
 * so that enabling the outputs asserts no others.
 */
int rd_card_restore(struct rd_card *card)
{
	const __le32 lines = cpu_to_le32(card->lines), magic = cpu_to_le32(RD_CARD_MAGIC);
	const u8 stop = RD_COMMAND_STOP, cable = card->cable;
	int try, err = card->is_adapter ? 0 : -EILSEQ;

	for (try = 0; try < RD_LINK_TRIES && err == -EILSEQ; try++)
		err = write_once(card, RD_REG_COMMAND, &stop, sizeof(stop)) ?:
		      write_once(card, RD_REG_OUT, &lines, sizeof(lines)) ?:
		      write_once(card, RD_REG_MAGIC, &magic, sizeof(magic)) ?:
		      write_once(card, RD_REG_CABLE, &cable, sizeof(cable));
	card->in_doubt = err;
	rd_card_wait(card, RD_CARD_LINE_LATENCY_NS);
	return err == -EILSEQ ? -ECOMM : err;
}

/* A garbled write may have gone to any register and had its effect, so it is not repeated. */
int rd_card_send(struct rd_card *card, u8 reg, const void *buffer, size_t count)
{
	int err = write_once(card, reg, buffer, count);

	if (err != -EILSEQ)
		return err;
	rd_card_restore(card);
	return -ECOMM;
}

int rd_card_put(struct rd_card *card, u8 reg, size_t bytes, u32 value)
{
	__le32 raw = cpu_to_le32(value);

	return rd_card_send(card, reg, &raw, bytes);
}
