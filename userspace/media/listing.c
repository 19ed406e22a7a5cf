// SPDX-License-Identifier: GPL-2.0
/* The files that list each track's sectors, with their IDs and faults. */
#include <stdlib.h>

#include "floppy_file.h"

/* Each may be listed a few times, as in FM and in MFM. */
#define MOST_TRACKS		(4 * RD_MAX_FLOPPY_CYLINDERS * RD_FLOPPY_SIDES)

/* How full the tracks of 500 kbit/s would be at 360 rpm. */
struct census {
	u32 tracks;
	u32 fast;
	u32 crowded;
	u32 overflowing;
};

int listing_load(struct media *media)
{
	if (media->size > LISTING_MAX_BYTES)
		return fail_on(media->path, "over %u MiB, which no floppy's sectors take",
			       LISTING_MAX_BYTES >> 20);
	media->contents = allocate(media->size);
	return media_read_bytes(media, media->contents, media->size, 0);
}

/* NULL if the file ends first. */
const u8 *listing_take(struct listing *listing, u32 bytes)
{
	if (bytes > listing->media->size - listing->at)
		return NULL;
	listing->at += bytes;
	return listing->media->contents + listing->at - bytes;
}

/* False if no drive has that track. */
bool listing_begin_track(struct listing *listing, u32 cylinder, u32 head)
{
	rd_track_init(&listing->track, cylinder, head);
	return cylinder < RD_MAX_FLOPPY_CYLINDERS && head < RD_FLOPPY_SIDES;
}

static const struct rd_format *recording_of(const struct listing *listing)
{
	enum density fast = listing->media->rpm == 300 ? DENSITY_HIGH : DENSITY_EIGHT_INCH;

	return floppy_recording(listing->fast ? fast : DENSITY_DOUBLE, listing->fm);
}

/* @data is not used if the sector has none. */
void listing_add(struct listing *listing, const struct listed_sector *sector, const u8 *data)
{
	const struct rd_format *format = recording_of(listing);
	const struct rd_id id = { .items = {
		[RD_ID_CYLINDER] = sector->cylinder,
		[RD_ID_HEAD] = sector->head,
		[RD_ID_SECTOR] = sector->number,
		[RD_ID_SIZE_CODE] = sector->size_code,
	} };
	struct rd_track *track = &listing->track;
	const struct retrodisk_sector *added = NULL;
	struct rd_sector_note *note;

	if (sector->size_code <= LARGEST_SIZE_CODE)
		added = rd_track_add(track, sector->number, format->sizes[sector->size_code]);
	if (!added) {
		listing->left_out++;
		return;
	}
	note = &track->notes[track->count - 1];
	rd_id_pack(format, &id, note->header);
	note->fault = sector->fault;
	if (sector->deleted)
		note->data_mark = FLOPPY_DELETED_MARK;
	if (sector->fault != RD_FAULT_NO_DATA)
		memcpy(track->data + added->offset, data, added->size);
}

static void count_track(struct census *census, const struct listing *listing)
{
	const struct rd_format *format = recording_of(listing);
	const struct rd_track *track = &listing->track;

	census->tracks++;
	census->fast += listing->fast;
	if (!listing->fast || listing->fm)
		return;
	census->crowded += !rd_writer_fits(format, track);
	census->overflowing += !floppy_squeezes_in(format, track->count, track->data_bytes);
}

/* No such file tells 8-inch and 1.2 MB disks from those of 1.44 MB, which turn more slowly. */
static u32 judge_rpm(const struct census *census, u32 cylinders)
{
	u32 too_full = cylinders == EIGHT_INCH_CYLINDERS ? census->overflowing : census->crowded;

	return census->fast * 2 > census->tracks && too_full * 2 <= census->fast ? 360 : 300;
}

static void remark_on_sectors(const struct listing *listing)
{
	const char *path = listing->media->path;

	if (listing->left_out)
		remark_on(path,
			  "%u sectors are left out: they have no ID, or no track has room for them",
			  listing->left_out);
	if (listing->failed_checks)
		remark_on(path, "damaged: %u sectors fail the file's own check, and read as bad",
			  listing->failed_checks);
	if (listing->never_copied)
		remark_on(path,
			  "%u sectors that DOS did not use were never copied, and read as bad",
			  listing->never_copied);
}

static int add_tracks(struct media *media, struct listing *listing, track_parser parse)
{
	const struct rd_track *track = &listing->track;
	enum listing_state state = LISTING_TRACK;
	struct census census = {};
	u32 sound_records = 0;

	while (state == LISTING_TRACK) {
		struct media_record record = { .offset = listing->at };

		rd_track_init(&listing->track, 0, 0);
		state = parse(listing);
		if (state == LISTING_ASTRAY)
			media->record_count = sound_records;
		sound_records = media->record_count;
		if (state > LISTING_CUT || !track->count)
			continue;
		if (media->record_count == MOST_TRACKS)
			return fail("%s has over %u tracks, which no floppy has", media->path,
				    MOST_TRACKS);
		record.cylinder = track->cylinder;
		record.head = track->head;
		record.bytes = track->data_bytes * 8;
		if (floppy_add_record(media, &record))
			return -1;
		count_track(&census, listing);
	}
	media->rpm = judge_rpm(&census, media->cylinders);
	if (!media->record_count)
		return fail("%s %s", media->path, state == LISTING_END ? "holds no sectors" :
			    "is cut short or damaged in its first track; copy it again");
	if (state != LISTING_END)
		media_remark_cut(media);
	remark_on_sectors(listing);
	return 0;
}

int listing_open(struct media *media, u32 first_track_at, track_parser parse)
{
	struct listing *listing = allocate(sizeof(*listing));
	int result;

	listing->media = media;
	listing->at = first_track_at;
	result = add_tracks(media, listing, parse);
	free(listing);
	return result;
}

int listing_read(const struct media *media, const struct media_record *record,
		 struct rd_capture *capture, track_parser parse)
{
	struct listing *listing = allocate(sizeof(*listing));

	listing->media = media;
	listing->at = record->offset;
	parse(listing);
	floppy_lay_out(capture, recording_of(listing), &listing->track);
	free(listing);
	return 0;
}
