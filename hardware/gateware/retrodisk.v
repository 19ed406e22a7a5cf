// SPDX-License-Identifier: GPL-2.0
// The top of the gateware: the card, and the pins that can float.
module retrodisk (
	input clk,
	inout [7:0] host_data,
	input host_address_n,
	input host_strobe_n,
	input host_write_n,
	output host_wait,
	input spi_sck,
	input spi_cs_n,
	input spi_mosi,
	output spi_miso,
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
	wire [7:0] host_data_out;
	wire host_data_driven, miso, busy, sck, drive_clock;

	// Left alone, these two would go over local wires, whose skew nothing checks.
`ifdef SYNTHESIS
	SB_GB spi_buffer(.USER_SIGNAL_TO_GLOBAL_BUFFER(spi_sck), .GLOBAL_BUFFER_OUTPUT(sck));
	SB_GB bit_buffer(.USER_SIGNAL_TO_GLOBAL_BUFFER(bit_clock),
			 .GLOBAL_BUFFER_OUTPUT(drive_clock));
`else
	assign {sck, drive_clock} = {spi_sck, bit_clock};
`endif

	card card(.clk, .host_data_in(host_data), .host_data_out, .host_data_driven,
		.host_address_n, .host_strobe_n, .host_write_n, .host_wait, .spi_sck(sck),
		.spi_cs_n, .spi_mosi, .spi_miso(miso), .chain_clock, .chain_out, .chain_in,
		.chain_latch_n, .chain_enable_n, .step, .read_gate, .write_gate_n, .write_data,
		.read_data, .bit_clock(drive_clock), .index, .sector, .jumper_n, .busy);

	assign host_data = host_data_driven ? host_data_out : 8'bz;
	assign spi_miso = spi_cs_n ? 1'bz : miso;
	assign busy_n = !busy;
endmodule
