// SPDX-License-Identifier: GPL-2.0
/* Defects, as people type them and as a disk stores them. */
#include "../../cli/defects.h"
#include "fuzz.h"

/* In the table, as Documentation/stored.md has it. */
#define CHECK_AT	8
#define BYTES_AT	12

void fuzz_defect_list(const struct fuzz_target *target, const u8 *data, size_t size)
{
	const struct rd_model *model = rd_model_find("diskos-3350");
	struct defect_list list = {};
	u32 i;

	defect_list_parse(&list, fuzz_file(".txt", data, size), model);
	for (i = 0; i < list.count; i++)
		assert(list.defects[i].cylinder < model->cylinders &&
		       list.defects[i].head < model->heads &&
		       list.defects[i].byte < model->track_bytes);
	free(list.defects);
}

/* No mutation would get past the check. */
static void correct_check(u8 *bytes)
{
	static const struct rd_crc_spec spec = { 0x04c11db7, 0xffffffff, 0xffffffff, 32 };
	u32 end = clamp((u32)get_unaligned_le16(bytes + BYTES_AT), BYTES_AT, RD_TABLE_BYTES);
	static struct rd_crc crc;
	__le32 check;

	rd_crc_init(&crc, &spec);
	check = htole32(rd_crc_of(&crc, bytes + BYTES_AT, end - BYTES_AT));
	memcpy(bytes + CHECK_AT, &check, sizeof(check));
}

static void use(struct rd_table *table)
{
	const struct rd_geometry *geometry = &table->geometry;
	u32 i, sectors = rd_table_track(table, RD_TABLE_COPIES - 1) * geometry->sectors;

	for (i = 0; i < table->remap_count; i++) {
		assert(rd_table_locate(table, table->remaps[i].sector) < sectors);
		rd_table_add_grown(table, table->remaps[i].sector);
	}
	rd_table_add_grown(table, rd_table_user_sectors(table) / 2);
}

/* It lies on the last track of a disk of 8 cylinders and 2 heads. */
void fuzz_defect_table(const struct fuzz_target *target, const u8 *data, size_t size)
{
	const struct rd_format *format = rd_format_find("wd1003");
	static struct rd_table_image image;
	static struct rd_table table;
	static struct rd_track track;
	u32 i;

	rd_track_init(&track, 7, 1);
	for (i = 0; i < format->sectors; i++)
		rd_track_add(&track, format->first_sector + i, format->sector_size)->status =
			RETRODISK_OK;
	memset(track.data, 0, RD_TABLE_BYTES);
	memcpy(track.data, data, min_t(size_t, size, RD_TABLE_BYTES));
	correct_check(track.data);
	if (rd_table_unpack(&table, &image, &track, format))
		return;
	use(&table);
	assert(rd_table_pack(&table, &image) <= RD_TABLE_BYTES);
	memcpy(track.data, image.bytes, RD_TABLE_BYTES);
	assert(!rd_table_unpack(&table, &image, &track, format));
}
