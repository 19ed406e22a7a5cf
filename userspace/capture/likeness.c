// SPDX-License-Identifier: GPL-2.0
/* Tells how much of one capture another has too, with no knowledge of its format. */
#include <stdlib.h>

#include "gating.h"

#define SNIPPETS		50
#define SNIPPET_INTERVALS	128
/* Jitter moves intervals by under this share on average, and other data by twice as much. */
#define JITTER_SHARE		7
/* The start of a capture that comes round again is at least this share of it. */
#define OVERLAP_SHARE		16

struct intervals {
	const u8 *values;
	u32 count;
	u8 *allocation;
};

/* NRZ becomes the distances between its set bits. */
static struct intervals intervals_of(const struct rd_capture *capture)
{
	u32 at, count = 0, last = 0;
	u8 *values;

	if (capture->signal == RD_SIGNAL_FLUX)
		return (struct intervals) { capture->data, capture->length };
	values = allocate(capture->length + 1);
	for (at = 0; at < capture->length; at++) {
		if (bit_at(capture, at)) {
			/* A long gap would leave room for any difference beside it. */
			values[count++] = min(at - last, 16U);
			last = at;
		}
	}
	return (struct intervals) { values, count, values };
}

static bool is_alike(const u8 *snippet, const u8 *other)
{
	u32 i, total = 0, difference = 0;

	for (i = 0; i < SNIPPET_INTERVALS; i++) {
		total += snippet[i];
		difference += abs(snippet[i] - other[i]);
		/* Most places differ at once, and the first few intervals may be a little off. */
		if (difference * JITTER_SHARE >
		    total + (i + 1 < SNIPPET_INTERVALS) * 4 * snippet[0])
			return false;
	}
	return true;
}

/* Gives the percentage of snippets, spread over @from, that are somewhere in @in. */
static u32 percent_found(struct intervals from, struct intervals in, u32 snippets)
{
	u32 i, at, found = 0;

	if (from.count < SNIPPET_INTERVALS)
		return in.count < SNIPPET_INTERVALS ? 100 : 0;
	for (i = 0; i < snippets; i++) {
		const u8 *snippet = from.values +
				    (u64)(from.count - SNIPPET_INTERVALS) * i / snippets;

		for (at = 0; at + SNIPPET_INTERVALS <= in.count; at++)
			if (is_alike(snippet, in.values + at))
				break;
		found += at + SNIPPET_INTERVALS <= in.count;
	}
	return found * 100 / snippets;
}

/* Gives the percentage of @capture that @other has too, at whatever place. */
u32 capture_likeness(const struct rd_capture *capture, const struct rd_capture *other)
{
	struct intervals from = intervals_of(capture), in = intervals_of(other);
	u32 percent = percent_found(from, in, SNIPPETS);

	free(from.allocation);
	free(in.allocation);
	return percent;
}

/* Tells whether a capture of more than a revolution ends as it began. Noise does not. */
bool flux_repeats(const struct rd_capture *capture)
{
	const u32 overlap = capture->length / OVERLAP_SHARE, tail = capture->length / 4;
	const struct intervals start = { capture->data, overlap };
	const struct intervals end = { capture->data + capture->length - tail, tail };

	return percent_found(start, end, 4);
}
