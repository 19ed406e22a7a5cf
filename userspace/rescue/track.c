// SPDX-License-Identifier: GPL-2.0
/* Reads one physical track, and keeps what the image lacks of it. */
#include <stdlib.h>

#include "../cli/decode.h"
#include "rescue.h"

/* Each pass has a quarter of the guesses of the pass before, so their sum stays bounded. */
#define BUDGET_SHIFT_A_PASS	2
#define MOST_BUDGET_SHIFT	12

/* A sector of the image, and where on the track its data is. */
struct wanted_sector {
	struct rd_location loc;
	u32 number;
	u16 flag;
};

struct wanted_list {
	u32 count;
	struct wanted_sector list[RD_MAX_SECTORS + RETRODISK_MAX_SPARES];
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
				 rd_table_locate(table, table->remaps[i].sector),
				 SECTOR_REASSIGNED);
}

static void add_wanted(const struct rescue *rescue, struct wanted_list *wanted,
		       struct wanted_sector want)
{
	if (entry_at(rescue, &want.loc)->status != RETRODISK_OK &&
	    wanted->count < ARRAY_SIZE(wanted->list))
		wanted->list[wanted->count++] = want;
}

/* Only hard disks have moves, and their tracks are all alike. */
static void list_wanted(const struct rescue *rescue, u32 track, struct wanted_list *wanted)
{
	const struct rd_geometry *geometry = rescue->geometry;
	u32 i, sectors = geometry->sectors;
	bool away[RD_MAX_SECTORS] = {};

	wanted->count = 0;
	for (i = 0; i < rescue->move_count; i++) {
		const struct move *move = &rescue->moves[i];

		if (move->sector / sectors == track)
			away[move->sector % sectors] = true;
		if (move->home / sectors == track)
			add_wanted(rescue, wanted, (struct wanted_sector) {
				rd_geometry_locate(geometry, move->sector / sectors,
						   move->sector % sectors),
				geometry->first_sector + move->home % sectors, move->flag
			});
	}
	for (i = 0; track < rescue->tracks && i < rd_geometry_sectors(geometry, track); i++) {
		const struct rd_location loc = rd_geometry_locate(geometry, track, i);

		if (!away[i])
			add_wanted(rescue, wanted, (struct wanted_sector) { loc, loc.number });
	}
}

/* A corrected sector, or one that its controller gave up on, is not worth a read of its own. */
static bool is_worth_a_read(const struct entry *entry)
{
	return !entry_is_settled(entry) && !(le16toh(entry->flags) & RETRODISK_SECTOR_BAD_FLAG);
}

enum need track_need(const struct rescue *rescue, u32 track, u32 pass)
{
	enum need need = NEED_NONE;
	struct wanted_list wanted;
	u32 i;

	list_wanted(rescue, track, &wanted);
	for (i = 0; i < wanted.count; i++) {
		const struct entry *entry = entry_at(rescue, &wanted.list[i].loc);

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
	u32 index = rd_track_index(track, rescue->geometry) + track->displacement;
	struct retrodisk_capture request = { index / heads, index % heads };
	int err = source_capture(&rescue->source, &request, &decoder->capture);

	if (err == -ERANGE)
		return OUTCOME_BLANK;
	if ((err == -EIO || err == -ETIMEDOUT) && is_ready(&rescue->source.device))
		return OUTCOME_UNREACHED;
	if (err)
		return OUTCOME_STOP;
	rescue->captures++;
	if (!track->displacement) {
		track->id_cylinder = request.id_cylinder;
		track->id_head = request.id_head;
	}
	/* What has been read is kept even if its capture cannot be. */
	if (rescue->log.target.fd >= 0 &&
	    capture_log_add(&rescue->log, request.position, request.head, &decoder->capture,
			    NULL))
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
	u32 displacements = 0;

	decoder->counts = (struct rd_id_counts) {};
	if (rescue->source.device_fd < 0) {
		if (decoder_read_track(decoder, track->cylinder, track->head))
			return OUTCOME_STOP;
		return track->count ? OUTCOME_READ : OUTCOME_BLANK;
	}
	do
		outcome = capture_track(rescue);
	while (outcome <= OUTCOME_BLANK && displacements++ < RD_MAX_DISPLACEMENTS &&
	       rd_track_redirect_any(track, rescue->geometry));
	return outcome;
}

/* A track that its controller has moved holds only a pointer to its alternate. */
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

/* Data that passes its check, though no ID confirms it, is the better guess and is not replaced. */
static int keep_guess(struct rescue *rescue, const struct wanted_sector *want,
		      const struct retrodisk_sector *sector)
{
	struct entry *entry = entry_at(rescue, &want->loc);
	const u8 *bytes = NULL;

	if (rescue->guesses.fd < 0 || entry_is_good(entry) || entry->guess == GUESS_BY_POSITION)
		return 0;
	if (!sector && !want->flag)
		bytes = data_by_position(rescue, &want->loc);
	else if (sector && !(sector->flags & RETRODISK_SECTOR_NO_DATA))
		bytes = rescue->decoder->track.data + sector->offset;
	if (!bytes)
		return 0;
	entry->guess = sector ? GUESS_FAILED_CHECK : GUESS_BY_POSITION;
	return target_write(&rescue->guesses, bytes, want->loc.size, want->loc.start);
}

static int store_sector(struct rescue *rescue, const struct wanted_sector *want, u32 pass)
{
	const struct rd_track *track = &rescue->decoder->track;
	const struct retrodisk_sector *sector = rd_track_find(track, want->number, want->loc.size);
	struct entry *entry = entry_at(rescue, &want->loc);
	const u8 *bytes;

	if (entry_is_settled(entry) && !(sector && sector->status == RETRODISK_OK))
		return 0;
	rescue->unreadable += !entry->pass;
	entry->pass = min(pass, 255U);
	entry->reads += entry->reads < 255;
	entry->flags |= htole16(want->flag);
	if (sector && (sector->flags & RETRODISK_SECTOR_REDIRECTED))
		return 0;
	if (!sector || (entry_is_good(entry) && !rd_sector_is_settled(sector)))
		return keep_guess(rescue, want, sector);

	if (!entry_is_good(entry) && sector->status >= RETRODISK_CORRECTED) {
		rescue->unreadable--;
		rescue->bytes_gained += sector->size;
	}
	entry->status = sector->status;
	entry->flags = htole16(sector->flags | want->flag);
	if (want->flag)
		entry->flags &= ~htole16(RETRODISK_SECTOR_ALTERNATE);
	if (!entry_is_good(entry))
		return keep_guess(rescue, want, sector);
	bytes = track->data + sector->offset;
	entry->guess = GUESS_NONE;
	entry->crc = htole32(sector_crc(bytes, sector->size));
	return target_write(&rescue->image, bytes, sector->size, want->loc.start);
}

static int store_track(struct rescue *rescue, u32 track, u32 pass)
{
	const u32 *firsts = rescue->firsts;
	struct wanted_list wanted;
	u32 i;

	follow_pointer(rescue, track);
	if (track < rescue->tracks)
		place_sectors(rescue, track);
	list_wanted(rescue, track, &wanted);
	for (i = 0; i < wanted.count; i++) {
		const struct wanted_sector *want = &wanted.list[i];

		if (store_sector(rescue, want, pass) ||
		    (want->flag &&
		     state_save(rescue, firsts[want->loc.track] + want->loc.index, 1)))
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
	rd_geometry_map_track(rescue->geometry, &rescue->decoder->track);
}

/* Reads @track up to @reads times, as long as it lacks sectors and shows any. */
enum outcome rescue_track(struct rescue *rescue, u32 track, u32 pass, u32 reads)
{
	enum outcome outcome;

	begin_track(rescue, track);
	rescue->decoder->recovery->budget_shift = min_t(u32, (pass - 1) * BUDGET_SHIFT_A_PASS,
							MOST_BUDGET_SHIFT);
	do {
		outcome = read_track(rescue);
		if (outcome == OUTCOME_STOP || compare_track(rescue) < 0)
			return OUTCOME_STOP;
		rescue->cannot_write = store_track(rescue, track, pass);
		if (rescue->cannot_write || rescue->log.failed)
			return OUTCOME_STOP;
	} while (outcome == OUTCOME_READ && track_need(rescue, track, pass + 1) && --reads);
	if (pass == 1 && track < rescue->tracks)
		rescue->left_out += count_left_out(rescue->geometry, &rescue->decoder->track);
	return outcome;
}
