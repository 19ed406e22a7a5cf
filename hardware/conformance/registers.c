// SPDX-License-Identifier: GPL-2.0
/* The link, the lines, the buffer and the step generator. */
#include "suite.h"

static u32 check_of(u8 reg, const void *bytes, size_t count)
{
	return crc32_le(crc32_le(~0U, &reg, 1), bytes, count);
}

static void identity(void)
{
	u8 bytes[12];

	card->read(RD_REG_MAGIC, bytes, sizeof(bytes));
	EXPECT(memcmp(bytes, "RDSK\1\0\0\0\0\341\365\5", sizeof(bytes)), 0);
	put(RD_REG_STEP_COUNT, 2, 0x1234);
	EXPECT(get(RD_REG_STEP_COUNT, 2), 0);
	EXPECT(get(RD_REG_STATUS, 2), RD_STATUS_JUMPER);
}

static void buffer_and_check(void)
{
	u8 given[1001], got[sizeof(given)];
	size_t i;

	for (i = 0; i < sizeof(given); i++)
		given[i] = i * i / 7 + 1;
	put(RD_REG_DATA_PORT, 3, 0xabcdef);
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	card->write(RD_REG_DATA_PORT, given, sizeof(given));
	EXPECT(get(RD_REG_CHECK, 4), check_of(RD_REG_DATA_PORT, given, sizeof(given)));
	EXPECT(get(RD_REG_FILL, 4), sizeof(given));

	/* No byte may be lost between two transfers. */
	card->read(RD_REG_DATA_PORT, got, 333);
	EXPECT(get(RD_REG_CHECK, 4), check_of(RD_REG_DATA_PORT, given, 333));
	card->read(RD_REG_DATA_PORT, got + 333, sizeof(got) - 333);
	EXPECT(memcmp(given, got, sizeof(got)), 0);
	EXPECT(get(RD_REG_DATA_PORT, 4), 0);
}

static bool cable_is_on(void)
{
	put(RD_REG_CABLE, 1, RD_CABLE_ST506);
	set_lines(1);
	return get(RD_REG_IN, 4) & RD_IN_ST506_SELECTED;
}

static void cable_needs_the_key(void)
{
	EXPECT(cable_is_on(), false);
	put(RD_REG_MAGIC, 4, RD_CARD_MAGIC ^ BIT(9));
	EXPECT(cable_is_on(), false);
	put(RD_REG_MAGIC, 4, RD_CARD_MAGIC);
	get(RD_REG_STATUS, 2);
	EXPECT(cable_is_on(), false);
	put(RD_REG_MAGIC, 4, RD_CARD_MAGIC);
	get(RD_REG_CHECK, 4);
	EXPECT(cable_is_on(), true);
}

static void loopback(void)
{
	u32 line;

	card->set_board(true, true);
	set_cable(RD_CABLE_LOOPBACK);
	for (line = 1; line & RD_LOOPBACK_LINES; line <<= 1) {
		set_lines(line);
		EXPECT(get(RD_REG_IN, 4), line);
	}
	EXPECT(card->drive->selected, false);
}

static void give_steps(u16 count)
{
	put(RD_REG_STEP_COUNT, 2, count);
	put(RD_REG_STEP_WIDTH_US, 2, 3);
	put(RD_REG_STEP_PERIOD_US, 2, 15);
	put(RD_REG_COMMAND, 1, RD_COMMAND_STEP);
}

static void steps(void)
{
	u64 began;

	start_drive(RD_CABLE_ST506);
	set_lines(1 | RD_OUT_ST506_INWARD);
	give_steps(0);
	finish(RD_STATUS_STEPPING);
	EXPECT(card->drive->cylinder, 0);

	give_steps(40);
	began = card->now();
	card->wait(595 * US);
	EXPECT(get(RD_REG_STATUS, 2) & RD_STATUS_STEPPING, RD_STATUS_STEPPING);
	EXPECT_WITHIN(card->drive->st506.pulse_at - began, 584 * US, 587 * US);
	card->wait(10 * US);
	EXPECT(get(RD_REG_STATUS, 2) & RD_STATUS_STEPPING, 0);
	EXPECT(card->drive->cylinder, 40);

	card->wait(100 * MS);
	give_steps(40);
	card->wait(67 * US);
	put(RD_REG_COMMAND, 1, RD_COMMAND_STOP);
	card->wait(MS);
	EXPECT(card->drive->cylinder, 45);
}

const struct test register_tests[] = {
	TEST(identity, RD_CABLE_ST506),
	TEST(buffer_and_check, RD_CABLE_ST506),
	TEST(cable_needs_the_key, RD_CABLE_ST506),
	TEST(loopback, RD_CABLE_ST506),
	TEST(steps, RD_CABLE_ST506),
	{}
};
