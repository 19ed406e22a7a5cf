/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* The ioctls of retrodisk's block devices. */
#ifndef UAPI_RETRODISK_H
#define UAPI_RETRODISK_H

#include <linux/ioctl.h>
#include <linux/types.h>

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

/**
 * struct retrodisk_track - argument of RETRODISK_READ_TRACK
 * @cylinder: the track to read
 * @head: the track to read
 * @flags: must be 0
 * @reserved: must be 0
 * @sector_count: in, the room at @sectors; out, the sectors found
 * @data_bytes: in, the room at @data; out, the bytes used
 * @sectors: address of an array of struct retrodisk_sector
 * @data: address for the sectors' bytes; trust them by their status only
 * @skip_record: out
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
};

#define RETRODISK_IOCTL		0xb9
#define RETRODISK_READ_TRACK	_IOWR(RETRODISK_IOCTL, 0x01, struct retrodisk_track)

#endif
