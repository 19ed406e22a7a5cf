// SPDX-License-Identifier: GPL-2.0
// The gateware's top level, with its tri-state pins split up, since C has no value for z.
module pads (
	input clk,

	input host_drives_data,
	input [7:0] host_data_in,
	output [7:0] host_data_out,
	output host_data_driven,
	input host_address_n,
	input host_strobe_n,
	input host_write_n,
	output host_wait,
	input spi_sck,
	input spi_cs_n,
	input spi_mosi,
	output spi_miso,
	output spi_miso_driven,

	output chain_clock,
	output chain_out,
	input chain_in,
	output chain_latch_n,
	output chain_enable_n,

	output step,
	output read_gate,
	output write_gate_n,
	output write_data,
	input read_data,
	input bit_clock,
	input index,
	input sector,
	input jumper_n,
	output busy_n
);
	wire [7:0] host_data;
	wire miso;

	retrodisk fpga(.spi_miso(miso), .*);

	assign host_data = host_drives_data ? host_data_in : 8'bz;
	assign host_data_out = host_data;
	// While the host drives the pins, they cannot show whether the card does too.
	assign host_data_driven = host_drives_data ? fpga.host_data_driven : host_data !== 8'bz;

	assign spi_miso = miso;
	assign spi_miso_driven = miso !== 1'bz;
endmodule
