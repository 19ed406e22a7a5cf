// SPDX-License-Identifier: GPL-2.0
/* Reads TeleDisk's .td0: each track's sectors, with short checks, and perhaps compressed. */
#include <pthread.h>
#include <stdlib.h>

#include "floppy_file.h"

#define SIGNATURE		"TD"
#define COMPRESSED_SIGNATURE	"td"
#define FIRST_LZHUF_VERSION	20
/* The shortest code, of 10 bits, gives at most 60 bytes. */
#define MOST_EXPANSION		64
#define POLYNOMIAL		0xa097

#define RATE_BITS		0x03
#define RATE_500_KBIT		2
#define IS_FM			0x80	/* in the rate, and in a track's head */
#define HAS_COMMENT		0x80	/* in the stepping */
#define END_OF_TRACKS		0xff
/* Larger codes have no data in the file. */
#define LARGEST_STORED_CODE	7

/* A duplicate has a flag too, which says nothing that the list does not. */
#define SECTOR_BAD_CHECK	0x02
#define SECTOR_DELETED		0x04
#define SECTOR_UNALLOCATED	0x10
#define SECTOR_NO_DATA		0x20
#define SECTOR_NO_ID		0x40

enum packing {
	PACKING_NONE,
	PACKING_PAIRS,	/* a count of two bytes, and the two bytes to repeat */
	PACKING_RUNS,	/* 0, a count and bytes; or half a pattern's length, a count and that */
};

struct td0_header {
	char signature[2];
	u8 volume;
	u8 set;
	u8 version;
	u8 rate;
	u8 drive;
	u8 stepping;
	u8 allocated_only;
	u8 sides;
	u8 check[2];
};

struct td0_comment {
	u8 check[2];
	u8 length[2];
	u8 date[6];
};

struct td0_track {
	u8 sectors;
	u8 cylinder;
	u8 head;
	u8 check;
};

struct td0_sector {
	u8 cylinder;
	u8 head;
	u8 number;
	u8 size_code;
	u8 flags;
	u8 check;	/* of the data alone */
};

static struct rd_crc crc;

static void init_crc(void)
{
	const struct rd_crc_spec spec = { .polynomial = POLYNOMIAL, .bits = 16 };

	rd_crc_init(&crc, &spec);
}

static u16 check_of(const void *bytes, u32 count)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, init_crc);
	return rd_crc_of(&crc, bytes, count);
}

static const struct td0_header *header_of(const struct media *media)
{
	return (const void *)media->contents;
}

static bool is_compressed(const struct media *media)
{
	return media_starts_with(media->contents, media->size, COMPRESSED_SIGNATURE);
}

/* False unless the @bytes of @in give exactly @size. */
static bool unpack_data(const u8 *in, u32 bytes, u8 *out, u32 size)
{
	u32 at = 1, done = 0;

	if (!bytes || in[0] > PACKING_RUNS)
		return false;
	while (at < bytes) {
		u32 length = bytes - at, repeats = 1;

		if (in[0] != PACKING_NONE) {
			if (length < 2)
				return false;
			if (in[0] == PACKING_PAIRS) {
				length = 2;
				repeats = get_unaligned_le16(in + at);
			} else {
				length = in[at] ? 2 * in[at] : in[at + 1];
				repeats = in[at] ? in[at + 1] : 1;
			}
			at += 2;
		}
		if (length > bytes - at || length * repeats > size - done)
			return false;
		for (; repeats--; done += length)
			memcpy(out + done, in + at, length);
		at += length;
	}
	return done == size;
}

static enum listing_state parse_data(struct listing *listing, struct listed_sector *sector,
				     u8 check, u8 *data)
{
	const u8 *block = NULL, *length = listing_take(listing, 2);
	u32 size = 128 << sector->size_code;

	if (length)
		block = listing_take(listing, get_unaligned_le16(length));
	if (!block)
		return LISTING_CUT;
	if (!unpack_data(block, get_unaligned_le16(length), data, size))
		return LISTING_DAMAGED;
	if ((u8)check_of(data, size) == check)
		return LISTING_TRACK;
	/* All that is expanded behind damage is suspect, and one in 256 would pass. */
	if (is_compressed(listing->media))
		return LISTING_DAMAGED;
	listing->losses.failed_checks++;
	sector->fault = RD_FAULT_BAD_CHECK;
	return LISTING_TRACK;
}

static enum listing_state parse_sector(struct listing *listing)
{
	const struct td0_sector *header = (const void *)listing_take(listing, sizeof(*header));
	u8 data[128 << LARGEST_STORED_CODE];
	struct listed_sector sector;

	if (!header)
		return LISTING_CUT;
	sector = (struct listed_sector) {
		header->cylinder, header->head, header->number, header->size_code,
		.deleted = header->flags & SECTOR_DELETED,
		.fault = header->flags & SECTOR_BAD_CHECK ? RD_FAULT_BAD_CHECK : RD_FAULT_NONE,
	};
	if (header->flags & (SECTOR_UNALLOCATED | SECTOR_NO_DATA) ||
	    header->size_code > LARGEST_STORED_CODE) {
		listing->losses.never_copied += !!(header->flags & SECTOR_UNALLOCATED);
		sector.fault = RD_FAULT_NO_DATA;
	} else {
		enum listing_state state = parse_data(listing, &sector, header->check, data);

		if (state != LISTING_TRACK)
			return state;
	}
	/* TeleDisk makes up an ID for data that has none. */
	if (header->flags & SECTOR_NO_ID)
		listing->losses.without_id++;
	else
		listing_add(listing, &sector, data);
	return LISTING_TRACK;
}

/* Damage can turn a track's count into the end mark, and its first sector is then still there. */
static bool has_sector_at(const struct media *media, u32 at)
{
	const struct td0_sector *header = (const void *)(media->contents + at);
	const u32 block_at = at + sizeof(*header) + sizeof(__le16);
	u8 data[128 << LARGEST_STORED_CODE];
	u32 bytes, size;

	if (is_compressed(media) || block_at > media->size ||
	    header->size_code > LARGEST_STORED_CODE)
		return false;
	bytes = get_unaligned_le16(header + 1);
	size = 128 << header->size_code;
	return bytes <= media->size - block_at &&
	       unpack_data(media->contents + block_at, bytes, data, size) &&
	       (u8)check_of(data, size) == header->check;
}

static enum listing_state parse_track(struct listing *listing)
{
	const struct td0_track *header = (const void *)listing_take(listing, 1);
	u8 rate = header_of(listing->media)->rate;
	enum listing_state state = LISTING_TRACK;
	u32 i;

	if (header && header->sectors == END_OF_TRACKS)
		return has_sector_at(listing->media, listing->at + sizeof(*header) - 1) ?
		       LISTING_DAMAGED : LISTING_END;
	if (!header || !listing_take(listing, sizeof(*header) - 1))
		return LISTING_CUT;
	/* Zeros fill a hole in a file, and pass the check. Only the first track may be such. */
	if ((u8)check_of(header, offsetof(struct td0_track, check)) != header->check ||
	    (listing->previous_at && is_zeros((const u8 *)header, sizeof(*header))) ||
	    !listing_begin_track(listing, header->cylinder, header->head & ~IS_FM))
		return LISTING_DAMAGED;
	listing->follows = true;
	listing->fm = (rate | header->head) & IS_FM;
	listing->fast = (rate & RATE_BITS) == RATE_500_KBIT;
	for (i = 0; i < header->sectors && state == LISTING_TRACK; i++)
		state = parse_sector(listing);
	return state;
}

static void expand(struct media *media)
{
	const size_t kept = sizeof(struct td0_header);
	size_t room = min_t(u64, media->size * MOST_EXPANSION, LISTING_MAX_BYTES);
	u8 *plain = allocate(room);

	memcpy(plain, media->contents, kept);
	media->size = kept + lzhuf_expand(media->contents + kept, media->size - kept, plain + kept,
					  room - kept);
	free(media->contents);
	media->contents = must_have(realloc(plain, media->size));
}

/* Returns where the tracks start, or -1. */
static int read_comment(struct media *media)
{
	const struct td0_comment *comment = (const void *)(header_of(media) + 1);
	u32 length, at = sizeof(struct td0_header) + sizeof(*comment);

	if (!(header_of(media)->stepping & HAS_COMMENT))
		return sizeof(struct td0_header);
	length = at <= media->size ? get_unaligned_le16(comment->length) : 0;
	if (at + length > media->size)
		return fail_on(media->path, "cut short or damaged in its comment; copy it again");
	if (check_of((const u8 *)comment + sizeof(comment->check),
		     sizeof(*comment) - sizeof(comment->check) + length) !=
	    get_unaligned_le16(comment->check))
		remark_on(media->path, "damaged: its comment fails its check");
	listing_keep_comment(media, media->contents + at, length);
	return at + length;
}

static int open_teledisk(struct media *media)
{
	const struct td0_header *header;
	int first_track_at;

	if (listing_load(media, ".td0"))
		return -1;
	header = header_of(media);
	if (header->volume)
		return fail_on(media->path,
			       "this is volume %u of a TeleDisk set, and only a first one can be read",
			       header->volume + 1);
	if ((header->rate & RATE_BITS) > RATE_500_KBIT)
		return fail_on(media->path, "its data rate is none of 250, 300 and 500 kbit/s");
	if (is_compressed(media) && header->version < FIRST_LZHUF_VERSION)
		return fail_on(media->path,
			       "this has the LZW compression of TeleDisk 1.x, which cannot be read; turn it into an .imd first");
	if (is_compressed(media))
		expand(media);
	first_track_at = read_comment(media);
	if (first_track_at < 0)
		return -1;
	return listing_open(media, first_track_at, parse_track,
			    is_compressed(media) ? LISTING_COMPRESSED : LISTING_CHECKED);
}

static int read_teledisk(const struct media *media, const struct media_record *record,
			 struct rd_capture *capture)
{
	return listing_read(media, record, capture, parse_track);
}

/* Two letters alone could start a raw image. */
static bool claims_teledisk(const struct media *media, const u8 *start, size_t bytes)
{
	const size_t covered = offsetof(struct td0_header, check);

	return bytes >= sizeof(struct td0_header) &&
	       (media_starts_with(start, bytes, SIGNATURE) ||
		media_starts_with(start, bytes, COMPRESSED_SIGNATURE)) &&
	       check_of(start, covered) == get_unaligned_le16(start + covered);
}

const struct media_type media_teledisk = { claims_teledisk, open_teledisk, read_teledisk };
