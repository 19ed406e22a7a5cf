// SPDX-License-Identifier: GPL-2.0
/* Makes whole revolutions of a file's captures, for the kinds of file that hold nothing else. */
#include <retrodisk/medium.h>
#include <stdlib.h>

#include "convert.h"

/* A capture that is this share of a revolution too long is squeezed, which the PLL can follow. */
#define SQUEEZE_SHARE		50

/* Adds silence, or cuts the end off, to make @capture last @revolutions. */
static void fit(struct rd_capture *capture, u32 revolutions)
{
	u64 ticks = revolutions * media_revolution_ns(capture) * capture->clock_hz / 1000000000;
	u64 now = 0;
	u32 i;

	if (capture->signal == RD_SIGNAL_CELLS) {
		u32 bytes = rd_capture_bytes(capture), wanted = min_t(u64, ticks / 8,
								      MEDIA_MAX_TRACK_BYTES);

		capture_reserve(capture, wanted);
		memset(capture->data + min(bytes, wanted), 0, wanted - min(bytes, wanted));
		capture->length = wanted * 8;
		return;
	}
	for (i = 0; i < capture->length && now < ticks; i++)
		now += rd_flux_ticks(capture->data[i]);
	capture->length = i;
	if (now < ticks)
		capture_add_interval(capture, ticks - now);
}

static void add_silence(struct rd_capture *capture)
{
	u64 ticks = media_seam_ticks(capture);
	u32 bytes = rd_capture_bytes(capture);

	if (capture->signal == RD_SIGNAL_FLUX) {
		capture_add_interval(capture, ticks);
		return;
	}
	capture_reserve(capture, bytes + ticks / 8);
	memset(capture->data + bytes, 0, ticks / 8);
	capture->length = (bytes + ticks / 8) * 8;
}

/*
 * The revolutions that @capture is to last, at most @most. Ends that may not
 * belong together are kept apart, or an ID could get another sector's data.
 */
u32 make_loop(struct rd_capture *capture, bool closed, u32 most)
{
	u32 revolutions = closed ? media_revolutions(capture) : 0;
	u64 ns, turn = media_revolution_ns(capture);

	if (revolutions && revolutions <= most)
		return revolutions;
	add_silence(capture);
	ns = rd_capture_ticks(capture) * 1000000000 / capture->clock_hz;
	revolutions = max_t(u64, (ns + turn - turn / SQUEEZE_SHARE) / turn, 1);
	if (revolutions > most) {
		fit(capture, most);
		add_silence(capture);
		return most;
	}
	if (ns < revolutions * turn)
		fit(capture, revolutions);
	return revolutions;
}

u32 count_indexes(const struct rd_capture *capture)
{
	u32 i, count = 0;

	for (i = 0; i < capture->mark_count; i++)
		count += capture->marks[i].index;
	return count;
}

/* Whether the capture of @record began at any angle, and may pass its own start. */
bool may_overlap(const struct media *media, const struct media_record *record)
{
	return media->signal == RD_SIGNAL_FLUX && record->open_ended &&
	       (media->single_track || media->unaligned);
}

static bool is_blank(const struct rd_capture *capture)
{
	u32 i = 0;

	while (i < capture->length && capture->data[i] == RD_FLUX_SILENCE)
		i++;
	return i == capture->length;
}

/* Plans the revolutions of @capture, which is that of @record. False if it is to stay as it is. */
bool join_record(struct join *join, const struct media *media, const struct detection *detected,
		 const struct media_record *record, const struct rd_capture *capture)
{
	u32 count;

	if (!may_overlap(media, record) || is_blank(capture))
		return false;
	if (media->single_track && count_indexes(capture) > 1)
		return false;
	if (!media_join(join, media, capture,
			media->floppy ? floppy_main_format(detected) : detected->format))
		return false;
	/* Revolutions that start at different angles must not follow one another. */
	media_find(media, record->cylinder, record->head, &count);
	return join->has_index || count == 1;
}

/* Whole revolutions, with a mark at each index and nowhere else. A blank track has one mark. */
int floppy_read_revolutions(const struct media *media, const struct detection *detected,
			    const struct media_record *record, struct rd_capture *capture)
{
	struct join join;

	if (media_read(media, record, capture))
		return -1;
	if (join_record(&join, media, detected, record, capture)) {
		struct rd_capture joined = {};

		join_drop_repeats(&join);
		join_all(&joined, capture, &join);
		free(capture->data);
		*capture = joined;
	} else if (!media_cut_to_indexes(capture, RD_MAX_MARKS)) {
		media_mark_revolutions(capture, !capture->length ? 0 :
				       make_loop(capture, !record->open_ended,
						 RETRODISK_MEDIUM_MAX_TURNS));
	}
	return 0;
}
