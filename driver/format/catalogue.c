// SPDX-License-Identifier: GPL-2.0
/* The built-in formats. Documentation/formats.md gives each one's source. */
#include <retrodisk/format.h>

#define CRC_CCITT	{ .polynomial = 0x1021, .seed = 0xffff, .bits = 16 }
#define ECC_WD		{ .polynomial = 0x140a0445, .seed = 0xffffffff, .bits = 32 }
#define ECC_XEBEC	{ .polynomial = 0x00a00805, .bits = 32 }

#define NRZ_FIELD(preamble, sync, bytes, postamble) {			\
	.preamble_bytes = preamble,					\
	.header_bytes = bytes,						\
	.header = { sync },						\
	.fixed_bits = { 0xff },						\
	.check = CRC_CCITT,						\
	.postamble_bytes = postamble,					\
}

#define DISKOS(count, pitch)						\
	.encoding = RD_ENCODING_NRZ,					\
	.bit_rate = 8333333,						\
	.data_window_bytes = 48,					\
	.skip_record = true,						\
	.sectors = count,						\
	.lead_bytes = 36,						\
	.pitch_bytes = pitch

#define PRIAM_ID							\
	.id_pieces = {							\
		{ RD_ID_HEAD, .width = 4, .byte = 1, .shift = 4 },	\
		{ RD_ID_CYLINDER, .item_shift = 8, .width = 4, .byte = 1 }, \
		{ RD_ID_CYLINDER, .width = 8, .byte = 2 },		\
		{ RD_ID_SECTOR, .width = 8, .byte = 3 },		\
		{ RD_ID_SIZE_CODE, .width = 2, .byte = 4 },		\
		{ RD_ID_BAD, .width = 1, .byte = 4, .shift = 7 },	\
	}

#define PRIAM_SOFT							\
	PRIAM_ID,							\
	.id = NRZ_FIELD(23, 0xf9, 5, 2),				\
	.data = NRZ_FIELD(11, 0xfd, 1, 2)

#define PRIAM_HARD	.data = NRZ_FIELD(27, 0xfd, 1, 2)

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

#define SEAGATE(count, pitch)						\
	ST506_MFM(0xff, CRC_CCITT),					\
	.id_pieces = {							\
		{ RD_ID_CYLINDER, .width = 8, .byte = 2 },		\
		{ RD_ID_HEAD, .width = 4, .byte = 3 },			\
		{ RD_ID_CYLINDER, .item_shift = 8, .width = 2, .byte = 3, .shift = 5 }, \
		{ RD_ID_BAD, .width = 1, .byte = 3, .shift = 7 },	\
		{ RD_ID_SECTOR, .width = 8, .byte = 4 },		\
	},								\
	.sizes = { 256 },						\
	.sector_size = 256,						\
	.sectors = count,						\
	.pitch_bytes = pitch

/* Where two formats read a disk equally well, the earlier one is chosen. */
const struct rd_format rd_formats[] = {
	{
		"priam-soft-128", "PRIAM soft sector, 114 x 128",
		PRIAM_SOFT, DISKOS(114, 176), .sizes[0] = 128, .sector_size = 128,
	},
	{
		"priam-soft-256", "PRIAM soft sector, 66 x 256",
		PRIAM_SOFT, DISKOS(66, 304), .sizes[1] = 256, .sector_size = 256,
	},
	{
		"priam-soft-512", "PRIAM soft sector, 35 x 512",
		PRIAM_SOFT, DISKOS(35, 560), .sizes[2] = 512, .sector_size = 512,
	},
	{
		"priam-soft-1024", "PRIAM soft sector, 18 x 1024",
		PRIAM_SOFT, DISKOS(18, 1072), .sizes[3] = 1024, .sector_size = 1024,
	},
	{
		"priam-smart-128", "PRIAM SMART interface, 104 x 128",
		PRIAM_SOFT, DISKOS(104, 192), .sizes[0] = 128, .sector_size = 128,
	},
	{
		"priam-smart-256", "PRIAM SMART interface, 62 x 256",
		PRIAM_SOFT, DISKOS(62, 320), .sizes[1] = 256, .sector_size = 256,
	},
	{
		"priam-smart-512", "PRIAM SMART interface, 34 x 512",
		PRIAM_SOFT, DISKOS(34, 576), .sizes[2] = 512, .sector_size = 512,
	},
	{
		"priam-smart-1024", "PRIAM SMART interface, 18 x 1024",
		PRIAM_SOFT, DISKOS(18, 1088), .sizes[3] = 1024, .sector_size = 1024,
	},
	{
		"priam-hard-128", "PRIAM hard sector, with no IDs, 125 x 128",
		PRIAM_HARD, DISKOS(125, 160), .sizes[0] = 128, .sector_size = 128,
	},
	{
		"priam-hard-256", "PRIAM hard sector, with no IDs, 69 x 256",
		PRIAM_HARD, DISKOS(69, 288), .sizes[0] = 256, .sector_size = 256,
	},
	{
		"priam-hard-512", "PRIAM hard sector, with no IDs, 36 x 512",
		PRIAM_HARD, DISKOS(36, 544), .sizes[0] = 512, .sector_size = 512,
	},
	{
		"priam-hard-1024", "PRIAM hard sector, with no IDs, 19 x 1024",
		PRIAM_HARD, DISKOS(19, 1056), .sizes[0] = 1024, .sector_size = 1024,
	},
	{
		"smd-512", "PRIAM's recommended SMD format, 35 x 512",
		PRIAM_ID, DISKOS(35, 560), .sizes[2] = 512, .sector_size = 512,
		.id = NRZ_FIELD(20, 0x19, 5, 1),
		.data = NRZ_FIELD(12, 0x19, 1, 1),
	},
	{ "wd1003", "WD1003 and compatibles: WD1010 ID, 32-bit ECC", WESTERN_DIGITAL(ECC_WD) },
	{ "seagate-256", "Seagate ST-506, 32 x 256", SEAGATE(32, 314) },
	{ "micropolis-256", "Seagate's fields with shorter gaps, 33 x 256", SEAGATE(33, 311) },
	{ "wd1010", "WD1010 chip with its own 16-bit CRC", WESTERN_DIGITAL(CRC_CCITT) },
	{
		"xebec-256", "Xebec S1410, 32 x 256",
		.encoding = RD_ENCODING_MFM_BIT_SYNC,
		.bit_rate = 5000000,
		.id = {
			.preamble_bytes = 8,
			.mark_cells = 0x2448912244891224,
			.mark_gap_bytes = 10,
			.header_bytes = 10,
			.header = { 0x01, 0, 0, 0xc2, [8] = 0x80 },
			.fixed_bits = { 0xff, 0, 0, 0xff },
			.check_from = 1,
			.check = ECC_XEBEC,
			.postamble_bytes = 3,
		},
		.id_pieces = {
			{ RD_ID_CYLINDER, .item_shift = 8, .width = 4, .byte = 4 },
			{ RD_ID_CYLINDER, .width = 8, .byte = 5 },
			{ RD_ID_HEAD, .width = 4, .byte = 6 },
			{ RD_ID_SECTOR, .width = 8, .byte = 7 },
			{ RD_ID_REDIRECTED, .width = 1, .byte = 8 },
			{ RD_ID_BAD, .width = 1, .byte = 8, .shift = 1 },
			{ RD_ID_ALTERNATE, .width = 1, .byte = 8, .shift = 2 },
			{ RD_ID_LAST, .width = 1, .byte = 8, .shift = 4 },
		},
		.sizes = { 256 },
		.data = {
			.preamble_bytes = 14,
			.header_bytes = 3,
			.header = { 0x01, 0, 0xc9 },
			.fixed_bits = { 0xff, 0, 0xff },
			.check_from = 1,
			.check = ECC_XEBEC,
			.postamble_bytes = 3,
		},
		.data_window_bytes = 64,
		.sector_size = 256,
		.sectors = 32,
		.lead_bytes = 20,
		.pitch_bytes = 322,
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
