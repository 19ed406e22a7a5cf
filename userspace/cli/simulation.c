// SPDX-License-Identifier: GPL-2.0
/* Chooses the simulated drive for "attach --sim", and finds or makes its medium. */
#include <retrodisk/medium.h>
#include <unistd.h>

#include "cli.h"

#define MOST_EIGHT_INCH_CYLINDERS	78

static const struct rd_model *floppy_model_for(const struct media *media,
					       const struct findings *findings)
{
	const struct rd_model *eight_inch = rd_model_find("floppy-8");
	const struct rd_format *format = floppy_main_format(findings);

	if (format ? rd_model_holds(eight_inch, format) : media->rpm > 330)
		return media->cylinders <= MOST_EIGHT_INCH_CYLINDERS ?
		       eight_inch : rd_model_find("floppy-5.25-hd");
	return rd_model_find(floppy_is_wide(media, findings) ? "floppy-5.25" : "floppy-3.5");
}

static const struct rd_model *model_for(const struct media *media, const struct findings *findings)
{
	const struct rd_model *model;

	if (media->hints.model || media->made_for)
		return media->hints.model ?: media->made_for;
	if (media->floppy)
		return floppy_model_for(media, findings);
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
			   const struct findings *findings, bool automatic)
{
	struct rd_drive_settings *drive = &simulation->briefing.drive;
	const struct rd_model *model = &simulation->model;
	bool nrz = media->signal == RD_SIGNAL_NRZ;

	if (automatic || model->generic)
		drive->cylinders = drive->cylinders ?: media->cylinders;
	if (model->generic && (nrz || !findings->format))
		drive->heads = drive->heads ?: media->heads;
	if (model->generic && nrz) {
		drive->track_bytes = drive->track_bytes ?: media->track_bytes;
		drive->rpm = drive->rpm ?: media->rpm;
	}
	/* One track cannot tell how many heads there are, nor that it is no factory map. */
	if (media->lone_track) {
		drive->heads = drive->heads ?: model->heads;
		simulation->briefing.format = simulation->briefing.format ?: findings->format;
	}
	/* On a drive, a head that has died sounds like one that it never had. */
	if (model->generic && findings->dead_heads)
		drive->heads = drive->heads ?: findings->geometry.heads;
	simulation->briefing.probe_cylinder = findings->first_cylinder;
	if (model->generic && !drive->heads && !media->lone_track)
		simulation->briefing.heads_in_file = media->heads;
}

/* A generic drive gets the disk's cylinders, unless it has two for each of them. */
static int describe_floppy_drive(struct simulation *simulation, const struct media *media,
				 const struct findings *findings)
{
	const struct rd_model *model = &simulation->model;
	struct rd_drive_settings *drive = &simulation->briefing.drive;
	struct retrodisk_medium header;

	if (read_at(simulation->medium_fd, &header, sizeof(header), 0))
		return fail("cannot read %s: %m", media->path);
	if (model->generic && !drive->cylinders && model->floppy->tpi != 2 * header.floppy.tpi)
		drive->cylinders = le32toh(header.cylinders);
	simulation->briefing.probe_cylinder = findings->first_cylinder;
	return 0;
}

static int make_medium(struct simulation *simulation, const struct media *media,
		       const struct findings *findings, bool writable)
{
	struct target target = { -1 };

	if (writable && (media->type != &media_native || media->packed_size))
		remark_on(media->path,
			  "this file is never changed, so writes last only until detach; 'retrodisk convert' makes a medium that keeps them");
	if (media->type == &media_native) {
		simulation->medium_fd = dup(media->fd);
		return 0;
	}
	target.fd = scratch_file();
	simulation->medium_fd = target.fd;
	return target.fd < 0 ? -1 : media_to_native(&target, media, findings, &simulation->model);
}

/* @model may be NULL. The survey gets no named format, since the driver judges the user's. */
static int load_media(struct simulation *simulation, const struct rd_model *model,
		      const struct options *options)
{
	const struct media_hints hints = { model, options->hints.format, options->hints.heads };
	const bool named = hints.format && !rd_format_is_scan(hints.format) &&
			   rd_format_is_built_in(hints.format);
	struct findings findings;
	struct media media;
	int result;

	if (media_open(&media, options->media, &hints))
		return -1;
	if (media.type != &media_raw)
		media.hints.format = named ? NULL : hints.format;
	result = (model ? media_check_fit(&media, model) : 0) ?: media_survey(&media, &findings);
	if (!result) {
		simulation->model = *model_for(&media, &findings);
		result = media_check_fit(&media, &simulation->model);
	}
	if (!result && media.floppy) {
		result = floppy_check_fit(&media, &findings, &simulation->model) ?:
			 make_medium(simulation, &media, &findings, options->writable) ?:
			 describe_floppy_drive(simulation, &media, &findings);
	} else if (!result) {
		describe_drive(simulation, &media, &findings, !model);
		result = make_medium(simulation, &media, &findings, options->writable);
	}
	media_close(&media);
	return result;
}

static int make_blank(struct simulation *simulation, const struct options *options)
{
	const struct target target = { scratch_file() };

	simulation->medium_fd = target.fd;
	if (target.fd < 0)
		return -1;
	return media_factory_fresh(&target, &simulation->model, options->hints.format, NULL, 0);
}

/* simulation->medium_fd is to be closed afterwards, if it is not -1. */
int simulation_prepare(struct simulation *simulation, const struct options *options)
{
	const struct rd_model *named = rd_model_find(options->sim);
	const struct rd_format *format = options->hints.format;
	const struct rd_drive_settings defaults = RD_DRIVE_DEFAULTS;
	bool blank = !options->media || (options->writable && is_vacant(options->media));
	const struct defect_list no_defects = {};
	struct rd_model model;

	*simulation = (struct simulation) {
		.medium_fd = -1, .briefing = { options->drive, format },
	};
	if (!named && strcmp(options->sim, "auto"))
		return fail("unknown model '%s'; 'retrodisk models' lists them", options->sim);
	if (named && fit_model(&model, named, named->generic ? &options->drive : &defaults))
		return -1;
	if (named && format && !rd_model_holds(named, format))
		return fail("a %s cannot hold the format %s", named->name, format->name);
	if (blank && (!named || !model.cylinders || !model.heads))
		return fail("--sim %s has no geometry; add --media, or --cylinders and --heads",
			    options->sim);
	/* An 8-inch disk for one side has its index hole elsewhere. */
	if (blank && model.floppy && model.floppy->tells_sides)
		model.heads = min_t(u32, options->drive.heads ?: model.heads, model.heads);

	if (!options->media) {
		simulation->model = model;
		return make_blank(simulation, options);
	}
	if (blank && create_medium(options->media, &model, format, &no_defects))
		return -1;
	return load_media(simulation, named ? &model : NULL, options);
}

int simulation_insert(const struct simulation *simulation, const char *unit_folder,
		      const struct options *options)
{
	char medium[PATH_MAX];

	if (!write_attribute(unit_folder, options->writable ? "writable_media" : "media",
			     path_of(medium, "/proc/self/fd/%d", simulation->medium_fd)))
		return 0;
	if (errno == EBUSY)
		return fail("the drive's door is locked; unmount or close its disk first");
	return fail("cannot use %s%s: %m", options->media ?: "the blank disk",
		    options->writable ? " for writing" : "");
}
