// SPDX-License-Identifier: GPL-2.0
/* The driver's commands, with the input as all that the adapter says. This stands in for line.c. */
#include "adapter_shim.h"

#include "../../../driver/greaseweazle/adapter.h"
#include "fuzz.h"

#define CAPTURE_BYTES	1024

static const u8 *next, *end;
/* Like USB's packets, pieces cut a stream anywhere. */
static size_t piece_bytes;

int gw_line_send(struct gw_line *line, const void *bytes, size_t count, unsigned long deadline)
{
	return 0;
}

int gw_line_receive_some(struct gw_line *line, void *bytes, size_t size, unsigned long deadline)
{
	const u8 *zero;

	size = min(min(size, piece_bytes), (size_t)(end - next));
	if (!size)
		return -ETIMEDOUT;
	/* The adapter waits at the end of a stream. */
	zero = memchr(next, GW_FLUX_END, size);
	size = zero ? zero + 1 - next : size;
	memcpy(bytes, next, size);
	next += size;
	return size;
}

int gw_line_receive(struct gw_line *line, void *bytes, size_t count, unsigned long deadline)
{
	if (count > end - next)
		return -ETIMEDOUT;
	if (count)
		memcpy(bytes, next, count);
	next += count;
	return 0;
}

bool gw_line_is_idle(struct gw_line *line)
{
	return next == end || *next != GW_FLUX_ESCAPE;
}

int gw_line_clear(struct gw_line *line)
{
	return 0;
}

static void read_flux(struct gw_adapter *adapter)
{
	struct rd_capture capture = { .data = malloc(CAPTURE_BYTES), .size = CAPTURE_BYTES };
	u32 i;

	if (!gw_read_flux(adapter, 200000, &capture)) {
		assert(!memchr(capture.data, 0, capture.length));
		for (i = 0; i < capture.mark_count; i++)
			assert(capture.marks[i].position <= capture.length &&
			       (!i || capture.marks[i].position >= capture.marks[i - 1].position));
		rd_capture_tidy_marks(&capture);
	}
	free(capture.data);
}

static void command(struct gw_adapter *adapter, u8 choice)
{
	const struct rd_write write = { .cells = (const u8 *)"\x44\x89\0\0\x52", .cell_bytes = 5 };
	struct gw_firmware_info firmware;
	struct gw_drive_info drive;
	bool asserted;

	switch (choice) {
	case 0:
		gw_get_firmware(adapter, &firmware);
		break;
	case 1:
		gw_get_selected_drive(adapter, &drive);
		break;
	case 2:
		gw_get_pin(adapter, 0, &asserted);
		break;
	case 3:
		gw_await_index(adapter, 200000);
		break;
	case 4:
		gw_write_flux(adapter, &(struct rd_channel) { .cell_hz = 500000 }, &write, 200000);
		break;
	default:
		read_flux(adapter);
	}
}

/* Its clock in MHz and the size of a piece; then each command's number, and the answer. */
void fuzz_greaseweazle(const struct fuzz_target *target, const u8 *data, size_t size)
{
	static struct gw_adapter adapter;

	if (size < 2)
		return;
	adapter.sample_hz = (data[0] ?: 1) * 1000000;
	adapter.in_step = true;
	piece_bytes = data[1] + 1;
	end = data + size;
	for (next = data + 2; next < end;)
		command(&adapter, *next++);
}
