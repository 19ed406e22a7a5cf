// SPDX-License-Identifier: GPL-2.0
// Takes the records out of the buffer, waits for each one's trigger, and feeds its cells on.
module write_list (
	input clk,
	input start,
	input abandon,
	input [7:0] count,
	output reg running = 0,
	// A trigger never came, or the buffer ran dry.
	output reg failed = 0,

	input [7:0] head,
	input has_head,
	input empty,
	output reg take = 0,

	input cell_tick,
	input index,
	input [7:0] mark_number,
	input mark_is_fresh,
	output reg clear_pattern = 0,
	output reg load_pattern = 0,
	output reg wants_pattern = 0,
	input matched,

	output reg [7:0] taken = 0,
	// Apart from that, so that the next record is read while this one's last cells go.
	output reg [7:0] cell_byte = 0,
	output reg has_cells = 0,
	input cells_taken,
	input sending,
	// For the write whose trigger has just come.
	output reg triggered = 0,
	output reg on_index = 0,
	output ends_at_index,
	input cut_short
);
	// One of these is set.
	reg in_next = 0, in_header = 0, in_pattern = 0, in_trigger = 0, in_delay = 0, in_cells = 0;
	reg in_last = 0;
	reg [63:0] header = 0;
	reg [8:0] header_left = 0;
	reg [1:0] indexes = 0;
	reg [1:0] pause = 0;
	reg settled = 0, gives_up = 0, goes_on = 0, idle = 0;
	reg on_mark = 0, on_pattern = 0, mark_agrees = 0, parsed = 0, discard = 0, wants = 0;
	reg [5:0] pattern_bytes = 0;
	wire no_records, no_pattern, delay_over, no_cells;

	wire [7:0] argument = header[15:8];
	wire comes = on_index && index || mark_agrees || on_pattern && matched;
	wire active = running && !gives_up;
	wire header_ends = in_header && header_left[0];
	wire pattern_ends = in_pattern && settled && no_pattern && idle;
	wire cells_end = in_cells && settled && no_cells;

	assign ends_at_index = header[7];

	countdown #(8) records(.clk, .load(start), .value(count), .step(triggered),
			       .done(no_records));
	countdown #(6) pattern(.clk, .load(clear_pattern), .value(pattern_bytes),
			       .step(load_pattern), .done(no_pattern));
	countdown #(16, 2) delay(.clk, .load(triggered), .value(header[31:16]), .step(cell_tick),
				 .done(delay_over));
	countdown #(18) cells(.clk, .load(triggered), .value({|header[63:49], header[48:32]}),
			      .step(take), .done(no_cells));

	always @(posedge clk) begin
		on_index <= header[6:0] == 0;
		on_mark <= header[6:0] == 1;
		on_pattern <= header[6:0] == 2;
		pattern_bytes <= header[6:0] == 2 ? argument[5:0] : 6'b0;
		mark_agrees <= on_mark && mark_is_fresh && mark_number == argument;
		wants_pattern <= running && in_trigger && on_pattern;
		indexes <= !in_trigger ? 2'b0 : index ? {indexes[0], 1'b1} : indexes;

		wants <= active && settled && !wants &&
			 (in_header && !header_left[0] || in_pattern && !no_pattern ||
			  in_cells && !no_cells && !has_cells);
		take <= wants && has_head;
		if (wants)
			taken <= head;
		// The counters and the buffer's flags follow a take by some cycles.
		pause <= {pause[0], take || parsed || start};
		settled <= !wants && !take && !parsed && !start && !header_ends && pause == 0;
		load_pattern <= take && in_pattern;
		if (take && in_header) begin
			header <= {taken, header[63:8]};
			header_left <= header_left >> 1;
		end
		if (take && in_cells)
			{cell_byte, has_cells} <= {taken, !discard};
		if (cells_taken || cut_short || !running)
			has_cells <= 0;
		// What is left of a write that the index has ended is passed over.
		discard <= in_cells && (discard || cut_short);

		idle <= !sending && !has_cells;
		parsed <= header_ends;
		clear_pattern <= parsed;
		triggered <= in_trigger && comes;
		if (in_next)
			header_left <= 9'h100;
		gives_up <= wants && empty || indexes[1];
		goes_on <= in_next && settled && !goes_on;

		in_next <= start || running && (in_next && !goes_on || cells_end);
		in_header <= active && (goes_on && !no_records || in_header && !header_ends);
		in_pattern <= active && (header_ends || in_pattern && !pattern_ends);
		in_trigger <= active && (pattern_ends || in_trigger && !comes);
		in_delay <= active && (triggered || in_delay && !delay_over);
		in_cells <= active && (in_delay && delay_over || in_cells && !cells_end);
		in_last <= running && (in_last || gives_up || goes_on && no_records);

		running <= start || running && !abandon && !(in_last && idle);
		failed <= gives_up;
	end
endmodule
