// SPDX-License-Identifier: GPL-2.0
/* The card's track buffer and its list of marks, which the host reaches through two ports. */
#include "sim.h"

/* A mark is dropped if the list is full or the buffer has overrun. */
void sim_capture_mark(struct sim_card *card, u32 position, bool index)
{
	struct sim_capture *capture = &card->capture;

	if (capture->mark_count < RD_CARD_MARKS && !(card->status & RD_STATUS_OVERRUN))
		capture->marks[capture->mark_count++] =
			cpu_to_le32(position | (index ? RD_MARK_INDEX : 0));
}

/* Appends what the host writes to the data port. Bytes that do not fit are lost. */
void sim_capture_load(struct sim_capture *capture, const u8 *bytes, size_t count)
{
	count = min_t(size_t, count, sim_capture_room(capture));
	while (count) {
		u32 at = capture->fill % RD_CARD_BUFFER_BYTES;
		u32 run = min_t(size_t, count, RD_CARD_BUFFER_BYTES - at);

		memcpy(capture->buffer + at, bytes, run);
		capture->fill += run;
		bytes += run;
		count -= run;
	}
}

/* Both ports give zeros once they are empty. */
void sim_capture_read_data(struct sim_capture *capture, u8 *bytes, size_t count)
{
	while (count && capture->drained < capture->fill) {
		u32 at = capture->drained % RD_CARD_BUFFER_BYTES;
		u32 run = min_t(size_t, count, min_t(u32, capture->fill - capture->drained,
						     RD_CARD_BUFFER_BYTES - at));

		memcpy(bytes, capture->buffer + at, run);
		capture->drained += run;
		bytes += run;
		count -= run;
	}
	memset(bytes, 0, count);
}

void sim_capture_read_marks(struct sim_capture *capture, u8 *bytes, size_t count)
{
	size_t left = capture->mark_count * sizeof(__le32) - capture->mark_bytes_read;

	memcpy_and_pad(bytes, count, (u8 *)capture->marks + capture->mark_bytes_read, left, 0);
	capture->mark_bytes_read += min(left, count);
}
