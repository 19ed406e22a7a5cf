// SPDX-License-Identifier: GPL-2.0
/* Chooses a hard disk's format and geometry from the evidence of a survey. */
#include "internal.h"

/* A zone in front that has less than this share of the disk is a format that was broken off. */
#define FRONT_SHARE		8
/* Diagnostics reformat the last cylinder or two, which still belong to the disk. */
#define LEAST_REMNANT_CYLINDERS	3

/**
 * rd_survey_dead_heads() - find the heads that give only noise
 * @survey: the survey
 * @heads: how many the drive has
 * @geometry: its heads are raised to take in the dead ones
 *
 * A surface that was never formatted has the factory's test pattern, or nothing. Noise is from
 * a head that has died, which keeps its place in the geometry.
 *
 * Context: Any context.
 * Return: A bit for each dead head; 0 if no format found an ID.
 */
u32 rd_survey_dead_heads(const struct rd_survey *survey, u32 heads, struct rd_geometry *geometry)
{
	const struct rd_format *best = rd_survey_best(survey);
	u32 head, dead = 0;

	for (head = 0; best && head < heads; head++) {
		const struct rd_head_tally *own = &rd_survey_tally(survey, best)->heads[head];

		if (!survey->noisy_tracks[head] || own->own_tracks || own->offset_tracks ||
		    own->alias_tracks)
			continue;
		dead |= BIT(head);
		geometry->heads = max(geometry->heads, head + 1);
	}
	return dead;
}

static int compare_tallies(const struct rd_tally *tally, const struct rd_tally *other)
{
	if (tally->good_sectors != other->good_sectors)
		return tally->good_sectors - other->good_sectors;
	return tally->ids - other->ids;
}

/*
 * Whether @format reads the disk better than @other. The spacing of sectors decides only
 * between formats with the same IDs and the same write access, so that a later entry of
 * the catalogue takes nothing away from an earlier one.
 */
static bool is_better(const struct rd_survey *survey, const struct rd_format *format,
		      const struct rd_format *other)
{
	const struct rd_tally *own = rd_survey_tally(survey, format);
	const struct rd_tally *others = rd_survey_tally(survey, other);
	int order = compare_tallies(own, others);

	if (order || format == survey->user_format)
		return order >= 0;
	return own->usual_pitches > others->usual_pitches &&
	       format->read_only == other->read_only &&
	       !memcmp(format->id_pieces, other->id_pieces, sizeof(format->id_pieces));
}

/* Formatting starts at cylinder 0, so the zone in front is the newer one. */
static bool has_overwritten(const struct rd_survey *survey, const struct rd_zone *front,
			    const struct rd_zone *behind)
{
	const u32 end = front->last_cylinder + 1, told = survey->hint.cylinders;
	const u32 beyond = behind->last_cylinder + 1 - end;

	if (!front->good_tracks || !behind->good_tracks || end > behind->last_cylinder)
		return false;
	/* The formatter may have passed over some tracks, but must have a good part of them. */
	if (end > behind->first_cylinder &&
	    (front->first_cylinder >= behind->first_cylinder ||
	     3 * front->good_tracks * beyond < behind->good_tracks * end))
		return false;
	if (told >= end && told <= max(behind->first_cylinder, end))
		return true;
	return end > 1 && end * FRONT_SHARE > behind->last_cylinder;
}

/* Formatting starts with head 0 too, and may have been told of fewer heads than the drive has. */
static bool has_lower_heads(const struct rd_zone *front, const struct rd_zone *behind)
{
	return (front->good_heads & 1) && front->last_cylinder > front->first_cylinder &&
	       behind->good_heads && !(behind->good_heads & (BIT(fls(front->good_heads)) - 1));
}

/* Returns the zone of @tally that has overwritten @behind, or NULL. */
static const struct rd_zone *zone_in_front(const struct rd_survey *survey,
					   const struct rd_tally *tally,
					   const struct rd_zone *behind)
{
	const struct rd_zone *zone, *front = NULL;

	for (zone = tally->zones; zone < tally->zones + tally->zone_count; zone++)
		if ((has_overwritten(survey, zone, behind) || has_lower_heads(zone, behind)) &&
		    (!front || zone->first_cylinder < front->first_cylinder))
			front = zone;
	return front;
}

/* Returns the disk's own zone, supposing that it is in @format. NULL if that found no ID. */
static const struct rd_zone *own_zone(const struct rd_survey *survey,
				      const struct rd_format *format)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);
	const struct rd_zone *zone, *most = NULL;

	for (zone = tally->zones; zone < tally->zones + tally->zone_count; zone++) {
		int order = most ? (int)(zone->good_sectors * zone->numbering.size -
					 most->good_sectors * most->numbering.size) : 1;

		if (order > 0 || (!order && zone->ids > most->ids))
			most = zone;
	}
	zone = most ? zone_in_front(survey, tally, most) : NULL;
	return zone ?: most;
}

/* Whether the disk has shorter sectors than @format, which the zeros behind them let pass. */
static bool is_too_long(const struct rd_survey *survey, const struct rd_format *format)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);

	return format != survey->user_format && tally->overlong_sectors * 2 > tally->good_sectors;
}

/* Returns the format that reads most. With @behind, only those that have overwritten it count. */
static const struct rd_format *most_read(const struct rd_survey *survey,
					 const struct rd_zone *behind)
{
	const struct rd_format *format, *best = NULL;
	u32 i;

	for (i = 0; (format = rd_survey_candidate(survey, i)); i++)
		if (survey->tallies[i].ids && !is_too_long(survey, format) &&
		    (!behind || zone_in_front(survey, &survey->tallies[i], behind)) &&
		    (!best || is_better(survey, format, best)))
			best = format;
	return best;
}

/* Zeros fit many checks, and no check tells whose data a field is. */
static bool reads_as_well(const struct rd_survey *survey, const struct rd_format *format,
			  const struct rd_format *best)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);
	const struct rd_tally *bests = rd_survey_tally(survey, best);

	if (format->data_lags != best->data_lags)
		return tally->good_sectors > bests->good_sectors / 2;
	return tally->good_sectors && !compare_tallies(tally, bests) &&
	       format->data.check.polynomial != best->data.check.polynomial;
}

static bool is_hinted(const struct rd_hint *hint, const struct rd_format *format)
{
	return hint->names_format && format->data_lags == hint->data_lags &&
	       (!hint->data_polynomial || hint->data_polynomial == format->data.check.polynomial);
}

/*
 * Returns the first format that reads as well as @best, and whose match with the hint is
 * @hinted; or NULL.
 */
static const struct rd_format *find_rival(const struct rd_survey *survey,
					  const struct rd_format *best, bool hinted)
{
	const struct rd_format *format;
	u32 i;

	for (i = 0; (format = rd_survey_candidate(survey, i)); i++)
		if (reads_as_well(survey, format, best) &&
		    is_hinted(&survey->hint, format) == hinted)
			return format;
	return NULL;
}

/**
 * rd_survey_best() - choose the disk's format
 * @survey: the survey
 *
 * Context: Any context.
 * Return: The format, or NULL if none found an ID.
 */
const struct rd_format *rd_survey_best(const struct rd_survey *survey)
{
	const struct rd_format *best = most_read(survey, NULL), *other;

	if (!best)
		return NULL;
	other = most_read(survey, own_zone(survey, best));
	if (other)
		best = other;
	if (best == survey->user_format || is_hinted(&survey->hint, best))
		return best;
	return find_rival(survey, best, true) ?: best;
}

/**
 * rd_survey_rival() - find a format that reads the disk as well as the best
 * @survey: the survey
 *
 * Context: Any context.
 * Return: A format that neither the sample nor the hint tells from rd_survey_best(), though the
 * rest of the disk may; or NULL.
 */
const struct rd_format *rd_survey_rival(const struct rd_survey *survey)
{
	const struct rd_format *best = rd_survey_best(survey);

	return best ? find_rival(survey, best, is_hinted(&survey->hint, best)) : NULL;
}

/**
 * rd_survey_remnant() - find what an older format has left behind the disk's own
 * @survey: the survey
 * @format: the disk's own format
 *
 * Context: Any context.
 * Return: The nearest such zone, whose format is NULL if there is none. Where exactly it begins
 * is known only if the survey has seen every cylinder up to there.
 */
struct rd_remnant rd_survey_remnant(const struct rd_survey *survey, const struct rd_format *format)
{
	const struct rd_zone *zone, *own = own_zone(survey, format);
	const u32 own_end = own ? own->last_cylinder + 1 : 0;
	struct rd_remnant remnant = {};
	const struct rd_format *other;
	u32 i;

	for (i = 0; own && (other = rd_survey_candidate(survey, i)); i++) {
		const struct rd_tally *tally = &survey->tallies[i];

		for (zone = tally->zones; zone < tally->zones + tally->zone_count; zone++) {
			u32 first = max(zone->first_cylinder, own_end);

			if (has_overwritten(survey, own, zone) &&
			    (first == survey->hint.cylinders ||
			     first + LEAST_REMNANT_CYLINDERS <= zone->last_cylinder + 1) &&
			    (!remnant.format || first < remnant.first_cylinder))
				remnant = (struct rd_remnant) { other, own_end, first };
		}
	}
	return remnant;
}

/**
 * rd_survey_supports() - tell whether the disk may be in a format
 * @survey: the survey
 * @format: a built-in format, or the survey's user format
 *
 * Context: Any context.
 * Return: True if @format reads any data, or if it reads any ID and the best format reads no
 * data.
 */
bool rd_survey_supports(const struct rd_survey *survey, const struct rd_format *format)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);
	const struct rd_format *best = rd_survey_best(survey);

	return best && tally->ids &&
	       (tally->good_sectors || !rd_survey_tally(survey, best)->good_sectors);
}

/**
 * rd_survey_misreads() - tell whether a format takes the bits of the IDs for what they are not
 * @survey: the survey
 * @format: a built-in format, or the survey's user format
 *
 * Another controller may have the same syncs and checks, and pack its IDs otherwise. Those still
 * agree with @format on some tracks, such as the first.
 *
 * Context: Any context.
 * Return: True if most tracks have a sector's number twice, or if one head is on its cylinders
 * while another only ever names cylinders far off.
 */
bool rd_survey_misreads(const struct rd_survey *survey, const struct rd_format *format)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);
	const struct rd_head_tally *own;
	bool strays = false, in_place = false;
	u32 tracks = 0;

	for (own = tally->heads; own < tally->heads + RD_MAX_HEADS; own++) {
		tracks += own->own_tracks;
		in_place |= own->own_tracks > own->stray_tracks + own->offset_tracks;
		strays |= !own->own_tracks &&
			  own->stray_tracks > own->offset_tracks + own->alias_tracks;
	}
	return (in_place && strays) || tally->repeating_tracks * 2 > tracks;
}

static u32 most_voted(const u32 *votes, u32 count)
{
	u32 i, winner = 0;

	for (i = 1; i < count; i++)
		if (votes[i] > votes[winner])
			winner = i;
	return winner;
}

/* A head that the newer format does not use may keep IDs that look like its own. */
static bool is_remnant_head(const struct rd_survey *survey, const struct rd_tally *tally,
			    const struct rd_zone *zone, u32 head)
{
	u32 i;

	if (tally->heads[head].good_tracks)
		return !(zone->heads & BIT(head));
	for (i = 0; i <= rd_format_count; i++)
		if (survey->tallies[i].heads[head].good_tracks)
			return zone->good_sectors;
	return false;
}

/* A quirk counts only on a head that never showed IDs of its own. */
static void find_heads(const struct rd_survey *survey, const struct rd_tally *tally,
		       const struct rd_zone *zone, struct rd_geometry *geometry)
{
	u32 head;

	for (head = 0; head < RD_MAX_HEADS; head++) {
		const struct rd_head_tally *own = &tally->heads[head];
		struct rd_head_quirk *quirk = &geometry->quirks[head];

		if (!own->own_tracks && own->offset_tracks > own->alias_tracks)
			quirk->cylinder_offset = own->quirk.cylinder_offset;
		else if (!own->own_tracks && own->alias_tracks)
			quirk->head_offset = own->quirk.head_offset;
		if ((own->own_tracks && !is_remnant_head(survey, tally, zone, head)) ||
		    quirk->cylinder_offset || own->alias_differs)
			geometry->heads = head + 1;
	}
}

/**
 * rd_survey_geometry() - work out the geometry that a disk has in a format
 * @survey: the survey
 * @format: any format of the survey, even one that found nothing
 * @track_bytes: the length of an NRZ drive's track, or 0
 * @geometry: has the drive's cylinders, and the heads to keep if there is no evidence; gets the
 *	result
 *
 * Context: Any context.
 */
void rd_survey_geometry(const struct rd_survey *survey, const struct rd_format *format,
			u32 track_bytes, struct rd_geometry *geometry)
{
	const struct rd_tally *tally = rd_survey_tally(survey, format);
	const struct rd_zone *zone = own_zone(survey, format);

	rd_format_usual_geometry(format, track_bytes, geometry);
	geometry->cylinders -= min(geometry->reserved_cylinders, geometry->cylinders - 1);
	if (!tally->ids)
		return;
	find_heads(survey, tally, zone, geometry);
	if (!rd_format_has_ids(format))
		return;
	geometry->interleave = max(most_voted(tally->interleave_votes, RD_MAX_SECTORS), 1U);
	rd_zone_number(zone, &survey->hint, geometry);
}
