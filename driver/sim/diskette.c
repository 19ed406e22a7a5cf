// SPDX-License-Identifier: GPL-2.0
/* The disk in a floppy drive: inserting and ejecting it, and its index and sector holes. */
#include <linux/file.h>

#include "sim.h"

#define MLC_0_START_NS	(220 * NSEC_PER_MSEC)

/* A floppy drive takes a disk of any geometry, and reads as much of it as it can reach. */
const char *sim_fit_floppy(struct sim_drive *drive)
{
	if (drive->knobs.rpm)
		drive->revolution_ns = div_u64(60ULL * NSEC_PER_SEC,
					       max_t(u32, drive->knobs.rpm, RD_MIN_FLOPPY_RPM));
	if (drive->medium && !rd_medium_is_floppy(&drive->header))
		return "the medium is for another kind of drive";
	return NULL;
}

/* Returns when the disk is at speed if the motor keeps running, or SIM_NEVER. */
u64 sim_floppy_up_at(const struct sim_drive *drive)
{
	const struct sim_floppy *floppy = &drive->floppy;
	u64 start_ns = drive->knobs.mlc_0 ? MLC_0_START_NS : sim_spin_up_ns(drive);

	if (floppy->motor_at == SIM_NEVER || floppy->disk_at == SIM_NEVER ||
	    drive->knobs.never_ready)
		return SIM_NEVER;
	return max(floppy->motor_at, floppy->disk_at) + start_ns;
}

/*
 * Ejects the disk now, and inserts @file SIM_SWAP_NS later. The drive stays empty if @file is
 * NULL or is refused. If memory runs out, the drive is uninstalled.
 */
int sim_floppy_swap(struct sim_drive *drive, u64 now, struct file *file)
{
	int err = file ? sim_medium_insert(drive, file) : 0;

	if (!err && file && !rd_medium_is_floppy(&drive->header))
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

/* Changes the disk for the knob swap_cells, once the interrupted write is saved on the old one. */
void sim_floppy_finish_swap(struct sim_drive *drive)
{
	struct file *next = drive->next_medium;

	drive->swap_due = false;
	drive->next_medium = NULL;
	sim_floppy_swap(drive, drive->written_until, next);
	if (next)
		fput(next);
}

/* The number of sector holes, which is 0 unless the medium is a hard-sectored floppy. */
u32 sim_floppy_holes(const struct sim_drive *drive)
{
	return rd_medium_is_floppy(&drive->header) ? drive->header.floppy.holes : 0;
}

/* Stores the number in the medium. Returns -ENOMEDIUM if that is no floppy. */
int sim_floppy_set_holes(struct sim_drive *drive, u8 holes)
{
	if (!rd_medium_is_floppy(&drive->header))
		return -ENOMEDIUM;
	drive->header.floppy.holes = holes;
	return sim_medium_save_header(drive);
}

/*
 * Returns the next edge of INDEX or SECTOR on a drive that gives flux, at or after @from.
 * The index hole lies halfway between two sector holes.
 */
u64 sim_next_hole(const struct sim_drive *drive, u64 from, bool *index)
{
	u32 turn = drive->revolution_ns, angle = sim_phase(from, turn);
	u32 next, hole, holes = sim_floppy_holes(drive);
	u32 bounce = drive->knobs.index_bounce_us * NSEC_PER_USEC;

	next = !angle ? 0 : angle <= bounce ? bounce : turn;
	*index = true;
	for (hole = 0; hole < holes; hole++) {
		u32 at = turn / holes * hole + turn / holes / 2;

		if (at >= angle && at < next) {
			next = at;
			*index = !drive->model->eight_inch;
		}
	}
	return from - angle + next;
}
