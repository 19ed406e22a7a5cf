// SPDX-License-Identifier: GPL-2.0
/* Decoded tracks from a file or an attached drive, in the order of an image. */
#include <fcntl.h>
#include <omp.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"

static int open_device(struct source *source, const struct options *options)
{
	struct rd_geometry *geometry = &source->findings.geometry;
	char format[ATTRIBUTE_BYTES];
	struct device device;

	if (device_find(&device, options->operand))
		return -1;
	if (options->hints.model || options->hints.format || options->heads)
		return fail("a drive's model, format and heads are set when it is attached");
	read_attribute(device.folder, "format", format);
	source->findings.format = rd_format_find(format);
	if (!source->findings.format)
		return fail("%s has no known format, and so no sectors to list", options->operand);

	geometry->cylinders = device_number(&device, "geometry/cylinders");
	geometry->heads = device_number(&device, "geometry/heads");
	geometry->sectors = device_number(&device, "geometry/sectors");
	geometry->first_sector = device_number(&device, "geometry/first_sector");
	geometry->sector_size = device_number(&device, "geometry/sector_size");
	source->end_track = geometry->cylinders * geometry->heads;
	source->device_fd = open(options->operand, O_RDONLY);
	return source->device_fd < 0 ? fail("cannot open %s: %m", options->operand) : 0;
}

/* A lone track stands alone, unless a model places it in an image. */
static int settle_extent(struct source *source, const struct options *options)
{
	const struct rd_model *model = options->hints.model;
	struct rd_geometry *geometry = &source->findings.geometry;
	const struct media *media = &source->media;

	if (model && media_check_fit(media, model))
		return -1;
	if (options->heads)
		geometry->heads = options->heads;
	else if (media->lone_track && model && model->cylinders)
		geometry->heads = model->heads;
	else if (geometry->heads < media->heads && media->cylinders > 1)
		remark_on(media->path,
			  "only %u of the %u heads have sectors of their own; if the others have died, give --heads",
			  geometry->heads, media->heads);

	source->end_track = geometry->cylinders * geometry->heads;
	if (media->lone_track && !(model && options->output)) {
		source->first_track = media->records->cylinder * geometry->heads +
				      media->records->head;
		source->end_track = min(source->end_track, source->first_track + 1);
	}
	return 0;
}

static int survey_file(struct source *source, const struct options *options)
{
	const struct findings *findings = &source->findings;

	if (media_survey(&source->media, &source->findings))
		return -1;
	if (!findings->format)
		return fail_on(options->operand,
			       "no known format found: the disk is blank, or another kind of controller wrote it; 'retrodisk formats' lists the known ones");
	if (!findings->data_passes)
		remark_on(options->operand,
			  "no data in a sample passed the check of %s: the disk is badly worn, or its controller used another check",
			  findings->format->name);
	return settle_extent(source, options);
}

int source_open(struct source *source, const struct options *options)
{
	struct stat status;

	*source = (struct source) { .device_fd = -1 };
	if (!stat(options->operand, &status) && S_ISBLK(status.st_mode))
		return open_device(source, options);
	if (media_open(&source->media, options->operand, &options->hints))
		return -1;
	if (!survey_file(source, options))
		return 0;
	media_close(&source->media);
	return -1;
}

void source_close(struct source *source)
{
	if (source->device_fd >= 0)
		close(source->device_fd);
	else
		media_close(&source->media);
}

static int read_device_track(int fd, struct rd_track *track, u32 cylinder, u32 head)
{
	struct retrodisk_track request = {
		.cylinder = cylinder,
		.head = head,
		.sector_count = RD_MAX_SECTORS,
		.data_bytes = RD_MAX_TRACK_BYTES,
		.sectors = (uintptr_t)track->sectors,
		.data = (uintptr_t)track->data,
	};

	rd_track_init(track, cylinder, head);
	if (ioctl(fd, RETRODISK_READ_TRACK, &request))
		return fail("cannot read cylinder %u head %u: %m; the kernel log says more",
			    cylinder, head);
	track->count = request.sector_count;
	track->data_bytes = request.data_bytes;
	track->skip_record = request.skip_record;
	return 0;
}

static bool wanted(u32 only, u32 value)
{
	return only == ANY || only == value;
}

static int thread_count(const struct source *source, const struct options *options)
{
	return source->device_fd >= 0 ? 1 : (int)options->jobs ?: omp_get_num_procs();
}

/* Files are decoded in parallel, but @handle sees one track at a time, in order. */
int source_for_each(const struct source *source, const struct options *options,
		    track_handler handle, void *context)
{
	const u32 heads = source->findings.geometry.heads;
	atomic_int result = 0;

#pragma omp parallel num_threads(thread_count(source, options))
	{
		struct decoder *decoder = decoder_new(&source->media, &source->findings);
		u32 index;

#pragma omp for ordered schedule(dynamic)
		for (index = source->first_track; index < source->end_track; index++) {
			u32 cylinder = index / heads, head = index % heads;
			int failed;

			if (result || !wanted(options->only_cylinder, cylinder) ||
			    !wanted(options->only_head, head))
				continue;
			if (source->device_fd >= 0)
				failed = read_device_track(source->device_fd, &decoder->track,
							   cylinder, head);
			else
				failed = decoder_read_track(decoder, cylinder, head);
#pragma omp ordered
			/* cppcheck-suppress knownConditionTrueFalse ; other threads set it */
			if (failed || (!result && handle(&decoder->track, context)))
				result = -1;
		}
		decoder_free(decoder);
	}
	return result;
}
