// SPDX-License-Identifier: GPL-2.0
/* Checks every field of a format from outside, which the reader and the writer then rely on. */
#include <retrodisk/track_map.h>

#define MFM_SYNC		0xa1
#define LEAST_SECTOR_BYTES	128
#define LEAST_CHECK_BITS	16
#define LEAST_HARD_RATE		2000000
#define MOST_HARD_RATE		10000000
#define LEAST_FLOPPY_RATE	100000
#define MOST_FLOPPY_RATE	600000
#define MOST_INDEX_MARK_BYTES	4
#define MOST_EXTRA_SYNCS	3
#define MOST_RESERVED_CYLINDERS	4
/* A drive's longest track must not have more sectors than we can hold. */
#define LEAST_NRZ_PITCH		(RD_MAX_TRACK_BYTES / RD_MAX_SECTORS + 1)

#define INVALID(key, text)	((struct rd_format_error) { key, text })
#define VALID		INVALID(NULL, NULL)

/* The keys of a format file for the items of an ID. */
static const char *const item_keys[RD_ID_ITEMS] = {
	"cylinder", "head", "sector", "size-code", "bad", "redirected", "alternate", "last",
	"block", "track"
};

static bool is_zeros(const u8 *bytes, size_t count)
{
	while (count && !bytes[count - 1])
		count--;
	return !count;
}

static bool is_printable(const char *text, size_t size, char least)
{
	size_t i;

	for (i = 0; i < size && text[i]; i++)
		if ((u8)text[i] < least || (u8)text[i] > '~')
			return false;
	return i < size;
}

static struct rd_format_error validate_basics(const struct rd_format *format)
{
	if (format->version != RETRODISK_FORMAT_VERSION)
		return INVALID("version", "only version 1 is known");
	if (!format->name[0] || !is_printable(format->name, sizeof(format->name), '!'))
		return INVALID("name", "a name is 1 to 23 ASCII characters, with no space");
	if (!is_printable(format->description, sizeof(format->description), ' '))
		return INVALID("description", "it must be ASCII");
	if (!is_zeros(format->reserved, sizeof(format->reserved)) || format->inverted > 1 ||
	    format->skip_record > 1 || format->read_only > 1 || format->data_lags > 1 ||
	    format->padding || format->pointer >= RD_POINTERS || format->encoding >= RD_ENCODINGS)
		return INVALID("version", "it uses what this version lacks");
	return VALID;
}

static bool is_size(const struct rd_format *format, u32 size)
{
	if (size < LEAST_SECTOR_BYTES)
		return false;
	if (format->rpm)
		return size <= RD_MAX_SECTOR_BYTES && !(size & (size - 1));
	return size <= RD_MAX_ODD_SECTOR_BYTES;
}

/* In NRZ, the drive's track decides the count of sectors, unless they are timed from index. */
static bool fills_the_track(const struct rd_format *format)
{
	return format->encoding == RD_ENCODING_NRZ && !format->first_gate;
}

static struct rd_format_error validate_sectors(const struct rd_format *format)
{
	u32 most = fills_the_track(format) ? RD_MAX_SECTORS : format->sectors;
	bool listed = false;
	unsigned int code;

	if (!is_size(format, format->sector_size))
		return INVALID("sector-size",
			      "it must be 128 to 4096; or on a floppy, a power of two from 128 to 8192");
	for (code = 0; code < RD_SIZE_CODES; code++) {
		if (format->sizes[code] && !is_size(format, format->sizes[code]))
			return INVALID("sizes", "each must be one that sector-size may be");
		listed |= format->sizes[code] == format->sector_size &&
			  !(code & ~rd_format_item_bits(format, RD_ID_SIZE_CODE));
	}
	if (!listed)
		return INVALID("sizes", "no size code gives the sector-size");
	if (!format->sectors || format->sectors > RD_MAX_SECTORS ||
	    format->sectors * format->sector_size > RD_MAX_TRACK_BYTES)
		return INVALID("sectors", "a track has 1 to 160, of 24576 bytes in all");
	if (format->first_sector + most > RD_SECTOR_NUMBERS ||
	    (format->first_sector && !rd_format_has_item(format, RD_ID_SECTOR)))
		return INVALID("first-sector", "the IDs cannot number sectors from there");
	/* With a wider window, a sector that lost its data mark could get the next one's data. */
	if (format->data_window_bytes > LEAST_SECTOR_BYTES)
		return INVALID("data-window", "it is at most 128 bytes");
	return VALID;
}

static const char *check_problem(const struct rd_field *field)
{
	const struct rd_crc_spec *check = &field->check;

	if (check->bits < LEAST_CHECK_BITS || check->bits > 64 || check->bits % 8 ||
	    check->reflected > 1 || !is_zeros(check->reserved, sizeof(check->reserved)))
		return "it must have 16 to 64 bits, in whole bytes";
	if ((check->polynomial | check->seed | check->final_xor | check->former_seed) >> 1 >>
	    (check->bits - 1))
		return "a number has more bits than the check; leave the polynomial's top term out";
	if (!(check->polynomial & 1))
		return "the polynomial must be odd";
	return field->check_from > field->header_bytes ? "it starts beyond the header" : NULL;
}

static const char *header_problem(const struct rd_format *format, const struct rd_field *field)
{
	u8 sync = field->header[0];

	if (!field->header_bytes || field->header_bytes > RD_MAX_HEADER_BYTES)
		return "it takes 1 to 12 bytes";
	if (!sync || !(field->fixed_bits[0] & BIT(fls(sync) - 1)))
		return "its first byte is the sync, whose first set bit cannot vary";
	if (format->encoding == RD_ENCODING_MFM && sync != MFM_SYNC)
		return "in mfm it starts with a1; any other sync is mfm-bit-sync";
	if (field->extra_syncs > MOST_EXTRA_SYNCS ||
	    field->trailer_bytes + field->id_bytes >
	    (field == &format->data ? RD_MAX_TRAILER_BYTES : 0) ||
	    !is_zeros(field->reserved, sizeof(field->reserved)))
		return "it has over 3 extra syncs, or too long a trailer";
	return NULL;
}

static struct rd_format_error validate_id_in_data(const struct rd_format *format)
{
	struct rd_field rest = format->id;

	if (!rest.header_bytes || rest.header_bytes > RD_MAX_HEADER_BYTES)
		return INVALID("id", "it takes 1 to 12 bytes");
	memset(rest.header, 0, sizeof(rest.header));
	memset(rest.fixed_bits, 0, sizeof(rest.fixed_bits));
	rest.header_bytes = 0;
	if (!is_zeros((const u8 *)&rest, sizeof(rest)))
		return INVALID("id-check", "an ID in the data field has no check of its own");
	if (format->rpm || format->data_lags || rd_format_has_item(format, RD_ID_SIZE_CODE) ||
	    (format->pointer != RD_POINTER_IN_DATA && !rd_format_swaps_ids(format)))
		return INVALID("id-place",
			       "an ID in the data field is for a hard disk, with no data-lags, no size-code, and a pointer that is in-data or in an ID");
	return VALID;
}

static struct rd_format_error validate_fields(const struct rd_format *format)
{
	const char *problem = header_problem(format, &format->data);

	if (problem)
		return INVALID("data", problem);
	problem = check_problem(&format->data);
	if (problem)
		return INVALID("data-check", problem);
	if (format->id.id_place || format->data.id_place >= RD_ID_PLACES ||
	    format->data.id_bytes != (format->data.id_place ? format->id.header_bytes : 0))
		return INVALID("id-place", "it does not agree with the ID");
	if (format->data.id_place)
		return validate_id_in_data(format);
	if (!rd_format_has_ids(format))
		return format->encoding == RD_ENCODING_NRZ && !format->inverted &&
		       is_zeros((const u8 *)&format->id, sizeof(format->id)) ? VALID :
		       INVALID("id", "only NRZ can do without one");
	problem = header_problem(format, &format->id);
	if (problem)
		return INVALID("id", problem);
	problem = check_problem(&format->id);
	return INVALID("id-check", problem);
}

static const char *piece_problem(const struct rd_format *format, const struct rd_id_piece *piece,
				 u8 *taken)
{
	static const u8 most_bits[RD_ID_ITEMS] = { 16, 8, 8, 3, 1, 1, 1, 1, 24, 16 };
	u32 mask;

	if (piece->item_shift + piece->width > most_bits[piece->item] ||
	    piece->shift + piece->width > 8)
		return "it has too many bits";
	if (piece->byte >= format->id.header_bytes || piece->byte < format->id.check_from)
		return "it lies outside the ID, or outside what the ID's check covers";
	mask = (BIT(piece->width) - 1) << piece->shift;
	if (taken[piece->byte] & mask)
		return "one of its bits has another meaning too";
	taken[piece->byte] |= mask;
	return NULL;
}

static struct rd_format_error validate_pieces(const struct rd_format *format)
{
	const struct rd_id_piece *piece;
	u8 taken[RD_MAX_HEADER_BYTES];

	memcpy(taken, format->id.fixed_bits, sizeof(taken));
	for (piece = format->id_pieces; piece < format->id_pieces + RD_MAX_ID_PIECES; piece++) {
		const char *problem;

		if (is_zeros((const u8 *)piece, sizeof(*piece)))
			continue;
		if (piece->item >= RD_ID_ITEMS || !piece->width)
			return INVALID("id", "one of its pieces means nothing");
		problem = piece_problem(format, piece, taken);
		if (problem)
			return INVALID(item_keys[piece->item], problem);
	}
	return VALID;
}

static struct rd_format_error validate_track_number(const struct rd_format *format)
{
	const struct rd_id_piece *piece;

	if (!rd_format_has_item(format, RD_ID_TRACK))
		return INVALID("heads",
			       format->heads ? "it is for a floppy, or for a track number" : NULL);
	if (!format->heads || format->heads > RD_MAX_HEADS)
		return INVALID("heads", "a track number needs 1 to 16");
	for (piece = format->id_pieces; piece < format->id_pieces + RD_MAX_ID_PIECES; piece++)
		if (piece->width && (piece->item == RD_ID_CYLINDER || piece->item == RD_ID_HEAD))
			return INVALID("track", "it stands in place of cylinder and head");
	return VALID;
}

static struct rd_format_error validate_numbering(const struct rd_format *format)
{
	u32 last = format->first_sector + format->sectors - 1;

	if (rd_format_has_item(format, RD_ID_BLOCK))
		return rd_format_has_item(format, RD_ID_CYLINDER) ||
		       rd_format_has_item(format, RD_ID_HEAD) ||
		       rd_format_has_item(format, RD_ID_SECTOR) ?
		       INVALID("block", "it stands in place of cylinder, head and sector") :
		       VALID;
	if (rd_format_has_ids(format) &&
	    (!rd_format_has_item(format, RD_ID_SECTOR) ||
	     ((BIT(fls(last)) - 1) & ~rd_format_item_bits(format, RD_ID_SECTOR))))
		return INVALID("sector", "it is missing, or has too few bits for the last sector");
	return VALID;
}

static struct rd_format_error validate_track(const struct rd_format *format, u32 track_bytes)
{
	struct rd_format_error error = validate_sectors(format);
	u32 bytes = rd_format_sector_bytes(format, format->sector_size);

	if (!error.text)
		error = validate_numbering(format);
	if (error.text)
		return error;
	if (!format->pitch_bytes)
		return INVALID("pitch", "it cannot be 0");
	if (!rd_format_is_writable(format))
		return VALID;
	if (format->pitch_bytes < bytes)
		return INVALID("pitch",
			      "it is less than the fields with their preambles and postambles");
	if (format->encoding != RD_ENCODING_NRZ &&
	    format->lead_bytes + (format->sectors - 1) * format->pitch_bytes + bytes > track_bytes)
		return INVALID("sectors", "so many do not fit on a track at this pitch");
	return VALID;
}

static struct rd_format_error validate_floppy(const struct rd_format *format)
{
	const struct rd_format *first = NULL;

	if (format->encoding != RD_ENCODING_MFM && format->encoding != RD_ENCODING_M2FM &&
	    !rd_format_is_fm(format))
		return INVALID("encoding", "no floppy has this one");
	if (format->rpm < RD_MIN_FLOPPY_RPM || format->rpm > RD_MAX_FLOPPY_RPM)
		return INVALID("rpm", "a floppy turns at 250 to 400");
	if (format->bit_rate < LEAST_FLOPPY_RATE || format->bit_rate > MOST_FLOPPY_RATE)
		return INVALID("rate", "a floppy has 100000 to 600000 bits a second");
	if (format->cylinders > RD_MAX_FLOPPY_CYLINDERS || format->heads > RD_FLOPPY_SIDES)
		return INVALID("cylinders", "a floppy has at most 86, and 2 heads");
	if (format->sectors > RETRODISK_LAYOUT_SECTORS)
		return INVALID("sectors", "a floppy has at most 64");
	if (format->holes && format->holes != format->sectors)
		return INVALID("holes", "there must be one for each sector");
	if (format->index_mark_bytes > MOST_INDEX_MARK_BYTES)
		return INVALID("index-mark-bytes", "there are at most 4");
	if (format->reserved_cylinders || format->skip_record || format->inverted ||
	    format->data_lags || rd_format_has_item(format, RD_ID_BLOCK) ||
	    rd_format_has_item(format, RD_ID_TRACK) || rd_format_has_item(format, RD_ID_REDIRECTED))
		return INVALID("rpm",
			      "this makes it a floppy, but it has what only hard disks have");
	if (is_printable(format->first_track, sizeof(format->first_track), '!'))
		first = rd_format_find(format->first_track);
	if (format->first_track[0] &&
	    (!first || first->rpm != format->rpm || first->first_track[0] ||
	     rd_format_is_scan(first)))
		return INVALID("first-track",
			      "it must be a built-in floppy format of the same speed");
	return validate_track(format, rd_format_track_bytes(format));
}

static struct rd_format_error validate_gates(const struct rd_format *format)
{
	const struct rd_field *first = rd_format_first_field(format);

	if (format->encoding != RD_ENCODING_NRZ && (format->first_gate || format->data_gate))
		return INVALID(format->first_gate ? "first-gate" : "data-gate",
			       "only NRZ has a READ GATE");
	if (format->first_gate > (format->lead_bytes + first->preamble_bytes) * 8)
		return INVALID("first-gate", "it must lie within the lead and the first preamble");
	if (format->data_gate && first != &format->id)
		return INVALID("data-gate", "with no ID field, first-gate is the data's");
	if (format->data_gate > (format->id.postamble_bytes + format->data.preamble_bytes) * 8)
		return INVALID("data-gate",
			       "it must lie within the ID's postamble and the data's preamble");
	return VALID;
}

static struct rd_format_error validate_hard_disk(const struct rd_format *format)
{
	const u32 least_pitch = fills_the_track(format) ? LEAST_NRZ_PITCH : 0;
	bool nrz = format->encoding == RD_ENCODING_NRZ;
	struct rd_format_error error;

	if (rd_format_is_fm(format) || format->encoding == RD_ENCODING_M2FM)
		return INVALID("encoding", "only floppies have this one, and they need an rpm");
	if (format->index_mark_cells || format->deleted_bit || format->index_gap_bytes ||
	    format->index_mark_bytes || format->holes || format->cylinders ||
	    format->first_track[0])
		return INVALID("rpm", "it is missing, and other keys are for a floppy");
	if (format->bit_rate < LEAST_HARD_RATE || format->bit_rate > MOST_HARD_RATE)
		return INVALID("rate", "a hard disk has 2000000 to 10000000 bits a second");
	if (format->reserved_cylinders > MOST_RESERVED_CYLINDERS)
		return INVALID("reserved-cylinders", "there are at most 4");
	if (format->skip_record && !nrz)
		return INVALID("skip-record", "only NRZ has one");
	if (format->data_lags && nrz)
		return INVALID("data-lags", "NRZ cannot have it");
	/* With a longer pitch, the ID after a lost one would pass for the next. */
	if (format->data_lags && format->pitch_bytes * 7 > format->sector_size * 9)
		return INVALID("pitch", "with data-lags, it is at most 9/7 of the sector-size");
	if (nrz && (format->pitch_bytes < max_t(u32, least_pitch, format->sector_size) ||
		    format->lead_bytes + format->pitch_bytes > RD_MIN_TRACK_BYTES / 2))
		return INVALID("pitch",
			      "NRZ needs one of 154 to 5000 bytes, and more than a sector");
	error = validate_track_number(format);
	return error.text ? error : validate_track(format, RD_ST506_TRACK_BYTES);
}

/**
 * rd_format_validate() - check every field of a format
 * @format: the format, which may hold anything
 *
 * Context: Any context.
 * Return: The first error. Its text is NULL if there is none.
 */
struct rd_format_error rd_format_validate(const struct rd_format *format)
{
	struct rd_format_error error = validate_basics(format);

	/* Each step relies on those before it. */
	if (!error.text)
		error = validate_fields(format);
	if (!error.text)
		error = validate_pieces(format);
	if (!error.text)
		error = validate_gates(format);
	if (!error.text)
		error = format->rpm ? validate_floppy(format) : validate_hard_disk(format);
	return error;
}

/**
 * rd_format_validate_user() - check a format that a user gives
 * @format: the format, which may hold anything
 *
 * A defect table names its format, so a name must never mean two things. This refuses the name
 * of a built-in format, and whatever rd_format_validate() refuses.
 *
 * Context: Any context.
 * Return: The first error. Its text is NULL if there is none.
 */
struct rd_format_error rd_format_validate_user(const struct rd_format *format)
{
	struct rd_format_error error = rd_format_validate(format);

	if (!error.text && rd_format_find(format->name))
		return INVALID("name",
			      "a built-in format that differs has it; give this one another");
	return error;
}
