// SPDX-License-Identifier: GPL-2.0
/* Reads the simulator's own medium. */
#include <retrodisk/medium.h>

#include "media.h"

/* Where a track's data starts in its slot. */
static u32 data_at(const struct retrodisk_medium_track *track)
{
	return sizeof(*track) + le32toh(track->splice_count) * sizeof(__le32);
}

static void remark_end(struct media *media, const struct media_record *record)
{
	media_remark_loss(media,
			  "cut short at cylinder %u head %u, and the rest is missing; copy it again if you can",
			  record->cylinder, record->head);
}

/*
 * A medium ends with its last track's data, so the slots behind that are blank.
 * A floppy's flux has no zeros, so its file cannot rightly end in one.
 */
static bool ends_in_a_hole(const struct media *media, const struct retrodisk_medium *header,
			   u64 slot_at)
{
	u8 last;

	return media->floppy && media->size <= slot_at + le32toh(header->slot_bytes) &&
	       media->size < rd_medium_slot_at(header, media->cylinders, 0) &&
	       !read_at(media->fd, &last, sizeof(last), media->size - 1) && !last;
}

static int add_slot(struct media *media, const struct retrodisk_medium *header,
		    u32 cylinder, u32 head)
{
	struct media_record record = { cylinder, head, rd_medium_slot_at(header, cylinder, head) };
	struct retrodisk_medium_track track;
	u64 present = media->size - min(record.offset, media->size);

	if (present < sizeof(track)) {
		if (present)
			remark_end(media, &record);
		return 0;
	}
	if (media_read_bytes(media, &track, sizeof(track), record.offset))
		return -1;
	if (le16toh(track.coding) != RETRODISK_CODING_BLANK) {
		if (!rd_medium_track_valid(header, &track) || !track.clock_hz) {
			media_remark_loss(media,
					  "damaged at cylinder %u head %u, which is left out",
					  cylinder, head);
			return 0;
		}
		record.bytes = data_at(&track) + rd_medium_data_bytes(&track);
	}
	record.open_ended = present < record.bytes;
	if (record.open_ended || (present > max_t(u32, record.bytes, sizeof(track)) &&
				  ends_in_a_hole(media, header, record.offset)))
		remark_end(media, &record);
	record.bytes = min_t(u64, record.bytes, present);
	return record.bytes >= data_at(&track) ? media_add_record(media, &record) : 0;
}

static int open_native(struct media *media)
{
	struct retrodisk_medium header;
	const char *flaw;
	u32 slot;

	if (media->size < RETRODISK_MEDIUM_FIRST_SLOT)
		return fail("%s is cut short in its header; copy it again", media->path);
	if (media_read_bytes(media, &header, sizeof(header), 0))
		return -1;
	flaw = rd_medium_problem(&header);
	if (flaw)
		return fail("cannot use %s: %s", media->path, flaw);
	media->signal = header.sector_pitch ? RD_SIGNAL_NRZ : RD_SIGNAL_FLUX;
	media->cylinders = le32toh(header.cylinders);
	media->heads = le32toh(header.heads);
	media->floppy = rd_medium_is_floppy(&header);
	media->holes = media->floppy ? header.floppy.holes : 0;
	media->tpi = media->floppy ? header.floppy.tpi : 0;
	media->track_bytes = header.sector_pitch ? le32toh(header.track_bytes) : 0;
	media->rpm = le32toh(header.rpm);
	media->sector_pitch = le32toh(header.sector_pitch);
	media->made_for = rd_model_find(header.model);
	for (slot = 0; slot < media->cylinders * media->heads; slot++)
		if (add_slot(media, &header, slot / media->heads, slot % media->heads))
			return -1;
	return 0;
}

static int read_native(const struct media *media, const struct media_record *record,
		       struct rd_capture *capture)
{
	struct retrodisk_medium_track track;
	u32 bytes;

	if (media_read_bytes(media, &track, sizeof(track), record->offset))
		return -1;
	bytes = record->bytes - data_at(&track);
	if (data_at(&track) > record->bytes || !track.clock_hz ||
	    le16toh(track.revolutions) > RETRODISK_MEDIUM_MAX_TURNS)
		return fail("%s changed while it was being read", media->path);
	if (le16toh(track.coding) == RETRODISK_CODING_CELLS)
		capture->signal = RD_SIGNAL_CELLS;
	capture->clock_hz = le32toh(track.clock_hz);
	capture->length = min(le32toh(track.length),
			      capture->signal == RD_SIGNAL_FLUX ? bytes : 8 * bytes);
	capture_reserve(capture, max(bytes, media->track_bytes));
	if (bytes < media->track_bytes && !record->open_ended) {
		memset(capture->data + bytes, 0, media->track_bytes - bytes);
		capture->length = media->track_bytes * 8;
	}
	if (media_read_bytes(media, capture->data, bytes, record->offset + data_at(&track)))
		return -1;
	/* A track keeps the speed that it was captured at, which these marks then tell. */
	if (media->floppy && !record->open_ended)
		media_mark_revolutions(capture, le16toh(track.revolutions));
	return 0;
}

static bool claims_native(const struct media *media, const u8 *start, size_t bytes)
{
	const size_t length = strlen(RETRODISK_MEDIUM_MAGIC);

	return bytes >= length && !memcmp(start, RETRODISK_MEDIUM_MAGIC, length);
}

const struct media_type media_native = { claims_native, open_native, read_native };
