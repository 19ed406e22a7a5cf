// SPDX-License-Identifier: GPL-2.0
/* Reads ImageDisk's .imd: a comment, and then each track's sectors. Nothing in it has a check. */
#include "floppy_file.h"
#include "imd.h"

struct maps {
	const u8 *numbers;
	const u8 *cylinders;	/* this and the rest may be NULL */
	const u8 *heads;
	const u8 *sizes;
};

static bool take_map(struct listing *listing, const u8 **map, bool present, u32 bytes)
{
	*map = present ? listing_take(listing, bytes) : NULL;
	return *map || !present;
}

/* Above LARGEST_SIZE_CODE if no ID can state that size. */
static u8 size_code_of(u32 size)
{
	u8 code = 0;

	while (code <= LARGEST_SIZE_CODE && size != 128 << code)
		code++;
	return code;
}

static enum listing_state parse_sector(struct listing *listing, struct listed_sector *sector)
{
	const u8 *data, *type = listing_take(listing, 1);
	u8 filled[RD_MAX_SECTOR_BYTES], flags;

	if (!type)
		return LISTING_CUT;
	if (*type > IMD_LAST_TYPE || sector->size_code > LARGEST_SIZE_CODE)
		return LISTING_DAMAGED;
	if (*type == IMD_UNAVAILABLE) {
		sector->fault = RD_FAULT_NO_DATA;
		listing_add(listing, sector, NULL);
		return LISTING_TRACK;
	}
	flags = *type - IMD_DATA;
	data = listing_take(listing, flags & IMD_COMPRESSED ? 1 : 128 << sector->size_code);
	if (!data)
		return LISTING_CUT;
	if (flags & IMD_COMPRESSED)
		data = memset(filled, *data, 128 << sector->size_code);
	sector->deleted = flags & IMD_DELETED;
	sector->fault = flags & IMD_ERROR ? RD_FAULT_BAD_CHECK : RD_FAULT_NONE;
	listing_add(listing, sector, data);
	return LISTING_TRACK;
}

/* CP/M and XMODEM fill a file's last block. */
static bool only_padding_is_left(const struct listing *listing)
{
	const struct media *media = listing->media;
	u32 at = listing->at;

	while (at < media->size && media->contents[at] == IMD_END_OF_TEXT)
		at++;
	return at == media->size;
}

static enum listing_state parse_track(struct listing *listing)
{
	enum listing_state state = LISTING_TRACK;
	const struct imd_track *header;
	struct maps maps;
	u32 i;

	if (only_padding_is_left(listing))
		return LISTING_END;
	header = (const void *)listing_take(listing, sizeof(*header));
	if (!header)
		return LISTING_CUT;
	/* The track before may have gained or lost bytes, and nothing else would tell. */
	if (header->mode >= IMD_MODES ||
	    (header->size_code > LARGEST_SIZE_CODE && header->size_code != IMD_SIZE_MAP) ||
	    !listing_begin_track(listing, header->cylinder,
				 header->head & ~(IMD_CYLINDER_MAP | IMD_HEAD_MAP)))
		return LISTING_ASTRAY;
	listing->fm = header->mode < IMD_MFM;
	listing->fast = header->mode % IMD_MFM == IMD_500_KBIT;

	if (!take_map(listing, &maps.numbers, true, header->sectors) ||
	    !take_map(listing, &maps.cylinders, header->head & IMD_CYLINDER_MAP, header->sectors) ||
	    !take_map(listing, &maps.heads, header->head & IMD_HEAD_MAP, header->sectors) ||
	    !take_map(listing, &maps.sizes, header->size_code == IMD_SIZE_MAP, 2 * header->sectors))
		return LISTING_CUT;
	for (i = 0; i < header->sectors && state == LISTING_TRACK; i++) {
		struct listed_sector sector = {
			.cylinder = maps.cylinders ? maps.cylinders[i] : listing->track.cylinder,
			.head = maps.heads ? maps.heads[i] : listing->track.head,
			.number = maps.numbers[i],
			.size_code = header->size_code,
		};

		if (maps.sizes)
			sector.size_code = size_code_of(get_unaligned_le16(maps.sizes + 2 * i));
		state = parse_sector(listing, &sector);
	}
	return state;
}

static int open_imd(struct media *media)
{
	const u8 *end;

	if (media->damaged)
		return fail_on(media->path,
			       "not whole, and an .imd has no checks to tell which bytes are right; copy it again");
	if (listing_load(media))
		return -1;
	end = memchr(media->contents, IMD_END_OF_TEXT, media->size);
	if (!end)
		return fail("%s is cut short in its comment; copy it again", media->path);
	return listing_open(media, end + 1 - media->contents, parse_track);
}

static int read_imd(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	return listing_read(media, record, capture, parse_track);
}

static bool claims_imd(const struct media *media, const u8 *start, size_t bytes)
{
	return media_starts_with(start, bytes, IMD_SIGNATURE);
}

const struct media_type media_imd = { claims_imd, open_imd, read_imd };
