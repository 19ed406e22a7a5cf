// SPDX-License-Identifier: GPL-2.0
/*
 * Works out when READ GATE is high for a format. The gate must rise in zeros and be low
 * over every write splice, and a splice can follow any field's postamble.
 */
#include "internal.h"

/* A write that starts at a mark leaves its splice well before this. */
#define LEAD_BITS	48
/* A write driver takes a byte to turn on or off. */
#define SPLICE_BITS	8
/* On SMD, the gate may rise 60 +/- 4 clocks after index. */
#define INDEX_LEAD_BITS	64
#define LATE_BITS	64

/* @zeros_passed is how many bits of the preamble go by before the gate rises. */
static struct rd_gate_field gate_field(const struct rd_field *field, u32 data_bytes,
				       u32 zeros_passed)
{
	u32 offset = rd_nrz.sync_offset(field->header[0]);
	u32 length = rd_field_bytes(field, data_bytes) * 8 - offset;
	/* The hunt for a lost field must end before the splice behind it. */
	u32 late = min_t(u32, LATE_BITS, length + field->postamble_bytes * 8 - 1);

	return (struct rd_gate_field) {
		.hunt = field->preamble_bytes * 8 - zeros_passed + offset + late,
		.length = length,
		.pause = field->postamble_bytes * 8 + SPLICE_BITS,
	};
}

/**
 * rd_format_gate() - work out when READ GATE is to be high
 * @format: the format
 * @sector_size: the bytes of a sector's data, or 0 to open the gate for the IDs alone
 * @schedule: gets the schedule, which is empty unless the format is NRZ
 *
 * Context: Any context.
 */
void rd_format_gate(const struct rd_format *format, u32 sector_size,
		    struct rd_gate_schedule *schedule)
{
	struct rd_gate_field *next = schedule->sector.fields;

	memset(schedule, 0, sizeof(*schedule));
	if (format->encoding != RD_ENCODING_NRZ)
		return;

	if (format->skip_record) {
		schedule->index.lead = INDEX_LEAD_BITS;
		schedule->index.fields[0] = (struct rd_gate_field) {
			.hunt = RD_SKIP_PREAMBLE_BYTES * 8 - INDEX_LEAD_BITS + LATE_BITS,
			.length = RD_SKIP_RECORD_BYTES * 8,
			.pause = SPLICE_BITS,
		};
	}
	schedule->sector.lead = LEAD_BITS;
	if (rd_format_has_ids(format))
		*next++ = gate_field(&format->id, 0, LEAD_BITS);
	if (sector_size)
		*next = gate_field(&format->data, sector_size,
				   rd_format_has_ids(format) ? SPLICE_BITS : LEAD_BITS);
}
