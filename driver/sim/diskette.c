// SPDX-License-Identifier: GPL-2.0
/* A floppy's comings and goings, and its holes. */
#include <linux/file.h>

#include "sim.h"

#define MLC_0_START_MS	220

static u64 motor_start_ns(const struct sim_drive *drive)
{
	return drive->knobs.mlc_0 ? MLC_0_START_MS * NSEC_PER_MSEC : sim_spin_up_ns(drive);
}

/* When the disk is at speed, if the motor keeps running. */
u64 sim_floppy_up_at(const struct sim_drive *drive)
{
	const struct sim_floppy *floppy = &drive->floppy;

	if (floppy->motor_at == SIM_NEVER || floppy->disk_at == SIM_NEVER ||
	    drive->knobs.never_ready)
		return SIM_NEVER;
	return max(floppy->motor_at, floppy->disk_at) + motor_start_ns(drive);
}

/* Takes the disk out now. @file, unless it is NULL or will not do, is in SIM_SWAP_NS later. */
int sim_floppy_swap(struct sim_drive *drive, u64 now, struct file *file)
{
	int err = file ? sim_medium_insert(drive, file) : 0;

	if (!err && sim_medium_misfit(drive))
		err = -EMEDIUMTYPE;
	if (err || !file)
		sim_medium_eject(drive);
	sim_surface_free(&drive->surface);
	if (sim_surface_init(drive)) {
		sim_drive_uninstall(drive);
		return -ENOMEM;
	}
	sim_spin_down(drive, now);
	drive->written_until = 0;
	drive->floppy.changed = true;
	drive->floppy.disk_at = drive->medium ? now + SIM_SWAP_NS : SIM_NEVER;
	drive->up_at = sim_floppy_up_at(drive);
	return err;
}

/* Once what the knob swap_cells has cut short is on the old disk. */
void sim_floppy_finish_swap(struct sim_drive *drive)
{
	struct file *next = drive->next_medium;

	drive->floppy.swap_due = false;
	drive->next_medium = NULL;
	sim_floppy_swap(drive, drive->written_until, next);
	if (next)
		fput(next);
}

/*
 * The next edge of INDEX or SECTOR on a drive that gives flux, at or after @from.
 * The index hole lies halfway between two sector holes.
 */
u64 sim_next_hole(const struct sim_drive *drive, u64 from, bool *index)
{
	u32 angle, next, hole, turn = drive->revolution_ns;
	u32 holes = drive->model->floppy ? drive->header.floppy.holes : 0;
	u32 bounce = drive->knobs.index_bounce_us * NSEC_PER_USEC;

	div_u64_rem(from, turn, &angle);
	next = !angle ? 0 : angle <= bounce ? bounce : turn;
	*index = true;
	for (hole = 0; hole < holes; hole++) {
		u32 at = turn / holes * hole + turn / holes / 2;

		if (at >= angle && at < next) {
			next = at;
			*index = !drive->model->floppy->eight_inch;
		}
	}
	return from - angle + next;
}
