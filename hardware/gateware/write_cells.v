// SPDX-License-Identifier: GPL-2.0
// Sends bytes of cells to the drive, as NRZ on its clock or as precompensated pulses.
module write_cells (
	input clk,
	input run,
	input nrz,
	input [7:0] cell_cycles,
	input [6:0] precomp_ticks,
	input bit_clock,
	input bit_tick,
	output reg cell_tick = 0,

	input [7:0] cells,
	input has_cells,
	output reg cells_taken = 0,
	output reg sending = 0,
	output reg gate = 0,
	output data
);
	reg [8:0] cycles_left = 0, period = 0;
	reg [7:0] waiting = 0, is_waiting = 0;
	// Precompensation looks two cells each way from the middle one.
	reg [4:0] window = 0;
	reg [3:0] is_written = 0;

	wire loads = !is_waiting[6] && has_cells;

	always @(posedge clk) begin
		period <= {1'b0, cell_cycles} - 9'd2;
		cycles_left <= cycles_left[8] ? period : cycles_left - 1'b1;
		cell_tick <= nrz ? bit_tick : cycles_left[8];

		cells_taken <= cell_tick && loads;
		if (cell_tick) begin
			waiting <= loads ? cells : waiting << 1;
			is_waiting <= loads ? 8'hff : is_waiting << 1;
			window <= {window[3:0], waiting[7]};
			is_written <= {is_written[2:0], is_waiting[7]};
		end
		if (!run)
			{waiting, is_waiting, window, is_written} <= 0;
		sending <= is_waiting[7] || gate || !nrz && is_written != 0;
		gate <= run && (nrz ? is_waiting[7] : |is_written[3:2]);
	end

	reg bit_out = 0;

	always @(posedge bit_clock)
		bit_out <= waiting[7];

	// A close neighbour pushes a transition away, so it is written towards that neighbour.
	reg [7:0] delay_ticks = 0, delay_left = 0, width_left = 0;
	reg [1:0] after_tick = 0;
	reg pending = 0, is_late = 0, pulse = 0, on_time = 0, to_delay = 0, delayed = 0;

	always @(posedge clk) begin
		after_tick <= {after_tick[0], cell_tick};
		delay_ticks <= window[4] == window[0] ? {1'b0, precomp_ticks} :
			       window[0] ? {precomp_ticks, 1'b0} : 8'b0;
		if (after_tick[1]) begin
			pending <= window[2];
			delay_left <= {1'b0, delay_ticks[7:1]} - 1'b1;
		end else begin
			pending <= pending && !delay_left[7];
			delay_left <= delay_left - 1'b1;
		end
		if (pending && delay_left[7]) begin
			pulse <= 1;
			is_late <= delay_ticks[0];
			// A pulse is just over half a cell, since ST-506 drives need 50 ns.
			width_left <= {1'b0, cell_cycles[7:1]};
		end else begin
			pulse <= pulse && width_left != 0;
			width_left <= width_left - 1'b1;
		end
		on_time <= pulse && !is_late;
		to_delay <= pulse && is_late;
	end

	always @(negedge clk)
		delayed <= to_delay;

	assign data = nrz ? bit_out : on_time || delayed;
endmodule
