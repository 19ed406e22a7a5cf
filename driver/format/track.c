// SPDX-License-Identifier: GPL-2.0
/* Collects the best copy of each sector of a track, over any number of reads. */
#include <retrodisk/format.h>

void rd_track_init(struct rd_track *track, u32 cylinder, u32 head)
{
	track->cylinder = cylinder;
	track->head = head;
	track->reads = 0;
	track->count = 0;
	track->data_bytes = 0;
	memset(&track->skip_record, 0, sizeof(track->skip_record));
}

static u32 index_of(const struct rd_track *track, u32 number, u32 size)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (track->sectors[i].number == number && track->sectors[i].size == size)
			break;
	return i;
}

const struct retrodisk_sector *rd_track_find(const struct rd_track *track,
					     u32 number, u32 size)
{
	u32 i = index_of(track, number, size);

	return i < track->count ? &track->sectors[i] : NULL;
}

/* Finds or adds a sector. NULL if there are more than any real track holds. */
struct retrodisk_sector *rd_track_place(struct rd_track *track, u32 number, u32 size)
{
	u32 i = index_of(track, number, size);

	if (i < track->count)
		return &track->sectors[i];
	if (i == RD_MAX_SECTORS || track->data_bytes + size > RD_MAX_TRACK_BYTES)
		return NULL;

	track->sectors[i] = (struct retrodisk_sector) {
		.number = number,
		.size = size,
		.status = RETRODISK_BAD,
		.flags = RETRODISK_SECTOR_NO_DATA,
		.offset = track->data_bytes,
	};
	memset(track->data + track->data_bytes, 0, size);
	track->data_bytes += size;
	track->count++;
	return &track->sectors[i];
}

static void keep_best(struct rd_track *track, const struct rd_sighting *sighting)
{
	struct retrodisk_sector *sector;

	sector = rd_track_place(track, sighting->id.items[RD_ID_SECTOR], sighting->size);
	if (!sector)
		return;
	if (sighting->id.items[RD_ID_BAD])
		sector->flags |= RETRODISK_SECTOR_BAD_FLAG;
	if (sector->status == RETRODISK_OK || !sighting->data)
		return;

	memcpy(track->data + sector->offset, sighting->data, sector->size);
	sector->flags &= ~RETRODISK_SECTOR_NO_DATA;
	sector->status = sighting->data_good ? RETRODISK_OK : RETRODISK_BAD;
}

/* Decodes @capture into @cells, and takes the sectors whose IDs name @track. */
struct rd_bearing rd_track_merge(struct rd_track *track, struct rd_reader *reader,
				 const struct rd_capture *capture,
				 struct rd_cells *cells)
{
	const struct rd_format *format = reader->format;
	struct rd_bearing bearing = {};
	struct rd_sighting sighting;
	u32 i;

	track->reads++;
	rd_cells_recover(cells, capture, format->encoding, format->bit_rate);
	rd_reader_start(reader, cells);
	while (rd_reader_next(reader, &sighting))
		if (rd_bearing_add(&bearing, format, &sighting.id, track->cylinder, track->head))
			keep_best(track, &sighting);

	if (format->skip_record && !rd_bearing_astray(&bearing))
		for (i = 0; i < capture->mark_count; i++)
			if (capture->marks[i].index)
				rd_skip_record_read(&track->skip_record, cells,
						    capture->marks[i].position);
	return bearing;
}
