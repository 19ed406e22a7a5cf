// SPDX-License-Identifier: GPL-2.0
// Runs the gate lists of Documentation/card.md, and passes on the bits that are data.
module read_gate_list (
	input clk,
	input run,
	// A list that is due waits for this to end.
	input hold,
	input bit_tick,
	input bit_value,
	input index,
	input mark,
	input [15:0] lock,
	input [111:0] index_list,
	input [111:0] sector_list,

	output reg gate = 0,
	output reg ready = 0,
	output reg data = 0,
	output reg id_ends = 0
);
	localparam [2:0] IDLE = 0, CHOOSE = 1, OPEN = 2, HUNT = 3, FIELD = 4, PAUSE = 5;

	reg [2:0] state = IDLE;
	reg due = 0, due_is_index = 0, is_index = 0, second = 0, last = 0;
	reg queued = 0, opens = 0, found = 0, closes = 0, step = 0, is_empty = 0;
	// The gate takes a clock to reach the drive, and a bit two to come back.
	reg [2:0] locked = 0;
	reg [15:0] hunt = 0, length = 0, pause = 0, lead = 0;
	wire lead_over, lock_over, span_over, pause_over;

	wire [95:0] fields = is_index ? index_list[111:16] : sector_list[111:16];
	wire sync_bit = state == HUNT && locked[2] && bit_tick && bit_value;

	countdown leading(.clk, .load(queued), .value(lead), .step, .done(lead_over));
	countdown locking(.clk, .load(opens), .value(lock), .step, .done(lock_over));
	countdown span(.clk, .load(opens || found), .value(found ? length : hunt), .step,
		       .done(span_over));
	countdown #(16, 1) pausing(.clk, .load(closes), .value(pause), .step, .done(pause_over));

	always @(posedge clk) begin
		{pause, length, hunt} <= second ? fields[95:48] : fields[47:0];
		is_empty <= length == 0;
		lead <= index ? index_list[15:0] : sector_list[15:0];
		queued <= index || mark;
		if (index || mark)
			due_is_index <= index;

		// The timers step after a bit is judged, so that the sync bit counts.
		ready <= bit_tick;
		step <= ready;
		data <= bit_value && (state == FIELD || sync_bit);
		if (!gate)
			locked <= 0;
		else if (ready)
			locked <= {locked[1:0], lock_over};
	end

	reg chosen = 0;

	always @(posedge clk) begin
		{opens, found, closes, id_ends} <= 0;
		chosen <= state == CHOOSE;
		case (state)
		IDLE:
			if (due && lead_over && !hold) begin
				{due, second, last} <= 0;
				is_index <= due_is_index;
				state <= CHOOSE;
			end
		CHOOSE:
			if (chosen)
				state <= OPEN;
		OPEN: begin
			{gate, opens} <= {2{!is_empty}};
			state <= is_empty ? IDLE : HUNT;
		end
		HUNT:
			if (sync_bit) begin
				found <= 1;
				state <= FIELD;
			end else if (span_over) begin
				{gate, closes, last} <= 3'b011;
				state <= PAUSE;
			end
		FIELD:
			if (span_over) begin
				{gate, closes, last} <= {2'b01, second};
				id_ends <= !is_index && !second;
				state <= PAUSE;
			end
		default:
			if (pause_over) begin
				second <= 1;
				state <= last ? IDLE : CHOOSE;
			end
		endcase

		if (queued)
			due <= 1;
		if (!run)
			due <= 0;
		if (!run || hold) begin
			gate <= 0;
			state <= IDLE;
		end
	end
endmodule
