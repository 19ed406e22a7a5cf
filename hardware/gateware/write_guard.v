// SPDX-License-Identifier: GPL-2.0
// Everything that ends a write against the list's will.
module write_guard (
	input clk,
	input microsecond,
	input start,
	input running,
	input gate,
	input [21:0] duration_us,
	input index,
	input triggered,
	input on_index,
	input ends_at_index,
	input may_write,
	input host_spoke,

	output reg abandon = 0,
	output reg cut_short = 0
);
	localparam [15:0] SILENCE_US = 50_000;

	wire too_long, silent;
	reg index_seen = 0, ends = 0, gate_low = 0;

	countdown #(22) duration(.clk, .load(gate_low), .value(duration_us), .step(microsecond),
				 .done(too_long));
	countdown silence(.clk, .load(host_spoke || start), .value(SILENCE_US), .step(microsecond),
			  .done(silent));

	always @(posedge clk) begin
		gate_low <= !gate;
		if (triggered)
			{index_seen, ends} <= {on_index, ends_at_index};
		else if (index && gate)
			index_seen <= 1;
		cut_short <= index && gate && ends;
		abandon <= running && (!may_write || silent || too_long ||
				       index && gate && index_seen && !ends);
	end
endmodule
