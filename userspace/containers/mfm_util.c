// SPDX-License-Identifier: GPL-2.0
/* Reads .tr and .emu files. */
#include <stdlib.h>

#include "mfm_util.h"
#include "sequence.h"

#define VERSION_AT		8
#define FIXED_HEADER_BYTES	36
#define MOST_TEXT_BYTES		65536
/* Searched at a time, so that many long intervals do not each search the whole track. */
#define RUN_BYTES		1024

struct header {
	struct sequence sequence;
	u32 first_track;
	u32 track_bytes;	/* .emu only */
	u32 track_header_bytes;
};

static const struct header *header_of(const struct sequence *sequence)
{
	return (const struct header *)sequence;
}

static u32 next_word(const u8 **at)
{
	*at += 4;
	return get_unaligned_le32(*at - 4);
}

/* A length and then text. Returns NULL if they do not end by @end. */
static char *read_text(const struct media *media, u64 *at, u64 end)
{
	__le32 word;
	u32 bytes;
	char *text;

	if (*at + sizeof(word) > end || read_at(media->fd, &word, sizeof(word), *at))
		return NULL;
	bytes = le32toh(word);
	if (bytes > MOST_TEXT_BYTES || *at + sizeof(word) + bytes > end)
		return NULL;
	text = allocate(bytes + 1);
	if (read_at(media->fd, text, bytes, *at + sizeof(word))) {
		free(text);
		return NULL;
	}
	*at += sizeof(word) + bytes;
	return text;
}

/* Older versions end their header before some of these. */
static void read_notes(struct media *media, u64 at, u64 end)
{
	__le32 start_ns;

	media->command_line = read_text(media, &at, end);
	media->note = media->command_line ? read_text(media, &at, end) : NULL;
	if (media->note && at + sizeof(start_ns) <= end &&
	    !read_at(media->fd, &start_ns, sizeof(start_ns), at))
		media->start_ns = le32toh(start_ns);
}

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

	if (header->track_bytes > MEDIA_MAX_TRACK_BYTES)
		return fail_on(media->path,
			       "its header is damaged, or its tracks are over the limit of %u MiB",
			       MEDIA_MAX_TRACK_BYTES >> 20);
	if (!media->cylinders || media->cylinders > RD_MAX_CYLINDERS ||
	    !media->heads || media->heads > RD_MAX_HEADS || media->clock_hz < 1000000 ||
	    header->track_bytes % 4 || header->track_header_bytes < TRACK_HEADER_BYTES)
		return fail_on(media->path,
			       "the header is damaged (%u cylinders, %u heads, %u Hz); copy it again",
			       media->cylinders, media->heads, media->clock_hz);
	read_notes(media, at - bytes, header->first_track -
		   (media->type == &media_tr ? min(header->first_track, CHECK_BYTES) : 0));
	return 0;
}

static enum entry_kind place_track(const struct sequence *sequence, const u8 *words, u32 bytes,
				   struct sequence_entry *entry)
{
	struct media_record *record = &entry->record;

	record->cylinder = next_word(&words);
	record->head = next_word(&words);
	record->offset = entry->at + header_of(sequence)->track_header_bytes;
	record->bytes = bytes;
	entry->end = record->offset + bytes;
	if (record->cylinder < sequence->media->cylinders && record->head < sequence->media->heads)
		return ENTRY_TRACK;
	entry->end = entry->at + TRACK_HEADER_BYTES;
	return record->cylinder == END_OF_TRACKS ? ENTRY_END : ENTRY_INVALID;
}

static enum entry_kind parse_emu(const struct sequence *sequence, const u8 *words,
				 struct sequence_entry *entry)
{
	if (next_word(&words) != EMU_TRACK_MARK)
		return ENTRY_INVALID;
	return place_track(sequence, words, header_of(sequence)->track_bytes, entry);
}

static bool is_emu_in_place(const struct sequence *sequence, const u8 *words, u64 distance)
{
	const struct header *header = header_of(sequence);

	return !(distance % ((u64)header->track_header_bytes + header->track_bytes));
}

/* Zeros and ones are what fills a hole in a file, so neither may pass for a record. */
static enum entry_kind parse_tr(const struct sequence *sequence, const u8 *words,
				struct sequence_entry *entry)
{
	u32 bytes = get_unaligned_le32(words + 8);
	enum entry_kind kind = place_track(sequence, words, bytes, entry);
	__le32 check = 0;

	entry->end += CHECK_BYTES;
	if (kind == ENTRY_END)
		return !bytes && entry->record.head == END_OF_TRACKS ? kind : ENTRY_INVALID;
	if (kind == ENTRY_INVALID || !is_zeros(words, TRACK_HEADER_BYTES))
		return bytes <= MEDIA_MAX_TRACK_BYTES ? kind : ENTRY_INVALID;
	/* The first track may be empty, and then only its check is not zero. */
	if (entry->at == header_of(sequence)->first_track)
		read_at(sequence->media->fd, &check, sizeof(check), entry->record.offset);
	return check ? kind : ENTRY_INVALID;
}

/* Only beside damage, since each sector has its own check. Some writers leave this one zero. */
static bool passes_tr_check(const struct sequence *sequence, const struct sequence_entry *entry)
{
	const struct rd_crc_spec spec = { TR_POLYNOMIAL, TR_SEED, 0, 8 * CHECK_BYTES };
	u64 count = entry->end - entry->at - CHECK_BYTES;
	struct rd_crc check;
	bool passes = false;
	u8 *bytes;

	if (count > TRACK_HEADER_BYTES + MEDIA_MAX_TRACK_BYTES)
		return false;
	bytes = allocate(count + CHECK_BYTES);
	rd_crc_init(&check, &spec);
	if (!read_at(sequence->media->fd, bytes, count + CHECK_BYTES, entry->at))
		passes = is_zeros(bytes + count, CHECK_BYTES) ||
			 get_unaligned_le32(bytes + count) == rd_crc_of(&check, bytes, count);
	free(bytes);
	return passes;
}

/* To the search for records it looks like damage, so the user is told of the limit as well. */
static void remark_on_limit(struct media *media, const struct header *header)
{
	u64 at = header->first_track;
	u8 words[TRACK_HEADER_BYTES];

	while (!read_at(media->fd, words, sizeof(words), at)) {
		u32 bytes = get_unaligned_le32(words + 8);
		struct sequence_entry entry = { .at = at };

		if (!bytes || place_track(&header->sequence, words, bytes, &entry) != ENTRY_TRACK)
			return;
		if (bytes > MEDIA_MAX_TRACK_BYTES && entry.end <= media->size)
			media_remark_limit(media, &entry.record);
		at = entry.end + CHECK_BYTES;
	}
}

static int open_file(struct media *media)
{
	bool emu = media->type == &media_emu;
	struct header header = { {
		.media = media,
		.header_bytes = TRACK_HEADER_BYTES,
		.search_from = FIXED_HEADER_BYTES,
		.parse = emu ? parse_emu : parse_tr,
		.passes_check = emu ? NULL : passes_tr_check,
		.is_in_place = emu ? is_emu_in_place : NULL,
	} };
	int result;

	media->signal = emu ? RD_SIGNAL_CELLS : RD_SIGNAL_FLUX;
	if (read_header(media, &header))
		return -1;
	result = sequence_add_records(&header.sequence, header.first_track);
	/* With no end mark, a .tr may lack further reads of its last track. */
	if (result > 0 && (!emu || media->record_count < media->cylinders * media->heads))
		media_remark_cut(media);
	if (!emu && (media->incomplete || !media->record_count))
		remark_on_limit(media, &header);
	return min(result, 0);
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

static void expand_intervals(const u8 *packed, u32 bytes, const struct media_record *record,
			     struct rd_capture *capture)
{
	u32 at = 0;

	while (at < bytes && !media_capture_is_full(capture, record)) {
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
	expand_intervals(packed, rest, record, capture);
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
