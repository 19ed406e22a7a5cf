// SPDX-License-Identifier: GPL-2.0
/* Which bits of an ID go with the place where it was found. Bits count from the ID's first. */
#include <stdlib.h>

#include "analysis.h"

#define ID_BITS		(8 * RD_MAX_HEADER_BYTES)
/* The rest may be spares, or tracks that stand in for others. */
#define AGREEING_PERCENT 90
#define MOST_RESERVED	1
#define BLOCK_BITS	24

struct numbering {
	struct analysis *analysis;
	const struct fields *ids;
	u32 bits;
	bool taken[ID_BITS];
	u32 piece_count;
	u8 header[RD_MAX_HEADER_BYTES];
};

/* What an item's bits are held against; ANY to leave an ID out. */
typedef u32 (*item_value)(const struct numbering *numbering, const struct field *id);

static u32 head_of(const struct numbering *numbering, const struct field *id)
{
	return id->sample->head;
}

static u32 cylinder_of(const struct numbering *numbering, const struct field *id)
{
	u32 cylinder = id->sample->cylinder;
	u32 reserved = numbering->analysis->format.reserved_cylinders;

	return cylinder < reserved ? ANY : cylinder - reserved;
}

static u32 track_of(const struct numbering *numbering, const struct field *id)
{
	return id->sample->cylinder * numbering->analysis->format.heads + id->sample->head;
}

/* Bit @shift of @item is the ID's @bit. Neighbours in one byte make one piece. */
static void assign(struct numbering *numbering, enum rd_id_item item, u32 shift, u32 bit,
		   bool inverted)
{
	struct rd_id_piece *pieces = numbering->analysis->format.id_pieces;
	struct rd_id_piece *last = &pieces[numbering->piece_count - !!numbering->piece_count];
	u32 place = 7 - bit % 8;

	if (last->width && last->item == item && last->byte == bit / 8 &&
	    last->shift + last->width == place)
		last->width++;
	else if (numbering->piece_count < RD_MAX_ID_PIECES)
		pieces[numbering->piece_count++] = (struct rd_id_piece) {
			item, shift, 1, bit / 8, place
		};
	else
		return;
	numbering->taken[bit] = true;
	numbering->header[bit / 8] = (numbering->header[bit / 8] & ~BIT(place)) | inverted << place;
}

/* 1 if the ID's @bit is the value's bit @shift, 2 if it is its inverse, and otherwise 0. */
static int follows(const struct numbering *numbering, item_value value, u32 shift, u32 bit)
{
	u32 i, counts[2][2] = {}, inverted;

	for (i = 0; i < numbering->ids->count; i++) {
		const struct field *id = &numbering->ids->list[i];
		u32 number = value(numbering, id);

		if (number != ANY)
			counts[number >> shift & 1][bit_of(id->bytes, bit)]++;
	}
	for (inverted = 0; inverted < 2; inverted++)
		if (counts[0][inverted] * 100 > (counts[0][0] + counts[0][1]) * AGREEING_PERCENT &&
		    counts[1][!inverted] * 100 > (counts[1][0] + counts[1][1]) * AGREEING_PERCENT)
			return 1 + inverted;
	return 0;
}

/* The bits that vary among the values. */
static u32 width_of(const struct numbering *numbering, item_value value)
{
	u32 i, first = ANY, varying = 0;

	for (i = 0; i < numbering->ids->count; i++) {
		u32 number = value(numbering, &numbering->ids->list[i]);

		first = first == ANY ? number : first;
		varying |= number == ANY ? 0 : number ^ first;
	}
	return fls(varying);
}

/* From the lowest bit up, as far as the IDs have them. The place beside the last goes first. */
static u32 find_item(struct numbering *numbering, enum rd_id_item item, item_value value)
{
	u32 shift, turn, bit = 0, width = width_of(numbering, value);

	for (shift = 0; shift < width; shift++) {
		int sense = 0;

		for (turn = 0; turn < numbering->bits && !sense; turn++) {
			bit = (bit + numbering->bits - 1) % numbering->bits;
			sense = numbering->taken[bit] ? 0 : follows(numbering, value, shift, bit);
		}
		if (!sense)
			break;
		assign(numbering, item, shift, bit, sense > 1);
	}
	return shift;
}

static void find_head(struct numbering *numbering)
{
	u32 width = find_item(numbering, RD_ID_HEAD, head_of);

	if (width < width_of(numbering, head_of))
		note_doubt(numbering->analysis,
			   "The IDs have only %u bits of the head. Higher heads may merely repeat the others.",
			   width);
	else if (!width)
		note_doubt(numbering->analysis,
			   "The sample has one head, so the head's bits are not known, and no other will read.");
}

/* Other offsets match the two lowest bits too, one of them inverted. */
static bool explains_all(const struct numbering *numbering, u32 width)
{
	return width > 2 && width == width_of(numbering, cylinder_of);
}

/* Takes back the pieces that have been assigned since @before. */
static void undo(struct numbering *numbering, const struct numbering *before)
{
	*numbering = *before;
	memset(numbering->analysis->format.id_pieces + before->piece_count, 0,
	       (RD_MAX_ID_PIECES - before->piece_count) * sizeof(struct rd_id_piece));
}

/* With a power of two for the heads, a track number is only a cylinder beside a head. */
static bool find_track(struct numbering *numbering)
{
	u8 *heads = &numbering->analysis->format.heads;
	const struct numbering before = *numbering;

	for (*heads = 1; *heads <= RD_MAX_HEADS; ++*heads) {
		u32 width = width_of(numbering, track_of);

		if (hweight8(*heads) > 1 && width > 2 &&
		    find_item(numbering, RD_ID_TRACK, track_of) == width)
			return true;
		undo(numbering, &before);
	}
	*heads = 0;
	return false;
}

static bool find_cylinder(struct numbering *numbering)
{
	struct analysis *analysis = numbering->analysis;
	u8 *reserved = &analysis->format.reserved_cylinders;
	const struct numbering before = *numbering;
	u32 width = 0;

	/* With a wrong count, the lowest bit is still there as its inverse. */
	for (*reserved = 0; *reserved <= MOST_RESERVED; ++*reserved) {
		width = find_item(numbering, RD_ID_CYLINDER, cylinder_of);
		if (*reserved ? explains_all(numbering, width) :
				width >= min(width_of(numbering, cylinder_of), 2U))
			break;
		undo(numbering, &before);
	}
	if (*reserved > MOST_RESERVED) {
		*reserved = 0;
		return false;
	}
	if (width < width_of(numbering, cylinder_of))
		note_doubt(analysis,
			   "The IDs have only %u bits of the cylinder, or are of other places.",
			   width);
	else if (!width)
		note_doubt(analysis,
			   "The sample has one cylinder, so the cylinder's bits are not known, and no other will read.");
	else if (BIT(width) < RD_MAX_CYLINDERS / 4)
		note_doubt(analysis,
			   "The sample shows only %u bits of the cylinder, so none from %lu on will read.",
			   width, BIT(width));
	return true;
}

static bool varies(const struct fields *ids, u32 bit)
{
	u32 i;

	for (i = 1; i < ids->count; i++)
		if (bit_of(ids->list[i].bytes, bit) != bit_of(ids->list->bytes, bit))
			return true;
	return false;
}

static bool is_mostly_set(const struct fields *ids, u32 bit)
{
	u32 i, set = 0;

	for (i = 0; i < ids->count; i++)
		set += bit_of(ids->list[i].bytes, bit);
	return set * 2 > ids->count;
}

static bool is_spare_room(const struct numbering *numbering, u32 bit)
{
	const struct analysis *analysis = numbering->analysis;
	u32 sync_bits = rd_format_has_id_fields(&analysis->format) ? 8 : 0;

	return bit >= sync_bits && bit < numbering->bits && !numbering->taken[bit] &&
	       !varies(numbering->ids, bit);
}

/*
 * Only the last tracks may reach a track number's highest bit, so it gets one more than the
 * sample shows. That is the bit above, or else the lowest of the next byte.
 */
static void widen_track(struct numbering *numbering)
{
	const struct rd_id_piece *piece = numbering->analysis->format.id_pieces;
	u32 bit;

	while (piece[1].item == RD_ID_TRACK)
		piece++;
	bit = piece->byte * 8 + 7 - piece->shift - piece->width;
	if (!is_spare_room(numbering, bit) && piece->width == 8)
		bit += 16;
	if (is_spare_room(numbering, bit))
		assign(numbering, RD_ID_TRACK, piece->item_shift + piece->width, bit,
		       bit_of(numbering->ids->list->bytes, bit));
}

static int find_sector(struct numbering *numbering)
{
	struct rd_format *format = &numbering->analysis->format;
	struct counter counter = find_counter(numbering->ids, numbering->bits, numbering->taken);
	u32 shift;

	if (counter.total * 2 < numbering->ids->count || counter.run < 2)
		return give_up(numbering->analysis,
			       "the checks were worked out, but nothing in the IDs counts the sectors of a track");
	if (!settle_counter(numbering->ids, numbering->bits, numbering->taken, &counter))
		return give_up(numbering->analysis,
			       "the checks were worked out, but the IDs do not count a track's sectors plainly");
	for (shift = 0; shift < counter.width; shift++)
		assign(numbering, RD_ID_SECTOR, shift, counter.last - shift, counter.inverted);
	format->first_sector = counter.start;
	format->sectors = min_t(u32, counter.run, RD_MAX_SECTORS);
	if (counter.start > 1)
		note_doubt(numbering->analysis,
			   "The sectors start at %u. Lower ones may be lost on every track of the sample.",
			   counter.start);
	return 0;
}

/* Whether the counter that ends at @last goes on from each track to the next. */
static bool counts_blocks(const struct numbering *numbering, u32 last, u32 sectors)
{
	const struct fields *ids = numbering->ids;
	u32 i, heads, agreeing;

	for (heads = 1; heads <= RD_MAX_HEADS; heads++) {
		for (i = 0, agreeing = 0; i < ids->count; i++) {
			const struct sample *sample = ids->list[i].sample;
			u32 track = sample->cylinder * heads + sample->head;

			agreeing += track - bits_at(&ids->list[i], last, BLOCK_BITS) / sectors <=
				    track / 64 + 1;
		}
		if (agreeing * 2 > ids->count)
			return true;
	}
	return false;
}

static bool find_block(struct numbering *numbering)
{
	struct counter counter = find_counter(numbering->ids, numbering->bits, numbering->taken);
	u32 shift;

	if (!counter.moves || counter.last + 1 < BLOCK_BITS || counter.run < 2 ||
	    !counts_blocks(numbering, counter.last, counter.run))
		return false;
	for (shift = 0; shift < BLOCK_BITS; shift++)
		assign(numbering, RD_ID_BLOCK, shift, counter.last - shift, false);
	numbering->analysis->format.sectors = min_t(u32, counter.run, RD_MAX_SECTORS);
	return true;
}

/* Set in one ID of each track, and that the last of a track that starts at index. */
static bool marks_the_last(const struct numbering *numbering, u32 bit)
{
	const struct fields *ids = numbering->ids;
	u32 i, agreeing = 0, set = 0;

	for (i = 0; i < ids->count; i++) {
		bool is_set = bit_of(ids->list[i].bytes, bit);

		set += is_set;
		agreeing += is_set && (i + 1 == ids->count ||
				       ids->list[i + 1].sample != ids->list[i].sample);
	}
	return set > 1 && agreeing * 100 > set * AGREEING_PERCENT;
}

static void settle_the_rest(struct numbering *numbering)
{
	struct analysis *analysis = numbering->analysis;
	struct rd_field *id = &analysis->format.id;
	u32 bit, unknown = 0;

	for (bit = 0; bit < numbering->bits; bit++) {
		u8 mask = 0x80 >> (bit % 8);

		if (numbering->taken[bit])
			continue;
		numbering->header[bit / 8] |= is_mostly_set(numbering->ids, bit) ? mask : 0;
		if (!varies(numbering->ids, bit))
			id->fixed_bits[bit / 8] |= mask;
		else if (!rd_format_has_item(&analysis->format, RD_ID_LAST) &&
			 marks_the_last(numbering, bit))
			assign(numbering, RD_ID_LAST, 0, bit, false);
		else
			unknown++;
	}
	memcpy(id->header, numbering->header, sizeof(id->header));
	if (!unknown)
		return;
	note_doubt(analysis,
		   "%u bits of the ID vary for no reason that was found, and are ignored. If they flag moved tracks, those read as they were before.",
		   unknown);
}

static int find_place(struct numbering *numbering)
{
	if (find_track(numbering)) {
		if (find_sector(numbering))
			return -1;
		widen_track(numbering);
		return 0;
	}
	if (!find_cylinder(numbering))
		return give_up(numbering->analysis,
			       "the checks were worked out, but nothing in the IDs goes with the cylinder");
	find_head(numbering);
	return find_sector(numbering);
}

int find_numbering(struct analysis *analysis)
{
	struct numbering numbering = {
		analysis, &analysis->ids, 8 * analysis->format.id.header_bytes
	};

	if (!find_block(&numbering) && find_place(&numbering))
		return -1;
	settle_the_rest(&numbering);
	note_evidence(analysis,
		      "The IDs' bits follow the places where they lie, and count %u sectors from %u.",
		      analysis->format.sectors, analysis->format.first_sector);
	return 0;
}

/* How many bits of the IDs find_numbering() would explain, or 0 if it would give up. */
u32 count_numbering_bits(const struct analysis *analysis)
{
	struct analysis *trial = allocate(sizeof(*trial));
	u32 i, bits = 0;

	*trial = *analysis;
	trial->evidence = json_object_new_array();
	trial->doubts = trial->evidence;
	if (!find_numbering(trial))
		for (i = 0; i < RD_MAX_ID_PIECES; i++)
			bits += trial->format.id_pieces[i].width;
	json_object_put(trial->evidence);
	free(trial);
	return bits;
}
