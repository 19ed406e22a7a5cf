// SPDX-License-Identifier: GPL-2.0
/*
 * Decodes one field with hindsight, and says how sure each bit is.
 *
 * The clock is the mean of a loop that runs forward and one that runs back.
 * Each transition then belongs to one of the two cells around it. The cheapest
 * sequence of those choices is found, where a transition costs the square of its
 * distance from where peak shift would put it, and a run that the code forbids
 * costs extra. Clock, shifts and choices depend on each other, so this is repeated.
 */
#include "loop.h"

#define ROUNDS			2
/* The decoder takes this much of the preamble, to lock on, and of the postamble. */
#define CELLS_BEFORE		96
#define CELLS_AFTER		12
/* Costs are squares of 256ths of a cell, shifted by this. */
#define COST_SHIFT		4
/* A forbidden run costs as much as a transition that is 0.7 cells off. */
#define VIOLATION_COST		2000
#define MARGIN_PER_SOFT		32
/* The shifts of earlier fields weigh as much as this many transitions of each class. */
#define EARLIER_WEIGHT		64
/* A silence this long has lost the count of its cells. */
#define MAX_RUN			1024

static void estimate_shifts(struct rd_soft *soft)
{
	struct rd_shifts *evidence = &soft->evidence;
	unsigned int before, after;

	for (before = 0; before < RD_RUN_CLASSES; before++) {
		for (after = 0; after < RD_RUN_CLASSES; after++) {
			s32 count = evidence->counts[before][after];
			s32 shift = evidence->sums[before][after] / max(count, 1);

			soft->shifts[before][after] = shift;
			evidence->counts[before][after] = EARLIER_WEIGHT;
			evidence->sums[before][after] = shift * EARLIER_WEIGHT;
		}
	}
}

/**
 * rd_soft_begin() - prepare the soft decoder for a new capture
 * @soft: the decoder's state
 * @shifts: the peak shifts that the whole track has shown, or NULL
 *
 * Context: Any context.
 */
void rd_soft_begin(struct rd_soft *soft, const struct rd_shifts *shifts)
{
	if (shifts)
		soft->evidence = *shifts;
	else
		memset(&soft->evidence, 0, sizeof(soft->evidence));
	estimate_shifts(soft);
}

static bool add_transition(struct rd_soft *soft, u32 cell, u32 ticks)
{
	if (soft->count == RD_SOFT_TRANSITIONS || ticks > 0xffff ||
	    (soft->count && cell - soft->transitions[soft->count - 1].cell > MAX_RUN))
		return false;
	soft->transitions[soft->count++] = (struct rd_soft_transition) { cell, ticks };
	return true;
}

static u32 checkpoint_before(const struct rd_clocking *clocking, u32 cell)
{
	u32 low = 0, high = clocking->checkpoint_count;

	while (high - low > 1) {
		u32 middle = (low + high) / 2;

		if (clocking->checkpoints[middle].now <= cell)
			low = middle;
		else
			high = middle;
	}
	return low;
}

/* Runs the loop again as it ran before, and so gets the same cells. */
static bool load_flux(struct rd_soft *soft, const struct rd_clocking *clocking,
		      const struct rd_capture *capture, const struct rd_code *code,
		      u32 from, u32 to)
{
	u32 checkpoint = checkpoint_before(clocking, from), i, ticks = 0;
	struct rd_loop loop = clocking->checkpoints[checkpoint];

	for (i = checkpoint << clocking->stride_shift; i < capture->length && loop.now < to; i++) {
		rd_loop_advance(&loop, capture->data[i]);
		ticks += rd_flux_ticks(capture->data[i]);
		if (capture->data[i] == RD_FLUX_SILENCE)
			continue;
		rd_loop_lock(&loop, clocking->gains, clocking->nominal, code->min_run,
			     code->max_run);
		if (!soft->count)
			soft->start = loop;
		if (loop.now >= from && loop.now < to &&
		    !add_transition(soft, loop.now, soft->count ? ticks : 0))
			return false;
		ticks = 0;
	}
	return true;
}

/* A capture of cells has no timing, so only the code's rules can make a bit uncertain. */
static bool load_cells(struct rd_soft *soft, const struct rd_cells *cells, u32 from, u32 to)
{
	for (; from < min(to, cells->count); from++)
		if (rd_cells_peek(cells, from) >> 63 && !add_transition(soft, from, 0))
			return false;
	return true;
}

static u32 class_between(u32 cell, u32 next)
{
	return rd_run_class(max_t(s32, next - cell, 0));
}

/* Steps the loop to the transition @at. Returns its offset before the loop is corrected. */
static __always_inline s32 follow(const struct rd_soft *soft, const struct rd_clocking *clocking,
				  struct rd_loop *loop, const struct rd_soft_transition *at,
				  int direction)
{
	const struct rd_soft_transition *later = direction > 0 ? at : at + 1;
	s32 run = later->cell - later[-1].cell, offset, error;

	loop->phase += direction * (rd_loop_span(loop, later->ticks) - run * ONE_CELL);
	loop->phase = clamp(loop->phase, -4 * ONE_CELL, 4 * ONE_CELL);
	offset = loop->phase >> OFFSET_SHIFT;
	error = loop->phase - soft->shifts[class_between(at[-1].cell, at->cell)]
					  [class_between(at->cell,
							 at[1].cell)] * (1 << OFFSET_SHIFT);
	rd_loop_correct(loop, clocking->gains, clocking->nominal,
			clamp(error, -ONE_CELL / 2, ONE_CELL / 2), direction);
	return offset;
}

/* In a change of speed, one loop lags as much as the other leads, so their mean is right. */
static void smooth_clock(struct rd_soft *soft, const struct rd_clocking *clocking)
{
	struct rd_soft_transition *first = soft->transitions + 1, *at;
	struct rd_soft_transition *last = soft->transitions + soft->count - 2;
	struct rd_loop loop = soft->start;

	for (at = first; at <= last; at++)
		at->offset = follow(soft, clocking, &loop, at, 1);
	for (at = last - 1; at >= first; at--)
		at->offset = (at->offset + follow(soft, clocking, &loop, at, -1)) / 2;
}

/* Returns a bit for each run length that may lead from @cell to @next. */
static __always_inline u32 legal_runs(const struct rd_code *code, const struct rd_span *span,
				      u32 cell, u32 next)
{
	if (cell < span->body || next > span->end)
		return BIT(code->max_run + 1) - BIT(code->min_run);
	return code->runs_after[(cell - span->start) % 2];
}

static __always_inline bool is_legal(const struct rd_code *code, const struct rd_span *span,
				     u32 cell, u32 next)
{
	return legal_runs(code, span, cell, next) & BIT(class_between(cell, next));
}

/*
 * Fills in @costs for each choice of cell for the transitions before, at and after @at.
 * Those three choices are bits 2, 1 and 0 of the index.
 */
static __always_inline void cost_choices(const struct rd_soft *soft, const struct rd_code *code,
					 const struct rd_span *span,
					 const struct rd_soft_transition *at, u32 *costs)
{
	unsigned int choices;

#pragma GCC unroll 8
	for (choices = 0; choices < 8; choices++) {
		u32 later = choices >> 1 & 1, cell = at->cell + later;
		u32 before = at[-1].cell + (choices >> 2), next = at[1].cell + (choices & 1);
		s32 off = at->offset - 256 * later -
			  soft->shifts[class_between(before, cell)][class_between(cell, next)];

		costs[choices] = (off * off >> COST_SHIFT) +
				 (is_legal(code, span, cell, next) ? 0 : VIOLATION_COST);
	}
}

static __always_inline void normalize(u16 *to, const u32 *paths)
{
	u32 i, least = min(min(paths[0], paths[1]), min(paths[2], paths[3]));

#pragma GCC unroll 4
	for (i = 0; i < 4; i++)
		to[i] = min_t(u32, paths[i] - least, 0xffff);
}

/* A path's state is the choices of a transition, in bit 0, and of the one before. */
static void weigh_choices(struct rd_soft *soft, const struct rd_code *code,
			  const struct rd_span *span)
{
	struct rd_soft_transition *first = soft->transitions + 1, *at;
	struct rd_soft_transition *last = soft->transitions + soft->count - 2;
	u32 costs[8], paths[4], state;
	u16 onward[4] = {};

	memset(first->paths, 0, sizeof(first->paths));
	for (at = first; at <= last; at++) {
		cost_choices(soft, code, span, at, costs);
#pragma GCC unroll 4
		for (state = 0; state < 4; state++)
			paths[state] = min(at->paths[state >> 1] + costs[state],
					   at->paths[2 | state >> 1] + costs[4 | state]);
		normalize(at[1].paths, paths);
	}
	for (at = last; at >= first; at--) {
		int lead;

		cost_choices(soft, code, span, at, costs);
#pragma GCC unroll 4
		for (state = 0; state < 4; state++)
			paths[state] = min(costs[state << 1] + onward[state << 1 & 2],
					   costs[state << 1 | 1] + onward[(state << 1 & 2) | 1]);
		normalize(onward, paths);
		lead = min(at->paths[0] + onward[0], at->paths[2] + onward[2]) -
		       min(at->paths[1] + onward[1], at->paths[3] + onward[3]);
		at->later = lead > 0;
		at->margin = min(abs(lead), 0xffff);
	}
}

static void choose_cells(struct rd_soft *soft, const struct rd_code *code,
			 const struct rd_span *span)
{
	struct rd_soft_transition *at, *last = soft->transitions + soft->count - 2;

	for (at = soft->transitions + 1; at <= last; at++) {
		at->cell = max_t(s32, at->cell + (at->offset >> 8), 0);
		at->offset &= 0xff;
	}
	weigh_choices(soft, code, span);
	for (at = soft->transitions + 1; at <= last; at++) {
		at->cell += at->later;
		at->offset -= 256 * at->later;
	}
	for (at = soft->transitions + 1; at <= last; at++) {
		u32 before = class_between(at[-1].cell, at->cell);
		u32 after = class_between(at->cell, at[1].cell);

		soft->evidence.sums[before][after] += at->offset;
		soft->evidence.counts[before][after]++;
	}
	estimate_shifts(soft);
}

static void limit_confidence(s8 *bits, const struct rd_span *span, u32 cell, u32 confidence)
{
	s8 *bit = &bits[(cell - span->start) / 2];

	if (cell >= span->start && cell < span->end && (u32)abs(*bit) > confidence)
		*bit = *bit > 0 ? confidence : -confidence;
}

/*
 * Turns the chosen cells into soft bits. Of a transition's two possible cells, one is a
 * data cell, whose bit gets the margin. Returns how many runs are still illegal.
 */
static int give_bits(const struct rd_soft *soft, const struct rd_code *code,
		     const struct rd_span *span, s8 *bits)
{
	const struct rd_soft_transition *at, *last = soft->transitions + soft->count - 2;
	int violations = 0;
	u32 cell;

	memset(bits, -RD_SOFT_SURE, (span->end - span->start) / 2);
	for (at = soft->transitions + 1; at <= last; at++)
		if (at->cell >= span->start && at->cell < span->end && (at->cell - span->start) % 2)
			bits[(at->cell - span->start) / 2] = RD_SOFT_SURE;

	for (at = soft->transitions + 1; at <= last; at++) {
		cell = at->cell - at->later;
		limit_confidence(bits, span, cell + !((cell - span->start) % 2),
				 at->margin / MARGIN_PER_SOFT + 2);
		if (at[1].cell < span->body || at->cell >= span->end ||
		    is_legal(code, span, at->cell, at[1].cell))
			continue;
		violations++;
		for (cell = min(at->cell, at[1].cell); cell <= max(at->cell, at[1].cell); cell++)
			limit_confidence(bits, span, cell, RD_SOFT_ERASED);
	}
	return violations;
}

/**
 * rd_soft_decode() - decode one field, with a confidence for each bit
 * @soft: the decoder's state, from rd_soft_begin()
 * @clocking: the record of the loop that made @cells, or NULL if @capture has no timing
 * @capture: the capture
 * @cells: the cells of @capture
 * @code: the line code, which must have runs_after
 * @span: the field's cells
 * @bits: gets a soft bit for each two cells of @span
 *
 * Context: Any context.
 * Return: How often the bits break the code's rules, or -1 if the field is too long or too
 * empty.
 */
int rd_soft_decode(struct rd_soft *soft, const struct rd_clocking *clocking,
		   const struct rd_capture *capture, const struct rd_cells *cells,
		   const struct rd_code *code, const struct rd_span *span, s8 *bits)
{
	u32 round, from = span->start - min_t(u32, span->start, CELLS_BEFORE);
	u32 to = span->end + CELLS_AFTER;

	soft->count = 0;
	if (!(clocking ? load_flux(soft, clocking, capture, code, from, to) :
			 load_cells(soft, cells, from, to)) || soft->count < 4 ||
	    soft->transitions[soft->count - 2].cell + code->max_run < span->end)
		return -1;
	for (round = 0; round < (clocking ? ROUNDS : 1); round++) {
		if (clocking)
			smooth_clock(soft, clocking);
		choose_cells(soft, code, span);
	}
	return give_bits(soft, code, span, bits);
}
