/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * A track format, as the driver takes it. Documentation/format-files.md has the
 * text that it is made from, and the limits. What is not used must be 0.
 */
#ifndef UAPI_RETRODISK_FORMAT_H
#define UAPI_RETRODISK_FORMAT_H

#include <linux/types.h>

#define RETRODISK_FORMAT_VERSION	1
#define RETRODISK_NAME_BYTES		24

#define RD_MAX_HEADER_BYTES	12
#define RD_MAX_TRAILER_BYTES	24
#define RD_MAX_ID_PIECES	16
#define RD_SIZE_CODES		8

enum rd_encoding {
	RD_ENCODING_MFM,
	RD_ENCODING_NRZ,
	RD_ENCODING_MFM_BIT_SYNC,
	RD_ENCODING_FM,
	RD_ENCODING_M2FM,
	RD_ENCODING_RX02,
	RD_ENCODING_RLL_WD,
	RD_ENCODING_RLL_ADAPTEC,
	RD_ENCODING_RLL_OMTI,
	RD_ENCODINGS
};

enum rd_id_item {
	RD_ID_CYLINDER,
	RD_ID_HEAD,
	RD_ID_SECTOR,
	RD_ID_SIZE_CODE,
	RD_ID_BAD,
	RD_ID_REDIRECTED,
	RD_ID_ALTERNATE,
	RD_ID_LAST,		/* set in the last sector before index */
	RD_ID_BLOCK,		/* counted over the whole disk, in place of the first three */
	RD_ID_TRACK,		/* cylinder * heads + head, in place of the first two */
	RD_ID_ITEMS
};

enum rd_id_place {
	RD_ID_OWN_FIELD,
	RD_ID_BEFORE_DATA,	/* in the data field, behind its header */
	RD_ID_BEHIND_DATA,	/* in the data field, before its trailer */
	RD_ID_PLACES
};

/* Where a redirected track says that its alternate is. */
enum rd_pointer {
	RD_POINTER_IN_DATA,	/* its data starts with the cylinder (2) and head */
	RD_POINTER_ALONE,	/* its data fields are only those three bytes */
	RD_POINTER_IN_ID,	/* its IDs name the alternate, whose IDs name it */
	RD_POINTER_IN_BAD_ID,	/* the same, and its flags are both bad and alternate */
	RD_POINTER_BEHIND_BAD,	/* it is flagged bad, and has a short data field as DTC's */
	RD_POINTER_REPEATED,	/* it is flagged alternate, and filled with cylinder << 5 | head */
	RD_POINTERS
};

/* @width bits of @item, from @item_shift up, XORed into a header byte. */
struct rd_id_piece {
	__u8 item;
	__u8 item_shift;
	__u8 width;
	__u8 byte;
	__u8 shift;
};

/* A CRC. It takes each byte's most significant bit first, unless it is reflected. */
struct rd_crc_spec {
	__aligned_u64 polynomial;	/* without its top term */
	__aligned_u64 seed;
	__aligned_u64 final_xor;
	__u8 bits;			/* in whole bytes */
	__u8 reflected;			/* each byte's bits are reversed, the check's too */
	__u8 reserved[2];
	__u32 former_seed;		/* if not 0, it passes too, with no final XOR */
};

/* A preamble, a header that starts with the sync byte, any data, a check, a postamble. */
struct rd_field {
	struct rd_crc_spec check;
	__u8 header[RD_MAX_HEADER_BYTES];
	__u8 fixed_bits[RD_MAX_HEADER_BYTES];	/* must read as in @header */
	__u8 header_bytes;
	__u8 check_from;			/* first header byte covered */
	__u8 trailer_bytes;			/* between the data and the check */
	__u8 preamble_bytes;
	__u8 preamble_fill;
	__u8 postamble_bytes;
	__u8 postamble_fill;
	/* Written after the preamble, and not needed for reading: */
	__u8 extra_syncs;
	__aligned_u64 mark_cells;
	__u8 mark_gap_bytes;			/* of zeros */
	/* Of a data field that holds the ID too. The format's ID then has no check and no gaps. */
	__u8 id_place;				/* enum rd_id_place */
	__u8 id_bytes;				/* as many as the ID's header has */
	__u8 reserved[5];
};

struct rd_format {
	__u32 version;
	__u32 bit_rate;
	char name[RETRODISK_NAME_BYTES];
	char description[64];

	struct rd_field id;		/* no header: sectors go by position */
	struct rd_field data;
	struct rd_id_piece id_pieces[RD_MAX_ID_PIECES];
	__u16 sizes[RD_SIZE_CODES];	/* by size code; 0 is not this format */
	__u8 encoding;			/* enum rd_encoding */
	__u8 data_window_bytes;		/* most from an ID's end to its data */
	__u8 inverted;			/* the data is stored so */
	__u8 pointer;			/* enum rd_pointer */
	__u8 reserved_cylinders;	/* the controller's, before the IDs' cylinder 0 */
	__u8 skip_record;		/* PRIAM's, between index and first mark */
	__u8 read_only;
	__u8 data_lags;			/* an ID's data lies behind the next ID */

	/* The usual layout. A reader takes what it finds instead. */
	__u16 sector_size;
	__u16 lead_bytes;		/* from index to the first sector */
	__u16 pitch_bytes;		/* from one sector to the next */
	__u8 sectors;
	__u8 first_sector;
	__u8 gap_byte;
	__u8 reserved[1];

	/* NRZ only: when READ GATE rises, in bit clocks. With 0, the gaps decide. */
	__u16 first_gate;		/* from index, for the first sector */
	__u16 data_gate;		/* from the end of an ID */

	/* Floppies only. */
	__u16 rpm;			/* at which it has that bit rate */
	__aligned_u64 index_mark_cells;
	__u8 deleted_bit;		/* flipped in the data field's last header byte */
	__u8 fill_byte;			/* of a new sector */
	__u8 index_gap_bytes;		/* before the index mark's preamble */
	__u8 index_mark_bytes;
	__u8 holes;			/* each starts a sector; 0 if soft-sectored */
	__u8 cylinders;			/* 0 for any, as in the next */
	__u8 heads;			/* also of a hard disk whose IDs have RD_ID_TRACK */
	__u8 padding;
	char first_track[RETRODISK_NAME_BYTES];	/* the format of cylinder 0 head 0, if another */
};

#endif
