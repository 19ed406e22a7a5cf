// SPDX-License-Identifier: GPL-2.0
/*
 * Reads HxC's .hfe: a revolution of cells for each track. That alone gives
 * their rate, so the header's figures, which are often wrong, do not matter.
 */
#include <stdlib.h>

#include "floppy_file.h"
#include "hfe.h"

/* Version 3 states a cell's time in these ticks. */
#define TICKS_A_MS		36000
#define JITTER_SHARE		8
#define USUAL_KBIT_RATE		250
#define LEAST_KBIT_RATE		100
#define MOST_KBIT_RATE		1000

/* In version 3, with the bits in the order of the cells. */
enum opcode {
	OP_NOTHING = 0xf0,
	OP_INDEX,
	OP_CELL_TICKS,		/* they follow */
	OP_SKIP_CELLS,		/* their number follows, and then the byte that starts with them */
	OP_WEAK_CELLS,
};

struct flux_builder {
	struct rd_capture *capture;
	u8 bytes[HFE_MAX_SIDE_BYTES];
	u32 count;
	u32 cell_ticks;
	u32 cells;
	u64 quiet;		/* ticks since the last transition */
};

static void add_cells(struct flux_builder *builder, u8 byte, u32 skipped)
{
	u32 i;

	for (i = skipped; i < 8; i++) {
		builder->cells++;
		builder->quiet += builder->cell_ticks;
		if (byte & (0x80 >> i)) {
			capture_add_interval(builder->capture, builder->quiet);
			builder->quiet = 0;
		}
	}
}

/* Weak cells become silence, as does an opcode of no known meaning. */
static u8 cells_of(u8 byte)
{
	return byte < OP_NOTHING ? byte : 0;
}

/*
 * The programs that write these files vary the rate about its true value, in steps that no
 * spindle makes and no PLL follows.
 */
static void set_cell_ticks(struct flux_builder *builder, int ticks)
{
	if (ticks && abs(ticks - (int)builder->cell_ticks) > builder->cell_ticks / JITTER_SHARE)
		builder->cell_ticks = ticks;
}

static void play_opcodes(struct flux_builder *builder)
{
	const u8 *at = builder->bytes, *end = at + builder->count;

	while (at < end) {
		u8 byte = *at++;

		if (byte == OP_INDEX) {
			flux_add_index(builder->capture);
		} else if (byte == OP_CELL_TICKS && at < end) {
			set_cell_ticks(builder, *at++);
		} else if (byte == OP_SKIP_CELLS && at + 1 < end) {
			add_cells(builder, at[1] == OP_WEAK_CELLS ? 0 : at[1], at[0]);
			at += 2;
		} else if (byte != OP_NOTHING) {
			add_cells(builder, cells_of(byte), 0);
		}
	}
}

/* What lies past the end of the file is silence, which keeps the rest at its rate. */
static int load_side(struct flux_builder *builder, const struct media *media,
		     const struct media_record *record)
{
	u32 i, bytes = DIV_ROUND_UP(record->bytes, HFE_HALF_BYTES) * HFE_BLOCK_BYTES;
	u8 *blocks = allocate(bytes);
	u32 present = min_t(u64, bytes, media->size - record->offset);
	int result = media_read_bytes(media, blocks, present, record->offset);

	builder->count = record->bytes;
	for (i = 0; i < builder->count; i++)
		builder->bytes[i] = hfe_reverse(blocks[hfe_place_of(record->head, i)]);
	free(blocks);
	return result;
}

/* Returns the number of its cells, or -1. */
static int play_side(const struct media *media, const struct media_record *record,
		     struct rd_capture *capture)
{
	struct flux_builder builder = { capture };
	struct hfe_header header;
	u32 i, rate;

	if (media_read_bytes(media, &header, sizeof(header), 0) ||
	    load_side(&builder, media, record))
		return -1;
	rate = le16toh(header.kbit_rate);
	if (rate < LEAST_KBIT_RATE || rate > MOST_KBIT_RATE)
		rate = USUAL_KBIT_RATE;
	builder.cell_ticks = DIV_ROUND_CLOSEST(TICKS_A_MS, 2 * rate);

	capture->length = 0;
	capture->mark_count = 0;
	if (!memcmp(header.signature, HFE_V3_SIGNATURE, sizeof(header.signature)))
		play_opcodes(&builder);
	else
		for (i = 0; i < builder.count; i++)
			add_cells(&builder, builder.bytes[i], 0);
	if (!capture->mark_count)
		capture->marks[capture->mark_count++] = (struct rd_mark) { .index = true };
	flux_close_loop(capture, builder.quiet);
	return builder.cells;
}

static int read_hfe(const struct media *media, const struct media_record *record,
		    struct rd_capture *capture)
{
	if (play_side(media, record, capture) < 0)
		return -1;
	capture->clock_hz = rd_capture_ticks(capture) * media->rpm / 60 ?: 1;
	return 0;
}

/*
 * Only at 360 rpm does a revolution have about so many cells, or half as many of
 * plain FM or at 250 kbit/s.
 */
static int judge_rpm(struct media *media)
{
	const int eight_inch = DENSITY_EIGHT_INCH * 16;
	struct rd_capture capture = {};
	int cells = play_side(media, media->records, &capture);

	free(capture.data);
	media->rpm = abs(cells - eight_inch) < eight_inch / 10 ||
		     abs(2 * cells - eight_inch) < eight_inch / 10 ? 360 : 300;
	return min(cells, 0);
}

static int add_cylinders(struct media *media, const struct hfe_header *header)
{
	u64 table_at = le16toh(header->table_block) * HFE_BLOCK_BYTES;
	struct floppy_damage damage = {};
	u32 track;

	for (track = 0; track < header->cylinders * header->sides; track++) {
		struct media_record record = { track / header->sides, track % header->sides };
		struct hfe_cylinder entry;

		if (read_at(media->fd, &entry, sizeof(entry),
			    table_at + record.cylinder * sizeof(entry)))
			return fail_on(media->path,
				       "cut short or damaged in its list of tracks; copy it again");
		record.offset = le16toh(entry.block) * HFE_BLOCK_BYTES;
		record.bytes = le16toh(entry.bytes) / RD_FLOPPY_SIDES;
		if (!record.bytes)
			continue;
		if (record.offset + hfe_place_of(record.head, record.bytes - 1) >= media->size)
			floppy_note_damage(&damage, &record);
		if (record.offset < media->size && floppy_add_record(media, &record))
			return -1;
	}
	floppy_remark_damage(media, &damage);
	return 0;
}

static int open_hfe(struct media *media)
{
	struct hfe_header header;

	if (read_at(media->fd, &header, sizeof(header), 0) || !header.cylinders || !header.sides ||
	    header.sides > RD_FLOPPY_SIDES || !header.table_block)
		return fail("%s is cut short or damaged in its header; copy it again", media->path);
	if (header.revision > 1)
		return fail_on(media->path, "it is of revision %u, which is not known",
			       header.revision);
	if (header.cylinders > RD_MAX_FLOPPY_CYLINDERS) {
		media_remark_loss(media,
				  "its %u cylinders are over the limit of %u, and the rest is left out",
				  header.cylinders, RD_MAX_FLOPPY_CYLINDERS);
		header.cylinders = RD_MAX_FLOPPY_CYLINDERS;
	}
	if (add_cylinders(media, &header))
		return -1;
	if (!media->record_count)
		return 0;
	return judge_rpm(media) ?: floppy_measure(media) ?: floppy_find_reversed(media);
}

static bool claims_hfe(const struct media *media, const u8 *start, size_t bytes)
{
	return media_starts_with(start, bytes, HFE_SIGNATURE) ||
	       media_starts_with(start, bytes, HFE_V3_SIGNATURE);
}

const struct media_type media_hfe = { claims_hfe, open_hfe, read_hfe };
