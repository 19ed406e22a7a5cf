// SPDX-License-Identifier: GPL-2.0
/* Scans the file of a floppy, as attach does the disk in a drive. */
#include <stdlib.h>

#include "decoder.h"

#define MINI_TRACK_BYTES	6250
/* With those that some controllers add. */
#define MOST_WIDE_CYLINDERS	43
#define SPARE_CYLINDERS		6

static int read_position(void *context, struct rd_track *track, u32 position)
{
	struct decoder *decoder = context;

	decoder->track = *track;
	if (decoder_take_all(decoder, position, track->head))
		return -1;
	*track = decoder->track;
	return 1;
}

/* A file cannot seek again. */
static bool on_seek_error(void *context)
{
	return false;
}

static int conclude(const struct rd_scan *scan, const struct media *media,
		    struct detection *detected)
{
	if (scan->other)
		return fail("the format of %s is %s, not %s; leave the format out", media->path,
			    scan->other->name, scan->told->name);
	detected->format = scan->format;
	detected->geometry = scan->geometry;
	detected->first_cylinder = scan->first_cylinder;
	detected->caveats = scan->caveats;
	detected->data_passes = scan->good_sectors;
	return 0;
}

int floppy_survey(const struct media *media, struct detection *detected)
{
	static const struct rd_scan_ops ops = {
		.read = read_position, .wrong_cylinder = on_seek_error
	};
	const struct rd_format *told = media->hints.format;
	struct decoder *decoder;
	struct rd_scan *scan;
	int result;

	if (told && !told->rpm)
		return fail("%s is a floppy, which cannot hold the format %s", media->path,
			    told->name);
	decoder = decoder_new(media, detected);
	decoder_use(decoder, rd_format_find(RD_SCAN_FORMAT));
	scan = allocate(sizeof(*scan));
	scan->ops = &ops;
	scan->context = decoder;
	scan->positions = media->cylinders;
	scan->sides = min_t(u32, media->hints.heads ?: media->heads, RD_FLOPPY_SIDES);
	scan->stride = 2;
	scan->hint = media->record_count ? media->records->cylinder : 0;
	scan->told = told;
	scan->told_heads = media->hints.heads ? scan->sides : 0;
	result = rd_scan_run(scan, &detected->map) ?: conclude(scan, media, detected);
	if (result == -EMEDIUMTYPE)
		result = media->hints.is_for_drive ? 0 : fail_on(media->path, RD_TOO_FINE);
	free(scan);
	decoder_free(decoder);
	return result;
}

/* One that records as the bulk of the disk does; NULL if it is blank. */
const struct rd_format *floppy_main_format(const struct detection *detected)
{
	const struct rd_geometry *geometry = &detected->geometry;

	return detected->format ? rd_layout_of(geometry, geometry->cylinders / 2, 0)->format : NULL;
}

/* Whether it is a 5.25-inch disk of 48 tracks an inch. Few files say. */
bool floppy_is_wide(const struct media *media, const struct detection *detected)
{
	const struct rd_format *format = floppy_main_format(detected);

	if (media->tpi || !format)
		return media->tpi == 48 && media->cylinders <= MOST_WIDE_CYLINDERS;
	return rd_format_density(format) <= MINI_TRACK_BYTES &&
	       DIV_ROUND_UP(media->cylinders, detected->map.step) <= MOST_WIDE_CYLINDERS;
}

int floppy_check_fit(const struct media *media, const struct detection *detected,
		     const struct rd_model *model)
{
	const struct rd_format *format = floppy_main_format(detected);
	const struct rd_geometry *geometry = &detected->geometry;

	if (!format)
		return 0;
	if (!rd_model_holds(model, format))
		return fail_on(media->path,
			       "a %s takes disks of another size or density; name the right model",
			       model->name);
	if (model->generic)
		return 0;
	if (geometry->cylinders > model->cylinders + SPARE_CYLINDERS)
		return fail_on(media->path,
			       "%u cylinders are more than a %s has; name a larger model",
			       geometry->cylinders, model->name);
	if (geometry->cylinders > model->cylinders || geometry->heads > model->heads)
		remark_on(media->path, "a %s does not reach all of its %u cylinders and %u sides",
			  model->name, geometry->cylinders, geometry->heads);
	return 0;
}
