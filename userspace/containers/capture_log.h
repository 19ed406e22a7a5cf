/* SPDX-License-Identifier: GPL-2.0 */
/* Our own capture file: a drive's tracks as they came. Documentation/stored.md has the layout. */
#ifndef RETRODISK_CAPTURE_LOG_H
#define RETRODISK_CAPTURE_LOG_H

#include "media.h"

#define CAPTURE_LOG_SIGNATURE	"RDCAPLOG"
/* A rescue writes version 1, which earlier releases can continue. */
#define CAPTURE_LOG_OF_RESCUE	1
#define CAPTURE_LOG_OF_SURFACE	2

#define CAPTURE_RECORD_TAG	"TRAK"

/* The record is the last of a visit to its track. */
#define CAPTURE_ENDS_VISIT	0x0001
/* Some of the track did not read the same twice in that visit. */
#define CAPTURE_UNSETTLED	0x0002

struct capture_header {
	char signature[8];
	__le32 version;
	__le32 signal;
	__le32 clock_hz;
	__le32 cylinders;
	__le32 heads;
	__le32 rpm;
	__le32 revolution_bits;
	__le32 sector_pitch;
	__le32 floppy;
	__le32 drive_id;	/* from version 2 on */
	u8 reserved[8];
	__le64 id;
	/* From version 2 on: */
	char model[32];
};

/* Its marks and then its data follow. */
struct capture_record {
	char tag[4];
	__le16 cylinder;
	__le16 head;
	__le32 length;
	__le16 rpm;
	__le16 mark_count;
	/* From version 2 on: */
	__le16 gate[sizeof(struct rd_gate_schedule) / sizeof(u16)];
	__le16 flags;
	__le16 repeats;
	__le32 check;		/* of all that the record has before and behind it */
};

/* What version 2 says of a capture. A record of version 1 gives zeros. */
struct capture_notes {
	struct rd_gate_schedule gate;
	u16 flags;		/* CAPTURE_* */
	u16 repeats;		/* NRZ: its fields that an earlier capture has too */
};

static inline u32 capture_header_bytes(u32 version)
{
	return version == CAPTURE_LOG_OF_RESCUE ? offsetof(struct capture_header, model) :
						  sizeof(struct capture_header);
}

static inline u32 capture_record_bytes(u32 version)
{
	return version == CAPTURE_LOG_OF_RESCUE ? offsetof(struct capture_record, gate) :
						  sizeof(struct capture_record);
}

/* capture_log.c reads it. */
u64 capture_record_extent(const struct capture_record *record, u32 version, enum rd_signal signal);
u32 capture_record_check(const struct capture_record *record, const __le32 *marks, const u8 *data,
			 u32 data_bytes);
struct capture_notes capture_log_notes(const struct media *media,
				       const struct media_record *record);
bool capture_log_is_whole(const struct media *media, const struct media_record *record,
			  struct rd_capture *capture);

/* capture_writer.c writes it. */
struct capture_log {
	struct target target;
	struct capture_shape {
		u64 id;			/* of a rescue */
		u32 cylinders;
		u32 heads;
		u32 sector_pitch;
		u32 rpm;
		u32 drive_id;
		const char *model;	/* NULL for a rescue's log */
	} shape;
	u64 end;
	bool failed;
};

int capture_log_resume(struct capture_log *log);
int capture_log_add(struct capture_log *log, u32 cylinder, u32 head,
		    const struct rd_capture *capture, const struct capture_notes *notes);

#endif
