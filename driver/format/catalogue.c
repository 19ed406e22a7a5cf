// SPDX-License-Identifier: GPL-2.0
/* The built-in formats. Documentation/formats.md gives each one's source. */
#include <retrodisk/format.h>

#define CRC_CCITT	{ .polynomial = 0x1021, .seed = 0xffff, .bits = 16 }
#define ECC_WD		{ .polynomial = 0x140a0445, .seed = 0xffffffff, .bits = 32 }

#define PRIAM_SOFT							\
	.encoding = RD_ENCODING_NRZ,					\
	.bit_rate = 8333333,						\
	.id = {								\
		.preamble_bytes = 23,					\
		.header_bytes = 5,					\
		.header = { 0xf9 },					\
		.fixed_bits = { 0xff },					\
		.check = CRC_CCITT,					\
		.postamble_bytes = 2,					\
	},								\
	.id_pieces = {							\
		{ RD_ID_HEAD, .width = 4, .byte = 1, .shift = 4 },	\
		{ RD_ID_CYLINDER, .item_shift = 8, .width = 4, .byte = 1 }, \
		{ RD_ID_CYLINDER, .width = 8, .byte = 2 },		\
		{ RD_ID_SECTOR, .width = 8, .byte = 3 },		\
		{ RD_ID_SIZE_CODE, .width = 2, .byte = 4 },		\
		{ RD_ID_BAD, .width = 1, .byte = 4, .shift = 7 },	\
	},								\
	.data = {							\
		.preamble_bytes = 11,					\
		.header_bytes = 1,					\
		.header = { 0xfd },					\
		.fixed_bits = { 0xff },					\
		.check = CRC_CCITT,					\
		.postamble_bytes = 2,					\
	},								\
	.data_window_bytes = 48,					\
	.skip_record = true,						\
	.lead_bytes = 36

/* The System 34 layout, as Winchester controllers cut it down. */
#define ST506_MFM(id_mark_bits, data_check...)				\
	.encoding = RD_ENCODING_MFM,					\
	.bit_rate = 5000000,						\
	.id = {								\
		.preamble_bytes = 13,					\
		.header_bytes = 5,					\
		.header = { 0xa1, 0xfe },				\
		.fixed_bits = { 0xff, id_mark_bits },			\
		.check = CRC_CCITT,					\
		.postamble_bytes = 3,					\
	},								\
	.data = {							\
		.preamble_bytes = 13,					\
		.header_bytes = 2,					\
		.header = { 0xa1, 0xf8 },				\
		.fixed_bits = { 0xff, 0xff },				\
		.check = data_check,					\
		.postamble_bytes = 3,					\
	},								\
	.data_window_bytes = 64,					\
	.lead_bytes = 16,						\
	.gap_byte = 0x4e

/* The high cylinder bits flip bits of the ID's mark byte. */
#define WESTERN_DIGITAL(data_check...)					\
	ST506_MFM(0xf4, data_check),					\
	.id_pieces = {							\
		{ RD_ID_CYLINDER, .item_shift = 8, .width = 2, .byte = 1 }, \
		{ RD_ID_CYLINDER, .item_shift = 10, .width = 1, .byte = 1, .shift = 3 }, \
		{ RD_ID_CYLINDER, .width = 8, .byte = 2 },		\
		{ RD_ID_HEAD, .width = 4, .byte = 3 },			\
		{ RD_ID_SIZE_CODE, .width = 2, .byte = 3, .shift = 5 },	\
		{ RD_ID_BAD, .width = 1, .byte = 3, .shift = 7 },	\
		{ RD_ID_SECTOR, .width = 8, .byte = 4 },		\
	},								\
	.sizes = { 256, 512, 1024, 128 },				\
	.sector_size = 512,						\
	.sectors = 17,							\
	.first_sector = 1,						\
	.pitch_bytes = 572

/* Where two formats read a disk equally well, the earlier one is chosen. */
const struct rd_format rd_formats[] = {
	{
		.name = "priam-soft-128",
		.description = "PRIAM soft sector, 114 x 128",
		PRIAM_SOFT,
		.sizes = { [0] = 128 },
		.sector_size = 128,
		.sectors = 114,
		.pitch_bytes = 176,
	}, {
		.name = "priam-soft-256",
		.description = "PRIAM soft sector, 66 x 256",
		PRIAM_SOFT,
		.sizes = { [1] = 256 },
		.sector_size = 256,
		.sectors = 66,
		.pitch_bytes = 304,
	}, {
		.name = "priam-soft-512",
		.description = "PRIAM soft sector, 35 x 512",
		PRIAM_SOFT,
		.sizes = { [2] = 512 },
		.sector_size = 512,
		.sectors = 35,
		.pitch_bytes = 560,
	}, {
		.name = "priam-soft-1024",
		.description = "PRIAM soft sector, 18 x 1024",
		PRIAM_SOFT,
		.sizes = { [3] = 1024 },
		.sector_size = 1024,
		.sectors = 18,
		.pitch_bytes = 1072,
	}, {
		.name = "wd1003",
		.description = "WD1003 and compatibles: WD1010 ID, 32-bit ECC",
		WESTERN_DIGITAL(ECC_WD),
	}, {
		.name = "seagate-256",
		.description = "Seagate ST-506, 32 x 256",
		ST506_MFM(0xff, CRC_CCITT),
		.id_pieces = {
			{ RD_ID_CYLINDER, .width = 8, .byte = 2 },
			{ RD_ID_HEAD, .width = 4, .byte = 3 },
			{ RD_ID_CYLINDER, .item_shift = 8, .width = 2, .byte = 3, .shift = 5 },
			{ RD_ID_BAD, .width = 1, .byte = 3, .shift = 7 },
			{ RD_ID_SECTOR, .width = 8, .byte = 4 },
		},
		.sizes = { 256 },
		.sector_size = 256,
		.sectors = 32,
		.pitch_bytes = 314,
	}, {
		.name = "wd1010",
		.description = "WD1010 chip with its own 16-bit CRC",
		WESTERN_DIGITAL(CRC_CCITT),
	},
};

const unsigned int rd_format_count = ARRAY_SIZE(rd_formats);

const struct rd_format *rd_format_find(const char *name)
{
	unsigned int i;

	for (i = 0; i < rd_format_count; i++)
		if (!strcasecmp(rd_formats[i].name, name))
			return &rd_formats[i];
	return NULL;
}

/* Sets all but the cylinders and heads, which are the drive's. */
void rd_format_usual_geometry(const struct rd_format *format,
			      struct rd_geometry *geometry)
{
	geometry->sectors = format->sectors;
	geometry->first_sector = format->first_sector;
	geometry->sector_size = format->sector_size;
	geometry->interleave = 1;
}
