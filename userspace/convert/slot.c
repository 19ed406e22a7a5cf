// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "slot.h"

#define FACTORY_PITCH	560

struct retrodisk_medium medium_header(u32 cylinders, u32 heads, u32 slot_bytes)
{
	struct retrodisk_medium header = {
		.version = htole32(RETRODISK_MEDIUM_VERSION),
		.cylinders = htole32(cylinders),
		.heads = htole32(heads),
		.slot_bytes = htole32(slot_bytes),
	};

	memcpy(header.magic, RETRODISK_MEDIUM_MAGIC, sizeof(header.magic));
	return header;
}

void medium_set_model(struct retrodisk_medium *header, const struct rd_model *model)
{
	snprintf(header->model, sizeof(header->model), "%s", model->name);
}

/* Makes it an NRZ medium. A @pitch of 0 leaves the switches as the factory set them. */
void medium_set_spindle(struct retrodisk_medium *header, u32 pitch, u32 track_bytes, u32 rpm)
{
	header->sector_pitch = htole32(pitch ?: FACTORY_PITCH);
	header->track_bytes = htole32(track_bytes);
	header->rpm = htole32(rpm);
}

void medium_set_floppy(struct retrodisk_medium *header, u32 rpm, u8 holes, u8 tpi)
{
	header->version = htole32(RETRODISK_MEDIUM_FLOPPY);
	header->rpm = htole32(rpm);
	header->floppy.holes = holes;
	header->floppy.tpi = tpi;
}

int medium_write_header(const struct target *target, const struct retrodisk_medium *header,
			const struct retrodisk_medium_flaw *flaws)
{
	u8 page[RETRODISK_MEDIUM_FIRST_SLOT] = {};

	memcpy(page, header, sizeof(*header));
	if (flaws)
		memcpy(page + sizeof(*header), flaws, le32toh(header->flaw_count) * sizeof(*flaws));
	return target_write(target, page, sizeof(page), 0);
}

int medium_write_slot(const struct target *target, const struct retrodisk_medium *header,
		      u32 cylinder, u32 head, const struct slot *slot)
{
	static const u16 codings[] = {
		[RD_SIGNAL_FLUX] = RETRODISK_CODING_FLUX,
		[RD_SIGNAL_CELLS] = RETRODISK_CODING_CELLS,
		[RD_SIGNAL_NRZ] = RETRODISK_CODING_NRZ,
	};
	const struct retrodisk_medium_track track = {
		.coding = htole16(codings[slot->data.signal]),
		.revolutions = htole16(slot->revolutions),
		.clock_hz = htole32(slot->data.clock_hz),
		.length = htole32(slot->data.length),
		.splice_count = htole32(slot->splice_count),
	};
	size_t splice_bytes = slot->splice_count * sizeof(*slot->splices);
	u64 at = rd_medium_slot_at(header, cylinder, head);

	if (target_write(target, &track, sizeof(track), at) ||
	    target_write(target, slot->splices, splice_bytes, at + sizeof(track)))
		return -1;
	return target_write(target, slot->data.data, rd_capture_bytes(&slot->data),
			    at + sizeof(track) + splice_bytes);
}
