// SPDX-License-Identifier: GPL-2.0
/* Chooses the simulated drive for "attach --sim", and makes its medium. */
#include "cli.h"

static const struct rd_model *model_for(const struct media *media)
{
	unsigned int i;

	if (media->hints.model)
		return media->hints.model;
	if (media->signal != RD_SIGNAL_NRZ)
		return rd_model_find("st506");
	for (i = 0; i < rd_model_count; i++)
		if (rd_model_signal(&rd_models[i]) == RD_SIGNAL_NRZ && rd_models[i].cylinders &&
		    media_fits(media, &rd_models[i]))
			return &rd_models[i];
	return NULL;
}

static int choose_model(struct simulation *simulation, const struct media *media)
{
	bool automatic = !simulation->model;
	const struct rd_model *model = model_for(media);

	if (!model)
		return fail("no PRIAM model has the %u cylinders and %u heads of %s",
			    media->cylinders, media->heads, media->path);
	if (media_check_fit(media, model))
		return -1;

	simulation->model = model;
	if (automatic || !model->cylinders)
		simulation->cylinders = media->cylinders;
	/* One track cannot tell how many heads there are. */
	if (media->lone_track && model->cylinders)
		simulation->heads = model->heads;
	return 0;
}

static int load_media(struct simulation *simulation, const struct options *options)
{
	const struct media_hints hints = { simulation->model, options->hints.format };
	struct findings findings;
	struct media media;

	if (media_open(&media, options->media, &hints))
		return -1;
	if (!choose_model(simulation, &media) && !media_survey(&media, &findings)) {
		simulation->probe_cylinder = findings.first_cylinder;
		simulation->medium_fd = media_to_native(&media, &findings);
	}
	media_close(&media);
	return simulation->medium_fd < 0 ? -1 : 0;
}

int simulation_prepare(struct simulation *simulation, const struct options *options)
{
	const struct rd_model *model = rd_model_find(options->sim);
	const struct rd_format *format = options->hints.format;

	*simulation = (struct simulation) { .medium_fd = -1 };
	if (!model && strcmp(options->sim, "auto"))
		return fail("unknown model '%s'; 'retrodisk models' lists them", options->sim);
	/* "priam" stands for whichever DISKOS fits. */
	if (model && !model->heads)
		model = NULL;
	simulation->model = model;
	if (model && format && !rd_format_suits(format, rd_model_signal(model)))
		return fail("a %s cannot hold the format %s", model->name, format->name);
	if (options->media)
		return load_media(simulation, options);

	if (!model || !model->cylinders)
		return fail("--sim %s takes the geometry from a file; add --media, or name a model",
			    options->sim);
	if (rd_model_signal(model) != RD_SIGNAL_NRZ)
		return 0;
	simulation->medium_fd = media_factory_fresh(model, format);
	return simulation->medium_fd < 0 ? -1 : 0;
}
