// SPDX-License-Identifier: GPL-2.0
/* Capturing and writing flux, with cells of 10 ticks, or 200 on a floppy. */
#include <retrodisk/capture.h>

#include "suite.h"

/* The pattern starts as its own preamble does, and ends in zeros. */
static const u8 field[] = { 0xaa, 0xaa, 0xaa, 0xaa, 0xa9, 0x44, 0x89, 0x25, 0x12, 0x24, 0x80 };
#define PATTERN		(field + 2)
#define PATTERN_BYTES	8

/* The ticks from the index to each transition in the 200 us after it. Returns how many. */
static u32 read_transitions(u32 *ticks, u32 room)
{
	const struct captured *captured;
	u32 i, at = 0, count = 0;

	wait_for_angle(-30 * US);
	captured = run_capture(230);
	EXPECT(captured->mark_count, 1);
	EXPECT(captured->marks[0] & RD_MARK_INDEX, RD_MARK_INDEX);
	/* Silence is stored 2.54 us at a time. */
	EXPECT_WITHIN(captured->marks[0] & RD_MARK_POSITION, 9, 12);
	for (i = 0; i < captured->fill && count < room; i++) {
		at += rd_flux_ticks(captured->data[i]);
		if (captured->data[i] != RD_FLUX_SILENCE)
			ticks[count++] = at;
	}
	EXPECT_WITHIN(at, 22600, 23100);
	return count;
}

static void write_field(void)
{
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	load_record(RD_RECORD_ON_INDEX, 0, 100, NULL, field, sizeof(field));
	EXPECT(run_writes(1), 0);
}

/* Returns the transitions in @field. */
static u32 expect_field(const u32 *ticks)
{
	u32 cell, count = 0;

	for (cell = 0; cell < 8 * sizeof(field); cell++)
		if (field[cell / 8] & (0x80 >> cell % 8))
			EXPECT_WITHIN(ticks[count++] - ticks[0], cell * 10 - 1LL, cell * 10 + 1);
	return count;
}

static void flux_comes_back_as_written(void)
{
	u32 ticks[100] = {}, count;

	start_drive(RD_CABLE_ST506);
	write_field();
	count = read_transitions(ticks, ARRAY_SIZE(ticks));
	EXPECT(count, expect_field(ticks));
	/* Less the few microseconds that it takes to start a capture. */
	EXPECT_WITHIN(ticks[0], 3600, 4030);
}

static void pattern_triggers_a_write(void)
{
	static const u8 cells[] = { 0x84 };
	u32 ticks[100] = {}, count;
	u8 other[PATTERN_BYTES];

	start_drive(RD_CABLE_ST506);
	write_field();
	memcpy(other, PATTERN, sizeof(other));
	other[0] ^= 0x80;
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	load_record(RD_RECORD_ON_PATTERN, PATTERN_BYTES, 500, PATTERN, cells, sizeof(cells));
	load_record(RD_RECORD_ON_PATTERN, PATTERN_BYTES, 600, other, cells, sizeof(cells));
	EXPECT(run_writes(2), RD_STATUS_ABANDONED);

	count = read_transitions(ticks, ARRAY_SIZE(ticks));
	EXPECT(count, expect_field(ticks) + 2);
	EXPECT_WITHIN(ticks[count - 2] - ticks[0], 5780, 5850);
	EXPECT_WITHIN(ticks[count - 1] - ticks[count - 2], 49, 51);
}

/* The simulator only notes that there is some. */
static void precompensation(void)
{
	static const u8 cells[] = { 0x88, 0xa2, 0x20 };
	/* The third is written late and the fourth early, towards each other. */
	static const u32 wanted[] = { 0, 40, 81, 99, 140, 180 };
	u32 i, ticks[100] = {};

	start_drive(RD_CABLE_ST506);
	put(RD_REG_PRECOMP_TICKS, 1, 1);
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	load_record(RD_RECORD_ON_INDEX, 0, 100, NULL, cells, sizeof(cells));
	EXPECT(run_writes(1), 0);
	EXPECT(read_transitions(ticks, ARRAY_SIZE(ticks)), ARRAY_SIZE(wanted));
	for (i = 0; i < ARRAY_SIZE(wanted); i++)
		EXPECT(ticks[i] - ticks[0], wanted[i]);
}

static void overrun_leaves_no_hole(void)
{
	static u8 cells[22000];
	const struct captured *captured;
	u32 i, odd = 0;

	start_drive(RD_CABLE_ST506);
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	load_record(RD_RECORD_ON_INDEX | RD_RECORD_ENDS_AT_INDEX, 0, 0, NULL,
		    memset(cells, 0xaa, sizeof(cells)), sizeof(cells));
	EXPECT(run_writes(1), 0);

	captured = run_capture(60000);
	EXPECT(get(RD_REG_STATUS, 2) & RD_STATUS_OVERRUN, RD_STATUS_OVERRUN);
	EXPECT_WITHIN(captured->fill, RD_CARD_CAPACITY, RD_CARD_CAPACITY + 2);
	for (i = 1; i < captured->fill; i++)
		odd += captured->data[i] < 19 || captured->data[i] > 21;
	/* At the write's splice. */
	EXPECT_WITHIN(odd, 0, 2);
}

/* Until just before its first index at speed. */
static void start_floppy(void)
{
	card->drive->knobs.index_bounce_us = 30;
	set_cable(RD_CABLE_SHUGART);
	set_lines(1);
	put(RD_REG_CELL_TICKS, 2, 200);
	card->wait(2 * MS);
	wait_for_angle(-MS);
}

static u32 ticks_until(const struct captured *captured, u32 position)
{
	u32 i, ticks = 0;

	for (i = 0; i < (position & RD_MARK_POSITION); i++)
		ticks += rd_flux_ticks(captured->data[i]);
	return ticks;
}

/* A capture has the index with its bounce, and the holes 2.6 and 7.8 ms later. */
static void a_sector_hole_triggers_a_write(void)
{
	static const u8 cells[] = { 0x80 };
	const struct captured *captured;
	u32 first = 0;

	start_floppy();
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	load_record(RD_RECORD_ON_MARK, 1, 50, NULL, cells, sizeof(cells));
	EXPECT(run_writes(1), 0);

	wait_for_angle(-MS);
	captured = run_capture(10000);
	EXPECT(captured->mark_count, 4);
	EXPECT(captured->marks[0] & captured->marks[1] & RD_MARK_INDEX, RD_MARK_INDEX);
	EXPECT((captured->marks[2] | captured->marks[3]) & RD_MARK_INDEX, 0);
	while (first < captured->fill && captured->data[first] == RD_FLUX_SILENCE)
		first++;
	EXPECT_WITHIN(ticks_until(captured, first + 1) - ticks_until(captured, captured->marks[3]),
		      50 * 200, 57 * 200);
}

static void a_bouncing_index_ends_no_write(void)
{
	static u8 cells[100];
	const struct captured *captured;
	u32 i, transitions = 0;

	start_floppy();
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	load_record(RD_RECORD_ON_INDEX | RD_RECORD_ENDS_AT_INDEX, 0, 0, NULL,
		    memset(cells, 0xaa, sizeof(cells)), sizeof(cells));
	EXPECT(run_writes(1), 0);

	wait_for_angle(-MS);
	captured = run_capture(4000);
	for (i = 0; i < captured->fill; i++)
		transitions += captured->data[i] != RD_FLUX_SILENCE;
	EXPECT(transitions, 4 * sizeof(cells));
}

const struct test flux_tests[] = {
	TEST(flux_comes_back_as_written, RD_CABLE_ST506),
	TEST(pattern_triggers_a_write, RD_CABLE_ST506),
	TEST(precompensation, RD_CABLE_ST506, .needs_pins = true),
	TEST(overrun_leaves_no_hole, RD_CABLE_ST506),
	TEST(a_sector_hole_triggers_a_write, RD_CABLE_SHUGART),
	TEST(a_bouncing_index_ends_no_write, RD_CABLE_SHUGART),
	{}
};
