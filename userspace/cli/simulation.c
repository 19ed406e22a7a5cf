// SPDX-License-Identifier: GPL-2.0
/* Chooses the simulated drive for "attach --sim", and finds or makes its medium. */
#include <retrodisk/medium.h>
#include <unistd.h>

#include "../convert/convert.h"
#include "defects.h"
#include "kernel.h"
#include "shared_options.h"
#include "simulation.h"

#define MOST_EIGHT_INCH_CYLINDERS	78

static const struct rd_model *floppy_model_for(const struct media *media,
					       const struct detection *detected)
{
	const struct rd_model *eight_inch = rd_model_find("floppy-8");
	const struct rd_format *format = floppy_main_format(detected);

	if (format ? rd_model_holds(eight_inch, format) : media->rpm > 330)
		return media->cylinders <= MOST_EIGHT_INCH_CYLINDERS ?
		       eight_inch : rd_model_find("floppy-5.25-hd");
	return rd_model_find(floppy_is_wide(media, detected) ? "floppy-5.25" : "floppy-3.5");
}

static const struct rd_model *model_for(const struct media *media, const struct detection *detected)
{
	const struct rd_model *model;

	if (media->hints.model || media->made_for)
		return media->hints.model ?: media->made_for;
	if (media->floppy)
		return floppy_model_for(media, detected);
	if (media->signal != RD_SIGNAL_NRZ)
		return rd_model_find("st506");
	for (model = rd_models; model < rd_models + rd_model_count; model++)
		if (model->interface == RD_INTERFACE_PRIAM && !model->generic &&
		    model->track_bytes == media->track_bytes && media_fits(media, model))
			return model;
	return rd_model_find("priam");
}

/* Passes on what the file says of the drive, where the driver could not find it out. */
static void describe_drive(struct simulation *simulation, const struct media *media,
			   const struct detection *detected, bool automatic)
{
	struct rd_drive_settings *drive = &simulation->config.drive;
	const struct rd_model *model = &simulation->model;
	bool nrz = media->signal == RD_SIGNAL_NRZ;
	u32 cylinders = detected->cylinders;

	/* The driver sees neither the file's header, nor enough of the disk to find a remnant. */
	if (detected->format && (detected->format->data_lags || detected->remnant.format))
		simulation->config.format = simulation->config.format ?: detected->format;
	if (detected->remnant.format && simulation->config.format == detected->format)
		cylinders = detected->remnant.first_cylinder;
	if (automatic || model->generic)
		drive->cylinders = drive->cylinders ?: cylinders;
	if (model->generic && (nrz || !detected->format))
		drive->heads = drive->heads ?: media->heads;
	if (model->generic && nrz) {
		drive->track_bytes = drive->track_bytes ?: media->track_bytes;
		drive->rpm = drive->rpm ?: media->rpm;
	}
	/* One track cannot tell how many heads there are, nor that it is no factory map. */
	if (media->single_track) {
		drive->heads = drive->heads ?: model->heads;
		simulation->config.format = simulation->config.format ?: detected->format;
	}
	/* The driver cannot tell a dead head from one that the drive never had. */
	if (model->generic && detected->dead_heads)
		drive->heads = drive->heads ?: detected->geometry.heads;
	simulation->config.probe_cylinder = detected->first_cylinder;
	if (model->generic && !drive->heads && !media->single_track)
		simulation->config.heads_in_file = media->heads;
}

/* A generic drive gets the disk's cylinders, unless it has two for each of them. */
static int describe_floppy_drive(struct simulation *simulation, const struct media *media,
				 const struct detection *detected)
{
	const struct rd_model *model = &simulation->model;
	struct rd_drive_settings *drive = &simulation->config.drive;
	struct retrodisk_medium header;

	if (read_at(simulation->medium_fd, &header, sizeof(header), 0))
		return fail("cannot read %s: %m", media->path);
	if (model->generic && !drive->cylinders && model->floppy->tpi != 2 * header.floppy.tpi)
		drive->cylinders = le32toh(header.cylinders);
	simulation->config.probe_cylinder = detected->first_cylinder;
	return 0;
}

static int make_medium(struct simulation *simulation, const struct media *media,
		       const struct detection *detected, bool writable)
{
	struct target target = { -1 };

	if (writable && (media->type != &media_native || media->packed_size))
		remark_on(media->path,
			  "this file is never changed, so writes last only until detach; 'retrodisk convert' makes a medium that keeps them");
	if (media->type == &media_native && (writable || !media->placed)) {
		simulation->medium_fd = dup(media->fd);
		return 0;
	}
	target.fd = scratch_file();
	simulation->medium_fd = target.fd;
	return target.fd < 0 ? -1 : media_to_native(&target, media, detected, &simulation->model);
}

/* Chooses the drive for an open file, unless @model names it, and makes the file its medium. */
static int use_media(struct simulation *simulation, struct media *media,
		     const struct rd_model *model, bool writable)
{
	struct detection detected;

	if (model && media_check_fit(media, model))
		return -1;
	if (media_survey(media, &detected))
		return -1;
	simulation->model = *model_for(media, &detected);
	if (media_check_fit(media, &simulation->model))
		return -1;
	if (!media->floppy) {
		describe_drive(simulation, media, &detected, !model);
		return make_medium(simulation, media, &detected, writable);
	}
	if (floppy_check_fit(media, &detected, &simulation->model) ||
	    make_medium(simulation, media, &detected, writable))
		return -1;
	return describe_floppy_drive(simulation, media, &detected);
}

/* @model may be NULL. The survey gets no named format, since the driver judges the user's. */
static int load_media(struct simulation *simulation, const struct rd_model *model,
		      const struct simulation_request *request)
{
	const struct media_hints hints = {
		.model = model,
		.format = request->hints->format,
		.heads = request->hints->heads,
		.data_probe = request->hints->data_probe,
		.index_probe = request->hints->index_probe,
		.is_for_drive = true,
	};
	const bool named = hints.format && !rd_format_is_scan(hints.format) &&
			   rd_format_is_built_in(hints.format);
	struct media media;
	int result;

	if (media_open(&media, request->media, &hints))
		return -1;
	if (media.type != &media_raw)
		media.hints.format = named ? NULL : hints.format;
	result = use_media(simulation, &media, model, request->writable);
	/* Only detection could tell the driver how many heads there are. */
	if (request->no_format && simulation->config.heads_in_file)
		simulation->config.drive.heads = simulation->config.heads_in_file;
	media_close(&media);
	return result;
}

static int make_blank(struct simulation *simulation, const struct simulation_request *request)
{
	const struct target target = { scratch_file() };

	simulation->medium_fd = target.fd;
	if (target.fd < 0)
		return -1;
	return media_factory_fresh(&target, &simulation->model, request->hints->format, NULL, 0);
}

/* Returns @media if it is an input of the command, or NULL if it is absent or still to be made. */
const char *simulation_input(const char *media)
{
	return media && !is_vacant(media) ? media : NULL;
}

/* The caller closes simulation->medium_fd unless it is -1, even after a failure. */
int simulation_prepare(struct simulation *simulation, const struct simulation_request *request)
{
	const struct rd_model *named = rd_model_find(request->model);
	const struct rd_format *format = request->hints->format;
	const struct rd_drive_settings defaults = RD_DRIVE_DEFAULTS;
	bool blank = !request->media || (request->writable &&
					 (request->keep->no_clobber || is_vacant(request->media)));
	const struct defect_list no_defects = {};
	struct rd_model model;

	*simulation = (struct simulation) {
		.medium_fd = -1, .config = { *request->drive, format },
	};
	if (!named && strcmp(request->model, "auto"))
		return fail("unknown model '%s'; 'retrodisk models' lists them", request->model);
	if (blank && media_refuse_probes(request->hints, request->media))
		return -1;
	if (named && fit_model(&model, named, named->generic ? request->drive : &defaults))
		return -1;
	if (named && format && !rd_model_holds(named, format))
		return fail("a %s cannot hold the format %s", named->name, format->name);
	if (blank && (!named || !model.cylinders || !model.heads))
		return fail("--sim %s has no geometry; add --media, or --cylinders and --heads",
			    request->model);
	/* An 8-inch disk for one side has its index hole elsewhere. */
	if (blank && model.floppy && model.floppy->tells_sides)
		model.heads = min_t(u32, request->drive->heads ?: model.heads, model.heads);

	if (!request->media) {
		simulation->model = model;
		return make_blank(simulation, request);
	}
	if (blank && create_medium(request->media, &model, format, &no_defects, request->keep))
		return -1;
	return load_media(simulation, named ? &model : NULL, request);
}

int simulation_insert(const struct simulation *simulation, const char *unit_folder,
		      const struct simulation_request *request)
{
	char medium[PATH_MAX];

	if (!write_attribute(unit_folder, request->writable ? "writable_media" : "media",
			     path_of(medium, "/proc/self/fd/%d", simulation->medium_fd)))
		return 0;
	if (errno == EBUSY)
		return fail("the drive's door is locked; unmount or close its disk first");
	return fail("cannot use %s%s: %m", request->media ?: "the blank disk",
		    request->writable ? " for writing" : "");
}
