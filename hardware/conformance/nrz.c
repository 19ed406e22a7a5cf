// SPDX-License-Identifier: GPL-2.0
/* The READ GATE lists and NRZ writes, on the first sectors of a PRIAM soft-sector track. */
#include "suite.h"

#define SECTORS		6
#define ID_AT		23
#define ID_BYTES	7
#define DATA_AT		43
#define DATA_BYTES	515
#define DATA_PREAMBLE	11
#define SMD_MARK_DELAY	(36 * 8)

static u8 track[SECTORS][PITCH];

static void fill_data(u32 seed)
{
	u32 sector, i;

	for (sector = 0; sector < SECTORS; sector++) {
		for (i = 0; i < ID_BYTES; i++)
			track[sector][ID_AT + i] = i ? sector * i : 0xf9;
		for (i = 0; i < DATA_BYTES; i++)
			track[sector][DATA_AT + i] = i ? seed + sector * 3 + i * i : 0xfd;
	}
}

static void load_gate_list(bool with_data)
{
	const u16 list[] = { 48, 200, ID_BYTES * 8, 24, 144, with_data ? DATA_BYTES * 8 : 0, 24 };

	card->write(RD_REG_GATE_SECTOR, list, sizeof(list));
}

static void set_up(enum rd_cable cable)
{
	start_drive(cable);
	put(RD_REG_GATE_LOCK, 2, 75);
	put(RD_REG_MARK_DELAY, 2, cable == RD_CABLE_SMD ? SMD_MARK_DELAY : 0);
	put(RD_REG_RECOVERY, 2, cable == RD_CABLE_SMD ? 117 : 109);
	fill_data(0);
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
}

/* All the records run within one pass of those sectors. */
static void write_in_one_pass(u8 count)
{
	u64 began;

	wait_for_angle(-100 * US);
	began = card->now();
	EXPECT(run_writes(count), 0);
	EXPECT_WITHIN(card->now() - began, 3 * MS, 4 * MS);
}

static u8 byte_at(const struct captured *captured, u32 bit)
{
	return get_unaligned_be16(captured->data + bit / 8) >> (8 - bit % 8);
}

/* Zeros from @from, and then the field, near @bit. Returns where it is. */
static u32 expect_bytes(const struct captured *captured, u32 from, u32 bit, const u8 *bytes,
			u32 count)
{
	u32 i, wrong = 0;

	while (from < bit + 32 && !(byte_at(captured, from) & 0x80))
		from++;
	EXPECT_WITHIN(from, bit - 2, bit + 12);
	for (i = 0; i < count; i++)
		wrong += byte_at(captured, from + 8 * i) != bytes[i];
	EXPECT(wrong, 0);
	return from;
}

static void expect_track(enum rd_cable cable)
{
	bool smd = cable == RD_CABLE_SMD;
	const struct captured *captured;
	u32 sector;

	load_gate_list(true);
	wait_for_angle(-100 * US);
	captured = run_capture(3500);
	EXPECT_WITHIN(captured->fill, 3640, 3650);
	EXPECT(captured->mark_count, SECTORS + 1 + !smd);
	EXPECT(captured->marks[0] & RD_MARK_INDEX, RD_MARK_INDEX);
	for (sector = 0; sector < SECTORS; sector++) {
		u32 at = (captured->marks[sector + !smd] & RD_MARK_POSITION) +
			 (smd ? SMD_MARK_DELAY : 0);
		u32 id = expect_bytes(captured, at, at + ID_AT * 8, track[sector] + ID_AT,
				      ID_BYTES);

		expect_bytes(captured, id + ID_BYTES * 8, id + (DATA_AT - ID_AT) * 8,
			     track[sector] + DATA_AT, DATA_BYTES);
	}
}

/* A write that is to be followed at once leaves a byte free. */
static void marks_trigger_writes(enum rd_cable cable)
{
	u32 sector;

	set_up(cable);
	for (sector = 0; sector < SECTORS; sector++)
		load_record(RD_RECORD_ON_MARK, sector, 0, NULL, track[sector], PITCH - 1);
	write_in_one_pass(SECTORS);
	expect_track(cable);
}

static void ids_trigger_writes(enum rd_cable cable)
{
	u32 sector;

	set_up(cable);
	load_record(RD_RECORD_ON_MARK, 0, 0, NULL, (u8 *)track, sizeof(track));
	write_in_one_pass(1);

	fill_data(1);
	load_gate_list(false);
	put(RD_REG_GATE_LOCK, 2, cable == RD_CABLE_SMD ? 67 : 75);
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	for (sector = 0; sector < SECTORS; sector++)
		load_record(RD_RECORD_ON_PATTERN, ID_BYTES, 16, track[sector] + ID_AT,
			    track[sector] + DATA_AT - DATA_PREAMBLE,
			    DATA_PREAMBLE + DATA_BYTES + 1);
	write_in_one_pass(SECTORS);
	expect_track(cable);
}

static void priam_marks_trigger_writes(void)
{
	marks_trigger_writes(RD_CABLE_PRIAM);
}

static void smd_marks_trigger_writes(void)
{
	marks_trigger_writes(RD_CABLE_SMD);
}

static void spikes_are_no_marks(void)
{
	board.spikes_on_marks = true;
	marks_trigger_writes(RD_CABLE_PRIAM);
}

static void priam_ids_trigger_writes(void)
{
	ids_trigger_writes(RD_CABLE_PRIAM);
}

static void smd_ids_trigger_writes(void)
{
	ids_trigger_writes(RD_CABLE_SMD);
}

/* Returns the bytes of the first ID that come back wrong with this value of SAMPLING. */
static u32 wrong_bytes_with(u8 sampling)
{
	const struct captured *captured;
	u32 i, at, wrong = 0;

	put(RD_REG_SAMPLING, 1, sampling);
	wait_for_angle(-100 * US);
	captured = run_capture(300);
	at = captured->marks[1] & RD_MARK_POSITION;
	while (at < (captured->fill - ID_BYTES - 1) * 8 && !(byte_at(captured, at) & 0x80))
		at++;
	for (i = 0; i < ID_BYTES; i++)
		wrong += byte_at(captured, at + 8 * i) != track[0][ID_AT + i];
	return wrong;
}

static void only_the_drives_sampling_reads(void)
{
	struct sim_knobs *knobs = &card->drive->knobs;
	u8 drives, cards;

	set_up(RD_CABLE_PRIAM);
	memset(track[0] + ID_AT + 1, 0x5a, ID_BYTES - 1);
	load_record(RD_RECORD_ON_MARK, 0, 0, NULL, track[0], PITCH - 1);
	wait_for_angle(-100 * US);
	EXPECT(run_writes(1), 0);
	load_gate_list(false);
	for (drives = 0; drives < 4; drives++) {
		knobs->clock_edge = !!(drives & RD_CARD_FALLING_EDGE);
		knobs->inverted_data = !!(drives & RD_CARD_INVERTED);
		for (cards = 0; cards < 4; cards++)
			EXPECT(!wrong_bytes_with(cards), cards == drives);
	}
}

static void ids_match_with_the_other_sampling(void)
{
	card->drive->knobs.clock_edge = 1;
	card->drive->knobs.inverted_data = 1;
	put(RD_REG_SAMPLING, 1, RD_CARD_FALLING_EDGE | RD_CARD_INVERTED);
	ids_trigger_writes(RD_CABLE_PRIAM);
}

const struct test nrz_tests[] = {
	TEST(priam_marks_trigger_writes, RD_CABLE_PRIAM),
	TEST(smd_marks_trigger_writes, RD_CABLE_SMD),
	TEST(spikes_are_no_marks, RD_CABLE_PRIAM, .needs_pins = true),
	TEST(priam_ids_trigger_writes, RD_CABLE_PRIAM),
	TEST(smd_ids_trigger_writes, RD_CABLE_SMD),
	TEST(only_the_drives_sampling_reads, RD_CABLE_PRIAM),
	TEST(ids_match_with_the_other_sampling, RD_CABLE_PRIAM),
	{}
};
