// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the revolution of a capture by matching its start against its end, in any format.
 * A run of one byte matches at many offsets, and so do sectors that differ only in their IDs.
 * So a match counts only if it could not be one of those.
 */
#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "overlap.h"

/* Intervals are scaled so that the code's shortest is this long. A cell of MFM is half of it. */
#define SHORTEST		32
/* Noise may be shorter than the code allows, so this share of the intervals is passed over. */
#define SHORT_SHARE		20
#define INTERVAL_CLASSES	4096
#define SILENCES_A_POINT	32

/* Intervals are compared this many at a time, which is about the length of an ID. */
#define WINDOW			48
#define BLOCK			16
/* Distances are sums of squares. Two reads of the same flux are never further apart than this. */
#define MOST_DISTANCE		(WINDOW * 7 * 7)
/* Moving one transition of MFM by a cell adds this much. */
#define MOVED_TRANSITION	(SHORTEST * SHORTEST / 2)
/* Other flux must be this many times as far away as the match, or noise may have chosen. */
#define RIVAL_RATIO		3
/* A repeated byte or word has at most this many intervals. */
#define LONGEST_FILL		32

/* Intervals that differ by less than a cell of any code are the same. */
#define SAME_INTERVAL		(SHORTEST / 4)
/* Reads that differ by no more than this give the same cells. */
#define EXACT_INTERVAL		(SHORTEST / 8)
/* In noisy flux, a stretch goes on until two intervals differ by this many deviations. */
#define DEVIATIONS		5
#define LEAST_STRETCH		(2 * WINDOW)
/* Two passes over the same flux differ in speed by less than this share. */
#define DRIFT_SHARE		64
/* Matches whose periods differ by less than this share agree. Any sector is longer. */
#define PERIOD_SHARE		256

struct search {
	struct overlap *overlap;
	u32 least_ticks;	/* that a revolution may take */
	u32 most_ticks;
	/* These describe the matches so far that agree with overlap->match. */
	u32 period;
	u32 earliest_ticks;	/* in the first pass */
	u32 latest_ticks;	/* in the second */
};

static void list_points(struct overlap *overlap, const struct rd_capture *capture)
{
	u32 i, count = 0, now = 0, last = 0;

	for (i = 0; i < capture->length; i++) {
		now += rd_flux_ticks(capture->data[i]);
		if (capture->data[i] == RD_FLUX_SILENCE && i + 1 - last < SILENCES_A_POINT)
			continue;
		last = i + 1;
		overlap->positions[count] = last;
		overlap->times[count++] = now;
	}
	overlap->end = count ? count - 1 : 0;
}

static u32 interval_class(const struct overlap *overlap, u32 point)
{
	return min_t(u32, overlap->times[point + 1] - overlap->times[point], INTERVAL_CLASSES - 1);
}

static u32 shortest_ticks(const struct overlap *overlap)
{
	u32 i, shorter = 0, counts[INTERVAL_CLASSES] = {};

	for (i = 0; i < overlap->end; i++)
		counts[interval_class(overlap, i)]++;
	for (i = 1; i < INTERVAL_CLASSES - 1; i++) {
		shorter += counts[i];
		if (shorter > overlap->end / SHORT_SHARE)
			break;
	}
	return i;
}

/* The ticks of @capture must fit in 32 bits. */
void overlap_init(struct overlap *overlap, const struct rd_capture *capture)
{
	u8 scaled[INTERVAL_CLASSES];
	u32 i, shortest;

	*overlap = (struct overlap) {
		.positions = allocate((capture->length + 1) * sizeof(*overlap->positions)),
		.times = allocate((capture->length + 1) * sizeof(*overlap->times)),
		.intervals = allocate(capture->length + 1),
	};
	list_points(overlap, capture);
	shortest = shortest_ticks(overlap);
	for (i = 0; i < INTERVAL_CLASSES; i++)
		scaled[i] = min_t(u32, DIV_ROUND_CLOSEST(i * SHORTEST, shortest), UCHAR_MAX);
	for (i = 0; i < overlap->end; i++)
		overlap->intervals[i] = scaled[interval_class(overlap, i)];
	overlap->noise_floor = WINDOW * SHORTEST * SHORTEST / (6 * shortest * shortest);
}

void overlap_release(struct overlap *overlap)
{
	free(overlap->positions);
	free(overlap->times);
	free(overlap->intervals);
}

/* The point whose entry in the ascending @values is nearest to @value. */
static u32 nearest(const struct overlap *overlap, const u32 *values, s64 value)
{
	u32 low = 0, high = overlap->end;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (values[middle] < value)
			low = middle + 1;
		else
			high = middle;
	}
	return low && value - values[low - 1] < values[low] - value ? low - 1 : low;
}

/* @position is in bytes of flux. */
u32 overlap_point_at(const struct overlap *overlap, u32 position)
{
	return nearest(overlap, overlap->positions, position);
}

/* Between the windows that start at two points. It stops counting once it is over @limit. */
static u32 distance(const struct overlap *overlap, u32 a, u32 b, u32 limit)
{
	const u8 *first = overlap->intervals + a, *second = overlap->intervals + b;
	u32 block, sum = 0;
	int i;

	for (block = 0; block < WINDOW / BLOCK && sum <= limit; block++) {
		for (i = 0; i < BLOCK; i++) {
			s16 difference = first[i] - second[i];

			sum += difference * difference;
		}
		first += BLOCK;
		second += BLOCK;
	}
	return sum;
}

/* Whether a window that starts from @from on, and before @to, is within @limit of @probe's. */
static bool occurs(const struct overlap *overlap, u32 probe, u32 from, u32 to, u32 limit)
{
	for (; from < to; from++)
		if (distance(overlap, probe, from, limit) <= limit)
			return true;
	return false;
}

/* The longest stretch around @point that comes again at @again. */
static struct stretch extend(const struct overlap *overlap, u32 point, u32 again, u32 tolerance)
{
	struct stretch stretch = { point, point, again - point };
	const u8 *first = overlap->intervals, *second = first + stretch.shift;
	u32 difference;

	for (; stretch.first; stretch.first--) {
		difference = abs(first[stretch.first - 1] - second[stretch.first - 1]);
		if (difference > tolerance)
			break;
		stretch.worst = max(stretch.worst, difference);
	}
	for (; stretch.last + stretch.shift < overlap->end; stretch.last++) {
		difference = abs(first[stretch.last] - second[stretch.last]);
		if (difference > tolerance)
			break;
		stretch.worst = max(stretch.worst, difference);
	}
	return stretch;
}

static bool is_unbroken(const struct overlap *overlap, const struct stretch *stretch)
{
	return !stretch->first && stretch->last + stretch->shift == overlap->end;
}

/*
 * A match that is off by a sector breaks at the next ID. So one that never breaks is right, if it
 * is longer than it could be off by.
 */
static bool is_beyond_doubt(const struct search *search, const struct stretch *stretch)
{
	const struct overlap *overlap = search->overlap;
	const u64 period = overlap->times[stretch->shift] - overlap->times[0];
	const u64 ticks = overlap->times[overlap->end];

	return is_unbroken(overlap, stretch) && stretch->worst <= SAME_INTERVAL &&
	       ticks >= search->most_ticks && ticks + search->least_ticks >= 2 * period;
}

/*
 * Takes a stretch that holds flux which the track has only once. Where two disagree, the longer
 * period is right: the shorter has met a like sector before the revolution was over.
 */
static void take_stretch(struct search *search, const struct stretch *stretch)
{
	struct overlap *overlap = search->overlap;
	const u32 start = overlap->times[stretch->first];
	const u32 period = overlap->times[stretch->first + stretch->shift] - start;
	const u32 slack = period / PERIOD_SHARE;

	if (period + slack < search->period)
		return;
	if (period - slack > search->period) {
		search->period = period;
		search->earliest_ticks = start - overlap->times[0];
		overlap->match = *stretch;
	}
	if (stretch->last - stretch->first > overlap->match.last - overlap->match.first)
		overlap->match = *stretch;
	search->latest_ticks = overlap->times[stretch->last + stretch->shift];
}

/* Looks for the window at @probe a revolution later. Returns the point to go on from. */
static u32 try_probe(struct search *search, u32 probe)
{
	const struct overlap *overlap = search->overlap;
	const u32 windows = overlap->end - WINDOW + 1, next = probe + WINDOW / 2;
	const s64 now = overlap->times[probe];
	u32 from = max(nearest(overlap, overlap->times, now + search->least_ticks), next);
	u32 to = min(nearest(overlap, overlap->times, now + search->most_ticks) + 1, windows);
	u32 point, limit, again = 0, least = MOST_DISTANCE;
	struct stretch stretch;

	if (occurs(overlap, probe, probe + 1, min(probe + LONGEST_FILL, to), MOVED_TRANSITION))
		return next;
	for (point = from; point < to; point++) {
		u32 sum = distance(overlap, probe, point, least);

		if (sum < least) {
			least = sum;
			again = point;
		}
	}
	least = max(least, overlap->noise_floor);
	limit = RIVAL_RATIO * least + MOVED_TRANSITION;
	if (!again || occurs(overlap, probe, from, again, limit) ||
	    occurs(overlap, probe, again + 1, to, limit) || occurs(overlap, probe, 0, probe, limit))
		return next;

	stretch = extend(overlap, probe, again,
			 max_t(u32, DEVIATIONS * sqrt((double)least / WINDOW), SAME_INTERVAL));
	if (stretch.last - stretch.first < LEAST_STRETCH)
		return next;
	if (!is_beyond_doubt(search, &stretch) && occurs(overlap, probe, probe + 1, from, limit))
		return next;
	take_stretch(search, &stretch);
	return max(stretch.last, next);
}

/**
 * overlap_find() - find the longest stretch that surely comes again a revolution later
 * @overlap: gets it in @overlap->match
 * @least_ticks: the shortest that a revolution may be
 * @most_ticks: the longest
 *
 * Return: False if there is none, as for noise, a blank track, or too short a capture.
 */
bool overlap_find(struct overlap *overlap, u32 least_ticks, u32 most_ticks)
{
	struct search search = { overlap, least_ticks, most_ticks };
	const u32 ticks = overlap->times[overlap->end];
	u32 probe = 0, last;

	if (ticks < most_ticks)
		return false;
	last = nearest(overlap, overlap->times, min(ticks - least_ticks, least_ticks));
	while (probe < last && probe + WINDOW <= overlap->end)
		probe = try_probe(&search, probe);
	/*
	 * Damage may hide the true match and leave that of two like sectors. So the matches must
	 * reach flux that has surely passed twice, in both passes.
	 */
	return search.period && search.earliest_ticks <= ticks - most_ticks &&
	       search.latest_ticks >= most_ticks;
}

/* Of the points within @radius of @guess, the nearest whose flux is clearly that of @point. */
static u32 align(const struct overlap *overlap, u32 point, u32 guess, u32 radius)
{
	u32 step, back, best = guess, least = UINT_MAX;

	if (overlap->end < WINDOW)
		return guess;
	back = min_t(u32, min(point, guess), WINDOW / 2);
	back = max_t(s64, back, (s64)max(point, guess) + WINDOW - overlap->end);
	for (step = 0; step <= 2 * radius && back <= point; step++) {
		s64 other = step % 2 ? (s64)guess - step / 2 - 1 : (s64)guess + step / 2;
		u32 sum;

		if (other < back || other - back + WINDOW > overlap->end)
			continue;
		sum = distance(overlap, point - back, other - back, least);
		if (RIVAL_RATIO * sum + MOVED_TRANSITION < least) {
			least = sum;
			best = other;
		}
	}
	return best;
}

/* For when something other than the flux, as two index pulses, tells where @point comes again. */
void overlap_assume(struct overlap *overlap, u32 point, u32 again)
{
	again = align(overlap, point, again, min_t(u32, (again - point) / 2, LONGEST_FILL));
	overlap->match = extend(overlap, point, again, SAME_INTERVAL);
}

/* Whether the second pass holds nothing that the first does not. */
bool overlap_is_exact(const struct overlap *overlap)
{
	return is_unbroken(overlap, &overlap->match) && overlap->match.worst <= EXACT_INTERVAL;
}

/* The match lies from @first to @last in the pass of @point, and @shift away in the other. */
static bool other_pass(const struct overlap *overlap, u32 point, u32 first, u32 last, s64 shift,
		       u32 *other)
{
	const u32 known = clamp(point, first, last), *times = overlap->times;
	const s64 time = (s64)times[known + shift] + times[point] - times[known];
	const u32 unknown = min_t(s64, llabs((s64)point - known), llabs(shift));

	*other = nearest(overlap, times, time);
	if (unknown)
		*other = align(overlap, point, *other, unknown / DRIFT_SHARE + 1);
	return time >= times[0] && time <= times[overlap->end];
}

/* Gives the point a revolution after @point. If the capture ends before, returns false. */
bool overlap_later(const struct overlap *overlap, u32 point, u32 *later)
{
	const struct stretch *match = &overlap->match;

	return other_pass(overlap, point, match->first, match->last, match->shift, later);
}

/* The same for a revolution before. */
bool overlap_earlier(const struct overlap *overlap, u32 point, u32 *earlier)
{
	const struct stretch *match = &overlap->match;

	return other_pass(overlap, point, match->first + match->shift, match->last + match->shift,
			  -(s64)match->shift, earlier);
}
