// SPDX-License-Identifier: GPL-2.0
/* Loads a list of writes into the card's buffer, and has the card run it. */
#include "card.h"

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
	int err;

	if (write->pattern_bytes > RD_CARD_PATTERN_BYTES)
		return -EINVAL;
	err = rd_card_send(card, RD_REG_DATA_PORT, &record, sizeof(record));
	if (!err)
		err = rd_card_send(card, RD_REG_DATA_PORT, write->pattern, write->pattern_bytes);
	if (!err)
		err = rd_card_send(card, RD_REG_DATA_PORT, write->cells, write->cell_bytes);
	return err;
}

int rd_card_check_writable(struct rd_unit *unit, u32 bit_rate)
{
	u32 status;
	int err = rd_card_get(unit->port->context, RD_REG_STATUS, 2, &status);

	if (err)
		return err;
	if (!(status & RD_STATUS_JUMPER))
		return rd_report(unit->log, -EROFS, "the card's write jumper is out");
	if (bit_rate > RD_CARD_MAX_NRZ_HZ)
		return rd_report(unit->log, -EROFS, "the card cannot write %u bits a second",
				 bit_rate);
	return 0;
}

static bool waits_for_an_id(const struct rd_write *writes, u32 count)
{
	while (count--)
		if (writes[count].trigger == RD_TRIGGER_PATTERN)
			return true;
	return false;
}

/*
 * What an abandoned list has left unwritten must not be taken for a flaw in the disk. Only
 * an ID that did not come is the disk's doing, and reading back shows which one it was.
 */
static int check_outcome(struct rd_unit *unit, const struct rd_write *writes, u32 count)
{
	const char *cause = "check the INDEX and SECTOR lines, and the speed of the disk";
	struct rd_card *card = unit->port->context;
	u32 status;
	int err = rd_card_get(card, RD_REG_STATUS, 2, &status);

	if (err || !(status & RD_STATUS_ABANDONED))
		return err;
	if (!(status & RD_STATUS_JUMPER))
		cause = "its write jumper is out";
	else if (card->fell_silent)
		cause = "this computer was too busy to keep in touch with it";
	else if (waits_for_an_id(writes, count))
		return 0;
	return rd_report(unit->log, -EAGAIN, "the card abandoned a write: %s", cause);
}

int rd_card_write(struct rd_unit *unit, const struct rd_channel *channel,
		  const struct rd_write *writes, u32 count, u32 revolution_us)
{
	struct rd_card *card = unit->port->context;
	const u32 half_cell = DIV_ROUND_CLOSEST(card->tick_hz, 2 * channel->cell_hz);
	const u64 shift = (u64)channel->precompensation_ns * card->tick_hz;
	const struct rd_register_write set_up[] = {
		{ RD_REG_DURATION_US, 4, revolution_us * (100 + SLOW_SPINDLE_PERCENT) / 100 },
		{ RD_REG_CELL_TICKS, 2, 2 * half_cell },
		{ RD_REG_PRECOMP_TICKS, 1, DIV_ROUND_CLOSEST_ULL(shift, NSEC_PER_SEC) },
		{ RD_REG_MARK_DELAY, 2, channel->gate ? channel->gate->mark_delay : 0 },
		{ RD_REG_RECOVERY, 2, channel->recovery },
		{ RD_REG_WRITE_COUNT, 1, count },
		{ RD_REG_COMMAND, 1, RD_COMMAND_LOAD },
	};
	static const struct rd_register_write start[] = {
		{ RD_REG_ARM, 1, RD_ARM_KEY },
		{ RD_REG_COMMAND, 1, RD_COMMAND_WRITE },
	};
	int err = rd_card_load_gate(card, channel);
	u32 i;

	if (!err)
		err = rd_card_put_list(card, set_up, ARRAY_SIZE(set_up));
	for (i = 0; i < count && !err; i++)
		err = load(card, &writes[i]);
	if (!err)
		err = rd_card_put_list(card, start, ARRAY_SIZE(start));
	if (!err)
		err = rd_card_finish(card, RD_STATUS_WRITING,
				     3ULL * count * revolution_us * NSEC_PER_USEC);
	if (err)
		return err;
	return check_outcome(unit, writes, count);
}
