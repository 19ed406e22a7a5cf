// SPDX-License-Identifier: GPL-2.0
// The CRC-32 of the transfer before this one.
module checksum (
	input clk,
	input restart,
	input add,
	input [7:0] data,
	output reg [31:0] previous = 0
);
	reg [31:0] sum = 0;

	function [31:0] with_byte(input [31:0] crc, input [7:0] bits);
		integer i;
		begin
			with_byte = crc ^ {24'b0, bits};
			for (i = 0; i < 8; i = i + 1)
				with_byte = with_byte >> 1 ^ {32{with_byte[0]}} & 32'hedb88320;
		end
	endfunction

	always @(posedge clk)
		if (restart) begin
			previous <= sum;
			sum <= ~32'b0;
		end else if (add) begin
			sum <= with_byte(sum, data);
		end
endmodule
