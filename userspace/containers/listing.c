// SPDX-License-Identifier: GPL-2.0
/* The files that list each track's sectors, with their IDs and faults. */
#include <ctype.h>
#include <stdlib.h>

#include "floppy_file.h"
#include "imd.h"

/* Each may be listed a few times, as in FM and in MFM. */
#define MOST_TRACKS		(4 * RD_MAX_FLOPPY_CYLINDERS * RD_FLOPPY_SIDES)

/* How full the tracks of 500 kbit/s would be at 360 rpm. */
struct track_counts {
	u32 tracks;
	u32 fast;
	u32 crowded;
	u32 overflowing;
};

/* What reading a file has found so far. */
struct lister {
	struct media *media;
	track_parser parse;
	enum listing_checks checks;
	struct listing listing;
	struct listing trial;
	struct track_counts counts;
	struct media_record records[MOST_TRACKS];
	u32 count;
	u32 sound;		/* so many of the records are known to have their right length */
	u32 doubt_at;		/* where the rest start */
	u32 usual_count;	/* of the last sound track's sectors */
	u32 last_count;
};

int listing_load(struct media *media, const char *ending)
{
	if (media->corrupt)
		return fail_on(media->path,
			       "not whole, and the checks of %s files cannot tell which bytes are right; copy it again",
			       ending);
	if (media->size > LISTING_MAX_BYTES)
		return fail_on(media->path,
			       "over the limit of %u MiB, which no floppy's sectors take",
			       LISTING_MAX_BYTES >> 20);
	media->contents = allocate(media->size);
	return media_read_bytes(media, media->contents, media->size, 0);
}

/* As media->note, since it often holds the disk's label. TeleDisk ends its lines with zeros. */
void listing_keep_comment(struct media *media, const u8 *text, u32 bytes)
{
	char *note = allocate(bytes + 1);
	u32 i, length = 0;

	for (i = 0; i < bytes; i++)
		if (text[i] != '\r' && text[i] != IMD_END_OF_TEXT)
			note[length++] = text[i] ?: '\n';
	while (length && isspace((u8)note[length - 1]))
		note[--length] = '\0';
	if (!strcmp(note, LISTING_OWN_COMMENT))
		*note = '\0';
	free(media->note);
	media->note = note;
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

	listing->parsed++;
	if (sector->size_code <= LARGEST_SIZE_CODE)
		added = rd_track_add(track, sector->number, format->sizes[sector->size_code]);
	if (!added) {
		listing->losses.left_out++;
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

static void count_track(struct track_counts *counts, const struct listing *listing)
{
	const struct rd_format *format = recording_of(listing);
	const struct rd_track *track = &listing->track;

	counts->tracks++;
	counts->fast += listing->fast;
	if (!listing->fast || listing->fm)
		return;
	counts->crowded += !rd_writer_fits(format, track);
	counts->overflowing += !floppy_squeezes_in(format, track->count, track->data_bytes);
}

/* No such file tells 8-inch and 1.2 MB disks from those of 1.44 MB, which turn more slowly. */
static u32 judge_rpm(const struct track_counts *counts, u32 cylinders)
{
	u32 too_full = cylinders == EIGHT_INCH_CYLINDERS ? counts->overflowing : counts->crowded;

	return counts->fast * 2 > counts->tracks && too_full * 2 <= counts->fast ? 360 : 300;
}

static void remark_on_sectors(struct media *media, const struct listing_losses *losses)
{
	if (losses->left_out)
		media_remark_loss(media,
				  "%u sectors are left out: the limit is %u sectors and %u KiB a track, and 8 KiB a sector",
				  losses->left_out, RD_MAX_SECTORS, RD_MAX_TRACK_BYTES >> 10);
	if (losses->without_id)
		remark_on(media->path, "%u sectors are left out: they have no ID",
			  losses->without_id);
	if (losses->failed_checks)
		media_remark_loss(media,
				  "damaged: %u sectors fail the file's own check, and read as bad",
				  losses->failed_checks);
	if (losses->never_copied)
		remark_on(media->path,
			  "%u sectors that DOS did not use were never copied, and read as bad",
			  losses->never_copied);
}

/* The track in hand, which started at @at. */
static int note_track(struct lister *lister, u32 at)
{
	const struct rd_track *track = &lister->listing.track;

	if (!track->count)
		return 0;
	if (lister->count == MOST_TRACKS)
		return fail("%s has over %u tracks, which no floppy has", lister->media->path,
			    MOST_TRACKS);
	lister->records[lister->count++] = (struct media_record) {
		track->cylinder, track->head, at, track->data_bytes * 8
	};
	lister->last_count = track->count;
	count_track(&lister->counts, &lister->listing);
	return 0;
}

/* Adds the tracks so far to the media, since they are known to end at @at. */
static int accept_tracks(struct lister *lister, u32 at)
{
	for (; lister->sound < lister->count; lister->sound++) {
		if (floppy_add_record(lister->media, &lister->records[lister->sound]))
			return -1;
		lister->usual_count = lister->last_count;
	}
	lister->doubt_at = at;
	return 0;
}

/* What looks like a cut or the end may be damage too. Returns whether there are more tracks. */
static bool pass_over_damage(struct lister *lister)
{
	u32 at;

	if (lister->checks == LISTING_COMPRESSED)
		return false;
	at = listing_search(&lister->trial, lister->parse, lister->doubt_at + 1,
			    lister->usual_count);
	if (!at)
		return false;
	media_remark_gap(lister->media, lister->doubt_at, at);
	lister->count = lister->sound;
	lister->doubt_at = at;
	lister->listing.at = at;
	lister->listing.previous_at = 0;
	return true;
}

/* Returns how the last track ended, or -1. */
static int add_tracks(struct lister *lister)
{
	struct listing *listing = &lister->listing;

	for (;;) {
		const struct listing_losses losses = listing->losses;
		u32 at = listing->at;
		enum listing_state state = listing_next(listing, lister->parse);
		bool sound = lister->checks != LISTING_UNCHECKED || listing->follows;

		if (sound && accept_tracks(lister, at))
			return -1;
		if (state == LISTING_TRACK) {
			if (note_track(lister, at))
				return -1;
			continue;
		}
		/* What was counted in a damaged track may be no sectors. */
		listing->losses = losses;
		if (pass_over_damage(lister))
			continue;
		if (state == LISTING_CUT && lister->doubt_at == at &&
		    (note_track(lister, at) || accept_tracks(lister, listing->at)))
			return -1;
		return state;
	}
}

static int conclude(struct lister *lister, enum listing_state state)
{
	struct media *media = lister->media;

	media->rpm = judge_rpm(&lister->counts, media->cylinders);
	if (!media->record_count)
		return fail("%s %s", media->path, state == LISTING_END ? "holds no sectors" :
			    "is cut short or damaged in its first track; copy it again");
	if (state != LISTING_END)
		media_remark_cut(media);
	remark_on_sectors(media, &lister->listing.losses);
	return 0;
}

int listing_open(struct media *media, u32 first_track_at, track_parser parse,
		 enum listing_checks checks)
{
	struct lister *lister = allocate(sizeof(*lister));
	int result;

	lister->media = media;
	lister->parse = parse;
	lister->checks = checks;
	lister->doubt_at = first_track_at;
	lister->listing.media = media;
	lister->listing.at = first_track_at;
	lister->trial.media = media;
	result = add_tracks(lister);
	if (result >= 0)
		result = conclude(lister, result);
	free(lister);
	return result;
}

int listing_read(const struct media *media, const struct media_record *record,
		 struct rd_capture *capture, track_parser parse)
{
	struct listing *listing = allocate(sizeof(*listing));

	listing->media = media;
	listing->at = record->offset;
	listing_next(listing, parse);
	floppy_lay_out(capture, recording_of(listing), &listing->track);
	free(listing);
	return 0;
}
