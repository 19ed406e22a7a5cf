// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <limits.h>
#include <locale.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <wchar.h>
#include <wctype.h>

#include "support.h"

/* Far longer than a revolution; it bounds what a single interval can take. */
#define MAX_INTERVAL_TICKS	BIT(26)

/* The bytes of the printable UTF-8 character at @text, or 0. */
static size_t printable_bytes(const char *text)
{
	mbstate_t state = {};
	wchar_t character;
	size_t bytes = mbrtowc(&character, text, strnlen(text, MB_CUR_MAX), &state);

	return bytes <= MB_CUR_MAX && iswprint(character) ? bytes : 0;
}

/* Where there is no such locale, it is NULL and changes nothing, so only ASCII is printable. */
static locale_t utf8;

static void load_utf8(void)
{
	utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
}

const char *plain_text(char *to, const char *text)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	locale_t before;
	char *out = to;

	pthread_once(&once, load_utf8);
	before = uselocale(utf8);
	while (*text) {
		size_t bytes = printable_bytes(text);

		out = bytes ? mempcpy(out, text, bytes) : out + sprintf(out, "\\x%02x", (u8)*text);
		text += bytes ?: 1;
	}
	*out = '\0';
	uselocale(before);
	return to;
}

static struct {
	FILE *stream;
	char *text;
	size_t bytes;
} held;

void hold_remarks(void)
{
	held.stream = open_memstream(&held.text, &held.bytes);
}

void release_remarks(bool print)
{
	FILE *stream = held.stream;

	held.stream = NULL;
	if (!stream)
		return;
	if (!fclose(stream) && print)
		fputs(held.text, stderr);
	free(held.text);
}

int fail_on(const char *subject, const char *format, ...)
{
	char text[2 * PATH_MAX], plain[PLAIN_TEXT_BYTES(sizeof(text))];
	int used = 0, cause = errno;
	va_list args;

	if (subject)
		used = sprintf(text, "%.*s: ", PATH_MAX, subject);
	va_start(args, format);
	vsnprintf(text + used, sizeof(text) - used, format, args);
	va_end(args);
	fprintf(held.stream ?: stderr, "retrodisk: %s\n", plain_text(plain, text));
	errno = cause;
	return -1;
}

void *must_have(void *allocation)
{
	if (!allocation) {
		release_remarks(true);
		remark("out of memory");
		exit(2);
	}
	return allocation;
}

void *allocate(size_t bytes)
{
	return must_have(calloc(1, bytes ?: 1));
}

bool is_zeros(const u8 *bytes, u32 size)
{
	return !bytes[0] && !memcmp(bytes, bytes + 1, size - 1);
}

void capture_reserve(struct rd_capture *capture, size_t bytes)
{
	if (capture->data && bytes <= capture->size)
		return;
	capture->size = bytes + bytes / 2 + 1;
	capture->data = must_have(realloc(capture->data, capture->size));
}

/* @to keeps its own buffer. */
void capture_copy(struct rd_capture *to, const struct rd_capture *from)
{
	u8 *data;
	u32 size;

	capture_reserve(to, rd_capture_bytes(from));
	data = to->data;
	size = to->size;
	*to = *from;
	to->data = memcpy(data, from->data, rd_capture_bytes(from));
	to->size = size;
}

void capture_add_any_interval(struct rd_capture *capture, u64 ticks)
{
	u32 left = min_t(u64, ticks, MAX_INTERVAL_TICKS);

	capture_reserve(capture, capture->length + left / RD_FLUX_SILENCE_TICKS + 1);
	for (; left > RD_FLUX_SILENCE_TICKS; left -= RD_FLUX_SILENCE_TICKS)
		capture->data[capture->length++] = RD_FLUX_SILENCE;
	if (left)
		capture->data[capture->length++] = left;
}

int read_at(int fd, void *buffer, size_t bytes, u64 offset)
{
	size_t done = 0;

	while (done < bytes) {
		ssize_t got = pread(fd, (char *)buffer + done, bytes - done, offset + done);

		if (!got)
			errno = ENODATA;
		if (got <= 0)
			return -1;
		done += got;
	}
	return 0;
}

int write_at(int fd, const void *buffer, size_t bytes, u64 offset)
{
	size_t done = 0;

	while (done < bytes) {
		ssize_t put = pwrite(fd, (const char *)buffer + done, bytes - done, offset + done);

		if (put < 0)
			return -1;
		done += put;
	}
	return 0;
}

/* Not /tmp, which is often in memory: a whole disk's flux can be 600 MB. */
static const char *scratch_folder(void)
{
	const char *folder = getenv("TMPDIR");

	return folder && *folder ? folder : "/var/tmp";
}

int scratch_failure(void)
{
	return fail("cannot write a temporary file in %s: %m; set TMPDIR to a folder with room",
		    scratch_folder());
}

int target_write(const struct target *target, const void *buffer, size_t bytes, u64 offset)
{
	if (!write_at(target->fd, buffer, bytes, offset))
		return 0;
	return target->name ? fail("cannot write %s: %m", target->name) : scratch_failure();
}

/* The file has no name, and so goes with its last user. */
int scratch_file(void)
{
	char *path = NULL;
	int fd;

	if (asprintf(&path, "%s/retrodisk-XXXXXX", scratch_folder()) < 0)
		return scratch_failure();
	fd = mkstemp(path);
	if (fd < 0)
		scratch_failure();
	else
		unlink(path);
	free(path);
	return fd;
}

const char *path_of(char *path, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(path, PATH_MAX, format, args);
	va_end(args);
	return path;
}
