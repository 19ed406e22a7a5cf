/* SPDX-License-Identifier: GPL-2.0 */
/* Works a hard disk's format out from its tracks; see Documentation/analyze.md. */
#ifndef RETRODISK_ANALYSIS_H
#define RETRODISK_ANALYSIS_H

#include "../cli/source.h"

#define MAX_SAMPLES	72
#define MAX_ID_BYTES	(RD_MAX_HEADER_BYTES + 8)
#define MAX_FIELD_BYTES	(RD_MAX_HARD_SECTOR_BYTES + RD_MAX_FIELD_OVERHEAD)
/* An ID and its data lie at most this far apart. */
#define MAX_WINDOW_BYTES 120

struct sample {
	u32 cylinder;
	u32 head;
	struct rd_capture capture;
	struct rd_gate_schedule gate;	/* that it was captured with; zeros if not known */
	struct rd_cells cells;
};

/* A field is the bytes that follow a sync. */
struct field {
	const struct sample *sample;
	u32 at;		/* the cell of its first bit */
	u8 *bytes;
	bool fits;	/* it passes the check that was found */
};

struct fields {
	struct field *list;
	u32 count;
	u32 bytes;	/* the length of each field */
};

/* The fields that fit are all the same modulo the polynomial, up to the bit @end. */
struct relation {
	u64 polynomial;	/* without its top term */
	u32 bits;
	u32 end;
	u32 fitting;
	u32 different;	/* how many of the fitting fields differ */
};

struct analysis {
	const struct source *source;
	struct sample samples[MAX_SAMPLES];
	u32 sample_count;
	struct fields ids;
	struct fields data;
	struct rd_format format;
	json_object *evidence;
	json_object *doubts;
	char failure[256];
};

static inline const struct rd_code *code_of(const struct analysis *analysis)
{
	return rd_code_of(analysis->format.encoding);
}

static inline u32 bit_of(const u8 *bytes, u32 bit)
{
	return bytes[bit / 8] >> (7 - bit % 8) & 1;
}

/* notes.c; give_up() returns -1. */
__printf(2, 3) void note_evidence(struct analysis *analysis, const char *text, ...);
__printf(2, 3) void note_doubt(struct analysis *analysis, const char *text, ...);
__printf(2, 3) int give_up(struct analysis *analysis, const char *text, ...);
u32 median(u32 *values, u32 count);

/* sample.c; these return -1 after telling the user. */
void choose_samples(struct analysis *analysis);
int take_samples(struct analysis *analysis, const struct rd_format *gate);
void free_samples(struct analysis *analysis);

/* rate.c */
int find_rate(struct analysis *analysis, bool *rll);

/* algebra.c */
bool find_relation(struct fields *fields, u32 compared_bytes, u32 least_end, u32 most_end, u32 step,
		   struct relation *relation);
u64 solve_seed(const struct rd_crc_spec *spec, const u8 *bytes, u32 count);

/* fields.c */
void free_fields(struct fields *fields);
int find_ids(struct analysis *analysis);
int find_data(struct analysis *analysis);

/* checks.c */
void settle_checks(struct analysis *analysis);

/* numbering.c */
int find_numbering(struct analysis *analysis);

/* gaps.c */
u32 measure_pitch(const struct analysis *analysis);
void measure_gaps(struct analysis *analysis);

/* analysis.c: returns 0, or -1 with analysis->failure set, or -2 after telling the user. */
int analyze(struct analysis *analysis);

#endif
