// SPDX-License-Identifier: GPL-2.0
/* The simulator must catch a host that breaks the manuals' rules. */
#include <linux/bitfield.h>

#include "../rig.h"

#define SELECT		BIT(0)
#define MILLISECONDS(n)	((u64)(n) * NSEC_PER_MSEC)

static void expect_violation(struct kunit *test, struct rig *rig, const char *words)
{
	KUNIT_ASSERT_GT(test, rig->unit->violations, 0);
	KUNIT_EXPECT_NOT_NULL_MSG(test, strstr(rig->unit->last_violation, words), "it was: %s",
				  rig->unit->last_violation);
}

static void set_lines(struct rig *rig, u32 lines, u32 then_ns)
{
	rig_put(rig, RD_REG_OUT, 4, SELECT | lines);
	rig_wait(rig, then_ns);
}

static void load(struct rig *rig, u8 reg, u8 value, u32 setup_ns, u32 width_ns, u32 hold_ns)
{
	u32 bus = FIELD_PREP(RD_OUT_PRIAM_ADDRESS, reg) | FIELD_PREP(RD_OUT_PRIAM_BUS, value) |
		  RD_OUT_PRIAM_DRIVE_BUS;

	set_lines(rig, bus, setup_ns);
	set_lines(rig, bus | RD_OUT_PRIAM_WR, width_ns);
	set_lines(rig, bus, hold_ns);
	set_lines(rig, 0, 200);
}

static u8 read_status(struct rig *rig, u32 width_ns)
{
	u32 lines;

	set_lines(rig, RD_OUT_PRIAM_RD, width_ns);
	lines = rig_get(rig, RD_REG_IN, 4);
	set_lines(rig, 0, 30);
	return FIELD_GET(RD_IN_PRIAM_BUS, lines);
}

static void a_short_write_strobe_is_caught_and_lost(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350");

	load(rig, 2, 17, 60, 100, 30);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
	load(rig, 2, 34, 60, 99, 30);
	expect_violation(test, rig, "WR strobe under 100 ns");
	KUNIT_EXPECT_EQ(test, rig->unit->priam.target, 17);
}

static void short_setup_and_hold_times_are_caught(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350");

	load(rig, 2, 17, 59, 100, 30);
	expect_violation(test, rig, "address not set up");
	load(rig, 2, 17, 60, 100, 29);
	expect_violation(test, rig, "not held");
}

static void a_short_read_strobe_is_caught(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350");

	KUNIT_EXPECT_EQ(test, read_status(rig, 100), 0x0b);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
	KUNIT_EXPECT_EQ(test, read_status(rig, 59), 0xff);
	expect_violation(test, rig, "RD strobe under 100 ns");
}

static void p3_the_status_is_d0_through_a_spin_up(struct kunit *test)
{
	struct rig *rig = rig_new(test, "diskos-3350");

	rig_power_on(test, rig);
	rig_put(rig, RD_REG_MAGIC, 4, RD_CARD_MAGIC);
	rig_put(rig, RD_REG_CABLE, 1, RD_CABLE_PRIAM);
	load(rig, 0, 0x01, 60, 100, 30);
	KUNIT_EXPECT_EQ(test, read_status(rig, 100), 0xd0);
	rig_wait(rig, MILLISECONDS(29900));
	KUNIT_EXPECT_EQ(test, read_status(rig, 100), 0xd0);
	load(rig, 0, 0x04, 60, 100, 30);
	expect_violation(test, rig, "while BUSY");
	rig_wait(rig, MILLISECONDS(100));
	KUNIT_EXPECT_EQ(test, read_status(rig, 100), 0x8b);
}

/* Ten steps inward; the cylinders that the heads then moved. */
static u32 step_ten(struct rig *rig, u16 period_us)
{
	u32 before = rig->unit->cylinder;

	set_lines(rig, RD_OUT_ST506_INWARD, 100);
	rig_put(rig, RD_REG_STEP_COUNT, 2, 10);
	rig_put(rig, RD_REG_STEP_WIDTH_US, 2, 1);
	rig_put(rig, RD_REG_STEP_PERIOD_US, 2, period_us);
	rig_put(rig, RD_REG_COMMAND, 1, RD_COMMAND_STEP);
	rig_wait(rig, MILLISECONDS(100));
	rig_get(rig, RD_REG_STATUS, 2);
	return rig->unit->cylinder - before;
}

static void a_step_period_in_the_forbidden_band_is_caught(struct kunit *test)
{
	struct rig *rig = rig_started(test, "micropolis-1325");

	KUNIT_EXPECT_EQ(test, step_ten(rig, 2), 10);
	KUNIT_EXPECT_EQ(test, step_ten(rig, 200), 10);
	KUNIT_EXPECT_EQ(test, step_ten(rig, 1001), 10);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);

	KUNIT_EXPECT_LT(test, step_ten(rig, 201), 10);
	KUNIT_EXPECT_LT(test, step_ten(rig, 1000), 10);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 2 * 9);
	expect_violation(test, rig, "forbidden band");
}

static void an_early_st506_read_is_caught(struct kunit *test)
{
	struct rig *rig = rig_started(test, "micropolis-1325");

	set_lines(rig, FIELD_PREP(RD_OUT_HEAD, 1), 7999);
	rig_put(rig, RD_REG_COMMAND, 1, RD_COMMAND_CAPTURE);
	expect_violation(test, rig, "HEAD SELECT");

	rig_put(rig, RD_REG_STEP_COUNT, 2, 1);
	rig_put(rig, RD_REG_STEP_WIDTH_US, 2, 1);
	rig_put(rig, RD_REG_COMMAND, 1, RD_COMMAND_STEP);
	rig_wait(rig, MILLISECONDS(5));
	rig_put(rig, RD_REG_COMMAND, 1, RD_COMMAND_CAPTURE);
	expect_violation(test, rig, "SEEK COMPLETE");
}

static struct rig *rig_with_priam_track(struct kunit *test, struct rd_gate_schedule *gate)
{
	struct rig *rig = rig_new(test, "diskos-3350");

	rig_insert_priam_track(test, rig);
	rig_power_on(test, rig);
	KUNIT_ASSERT_EQ(test, rd_drive_start(&rig->drive), 0);
	rd_format_gate(rd_format_find("priam-soft-512"), 512, &rig->drive.info.gate_timing, 0,
		       gate);
	return rig;
}

static struct rd_track *read_gated(struct kunit *test, struct rig *rig,
				   const struct rd_gate_schedule *gate)
{
	KUNIT_ASSERT_EQ(test, rig_read(rig, 0, 0, gate), 0);
	return decode(test, rd_format_find("priam-soft-512"), rig->capture, 0, 0);
}

static void p1_a_gate_held_across_a_splice_garbles_the_data(struct kunit *test)
{
	struct rd_gate_schedule gate;
	struct rig *rig = rig_with_priam_track(test, &gate);
	struct rd_track *track = read_gated(test, rig, &gate);

	KUNIT_EXPECT_EQ(test, good_sectors(track), 35);
	KUNIT_EXPECT_EQ(test, track->skip_record.status, RETRODISK_OK);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);

	/* One field from the ID's sync to the data's check. */
	gate.sector.fields[0].length = (9 + 11 + 515) * 8;
	gate.sector.fields[1].length = 0;
	track = read_gated(test, rig, &gate);
	KUNIT_EXPECT_EQ(test, track->count, 35);
	KUNIT_EXPECT_EQ(test, good_sectors(track), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->lock_losses, rig->unit->violations);
	expect_violation(test, rig, "across a write splice");
}

static void a_late_gate_garbles_its_field(struct kunit *test)
{
	struct rd_gate_schedule gate;
	struct rig *rig = rig_with_priam_track(test, &gate);

	/* The sync is 184 bits after the mark, and 9 us is 75. */
	gate.sector.lead = 184 - 75;
	KUNIT_EXPECT_EQ(test, good_sectors(read_gated(test, rig, &gate)), 35);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);

	gate.sector.lead++;
	gate.sector.fields[0].length = 32;
	gate.sector.fields[1].length = 0;
	KUNIT_EXPECT_EQ(test, read_gated(test, rig, &gate)->count, 0);
	expect_violation(test, rig, "too close to data");
}

static int write_zeros(struct rig *rig, const struct rd_write *trigger, u32 bytes)
{
	static const struct rd_gate_schedule gate_low;
	const struct rd_access access = { 0, 0, &gate_low };
	struct rd_write write = *trigger;

	memset(rig->capture->data, 0, bytes);
	write.cells = rig->capture->data;
	write.cell_bytes = bytes;
	return rd_drive_write(&rig->drive, &access, &write, 1);
}

static void a_write_over_the_skip_record_faults(struct kunit *test)
{
	const struct rd_write at_index = { RD_TRIGGER_INDEX };
	const struct rd_write at_last_mark = { RD_TRIGGER_MARK, 34 };
	struct rd_gate_schedule gate;
	struct rig *rig = rig_with_priam_track(test, &gate);

	KUNIT_EXPECT_EQ(test, write_zeros(rig, &at_index, 100), -EAGAIN);
	KUNIT_EXPECT_EQ(test, write_zeros(rig, &at_last_mark, 1200), -EAGAIN);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 2);
	expect_violation(test, rig, "skip-defect record");
	KUNIT_EXPECT_EQ(test, read_gated(test, rig, &gate)->skip_record.status, RETRODISK_OK);
}

static void a_write_needs_arming_each_time(struct kunit *test)
{
	const struct rd_write at_mark = { RD_TRIGGER_MARK, 3 };
	struct rd_gate_schedule gate;
	struct rig *rig = rig_with_priam_track(test, &gate);

	KUNIT_EXPECT_EQ(test, write_zeros(rig, &at_mark, 560), 0);
	KUNIT_EXPECT_EQ(test, good_sectors(read_gated(test, rig, &gate)), 34);
	rig_put(rig, RD_REG_COMMAND, 1, RD_COMMAND_WRITE);
	KUNIT_EXPECT_FALSE(test, rig_get(rig, RD_REG_STATUS, 2) & RD_STATUS_WRITING);
}

static void a_list_that_goes_wrong_is_abandoned(struct kunit *test)
{
	const struct rd_write at_index = { RD_TRIGGER_INDEX };
	const struct rd_write to_index = { RD_TRIGGER_INDEX, .ends_at_index = true };
	const struct rd_write at_mark = { RD_TRIGGER_MARK };
	struct rd_gate_schedule gate;
	struct rig *rig = rig_with_priam_track(test, &gate);
	struct rd_write write = at_mark;

	/* There is no such mark. */
	write.mark = 200;
	write_zeros(rig, &write, 10);
	KUNIT_EXPECT_TRUE(test, rig_get(rig, RD_REG_STATUS, 2) & RD_STATUS_ABANDONED);
	write = to_index;
	write.delay = 36 * 8;
	write_zeros(rig, &write, 30000);
	KUNIT_EXPECT_FALSE(test, rig_get(rig, RD_REG_STATUS, 2) & RD_STATUS_ABANDONED);
	/* The drive faults. */
	write_zeros(rig, &at_index, 10);
	KUNIT_EXPECT_TRUE(test, rig_get(rig, RD_REG_STATUS, 2) & RD_STATUS_ABANDONED);
}

static void a_short_smd_tag_is_caught_and_lost(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350-smd");
	u32 idle = rig->card->lines & ~RD_OUT_SMD_TAG_3;
	u32 bus = idle | FIELD_PREP(RD_OUT_SMD_BUS, 100);

	rig_put(rig, RD_REG_OUT, 4, idle);
	rig_put(rig, RD_REG_OUT, 4, bus);
	rig_wait(rig, 200);
	rig_put(rig, RD_REG_OUT, 4, bus | RD_OUT_SMD_TAG_1);
	rig_wait(rig, 999);
	rig_put(rig, RD_REG_OUT, 4, bus);
	expect_violation(test, rig, "tag under 1 us");
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, 0);
}

static u32 average_seek_us(const struct sim_drive *drive)
{
	u32 n = drive->cylinders, distance;
	u64 total = 0;

	for (distance = 1; distance < n; distance++)
		total += 2 * (n - distance) * sim_seek_ns(drive, distance);
	return div_u64(total, n * (n - 1) * 1000);
}

static void seeks_take_what_the_manual_says(struct kunit *test)
{
	struct rig *rig = rig_started(test, "micropolis-1325");

	KUNIT_EXPECT_EQ(test, sim_seek_ns(rig->unit, 1), MILLISECONDS(6));
	KUNIT_EXPECT_EQ(test, sim_seek_ns(rig->unit, 341), MILLISECONDS(31));
	KUNIT_EXPECT_EQ(test, sim_seek_ns(rig->unit, 1023), MILLISECONDS(62));
	/* The average, 28 ms, does not shape the curve, and is met within a tenth. */
	KUNIT_EXPECT_GE(test, average_seek_us(rig->unit), 25200);
	KUNIT_EXPECT_LE(test, average_seek_us(rig->unit), 30800);
}

static void only_the_first_capture_of_a_spin_up_is_bad(struct kunit *test)
{
	struct rd_gate_schedule gate;
	struct rig *rig = rig_with_priam_track(test, &gate);
	int i;

	rig->unit->knobs.bad_first_capture = 1;
	for (i = 0; i < 2; i++) {
		KUNIT_EXPECT_EQ(test, good_sectors(read_gated(test, rig, &gate)), 0);
		KUNIT_EXPECT_EQ(test, good_sectors(read_gated(test, rig, &gate)), 35);
		KUNIT_ASSERT_EQ(test, rd_drive_stop(&rig->drive, true), 0);
		rd_drive_resume(&rig->drive);
	}
}

static void the_first_mark_may_be_anywhere(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350");

	rig->unit->knobs.first_mark = 700;
	KUNIT_ASSERT_EQ(test, rig_read(rig, 0, 0, NULL), 0);
	KUNIT_ASSERT_EQ(test, rig_read(rig, 0, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->drive.info.gate_timing.first_mark, 700 * 8);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_short_write_strobe_is_caught_and_lost),
	KUNIT_CASE(short_setup_and_hold_times_are_caught),
	KUNIT_CASE(a_short_read_strobe_is_caught),
	KUNIT_CASE(p3_the_status_is_d0_through_a_spin_up),
	KUNIT_CASE(a_step_period_in_the_forbidden_band_is_caught),
	KUNIT_CASE(an_early_st506_read_is_caught),
	KUNIT_CASE(p1_a_gate_held_across_a_splice_garbles_the_data),
	KUNIT_CASE(a_late_gate_garbles_its_field),
	KUNIT_CASE(only_the_first_capture_of_a_spin_up_is_bad),
	KUNIT_CASE(the_first_mark_may_be_anywhere),
	KUNIT_CASE(a_write_over_the_skip_record_faults),
	KUNIT_CASE(a_write_needs_arming_each_time),
	KUNIT_CASE(a_list_that_goes_wrong_is_abandoned),
	KUNIT_CASE(a_short_smd_tag_is_caught_and_lost),
	KUNIT_CASE(seeks_take_what_the_manual_says),
	{}
};

static struct kunit_suite suite = { .name = "retrodisk-sim", .test_cases = cases };

kunit_test_suite(suite);
