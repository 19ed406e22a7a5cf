/* SPDX-License-Identifier: GPL-2.0 */
/* What comes off a read head, and how to ask for it. */
#ifndef RETRODISK_CAPTURE_H
#define RETRODISK_CAPTURE_H

#include <retrodisk/portable.h>
#include <uapi/retrodisk.h>

/*
 * A flux byte gives the ticks up to the next transition. This one gives ticks with no
 * transition.
 */
#define RD_FLUX_SILENCE		255
#define RD_FLUX_SILENCE_TICKS	254

/* The bounds of a drive whose figures a user gives. */
#define RD_MAX_CYLINDERS	4096
#define RD_MAX_HEADS		16
#define RD_MIN_TRACK_BYTES	10000
#define RD_MAX_TRACK_BYTES	24576
#define RD_MIN_RPM		2000
#define RD_MAX_RPM		4000
#define RD_MAX_FLOPPY_CYLINDERS	86
#define RD_FLOPPY_SIDES		2
#define RD_MIN_FLOPPY_RPM	250
#define RD_MAX_FLOPPY_RPM	400

#define RD_MAX_MARKS		256
/* A card's READ GATE may come this many bit clocks later than its schedule says. */
#define RD_GATE_LAG_BITS	3
#define RD_MAX_PATTERN_BYTES	32

enum rd_signal {
	RD_SIGNAL_FLUX,		/* a byte for each interval */
	RD_SIGNAL_CELLS,	/* a bit for each cell, set at a transition */
	RD_SIGNAL_NRZ,		/* data bits, separated by the drive */
};

/* The leading edge of an index or sector pulse. */
struct rd_mark {
	u32 position;		/* in the unit of rd_capture.length */
	bool index;
	u32 time_us;		/* set by rd_capture_tidy_marks() */
};

/**
 * rd_mark_pack() - convert a mark to its form in struct retrodisk_capture
 * @mark: the mark
 *
 * Return: Its position, with RETRODISK_MARK_INDEX set for an index.
 */
static inline u32 rd_mark_pack(const struct rd_mark *mark)
{
	return mark->position | (mark->index ? RETRODISK_MARK_INDEX : 0);
}

/**
 * rd_mark_unpack() - convert a mark from its form in struct retrodisk_capture
 * @word: what rd_mark_pack() gives
 *
 * Return: The mark, with no time set.
 */
static inline struct rd_mark rd_mark_unpack(u32 word)
{
	return (struct rd_mark) { word & ~RETRODISK_MARK_INDEX, word & RETRODISK_MARK_INDEX };
}

struct rd_capture {
	enum rd_signal signal;
	u32 clock_hz;		/* ticks, cells or bits a second */
	u8 *data;		/* bits go most significant first */
	u32 size;		/* of @data, in bytes */
	u32 length;		/* bytes of flux, otherwise bits */
	u32 revolution_bits;	/* NRZ only */
	u32 rpm;		/* of a floppy; otherwise 0 */
	u32 mark_count;
	struct rd_mark marks[RD_MAX_MARKS];
};

/* What a READ GATE schedule depends on in the drive. Times are in bit clocks. */
struct rd_gate_timing {
	u32 first_mark;		/* from index; 0 if the index is the first mark, as on SMD */
	u32 pitch;		/* from one sector mark to the next; 0 if there are none */
	u32 marks;		/* in a revolution */
	u32 lock;		/* from a rise of the gate to valid data */
	u16 sampling;		/* the RD_SAMPLING_* bits with which the drive reads */
};

enum rd_trigger {
	RD_TRIGGER_INDEX,
	RD_TRIGGER_MARK,
	RD_TRIGGER_PATTERN,
};

/* One period of WRITE GATE. Its pattern and its cells are whole bytes. */
struct rd_write {
	enum rd_trigger trigger;
	u8 mark;		/* counted from 0 after index */
	bool ends_at_index;
	u16 delay;		/* cells from the trigger */
	const u8 *pattern;
	u32 pattern_bytes;
	const u8 *cells;
	u32 cell_bytes;
};

/**
 * rd_capture_bytes() - count the bytes that a capture fills
 * @capture: the capture
 *
 * Return: The bytes of @capture->data that are in use.
 */
static inline u32 rd_capture_bytes(const struct rd_capture *capture)
{
	if (capture->signal == RD_SIGNAL_FLUX)
		return capture->length;
	return DIV_ROUND_UP(capture->length, 8);
}

/**
 * rd_flux_ticks() - get the duration of a flux byte
 * @flux: one byte of a capture of flux
 *
 * Return: Ticks of the capture's clock.
 */
static inline u32 rd_flux_ticks(u8 flux)
{
	return flux == RD_FLUX_SILENCE ? RD_FLUX_SILENCE_TICKS : flux;
}

/* codec/marks.c */
u64 rd_capture_ticks(const struct rd_capture *capture);
u32 rd_capture_index(const struct rd_capture *capture);
u32 rd_capture_first_mark(const struct rd_capture *capture);
bool rd_capture_tidy_marks(struct rd_capture *capture);
u32 rd_capture_revolution_us(const struct rd_capture *capture);

#endif
