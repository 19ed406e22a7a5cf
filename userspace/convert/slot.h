/* SPDX-License-Identifier: GPL-2.0 */
/* Writes the parts of the simulator's medium. */
#ifndef RETRODISK_SLOT_H
#define RETRODISK_SLOT_H

#include <retrodisk/medium.h>

#include "convert.h"

#define SLOT_OVERHEAD		(sizeof(struct retrodisk_medium_track) + \
				 RETRODISK_MEDIUM_MAX_SPLICES * sizeof(__le32))
/* A slot of this size holds a revolution of bits or cells, as the simulator writes them. */
#define SLOT_FOR_WRITING	(28 << 10)
/* A slot of this size holds a revolution of a floppy's flux. */
#define SLOT_FOR_FLOPPY		(320 << 10)

struct slot {
	struct rd_capture data;
	u32 revolutions;
	bool full;		/* the track has more than fitted */
	u32 splice_count;
	__le32 splices[RETRODISK_MEDIUM_MAX_SPLICES];
};

struct retrodisk_medium medium_header(u32 cylinders, u32 heads, u32 slot_bytes);
void medium_set_model(struct retrodisk_medium *header, const struct rd_model *model);
void medium_set_spindle(struct retrodisk_medium *header, u32 pitch, u32 track_bytes, u32 rpm);
void medium_set_floppy(struct retrodisk_medium *header, u32 rpm, u8 holes, u8 tpi);
int medium_write_header(const struct target *target, const struct retrodisk_medium *header,
			const struct retrodisk_medium_flaw *flaws);
int medium_write_slot(const struct target *target, const struct retrodisk_medium *header,
		      u32 cylinder, u32 head, const struct slot *slot);

#endif
