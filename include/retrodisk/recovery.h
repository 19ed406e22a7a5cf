/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What is tried on sectors that fail their check. Documentation/recovery.md
 * explains it. Built into the tool as well.
 */
#ifndef RETRODISK_RECOVERY_H
#define RETRODISK_RECOVERY_H

#include <retrodisk/format.h>

/* codec/pll.c */

#define RD_CHECKPOINTS	4096
/* Peak shift is tabulated by run length. Longer runs share the last class. */
#define RD_RUN_CLASSES	8
#define RD_LOOP_SETTINGS 5

/* A transition corrects the phase and the rate by 1/2^n of its phase error. */
struct rd_gains {
	u8 phase;
	u8 rate;
	u8 range;	/* the rate stays within 1/2^n of nominal */
};

/* The state of the phase-locked loop. */
struct rd_loop {
	s32 phase;
	s32 rate;
	u32 now;		/* cells */
	u32 last_transition;
};

/* How far a transition lies from its cell, by the runs before and after it, in 256ths. */
struct rd_shifts {
	s32 sums[RD_RUN_CLASSES][RD_RUN_CLASSES];
	u32 counts[RD_RUN_CLASSES][RD_RUN_CLASSES];
};

/* The record of one run of the loop over a capture, from which it can be resumed anywhere. */
struct rd_clocking {
	struct rd_gains gains;
	s32 nominal;
	u32 mean_square_error;		/* of the phase */
	struct rd_shifts shifts;
	unsigned int stride_shift;
	u32 checkpoint_count;
	struct rd_loop checkpoints[RD_CHECKPOINTS];
};

s32 rd_pll_trace(struct rd_clocking *clocking, struct rd_cells *cells,
		 const struct rd_capture *capture, const struct rd_code *code, u32 cell_hz,
		 unsigned int setting, s32 rate);

/* codec/soft.c */

/* This is enough for 2,048 bytes of MFM, or 1,024 of FM. */
#define RD_SOFT_TRANSITIONS	17408
/* A soft bit is positive for a one, and the larger the surer. */
#define RD_SOFT_SURE		42
/*
 * A tied bit could lie either way by its timing. An erased one is in a run that the code
 * forbids.
 */
#define RD_SOFT_TIE		4
#define RD_SOFT_ERASED		1

/* The working state of rd_soft_decode(). */
struct rd_soft {
	s16 shifts[RD_RUN_CLASSES][RD_RUN_CLASSES];
	struct rd_shifts evidence;
	struct rd_loop start;
	u32 count;
	struct rd_soft_transition {
		u32 cell;
		u16 ticks;	/* since the one before */
		s16 offset;	/* from @cell, in 256ths */
		u16 paths[4];
		u16 margin;	/* what it would cost to put it in the other cell */
		bool later;
	} transitions[RD_SOFT_TRANSITIONS];
};

/* The cells of a field. Its marks, which break the code's rules, lie before @body. */
struct rd_span {
	u32 start;
	u32 body;
	u32 end;
};

void rd_soft_begin(struct rd_soft *soft, const struct rd_shifts *shifts);
int rd_soft_decode(struct rd_soft *soft, const struct rd_clocking *clocking,
		   const struct rd_capture *capture, const struct rd_cells *cells,
		   const struct rd_code *code, const struct rd_span *span, s8 *bits);

/* codec/correct.c */

#define RD_MAX_GUESSES		4096
#define RD_GUESSED_BITS		32
#define RD_MAX_ECC_SPAN		11

/* The working state of rd_guess(). */
struct rd_guesser {
	u32 count;
	struct rd_weak_bit {
		u32 bit;
		u32 cost;
		u64 syndrome;
	} weak_bits[RD_GUESSED_BITS];
	u32 heap_size;
	struct rd_guess {
		u64 syndrome;
		u32 cost;
		u32 flips;
	} heap[RD_MAX_GUESSES];
};

u32 rd_harden(const s8 *bits, u8 *bytes, u32 count);
bool rd_guess(struct rd_guesser *guesser, const struct rd_crc *crc, u8 *bytes, u32 count,
	      const s8 *bits, u32 *budget);
bool rd_correct_burst(const struct rd_crc *crc, u8 *bytes, u32 count, u32 span);

/* format/recover.c */

/* The caller zeroes this, and may set the first two fields. The rest is private. */
struct rd_recovery {
	u32 ecc_span;		/* longest burst to correct blindly, in bits; 0 for none */
	u32 budget_shift;	/* shrinks a budget that is renewed at each visit */

	struct rd_corrector corrector;
	struct rd_track *track;	/* the last track, to which @sums belong */
	const struct rd_geometry *geometry;
	const struct rd_capture *capture;
	struct rd_id last_id;	/* the last ID of this pass */
	u32 last_id_at;
	bool has_last_id;
	bool first_setting;
	u32 work_left;		/* in cells */
	struct rd_clocking clocking;
	struct rd_soft soft;
	struct rd_guesser guesser;
	s8 bits[8 * RD_MAX_FIELD_BYTES];
	/* Each bad sector's soft bits, over all the reads of one track. */
	s8 sums[8 * (RD_MAX_TRACK_BYTES + RD_MAX_SECTORS * RD_MAX_FIELD_OVERHEAD)];
};

/* format/decode.c */

bool rd_format_slice(const struct rd_format *format, const struct rd_capture *capture,
		     struct rd_cells *cells);
struct rd_id_counts rd_track_read(struct rd_track *track, const struct rd_geometry *geometry,
				  struct rd_reader *reader, const struct rd_capture *capture,
				  struct rd_cells *cells);
void rd_track_recover(struct rd_track *track, const struct rd_geometry *geometry,
		      struct rd_reader *reader, const struct rd_capture *capture,
		      struct rd_cells *cells, struct rd_recovery *recovery,
		      struct rd_id_counts *counts);

#endif
