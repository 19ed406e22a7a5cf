// SPDX-License-Identifier: GPL-2.0
// Fills the buffer with intervals or bits for DURATION_US, and notes the marks.
module capture (
	input clk,
	input microsecond,
	input start,
	input stop,
	input [21:0] duration_us,
	input nrz,

	input transition,
	input late,
	input bit_ready,
	input bit_data,
	input index,
	input sector,

	input full,
	output reg put = 0,
	output reg [7:0] put_byte = 0,
	output reg capturing = 0,
	output reg overrun = 0,

	output reg [8:0] mark_count = 0,
	output reg [7:0] mark_byte = 0,
	input take_mark
);
	wire time_is_up, interval_ready;
	wire [7:0] interval;
	reg [25:0] position = 0;
	reg [6:0] bits = 0;
	reg [2:0] bit_count = 0;
	reg advance = 0;

	countdown #(22) duration(.clk, .load(start), .value(duration_us), .step(microsecond),
				 .done(time_is_up));
	flux_timer flux_timer(.clk, .run(capturing && !start), .transition, .late,
			      .ready(interval_ready), .interval);

	always @(posedge clk) begin
		if (bit_ready) begin
			bits <= {bits[5:0], bit_data};
			bit_count <= bit_count + 1'b1;
		end
		put <= capturing && !start && (nrz ? bit_ready && &bit_count : interval_ready);
		put_byte <= nrz ? {bits, bit_data} : interval;
		advance <= capturing && !start && (nrz ? bit_ready : interval_ready);
		if (advance)
			position <= position + 1'b1;
		if (put && full)
			overrun <= 1;
		if (stop || time_is_up || put && full)
			capturing <= 0;
		if (start) begin
			{position, bit_count, overrun} <= 0;
			capturing <= 1;
		end
	end

	reg [26:0] marks[0:255];
	reg [26:0] mark = 0;
	reg [10:0] bytes_taken = 0;
	reg note = 0, is_index = 0, all_taken = 0;
	wire [31:0] mark_word = {mark[26], 5'b0, mark[25:0]};

	always @(posedge clk) begin
		note <= capturing && !mark_count[8] && (index || sector) && !note;
		is_index <= index;
		if (note) begin
			marks[mark_count[7:0]] <= {is_index, position};
			mark_count <= mark_count + 1'b1;
		end
		if (take_mark && !all_taken)
			bytes_taken <= bytes_taken + 1'b1;
		if (start)
			{mark_count, bytes_taken} <= 0;

		all_taken <= bytes_taken[10:2] == mark_count;
		mark_byte <= all_taken ? 8'b0 : mark_word[8 * bytes_taken[1:0] +: 8];
	end

	always @(posedge clk)
		mark <= marks[bytes_taken[9:2]];
endmodule
