// SPDX-License-Identifier: GPL-2.0
// The slow lines, on shift registers. A frame is 32 clocks and a latch pulse: 2.64 us.
module chain (
	input clk,
	input [31:0] out,
	input enable,
	output reg [23:0] in = 0,

	output reg clock = 0,
	output serial_out,
	input serial_in,
	output latch_n,
	output enable_n
);
	reg [1:0] phase = 0;
	reg [5:0] slot = 0;
	reg [31:0] outgoing = 0;
	reg [23:0] incoming = 0;
	reg latch = 0, shifts = 0, samples = 0, frame_ends = 0;
	reg frame_is_valid = 0, enabled = 0;

	always @(posedge clk) begin
		phase <= phase + 1'b1;
		shifts <= phase == 3;
		frame_ends <= phase == 3 && slot[5];
		samples <= phase == 1 && slot < 24;
		if (phase == 3)
			slot <= slot[5] ? 6'b0 : slot + 1'b1;
		// Some makes of 165 want the clock high as their load ends.
		clock <= phase[1] || slot[5];
		latch <= !phase[1] && slot[5];

		if (shifts)
			outgoing <= frame_ends ? out : outgoing << 1;
		if (samples)
			incoming <= {incoming[22:0], serial_in};
		// The registers power up with anything in them, so a whole frame goes first.
		if (frame_ends) begin
			in <= incoming;
			frame_is_valid <= 1;
			enabled <= frame_is_valid;
		end
		if (!enable) begin
			frame_is_valid <= 0;
			enabled <= 0;
		end
	end
	assign serial_out = outgoing[31];
	assign latch_n = !latch;
	assign enable_n = !enabled;
endmodule
