// SPDX-License-Identifier: GPL-2.0
/* The card's track buffer. It fills when the host looks, up to that time. */
#include "sim.h"

void sim_capture_start(struct sim_card *card, struct sim_drive *drive)
{
	struct sim_capture *capture = &card->capture;
	u8 *buffer = capture->buffer;
	const char *flaw;

	memset(capture, 0, sizeof(*capture));
	capture->buffer = buffer;
	capture->began = card->now;
	capture->sampled_to = card->now;
	capture->ends = card->now + sim_duration_ns(card);
	card->status = (card->status & ~RD_STATUS_OVERRUN) | RD_STATUS_CAPTURING;
	if (!drive || (card->now < drive->up_at && !drive->model->floppy))
		return;

	capture->drive = drive;
	if (drive->surface.load_error)
		drive->surface.cylinder = SIM_NO_TRACK;
	drive->noisy = sim_take_fault(&drive->knobs.noisy_captures);
	sim_choose_flaws(drive);
	/* Flux has no gate, so it is the capture that can come too early. */
	flaw = sim_gives_nrz(drive) ? NULL : sim_read_flaw(drive, card->now);
	if (flaw) {
		sim_violation(drive, flaw);
		drive->noisy = true;
	}
}

void sim_capture_advance(struct sim_card *card)
{
	struct sim_capture *capture = &card->capture;
	u8 cable = card->registers[RD_REG_CABLE];
	u64 to = min(card->now, capture->ends);

	if (!(card->status & RD_STATUS_CAPTURING))
		return;
	if (capture->drive && !capture->drive->selected)
		capture->drive = NULL;

	if (cable != RD_CABLE_ST506 && cable != RD_CABLE_SHUGART)
		sim_sample_nrz(card, capture->sampled_to, to);
	else
		sim_sample_flux(card, capture->sampled_to, to);
	capture->sampled_to = to;
	if (to == capture->ends || (card->status & RD_STATUS_OVERRUN))
		card->status &= ~RD_STATUS_CAPTURING;
}

void sim_capture_mark(struct sim_capture *capture, u32 position, bool index)
{
	if (capture->mark_count < RD_CARD_MARKS)
		capture->marks[capture->mark_count++] =
			cpu_to_le32(position | (index ? RD_MARK_INDEX : 0));
}

/* What does not fit is lost. */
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
