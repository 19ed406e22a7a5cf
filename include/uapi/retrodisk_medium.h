/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* The simulator's medium file. Documentation/stored.md describes it. */
#ifndef UAPI_RETRODISK_MEDIUM_H
#define UAPI_RETRODISK_MEDIUM_H

#include <linux/types.h>

#define RETRODISK_MEDIUM_MAGIC		"RDMEDIUM"
/* A hard disk. A floppy is version 2, so that no earlier reader takes it for one. */
#define RETRODISK_MEDIUM_VERSION	1
#define RETRODISK_MEDIUM_FLOPPY		2
/* Slot n, for cylinder * heads + head, lies at this offset plus n * slot_bytes. */
#define RETRODISK_MEDIUM_FIRST_SLOT	4096

#define RETRODISK_MEDIUM_MAX_CYLINDERS	4096
#define RETRODISK_MEDIUM_MAX_HEADS	16
#define RETRODISK_MEDIUM_MAX_SLOT	(4 << 20)
#define RETRODISK_MEDIUM_MAX_TURNS	16
#define RETRODISK_MEDIUM_MAX_SPLICES	512
#define RETRODISK_MEDIUM_MAX_FLAWS	504

enum retrodisk_coding {
	RETRODISK_CODING_BLANK = 0,
	RETRODISK_CODING_FLUX = 1,	/* a byte an interval; 255 is 254 silent ticks */
	RETRODISK_CODING_CELLS = 2,	/* a bit a cell, set at a transition */
	RETRODISK_CODING_NRZ = 3,	/* data bits */
};

struct retrodisk_medium {
	char magic[8];
	__le32 version;
	__le32 cylinders;
	__le32 heads;
	__le32 slot_bytes;
	__le32 sector_pitch;	/* the drive's switches; 0 on a flux medium */
	union {
		__le32 track_bytes;	/* NRZ only */
		struct {
			__u8 holes;	/* for sectors */
			__u8 tpi;	/* 0: that of any drive */
		} floppy;
	};
	__le32 rpm;		/* NRZ and floppies only */
	__le32 flaw_count;
	char model[24];		/* that it was made for, or empty */
};

/* A spot that does not hold what is written to it. These follow the header. */
struct retrodisk_medium_flaw {
	__le16 cylinder;
	__u8 head;
	__u8 percent;		/* of reads that it spoils */
	__le16 byte;		/* from index */
	__le16 length;
};

/* Starts a slot. The splices follow, as ascending __le32 bits, then the data. */
struct retrodisk_medium_track {
	__le16 coding;
	__le16 revolutions;	/* that the data spans, from index */
	__le32 clock_hz;	/* as captured */
	__le32 length;		/* bytes of flux, otherwise bits */
	__le32 splice_count;
};

#endif
