// SPDX-License-Identifier: GPL-2.0
/* Captures a track by a gating, and finds where its fields are in the capture. */
#include "gating.h"

/* A sector starts with at least this many zeros behind its mark, in the formats that we know. */
#define USUAL_LEAD_BITS		48
/* A capture has this much to spare for a sector that lies late. */
#define LATE_BYTES		16

static int first_rise(const struct gating *gating, struct gate_choice choice)
{
	const struct gated_field *fields = gating->fields;
	int rise = fields[0].rise + choice.first_shift;

	if (choice.first)
		rise += fields[0].sync + fields[choice.first].rise;
	return max(rise, 0);
}

/* A rise that comes @shift later has so much less time until the sync. */
static struct rd_gate_field shifted(const struct gated_field *field, int shift)
{
	struct rd_gate_field gate = { .pause = 1 };

	gate.hunt = max(field->hunt - shift, 0);
	gate.length = max(field->length, 1);
	return gate;
}

static struct rd_gate_schedule schedule_of(const struct raw_drive *drive,
					   const struct gating *gating, struct gate_choice choice)
{
	const struct gated_field *first = &gating->fields[choice.first];
	const struct gated_field *second = &gating->fields[choice.second];
	struct rd_gate_schedule gate = { .sampling = gating->sampling };
	struct rd_gate_field *fields = gate.sector.fields;

	fields[0] = shifted(first, choice.first_shift);
	if (choice.second) {
		int rise = max(second->rise + choice.second_shift, 2);

		fields[0].length = min_t(int, fields[0].length, rise - 1);
		fields[0].pause = rise - fields[0].length;
		fields[1] = shifted(second, choice.second_shift);
	}
	if (gating->fields[0].rise >= RD_SKIP_RECORD_END_BITS)
		gate.index = rd_gate_skip_record();
	rd_gate_place(&gate, &drive->timing, first_rise(gating, choice), gating->sectors);
	return gate;
}

/* Follows the card through one field. Nothing is known of one that the capture cuts short. */
static struct field_pass follow(const struct raw_drive *drive, const struct rd_capture *capture,
				const struct rd_gate_field *field, u32 rise)
{
	struct field_pass pass = { .rise = rise, .length = field->length };
	const u32 end = rise + field->hunt + RD_GATE_LAG_BITS;

	if (end + field->length > capture->length)
		return pass;
	pass.gated = true;
	for (pass.sync = rise + drive->timing.lock; pass.sync < end; pass.sync++) {
		pass.found = bit_at(capture, pass.sync);
		if (pass.found)
			break;
	}
	return pass;
}

/* A later pass of a sector takes the place of an earlier one, if it is whole. */
static void note_sector(const struct raw_drive *drive, struct gate_choice choice, u32 rise,
			struct field_pass *passes, const struct gated_read *read)
{
	const struct rd_gate_field *fields = read->gate.sector.fields;
	struct field_pass second = {}, first = follow(drive, &read->capture, &fields[0], rise);

	if (first.found && choice.second) {
		second = follow(drive, &read->capture, &fields[1],
				first.sync + fields[0].length + fields[0].pause);
		first.gated = second.gated;
	}
	if (!first.gated)
		return;
	passes[choice.second] = second;
	passes[choice.first] = first;
}

/* Gives the place of the rise that @mark leads to, or -1 if it starts no sector. */
static int rise_behind(const struct raw_drive *drive, const struct rd_gate_schedule *gate,
		       const struct rd_mark *mark, bool by_index_list)
{
	if (by_index_list)
		return mark->index && !memcmp(gate->index.fields, gate->sector.fields,
					      sizeof(gate->index.fields)) ?
		       mark->position + gate->index.lead : -1;
	if (mark->index && drive->timing.first_mark)
		return -1;
	return mark->position + gate->mark_delay + gate->sector.lead;
}

/* Captures about @sectors sectors from wherever the disk is, and numbers them as they come. */
int read_gated_sectors(const struct raw_drive *drive, struct place place,
		       const struct gating *gating, u32 sectors, struct gated_read *read)
{
	const struct gate_choice choice = {};
	u32 i, bits;

	read->gate = schedule_of(drive, gating, choice);
	bits = sectors * drive->timing.pitch + read->gate.mark_delay + read->gate.sector.lead +
	       gating->fields[0].hunt;
	if (raw_drive_read(drive, place, &read->gate, bits / 8 + LATE_BYTES, 0, &read->capture))
		return -1;
	memset(read->passes, 0, sizeof(read->passes));
	for (i = 0; i < read->capture.mark_count; i++) {
		int rise = rise_behind(drive, &read->gate, &read->capture.marks[i], false);

		if (rise >= 0)
			note_sector(drive, choice, rise, read->passes[i], read);
	}
	return 0;
}

/* Captures for so long that every sector passes whole, and numbers them from index. */
int read_gated(const struct raw_drive *drive, struct place place, const struct gating *gating,
	       struct gate_choice choice, struct gated_read *read)
{
	const struct rd_capture *capture = &read->capture;
	const u32 pitch = drive->timing.pitch;
	u32 i, turn, origin, overlap;

	read->gate = schedule_of(drive, gating, choice);
	overlap = (pitch + read->gate.mark_delay + read->gate.sector.lead) / 8 + LATE_BYTES;
	if (raw_drive_read(drive, place, &read->gate, drive->revolution_bytes + overlap, 0,
			   &read->capture))
		return -1;
	memset(read->passes, 0, sizeof(read->passes));
	turn = capture->revolution_bits;
	origin = (rd_capture_index(capture) + first_rise(gating, choice)) % turn;
	for (i = 0; i < 2 * capture->mark_count; i++) {
		int rise = rise_behind(drive, &read->gate, &capture->marks[i / 2], !(i % 2));
		/* The marks are a little off their even places on a real drive. */
		u32 sector = (rise + turn - origin + LATE_BYTES * 8) % turn / pitch;

		if (rise >= 0 && sector < min_t(u32, gating->sectors, MAX_GATED_SECTORS))
			note_sector(drive, choice, rise, read->passes[sector], read);
	}
	return 0;
}

/* Counts the bits, from its sync on, in which two reads agree on a field. */
u32 agreed_bits(const struct gated_read *a, const struct gated_read *b, u32 sector, u32 field)
{
	const struct field_pass *one = &a->passes[sector][field];
	const struct field_pass *other = &b->passes[sector][field];
	const u32 most = min(one->length, other->length);
	u32 bits = 0;

	if (!one->found || !other->found)
		return 0;
	/* Nearly all of a field agrees, so it goes a byte at a time first. */
	for (; bits + 16 <= most; bits += 8) {
		u32 here = one->sync + bits, there = other->sync + bits;

		if ((u8)((get_unaligned_be16(a->capture.data + here / 8) << (here % 8) ^
			  get_unaligned_be16(b->capture.data + there / 8) << (there % 8)) >> 8))
			break;
	}
	while (bits < most &&
	       bit_at(&a->capture, one->sync + bits) == bit_at(&b->capture, other->sync + bits))
		bits++;
	return bits;
}

/* This keeps the gate high from each mark to the next if the track has only zeros. */
struct gating gating_of_whole_sectors(const struct raw_drive *drive, u16 sampling)
{
	const struct rd_gate_timing *timing = &drive->timing;
	const int rise = timing->first_mark + USUAL_LEAD_BITS, room = timing->pitch - 8;

	return (struct gating) {
		sampling, timing->marks, .count = 1,
		.fields = { { .rise = rise, .hunt = room, .length = room } },
	};
}

/* Tells whether no sector has a set bit. The skip-defect record does not count. */
bool read_is_blank(const struct gated_read *read)
{
	const struct rd_capture *capture = &read->capture;
	u32 at, turn = capture->revolution_bits, index = rd_capture_index(capture) % turn;

	for (at = 0; at < capture->length; at++) {
		if (!(at % 8) && !capture->data[at / 8])
			at += 7;
		else if (bit_at(capture, at) &&
			 (at + turn - index) % turn >= RD_SKIP_RECORD_END_BITS)
			return false;
	}
	return true;
}
