// SPDX-License-Identifier: GPL-2.0
// The register map of Documentation/card.md. Commands and ports give pulses.
module registers (
	input clk,
	input select,
	input write,
	input read,
	input [7:0] written,
	output reg [7:0] to_read = 0,
	input host_booting,

	output reg [2:0] cable = 0,
	output reg stop = 0,
	output reg start_steps = 0,
	output reg start_capture = 0,
	output reg start_load = 0,
	output reg start_writes = 0,
	output reg [26:0] out = 0,
	output reg [15:0] step_count = 0,
	output reg [15:0] step_width_us = 0,
	output reg [15:0] step_period_us = 0,
	output reg [21:0] duration_us = 0,
	// From GATE_LOCK to MARK_DELAY.
	output reg [255:0] gate_words = 0,
	output reg [7:0] write_count = 0,
	output reg [7:0] cell_cycles = 0,
	output reg [6:0] precomp_ticks = 0,
	output reg [15:0] recovery = 0,
	output reg falling_edge = 0,
	output reg inverted = 0,

	input [26:0] in,
	input [5:0] status,
	input [8:0] mark_count,
	input [24:0] fill,
	input [7:0] data_byte,
	input [7:0] mark_byte,
	output reg put_data = 0,
	output reg take_data = 0,
	output reg take_mark = 0,
	output reg [7:0] value = 0
);
	localparam [31:0] MAGIC = 32'h4b534452, VERSION = 1, TICK_HZ = 100_000_000;
	localparam [6:0] CABLE = 7'h06, CHECK = 7'h28, DATA = 7'h70, MARK = 7'h71;

	reg [6:0] address = 0;
	reg at_port = 0, selected = 0, store = 0, add = 0;

	always @(posedge clk) begin
		if (select)
			address <= written[6:0];
		else if ((store || read) && !at_port)
			address <= address + 1'b1;
		at_port <= address == DATA || address == MARK;
		selected <= select;
		store <= write;
		add <= select || write || read;
		value <= select ? {1'b0, written[6:0]} : write ? written : to_read;
		put_data <= write && address == DATA;
		take_data <= read && address == DATA;
		take_mark <= read && address == MARK;
	end

	// The address is decoded a cycle ahead, as a row and a column.
	reg [5:0] row = 0;
	reg [15:0] column = 0;
	reg [23:0] out_low = 0;
	reg [4:0] key = 0;
	reg armed = 0;
	integer i;

	function at(input [6:0] place);
		at = row[place[6:4]] && column[place[3:0]];
	endfunction

	always @(posedge clk) begin
		row <= {5'b0, write} << address[6:4];
		column <= 16'b1 << address[3:0];

		// A one moves along "key" with each right byte.
		if (selected && address != CABLE && address != CHECK)
			key <= {4'b0, address == 0};
		else if (store)
			key <= {key[3:0], 1'b0} & {at(3) && value == MAGIC[31:24],
						   at(2) && value == MAGIC[23:16],
						   at(1) && value == MAGIC[15:8],
						   at(0) && value == MAGIC[7:0], 1'b0};
		if (host_booting)
			cable <= 0;
		else if (at(CABLE) && key[4])
			cable <= |value[7:3] ? 3'b0 : value[2:0];

		stop <= host_booting || at(CABLE) && key[4] || at(7'h07) && value == 0;
		start_steps <= at(7'h07) && value == 1;
		start_capture <= at(7'h07) && value == 2;
		start_load <= at(7'h07) && value == 3;
		start_writes <= at(7'h07) && value == 4 && armed;
		if (stop || at(7'h07))
			armed <= 0;
		else if (at(7'h55))
			armed <= value == 8'ha5;
	end

	always @(posedge clk) if (store) begin
		for (i = 0; i < 3; i = i + 1)
			if (at(7'h0c + i[6:0]))
				out_low[8 * i +: 8] <= value;
		if (at(7'h0f))
			out <= {value[2:0], out_low};
		for (i = 0; i < 2; i = i + 1) begin
			if (at(7'h14 + i[6:0]))
				step_count[8 * i +: 8] <= value;
			if (at(7'h16 + i[6:0]))
				step_width_us[8 * i +: 8] <= value;
			if (at(7'h18 + i[6:0]))
				step_period_us[8 * i +: 8] <= value;
			if (at(7'h1c + i[6:0]))
				duration_us[8 * i +: 8] <= value;
			if (at(7'h56 + i[6:0]))
				recovery[8 * i +: 8] <= value;
		end
		if (at(7'h1e))
			duration_us[21:16] <= value[5:0];
		for (i = 0; i < 32; i = i + 1)
			if (at(7'h30 + i[6:0]))
				gate_words[8 * i +: 8] <= value;
		if (at(7'h50))
			write_count <= value;
		// A cycle is two ticks.
		if (at(7'h52))
			cell_cycles[6:0] <= value[7:1];
		if (at(7'h53))
			cell_cycles[7] <= value[0];
		if (at(7'h54))
			precomp_ticks <= value[6:0];
		if (at(7'h58))
			{inverted, falling_edge} <= value[1:0];
	end

	wire [31:0] check;
	reg [31:0] in_latched = 0, status_latched = 0, fill_latched = 0, word = 0;

	checksum checksum(.clk, .restart(select), .add, .data(value), .previous(check));

	always @(posedge clk) begin
		if (select) begin
			in_latched <= {5'b0, in};
			status_latched <= {7'b0, mark_count, 10'b0, status};
			fill_latched <= {7'b0, fill};
		end
		case (address[6:2])
		5'h00: word <= MAGIC;
		5'h01: word <= VERSION;
		5'h02: word <= TICK_HZ;
		5'h04: word <= in_latched;
		5'h08: word <= status_latched;
		5'h09: word <= fill_latched;
		5'h0a: word <= check;
		default: word <= 0;
		endcase
		to_read <= !at_port ? word[8 * address[1:0] +: 8] :
			   address[0] ? mark_byte : data_byte;
	end
endmodule
