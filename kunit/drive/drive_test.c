// SPDX-License-Identifier: GPL-2.0
#include "../rig.h"

#define SECONDS(n)	((u64)(n) * NSEC_PER_SEC)

static u32 status_of(struct kunit *test, struct rig *rig)
{
	u32 status = 0;

	KUNIT_EXPECT_EQ(test, rd_drive_get_status(&rig->drive, &status), 0);
	return status;
}

/* The hard disks with a geometry of their own. */
static const void *next_model(const void *previous, char *text)
{
	const struct rd_model *model = previous ? (const struct rd_model *)previous + 1 : rd_models;

	while (model < rd_models + rd_model_count && (!model->cylinders || model->floppy))
		model++;
	if (model == rd_models + rd_model_count)
		return NULL;
	strscpy(text, model->name, KUNIT_PARAM_DESC_SIZE);
	return model;
}

/* The two tables were taken from the manuals apart, so each checks the other. */
static void the_driver_and_the_simulator_agree(struct kunit *test)
{
	const struct rd_model *model = test->param_value;
	struct rig *rig = rig_started(test, model->name);
	u32 last = model->cylinders - 1;

	KUNIT_EXPECT_EQ(test, rig->unit->cylinders, model->cylinders);
	KUNIT_EXPECT_EQ(test, rig->unit->heads, model->heads);
	KUNIT_EXPECT_EQ(test, 60000000 / (rig->unit->model->revolution_ns / 1000), model->rpm);

	KUNIT_EXPECT_EQ(test, rig_read(rig, last, model->heads - 1, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, last);
	KUNIT_EXPECT_EQ(test, rig->unit->model->pins->selected_head(rig->unit), model->heads - 1);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 255, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, 255);

	rd_drive_distrust_position(&rig->drive);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 0, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, 0);
	/* SMD has no line for cylinder 0. */
	KUNIT_EXPECT_EQ(test, status_of(test, rig),
			RD_DRIVE_READY | RD_DRIVE_SEEK_COMPLETE |
			(model->interface == RD_INTERFACE_SMD ? 0 : RD_DRIVE_CYLINDER_ZERO));
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
}

static void priam_tells_its_model_and_sector_length(struct kunit *test)
{
	struct rig *rig = rig_new(test, "diskos-15450");

	rig->unit->knobs.sector_pitch = 1072;
	rig->drive.info.model = *rd_model_find("priam");
	rig_power_on(test, rig);
	KUNIT_ASSERT_EQ(test, rd_drive_start(&rig->drive), 0);
	KUNIT_EXPECT_STREQ(test, rig->drive.info.model.name, "diskos-15450");
	KUNIT_EXPECT_EQ(test, rig->drive.info.model.cylinders, 1121);
	KUNIT_EXPECT_EQ(test, rig->drive.info.sector_pitch, 1072);
	KUNIT_EXPECT_EQ(test, rig->drive.info.counters.captures, 0);
}

static void old_priam_firmware_has_its_marks_timed(struct kunit *test)
{
	struct rig *rig = rig_new(test, "diskos-3350");

	rig->unit->knobs.old_firmware = 1;
	rig->unit->knobs.sector_pitch = 304;
	rig->drive.info.model = *rd_model_find("priam");
	rig_power_on(test, rig);
	KUNIT_EXPECT_EQ(test, rd_drive_start(&rig->drive), -EINVAL);
	KUNIT_EXPECT_NOT_NULL(test, strstr(rig->log.message, "name the model"));

	rig->drive.info.model = *rd_model_find("diskos-3350");
	KUNIT_EXPECT_EQ(test, rd_drive_start(&rig->drive), 0);
	KUNIT_EXPECT_EQ(test, rig->drive.info.sector_pitch, 304);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
}

static void priam_recovers_from_a_seek_fault(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350");

	KUNIT_EXPECT_EQ(test, rig_read(rig, 600, 0, NULL), -EAGAIN);
	KUNIT_EXPECT_EQ(test, status_of(test, rig),
			RD_DRIVE_READY | RD_DRIVE_SEEK_FAULT | RD_DRIVE_CYLINDER_ZERO);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 60, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, status_of(test, rig), RD_DRIVE_READY | RD_DRIVE_SEEK_COMPLETE);
}

static void priam_recovers_from_a_drive_fault(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350");

	KUNIT_ASSERT_EQ(test, rig_read(rig, 60, 0, NULL), 0);
	rig_put(rig, RD_REG_OUT, 4, rig->card->lines | RD_OUT_PRIAM_RESET);
	rig_wait(rig, SECONDS(1));
	rig_put(rig, RD_REG_OUT, 4, rig->card->lines);
	KUNIT_EXPECT_EQ(test, status_of(test, rig) & (RD_DRIVE_FAULT | RD_DRIVE_READY),
			RD_DRIVE_FAULT);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 60, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, 60);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
}

static void a_fault_voids_a_capture_that_has_no_ids(struct kunit *test)
{
	static const struct rd_gate_schedule gate_low;
	struct rd_access access = {
		60, 0, &gate_low, .next_head_follows = true, .has_no_ids = true
	};
	struct rig *rig = rig_started(test, "diskos-3350");

	KUNIT_ASSERT_EQ(test, rd_drive_read(&rig->drive, &access, 0, rig->capture), 0);
	rig->unit->model->pins->raise_fault(rig->unit);
	access.head = 1;
	KUNIT_EXPECT_EQ(test, rd_drive_read(&rig->drive, &access, 0, rig->capture), -EAGAIN);
	KUNIT_EXPECT_EQ(test, rd_drive_read(&rig->drive, &access, 0, rig->capture), 0);
}

static void a_faulted_priam_is_reset_before_it_is_parked(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350");

	rig->unit->model->pins->raise_fault(rig->unit);
	KUNIT_EXPECT_EQ(test, rd_drive_stop(&rig->drive, true), 0);
	KUNIT_EXPECT_EQ(test, status_of(test, rig), RD_DRIVE_WRITE_PROTECT);
}

static void p4_priam_waits_out_a_long_brake(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350");
	u64 before = rig->sim.now;

	KUNIT_EXPECT_EQ(test, rd_drive_stop(&rig->drive, true), 0);
	KUNIT_EXPECT_GE(test, rig->sim.now - before, SECONDS(30));
	KUNIT_EXPECT_EQ(test, status_of(test, rig), RD_DRIVE_WRITE_PROTECT);
	KUNIT_EXPECT_STREQ(test, rig->log.message, "");
	/* A read must not start it again. */
	KUNIT_EXPECT_EQ(test, rig_read(rig, 0, 0, NULL), -ENODEV);
	KUNIT_EXPECT_EQ(test, rig->unit->up_at, SIM_NEVER);
}

static void an_empty_unit_is_named(struct kunit *test)
{
	const struct rd_model *model = test->param_value;
	struct rig *rig = rig_new(test, model->name);

	rig_power_on(test, rig);
	rig->log.unit = 2;
	KUNIT_EXPECT_EQ(test, rd_drive_start(&rig->drive), -ENXIO);
	KUNIT_EXPECT_NOT_NULL(test, strstr(rig->log.message,
					   model->interface == RD_INTERFACE_SMD ?
					   "drive select 2" : "drive select 3"));
	KUNIT_EXPECT_NOT_NULL(test, strstr(rig->log.message, "a drive does answer as unit 0"));
}

static void only_smd_has_more_than_four_units(struct kunit *test)
{
	const struct rd_model *model = test->param_value;
	struct rig *rig = rig_new(test, model->name);

	rig->unit->knobs.select_jumper = 13 + 1;
	rig_power_on(test, rig);
	rig->log.unit = 13;
	KUNIT_EXPECT_EQ(test, rd_drive_start(&rig->drive),
			model->interface == RD_INTERFACE_SMD ? 0 : -EINVAL);
}

static struct rig *slow_to_recalibrate(struct kunit *test, const char *model)
{
	struct rig *rig = rig_new(test, model);

	rig->unit->knobs.ready_drops = 1;
	rig->unit->knobs.recalibrate_ms = 8000;
	rig->unit->knobs.wraps_at_end = 1;
	rig_power_on(test, rig);
	KUNIT_ASSERT_EQ(test, rd_drive_start(&rig->drive), 0);
	return rig;
}

static void a_recalibration_may_take_8_s_without_ready(struct kunit *test)
{
	const struct rd_model *model = test->param_value;
	struct rig *rig = slow_to_recalibrate(test, model->name);
	u64 before;

	KUNIT_ASSERT_EQ(test, rig_read(rig, 100, 0, NULL), 0);
	before = rig->sim.now;
	rd_drive_distrust_position(&rig->drive);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 50, 0, NULL), 0);
	KUNIT_EXPECT_GE(test, rig->sim.now - before, SECONDS(8));

	/* The drive ends a seek that is too long with a recalibration of its own. */
	KUNIT_EXPECT_EQ(test, rig_read(rig, model->cylinders + 5, 0, NULL), -EAGAIN);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 60, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, 60);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
}

static void st506_may_recalibrate_after_a_step_ahead(struct kunit *test)
{
	struct rig *rig = slow_to_recalibrate(test, "micropolis-1323");

	KUNIT_ASSERT_EQ(test, rig_read(rig, 1023, 0, NULL), 0);
	rd_port_lock(&rig->drive.unit);
	KUNIT_EXPECT_EQ(test, rd_port_step(&rig->drive.unit, &(struct rd_steps) { 1, 3, 15 }), 0);
	rd_port_unlock(&rig->drive.unit);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 60, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, 60);
}

static void a_head_that_faults_spoils_no_other(struct kunit *test)
{
	const struct rd_model *model = test->param_value;
	struct rig *rig = rig_started(test, model->name);
	int i;

	rig->unit->knobs.absent_heads = BIT(1);
	for (i = 0; i < 3; i++) {
		KUNIT_EXPECT_EQ(test, rig_read(rig, 7, 1, NULL), 0);
		KUNIT_EXPECT_EQ(test, rig->capture->length, 0);
		KUNIT_EXPECT_EQ(test, rig_read(rig, 7, 2, NULL), 0);
		KUNIT_EXPECT_GT(test, rig->capture->mark_count, 0);
	}
	KUNIT_EXPECT_STREQ(test, rig->log.message, "the drive faults when head 1 is selected");
	KUNIT_EXPECT_EQ(test, rig->drive.info.counters.faults, 2);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
}

static void smd_turns_until_it_is_stopped(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350-smd");
	u64 up_at = rig->unit->up_at;

	rd_drive_release(&rig->drive);
	KUNIT_EXPECT_TRUE(test, sim_is_spinning(rig->unit, rig->sim.now));
	KUNIT_EXPECT_FALSE(test, rig->unit->selected);
	KUNIT_ASSERT_EQ(test, rd_drive_start(&rig->drive), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->up_at, up_at);

	KUNIT_EXPECT_EQ(test, rd_drive_stop(&rig->drive, true), 0);
	rd_drive_release(&rig->drive);
	KUNIT_EXPECT_EQ(test, rig->unit->up_at, SIM_NEVER);
	KUNIT_EXPECT_EQ(test, rig->sim.registers[RD_REG_CABLE], RD_CABLE_OFF);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
}

static void other_st506_drives_are_stepped_and_tested(struct kunit *test)
{
	struct rig *rig = rig_new(test, "micropolis-1323");
	struct sim_model plain = *rig->unit->model;

	plain.finds_zero = false;
	rig->unit->model = &plain;
	rig->drive.info.model = *rd_model_find("st506");
	rig->drive.info.settings.cylinders = 1024;
	rig_power_on(test, rig);
	rig->unit->cylinder = 37;
	KUNIT_ASSERT_EQ(test, rd_drive_start(&rig->drive), 0);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 3, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, 3);
	KUNIT_EXPECT_EQ(test, rig->unit->seeks, 37 + 1);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
}

static void smd_recovers_from_a_seek_error(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350-smd");

	KUNIT_EXPECT_EQ(test, rig_read(rig, 561, 0, NULL), -EAGAIN);
	KUNIT_EXPECT_EQ(test, status_of(test, rig), RD_DRIVE_READY | RD_DRIVE_SEEK_FAULT);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 560, 2, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, 560);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
}

static void smd_needs_its_cable_and_both_spindle_lines(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350-smd");

	rig_put(rig, RD_REG_OUT, 4, rig->card->lines & ~RD_OUT_SMD_CABLE_IN);
	KUNIT_EXPECT_EQ(test, status_of(test, rig), RD_DRIVE_ABSENT);
	KUNIT_EXPECT_NE(test, rig->unit->up_at, SIM_NEVER);
	rig_put(rig, RD_REG_OUT, 4, rig->card->lines & ~RD_OUT_SMD_HOLD);
	KUNIT_EXPECT_EQ(test, status_of(test, rig), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->up_at, SIM_NEVER);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(the_driver_and_the_simulator_agree, next_model),
	KUNIT_CASE(priam_tells_its_model_and_sector_length),
	KUNIT_CASE(old_priam_firmware_has_its_marks_timed),
	KUNIT_CASE(priam_recovers_from_a_seek_fault),
	KUNIT_CASE(priam_recovers_from_a_drive_fault),
	KUNIT_CASE(a_fault_voids_a_capture_that_has_no_ids),
	KUNIT_CASE(a_faulted_priam_is_reset_before_it_is_parked),
	KUNIT_CASE(p4_priam_waits_out_a_long_brake),
	KUNIT_CASE_PARAM(an_empty_unit_is_named, next_model),
	KUNIT_CASE_PARAM(only_smd_has_more_than_four_units, next_model),
	KUNIT_CASE_PARAM(a_recalibration_may_take_8_s_without_ready, next_model),
	KUNIT_CASE(st506_may_recalibrate_after_a_step_ahead),
	KUNIT_CASE_PARAM(a_head_that_faults_spoils_no_other, next_model),
	KUNIT_CASE(smd_turns_until_it_is_stopped),
	KUNIT_CASE(other_st506_drives_are_stepped_and_tested),
	KUNIT_CASE(smd_recovers_from_a_seek_error),
	KUNIT_CASE(smd_needs_its_cable_and_both_spindle_lines),
	{}
};

static struct kunit_suite suite = { .name = "retrodisk-drive", .test_cases = cases };

kunit_test_suite(suite);
