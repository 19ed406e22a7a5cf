// SPDX-License-Identifier: GPL-2.0
// The strobed bus of the GPIO and parallel-port links.
module host_epp (
	input clk,
	input [7:0] data_in,
	output [7:0] data_out,
	output data_driven,
	input address_n,
	input strobe_n,
	input write_n,
	output reg busy = 0,
	output reg booting = 0,

	output reg select = 0,
	output reg write = 0,
	output reg read = 0,
	output reg [7:0] written = 0,
	input [7:0] to_read
);
	wire address_low, strobe_low;
	reg was_low = 0, writing = 0, reading = 0;
	reg [7:0] echo = 0;
	// An idle printer port looks like an address read, so one counts only after a write.
	reg addressed = 0, may_echo = 0;
	// WAIT stays up until the next byte is ready.
	reg [5:0] settling = 0;

	wire begins = !was_low && address_low != strobe_low;

	// A long cable rings.
	debounce address(.clk, .line(!address_n), .level(address_low));
	debounce strobe(.clk, .line(!strobe_n), .level(strobe_low));

	always @(posedge clk) begin
		was_low <= address_low || strobe_low;
		booting <= address_low && strobe_low;

		writing <= !write_n;
		written <= data_in;
		select <= begins && writing && address_low;
		write <= begins && writing && strobe_low;
		reading <= strobe_low && (reading || begins && !writing);
		read <= reading && !strobe_low;
		if (select)
			echo <= ~written;
		if (begins)
			addressed <= writing && address_low;
		if (!was_low)
			may_echo <= addressed;

		settling <= {settling[4:0], was_low};
		busy <= was_low || |settling;
	end
	assign data_out = address_n ? to_read : echo;
	assign data_driven = write_n && (address_n ? !strobe_n : strobe_n && may_echo);
endmodule
