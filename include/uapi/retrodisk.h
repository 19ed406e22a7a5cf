/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* The ioctls of retrodisk's block devices. */
#ifndef UAPI_RETRODISK_H
#define UAPI_RETRODISK_H

#include <linux/ioctl.h>
#include <linux/types.h>

#include "retrodisk_format.h"

enum retrodisk_status {
	RETRODISK_MISSING = 0,		/* not found */
	RETRODISK_BAD = 1,		/* found, and failed its check */
	RETRODISK_CORRECTED = 2,	/* passed its check after correction */
	RETRODISK_OK = 3,
};

/* The controller that formatted the disk set the bad flag in the ID. */
#define RETRODISK_SECTOR_BAD_FLAG	0x0001
/* No data field follows the ID. */
#define RETRODISK_SECTOR_NO_DATA	0x0002
/* Its controller moved the track; the bytes are the new cylinder (2) and head. */
#define RETRODISK_SECTOR_REDIRECTED	0x0004
/* The track stands in for a moved one. */
#define RETRODISK_SECTOR_ALTERNATE	0x0008
/* Its data field has the deleted mark. */
#define RETRODISK_SECTOR_DELETED	0x0010
/* The track has its ID in more than one place. */
#define RETRODISK_SECTOR_DUPLICATE	0x0020
/* Two copies passed their checks, and differ. The bytes are the first one's. */
#define RETRODISK_SECTOR_CONFLICT	0x0040
/* Corrected blindly, as a burst, which is wrong more often than other corrections. */
#define RETRODISK_SECTOR_BURST		0x0080
/* Its track is in another format than the disk. */
#define RETRODISK_SECTOR_FOREIGN	0x0100

struct retrodisk_sector {
	__u16 number;
	__u16 size;
	__u16 status;	/* enum retrodisk_status */
	__u16 flags;	/* RETRODISK_SECTOR_* */
	__u32 offset;	/* of its bytes in the track's data */
};

#define RETRODISK_SKIP_DEFECTS	3

/* PRIAM's factory list of the flaws on one track. */
struct retrodisk_skip_record {
	__u16 status;				/* enum retrodisk_status */
	__u16 defects[RETRODISK_SKIP_DEFECTS];	/* bytes from index, or 0 */
};

/* Read the skip-defect record alone, which an unformatted disk has too. */
#define RETRODISK_TRACK_RECORD_ONLY	0x0001

/**
 * struct retrodisk_track - argument of RETRODISK_READ_TRACK
 * @cylinder: the track to read
 * @head: the track to read
 * @flags: RETRODISK_TRACK_*
 * @reserved: must be 0
 * @sector_count: in, the room at @sectors; out, the sectors found
 * @data_bytes: in, the room at @data; out, the bytes used
 * @sectors: address of an array of struct retrodisk_sector
 * @data: address for the sectors' bytes; trust them by their status only
 * @skip_record: out
 * @format: the format to read it in; empty for the disk's
 *
 * With too little room the ioctl fails with EOVERFLOW and sets both counts.
 */
struct retrodisk_track {
	__u32 cylinder;
	__u32 head;
	__u32 flags;
	__u32 reserved;
	__u32 sector_count;
	__u32 data_bytes;
	__aligned_u64 sectors;
	__aligned_u64 data;
	struct retrodisk_skip_record skip_record;
	char format[RETRODISK_NAME_BYTES];
};

enum retrodisk_defect_source {
	RETRODISK_DEFECT_FACTORY = 0,	/* from the list on the disk */
	RETRODISK_DEFECT_LABEL = 1,	/* typed in */
	RETRODISK_DEFECT_GROWN = 2,	/* found by a failed write */
	RETRODISK_DEFECT_SUSPECT = 3,	/* the track's factory list is damaged */
};

struct retrodisk_defect {
	__u16 cylinder;
	__u8 head;
	__u8 source;	/* enum retrodisk_defect_source */
	__u16 byte;	/* from index */
	__u16 length;	/* 0: a flaw of up to two bytes, as factories list them */
};

#define RETRODISK_MAX_DEFECTS	512
#define RETRODISK_MAX_SPARES	640

/* No spares and no table: the layout of the format's own controller. */
#define RETRODISK_FORMAT_PLAIN		0x0001
/* Try worst-case patterns on every track, and not only on suspect ones. */
#define RETRODISK_FORMAT_CERTIFY	0x0002
/* Only say whether it could be done. */
#define RETRODISK_FORMAT_DRY_RUN	0x0004

/**
 * struct retrodisk_format - argument of RETRODISK_FORMAT_BEGIN
 * @format: its name
 * @flags: RETRODISK_FORMAT_*
 * @interleave: from 1
 * @spares: sectors; 0 to suit the defects
 * @defect_count: at most RETRODISK_MAX_DEFECTS
 * @defects: address of an array of struct retrodisk_defect
 */
struct retrodisk_format {
	char format[RETRODISK_NAME_BYTES];
	__u32 flags;
	__u32 interleave;
	__u32 spares;
	__u32 defect_count;
	__aligned_u64 defects;
};

/* From RETRODISK_FORMAT_NEXT, which is called until the first two are equal. */
struct retrodisk_progress {
	__u32 cylinders_done;
	__u32 cylinders;
	__u32 bad_sectors;	/* that failed to read back, so far */
	__u32 reserved;
};

/* Argument of RETRODISK_TIME_SEEK. */
struct retrodisk_seek {
	__u32 cylinder;
	__u32 took_us;		/* out */
};

#define RETRODISK_LAYOUT_SECTORS	64

/**
 * struct retrodisk_layout - argument of RETRODISK_GET_LAYOUT, for floppies
 * @cylinder: the track
 * @head: the track
 * @offset: out, like the rest: its first byte on the block device
 * @count: its sectors there
 * @sectors: those, in order
 * @format: one whose encoding and rate it has
 */
struct retrodisk_layout {
	__u32 cylinder;
	__u32 head;
	__u32 offset;
	__u32 count;
	struct retrodisk_slot {
		__u16 number;
		__u16 size;
	} sectors[RETRODISK_LAYOUT_SECTORS];
	char format[RETRODISK_NAME_BYTES];
};

enum retrodisk_signal {
	RETRODISK_SIGNAL_FLUX = 0,	/* a byte of ticks an interval; 255 is 254 with no end */
	RETRODISK_SIGNAL_NRZ = 2,	/* data bits, most significant first */
};

/* The drive's own track, whatever the disk's format, with READ GATE for the one offered. */
#define RETRODISK_CAPTURE_RAW	0x0001

#define RETRODISK_CAPTURE_BYTES	(384 * 1024)
#define RETRODISK_CAPTURE_MARKS	256
/* In a mark, beside its position. The others are sector marks. */
#define RETRODISK_MARK_INDEX	0x80000000

/**
 * struct retrodisk_capture - argument of RETRODISK_CAPTURE
 * @cylinder: the track to read
 * @head: the track to read
 * @flags: RETRODISK_CAPTURE_RAW, or 0
 * @data_bytes: the room at @data; RETRODISK_CAPTURE_BYTES is always enough
 * @data: address for a revolution and a sector, from wherever the disk was
 * @position: out, like the rest: the drive's cylinder that has the track
 * @id_cylinder: what its IDs are to say
 * @id_head: what its IDs are to say
 * @signal: enum retrodisk_signal
 * @clock_hz: of ticks or bits
 * @length: bytes of flux, or bits
 * @revolution_bits: of NRZ
 * @rpm: of a floppy; otherwise 0
 * @reserved: 0
 * @mark_count: of @marks
 * @marks: where index and sector pulses came, in the unit of @length
 *
 * ERANGE means that the track is out of its head's reach.
 */
struct retrodisk_capture {
	__u32 cylinder;
	__u32 head;
	__u32 flags;
	__u32 data_bytes;
	__aligned_u64 data;
	__u32 position;
	__u32 id_cylinder;
	__u32 id_head;
	__u32 signal;
	__u32 clock_hz;
	__u32 length;
	__u32 revolution_bits;
	__u32 rpm;
	__u32 reserved;
	__u32 mark_count;
	__u32 marks[RETRODISK_CAPTURE_MARKS];
};

#define RD_GATE_FIELDS	2

/*
 * READ GATE for the fields that follow one mark, in bit clocks. A field's
 * length counts from its first set bit, so the gate follows a field that was
 * written early or late. Documentation/card.md has a picture.
 */
struct rd_gate_list {
	__u16 lead;		/* the gate is low this long after the mark */
	struct rd_gate_field {
		__u16 hunt;	/* high at most this long with no set bit */
		__u16 length;	/* high from that bit on; 0 ends the list */
		__u16 pause;	/* then low, across the write splice */
	} fields[RD_GATE_FIELDS];
};

/* NRZ data is taken at the falling edge of the drive's clock, and not at the rising one. */
#define RD_SAMPLING_FALLING_EDGE	0x0001
/* NRZ data is inverted on its way, as by a swapped pair. */
#define RD_SAMPLING_INVERTED		0x0002
#define RD_SAMPLINGS			4

/* How an NRZ track is read. A drive that gives flux ignores it. */
struct rd_gate_schedule {
	struct rd_gate_list index;
	struct rd_gate_list sector;
	__u16 mark_delay;	/* bit clocks by which each sector mark is put off */
	__u16 sampling;		/* RD_SAMPLING_* */
};

/* The next call will be for the next head, and otherwise the same. Its capture may start early. */
#define RETRODISK_RAW_NEXT_HEAD		0x0001
/* The next call will be for the next cylinder. The heads may move while the data is read out. */
#define RETRODISK_RAW_NEXT_CYLINDER	0x0002

#define RETRODISK_RAW_REVOLUTIONS	3

/**
 * struct retrodisk_raw - argument of RETRODISK_READ_RAW
 * @gate: how to read a drive that gives NRZ
 * @bytes: how long to capture, in the drive's unformatted bytes; from 1 to those of
 *	RETRODISK_RAW_REVOLUTIONS tracks. The capture ends sooner if it fills the driver's buffer.
 * @flags: RETRODISK_RAW_*
 * @capture: as for RETRODISK_CAPTURE with RETRODISK_CAPTURE_RAW; its flags must be 0
 */
struct retrodisk_raw {
	struct rd_gate_schedule gate;
	__u32 bytes;
	__u32 flags;
	struct retrodisk_capture capture;
};

/* In place of a format's name, this detects nothing, and leaves the device with no blocks. */
#define RETRODISK_NO_FORMAT	"none"

/* Argument of RETRODISK_RESCAN. */
struct retrodisk_rescan {
	char format[RETRODISK_NAME_BYTES];	/* empty to detect it */
};

#define RETRODISK_IOCTL			0xb9
#define RETRODISK_READ_TRACK		_IOWR(RETRODISK_IOCTL, 0x01, struct retrodisk_track)
#define RETRODISK_FORMAT_BEGIN		_IOW(RETRODISK_IOCTL, 0x02, struct retrodisk_format)
#define RETRODISK_FORMAT_NEXT		_IOR(RETRODISK_IOCTL, 0x03, struct retrodisk_progress)
#define RETRODISK_TIME_SEEK		_IOWR(RETRODISK_IOCTL, 0x04, struct retrodisk_seek)
/* In nanoseconds. */
#define RETRODISK_TIME_REVOLUTION	_IOR(RETRODISK_IOCTL, 0x05, __u32)
#define RETRODISK_GET_LAYOUT		_IOWR(RETRODISK_IOCTL, 0x06, struct retrodisk_layout)
#define RETRODISK_CAPTURE		_IOWR(RETRODISK_IOCTL, 0x07, struct retrodisk_capture)
#define RETRODISK_GET_FORMAT		_IOR(RETRODISK_IOCTL, 0x08, struct rd_format)
/* The other calls then know it by its name, until the next is offered. */
#define RETRODISK_OFFER_FORMAT		_IOW(RETRODISK_IOCTL, 0x09, struct rd_format)
#define RETRODISK_READ_RAW		_IOWR(RETRODISK_IOCTL, 0x0a, struct retrodisk_raw)
#define RETRODISK_RESCAN		_IOW(RETRODISK_IOCTL, 0x0b, struct retrodisk_rescan)

#endif
