// SPDX-License-Identifier: GPL-2.0
// Compares the last 256 cells with a pattern, which is loaded first byte first.
module matcher (
	input clk,
	input wanted,
	input clear,
	input load,
	input [7:0] pattern_byte,
	input nrz,
	input [7:0] cell_cycles,

	input transition,
	input bit_ready,
	input bit_data,
	input id_ends,
	// Cells read while this is high are no evidence.
	input deaf,
	output reg matched = 0
);
	reg [255:0] pattern = 0, seen = 0;
	reg [31:0] in_use = 0, byte_agrees = 0;
	reg [3:0] word_agrees = 0;
	reg [2:0] shifted = 0;
	reg shift = 0, newest = 0, id_ended = 0, compares = 0;
	integer i;

	// There is no PLL: after a cell and a half of silence comes a 0, and then one a cell.
	reg [9:0] wait_cycles = 0, after_transition = 0, after_zero = 0;
	wire silence = wait_cycles[9];

	always @(posedge clk) begin
		after_zero <= {2'b0, cell_cycles} - 10'd2;
		after_transition <= after_zero + {3'b0, cell_cycles[7:1]};
		wait_cycles <= transition ? after_transition :
			       silence ? after_zero : wait_cycles - 1'b1;

		shift <= nrz ? bit_ready : transition || silence;
		newest <= !deaf && (nrz ? bit_data : transition);
		if (shift)
			seen <= {seen[254:0], newest};
		if (load)
			pattern <= {pattern[247:0], pattern_byte};
		if (clear)
			in_use <= 0;
		else if (load)
			in_use <= {in_use[30:0], 1'b1};

		if (compares)
			for (i = 0; i < 32; i = i + 1)
				byte_agrees[i] <= !in_use[i] ||
						  seen[8 * i +: 8] == pattern[8 * i +: 8];
		else if (!wanted)
			byte_agrees <= 0;
		compares <= shift && wanted;
		for (i = 0; i < 4; i = i + 1)
			word_agrees[i] <= &byte_agrees[8 * i +: 8];
		shifted <= {shifted[1:0], shift};
		id_ended <= id_ends;
		matched <= &word_agrees && (nrz ? id_ended : shifted[2]);
	end
endmodule
