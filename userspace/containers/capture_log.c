// SPDX-License-Identifier: GPL-2.0
/* The captures of a rescue, as they came. Documentation/stored.md has the layout. */
#include <assert.h>
#include <stdlib.h>
#include <unistd.h>

#include "floppy_file.h"
#include "sequence.h"

#define RECORD_TAG	"TRAK"
#define VERSION		1
#define LEAST_CLOCK_HZ	1000000

struct header {
	char signature[8];
	__le32 version;
	__le32 signal;
	__le32 clock_hz;
	__le32 cylinders;
	__le32 heads;
	__le32 rpm;
	__le32 revolution_bits;
	__le32 sector_pitch;
	__le32 floppy;
	u8 reserved[12];
	__le64 id;
};

/* Its marks and then its data follow. */
struct record {
	char tag[4];
	__le16 cylinder;
	__le16 head;
	__le32 length;
	__le16 rpm;
	__le16 mark_count;
};

static_assert(sizeof(struct header) == 64 && sizeof(struct record) == 16, "the layout is stored");

static u32 data_bytes(enum rd_signal signal, const struct record *record)
{
	return signal == RD_SIGNAL_FLUX ? le32toh(record->length) :
					  DIV_ROUND_UP((u64)le32toh(record->length), 8);
}

static u32 marks_end(const struct record *record)
{
	return sizeof(*record) + le16toh(record->mark_count) * sizeof(__le32);
}

static bool has_tag(const struct record *record)
{
	return !memcmp(record->tag, RECORD_TAG, sizeof(record->tag));
}

static bool is_valid(enum rd_signal signal, const struct record *record)
{
	return has_tag(record) && le16toh(record->mark_count) <= RD_MAX_MARKS &&
	       data_bytes(signal, record) <= MEDIA_MAX_TRACK_BYTES;
}

/* Where the record at @at ends, or 0 if it is not whole. */
static u64 read_record(int fd, u64 size, enum rd_signal signal, u64 at, struct record *record)
{
	if (read_at(fd, record, sizeof(*record), at) || !is_valid(signal, record))
		return 0;
	at += marks_end(record) + data_bytes(signal, record);
	return at <= size ? at : 0;
}

static int read_header(struct media *media)
{
	struct header header;
	u32 signal;

	if (read_at(media->fd, &header, sizeof(header), 0))
		return fail("%s is cut short in its header; copy it again", media->path);
	if (le32toh(header.version) > VERSION)
		return fail("%s is of a later version; update retrodisk", media->path);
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

static enum entry_kind parse_record(const struct sequence *sequence, const u8 *header,
				    struct sequence_entry *entry)
{
	const struct media *media = sequence->media;
	struct record stored;

	memcpy(&stored, header, sizeof(stored));
	if (!is_valid(media->signal, &stored))
		return ENTRY_INVALID;
	entry->record = (struct media_record) {
		le16toh(stored.cylinder), le16toh(stored.head), entry->at,
		marks_end(&stored) + data_bytes(media->signal, &stored), true
	};
	entry->end = entry->at + entry->record.bytes;
	if (entry->record.cylinder >= media->cylinders || entry->record.head >= media->heads)
		return ENTRY_OTHER;
	return ENTRY_TRACK;
}

static bool is_in_place(const struct sequence *sequence, const u8 *header, u64 distance)
{
	struct record stored;

	memcpy(&stored, header, sizeof(stored));
	return has_tag(&stored) ||
	       distance == (u64)marks_end(&stored) + data_bytes(sequence->media->signal, &stored);
}

static int open_log(struct media *media)
{
	const struct sequence sequence = {
		.media = media,
		.header_bytes = sizeof(struct record),
		.search_from = sizeof(struct header),
		.parse = parse_record,
		.is_in_place = is_in_place,
	};

	if (read_header(media) || sequence_add_records(&sequence, sizeof(struct header)) < 0)
		return -1;
	return media->floppy ? floppy_find_reversed(media) : 0;
}

/* The end of the file may have cut @record short. */
static int read_log(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	u32 i, count, bytes, last = 0;
	__le32 marks[RD_MAX_MARKS];
	struct record stored;

	if (read_at(media->fd, &stored, sizeof(stored), record->offset) ||
	    !is_valid(media->signal, &stored))
		return fail("%s has changed while it was read", media->path);
	bytes = record->bytes - min(record->bytes, marks_end(&stored));
	count = record->bytes < marks_end(&stored) ? 0 : le16toh(stored.mark_count);
	capture_reserve(capture, bytes);
	if (media_read_bytes(media, marks, count * sizeof(*marks),
			     record->offset + sizeof(stored)) ||
	    media_read_bytes(media, capture->data, bytes, record->offset + marks_end(&stored)))
		return -1;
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

static bool claims_log(const struct media *media, const u8 *start, size_t bytes)
{
	return media_starts_with(start, bytes, CAPTURE_LOG_SIGNATURE);
}

const struct media_type media_capture_log = { claims_log, open_log, read_log };

/* Whether what is left from @at on is no more than the start of a record. */
static bool is_torn(int fd, u64 at, u64 size)
{
	struct record record;

	return read_at(fd, &record, sizeof(record), at) ||
	       (has_tag(&record) &&
		size - at < sizeof(struct retrodisk_capture) + RETRODISK_CAPTURE_BYTES);
}

/* Finds the end of a log that may be empty, and drops a last record that a crash has torn. */
int capture_log_resume(struct capture_log *log)
{
	const int fd = log->target.fd;
	u64 next, size = lseek(fd, 0, SEEK_END);
	struct header header = {};
	struct record record;

	if (!size)
		return 0;
	read_at(fd, &header, sizeof(header), 0);
	if (memcmp(header.signature, CAPTURE_LOG_SIGNATURE, sizeof(header.signature)) ||
	    le32toh(header.version) != VERSION || le64toh(header.id) != log->shape.id)
		return fail_on(log->target.name,
			       "it is no capture of this rescue; name another file");
	for (log->end = sizeof(header);
	     (next = read_record(fd, size, le32toh(header.signal), log->end, &record));)
		log->end = next;
	if (!is_torn(fd, log->end, size))
		return fail_on(log->target.name, "it is damaged at byte %llu; name another file",
			       log->end);
	return ftruncate(fd, log->end) ? fail("cannot write %s: %m", log->target.name) : 0;
}

static int append(struct capture_log *log, const void *bytes, size_t count)
{
	log->end += count;
	return target_write(&log->target, bytes, count, log->end - count);
}

static int put_header(struct capture_log *log, const struct rd_capture *capture)
{
	const struct header header = {
		.signature = CAPTURE_LOG_SIGNATURE,
		.version = htole32(VERSION),
		.signal = htole32(capture->signal),
		.clock_hz = htole32(capture->clock_hz),
		.cylinders = htole32(log->shape.cylinders),
		.heads = htole32(log->shape.heads),
		.rpm = htole32(capture->rpm ?: log->shape.rpm),
		.revolution_bits = htole32(capture->signal == RD_SIGNAL_NRZ ?
					   capture->revolution_bits : 0),
		.sector_pitch = htole32(log->shape.sector_pitch),
		.id = htole64(log->shape.id),
		.floppy = htole32(!!capture->rpm),
	};

	return append(log, &header, sizeof(header));
}

/* @cylinder is the drive's. */
int capture_log_add(struct capture_log *log, u32 cylinder, u32 head,
		    const struct rd_capture *capture)
{
	const struct record record = {
		RECORD_TAG, htole16(cylinder), htole16(head), htole32(capture->length),
		htole16(capture->rpm), htole16(capture->mark_count)
	};
	__le32 marks[RD_MAX_MARKS];
	u32 i;

	for (i = 0; i < capture->mark_count; i++)
		marks[i] = htole32(rd_mark_pack(&capture->marks[i]));
	if ((!log->end && put_header(log, capture)) || append(log, &record, sizeof(record)) ||
	    append(log, marks, capture->mark_count * sizeof(*marks)))
		return -1;
	return append(log, capture->data, rd_capture_bytes(capture));
}
