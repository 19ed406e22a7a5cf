/* SPDX-License-Identifier: GPL-2.0 */
/* Works a hard disk's format out from its tracks; see Documentation/analyze.md. */
#ifndef RETRODISK_ANALYSIS_H
#define RETRODISK_ANALYSIS_H

#include "../cli/source.h"

#define MAX_SAMPLES	72
#define MAX_ID_BYTES	(RD_MAX_HEADER_BYTES + 8)
#define MAX_FIELD_BYTES	(RD_MAX_ODD_SECTOR_BYTES + RD_MAX_FIELD_OVERHEAD)
/* An ID and its data lie at most this far apart. */
#define MAX_WINDOW_BYTES 120
#define LEAST_SECTOR_BYTES 128
#define MAX_PHASES	8
/* A relation counts only if at least this share of the fields fits it. */
#define FITTING_SHARE	4
#define TOLD_USER	(-2)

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
	u8 *bytes;	/* NULL until they are loaded */
	u32 offset;	/* cells to its sync from the end of its ID, or else in NRZ from index */
	bool cut;	/* the capture ends within @bytes */
	bool fits;	/* it passes the check that was found */
};

/* Those of one sample are together, in the order that they were captured. */
struct fields {
	struct field *list;
	u32 count;
	u32 bytes;	/* the length of each field */
};

/* The fields that fit are all the same modulo the check's polynomial, up to the bit @end. */
struct relation {
	struct rd_crc_spec check;	/* with no seed */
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
	u32 read_bytes[MAX_SAMPLES];	/* what @format reads of each sample */
	json_object *evidence;
	json_object *doubts;
	char failure[256];
};

static inline const struct rd_code *code_of(const struct analysis *analysis)
{
	return rd_code_of(analysis->format.encoding);
}

static inline bool is_nrz(const struct analysis *analysis)
{
	return analysis->format.encoding == RD_ENCODING_NRZ;
}

/* A sync that breaks the line code is the same for all fields, so a mark follows it. */
static inline u32 usual_mark_bytes(const struct analysis *analysis)
{
	return code_of(analysis)->sync_in_data ? 1 : 2;
}

static inline u32 bit_of(const u8 *bytes, u32 bit)
{
	return bytes[bit / 8] >> (7 - bit % 8) & 1;
}

static inline bool is_usual_size(u32 bytes)
{
	return !(bytes & (bytes - 1));
}

/* notes.c; give_up() returns -1. */
__printf(2, 3) void note_evidence(struct analysis *analysis, const char *text, ...);
__printf(2, 3) void note_doubt(struct analysis *analysis, const char *text, ...);
__printf(2, 3) int give_up(struct analysis *analysis, const char *text, ...);
void forget_since(json_object *notes, size_t count);
u32 quantile(u32 *values, u32 count, u32 percent);

static inline u32 median(u32 *values, u32 count)
{
	return quantile(values, count, 50);
}

/* sample.c; these return -1 after telling the user. */
void choose_samples(struct analysis *analysis);
int take_samples(struct analysis *analysis);
void free_samples(struct analysis *analysis);

/* rate.c */
int find_rate(struct analysis *analysis, bool *rll);

/* algebra.c */
u32 align_to_end(u8 *to, const u8 *from, u32 end);
bool find_polynomial(const struct field *const *fields, u32 count, u32 end,
		     struct rd_crc_spec *check);
u64 solve_seed(const struct rd_crc_spec *spec, const u8 *bytes, u32 count);

/* relation.c */
void mark_fitting(struct fields *fields, const struct field *base, struct relation *relation);
bool find_relation(struct fields *fields, u32 least_end, u32 step, struct relation *relation);

/* checks.c */
bool has_seed_of_id(const struct analysis *analysis, const struct rd_crc_spec *check,
		    const u8 *bytes, u32 count);
bool has_likely_seed(const struct analysis *analysis, const struct rd_crc_spec *check,
		     const u8 *bytes, u32 count);
void settle_checks(struct analysis *analysis);

/* fields.c */
void free_fields(struct fields *fields);
void add_field(struct fields *fields, const struct sample *sample, u32 at, u32 offset);
void load_fields(const struct analysis *analysis, struct fields *fields, u32 bytes);
u32 next_set_bit(const struct rd_cells *cells, u32 from);
u32 next_field(const struct rd_code *code, const struct rd_cells *cells, u32 from);
void gather_syncs(const struct analysis *analysis, struct fields *syncs);
u32 step_of(const struct analysis *analysis);
u32 take_relation(const struct analysis *analysis, struct fields *fields,
		  const struct relation *relation, struct rd_field *result);
int constant_at(const struct fields *fields, u32 byte);
bool drop_other_marks(struct fields *fields, u16 mark_bits);
bool follows_the_track(const struct fields *fields, u32 first_byte, u32 bytes);

/* phases.c */
u32 angle_of(const struct sample *sample, u32 at);
u32 find_period(const struct analysis *analysis, const struct fields *syncs);
u32 find_phases(const struct fields *fields, u32 period, u32 *phases);
void gather_phase(const struct fields *fields, u32 period, u32 phase, struct fields *near);
bool is_period(const struct fields *syncs, u32 period);

/* ends.c */
bool settle_end(const struct analysis *analysis, const struct fields *fields,
		struct relation *relation);

/* borrow.c */
bool borrow_check(const struct analysis *analysis, struct fields *fields,
		  struct relation *relation);

/* counter.c */

/* A place in the ID that counts up along each track. */
struct counter {
	u32 last;	/* bit */
	u32 width;
	u32 total;	/* of the runs of all tracks */
	u32 run;	/* the longest */
	u32 start;	/* of that */
	bool moves;	/* another as long starts elsewhere */
	bool inverted;
};

u32 bits_at(const struct field *id, u32 last, u32 width);
struct counter find_counter(const struct fields *ids, u32 bits, const bool *taken);
bool settle_counter(const struct fields *ids, u32 bits, const bool *taken, struct counter *counter);

/* numbering.c */
int find_numbering(struct analysis *analysis);
u32 count_numbering_bits(const struct analysis *analysis);

/* contents.c */
int split_data(struct analysis *analysis, u32 bytes);
int split_lone_field(struct analysis *analysis, u32 bytes);

/* data.c */

/* The best so far of several guesses at where the data fields are. It starts as zeros. */
struct choice {
	struct fields fields;
	struct relation relation;
	u32 phase;
	u32 contents;	/* the different ones, among the fields of the first guess */
};

void consider(const struct analysis *analysis, struct choice *choice, struct fields *fields,
	      u32 bytes, u32 phase);
int take_choice(struct analysis *analysis, struct choice *choice);
int find_data(struct analysis *analysis);

/* layout.c */
int find_layout(struct analysis *analysis, bool rll);

/* timing.c */
int measure_timing(struct analysis *analysis);

/* gaps.c */
u32 measure_pitch(const struct analysis *analysis);
int measure_gaps(struct analysis *analysis);

/* analysis.c: returns 0, or -1 with analysis->failure set, or TOLD_USER. */
int analyze(struct analysis *analysis);

/* known.c: returns as analyze() does. */
int identify(struct analysis *analysis, bool *known);

#endif
