// SPDX-License-Identifier: GPL-2.0
/*
 * PRIAM's skip-defect record: FB, three defect addresses and a checksum.
 * The manuals give neither byte order nor kind of complement; big-endian and
 * ones' complement are assumed.
 */
#include "internal.h"

#define SYNC_BYTE	0xfb
#define FILL_BYTES	2
#define CHECKSUM_AT	(1 + 2 * RETRODISK_SKIP_DEFECTS)

static u16 checksum(const u16 *defects)
{
	return ~(defects[0] + defects[1] + defects[2]);
}

/**
 * rd_skip_record_read() - read the skip-defect record behind an index pulse
 * @record: gets the defects and a status, unless it is good already
 * @cells: NRZ bits
 * @index_at: the cell of the index pulse
 *
 * The status stays as it is if no sync is found, or if the cells end too soon.
 *
 * Context: Any context.
 */
void rd_skip_record_read(struct retrodisk_skip_record *record,
			 const struct rd_cells *cells, u32 index_at)
{
	/* If the sync came later than @limit, it would be the first sector's. */
	u32 sync, limit = index_at + RD_PRIAM_LEAD_BYTES * 8;
	u16 defects[RETRODISK_SKIP_DEFECTS];
	u8 bytes[RD_SKIP_RECORD_BYTES];
	unsigned int i;

	if (record->status == RETRODISK_OK || limit + sizeof(bytes) * 8 > cells->count)
		return;

	for (sync = rd_nrz.find_sync(cells, index_at, limit); sync < limit;
	     sync = rd_nrz.find_sync(cells, sync + 1, limit)) {
		rd_nrz.decode(cells, sync, bytes, sizeof(bytes));
		for (i = 0; i < RETRODISK_SKIP_DEFECTS; i++)
			defects[i] = get_unaligned_be16(bytes + 1 + 2 * i);
		if (bytes[0] == SYNC_BYTE &&
		    checksum(defects) == get_unaligned_be16(bytes + CHECKSUM_AT)) {
			memcpy(record->defects, defects, sizeof(defects));
			record->status = RETRODISK_OK;
			return;
		}
		record->status = RETRODISK_BAD;
	}
}

/**
 * rd_skip_record_write() - append a skip-defect record, with its preamble
 * @cells: the cells of a track, at index
 * @defects: RETRODISK_SKIP_DEFECTS addresses
 *
 * Context: Any context.
 */
void rd_skip_record_write(struct rd_cells *cells, const u16 *defects)
{
	unsigned int i;

	for (i = 0; i < RD_SKIP_PREAMBLE_BYTES; i++)
		rd_cells_append(cells, 0, 8);
	rd_cells_append(cells, SYNC_BYTE, 8);
	for (i = 0; i < RETRODISK_SKIP_DEFECTS; i++)
		rd_cells_append(cells, defects[i], 16);
	rd_cells_append(cells, checksum(defects), 16);
	rd_cells_append(cells, 0, FILL_BYTES * 8);
}
