// SPDX-License-Identifier: GPL-2.0
// The track buffer: first in, first out, in the four single-port RAMs.
module buffer (
	input clk,
	input clear,
	// Not in two cycles in a row.
	input put,
	input [7:0] put_byte,
	// The oldest byte, or 0. After a take, it needs seven cycles to follow.
	output reg [7:0] head = 0,
	output reg has_head = 0,
	input take,
	output reg [24:0] fill = 0,
	output reg empty = 1,
	output reg full = 0
);
	(* ram_style = "huge" *) reg [15:0] words[0:65535];
	reg [17:0] taken = 0, stored = 0;
	reg [15:0] address = 0, word_read, word = 0;
	reg [7:0] to_store = 0;
	reg [1:0] stores = 0, was_read = 0;
	reg [4:0] settled = 0;
	reg advance = 0, cleared = 0, reads = 0;

	// A byte to store has the port first. Every other cycle reads the oldest byte again.
	always @(posedge clk) begin
		if (stores[0])
			words[address][7:0] <= to_store;
		if (stores[1])
			words[address][15:8] <= to_store;
		if (stores == 0)
			word_read <= words[address];
	end

	always @(posedge clk) begin
		cleared <= clear;
		address <= put ? fill[16:1] : taken[16:1];
		stores <= {2{put && !full}} & {fill[0], !fill[0]};
		to_store <= put_byte;
		advance <= take && !empty;
		if (cleared) begin
			fill <= 0;
			taken <= 0;
		end else begin
			if (stores != 0)
				fill <= fill + 1'b1;
			if (advance)
				taken <= taken + 1'b1;
		end
		stored <= fill[17:0] - taken;
		empty <= stored == 0;
		full <= stored[17] || &stored[16:4];

		reads <= !put;
		was_read <= {was_read[0], reads};
		word <= word_read;
		if (empty)
			head <= 0;
		else if (was_read[1])
			head <= taken[0] ? word[15:8] : word[7:0];
		settled <= take || clear || empty ? 5'b0 : {settled[3:0], 1'b1};
		has_head <= settled[4] && !take && !clear;
	end
endmodule
