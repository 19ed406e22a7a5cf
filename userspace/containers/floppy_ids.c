// SPDX-License-Identifier: GPL-2.0
/* Reads a few IDs of a floppy's track, to settle what its file leaves open. */
#include <stdlib.h>

#include "floppy_file.h"

/* So much flux has an ID in it wherever it starts, with sectors of up to 1,024 bytes. */
#define SAMPLED_BYTES		16384
/* Of each side, before it is taken for blank. */
#define SAMPLED_TRACKS		3

static void read_ids(struct track_ids *ids, const struct rd_capture *capture,
		     const struct rd_format *format)
{
	struct rd_sector_read read;
	struct rd_reader reader = {};
	struct rd_cells cells = {};

	recover_cells(&cells, capture, format);
	rd_reader_init(&reader, format);
	rd_reader_start(&reader, &cells);
	while (rd_reader_next(&reader, &read)) {
		const u32 *items = read.id.items;

		ids->format = format;
		ids->cylinder = items[RD_ID_CYLINDER];
		ids->head = items[RD_ID_HEAD];
		if (read.data_good)
			ids->checks[(u8)items[RD_ID_SECTOR]] =
				BIT(16) | rd_crc_of(&reader.data_check, read.data,
						    read.data_bytes);
	}
	free(cells.data);
}

/**
 * floppy_sample_ids() - read the IDs at the start of a capture, in whatever recording
 * @ids: gets them
 * @capture: of a floppy
 * @likely: the recording to try first, or NULL
 *
 * Return: whether there is any.
 */
bool floppy_sample_ids(struct track_ids *ids, const struct rd_capture *capture,
		       const struct rd_format *likely)
{
	struct rd_capture start = *capture;
	const struct rd_format *format;

	memset(ids, 0, sizeof(*ids));
	start.length = min_t(u32, start.length, SAMPLED_BYTES);
	start.mark_count = 0;
	if (likely)
		read_ids(ids, &start, likely);
	/* RX02 has the IDs of FM. */
	for (format = rd_formats; format < rd_formats + rd_format_count && !ids->format; format++)
		if (rd_format_is_first_of_its_kind(format) &&
		    format->encoding != RD_ENCODING_RX02 &&
		    !(likely && rd_format_records_like(format, likely)))
			read_ids(ids, &start, format);
	return ids->format;
}

/* The @index-th of @head, which has more. */
static const struct media_record *record_of_side(const struct media *media, u32 head, u32 index)
{
	const struct media_record *record = media->records;

	while (record->head != head || index--)
		record++;
	return record;
}

/* The IDs behind a flaw at the start of a track were not sampled, so all of it is compared. */
static bool reads_better_reversed(const struct media *media, struct rd_capture *reversed,
				  const struct rd_format *format)
{
	struct media with_format = *media;
	u32 fields;

	with_format.hints.format = format;
	fields = media_count_fields(&with_format, reversed);
	flux_reverse(reversed);
	return fields > media_count_fields(&with_format, reversed);
}

/* Returns 1 if it runs backwards, 0 if it does not or is blank, or -1. */
static int judge_side(const struct media *media, u32 head, struct rd_capture *capture,
		      const struct rd_format **likely)
{
	/* An older format is most often left at the ends. */
	static const u8 quarters[SAMPLED_TRACKS] = { 2, 0, 1 };
	u32 i, count = 0;

	for (i = 0; i < media->record_count; i++)
		count += media->records[i].head == head;
	for (i = 0; i < min_t(u32, count, SAMPLED_TRACKS); i++) {
		u32 index = count > SAMPLED_TRACKS ? count * quarters[i] / 4 : i;
		struct track_ids ids;

		if (media_read(media, record_of_side(media, head, index), capture))
			return -1;
		if (!i && floppy_sample_ids(&ids, capture, *likely)) {
			*likely = ids.format;
			return 0;
		}
		flux_reverse(capture);
		if (floppy_sample_ids(&ids, capture, *likely))
			return reads_better_reversed(media, capture, ids.format);
	}
	return 0;
}

/**
 * floppy_find_reversed() - find the sides whose flux runs backwards
 * @media: a floppy, with its records and its speed
 *
 * The back of a flippy was written with the disk turned over, so a drive's other
 * head reads it backwards. media_read() reverses such a side from then on.
 *
 * Return: 0 or -1.
 */
int floppy_find_reversed(struct media *media)
{
	const struct rd_format *likely = NULL;
	struct rd_capture capture = {};
	int result = 0;
	u32 head;

	for (head = 0; head < RD_FLOPPY_SIDES && result >= 0; head++) {
		result = judge_side(media, head, &capture, &likely);
		media->reversed[head] = result > 0;
		if (result > 0)
			remark_on(media->path,
				  "the flux of side %u runs backwards, as on the back of a flippy, and was reversed",
				  head);
	}
	free(capture.data);
	return min(result, 0);
}
