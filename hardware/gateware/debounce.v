// SPDX-License-Identifier: GPL-2.0
// Synchronises a line, and follows it only once it has held still for three samples.
module debounce (
	input clk,
	input line,
	output reg level = 0
);
	reg [3:0] samples = 0;

	always @(posedge clk) begin
		samples <= {samples[2:0], line};
		level <= level ? |samples[3:1] : &samples[3:1];
	end
endmodule
