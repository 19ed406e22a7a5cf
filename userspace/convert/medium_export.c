// SPDX-License-Identifier: GPL-2.0
/* Turns any file into the simulator's medium, since the kernel parses no other file. */
#include <stdlib.h>

#include "best_track.h"
#include "slot.h"

/* A track of cells that is written to off their rate becomes flux. */
#define LEAST_FLUX_SLOT		(128 << 10)
/* A capture of little over a revolution is joined into at most this many. */
#define MOST_JOINED_TURNS	4
#define SLOT_ROUNDING		4096
#define EIGHT_INCH_TRACK_BYTES	10416

static void add_splice(struct slot *slot, const struct rd_field *field, u32 at, u32 data_bytes)
{
	u32 bytes = rd_field_bytes(field, data_bytes) + field->postamble_bytes;

	if (slot->splice_count < ARRAY_SIZE(slot->splices))
		slot->splices[slot->splice_count++] = htole32(slot->data.length + at + bytes * 8);
}

/*
 * No file says where the write splices are. Assume the worst: that every data
 * field was rewritten, which leaves one behind each field's postamble.
 * The decoder's cells are the slot's next revolution.
 */
static void find_splices(struct slot *slot, struct decoder *decoder)
{
	const struct rd_format *format = decoder->detected->format;
	struct rd_sector_read read;

	rd_reader_start(&decoder->reader, &decoder->cells);
	while (rd_reader_next(&decoder->reader, &read)) {
		if (rd_format_has_id_fields(format))
			add_splice(slot, &format->id, read.id_at, 0);
		if (read.data)
			add_splice(slot, &format->data, read.data_at, read.size);
	}
}

/*
 * Captures of the same track follow one another as revolutions, as many as fit.
 * Returns whether all of this one did.
 */
static bool append(struct slot *slot, struct rd_capture *capture, bool closed, u32 room)
{
	u32 bytes = rd_capture_bytes(&slot->data), length = slot->data.length;
	u32 revolutions = 1, left = RETRODISK_MEDIUM_MAX_TURNS - slot->revolutions;
	bool whole = true;

	if (!left)
		return false;
	if (capture->signal != RD_SIGNAL_NRZ) {
		u64 ticks = rd_capture_ticks(capture);

		revolutions = make_loop(capture, closed, left);
		while (revolutions > 1 && bytes + rd_capture_bytes(capture) > room)
			revolutions = make_loop(capture, false, revolutions - 1);
		whole = rd_capture_ticks(capture) >= ticks;
	}
	if (bytes + rd_capture_bytes(capture) > room)
		return false;
	capture_reserve(&slot->data, bytes + rd_capture_bytes(capture));
	memcpy(slot->data.data + bytes, capture->data, rd_capture_bytes(capture));
	slot->data.signal = capture->signal;
	slot->data.clock_hz = capture->clock_hz;
	slot->data.length = length + capture->length;
	slot->revolutions += revolutions;
	return whole;
}

/* Whether @track has a good sector that is not in @had, which then gets it. */
static bool adds_sector(bool *had, const struct rd_track *track)
{
	bool adds = false;
	u32 i;

	for (i = 0; i < track->count; i++) {
		u8 number = track->sectors[i].number;

		if (track->sectors[i].status >= RETRODISK_CORRECTED && !had[number]) {
			had[number] = true;
			adds = true;
		}
	}
	return adds;
}

/* Returns whether a good sector lies across the capture's ends, which only its own start ends. */
static bool merge_one_of(struct decoder *decoder, bool closed, u32 count)
{
	u32 within = RD_MAX_SECTORS;

	if (count > 1 && closed) {
		decoder_merge(decoder, false);
		within = rd_track_good_sectors(&decoder->track);
	}
	decoder_merge(decoder, closed);
	return rd_track_good_sectors(&decoder->track) > within;
}

/*
 * Index pulses wander, so a sector across the index is whole only between revolutions of the same
 * capture. Returns whether all of them fitted.
 */
static bool append_joined(struct slot *slot, const struct rd_capture *capture,
			  const struct join *join, bool alone, u32 room)
{
	u32 i, count = alone ? join->count : max(join->count, 2U);
	struct rd_capture revolution = {};
	bool whole = true;

	for (i = 0; i < count; i++) {
		join_one(&revolution, capture, &join->cuts[i % join->count]);
		whole &= append(slot, &revolution, true, room);
	}
	free(revolution.data);
	return whole;
}

/* Adds the decoder's capture, which is that of @record and one of the track's @count. */
static void add_capture(struct slot *slot, struct decoder *decoder,
			const struct media_record *record, u32 count, bool twice, u32 room)
{
	struct rd_capture *capture = &decoder->capture;
	bool closed = !record->open_ended;
	struct join join;

	if (join_record(&join, decoder->media, decoder->detected, record, capture)) {
		/* Recovery is so near its limits that it may read only one of two like passes. */
		if (!decoder->format ||
		    rd_track_good_sectors(&decoder->track) >= decoder->detected->geometry.sectors)
			join_drop_repeats(&join);
		slot->full |= !append_joined(slot, capture, &join, count == 1, room);
		return;
	}
	if (capture->rpm || decoder->media->single_track) {
		slot->full |= count_indexes(capture) > RETRODISK_MEDIUM_MAX_TURNS + 1;
		closed |= media_cut_to_indexes(capture, RETRODISK_MEDIUM_MAX_TURNS);
	}
	slot->full |= !append(slot, capture, closed, room);
	if (twice)
		slot->full |= !append(slot, capture, closed, room);
}

static void empty_slot(struct slot *slot)
{
	slot->data.length = 0;
	slot->revolutions = 0;
	slot->splice_count = 0;
	slot->full = false;
}

/* Each READ GATE schedule may have given other sectors, and a real disk has all of them at once. */
static bool is_to_be_merged(const struct media *media, const struct detection *detected)
{
	return media->signal == RD_SIGNAL_NRZ && media->unaligned && detected->format &&
	       !media->placed;
}

static int fill_merged_slot(struct slot *slot, struct track_reads *reads, u32 cylinder, u32 head)
{
	struct decoder *decoder = reads->decoder;
	struct rd_capture *capture = &decoder->capture;
	struct rd_cells cells = {};

	if (track_reads_gather(reads, cylinder, head))
		return -1;
	if (!reads->count)
		return 0;
	best_track(reads, &cells, reads->usual_cells);
	free(capture->data);
	*capture = (struct rd_capture) {
		.signal = RD_SIGNAL_NRZ,
		.clock_hz = decoder->media->clock_hz,
		.data = cells.data,
		.size = cells.size,
		.length = cells.count,
		.revolution_bits = cells.count,
		.mark_count = 1,
		.marks = { { .index = true } },
	};
	recover_cells(&decoder->cells, capture, decoder->format);
	find_splices(slot, decoder);
	append(slot, capture, true, SLOT_FOR_WRITING - SLOT_OVERHEAD);
	return 0;
}

static int fill_slot(struct slot *slot, struct decoder *decoder, u32 cylinder, u32 head, u32 room)
{
	u32 i, count;
	const struct media_record *records = media_find_placed(decoder->media, cylinder, head,
							       &count);
	struct rd_capture *capture = &decoder->capture;
	bool had[RD_SECTOR_NUMBERS] = {};
	u32 turns_each = 0;

	for (i = 0; i < count; i++) {
		bool twice, closed = !records[i].open_ended;

		rd_track_init(&decoder->track, cylinder, head);
		if (media_read(decoder->media, &records[i], capture))
			return -1;
		if (decoder->media->unaligned && capture->signal == RD_SIGNAL_NRZ)
			media_turn_to_index(capture);
		twice = merge_one_of(decoder, closed, count);
		if (!capture->length)
			continue;
		/* If not all reads fit, those that add a sector go first. */
		if (!adds_sector(had, &decoder->track) && decoder->format &&
		    slot->revolutions + (count - i) * turns_each > RETRODISK_MEDIUM_MAX_TURNS) {
			slot->full = true;
			continue;
		}
		if (decoder->format && capture->signal == RD_SIGNAL_NRZ)
			find_splices(slot, decoder);
		add_capture(slot, decoder, &records[i], count, twice, room);
		turns_each = turns_each ?: slot->revolutions;
	}
	return 0;
}

/* Room for the longest track, with its padding. Most of it stays a hole in the file. */
static u32 slot_bytes_for(const struct media *media, const struct detection *detected)
{
	const struct media_record *records = media->placed ?: media->records;
	u32 i, count = media->placed ? media->placed_count : media->record_count;
	u64 longest = 0, track = 0;

	if (media->signal == RD_SIGNAL_NRZ &&
	    (!media->unaligned || is_to_be_merged(media, detected)))
		return SLOT_FOR_WRITING;
	for (i = 0; i < count; i++) {
		const struct media_record *record = &records[i];
		bool again = i && record->cylinder == record[-1].cylinder &&
			     record->head == record[-1].head;
		u64 bytes;

		if (!again)
			track = 0;
		bytes = media->single_track ? media->single_track->length : record->bytes;
		if (may_overlap(media, record))
			bytes *= MOST_JOINED_TURNS;
		/* A floppy's long intervals may take two bytes here, and one in its file. */
		track += media->floppy ? SLOT_FOR_FLOPPY + 2 * bytes : SLOT_FOR_WRITING + bytes;
		/* Any of several reads may be there twice. */
		longest = max(longest, again ? 2 * track : track);
	}
	longest = DIV_ROUND_UP(longest, SLOT_ROUNDING) * SLOT_ROUNDING;
	return min_t(u64, max_t(u64, longest, media->floppy ? SLOT_FOR_FLOPPY : LEAST_FLUX_SLOT),
		     RETRODISK_MEDIUM_MAX_SLOT);
}

/*
 * A disk that was captured with double steps loses the tracks between its own
 * if it goes into a drive with wide heads. Returns the file's cylinders for each
 * of the medium's.
 */
static u32 shape_floppy(struct retrodisk_medium *header, const struct media *media,
			const struct detection *detected, const struct rd_model *model)
{
	const struct rd_format *format = floppy_main_format(detected);
	u32 step = format ? detected->map.step : 1;
	bool wide = floppy_is_wide(media, detected);

	if (step > 1 && !(model && model->floppy->tpi == 48)) {
		step = 1;
		wide = false;
	}
	header->cylinders = htole32(DIV_ROUND_UP(media->cylinders, step));
	/* Only an 8-inch jacket shows that a disk has one side. */
	if (!format || rd_format_density(format) != EIGHT_INCH_TRACK_BYTES)
		header->heads = htole32(RD_FLOPPY_SIDES);
	medium_set_floppy(header, media->rpm, media->holes ?: format ? format->holes : 0,
			  wide ? 48 : media->tpi);
	if (model && !model->generic)
		medium_set_model(header, model);
	return step;
}

int media_to_native(const struct target *target, const struct media *media,
		    const struct detection *detected, const struct rd_model *model)
{
	struct retrodisk_medium header = medium_header(detected->cylinders, media->heads,
						       slot_bytes_for(media, detected));
	u32 track, full = 0, step = 1, room = le32toh(header.slot_bytes) - SLOT_OVERHEAD;
	struct track_reads *reads;
	struct decoder *decoder;
	struct slot *slot;
	int result;

	if (media->floppy) {
		step = shape_floppy(&header, media, detected, model);
	} else if (model && !model->generic) {
		header.heads = htole32(model->heads);
		medium_set_model(&header, model);
	}
	if (media->signal == RD_SIGNAL_NRZ)
		medium_set_spindle(&header, detected->sector_pitch, media->track_bytes, media->rpm);
	result = medium_write_header(target, &header, NULL);

	decoder = decoder_new(media, detected);
	decoder->skip_recovery = true;
	if (media->floppy)
		decoder_use(decoder, NULL);
	slot = allocate(sizeof(*slot));
	reads = allocate(sizeof(*reads));
	reads->decoder = decoder;
	reads->recording.encoding = RD_ENCODING_NRZ;
	reads->usual_cells = media->track_bytes * 8;
	for (track = 0; track < le32toh(header.cylinders) * media->heads && !result; track++) {
		u32 cylinder = track / media->heads, head = track % media->heads;

		empty_slot(slot);
		if (is_to_be_merged(media, detected))
			result = fill_merged_slot(slot, reads, cylinder, head);
		else
			result = fill_slot(slot, decoder, cylinder * step, head, room);
		if (!result && slot->revolutions)
			result = medium_write_slot(target, &header, cylinder, head, slot);
		full += slot->full;
	}
	if (full)
		remark_on(media->path,
			  "%u tracks are over a medium's limit of %u revolutions or %u MiB, and keep their first; 'retrodisk decode' uses all",
			  full, RETRODISK_MEDIUM_MAX_TURNS, RETRODISK_MEDIUM_MAX_SLOT >> 20);
	track_reads_release(reads);
	free(reads);
	free(slot->data.data);
	free(slot);
	decoder_free(decoder);
	return result;
}
