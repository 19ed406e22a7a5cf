// SPDX-License-Identifier: GPL-2.0
/* Reads one physical track, and keeps what the image lacks of it. */
#include <stdlib.h>

#include "rescue.h"

/* Each pass has a quarter of the guesses of the one before, so their sum stays bounded. */
#define BUDGET_SHIFT_A_PASS	2
#define MOST_BUDGET_SHIFT	12

/* A sector of the image, and where on the track its data is. */
struct wish {
	struct rd_spot spot;
	u32 number;
	u16 flag;
};

struct wishes {
	u32 count;
	struct wish list[RD_MAX_SECTORS + RETRODISK_MAX_SPARES];
};

static void add_move(struct rescue *rescue, u32 sector, u32 home, u16 flag)
{
	rescue->moves = must_have(reallocarray(rescue->moves, rescue->move_count + 1,
					       sizeof(*rescue->moves)));
	rescue->moves[rescue->move_count++] = (struct move) { sector, home, flag };
}

void moves_from_table(struct rescue *rescue)
{
	const struct rd_table *table = rescue->source.table;
	u32 i;

	for (i = 0; table && i < table->remap_count; i++)
		if (table->remaps[i].sector < entry_count(rescue))
			add_move(rescue, table->remaps[i].sector,
				 rd_table_locate(table,
						 table->remaps[i].sector), SECTOR_REASSIGNED);
}

static void wish_for(const struct rescue *rescue, struct wishes *wishes, struct wish wish)
{
	if (entry_at(rescue, &wish.spot)->status != RETRODISK_OK &&
	    wishes->count < ARRAY_SIZE(wishes->list))
		wishes->list[wishes->count++] = wish;
}

/* Only hard disks have moves, and their tracks are all alike. */
static void gather(const struct rescue *rescue, u32 track, struct wishes *wishes)
{
	const struct rd_geometry *geometry = rescue->geometry;
	u32 i, sectors = geometry->sectors;
	bool away[RD_MAX_SECTORS] = {};

	wishes->count = 0;
	for (i = 0; i < rescue->move_count; i++) {
		const struct move *move = &rescue->moves[i];

		if (move->sector / sectors == track)
			away[move->sector % sectors] = true;
		if (move->home / sectors == track)
			wish_for(rescue, wishes, (struct wish) {
				rd_geometry_spot(geometry, move->sector / sectors,
						 move->sector % sectors),
				geometry->first_sector + move->home % sectors, move->flag
			});
	}
	for (i = 0; track < rescue->tracks && i < rd_geometry_sectors(geometry, track); i++) {
		const struct rd_spot spot = rd_geometry_spot(geometry, track, i);

		if (!away[i])
			wish_for(rescue, wishes, (struct wish) { spot, spot.number });
	}
}

/* A corrected sector, or one that its controller gave up on, is taken only if it comes anyway. */
static bool is_worth_a_read(const struct entry *entry)
{
	return !entry_is_settled(entry) && !(le16toh(entry->flags) & RETRODISK_SECTOR_BAD_FLAG);
}

enum need track_need(const struct rescue *rescue, u32 track, u32 pass)
{
	enum need need = NEED_NONE;
	struct wishes wishes;
	u32 i;

	gather(rescue, track, &wishes);
	for (i = 0; i < wishes.count; i++) {
		const struct entry *entry = entry_at(rescue, &wishes.list[i].spot);

		if (entry->pass >= pass || !is_worth_a_read(entry))
			continue;
		if (!entry->pass || entry->status != RETRODISK_MISSING)
			return NEED_DATA;
		need = NEED_IDS;
	}
	return need;
}

static bool is_ready(const struct device *device)
{
	char status[ATTRIBUTE_BYTES];

	return !read_attribute(device->folder, "status", status) && strstr(status, "ready") &&
	       !strstr(status, "busy");
}

static enum outcome capture_track(struct rescue *rescue)
{
	struct decoder *decoder = rescue->decoder;
	struct rd_track *track = &decoder->track;
	u32 heads = rescue->geometry->heads;
	u32 index = rd_track_index(track, rescue->geometry) + track->detour;
	struct retrodisk_capture request = { index / heads, index % heads };
	int err = source_capture(&rescue->source, &request, &decoder->capture);

	if (err == -ERANGE)
		return OUTCOME_BLANK;
	if ((err == -EIO || err == -ETIMEDOUT) && is_ready(&rescue->source.device))
		return OUTCOME_UNREACHED;
	if (err)
		return OUTCOME_STOP;
	rescue->captures++;
	if (!track->detour) {
		track->id_cylinder = request.id_cylinder;
		track->id_head = request.id_head;
	}
	/* What has been read is kept even if its capture cannot be. */
	if (rescue->log.target.fd >= 0 &&
	    capture_log_add(&rescue->log, request.position, request.head, &decoder->capture))
		rescue->log.failed = true;
	decoder_merge(decoder, false);
	return track->count ? OUTCOME_READ : OUTCOME_BLANK;
}

/* Adds one more capture to the decoder's track, or all that a file has. */
enum outcome read_track(struct rescue *rescue)
{
	struct decoder *decoder = rescue->decoder;
	struct rd_track *track = &decoder->track;
	enum outcome outcome;
	u32 detours = 0;

	decoder->bearing = (struct rd_bearing) {};
	if (rescue->source.device_fd < 0) {
		if (decoder_read_track(decoder, track->cylinder, track->head))
			return OUTCOME_STOP;
		return track->count ? OUTCOME_READ : OUTCOME_BLANK;
	}
	do
		outcome = capture_track(rescue);
	while (outcome <= OUTCOME_BLANK && detours++ < RD_MAX_DETOURS &&
	       rd_track_steer_any(track, rescue->geometry));
	return outcome;
}

/* A track that its controller has moved holds only the way to its alternate. */
static void follow_pointer(struct rescue *rescue, u32 track)
{
	const struct rd_geometry *geometry = rescue->geometry;
	u32 i, cylinder, head, sectors = geometry->sectors;

	if (track >= rescue->tracks ||
	    !rd_track_alternate(&rescue->decoder->track, geometry, &cylinder, &head))
		return;
	for (i = 0; i < rescue->move_count; i++)
		if (rescue->moves[i].sector / sectors == track)
			return;
	for (i = 0; i < sectors; i++)
		add_move(rescue, track * sectors + i,
			 (cylinder * geometry->heads + head) * sectors + i,
			 RETRODISK_SECTOR_REDIRECTED);
}

/* Data that passes its check in the wrong company is still the better guess. */
static int keep_guess(struct rescue *rescue, const struct wish *wish,
		      const struct retrodisk_sector *sector)
{
	struct entry *entry = entry_at(rescue, &wish->spot);
	const u8 *bytes = NULL;

	if (rescue->guesses.fd < 0 || entry_is_good(entry) || entry->guess == GUESS_BY_POSITION)
		return 0;
	if (!sector && !wish->flag)
		bytes = data_by_position(rescue, &wish->spot);
	else if (sector && !(sector->flags & RETRODISK_SECTOR_NO_DATA))
		bytes = rescue->decoder->track.data + sector->offset;
	if (!bytes)
		return 0;
	entry->guess = sector ? GUESS_FAILED_CHECK : GUESS_BY_POSITION;
	return target_write(&rescue->guesses, bytes, wish->spot.size, wish->spot.start);
}

static int grant(struct rescue *rescue, const struct wish *wish, u32 pass)
{
	const struct rd_track *track = &rescue->decoder->track;
	const struct retrodisk_sector *sector = rd_track_find(track, wish->number, wish->spot.size);
	struct entry *entry = entry_at(rescue, &wish->spot);
	const u8 *bytes;

	if (entry_is_settled(entry) && !(sector && sector->status == RETRODISK_OK))
		return 0;
	rescue->unreadable += !entry->pass;
	entry->pass = min(pass, 255U);
	entry->reads += entry->reads < 255;
	entry->flags |= htole16(wish->flag);
	if (sector && (sector->flags & RETRODISK_SECTOR_REDIRECTED))
		return 0;
	if (!sector || (entry_is_good(entry) && !rd_sector_is_settled(sector)))
		return keep_guess(rescue, wish, sector);

	if (!entry_is_good(entry) && sector->status >= RETRODISK_CORRECTED) {
		rescue->unreadable--;
		rescue->bytes_gained += sector->size;
	}
	entry->status = sector->status;
	entry->flags = htole16(sector->flags | wish->flag);
	if (wish->flag)
		entry->flags &= ~htole16(RETRODISK_SECTOR_ALTERNATE);
	if (!entry_is_good(entry))
		return keep_guess(rescue, wish, sector);
	bytes = track->data + sector->offset;
	entry->guess = GUESS_NONE;
	entry->crc = htole32(sector_crc(bytes, sector->size));
	return target_write(&rescue->image, bytes, sector->size, wish->spot.start);
}

static int keep(struct rescue *rescue, u32 track, u32 pass)
{
	const u32 *firsts = rescue->firsts;
	struct wishes wishes;
	u32 i;

	follow_pointer(rescue, track);
	if (track < rescue->tracks)
		place_sectors(rescue, track);
	gather(rescue, track, &wishes);
	for (i = 0; i < wishes.count; i++) {
		const struct wish *wish = &wishes.list[i];

		if (grant(rescue, wish, pass) ||
		    (wish->flag &&
		     state_save(rescue, firsts[wish->spot.track] + wish->spot.index, 1)))
			return -1;
	}
	if (track >= rescue->tracks)
		return 0;
	return state_save(rescue, firsts[track], firsts[track + 1] - firsts[track]);
}

void begin_track(struct rescue *rescue, u32 track)
{
	rd_track_init(&rescue->decoder->track, track / rescue->geometry->heads,
		      track % rescue->geometry->heads);
	rd_geometry_aim(rescue->geometry, &rescue->decoder->track);
}

/* Up to @reads times, while it lacks sectors and shows any. */
enum outcome visit_track(struct rescue *rescue, u32 track, u32 pass, u32 reads)
{
	enum outcome outcome;

	begin_track(rescue, track);
	rescue->decoder->recovery->budget_shift = min_t(u32, (pass - 1) * BUDGET_SHIFT_A_PASS,
							MOST_BUDGET_SHIFT);
	do {
		outcome = read_track(rescue);
		if (outcome == OUTCOME_STOP || compare_track(rescue) < 0)
			return OUTCOME_STOP;
		rescue->cannot_write = keep(rescue, track, pass);
		if (rescue->cannot_write || rescue->log.failed)
			return OUTCOME_STOP;
	} while (outcome == OUTCOME_READ && track_need(rescue, track, pass + 1) && --reads);
	if (pass == 1 && track < rescue->tracks)
		rescue->left_out += count_left_out(rescue->geometry, &rescue->decoder->track);
	return outcome;
}
