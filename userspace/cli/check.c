// SPDX-License-Identifier: GPL-2.0
/* "check": section 3.3 of PRIAM's service manual, for every drive, less the voltmeter. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli.h"

/* The manuals' seek times are typical ones, and ours include a poll. */
#define SEEK_ALLOWANCE_PERCENT	10
#define TIMED_SEEKS		10
#define BLOCK_BYTES		512

struct checkup {
	struct source source;
	struct rd_model model;
	json_object *rows;
	bool failed;
};

/* A @limit of NULL means that there is none to judge by. */
static void add_row(struct checkup *checkup, const char *test, double measured, const char *unit,
		    const char *limit, bool passed)
{
	json_object *row = json_object_new_object();
	char text[32];

	snprintf(text, sizeof(text), "%.1f", measured);
	add_text(row, "test", test);
	json_object_object_add(row, "measured", json_object_new_double_s(measured, text));
	add_text(row, "unit", unit);
	add_text(row, "expected", limit);
	add_text(row, "result", !limit ? NULL : passed ? "pass" : "FAIL");
	json_object_array_add(checkup->rows, row);
	checkup->failed |= limit && !passed;
}

static int check_speed(struct checkup *checkup)
{
	const struct rd_model *model = &checkup->model;
	char limit[32];
	double rpm;
	u32 ns;

	if (ioctl(checkup->source.device_fd, RETRODISK_TIME_REVOLUTION, &ns))
		return device_failure(&checkup->source.device, "time a revolution");
	rpm = 60e9 / ns;
	snprintf(limit, sizeof(limit), "%u +/- %u", model->rpm, model->rpm_tolerance);
	add_row(checkup, "speed", rpm, "rpm", model->rpm_tolerance ? limit : NULL,
		rpm >= model->rpm - model->rpm_tolerance &&
		rpm <= model->rpm + model->rpm_tolerance);
	return 0;
}

/* 1 on a seek error, which a check is there to find. @total_us may be NULL. */
static int seek_to(struct checkup *checkup, u32 cylinder, u64 *total_us)
{
	struct retrodisk_seek seek = { .cylinder = cylinder };

	if (ioctl(checkup->source.device_fd, RETRODISK_TIME_SEEK, &seek))
		return errno == EAGAIN ? 1 : device_failure(&checkup->source.device, "seek");
	if (total_us)
		*total_us += seek.took_us;
	return 0;
}

/* It comes back by way of cylinder 1, where a lost step shows as an early TRACK 0. */
static int check_seek_pattern(struct checkup *checkup)
{
	u32 cylinder, errors = 0, cylinders = checkup->model.cylinders;

	for (cylinder = 1; cylinder < cylinders; cylinder++) {
		int result = seek_to(checkup, 0, NULL) ?: seek_to(checkup, cylinder, NULL) ?:
			     seek_to(checkup, 1, NULL);

		if (result < 0)
			return -1;
		errors += result;
		show_progress("Seeking", cylinder, cylinders);
	}
	end_progress();
	add_row(checkup, "seeks from 0 to each cylinder", errors, "errors", "0", !errors);
	return 0;
}

static int check_seek_time(struct checkup *checkup, const char *test, u32 cylinder, u32 usual_ms)
{
	u64 total_us = 0;
	u32 i, timed = 0;
	char limit[32];
	double ms;

	for (i = 0; i < TIMED_SEEKS; i++) {
		u64 us = 0;
		int result = seek_to(checkup, 0, NULL) ?: seek_to(checkup, cylinder, &us) ?:
			     seek_to(checkup, 0, &us);

		if (result < 0)
			return -1;
		if (!result) {
			total_us += us;
			timed += 2;
		}
	}
	ms = timed ? total_us / 1000.0 / timed : 0;
	snprintf(limit, sizeof(limit), "%u + %d%%", usual_ms, SEEK_ALLOWANCE_PERCENT);
	add_row(checkup, test, ms, "ms", usual_ms ? limit : NULL,
		timed && ms <= usual_ms * (100 + SEEK_ALLOWANCE_PERCENT) / 100.0);
	return 0;
}

static int check_seek_times(struct checkup *checkup)
{
	const struct rd_model *model = &checkup->model;

	if (model->cylinders < 2)
		return 0;
	if (check_seek_time(checkup, "one-track seek", 1, model->one_track_ms) ||
	    check_seek_time(checkup, "third-stroke seek", (model->cylinders + 1) / 3,
			    model->third_stroke_ms))
		return -1;
	return check_seek_time(checkup, "full-stroke seek", model->cylinders - 1,
			       model->full_stroke_ms);
}

/* Under each head, the first whole block of the second cylinder. */
static void check_heads(struct checkup *checkup, bool write)
{
	const struct rd_geometry *geometry = &checkup->source.findings.geometry;
	void *block = must_have(aligned_alloc(BLOCK_BYTES, BLOCK_BYTES));
	int fd = checkup->source.device_fd;
	u32 head, good = 0;
	char limit[32];

	for (head = 0; head < geometry->heads; head++) {
		u64 start = rd_geometry_offset(geometry, geometry->heads + head);
		u64 at = DIV_ROUND_UP(start, BLOCK_BYTES) * BLOCK_BYTES;

		good += !read_at(fd, block, BLOCK_BYTES, at) &&
			(!write || !write_at(fd, block, BLOCK_BYTES, at));
	}
	free(block);
	snprintf(limit, sizeof(limit), "%u", geometry->heads);
	add_row(checkup, write ? "heads that read and write" : "heads that read", good, "heads",
		limit, good == geometry->heads);
}

int run_check(const struct options *options)
{
	struct checkup checkup = {};
	int result;

	if (options->card)
		return run_check_card(options);
	if (device_find(&checkup.source.device, options->operand) ||
	    source_open(&checkup.source, options,
			O_DIRECT | (options->writable ? O_RDWR | O_EXCL : O_RDONLY)))
		return EXIT_FAILED;
	device_model(&checkup.source.device, &checkup.model);
	checkup.rows = json_object_new_array();

	result = check_speed(&checkup) ?: check_seek_pattern(&checkup) ?:
		 check_seek_times(&checkup);
	if (!result && device_number(&checkup.source.device, "size"))
		check_heads(&checkup, options->writable);
	else if (!result)
		remark("the disk has no format, so its heads were not tried");
	source_close(&checkup.source);
	if (result) {
		json_object_put(checkup.rows);
		return EXIT_FAILED;
	}
	print_table(checkup.rows, options->json);
	return checkup.failed ? EXIT_UNREADABLE : EXIT_GOOD;
}
