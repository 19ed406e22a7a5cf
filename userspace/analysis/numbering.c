// SPDX-License-Identifier: GPL-2.0
/* Which bits of an ID go with the place where it was found. Bits count from the ID's first. */
#include <stdlib.h>

#include "analysis.h"

#define ID_BITS		(8 * RD_MAX_HEADER_BYTES)
/* The rest may be spares, or tracks that stand in for others. */
#define AGREEING_PERCENT 90
#define COLLIDING_SHARE	32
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

static u32 bits_at(const struct field *id, u32 last, u32 width)
{
	u32 bit, value = 0;

	for (bit = last + 1 - width; bit <= last; bit++)
		value = value << 1 | bit_of(id->bytes, bit);
	return value;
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
		*numbering = before;
		memset(analysis->format.id_pieces + before.piece_count, 0,
		       (RD_MAX_ID_PIECES - before.piece_count) * sizeof(struct rd_id_piece));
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

/* The IDs of one track, from @first on. */
static u32 track_length(const struct fields *ids, u32 first)
{
	u32 count = 1;

	while (first + count < ids->count &&
	       ids->list[first + count].sample == ids->list[first].sample)
		count++;
	return count;
}

/* How many of a track's values make one run with no gap, and where that starts. */
static u32 longest_run(const struct field *ids, u32 count, u32 last, u32 width, u32 *start)
{
	u32 i, run = 0, most = 0, *values = allocate(count * sizeof(*values));

	for (i = 0; i < count; i++)
		values[i] = bits_at(&ids[i], last, width);
	median(values, count);
	for (i = 0; i < count; i++) {
		if (!i || values[i] != values[i - 1])
			run = i && values[i] == values[i - 1] + 1 ? run + 1 : 1;
		if (run > most) {
			most = run;
			*start = values[i] + 1 - run;
		}
	}
	free(values);
	return most;
}

/* A place in the ID that counts up along each track. */
struct counter {
	u32 last;	/* bit */
	u32 width;
	u32 total;	/* of the runs of all tracks */
	u32 run;	/* the longest */
	u32 start;	/* of that */
	bool moves;	/* another as long starts elsewhere */
};

static struct counter measure_counter(const struct fields *ids, u32 last, u32 width)
{
	struct counter counter = { last, width };
	u32 first, count, start = 0;

	for (first = 0; first < ids->count; first += count) {
		u32 run;

		count = track_length(ids, first);
		run = longest_run(&ids->list[first], count, last, width, &start);
		counter.total += run;
		counter.moves |= run == counter.run && start != counter.start;
		if (run > counter.run) {
			counter.moves = false;
			counter.run = run;
			counter.start = start;
		}
	}
	return counter;
}

static bool varies_on_a_track(const struct fields *ids, u32 bit)
{
	const struct field *id;

	for (id = ids->list + 1; id < ids->list + ids->count; id++)
		if (id->sample == id[-1].sample &&
		    bit_of(id->bytes, bit) != bit_of(id[-1].bytes, bit))
			return true;
	return false;
}

/*
 * The narrowest with the longest runs, so that it takes in no flag beside it.
 * But 1 to 32 is as long a run without its top bit, and in the wrong order.
 */
static struct counter find_counter(const struct numbering *numbering)
{
	struct counter best = {};
	u32 last, width;

	for (last = 0; last < numbering->bits; last++) {
		for (width = 1; width <= min(last + 1, 8U) && !numbering->taken[last + 1 - width];
		     width++) {
			struct counter counter = measure_counter(numbering->ids, last, width);

			if (counter.total > best.total ||
			    (counter.run == best.run && last == best.last &&
			     width == best.width + 1 &&
			     counter.start != best.start &&
			     varies_on_a_track(numbering->ids, last + 1 - width)))
				best = counter;
		}
	}
	return best;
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

/* Spares have numbers such as 254, which set all the rest of the byte at once. */
static bool is_spares_bit(const struct numbering *numbering, const struct counter *counter, u32 bit)
{
	u32 i;

	for (i = 0; i < numbering->ids->count; i++) {
		const struct field *id = &numbering->ids->list[i];

		if (bit_of(id->bytes, bit) && id->bytes[counter->last / 8] < 254)
			return false;
	}
	return !numbering->taken[bit] && bit / 8 == counter->last / 8;
}

/* The IDs that have the number of a different one before them on their track. */
static u32 count_collisions(const struct numbering *numbering, const struct counter *counter)
{
	const struct field *list = numbering->ids->list, *id, *other;
	u32 count = 0;

	for (id = list; id < list + numbering->ids->count; id++) {
		for (other = id; other > list && other[-1].sample == id->sample; other--)
			if (bits_at(other - 1, counter->last, counter->width) ==
			    bits_at(id, counter->last, counter->width) &&
			    memcmp(other[-1].bytes, id->bytes, numbering->bits / 8))
				break;
		count += other > list && other[-1].sample == id->sample;
	}
	return count;
}

static int find_sector(struct numbering *numbering)
{
	struct rd_format *format = &numbering->analysis->format;
	struct counter counter = find_counter(numbering);
	u32 shift;

	if (counter.total * 2 < numbering->ids->count || counter.run < 2)
		return give_up(numbering->analysis,
			       "the checks were worked out, but nothing in the IDs counts the sectors of a track");
	while (counter.width < 8 && counter.width <= counter.last &&
	       is_spares_bit(numbering, &counter, counter.last - counter.width))
		counter.width++;
	counter = measure_counter(numbering->ids, counter.last, counter.width);
	if (count_collisions(numbering, &counter) * COLLIDING_SHARE > numbering->ids->count)
		return give_up(numbering->analysis,
			       "the checks were worked out, but the IDs do not count a track's sectors plainly");
	for (shift = 0; shift < counter.width; shift++)
		assign(numbering, RD_ID_SECTOR, shift, counter.last - shift, false);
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
	struct counter counter = find_counter(numbering);
	u32 shift;

	if (!counter.moves || counter.last < BLOCK_BITS || counter.run < 2 ||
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

int find_numbering(struct analysis *analysis)
{
	struct numbering numbering = {
		analysis, &analysis->ids, 8 * analysis->format.id.header_bytes
	};

	if (!find_block(&numbering)) {
		if (!find_cylinder(&numbering))
			return give_up(analysis,
				       "the checks were worked out, but nothing in the IDs goes with the cylinder");
		find_head(&numbering);
		if (find_sector(&numbering))
			return -1;
	}
	settle_the_rest(&numbering);
	note_evidence(analysis,
		      "The IDs' bits follow the places where they lie, and count %u sectors from %u.",
		      analysis->format.sectors, analysis->format.first_sector);
	return 0;
}
