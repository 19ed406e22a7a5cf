// SPDX-License-Identifier: GPL-2.0
/* Reads ImageDisk's .imd: a comment, and then each track's sectors. Nothing in it has a check. */
#include "floppy_file.h"
#include "imd.h"

#define MOST_PADDING_BYTES	32768
/* Of the comment and the first header, in a file that lacks the usual signature. */
#define MOST_START_BYTES	16384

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

	/* A search tries every byte, and must not go through a long run for each. */
	if (media->size - at > MOST_PADDING_BYTES)
		return false;
	while (at < media->size && media->contents[at] == IMD_END_OF_TEXT)
		at++;
	return at == media->size;
}

static u8 head_of(const struct imd_track *header)
{
	return header->head & ~(IMD_CYLINDER_MAP | IMD_HEAD_MAP);
}

static bool is_valid(const struct imd_track *header)
{
	return header->mode < IMD_MODES && header->cylinder < RD_MAX_FLOPPY_CYLINDERS &&
	       head_of(header) < RD_FLOPPY_SIDES &&
	       (header->size_code <= LARGEST_SIZE_CODE || header->size_code == IMD_SIZE_MAP);
}

/* With double steps, every second cylinder may be left out. */
static bool is_near(const struct imd_track *before, u8 cylinder)
{
	return cylinder >= before->cylinder && cylinder <= before->cylinder + 2;
}

/*
 * Whether the @bytes that the file has of @header show that the track @before has
 * neither gained nor lost any. The header itself may have one wrong byte.
 */
static bool follows(const struct imd_track *before, const struct imd_track *header, u32 bytes)
{
	if (bytes == 1)
		return header->mode == before->mode;
	if (bytes < sizeof(*header))
		return header->mode < IMD_MODES && is_near(before, header->cylinder);
	if (is_valid(header) && is_near(before, header->cylinder) &&
	    (header->cylinder > before->cylinder || head_of(header) > head_of(before)) &&
	    (header->sectors || header->mode == before->mode))
		return true;
	return before->sectors &&
	       (header->mode != before->mode) + !is_near(before, header->cylinder) +
	       (head_of(header) >= RD_FLOPPY_SIDES) + (header->sectors != before->sectors) +
	       (header->size_code != before->size_code) + is_zeros((const u8 *)header, bytes) <= 1;
}

static enum listing_state parse_track(struct listing *listing)
{
	const u8 *contents = listing->media->contents;
	const struct imd_track *header = (const void *)(contents + listing->at);
	u32 i, bytes = min_t(u64, sizeof(*header), listing->media->size - listing->at);
	enum listing_state state = LISTING_TRACK;
	struct maps maps;

	if (only_padding_is_left(listing)) {
		listing->at = listing->media->size;
		listing->follows = true;
		return LISTING_END;
	}
	if (listing->previous_at)
		listing->follows = follows((const void *)(contents + listing->previous_at), header,
					   bytes);
	if (!listing_take(listing, sizeof(*header)))
		return LISTING_CUT;
	/* Zeros fill a hole in a file. Only the first track may look so, if it is empty. */
	if (!is_valid(header) || (listing->previous_at && is_zeros((const u8 *)header, bytes)))
		return LISTING_DAMAGED;
	listing_begin_track(listing, header->cylinder, head_of(header));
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
	/* The tracks may be in any order. */
	listing->follows |= listing_is_regular(listing, 0);
	return state;
}

static int open_imd(struct media *media)
{
	const u8 *comment, *end;

	if (listing_load(media, ".imd"))
		return -1;
	end = memchr(media->contents, IMD_END_OF_TEXT, media->size);
	if (!end)
		return fail("%s is cut short in its comment; copy it again", media->path);
	/* The first line is the signature and the date. */
	comment = memchr(media->contents, '\n', end - media->contents);
	if (comment)
		listing_keep_comment(media, comment + 1, end - comment - 1);
	return listing_open(media, end + 1 - media->contents, parse_track, LISTING_UNCHECKED);
}

static int read_imd(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	return listing_read(media, record, capture, parse_track);
}

/* Text, and then the header of a track with sectors. */
static bool starts_as_imd(const struct media *media)
{
	size_t bytes = min_t(u64, media->size, MOST_START_BYTES);
	const struct imd_track *header;
	u8 start[MOST_START_BYTES];
	const u8 *end;

	if (read_at(media->fd, start, bytes, 0))
		return false;
	end = memchr(start, IMD_END_OF_TEXT, bytes);
	if (!end || end + 1 + sizeof(*header) > start + bytes || memchr(start, 0, end - start))
		return false;
	header = (const void *)(end + 1);
	return is_valid(header) && header->sectors;
}

/* The first line is only the start of the comment, and some writers word it their own way. */
static bool claims_imd(const struct media *media, const u8 *start, size_t bytes)
{
	if (media_starts_with(start, bytes, IMD_SIGNATURE) ||
	    media_starts_with(start, bytes, IMD_UTILITY_SIGNATURE))
		return true;
	return (media_starts_with(start, bytes, "IMD") || media_named(media, ".imd")) &&
	       starts_as_imd(media);
}

const struct media_type media_imd = { claims_imd, open_imd, read_imd };
