// SPDX-License-Identifier: GPL-2.0
/* Loads a list of writes into the card's buffer, and has the card run it. */
#include "bus.h"

/* WRITE GATE may stay up for a revolution of a spindle that is this much slow. */
#define SLOW_SPINDLE_PERCENT	4

static int load(struct rd_card *card, const struct rd_write *write)
{
	static const u8 triggers[] = {
		[RD_TRIGGER_INDEX] = RD_RECORD_ON_INDEX,
		[RD_TRIGGER_MARK] = RD_RECORD_ON_MARK,
		[RD_TRIGGER_PATTERN] = RD_RECORD_ON_PATTERN,
	};
	const struct rd_write_record record = {
		.trigger = triggers[write->trigger] |
			   (write->ends_at_index ? RD_RECORD_ENDS_AT_INDEX : 0),
		.argument = write->trigger == RD_TRIGGER_MARK ? write->mark : write->pattern_bytes,
		.delay = cpu_to_le16(write->delay),
		.cell_bytes = cpu_to_le32(write->cell_bytes),
	};

	if (write->pattern_bytes > RD_CARD_PATTERN_BYTES)
		return -EINVAL;
	return rd_card_send(card, RD_REG_DATA_PORT, &record, sizeof(record)) ?:
	       rd_card_send(card, RD_REG_DATA_PORT, write->pattern, write->pattern_bytes) ?:
	       rd_card_send(card, RD_REG_DATA_PORT, write->cells, write->cell_bytes);
}

static int set_up(struct rd_card *card, const struct rd_channel *channel, u32 count)
{
	u32 cell = 2 * DIV_ROUND_CLOSEST(card->tick_hz, 2 * channel->cell_hz);
	u32 shift = DIV_ROUND_CLOSEST_ULL((u64)channel->precompensation_ns * card->tick_hz,
					  NSEC_PER_SEC);
	int err = rd_card_put(card, RD_REG_CELL_TICKS, 2, cell);

	if (!err)
		err = rd_card_put(card, RD_REG_PRECOMP_TICKS, 1, shift) ?:
		      rd_card_put(card, RD_REG_MARK_DELAY, 2, channel->mark_delay);
	return err ?: rd_card_load_gate(card, channel) ?:
	       rd_card_put(card, RD_REG_RECOVERY, 2, channel->recovery) ?:
	       rd_card_put(card, RD_REG_WRITE_COUNT, 1, count) ?:
	       rd_card_put(card, RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
}

/* -EROFS if the write jumper is out. */
int rd_card_check_jumper(struct rd_card *card)
{
	u32 status;
	int err = rd_card_get(card, RD_REG_STATUS, 2, &status);

	return err || (status & RD_STATUS_JUMPER) ? err : -EROFS;
}

/* They run in order. The card gives up on a fault, or on a trigger that does not come. */
int rd_card_write(struct rd_card *card, const struct rd_channel *channel,
		  const struct rd_write *writes, u32 count, u32 revolution_us)
{
	u64 limit_ns = 3ULL * count * revolution_us * NSEC_PER_USEC;
	u32 i;
	int err;

	lockdep_assert_held(&card->lock);
	err = rd_card_put(card, RD_REG_DURATION_US, 4,
			  revolution_us * (100 + SLOW_SPINDLE_PERCENT) / 100) ?:
	      set_up(card, channel, count);
	for (i = 0; i < count && !err; i++)
		err = load(card, &writes[i]);
	if (!err)
		err = rd_card_put(card, RD_REG_ARM, 1, RD_ARM_KEY) ?:
		      rd_card_put(card, RD_REG_COMMAND, 1, RD_COMMAND_WRITE);
	if (err)
		return err;
	return rd_card_finish(card, RD_STATUS_WRITING, limit_ns);
}
