// SPDX-License-Identifier: GPL-2.0
// Brings the drive's fast lines into the card's clock, as pulses.
module receiver (
	input clk,
	input read_data,
	input bit_clock,
	input index,
	input sector,
	// These two change only while no bits are wanted.
	input falling_edge,
	input inverted,

	output reg transition = 0,
	// It came in the second tick of its cycle.
	output reg late = 0,
	output reg bit_tick = 0,
	output reg bit_value = 0,
	output reg index_edge = 0,
	output reg sector_edge = 0,
	output [2:0] levels
);
	// Sampling on both edges gives ticks of 10 ns.
	reg at_fall = 0;
	reg [1:0] first = 0;
	reg [2:0] second = 0;

	always @(negedge clk)
		at_fall <= read_data;

	always @(posedge clk) begin
		first <= {first[0], at_fall};
		second <= {second[1:0], read_data};
		transition <= !second[2] && (first[1] || second[1]) && !transition;
		late <= !first[1];
	end

	// A bit is taken on the drive's clock, and stands still while the toggle crosses.
	reg toggle = 0, held = 0, bit_at_fall = 0;
	reg [2:0] toggles = 0;

	always @(negedge bit_clock)
		bit_at_fall <= read_data;

	always @(posedge bit_clock) begin
		toggle <= !toggle;
		held <= falling_edge ? bit_at_fall : read_data;
	end

	always @(posedge clk) begin
		toggles <= {toggles[1:0], toggle};
		bit_tick <= ^toggles[2:1];
		bit_value <= held ^ inverted;
	end

	// A spike that counted as a mark would send a write to the wrong sector.
	wire index_level, sector_level;
	reg was_index = 0, was_sector = 0;

	debounce index_line(.clk, .line(index), .level(index_level));
	debounce sector_line(.clk, .line(sector), .level(sector_level));

	always @(posedge clk) begin
		{was_index, was_sector} <= {index_level, sector_level};
		index_edge <= index_level && !was_index;
		sector_edge <= sector_level && !was_sector;
	end
	assign levels = {second[2], sector_level, index_level};
endmodule
