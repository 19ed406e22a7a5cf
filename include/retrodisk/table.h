/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The defect table of a disk that we formatted. Documentation/stored.md has
 * its layout. Built into the tool as well.
 *
 * A track or a sector is counted here in the order of the block device.
 */
#ifndef RETRODISK_TABLE_H
#define RETRODISK_TABLE_H

#include <retrodisk/format.h>

/* There is one copy on each of the disk's last tracks. */
#define RD_TABLE_COPIES		4
/* A track holds at least this much in any format. */
#define RD_TABLE_BYTES		8192

/* The message for -EPROTO from rd_table_unpack(). */
#define RD_TABLE_UNKNOWN \
	"a later retrodisk wrote this disk's defect table, or it names a format file; update retrodisk, or give that file"

struct rd_remap {
	u32 sector;
	u32 spare;
};

struct rd_table {
	u32 generation;
	bool complete;		/* false until formatting has ended */
	const struct rd_format *format;
	struct rd_geometry geometry;
	u32 user_cylinders;	/* the spares follow them */
	u32 spares;
	u32 spares_used;	/* bad ones included */
	u32 defect_count;
	u32 remap_count;
	struct retrodisk_defect defects[RETRODISK_MAX_DEFECTS];
	struct rd_remap remaps[RETRODISK_MAX_SPARES];
};

/* Room for packing and unpacking, which is too much for a kernel stack. */
struct rd_table_image {
	struct rd_crc check;
	u8 bytes[RD_TABLE_BYTES];
};

/**
 * rd_table_track() - find a copy of the defect table
 * @table: the defect table
 * @copy: which one, below RD_TABLE_COPIES
 *
 * Return: The track that holds it.
 */
static inline u32 rd_table_track(const struct rd_table *table, unsigned int copy)
{
	return table->geometry.cylinders * table->geometry.heads - 1 - copy;
}

/**
 * rd_table_user_sectors() - count the sectors that come before the spares
 * @table: the defect table
 *
 * Return: The sectors of the block device.
 */
static inline u32 rd_table_user_sectors(const struct rd_table *table)
{
	return table->user_cylinders * table->geometry.heads * table->geometry.sectors;
}

u32 rd_table_pack(const struct rd_table *table, struct rd_table_image *image);
int rd_table_unpack(struct rd_table *table, struct rd_table_image *image,
		    const struct rd_track *track, const struct rd_format *format);
u32 rd_table_locate(const struct rd_table *table, u32 sector);
void rd_table_remap(struct rd_table *table, u32 sector, u32 spare);
bool rd_table_lists(const struct rd_table *table, u32 sector);
void rd_table_add_grown(struct rd_table *table, u32 sector);

#endif
