// SPDX-License-Identifier: GPL-2.0
/* The simulator's card, and the gateware through each of its host ports at full speed. */
#include "../bench/wire.h"
#include "suite.h"

#define STROBE_NS	150
#define RECOVERY_NS	300
#define SPI_READ	0x80

static struct sim_card simulated;

static void simulated_power_on(const char *model, const char *path)
{
	static struct file medium;

	sim_card_power_off(&simulated);
	sim_medium_remove(simulated.drives);
	memset(&simulated, 0, sizeof(simulated));
	if (bench_insert(simulated.drives, &medium, model, path) ||
	    sim_card_power_on(&simulated, "simulated"))
		abort();
}

static void simulated_set_board(bool jumper, bool loopback_plug)
{
	simulated.jumper_open = !jumper;
	simulated.loopback_plug = loopback_plug;
}

static void simulated_read(u8 reg, void *bytes, size_t count)
{
	EXPECT(sim_link_ops.read(&simulated, reg, bytes, count), 0);
}

static void simulated_write(u8 reg, const void *bytes, size_t count)
{
	EXPECT(sim_link_ops.write(&simulated, reg, bytes, count), 0);
}

static u64 simulated_now(void)
{
	return simulated.now;
}

static void simulated_wait(u64 ns)
{
	sim_link_ops.wait(&simulated, ns);
	sim_card_catch_up(&simulated);
}

static void gateware_with_drive(const char *model, const char *path)
{
	board_power_on();
	if (cable_plug(&board.cable, board.now, model, path))
		abort();
	board_run(US);
}

static void gateware_set_board(bool jumper, bool loopback_plug)
{
	board.pins.jumper_n = !jumper;
	board.loopback_plug = loopback_plug;
	board_run(US);
}

static u64 gateware_now(void)
{
	return board.now;
}

static void gateware_wait(u64 ns)
{
	board_run_until(board.now + ns);
}

/* With the least times that a host that ignores WAIT may keep. */
static u8 strobe(u8 idle, u8 line, u8 byte)
{
	host_set_lines(idle, byte);
	board_run(BENCH_STEP_NS);
	host_set_lines(idle | line, byte);
	board_run(STROBE_NS);
	byte = host_sample();
	host_set_lines(idle, byte);
	board_run(RECOVERY_NS - BENCH_STEP_NS);
	return byte;
}

static void strobed_read(u8 reg, void *bytes, size_t count)
{
	u8 *next = bytes;

	strobe(WIRE_WRITE | WIRE_DRIVES_DATA, WIRE_ADDRESS, reg);
	while (count--)
		*next++ = strobe(0, WIRE_STROBE, 0);
}

static void strobed_write(u8 reg, const void *bytes, size_t count)
{
	const u8 *next = bytes;

	strobe(WIRE_WRITE | WIRE_DRIVES_DATA, WIRE_ADDRESS, reg);
	while (count--)
		strobe(WIRE_WRITE | WIRE_DRIVES_DATA, WIRE_STROBE, *next++);
}

static void spi_read(u8 reg, void *bytes, size_t count)
{
	u8 start[] = { reg | SPI_READ, 0 };

	host_spi_select(true);
	host_spi(start, sizeof(start));
	host_spi(memset(bytes, 0, count), count);
	host_spi_select(false);
}

static void spi_write(u8 reg, const void *bytes, size_t count)
{
	const u8 *next = bytes;

	host_spi_select(true);
	host_spi(&reg, 1);
	while (count--)
		host_spi(&(u8){ *next++ }, 1);
	host_spi_select(false);
}

const struct target targets[] = {
	{
		"simulator", false, simulated_power_on, simulated_set_board, simulated_read,
		simulated_write, simulated_now, simulated_wait, simulated.drives,
	}, {
		"gateware, strobed", true, gateware_with_drive, gateware_set_board, strobed_read,
		strobed_write, gateware_now, gateware_wait, &board.cable.drive,
	}, {
		"gateware, SPI", true, gateware_with_drive, gateware_set_board, spi_read,
		spi_write, gateware_now, gateware_wait, &board.cable.drive,
	},
	{}
};
