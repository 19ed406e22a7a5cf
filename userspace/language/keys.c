// SPDX-License-Identifier: GPL-2.0
/* The keys of a format file, in the order in which they are printed. */
#include "language.h"

static const char *const encodings[RD_ENCODINGS + 1] = {
	[RD_ENCODING_MFM] = "mfm",
	[RD_ENCODING_NRZ] = "nrz",
	[RD_ENCODING_MFM_BIT_SYNC] = "mfm-bit-sync",
	[RD_ENCODING_FM] = "fm",
	[RD_ENCODING_M2FM] = "m2fm",
	[RD_ENCODING_RX02] = "rx02",
	[RD_ENCODING_RLL_WD] = "rll-wd",
	[RD_ENCODING_RLL_ADAPTEC] = "rll-adaptec",
	[RD_ENCODING_RLL_OMTI] = "rll-omti",
};

static const char *const pointers[RD_POINTERS + 1] = {
	[RD_POINTER_IN_DATA] = "in-data",
	[RD_POINTER_ALONE] = "alone",
	[RD_POINTER_IN_ID] = "in-id",
	[RD_POINTER_IN_BAD_ID] = "in-bad-id",
	[RD_POINTER_BEHIND_BAD] = "behind-bad",
	[RD_POINTER_REPEATED] = "repeated",
};

static const char *const id_places[RD_ID_PLACES + 1] = {
	[RD_ID_OWN_FIELD] = "own-field",
	[RD_ID_BEFORE_DATA] = "before-data",
	[RD_ID_BEHIND_DATA] = "behind-data",
};

static const char *const answers[] = { "no", "yes", NULL };

/* A key's member: its name, its offset and its size. */
#define AT(...)		.member = #__VA_ARGS__, .offset = offsetof(struct rd_format, __VA_ARGS__), \
			.size = sizeof(format_defaults.__VA_ARGS__)

const struct key keys[] = {
	{ "description", VALUE_TEXT, AT(description) },
	{ "encoding", VALUE_CHOICE, AT(encoding), encodings },
	{ "rate", VALUE_NUMBER, AT(bit_rate) },
	{ "rpm", VALUE_NUMBER, AT(rpm) },
	{ "sectors", VALUE_NUMBER, AT(sectors) },
	{ "sector-size", VALUE_NUMBER, AT(sector_size) },
	{ "first-sector", VALUE_NUMBER, AT(first_sector) },
	{ "cylinders", VALUE_NUMBER, AT(cylinders) },
	{ "heads", VALUE_NUMBER, AT(heads) },
	{ "holes", VALUE_NUMBER, AT(holes) },
	{ "first-track", VALUE_TEXT, AT(first_track) },
	{ "reserved-cylinders", VALUE_NUMBER, AT(reserved_cylinders) },
	{ "read-only", VALUE_CHOICE, AT(read_only), answers },

	{
		"id", VALUE_HEADER, AT(id),
		.comment = "The ID, with every item 0. Items are BYTE or BYTE.BITS, highest first."
	},
	{ "id-place", VALUE_CHOICE, AT(data.id_place), id_places },
	{ "cylinder", VALUE_ITEM, .offset = RD_ID_CYLINDER },
	{ "head", VALUE_ITEM, .offset = RD_ID_HEAD },
	{ "track", VALUE_ITEM, .offset = RD_ID_TRACK },
	{ "sector", VALUE_ITEM, .offset = RD_ID_SECTOR },
	{ "block", VALUE_ITEM, .offset = RD_ID_BLOCK },
	{ "size-code", VALUE_ITEM, .offset = RD_ID_SIZE_CODE },
	{ "sizes", VALUE_SIZES, AT(sizes) },
	{ "bad", VALUE_ITEM, .offset = RD_ID_BAD },
	{ "redirected", VALUE_ITEM, .offset = RD_ID_REDIRECTED },
	{ "alternate", VALUE_ITEM, .offset = RD_ID_ALTERNATE },
	{ "last", VALUE_ITEM, .offset = RD_ID_LAST },
	{ "pointer", VALUE_CHOICE, AT(pointer), pointers },
	{ "id-ignore", VALUE_IGNORE, AT(id) },
	{ "id-check", VALUE_CHECK, AT(id) },

	{ "data", VALUE_HEADER, AT(data), .comment = "The bytes before a sector's data." },
	{ "data-ignore", VALUE_IGNORE, AT(data) },
	{ "deleted-mask", VALUE_HEX, AT(deleted_bit) },
	{ "data-inverted", VALUE_CHOICE, AT(inverted), answers },
	{ "data-lags", VALUE_CHOICE, AT(data_lags), answers },
	{ "data-trailer", VALUE_NUMBER, AT(data.trailer_bytes) },
	{ "data-check", VALUE_CHECK, AT(data) },
	{ "data-window", VALUE_NUMBER, AT(data_window_bytes) },

	{ "lead", VALUE_NUMBER, AT(lead_bytes), .comment = "Gaps, in bytes." },
	{ "pitch", VALUE_NUMBER, AT(pitch_bytes) },
	{ "gap-byte", VALUE_HEX, AT(gap_byte) },
	{ "fill-byte", VALUE_HEX, AT(fill_byte) },
	{ "skip-record", VALUE_CHOICE, AT(skip_record), answers },
	{ "index-gap", VALUE_NUMBER, AT(index_gap_bytes) },
	{ "index-mark-bytes", VALUE_NUMBER, AT(index_mark_bytes) },
	{ "index-mark-cells", VALUE_HEX, AT(index_mark_cells) },
	{ "id-preamble", VALUE_NUMBER, AT(id.preamble_bytes) },
	{ "id-preamble-byte", VALUE_HEX, AT(id.preamble_fill) },
	{ "id-extra-syncs", VALUE_NUMBER, AT(id.extra_syncs) },
	{ "id-mark-cells", VALUE_HEX, AT(id.mark_cells) },
	{ "id-mark-gap", VALUE_NUMBER, AT(id.mark_gap_bytes) },
	{ "id-postamble", VALUE_NUMBER, AT(id.postamble_bytes) },
	{ "id-postamble-byte", VALUE_HEX, AT(id.postamble_fill) },
	{ "data-preamble", VALUE_NUMBER, AT(data.preamble_bytes) },
	{ "data-preamble-byte", VALUE_HEX, AT(data.preamble_fill) },
	{ "data-extra-syncs", VALUE_NUMBER, AT(data.extra_syncs) },
	{ "data-postamble", VALUE_NUMBER, AT(data.postamble_bytes) },
	{ "data-postamble-byte", VALUE_HEX, AT(data.postamble_fill) },
	{ "first-gate", VALUE_NUMBER, AT(first_gate) },
	{ "data-gate", VALUE_NUMBER, AT(data_gate) },
};

const unsigned int key_count = ARRAY_SIZE(keys);

static_assert(ARRAY_SIZE(keys) <= MAX_KEYS, "a parser notes the line of each");

const struct rd_format format_defaults = {
	.version = RETRODISK_FORMAT_VERSION,
	.bit_rate = RD_ST506_BIT_RATE,
	.id = { .preamble_bytes = 13, .postamble_bytes = 3 },
	.data = { .preamble_bytes = 13, .postamble_bytes = 3 },
	.data_window_bytes = 64,
	.lead_bytes = 16,
	.gap_byte = 0x4e,
};

const struct key *key_named(const char *name)
{
	unsigned int i;

	for (i = 0; i < key_count; i++)
		if (!strcmp(keys[i].name, name))
			return &keys[i];
	return NULL;
}

/* These two are for numbers and choices. */
u64 key_get(const struct key *key, const struct rd_format *format)
{
	const void *at = (const u8 *)format + key->offset;

	switch (key->size) {
	case sizeof(u8):
		return *(const u8 *)at;
	case sizeof(u16):
		return *(const u16 *)at;
	case sizeof(u32):
		return *(const u32 *)at;
	}
	return *(const u64 *)at;
}

void key_set(const struct key *key, struct rd_format *format, u64 value)
{
	void *at = (u8 *)format + key->offset;

	switch (key->size) {
	case sizeof(u8):
		*(u8 *)at = value;
		break;
	case sizeof(u16):
		*(u16 *)at = value;
		break;
	case sizeof(u32):
		*(u32 *)at = value;
		break;
	default:
		*(u64 *)at = value;
	}
}

/* Of a byte of @field's header: those that items take. */
u8 bits_with_meaning(const struct rd_format *format, const struct rd_field *field, u32 byte)
{
	const struct rd_id_piece *piece;
	u8 bits = 0;

	for (piece = format->id_pieces; piece < format->id_pieces + RD_MAX_ID_PIECES; piece++)
		if (field == &format->id && piece->byte == byte)
			bits |= (BIT(piece->width) - 1) << piece->shift;
	return bits;
}
