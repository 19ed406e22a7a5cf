// SPDX-License-Identifier: GPL-2.0
/* Adds to our own capture file. */
#include <unistd.h>

#include "capture_log.h"

static u32 version_of(const struct capture_log *log)
{
	return log->shape.model ? CAPTURE_LOG_OF_SURFACE : CAPTURE_LOG_OF_RESCUE;
}

/* Where the rescue's record at @at ends, or 0 if it is not whole. */
static u64 end_of_record(int fd, u64 size, enum rd_signal signal, u64 at)
{
	struct capture_record record;
	u64 bytes;

	if (read_at(fd, &record, capture_record_bytes(CAPTURE_LOG_OF_RESCUE), at))
		return 0;
	bytes = capture_record_extent(&record, CAPTURE_LOG_OF_RESCUE, signal);
	return bytes && at + bytes <= size ? at + bytes : 0;
}

/* Whether what is left from @at on is no more than the start of a record. */
static bool is_torn(int fd, u64 at, u64 size)
{
	struct capture_record record;

	return read_at(fd, &record, capture_record_bytes(CAPTURE_LOG_OF_RESCUE), at) ||
	       (!memcmp(record.tag, CAPTURE_RECORD_TAG, sizeof(record.tag)) &&
		size - at < sizeof(struct retrodisk_capture) + RETRODISK_CAPTURE_BYTES);
}

/* Finds the end of a rescue's log, which may be empty, and drops a record that a crash has torn. */
int capture_log_resume(struct capture_log *log)
{
	const int fd = log->target.fd;
	u64 next, size = lseek(fd, 0, SEEK_END);
	struct capture_header header = {};

	if (!size)
		return 0;
	log->end = capture_header_bytes(CAPTURE_LOG_OF_RESCUE);
	read_at(fd, &header, log->end, 0);
	if (memcmp(header.signature, CAPTURE_LOG_SIGNATURE, sizeof(header.signature)) ||
	    le32toh(header.version) != CAPTURE_LOG_OF_RESCUE || le64toh(header.id) != log->shape.id)
		return fail_on(log->target.name,
			       "it is no capture of this rescue; name another file");
	while ((next = end_of_record(fd, size, le32toh(header.signal), log->end)))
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
	struct capture_header header = {
		.signature = CAPTURE_LOG_SIGNATURE,
		.version = htole32(version_of(log)),
		.signal = htole32(capture->signal),
		.clock_hz = htole32(capture->clock_hz),
		.cylinders = htole32(log->shape.cylinders),
		.heads = htole32(log->shape.heads),
		.rpm = htole32(capture->rpm ?: log->shape.rpm),
		.revolution_bits = htole32(capture->signal == RD_SIGNAL_NRZ ?
					   capture->revolution_bits : 0),
		.sector_pitch = htole32(log->shape.sector_pitch),
		.floppy = htole32(!!capture->rpm),
		.drive_id = htole32(log->shape.drive_id),
		.id = htole64(log->shape.id),
	};

	strscpy_pad(header.model, log->shape.model ?: "", sizeof(header.model));
	return append(log, &header, capture_header_bytes(version_of(log)));
}

static void put_notes(struct capture_record *record, const struct capture_notes *notes)
{
	u16 words[ARRAY_SIZE(record->gate)];
	u32 i;

	memcpy(words, &notes->gate, sizeof(words));
	for (i = 0; i < ARRAY_SIZE(words); i++)
		record->gate[i] = htole16(words[i]);
	record->flags = htole16(notes->flags);
	record->repeats = htole16(notes->repeats);
}

/* @cylinder is the drive's. A rescue's log has no @notes, and takes NULL. */
int capture_log_add(struct capture_log *log, u32 cylinder, u32 head,
		    const struct rd_capture *capture, const struct capture_notes *notes)
{
	struct capture_record record = {
		CAPTURE_RECORD_TAG, htole16(cylinder), htole16(head), htole32(capture->length),
		htole16(capture->rpm), htole16(capture->mark_count)
	};
	__le32 marks[RD_MAX_MARKS];
	u32 i;

	for (i = 0; i < capture->mark_count; i++)
		marks[i] = htole32(rd_mark_pack(&capture->marks[i]));
	if (notes) {
		put_notes(&record, notes);
		record.check = htole32(capture_record_check(&record, marks, capture->data,
							    rd_capture_bytes(capture)));
	}
	if ((!log->end && put_header(log, capture)) ||
	    append(log, &record, capture_record_bytes(version_of(log))) ||
	    append(log, marks, capture->mark_count * sizeof(*marks)))
		return -1;
	return append(log, capture->data, rd_capture_bytes(capture));
}
