// SPDX-License-Identifier: GPL-2.0
// Every timer of the card. "done" comes two cycles after the last step, and stays.
module countdown #(
	parameter WIDTH = 16,
	// It ends 2**EARLY_BITS - 1 steps early, to make up for a pipeline behind it.
	parameter EARLY_BITS = 0
) (
	input clk,
	input load,
	input [WIDTH-1:0] value,
	input step,
	output done
);
	reg [WIDTH-1:0] count = 0;
	reg ended = 0;

	always @(posedge clk) begin
		if (load)
			count <= value;
		else if (step)
			count <= count - 1'b1;
		ended <= !load && (ended || count[WIDTH-1:EARLY_BITS] == 0);
	end
	assign done = ended && !load;
endmodule
