// SPDX-License-Identifier: GPL-2.0
/* Collects the best copy of each sector of a track, over any number of reads. */
#include <retrodisk/format.h>

void rd_track_init(struct rd_track *track, u32 cylinder, u32 head)
{
	track->cylinder = cylinder;
	track->head = head;
	track->id_cylinder = cylinder;
	track->id_head = head;
	track->first_block = 0;
	track->blocks = 0;
	track->detour = 0;
	rd_track_forget_way(track);
	track->foreign = NULL;
	track->searches = 0;
	memset(track->recordings, 0, sizeof(track->recordings));
	track->reads = 0;
	track->has_strangers = false;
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

/* NULL if there are more than any real track holds. */
struct retrodisk_sector *rd_track_add(struct rd_track *track, u32 number, u32 size)
{
	u32 i = track->count;

	if (i == RD_MAX_SECTORS || track->data_bytes + size > RD_MAX_TRACK_BYTES)
		return NULL;

	track->sectors[i] = (struct retrodisk_sector) {
		.number = number,
		.size = size,
		.status = RETRODISK_BAD,
		.flags = RETRODISK_SECTOR_NO_DATA,
		.offset = track->data_bytes,
	};
	memset(&track->notes[i], 0, sizeof(track->notes[i]));
	memset(track->data + track->data_bytes, 0, size);
	track->data_bytes += size;
	track->count++;
	return &track->sectors[i];
}

/* Finds a sector, or else adds it. */
struct retrodisk_sector *rd_track_place(struct rd_track *track, u32 number, u32 size)
{
	u32 i = index_of(track, number, size);

	return i < track->count ? &track->sectors[i] : rd_track_add(track, number, size);
}

u32 rd_track_good_sectors(const struct rd_track *track)
{
	u32 i, good = 0;

	for (i = 0; i < track->count; i++)
		good += track->sectors[i].status >= RETRODISK_CORRECTED;
	return good;
}

/* Whether all that it has passed its check as it came. */
bool rd_track_is_clean(const struct rd_track *track)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		if (track->sectors[i].status != RETRODISK_OK)
			return false;
	return true;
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
		    !rd_sector_is_settled(sector))
			continue;
		*cylinder = get_unaligned_be16(track->data + sector->offset);
		*head = track->data[sector->offset + 2];
		return *cylinder < geometry->cylinders && *head < geometry->heads &&
		       (*cylinder != track->cylinder || *head != track->head);
	}
	return false;
}

static u8 recording_of(struct rd_track *track, const struct rd_format *format)
{
	u8 i = 0;

	while (i + 1 < RD_MAX_RECORDINGS && track->recordings[i] &&
	       !rd_format_records_like(track->recordings[i], format))
		i++;
	track->recordings[i] = format;
	return i;
}

static void keep_best(struct rd_track *track, struct retrodisk_sector *sector,
		      const struct rd_format *format, const struct rd_sighting *sighting)
{
	const u8 usual_mark = format->data.header[format->data.header_bytes - 1];
	struct rd_sector_note *note = &track->notes[sector - track->sectors];
	u8 *data = track->data + sector->offset;

	if (sector->status == RETRODISK_OK) {
		if (sighting->data_good && memcmp(data, sighting->data, sighting->data_bytes))
			sector->flags |= RETRODISK_SECTOR_CONFLICT;
		return;
	}
	/* A clean read goes before any correction. */
	if (sector->status == RETRODISK_CORRECTED && !sighting->data_good)
		return;
	note->recording = recording_of(track, format);
	if (!sighting->data)
		return;
	memcpy(data, sighting->data, sighting->data_bytes);
	sector->status = !sighting->data_good ? RETRODISK_BAD :
			 sighting->mended ? RETRODISK_CORRECTED : RETRODISK_OK;
	sector->flags &= ~(RETRODISK_SECTOR_NO_DATA | RETRODISK_SECTOR_DELETED |
			   RETRODISK_SECTOR_BURST);
	sector->flags |= sighting->flags;
	if (format == track->foreign)
		sector->flags |= RETRODISK_SECTOR_FOREIGN;
	if (!format->deleted_bit)
		return;
	note->data_mark = sighting->data_mark;
	if ((sighting->data_mark ^ usual_mark) & format->deleted_bit)
		sector->flags |= RETRODISK_SECTOR_DELETED;
}

static u16 id_flags(const struct rd_id *id)
{
	return (id->items[RD_ID_BAD] ? RETRODISK_SECTOR_BAD_FLAG : 0) |
	       (id->items[RD_ID_REDIRECTED] ? RETRODISK_SECTOR_REDIRECTED : 0) |
	       (id->items[RD_ID_ALTERNATE] ? RETRODISK_SECTOR_ALTERNATE : 0);
}

/* Returns RETRODISK_SECTOR_DUPLICATE if the ID came before, less than a revolution ago. */
static u16 note_angle(struct rd_sector_note *note, const struct rd_cells *cells, u32 id_at)
{
	const u32 revolution = cells->revolution;

	if (!note->turn)
		note->angle = rd_cells_angle(cells, id_at);
	return note->turn && id_at - note->id_at < revolution - revolution / 16 ?
	       RETRODISK_SECTOR_DUPLICATE : 0;
}

/* By angle, since a track may have been recorded more densely than we would write it. */
static void note_room(struct rd_sector_note *note, const struct rd_format *format,
		      const struct rd_cells *cells, u32 next_id_at)
{
	u16 room = div_u64((u64)(next_id_at - note->id_at) * rd_format_track_bytes(format),
			   cells->revolution);

	note->room = min_t(u16, note->room ?: room, room);
}

/* @sector is about to be written, so nothing that was read of it holds any more. */
void rd_track_forget(struct rd_track *track, const struct retrodisk_sector *sector)
{
	u32 i = sector - track->sectors;

	track->sectors[i].status = RETRODISK_BAD;
	track->sectors[i].flags &= ~(RETRODISK_SECTOR_CONFLICT | RETRODISK_SECTOR_BURST);
	track->notes[i].guesses = 0;
	track->notes[i].summed = 0;
}

/* For each pass over a capture. */
void rd_track_begin_pass(struct rd_track *track)
{
	u32 i;

	for (i = 0; i < track->count; i++)
		track->notes[i].turn = 0;
}

/* Takes the sectors of @cells whose IDs name @track. */
void rd_track_take(struct rd_track *track, struct rd_reader *reader, const struct rd_cells *cells,
		   struct rd_bearing *bearing)
{
	const struct rd_format *format = reader->format;
	struct rd_sector_note *note = NULL;
	struct rd_sighting sighting;

	rd_reader_start(reader, cells);
	while (rd_reader_next(reader, &sighting)) {
		struct retrodisk_sector *sector = NULL;

		if (note && format->rpm && cells->revolution)
			note_room(note, format, cells, sighting.id_at);
		note = NULL;
		if (rd_track_claims(track, format, &sighting.id, bearing)) {
			sector = rd_track_place(track, sighting.id.items[RD_ID_SECTOR],
						sighting.size);
			track->has_strangers |= !sector;
		}
		if (!sector)
			continue;

		note = &track->notes[sector - track->sectors];
		sector->flags |= id_flags(&sighting.id);
		if (format->rpm && cells->revolution)
			sector->flags |= note_angle(note, cells, sighting.id_at);
		memcpy(note->header, reader->header, sizeof(note->header));
		note->turn = bearing->here;
		note->id_at = sighting.id_at;
		keep_best(track, sector, format, &sighting);
	}
	track->has_strangers |= bearing->here && (bearing->other_head || bearing->other_cylinder);
}

/* Decodes @capture into @cells, in the reader's format, as one more read of @track. */
struct rd_bearing rd_track_merge(struct rd_track *track, struct rd_reader *reader,
				 const struct rd_capture *capture,
				 struct rd_cells *cells)
{
	const struct rd_format *format = reader->format;
	struct rd_bearing bearing = {};
	u32 i;

	track->reads++;
	rd_track_begin_pass(track);
	rd_cells_recover(cells, capture, format->encoding, rd_format_rate(format, capture->rpm));
	rd_track_take(track, reader, cells, &bearing);

	if (format->skip_record && !rd_bearing_astray(&bearing))
		for (i = 0; i < capture->mark_count; i++)
			if (capture->marks[i].index)
				rd_skip_record_read(&track->skip_record, cells,
						    capture->marks[i].position);
	return bearing;
}
