// SPDX-License-Identifier: GPL-2.0
/*
 * Tells whether a head of a PRIAM or SMD drive reads, and with which sampling. The maker's
 * skip-defect record shows that even on a blank disk. Without one, the sectors must show it.
 */
#include <stdlib.h>

#include "diagnose.h"

/* A record that starts this close to the end of a capture may be cut short. */
#define RECORD_ROOM_BITS	(64 * 8)
/* Noise does not agree on so many bits. */
#define TRUE_BITS		24

struct records {
	u32 passed;
	u32 good;
};

static int read_records(const struct raw_drive *drive, struct place place, u16 sampling,
			struct rd_capture *capture, struct records *records)
{
	/* On SMD the index is a sector mark too, whose list would take the record's place. */
	const struct rd_gate_schedule gate = {
		rd_gate_skip_record(), .mark_delay = RD_PRIAM_LEAD_BYTES * 8, .sampling = sampling
	};
	const u32 bytes = RETRODISK_RAW_REVOLUTIONS * drive->model.track_bytes;
	struct rd_cells cells;
	u32 i;

	if (raw_drive_read(drive, place, &gate, bytes, 0, capture))
		return -1;
	cells = (struct rd_cells) { capture->data, capture->size, capture->length };
	*records = (struct records) {};
	for (i = 0; i < capture->mark_count; i++) {
		struct retrodisk_skip_record record = { .status = RETRODISK_MISSING };
		const struct rd_mark *mark = &capture->marks[i];

		if (!mark->index || mark->position + RECORD_ROOM_BITS > capture->length)
			continue;
		rd_skip_record_read(&record, &cells, mark->position);
		records->passed++;
		records->good += record.status == RETRODISK_OK;
	}
	return 0;
}

/* The wrong edge gives a good record now and then, so only all of them prove a sampling. */
static int find_record(struct diagnosis *diagnosis, struct place place, struct rd_capture *capture)
{
	struct rd_gate_timing *timing = &diagnosis->drive.timing;
	const u16 changes = diagnosis->knows_sampling ? 1 : RD_SAMPLINGS;
	enum head_state state = HEAD_SILENT;
	u16 change;

	for (change = 0; change < changes; change++) {
		struct records records;

		if (read_records(&diagnosis->drive, place, timing->sampling ^ change, capture,
				 &records))
			return -1;
		if (!capture->length)
			return HEAD_FAULTS;
		if (records.good && records.good == records.passed) {
			timing->sampling ^= change;
			diagnosis->knows_sampling = true;
			return HEAD_READS;
		}
		if (records.good && diagnosis->knows_sampling)
			state = HEAD_READS;
	}
	return state;
}

/* Reads the track twice with the gating that is known. Returns 1 if they agree, 0, or -1. */
static int sectors_repeat(struct diagnosis *diagnosis, struct place place, struct gated_read *reads)
{
	const struct gating *gating = &diagnosis->gating;
	const struct gate_choice choice = { .second = gating->count > 1 };
	const u32 enough = min(gating->fields[0].solid, TRUE_BITS);
	u32 i, agreeing = 0;

	for (i = 0; i < 2; i++)
		if (read_gated(&diagnosis->drive, place, gating, choice, &reads[i]))
			return -1;
	for (i = 0; i < MAX_GATED_SECTORS; i++)
		agreeing += agreed_bits(&reads[0], &reads[1], i, 0) >= enough;
	return agreeing * 4 > gating->sectors;
}

/* Returns 1 if the track has sectors, whether they fall on the marks or not; 0; or -1. */
static int find_sectors(struct diagnosis *diagnosis, struct place place, struct gated_read *reads)
{
	struct raw_drive *drive = &diagnosis->drive;
	int result = diagnosis->gating.count ? sectors_repeat(diagnosis, place, reads) : 0;
	struct gating gating;

	diagnosis->sought_sectors = true;
	if (!result && !diagnosis->disk_pitch) {
		result = search_gating(drive, place, drive->timing.sampling, &gating);
		if (result > 0) {
			diagnosis->gating = gating;
			if (!diagnosis->knows_sampling)
				drive->timing.sampling = gating.sampling;
			diagnosis->knows_sampling = true;
			return sectors_repeat(diagnosis, place, reads) < 0 ? -1 : 1;
		}
	}
	if (result || diagnosis->gating.count)
		return result;
	result = measure_disk_pitch(drive, place);
	if (result > 0 && result * 8 != drive->timing.pitch)
		diagnosis->disk_pitch = result;
	return min(result, 1);
}

static int try_track(struct diagnosis *diagnosis, struct place place, struct gated_read *reads)
{
	const struct raw_drive *drive = &diagnosis->drive;
	int found, state = find_record(diagnosis, place, &reads->capture);
	struct gating whole;

	if (state < 0 || state == HEAD_FAULTS)
		return state;
	if (state == HEAD_READS && diagnosis->gating.count)
		return sectors_repeat(diagnosis, place, reads) < 0 ? -1 : state;

	whole = gating_of_whole_sectors(drive, drive->timing.sampling);
	if (read_gated(drive, place, &whole, (struct gate_choice) {}, reads))
		return -1;
	if (read_is_blank(reads) || (state == HEAD_READS && diagnosis->sought_sectors))
		return state;
	found = find_sectors(diagnosis, place, reads);
	if (found < 0)
		return -1;
	return found || state == HEAD_READS ? HEAD_READS : HEAD_NOISY;
}

int try_nrz_head(struct diagnosis *diagnosis, struct place place)
{
	struct gated_read *reads = allocate(2 * sizeof(*reads));
	int state = try_track(diagnosis, place, reads);

	if (state >= 0 && keep_track(diagnosis, place, &reads->capture, &reads->gate))
		state = -1;
	free(reads[0].capture.data);
	free(reads[1].capture.data);
	free(reads);
	return state;
}

/* Says what the heads that read have shown of the sampling and the sector switches. */
void judge_nrz(struct diagnosis *diagnosis)
{
	const struct raw_drive *drive = &diagnosis->drive;
	const u32 pitch = diagnosis->disk_pitch;

	if (drive->timing.sampling & RD_SAMPLING_FALLING_EDGE)
		find_fault(diagnosis, FAULT_CLOCK_EDGE,
			   "the data is valid at the clock's falling edge as the card has it, and not at the usual one");
	if (drive->timing.sampling & RD_SAMPLING_INVERTED)
		find_fault(diagnosis, FAULT_SWAPPED_PAIR, "the data arrives inverted");

	if (pitch)
		find_fault(diagnosis, FAULT_SWITCHES,
			   "the switches give sectors of %u bytes, but the disk's have %u (on SMD, %u a track)",
			   drive->timing.pitch / 8, pitch, drive->model.track_bytes / pitch);
	else if (diagnosis->gating.count)
		find_good(diagnosis, CHECK_MARKS, "the disk's sectors are in step with them");
	else if (diagnosis->sought_sectors)
		find_note(diagnosis, CHECK_MARKS,
			  "no sectors were found, so the switches may or may not suit the disk");
	else
		find_note(diagnosis, CHECK_DATA,
			  "the tracks that were tried are blank but for the maker's record");
}
