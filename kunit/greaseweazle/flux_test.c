// SPDX-License-Identifier: GPL-2.0
#include <kunit/test.h>

#include "../../driver/greaseweazle/flux.h"

#define SAMPLE_HZ	72000000
#define DIVISOR		3

struct bench {
	struct gw_decoder decoder;
	struct rd_capture capture;
	u8 flux[4096];
	u8 stream[4096];
};

/* A byte at a time, so that every code is split. */
static struct bench *decode(struct kunit *test, const u8 *stream, size_t count, u32 size)
{
	struct bench *bench = test->priv;

	bench->capture.data = bench->flux;
	bench->capture.size = size ?: sizeof(bench->flux);
	gw_decoder_init(&bench->decoder, &bench->capture, SAMPLE_HZ);
	while (count--)
		gw_decode(&bench->decoder, stream++, 1);
	KUNIT_EXPECT_TRUE(test, bench->decoder.ended);
	return bench;
}

/* In the smallest pieces. */
static size_t encode(struct kunit *test, const struct rd_channel *channel,
		     const struct rd_write *write)
{
	struct bench *bench = test->priv;
	struct gw_encoder encoder;
	size_t length = 0;

	gw_encoder_init(&encoder, channel, write, SAMPLE_HZ);
	while (!encoder.ended)
		length += gw_encode(&encoder, bench->stream + length, GW_FLUX_MAX_CODE_BYTES);
	return length;
}

static void expect_bytes(struct kunit *test, const u8 *got, size_t length, const u8 *wanted,
			 size_t wanted_length)
{
	size_t i;

	KUNIT_ASSERT_EQ(test, length, wanted_length);
	for (i = 0; i < length; i++)
		KUNIT_EXPECT_EQ_MSG(test, got[i], wanted[i], "byte %zu", i);
}

static void decodes_each_code_and_carries_the_rounding(struct kunit *test)
{
	/* 100, 100, 100, 1, 251, 505, and 1000 + 249 ticks. */
	static const u8 stream[] = {
		100, 100, 100, 1, 250, 2, 251, 1, 255, 2, 209, 15, 1, 1, 249, 0
	};
	static const u8 flux[] = { 33, 33, 34, 84, 168, RD_FLUX_SILENCE, 162 };
	struct bench *bench = decode(test, stream, sizeof(stream), 0);

	KUNIT_EXPECT_FALSE(test, bench->decoder.malformed);
	KUNIT_EXPECT_EQ(test, bench->capture.clock_hz, SAMPLE_HZ / DIVISOR);
	expect_bytes(test, bench->flux, bench->capture.length, flux, sizeof(flux));
}

static void marks_an_index_where_it_came(struct kunit *test)
{
	/* 100 ticks on, and again just before the end. */
	static const u8 stream[] = { 30, 255, 1, 201, 1, 1, 1, 45, 45, 45, 255, 1, 3, 1, 1, 1, 0 };
	const struct rd_capture *capture = &decode(test, stream, sizeof(stream), 0)->capture;

	KUNIT_ASSERT_EQ(test, capture->mark_count, 2);
	KUNIT_EXPECT_TRUE(test, capture->marks[0].index);
	KUNIT_EXPECT_EQ(test, capture->marks[0].position, 3);
	KUNIT_EXPECT_EQ(test, capture->marks[1].position, 4);
}

static void notices_a_malformed_stream(struct kunit *test)
{
	static const u8 cut[] = { 90, 255, 2, 1, 0 }, unknown[] = { 255, 9, 1, 1, 1, 1, 0 };
	static const u8 trailing[] = { 90, 0, 90 };

	KUNIT_EXPECT_TRUE(test, decode(test, cut, sizeof(cut), 0)->decoder.malformed);
	KUNIT_EXPECT_TRUE(test, decode(test, unknown, sizeof(unknown), 0)->decoder.malformed);
	KUNIT_EXPECT_TRUE(test, decode(test, trailing, sizeof(trailing), 0)->decoder.malformed);
}

static void stays_within_the_capture(struct kunit *test)
{
	static const u8 silence[] = { 255, 2, 255, 255, 255, 255, 90, 255, 1, 1, 1, 1, 1, 0 };
	static const u8 index[] = { 255, 1, 1, 1, 1, 1 };
	struct bench *bench = decode(test, silence, sizeof(silence), 8);
	u32 i;

	KUNIT_EXPECT_EQ(test, bench->capture.length, 8);
	KUNIT_EXPECT_EQ(test, bench->flux[8], 0);
	KUNIT_EXPECT_EQ(test, bench->capture.mark_count, 0);

	for (i = 0; i < 2 * RD_MAX_MARKS; i++)
		memcpy(bench->stream + i * sizeof(index), index, sizeof(index));
	decode(test, bench->stream, i * sizeof(index) + 1, 0);
	KUNIT_EXPECT_EQ(test, bench->capture.mark_count, RD_MAX_MARKS);
}

static void encodes_a_delay_and_precompensation(struct kunit *test)
{
	const struct rd_channel channel = { .cell_hz = 1000000, .precompensation_ns = 125 };
	const struct rd_write write = { .delay = 29, .cells = "\xa8\x88", .cell_bytes = 2 };
	/* 30 cells and 9 ticks late; on time; 9 early; on time, twice. */
	static const u8 stream[] = { 255, 2, 1, 31, 1, 1, 249, 135, 135, 250, 48, 250, 39, 0 };
	const struct bench *bench = test->priv;

	expect_bytes(test, bench->stream, encode(test, &channel, &write), stream, sizeof(stream));
}

static void a_cell_need_not_be_whole_ticks(struct kunit *test)
{
	const struct rd_channel channel = { .cell_hz = 700000 };
	u8 cells[175];
	const struct rd_write write = { .cells = cells, .cell_bytes = sizeof(cells) };
	const struct bench *bench = test->priv;
	u32 i, ticks = 0;

	memset(cells, 0x55, sizeof(cells));
	for (i = encode(test, &channel, &write); i; i--)
		ticks += bench->stream[i - 1];
	KUNIT_EXPECT_EQ(test, ticks, SAMPLE_HZ / 500);
}

static int make_bench(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct bench), GFP_KERNEL);
	return test->priv ? 0 : -ENOMEM;
}

static struct kunit_case cases[] = {
	KUNIT_CASE(decodes_each_code_and_carries_the_rounding),
	KUNIT_CASE(marks_an_index_where_it_came),
	KUNIT_CASE(notices_a_malformed_stream),
	KUNIT_CASE(stays_within_the_capture),
	KUNIT_CASE(encodes_a_delay_and_precompensation),
	KUNIT_CASE(a_cell_need_not_be_whole_ticks),
	{}
};

static struct kunit_suite suite = {
	.name = "retrodisk-greaseweazle",
	.init = make_bench,
	.test_cases = cases,
};

kunit_test_suite(suite);
