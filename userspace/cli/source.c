// SPDX-License-Identifier: GPL-2.0
/* A file or an attached drive, as tracks the way that they are on the disk. */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "report.h"
#include "source.h"

static int load_track_map(struct source *source)
{
	struct rd_geometry *geometry = &source->detected.geometry;
	struct rd_track_map *map = &source->detected.map;
	u32 index, heads = geometry->heads;

	for (index = 0; index < geometry->cylinders * heads; index++) {
		struct retrodisk_layout reply = { index / heads, index % heads };
		struct rd_layout *layout = &map->tracks[reply.cylinder][reply.head];

		if (ioctl(source->device_fd, RETRODISK_GET_LAYOUT, &reply))
			return device_failure(&source->device, "get the disk's layout");
		layout->format = rd_format_find(reply.format) ?: source->detected.format;
		layout->count = reply.count;
		memcpy(layout->sectors, reply.sectors, sizeof(layout->sectors));
	}
	rd_track_map_finish(map, geometry);
	return 0;
}

/* The device is opened before its attributes are read, since opening may find another floppy. */
static int open_device(struct source *source, int access)
{
	struct rd_geometry *geometry = &source->detected.geometry;
	const struct device *device = &source->device;

	if (device_find(&source->device, source->path) ||
	    media_refuse_probes(source->hints, source->path))
		return -1;
	source->device_fd = device_open(device, access);
	if (source->device_fd < 0)
		return -1;
	if (!ioctl(source->device_fd, RETRODISK_GET_FORMAT, &source->own_format))
		source->detected.format = rd_format_find(source->own_format.name) ?:
					  &source->own_format;
	geometry->reserved_cylinders = source->own_format.reserved_cylinders;
	geometry->numbers_blocks = rd_format_has_item(&source->own_format, RD_ID_BLOCK);
	geometry->cylinders = device_number(device, "geometry/cylinders");
	geometry->heads = device_number(device, "geometry/heads");
	geometry->sectors = device_number(device, "geometry/sectors");
	geometry->first_sector = device_number(device, "geometry/first_sector");
	geometry->sector_size = device_number(device, "geometry/sector_size");
	geometry->interleave = device_number(device, "geometry/interleave");
	geometry->in_doubt = device_number(device, "geometry_in_doubt");
	source->media.hints.ecc_span = source->hints->ecc_span;
	source->media.unaligned = true;
	source->cylinders = device_number(device, "geometry/drive_cylinders");
	source->heads = device_number(device, "geometry/drive_heads");
	source->has_marks = device_number(device, "geometry/sector_pitch");
	source->floppy = device_number(device, "removable");
	if (!source->floppy || !source->detected.format || !load_track_map(source))
		return 0;
	close(source->device_fd);
	return -1;
}

static int open_file(struct source *source)
{
	struct media *media = &source->media;

	if (media_open(media, source->path, source->hints))
		return -1;
	source->cylinders = media->cylinders;
	source->heads = media->heads;
	source->floppy = media->floppy;
	source->has_marks = media->signal == RD_SIGNAL_NRZ;
	if ((!source->hints->model || !media_check_fit(media, source->hints->model)) &&
	    !media_survey(media, &source->detected)) {
		source->cylinders = source->detected.cylinders;
		return 0;
	}
	media_close(media);
	return -1;
}

/* Opens a source without looking for its defect table. @access is for opening a device. */
int source_open_as_it_is(struct source *source, const char *path, const struct media_hints *hints,
			 int access)
{
	memset(source, 0, sizeof(*source));
	source->path = path;
	source->hints = hints;
	source->device_fd = -1;
	return names_device(path) ? open_device(source, access) : open_file(source);
}

/* Opens a source and loads its defect table. The disk need not have a format. */
int source_open(struct source *source, const char *path, const struct media_hints *hints,
		int access)
{
	if (source_open_as_it_is(source, path, hints, access))
		return -1;
	if (!source_load_table(source))
		return 0;
	source_close(source);
	return -1;
}

static void remark_on_heads(const struct source *source)
{
	const struct rd_geometry *geometry = &source->detected.geometry;
	const struct media *media = &source->media;
	u32 head;

	if (!source->hints->heads && geometry->heads < media->heads && media->cylinders > 1)
		remark_on(media->path, RD_FEWER_HEADS, geometry->heads, media->heads);
	for (head = 0; head < geometry->heads; head++) {
		const struct rd_head_quirk *quirk = &geometry->quirks[head];

		if (source->detected.dead_heads & BIT(head))
			remark(RD_DEAD_HEAD, head);
		if (quirk->cylinder_offset)
			remark(RD_OFFSET_HEAD, head, quirk->cylinder_offset);
		if (quirk->head_offset)
			remark(RD_ALIAS_HEAD, head, head + quirk->head_offset, head);
	}
}

static void remark_on_detection(const struct source *source)
{
	const struct rd_remnant *remnant = &source->detected.remnant;
	unsigned int i;

	if (!source->detected.data_passes)
		remark_on(source->path,
			  "no data in a sample passed the check of %s: the disk is badly worn, or its controller used another check",
			  source->detected.format->name);
	if (source->detected.misread)
		remark_on(source->path, RD_MISREAD, source->detected.format->name);
	if (source->detected.rival && !source->hints->format)
		remark_on(source->path, RD_AMBIGUOUS, source->detected.format->name,
			  source->detected.rival->name);
	for (i = 0; i < RD_CAVEATS; i++)
		if (source->detected.caveats & BIT(i))
			remark_on(source->path, "%s", rd_scan_caveats[i]);
	if (source->floppy)
		return;
	if (source->detected.geometry.in_doubt)
		remark_on(source->path, RD_MORE_SECTORS "; --sectors settles it");
	if (remnant->format && !source->hints->cylinders)
		remark_on(source->path,
			  RD_REMNANT ", which is left out; --cylinders takes it in",
			  remnant->first_cylinder, remnant->format->name);
	remark_on_heads(source);
}

/* Applies the user's geometry to a file. If the disk has a defect table, that decides instead. */
static int settle_shape(struct source *source)
{
	const struct media_hints *hints = source->hints;
	const struct rd_model *model = hints->model;

	if (source->table && (hints->sectors || hints->has_first_sector))
		return fail_on(source->path,
			       "its defect table gives its sectors; leave out --sectors and --first-sector");
	if (source->table)
		return 0;
	if (!source->floppy && source->media.single_track && model && model->heads)
		source->detected.geometry.heads = model->heads;
	if (media_override(&source->media, &source->detected))
		return -1;
	remark_on_detection(source);
	return 0;
}

/* A single track makes up the image by itself, unless a model places it in a whole disk. */
static void settle_extent(struct source *source, enum source_extent extent)
{
	const struct rd_geometry *geometry = &source->detected.geometry;
	const struct media *media = &source->media;

	source->end_track = geometry->heads *
			    (source->table ? source->table->user_cylinders : geometry->cylinders);
	if (media->single_track && !(source->hints->model && extent == EXTENT_OF_MODEL)) {
		u32 cylinder = media->records->cylinder;

		source->first_track = (cylinder - min(cylinder, geometry->reserved_cylinders)) *
				      geometry->heads + media->records->head;
		source->end_track = min(source->end_track, source->first_track + 1);
	}
}

static int check_formatted(const struct source *source)
{
	const struct media_hints *hints = source->hints;

	if (source->device_fd >= 0 && (hints->model || hints->format || hints->heads))
		return fail("a drive's model, format and heads are set when it is attached");
	if (source->device_fd >= 0 &&
	    (hints->cylinders || hints->sectors || hints->has_first_sector))
		return fail("--cylinders, --sectors and --first-sector are for a file");
	if (source->table && !source->table->complete)
		return fail_on(source->path, "formatting was not finished; format it again");
	if (source->detected.format)
		return 0;
	if (source->device_fd >= 0)
		return fail_on(source->path,
			       "no known format found, or none was sought; 'retrodisk capture' saves the disk as it is, 'retrodisk rescan' seeks a format, and 'retrodisk analyze' may work it out");
	return fail_on(source->path,
		       "no known format found: the disk is blank, or another kind of controller wrote it; 'retrodisk analyze' may work it out");
}

/* Says which tracks make up the image of a disk that has a format. */
int source_settle(struct source *source, enum source_extent extent)
{
	if (source->device_fd < 0 && settle_shape(source))
		return -1;
	if (source->device_fd >= 0 && source->detected.geometry.in_doubt)
		remark_on(source->path,
			  "its geometry is in doubt, as was said when it was attached");
	settle_extent(source, extent);
	return 0;
}

int source_open_formatted(struct source *source, const char *path, const struct media_hints *hints,
			  enum source_extent extent)
{
	if (source_open(source, path, hints, O_RDONLY))
		return -1;
	if (!check_formatted(source) && !source_settle(source, extent))
		return 0;
	source_close(source);
	return -1;
}

/* Whether the source is whole, and its shape beyond doubt. The user has been told if not. */
bool source_is_sure(const struct source *source)
{
	return !source->media.incomplete && !source->detected.in_doubt &&
	       !source->detected.geometry.in_doubt;
}

void source_close(struct source *source)
{
	if (source->device_fd >= 0)
		close(source->device_fd);
	else
		media_close(&source->media);
	free(source->table);
}

/* Reads into decoder->track, in the decoder's format. @flags are RETRODISK_TRACK_*. */
int source_read(const struct source *source, struct decoder *decoder, u32 cylinder, u32 head,
		u32 flags)
{
	struct rd_track *track = &decoder->track;
	struct retrodisk_track request = {
		.cylinder = cylinder,
		.head = head,
		.flags = flags,
		.sector_count = RD_MAX_SECTORS,
		.data_bytes = RD_MAX_TRACK_BYTES,
		.sectors = (uintptr_t)track->sectors,
		.data = (uintptr_t)track->data,
	};
	char doing[64];

	if (source->device_fd < 0)
		return decoder_read_track(decoder, cylinder, head);

	rd_track_init(track, cylinder, head);
	memcpy(request.format, decoder->format->name, sizeof(request.format));
	snprintf(doing, sizeof(doing), "read cylinder %u head %u", cylinder, head);
	if (ioctl(source->device_fd, RETRODISK_READ_TRACK, &request))
		return device_failure(&source->device, doing);
	track->count = request.sector_count;
	track->data_bytes = request.data_bytes;
	track->skip_record = request.skip_record;
	return 0;
}

/* @request is @argument, or lies within it. */
static int capture_by(const struct source *source, unsigned long command, void *argument,
		      struct retrodisk_capture *request, struct rd_capture *capture)
{
	char doing[64];
	u32 i;

	capture_reserve(capture, RETRODISK_CAPTURE_BYTES);
	request->data_bytes = capture->size;
	request->data = (uintptr_t)capture->data;
	snprintf(doing, sizeof(doing), "read cylinder %u head %u", request->cylinder,
		 request->head);
	if (ioctl(source->device_fd, command, argument)) {
		int cause = errno;

		if (cause != ERANGE)
			device_failure(&source->device, doing);
		return -cause;
	}
	capture->signal = request->signal == RETRODISK_SIGNAL_NRZ ? RD_SIGNAL_NRZ : RD_SIGNAL_FLUX;
	capture->clock_hz = request->clock_hz;
	capture->length = request->length;
	capture->revolution_bits = request->revolution_bits;
	capture->rpm = request->rpm;
	capture->mark_count = request->mark_count;
	for (i = 0; i < request->mark_count; i++)
		capture->marks[i] = rd_mark_unpack(request->marks[i]);
	return 0;
}

/*
 * Captures a track of a device. Returns 0 or a negative errno, and reports every error but
 * -ERANGE to the user.
 */
int source_capture(const struct source *source, struct retrodisk_capture *request,
		   struct rd_capture *capture)
{
	return capture_by(source, RETRODISK_CAPTURE, request, request, capture);
}

/* Does the same for any track of the drive, with the gate and the length that @request gives. */
int source_read_raw(const struct source *source, struct retrodisk_raw *request,
		    struct rd_capture *capture)
{
	return capture_by(source, RETRODISK_READ_RAW, request, &request->capture, capture);
}

void describe_geometry(json_object *record, const struct source *source)
{
	const struct rd_geometry *geometry = &source->detected.geometry;

	add_text(record, "format", source->detected.format->name);
	add_number(record, "cylinders", geometry->cylinders);
	add_number(record, "heads", geometry->heads);
	add_number(record, "sectors", geometry->sectors);
	add_number(record, "sector_size", geometry->sector_size);
	add_number(record, "first_sector", geometry->first_sector);
	add_number(record, "interleave", geometry->interleave);
}
