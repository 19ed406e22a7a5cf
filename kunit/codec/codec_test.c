// SPDX-License-Identifier: GPL-2.0
#include "../rig.h"

static u64 crc_of(struct kunit *test, struct rd_crc_spec spec, const void *bytes, u32 count)
{
	struct rd_crc *crc = kunit_kzalloc(test, sizeof(*crc), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, crc);
	rd_crc_init(crc, &spec);
	return rd_crc_of(crc, bytes, count);
}

/* The check values of CRC-16/IBM-3740, CRC-32/MPEG-2, CRC-40/GSM and CRC-64/WE. */
static void crc_gives_published_values(struct kunit *test)
{
	static const struct {
		struct rd_crc_spec spec;
		u64 check;
	} vectors[] = {
		{ { 0x1021, 0xffff, 0, 16 }, 0x29b1 },
		{ { 0x04c11db7, 0xffffffff, 0, 32 }, 0x0376e6e7 },
		{ { 0x0004820009, 0, 0xffffffffff, 40 }, 0xd4164fc646 },
		{ { 0x42f0e1eba9ea3693, U64_MAX, U64_MAX, 64 }, 0x62ec59e3f1a4f00a },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(vectors); i++)
		KUNIT_EXPECT_EQ(test, crc_of(test, vectors[i].spec, "123456789", 9),
				vectors[i].check);
}

/* The check values of CRC-16/ARC and CRC-32/ISO-HDLC, which are stored low byte first. */
static void a_reflected_crc_gives_published_values(struct kunit *test)
{
	static const struct {
		struct rd_crc_spec spec;
		u8 stored[4];
	} vectors[] = {
		{ { 0x8005, 0, 0, 16, true }, { 0x3d, 0xbb } },
		{ { 0x04c11db7, U32_MAX, U32_MAX, 32, true }, { 0x26, 0x39, 0xf4, 0xcb } },
	};
	struct rd_crc *crc = kunit_kzalloc(test, sizeof(*crc), GFP_KERNEL);
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, crc);
	for (i = 0; i < ARRAY_SIZE(vectors); i++) {
		u8 bytes[13] = "123456789";

		rd_crc_init(crc, &vectors[i].spec);
		rd_crc_append(crc, bytes, 9);
		KUNIT_EXPECT_MEMEQ(test, bytes + 9, vectors[i].stored, 4);
		KUNIT_EXPECT_TRUE(test, rd_crc_passes(crc, bytes, 9));
	}
}

static void crc_gives_the_isbc_215_vector(struct kunit *test)
{
	const struct rd_crc_spec spec = { 0x00a00805, 0, 0xffffffff, 32 };

	KUNIT_EXPECT_EQ(test, crc_of(test, spec, "\x20\0\0\0", 4), 0x0dd7f86e);
}

static void mfm_writes_the_usual_cells(struct kunit *test)
{
	static const u8 expected[] = { 0xaa, 0xaa, 0x44, 0x89, 0x55, 0x54, 0x92, 0x54 };
	struct rd_cells *cells = new_cells(test);

	rd_mfm.encode(cells, 0x00, false);
	rd_mfm.encode(cells, 0xa1, true);
	rd_mfm.encode(cells, 0xfe, false);
	rd_mfm.encode(cells, 0x4e, false);
	KUNIT_EXPECT_MEMEQ(test, cells->data, expected, sizeof(expected));
}

static void mfm_data_round_trips_and_is_never_a_sync(struct kunit *test)
{
	struct rd_cells *cells = new_cells(test);
	unsigned int pair;
	u8 bytes[2];

	for (pair = 0; pair <= U16_MAX; pair++) {
		cells->count = 0;
		rd_cells_append(cells, 0, 1 + pair % 7);
		rd_mfm.encode(cells, pair >> 8, false);
		rd_mfm.encode(cells, pair, false);
		rd_mfm.decode(cells, 1 + pair % 7, bytes, 2);
		KUNIT_ASSERT_EQ(test, get_unaligned_be16(bytes), pair);
		KUNIT_ASSERT_EQ(test, rd_mfm.find_sync(cells, 8, cells->count - 15),
				cells->count - 15);
	}
}

/* Appends @cells as 10 ns ticks, at @permille of the nominal cell time. */
static void add_flux(struct rd_capture *capture, const struct rd_cells *cells, u32 permille)
{
	u32 i, last = 0;

	capture->clock_hz = 100000000;
	for (i = 1; i < cells->count; i++) {
		u32 tick = i * permille / 100;

		if (rd_cells_peek(cells, i) >> 63) {
			capture->data[capture->length++] = tick - last;
			last = tick;
		}
	}
}

static void pll_follows_a_spindle_3_percent_off(struct kunit *test)
{
	const struct rd_format *format = rd_format_find("wd1003");
	struct rd_cells *cells = lay_out(test, format, new_track(test, format, 5, 1));
	struct rd_capture *capture = new_capture(test);
	u32 permille;

	for (permille = 970; permille <= 1030; permille += 5) {
		capture->length = 0;
		add_flux(capture, cells, permille);
		KUNIT_EXPECT_EQ_MSG(test, good_sectors(decode(test, format, capture, 5, 1)), 17,
				    "at %u permille", permille);
	}
}

static void pll_locks_again_after_noise(struct kunit *test)
{
	const struct rd_format *format = rd_format_find("wd1003");
	struct rd_cells *cells = lay_out(test, format, new_track(test, format, 5, 1));
	struct rd_capture *capture = new_capture(test);
	struct rnd_state random;
	u32 seed;

	for (seed = 0; seed < 20; seed++) {
		prandom_seed_state(&random, seed);
		for (capture->length = 0; capture->length < 10000; capture->length++)
			capture->data[capture->length] = 10 + seed / 2 +
							 prandom_u32_state(&random) % (10 + seed);
		add_flux(capture, cells, 1000);
		KUNIT_EXPECT_EQ_MSG(test, good_sectors(decode(test, format, capture, 5, 1)), 17,
				    "with seed %u", seed);
	}
}

static void pll_counts_cells_through_silence(struct kunit *test)
{
	struct rd_capture *capture = new_capture(test);
	struct rd_cells *cells = new_cells(test);

	/* 1,000 times 254 ticks, and 20 more: 25,402 cells. */
	capture->clock_hz = 100000000;
	capture->length = 1001;
	memset(capture->data, RD_FLUX_SILENCE, 1000);
	capture->data[1000] = 20;
	rd_cells_recover(cells, capture, RD_ENCODING_MFM, 5000000);
	KUNIT_EXPECT_EQ(test, cells->count, 25403);
	KUNIT_EXPECT_EQ(test, rd_cells_peek(cells, 25402 - 31) >> 32, 1);

	memset(capture->data, RD_FLUX_SILENCE, capture->size);
	capture->length = capture->size;
	rd_cells_recover(cells, capture, RD_ENCODING_MFM, 5000000);
	KUNIT_EXPECT_LE(test, cells->count, rd_cells_room(cells));
}

/* As the manuals' figures give them, clock and data cells together. */
static void floppy_marks_have_their_clocks(struct kunit *test)
{
	static const struct {
		const struct rd_code *code;
		u8 before;
		u8 mark;
		u16 cells;
	} marks[] = {
		{ &rd_fm, 0x00, 0xfe, 0xf57e }, { &rd_fm, 0x00, 0xfb, 0xf56f },
		{ &rd_fm, 0x00, 0xf8, 0xf56a }, { &rd_m2fm, 0xff, 0x0e, 0x2a54 },
		{ &rd_m2fm, 0xff, 0x0b, 0x2a45 }, { &rd_m2fm, 0xff, 0x08, 0x2a48 },
	};
	unsigned int i, byte;

	for (i = 0; i < ARRAY_SIZE(marks); i++) {
		const struct rd_code *code = marks[i].code;
		struct rd_cells *cells = new_cells(test);

		for (byte = 0; byte < 256; byte++)
			code->encode(cells, byte ^ 0x38, false);
		code->encode(cells, marks[i].before, false);
		code->encode(cells, marks[i].mark, true);
		KUNIT_EXPECT_EQ(test, rd_cells_peek(cells, 257 * 16) >> 48, marks[i].cells);
		KUNIT_EXPECT_EQ(test, code->find_sync(cells, 256 * 16, cells->count), 257 * 16);
	}
}

/* At 2,540 ticks a millisecond, a silent byte is 100 us. */
static struct rd_capture *with_pulses(struct kunit *test, const u32 *positions, u32 count)
{
	struct rd_capture *capture = new_capture(test);

	capture->clock_hz = 2540000;
	capture->length = 5000;
	memset(capture->data, RD_FLUX_SILENCE, capture->length);
	for (; capture->mark_count < count; capture->mark_count++)
		capture->marks[capture->mark_count] = (struct rd_mark) { *positions++, true };
	return capture;
}

static void index_pulses_are_told_from_bounces_and_sectors(struct kunit *test)
{
	static const u32 bouncing[] = { 100, 101, 2100, 2100, 4100 };
	static const u32 hard[] = { 100, 300, 400, 500, 700, 900 };
	struct rd_capture *capture = with_pulses(test, bouncing, ARRAY_SIZE(bouncing));
	u32 i;

	KUNIT_EXPECT_FALSE(test, rd_capture_tidy_marks(capture));
	KUNIT_EXPECT_EQ(test, capture->mark_count, 3);
	KUNIT_EXPECT_EQ(test, rd_capture_revolution_us(capture), 200000);

	capture = with_pulses(test, hard, ARRAY_SIZE(hard));
	KUNIT_EXPECT_TRUE(test, rd_capture_tidy_marks(capture));
	for (i = 0; i < ARRAY_SIZE(hard); i++)
		KUNIT_EXPECT_EQ(test, capture->marks[i].index, hard[i] == 400);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(crc_gives_published_values),
	KUNIT_CASE(a_reflected_crc_gives_published_values),
	KUNIT_CASE(crc_gives_the_isbc_215_vector),
	KUNIT_CASE(mfm_writes_the_usual_cells),
	KUNIT_CASE(mfm_data_round_trips_and_is_never_a_sync),
	KUNIT_CASE(pll_follows_a_spindle_3_percent_off),
	KUNIT_CASE(pll_locks_again_after_noise),
	KUNIT_CASE(pll_counts_cells_through_silence),
	KUNIT_CASE(floppy_marks_have_their_clocks),
	KUNIT_CASE(index_pulses_are_told_from_bounces_and_sectors),
	{}
};

static struct kunit_suite suite = { .name = "retrodisk-codec", .test_cases = cases };

kunit_test_suite(suite);
