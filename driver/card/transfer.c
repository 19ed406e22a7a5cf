// SPDX-License-Identifier: GPL-2.0
/* Transfers to and from the card. No link is trusted, so each is compared with its CHECK. */
#include <linux/crc32.h>
#include <linux/export.h>
#include <linux/ktime.h>
#include <linux/sched.h>

#include "card.h"

/* This is a small share of a revolution, and far inside RD_CARD_SILENCE_US. */
#define POLL_NS		(500 * NSEC_PER_USEC)

/**
 * rd_link_sleep() - rd_host_sleep() for a link, which sees nothing of the port layer
 * @ns: the least time
 *
 * Context: Sleeps.
 */
void rd_link_sleep(u64 ns)
{
	rd_host_sleep(ns);
}
EXPORT_SYMBOL_GPL(rd_link_sleep);

u64 rd_card_now(struct rd_card *card)
{
	return card->link.ops->now ? card->link.ops->now(card->link.context) : ktime_get_ns();
}

void rd_card_wait(struct rd_card *card, u64 ns)
{
	if (card->link.ops->wait)
		card->link.ops->wait(card->link.context, ns);
	else
		rd_host_sleep(ns);
}

/* Returns -EILSEQ if the card has seen other bytes than these. */
static int verify(struct rd_card *card, u8 reg, const void *bytes, size_t count)
{
	__le32 check;

	cond_resched();
	if (card->link.ops->read(card->link.context, RD_REG_CHECK, &check, sizeof(check)))
		return -ENOLINK;
	if (le32_to_cpu(check) == crc32_le(crc32_le(~0, &reg, 1), bytes, count))
		return 0;
	card->port->link_errors++;
	return -EILSEQ;
}

/*
 * Only the data and mark ports take more than RD_LINK_MIN_BYTES, so all pieces have
 * one address. A link's own errors could be taken for a drive's, so all become -ENOLINK.
 */
int rd_card_read_once(struct rd_card *card, u8 reg, void *buffer, size_t count)
{
	const struct rd_link *link = &card->link;
	size_t piece;
	int err = 0;
	u8 *bytes;

	for (bytes = buffer; count && !err; bytes += piece, count -= piece) {
		piece = min(count, link->max_bytes);
		if (READ_ONCE(link->gone) || link->ops->read(link->context, reg, bytes, piece))
			return -ENOLINK;
		err = verify(card, reg, bytes, piece);
	}
	return err;
}

static int write_once(struct rd_card *card, u8 reg, const void *buffer, size_t count)
{
	const struct rd_link *link = &card->link;
	const u8 *bytes;
	size_t piece;
	int err = 0;

	for (bytes = buffer; count && !err; bytes += piece, count -= piece) {
		piece = min(count, link->max_bytes);
		if (READ_ONCE(link->gone) || link->ops->write(link->context, reg, bytes, piece))
			return -ENOLINK;
		err = verify(card, reg, bytes, piece);
	}
	return err;
}

static int write_list_once(struct rd_card *card, const struct rd_register_write *list, size_t count)
{
	int err = 0;

	for (; count && !err; count--, list++) {
		__le32 raw = cpu_to_le32(list->value);

		err = write_once(card, list->reg, &raw, list->bytes);
	}
	return err;
}

/* A garbled read is repeated, so this is not for the ports, which give each byte only once. */
int rd_card_get(struct rd_card *card, u8 reg, size_t bytes, u32 *value)
{
	int try, err = -EILSEQ;
	__le32 raw = 0;

	for (try = 0; try < RD_LINK_TRIES && err == -EILSEQ; try++)
		err = rd_card_read_once(card, reg, &raw, bytes);
	*value = err ? 0 : le32_to_cpu(raw);
	return err == -EILSEQ ? -ECOMM : err;
}

/*
 * Stops the card, and gives it card->lines and card->cable. The lines go first,
 * so that enabling the outputs asserts no others.
 */
int rd_card_restore(struct rd_card *card)
{
	const struct rd_register_write list[] = {
		{ RD_REG_COMMAND, 1, RD_COMMAND_STOP },
		{ RD_REG_OUT, 4, card->lines },
		{ RD_REG_MAGIC, 4, RD_CARD_MAGIC },
		{ RD_REG_CABLE, 1, card->cable },
	};
	int try, err = -EILSEQ;

	card->capture_ends = 0;
	for (try = 0; try < RD_LINK_TRIES && err == -EILSEQ; try++)
		err = write_list_once(card, list, ARRAY_SIZE(list));
	rd_card_wait(card, RD_CARD_LINE_LATENCY_NS);
	return err == -EILSEQ ? -ECOMM : err;
}

/* A garbled write may have gone to any register and had its effect, so it is not repeated. */
static int end_write(struct rd_card *card, int err)
{
	if (err != -EILSEQ)
		return err;
	rd_card_restore(card);
	return -ECOMM;
}

int rd_card_send(struct rd_card *card, u8 reg, const void *buffer, size_t count)
{
	return end_write(card, write_once(card, reg, buffer, count));
}

int rd_card_put_list(struct rd_card *card, const struct rd_register_write *list, size_t count)
{
	return end_write(card, write_list_once(card, list, count));
}

int rd_card_put(struct rd_card *card, u8 reg, size_t bytes, u32 value)
{
	return rd_card_put_list(card, &(struct rd_register_write) { reg, bytes, value }, 1);
}

/* Waits for a bit of STATUS to clear. If it does not, the card is stopped, with -ETIME. */
int rd_card_finish(struct rd_card *card, u32 activity, u64 limit_ns)
{
	u64 polled = rd_card_now(card), deadline = polled + limit_ns + RD_CARD_GRACE_NS;
	int err;

	card->fell_silent = false;
	for (;;) {
		u64 now = rd_card_now(card);
		bool late = now > deadline;
		u32 status;

		err = rd_card_get(card, RD_REG_STATUS, 2, &status);
		if (rd_card_now(card) - polled >= RD_CARD_SILENCE_US * NSEC_PER_USEC)
			card->fell_silent = true;
		polled = now;
		/* The card may still be writing. */
		if (err == -ECOMM)
			rd_card_restore(card);
		if (err || !(status & activity))
			return err;
		if (late)
			break;
		rd_card_wait(card, POLL_NS);
	}
	err = rd_card_put(card, RD_REG_COMMAND, 1, RD_COMMAND_STOP);
	if (err)
		return err;
	return -ETIME;
}

int rd_card_stop_capture(struct rd_card *card)
{
	if (!card->capture_ends)
		return 0;
	card->capture_ends = 0;
	return rd_card_put(card, RD_REG_COMMAND, 1, RD_COMMAND_STOP);
}
