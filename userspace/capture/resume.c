// SPDX-License-Identifier: GPL-2.0
/* Takes up a capture file that an earlier run has begun, if it is of the same disk. */
#include <stdlib.h>
#include <unistd.h>

#include "sweep.h"

/* Two reads of one track are at least this alike, in percent, if the drive reads it well. */
#define STEADY_PERCENT		70
/* The file's capture of the same disk is no further than this behind a second read. */
#define OTHER_DISK_PERCENT	20
#define READS_TO_COMPARE	2

static int check_drive(const struct sweep *sweep, const struct media *media)
{
	const struct capture_shape *shape = &sweep->log.shape;

	if (media->version != CAPTURE_LOG_OF_SURFACE)
		return fail_on(media->path, "it is the capture of a rescue; name another file");
	if (media->made_for != rd_model_find(shape->model) ||
	    media->cylinders != shape->cylinders || media->heads != shape->heads)
		return fail_on(media->path,
			       "it is of a %s with %u cylinders and %u heads, and this drive is a %s with %u and %u; name another file",
			       media->made_for ? media->made_for->name : "drive", media->cylinders,
			       media->heads, shape->model, shape->cylinders, shape->heads);
	if (media->sector_pitch != shape->sector_pitch)
		return fail_on(media->path,
			       "the drive's switches gave sectors of %u bytes then, and give %u now; name another file",
			       media->sector_pitch, shape->sector_pitch);
	return 0;
}

/* Returns 1 if the drive reads the track steadily and otherwise than @record has it, 0 or -1. */
static int has_changed(const struct sweep *sweep, const struct media *media,
		       const struct media_record *record)
{
	const struct capture_notes notes = capture_log_notes(media, record);
	const struct place place = { record->cylinder, record->head };
	const struct raw_drive *drive = &sweep->drive;
	struct rd_capture *reads = allocate((READS_TO_COMPARE + 1) * sizeof(*reads));
	struct rd_capture *stored = &reads[READS_TO_COMPARE];
	int i, result = media->type->read(media, record, stored);

	stored->signal = media->signal;
	for (i = 0; i < READS_TO_COMPARE && !result; i++)
		result = raw_drive_read(drive, place, &notes.gate,
					drive->revolution_bytes + drive->revolution_bytes / 8, 0,
					&reads[i]);
	if (!result) {
		u32 steady = capture_likeness(&reads[0], &reads[1]);
		u32 alike = min(capture_likeness(stored, &reads[1]),
				capture_likeness(&reads[0], stored));

		result = steady >= STEADY_PERCENT && steady > alike + OTHER_DISK_PERCENT;
	}
	for (i = 0; i <= READS_TO_COMPARE; i++)
		free(reads[i].data);
	free(reads);
	return result;
}

/* The first track tends to have a label, and the last one is where the heads are to go on. */
static int check_disk(const struct sweep *sweep, const struct media *media,
		      const struct media_record *first, const struct media_record *last)
{
	int result = first ? has_changed(sweep, media, first) : 0;

	if (!result && last != first)
		result = has_changed(sweep, media, last);
	if (result <= 0)
		return result;
	return fail_on(media->path,
		       "it is of another disk, or the disk has been written to since; name another file");
}

static void note_record(struct track_entry *entry, const struct capture_notes *notes)
{
	entry->captures++;
	if ((notes->flags & CAPTURE_ENDS_VISIT) && entry->state != TRACK_SAVED)
		entry->state = (notes->flags & CAPTURE_UNSETTLED) ? TRACK_SAVED_UNSETTLED :
								     TRACK_SAVED;
}

/* Only what lies behind the last whole record is dropped. Damage before it stays as it is. */
static int take_records(struct sweep *sweep, const struct media *media)
{
	const struct media_record *record, *first = NULL, *last = NULL;
	struct rd_capture capture = {};
	bool damaged = false;

	sweep->log.end = capture_header_bytes(media->version);
	for (record = media->records; record < media->records + media->record_count; record++) {
		const struct capture_notes notes = capture_log_notes(media, record);
		const bool whole = capture_log_is_whole(media, record, &capture);

		if (record > media->records &&
		    (record->cylinder != record[-1].cylinder || record->head != record[-1].head))
			damaged = false;
		/* A visit that has lost one of its captures does not count. */
		damaged |= !whole;
		if (whole)
			sweep->log.end = max(sweep->log.end, record->offset + record->bytes);
		if (!damaged)
			note_record(&sweep->tracks[record->cylinder * media->heads + record->head],
				    &notes);
		if (!damaged && notes.flags == CAPTURE_ENDS_VISIT) {
			first = first ?: record;
			last = record;
		}
		if (notes.flags & CAPTURE_ENDS_VISIT)
			damaged = false;
	}
	free(capture.data);
	return check_disk(sweep, media, first, last);
}

/* A power cut before the first track was out leaves no more than zeros, or a header and zeros. */
static bool has_no_track(int fd, u64 size)
{
	const u32 header_bytes = capture_header_bytes(CAPTURE_LOG_OF_SURFACE);
	struct capture_header header = {};
	struct capture_record record = {};

	read_at(fd, &header, min_t(u64, size, header_bytes), 0);
	if (!media_starts_with((u8 *)&header, sizeof(header), CAPTURE_LOG_SIGNATURE) ||
	    le32toh(header.version) != CAPTURE_LOG_OF_SURFACE)
		return !size;
	read_at(fd, &record, sizeof(record), header_bytes);
	return size < header_bytes + sizeof(record) ||
	       (size <= header_bytes + sizeof(record) + RETRODISK_CAPTURE_BYTES &&
		is_zeros((u8 *)&record, sizeof(record)));
}

/**
 * sweep_resume() - find out which tracks the capture file has, and where it is to go on
 * @sweep: has its drive, its open file and room for its tracks
 *
 * This reads two tracks of the disk, to compare them with the file's.
 *
 * Return: 0 or -1.
 */
int sweep_resume(struct sweep *sweep)
{
	const struct target *target = &sweep->log.target;
	const struct media_hints hints = {
		.draft_type = &media_capture_log,
		.draft_fd = target->fd,
	};
	char signature[sizeof(CAPTURE_LOG_SIGNATURE)] = "";
	struct media media;
	int result;

	if (!has_no_track(target->fd, lseek(target->fd, 0, SEEK_END))) {
		read_at(target->fd, signature, sizeof(signature) - 1, 0);
		if (strcmp(signature, CAPTURE_LOG_SIGNATURE))
			return fail_on(target->name,
				       "it exists, and is no capture; name another file");
		/* A torn end is what a resume is for, so it needs no remark. */
		hold_remarks();
		result = media_open(&media, target->name, &hints);
		release_remarks(result);
		if (result)
			return -1;
		result = check_drive(sweep, &media) ? -1 : take_records(sweep, &media);
		media_close(&media);
		if (result)
			return -1;
	}
	if (ftruncate(target->fd, sweep->log.end))
		return fail("cannot write %s: %m", target->name);
	return 0;
}
