// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses between the format that was detected and one that is worked out. A built-in format
 * may agree with the disk's own on a few tracks only.
 */
#include <stdlib.h>

#include "analysis.h"

/* A format that is worked out knows no flags, so it must read this share more to be taken. */
#define MORE_SHARE	64
/* A format that gives nothing of this share of the tracks with data is not the disk's. */
#define UNREAD_SHARE	4
/* A field may lie this far from its format's place, and READ GATE still finds it. */
#define WANDER_BYTES	4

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

/* It must read the detected format's tracks too, or it is only the format of an older remnant. */
static bool reads_more(const struct analysis *analysis, const u32 *detected)
{
	const struct source *source = analysis->source;
	u32 i, own = 0, others = 0, lost = 0;

	for (i = 0; i < analysis->sample_count; i++) {
		own += analysis->read_bytes[i];
		others += detected[i];
		lost += analysis->read_bytes[i] ? 0 : detected[i];
	}
	if (lost * 2 > others)
		return false;
	/* By their angles alone, sectors pass whatever their order and their count. */
	if (!rd_format_has_ids(source->detected.format) &&
	    (rd_format_has_ids(&analysis->format) ||
	     analysis->format.sectors != source->detected.geometry.sectors))
		return true;
	return own > others + others / MORE_SHARE;
}

/* Whether the detected format cannot be the disk's, even though the analysis has failed. */
static bool leaves_much_unread(const struct analysis *analysis, const u32 *detected)
{
	const struct detection *found = &analysis->source->detected;
	const struct fields *data = &analysis->data;
	u32 i, unread = 0, most = 0;

	/* At another pitch, a sector or two of each track still lie where the format has one. */
	for (i = 0; i < analysis->sample_count; i++)
		most = max(most, detected[i]);
	if (!rd_format_has_ids(found->format) &&
	    most * UNREAD_SHARE < rd_track_data_bytes(&found->geometry))
		return true;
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

/* Whether an NRZ drive's gate would find the fields of @format where @measured has them. */
static bool is_timed_alike(const struct rd_format *format, const struct rd_format *measured)
{
	int first = format->lead_bytes + format->id.preamble_bytes - measured->lead_bytes -
		    measured->id.preamble_bytes;
	int data = format->id.postamble_bytes + format->data.preamble_bytes -
		   measured->id.postamble_bytes - measured->data.preamble_bytes;

	return format->pitch_bytes == measured->pitch_bytes && abs(first) <= WANDER_BYTES &&
	       data <= 0 && data >= -WANDER_BYTES;
}

static bool needs_other_gate(const struct analysis *analysis)
{
	const struct rd_format *format = analysis->source->detected.format;
	const struct rd_format *measured = &analysis->format;

	return is_nrz(analysis) && rd_format_has_id_fields(format) &&
	       rd_field_bytes(&format->id, 0) == rd_field_bytes(&measured->id, 0) &&
	       format->sector_size == measured->sector_size && !is_timed_alike(format, measured);
}

static void copy_gaps(struct rd_field *to, const struct rd_field *from)
{
	to->preamble_bytes = from->preamble_bytes;
	to->postamble_bytes = from->postamble_bytes;
}

/* The detected format knows what the flags mean, so only its timing is replaced. */
static void retime_detected(struct analysis *analysis)
{
	const struct rd_format measured = analysis->format;
	struct rd_format *format = &analysis->format;

	take_detected(analysis);
	note_evidence(analysis, "Its fields lie elsewhere than in %s, so the gaps are the disk's.",
		      format->name);
	memcpy(format->name, measured.name, sizeof(format->name));
	memcpy(format->description, measured.description, sizeof(format->description));
	copy_gaps(&format->id, &measured.id);
	copy_gaps(&format->data, &measured.data);
	format->sectors = measured.sectors;
	format->first_sector = measured.first_sector;
	format->lead_bytes = measured.lead_bytes;
	format->pitch_bytes = measured.pitch_bytes;
	format->skip_record = measured.skip_record;
	format->first_gate = measured.first_gate;
	format->data_gate = measured.data_gate;
	format->data_window_bytes = max(format->data_window_bytes, measured.data_window_bytes);
	format->read_only = true;
}

/* A file's sectors read with any gaps, so only a drive shows that an NRZ format's gate suits. */
static bool is_proven(const struct source *source)
{
	const struct rd_format *format = source->detected.format;

	return rd_format_has_ids(format) &&
	       (format->encoding != RD_ENCODING_NRZ || source->device_fd >= 0);
}

static int compare_with_detected(struct analysis *analysis, bool *known)
{
	const struct rd_format *format = analysis->source->detected.format;
	u32 bytes[MAX_SAMPLES] = {};
	bool whole;
	int result;

	choose_samples(analysis);
	whole = read_detected(analysis, bytes);
	result = whole && is_proven(analysis->source) ? -1 : analyze(analysis);
	if (result ? leaves_much_unread(analysis, bytes) : reads_more(analysis, bytes)) {
		note_evidence(analysis, "The format %s fits only in part.", format->name);
		return result;
	}
	*known = result || !needs_other_gate(analysis);
	if (*known)
		take_detected(analysis);
	else
		retime_detected(analysis);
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
