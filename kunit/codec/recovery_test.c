// SPDX-License-Identifier: GPL-2.0
#include <retrodisk/recovery.h>

#include "../rig.h"

#define FIELD_BYTES	64

static const struct rd_crc_spec western_digital = { 0x140a0445, 0xffffffff, 0, 32 };

static struct rd_recovery *new_recovery(struct kunit *test)
{
	struct rd_recovery *recovery = kunit_kzalloc(test, sizeof(*recovery), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, recovery);
	return recovery;
}

static struct rd_crc *new_crc(struct kunit *test, const struct rd_crc_spec *spec)
{
	struct rd_crc *crc = kunit_kzalloc(test, sizeof(*crc), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, crc);
	rd_crc_init(crc, spec);
	return crc;
}

static void a_fire_code_is_rated_down(struct kunit *test)
{
	const struct rd_crc_spec fire = { 0x00a00805, .bits = 32 }, ccitt = { 0x1021, .bits = 16 };

	KUNIT_EXPECT_EQ(test, new_crc(test, &western_digital)->strength, 32);
	KUNIT_EXPECT_EQ(test, new_crc(test, &fire)->strength, 22);
	KUNIT_EXPECT_EQ(test, new_crc(test, &ccitt)->strength, 16);
}

/* Four doubts make 16 sets, of which all four together come last. */
static void guesses_stop_at_their_budget(struct kunit *test)
{
	struct rd_crc *crc = new_crc(test, &western_digital);
	struct rd_recovery *recovery = new_recovery(test);
	u8 truth[FIELD_BYTES + 4] = "any bytes", bytes[sizeof(truth)];
	u32 i, budget;

	rd_crc_append(crc, truth, FIELD_BYTES);
	for (i = 0; i < 8 * sizeof(truth); i++)
		recovery->bits[i] = (truth[i / 8] << (i % 8) & 0x80) ? RD_SOFT_SURE : -RD_SOFT_SURE;
	for (i = 0; i < 4; i++)
		recovery->bits[100 * i + 3] /= -8;
	for (i = 15; i <= 16; i++) {
		budget = i;
		rd_harden(recovery->bits, bytes, sizeof(bytes));
		KUNIT_EXPECT_EQ(test, rd_guess(&recovery->guesser, crc, bytes, FIELD_BYTES,
					       recovery->bits, &budget), i == 16);
		KUNIT_EXPECT_EQ(test, budget, 0);
	}
	KUNIT_EXPECT_MEMEQ(test, bytes, truth, sizeof(truth));
}

static void a_burst_is_corrected_only_within_the_span(struct kunit *test)
{
	struct rd_crc *crc = new_crc(test, &western_digital);
	u8 truth[FIELD_BYTES + 4] = "any bytes", bytes[sizeof(truth)];
	u32 at;

	rd_crc_append(crc, truth, FIELD_BYTES);
	for (at = 0; at < sizeof(truth); at++) {
		memcpy(bytes, truth, sizeof(truth));
		bytes[at] ^= 0x13 << (at % 4);
		KUNIT_EXPECT_FALSE(test, rd_correct_burst(crc, bytes, FIELD_BYTES, 4));
		KUNIT_EXPECT_TRUE(test, rd_correct_burst(crc, bytes, FIELD_BYTES, 5));
		KUNIT_EXPECT_MEMEQ(test, bytes, truth, sizeof(truth));
	}
}

static void a_reflected_check_corrects_the_right_bits(struct kunit *test)
{
	const struct rd_crc_spec spec = { 0x04c11db7, 0xffffffff, .bits = 32, .reflected = true };
	struct rd_recovery *recovery = new_recovery(test);
	struct rd_crc *crc = new_crc(test, &spec);
	u8 truth[FIELD_BYTES + 4] = "any bytes", bytes[sizeof(truth)];
	u32 i, budget = 4;

	rd_crc_append(crc, truth, FIELD_BYTES);
	for (i = 0; i < 8 * sizeof(truth); i++)
		recovery->bits[i] = (truth[i / 8] << (i % 8) & 0x80) ? RD_SOFT_SURE : -RD_SOFT_SURE;
	recovery->bits[17] /= -8;
	recovery->bits[8 * FIELD_BYTES + 2] /= -8;
	rd_harden(recovery->bits, bytes, sizeof(bytes));
	KUNIT_EXPECT_TRUE(test, rd_guess(&recovery->guesser, crc, bytes, FIELD_BYTES,
					 recovery->bits, &budget));
	KUNIT_EXPECT_MEMEQ(test, bytes, truth, sizeof(truth));

	bytes[9] ^= 0x13;
	KUNIT_EXPECT_TRUE(test, rd_correct_burst(crc, bytes, FIELD_BYTES, 5));
	KUNIT_EXPECT_MEMEQ(test, bytes, truth, sizeof(truth));
}

/* A capture may begin with glitches, which the smoothed clock would put before its first cell. */
static void no_transition_goes_before_the_capture(struct kunit *test)
{
	struct rd_capture *capture = kunit_kzalloc(test, sizeof(*capture), GFP_KERNEL);
	struct rd_recovery *recovery = new_recovery(test);
	u8 flux[] = { 1, 1, 1, 19, 46, 39, 38, 37, 50, 26, 42, 46, 35, 35, 33, 40, 31, 44, 63, 83 };
	const struct rd_span span = { 0, 16, 32 };
	u8 bits[32];
	struct rd_cells cells = { bits, sizeof(bits) };
	u32 i;

	KUNIT_ASSERT_NOT_NULL(test, capture);
	capture->clock_hz = 200000000;
	capture->data = flux;
	capture->length = sizeof(flux);
	rd_pll_trace(&recovery->clocking, &cells, capture, &rd_mfm, 10000000, 0, 0);
	rd_soft_begin(&recovery->soft, &recovery->clocking.shifts);
	KUNIT_EXPECT_GE(test, rd_soft_decode(&recovery->soft, &recovery->clocking, capture, &cells,
					     &rd_mfm, &span, recovery->bits), 0);
	for (i = 0; i < recovery->soft.count; i++)
		KUNIT_EXPECT_LT(test, recovery->soft.transitions[i].cell, cells.count);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_fire_code_is_rated_down),
	KUNIT_CASE(guesses_stop_at_their_budget),
	KUNIT_CASE(a_burst_is_corrected_only_within_the_span),
	KUNIT_CASE(a_reflected_check_corrects_the_right_bits),
	KUNIT_CASE(no_transition_goes_before_the_capture),
	{}
};

static struct kunit_suite suite = { .name = "retrodisk-recovery", .test_cases = cases };

kunit_test_suite(suite);
