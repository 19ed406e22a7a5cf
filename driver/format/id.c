// SPDX-License-Identifier: GPL-2.0
/* The meaning of an ID field's bits. */
#include <retrodisk/format.h>

static u32 piece_mask(const struct rd_id_piece *piece)
{
	return BIT(piece->width) - 1;
}

void rd_id_unpack(const struct rd_format *format, const u8 *header, struct rd_id *id)
{
	unsigned int i;

	memset(id, 0, sizeof(*id));
	for (i = 0; i < RD_MAX_ID_PIECES; i++) {
		const struct rd_id_piece *piece = &format->id_pieces[i];
		u32 bits = (header[piece->byte] ^ format->id.header[piece->byte]) >> piece->shift;

		id->items[piece->item] |= (bits & piece_mask(piece)) << piece->item_shift;
	}
}

void rd_id_pack(const struct rd_format *format, const struct rd_id *id, u8 *header)
{
	unsigned int i;

	memcpy(header, format->id.header, format->id.header_bytes);
	for (i = 0; i < RD_MAX_ID_PIECES; i++) {
		const struct rd_id_piece *piece = &format->id_pieces[i];
		u32 bits = id->items[piece->item] >> piece->item_shift;

		header[piece->byte] ^= (bits & piece_mask(piece)) << piece->shift;
	}
}

/* The bits of @item that this format has room for. */
u32 rd_format_item_bits(const struct rd_format *format, enum rd_id_item item)
{
	unsigned int i;
	u32 stored = 0;

	for (i = 0; i < RD_MAX_ID_PIECES; i++) {
		const struct rd_id_piece *piece = &format->id_pieces[i];

		if (piece->width && piece->item == item)
			stored |= piece_mask(piece) << piece->item_shift;
	}
	return stored;
}

bool rd_id_says(const struct rd_format *format, const struct rd_id *id,
		enum rd_id_item item, u32 value)
{
	return id->items[item] == (value & rd_format_item_bits(format, item));
}

/* Whether every cylinder would get an ID of its own. */
bool rd_format_reaches(const struct rd_format *format, const struct rd_geometry *geometry)
{
	return !rd_format_has_ids(format) ||
	       geometry->cylinders - 1 <= rd_format_item_bits(format, RD_ID_CYLINDER);
}

/* Counts @id, and tells whether it belongs to the track that was asked for. */
bool rd_bearing_add(struct rd_bearing *bearing, const struct rd_format *format,
		    const struct rd_id *id, u32 cylinder, u32 head)
{
	if (!rd_id_says(format, id, RD_ID_CYLINDER, cylinder)) {
		bearing->other_cylinder++;
		bearing->cylinder = id->items[RD_ID_CYLINDER];
		return false;
	}
	if (!rd_id_says(format, id, RD_ID_HEAD, head)) {
		bearing->other_head++;
		return false;
	}
	bearing->here++;
	return true;
}
