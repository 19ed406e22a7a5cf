// SPDX-License-Identifier: GPL-2.0
// The interface card, without its bidirectional pins. The clock is 50 MHz.
module card (
	input clk,

	input [7:0] host_data_in,
	output [7:0] host_data_out,
	output host_data_driven,
	input host_address_n,
	input host_strobe_n,
	input host_write_n,
	output host_wait,
	input spi_sck,
	input spi_cs_n,
	input spi_mosi,
	output spi_miso,

	output chain_clock,
	output chain_out,
	input chain_in,
	output chain_latch_n,
	output chain_enable_n,

	output step,
	output read_gate,
	output write_gate_n,
	output write_data,
	input read_data,
	input bit_clock,
	input index,
	input sector,
	input jumper_n,
	output busy
);
	localparam [2:0] PRIAM = 1, ST506 = 2, SMD = 3, SHUGART = 4, LOOPBACK = 5;

	reg [5:0] cycles = 0;
	reg microsecond = 0;

	always @(posedge clk) begin
		cycles <= microsecond ? 6'b0 : cycles + 1'b1;
		microsecond <= cycles == 48;
	end

	// The host.

	wire epp_select, epp_write, epp_read, spi_select, spi_write, spi_read, host_booting;
	wire [7:0] epp_written, spi_written, to_read;
	reg select = 0, write = 0, read = 0;
	reg [7:0] written = 0;

	host_epp host_epp(.clk, .data_in(host_data_in), .data_out(host_data_out),
		.data_driven(host_data_driven), .address_n(host_address_n),
		.strobe_n(host_strobe_n), .write_n(host_write_n), .busy(host_wait),
		.booting(host_booting), .select(epp_select), .write(epp_write), .read(epp_read),
		.written(epp_written), .to_read);
	host_spi host_spi(.clk, .sck(spi_sck), .cs_n(spi_cs_n), .mosi(spi_mosi), .miso(spi_miso),
		.select(spi_select), .write(spi_write), .read(spi_read), .written(spi_written),
		.to_read);

	always @(posedge clk) begin
		select <= epp_select || spi_select;
		write <= epp_write || spi_write;
		read <= epp_read || spi_read;
		written <= spi_select || spi_write ? spi_written : epp_written;
	end

	wire stop, start_steps, start_capture, start_load, start_writes;
	wire put_data, take_data, take_mark;
	wire stepping, capturing, overrun, writing, falling_edge, inverted;
	wire [2:0] cable, fast_levels;
	wire [26:0] out;
	wire [23:0] in;
	wire [15:0] step_count, step_width_us, step_period_us, recovery;
	wire [21:0] duration_us;
	wire [255:0] gate_words;
	wire [7:0] write_count, cell_cycles, head, mark_byte, value;
	wire [6:0] precomp_ticks;
	wire [8:0] mark_count;
	wire [24:0] fill;
	reg [1:0] jumper = 0;
	reg nrz = 0, flux = 0, loopback = 0, index_is_sector = 0, may_write = 0, abandoned = 0;
	reg has_sectors = 0;

	registers registers(.clk, .select, .write, .read, .written, .to_read, .host_booting,
		.cable, .stop, .start_steps, .start_capture, .start_load, .start_writes, .out,
		.step_count, .step_width_us, .step_period_us, .duration_us, .gate_words,
		.write_count, .cell_cycles, .precomp_ticks, .recovery, .falling_edge, .inverted,
		.in({fast_levels & {3{loopback}}, in}),
		.status({jumper[1], abandoned, writing, overrun, capturing, stepping}),
		.mark_count, .fill, .data_byte(head), .mark_byte, .put_data, .take_data,
		.take_mark, .value);

	// The slow lines.

	wire step_pulse;

	chain chain(.clk, .enable(nrz || flux || loopback), .in,
		.out({4'b0, cable == SHUGART, cable == SMD, cable == ST506, cable == PRIAM,
		      out[23:0]}),
		.clock(chain_clock), .serial_out(chain_out), .serial_in(chain_in),
		.latch_n(chain_latch_n), .enable_n(chain_enable_n));
	stepper stepper(.clk, .microsecond, .start(start_steps), .stop, .count(step_count),
		.width_us(step_width_us), .period_us(step_period_us), .stepping,
		.step(step_pulse));

	always @(posedge clk) begin
		nrz <= cable == PRIAM || cable == SMD;
		flux <= cable == ST506 || cable == SHUGART;
		loopback <= cable == LOOPBACK;
		index_is_sector <= cable == SMD;
		has_sectors <= cable != ST506;
		jumper <= {jumper[0], !jumper_n};
		// Many floppy drives have no READY, and a PRIAM shows a fault by that alone.
		may_write <= jumper[1] && (nrz || flux) && (in[0] || cable == SHUGART) &&
			     (!in[3] || cable == PRIAM);
	end

	// Reading.

	wire transition, late, bit_tick, bit_value, index_edge, sector_edge;
	wire cell_tick, mark, mark_is_fresh, gate_to_read, bit_ready, bit_data, id_ends;
	wire capture_put, has_head, empty, full, list_take, wants_pattern;
	wire [7:0] mark_number, captured;
	reg deaf = 0, gate_runs = 0, gate_held = 0, put = 0, take = 0, clear = 0;
	reg start_reading = 0, stop_reading = 0;
	reg [7:0] put_byte = 0;

	receiver receiver(.clk, .read_data, .bit_clock, .index, .sector, .falling_edge, .inverted,
		.transition, .late, .bit_tick, .bit_value, .index_edge, .sector_edge,
		.levels(fast_levels));
	sector_marks sector_marks(.clk, .bit_tick(nrz ? bit_tick : cell_tick),
		.index(index_edge), .sector(sector_edge), .index_is_sector,
		.delay(gate_words[255:240]),
		.unit({nrz, index_is_sector && out[4], out[3:0]}), .mark, .number(mark_number),
		.fresh(mark_is_fresh));
	read_gate_list read_gate_list(.clk, .run(gate_runs), .hold(gate_held), .bit_tick,
		.bit_value, .index(index_edge), .mark, .lock(gate_words[15:0]),
		.index_list(gate_words[127:16]), .sector_list(gate_words[239:128]),
		.gate(gate_to_read), .ready(bit_ready), .data(bit_data), .id_ends);
	capture capture(.clk, .microsecond, .start(start_reading), .stop(stop_reading),
		.duration_us, .nrz, .transition, .late, .bit_ready, .bit_data,
		.index(index_edge), .sector(sector_edge && has_sectors), .full,
		.put(capture_put), .put_byte(captured),
		.capturing, .overrun, .mark_count, .mark_byte, .take_mark);
	buffer buffer(.clk, .clear, .put, .put_byte, .head, .has_head, .take(take || list_take),
		.fill, .empty, .full);

	// A list of writes has the buffer to itself.
	always @(posedge clk) begin
		start_reading <= start_capture && !writing;
		stop_reading <= stop || start_load || start_writes;
		clear <= (start_capture || start_load) && !writing;
		put <= capture_put || put_data && !capturing && !writing;
		put_byte <= capture_put ? captured : value;
		take <= take_data && !writing;
		gate_runs <= nrz && (capturing || writing);
		gate_held <= deaf || writing && !wants_pattern;
	end

	// Writing.

	wire clear_pattern, load_pattern, matched, has_cells, cells_taken;
	wire triggered, on_index, ends_at_index, cut_short, abandon, failed, recovered;
	wire sending, gate_to_write, cells_out;
	wire [7:0] taken, cell_byte;
	reg start_list = 0, end_list = 0, new_turn = 0;
	wire index_is_over;

	// A floppy's INDEX may bounce, which must not count as a revolution.
	countdown #(10) bouncing(.clk, .load(new_turn), .value(10'd1000), .step(microsecond),
		.done(index_is_over));
	matcher matcher(.clk, .wanted(wants_pattern), .clear(clear_pattern), .load(load_pattern),
		.pattern_byte(taken), .nrz, .cell_cycles, .transition, .bit_ready, .bit_data,
		.id_ends, .deaf, .matched);
	write_list write_list(.clk, .start(start_list), .abandon(end_list), .count(write_count),
		.running(writing), .failed, .head, .has_head, .empty, .take(list_take), .cell_tick,
		.index(new_turn), .mark_number, .mark_is_fresh, .clear_pattern, .load_pattern,
		.wants_pattern, .matched, .taken, .cell_byte, .has_cells, .cells_taken,
		.sending, .triggered, .on_index, .ends_at_index, .cut_short);
	write_cells write_cells(.clk, .run(writing && !cut_short), .nrz, .cell_cycles,
		.precomp_ticks, .bit_clock, .bit_tick, .cell_tick, .cells(cell_byte), .has_cells,
		.cells_taken, .sending, .gate(gate_to_write), .data(cells_out));
	write_guard write_guard(.clk, .microsecond, .start(start_list), .running(writing),
		.gate(gate_to_write), .duration_us, .index(new_turn), .triggered, .on_index,
		.ends_at_index, .may_write, .host_spoke(select), .abandon, .cut_short);
	countdown recovering(.clk, .load(gate_to_write), .value(recovery), .step(cell_tick),
		.done(recovered));

	always @(posedge clk) begin
		start_list <= start_writes && !writing;
		new_turn <= index_edge && index_is_over;
		end_list <= abandon || stop;
		deaf <= !recovered;
		abandoned <= !start_list && (abandoned || abandon || failed);
	end

	// STEP and the gates come straight from flip-flops. WRITE GATE never loops back.

	reg step_out = 0, read_gate_out = 0, write_gate_out = 0;

	always @(posedge clk) begin
		step_out <= flux && step_pulse || loopback && out[24];
		read_gate_out <= gate_to_read || loopback && out[25];
		write_gate_out <= gate_to_write && may_write;
	end
	assign step = step_out;
	assign read_gate = read_gate_out;
	assign write_gate_n = !write_gate_out;
	assign write_data = loopback ? out[26] : cells_out;
	assign busy = stepping || capturing || writing;
endmodule
