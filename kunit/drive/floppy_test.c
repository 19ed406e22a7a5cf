// SPDX-License-Identifier: GPL-2.0
/* The floppy protocol, and the simulated drives' rules, each broken on purpose. */
#include <linux/file.h>
#include <linux/shmem_fs.h>

#include "../rig.h"

#define US		NSEC_PER_USEC
#define MS		NSEC_PER_MSEC
#define RUNNING		(BIT(0) | RD_OUT_SHUGART_MOTOR)
#define INWARD		(RUNNING | RD_OUT_SHUGART_INWARD)

static struct rig *rig_with_floppy(struct kunit *test, const char *model)
{
	struct retrodisk_medium header = {
		.version = cpu_to_le32(RETRODISK_MEDIUM_FLOPPY),
		.cylinders = cpu_to_le32(80),
		.heads = cpu_to_le32(2),
		.slot_bytes = cpu_to_le32(SZ_256K),
		.rpm = cpu_to_le32(300),
	};
	struct file *file = shmem_file_setup("floppy", 0, VM_NORESERVE);
	struct rig *rig = rig_new(test, model);
	loff_t at = 0;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, file);
	memcpy(header.magic, "RDMEDIUM", sizeof(header.magic));
	KUNIT_EXPECT_EQ(test, kernel_write(file, &header, sizeof(header), &at), sizeof(header));
	KUNIT_EXPECT_EQ(test, sim_medium_insert(rig->unit, file), 0);
	fput(file);
	rig_power_on(test, rig);
	KUNIT_ASSERT_EQ(test, rd_drive_start(&rig->drive), 0);
	KUNIT_ASSERT_EQ(test, rd_drive_load_medium(&rig->drive), 0);
	return rig;
}

static void expect_violation(struct kunit *test, struct rig *rig, const char *words)
{
	KUNIT_EXPECT_EQ_MSG(test, rig->unit->violations, !!words, "%s", rig->unit->last_violation);
	if (words && rig->unit->violations)
		KUNIT_EXPECT_NOT_NULL_MSG(test, strstr(rig->unit->last_violation, words), "%s",
					  rig->unit->last_violation);
	rig->unit->violations = 0;
}

/* The two tables were taken from the manuals apart, so each checks the other. */
static void the_driver_and_the_simulator_agree(struct kunit *test)
{
	const struct rd_model *model = test->param_value;
	struct rig *rig = rig_with_floppy(test, model->name);
	u32 last = model->cylinders - 1;

	KUNIT_EXPECT_EQ(test, rig->drive.info.rpm, model->rpm);
	KUNIT_EXPECT_EQ(test, rig->unit->heads, model->heads);
	KUNIT_EXPECT_EQ(test, rig_read(rig, last, model->heads - 1, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, last);
	KUNIT_EXPECT_EQ(test, rig->unit->floppy.head, model->heads - 1);
	rd_drive_distrust_position(&rig->drive);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 9, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, 9);
	expect_violation(test, rig, NULL);
}

static const void *next_model(const void *previous, char *text)
{
	const struct rd_model *model = previous ? (const struct rd_model *)previous + 1 :
						  rd_model_find("sa810");

	if (model == rd_models + rd_model_count)
		return NULL;
	strscpy(text, model->name, KUNIT_PARAM_DESC_SIZE);
	return model;
}

/* Returns the cylinders moved, once the last period is over. */
static int pulses(struct rig *rig, u32 lines, u32 count, u32 period_us)
{
	int before = rig->unit->cylinder;

	rig_put(rig, RD_REG_OUT, 4, lines);
	rig_wait(rig, 2 * US);
	rig_put(rig, RD_REG_STEP_COUNT, 2, count);
	rig_put(rig, RD_REG_STEP_PERIOD_US, 2, period_us);
	rig_put(rig, RD_REG_COMMAND, 1, RD_COMMAND_STEP);
	rig_wait(rig, (u64)count * period_us * US);
	rig_get(rig, RD_REG_STATUS, 2);
	return (int)rig->unit->cylinder - before;
}

static void listen(struct rig *rig, u64 after_ns)
{
	rig_wait(rig, after_ns);
	rig_put(rig, RD_REG_COMMAND, 1, RD_COMMAND_CAPTURE);
	rig_put(rig, RD_REG_COMMAND, 1, RD_COMMAND_STOP);
}

static void remex_steps_keep_their_distance(struct kunit *test)
{
	struct rig *rig = rig_with_floppy(test, "rfd480");

	KUNIT_EXPECT_EQ(test, pulses(rig, INWARD, 5, 5000), 5);
	listen(rig, 14900 * US);
	expect_violation(test, rig, "settled");
	KUNIT_EXPECT_EQ(test, pulses(rig, RUNNING, 1, 5000), 0);
	expect_violation(test, rig, "reversed");
	KUNIT_EXPECT_EQ(test, pulses(rig, RUNNING, 2, 4900), -1);
	expect_violation(test, rig, "too close");
}

static void shugart_buffers_steps(struct kunit *test)
{
	struct rig *rig = rig_with_floppy(test, "sa860");

	KUNIT_EXPECT_EQ(test, pulses(rig, INWARD, 20, 15), 20);
	rig_wait(rig, 72 * MS);
	KUNIT_EXPECT_FALSE(test, rig_get(rig, RD_REG_IN, 4) & RD_IN_SHUGART_TRUE_READY);
	rig_wait(rig, MS);
	KUNIT_EXPECT_TRUE(test, rig_get(rig, RD_REG_IN, 4) & RD_IN_SHUGART_TRUE_READY);
	expect_violation(test, rig, NULL);
	KUNIT_EXPECT_EQ(test, pulses(rig, INWARD, 2, 14), 1);
	expect_violation(test, rig, "buffered");
}

static void motor_and_side_take_their_time(struct kunit *test)
{
	struct rig *rig = rig_with_floppy(test, "sa860");

	rig_put(rig, RD_REG_OUT, 4, 0);
	rig_put(rig, RD_REG_OUT, 4, RUNNING);
	listen(rig, 164 * MS);
	expect_violation(test, rig, "at speed");
	rig_wait(rig, MS);
	rig_put(rig, RD_REG_OUT, 4, RUNNING | RD_OUT_SHUGART_SIDE);
	listen(rig, 99 * US);
	expect_violation(test, rig, "side");
	listen(rig, US);
	expect_violation(test, rig, NULL);
}

/* Of 400, which take 1.6 ms; the side changes @after_us later, or when the driver is done. */
static u32 transitions_left(struct kunit *test, struct rig *rig, u32 cylinder, u32 after_us)
{
	const struct rd_access access = { cylinder, 0, .cell_hz = 500000 };
	u8 *cells = memset(new_cells(test)->data, 0xaa, 100);
	const struct rd_write write = { RD_TRIGGER_INDEX, .cells = cells, .cell_bytes = 100 };

	KUNIT_EXPECT_EQ(test, rd_drive_write(&rig->drive, &access, &write, 1), 0);
	if (after_us)
		rig->sim.now = rig->unit->written_until + after_us * US;
	rig_put(rig, RD_REG_OUT, 4, RUNNING | RD_OUT_SHUGART_SIDE);
	rig_put(rig, RD_REG_OUT, 4, RUNNING);
	return sim_surface_under_head(rig->unit)->transition_count;
}

static void an_early_side_change_spoils_the_write(struct kunit *test)
{
	struct rig *rig = rig_with_floppy(test, "rfd480");

	KUNIT_EXPECT_EQ(test, transitions_left(test, rig, 1, 0), 400);
	expect_violation(test, rig, NULL);
	KUNIT_EXPECT_EQ(test, transitions_left(test, rig, 2, 535), 300);
	KUNIT_EXPECT_NOT_NULL(test, strstr(rig->unit->last_violation ?: "", "tunnel erase"));
}

/* As a host does that stalls in its first sleep of a millisecond or more. */
static u64 stall_ns;

static void stalling_wait(void *context, u64 ns)
{
	if (ns >= MS) {
		ns += stall_ns;
		stall_ns = 0;
	}
	sim_link_ops.wait(context, ns);
}

static void a_stall_in_a_seek_or_a_capture_casts_doubt(struct kunit *test)
{
	struct rig *rig = rig_with_floppy(test, "floppy-5.25");
	u32 cylinder;

	rig->ops.wait = stalling_wait;
	for (cylinder = 9; cylinder <= 10; cylinder++) {
		KUNIT_ASSERT_EQ(test, rig_read(rig, 9, 0, NULL), 0);
		KUNIT_EXPECT_NE(test, rig->drive.info.medium, RD_MEDIUM_UNSURE);
		rd_drive_begin_verify(&rig->drive);
		stall_ns = 3000ULL * MS;
		KUNIT_EXPECT_EQ(test, rig_read(rig, cylinder, 0, NULL), 0);
		KUNIT_EXPECT_EQ(test, rig->drive.info.medium, RD_MEDIUM_UNSURE);
		KUNIT_EXPECT_TRUE(test, rig->drive.floppy.unwatched);
		rd_drive_trust_medium(&rig->drive);
	}
}

/* Each read of the input lines is garbled so that it shows DISK CHANGE. */
static int garbling_read(void *context, u8 reg, void *buffer, size_t count)
{
	int err = sim_link_ops.read(context, reg, buffer, count);

	if (reg == RD_REG_IN)
		*(u8 *)buffer ^= RD_IN_SHUGART_CHANGED;
	return err;
}

static void a_garbled_link_is_no_change_of_disk(struct kunit *test)
{
	struct rig *rig = rig_with_floppy(test, "sa860");

	rig->drive.unit.change_line = true;
	rig->ops.read = garbling_read;
	rd_drive_motor_off(&rig->drive);
	KUNIT_EXPECT_STREQ(test, rig->log.message, RD_GARBLED_TEXT);
	KUNIT_EXPECT_NE(test, rig->drive.info.medium, RD_MEDIUM_ABSENT);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(the_driver_and_the_simulator_agree, next_model),
	KUNIT_CASE(remex_steps_keep_their_distance),
	KUNIT_CASE(shugart_buffers_steps),
	KUNIT_CASE(motor_and_side_take_their_time),
	KUNIT_CASE(an_early_side_change_spoils_the_write),
	KUNIT_CASE(a_stall_in_a_seek_or_a_capture_casts_doubt),
	KUNIT_CASE(a_garbled_link_is_no_change_of_disk),
	{}
};

static struct kunit_suite suite = { .name = "retrodisk-floppy", .test_cases = cases };

kunit_test_suite(suite);
