// SPDX-License-Identifier: GPL-2.0
/* What all simulated drives share: selection, the spindle and the positioner. */
#include <linux/printk.h>

#include "sim.h"

#define NOISE_SEED	1980
#define DISKOS_BIT_NS	120
#define FACTORY_PITCH	560

/* The caller then does what the real drive would do. */
void sim_violation(struct sim_drive *drive, const char *rule)
{
	drive->violations++;
	drive->last_violation = rule;
	pr_notice_ratelimited("%s/%u: protocol violation: %s\n", drive->card_name, drive->unit,
			      rule);
}

const char *sim_medium_misfit(const struct sim_drive *drive)
{
	if (!drive->medium)
		return drive->cylinders ? NULL : "this model needs a medium for its geometry";
	if (!!drive->model->floppy != rd_medium_is_floppy(&drive->header))
		return "the medium is for another kind of drive";
	/* A floppy drive reads as much of a disk as it can reach. */
	if (drive->model->floppy)
		return NULL;
	if (sim_gives_nrz(drive) != !!drive->header.sector_pitch ||
	    (sim_gives_nrz(drive) &&
	     le32_to_cpu(drive->header.track_bytes) * 8 != sim_track_bits(drive)))
		return "the medium is for another kind of drive";
	if (le32_to_cpu(drive->header.cylinders) > drive->cylinders ||
	    le32_to_cpu(drive->header.heads) > drive->heads)
		return "the medium has more cylinders or heads than the drive";
	return NULL;
}

static void set_spindle(struct sim_drive *drive)
{
	u32 bits = le32_to_cpu(drive->header.track_bytes) * 8, rpm = le32_to_cpu(drive->header.rpm);

	drive->revolution_ns = drive->model->revolution_ns;
	drive->bit_ns = drive->model->bit_ns ?: DISKOS_BIT_NS;
	if (drive->model->floppy && drive->knobs.rpm)
		drive->revolution_ns = div_u64(60ULL * NSEC_PER_SEC,
					       max_t(u32, drive->knobs.rpm, RD_MIN_FLOPPY_RPM));
	if (drive->model->cylinders || !drive->header.sector_pitch)
		return;
	drive->bit_ns = DIV_ROUND_CLOSEST_ULL(60ULL * NSEC_PER_SEC, rpm * bits);
	drive->revolution_ns = drive->bit_ns * bits;
}

/* It gets its power from sim_drive_follow_power(). */
int sim_drive_install(struct sim_drive *drive, const char *card_name, unsigned int unit)
{
	const struct sim_model *model = drive->model;
	const char *flaw;

	memset_startat(drive, 0, card_name);
	drive->card_name = card_name;
	drive->unit = unit;
	drive->cylinders = model->cylinders ?: le32_to_cpu(drive->header.cylinders);
	drive->heads = model->heads ?: le32_to_cpu(drive->header.heads);
	drive->up_at = SIM_NEVER;
	set_spindle(drive);
	flaw = sim_medium_misfit(drive);
	if (flaw) {
		pr_err("%s/%u: %s\n", card_name, unit, flaw);
		return -EMEDIUMTYPE;
	}
	prandom_seed_state(&drive->random, NOISE_SEED + unit);
	drive->plugged = !sim_surface_init(drive);
	return drive->plugged ? 0 : -ENOMEM;
}

void sim_drive_uninstall(struct sim_drive *drive)
{
	drive->plugged = false;
	drive->selected = false;
	sim_surface_free(&drive->surface);
}

/* Acts on a change of the knob "unpowered", and on the passing of time. */
void sim_drive_follow_power(struct sim_drive *drive, u64 now, u32 lines)
{
	if (drive->powered && drive->model->pins->advance)
		drive->model->pins->advance(drive, now);
	if (drive->powered == !drive->knobs.unpowered)
		return;
	drive->powered = !drive->powered;
	sim_spin_down(drive, now);
	drive->selected = false;
	drive->lines = 0;
	drive->cylinder = 0;
	if (!drive->powered)
		return;
	drive->model->pins->power_on(drive, now);
	/* A drive that wakes to these lines has seen no edges on them. */
	drive->lines = lines & ~drive->model->pins->shared_lines;
	drive->selected = drive->model->pins->is_selected(drive, lines);
	sim_drive_set_lines(drive, now, lines);
}

bool sim_selected_by_line(const struct sim_drive *drive, u32 lines)
{
	return lines & BIT(drive->unit);
}

/* Most of a drive's receivers are gated by its selection. */
void sim_drive_set_lines(struct sim_drive *drive, u64 now, u32 lines)
{
	const struct sim_pins *pins = drive->model->pins;
	bool selected = pins->is_selected(drive, lines);
	u32 changed;

	if (!drive->powered)
		return;
	if (selected && !drive->selected)
		drive->selected_at = now;
	if (!selected && drive->selected)
		drive->deselected_at = now;
	drive->selected = selected;

	if (!selected)
		lines &= pins->shared_lines;
	changed = drive->lines ^ lines;
	drive->lines = lines;
	if (!changed || (!selected && !pins->shared_lines))
		return;
	if (now < drive->written_until)
		sim_violation(drive, "a line changed under WRITE GATE");
	if (pins->is_selected == sim_selected_by_line) {
		if (changed & (RD_OUT_HEAD | RD_OUT_SELECT))
			drive->head_at = now;
		if (lines & RD_OUT_SELECT & ~BIT(drive->unit))
			sim_violation(drive, "two drives selected at once");
	}
	pins->lines_changed(drive, now, changed);
}

u32 sim_write_to_read_ns(const struct sim_drive *drive)
{
	const struct sim_model *model = drive->model;

	return max_t(u32, model->pins->write_to_read_ns,
		     model->floppy ? model->floppy->erase_us * NSEC_PER_USEC : 0);
}

/* The rule that reading now would break, or NULL. */
const char *sim_read_flaw(const struct sim_drive *drive, u64 now)
{
	if (drive->written_until && now < drive->written_until + sim_write_to_read_ns(drive))
		return "read too soon after a write";
	return drive->model->pins->transfer_flaw(drive, now);
}

/* The sector length that a DISKOS drive is set to. */
u32 sim_switches(const struct sim_drive *drive)
{
	return drive->knobs.sector_pitch ?: le32_to_cpu(drive->header.sector_pitch) ?:
	       FACTORY_PITCH;
}

u64 sim_spin_up_ns(const struct sim_drive *drive)
{
	return (u64)(drive->knobs.spin_up_ms ?: drive->model->spin_up_ms) * NSEC_PER_MSEC;
}

void sim_spin_down(struct sim_drive *drive, u64 now)
{
	if (now > drive->up_at)
		drive->spun_ns += now - drive->up_at;
	drive->up_at = SIM_NEVER;
}

/* Where a voice coil lands, or -1 on a fault. It counts tracks, so it misses a slip. */
int sim_servo_seek(struct sim_drive *drive, int distance)
{
	int landing = (int)drive->cylinder + distance;

	drive->seeks++;
	if (abs(distance) > 1 && sim_take_fault(&drive->knobs.seek_slips))
		landing -= distance > 0 ? 1 : -1;
	if (landing < 0 || landing >= drive->cylinders || sim_take_fault(&drive->knobs.seek_faults))
		return -1;
	return landing;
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
	return (u64)us * (100 + drive->knobs.slow_seek_percent) * (NSEC_PER_USEC / 100);
}

u64 sim_revolutions(const struct sim_drive *drive, u64 now)
{
	u64 spun = drive->spun_ns + (now > drive->up_at ? now - drive->up_at : 0);

	return div_u64(spun, drive->revolution_ns);
}
