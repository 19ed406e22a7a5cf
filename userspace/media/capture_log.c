// SPDX-License-Identifier: GPL-2.0
/* The captures of a rescue, as they came. Documentation/stored.md has the layout. */
#include <assert.h>
#include <stdlib.h>
#include <unistd.h>

#include "media.h"

#define SIGNATURE	"RDCAPLOG"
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

/* Where the record at @at ends, or 0 if it is not whole. */
static u64 read_record(int fd, u64 size, enum rd_signal signal, u64 at, struct record *record)
{
	if (read_at(fd, record, sizeof(*record), at) ||
	    memcmp(record->tag, RECORD_TAG, sizeof(record->tag)) ||
	    le16toh(record->mark_count) > RD_MAX_MARKS ||
	    data_bytes(signal, record) > MEDIA_MAX_TRACK_BYTES)
		return 0;
	at += sizeof(*record) + le16toh(record->mark_count) * sizeof(__le32) +
	      data_bytes(signal, record);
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

static int open_log(struct media *media)
{
	u64 end, at = sizeof(struct header);
	struct record stored;

	if (read_header(media))
		return -1;
	for (; (end = read_record(media->fd, media->size, media->signal, at, &stored)); at = end) {
		const struct media_record record = {
			le16toh(stored.cylinder), le16toh(stored.head), at, end - at, true
		};

		if (record.cylinder < media->cylinders && record.head < media->heads &&
		    media_add_record(media, &record))
			return -1;
	}
	if (at != media->size)
		media_remark_cut(media);
	return 0;
}

static int read_log(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	u64 at = record->offset + sizeof(struct record);
	__le32 marks[RD_MAX_MARKS];
	struct record stored;
	u32 i, count, last = 0;

	if (!read_record(media->fd, media->size, media->signal, record->offset, &stored))
		return fail("%s has changed while it was read", media->path);
	count = le16toh(stored.mark_count);
	capture_reserve(capture, data_bytes(media->signal, &stored));
	if (media_read_bytes(media, marks, count * sizeof(*marks), at) ||
	    media_read_bytes(media, capture->data, data_bytes(media->signal, &stored),
			     at + count * sizeof(*marks)))
		return -1;
	capture->length = le32toh(stored.length);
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
	return media_starts_with(start, bytes, SIGNATURE);
}

const struct media_type media_capture_log = { claims_log, open_log, read_log };

/* Whether what is left from @at on is no more than the start of a record. */
static bool is_torn(int fd, u64 at, u64 size)
{
	struct record record;

	return read_at(fd, &record, sizeof(record), at) ||
	       (!memcmp(record.tag, RECORD_TAG, sizeof(record.tag)) &&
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
	if (memcmp(header.signature, SIGNATURE, sizeof(header.signature)) ||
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
		.signature = SIGNATURE,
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
