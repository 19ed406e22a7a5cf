// SPDX-License-Identifier: GPL-2.0
/* Lists the records of a file that has them one after another, and goes on behind damage. */
#include "sequence.h"

#define SEARCH_BLOCK_BYTES	65536
/* No more than this many times the file is put through its checks, whatever it holds. */
#define CHECK_BUDGET		4

struct walk {
	const struct sequence *sequence;
	struct media *media;
	struct sequence_entry previous;	/* invalid at the start, and behind damage */
	u64 search_from;
	u64 checked_bytes;
};

static struct sequence_entry parse(const struct walk *walk, const u8 *header, u64 at)
{
	struct sequence_entry entry = { .at = at };

	entry.kind = walk->sequence->parse(walk->sequence, header, &entry);
	return entry;
}

static struct sequence_entry entry_at(const struct walk *walk, u64 at)
{
	u8 header[SEQUENCE_MAX_HEADER_BYTES];

	if (read_at(walk->media->fd, header, walk->sequence->header_bytes, at))
		return (struct sequence_entry) { .at = at };
	return parse(walk, header, at);
}

static bool passes_check(struct walk *walk, const struct sequence_entry *entry)
{
	if (!walk->sequence->passes_check || walk->checked_bytes > CHECK_BUDGET * walk->media->size)
		return false;
	walk->checked_bytes += entry->end - entry->at;
	return walk->sequence->passes_check(walk->sequence, entry);
}

/* Data may look like a header by chance, but does not then lead to another. */
static bool is_confirmed(struct walk *walk, const struct sequence_entry *entry)
{
	u64 size = walk->media->size;

	if (entry->kind == ENTRY_INVALID || entry->end > size)
		return false;
	if (entry->kind == ENTRY_END || size - entry->end < walk->sequence->header_bytes)
		return true;
	return entry->record.bytes &&
	       (entry_at(walk, entry->end).kind != ENTRY_INVALID || passes_check(walk, entry));
}

/* The result is invalid if the rest of the file has none. */
static struct sequence_entry find_entry(struct walk *walk)
{
	const u32 header_bytes = walk->sequence->header_bytes;
	const u64 size = walk->media->size;
	u8 block[SEARCH_BLOCK_BYTES];
	u64 at = walk->search_from;

	while (at + header_bytes <= size) {
		u32 i, bytes = min_t(u64, sizeof(block), size - at);

		if (read_at(walk->media->fd, block, bytes, at))
			break;
		for (i = 0; i + header_bytes <= bytes; i++) {
			const struct sequence_entry entry = parse(walk, block + i, at + i);

			if (is_confirmed(walk, &entry))
				return entry;
		}
		at += i;
	}
	return (struct sequence_entry) { .kind = ENTRY_INVALID };
}

static bool is_next_track(const struct walk *walk, const struct sequence_entry *entry)
{
	const struct media_record *last = &walk->previous.record, *next = &entry->record;
	const u32 heads = walk->media->heads;

	return entry->kind == ENTRY_TRACK &&
	       next->cylinder * heads + next->head == last->cylinder * heads + last->head + 1;
}

/* A copy from a failing disk has zeros or ones for what could not be read, and so loses no byte. */
static bool is_filler(const u8 *bytes, u32 count)
{
	return (bytes[0] == 0 || bytes[0] == 0xff) && !memcmp(bytes, bytes + 1, count - 1);
}

/*
 * Whether the record before the damage may have lost bytes. Its sectors' checks
 * would not show that an ID then has another sector's data behind it.
 */
static bool may_have_lost_bytes(struct walk *walk, const struct sequence_entry *found)
{
	const struct sequence *sequence = walk->sequence;
	const u64 end = walk->previous.end;
	u8 header[SEQUENCE_MAX_HEADER_BYTES];

	if (found->at < end)
		return true;
	if (is_next_track(walk, found) || passes_check(walk, &walk->previous))
		return false;
	if (read_at(walk->media->fd, header, sequence->header_bytes, end))
		return true;
	return !is_filler(header, sequence->header_bytes) &&
	       !(sequence->is_in_place && sequence->is_in_place(sequence, header, found->at - end));
}

static void pass_over_damage(struct walk *walk, u64 at, const struct sequence_entry *found)
{
	if (walk->previous.kind == ENTRY_TRACK && may_have_lost_bytes(walk, found)) {
		walk->media->record_count--;
		at = walk->previous.at;
	}
	walk->previous.kind = ENTRY_INVALID;
	media_remark_gap(walk->media, min(at, found->at), found->at);
}

static int add_last_part(struct media *media, struct sequence_entry *entry)
{
	struct media_record *record = &entry->record;

	if (entry->kind == ENTRY_TRACK && record->offset <= media->size) {
		record->open_ended |= record->bytes > media->size - record->offset;
		record->bytes = min_t(u64, record->bytes, media->size - record->offset);
		if (media_add_record(media, record))
			return -1;
	}
	media_remark_cut(media);
	return 0;
}

/**
 * sequence_add_records() - add the file's records to its media, and report what is lost
 * @sequence: the file
 * @first_at: where its header puts the first record
 *
 * Return: 0; 1 if the file ends behind a whole record, with no end mark; or -1.
 */
int sequence_add_records(const struct sequence *sequence, u64 first_at)
{
	struct media *media = sequence->media;
	struct walk walk = { sequence, media, .search_from = sequence->search_from };
	u64 at = first_at;

	while (at != media->size) {
		struct sequence_entry entry = entry_at(&walk, at);

		if (entry.kind == ENTRY_INVALID || entry.end > media->size) {
			const struct sequence_entry found = find_entry(&walk);

			if (found.kind == ENTRY_INVALID)
				return add_last_part(media, &entry);
			pass_over_damage(&walk, at, &found);
			entry = found;
		}
		if (entry.kind == ENTRY_END)
			return 0;
		if (entry.kind == ENTRY_TRACK && media_add_record(media, &entry.record))
			return -1;
		walk.previous = entry;
		walk.search_from = entry.at + sequence->header_bytes;
		at = entry.end;
	}
	return 1;
}
