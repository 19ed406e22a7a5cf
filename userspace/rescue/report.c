// SPDX-License-Identifier: GPL-2.0
/* The report: counts, hashes, and every sector that was not simply read. */
#include <nettle/sha2.h>
#include <time.h>
#include <unistd.h>

#include "rescue.h"

#define REPORT_VERSION	1

json_object *report_summary(const struct rescue *rescue)
{
	json_object *record = json_object_new_object();
	u32 i, counts[RETRODISK_OK + 1] = {}, untried = 0, retried = 0, guessed = 0, burst = 0;

	for (i = 0; i < entry_count(rescue); i++) {
		const struct entry *entry = &rescue->entries[i];

		untried += !entry->pass;
		counts[entry->status] += !!entry->pass;
		retried += entry_is_good(entry) && entry->reads > 1;
		burst += entry_is_good(entry) && !entry_is_settled(entry);
		guessed += !!entry->guess;
	}
	describe_geometry(record, &rescue->source);
	add_number(record, "bytes", image_bytes(rescue));
	for (i = ARRAY_SIZE(counts); i--;)
		add_number(record, status_names[i], counts[i]);
	add_number(record, "untried", untried);
	add_number(record, "retried", retried);
	add_number(record, "burst", burst);
	add_number(record, "guessed", guessed);
	add_number(record, "captures", rescue->captures);
	return record;
}

static int add_file(json_object *files, const char *key, const struct target *target)
{
	char text[HASH_TEXT_BYTES];
	struct sha256_ctx context;
	json_object *file;
	u8 bytes[1 << 16];
	ssize_t got;
	u64 at = 0;

	if (target->fd < 0)
		return 0;
	sha256_init(&context);
	for (; (got = pread(target->fd, bytes, sizeof(bytes), at)) > 0; at += got)
		sha256_update(&context, got, bytes);
	if (got)
		return fail("cannot read %s: %m", target->name);
	file = json_object_new_object();
	add_text(file, "name", basename(target->name));
	add_number(file, "bytes", at);
	add_text(file, "sha256", hash_text(&context, text));
	json_object_object_add(files, key, file);
	return 0;
}

static bool are_alike(const struct entry *entry, const struct entry *other)
{
	return entry->status == other->status && !entry->pass == !other->pass &&
	       entry->flags == other->flags && entry->guess == other->guess;
}

/* Row by row, since a worn disk has too many to hold. */
static void put_run(const struct rescue *rescue, FILE *stream, const struct rd_location *first,
		    u32 count, u64 end, u32 *rows)
{
	static const char *const guesses[] = { NULL, "failed-check", "by-position" };
	const struct entry *entry = entry_at(rescue, first);
	json_object *row;

	if (!count || (entry->status == RETRODISK_OK && !entry->flags))
		return;
	row = json_object_new_object();
	add_number(row, "offset", first->start);
	add_number(row, "bytes", end - first->start);
	add_number(row, "cyl", first->track / rescue->geometry->heads);
	add_number(row, "head", first->track % rescue->geometry->heads);
	add_number(row, "sector", first->number);
	add_number(row, "count", count);
	add_text(row, "status", entry->pass ? status_names[entry->status] : "untried");
	json_object_object_add(row, "flags", flag_names(le16toh(entry->flags)));
	add_text(row, "guess", guesses[entry->guess]);
	fprintf(stream, "%s\n    %s", (*rows)++ ? "," : "", json_object_to_json_string(row));
	json_object_put(row);
}

static void put_runs(const struct rescue *rescue, FILE *stream)
{
	struct rd_location first = first_location(rescue);
	u32 count = 0, rows = 0;
	struct rd_location loc;

	for (loc = first_location(rescue); loc.size; next_location(rescue, &loc)) {
		if (!are_alike(entry_at(rescue, &loc), entry_at(rescue, &first))) {
			put_run(rescue, stream, &first, count, loc.start, &rows);
			first = loc;
			count = 0;
		}
		count++;
	}
	put_run(rescue, stream, &first, count, image_bytes(rescue), &rows);
}

static void describe_source(json_object *report, const struct rescue *rescue)
{
	char model[ATTRIBUTE_BYTES], date[32];
	time_t seconds = time(NULL);
	struct tm utc;

	add_number(report, "version", REPORT_VERSION);
	strftime(date, sizeof(date), "%FT%TZ", gmtime_r(&seconds, &utc));
	add_text(report, "date", date);
	add_text(report, "source", rescue->source.path);
	add_text(report, "model", rescue->source.device_fd >= 0 &&
		 !read_attribute(rescue->source.device.folder, "model", model) ? model : NULL);
}

int report_write(const struct rescue *rescue, FILE *stream)
{
	json_object *report = json_object_new_object(), *files = json_object_new_object();
	int result;

	describe_source(report, rescue);
	json_object_object_add(report, "summary", report_summary(rescue));
	json_object_object_add(report, "files", files);
	result = add_file(files, "image", &rescue->image) ?:
		 add_file(files, "guess", &rescue->guesses) ?:
		 add_file(files, "capture", &rescue->log.target);

	fputs("{\n", stream);
	json_object_object_foreach(report, key, value) {
		fprintf(stream, "  \"%s\": %s,\n", key,
			json_object_to_json_string_ext(value, JSON_C_TO_STRING_SPACED |
						       JSON_C_TO_STRING_NOSLASHESCAPE));
	}
	fputs("  \"sectors\": [", stream);
	put_runs(rescue, stream);
	fputs("\n  ]\n}\n", stream);
	json_object_put(report);
	return result;
}
