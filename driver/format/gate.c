// SPDX-License-Identifier: GPL-2.0
/*
 * Works out when READ GATE is high for a format. The gate must rise in zeros and be low
 * over every write splice, and a splice can follow any field's postamble.
 */
#include "internal.h"

/* A write that starts at a mark leaves its splice well before this. */
#define LEAD_BITS	48
/* A write driver takes a byte to turn on or off. */
#define SPLICE_BITS	8
/* On SMD, the gate may rise 60 +/- 4 clocks after index. */
#define INDEX_LEAD_BITS	64
#define LATE_BITS	64
/* No drive locks again in a shorter gap, so no controller has put a splice there. */
#define LEAST_GAP_BYTES	10
/* In PRIAM's formats, the gate has this much room between a splice and its sync. */
#define RETRY_STEP_BITS	12

/* @zeros is how many bits of the preamble are still to come as the gate rises. */
static struct rd_gate_field gate_field(const struct rd_field *field, u32 data_bytes, int zeros)
{
	int offset = rd_nrz.sync_offset(field->header[0]);
	u32 length = rd_field_bytes(field, data_bytes) * 8 - offset;
	/* The hunt for a lost field must end before the splice behind it. */
	int late = min_t(u32, LATE_BITS, length + field->postamble_bytes * 8 - 1);
	int hunt = max(zeros + offset + late, 0);

	return (struct rd_gate_field) {
		.hunt = hunt,
		.length = length,
		.pause = field->postamble_bytes * 8 + SPLICE_BITS,
	};
}

/*
 * Gives the rise for the data field, whose sync byte comes at @sync. A retry first has the
 * latest rise that suits the format, and then those for data that was written late or early.
 */
static int data_rise(const struct rd_format *format, const struct rd_gate_timing *timing,
		     u32 retry, int usual, int sync)
{
	static const s8 steps[RD_GATE_RETRIES] = { 0, 1, -1, 2, 3, 4 };
	int latest = sync + rd_nrz.sync_offset(format->data.header[0]) - timing->lock -
		     RD_GATE_LAG_BITS;

	if (!retry)
		return usual;
	return max((steps[retry - 1] < 0 ? usual : latest) + steps[retry - 1] * RETRY_STEP_BITS, 1);
}

static void add_data_behind_id(const struct rd_format *format, u32 sector_size,
			       const struct rd_gate_timing *timing, u32 retry,
			       struct rd_gate_field *fields)
{
	int rise, gap = (format->id.postamble_bytes + format->data.preamble_bytes) * 8;

	if (gap < LEAST_GAP_BYTES * 8 && !format->data_gate) {
		fields[0].length += gap + rd_field_bytes(&format->data, sector_size) * 8 +
				    SPLICE_BITS;
		return;
	}
	rise = data_rise(format, timing, retry, format->data_gate ?: fields[0].pause, gap);
	fields[0].pause = rise;
	fields[1] = gate_field(&format->data, sector_size, gap - rise);
}

/**
 * rd_gate_skip_record() - give the gate list that reads PRIAM's skip-defect record
 *
 * Context: Any context.
 * Return: A list for the index.
 */
struct rd_gate_list rd_gate_skip_record(void)
{
	return (struct rd_gate_list) {
		.lead = INDEX_LEAD_BITS,
		.fields = { {
			.hunt = RD_SKIP_PREAMBLE_BYTES * 8 - INDEX_LEAD_BITS + LATE_BITS,
			.length = RD_SKIP_RECORD_BYTES * 8,
			.pause = SPLICE_BITS,
		} },
	};
}

/**
 * rd_gate_place() - time a schedule's sector list from the marks that a drive has
 * @schedule: has the fields of its sector list, and gets that list's lead and the mark delay
 * @timing: the drive
 * @first_rise: bit clocks from index to the rise of the gate for the first sector
 * @sectors: the sectors of a track
 *
 * If the first sector comes before the first mark, or the last has no mark, each mark starts
 * the sector behind its own. The index list then becomes that of the first sector.
 *
 * Context: Any context.
 */
void rd_gate_place(struct rd_gate_schedule *schedule, const struct rd_gate_timing *timing,
		   u32 first_rise, u32 sectors)
{
	int delay = first_rise - timing->first_mark;

	if (delay < 0 || (sectors > timing->marks && delay < timing->pitch)) {
		schedule->index = schedule->sector;
		schedule->index.lead = first_rise;
		delay = max(delay + (int)timing->pitch, 0);
	}
	/* The card keeps one delayed mark and one waiting list, so each must be under a pitch. */
	schedule->mark_delay = clamp(delay - LEAD_BITS, 0, max((int)timing->pitch - LEAD_BITS, 0));
	schedule->sector.lead = delay - schedule->mark_delay;
}

/**
 * rd_format_gate() - work out when READ GATE is to be high
 * @format: the format
 * @sector_size: the bytes of a sector's data, or 0 to open the gate for the IDs alone
 * @timing: the drive
 * @retry: 0, or up to RD_GATE_RETRIES for a splice that is not where the format has it
 * @schedule: gets the schedule, which is empty unless the format is NRZ
 *
 * Context: Any context.
 */
void rd_format_gate(const struct rd_format *format, u32 sector_size,
		    const struct rd_gate_timing *timing, u32 retry,
		    struct rd_gate_schedule *schedule)
{
	const struct rd_field *first = rd_format_first_field(format);
	const int start = format->lead_bytes * 8, sync = start + first->preamble_bytes * 8;
	struct rd_gate_field *fields = schedule->sector.fields;
	int rise = format->first_gate ?: start + LEAD_BITS;

	memset(schedule, 0, sizeof(*schedule));
	if (format->encoding != RD_ENCODING_NRZ)
		return;

	schedule->sampling = timing->sampling;
	if (first == &format->id) {
		/* The sector before may have been written late, and its splice with it. */
		if (retry)
			rise += max(sync - rise - (int)timing->lock - RD_GATE_LAG_BITS, 0) / 2;
		fields[0] = gate_field(first, 0, sync - rise);
		if (sector_size)
			add_data_behind_id(format, sector_size, timing, retry, fields);
	} else if (sector_size) {
		rise = data_rise(format, timing, retry, rise, sync);
		fields[0] = gate_field(first, sector_size, sync - rise);
	}

	/* A sector starts at its mark, unless the index is the first of them, as on SMD. */
	if (!format->first_gate && timing->first_mark)
		rise += timing->first_mark - start;
	if (format->skip_record && rise >= RD_SKIP_RECORD_END_BITS)
		schedule->index = rd_gate_skip_record();
	if (format->first_gate) {
		/* This rise may come too soon behind the last field for the usual pause. */
		fields[!!fields[1].length].pause = 1;
		rd_gate_place(schedule, timing, rise, format->sectors);
		return;
	}
	schedule->mark_delay = timing->first_mark ? 0 : start;
	schedule->sector.lead = max(rise - (int)timing->first_mark - schedule->mark_delay, 0);
}
