// SPDX-License-Identifier: GPL-2.0
/* Parts a data field into its header, any ID, the sector's data and a trailer. */
#include "analysis.h"

/* Beside a sector of an odd size, a longer run of constant bytes may as well be data. */
#define MOST_CONSTANT_BYTES	4
#define MOST_FLAG_VALUES	3

/* The counts of bytes at a field's two ends. */
struct margins {
	u32 front;
	u32 back;
};

static u8 varying_bits(const struct fields *fields, u32 byte)
{
	u8 bits = 0;
	u32 i;

	for (i = 1; i < fields->count; i++)
		bits |= fields->list[i].bytes[byte] ^ fields->list->bytes[byte];
	return bits;
}

/* A few sectors may have another mark or a flag. Data that is mostly zeros has more values. */
static bool may_be_flags(const struct fields *fields, u32 byte)
{
	bool seen[256] = {};
	u32 i, values = 0;

	for (i = 0; i < fields->count; i++) {
		values += !seen[fields->list[i].bytes[byte]];
		seen[fields->list[i].bytes[byte]] = true;
	}
	return values <= MOST_FLAG_VALUES && constant_at(fields, byte) >= 0;
}

/* Widens @margins over the bytes that never vary. */
static struct margins constant_margins(const struct fields *fields, u32 bytes,
				       struct margins margins)
{
	while (margins.front < bytes && !varying_bits(fields, margins.front))
		margins.front++;
	while (margins.back < bytes && !varying_bits(fields, bytes - 1 - margins.back))
		margins.back++;
	return margins;
}

/* The bytes that a controller's header has at the least. */
static u32 mark_bytes(const struct analysis *analysis)
{
	return varying_bits(&analysis->data, 1) ? 1 : usual_mark_bytes(analysis);
}

/* Widens @margins to leave a power of two, if no byte that varies as data does is lost by it. */
static bool leave_usual_size(struct analysis *analysis, u32 bytes, struct margins *margins)
{
	const struct fields *fields = &analysis->data;
	const struct margins constant = constant_margins(fields, bytes, *margins);
	const u32 extra = bytes - BIT(fls(bytes - margins->front - margins->back) - 1);
	const u32 most = min(extra - margins->back, RD_MAX_HEADER_BYTES + margins->front - 1);
	u32 front = min(constant.front, most), back = min(constant.back, extra - margins->front);

	/* If the data ends alike too, nothing shows a trailer, so whole words are all data. */
	if (margins->front == 1 && !margins->back && constant.back > extra &&
	    extra > mark_bytes(analysis) && !((bytes - mark_bytes(analysis)) % 8))
		return false;
	/* Constant bytes beside an ID are likelier to be the ID's than a header's. */
	if (margins->back)
		front = min(front, extra - back);
	else if (front > margins->front + 1 && front + back > extra)
		note_doubt(analysis,
			   "All sectors start and end alike, so the %u bytes taken for a header may be data.",
			   front);
	while (margins->back && front + back < extra && may_be_flags(fields, bytes - 1 - back))
		back++;
	while (front + back < extra && front < most && may_be_flags(fields, front))
		front++;
	if (front + back < extra || extra - front > RD_MAX_TRAILER_BYTES)
		return false;
	*margins = (struct margins) { front, extra - front };
	return true;
}

/* Zeros behind a bare mark are data, if that gives whole words. Nothing is taken for a trailer. */
static bool leave_odd_size(struct analysis *analysis, u32 bytes, struct margins *margins)
{
	const struct fields *fields = &analysis->data;
	struct margins wide = constant_margins(fields, bytes, *margins);
	const u32 mark = mark_bytes(analysis);

	if (!margins->back)
		wide.back = 0;
	if (margins->front <= mark && !((bytes - mark - wide.back) % 4) &&
	    (wide.front > mark + MOST_CONSTANT_BYTES || (bytes - wide.front - wide.back) % 2 ||
	     is_zeros(fields->list->bytes + mark, wide.front - mark)))
		wide.front = mark;
	if (wide.front > margins->front + MOST_CONSTANT_BYTES ||
	    wide.back > margins->back + MOST_CONSTANT_BYTES ||
	    bytes < wide.front + wide.back + LEAST_SECTOR_BYTES)
		return false;
	*margins = wide;
	note_doubt(analysis,
		   "A sector of %u bytes is unusual. Some of them may be the controller's own.",
		   bytes - wide.front - wide.back);
	return true;
}

/* Widens @margins, which are surely no data, to all that is none. */
static int find_size(struct analysis *analysis, u32 bytes, struct margins *margins)
{
	if (bytes < margins->front + margins->back + LEAST_SECTOR_BYTES ||
	    constant_at(&analysis->data, 0) < 0 ||
	    (!leave_usual_size(analysis, bytes, margins) &&
	     !leave_odd_size(analysis, bytes, margins)))
		return give_up(analysis,
			       "a data field has %u bytes, and nothing tells which of them are the sector's",
			       bytes);
	analysis->format.sector_size = bytes - margins->front - margins->back;
	return 0;
}

static void set_margins(struct analysis *analysis, u32 header_bytes, u32 trailer_bytes)
{
	struct rd_field *data = &analysis->format.data;
	u32 i;

	data->header_bytes = header_bytes;
	data->trailer_bytes = trailer_bytes;
	for (i = 0; i < header_bytes; i++) {
		data->header[i] = constant_at(&analysis->data, i);
		data->fixed_bits[i] = ~varying_bits(&analysis->data, i);
	}
	if (trailer_bytes)
		note_doubt(analysis,
			   "The last %u bytes before the data's check never vary, and are left out of the sector.",
			   trailer_bytes);
}

/* Parts data fields that have @bytes before their check, and no ID among them. */
int split_data(struct analysis *analysis, u32 bytes)
{
	struct margins margins = { 1 };

	if (find_size(analysis, bytes, &margins))
		return -1;
	set_margins(analysis, margins.front, margins.back);
	return 0;
}

/* Takes @count bytes of each data field, from @first on, for its ID. */
static void copy_ids(struct analysis *analysis, u32 first, u32 count)
{
	const struct fields *data = &analysis->data;
	struct fields *ids = &analysis->ids;
	u32 i;

	free_fields(ids);
	ids->bytes = count;
	analysis->format.id = (struct rd_field) { .header_bytes = count };
	for (i = 0; i < data->count; i++) {
		add_field(ids, data->list[i].sample, data->list[i].at, data->list[i].offset);
		ids->list[i].bytes = memcpy(allocate(count), data->list[i].bytes + first, count);
	}
}

static u32 first_id_byte(const struct analysis *analysis, u32 bytes, u32 count)
{
	if (analysis->format.data.id_place == RD_ID_BEFORE_DATA)
		return mark_bytes(analysis);
	return bytes - count;
}

/* The fewest bytes at that place that number the sectors as well as more would, or 0. */
static u32 least_id_bytes(struct analysis *analysis, u32 bytes, enum rd_id_place place)
{
	u32 count, least = 0, most_bits = 0;

	analysis->format.data.id_place = place;
	for (count = 1; count <= RD_MAX_HEADER_BYTES; count++) {
		u32 bits;

		copy_ids(analysis, first_id_byte(analysis, bytes, count), count);
		bits = count_numbering_bits(analysis);
		if (bits > most_bits) {
			most_bits = bits;
			least = count;
		}
	}
	return least;
}

static int split_with_id(struct analysis *analysis, u32 bytes, u32 least)
{
	struct rd_field *data = &analysis->format.data;
	const bool before = data->id_place == RD_ID_BEFORE_DATA;
	const u32 mark = mark_bytes(analysis);
	struct margins margins = { mark + (before ? least : 0), before ? 0 : least };
	u32 count;

	if (find_size(analysis, bytes, &margins))
		return -1;
	count = before ? margins.front - mark : margins.back;
	if (count > RD_MAX_HEADER_BYTES)
		return give_up(analysis, "the ID inside the data field has over %u bytes",
			       RD_MAX_HEADER_BYTES);
	copy_ids(analysis, first_id_byte(analysis, bytes, count), count);
	data->id_bytes = count;
	set_margins(analysis, before ? mark : margins.front, before ? margins.back : 0);
	note_evidence(analysis, "The %u bytes %s the data are its ID, under the same check.", count,
		      before ? "before" : "behind");
	return 0;
}

/* Data that is filled by the track varies so in its middle too. */
static bool seems_to_have_id(const struct fields *fields, u32 bytes)
{
	const u32 count = RD_MAX_HEADER_BYTES;

	return (follows_the_track(fields, 0, count) ||
		follows_the_track(fields, bytes - count, count)) &&
	       !follows_the_track(fields, bytes / 2, count);
}

/*
 * Parts data fields that no ID field comes before. A mark and a power of two leave no room for
 * an ID, however much the data may look like one.
 */
int split_lone_field(struct analysis *analysis, u32 bytes)
{
	if (!is_usual_size(bytes - mark_bytes(analysis))) {
		u32 least = least_id_bytes(analysis, bytes, RD_ID_BEFORE_DATA);

		if (!least)
			least = least_id_bytes(analysis, bytes, RD_ID_BEHIND_DATA);
		if (least)
			return split_with_id(analysis, bytes, least);
		if (seems_to_have_id(&analysis->data, bytes))
			return give_up(analysis,
				       "the check was worked out, and the data fields seem to hold IDs, but not how those number the sectors");
	}
	if (!is_nrz(analysis))
		return give_up(analysis,
			       "the data's check was worked out, but no IDs were found, and flux has no sector marks to go by");
	free_fields(&analysis->ids);
	analysis->format.id = (struct rd_field) {};
	analysis->format.data.id_place = RD_ID_OWN_FIELD;
	return split_data(analysis, bytes);
}
