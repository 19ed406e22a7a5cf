// SPDX-License-Identifier: GPL-2.0
/* The files that hold disks, and those that a rescue keeps. */
#include <archive.h>
#include <archive_entry.h>
#include <limits.h>
#include <zlib.h>

#include "../../cli/commands.h"
#include "../../containers/media.h"
#include "fuzz.h"

/* The commands are slow beside a parser, so they get one input in this many. */
#define COMMAND_SHARE	32
/* A few bytes may stand for a whole blank disk, which is no fault. */
#define MOST_TRACKS	8
#define MOST_RECORDS	32

/* @words ends with NULL. @model may be NULL. */
static void run_tool(const char *const *words, const struct rd_model *model)
{
	char *argv[16] = { "retrodisk" };
	int argc = 1;

	while (*words)
		argv[argc++] = (char *)*words++;
	if (model) {
		argv[argc++] = "--model";
		argv[argc++] = (char *)model->name;
	}
	run_command(argc, argv);
}

static void try_command(const char *path, const struct rd_model *model, size_t choice, bool floppy)
{
	static const char *const kinds[2][4] = {
		{ "medium", "emu", "tr", "nrz" }, { "medium", "scp", "hfe", "imd" },
	};

	choice %= ARRAY_SIZE(*kinds) + 3;
	if (choice < ARRAY_SIZE(*kinds))
		run_tool((const char *[]) {
			"convert", "-j1", "--to", kinds[floppy][choice], path, "/dev/null", NULL
		}, model);
	else if (choice == ARRAY_SIZE(*kinds))
		run_tool((const char *[]) { "defects", path, NULL }, model);
	else
		run_tool((const char *[]) { "sectors", "-j1", path, NULL }, model);
}

/* The lot changes with each mutation, so that no input's offspring are all slow. */
static void try_file(const struct fuzz_target *target, const char *path, const u8 *data,
		     size_t size)
{
	u32 lot = crc32(0, data, size);
	struct media_hints hints = {};
	struct rd_capture capture = {};
	struct media media;
	bool small;
	u32 i;

	if (target->model && size % 2 == 0)
		hints.model = rd_model_find(target->model);
	if (media_open(&media, path, &hints))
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
		try_command(path, hints.model, lot / COMMAND_SHARE, media.floppy);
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
	static const u8 zeros[2 * 17 * 512];

	if (text == size)
		return;
	fuzz_file(".img.map", data, text);
	fuzz_file(".img.state", data + text + 1, size - text - 1);
	path_of(image, "%s", fuzz_file(".img", zeros, sizeof(zeros)));
	path_of(disk, "%s/disk.emu", getenv("WORK"));
	run_tool((const char *[]) { "image", "--passes=1", disk, image, NULL }, NULL);
}
