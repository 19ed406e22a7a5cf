// SPDX-License-Identifier: GPL-2.0
/* The card's CAPTURE command. The buffer is filled lazily, each time the host accesses the card. */
#include "sim.h"

static bool gives_noise(struct sim_drive *drive)
{
	return sim_take_fault(&drive->knobs.noisy_captures) || sim_head_is_absent(drive) ||
	       sim_head_is_dead(drive) ||
	       (drive->knobs.bad_first_capture && drive->captured_at < drive->up_at);
}

/* @drive is the selected drive, or NULL. */
void sim_capture_start(struct sim_card *card, struct sim_drive *drive)
{
	struct sim_capture *capture = &card->capture;

	memset_startat(capture, 0, drive);
	capture->began = card->now;
	capture->sampled_to = card->now;
	capture->ends = card->now + sim_duration_ns(card);
	card->status = (card->status & ~RD_STATUS_OVERRUN) | RD_STATUS_CAPTURING;
	if (!drive || (card->now < drive->up_at && !drive->model->pins->reads_after_spin_up))
		return;

	capture->drive = drive;
	if (drive->surface.load_error)
		drive->surface.cylinder = SIM_NO_TRACK;
	drive->noisy = gives_noise(drive);
	drive->captured_at = card->now;
	sim_choose_flaws(drive);
	/* A drive that gives flux has no READ GATE, so check the start of the capture instead. */
	if (!sim_is_nrz(drive) && sim_violation(drive, sim_check_read(drive, card->now)))
		drive->noisy = true;
}

/* Samples a running capture up to card->now, and ends it when it is due or has overrun. */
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
