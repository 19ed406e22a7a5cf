// SPDX-License-Identifier: GPL-2.0
#include "../rig.h"

static int read_floating_bus(void *context, u8 reg, void *buffer, size_t count)
{
	memset(buffer, 0xff, count);
	return 0;
}

static void a_link_with_no_card_is_refused(struct kunit *test)
{
	static const struct rd_link_ops ops = { .read = read_floating_bus };
	struct rd_link *link = rd_link_register("empty", &ops, NULL);
	struct rd_card card;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, link);
	KUNIT_EXPECT_EQ(test, rd_card_open(&card, "empty"), -ENXIO);
	rd_link_unregister(link);
	KUNIT_EXPECT_EQ(test, rd_card_open(&card, "empty"), -ENODEV);
}

static void a_cable_takes_one_kind_of_drive(struct kunit *test)
{
	struct rig *rig = rig_started(test, "diskos-3350");
	struct rd_card second;

	KUNIT_EXPECT_EQ(test, rd_card_open(&second, "rig"), -EBUSY);
	KUNIT_EXPECT_EQ(test, rd_card_claim(&rig->card, RD_CABLE_PRIAM, 0), -EBUSY);
	KUNIT_EXPECT_EQ(test, rd_card_claim(&rig->card, RD_CABLE_ST506, 1), -EXDEV);
	rd_drive_release(&rig->drive);
	KUNIT_EXPECT_EQ(test, rig_get(rig, RD_REG_CABLE, 1), RD_CABLE_OFF);
}

static int capture_noise(struct rig *rig, u32 duration_us)
{
	const struct rd_channel channel = { RD_SIGNAL_FLUX };
	int err;

	rig->unit->knobs.noisy_captures = 1;
	mutex_lock(&rig->card.lock);
	err = rd_card_capture(&rig->card, &channel, duration_us, rig->capture);
	mutex_unlock(&rig->card.lock);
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
	KUNIT_EXPECT_GE(test, rig->capture->length, RD_CARD_BUFFER_BYTES);
	KUNIT_EXPECT_LT(test, rig->capture->length, 200000);
}

static void a_lost_link_is_an_error(struct kunit *test)
{
	struct rig *rig = rig_started(test, "micropolis-1323");

	rd_link_unregister(rig->link);
	rig->link = NULL;
	KUNIT_EXPECT_EQ(test, rig_read(rig, 5, 0, NULL), -ENOLINK);
	KUNIT_EXPECT_STREQ(test, rig->drive.message, "the link to the card is gone");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_link_with_no_card_is_refused),
	KUNIT_CASE(a_cable_takes_one_kind_of_drive),
	KUNIT_CASE(the_buffer_is_read_while_it_fills),
	KUNIT_CASE(an_overrun_shortens_the_capture),
	KUNIT_CASE(a_lost_link_is_an_error),
	{}
};

static struct kunit_suite suite = { .name = "retrodisk-card", .test_cases = cases };

kunit_test_suite(suite);
