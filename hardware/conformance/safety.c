// SPDX-License-Identifier: GPL-2.0
/* What keeps the outputs off and WRITE GATE down. */
#include "../bench/wire.h"
#include "suite.h"

#define CELL_BYTE_NS	800

static u8 cells[60000];

/* A record of @claimed bytes from the index, of which @given are there. */
static void load_write(u32 claimed, u32 given)
{
	start_drive(RD_CABLE_ST506);
	put(RD_REG_DURATION_US, 4, 1000000);
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	load_record(RD_RECORD_ON_INDEX, 0, 0, NULL, NULL, claimed);
	card->write(RD_REG_DATA_PORT, memset(cells, 0xaa, given), given);
	/* Enabling the cable makes an edge on INDEX, and the next must not pass for its bounce. */
	card->wait(MS);
	wait_for_angle(-100 * US);
}

static u64 written_ns(void)
{
	const struct sim_surface *surface = sim_surface_under_head(card->drive);

	return surface->transition_count * (CELL_BYTE_NS / 4ULL);
}

static u32 abandoned(void)
{
	return finish(RD_STATUS_WRITING) & RD_STATUS_ABANDONED;
}

static void a_write_needs_arming(void)
{
	load_write(100, 100);
	put(RD_REG_WRITE_COUNT, 1, 1);
	put(RD_REG_COMMAND, 1, RD_COMMAND_WRITE);
	put(RD_REG_ARM, 1, RD_ARM_KEY ^ 1);
	put(RD_REG_COMMAND, 1, RD_COMMAND_WRITE);
	put(RD_REG_ARM, 1, RD_ARM_KEY);
	put(RD_REG_COMMAND, 1, RD_COMMAND_STOP);
	put(RD_REG_COMMAND, 1, RD_COMMAND_WRITE);
	card->wait(MS);
	EXPECT(written_ns(), 0);
	start_writes(1);
	EXPECT(abandoned(), 0);
	EXPECT(written_ns(), 100 * CELL_BYTE_NS);
}

static void a_write_needs_the_jumper(void)
{
	card->set_board(false, false);
	load_write(100, 100);
	EXPECT(get(RD_REG_STATUS, 2) & RD_STATUS_JUMPER, 0);
	start_writes(1);
	EXPECT(abandoned(), RD_STATUS_ABANDONED);
	card->wait(MS);
	EXPECT(written_ns(), 0);
}

static void an_underrun_ends_a_write(void)
{
	load_write(1000, 100);
	start_writes(1);
	EXPECT(abandoned(), RD_STATUS_ABANDONED);
	EXPECT(written_ns(), 100 * CELL_BYTE_NS);
}

static void the_duration_ends_a_write(void)
{
	load_write(1000, 1000);
	put(RD_REG_DURATION_US, 4, 300);
	start_writes(1);
	EXPECT(abandoned(), RD_STATUS_ABANDONED);
	EXPECT_WITHIN(written_ns(), 298 * US, 301 * US);
}

static void a_revolution_ends_a_write(void)
{
	load_write(sizeof(cells), sizeof(cells));
	start_writes(1);
	EXPECT(abandoned(), RD_STATUS_ABANDONED);
	EXPECT_WITHIN(board.gate_fell_at - board.gate_rose_at, card->drive->revolution_ns - US,
		      card->drive->revolution_ns + US);
}

/* Returns once WRITE GATE has been up for a while. */
static void get_writing(void)
{
	load_write(1000, 1000);
	start_writes(1);
	card->wait(200 * US);
	EXPECT(board.pins.write_gate_n, 0);
}

static void a_fault_ends_a_write(void)
{
	get_writing();
	card->drive->st506.fault = true;
	card->wait(RD_CARD_LINE_LATENCY_NS);
	EXPECT(board.pins.write_gate_n, 1);
	EXPECT(abandoned(), RD_STATUS_ABANDONED);
	/* The bench hands a write to the drive as it ends, when the fault is already there. */
	card->drive->violations = 0;
}

static void pulling_the_jumper_ends_a_write(void)
{
	get_writing();
	card->set_board(false, false);
	EXPECT(board.pins.write_gate_n, 1);
}

/* At a floppy's rate, the cells and DURATION_US would last much longer. */
static void silence_ends_a_write(void)
{
	u64 spoke;
	u32 i;

	start_drive(RD_CABLE_ST506);
	put(RD_REG_DURATION_US, 4, 1000000);
	put(RD_REG_CELL_TICKS, 2, 100);
	put(RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	for (i = 0; i < 4; i++)
		load_record(RD_RECORD_ON_INDEX, 0, 0, NULL, memset(cells, 0xaa, 2000), 2000);
	wait_for_angle(-5 * MS);
	start_writes(4);
	spoke = card->now();
	card->wait(2 * RD_CARD_SILENCE_US * US);
	EXPECT(board.write_gates, 3);
	EXPECT_WITHIN(board.gate_fell_at - spoke, (RD_CARD_SILENCE_US - 10) * US,
		      (RD_CARD_SILENCE_US + 10) * US);
	EXPECT(abandoned(), RD_STATUS_ABANDONED);
}

static bool any_output(void)
{
	const struct pins *pins = &board.pins;

	return !pins->chain_enable_n || pins->step || pins->read_gate || !pins->write_gate_n;
}

/* The shift registers wake up with every line set, which must never show. */
static void each_cable_enables_its_adapter_alone(void)
{
	enum rd_cable cable;
	u32 i, seen;

	for (cable = RD_CABLE_PRIAM; cable <= RD_CABLE_LOOPBACK + 1; cable++) {
		set_cable(cable);
		for (i = 0, seen = 0; i < RD_CARD_LINE_LATENCY_NS; i += BENCH_STEP_NS) {
			board_run(BENCH_STEP_NS);
			seen |= board.cable.outputs;
		}
		EXPECT(seen, cable < RD_CABLE_LOOPBACK ? BIT(23 + cable) : 0);
		set_cable(RD_CABLE_OFF);
		board_run(US);
		EXPECT(any_output(), false);
	}
}

static void floating_host_pins_enable_nothing(void)
{
	struct rnd_state random;
	u32 i, enabled = 0;

	prandom_seed_state(&random, 1);
	for (i = 0; i < 20000; i++) {
		u32 noise = prandom_u32_state(&random);

		host_set_lines((noise & 7) | ((noise & WIRE_WRITE) ? WIRE_DRIVES_DATA : 0),
			       noise >> 8);
		board.pins.spi_cs_n = !(noise >> 16 & 63);
		board.pins.spi_sck = noise >> 22 & 1;
		board.pins.spi_mosi = noise >> 23 & 1;
		board_run(noise >> 24);
		/* Sooner or later, noise makes a whole transfer. */
		if (!(i % 16)) {
			host_set_lines(0, 0);
			board.pins.spi_cs_n = 1;
			board.pins.spi_sck = 0;
			board_run(US);
			put(noise & 0x1f, 1, noise >> 8 & 7);
			board_run(RD_CARD_LINE_LATENCY_NS);
		}
		enabled += any_output();
	}
	EXPECT(enabled, 0);
}

static void an_idle_printer_port_is_not_fought(void)
{
	get(RD_REG_MAGIC, 4);
	host_set_lines(WIRE_ADDRESS | WIRE_DRIVES_DATA, 0x55);
	board_run(10 * US);
	EXPECT(board.bus_fights, 0);
}

static void a_booting_host_turns_the_outputs_off(void)
{
	get_writing();
	host_set_lines(WIRE_ADDRESS | WIRE_STROBE | WIRE_WRITE, 0);
	board_run(US);
	EXPECT(any_output(), false);
	host_set_lines(0, 0);
	card->wait(100 * US);
	EXPECT(any_output(), false);
	/* WRITE GATE and the selection fell together. */
	card->drive->violations = 0;
}

const struct test safety_tests[] = {
	TEST(a_write_needs_arming, RD_CABLE_ST506),
	TEST(a_write_needs_the_jumper, RD_CABLE_ST506),
	TEST(an_underrun_ends_a_write, RD_CABLE_ST506),
	TEST(the_duration_ends_a_write, RD_CABLE_ST506),
	TEST(a_revolution_ends_a_write, RD_CABLE_ST506, .needs_pins = true),
	TEST(a_fault_ends_a_write, RD_CABLE_ST506, .needs_pins = true),
	TEST(pulling_the_jumper_ends_a_write, RD_CABLE_ST506, .needs_pins = true),
	TEST(silence_ends_a_write, RD_CABLE_ST506, .needs_pins = true),
	TEST(each_cable_enables_its_adapter_alone, RD_CABLE_ST506, .needs_pins = true),
	TEST(floating_host_pins_enable_nothing, RD_CABLE_ST506, .needs_pins = true),
	TEST(an_idle_printer_port_is_not_fought, RD_CABLE_ST506, .needs_pins = true),
	TEST(a_booting_host_turns_the_outputs_off, RD_CABLE_ST506, .needs_pins = true),
	{}
};
