// SPDX-License-Identifier: GPL-2.0
/* Collects the best copy of each sector of a track, over any number of reads. */
#include <retrodisk/format.h>

void rd_track_init(struct rd_track *track, u32 cylinder, u32 head)
{
	track->cylinder = cylinder;
	track->head = head;
	track->id_head = head;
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

bool rd_track_is_redirected(const struct rd_track *track)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (track->sectors[i].flags & RETRODISK_SECTOR_REDIRECTED)
			return true;
	return false;
}

/* False if no pointer could be read, or if it leads off the disk or to @track itself. */
bool rd_track_alternate(const struct rd_track *track, const struct rd_geometry *geometry,
			u32 *cylinder, u32 *head)
{
	u32 i;

	for (i = 0; i < track->count; i++) {
		const struct retrodisk_sector *sector = &track->sectors[i];

		if (!(sector->flags & RETRODISK_SECTOR_REDIRECTED) ||
		    sector->status != RETRODISK_OK)
			continue;
		*cylinder = get_unaligned_be16(track->data + sector->offset);
		*head = track->data[sector->offset + 2];
		return *cylinder < geometry->cylinders && *head < geometry->heads &&
		       (*cylinder != track->cylinder || *head != track->head);
	}
	return false;
}

static void keep_best(struct rd_track *track, const struct rd_reader *reader,
		      const struct rd_sighting *sighting, u32 turn)
{
	const u32 *items = sighting->id.items;
	struct retrodisk_sector *sector;

	sector = rd_track_place(track, items[RD_ID_SECTOR], sighting->size);
	if (!sector)
		return;
	memcpy(track->headers[sector - track->sectors], reader->header, RD_MAX_HEADER_BYTES);
	track->turns[sector - track->sectors] = turn;
	if (items[RD_ID_BAD])
		sector->flags |= RETRODISK_SECTOR_BAD_FLAG;
	if (items[RD_ID_REDIRECTED])
		sector->flags |= RETRODISK_SECTOR_REDIRECTED;
	if (items[RD_ID_ALTERNATE])
		sector->flags |= RETRODISK_SECTOR_ALTERNATE;
	if (sector->status == RETRODISK_OK || !sighting->data)
		return;

	memcpy(track->data + sector->offset, sighting->data, sighting->data_bytes);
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
	memset(track->turns, 0, sizeof(track->turns));
	rd_cells_recover(cells, capture, format->encoding, format->bit_rate);
	rd_reader_start(reader, cells);
	while (rd_reader_next(reader, &sighting))
		if (rd_bearing_add(&bearing, format, &sighting.id, track->cylinder,
				   track->id_head))
			keep_best(track, reader, &sighting, bearing.here);

	if (format->skip_record && !rd_bearing_astray(&bearing))
		for (i = 0; i < capture->mark_count; i++)
			if (capture->marks[i].index)
				rd_skip_record_read(&track->skip_record, cells,
						    capture->marks[i].position);
	return bearing;
}
