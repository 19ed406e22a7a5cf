// SPDX-License-Identifier: GPL-2.0
/* A file or an attached drive, as tracks the way that they are on the disk. */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli.h"

static int load_atlas(struct source *source)
{
	struct rd_geometry *geometry = &source->findings.geometry;
	struct rd_atlas *atlas = &source->findings.atlas;
	u32 index, heads = geometry->heads;

	for (index = 0; index < geometry->cylinders * heads; index++) {
		struct retrodisk_layout reply = { index / heads, index % heads };
		struct rd_layout *layout = &atlas->tracks[reply.cylinder][reply.head];

		if (ioctl(source->device_fd, RETRODISK_GET_LAYOUT, &reply))
			return device_failure(&source->device, "get the disk's layout");
		layout->format = rd_format_find(reply.format) ?: source->findings.format;
		layout->count = reply.count;
		memcpy(layout->sectors, reply.sectors, sizeof(layout->sectors));
	}
	rd_atlas_finish(atlas, geometry);
	return 0;
}

/* It is opened first, since that may find another floppy in it. */
static int open_device(struct source *source, const struct options *options, int access)
{
	struct rd_geometry *geometry = &source->findings.geometry;
	const struct device *device = &source->device;

	if (device_find(&source->device, options->operand))
		return -1;
	source->device_fd = device_open(device, access);
	if (source->device_fd < 0)
		return -1;
	if (!ioctl(source->device_fd, RETRODISK_GET_FORMAT, &source->own_format))
		source->findings.format = rd_format_find(source->own_format.name) ?:
					  &source->own_format;
	geometry->reserved_cylinders = source->own_format.reserved_cylinders;
	geometry->numbers_blocks = rd_format_has_item(&source->own_format, RD_ID_BLOCK);
	geometry->cylinders = device_number(device, "geometry/cylinders");
	geometry->heads = device_number(device, "geometry/heads");
	geometry->sectors = device_number(device, "geometry/sectors");
	geometry->first_sector = device_number(device, "geometry/first_sector");
	geometry->sector_size = device_number(device, "geometry/sector_size");
	geometry->interleave = device_number(device, "geometry/interleave");
	source->media.hints.ecc_span = options->hints.ecc_span;
	source->media.unaligned = true;
	source->cylinders = device_number(device, "geometry/drive_cylinders");
	source->heads = device_number(device, "geometry/drive_heads");
	source->has_marks = device_number(device, "geometry/sector_pitch");
	source->floppy = device_number(device, "removable");
	if (!source->floppy || !source->findings.format || !load_atlas(source))
		return 0;
	close(source->device_fd);
	return -1;
}

static int open_file(struct source *source, const struct options *options)
{
	struct media *media = &source->media;

	if (media_open(media, options->operand, &options->hints))
		return -1;
	source->cylinders = media->cylinders;
	source->heads = media->heads;
	source->floppy = media->floppy;
	source->has_marks = media->signal == RD_SIGNAL_NRZ;
	if ((!options->hints.model || !media_check_fit(media, options->hints.model)) &&
	    !media_survey(media, &source->findings))
		return 0;
	media_close(media);
	return -1;
}

/* With no look at a defect table. @access is for opening a device. */
int source_open_as_it_is(struct source *source, const struct options *options, int access)
{
	memset(source, 0, sizeof(*source));
	source->device_fd = -1;
	return names_device(options->operand) ? open_device(source, options, access) :
						open_file(source, options);
}

/* The disk need have no format. */
int source_open(struct source *source, const struct options *options, int access)
{
	if (source_open_as_it_is(source, options, access))
		return -1;
	if (!source_load_table(source))
		return 0;
	source_close(source);
	return -1;
}

static void remark_on_heads(const struct source *source, const struct options *options)
{
	const struct rd_geometry *geometry = &source->findings.geometry;
	const struct media *media = &source->media;
	u32 head;

	if (!options->drive.heads && geometry->heads < media->heads && media->cylinders > 1)
		remark_on(media->path, RD_FEWER_HEADS, geometry->heads, media->heads);
	for (head = 0; head < geometry->heads; head++) {
		const struct rd_head_quirk *quirk = &geometry->quirks[head];

		if (source->findings.dead_heads & BIT(head))
			remark(RD_DEAD_HEAD, head);
		if (quirk->cylinder_offset)
			remark(RD_OFFSET_HEAD, head, quirk->cylinder_offset);
		if (quirk->head_offset)
			remark(RD_ALIAS_HEAD, head, head + quirk->head_offset, head);
	}
}

static void settle_heads(struct source *source, const struct options *options)
{
	const struct rd_model *model = options->hints.model;
	struct rd_geometry *geometry = &source->findings.geometry;
	unsigned int i;

	if (!source->findings.data_passes)
		remark_on(options->operand,
			  "no data in a sample passed the check of %s: the disk is badly worn, or its controller used another check",
			  source->findings.format->name);
	if (source->findings.rival && !options->hints.format)
		remark_on(options->operand, RD_AMBIGUOUS, source->findings.format->name,
			  source->findings.rival->name);
	for (i = 0; i < RD_CAVEATS; i++)
		if (source->findings.caveats & BIT(i))
			remark_on(options->operand, "%s", rd_scan_caveats[i]);
	/* A scan has seen to them. */
	if (source->floppy)
		return;
	if (options->drive.heads)
		geometry->heads = options->drive.heads;
	else if (source->media.lone_track && model && model->heads)
		geometry->heads = model->heads;
	remark_on_heads(source, options);
}

/* A lone track stands alone, unless a model places it in an image. */
static void settle_extent(struct source *source, const struct options *options)
{
	const struct rd_geometry *geometry = &source->findings.geometry;
	const struct media *media = &source->media;

	source->end_track = geometry->heads *
			    (source->table ? source->table->user_cylinders : geometry->cylinders);
	if (media->lone_track && !(options->hints.model && options->output)) {
		u32 cylinder = media->records->cylinder;

		source->first_track = (cylinder - min(cylinder, geometry->reserved_cylinders)) *
				      geometry->heads + media->records->head;
		source->end_track = min(source->end_track, source->first_track + 1);
	}
}

static int check_formatted(const struct source *source, const struct options *options)
{
	if (source->device_fd >= 0 &&
	    (options->hints.model || options->hints.format || options->drive.heads))
		return fail("a drive's model, format and heads are set when it is attached");
	if (source->table && !source->table->complete)
		return fail_on(options->operand, "formatting was not finished; format it again");
	if (source->findings.format)
		return 0;
	return fail_on(options->operand,
		       "no known format found: the disk is blank, or another kind of controller wrote it; 'retrodisk analyze' may work it out");
}

int source_open_formatted(struct source *source, const struct options *options)
{
	if (source_open(source, options, O_RDONLY))
		return -1;
	if (check_formatted(source, options)) {
		source_close(source);
		return -1;
	}
	if (source->device_fd < 0 && !source->table)
		settle_heads(source, options);
	settle_extent(source, options);
	return 0;
}

void source_close(struct source *source)
{
	if (source->device_fd >= 0)
		close(source->device_fd);
	else
		media_close(&source->media);
	free(source->table);
}

/* Into decoder->track, in the decoder's format. @flags are RETRODISK_TRACK_*. */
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

/* Of a device. Returns a negative errno, and has then told the user of any but -ERANGE. */
int source_capture(const struct source *source, struct retrodisk_capture *request,
		   struct rd_capture *capture)
{
	char doing[64];
	u32 i;

	capture_reserve(capture, RETRODISK_CAPTURE_BYTES);
	request->data_bytes = capture->size;
	request->data = (uintptr_t)capture->data;
	snprintf(doing, sizeof(doing), "read cylinder %u head %u", request->cylinder,
		 request->head);
	if (ioctl(source->device_fd, RETRODISK_CAPTURE, request)) {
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

void describe_geometry(json_object *record, const struct source *source)
{
	const struct rd_geometry *geometry = &source->findings.geometry;

	add_text(record, "format", source->findings.format->name);
	add_number(record, "cylinders", geometry->cylinders);
	add_number(record, "heads", geometry->heads);
	add_number(record, "sectors", geometry->sectors);
	add_number(record, "sector_size", geometry->sector_size);
	add_number(record, "first_sector", geometry->first_sector);
	add_number(record, "interleave", geometry->interleave);
}
