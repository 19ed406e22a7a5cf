// SPDX-License-Identifier: GPL-2.0
/* Where on a track each sector lies. A slot is a place, counted from index. */
#include <retrodisk/format.h>

#define MARK_BYTES		4
/* A listed address is good to a byte, and its flaw up to two bytes long. */
#define FLAW_BYTES_BEFORE	1
#define FLAW_BYTES_AFTER	3
/* Without a servo clock, an address shifts with the spindle's 0.5% tolerance. */
#define SPEED_TOLERANCE_SHARE	200
/* A data separator needs this much of an ID's preamble after a write has ended. */
#define LEAST_PREAMBLE_BYTES	6

/**
 * rd_format_usual_geometry() - fill in the geometry that a format usually has
 * @format: the format
 * @track_bytes: the length of an NRZ drive's track, or 0 for the usual drive's
 * @geometry: keeps its cylinders and heads, and gets all the rest
 *
 * Context: Any context.
 */
void rd_format_usual_geometry(const struct rd_format *format, u32 track_bytes,
			      struct rd_geometry *geometry)
{
	*geometry = (struct rd_geometry) {
		.cylinders = geometry->cylinders,
		.heads = geometry->heads,
		.sectors = format->sectors,
		.first_sector = format->first_sector,
		.sector_size = format->sector_size,
		.interleave = 1,
		.reserved_cylinders = format->reserved_cylinders,
		.numbers_blocks = rd_format_has_item(format, RD_ID_BLOCK),
	};
	if (track_bytes && format->encoding == RD_ENCODING_NRZ && !format->first_gate)
		geometry->sectors = (track_bytes - format->lead_bytes) / format->pitch_bytes;
}

static bool has_odd_sizes(const struct rd_format *format)
{
	const u16 *size;

	for (size = format->sizes; size < format->sizes + RD_SIZE_CODES; size++)
		if ((*size & (*size - 1)) || (!format->rpm && *size > RD_MAX_HARD_SECTOR_BYTES))
			return true;
	return false;
}

/**
 * rd_format_is_formattable() - tell whether we can write whole tracks in a format
 * @format: the format
 *
 * Context: Any context.
 * Return: True if we know all that its own controller would write, and the card can match its
 * IDs.
 */
bool rd_format_is_formattable(const struct rd_format *format)
{
	const struct rd_code *code = rd_code_of(format->encoding);

	if (!code->encode || format->inverted || format->data.trailer_bytes || format->data_lags ||
	    format->reserved_cylinders || format->pointer == RD_POINTER_IN_ID ||
	    rd_format_has_item(format, RD_ID_BLOCK) || format->data.id_bytes ||
	    has_odd_sizes(format) ||
	    rd_field_bytes(&format->id, 0) * code->cells_per_byte > 8 * RD_MAX_PATTERN_BYTES)
		return false;
	/* Any other lead would miss the drive's marks, and write over the skip-defect record. */
	if (format->encoding == RD_ENCODING_NRZ)
		return format->lead_bytes == RD_PRIAM_LEAD_BYTES && !format->first_gate &&
		       !format->data_gate;
	return format->rpm || format->bit_rate == RD_ST506_BIT_RATE;
}

/**
 * rd_format_is_writable() - tell whether we may write to a disk in a format
 * @format: the format
 *
 * Context: Any context.
 * Return: True if the format is formattable, and not marked read-only.
 */
bool rd_format_is_writable(const struct rd_format *format)
{
	return !format->read_only && rd_format_is_formattable(format);
}

static u32 framed_bytes(const struct rd_field *field, u32 data_bytes)
{
	return field->preamble_bytes + (field->mark_cells ? MARK_BYTES : 0) +
	       field->mark_gap_bytes + field->extra_syncs + rd_field_bytes(field, data_bytes) +
	       field->postamble_bytes;
}

/**
 * rd_format_sector_bytes() - count the bytes that a sector takes on a track
 * @format: the format
 * @sector_size: the bytes of a sector's data
 *
 * Context: Any context.
 * Return: The bytes from its ID's preamble to its data's postamble, without the closing gap.
 */
u32 rd_format_sector_bytes(const struct rd_format *format, u32 sector_size)
{
	return (rd_format_has_id_fields(format) ? framed_bytes(&format->id, 0) : 0) +
	       framed_bytes(&format->data, sector_size);
}

/**
 * rd_format_least_pitch() - get the closest spacing at which sectors can be updated
 * @format: the format
 * @sector_size: the bytes of a sector's data
 *
 * If the sectors were any closer, updating one would harm the next one's ID.
 *
 * Context: Any context.
 * Return: Bytes from one ID to the next.
 */
u32 rd_format_least_pitch(const struct rd_format *format, u32 sector_size)
{
	return rd_format_sector_bytes(format, sector_size) - format->id.preamble_bytes +
	       LEAST_PREAMBLE_BYTES;
}

/**
 * rd_interleave() - deal sectors out to the slots of a track
 * @sectors: how many, at most RD_MAX_SECTORS
 * @interleave: the slots from one sector to the next
 * @order: gets the sector in each slot, counted from 0
 *
 * Context: Any context.
 */
void rd_interleave(u32 sectors, u32 interleave, u8 *order)
{
	bool taken[RD_MAX_SECTORS] = {};
	u32 i, slot = 0;

	for (i = 0; i < sectors; i++) {
		while (taken[slot])
			slot = (slot + 1) % sectors;
		taken[slot] = true;
		order[slot] = i;
		slot = (slot + interleave) % sectors;
	}
}

/**
 * rd_geometry_order() - list a track's sectors in the order that they pass the head
 * @geometry: the disk's geometry
 * @numbers: gets the sector number in each slot
 *
 * Context: Any context.
 */
void rd_geometry_order(const struct rd_geometry *geometry, u8 *numbers)
{
	u32 slot;

	rd_interleave(geometry->sectors, geometry->interleave, numbers);
	for (slot = 0; slot < geometry->sectors; slot++)
		numbers[slot] += geometry->first_sector;
}

/**
 * rd_geometry_slot() - find where on a track a sector lies
 * @geometry: the disk's geometry
 * @number: the sector's number
 *
 * Context: Any context.
 * Return: Its slot, counted from index; the last slot if no sector has that number.
 */
u32 rd_geometry_slot(const struct rd_geometry *geometry, u32 number)
{
	u8 numbers[RD_MAX_SECTORS];
	u32 slot = 0;

	rd_geometry_order(geometry, numbers);
	while (slot + 1 < geometry->sectors && numbers[slot] != number)
		slot++;
	return slot;
}

/**
 * rd_defect_touches() - tell whether a defect harms a sector
 * @defect: a defect on the sector's track
 * @format: the format, with the spacing that we write
 * @slot: the sector's slot, counted from index
 *
 * A flaw near a boundary touches both slots. A defect that is only suspected touches none.
 *
 * Context: Any context.
 * Return: True if the defect overlaps the slot's fields.
 */
bool rd_defect_touches(const struct retrodisk_defect *defect, const struct rd_format *format,
		       u32 slot)
{
	int start = format->lead_bytes + slot * format->pitch_bytes;
	int end = start + rd_format_sector_bytes(format, format->sector_size);
	int from = defect->byte, to = defect->byte + defect->length;

	if (defect->source == RETRODISK_DEFECT_SUSPECT)
		return false;
	if (!defect->length) {
		int slack = format->encoding == RD_ENCODING_NRZ ? 0 : from / SPEED_TOLERANCE_SHARE;

		from -= FLAW_BYTES_BEFORE + slack;
		to += FLAW_BYTES_AFTER + slack;
	}
	return from < end && to > start;
}
