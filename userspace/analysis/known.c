// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses between the format that was detected and one that is worked out. A built-in format
 * may agree with the disk's own on a few tracks only.
 */
#include "analysis.h"

/* A format that is worked out knows no flags, so it must read this share more to be taken. */
#define MORE_SHARE	64
/* A format that gives nothing of this share of the tracks with data is not the disk's. */
#define UNREAD_SHARE	4

/* The driver keeps a format even if only its IDs fit, so a drive's data has to be read to tell. */
static bool reads_data(const struct source *source)
{
	const struct rd_geometry *geometry = &source->detected.geometry;
	struct decoder *decoder;
	bool good = false;
	u32 quarter;

	if (source->device_fd < 0)
		return source->detected.data_passes;
	decoder = decoder_new(&source->media, &source->detected);
	for (quarter = 0; quarter < 4 && !good; quarter++)
		good = !source_read(source, decoder, geometry->cylinders * quarter / 4, 0, 0) &&
		       rd_track_good_sectors(&decoder->track) &&
		       !(decoder->track.sectors->flags & RETRODISK_SECTOR_FOREIGN);
	decoder_free(decoder);
	return good;
}

static u32 good_bytes(const struct rd_track *track)
{
	u32 i, bytes = 0;

	for (i = 0; i < track->count; i++)
		if (track->sectors[i].status >= RETRODISK_CORRECTED)
			bytes += track->sectors[i].size;
	return bytes;
}

/* Gives what the detected format reads of each sample. Returns whether that is all of it. */
static bool read_detected(const struct analysis *analysis, u32 *bytes)
{
	const struct source *source = analysis->source;
	const struct rd_geometry *geometry = &source->detected.geometry;
	struct decoder *decoder = decoder_new(&source->media, &source->detected);
	bool whole = !geometry->in_doubt && !source->detected.in_doubt;
	u32 i;

	for (i = 0; i < analysis->sample_count; i++) {
		const struct sample *sample = &analysis->samples[i];
		u32 cylinder = sample->cylinder - geometry->reserved_cylinders;

		if (sample->cylinder < geometry->reserved_cylinders)
			continue;
		if (cylinder < geometry->cylinders && sample->head < geometry->heads &&
		    !source_read(source, decoder, cylinder, sample->head, 0))
			bytes[i] = good_bytes(&decoder->track);
		whole &= bytes[i] >= rd_track_data_bytes(geometry);
	}
	decoder_free(decoder);
	return whole;
}

/* It must read the detected format's tracks too, or it is only that of an older format's remnant. */
static bool reads_more(const struct analysis *analysis, const u32 *detected)
{
	u32 i, own = 0, others = 0, lost = 0;

	for (i = 0; i < analysis->sample_count; i++) {
		own += analysis->read_bytes[i];
		others += detected[i];
		lost += analysis->read_bytes[i] ? 0 : detected[i];
	}
	if (lost * 2 > others)
		return false;
	/* By their angles alone, interleaved sectors all pass and come out in the wrong order. */
	if (rd_format_has_ids(&analysis->format) &&
	    !rd_format_has_ids(analysis->source->detected.format))
		return true;
	return own > others + others / MORE_SHARE;
}

/* Whether an analysis that failed has found data on many tracks that @detected has none of. */
static bool leaves_much_unread(const struct analysis *analysis, const u32 *detected)
{
	const struct fields *data = &analysis->data;
	u32 i, unread = 0;

	for (i = 0; i < data->count; i++)
		unread += !detected[data->list[i].sample - analysis->samples];
	return unread * UNREAD_SHARE > data->count;
}

static void take_detected(struct analysis *analysis)
{
	const struct detection *detected = &analysis->source->detected;

	forget_since(analysis->evidence, 0);
	forget_since(analysis->doubts, 0);
	analysis->format = *detected->format;
	note_evidence(analysis, "The format %s reads it, with %u sectors of %u bytes on a track.",
		      detected->format->name, detected->geometry.sectors,
		      detected->geometry.sector_size);
	if (detected->rival)
		note_doubt(analysis, "The format %s reads as much of the sample.",
			   detected->rival->name);
}

static int compare_with_detected(struct analysis *analysis, bool *known)
{
	const struct rd_format *format = analysis->source->detected.format;
	u32 bytes[MAX_SAMPLES] = {};
	bool whole;
	int result;

	choose_samples(analysis);
	whole = read_detected(analysis, bytes);
	result = whole && rd_format_has_ids(format) ? -1 : analyze(analysis);
	if (result ? leaves_much_unread(analysis, bytes) : reads_more(analysis, bytes)) {
		note_evidence(analysis, "The format %s fits only in part.", format->name);
		return result;
	}
	*known = true;
	take_detected(analysis);
	if (!whole)
		note_doubt(analysis,
			   "It does not read all of the sample, but no format was found that reads more.");
	return 0;
}

/* Gives the format that reads most. Sets @known if that is the one that was detected. */
int identify(struct analysis *analysis, bool *known)
{
	const struct source *source = analysis->source;
	const bool fits = source->detected.format && reads_data(source);

	if (!source->floppy)
		return fits ? compare_with_detected(analysis, known) : analyze(analysis);
	if (!fits)
		return give_up(analysis, "no built-in format fits, and floppies are not analyzed");
	*known = true;
	take_detected(analysis);
	return 0;
}
