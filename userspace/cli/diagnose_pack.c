// SPDX-License-Identifier: GPL-2.0
/* "diagnose -o": a zip file with all that a bug report needs. */
#include <archive.h>
#include <archive_entry.h>
#include <stdlib.h>
#include <sys/klog.h>
#include <sys/utsname.h>
#include <time.h>

#include "diagnose.h"

#define SYSLOG_READ_ALL		3
#define SYSLOG_BUFFER_BYTES	10

struct packing {
	json_object *report;
	const struct capture_log *tracks;
};

/* Adds a capture to those that are to be packed, if any are. @gate may be NULL. */
int keep_track(struct diagnosis *diagnosis, struct place place, const struct rd_capture *capture,
	       const struct rd_gate_schedule *gate)
{
	struct capture_notes notes = { .flags = CAPTURE_ENDS_VISIT };

	if (diagnosis->tracks.target.fd < 0 || !capture->length)
		return 0;
	if (gate)
		notes.gate = *gate;
	if (capture_log_add(&diagnosis->tracks, place.cylinder, place.head, capture, &notes))
		diagnosis->tracks.failed = true;
	return diagnosis->tracks.failed ? -1 : 0;
}

static int put_report(FILE *stream, const struct packing *packing)
{
	print_findings(stream, packing->report);
	if (packing->tracks->end)
		fputs("\ntracks.capture has a few raw tracks, and so some of the disk's data.\n",
		      stream);
	return 0;
}

static int put_json(FILE *stream, const struct packing *packing)
{
	fprintf(stream, "%s\n",
		json_object_to_json_string_ext(packing->report, JSON_C_TO_STRING_PRETTY |
					       JSON_C_TO_STRING_NOSLASHESCAPE));
	return 0;
}

/* Only some kernels give a module a checksum of its source. */
static int put_versions(FILE *stream, const struct packing *packing)
{
	char source[ATTRIBUTE_BYTES];
	struct utsname system;

	fputs("retrodisk " RETRODISK_VERSION "\n", stream);
	if (!read_attribute("/sys/module/retrodisk", "srcversion", source))
		fprintf(stream, "module %s\n", source);
	if (!uname(&system))
		fprintf(stream, "%s %s %s %s\n", system.sysname, system.release, system.version,
			system.machine);
	return 0;
}

/* The other lines may tell more of a computer than its owner wants to send. */
static int put_messages(FILE *stream, const struct packing *packing)
{
	int bytes = max(klogctl(SYSLOG_BUFFER_BYTES, NULL, 0), 0);
	char *text = allocate(bytes + 1), *line, *rest;

	if (!bytes || klogctl(SYSLOG_READ_ALL, text, bytes) < 0)
		fprintf(stream, "The kernel's messages could not be read: %m\n");
	for (line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
		if (strstr(line, "retrodisk"))
			fprintf(stream, "%s\n", line);
	free(text);
	return 0;
}

static int put_tracks(FILE *stream, const struct packing *packing)
{
	const struct capture_log *tracks = packing->tracks;
	u8 *bytes = allocate(tracks->end);
	int result = read_at(tracks->target.fd, bytes, tracks->end, 0) ? scratch_failure() : 0;

	fwrite(bytes, 1, tracks->end, stream);
	free(bytes);
	return result;
}

static int archive_failure(struct archive *zip, const struct target *target)
{
	return fail("cannot write %s: %s", target->name, strerror(archive_errno(zip)));
}

static int add_member(struct archive *zip, const char *name, const char *bytes, size_t count)
{
	struct archive_entry *entry = must_have(archive_entry_new());
	bool written;

	archive_entry_set_pathname(entry, name);
	archive_entry_set_mode(entry, AE_IFREG | 0644);
	archive_entry_set_mtime(entry, time(NULL), 0);
	archive_entry_set_size(entry, count);
	written = !archive_write_header(zip, entry) &&
		  (!count || archive_write_data(zip, bytes, count) == count);
	archive_entry_free(entry);
	return written ? 0 : -1;
}

static int add_members(struct archive *zip, const struct target *target,
		       const struct packing *packing)
{
	static const struct {
		const char *name;
		int (*put)(FILE *stream, const struct packing *packing);
	} members[] = {
		{ "report.txt", put_report },
		{ "report.json", put_json },
		{ "versions.txt", put_versions },
		{ "kernel.log", put_messages },
		{ "tracks.capture", put_tracks },
	};
	unsigned int i, count = ARRAY_SIZE(members) - !packing->tracks->end;
	int result = 0;

	for (i = 0; i < count && !result; i++) {
		char *bytes = NULL;
		size_t size = 0;
		FILE *stream = must_have(open_memstream(&bytes, &size));

		result = members[i].put(stream, packing);
		must_have(fclose(stream) ? NULL : bytes);
		if (!result && add_member(zip, members[i].name, bytes, size))
			result = archive_failure(zip, target);
		free(bytes);
	}
	return result;
}

int pack_diagnosis(const struct target *target, json_object *report,
		   const struct capture_log *tracks)
{
	const struct packing packing = { report, tracks };
	struct archive *zip = must_have(archive_write_new());
	int result;

	if (archive_write_set_format_zip(zip) || archive_write_open_fd(zip, target->fd))
		result = archive_failure(zip, target);
	else
		result = add_members(zip, target, &packing);
	if (!result && archive_write_close(zip))
		result = archive_failure(zip, target);
	archive_write_free(zip);
	return result;
}
