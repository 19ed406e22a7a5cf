// SPDX-License-Identifier: GPL-2.0
// The step generator.
module stepper (
	input clk,
	input microsecond,
	input start,
	input stop,
	input [15:0] count,
	input [15:0] width_us,
	input [15:0] period_us,
	output reg stepping = 0,
	output reg step = 0
);
	wire all_given, width_over, period_over;
	reg [2:0] after_microsecond = 0;
	reg begins = 0, pulse = 0, rises = 0, falls = 0, ends = 0;

	countdown pulses(.clk, .load(begins), .value(count), .step(pulse), .done(all_given));
	countdown width(.clk, .load(pulse), .value(width_us), .step(microsecond),
			.done(width_over));
	countdown period(.clk, .load(pulse || stop), .value(stop ? 16'b0 : period_us),
			 .step(microsecond), .done(period_over));

	// Edges come only here, once the timers have settled, so each is whole microseconds.
	wire due = after_microsecond[2];
	wire rested = due && stepping && period_over && !step && !stop;

	always @(posedge clk) begin
		after_microsecond <= {after_microsecond[1:0], microsecond};
		begins <= start && !stepping;
		rises <= rested && !all_given;
		ends <= rested && all_given;
		falls <= due && width_over;
		pulse <= rises && !stop;
		stepping <= !stop && (begins || stepping && !ends);
		step <= !stop && (rises || step && !falls);
	end
endmodule
