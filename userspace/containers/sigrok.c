// SPDX-License-Identifier: GPL-2.0
/*
 * A sigrok session: a zip of "metadata" and chunks of samples. It holds one
 * track, with a bit in each sample for each probe.
 */
#include <archive.h>
#include <stdio.h>
#include <stdint.h>
#include <stdlib.h>

#include "floppy_file.h"
#include "probes.h"

#define MAX_METADATA_BYTES	65536
#define MAX_CHUNKS		1024
#define MAX_SAMPLE_BYTES	BIT(30)
#define MAX_UNIT_BYTES		(MAX_PROBES / 8)
/* Of each probe, until the read data is chosen. A revolution has fewer. */
#define FIRST_EDGES		BIT(18)
/* They make a pulse more than a track may have. */
#define MOST_EDGES		(2 * MAX_PROBE_FLUX_BYTES + 2)

struct session {
	char stem[64];		/* of the chunks' names */
	unsigned int unit_bytes;
	struct probes probes;

	/* Of one pass over the samples: */
	unsigned int chunk;	/* the next to take, from 1 */
	u64 bytes;
	bool cut_short;
	u64 wanted;		/* a bit for each probe whose edges are being kept */
	u32 most_edges;
	u8 last[MAX_UNIT_BYTES];
};

static const char *value_of(const char *metadata, const char *key)
{
	const char *line;

	for (line = metadata; line; line = strchr(line, '\n')) {
		line += strspn(line, "\r\n \t");
		if (!strncmp(line, key, strlen(key))) {
			const char *rest = line + strlen(key);

			rest += strspn(rest, " \t");
			if (*rest == '=')
				return rest + 1 + strspn(rest + 1, " \t");
		}
	}
	return "";
}

static double parse_hertz(const char *text)
{
	char *unit;
	double value = strtod(text, &unit);

	switch (unit[strspn(unit, " ")]) {
	case 'k':
		return value * 1e3;
	case 'M':
		return value * 1e6;
	case 'G':
		return value * 1e9;
	}
	return value;
}

/* The metadata counts probes from 1, but sigrok's own names for them count from 0. */
static void list_probes(struct session *session, const char *metadata)
{
	unsigned long total = strtoul(value_of(metadata, "total probes"), NULL, 10);
	struct probes *probes = &session->probes;
	u32 i;

	probes->count = 8 * session->unit_bytes;
	if (total && total < probes->count)
		probes->count = total;
	for (i = 0; i < probes->count; i++) {
		struct probe *probe = &probes->list[i];
		char key[16], name[PROBE_NAME_BYTES];
		const char *value;

		snprintf(key, sizeof(key), "probe%u", i + 1);
		value = value_of(metadata, key);
		snprintf(name, sizeof(name), "%.*s", (int)strcspn(value, "\r\n"), value);
		memcpy(probe->name, name, sizeof(name));
		snprintf(probe->label, sizeof(probe->label), *name ? "%u (%s)" : "%u", i, name);
	}
}

static int read_metadata(struct media *media, struct session *session)
{
	struct archive *archive = media_open_zip(media);
	char metadata[MAX_METADATA_BYTES] = "";
	const char *name;
	double hertz;

	if (!archive)
		return -1;
	while ((name = media_next_member(archive)) && strcmp(name, "metadata"))
		;
	if (name)
		archive_read_data(archive, metadata, sizeof(metadata) - 1);
	archive_read_free(archive);

	hertz = parse_hertz(value_of(metadata, "samplerate"));
	session->unit_bytes = strtoul(value_of(metadata, "unitsize"), NULL, 10);
	if (sscanf(value_of(metadata, "capturefile"), "%63s", session->stem) != 1 ||
	    !session->unit_bytes || session->unit_bytes > MAX_UNIT_BYTES ||
	    !(hertz >= 1 && hertz <= 4e9))
		return fail("%s is not a whole sigrok session of logic samples; save it again",
			    media->path);
	media->clock_hz = hertz + 0.5;
	list_probes(session, metadata);
	return 0;
}

static void add_edge(struct session *session, unsigned int number, u32 sample)
{
	struct probe *probe = &session->probes.list[number];
	u32 count = probe->count;

	if (!sample) {
		probe->starts_high = true;
		return;
	}
	if (!(count & (count - 1)))
		probe->edges = must_have(reallocarray(probe->edges, count ? 2 * count : 1,
						      sizeof(*probe->edges)));
	probe->edges[probe->count++] = sample;
	if (probe->count == session->most_edges)
		session->wanted &= ~(1ULL << number);
}

/* A byte at a time, since @bytes may begin or end inside a sample. */
static void take_samples(struct session *session, const u8 *bytes, size_t count)
{
	unsigned int unit = session->unit_bytes, lane = session->bytes % unit;
	u32 sample = session->bytes / unit;
	size_t i;

	for (i = 0; i < count; i++) {
		u8 changed = (bytes[i] ^ session->last[lane]) & (session->wanted >> 8 * lane);

		for (; changed; changed &= changed - 1)
			add_edge(session, 8 * lane + ffs(changed) - 1, sample);
		session->last[lane] = bytes[i];
		if (++lane == unit) {
			lane = 0;
			sample++;
		}
	}
	session->bytes += count;
}

/* From 1; 0 if the member is no chunk. */
static unsigned long chunk_number(const struct session *session, const char *name)
{
	size_t length = strlen(session->stem);
	unsigned long number;
	char *end;

	if (strncmp(name, session->stem, length))
		return 0;
	if (name[length] != '-')
		return !name[length];
	number = strtoul(name + length + 1, &end, 10);
	return *end ? 0 : number;
}

static int take_chunk(struct media *media, struct session *session, struct archive *archive)
{
	u8 block[65536];
	size_t got;

	while ((got = media_read_member(archive, block, sizeof(block), &session->cut_short))) {
		take_samples(session, block, got);
		if (session->bytes > MAX_SAMPLE_BYTES || session->chunk > MAX_CHUNKS)
			return fail_on(media->path,
				       "too long for one track: the limit is %lu GiB of samples in %u chunks; save fewer revolutions",
				       MAX_SAMPLE_BYTES >> 30, MAX_CHUNKS);
	}
	session->chunk++;
	return 0;
}

/*
 * Keeps up to @most_edges edges of each probe in the mask @wanted. Chunks come in
 * order, unless the zip was made again; then it is gone through several times.
 */
static int read_samples(struct media *media, struct session *session, u64 wanted, u32 most_edges)
{
	unsigned int before;
	bool skipped;
	int result = 0;

	session->chunk = 1;
	session->bytes = 0;
	session->cut_short = false;
	session->wanted = wanted;
	session->most_edges = most_edges;
	memset(session->last, 0, sizeof(session->last));
	do {
		struct archive *archive = media_open_zip(media);
		const char *name;

		if (!archive)
			return -1;
		before = session->chunk;
		skipped = false;
		while (!result && !session->cut_short && (name = media_next_member(archive))) {
			unsigned long number = chunk_number(session, name);

			skipped |= number > session->chunk;
			if (number == session->chunk)
				result = take_chunk(media, session, archive);
		}
		/* A damaged header hides its chunk. */
		session->cut_short |= !!archive_errno(archive);
		archive_read_free(archive);
	} while (!result && session->chunk != before);
	session->cut_short |= skipped;
	session->probes.samples = session->bytes / session->unit_bytes;
	return result;
}

/* Leaves the flux in media->single_track. Returns its probe, or NULL. */
static const struct probe *read_flux(struct media *media, struct session *session)
{
	struct probes *probes = &session->probes;
	struct probe *data;

	if (read_samples(media, session, UINT64_MAX >> (MAX_PROBES - probes->count), FIRST_EDGES))
		return NULL;
	if (session->cut_short)
		media_remark_loss(media,
				  "cut short or damaged after %u samples, and the rest is missing; copy it again if you can",
				  probes->samples);
	if (!probes->samples) {
		remark("%s is cut short before its samples; copy it again", media->path);
		return NULL;
	}
	data = probes_choose_data(media, probes);
	if (!data)
		return NULL;
	if (data->count == FIRST_EDGES) {
		data->count = 0;
		if (read_samples(media, session, 1ULL << (data - probes->list), MOST_EDGES))
			return NULL;
	}
	return probe_to_track(media, data) ? NULL : data;
}

/* If the capture is a revolution, the time after its last pulse belongs to its first. */
static void close_first_interval(struct rd_capture *capture, const struct probe *data, u32 samples)
{
	u64 ticks = capture->data[0] + (u64)samples - probe_pulse(data, probe_pulses(data) - 1);

	if (ticks <= RD_FLUX_SILENCE_TICKS)
		capture->data[0] = ticks;
}

/* The IDs of a flippy's back tell its place, and its speed if nothing else does. */
static const struct rd_format *first_id_backwards(struct media *media, struct rd_id *id)
{
	struct rd_capture reversed = *media->single_track;
	const struct rd_format *format;

	reversed.data = memcpy(allocate(reversed.length), reversed.data, reversed.length);
	flux_reverse(&reversed);
	reversed.rpm = media_guess_rpm(&reversed);
	format = media_first_id(media, &reversed, id);
	if (format)
		media->rpm = reversed.rpm;
	free(reversed.data);
	return format;
}

static int add_track(struct media *media, struct session *session)
{
	const struct probe *data = read_flux(media, session);
	struct media_record record = {};
	const struct rd_format *format;
	bool reads_forwards;
	struct rd_id id;

	if (!data)
		return -1;
	close_first_interval(media->single_track, data, session->probes.samples);
	format = media_first_id(media, media->single_track, &id);
	if (probes_mark_index(media, &session->probes, data, format))
		return -1;
	record.open_ended = !format || !media_is_one_revolution(media->single_track, format);
	reads_forwards = format;
	if (!reads_forwards && media->floppy)
		format = first_id_backwards(media, &id);
	if (format) {
		record.cylinder = id.items[RD_ID_CYLINDER];
		record.head = id.items[RD_ID_HEAD];
	}
	/* IDs may say anything, and a floppy's often do. */
	if (record.cylinder >= (media->floppy ? RD_MAX_FLOPPY_CYLINDERS : RD_MAX_CYLINDERS))
		record.cylinder = 0;
	if (record.head >= (media->floppy ? RD_FLOPPY_SIDES : RD_MAX_HEADS))
		record.head = 0;
	media->cylinders = record.cylinder + 1;
	media->heads = record.head + 1;
	if (media_add_record(media, &record))
		return -1;
	if (media->floppy && media->single_track->mark_count && floppy_measure(media))
		return -1;
	return reads_forwards || !media->floppy ? 0 : floppy_find_reversed(media);
}

static int open_sigrok(struct media *media)
{
	struct session session = {};
	int result;

	media->signal = RD_SIGNAL_FLUX;
	media->single_track = allocate(sizeof(*media->single_track));
	if (read_metadata(media, &session))
		return -1;
	result = add_track(media, &session);
	probes_free(&session.probes);
	return result;
}

static int read_sigrok(const struct media *media, const struct media_record *record,
		       struct rd_capture *capture)
{
	const struct rd_capture *track = media->single_track;

	capture->length = track->length;
	capture_reserve(capture, capture->length);
	memcpy(capture->data, track->data, capture->length);
	if (track->mark_count) {
		capture->mark_count = track->mark_count;
		memcpy(capture->marks, track->marks, sizeof(capture->marks));
	}
	return 0;
}

/* Any other zip has been unpacked or claimed by now. */
static bool claims_sigrok(const struct media *media, const u8 *start, size_t bytes)
{
	return media_starts_with(start, bytes, MEDIA_ZIP_SIGNATURE);
}

const struct media_type media_sigrok = { claims_sigrok, open_sigrok, read_sigrok };
