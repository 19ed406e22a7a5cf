// SPDX-License-Identifier: GPL-2.0
/* Reads the simulator's own medium. */
#include <retrodisk/medium.h>

#include "media.h"

static int add_slot(struct media *media, const struct retrodisk_medium *header,
		    u32 cylinder, u32 head)
{
	struct media_record record = { cylinder, head, rd_medium_slot_at(header, cylinder, head) };
	struct retrodisk_medium_track track;

	if (record.offset + sizeof(track) > media->size)
		return 0;
	if (media_read_bytes(media, &track, sizeof(track), record.offset))
		return -1;
	if (le16toh(track.coding) == RETRODISK_CODING_BLANK)
		return 0;
	if (!rd_medium_track_valid(header, &track) || !track.clock_hz) {
		remark("%s is damaged at cylinder %u head %u, which is left out", media->path,
		       cylinder, head);
		return 0;
	}
	record.bytes = sizeof(track) + le32toh(track.splice_count) * sizeof(__le32) +
		       rd_medium_data_bytes(&track);
	if (record.offset + record.bytes <= media->size)
		return media_add_record(media, &record);
	media_remark_cut(media);
	return 0;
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
	bytes = rd_medium_data_bytes(&track);
	if (bytes > record->bytes || !track.clock_hz ||
	    le16toh(track.revolutions) > RETRODISK_MEDIUM_MAX_TURNS)
		return fail("%s changed while it was being read", media->path);
	if (le16toh(track.coding) == RETRODISK_CODING_CELLS)
		capture->signal = RD_SIGNAL_CELLS;
	capture->clock_hz = le32toh(track.clock_hz);
	capture->length = le32toh(track.length);
	capture_reserve(capture, max(bytes, media->track_bytes));
	if (bytes < media->track_bytes) {
		memset(capture->data + bytes, 0, media->track_bytes - bytes);
		capture->length = media->track_bytes * 8;
	}
	if (media_read_bytes(media, capture->data, bytes, record->offset + record->bytes - bytes))
		return -1;
	/* A track keeps the speed that it was captured at, which these marks then tell. */
	if (media->floppy)
		media_mark_revolutions(capture, le16toh(track.revolutions));
	return 0;
}

static bool claims_native(const struct media *media, const u8 *start, size_t bytes)
{
	const size_t length = strlen(RETRODISK_MEDIUM_MAGIC);

	return bytes >= length && !memcmp(start, RETRODISK_MEDIUM_MAGIC, length);
}

const struct media_type media_native = { claims_native, open_native, read_native };
