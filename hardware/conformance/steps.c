// SPDX-License-Identifier: GPL-2.0
/* What many tests do. None of it is the driver's code. */
#include "suite.h"

#define SEQUENCE_UP	0x01
#define LONGEST_NS	(500 * MS)

u32 get(u8 reg, size_t bytes)
{
	u32 value = 0;

	card->read(reg, &value, bytes);
	return value;
}

void put(u8 reg, size_t bytes, u32 value)
{
	card->write(reg, &value, bytes);
}

void set_cable(enum rd_cable cable)
{
	put(RD_REG_MAGIC, 4, RD_CARD_MAGIC);
	put(RD_REG_CABLE, 1, cable);
}

/* Returns once the answer can be back. */
void set_lines(u32 lines)
{
	put(RD_REG_OUT, 4, lines);
	card->wait(2 * RD_CARD_LINE_LATENCY_NS);
}

void start_drive(enum rd_cable cable)
{
	u32 command = 1 | RD_OUT_PRIAM_DRIVE_BUS | FIELD_PREP(RD_OUT_PRIAM_BUS, SEQUENCE_UP);
	u32 smd = RD_OUT_SMD_CABLE_IN | RD_OUT_SMD_PICK | RD_OUT_SMD_HOLD;

	set_cable(cable);
	if (cable == RD_CABLE_SMD) {
		set_lines(smd);
		set_lines(smd | RD_OUT_SMD_UNIT_TAG);
		set_lines(smd | RD_OUT_SMD_UNIT_TAG | RD_OUT_SMD_TAG_3);
	} else {
		set_lines(1);
	}
	if (cable == RD_CABLE_PRIAM) {
		card->wait(20 * US);
		set_lines(command);
		set_lines(command | RD_OUT_PRIAM_WR);
		set_lines(command);
		set_lines(1);
	}
	card->wait(100 * MS);
	EXPECT(get(RD_REG_IN, 4) & RD_IN_READY, RD_IN_READY);
	put(RD_REG_CELL_TICKS, 2, 10);
}

/* Returns STATUS. */
u32 finish(u32 activity)
{
	u64 deadline = card->now() + LONGEST_NS;

	do {
		card->wait(50 * US);
	} while ((get(RD_REG_STATUS, 2) & activity) && card->now() < deadline);
	EXPECT(get(RD_REG_STATUS, 2) & activity, 0);
	return get(RD_REG_STATUS, 2);
}

void wait_for_angle(s64 ns_after_index)
{
	u32 revolution = card->drive->revolution_ns;

	card->wait((2 * revolution + ns_after_index - card->now() % revolution) % revolution);
}

const struct captured *run_capture(u32 us)
{
	static struct captured captured;

	put(RD_REG_DURATION_US, 4, us);
	put(RD_REG_COMMAND, 1, RD_COMMAND_CAPTURE);
	finish(RD_STATUS_CAPTURING);
	captured.fill = min(get(RD_REG_FILL, 4), sizeof(captured.data));
	captured.mark_count = min(get(RD_REG_MARK_COUNT, 2), RD_CARD_MARKS);
	card->read(RD_REG_DATA_PORT, captured.data, captured.fill);
	card->read(RD_REG_MARK_PORT, captured.marks, captured.mark_count * sizeof(u32));
	return &captured;
}

/* With no @cells, the record is left short of them. */
void load_record(u8 trigger, u8 argument, u16 delay, const u8 *pattern, const u8 *cells, u32 bytes)
{
	const struct rd_write_record record = { trigger, argument, delay, bytes };

	card->write(RD_REG_DATA_PORT, &record, sizeof(record));
	if (pattern)
		card->write(RD_REG_DATA_PORT, pattern, argument);
	if (cells)
		card->write(RD_REG_DATA_PORT, cells, bytes);
}

void start_writes(u8 count)
{
	put(RD_REG_WRITE_COUNT, 1, count);
	put(RD_REG_ARM, 1, RD_ARM_KEY);
	put(RD_REG_COMMAND, 1, RD_COMMAND_WRITE);
}

/* Returns STATUS's bit ABANDONED. */
u32 run_writes(u8 count)
{
	put(RD_REG_DURATION_US, 4, 21000);
	start_writes(count);
	return finish(RD_STATUS_WRITING) & RD_STATUS_ABANDONED;
}
