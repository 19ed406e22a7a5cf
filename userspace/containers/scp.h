/* SPDX-License-Identifier: GPL-2.0 */
/* The layout of SuperCard Pro's .scp. */
#ifndef RETRODISK_SCP_H
#define RETRODISK_SCP_H

#include <retrodisk/portable.h>

#define SCP_SIGNATURE		"SCP"
#define SCP_TRACK_SIGNATURE	"TRK"
#define SCP_CLOCK_HZ		40000000
/* A table of the tracks' offsets follows the header. A track's number is cylinder * 2 + head. */
#define SCP_TRACKS		168
#define SCP_MAX_REVOLUTIONS	255

#define SCP_INDEX_CUED		0x01
#define SCP_96_TPI		0x02
#define SCP_360_RPM		0x04
#define SCP_EXTENDED		0x40
#define SCP_OTHER_CREATOR	0x80

struct scp_header {
	char signature[3];
	u8 version;
	u8 disk_type;
	u8 revolutions;
	u8 first_track;
	u8 last_track;
	u8 flags;
	u8 cell_bits;		/* 0 for 16 */
	u8 only_side;		/* from 1; 0 for both */
	u8 resolution;		/* a cell counts in this many ticks, plus one */
	__le32 checksum;	/* the sum of all bytes behind it, or 0 */
};

/* The cells are big-endian intervals. One of 0 carries into the next. */
struct scp_track {
	char signature[3];
	u8 number;
	struct scp_revolution {
		__le32 ticks;
		__le32 cells;
		__le32 offset;	/* from the track's signature */
	} revolutions[SCP_MAX_REVOLUTIONS];
};

static inline u32 scp_track_bytes(u32 revolutions)
{
	return offsetof(struct scp_track, revolutions) +
	       revolutions * sizeof(struct scp_revolution);
}

static inline u32 scp_cell_bytes(const struct scp_header *header)
{
	return header->cell_bits == 8 ? 1 : 2;
}

/*
 * Returns how many bytes of a revolution's cells are present in a file of @size, for the track
 * at @track_at.
 */
static inline u64 scp_bytes_present(const struct scp_header *header,
				    const struct scp_revolution *turn, u64 track_at, u64 size)
{
	u64 at = min(track_at + le32toh(turn->offset), size);
	u32 width = scp_cell_bytes(header);

	return min_t(u64, le32toh(turn->cells), (size - at) / width) * width;
}

static inline u32 scp_sum(const void *bytes, size_t count)
{
	u32 sum = 0;

	while (count--)
		sum += ((const u8 *)bytes)[count];
	return sum;
}

/* Where a track is in a file that may be damaged. */
struct scp_place {
	u32 listed_at;		/* by the table, or 0 */
	u64 at;			/* 0 if it was not found */
	u64 end;
	u64 bytes;		/* of cells that can be used */
	bool whole;
};

/* scp_table.c */
struct media;
int scp_find_tracks(struct media *media, const struct scp_header *header, struct scp_place *places);

#endif
