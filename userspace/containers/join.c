// SPDX-License-Identifier: GPL-2.0
/* Cuts a capture of flux that began at any angle into whole revolutions from index. */
#include <limits.h>

#include "floppy_file.h"
#include "overlap.h"

/* Longer than from any ID to its data. */
#define SEAM_SILENCE_US		160
#define FLOPPY_SEAM_SILENCE_US	3200
/* An index pulse wanders by less than this share of a revolution. */
#define INDEX_WANDER_SHARE	512
/* No recording has more in a revolution. The time to match them grows with their square. */
#define MOST_TRANSITIONS	250000

/* Places are points of the overlap. */
struct joiner {
	struct join *join;
	const struct rd_capture *capture;
	struct overlap overlap;
	u32 turn_ticks;		/* nominal */
	u32 indexes[JOIN_MAX_REVOLUTIONS + 1];
	u32 index_count;
};

/* A silence of this length keeps the ends of a capture apart, so no ID gets other data. */
u64 media_seam_ticks(const struct rd_capture *capture)
{
	return (u64)(capture->rpm ? FLOPPY_SEAM_SILENCE_US : SEAM_SILENCE_US) * capture->clock_hz /
	       1000000;
}

/* A pulse that comes far too soon after the last is noise. */
static void list_indexes(struct joiner *joiner)
{
	const struct rd_capture *capture = joiner->capture;
	const u32 *times = joiner->overlap.times;
	u32 i, *count = &joiner->index_count;

	for (i = 0; i < capture->mark_count && *count < ARRAY_SIZE(joiner->indexes); i++) {
		u32 point = overlap_point_at(&joiner->overlap, capture->marks[i].position);

		if (capture->marks[i].index &&
		    (!*count || times[point] > (u64)times[joiner->indexes[*count - 1]] +
					       joiner->turn_ticks / 4 * 3))
			joiner->indexes[(*count)++] = point;
	}
}

/* Sets the overlap's match. @format may be NULL. */
static bool find_match(struct joiner *joiner, const struct rd_format *format)
{
	struct overlap *overlap = &joiner->overlap;
	const u32 *indexes = joiner->indexes, ticks = overlap->times[overlap->end];
	u32 turn = joiner->turn_ticks, slack = turn / 100 * MEDIA_SPEED_TOLERANCE_PERCENT;

	if (joiner->index_count > 1) {
		turn = overlap->times[indexes[1]] - overlap->times[indexes[0]];
		if (turn > joiner->turn_ticks / 2 * 3)
			return false;
		slack = turn / INDEX_WANDER_SHARE;
		if (!overlap_find(overlap, turn - slack, turn + slack))
			overlap_assume(overlap, indexes[0], indexes[1]);
		return true;
	}
	/* Only an ID can show that so short a capture is more than a revolution. */
	if (format && ticks > turn - slack && ticks < turn + slack &&
	    media_id_returns(joiner->capture, format))
		return overlap_find(overlap, turn - slack, ticks);
	return overlap_find(overlap, turn - slack, turn + slack);
}

/* Puts the indexes exactly a revolution apart, and adds those that had no pulse. */
static void align_indexes(struct joiner *joiner)
{
	const struct overlap *overlap = &joiner->overlap;
	const struct stretch *match = &overlap->match;
	u32 i, point, pulses = joiner->index_count, *indexes = joiner->indexes;

	if (!pulses)
		indexes[0] = (match->first + match->last) / 2;
	while (overlap_earlier(overlap, indexes[0], &point) && point < indexes[0]) {
		indexes[0] = point;
		pulses = 0;
	}
	for (i = 1; i < ARRAY_SIZE(joiner->indexes); i++) {
		/* Far from the match, the speed may have changed, and a pulse tells more. */
		if (i < pulses && indexes[i - 1] > match->last + match->shift / 2)
			continue;
		if (!overlap_later(overlap, indexes[i - 1], &point) || point <= indexes[i - 1])
			break;
		indexes[i] = point;
	}
	joiner->index_count = i;
}

static struct join_cut make_cut(const struct joiner *joiner, u32 from, u32 to, u32 silence_ticks)
{
	const u32 *positions = joiner->overlap.positions;
	u32 i = 0, index;

	while (i < joiner->index_count && joiner->indexes[i] < from)
		i++;
	index = i < joiner->index_count ? min(joiner->indexes[i], to) : to;
	return (struct join_cut) {
		positions[from], positions[index], positions[to], silence_ticks
	};
}

static void add_cut(struct joiner *joiner, u32 from, u32 to, u32 silence_ticks)
{
	struct join *join = joiner->join;

	if (from < to && join->count < ARRAY_SIZE(join->cuts))
		join->cuts[join->count++] = make_cut(joiner, from, to, silence_ticks);
}

/*
 * Either pass may have the only good copy of a sector. So there is a revolution from the capture's
 * start, and one up to its end.
 */
static void cut_at_match(struct joiner *joiner)
{
	const struct overlap *overlap = &joiner->overlap;
	const struct stretch *match = &overlap->match;
	const u32 middle = (match->first + match->last) / 2;
	struct join *join = joiner->join;
	u32 i, point;

	align_indexes(joiner);
	join->passes_agree = overlap_is_exact(overlap);
	join->middle = make_cut(joiner, middle, middle + match->shift, 0);
	overlap_later(overlap, 0, &point);
	add_cut(joiner, 0, point, 0);
	for (i = 1; i < joiner->index_count; i++)
		add_cut(joiner, joiner->indexes[i - 1], joiner->indexes[i], 0);
	overlap_earlier(overlap, overlap->end, &point);
	add_cut(joiner, point, overlap->end, 0);
	/* If the match reaches an end of the capture, one of those is cut within it already. */
	if (!match->first)
		return;
	if (match->last + match->shift < overlap->end)
		add_cut(joiner, middle, middle + match->shift, 0);
	join->best = join->count - 1;
}

static void add_open_cut(struct joiner *joiner, u32 from, u32 to)
{
	const u32 *times = joiner->overlap.times;

	add_cut(joiner, from, to, max_t(s64, (s64)joiner->turn_ticks - (times[to] - times[from]),
					media_seam_ticks(joiner->capture)));
}

/* With no match, each revolution has a silence where its ends would meet. */
static void cut_apart(struct joiner *joiner)
{
	const struct overlap *overlap = &joiner->overlap;
	const u32 *times = overlap->times, index = joiner->indexes[0];
	const u32 most = joiner->turn_ticks - media_seam_ticks(joiner->capture);
	u32 from = index, to = index;

	while (to < overlap->end && times[to] - times[0] < most)
		to++;
	add_open_cut(joiner, 0, to);
	if (to == overlap->end)
		return;
	while (from && times[overlap->end] - times[from] < most)
		from--;
	add_open_cut(joiner, from, overlap->end);
}

static void plan_cuts(struct joiner *joiner, const struct rd_format *format)
{
	const struct overlap *overlap = &joiner->overlap;
	const u64 ticks = overlap->times[overlap->end];
	struct join *join = joiner->join;

	if ((u64)overlap->end * joiner->turn_ticks > ticks * MOST_TRANSITIONS)
		return;
	list_indexes(joiner);
	join->has_index = joiner->index_count;
	join->matched = find_match(joiner, format);
	if (join->matched)
		cut_at_match(joiner);
	else if (joiner->index_count == 1 && ticks < 2ULL * joiner->turn_ticks)
		cut_apart(joiner);
}

/**
 * media_join() - plan the whole revolutions that a capture of flux gives
 * @join: gets the plan
 * @media: the file, which may tell the speed of a hard disk
 * @capture: it may start at any angle, and overlap itself
 * @format: the disk's, or NULL. It helps only with a capture of barely a revolution.
 *
 * Return: False if there are none, as with neither a match nor an index.
 */
bool media_join(struct join *join, const struct media *media, const struct rd_capture *capture,
		const struct rd_format *format)
{
	u64 turn = media_revolution_ns(capture) * capture->clock_hz / 1000000000;
	struct joiner joiner = { .capture = capture };

	*join = (struct join) {};
	if (!capture->rpm && media->rpm)
		turn = 60ULL * capture->clock_hz / media->rpm;
	if (capture->signal != RD_SIGNAL_FLUX || !turn || turn > UINT_MAX / 2 ||
	    rd_capture_ticks(capture) > min_t(u64, turn * JOIN_MAX_REVOLUTIONS, UINT_MAX))
		return false;
	joiner.join = join;
	joiner.turn_ticks = turn;
	overlap_init(&joiner.overlap, capture);
	plan_cuts(&joiner, format);
	overlap_release(&joiner.overlap);
	return join->count;
}

/* If both passes are the same, one revolution has all that the capture does. */
void join_drop_repeats(struct join *join)
{
	if (!join->passes_agree)
		return;
	join->cuts[0] = join->middle;
	join->count = 1;
	join->best = 0;
}

static void append(struct rd_capture *out, const struct rd_capture *capture, u32 from, u32 to)
{
	capture_reserve(out, out->length + to - from);
	memcpy(out->data + out->length, capture->data + from, to - from);
	out->length += to - from;
}

static void add_revolution(struct rd_capture *out, const struct rd_capture *capture,
			   const struct join_cut *cut)
{
	append(out, capture, cut->index, cut->to);
	if (cut->silence_ticks)
		capture_add_interval(out, cut->silence_ticks);
	append(out, capture, cut->from, cut->index);
	flux_add_index(out);
}

/* Makes @out one revolution of @capture, with an index at each end. */
void join_one(struct rd_capture *out, const struct rd_capture *capture, const struct join_cut *cut)
{
	*out = (struct rd_capture) {
		.signal = capture->signal,
		.clock_hz = capture->clock_hz,
		.data = out->data,
		.size = out->size,
		.rpm = capture->rpm,
	};
	flux_add_index(out);
	add_revolution(out, capture, cut);
}

/* Makes @out all of them and then the first again, so that a sector across any index is whole. */
void join_all(struct rd_capture *out, const struct rd_capture *capture, const struct join *join)
{
	u32 i;

	join_one(out, capture, join->cuts);
	for (i = 1; i <= join->count; i++)
		add_revolution(out, capture, &join->cuts[i % join->count]);
	rd_capture_tidy_marks(out);
}
