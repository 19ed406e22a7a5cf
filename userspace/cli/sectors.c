// SPDX-License-Identifier: GPL-2.0
/* "sectors": a row for each sector, printed as it is read. */
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdio.h>

#include "commands.h"
#include "report.h"
#include "shared_options.h"
#include "source.h"

struct sectors_options {
	struct track_filter only;
	u32 jobs;
	bool json;
	struct disk_options disk;
	struct protected_files keep;
};

struct listing {
	const struct rd_geometry *geometry;
	bool json;
	unsigned long rows;
	unsigned long unreadable;
};

const char *const status_names[] = {
	[RETRODISK_MISSING] = "missing",
	[RETRODISK_BAD] = "bad",
	[RETRODISK_CORRECTED] = "corrected",
	[RETRODISK_OK] = "ok",
};

json_object *flag_names(u16 flags)
{
	static const struct {
		u16 flag;
		const char *name;
	} names[] = {
		{ RETRODISK_SECTOR_BAD_FLAG, "bad-flag" },
		{ RETRODISK_SECTOR_NO_DATA, "no-data" },
		{ RETRODISK_SECTOR_REDIRECTED, "redirected" },
		{ RETRODISK_SECTOR_ALTERNATE, "alternate" },
		{ RETRODISK_SECTOR_DELETED, "deleted" },
		{ RETRODISK_SECTOR_DUPLICATE, "duplicate" },
		{ RETRODISK_SECTOR_CONFLICT, "conflict" },
		{ RETRODISK_SECTOR_BURST, "burst" },
		{ RETRODISK_SECTOR_FOREIGN, "foreign" },
		{ SECTOR_REASSIGNED, "reassigned" },
		{ SECTOR_EXTRA, "extra" },
	};
	json_object *list = json_object_new_array();
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(names); i++)
		if (flags & names[i].flag)
			json_object_array_add(list, json_object_new_string(names[i].name));
	return list;
}

/* Returns NULL if the track has no record that passed its checksum. */
static json_object *factory_defects(const struct retrodisk_skip_record *record)
{
	json_object *defects;
	unsigned int i;

	if (record->status != RETRODISK_OK)
		return NULL;
	defects = json_object_new_array();
	for (i = 0; i < RETRODISK_SKIP_DEFECTS; i++)
		if (record->defects[i])
			json_object_array_add(defects, json_object_new_int(record->defects[i]));
	return defects;
}

static void print_json_row(const struct listing *listing, const struct rd_track *track,
			   const struct retrodisk_sector *sector, const char *hash,
			   json_object *flags)
{
	json_object *row = json_object_new_object();

	add_number(row, "cyl", track->cylinder);
	add_number(row, "head", track->head);
	add_number(row, "sector", sector->number);
	add_number(row, "size", sector->size);
	add_text(row, "status", status_names[sector->status]);
	add_text(row, "sha256", hash);
	json_object_object_add(row, "flags", json_object_get(flags));
	json_object_object_add(row, "track_defects", factory_defects(&track->skip_record));
	printf("%s\n  %s", listing->rows ? "," : "", json_object_to_json_string(row));
	json_object_put(row);
}

static void print_text_row(const struct rd_track *track, const struct retrodisk_sector *sector,
			   const char *hash, json_object *flags)
{
	printf("%u\t%u\t%u\t%u\t%s\t%s\t", track->cylinder, track->head, sector->number,
	       sector->size, status_names[sector->status], hash ?: "-");
	print_list(stdout, flags);
}

const char *hash_text(struct sha256_ctx *context, char *text)
{
	u8 digest[SHA256_DIGEST_SIZE];

	sha256_digest(context, sizeof(digest), digest);
	base16_encode_update(text, sizeof(digest), digest);
	text[HASH_TEXT_BYTES - 1] = '\0';
	return text;
}

/* Only bytes that passed their check get a hash. */
static void print_row(struct listing *listing, const struct rd_track *track,
		      const struct retrodisk_sector *sector, bool extra)
{
	json_object *flags = flag_names(sector->flags | (extra ? SECTOR_EXTRA : 0));
	char text[HASH_TEXT_BYTES];
	const char *hash = NULL;

	if (sector->status >= RETRODISK_CORRECTED) {
		struct sha256_ctx context;

		sha256_init(&context);
		sha256_update(&context, sector->size, track->data + sector->offset);
		hash = hash_text(&context, text);
	} else if (!extra) {
		listing->unreadable++;
	}
	if (listing->json)
		print_json_row(listing, track, sector, hash, flags);
	else
		print_text_row(track, sector, hash, flags);
	listing->rows++;
	json_object_put(flags);
}

static int list_track(const struct rd_track *track, void *context)
{
	struct listing *listing = context;
	const struct rd_geometry *geometry = listing->geometry;
	u32 i, index = rd_track_index(track, geometry);

	for (i = 0; i < rd_geometry_sectors(geometry, index); i++) {
		const struct rd_location loc = rd_geometry_locate(geometry, index, i);
		const struct retrodisk_sector missing = { loc.number, loc.size };

		print_row(listing, track,
			  rd_track_find(track, missing.number, missing.size) ?: &missing, false);
	}
	for (i = 0; i < track->count; i++) {
		const struct retrodisk_sector *sector = &track->sectors[i];

		if (!rd_geometry_holds(geometry, index, sector))
			print_row(listing, track, sector, true);
	}
	return ferror(stdout);
}

static int list_sectors(const char *path, const struct sectors_options *options)
{
	struct source source;
	struct listing listing = { .geometry = &source.detected.geometry, .json = options->json };
	int result;

	if (source_open_formatted(&source, path, &options->disk.hints, EXTENT_OF_FILE))
		return EXIT_FAILED;
	fputs(options->json ? "[" : "cyl\thead\tsector\tsize\tstatus\tsha256\tflags\n", stdout);
	result = source_for_each(&source, options->jobs, &options->only, list_track, &listing);
	if (options->json)
		puts("\n]");
	source_close(&source);

	if (!result && !listing.rows)
		result = fail("%s has no such track", path);
	if (result)
		return EXIT_FAILED;
	return listing.unreadable || !source_is_sure(&source) ? EXIT_UNREADABLE : EXIT_GOOD;
}

int run_sectors(struct command_line *line)
{
	struct sectors_options options = { .disk = DISK_DEFAULTS, .only = { ANY, ANY } };
	const struct command_option table[] = {
		{ "cylinder", "N", "List only this cylinder",
		  NUMBER_IN(&options.only.cylinder, 0, RD_MAX_CYLINDERS - 1) },
		{ "head", "N", "List only this head",
		  NUMBER_IN(&options.only.head, 0, RD_MAX_HEADS - 1) },
		MODEL_OPTION(&options.disk),
		FORMAT_OPTION(&options.disk),
		CYLINDERS_OPTION(&options.disk),
		HEADS_OPTION(&options.disk),
		SECTORS_OPTION(&options.disk),
		FIRST_SECTOR_OPTION(&options.disk),
		TRACK_BYTES_OPTION(&options.disk),
		ECC_SPAN_OPTION(&options.disk),
		JOBS_OPTION(&options.jobs),
		DATA_PROBE_OPTION(&options.disk),
		INDEX_PROBE_OPTION(&options.disk),
		JSON_OPTION(&options.json),
		{}
	};

	if (parse_disk_command(line, table, &options.disk, &options.keep))
		return EXIT_FAILED;
	return list_sectors(line->operands.words[0], &options);
}
