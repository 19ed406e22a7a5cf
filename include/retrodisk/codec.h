/* SPDX-License-Identifier: GPL-2.0 */
/* Clock recovery, line codes and checks. Built into the tool as well. */
#ifndef RETRODISK_CODEC_H
#define RETRODISK_CODEC_H

#include <retrodisk/capture.h>

/* These spare bytes let a word be loaded at any cell without a bounds test. */
#define RD_CELLS_SLACK	8

/* A track as a string of cells, most significant bit first. */
struct rd_cells {
	u8 *data;
	u32 size;	/* bytes of @data, RD_CELLS_SLACK included */
	u32 count;
	/* These are in cells, for NRZ and floppies only. @revolution is 0 if it is not known. */
	u32 index_at;
	u32 revolution;
	u32 first_mark;	/* NRZ: from index to the sector mark behind it, or 0 if not known */
};

/**
 * rd_cells_angle() - get the rotational position of a cell
 * @cells: cells whose revolution is not 0
 * @at: the cell
 *
 * Return: The angle from index, in 65,536ths of a revolution.
 */
static inline u16 rd_cells_angle(const struct rd_cells *cells, u32 at)
{
	u32 from_index = (at + cells->revolution - cells->index_at % cells->revolution) %
			 cells->revolution;

	return div_u64((u64)from_index << 16, cells->revolution);
}

/**
 * rd_cells_room() - get the capacity of a buffer of cells
 * @cells: the cells
 *
 * Return: The most cells that @cells can hold.
 */
static inline u32 rd_cells_room(const struct rd_cells *cells)
{
	return (cells->size - RD_CELLS_SLACK) * 8;
}

/**
 * rd_cells_peek() - load the cells at a position
 * @cells: the cells
 * @at: the first cell, which must lie within the buffer
 *
 * Return: The 57 or more cells from @at on, in the top bits.
 */
static inline u64 rd_cells_peek(const struct rd_cells *cells, u32 at)
{
	return get_unaligned_be64(cells->data + at / 8) << (at % 8);
}

void rd_cells_append(struct rd_cells *cells, u32 pattern, unsigned int count);

/**
 * rd_signal_carries() - tell whether a signal can hold an encoding
 * @signal: the kind of signal that a drive gives
 * @encoding: the encoding
 *
 * Return: True if both are NRZ, or neither is.
 */
static inline bool rd_signal_carries(enum rd_signal signal, enum rd_encoding encoding)
{
	return signal == RD_SIGNAL_NRZ ? encoding == RD_ENCODING_NRZ : encoding != RD_ENCODING_NRZ;
}

/**
 * struct rd_code - a line code
 * @name: as users write it
 * @cells_per_byte: cells that one data byte takes
 * @min_run: fewest cells from one transition to the next
 * @max_run: most cells from one transition to the next
 * @runs_after: the runs that may follow a clock cell, and those that may follow a data cell,
 *	as a bit for each length; 0 if not known
 * @sync_in_data: whether data can look like a sync
 * @implies_sync_byte: the sync has no bits to read, and the check takes the header's
 * @find_sync: returns the first sync in [from, to), or to if there is none
 * @sync_offset: returns the cells from the start of a field to where its sync is found
 * @decode: reads bytes that the caller knows to lie within the cells
 * @encode: appends a byte, as a sync if asked; NULL for a code that we only read
 * @body: the code of a data field from its mark on, if that is another
 */
struct rd_code {
	const char *name;
	u8 cells_per_byte;
	u8 min_run;
	u8 max_run;
	u8 runs_after[2];
	bool sync_in_data;
	bool implies_sync_byte;
	u32 (*find_sync)(const struct rd_cells *cells, u32 from, u32 to);
	u32 (*sync_offset)(u8 sync_byte);
	void (*decode)(const struct rd_cells *cells, u32 at, u8 *bytes, u32 count);
	void (*encode)(struct rd_cells *cells, u8 byte, bool sync);
	const struct rd_code *body;
};

/* This is well under the 75 zeros that a drive needs to lock, so a flaw in a gap is harmless. */
#define RD_NRZ_SYNC_ZEROS	16

extern const struct rd_code rd_fm;
extern const struct rd_code rd_m2fm;
extern const struct rd_code rd_mfm;
extern const struct rd_code rd_nrz;
extern const struct rd_code rd_rll_wd;

const struct rd_code *rd_code_of(enum rd_encoding encoding);

bool rd_slice(struct rd_cells *cells, const struct rd_capture *capture, u32 cell_hz,
	      u32 marginal_share);
bool rd_cells_are_noise(const struct rd_cells *cells);
void rd_cells_recover(struct rd_cells *cells, const struct rd_capture *capture,
		      enum rd_encoding encoding, u32 bit_rate);

/**
 * rd_reflect() - reverse the order of the bits in each byte of a word
 * @word: up to eight bytes
 *
 * Return: The bytes, in the same order.
 */
static inline u64 rd_reflect(u64 word)
{
	word = (word & 0x5555555555555555ULL) << 1 | (word >> 1 & 0x5555555555555555ULL);
	word = (word & 0x3333333333333333ULL) << 2 | (word >> 2 & 0x3333333333333333ULL);
	return (word & 0x0f0f0f0f0f0f0f0fULL) << 4 | (word >> 4 & 0x0f0f0f0f0f0f0f0fULL);
}

/* A check, with the tables that compute it. */
struct rd_crc {
	struct rd_crc_spec spec;
	u8 strength;		/* scattered errors pass once in 2^strength */
	u64 tables[8][256];	/* by the number of bytes that follow, and the byte */
};

void rd_crc_init(struct rd_crc *crc, const struct rd_crc_spec *spec);
u64 rd_crc_of(const struct rd_crc *crc, const u8 *bytes, u32 count);
void rd_crc_append(const struct rd_crc *crc, u8 *bytes, u32 count);
u64 rd_crc_syndrome(const struct rd_crc *crc, const u8 *bytes, u32 count);
bool rd_crc_passes(const struct rd_crc *crc, const u8 *bytes, u32 count);

#endif
