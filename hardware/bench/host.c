// SPDX-License-Identifier: GPL-2.0
/* The host's end of the link: bare pins, and the cycles that a port makes in hardware. */
#include "bench.h"
#include "wire.h"

#define EPP_SETUP_NS		50
#define EPP_TIMEOUT_NS		10000
/* 25 MHz. */
#define SPI_HALF_BIT_NS		20

static u8 through_cable(u8 data)
{
	return (data | board.stuck_high) & ~board.stuck_low;
}

/* A line that nothing drives is high. */
void host_set_lines(u8 lines, u8 data)
{
	board.host_lines = lines;
	board.host_data = data;
	if (board.unplugged)
		lines = 0;
	board.pins.host_address_n = !(lines & WIRE_ADDRESS);
	board.pins.host_strobe_n = !(lines & WIRE_STROBE);
	board.pins.host_write_n = !(lines & WIRE_WRITE);
	board.pins.host_drives_data = !!(lines & WIRE_DRIVES_DATA);
	board.pins.host_data_in = through_cable(lines & WIRE_DRIVES_DATA ? data : 0xff);
}

u8 host_sample(void)
{
	if (board.pins.host_data_driven && !board.unplugged)
		return through_cable(board.pins.host_data_out);
	return through_cable(board.host_lines & WIRE_DRIVES_DATA ? board.host_data : 0xff);
}

static bool await_wait(bool level)
{
	u64 deadline = board.now + EPP_TIMEOUT_NS;

	while ((board.pins.host_wait || board.unplugged) != level && board.now < deadline)
		board_run(BENCH_STEP_NS);
	return board.now < deadline;
}

/* Returns the bytes that the card answered for. */
size_t host_epp(u8 cycle, u8 *bytes, size_t count)
{
	u8 idle = cycle & WIRE_WRITE ? WIRE_WRITE | WIRE_DRIVES_DATA : 0;
	bool answered;
	size_t done;

	for (done = 0; done < count && await_wait(false); done++) {
		host_set_lines(idle, bytes[done]);
		board_run(EPP_SETUP_NS);
		host_set_lines(idle | cycle, bytes[done]);
		answered = await_wait(true);
		if (!idle)
			bytes[done] = host_sample();
		host_set_lines(idle, bytes[done]);
		board_run(EPP_SETUP_NS);
		if (!answered)
			break;
	}
	host_set_lines(0, 0);
	return done;
}

void host_spi_select(bool selected)
{
	board_run(SPI_HALF_BIT_NS);
	board.pins.spi_cs_n = !selected || board.unplugged;
	board_run(SPI_HALF_BIT_NS);
}

/* With no pause between bytes, which is the hardest for the card. */
void host_spi(u8 *bytes, size_t count)
{
	struct pins *pins = &board.pins;
	unsigned int bit;

	for (; count--; bytes++) {
		for (bit = 0; bit < 8; bit++) {
			pins->spi_mosi = *bytes >> 7;
			board_run(SPI_HALF_BIT_NS);
			*bytes = *bytes << 1 | (!pins->spi_miso_driven || pins->spi_miso);
			pins->spi_sck = 1;
			board_run(SPI_HALF_BIT_NS);
			pins->spi_sck = 0;
		}
	}
}
