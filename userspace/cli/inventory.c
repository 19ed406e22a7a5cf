// SPDX-License-Identifier: GPL-2.0
/* Finds every good sector of a file, wherever it lies and whatever its ID says. */
#include <lzma.h>
#include <pthread.h>
#include <stdlib.h>

#include "inventory.h"

/* Among so many formats, one sector may pass by chance. */
#define LEAST_FOREIGN_SECTORS	2

struct search {
	struct inventory *inventory;
	pthread_mutex_t lock;
};

u64 hash_of(const u8 *data, u32 size)
{
	return lzma_crc64(data, size, 0);
}

static int compare_numbers(u64 a, u64 b)
{
	return (a > b) - (a < b);
}

int compare_addresses(const void *first, const void *second)
{
	const struct good_sector *a = first, *b = second;

	return compare_numbers(a->address.cylinder, b->address.cylinder) ?:
	       compare_numbers(a->address.head, b->address.head) ?:
	       compare_numbers(a->address.number, b->address.number) ?:
	       compare_numbers(a->size, b->size);
}

int compare_hashes(const void *first, const void *second)
{
	const struct good_sector *a = first, *b = second;

	return compare_numbers(a->hash, b->hash);
}

void sector_list_add(struct sector_list *list, const struct good_sector *sector)
{
	if (!(list->count & (list->count - 1)))
		list->sectors = must_have(reallocarray(list->sectors, (2 * list->count) ?: 1,
						       sizeof(*sector)));
	list->sectors[list->count++] = *sector;
}

void sector_list_sort(struct sector_list *list, __compar_fn_t compare)
{
	if (list->count)
		qsort(list->sectors, list->count, sizeof(*list->sectors), compare);
}

/* @list has been sorted by @compare. */
const struct good_sector *sector_list_find(const struct sector_list *list,
					   const struct good_sector *sector, __compar_fn_t compare)
{
	return list->count ? bsearch(sector, list->sectors, list->count, sizeof(*sector), compare) :
			     NULL;
}

/* Without an ID, a sector is known by its address. */
static struct good_sector describe(struct sector_address address, const struct rd_format *format,
				   const u8 *header, const u8 *data, u32 size)
{
	struct good_sector sector = { address, size, NOT_IN_IMAGE, hash_of(data, size) };

	sector.hash = format && rd_format_has_ids(format) ?
		      lzma_crc64(header, format->id.header_bytes, sector.data_hash) :
		      lzma_crc64((const u8 *)&address, sizeof(address), sector.data_hash);
	return sector;
}

/* A track_handler. */
int inventory_add_track(const struct rd_track *track, void *context)
{
	struct inventory *inventory = context;
	const struct source *source = inventory->source;
	const struct rd_geometry *geometry = &source->detected.geometry;
	u64 start = rd_geometry_offset(geometry, source->first_track);
	u32 i, index = rd_track_index(track, geometry);
	u64 offsets[RD_MAX_SECTORS];

	memset(offsets, 0xff, sizeof(offsets));
	for (i = 0; i < rd_geometry_sectors(geometry, index); i++) {
		const struct rd_location loc = rd_geometry_locate(geometry, index, i);
		const struct retrodisk_sector *sector;

		sector = rd_track_find(track, loc.number, loc.size);
		if (sector)
			offsets[sector - track->sectors] = loc.start - start;
	}
	for (i = 0; i < track->count; i++) {
		const struct retrodisk_sector *sector = &track->sectors[i];
		struct sector_address address = { track->cylinder, track->head, sector->number };
		const struct rd_format *format;
		struct good_sector good;

		if (sector->status < RETRODISK_CORRECTED)
			continue;
		/* A device tells nothing of IDs. */
		format = source->device_fd < 0 ? rd_track_recording(track, i) : NULL;
		good = describe(address, format, track->notes[i].header,
				track->data + sector->offset, sector->size);
		good.offset = offsets[i];
		sector_list_add(&inventory->listed, &good);
	}
	return 0;
}

/*
 * The sectors are taken from the file's own bytes, so that their layout as tracks is checked
 * too.
 */
static int take_raw_image(struct inventory *inventory)
{
	const struct media *media = &inventory->source->media;
	u32 r, i;

	for (r = 0; r < media->record_count; r++) {
		struct rd_track *track = raw_read_sectors(media, &media->records[r]);

		if (!track)
			return -1;
		for (i = 0; i < track->count; i++) {
			const struct retrodisk_sector *sector = &track->sectors[i];
			struct sector_address address = {
				track->cylinder, track->head, sector->number
			};
			struct good_sector good = describe(address, NULL, NULL,
							   track->data + sector->offset,
							   sector->size);

			good.offset = media->records[r].offset + sector->offset;
			if (track->notes[i].fault == RD_FAULT_NONE)
				sector_list_add(&inventory->listed, &good);
		}
		free(track);
	}
	return 0;
}

int inventory_take_listed(struct inventory *inventory)
{
	const struct source *source = inventory->source;

	if (media_is_raw(&source->media))
		return take_raw_image(inventory);
	if (!source->detected.format)
		return 0;
	return source_for_each(source, inventory->jobs, NULL, inventory_add_track, inventory);
}

/* A controller's pointers to alternates, and its fillers for flaws, hold none of the data. */
static bool holds_data(const struct rd_format *format, const struct rd_id *id)
{
	return !id->items[RD_ID_REDIRECTED] &&
	       !(id->items[RD_ID_BAD] && rd_format_has_item(format, RD_ID_BLOCK));
}

/* Adds the good sectors of decoder->cells to @found. Returns whether every ID had good data. */
static bool scan_cells(struct decoder *decoder, const struct rd_format *format,
		       const struct media_record *record, struct sector_list *found)
{
	bool foreign = !format->rpm && format != decoder->detected->format, clean = true;
	struct rd_reader *reader = &decoder->reader;
	struct rd_sector_read read;

	rd_reader_init(reader, format);
	rd_reader_start(reader, &decoder->cells);
	while (rd_reader_next(reader, &read)) {
		const u32 *items = read.id.items;
		struct sector_address address = {
			record->cylinder, record->head, items[RD_ID_SECTOR] + items[RD_ID_BLOCK]
		};
		struct good_sector good;

		clean &= read.data_good;
		if (!read.data_good || !holds_data(format, &read.id) ||
		    (foreign && read.trivial))
			continue;
		good = describe(address, format, reader->header, read.data, read.size);
		sector_list_add(found, &good);
	}
	return clean;
}

static void scan_hard_disk(struct decoder *decoder, const struct media_record *record,
			   struct sector_list *found)
{
	const struct rd_format *format = decoder->detected->format, *other;
	const struct rd_capture *capture = &decoder->capture;
	struct rd_id id;

	cells_reserve(&decoder->cells, capture);
	if (rd_format_slice(format, capture, &decoder->cells) &&
	    scan_cells(decoder, format, record, found) &&
	    found->count >= decoder->detected->geometry.sectors)
		return;
	found->count = 0;
	recover_cells(&decoder->cells, capture, format);
	scan_cells(decoder, format, record, found);
	other = found->count ? NULL : media_first_id(decoder->media, capture, &id);
	if (!other || other == format)
		return;
	recover_cells(&decoder->cells, capture, other);
	scan_cells(decoder, other, record, found);
	if (found->count < LEAST_FOREIGN_SECTORS)
		found->count = 0;
}

/* Scans the capture in the disk's own format, and once for each other way of recording. */
static void scan_floppy(struct decoder *decoder, const struct media_record *record,
			struct sector_list *found)
{
	const struct rd_format *own = floppy_main_format(decoder->detected), *format;

	recover_cells(&decoder->cells, &decoder->capture, own);
	scan_cells(decoder, own, record, found);
	for (format = rd_formats; format < rd_formats + rd_format_count; format++) {
		if (!rd_format_is_first_of_its_kind(format) || rd_format_records_like(format, own))
			continue;
		recover_cells(&decoder->cells, &decoder->capture, format);
		scan_cells(decoder, format, record, found);
	}
}

static int search_record(struct decoder *decoder, const struct media_record *record, void *context)
{
	struct rd_capture *capture = &decoder->capture;
	struct search *search = context;
	struct inventory *inventory = search->inventory;
	struct sector_list found = {};
	size_t i;

	if (media_read(decoder->media, record, capture))
		return -1;
	if (!capture->length)
		return 0;
	media_unroll(capture, !record->open_ended);
	if (decoder->media->floppy)
		scan_floppy(decoder, record, &found);
	else
		scan_hard_disk(decoder, record, &found);
	for (i = 0; i < found.count; i++) {
		if (sector_list_find(&inventory->listed, &found.sectors[i], compare_hashes))
			continue;
		pthread_mutex_lock(&search->lock);
		sector_list_add(&inventory->unlisted, &found.sectors[i]);
		pthread_mutex_unlock(&search->lock);
	}
	free(found.sectors);
	return 0;
}

static int compare_hashes_first(const void *first, const void *second)
{
	return compare_hashes(first, second) ?: compare_addresses(first, second);
}

/*
 * Call this after inventory_take_listed(). It sorts both lists by hash, and lists each
 * unlisted sector once.
 */
int inventory_take_unlisted(struct inventory *inventory)
{
	struct search search = { inventory, PTHREAD_MUTEX_INITIALIZER };
	struct sector_list *list = &inventory->unlisted;
	const struct source *source = inventory->source;
	size_t i, kept = 0;

	sector_list_sort(&inventory->listed, compare_hashes);
	if (source->device_fd >= 0 || media_is_raw(&source->media) || !source->detected.format)
		return 0;
	if (source_handle_records(source, inventory->jobs, search_record, &search))
		return -1;
	sector_list_sort(list, compare_hashes_first);
	for (i = 0; i < list->count; i++)
		if (!kept || compare_hashes(&list->sectors[kept - 1], &list->sectors[i]))
			list->sectors[kept++] = list->sectors[i];
	list->count = kept;
	return 0;
}

void inventory_release(struct inventory *inventory)
{
	free(inventory->listed.sectors);
	free(inventory->unlisted.sectors);
}
