// SPDX-License-Identifier: GPL-2.0
/* Runs a capture, and empties the card's buffer while it fills. */
#include <linux/bitfield.h>

#include "card.h"

#define POLL_NS		NSEC_PER_MSEC
#define LAST_POLL_NS	(20 * NSEC_PER_USEC)
#define BACKLOG_BYTES	SZ_8K

static_assert(RD_GATE_FIELDS == RD_GATE_LIST_FIELDS);
static_assert(RD_MAX_PATTERN_BYTES == RD_CARD_PATTERN_BYTES);
static_assert(RD_SAMPLING_FALLING_EDGE == RD_CARD_FALLING_EDGE);
static_assert(RD_SAMPLING_INVERTED == RD_CARD_INVERTED);

/* These are the registers from RD_REG_STATUS on. One read gives a consistent set. */
struct progress {
	__le16 status;
	__le16 mark_count;
	__le32 fill;
};

static int load_gate_list(struct rd_card *card, u8 reg, const struct rd_gate_list *list)
{
	u8 raw[RD_GATE_LIST_BYTES];
	unsigned int i;

	put_unaligned_le16(list->lead, raw + RD_GATE_LEAD);
	for (i = 0; i < RD_GATE_FIELDS; i++) {
		put_unaligned_le16(list->fields[i].hunt, raw + RD_GATE_HUNT(i));
		put_unaligned_le16(list->fields[i].length, raw + RD_GATE_LENGTH(i));
		put_unaligned_le16(list->fields[i].pause, raw + RD_GATE_PAUSE(i));
	}
	return rd_card_send(card, reg, raw, sizeof(raw));
}

int rd_card_load_gate(struct rd_card *card, const struct rd_channel *channel)
{
	int err;

	if (channel->signal != RD_SIGNAL_NRZ)
		return 0;
	err = rd_card_put(card, RD_REG_GATE_LOCK, 2, channel->lock);
	if (!err)
		err = rd_card_put(card, RD_REG_MARK_DELAY, 2, channel->gate->mark_delay);
	if (!err)
		err = rd_card_put(card, RD_REG_SAMPLING, 1, channel->gate->sampling);
	if (!err)
		err = load_gate_list(card, RD_REG_GATE_INDEX, &channel->gate->index);
	if (!err)
		err = load_gate_list(card, RD_REG_GATE_SECTOR, &channel->gate->sector);
	return err;
}

/* Reads the card's buffer out until the capture ends, or until @capture is full. */
static int drain(struct rd_unit *unit, struct rd_steps *steps_after, struct rd_capture *capture,
		 u32 *bytes, u32 *mark_count)
{
	struct rd_card *card = unit->port->context;
	const u64 end = card->capture_ends;

	for (;;) {
		u64 now, next, polled = rd_card_now(card);
		struct progress progress;
		bool ended;
		u32 fill;
		int err;

		err = rd_card_read_once(card, RD_REG_STATUS, &progress, sizeof(progress));
		if (err)
			return err;
		fill = min(le32_to_cpu(progress.fill), capture->size);
		ended = !(le16_to_cpu(progress.status) & RD_STATUS_CAPTURING);
		if (steps_after && fill > *bytes + BACKLOG_BYTES) {
			/* Short pieces let the end of the capture be noticed in time. */
			steps_after->started = ended;
			if (ended)
				err = rd_card_step(unit, steps_after);
			else
				fill = *bytes + BACKLOG_BYTES;
			if (err)
				return err;
		}
		if (fill > *bytes) {
			err = rd_card_read_once(card, RD_REG_DATA_PORT, capture->data + *bytes,
						fill - *bytes);
			if (err)
				return err;
			*bytes = fill;
		}
		*mark_count = le16_to_cpu(progress.mark_count);

		if (ended || fill == capture->size)
			return 0;
		if (polled > end + RD_CARD_GRACE_NS)
			return -ETIME;
		/* Time spent in reading counts, so a slow link never stands idle. */
		next = polled < end ? min(end, polled + POLL_NS) : polled + LAST_POLL_NS;
		now = rd_card_now(card);
		if (now < next)
			rd_card_wait(card, next - now);
	}
}

static int read_marks(struct rd_card *card, u32 count, struct rd_capture *capture)
{
	__le32 raw[32];

	count = min_t(u32, count, RD_MAX_MARKS);
	while (capture->mark_count < count) {
		u32 i, batch = min_t(u32, count - capture->mark_count, ARRAY_SIZE(raw));
		int err = rd_card_read_once(card, RD_REG_MARK_PORT, raw, batch * sizeof(*raw));

		if (err)
			return err;
		for (i = 0; i < batch; i++) {
			struct rd_mark *mark = &capture->marks[capture->mark_count++];

			mark->position = FIELD_GET(RD_MARK_POSITION, le32_to_cpu(raw[i]));
			mark->index = FIELD_GET(RD_MARK_INDEX, le32_to_cpu(raw[i]));
		}
	}
	return 0;
}

int rd_card_start_capture(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us)
{
	const struct rd_register_write start[] = {
		{ RD_REG_DURATION_US, 4, duration_us },
		{ RD_REG_COMMAND, 1, RD_COMMAND_CAPTURE },
	};
	struct rd_card *card = unit->port->context;
	int err = rd_card_load_gate(card, channel);

	if (!err)
		err = rd_card_put_list(card, start, ARRAY_SIZE(start));
	if (!err)
		card->capture_ends = rd_card_now(card) + (u64)duration_us * NSEC_PER_USEC;
	return err;
}

static int capture_once(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us,
			struct rd_capture *capture)
{
	struct rd_card *card = unit->port->context;
	bool flux = channel->signal == RD_SIGNAL_FLUX;
	u32 bytes = 0, mark_count = 0;
	int err = 0, stop_err;

	capture->signal = channel->signal;
	capture->clock_hz = flux ? card->tick_hz : channel->cell_hz;
	capture->length = 0;
	capture->mark_count = 0;

	if (!card->capture_ends)
		err = rd_card_start_capture(unit, channel, duration_us);
	if (!err)
		err = drain(unit, channel->steps_after, capture, &bytes, &mark_count);
	stop_err = rd_card_stop_capture(card);
	if (stop_err)
		return stop_err;
	if (err)
		return err;

	capture->length = flux ? bytes : bytes * 8;
	return read_marks(card, mark_count, capture);
}

/* Any garbled read spoils a capture: with a wrong address, it may have taken data from a port. */
int rd_card_capture(struct rd_unit *unit, const struct rd_channel *channel, u32 duration_us,
		    struct rd_capture *capture)
{
	int try, err = -EILSEQ;

	for (try = 0; try < RD_LINK_TRIES && err == -EILSEQ; try++) {
		err = capture_once(unit, channel, duration_us, capture);
		/* The heads may have left the track, and only the caller can bring them back. */
		if (err == -EILSEQ && channel->steps_after)
			return -EAGAIN;
	}
	return err == -EILSEQ ? -ECOMM : err;
}
