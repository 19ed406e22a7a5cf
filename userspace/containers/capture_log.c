// SPDX-License-Identifier: GPL-2.0
/* Reads our own capture file. */
#include <assert.h>
#include <stdlib.h>
#include <zlib.h>

#include "capture_log.h"
#include "floppy_file.h"
#include "sequence.h"

#define LEAST_CLOCK_HZ	1000000

static_assert(sizeof(struct capture_header) == 96 && sizeof(struct capture_record) == 56,
	      "the layout is stored");

static u32 data_bytes(enum rd_signal signal, const struct capture_record *record)
{
	return signal == RD_SIGNAL_FLUX ? le32toh(record->length) :
					  DIV_ROUND_UP((u64)le32toh(record->length), 8);
}

static u32 marks_end(u32 version, const struct capture_record *record)
{
	return capture_record_bytes(version) + le16toh(record->mark_count) * sizeof(__le32);
}

static bool has_tag(const struct capture_record *record)
{
	return !memcmp(record->tag, CAPTURE_RECORD_TAG, sizeof(record->tag));
}

/* Gives the bytes of @record with its marks and its data, or 0 if it is not valid. */
u64 capture_record_extent(const struct capture_record *record, u32 version, enum rd_signal signal)
{
	if (!has_tag(record) || le16toh(record->mark_count) > RD_MAX_MARKS ||
	    data_bytes(signal, record) > MEDIA_MAX_TRACK_BYTES)
		return 0;
	return marks_end(version, record) + data_bytes(signal, record);
}

u32 capture_record_check(const struct capture_record *record, const __le32 *marks, const u8 *data,
			 u32 bytes)
{
	u32 check = crc32(0, (const u8 *)record, offsetof(struct capture_record, check));

	check = crc32(check, (const u8 *)marks, le16toh(record->mark_count) * sizeof(*marks));
	return bytes ? crc32(check, data, bytes) : check;
}

static int read_header(struct media *media)
{
	struct capture_header header = {};
	u32 signal;

	if (read_at(media->fd, &header, capture_header_bytes(CAPTURE_LOG_OF_RESCUE), 0))
		return fail("%s is cut short in its header; copy it again", media->path);
	media->version = le32toh(header.version) ?: CAPTURE_LOG_OF_RESCUE;
	if (media->version > CAPTURE_LOG_OF_SURFACE)
		return fail("%s is of a later version; update retrodisk", media->path);
	if (read_at(media->fd, &header, capture_header_bytes(media->version), 0))
		return fail("%s is cut short in its header; copy it again", media->path);
	header.model[sizeof(header.model) - 1] = '\0';
	media->made_for = rd_model_find(header.model);
	signal = le32toh(header.signal);
	media->signal = signal == RETRODISK_SIGNAL_NRZ ? RD_SIGNAL_NRZ : RD_SIGNAL_FLUX;
	media->clock_hz = le32toh(header.clock_hz);
	media->cylinders = le32toh(header.cylinders);
	media->heads = le32toh(header.heads);
	media->rpm = le32toh(header.rpm);
	media->track_bytes = le32toh(header.revolution_bits) / 8;
	media->sector_pitch = le32toh(header.sector_pitch);
	media->floppy = header.floppy;
	media->unaligned = true;

	if (signal == media->signal && media->clock_hz >= LEAST_CLOCK_HZ && media->cylinders &&
	    media->cylinders <= (media->floppy ? RD_MAX_FLOPPY_CYLINDERS : RD_MAX_CYLINDERS) &&
	    media->heads && media->heads <= (media->floppy ? RD_FLOPPY_SIDES : RD_MAX_HEADS) &&
	    media->rpm >= (media->floppy ? RD_MIN_FLOPPY_RPM : RD_MIN_RPM) &&
	    media->rpm <= (media->floppy ? RD_MAX_FLOPPY_RPM : RD_MAX_RPM) &&
	    media->sector_pitch <= media->track_bytes && media->track_bytes <= RD_MAX_TRACK_BYTES &&
	    (signal == RD_SIGNAL_FLUX ||
	     (media->track_bytes >= RD_MIN_TRACK_BYTES && !media->floppy)))
		return 0;
	return fail_on(media->path, "the header is damaged; copy it again");
}

/* @header is as long as a record of version 1, which is all that it takes to find the next. */
static struct capture_record start_of_record(const u8 *header)
{
	struct capture_record stored = {};

	memcpy(&stored, header, capture_record_bytes(CAPTURE_LOG_OF_RESCUE));
	return stored;
}

static enum entry_kind parse_record(const struct sequence *sequence, const u8 *header,
				    struct sequence_entry *entry)
{
	const struct capture_record stored = start_of_record(header);
	const struct media *media = sequence->media;
	const u32 bytes = capture_record_extent(&stored, media->version, media->signal);

	if (!bytes)
		return ENTRY_INVALID;
	entry->record = (struct media_record) {
		le16toh(stored.cylinder), le16toh(stored.head), entry->at, bytes, true
	};
	entry->end = entry->at + entry->record.bytes;
	if (entry->record.cylinder >= media->cylinders || entry->record.head >= media->heads)
		return ENTRY_OTHER;
	return ENTRY_TRACK;
}

static bool is_in_place(const struct sequence *sequence, const u8 *header, u64 distance)
{
	const struct capture_record stored = start_of_record(header);
	const struct media *media = sequence->media;

	return has_tag(&stored) ||
	       distance == (u64)marks_end(media->version, &stored) +
			   data_bytes(media->signal, &stored);
}

static int open_log(struct media *media)
{
	struct sequence sequence = {
		.media = media,
		.header_bytes = capture_record_bytes(CAPTURE_LOG_OF_RESCUE),
		.parse = parse_record,
		.is_in_place = is_in_place,
	};

	if (read_header(media))
		return -1;
	sequence.search_from = capture_header_bytes(media->version);
	if (sequence_add_records(&sequence, sequence.search_from) < 0)
		return -1;
	return media->floppy ? floppy_find_reversed(media) : 0;
}

/* The end of the file may have cut @record short, even in its header. */
static int read_stored(const struct media *media, const struct media_record *record,
		       struct capture_record *stored)
{
	*stored = (struct capture_record) {};
	if (read_at(media->fd, stored, min(capture_record_bytes(media->version), record->bytes),
		    record->offset) ||
	    !capture_record_extent(stored, media->version, media->signal))
		return fail("%s has changed while it was read", media->path);
	return 0;
}

/* @media may be of any type. */
struct capture_notes capture_log_notes(const struct media *media, const struct media_record *record)
{
	struct capture_notes notes = {};
	struct capture_record stored;
	u16 words[ARRAY_SIZE(stored.gate)];
	u32 i;

	if (media->type != &media_capture_log || read_stored(media, record, &stored))
		return notes;
	for (i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = le16toh(stored.gate[i]);
	memcpy(&notes.gate, words, sizeof(words));
	notes.flags = le16toh(stored.flags);
	notes.repeats = le16toh(stored.repeats);
	return notes;
}

/* Returns 0, 1 if the record is whole and fails its check, or -1. */
static int read_record(const struct media *media, const struct media_record *record,
		       struct rd_capture *capture)
{
	u32 i, count, bytes, start, last = 0;
	struct capture_record stored;
	__le32 marks[RD_MAX_MARKS];

	if (read_stored(media, record, &stored))
		return -1;
	start = marks_end(media->version, &stored);
	bytes = record->bytes - min(record->bytes, start);
	count = record->bytes < start ? 0 : le16toh(stored.mark_count);
	capture_reserve(capture, bytes);
	if (media_read_bytes(media, marks, count * sizeof(*marks),
			     record->offset + capture_record_bytes(media->version)) ||
	    media_read_bytes(media, capture->data, bytes, record->offset + start))
		return -1;
	if (media->version != CAPTURE_LOG_OF_RESCUE &&
	    record->bytes == capture_record_extent(&stored, media->version, media->signal) &&
	    le32toh(stored.check) != capture_record_check(&stored, marks, capture->data, bytes))
		return 1;
	capture->length = min(le32toh(stored.length),
			      media->signal == RD_SIGNAL_FLUX ? bytes : 8 * bytes);
	if (media->floppy)
		capture->rpm = clamp((int)le16toh(stored.rpm), RD_MIN_FLOPPY_RPM,
				     RD_MAX_FLOPPY_RPM);
	capture->mark_count = count;
	for (i = 0; i < count; i++) {
		capture->marks[i] = rd_mark_unpack(le32toh(marks[i]));
		last = clamp(capture->marks[i].position, last, capture->length);
		capture->marks[i].position = last;
	}
	return 0;
}

/* Tells whether a record has all its bytes, and passes its check. It spoils @capture. */
bool capture_log_is_whole(const struct media *media, const struct media_record *record,
			  struct rd_capture *capture)
{
	struct capture_record stored;

	return !read_stored(media, record, &stored) &&
	       record->bytes == capture_record_extent(&stored, media->version, media->signal) &&
	       !read_record(media, record, capture);
}

/* Bytes that a power cut has lost could put another sector's data behind an ID. */
static int read_log(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	int result = read_record(media, record, capture);

	if (result > 0)
		remark_on(media->path,
			  "a capture of cylinder %u head %u is damaged, and is left out",
			  record->cylinder, record->head);
	return min(result, 0);
}

static bool claims_log(const struct media *media, const u8 *start, size_t bytes)
{
	return media_starts_with(start, bytes, CAPTURE_LOG_SIGNATURE);
}

const struct media_type media_capture_log = { claims_log, open_log, read_log };
