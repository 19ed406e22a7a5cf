// SPDX-License-Identifier: GPL-2.0
#include <linux/crc32.h>

#include "../rig.h"

/* What lies between the driver and the simulator's card. */
struct wire {
	struct rig *rig;
	bool absent;
	bool no_clock_rate;
	u8 stuck_high;
	u8 stuck_low;
	u8 version;
	u8 garbled_reg;
	u32 garbles;
	size_t longest;
	int opens;
};

static int wire_read(void *context, u8 reg, void *buffer, size_t count)
{
	struct wire *wire = context;
	u8 *bytes = buffer;

	wire->longest = max(wire->longest, count);
	sim_link_ops.read(&wire->rig->sim, reg, buffer, count);
	if (wire->absent)
		memset(buffer, 0xff, count);
	if (wire->version && reg == RD_REG_MAGIC)
		bytes[RD_REG_VERSION] = wire->version;
	if (wire->no_clock_rate && reg == RD_REG_TICK_HZ) {
		memset(buffer, 0, count);
		wire->rig->sim.check = crc32_le(crc32_le(~0, &reg, 1), bytes, count);
	}
	if (reg == wire->garbled_reg && sim_take_fault(&wire->garbles))
		bytes[0] ^= 1;
	return 0;
}

static int wire_write(void *context, u8 reg, const void *buffer, size_t count)
{
	struct wire *wire = context;
	const u8 off = RD_CABLE_OFF;

	/* Both strobes low at once would do as much. */
	if (reg == wire->garbled_reg && sim_take_fault(&wire->garbles)) {
		rig_put(wire->rig, RD_REG_MAGIC, 4, RD_CARD_MAGIC);
		return sim_link_ops.write(&wire->rig->sim, RD_REG_CABLE, &off, 1);
	}
	return sim_link_ops.write(&wire->rig->sim, reg, buffer, count);
}

static size_t wire_max_bytes(void *context)
{
	return 100;
}

static int wire_echo(void *context, u8 address, u8 *answer)
{
	struct wire *wire = context;

	*answer = (~address | wire->stuck_high) & ~wire->stuck_low;
	return 0;
}

static int wire_open(void *context)
{
	((struct wire *)context)->opens++;
	return 0;
}

static void wire_close(void *context)
{
	((struct wire *)context)->opens--;
}

static u64 wire_now(void *context)
{
	return sim_link_ops.now(&((struct wire *)context)->rig->sim);
}

static void wire_wait(void *context, u64 ns)
{
	rig_wait(((struct wire *)context)->rig, ns);
}

static struct wire *wired(struct kunit *test, const char *model)
{
	static const struct rd_link_ops ops = {
		wire_read, wire_write, wire_max_bytes, wire_echo, wire_open, wire_close,
		wire_now, wire_wait,
	};
	struct wire *wire = kunit_kzalloc(test, sizeof(*wire), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, wire);
	wire->rig = rig_new(test, model);
	KUNIT_ASSERT_EQ(test, sim_card_power_on(&wire->rig->sim, "rig"), 0);
	rig_plug_in(test, wire->rig, &ops, wire);
	return wire;
}

static void expect_refusal(struct kunit *test, struct wire *wire, const char *words)
{
	struct rd_drive *drive = &wire->rig->drive;

	KUNIT_EXPECT_LT(test, rd_drive_start(drive), 0);
	KUNIT_EXPECT_NOT_NULL_MSG(test, strstr(drive->log->message, words), "it was: %s",
				  drive->log->message);
	KUNIT_EXPECT_EQ(test, wire->opens, 0);
}

static void what_is_wrong_with_a_card_is_named(struct kunit *test)
{
	struct wire *wire = wired(test, "micropolis-1323");

	KUNIT_EXPECT_EQ(test, PTR_ERR(rd_port_get("none")), -ENODEV);
	wire->no_clock_rate = true;
	expect_refusal(test, wire, "no rate for its clock");
	wire->version = 2;
	expect_refusal(test, wire, "has register map version 2");
	wire->absent = true;
	wire->version = 0;
	expect_refusal(test, wire, "no card answers");
	wire->stuck_low = BIT(5);
	expect_refusal(test, wire, "data line D5 ");
	wire->stuck_high = BIT(0);
	expect_refusal(test, wire, "data lines 0,5 ");
	wire->stuck_high = 0xff;
	expect_refusal(test, wire, "no card answers");
}

static void a_link_is_open_only_in_use_and_sets_the_longest_transfer(struct kunit *test)
{
	struct wire *wire = wired(test, "diskos-3350");

	KUNIT_EXPECT_EQ(test, wire->opens, 0);
	KUNIT_ASSERT_EQ(test, rd_drive_start(&wire->rig->drive), 0);
	KUNIT_EXPECT_EQ(test, wire->opens, 1);
	KUNIT_EXPECT_EQ(test, rig_read(wire->rig, 5, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, wire->longest, 100);
	rd_drive_release(&wire->rig->drive);
	KUNIT_EXPECT_EQ(test, wire->opens, 0);
}

static void a_garbled_register_is_read_again_but_not_written_again(struct kunit *test)
{
	struct wire *wire = wired(test, "micropolis-1323");
	struct rig *rig = wire->rig;

	KUNIT_ASSERT_EQ(test, rd_drive_start(&rig->drive), 0);
	wire->garbled_reg = RD_REG_IN;
	wire->garbles = 2;
	KUNIT_EXPECT_EQ(test, rig_read(rig, 5, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->port->link_errors, 2);

	wire->garbled_reg = RD_REG_STEP_COUNT;
	wire->garbles = 1;
	KUNIT_EXPECT_EQ(test, rig_read(rig, 9, 0, NULL), -ECOMM);
	KUNIT_EXPECT_EQ(test, rig->sim.registers[RD_REG_CABLE], RD_CABLE_ST506);
	KUNIT_EXPECT_EQ(test, rig_read(rig, 9, 0, NULL), 0);
	KUNIT_EXPECT_EQ(test, rig->unit->cylinder, 9);
	KUNIT_EXPECT_EQ(test, rig->unit->violations, 0);
}

static void a_cable_takes_one_kind_of_drive(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350");
	struct rd_unit priam = { rig->port, &rig->log, 0, RD_CABLE_PRIAM };
	struct rd_unit st506 = { rig->port, &rig->log, 1, RD_CABLE_ST506 };

	KUNIT_EXPECT_EQ(test, PTR_ERR(rd_port_get("rig")), -EBUSY);
	KUNIT_EXPECT_EQ(test, rd_port_claim(&priam), -EADDRINUSE);
	KUNIT_EXPECT_EQ(test, rd_port_claim(&st506), -EXDEV);
	rd_drive_release(&rig->drive);
	KUNIT_EXPECT_EQ(test, rig->sim.registers[RD_REG_CABLE], RD_CABLE_OFF);
}

static int capture_noise(struct rig *rig, u32 duration_us)
{
	const struct rd_channel channel = { RD_SIGNAL_FLUX };
	int err;

	rig->unit->knobs.noisy_captures = 1;
	rd_port_lock(&rig->drive.unit);
	err = rd_port_capture(&rig->drive.unit, &channel, duration_us, rig->capture);
	rd_port_unlock(&rig->drive.unit);
	return err;
}

static void the_buffer_is_read_while_it_fills(struct kunit *test)
{
	struct rig *rig = rig_started(test, "micropolis-1323");

	/* The noise has a transition every 315 ns on average. */
	KUNIT_ASSERT_EQ(test, capture_noise(rig, 70000), 0);
	KUNIT_EXPECT_GT(test, rig->capture->length, 210000);
	/* 4.2 revolutions. */
	KUNIT_EXPECT_GE(test, rig->capture->mark_count, 4);
	KUNIT_EXPECT_LE(test, rig->capture->mark_count, 5);
}

static void an_overrun_shortens_the_capture(struct kunit *test)
{
	struct rig *rig = rig_started(test, "micropolis-1323");

	rig->sim.link_speed = 100000;
	KUNIT_ASSERT_EQ(test, capture_noise(rig, 70000), 0);
	KUNIT_EXPECT_TRUE(test, rig_get(rig, RD_REG_STATUS, 2) & RD_STATUS_OVERRUN);
	KUNIT_EXPECT_GE(test, rig->capture->length, RD_CARD_CAPACITY);
	KUNIT_EXPECT_LT(test, rig->capture->length, 200000);
}

static void a_lost_link_is_an_error(struct kunit *test)
{
	struct rig *rig = rig_started(test, "micropolis-1323");

	rd_link_unregister(rig->link);
	rig->link = NULL;
	KUNIT_EXPECT_EQ(test, rig_read(rig, 5, 0, NULL), -ENOLINK);
	KUNIT_EXPECT_STREQ(test, rig->log.message, "the link to the card is gone");
}

static void oversleep(void *context, u64 ns)
{
	sim_link_ops.wait(context, ns + RD_CARD_SILENCE_US * NSEC_PER_USEC);
}

static void an_abandoned_write_is_no_success(struct kunit *test)
{
	static const u8 cells[] = { 0xaa, 0xaa };
	static const struct rd_gate_schedule gate_low;
	static const struct rd_access access = { .gate = &gate_low };
	struct rd_write write = { RD_TRIGGER_INDEX, .cells = cells, .cell_bytes = sizeof(cells) };
	struct rig *rig = rig_started(test, "micropolis-1323");

	rig->unit->knobs.no_index = 1;
	KUNIT_EXPECT_EQ(test, rd_drive_write(&rig->drive, &access, &write, 1), -EAGAIN);
	KUNIT_EXPECT_NOT_NULL(test, strstr(rig->log.message, "abandoned a write: check the INDEX"));

	/* An ID that does not come may be a flaw, which is for the volume to judge. */
	write.trigger = RD_TRIGGER_PATTERN;
	write.pattern = cells;
	write.pattern_bytes = sizeof(cells);
	KUNIT_EXPECT_EQ(test, rd_drive_write(&rig->drive, &access, &write, 1), 0);

	rig->ops.wait = oversleep;
	KUNIT_EXPECT_EQ(test, rd_drive_write(&rig->drive, &access, &write, 1), -EAGAIN);
	KUNIT_EXPECT_NOT_NULL(test, strstr(rig->log.message, "too busy"));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(what_is_wrong_with_a_card_is_named),
	KUNIT_CASE(a_link_is_open_only_in_use_and_sets_the_longest_transfer),
	KUNIT_CASE(a_garbled_register_is_read_again_but_not_written_again),
	KUNIT_CASE(a_cable_takes_one_kind_of_drive),
	KUNIT_CASE(the_buffer_is_read_while_it_fills),
	KUNIT_CASE(an_overrun_shortens_the_capture),
	KUNIT_CASE(a_lost_link_is_an_error),
	KUNIT_CASE(an_abandoned_write_is_no_success),
	{}
};

static struct kunit_suite suite = { .name = "retrodisk-card", .test_cases = cases };

kunit_test_suite(suite);
