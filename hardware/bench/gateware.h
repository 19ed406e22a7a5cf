/* SPDX-License-Identifier: GPL-2.0 */
/* The Verilated gateware, as C sees it. There is one. */
#ifndef BENCH_GATEWARE_H
#define BENCH_GATEWARE_H

/* Named as in pads.v. */
struct pins {
	unsigned char clk, jumper_n;
	unsigned char host_drives_data, host_data_in, host_address_n, host_strobe_n, host_write_n;
	unsigned char spi_sck, spi_cs_n, spi_mosi;
	unsigned char chain_in, read_data, bit_clock, index, sector;

	unsigned char host_data_out, host_data_driven, host_wait, spi_miso, spi_miso_driven;
	unsigned char chain_clock, chain_out, chain_latch_n, chain_enable_n;
	unsigned char step, read_gate, write_gate_n, write_data, busy_n;
};

void gateware_power_on(void);
void gateware_settle(struct pins *pins);

#endif
