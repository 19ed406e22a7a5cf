// SPDX-License-Identifier: GPL-2.0
/* Tracks as the block device has them: alternates followed, and spares put in place. */
#include <stdlib.h>

#include "source.h"

struct table_search {
	struct rd_table_image image;
	struct rd_table copy;
};

/* Takes the track's copy if it is the newest so far. */
static int consider(struct source *source, struct table_search *search,
		    const struct decoder *decoder)
{
	int err = rd_table_unpack(&search->copy, &search->image, &decoder->track, decoder->format);

	if (err == -EPROTO)
		return fail(RD_TABLE_UNKNOWN);
	if (err || search->copy.geometry.cylinders != source->cylinders ||
	    (source->table && source->table->generation >= search->copy.generation))
		return 0;
	if (!source->table)
		source->table = allocate(sizeof(*source->table));
	*source->table = search->copy;
	return 0;
}

static int search_in(struct source *source, const struct rd_format *format)
{
	u32 back, heads = source->detected.geometry.heads, tracks = source->cylinders * heads;
	struct table_search *search;
	struct decoder *decoder;
	int result = 0;

	if (!format || !rd_format_is_formattable(format))
		return 0;
	search = allocate(sizeof(*search));
	decoder = decoder_new(&source->media, &source->detected);
	decoder_use(decoder, format);
	for (back = 1; back <= min_t(u32, tracks, RD_TABLE_COPIES) && !result; back++) {
		u32 index = tracks - back;

		result = source_read(source, decoder, index / heads, index % heads, 0);
		if (!result)
			result = consider(source, search, decoder);
	}
	decoder_free(decoder);
	free(search);
	return result;
}

/*
 * If formatting was cut short, a file's last cylinder may be in another format. Returns that
 * format, or NULL.
 */
static const struct rd_format *other_format_at_end(const struct source *source)
{
	const struct rd_format *format = source->detected.format, *own = NULL;
	struct rd_capture capture = {};
	struct rd_id id;
	u32 count;
	const struct media_record *record =
		media_find_placed(&source->media, source->cylinders - 1, 0, &count);

	if (record && format && rd_format_has_ids(format) &&
	    !media_read(&source->media, record, &capture))
		own = media_first_id(&source->media, &capture, &id);
	free(capture.data);
	return own == format ? NULL : own;
}

/* Leaves source->table NULL if the disk has none. */
int source_load_table(struct source *source)
{
	bool file = source->device_fd < 0;
	int result;

	if (source->floppy || (!file && !device_number(&source->device, "geometry/spares")))
		return 0;
	result = search_in(source, source->detected.format);
	if (!result && !source->table && file)
		result = search_in(source, other_format_at_end(source));
	if (source->table) {
		source->detected.format = source->table->format;
		source->detected.geometry = source->table->geometry;
		source->detected.in_doubt = false;
	}
	return result;
}

/* Gives sector @number of @track what @from holds, which may be NULL. */
static void substitute(struct rd_track *track, u32 number, u32 size, const struct rd_track *other,
		       const struct retrodisk_sector *from, u16 flag)
{
	struct retrodisk_sector *sector = rd_track_place(track, number, size);

	if (!sector)
		return;
	if (from && (from->flags & RETRODISK_SECTOR_REDIRECTED))
		from = NULL;
	sector->status = from ? from->status : RETRODISK_MISSING;
	sector->flags = flag | (from ? from->flags & ~RETRODISK_SECTOR_ALTERNATE : 0);
	if (from)
		memcpy(track->data + sector->offset, other->data + from->offset, size);
}

static int follow_alternate(const struct source *source, struct decoder *helper,
			    struct rd_track *track)
{
	const struct rd_geometry *geometry = &source->detected.geometry;
	u32 i, cylinder, head, size = geometry->sector_size;

	rd_track_init(&helper->track, 0, 0);
	if (!rd_track_alternate(track, geometry, &cylinder, &head))
		remark("cylinder %u head %u was moved, but names no good alternate",
		       track->cylinder, track->head);
	else if (source_read(source, helper, cylinder, head, 0))
		return -1;
	for (i = geometry->first_sector; i < geometry->first_sector + geometry->sectors; i++)
		substitute(track, i, size, &helper->track, rd_track_find(&helper->track, i, size),
			   RETRODISK_SECTOR_REDIRECTED);
	return 0;
}

static int bring_in_spares(const struct source *source, struct decoder *helper,
			   struct rd_track *track)
{
	const struct rd_geometry *geometry = &source->detected.geometry;
	u32 i, sectors = geometry->sectors, size = geometry->sector_size;
	u32 first = (track->cylinder * geometry->heads + track->head) * sectors;

	for (i = 0; i < sectors; i++) {
		u32 home = rd_table_locate(source->table, first + i), index = home / sectors;

		if (home == first + i)
			continue;
		if (source_read(source, helper, index / geometry->heads,
				index % geometry->heads, 0))
			return -1;
		substitute(track, geometry->first_sector + i, size, &helper->track,
			   rd_track_find(&helper->track, geometry->first_sector + home % sectors,
					 size),
			   SECTOR_REASSIGNED);
	}
	return 0;
}

/* Reads a track into decoder->track. @helper reads the tracks of its alternates and spares. */
int source_read_mapped(const struct source *source, struct decoder *decoder,
		       struct decoder *helper, u32 cylinder, u32 head)
{
	if (source_read(source, decoder, cylinder, head, 0))
		return -1;
	if (rd_track_is_redirected(&decoder->track))
		return follow_alternate(source, helper, &decoder->track);
	return source->table ? bring_in_spares(source, helper, &decoder->track) : 0;
}
