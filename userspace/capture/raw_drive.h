/* SPDX-License-Identifier: GPL-2.0 */
/* An attached drive, read with no knowledge of its format. */
#ifndef RETRODISK_RAW_DRIVE_H
#define RETRODISK_RAW_DRIVE_H

#include "../cli/source.h"

struct raw_drive {
	const struct source *source;
	struct rd_model model;		/* with the cylinders and heads that are to be read */
	u32 revolution_bytes;		/* how long to capture for a revolution at its true speed */
	struct rd_gate_timing timing;	/* NRZ only */
};

struct place {
	u32 cylinder;
	u32 head;
};

static inline bool raw_drive_is_nrz(const struct raw_drive *drive)
{
	return rd_model_signal(&drive->model) == RD_SIGNAL_NRZ;
}

/* raw_drive.c; these return -1 after telling the user. */
int raw_drive_init(struct raw_drive *drive, const struct source *source);
int raw_drive_find_marks(struct raw_drive *drive, struct place place);
int raw_drive_read(const struct raw_drive *drive, struct place place,
		   const struct rd_gate_schedule *gate, u32 bytes, u32 flags,
		   struct rd_capture *capture);

/* likeness.c */
u32 capture_likeness(const struct rd_capture *capture, const struct rd_capture *other);
bool flux_repeats(const struct rd_capture *capture);

#endif
