// SPDX-License-Identifier: GPL-2.0
// The SPI link. Bits move on its own clock, and each byte crosses with a toggle.
module host_spi (
	input clk,
	input sck,
	input cs_n,
	input mosi,
	output miso,

	output reg select = 0,
	output reg write = 0,
	output reg read = 0,
	output reg [7:0] written = 0,
	input [7:0] to_read
);
	reg [2:0] bit_number = 0;
	reg [1:0] bytes_passed = 0;
	reg [6:0] incoming = 0;
	reg [7:0] outgoing = 0;
	reg is_address = 0, reading = 0, received = 0, sent = 0;

	always @(posedge sck or posedge cs_n)
		if (cs_n) begin
			bit_number <= 0;
			bytes_passed <= 0;
		end else begin
			bit_number <= bit_number + 1'b1;
			if (&bit_number)
				bytes_passed <= {bytes_passed[0], 1'b1};
		end

	always @(posedge sck) begin
		incoming <= {incoming[5:0], mosi};
		if (&bit_number && !(bytes_passed[0] && reading)) begin
			written <= {incoming, mosi};
			is_address <= !bytes_passed[0];
			received <= !received;
		end
		if (&bit_number && !bytes_passed[0])
			reading <= incoming[6];
		// A byte counts as read with its first bit, which leaves seven to fetch the next.
		if (bit_number == 0 && bytes_passed[1] && reading)
			sent <= !sent;
	end

	always @(negedge sck)
		outgoing <= bit_number == 0 ? to_read : outgoing << 1;
	assign miso = outgoing[7];

	reg [2:0] received_samples = 0, sent_samples = 0;

	always @(posedge clk) begin
		received_samples <= {received_samples[1:0], received};
		sent_samples <= {sent_samples[1:0], sent};
		select <= ^received_samples[2:1] && is_address;
		write <= ^received_samples[2:1] && !is_address;
		read <= ^sent_samples[2:1];
	end
endmodule
