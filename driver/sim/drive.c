// SPDX-License-Identifier: GPL-2.0
/* What all simulated drives share: selection, the spindle and the positioner. */
#include <linux/bitfield.h>
#include <linux/printk.h>

#include "sim.h"

#define NOISE_SEED	1980
#define FACTORY_PITCH	560

/*
 * Counts and logs a violation of @rule, and returns true. The caller then does what the real
 * drive would do. A check that has passed gives a NULL @rule, for which this returns false.
 */
bool sim_violation(struct sim_drive *drive, const char *rule)
{
	if (!rule)
		return false;
	drive->violations++;
	drive->last_violation = rule;
	pr_notice_ratelimited("%s/%u: protocol violation: %s\n", drive->card_name, drive->unit,
			      rule);
	return true;
}

/* A generic NRZ model takes its speed from the medium, as it does its geometry. */
const char *sim_fit_hard_disk(struct sim_drive *drive)
{
	const struct retrodisk_medium *header = &drive->header;
	u32 bits = le32_to_cpu(header->track_bytes) * 8, rpm = le32_to_cpu(header->rpm);

	if (!drive->medium)
		return drive->cylinders ? NULL : "this model needs a medium for its geometry";
	if (!drive->model->cylinders && header->sector_pitch) {
		drive->bit_ns = DIV_ROUND_CLOSEST_ULL(60ULL * NSEC_PER_SEC, rpm * bits);
		drive->revolution_ns = drive->bit_ns * bits;
	}
	if (le32_to_cpu(header->version) != RETRODISK_MEDIUM_VERSION ||
	    sim_is_nrz(drive) != !!header->sector_pitch ||
	    (sim_is_nrz(drive) && bits != sim_track_bits(drive)))
		return "the medium is for another kind of drive";
	if (le32_to_cpu(header->cylinders) > drive->cylinders ||
	    le32_to_cpu(header->heads) > drive->heads)
		return "the medium has more cylinders or heads than the drive";
	return NULL;
}

/*
 * Plugs in a drive whose model is set. The drive has no power until sim_drive_update().
 * Returns -EMEDIUMTYPE if the medium does not fit it, or -ENOMEM.
 */
int sim_drive_install(struct sim_drive *drive, const char *card_name, unsigned int unit)
{
	const struct sim_model *model = drive->model;
	const char *problem;

	memset_startat(drive, 0, card_name);
	drive->card_name = card_name;
	drive->unit = unit;
	drive->cylinders = model->cylinders ?: le32_to_cpu(drive->header.cylinders);
	drive->heads = model->heads ?: le32_to_cpu(drive->header.heads);
	drive->up_at = SIM_NEVER;
	drive->revolution_ns = model->revolution_ns;
	drive->bit_ns = model->bit_ns;
	problem = model->pins->fit_medium(drive);
	if (problem) {
		pr_err("%s/%u: %s\n", card_name, unit, problem);
		return -EMEDIUMTYPE;
	}
	prandom_seed_state(&drive->random, NOISE_SEED + unit);
	drive->plugged = !sim_surface_init(drive);
	return drive->plugged ? 0 : -ENOMEM;
}

/* Unplugs the drive, if it is plugged in. The medium and the counters stay. */
void sim_drive_uninstall(struct sim_drive *drive)
{
	drive->plugged = false;
	drive->selected = false;
	sim_surface_free(&drive->surface);
}

/* Acts on a change of the knob "unpowered", and on the passing of time. */
void sim_drive_update(struct sim_drive *drive, u64 now, u32 lines)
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
	/* Lines that are already asserted at power-on must not count as edges. */
	drive->lines = lines & ~drive->model->pins->shared_lines;
	drive->selected = drive->model->pins->is_selected(drive, lines);
	sim_drive_set_lines(drive, now, lines);
}

/* Returns the address that the drive is jumpered for, from 0. */
u32 sim_address(const struct sim_drive *drive)
{
	return drive->knobs.select_jumper ? drive->knobs.select_jumper - 1 : drive->unit;
}

bool sim_selected_by_line(const struct sim_drive *drive, u32 lines)
{
	return lines & RD_OUT_SELECT & BIT(sim_address(drive));
}

u32 sim_head_lines(const struct sim_drive *drive)
{
	return FIELD_GET(RD_OUT_HEAD, drive->lines);
}

bool sim_head_is_dead(const struct sim_drive *drive)
{
	return drive->knobs.dead_heads & BIT(drive->model->pins->selected_head(drive));
}

bool sim_head_is_absent(const struct sim_drive *drive)
{
	return drive->knobs.absent_heads & BIT(drive->model->pins->head_address(drive));
}

/* Applies new @lines on the cable. Most of a drive's receivers are gated by its selection. */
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
		if (lines & RD_OUT_SELECT & ~BIT(sim_address(drive)))
			sim_violation(drive, "two drives selected at once");
	}
	pins->lines_changed(drive, now, changed);
	/* The fault comes back for as long as that head is asked for. */
	if (selected && sim_head_is_absent(drive))
		pins->raise_fault(drive);
}

u32 sim_write_to_read_ns(const struct sim_drive *drive)
{
	const struct sim_model *model = drive->model;

	return max_t(u32, model->pins->write_to_read_ns, model->erase_us * NSEC_PER_USEC);
}

/* Returns the rule that reading now would break, or NULL. */
const char *sim_check_read(const struct sim_drive *drive, u64 now)
{
	if (drive->written_until && now < drive->written_until + sim_write_to_read_ns(drive))
		return "read too soon after a write";
	return drive->model->pins->check_transfer(drive, now);
}

/* Returns the sector length, in bytes, that a DISKOS drive's switches are set to. */
u32 sim_sector_switches(const struct sim_drive *drive)
{
	if (drive->knobs.sector_pitch)
		return drive->knobs.sector_pitch;
	return le32_to_cpu(drive->header.sector_pitch) ?: FACTORY_PITCH;
}

u64 sim_spin_up_ns(const struct sim_drive *drive)
{
	return (u64)(drive->knobs.spin_up_ms ?: drive->model->spin_up_ms) * NSEC_PER_MSEC;
}

/* Stops the spindle at once, and keeps the count of its revolutions. */
void sim_spin_down(struct sim_drive *drive, u64 now)
{
	if (now > drive->up_at)
		drive->spun_ns += now - drive->up_at;
	drive->up_at = SIM_NEVER;
}

/* Takes a hard disk's heads to cylinder 0, and notes when they will be there. */
void sim_recalibrate(struct sim_drive *drive, u64 from, u64 usual_ns)
{
	u64 set_ns = (u64)drive->knobs.recalibrate_ms * NSEC_PER_MSEC;

	drive->recalibrated_at = from + (set_ns ?: usual_ns);
	drive->cylinder = 0;
}

/*
 * Counts a seek, and returns the cylinder on which a voice coil ends it, or -1 on a seek fault.
 * The servo only counts tracks, so the drive does not notice a slip.
 */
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

/* Returns the square root with eight bits of fraction. */
static u32 root(u32 distance)
{
	return int_sqrt(distance << 16);
}

static u32 interpolate(u32 x, u32 from, u32 from_us, u32 to, u32 to_us)
{
	return from_us + (to_us - from_us) * (x - from) / (to - from);
}

/*
 * Returns the time of a seek, with settling. The curve passes through the manual's three
 * figures: it is a root while the coil accelerates, and a line once it coasts.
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
