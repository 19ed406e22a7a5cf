// SPDX-License-Identifier: GPL-2.0
/* Writes .imd: the best copy of each sector, in the order that they pass the head. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "../containers/floppy_file.h"
#include "../containers/imd.h"
#include "convert.h"

enum loss {
	LOSS_DUPLICATES,
	LOSS_MARKS,
	LOSS_SIZES,
	LOSS_ENCODINGS,
	LOSSES
};

static const char *const loss_texts[LOSSES] = {
	[LOSS_DUPLICATES] = "have a sector twice, and only its best copy is kept",
	[LOSS_MARKS] = "have the data marks F9 or FA, which become F8 and FB",
	[LOSS_SIZES] = "have sectors of several sizes, which not every program reads from an .imd",
	[LOSS_ENCODINGS] = "are listed once for each encoding, which not every program reads",
};

/* Those of a track's sectors that are recorded alike. */
struct group {
	const struct rd_track *track;
	const struct rd_format *format;
	u32 count;
	u8 order[RD_MAX_SECTORS];
};

static int compare_angles(const void *first, const void *second, void *context)
{
	const struct rd_track *track = context;

	return track->notes[*(const u8 *)first].angle - track->notes[*(const u8 *)second].angle;
}

/* Those like sector @first. False if an earlier one is among them. */
static bool gather(struct group *group, const struct rd_track *track, u32 first)
{
	u32 i;

	*group = (struct group) { track, rd_track_recording(track, first) };
	for (i = 0; i < track->count; i++)
		if (rd_format_records_like(rd_track_recording(track, i), group->format))
			group->order[group->count++] = i;
	if (group->order[0] != first)
		return false;
	qsort_r(group->order, group->count, 1, compare_angles, (void *)track);
	return true;
}

static const struct retrodisk_sector *member(const struct group *group, u32 i)
{
	return &group->track->sectors[group->order[i]];
}

static u8 size_code_for(const struct group *group)
{
	u32 i;

	for (i = 1; i < group->count; i++)
		if (member(group, i)->size != member(group, 0)->size)
			return IMD_SIZE_MAP;
	return fls(member(group, 0)->size / 128) - 1;
}

static void put_sector(FILE *file, const struct rd_track *track,
		       const struct retrodisk_sector *sector)
{
	const u8 *data = track->data + sector->offset;
	bool uniform = !memcmp(data, data + 1, sector->size - 1);

	if (sector->flags & RETRODISK_SECTOR_NO_DATA) {
		fputc(IMD_UNAVAILABLE, file);
		return;
	}
	fputc(IMD_DATA + (uniform ? IMD_COMPRESSED : 0) +
	      (sector->flags & RETRODISK_SECTOR_DELETED ? IMD_DELETED : 0) +
	      (sector->status < RETRODISK_CORRECTED ? IMD_ERROR : 0), file);
	fwrite(data, uniform ? 1 : sector->size, 1, file);
}

static void put_group(FILE *file, const struct group *group)
{
	const struct rd_track *track = group->track;
	const struct imd_track header = {
		.mode = (rd_format_density(group->format) <= DENSITY_DOUBLE ? IMD_250_KBIT :
									      IMD_500_KBIT) +
			(rd_format_is_fm(group->format) ? 0 : IMD_MFM),
		.cylinder = track->cylinder,
		.head = track->head |
			(track->id_cylinder != track->cylinder ? IMD_CYLINDER_MAP : 0) |
			(track->id_head != track->head ? IMD_HEAD_MAP : 0),
		.sectors = group->count,
		.size_code = size_code_for(group),
	};
	u32 i;

	fwrite(&header, sizeof(header), 1, file);
	for (i = 0; i < group->count; i++)
		fputc(member(group, i)->number, file);
	for (i = 0; i < group->count && (header.head & IMD_CYLINDER_MAP); i++)
		fputc(track->id_cylinder, file);
	for (i = 0; i < group->count && (header.head & IMD_HEAD_MAP); i++)
		fputc(track->id_head, file);
	for (i = 0; i < group->count && header.size_code == IMD_SIZE_MAP; i++) {
		__le16 size = htole16(member(group, i)->size);

		fwrite(&size, sizeof(size), 1, file);
	}
	for (i = 0; i < group->count; i++)
		put_sector(file, track, member(group, i));
}

static void count_losses(u32 *losses, const struct rd_track *track)
{
	bool twice = false, marks = false, sizes = false, mixed = rd_track_is_mixed(track);
	u32 i;

	for (i = 0; i < track->count; i++) {
		u8 mark = track->notes[i].data_mark;

		twice |= !!(track->sectors[i].flags &
			    (RETRODISK_SECTOR_DUPLICATE | RETRODISK_SECTOR_CONFLICT));
		marks |= mark && mark != FLOPPY_DATA_MARK && mark != FLOPPY_DELETED_MARK;
		sizes |= track->sectors[i].size != track->sectors[0].size;
	}
	losses[LOSS_DUPLICATES] += twice;
	losses[LOSS_MARKS] += marks;
	losses[LOSS_SIZES] += sizes && !mixed;
	losses[LOSS_ENCODINGS] += mixed;
}

static int put_track(FILE *file, const struct decoder *decoder)
{
	const struct rd_track *track = &decoder->track;
	struct group group;
	u32 i;

	for (i = 0; i < track->count; i++) {
		enum rd_encoding encoding;

		if (!gather(&group, track, i))
			continue;
		encoding = group.format->encoding;
		if (encoding != RD_ENCODING_FM && encoding != RD_ENCODING_MFM)
			return fail_on(decoder->media->path,
				       "cylinder %u head %u is in %s, and an .imd holds only FM and MFM; write an .scp",
				       track->cylinder, track->head,
				       encoding == RD_ENCODING_RX02 ? "RX02" : "M2FM");
		put_group(file, &group);
	}
	return 0;
}

/* Recovery needs a track's layout, so it is read again as the disk's track that lies there. */
static int take_recovered(struct rd_track *track, struct decoder *helper, u32 position)
{
	const struct rd_geometry *geometry = &helper->detected->geometry;
	const struct rd_track *other = &helper->track;
	const struct rd_layout *layout;
	u32 i, cylinder = 0;

	while ((layout = rd_layout_of(geometry, cylinder, track->head)) &&
	       (layout->position != position || layout->id_cylinder != track->id_cylinder))
		cylinder++;
	if (!layout || rd_layout_is_read(layout, track))
		return 0;
	if (decoder_read_track(helper, cylinder, track->head))
		return -1;
	for (i = 0; i < other->count && other->id_head == track->id_head; i++) {
		const struct retrodisk_sector *from = &other->sectors[i];
		struct retrodisk_sector *to;

		if (from->status < RETRODISK_CORRECTED)
			continue;
		to = rd_track_place(track, from->number, from->size);
		if (!to || to->status >= RETRODISK_CORRECTED)
			continue;
		if (to->flags & RETRODISK_SECTOR_NO_DATA)
			track->notes[to - track->sectors].angle = other->notes[i].angle;
		to->status = from->status;
		to->flags = from->flags;
		memcpy(track->data + to->offset, other->data + from->offset, from->size);
	}
	return 0;
}

/* The tracks between those of a disk that was captured with double steps are left out. */
static int put_tracks(FILE *file, struct decoder *decoder, struct decoder *helper)
{
	const struct media *media = decoder->media;
	u32 i, step = decoder->detected->map.step, losses[LOSSES] = {};

	for (i = 0; i < DIV_ROUND_UP(media->cylinders, step) * media->heads; i++) {
		u32 cylinder = i / media->heads, head = i % media->heads;

		decoder_begin_any(decoder, cylinder, head);
		if (decoder_take_all(decoder, cylinder * step, head) ||
		    take_recovered(&decoder->track, helper, cylinder * step) ||
		    put_track(file, decoder))
			return -1;
		count_losses(losses, &decoder->track);
	}
	for (i = 0; i < LOSSES; i++)
		if (losses[i])
			remark_on(media->path, "%u tracks %s; an .scp has them as they are",
				  losses[i], loss_texts[i]);
	return 0;
}

static void put_comment(FILE *file, const char *text)
{
	for (; *text; text++) {
		if (*text == '\n')
			fputc('\r', file);
		fputc(*text, file);
	}
	fprintf(file, "\r\n%c", IMD_END_OF_TEXT);
}

int media_to_imd(const struct target *target, const struct media *media,
		 const struct detection *detected)
{
	struct decoder *decoder = decoder_new(media, detected);
	struct decoder *helper = decoder_new(media, detected);
	char *bytes = NULL, date[32];
	time_t now = time(NULL);
	size_t count = 0;
	FILE *file = must_have(open_memstream(&bytes, &count));
	struct tm local;
	int result;

	strftime(date, sizeof(date), "%d/%m/%Y %H:%M:%S", localtime_r(&now, &local));
	fprintf(file, IMD_SIGNATURE "1.18: %s\r\n", date);
	put_comment(file, media->note && *media->note ? media->note : LISTING_OWN_COMMENT);
	result = put_tracks(file, decoder, helper);
	if (ferror(file) | fclose(file))
		result = fail("out of memory");
	result = result ?: target_write(target, bytes, count, 0);
	free(bytes);
	decoder_free(helper);
	decoder_free(decoder);
	return result;
}
