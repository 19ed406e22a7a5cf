// SPDX-License-Identifier: GPL-2.0
/* Finds the bits of an ID that count the sectors of a track. Bits count from the ID's first. */
#include "analysis.h"

#define MOST_WIDTH	8
#define COLLIDING_SHARE	32

u32 bits_at(const struct field *id, u32 last, u32 width)
{
	u32 bit, value = 0;

	for (bit = last + 1 - width; bit <= last; bit++)
		value = value << 1 | bit_of(id->bytes, bit);
	return value;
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
	bool seen[BIT(MOST_WIDTH)] = {};
	u32 i, run = 0, most = 0;

	for (i = 0; i < count; i++)
		seen[bits_at(&ids[i], last, width)] = true;
	for (i = 0; i < BIT(width); i++) {
		run = seen[i] ? run + 1 : 0;
		if (run > most) {
			most = run;
			*start = i + 1 - run;
		}
	}
	return most;
}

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
struct counter find_counter(const struct fields *ids, u32 bits, const bool *taken)
{
	struct counter best = {};
	u32 last, width;

	for (last = 0; last < bits; last++) {
		u32 most = varies_on_a_track(ids, last) ? min_t(u32, last + 1, MOST_WIDTH) : 0;

		for (width = 1; width <= most && !taken[last + 1 - width]; width++) {
			struct counter counter = measure_counter(ids, last, width);

			if (counter.total > best.total ||
			    (counter.run == best.run && last == best.last &&
			     width == best.width + 1 &&
			     counter.start != best.start &&
			     varies_on_a_track(ids, last + 1 - width)))
				best = counter;
		}
	}
	return best;
}

/* Spares have numbers such as 254, which set all the rest of the byte at once. */
static bool is_spares_bit(const struct fields *ids, const struct counter *counter, u32 bit)
{
	u32 i;

	for (i = 0; i < ids->count; i++) {
		const struct field *id = &ids->list[i];

		if (bit_of(id->bytes, bit) && id->bytes[counter->last / 8] < 254)
			return false;
	}
	return bit / 8 == counter->last / 8;
}

/* The IDs that have the number of a different one before them on their track. */
static u32 count_collisions(const struct fields *ids, u32 bits, const struct counter *counter)
{
	const struct field *list = ids->list, *id, *other;
	u32 count = 0;

	for (id = list; id < list + ids->count; id++) {
		for (other = id; other > list && other[-1].sample == id->sample; other--)
			if (bits_at(other - 1, counter->last, counter->width) ==
			    bits_at(id, counter->last, counter->width) &&
			    memcmp(other[-1].bytes, id->bytes, bits / 8))
				break;
		count += other > list && other[-1].sample == id->sample;
	}
	return count;
}

/* How many IDs have a number that is @step above that of the ID before them. */
static u32 count_steps(const struct fields *ids, const struct counter *counter, int step)
{
	const struct field *id;
	u32 count = 0;

	for (id = ids->list + 1; id < ids->list + ids->count; id++)
		count += bits_at(id, counter->last, counter->width) ==
			 bits_at(id - 1, counter->last, counter->width) + step;
	return count;
}

/* Numbering starts at 0 or 1. Where it would either way, sectors in a row show the direction. */
static void find_inversion(const struct fields *ids, struct counter *counter)
{
	u32 start = BIT(counter->width) - counter->start - counter->run;

	if (start > 1 || count_steps(ids, counter, 1) * 2 > ids->count)
		return;
	if (counter->start <= 1 && count_steps(ids, counter, -1) * 2 <= ids->count)
		return;
	counter->inverted = true;
	counter->start = start;
}

/* Makes @counter that of a sector number. Returns false if it does not tell the sectors apart. */
bool settle_counter(const struct fields *ids, u32 bits, const bool *taken, struct counter *counter)
{
	while (counter->width < MOST_WIDTH && counter->width <= counter->last &&
	       !taken[counter->last - counter->width] &&
	       is_spares_bit(ids, counter, counter->last - counter->width))
		counter->width++;
	*counter = measure_counter(ids, counter->last, counter->width);
	find_inversion(ids, counter);
	return count_collisions(ids, bits, counter) * COLLIDING_SHARE <= ids->count;
}
