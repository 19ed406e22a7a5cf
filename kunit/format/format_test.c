// SPDX-License-Identifier: GPL-2.0
#include <retrodisk/survey.h>

#include "../rig.h"

/* The next of a hard disk that we can write. */
static const struct rd_format *writable_from(const struct rd_format *format)
{
	while (!format->rpm && !rd_format_is_writable(format))
		format++;
	return format->rpm ? NULL : format;
}

static void hard_disk_formats_read_what_they_wrote(struct kunit *test)
{
	const struct rd_format *format;

	for (format = writable_from(rd_formats); format; format = writable_from(format + 1)) {
		struct rd_cells *cells = lay_out(test, format, new_track(test, format, 1000, 2));
		struct rd_capture *capture = as_capture(test, format, cells);

		KUNIT_EXPECT_EQ_MSG(test, good_sectors(decode(test, format, capture, 1000, 2)),
				    format->sectors, "in %s", format->name);
		if (rd_format_has_ids(format)) {
			KUNIT_EXPECT_EQ(test, decode(test, format, capture, 744, 2)->count, 0);
			KUNIT_EXPECT_EQ(test, decode(test, format, capture, 1000, 1)->count, 0);
		}
		/* Longer, and the sectors would not have fitted. */
		KUNIT_EXPECT_EQ(test, cells->count,
				format->encoding == RD_ENCODING_NRZ ? 20160 * 8 : 10416 * 16);
	}
}

static void ids_unpack_as_documented(struct kunit *test)
{
	static const struct {
		const char *format;
		u8 header[5];
		struct rd_id id;
	} vectors[] = {
		{ "wd1003", { 0xa1, 0xfc, 0x6e, 0xa1, 0x01 }, { { 622, 1, 1, 1, 1 } } },
		{ "wd1003", { 0xa1, 0xf7, 0x02, 0x4e, 0x11 }, { { 1282, 14, 17, 2, 0 } } },
		{ "seagate-256", { 0xa1, 0xfe, 0x05, 0x43, 0x1f }, { { 517, 3, 31, 0, 0 } } },
		{ "priam-soft-512", { 0xf9, 0x64, 0x60, 0x22, 0x82 }, { { 1120, 6, 34, 2, 1 } } },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(vectors); i++) {
		const struct rd_format *format = rd_format_find(vectors[i].format);
		u8 header[RD_MAX_HEADER_BYTES];
		struct rd_id id;

		rd_id_unpack(format, vectors[i].header, &id);
		KUNIT_EXPECT_MEMEQ(test, &id, &vectors[i].id, sizeof(id));
		rd_id_pack(format, &id, header);
		KUNIT_EXPECT_MEMEQ(test, header, vectors[i].header, 5);
	}
}

static void a_track_number_stands_for_cylinder_and_head(struct kunit *test)
{
	struct rd_format *format = kunit_kzalloc(test, sizeof(*format), GFP_KERNEL);
	struct rd_geometry geometry = { .cylinders = 85, .heads = 3 };
	u8 header[RD_MAX_HEADER_BYTES];
	struct rd_id id = { { 70, 2, 9 } };

	KUNIT_ASSERT_NOT_NULL(test, format);
	format->id.header_bytes = 2;
	format->id_pieces[0] = (struct rd_id_piece) { RD_ID_TRACK, .width = 8, .byte = 1 };
	format->heads = 3;
	rd_id_pack(format, &id, header);
	KUNIT_EXPECT_EQ(test, header[1], 212);
	rd_id_unpack(format, header, &id);
	KUNIT_EXPECT_EQ(test, id.items[RD_ID_CYLINDER], 70);
	KUNIT_EXPECT_EQ(test, id.items[RD_ID_HEAD], 2);

	KUNIT_EXPECT_TRUE(test, rd_format_reaches(format, &geometry));
	geometry.cylinders = 86;
	KUNIT_EXPECT_FALSE(test, rd_format_reaches(format, &geometry));
	geometry = (struct rd_geometry) { .cylinders = 2, .heads = 4 };
	KUNIT_EXPECT_FALSE(test, rd_format_reaches(format, &geometry));
}

static void a_stray_sync_does_not_hide_the_data(struct kunit *test)
{
	const struct rd_format *format = rd_format_find("wd1003");
	struct rd_cells *cells = lay_out(test, format, new_track(test, format, 0, 0));

	/* A1 F8, just behind the first ID. */
	memcpy(cells->data + 2 * (16 + 13 + 7 + 1), "\x44\x89\x55\x4a", 4);
	KUNIT_EXPECT_EQ(test, good_sectors(decode(test, format, as_capture(test, format, cells),
						  0, 0)), 17);
}

static void a_sector_stored_as_data_is_not_a_sector(struct kunit *test)
{
	const struct rd_format *format = rd_format_find("priam-soft-512");
	struct rd_track *track = new_track(test, format, 0, 0);
	struct rd_cells *cells = lay_out(test, format, track);

	/* Sector 0 holds the ID of sector 9, and then loses its own, as does 9. */
	memcpy(track->data + 100, cells->data + 36 + 560 * 9, 32);
	cells = lay_out(test, format, track);
	cells->data[36 + 23] = 0;
	cells->data[36 + 560 * 9 + 23] = 0;
	track = decode(test, format, as_capture(test, format, cells), 0, 0);
	KUNIT_EXPECT_EQ(test, track->count, 33);
	KUNIT_EXPECT_NULL(test, rd_track_find(track, 9, 512));
}

static void the_skip_record_is_checked(struct kunit *test)
{
	static const u8 expected[] = { 0xfb, 0x05, 0x78, 0x3a, 0x98, 0, 0, 0xbf, 0xef };
	const struct rd_format *format = rd_format_find("priam-soft-512");
	struct rd_track *track = new_track(test, format, 0, 0);
	struct rd_cells *cells;

	track->skip_record.defects[0] = 1400;
	track->skip_record.defects[1] = 15000;
	cells = lay_out(test, format, track);
	KUNIT_EXPECT_MEMEQ(test, cells->data + 23, expected, sizeof(expected));

	track = decode(test, format, as_capture(test, format, cells), 0, 0);
	KUNIT_EXPECT_EQ(test, track->skip_record.status, RETRODISK_OK);
	KUNIT_EXPECT_EQ(test, track->skip_record.defects[1], 15000);

	cells->data[25] ^= 1;
	track = decode(test, format, as_capture(test, format, cells), 0, 0);
	KUNIT_EXPECT_EQ(test, track->skip_record.status, RETRODISK_BAD);
	KUNIT_EXPECT_EQ(test, track->skip_record.defects[1], 0);
}

static void survey_track(struct kunit *test, struct rd_survey *survey,
			 const struct rd_format *format, const struct rd_track *track)
{
	struct rd_capture *capture = as_capture(test, format, lay_out(test, format, track));
	struct rd_cells *cells = new_cells(test);
	struct rd_id_counts counts = {};
	unsigned int i;

	rd_cells_recover(cells, capture, format->encoding, format->bit_rate);
	for (i = 0; i < rd_format_count; i++)
		if (rd_format_suits(&rd_formats[i], capture->signal))
			rd_survey_add(survey, &rd_formats[i], cells, track->cylinder, track->head,
				      &counts);
}

/* Some differ only in their flags, or in the bits of heads that this disk lacks. */
static void the_survey_finds_a_format_that_reads_each(struct kunit *test)
{
	struct rd_survey *survey = kunit_kzalloc(test, rd_survey_size(), GFP_KERNEL);
	const struct rd_format *format, *best;

	KUNIT_ASSERT_NOT_NULL(test, survey);
	for (format = writable_from(rd_formats); format; format = writable_from(format + 1)) {
		rd_survey_init(survey, NULL);
		KUNIT_EXPECT_NULL(test, rd_survey_best(survey));
		survey_track(test, survey, format, new_track(test, format, 300, 0));
		best = rd_survey_best(survey);
		KUNIT_ASSERT_NOT_NULL(test, best);
		KUNIT_EXPECT_EQ_MSG(test, rd_survey_tally(survey, best)->good_sectors,
				    format->sectors, "%s as %s", format->name, best->name);
		KUNIT_EXPECT_EQ(test, best->data.check.polynomial, format->data.check.polynomial);
	}
}

static void the_catalogue_passes_the_checks_of_a_file(struct kunit *test)
{
	const struct rd_format *format;

	for (format = rd_formats; format < rd_formats + rd_format_count; format++)
		if (!rd_format_is_scan(format))
			KUNIT_EXPECT_NULL_MSG(test, rd_format_validate(format).text, "%s",
					      format->name);
}

/* KASAN is the judge of the reader and the writer. */
static void a_format_with_any_byte_changed_is_refused_or_harmless(struct kunit *test)
{
	static const char *const names[] = { "xebec-256", "priam-soft-512" };
	struct rd_writer *writer = kunit_kzalloc(test, sizeof(*writer), GFP_KERNEL);
	struct rd_reader *reader = kunit_kzalloc(test, sizeof(*reader), GFP_KERNEL);
	struct rd_format *changed = kunit_kzalloc(test, sizeof(*changed), GFP_KERNEL);
	struct rd_cells *written = new_cells(test);
	u32 name, i, refused = 0;

	KUNIT_ASSERT_TRUE(test, writer && reader && changed);
	for (name = 0; name < ARRAY_SIZE(names); name++) {
		const struct rd_format *format = rd_format_find(names[name]);
		struct rd_track *track = new_track(test, format, 0, 0);
		struct rd_cells *cells = lay_out(test, format, track);
		struct rd_sector_read read;

		cells->count /= 8;
		for (i = 0; i < 2 * sizeof(*changed); i++) {
			*changed = *format;
			((u8 *)changed)[i / 2] ^= i % 2 ? 0xff : 0x08;
			if (rd_format_validate(changed).text) {
				refused++;
				continue;
			}
			reader->format = NULL;
			rd_reader_init(reader, changed);
			for (rd_reader_start(reader, cells); rd_reader_next(reader, &read);)
				KUNIT_EXPECT_LE(test, read.size, RD_MAX_HARD_SECTOR_BYTES);
			if (!rd_format_is_writable(changed))
				continue;
			writer->format = NULL;
			written->count = 0;
			rd_writer_init(writer, changed);
			rd_writer_sector(writer, written, track, 0);
		}
	}
	KUNIT_EXPECT_GT(test, refused, sizeof(*changed));
}

static void the_survey_outvotes_damage_and_spares(struct kunit *test)
{
	struct rd_survey *survey = kunit_kzalloc(test, rd_survey_size(), GFP_KERNEL);
	const struct rd_format *format = rd_format_find("wd1003");
	struct rd_geometry geometry = {};
	u32 cylinder, i;

	KUNIT_ASSERT_NOT_NULL(test, survey);
	for (cylinder = 0; cylinder < 5; cylinder++) {
		struct rd_track *track = new_track(test, format, cylinder, 2);

		/* Sectors 0 to 15 at 2:1 and a spare, but for a short and an odd track. */
		for (i = 0; i < 16; i++)
			track->sectors[i].number = i / 2 + i % 2 * 8;
		track->sectors[16].number = cylinder == 1 ? 40 : 255;
		if (!cylinder)
			track->count = 10;
		survey_track(test, survey, format, track);
	}
	rd_survey_geometry(survey, format, 0, &geometry);
	KUNIT_EXPECT_EQ(test, geometry.first_sector, 0);
	KUNIT_EXPECT_EQ(test, geometry.sectors, 16);
	KUNIT_EXPECT_EQ(test, geometry.interleave, 2);
	KUNIT_EXPECT_EQ(test, geometry.heads, 3);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(hard_disk_formats_read_what_they_wrote),
	KUNIT_CASE(ids_unpack_as_documented),
	KUNIT_CASE(a_track_number_stands_for_cylinder_and_head),
	KUNIT_CASE(a_stray_sync_does_not_hide_the_data),
	KUNIT_CASE(a_sector_stored_as_data_is_not_a_sector),
	KUNIT_CASE(the_skip_record_is_checked),
	KUNIT_CASE(the_survey_finds_a_format_that_reads_each),
	KUNIT_CASE(the_catalogue_passes_the_checks_of_a_file),
	KUNIT_CASE(a_format_with_any_byte_changed_is_refused_or_harmless),
	KUNIT_CASE(the_survey_outvotes_damage_and_spares),
	{}
};

static struct kunit_suite suite = { .name = "retrodisk-format", .test_cases = cases };

kunit_test_suite(suite);
