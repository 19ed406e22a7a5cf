// SPDX-License-Identifier: GPL-2.0
/* "convert": one kind of file to another. */
#include "cli.h"

enum kind {
	KIND_MEDIUM,
	KIND_EMU,
	KIND_TR,
	KIND_NRZ,
	KIND_SCP,
	KIND_HFE,
	KIND_IMD,
	KIND_RAW,
	KIND_UNWRITABLE,
};

static const struct {
	const char *name;
	enum kind kind;
} kinds[] = {
	{ "medium", KIND_MEDIUM }, { "emu", KIND_EMU }, { "tr", KIND_TR }, { "nrz", KIND_NRZ },
	{ "scp", KIND_SCP }, { "hfe", KIND_HFE }, { "imd", KIND_IMD },
	{ "img", KIND_RAW }, { "raw", KIND_RAW }, { "bin", KIND_RAW }, { "dsk", KIND_RAW },
	{ "sr", KIND_UNWRITABLE }, { "xz", KIND_UNWRITABLE }, { "gz", KIND_UNWRITABLE },
	{ "zip", KIND_UNWRITABLE }, { "td0", KIND_UNWRITABLE },
};

/* A name with no known ending is a medium's. */
static enum kind kind_wanted(const struct options *options)
{
	const char *dot = strrchr(basename(options->operands[1]), '.');
	const char *name = options->kind ?: dot ? dot + 1 : "";
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(kinds); i++)
		if (!strcasecmp(name, kinds[i].name))
			return kinds[i].kind;
	return options->kind ? KIND_UNWRITABLE : KIND_MEDIUM;
}

static int write_floppy(enum kind kind, const struct target *target, const struct media *media)
{
	struct findings findings;

	if (!media->floppy)
		return fail_on(media->path,
			       "this is a hard disk, and .scp, .hfe and .imd files hold only floppies");
	if (media_survey(media, &findings))
		return -1;
	if (kind != KIND_SCP && !findings.format)
		return fail_on(media->path,
			       "no known format found, and only an .scp can hold a disk without one");
	if (media->holes)
		remark_on(media->path, "its %u sector holes are not kept", media->holes);
	if (kind == KIND_HFE)
		return media_to_hfe(target, media, &findings);
	if (kind == KIND_IMD)
		return media_to_imd(target, media, &findings);
	return media_to_scp(target, media, &findings);
}

static int write_kind(enum kind kind, const struct target *target, const struct media *media)
{
	struct findings findings;

	if (kind == KIND_EMU)
		return media_to_emu(target, media);
	if (kind == KIND_TR)
		return media_to_tr(target, media);
	if (kind == KIND_NRZ)
		return media_to_nrz(target, media);
	if (kind != KIND_MEDIUM)
		return write_floppy(kind, target, media);
	if (media->hints.model && media_check_fit(media, media->hints.model))
		return -1;
	if (media_survey(media, &findings) ||
	    (media->floppy && media->hints.model &&
	     floppy_check_fit(media, &findings, media->hints.model)))
		return -1;
	return media_to_native(target, media, &findings, media->hints.model ?: media->made_for);
}

int run_convert(const struct options *options)
{
	enum kind kind = kind_wanted(options);
	struct output output;
	struct media media;
	int result;

	if (kind == KIND_UNWRITABLE) {
		remark_on(options->operands[1],
			  "only .emu, .tr, .nrz, .scp, .hfe, .imd, .img and medium files can be written, and unpacked");
		return EXIT_FAILED;
	}
	if (kind == KIND_RAW) {
		struct options decoding = *options;

		decoding.output = options->operands[1];
		return run_decode(&decoding);
	}
	if (media_open(&media, options->operand, &options->hints))
		return EXIT_FAILED;
	result = output_open(&output, options->operands[1], options->operand) ?:
		 write_kind(kind, &output.target, &media);
	result = output_close(&output, result);
	media_close(&media);
	return result ? EXIT_FAILED : EXIT_GOOD;
}
