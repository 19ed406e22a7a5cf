// SPDX-License-Identifier: GPL-2.0
/* A raw image of a floppy, known by its boot sector, its size or the user's word. */
#include <stdlib.h>

#include "floppy_file.h"

/* In a FAT's boot sector. */
#define BOOT_SECTOR_SIZE_AT	11
#define BOOT_TOTAL_AT		19
#define BOOT_SECTORS_AT		24
#define BOOT_HEADS_AT		26
#define BOOT_BYTES		28

#define WIDE_CYLINDERS		40
#define NARROW_CYLINDERS	80

static u32 track_data_bytes(const struct rd_format *format, u32 track)
{
	const struct rd_format *own = rd_format_of_track(format, track, 0);

	return own->sectors * own->sector_size;
}

static u64 capacity_of(const struct rd_format *format, u32 cylinders, u32 heads)
{
	return track_data_bytes(format, 0) +
	       (u64)(cylinders * heads - 1) * track_data_bytes(format, 1);
}

static const struct rd_format *named_format(const struct media *media)
{
	const struct rd_format *format = media->hints.format;

	return format && !rd_format_is_scan(format) ? format : NULL;
}

/* Adopts that disk, if the file is all of it and the user's word allows. */
static bool try_disk(struct media *media, const struct rd_format *format, u32 cylinders, u32 heads)
{
	const struct media_hints *hints = &media->hints;
	const struct rd_model *model = hints->model;
	u64 capacity = capacity_of(format, cylinders, heads);

	if (!media_is_image_of(media, capacity) || heads != (hints->heads ?: heads))
		return false;
	if (model && !named_format(media) &&
	    (!rd_model_holds(model, format) || heads > model->heads))
		return false;
	/* With a model, the cylinders are the drive's, which may have more than the disk. */
	if (format->sectors != (hints->sectors ?: format->sectors) ||
	    (hints->cylinders && (model ? cylinders > hints->cylinders :
					  cylinders != hints->cylinders)))
		return false;
	media->image_format = *format;
	media->heads = heads;
	media->size = capacity;
	return true;
}

static bool try_format(struct media *media, const struct rd_format *format)
{
	u32 cylinders, heads;

	for (cylinders = WIDE_CYLINDERS; cylinders <= NARROW_CYLINDERS; cylinders *= 2)
		for (heads = 1; heads <= RD_FLOPPY_SIDES; heads++)
			if (try_disk(media, format, format->cylinders ?: cylinders,
				     format->heads ?: heads))
				return true;
	return false;
}

static bool can_lay_out(const struct rd_format *format)
{
	return rd_code_of(format->encoding)->encode;
}

/* Of formats with one size, those that fix their sides go first: they are the PC's. */
static bool identify_by_size(struct media *media)
{
	const struct rd_format *format;
	unsigned int pass;

	for (pass = 0; pass < 2; pass++)
		for (format = rd_formats; format < rd_formats + rd_format_count; format++)
			if (format->rpm && !rd_format_is_scan(format) && can_lay_out(format) &&
			    !rd_format_has_short_tracks(format) &&
			    (pass || format->heads) && try_format(media, format))
				return true;
	return false;
}

static bool identify_by_boot_sector(struct media *media)
{
	static const enum density densities[] = {
		DENSITY_DOUBLE, DENSITY_EIGHT_INCH, DENSITY_HIGH,
	};
	u32 i, size, total, sectors, heads;
	u8 boot[BOOT_BYTES];

	if (read_at(media->fd, boot, sizeof(boot), 0))
		return false;
	size = get_unaligned_le16(boot + BOOT_SECTOR_SIZE_AT);
	total = get_unaligned_le16(boot + BOOT_TOTAL_AT);
	sectors = get_unaligned_le16(boot + BOOT_SECTORS_AT);
	heads = get_unaligned_le16(boot + BOOT_HEADS_AT);
	if ((size != 256 && size != 512 && size != 1024) || !sectors || !heads ||
	    heads > RD_FLOPPY_SIDES || !total || total % (sectors * heads) ||
	    total / (sectors * heads) > RD_MAX_FLOPPY_CYLINDERS)
		return false;
	for (i = 0; i < ARRAY_SIZE(densities); i++) {
		struct rd_format format = *floppy_recording(densities[i], false);
		/* The 18 sectors of 1.44 MB would just squeeze into a track of 1.2 MB. */
		u32 room_for = sectors + (densities[i] == DENSITY_EIGHT_INCH);

		if (!floppy_squeezes_in(&format, room_for, room_for * size))
			continue;
		format.pitch_bytes += size - format.sector_size;
		format.sector_size = size;
		format.sectors = sectors;
		return try_disk(media, &format, total / (sectors * heads), heads);
	}
	return false;
}

/* The file may stop early. It has two sides if one could not hold it. */
static int use_named_format(struct media *media, const struct rd_format *format)
{
	const struct rd_model *model = media->hints.model;
	u32 heads;

	if (model && !rd_model_holds(model, format))
		return fail("a %s cannot hold the format %s", model->name, format->name);
	if (!can_lay_out(format))
		return fail_on(media->path,
			       "%s can only be read from a capture, not from a raw image",
			       format->name);
	media->image_format = *format;
	if (raw_take_sectors(media, 0))
		return -1;
	format = &media->image_format;
	if (media->hints.cylinders > RD_MAX_FLOPPY_CYLINDERS)
		return fail("a floppy has at most %u cylinders", RD_MAX_FLOPPY_CYLINDERS);
	if (media->hints.cylinders && !(model && try_format(media, format)))
		media->image_format.cylinders = media->hints.cylinders;
	if (try_format(media, format))
		return 0;
	heads = media->hints.heads ?: format->heads ?:
		1 + (media->size > capacity_of(format, format->cylinders ?: WIDE_CYLINDERS, 1));
	if (heads > RD_FLOPPY_SIDES)
		return fail("a floppy has at most %u heads", RD_FLOPPY_SIDES);
	if (media->size > capacity_of(format, format->cylinders ?: RD_MAX_FLOPPY_CYLINDERS, heads))
		return fail_on(media->path, "too large for %s with %u heads; name another format",
			       format->name, heads);
	media->heads = heads;
	return 0;
}

/* @clue is what the format was guessed from, or NULL. */
static int add_tracks(struct media *media, const char *clue)
{
	const struct rd_format *format = &media->image_format, *named = named_format(media);
	struct media_record record = {};
	u32 track, heads = media->heads;

	media->rpm = format->rpm;
	media->holes = format->holes;
	for (track = 0; record.offset < media->size; track++, record.offset += record.bytes) {
		record.cylinder = track / heads;
		record.head = track % heads;
		record.bytes = min_t(u64, track_data_bytes(format, track),
				     media->size - record.offset);
		if (record.bytes % rd_format_of_track(format, track, 0)->sector_size)
			return fail_on(media->path,
				       "this is no capture, nor a whole number of sectors, so it is cut short or of another kind");
		if (floppy_add_record(media, &record))
			return -1;
	}
	if (record.bytes < track_data_bytes(format, track - 1))
		media_remark_cut(media);
	/* With other sectors, it is no longer a disk of the format that was named. */
	if (named && rd_format_is_built_in(named) &&
	    (format->sectors != named->sectors || format->first_sector != named->first_sector ||
	     (named->cylinders && format->cylinders != named->cylinders)))
		media->hints.format = rd_format_find(RD_SCAN_FORMAT);
	return raw_conclude(media, clue);
}

/* Returns 1 if nothing says that it is a floppy's. */
static int open_raw_floppy(struct media *media)
{
	const struct rd_format *format = named_format(media);
	const struct media_hints *hints = &media->hints;

	if (hints->format ? !hints->format->rpm : hints->model && !hints->model->floppy)
		return 1;
	if (format)
		return use_named_format(media, format) ?: add_tracks(media, NULL);
	if (identify_by_boot_sector(media))
		return raw_take_sectors(media, 0) ?: add_tracks(media, "boot sector");
	if (identify_by_size(media))
		return raw_take_sectors(media, 0) ?: add_tracks(media, "size");
	if (hints->model || hints->format)
		return fail_on(media->path,
			       "this is no capture, nor the size of a known floppy for that drive; if it is a raw image, give its format");
	return 1;
}

static int read_raw_floppy(const struct media *media, const struct media_record *record,
			   struct rd_capture *capture)
{
	struct rd_track *track = raw_read_sectors(media, record);

	if (!track)
		return -1;
	floppy_lay_out(capture, raw_format_of(media, record), track);
	free(track);
	return 0;
}

const struct media_type media_raw_floppy = { NULL, open_raw_floppy, read_raw_floppy };
