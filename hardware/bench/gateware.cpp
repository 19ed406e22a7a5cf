// SPDX-License-Identifier: GPL-2.0
#include "Vpads.h"

extern "C" {
#include "gateware.h"
}

/* Never freed at exit, when Verilator's own context may be gone. */
static Vpads *card;

void gateware_power_on(void)
{
	delete card;
	card = new Vpads;
}

void gateware_settle(struct pins *pins)
{
	card->clk = pins->clk;
	card->jumper_n = pins->jumper_n;
	card->host_drives_data = pins->host_drives_data;
	card->host_data_in = pins->host_data_in;
	card->host_address_n = pins->host_address_n;
	card->host_strobe_n = pins->host_strobe_n;
	card->host_write_n = pins->host_write_n;
	card->spi_sck = pins->spi_sck;
	card->spi_cs_n = pins->spi_cs_n;
	card->spi_mosi = pins->spi_mosi;
	card->chain_in = pins->chain_in;
	card->read_data = pins->read_data;
	card->bit_clock = pins->bit_clock;
	card->index = pins->index;
	card->sector = pins->sector;

	card->eval();

	pins->host_data_out = card->host_data_out;
	pins->host_data_driven = card->host_data_driven;
	pins->host_wait = card->host_wait;
	pins->spi_miso = card->spi_miso;
	pins->spi_miso_driven = card->spi_miso_driven;
	pins->chain_clock = card->chain_clock;
	pins->chain_out = card->chain_out;
	pins->chain_latch_n = card->chain_latch_n;
	pins->chain_enable_n = card->chain_enable_n;
	pins->step = card->step;
	pins->read_gate = card->read_gate;
	pins->write_gate_n = card->write_gate_n;
	pins->write_data = card->write_data;
	pins->busy_n = card->busy_n;
}
