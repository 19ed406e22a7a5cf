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

#define FLOPPY_ID(cylinder, head, sector, size)				\
	.id_pieces = {							\
		{ RD_ID_CYLINDER, .width = 8, .byte = cylinder },	\
		{ RD_ID_HEAD, .width = 8, .byte = head },		\
		{ RD_ID_SECTOR, .width = 8, .byte = sector },		\
		{ RD_ID_SIZE_CODE, .width = 3, .byte = size },		\
	}

#define FLOPPY_SIZES	.sizes = { 128, 256, 512, 1024, 2048, 4096, 8192 }

#define FM_FIELD(preamble, bytes, mark, mark_bits, postamble) {		\
	.preamble_bytes = preamble,					\
	.header_bytes = bytes,						\
	.header = { mark },						\
	.fixed_bits = { mark_bits },					\
	.check = CRC_CCITT,						\
	.postamble_bytes = postamble,					\
	.postamble_fill = 0xff,						\
}

#define FM_GAPS(id_preamble, gap_2)					\
	.encoding = RD_ENCODING_FM,					\
	.id = FM_FIELD(id_preamble, 5, 0xfe, 0xff, gap_2),		\
	.data = FM_FIELD(6, 1, 0xfb, 0xfc, 1),				\
	FLOPPY_ID(1, 2, 3, 4), FLOPPY_SIZES,				\
	.data_window_bytes = 40,					\
	.deleted_bit = 0x02,						\
	.gap_byte = 0xff

#define FM	FM_GAPS(6, 11)

/* Of the three A1s, the last is enough to read. The seed is what the others leave. */
#define MFM_FIELD(bytes, mark, mark_bits, postamble) {			\
	.preamble_bytes = 12,						\
	.extra_syncs = 2,						\
	.header_bytes = bytes,						\
	.header = { 0xa1, mark },					\
	.fixed_bits = { 0xff, mark_bits },				\
	.check = { .polynomial = 0x1021, .seed = 0x968b, .bits = 16 },	\
	.postamble_bytes = postamble,					\
	.postamble_fill = 0x4e,						\
}

#define MFM								\
	.encoding = RD_ENCODING_MFM,					\
	.id = MFM_FIELD(6, 0xfe, 0xff, 22),				\
	.data = MFM_FIELD(2, 0xfb, 0xfc, 1),				\
	FLOPPY_ID(2, 3, 4, 5), FLOPPY_SIZES,				\
	.data_window_bytes = 72,					\
	.deleted_bit = 0x02,						\
	.gap_byte = 0x4e

#define M2FM_FIELD(bytes, mark, mark_bits, postamble) {			\
	.preamble_bytes = 10,						\
	.preamble_fill = 0xff,						\
	.header_bytes = bytes,						\
	.header = { mark },						\
	.fixed_bits = { mark_bits },					\
	.check = { .polynomial = 0x1021, .bits = 16 },			\
	.postamble_bytes = postamble,					\
}

#define M2FM								\
	.encoding = RD_ENCODING_M2FM,					\
	.id = M2FM_FIELD(5, 0x0e, 0xff, 18),				\
	.data = M2FM_FIELD(1, 0x0b, 0xfc, 1),				\
	FLOPPY_ID(1, 2, 3, 4), FLOPPY_SIZES,				\
	.data_window_bytes = 56,					\
	.deleted_bit = 0x02

#define INDEX_MARK(gap, bytes, cells)					\
	.index_gap_bytes = gap, .index_mark_bytes = bytes, .index_mark_cells = cells

#define IBM_FM		.lead_bytes = 73, INDEX_MARK(40, 1, 0xf77a), FM
#define IBM_MFM		.lead_bytes = 146, INDEX_MARK(80, 4, 0x5224522452245552), MFM

#define SECTORS(count, size, pitch)					\
	.sectors = count, .sector_size = size, .pitch_bytes = pitch, .first_sector = 1

#define EIGHT_INCH(rate) .bit_rate = rate, .rpm = 360, .cylinders = 77, .fill_byte = 0xe5
#define MINI(rate)	.bit_rate = rate, .rpm = 300, .fill_byte = 0xe5

#define PC(rate, speed, tracks, sides, count, pitch)			\
	IBM_MFM, SECTORS(count, 512, pitch), .bit_rate = rate, .rpm = speed, \
	.cylinders = tracks, .heads = sides, .fill_byte = 0xf6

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
	{ "ibm-3740", "IBM 3740, 8-inch FM", IBM_FM, EIGHT_INCH(250000), SECTORS(26, 128, 188) },
	{ "ibm-fm-256", "IBM, 8-inch FM", IBM_FM, EIGHT_INCH(250000), SECTORS(15, 256, 331) },
	{ "ibm-fm-512", "IBM, 8-inch FM", IBM_FM, EIGHT_INCH(250000), SECTORS(8, 512, 603) },
	{ "ibm-mfm-256", "IBM, 8-inch MFM", IBM_MFM, EIGHT_INCH(500000), SECTORS(26, 256, 372) },
	{ "ibm-mfm-512", "IBM, 8-inch MFM", IBM_MFM, EIGHT_INCH(500000), SECTORS(15, 512, 658) },
	{ "ibm-mfm-1024", "IBM, 8-inch MFM", IBM_MFM, EIGHT_INCH(500000), SECTORS(8, 1024, 1202) },
	{
		"ibm-system34", "IBM System 34, 8-inch MFM with an FM first track",
		IBM_MFM, EIGHT_INCH(500000), SECTORS(26, 256, 372), .first_track = "ibm-3740",
	},
	{
		"intel-m2fm", "Intel SBC 202, 8-inch M2FM",
		M2FM, EIGHT_INCH(500000), SECTORS(52, 128, 194),
		.lead_bytes = 64, INDEX_MARK(35, 1, 0x2a52),
	},
	{
		"dec-rx02", "DEC RX02, 8-inch with FM IDs and double-density data",
		.encoding = RD_ENCODING_RX02,
		.id = FM_FIELD(6, 5, 0xfe, 0xff, 11),
		.data = FM_FIELD(6, 1, 0xfd, 0xfb, 1),
		FLOPPY_ID(1, 2, 3, 4), .sizes = { 256 },
		.data_window_bytes = 40,
		.deleted_bit = 0x04,
		EIGHT_INCH(250000), SECTORS(26, 256, 188),
	},
	{
		"shugart-hard-32", "8-inch FM, with a sector behind each of 32 holes",
		FM_GAPS(8, 3), EIGHT_INCH(250000), .holes = 32,
		.sectors = 32, .sector_size = 128, .pitch_bytes = 162, .lead_bytes = 16,
	},
	{
		"ecma-fm", "5.25-inch FM, as ECMA's first track",
		FM, MINI(125000), SECTORS(16, 128, 185), .lead_bytes = 16,
	},
	{
		"ecma-mfm", "5.25-inch MFM, as ECMA's other tracks",
		MFM, MINI(250000), SECTORS(16, 256, 366), .lead_bytes = 32,
	},
	{
		"ecma", "ECMA TC19/80/7, 5.25-inch MFM with an FM first track",
		MFM, MINI(250000), SECTORS(16, 256, 366), .lead_bytes = 32,
		.first_track = "ecma-fm",
	},
	{
		"remex-m2fm", "5.25-inch M2FM, with Intel's fields",
		M2FM, MINI(250000), SECTORS(16, 256, 366), .lead_bytes = 32,
	},
	{ "pc-160", "IBM PC, 160 KB", PC(250000, 300, 40, 1, 8, 654) },
	{ "pc-180", "IBM PC, 180 KB", PC(250000, 300, 40, 1, 9, 654) },
	{ "pc-320", "IBM PC, 320 KB", PC(250000, 300, 40, 2, 8, 654) },
	{ "pc-360", "IBM PC, 360 KB", PC(250000, 300, 40, 2, 9, 654) },
	{ "pc-720", "IBM PC, 720 KB", PC(250000, 300, 80, 2, 9, 654) },
	{ "pc-1200", "IBM PC, 1.2 MB", PC(500000, 360, 80, 2, 15, 658) },
	{ "pc-1440", "IBM PC, 1.44 MB", PC(500000, 300, 80, 2, 18, 682) },
	{ RD_SCAN_FORMAT, "Any IBM-style floppy, as its tracks are found", MFM, MINI(250000) },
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

/* Floppy formats that do so read each other's sectors. */
bool rd_format_records_like(const struct rd_format *format, const struct rd_format *other)
{
	return format->encoding == other->encoding && format->bit_rate == other->bit_rate &&
	       format->rpm == other->rpm;
}
