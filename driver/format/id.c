// SPDX-License-Identifier: GPL-2.0
/* The meaning of an ID field's bits. */
#include "internal.h"

static u32 piece_mask(const struct rd_id_piece *piece)
{
	return BIT(piece->width) - 1;
}

/* A hard disk's format gives its heads only for the sake of a track number. */
static bool numbers_tracks(const struct rd_format *format)
{
	return format->heads && !format->rpm;
}

/**
 * rd_id_unpack() - take the items out of an ID field
 * @format: the format
 * @header: the field's bytes, from its sync on
 * @id: gets the items, with the cylinder and the head that a track number stands for
 *
 * Context: Any context.
 */
void rd_id_unpack(const struct rd_format *format, const u8 *header, struct rd_id *id)
{
	unsigned int i;

	memset(id, 0, sizeof(*id));
	for (i = 0; i < RD_MAX_ID_PIECES; i++) {
		const struct rd_id_piece *piece = &format->id_pieces[i];
		u32 bits = (header[piece->byte] ^ format->id.header[piece->byte]) >> piece->shift;

		id->items[piece->item] |= (bits & piece_mask(piece)) << piece->item_shift;
	}
	if (numbers_tracks(format)) {
		id->items[RD_ID_CYLINDER] = id->items[RD_ID_TRACK] / format->heads;
		id->items[RD_ID_HEAD] = id->items[RD_ID_TRACK] % format->heads;
	}
	if (format->pointer == RD_POINTER_IN_BAD_ID && id->items[RD_ID_BAD] &&
	    id->items[RD_ID_ALTERNATE]) {
		id->items[RD_ID_BAD] = 0;
		id->items[RD_ID_ALTERNATE] = 0;
		id->items[RD_ID_REDIRECTED] = 1;
	}
}

/**
 * rd_id_pack() - put items into an ID field
 * @format: the format
 * @id: the items; bits that the format has no room for are dropped
 * @header: gets the field's bytes, from its sync up to its check
 *
 * Context: Any context.
 */
void rd_id_pack(const struct rd_format *format, const struct rd_id *id, u8 *header)
{
	u32 track = id->items[RD_ID_CYLINDER] * format->heads + id->items[RD_ID_HEAD];
	unsigned int i;

	memcpy(header, format->id.header, format->id.header_bytes);
	for (i = 0; i < RD_MAX_ID_PIECES; i++) {
		const struct rd_id_piece *piece = &format->id_pieces[i];
		u32 item = piece->item == RD_ID_TRACK ? track : id->items[piece->item];
		u32 bits = item >> piece->item_shift;

		header[piece->byte] ^= (bits & piece_mask(piece)) << piece->shift;
	}
}

/**
 * rd_format_item_bits() - tell which bits of an item a format's IDs hold
 * @format: the format
 * @item: the item, such as RD_ID_HEAD
 *
 * Context: Any context.
 * Return: A mask of those bits, or 0 if the IDs lack the item. A track number has every bit of
 * the cylinder and the head.
 */
u32 rd_format_item_bits(const struct rd_format *format, enum rd_id_item item)
{
	unsigned int i;
	u32 stored = 0;

	if (numbers_tracks(format) && (item == RD_ID_CYLINDER || item == RD_ID_HEAD))
		return U16_MAX;
	for (i = 0; i < RD_MAX_ID_PIECES; i++) {
		const struct rd_id_piece *piece = &format->id_pieces[i];

		if (piece->width && piece->item == item)
			stored |= piece_mask(piece) << piece->item_shift;
	}
	return stored;
}

/* Whether @item of @id is @value, in those bits that the format has room for. */
bool rd_id_says(const struct rd_format *format, const struct rd_id *id,
		enum rd_id_item item, u32 value)
{
	return id->items[item] == (value & rd_format_item_bits(format, item));
}

/**
 * rd_format_reaches() - tell whether a format can number all of a disk's cylinders
 * @format: the format
 * @geometry: the disk's geometry
 *
 * Context: Any context.
 * Return: True if every cylinder would get an ID of its own, or if the format has no IDs.
 */
bool rd_format_reaches(const struct rd_format *format, const struct rd_geometry *geometry)
{
	if (numbers_tracks(format))
		return geometry->heads <= format->heads &&
		       geometry->cylinders * format->heads - 1 <=
		       rd_format_item_bits(format, RD_ID_TRACK);
	return !rd_format_has_ids(format) ||
	       geometry->cylinders - 1 <= rd_format_item_bits(format, RD_ID_CYLINDER);
}

/* Counts @id, and returns whether it names @cylinder and @head. */
bool rd_id_counts_add(struct rd_id_counts *counts, const struct rd_format *format,
		      const struct rd_id *id, u32 cylinder, u32 head)
{
	if (!rd_id_says(format, id, RD_ID_CYLINDER, cylinder)) {
		counts->other_cylinder++;
		counts->cylinder = id->items[RD_ID_CYLINDER];
		return false;
	}
	if (!rd_id_says(format, id, RD_ID_HEAD, head)) {
		counts->other_head++;
		return false;
	}
	counts->here++;
	return true;
}
