// SPDX-License-Identifier: GPL-2.0
/* Serves the guest's test ports, on standard input and output. */
#include "bench.h"
#include "wire.h"

/* The times that a strobe changed together with the data or /WRITE. */
static unsigned long set_up_faults;

static void set_lines(u8 lines, u8 data)
{
	const u8 strobes = WIRE_ADDRESS | WIRE_STROBE, changed = lines ^ board.host_lines;

	if ((changed & strobes) && ((changed & ~strobes) || data != board.host_data))
		set_up_faults++;
	host_set_lines(lines, data);
}

/* Returns the length of the answer, which replaces @text. */
static size_t obey(char *text)
{
	const struct sim_drive *drive = &board.cable.drive;
	char model[32], path[256];
	unsigned int first, second;
	int err = 0;

	if (sscanf(text, "drive %31s %255[^\n]", model, path) == 2) {
		err = cable_plug(&board.cable, board.now, model, path);
	} else if (sscanf(text, "stuck %u %u", &first, &second) == 2) {
		board.stuck_low = first;
		board.stuck_high = second;
	} else if (sscanf(text, "index_bounce_us %u", &first) == 1) {
		board.cable.drive.knobs.index_bounce_us = first;
	} else if (sscanf(text, "sampling %u %u", &first, &second) == 2) {
		board.cable.drive.knobs.clock_edge = first;
		board.cable.drive.knobs.inverted_data = second;
	} else if (sscanf(text, "jumper %u", &first) == 1) {
		board.pins.jumper_n = !first;
	} else if (sscanf(text, "loopback %u", &first) == 1) {
		board.loopback_plug = first;
	} else if (sscanf(text, "unplugged %u", &first) == 1) {
		board.unplugged = first;
	} else if (sscanf(text, "unplugs_in_write %u", &first) == 1) {
		board.unplugs_in_write = first;
	} else if (!strcmp(text, "power_cycle")) {
		gateware_power_on();
	} else if (strcmp(text, "status")) {
		err = -EINVAL;
	}
	host_set_lines(board.host_lines, board.host_data);
	return snprintf(text, WIRE_MOST_BYTES,
			"error=%d\nviolations=%lu\nseeks=%lu\nbus_fights=%lu\nwrite_gates=%lu\n"
			"write_gate=%d\nbusy=%d\noutputs=%u\nset_up_faults=%lu\nlast_violation=%s\n",
			err, drive->violations, drive->seeks, board.bus_fights, board.write_gates,
			!board.pins.write_gate_n, !board.pins.busy_n, board.cable.outputs,
			set_up_faults, drive->last_violation ?: "");
}

static size_t act(const struct wire_message *message, u8 *bytes)
{
	switch (message->action) {
	case WIRE_SET:
		set_lines(message->lines, message->data);
		break;
	case WIRE_SAMPLE:
		*bytes = host_sample();
		return 1;
	case WIRE_EPP:
		return host_epp(message->lines, bytes, message->count);
	case WIRE_SPI_SELECT:
		host_spi_select(message->data);
		break;
	case WIRE_SPI:
		host_spi(bytes, message->count);
		return message->count;
	case WIRE_COMMAND:
		bytes[message->count] = '\0';
		return obey((char *)bytes);
	}
	return 0;
}

int main(void)
{
	static u8 bytes[WIRE_MOST_BYTES + 1];
	struct wire_message message;

	board_power_on();
	while (fread(&message, sizeof(message), 1, stdin)) {
		if (message.count > WIRE_MOST_BYTES ||
		    fread(bytes, 1, message.count, stdin) != message.count)
			return EXIT_FAILURE;
		/* No two changes fall into one step. */
		board_run_until(max(message.now, board.now + BENCH_STEP_NS));
		message.count = act(&message, bytes);
		if (message.action == WIRE_SET)
			continue;
		message.now = board.now;
		fwrite(&message, sizeof(message), 1, stdout);
		fwrite(bytes, 1, message.count, stdout);
		fflush(stdout);
	}
	return EXIT_SUCCESS;
}
