// SPDX-License-Identifier: GPL-2.0
#include <retrodisk/table.h>

#include "../rig.h"

struct bench {
	struct rd_table table;
	struct rd_table loaded;
	struct rd_table_image image;
	struct rd_track *track;
};

/* As full as a table gets, in the format with the smallest tracks. */
static struct bench *full_table(struct kunit *test)
{
	struct bench *bench = kunit_kzalloc(test, sizeof(*bench), GFP_KERNEL);
	struct rd_table *table;
	u32 i;

	KUNIT_ASSERT_NOT_NULL(test, bench);
	table = &bench->table;
	table->format = rd_format_find("xebec-256");
	table->geometry = (struct rd_geometry) { .cylinders = 1024, .heads = 4 };
	rd_format_usual_geometry(table->format, 0, &table->geometry);
	table->generation = 77;
	table->complete = true;
	table->user_cylinders = 1018;
	table->spares = RETRODISK_MAX_SPARES;
	for (i = 0; i < RETRODISK_MAX_SPARES; i++) {
		rd_table_add_grown(table, 200 * i);
		rd_table_remap(table, 200 * i, table->spares_used++);
	}
	bench->track = new_track(test, table->format, 1023, 3);
	for (i = 0; i < bench->track->count; i++)
		bench->track->sectors[i].status = RETRODISK_OK;
	KUNIT_ASSERT_LE(test, rd_table_pack(table, &bench->image), RD_TABLE_BYTES);
	memcpy(bench->track->data, bench->image.bytes, RD_TABLE_BYTES);
	return bench;
}

static int load(struct bench *bench)
{
	return rd_table_unpack(&bench->loaded, &bench->image, bench->track, bench->table.format);
}

static void a_full_table_round_trips(struct kunit *test)
{
	struct bench *bench = full_table(test);

	KUNIT_EXPECT_EQ(test, bench->table.defect_count, RETRODISK_MAX_DEFECTS);
	KUNIT_ASSERT_EQ(test, load(bench), 0);
	KUNIT_EXPECT_MEMEQ(test, &bench->loaded, &bench->table, sizeof(bench->table));
	KUNIT_EXPECT_EQ(test, rd_table_locate(&bench->loaded, 400), 1018 * 4 * 32 + 2);
	KUNIT_EXPECT_EQ(test, rd_table_locate(&bench->loaded, 401), 401);
}

static void no_damaged_table_loads(struct kunit *test)
{
	struct bench *bench = full_table(test);
	u32 at, bytes = rd_table_pack(&bench->table, &bench->image);

	for (at = 8; at < bytes; at += at < 100 ? 1 : 97) {
		bench->track->data[at] ^= 0x10;
		KUNIT_ASSERT_EQ_MSG(test, load(bench), -EUCLEAN, "at byte %u", at);
		bench->track->data[at] ^= 0x10;
	}
	bench->track->sectors[20].status = RETRODISK_BAD;
	KUNIT_EXPECT_EQ(test, load(bench), -EUCLEAN);
}

static void a_table_counts_only_on_the_last_tracks(struct kunit *test)
{
	struct bench *bench = full_table(test);

	bench->track->head = 0;
	KUNIT_EXPECT_EQ(test, load(bench), 0);
	bench->track->cylinder--;
	bench->track->head = 3;
	KUNIT_EXPECT_EQ(test, load(bench), -ENOENT);
}

static u64 slots_touched(const char *name, u16 byte)
{
	const struct rd_format *format = rd_format_find(name);
	const struct retrodisk_defect defect = { .byte = byte };
	u64 slots = 0;
	u32 slot;

	for (slot = 0; slot < format->sectors; slot++)
		slots |= (u64)rd_defect_touches(&defect, format, slot) << slot;
	return slots;
}

static void a_defect_near_a_boundary_touches_both_sectors(struct kunit *test)
{
	/* Sector 1 starts at byte 596. */
	KUNIT_EXPECT_EQ(test, slots_touched("priam-soft-512", 593), BIT(0));
	KUNIT_EXPECT_EQ(test, slots_touched("priam-soft-512", 594), BIT(0) | BIT(1));
	KUNIT_EXPECT_EQ(test, slots_touched("priam-soft-512", 596), BIT(0) | BIT(1));
	KUNIT_EXPECT_EQ(test, slots_touched("priam-soft-512", 597), BIT(1));
	KUNIT_EXPECT_EQ(test, slots_touched("priam-soft-512", 20000), 0);
	/* Sector 16 starts at 9168, where 0.5% of speed is 45 bytes. */
	KUNIT_EXPECT_EQ(test, slots_touched("wd1003", 9130), BIT(15) | BIT(16));
	KUNIT_EXPECT_EQ(test, slots_touched("wd1003", 9100), BIT(15));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_full_table_round_trips),
	KUNIT_CASE(no_damaged_table_loads),
	KUNIT_CASE(a_table_counts_only_on_the_last_tracks),
	KUNIT_CASE(a_defect_near_a_boundary_touches_both_sectors),
	{}
};

static struct kunit_suite suite = { .name = "retrodisk-table", .test_cases = cases };

kunit_test_suite(suite);
