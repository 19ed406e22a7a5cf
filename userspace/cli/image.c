// SPDX-License-Identifier: GPL-2.0
/* "image": gets all that it can off a failing disk. */
#include <signal.h>
#include <stdlib.h>

#include "../rescue/rescue.h"

static void remark_on_flag(const struct rescue *rescue, u16 flag, const char *what)
{
	u32 i, count = 0;

	for (i = 0; i < entry_count(rescue); i++)
		count += entry_is_good(&rescue->entries[i]) &&
			 (le16toh(rescue->entries[i].flags) & flag);
	if (count)
		remark_on(rescue->image.name, "%u sectors %s", count, what);
}

static int conclude(const struct rescue *rescue, bool stopped)
{
	const char *image = rescue->image.name;
	u32 i, lacking = 0;

	for (i = 0; i < entry_count(rescue); i++)
		lacking += !entry_is_good(&rescue->entries[i]);
	print_record(report_summary(rescue), rescue->options->json);
	if (!rescue->options->json) {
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
		return EXIT_GOOD;
	remark_on(image, "%u sectors were unreadable, and are zeros; %s.json lists them", lacking,
		  image);
	return EXIT_UNREADABLE;
}

static int rescue_disk(struct rescue *rescue)
{
	int stopped, status = EXIT_FAILED;

	if (rescue->source.media.lone_track) {
		remark_on(rescue->options->operand, "it holds one track, and is for 'decode'");
		return EXIT_FAILED;
	}
	if (files_open(rescue))
		return EXIT_FAILED;
	moves_from_table(rescue);
	stopped = run_passes(rescue);
	if (!rescue->cannot_write && !files_finish(rescue))
		status = conclude(rescue, stopped);
	if (status == EXIT_FAILED)
		remark_on(rescue->image.name,
			  "all that was read is kept, and the same command can go on from there");
	return status;
}

int run_image(const struct options *options)
{
	struct rescue *rescue;
	int status = EXIT_FAILED;

	if (options->capture && !names_device(options->operand)) {
		remark("--capture is for a drive, and %s is a capture already", options->operand);
		return EXIT_FAILED;
	}
	/* A limit on the size of files is then an error like a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	rescue = allocate(sizeof(*rescue));
	rescue->options = options;
	rescue->image.fd = -1;
	rescue->state.fd = -1;
	rescue->guesses.fd = -1;
	rescue->log.target.fd = -1;
	rescue->geometry = &rescue->source.findings.geometry;
	if (!source_open_formatted(&rescue->source, options)) {
		rescue->decoder = decoder_new(&rescue->source.media, &rescue->source.findings);
		state_prepare(rescue);
		status = rescue_disk(rescue);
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
