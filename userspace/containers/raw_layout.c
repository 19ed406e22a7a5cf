// SPDX-License-Identifier: GPL-2.0
/* What the user may say of a raw image's tracks: their sectors, the order, and which are bad. */
#include <stdlib.h>

#include "floppy_file.h"

static u32 first_sector_of(const struct media *media, const struct rd_format *format)
{
	return media->hints.has_first_sector ? media->hints.first_sector : format->first_sector;
}

/* The gaps shrink if they must. A drive's sector marks and a floppy's holes cannot move. */
static bool make_room_for(struct rd_format *format, u32 sectors, u32 track_bytes)
{
	if (sectors * format->sector_size > RD_MAX_TRACK_BYTES)
		return false;
	if (format->holes)
		return sectors <= format->holes;
	if (format->rpm)
		return floppy_squeezes_in(format, sectors, sectors * format->sector_size);
	if (format->encoding == RD_ENCODING_NRZ)
		return format->lead_bytes + sectors * format->pitch_bytes <= track_bytes;
	format->pitch_bytes = min_t(u32, format->pitch_bytes,
				    (track_bytes - format->lead_bytes) / sectors);
	return format->pitch_bytes >= rd_format_sector_bytes(format, format->sector_size);
}

/* Gives media->image_format the user's sectors. @track_bytes is for a hard disk. */
int raw_take_sectors(struct media *media, u32 track_bytes)
{
	const struct media_hints *hints = &media->hints;
	const struct raw_layout *layout = &hints->layout;
	struct rd_format *format = &media->image_format;
	u32 last, most;

	if (hints->sectors && hints->sectors != format->sectors) {
		if (!make_room_for(format, hints->sectors, track_bytes))
			return fail("a track of %s has no room for %u sectors of %u bytes",
				    format->name, hints->sectors, format->sector_size);
		format->sectors = hints->sectors;
	}
	if (!rd_format_has_ids(format)) {
		if (first_sector_of(media, format) == format->first_sector &&
		    layout->interleave <= 1 && !layout->head_skew && !layout->cylinder_skew)
			return 0;
		return fail_on(format->name,
			       "this format has no IDs, so its sectors lie in order from 0; leave out --first-sector, --interleave and --skew");
	}
	format->first_sector = first_sector_of(media, format);
	last = format->first_sector + format->sectors - 1;
	most = rd_format_item_bits(format, RD_ID_SECTOR);
	if (last > most)
		return fail("the IDs of %s number sectors up to %u, and the last would be %u",
			    format->name, most, last);
	if (layout->interleave > 1 && layout->interleave >= format->sectors)
		return fail("--interleave must be less than the %u sectors of a track",
			    format->sectors);
	if (max(layout->head_skew, layout->cylinder_skew) >= format->sectors)
		return fail("--skew must be less than the %u sectors of a track", format->sectors);
	return 0;
}

/* A floppy's first track may have another. */
const struct rd_format *raw_format_of(const struct media *media, const struct media_record *record)
{
	return rd_format_of_track(&media->image_format, record->cylinder, record->head);
}

static bool holds_sector(const struct media *media, const struct sector_address *address)
{
	u32 count;
	const struct media_record *record = media_find(media, address->cylinder, address->head,
						       &count);
	const struct rd_format *format = record ? raw_format_of(media, record) : NULL;

	return format && address->number - first_sector_of(media, format) <
			 record->bytes / format->sector_size;
}

/* Follows the opening of a raw image. @clue is what its format was guessed from, or NULL. */
int raw_conclude(const struct media *media, const char *clue)
{
	const struct raw_layout *layout = &media->hints.layout;
	const struct rd_format *format = &media->image_format;
	const struct sector_address *bad;

	if (clue)
		remark_on(media->path,
			  "by its %s, this raw image is taken for %s with %u cylinders, %u heads and %u sectors of %u bytes, first sector %u; if that is wrong, give its format",
			  clue, format->name, media->cylinders, media->heads, format->sectors,
			  format->sector_size, format->first_sector);
	for (bad = layout->bad; bad && bad < layout->bad + layout->bad_count; bad++)
		if (!holds_sector(media, bad))
			return fail_on(media->path,
				       "it has no cylinder %u head %u sector %u to mark bad",
				       bad->cylinder, bad->head, bad->number);
	return 0;
}

static void mark_bad(struct rd_track *track, u32 slot, const struct rd_format *format)
{
	const struct retrodisk_sector *sector = &track->sectors[slot];
	struct rd_sector_note *note = &track->notes[slot];
	struct rd_id id;

	if (!rd_format_has_item(format, RD_ID_BAD)) {
		note->fault = RD_FAULT_BAD_CHECK;
		return;
	}
	rd_writer_header(format, track, sector->number, sector->size, slot == track->count - 1,
			 note->header);
	rd_id_unpack(format, note->header, &id);
	id.items[RD_ID_BAD] = 1;
	rd_id_pack(format, &id, note->header);
}

/*
 * In the order that they pass the head. To be freed; NULL on failure. Sectors past
 * the end of the image are left out, not made up.
 */
struct rd_track *raw_read_sectors(const struct media *media, const struct media_record *record)
{
	const struct rd_format *format = raw_format_of(media, record);
	const struct raw_layout *layout = &media->hints.layout;
	const u32 size = format->sector_size, count = record->bytes / size;
	u32 skew = record->head * layout->head_skew + record->cylinder * layout->cylinder_skew;
	struct rd_track *track = must_have(malloc(sizeof(*track)));
	const struct sector_address *bad;
	u8 order[RD_MAX_SECTORS];
	u32 slot;

	rd_track_init(track, record->cylinder, record->head);
	rd_interleave(count, layout->interleave ?: 1, order);
	for (slot = 0; slot < count; slot++)
		rd_track_add(track, 0, size);
	for (slot = 0; slot < count; slot++) {
		u32 index = order[(slot + count - skew % count) % count];

		track->sectors[slot].number = first_sector_of(media, format) + index;
		track->sectors[slot].offset = index * size;
	}
	for (bad = layout->bad; bad && bad < layout->bad + layout->bad_count; bad++)
		if (bad->cylinder == record->cylinder && bad->head == record->head)
			mark_bad(track, rd_track_find(track, bad->number, size) - track->sectors,
				 format);
	if (!media_read_bytes(media, track->data, record->bytes, record->offset))
		return track;
	free(track);
	return NULL;
}
