// SPDX-License-Identifier: GPL-2.0
// Puts each sector mark off by MARK_DELAY, and numbers it from the index.
module sector_marks (
	input clk,
	input bit_tick,
	input index,
	input sector,
	input index_is_sector,
	input [15:0] delay,
	// Marks may have been missed if these change.
	input [5:0] unit,
	output reg mark = 0,
	output reg [7:0] number = 0,
	// The number holds, and its mark is recent enough to start a write.
	output reg fresh = 0
);
	reg [7:0] count = 0;
	reg [5:0] last_unit = 0;
	reg comes = 0, waiting = 0, known = 0, other_unit = 0;
	wire delay_over, stale;

	countdown delayed(.clk, .load(comes), .value(delay), .step(bit_tick), .done(delay_over));
	countdown #(4) age(.clk, .load(mark), .value(4'd12), .step(bit_tick), .done(stale));

	always @(posedge clk) begin
		comes <= index ? index_is_sector : sector;
		if (index)
			count <= index_is_sector ? 8'h00 : 8'hff;
		else if (sector)
			count <= count + 1'b1;
		last_unit <= unit;
		other_unit <= unit != last_unit;
		known <= index || known && !other_unit;

		waiting <= comes || waiting && !delay_over;
		mark <= waiting && delay_over;
		if (waiting && delay_over)
			number <= count;
		fresh <= known && !stale;
	end
endmodule
