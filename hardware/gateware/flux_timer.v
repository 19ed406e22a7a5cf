// SPDX-License-Identifier: GPL-2.0
// Turns transitions into bytes: the ticks since the last, or 255 for 254 with none.
module flux_timer (
	input clk,
	input run,
	input transition,
	input late,
	output reg ready = 0,
	output reg [7:0] interval = 0
);
	reg [6:0] cycles = 0;
	reg was_late = 0, silent = 0, heard = 0, heard_late = 0;

	// 255 is taken, and bytes must not come in two cycles in a row. So a
	// transition at the end of a silence moves by a tick or two.
	wire counts = heard && !ready;
	wire is_late = heard_late && !silent;

	always @(posedge clk) begin
		heard <= transition || heard && ready;
		heard_late <= transition && late;
		ready <= run && (counts || silent);
		interval <= counts ? {cycles, is_late} - {7'b0, was_late} : 8'hff;
		cycles <= counts || silent || !run ? 7'd1 : cycles + 1'b1;
		silent <= cycles == 126 && !counts && run;
		if (counts)
			was_late <= is_late;
	end
endmodule
