// SPDX-License-Identifier: GPL-2.0
/* What all simulated drives share: selection, the spindle and the positioner. */
#include <linux/printk.h>

#include "sim.h"

#define NOISE_SEED	1980

/* The caller then does what the real drive would do. */
void sim_violation(struct sim_drive *drive, const char *rule)
{
	drive->violations++;
	drive->last_violation = rule;
	pr_notice_ratelimited("%s/%u: protocol violation: %s\n", drive->card_name, drive->unit,
			      rule);
}

static const char *misfit(const struct sim_drive *drive)
{
	bool nrz = drive->model->pins->cable == RD_CABLE_PRIAM;

	if (!drive->medium)
		return drive->cylinders ? NULL : "this model needs a medium for its geometry";
	if (nrz != !!drive->header.sector_pitch)
		return "the medium is for another kind of drive";
	if (le32_to_cpu(drive->header.cylinders) > drive->cylinders ||
	    le32_to_cpu(drive->header.heads) > drive->heads)
		return "the medium has more cylinders or heads than the drive";
	return NULL;
}

int sim_drive_power_on(struct sim_drive *drive, const char *card_name, unsigned int unit)
{
	const struct sim_model *model = drive->model;
	const char *flaw;

	*drive = (struct sim_drive) {
		.model = model,
		.medium = drive->medium,
		.header = drive->header,
		.knobs = drive->knobs,
		.card_name = card_name,
		.unit = unit,
		.cylinders = model->cylinders ?: le32_to_cpu(drive->header.cylinders),
		.heads = model->heads ?: le32_to_cpu(drive->header.heads),
		.up_at = SIM_NEVER,
	};
	flaw = misfit(drive);
	if (flaw) {
		pr_err("%s/%u: %s\n", card_name, unit, flaw);
		return -EMEDIUMTYPE;
	}
	prandom_seed_state(&drive->random, NOISE_SEED + unit);
	model->pins->power_on(drive);
	return sim_surface_init(drive);
}

/* A drive's receivers are gated by its select line. */
void sim_drive_set_lines(struct sim_drive *drive, u64 now, u32 lines)
{
	u32 changed;

	if (!(lines & BIT(drive->unit)))
		lines = 0;
	changed = drive->lines ^ lines;
	drive->lines = lines;
	if (!changed || !lines)
		return;

	if (changed & BIT(drive->unit))
		drive->selected_at = now;
	if (changed & (RD_OUT_HEAD | BIT(drive->unit)))
		drive->head_at = now;
	if (lines & RD_OUT_SELECT & ~BIT(drive->unit))
		sim_violation(drive, "two drives selected at once");
	drive->model->pins->lines_changed(drive, now, changed);
}

u64 sim_spin_up_ns(const struct sim_drive *drive)
{
	return (u64)(drive->knobs.spin_up_ms ?: drive->model->spin_up_ms) * NSEC_PER_MSEC;
}

/* With eight bits of fraction. */
static u32 root(u32 distance)
{
	return int_sqrt(distance << 16);
}

static u32 interpolate(u32 x, u32 from, u32 from_us, u32 to, u32 to_us)
{
	return from_us + (to_us - from_us) * (x - from) / (to - from);
}

/*
 * Settling included. The curve passes through the manual's three figures: it
 * is a root while the coil accelerates, and a line once it coasts.
 */
u64 sim_seek_ns(const struct sim_drive *drive, u32 distance)
{
	const struct sim_model *model = drive->model;
	u32 third = max(drive->cylinders / 3, 2U), us = model->one_track_us;

	if (distance > third)
		us = interpolate(distance, third, model->third_stroke_us,
				 drive->cylinders - 1, model->full_stroke_us);
	else if (distance > 1)
		us = interpolate(root(distance), root(1), model->one_track_us,
				 root(third), model->third_stroke_us);
	return (u64)us * NSEC_PER_USEC;
}

u64 sim_revolutions(const struct sim_drive *drive, u64 now)
{
	u64 spun = drive->spun_ns + (now > drive->up_at ? now - drive->up_at : 0);

	return div_u64(spun, drive->model->revolution_ns);
}
