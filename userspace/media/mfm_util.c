// SPDX-License-Identifier: GPL-2.0
/* Reads .tr and .emu files. */
#include <stdlib.h>

#include "media.h"
#include "mfm_util.h"

#define VERSION_AT		8
#define FIXED_HEADER_BYTES	36
/* Searched at a time, so that many long intervals do not each search the whole track. */
#define RUN_BYTES		1024

struct header {
	u32 first_track;
	u32 track_bytes;	/* .emu only */
	u32 track_header_bytes;
};

static u32 next_word(const u8 **at)
{
	*at += 4;
	return get_unaligned_le32(*at - 4);
}

/* What follows the clock rate is notes, and a start time that only turns the track. */
static int read_header(struct media *media, struct header *header)
{
	u8 bytes[FIXED_HEADER_BYTES];
	const u8 *at = bytes + VERSION_AT;
	u8 major;

	if (read_at(media->fd, bytes, sizeof(bytes), 0))
		return fail("%s is cut short in its header; copy it again", media->path);
	major = next_word(&at) >> 16;
	if (major > NEWEST_MAJOR)
		return fail("%s is of version %u, and only 1 and 2 are known", media->path, major);
	header->first_track = next_word(&at);
	header->track_bytes = media->type == &media_emu ? next_word(&at) : 0;
	header->track_header_bytes = next_word(&at);
	media->cylinders = next_word(&at);
	media->heads = next_word(&at);
	media->clock_hz = next_word(&at);

	if (!media->cylinders || media->cylinders > RD_MAX_CYLINDERS ||
	    !media->heads || media->heads > RD_MAX_HEADS || media->clock_hz < 1000000 ||
	    header->track_bytes % 4 || header->track_bytes > MEDIA_MAX_TRACK_BYTES ||
	    header->track_header_bytes < TRACK_HEADER_BYTES)
		return fail_on(media->path,
			       "the header is damaged (%u cylinders, %u heads, %u Hz); copy it again",
			       media->cylinders, media->heads, media->clock_hz);
	return 0;
}

/* The checks in a .tr are passed over: each sector has its own. */
static int open_file(struct media *media)
{
	bool emu = media->type == &media_emu;
	struct header header = {};
	u64 at;

	media->signal = emu ? RD_SIGNAL_CELLS : RD_SIGNAL_FLUX;
	if (read_header(media, &header))
		return -1;

	for (at = header.first_track; at + TRACK_HEADER_BYTES <= media->size;) {
		struct media_record record;
		u8 words[TRACK_HEADER_BYTES];
		u32 bytes;

		if (media_read_bytes(media, words, sizeof(words), at))
			return -1;
		record.cylinder = get_unaligned_le32(words + (emu ? 4 : 0));
		record.head = get_unaligned_le32(words + (emu ? 8 : 4));
		bytes = emu ? header.track_bytes : get_unaligned_le32(words + 8);
		if (record.cylinder == END_OF_TRACKS)
			return 0;
		if ((emu && get_unaligned_le32(words) != EMU_TRACK_MARK) ||
		    record.cylinder >= media->cylinders || record.head >= media->heads ||
		    bytes > MEDIA_MAX_TRACK_BYTES)
			break;

		record.offset = at + header.track_header_bytes;
		at = record.offset + bytes + (emu ? 0 : CHECK_BYTES);
		if (record.offset > media->size)
			break;
		record.bytes = min_t(u64, bytes, media->size - record.offset);
		record.open_ended = record.bytes < bytes;
		if (media_add_record(media, &record))
			return -1;
	}
	if (at != media->size || media->record_count < media->cylinders * media->heads)
		media_remark_cut(media);
	return 0;
}

static int read_emu(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	u32 i, words = record->bytes / 4;

	capture_reserve(capture, words * 4);
	if (media_read_bytes(media, capture->data, words * 4, record->offset))
		return -1;
	for (i = 0; i < words; i++) {
		u32 cells = htobe32(get_unaligned_le32(capture->data + 4 * i));

		memcpy(capture->data + 4 * i, &cells, sizeof(cells));
	}
	capture->length = words * 32;
	return 0;
}

/* The intervals before the first long one, which are flux bytes as they are. */
static u32 plain_run(const u8 *packed, u32 bytes)
{
	const u8 *end = memchr(packed, TR_WORD_FOLLOWS, bytes) ?: packed + bytes;

	return ((const u8 *)memchr(packed, TR_TRIPLE_FOLLOWS, end - packed) ?: end) - packed;
}

static void expand_intervals(const u8 *packed, u32 bytes, struct rd_capture *capture)
{
	u32 at = 0;

	while (at < bytes && capture->length < MEDIA_MAX_TRACK_BYTES) {
		u32 run = plain_run(packed + at,
				    min_t(u32, bytes - at, RUN_BYTES)), ticks = 0, width;

		capture_reserve(capture, capture->length + run);
		memcpy(capture->data + capture->length, packed + at, run);
		capture->length += run;
		at += run;
		if (at == bytes || run == RUN_BYTES)
			continue;

		width = packed[at++] == TR_TRIPLE_FOLLOWS ? 3 : 2;
		if (at + width > bytes)
			break;
		memcpy(&ticks, packed + at, width);
		capture_add_interval(capture, le32toh(ticks));
		at += width;
	}
}

/* Most tracks have no long interval, and are read in place. */
static int read_tr(const struct media *media, const struct media_record *record,
		   struct rd_capture *capture)
{
	u32 rest;
	u8 *packed;

	capture_reserve(capture, record->bytes + 1);
	if (media_read_bytes(media, capture->data, record->bytes, record->offset))
		return -1;
	capture->length = plain_run(capture->data, record->bytes);
	rest = record->bytes - capture->length;
	packed = memcpy(must_have(malloc(rest + 1)), capture->data + capture->length, rest);
	expand_intervals(packed, rest, capture);
	free(packed);
	return 0;
}

static bool is_of_type(const u8 *start, size_t bytes, u8 type)
{
	if (bytes < sizeof(SIGNATURE) || memcmp(start, SIGNATURE, sizeof(SIGNATURE)))
		return false;
	/* Either reader can say that a file is cut before its type. */
	return bytes < VERSION_AT + 4 || start[VERSION_AT + 3] == type;
}

static bool claims_emu(const struct media *media, const u8 *start, size_t bytes)
{
	return is_of_type(start, bytes, TYPE_EMU);
}

static bool claims_tr(const struct media *media, const u8 *start, size_t bytes)
{
	return is_of_type(start, bytes, TYPE_TR);
}

const struct media_type media_emu = { claims_emu, open_file, read_emu };
const struct media_type media_tr = { claims_tr, open_file, read_tr };
