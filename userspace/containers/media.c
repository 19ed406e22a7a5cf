// SPDX-License-Identifier: GPL-2.0
/* Tells a file's type, and keeps the list of its tracks. */
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "floppy_file.h"

#define SNIFFED_BYTES		64
#define MAX_RECORDS		BIT(20)
#define SEARCH_BLOCK_BYTES	16384
#define LOSSES_NAMED		10

/* Those with a signature first. */
static const struct media_type *const types[] = {
	&media_native, &media_emu, &media_tr, &media_scp, &media_hfe, &media_capture_log,
	&media_teledisk, &media_imd, &media_kryoflux, &media_sigrok, &media_nrz, &media_raw,
};

bool media_starts_with(const u8 *start, size_t bytes, const char *signature)
{
	return bytes >= strlen(signature) && !memcmp(start, signature, strlen(signature));
}

/* Whether the name ends in @extension, perhaps before a compressor's. */
bool media_named(const struct media *media, const char *extension)
{
	static const char *const packed[] = { "", ".xz", ".gz" };
	const char *name = media->member ?: media->path;
	unsigned int i;

	while ((name = strcasestr(name, extension))) {
		name += strlen(extension);
		for (i = 0; i < ARRAY_SIZE(packed); i++)
			if (!strcasecmp(name, packed[i]))
				return true;
	}
	return false;
}

int media_read_bytes(const struct media *media, void *buffer, size_t bytes, u64 offset)
{
	if (read_at(media->fd, buffer, bytes, offset))
		return fail("cannot read %s: %m", media->path);
	return 0;
}

/* Moves @at on to where the file next has @signature. False if it has no more. */
bool media_search(const struct media *media, const char *signature, u64 *at)
{
	const size_t length = strlen(signature);
	u8 block[SEARCH_BLOCK_BYTES];

	while (*at + length <= media->size) {
		size_t bytes = min_t(u64, sizeof(block), media->size - *at);
		const u8 *found;

		if (read_at(media->fd, block, bytes, *at))
			return false;
		found = memmem(block, bytes, signature, length);
		*at += found ? found - block : bytes - length + 1;
		if (found)
			return true;
	}
	return false;
}

int media_add_record(struct media *media, const struct media_record *record)
{
	u32 count = media->record_count;

	if (count == MAX_RECORDS)
		return fail("%s has over %u tracks, which no disk has", media->path, count);
	if (!(count & (count - 1)))
		media->records = must_have(reallocarray(media->records, count ? 2 * count : 1,
							sizeof(*record)));
	media->records[media->record_count++] = *record;
	return 0;
}

/**
 * media_remark_loss() - tell the user that a file gives less than was put into it
 * @media: the file, which is marked as incomplete, so that commands exit with 1
 * @format: what is lost, and where
 * @...: as for printf()
 */
void media_remark_loss(struct media *media, const char *format, ...)
{
	char text[PATH_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	if (media->losses <= LOSSES_NAMED)
		remark_on(media->path, "%s",
			  media->losses < LOSSES_NAMED ? text : "more of it is damaged or missing");
	media->losses++;
	media->incomplete = true;
}

void media_remark_cut(struct media *media)
{
	const struct media_record *last;

	if (!media->record_count)
		return;
	last = &media->records[media->record_count - 1];
	media_remark_loss(media,
			  "cut short or damaged at cylinder %u head %u, and the rest is missing; copy it again if you can",
			  last->cylinder, last->head);
}

/* For damage behind the records so far, where the file can be read on from @to. */
void media_remark_gap(struct media *media, u64 from, u64 to)
{
	const struct media_record *last;

	if (!media->record_count) {
		media_remark_loss(media, "damaged before byte %llu, and read from there on", to);
		return;
	}
	last = &media->records[media->record_count - 1];
	media_remark_loss(media,
			  "damaged behind cylinder %u head %u: bytes %llu to %llu are left out; copy it again if you can",
			  last->cylinder, last->head, from, to);
}

void media_remark_limit(struct media *media, const struct media_record *record)
{
	media_remark_loss(media,
			  "cylinder %u head %u is over the limit of %u MiB a track, and is not read whole; capture fewer revolutions",
			  record->cylinder, record->head, MEDIA_MAX_TRACK_BYTES >> 20);
}

/* For a file of nothing but tracks, which may stop early. Needs media->heads. */
int media_add_even_records(struct media *media, u32 track_bytes)
{
	const struct rd_model *model = media->hints.model;
	u64 track, tracks = DIV_ROUND_UP(media->size, track_bytes);
	u64 cylinders = DIV_ROUND_UP(tracks, media->heads);

	if (cylinders > (model && model->cylinders ? model->cylinders : RD_MAX_CYLINDERS))
		return fail("%s has %llu cylinders, too many for %s; name a larger model",
			    media->path, cylinders, model ? model->name : "any drive");
	media->cylinders = cylinders;
	for (track = 0; track < tracks; track++) {
		struct media_record record = {
			.cylinder = track / media->heads,
			.head = track % media->heads,
			.offset = track * track_bytes,
		};

		record.bytes = min_t(u64, track_bytes, media->size - record.offset);
		if (media_add_record(media, &record))
			return -1;
	}
	if (media->size % track_bytes)
		media_remark_cut(media);
	return 0;
}

static u32 track_key(u32 cylinder, u32 head)
{
	return cylinder * RD_MAX_HEADS + head;
}

static int compare_records(const void *first, const void *second)
{
	const struct media_record *a = first, *b = second;
	int order = (int)track_key(a->cylinder, a->head) - (int)track_key(b->cylinder, b->head);

	return order ?: (a->offset > b->offset) - (a->offset < b->offset);
}

static int find_type(struct media *media)
{
	size_t i, bytes = min_t(u64, media->size, SNIFFED_BYTES);
	u8 start[SNIFFED_BYTES];

	if (!bytes)
		return fail("%s is empty", media->path);
	if (media_read_bytes(media, start, bytes, 0))
		return -1;
	for (i = 0; i < ARRAY_SIZE(types) && !media->type; i++)
		if (types[i]->claims(media, start, bytes))
			media->type = types[i];
	return 0;
}

/* For a @subject that has no probes; it may be NULL. Fails if the user has named one. */
int media_refuse_probes(const struct media_hints *hints, const char *subject)
{
	if (!hints->data_probe && !hints->index_probe)
		return 0;
	return fail_on(subject, "only a sigrok session has probes; leave out --%s-probe",
		       hints->data_probe ? "data" : "index");
}

static int open_by_type(struct media *media)
{
	if (media->type != &media_sigrok && media_refuse_probes(&media->hints, media->path))
		return -1;
	if (media->type->open(media))
		return -1;
	if (!media->record_count && media->type != &media_native)
		return fail("%s is cut short or damaged before its first track; copy it again",
			    media->path);
	if (media->record_count)
		qsort(media->records, media->record_count, sizeof(*media->records),
		      compare_records);
	return media->floppy && media->unaligned ? floppy_count_holes(media) : 0;
}

/* The file is only ever opened for reading. */
int media_open(struct media *media, const char *path, const struct media_hints *hints)
{
	struct stat status;
	int result;

	*media = (struct media) { .path = path, .hints = *hints, .type = hints->draft_type };
	media->fd = media->type ? dup(hints->draft_fd) : open(path, O_RDONLY | O_NONBLOCK);
	if (media->fd < 0)
		return fail("cannot open %s: %m", path);
	if (fstat(media->fd, &status) || !(S_ISREG(status.st_mode) || S_ISDIR(status.st_mode))) {
		result = fail("%s is not a regular file", path);
	} else if (S_ISDIR(status.st_mode)) {
		media->folder = true;
		media->type = &media_kryoflux;
		result = open_by_type(media);
	} else {
		media->size = status.st_size;
		result = media_unpack(media) ?: find_type(media) ?: open_by_type(media);
	}
	if (result)
		media_close(media);
	return result;
}

void media_close(struct media *media)
{
	if (media->single_track)
		free(media->single_track->data);
	free(media->single_track);
	free(media->records);
	free(media->placed);
	free(media->contents);
	free(media->member);
	free(media->command_line);
	free(media->note);
	close(media->fd);
}

bool media_fits(const struct media *media, const struct rd_model *model)
{
	/* A floppy's extent is known only from a survey. */
	return model->generic || media->floppy ||
	       (media->heads <= model->heads && media->cylinders <= model->cylinders);
}

int media_check_fit(const struct media *media, const struct rd_model *model)
{
	enum rd_signal signal = media->signal == RD_SIGNAL_CELLS ? RD_SIGNAL_FLUX : media->signal;

	if (signal != rd_model_signal(model) || media->floppy != !!model->floppy ||
	    (signal == RD_SIGNAL_NRZ && !model->generic &&
	     media->track_bytes != model->track_bytes))
		return fail("%s is from another kind of drive than a %s; name the right model",
			    media->path, model->name);
	if (!media_fits(media, model))
		return fail_on(media->path,
			       "%u cylinders and %u heads are more than a %s has; name a larger model",
			       media->cylinders, media->heads, model->name);
	return 0;
}

static const struct media_record *find_among(const struct media_record *records, u32 total, u32 key,
					     u32 *count)
{
	u32 low = 0, high = total;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (track_key(records[middle].cylinder, records[middle].head) < key)
			low = middle + 1;
		else
			high = middle;
	}
	while (high < total && track_key(records[high].cylinder, records[high].head) == key)
		high++;
	*count = high - low;
	return *count ? &records[low] : NULL;
}

/* The first of a track's @count records. */
const struct media_record *media_find(const struct media *media, u32 cylinder, u32 head,
				      u32 *count)
{
	return find_among(media->records, media->record_count, track_key(cylinder, head), count);
}

/* The same by where they are on the disk, which may not be where the file says. */
const struct media_record *media_find_placed(const struct media *media, u32 cylinder, u32 head,
					     u32 *count)
{
	if (!media->placed)
		return media_find(media, cylinder, head, count);
	return find_among(media->placed, media->placed_count, track_key(cylinder, head), count);
}

static void time_floppy(struct rd_capture *capture)
{
	u32 us;

	rd_capture_tidy_marks(capture);
	us = rd_capture_revolution_us(capture);
	if (us >= 60000000 / RD_MAX_FLOPPY_RPM && us <= 60000000 / RD_MIN_FLOPPY_RPM)
		capture->rpm = DIV_ROUND_CLOSEST(60000000, us);
}

int media_read(const struct media *media, const struct media_record *record,
	       struct rd_capture *capture)
{
	capture->signal = media->signal;
	capture->clock_hz = media->clock_hz;
	capture->length = 0;
	capture->revolution_bits = media->track_bytes * 8;
	capture->rpm = media->floppy ? media->rpm : 0;
	capture->mark_count = media->signal == RD_SIGNAL_NRZ || media->floppy;
	capture->marks[0] = (struct rd_mark) { .index = true };
	if (media->type->read(media, record, capture))
		return -1;
	if (!media->floppy)
		return 0;
	time_floppy(capture);
	if (media->reversed[record->head]) {
		/* A loop with one index, at its start, still starts there. */
		bool starts_at_index = !record->open_ended && capture->mark_count == 1 &&
				       !capture->marks[0].position;

		flux_reverse(capture);
		if (starts_at_index)
			capture->marks[0].position = 0;
		rd_capture_tidy_marks(capture);
	}
	return 0;
}

/* Of a capture of flux or cells. */
u64 media_revolution_ns(const struct rd_capture *capture)
{
	return capture->rpm ? 60000000000 / capture->rpm : MEDIA_REVOLUTION_NS;
}

/* How many it spans, or 0 if no whole number. */
u32 media_revolutions(const struct rd_capture *capture)
{
	u64 ns = rd_capture_ticks(capture) * 1000000000 / capture->clock_hz;
	u64 turn = media_revolution_ns(capture), whole = DIV_ROUND_CLOSEST(ns, turn);
	u64 off_ns = llabs((s64)(ns - whole * turn));

	return off_ns <= turn * MEDIA_SPEED_TOLERANCE_PERCENT / 100 ? whole : 0;
}

/* Keeps what lies between the first index of flux and its last, if it has two, and their marks. */
bool media_cut_to_indexes(struct rd_capture *capture, u32 most_revolutions)
{
	u32 i, from, count = 0, at[RD_MAX_MARKS];

	for (i = 0; i < capture->mark_count && count <= most_revolutions; i++)
		if (capture->marks[i].index)
			at[count++] = capture->marks[i].position;
	if (count < 2)
		return false;
	from = at[0];
	capture->length = at[count - 1] - from;
	memmove(capture->data, capture->data + from, capture->length);
	capture->mark_count = count;
	for (i = 0; i < count; i++)
		capture->marks[i] = (struct rd_mark) { at[i] - from, true };
	return true;
}

/* Divides flux evenly, with an index at each end. */
void media_mark_revolutions(struct rd_capture *capture, u32 revolutions)
{
	u64 ticks = 0, total = rd_capture_ticks(capture);
	u32 i, *count = &capture->mark_count;

	capture->marks[0] = (struct rd_mark) { .index = true };
	*count = 1;
	for (i = 0; i < capture->length && *count <= revolutions; i++) {
		ticks += rd_flux_ticks(capture->data[i]);
		if (ticks * revolutions >= total * *count)
			capture->marks[(*count)++] = (struct rd_mark) { i + 1, true };
	}
}

/* Makes a revolution from index of NRZ that began at any angle. The later of two copies counts. */
void media_turn_to_index(struct rd_capture *capture)
{
	const u32 turn = capture->revolution_bits, shift = turn - rd_capture_index(capture) % turn;
	u8 *bits = allocate(turn / 8 + 1);
	u32 at;

	for (at = capture->length - min(capture->length, turn); at < capture->length; at++)
		if (capture->data[at / 8] & (0x80 >> (at % 8)))
			bits[(at + shift) % turn / 8] |= 0x80 >> ((at + shift) % turn % 8);
	free(capture->data);
	capture->data = bits;
	capture->size = turn / 8 + 1;
	capture->length = turn;
	capture->mark_count = 1;
	capture->marks[0] = (struct rd_mark) { .index = true };
}
