// SPDX-License-Identifier: GPL-2.0
/* The files that hold disks, and those that a rescue keeps. */
#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>

#include "../../cli/cli.h"
#include "fuzz.h"

/* The commands are slow beside a parser, so they get one input in this many. */
#define COMMAND_SHARE	32
/* A few bytes may stand for a whole blank disk, which is no fault. */
#define MOST_TRACKS	8
#define MOST_RECORDS	32

static struct options options_for(const char *path)
{
	return (struct options) {
		.operands = { path, "/dev/null" },
		.operand = path,
		.jobs = 1,
		.only_cylinder = ANY,
		.only_head = ANY,
	};
}

static void run_command(struct options *options, size_t choice, bool floppy)
{
	static const char *const kinds[2][4] = {
		{ "medium", "emu", "tr", "nrz" }, { "medium", "scp", "hfe", "imd" },
	};

	choice %= ARRAY_SIZE(*kinds) + 3;
	if (choice < ARRAY_SIZE(*kinds)) {
		options->kind = kinds[floppy][choice];
		run_convert(options);
	} else if (choice == ARRAY_SIZE(*kinds)) {
		run_defects(options);
	} else {
		run_sectors(options);
	}
}

/* The lot changes with each mutation, so that no input's offspring are all slow. */
static void try_file(const struct fuzz_target *target, const char *path, const u8 *data,
		     size_t size)
{
	u32 lot = crc32(0, data, size);
	struct options options = options_for(path);
	struct rd_capture capture = {};
	struct media media;
	bool small;
	u32 i;

	if (target->model && size % 2 == 0)
		options.hints.model = rd_model_find(target->model);
	if (media_open(&media, path, &options.hints))
		return;
	for (i = 0; i < min_t(u32, media.record_count, MOST_RECORDS); i++) {
		const struct media_record *record = &media.records[i];

		assert(record->cylinder < media.cylinders && record->head < media.heads);
		if (!media_read(&media, record, &capture))
			assert(rd_capture_bytes(&capture) <= capture.size && capture.clock_hz);
	}
	assert(media.cylinders <= RD_MAX_CYLINDERS && media.heads <= RD_MAX_HEADS);
	small = media.cylinders * media.heads <= MOST_TRACKS && media.record_count <= MOST_TRACKS;
	free(capture.data);
	media_close(&media);
	if (small && lot % COMMAND_SHARE == 0)
		run_command(&options, lot / COMMAND_SHARE, media.floppy);
}

void fuzz_media(const struct fuzz_target *target, const u8 *data, size_t size)
{
	if (media_starts_with(data, size, target->signature))
		try_file(target, fuzz_file(target->ending, data, size), data, size);
}

static void add_member(struct archive *zip, const char *name, const u8 *data, size_t size)
{
	struct archive_entry *entry = archive_entry_new();

	archive_entry_set_pathname(entry, name);
	archive_entry_set_filetype(entry, AE_IFREG);
	archive_entry_set_size(entry, size);
	archive_write_header(zip, entry);
	archive_write_data(zip, data, size);
	archive_entry_free(entry);
}

/* The metadata, a zero and the samples. No mutation would get past a zip's checks. */
void fuzz_sigrok(const struct fuzz_target *target, const u8 *data, size_t size)
{
	size_t text = strnlen((const char *)data, size);
	const char *path = fuzz_file(".sr", "", 0);
	struct archive *zip = archive_write_new();

	archive_write_set_format_zip(zip);
	archive_write_zip_set_compression_store(zip);
	archive_write_open_filename(zip, path);
	add_member(zip, "metadata", data, text);
	add_member(zip, "logic-1-1", data + text, size - text);
	archive_write_free(zip);
	try_file(target, path, data, size);
}

/* The map file, a zero and the state, of the stored rescue's image. */
void fuzz_rescue(const struct fuzz_target *target, const u8 *data, size_t size)
{
	size_t text = strnlen((const char *)data, size);
	char disk[PATH_MAX], image[PATH_MAX];
	struct options options = options_for(path_of(disk, "%s/disk.emu", getenv("WORK")));
	static const u8 zeros[2 * 17 * 512];

	if (text == size)
		return;
	fuzz_file(".img.map", data, text);
	fuzz_file(".img.state", data + text + 1, size - text - 1);
	options.operands[1] = path_of(image, "%s", fuzz_file(".img", zeros, sizeof(zeros)));
	options.passes = 1;
	run_image(&options);
}
