// SPDX-License-Identifier: GPL-2.0
/* Writes .hfe, version 1: the cells of each track's best revolution. */
#include <stdlib.h>

#include "../containers/floppy_file.h"
#include "../containers/hfe.h"
#include "convert.h"

#define ENCODING_MFM		0x00
#define ENCODING_FM		0x02
#define ENCODING_UNKNOWN	0xff
#define GENERIC_SHUGART		0x07
/* In the rest of the header, it asks for the defaults. */
#define UNUSED			0xff
#define TABLE_BLOCK		1
#define FIRST_DATA_BLOCK	2
/* Every fourth cell is set, which is legal in each encoding and holds no mark. */
#define FILLER_RUN		4

struct side {
	struct rd_cells cells;	/* the first stands for the transition before the revolution */
	u32 width;		/* the file's cells for each: FM is stored at double rate */
	u32 gap_at;		/* a cell in no field */
};

struct hfe_writer {
	const struct target *target;
	struct decoder *decoder;
	const struct rd_format *format;	/* of the bulk of the disk */
	struct rd_capture revolutions;
	struct side sides[RD_FLOPPY_SIDES];
	struct hfe_cylinder table[HFE_BLOCK_BYTES / sizeof(struct hfe_cylinder)];
	u32 block;
};

static u32 side_cells(const struct side *side)
{
	return side->cells.count ? (side->cells.count - 1) * side->width : 0;
}

/* Puts the one that ends at @end, and its sectors, into the decoder. */
static void decode_revolution(struct hfe_writer *writer, const struct rd_mark *end)
{
	struct decoder *decoder = writer->decoder;
	struct rd_capture *capture = &decoder->capture;

	capture->length = end->position - end[-1].position;
	capture_reserve(capture, capture->length);
	memcpy(capture->data, writer->revolutions.data + end[-1].position, capture->length);
	capture->clock_hz = writer->revolutions.clock_hz;
	capture->rpm = writer->revolutions.rpm;
	media_mark_revolutions(capture, 1);
	decoder_begin_any(decoder, decoder->track.cylinder, decoder->track.head);
	decoder_merge(decoder, true);
}

/* Where cells can be added without harm: behind a data field, or else at the index. */
static u32 find_gap(struct rd_reader *reader, const struct rd_format *format,
		    const struct rd_cells *cells)
{
	struct rd_sector_read read;
	u32 at = 0, postamble;

	rd_reader_init(reader, format);
	rd_reader_start(reader, cells);
	postamble = reader->code->cells_per_byte;
	while (rd_reader_next(reader, &read))
		if (read.data_good && reader->position + postamble < cells->count)
			at = reader->position + postamble;
	return at ?: cells->count;
}

/* Of the revolution that the decoder has. */
static int keep_cells(struct hfe_writer *writer, struct side *side)
{
	struct decoder *decoder = writer->decoder;
	const struct rd_track *track = &decoder->track;
	const struct rd_format *format = track->count ? rd_track_recording(track,
									   0) : writer->format;
	u32 density = rd_format_density(writer->format);

	if (rd_format_density(format) != density)
		return fail_on(decoder->media->path,
			       "cylinder %u head %u has another density than the rest, and an .hfe holds one; write an .scp",
			       track->cylinder, track->head);
	/* The cells of MFM hold FM too. */
	if (rd_track_is_mixed(track))
		format = floppy_recording(density, false);
	recover_cells(&side->cells, &decoder->capture, format);
	side->width = format->encoding == RD_ENCODING_FM ? 2 : 1;
	side->gap_at = find_gap(&decoder->reader, format, &side->cells);
	return 0;
}

static int choose_revolution(struct hfe_writer *writer, u32 cylinder, u32 head)
{
	struct decoder *decoder = writer->decoder;
	const struct media *media = decoder->media;
	u32 i, mark, count, readable, best = 0;
	const struct media_record *records = media_find(media, cylinder, head, &count);
	struct side *side = &writer->sides[head];

	decoder_begin_any(decoder, cylinder, head);
	if (decoder_take_all(decoder, cylinder, head))
		return -1;
	readable = rd_track_good_sectors(&decoder->track);
	side->cells.count = 0;
	for (i = 0; i < count; i++) {
		if (floppy_read_revolutions(media, decoder->detected, &records[i],
					    &writer->revolutions))
			return -1;
		for (mark = 1; mark < writer->revolutions.mark_count; mark++) {
			decode_revolution(writer, &writer->revolutions.marks[mark]);
			if (side->cells.count && rd_track_good_sectors(&decoder->track) <= best)
				continue;
			best = rd_track_good_sectors(&decoder->track);
			if (keep_cells(writer, side))
				return -1;
			if (best >= readable)
				return 0;
		}
	}
	return 0;
}

static void set_cell(u8 *blocks, u32 head, u32 cell)
{
	blocks[hfe_place_of(head, cell / 8)] |= BIT(cell % 8);
}

/* Both sides must be as long. Filler at the index could split a sector. */
static void put_side(u8 *blocks, u32 head, const struct side *side, u32 total)
{
	u32 i, filler = total - side_cells(side);
	u32 gap_at = side->cells.count ? side->gap_at : 1;

	for (i = 1; i < side->cells.count; i++)
		if (side->cells.data[i / 8] & (0x80 >> (i % 8)))
			set_cell(blocks, head, i * side->width - 1 + (i < gap_at ? 0 : filler));
	for (i = FILLER_RUN - 1; i < filler; i += FILLER_RUN)
		set_cell(blocks, head, (gap_at - 1) * side->width + i);
}

static int put_cylinder(struct hfe_writer *writer, u32 cylinder)
{
	u32 head, bytes = 0, count;
	u8 *blocks;
	int result;

	for (head = 0; head < RD_FLOPPY_SIDES; head++) {
		if (choose_revolution(writer, cylinder, head))
			return -1;
		bytes = max(bytes, DIV_ROUND_UP(side_cells(&writer->sides[head]), 8));
	}
	bytes = bytes ?: 2 * rd_format_density(writer->format);
	if (bytes > HFE_MAX_SIDE_BYTES)
		return fail_on(writer->decoder->media->path,
			       "cylinder %u is too long for an .hfe; write an .scp", cylinder);

	count = DIV_ROUND_UP(bytes, HFE_HALF_BYTES);
	blocks = allocate(count * HFE_BLOCK_BYTES);
	for (head = 0; head < RD_FLOPPY_SIDES; head++)
		put_side(blocks, head, &writer->sides[head], bytes * 8);
	result = target_write(writer->target, blocks, count * HFE_BLOCK_BYTES,
			      writer->block * HFE_BLOCK_BYTES);
	free(blocks);
	writer->table[cylinder].block = htole16(writer->block);
	writer->table[cylinder].bytes = htole16(bytes * RD_FLOPPY_SIDES);
	writer->block += count;
	return result;
}

static int put_header(const struct hfe_writer *writer, const struct media *media)
{
	const struct rd_format *format = writer->format;
	struct hfe_header header = {
		.cylinders = media->cylinders,
		.sides = media->heads,
		.encoding = format->encoding == RD_ENCODING_MFM ? ENCODING_MFM :
			    format->encoding == RD_ENCODING_FM ? ENCODING_FM : ENCODING_UNKNOWN,
		.kbit_rate = htole16((format->bit_rate << rd_format_is_fm(format)) / 1000),
		.rpm = htole16(format->rpm),
		.interface = GENERIC_SHUGART,
		.reserved = 1,
		.table_block = htole16(TABLE_BLOCK),
	};
	u8 block[HFE_BLOCK_BYTES];

	memcpy(header.signature, HFE_SIGNATURE, sizeof(header.signature));
	memset(block, UNUSED, sizeof(block));
	memcpy(block, &header, sizeof(header));
	return target_write(writer->target, block, sizeof(block), 0) ?:
	       target_write(writer->target, writer->table, sizeof(writer->table),
			    TABLE_BLOCK * HFE_BLOCK_BYTES);
}

int media_to_hfe(const struct target *target, const struct media *media,
		 const struct detection *detected)
{
	struct hfe_writer writer = { target, .block = FIRST_DATA_BLOCK };
	int result = 0;
	u32 i;

	writer.format = floppy_main_format(detected);
	writer.decoder = decoder_new(media, detected);
	memset(writer.table, UNUSED, sizeof(writer.table));
	for (i = 0; i < media->cylinders && !result; i++)
		result = put_cylinder(&writer, i);
	result = result ?: put_header(&writer, media);
	for (i = 0; i < RD_FLOPPY_SIDES; i++)
		free(writer.sides[i].cells.data);
	free(writer.revolutions.data);
	decoder_free(writer.decoder);
	return result;
}
