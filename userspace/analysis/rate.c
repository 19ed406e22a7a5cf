// SPDX-License-Identifier: GPL-2.0
/* The cell that makes whole numbers of the flux intervals, and the code whose runs those are. */
#include <math.h>
#include <stdlib.h>

#include "analysis.h"

#define LEAST_CELL_HZ	4000000
#define MOST_CELL_HZ	20000000
#define CELL_STEP	1.002
/* A spindle may be this far off, so a rate within it is taken for the usual one. */
#define USUAL_PERCENT	3
/* The mean square of the distance from a legal run, in cells. Noise has 0.08 at the least. */
#define MOST_MISFIT	0.05

static double fit_error(const u64 *counts, double ticks_a_cell, const struct rd_code *code)
{
	double sum = 0, total = 0;
	u32 ticks;

	for (ticks = 1; ticks < RD_FLUX_SILENCE; ticks++) {
		double run = ticks / ticks_a_cell;
		double off = run - fmin(fmax(round(run), code->min_run), code->max_run);

		sum += counts[ticks] * fmin(off * off, 1);
		total += counts[ticks];
	}
	return total ? sum / total : 1;
}

static double best_cell_hz(const u64 *counts, u32 clock_hz, const struct rd_code *code,
			   double *least)
{
	double hz, best = 0;

	for (*least = 1, hz = LEAST_CELL_HZ; hz <= MOST_CELL_HZ; hz *= CELL_STEP) {
		double off = fit_error(counts, clock_hz / hz, code);

		if (off < *least) {
			*least = off;
			best = hz;
		}
	}
	return best;
}

static u32 round_rate(double rate)
{
	u32 i;

	for (i = 0; i < rd_format_count; i++)
		if (!rd_formats[i].rpm && rd_formats[i].encoding != RD_ENCODING_NRZ &&
		    fabs(rate / rd_formats[i].bit_rate - 1) * 100 < USUAL_PERCENT)
			return rd_formats[i].bit_rate;
	return lround(rate / 10000) * 10000;
}

/* MFM's runs at twice the rate are RLL's too, so MFM has the benefit of the doubt. */
static int find_flux_rate(struct analysis *analysis, bool *rll)
{
	u32 i, at, clock_hz = analysis->samples->capture.clock_hz;
	double mfm_off, rll_off, mfm_hz, rll_hz;
	u64 counts[RD_FLUX_SILENCE + 1] = {};

	for (i = 0; i < analysis->sample_count; i++) {
		const struct rd_capture *capture = &analysis->samples[i].capture;

		for (at = 1; at < capture->length; at++)
			counts[capture->data[at]] += capture->data[at - 1] != RD_FLUX_SILENCE;
	}
	mfm_hz = best_cell_hz(counts, clock_hz, &rd_mfm, &mfm_off);
	rll_hz = best_cell_hz(counts, clock_hz, &rd_rll_wd, &rll_off);
	*rll = rll_off * 1.5 < mfm_off;
	if (fmin(mfm_off, rll_off) > MOST_MISFIT)
		return give_up(analysis,
			       "the flux is neither MFM nor 2,7 RLL at any rate: the disk is blank, or too worn");
	analysis->format.bit_rate = round_rate((*rll ? rll_hz : mfm_hz) / 2);
	note_evidence(analysis,
		      "The flux intervals are those of %s at %.2f Mbit/s, to %.2f of a cell.",
		      *rll ? "2,7 RLL" : "MFM", (*rll ? rll_hz : mfm_hz) / 2e6,
		      sqrt(*rll ? rll_off : mfm_off));
	return 0;
}

int find_rate(struct analysis *analysis, bool *rll)
{
	const struct rd_capture *capture = &analysis->samples->capture;
	bool nrz = capture->signal == RD_SIGNAL_NRZ;

	*rll = false;
	if (capture->signal == RD_SIGNAL_FLUX)
		return find_flux_rate(analysis, rll);
	analysis->format.bit_rate = nrz ? capture->clock_hz : capture->clock_hz / 2;
	note_evidence(analysis, "The tracks come as %s at %.2f Mbit/s.", nrz ? "NRZ bits" : "cells",
		      analysis->format.bit_rate / 1e6);
	return 0;
}
