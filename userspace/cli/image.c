// SPDX-License-Identifier: GPL-2.0
/* "image": gets all that it can off a failing disk. */
#include <signal.h>
#include <stdlib.h>

#include "../rescue/rescue.h"
#include "commands.h"
#include "decode.h"
#include "shared_options.h"

#define MAX_PASSES	100

struct image_options {
	struct rescue_options rescue;
	const char *after_capture;	/* the word that follows a --capture with no "=" */
	bool json;
	struct disk_options disk;
};

static void remark_on_flag(const struct rescue *rescue, u16 flag, const char *what)
{
	u32 i, count = 0;

	for (i = 0; i < entry_count(rescue); i++)
		count += entry_is_good(&rescue->entries[i]) &&
			 (le16toh(rescue->entries[i].flags) & flag);
	if (count)
		remark_on(rescue->image.name, "%u sectors %s", count, what);
}

static int conclude(const struct rescue *rescue, bool stopped, bool json)
{
	const char *image = rescue->image.name;
	u32 i, lacking = 0;

	for (i = 0; i < entry_count(rescue); i++)
		lacking += !entry_is_good(&rescue->entries[i]);
	print_record(report_summary(rescue), json);
	if (!json) {
		putchar('\n');
		surface_print(rescue, stdout);
	}
	fflush(stdout);
	remark_left_out(image, rescue->left_out, rescue->source.floppy);
	remark_on_flag(rescue, RETRODISK_SECTOR_CONFLICT, "have two copies that conflict");
	remark_on_flag(rescue, RETRODISK_SECTOR_BURST, "were corrected blindly, and may be wrong");
	if (stopped)
		return EXIT_FAILED;
	if (!lacking)
		return source_is_sure(&rescue->source) ? EXIT_GOOD : EXIT_UNREADABLE;
	remark_on(image, "%u sectors were unreadable, and are zeros; %s.json lists them", lacking,
		  image);
	return EXIT_UNREADABLE;
}

static int rescue_disk(struct rescue *rescue, bool json)
{
	int stopped, status = EXIT_FAILED;

	if (rescue->source.media.single_track) {
		remark_on(rescue->source.path, "it holds one track, and is for 'decode'");
		return EXIT_FAILED;
	}
	if (files_open(rescue))
		return EXIT_FAILED;
	moves_from_table(rescue);
	stopped = run_passes(rescue);
	if (!rescue->cannot_write && !files_finish(rescue))
		status = conclude(rescue, stopped, json);
	if (status == EXIT_FAILED)
		remark_on(rescue->image.name,
			  "all that was read is kept, and the same command can go on from there");
	return status;
}

static int make_image(const char *path, const struct image_options *options)
{
	struct rescue *rescue;
	int status = EXIT_FAILED;

	if (options->rescue.capture && !names_device(path)) {
		remark("--capture is for a drive, and %s is a capture already", path);
		return EXIT_FAILED;
	}
	if (options->rescue.overwrite && options->rescue.keep.no_clobber) {
		remark("give --overwrite or --no-clobber, not both");
		return EXIT_FAILED;
	}
	/* A limit on the size of files is then an error like a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	rescue = allocate(sizeof(*rescue));
	rescue->options = &options->rescue;
	rescue->geometry = &rescue->source.detected.geometry;
	if (!files_name(rescue) &&
	    !source_open_formatted(&rescue->source, path, &options->disk.hints, EXTENT_OF_FILE)) {
		rescue->decoder = decoder_new(&rescue->source.media, &rescue->source.detected);
		state_prepare(rescue);
		status = rescue_disk(rescue, options->json);
		files_close(rescue);
		decoder_free(rescue->decoder);
		source_close(&rescue->source);
	}
	free(rescue->moves);
	free(rescue->entries);
	free(rescue->firsts);
	free(rescue);
	return status;
}

static void parse_capture(const struct command_line *line, const char *path, void *value)
{
	struct image_options *options = value;

	options->rescue.capture = true;
	options->rescue.capture_path = path;
	options->after_capture = path ? NULL : line->next_word;
}

/*
 * argp takes an optional argument only behind "=", so the FILE of "--capture FILE"
 * arrives as an operand. It is the option's if there is one operand too many.
 */
static void take_capture_path(struct word_list *operands, struct image_options *options)
{
	unsigned int i, kept = 0;

	if (operands->count < 3)
		return;
	for (i = 0; i < operands->count; i++) {
		if (operands->words[i] == options->after_capture)
			options->rescue.capture_path = options->after_capture;
		else
			operands->words[kept++] = operands->words[i];
	}
	operands->count = kept;
}

int run_image(struct command_line *line)
{
	struct image_options options = { .disk = DISK_DEFAULTS };
	const struct command_option table[] = {
		{ "capture", "FILE", "Keep the raw flux or bits too (default: in IMAGE.capture)",
		  .optional = true, PARSED_BY(parse_capture, &options) },
		{ "guess", NULL, "Also write IMAGE.guess, with guesses for bad sectors",
		  .flag = &options.rescue.guess },
		{ "passes", "N", "Go over the disk N times (default: 4)",
		  NUMBER_IN(&options.rescue.passes, 1, MAX_PASSES) },
		{ "overwrite", NULL, "Start afresh, and lose what IMAGE holds",
		  .flag = &options.rescue.overwrite },
		NO_CLOBBER_OPTION(&options.rescue.keep),
		MODEL_OPTION(&options.disk),
		FORMAT_OPTION(&options.disk),
		CYLINDERS_OPTION(&options.disk),
		HEADS_OPTION(&options.disk),
		SECTORS_OPTION(&options.disk),
		FIRST_SECTOR_OPTION(&options.disk),
		TRACK_BYTES_OPTION(&options.disk),
		ECC_SPAN_OPTION(&options.disk),
		DATA_PROBE_OPTION(&options.disk),
		INDEX_PROBE_OPTION(&options.disk),
		JSON_OPTION(&options.json),
		{}
	};

	parse_options(line, table);
	take_capture_path(&line->operands, &options);
	check_operands(line);
	options.rescue.keep.disk = line->operands.words[0];
	options.rescue.image = line->operands.words[1];
	imply_model(&options.disk);
	if (finish_disk_options(&options.disk, &options.rescue.keep))
		return EXIT_FAILED;
	return make_image(line->operands.words[0], &options);
}
