// SPDX-License-Identifier: GPL-2.0
/* "check": section 3.3 of PRIAM's service manual, for every drive, less the voltmeter. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "commands.h"
#include "link.h"
#include "output.h"
#include "report.h"
#include "source.h"

/* The manuals' seek times are typical ones, and ours include a poll. */
#define SEEK_ALLOWANCE_PERCENT	10
#define TIMED_SEEKS		10
#define BLOCK_BYTES		512

struct check_options {
	bool write;
	bool card;
	struct link_choice link;
	bool json;
};

struct drive_test {
	struct source source;
	struct rd_model model;
	json_object *rows;
	bool failed;
};

/* A @limit of NULL means that there is none to judge by. */
static void add_row(struct drive_test *check, const char *test, double measured, const char *unit,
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
	json_object_array_add(check->rows, row);
	check->failed |= limit && !passed;
}

static int check_speed(struct drive_test *check)
{
	const struct rd_model *model = &check->model;
	char limit[32];
	double rpm;
	u32 ns;

	if (ioctl(check->source.device_fd, RETRODISK_TIME_REVOLUTION, &ns))
		return device_failure(&check->source.device, "time a revolution");
	rpm = 60e9 / ns;
	snprintf(limit, sizeof(limit), "%u +/- %u", model->rpm, model->rpm_tolerance);
	add_row(check, "speed", rpm, "rpm", model->rpm_tolerance ? limit : NULL,
		rpm >= model->rpm - model->rpm_tolerance &&
		rpm <= model->rpm + model->rpm_tolerance);
	return 0;
}

/* Returns 0, -1, or 1 for a seek error, which the check counts. @total_us may be NULL. */
static int seek_to(struct drive_test *check, u32 cylinder, u64 *total_us)
{
	struct retrodisk_seek seek = { .cylinder = cylinder };

	if (ioctl(check->source.device_fd, RETRODISK_TIME_SEEK, &seek))
		return errno == EAGAIN ? 1 : device_failure(&check->source.device, "seek");
	if (total_us)
		*total_us += seek.took_us;
	return 0;
}

/* The heads come back by way of cylinder 1, where a lost step shows as an early TRACK 0. */
static int check_seek_pattern(struct drive_test *check)
{
	u32 cylinder, errors = 0, cylinders = check->model.cylinders;

	for (cylinder = 1; cylinder < cylinders; cylinder++) {
		int result = seek_to(check, 0, NULL);

		if (!result)
			result = seek_to(check, cylinder, NULL);
		if (!result)
			result = seek_to(check, 1, NULL);
		if (result < 0)
			return -1;
		errors += result;
		show_progress("Seeking", cylinder, cylinders);
	}
	end_progress();
	add_row(check, "seeks from 0 to each cylinder", errors, "errors", "0", !errors);
	return 0;
}

static int check_seek_time(struct drive_test *check, const char *test, u32 cylinder, u32 usual_ms)
{
	u64 total_us = 0;
	u32 i, timed = 0;
	char limit[32];
	double ms;

	for (i = 0; i < TIMED_SEEKS; i++) {
		u64 us = 0;
		int result = seek_to(check, 0, NULL);

		if (!result)
			result = seek_to(check, cylinder, &us);
		if (!result)
			result = seek_to(check, 0, &us);
		if (result < 0)
			return -1;
		if (!result) {
			total_us += us;
			timed += 2;
		}
	}
	ms = timed ? total_us / 1000.0 / timed : 0;
	snprintf(limit, sizeof(limit), "%u + %d%%", usual_ms, SEEK_ALLOWANCE_PERCENT);
	add_row(check, test, ms, "ms", usual_ms ? limit : NULL,
		timed && ms <= usual_ms * (100 + SEEK_ALLOWANCE_PERCENT) / 100.0);
	return 0;
}

static int check_seek_times(struct drive_test *check)
{
	const struct rd_model *model = &check->model;

	if (model->cylinders < 2)
		return 0;
	if (check_seek_time(check, "one-track seek", 1, model->one_track_ms) ||
	    check_seek_time(check, "third-stroke seek", (model->cylinders + 1) / 3,
			    model->third_stroke_ms))
		return -1;
	return check_seek_time(check, "full-stroke seek", model->cylinders - 1,
			       model->full_stroke_ms);
}

/* Tests each head on its first whole block of the second cylinder. */
static void check_heads(struct drive_test *check, bool write)
{
	const struct rd_geometry *geometry = &check->source.detected.geometry;
	void *block = must_have(aligned_alloc(BLOCK_BYTES, BLOCK_BYTES));
	int fd = check->source.device_fd;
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
	add_row(check, write ? "heads that read and write" : "heads that read", good, "heads",
		limit, good == geometry->heads);
}

static int check_drive(const char *path, const struct check_options *options)
{
	const struct media_hints no_hints = {};
	struct drive_test check = {};
	int result;

	if (device_find(&check.source.device, path) ||
	    source_open(&check.source, path, &no_hints,
			O_DIRECT | (options->write ? O_RDWR | O_EXCL : O_RDONLY)))
		return EXIT_FAILED;
	device_model(&check.source.device, &check.model);
	check.rows = json_object_new_array();

	result = check_speed(&check);
	if (!result)
		result = check_seek_pattern(&check);
	if (!result)
		result = check_seek_times(&check);
	if (!result && device_number(&check.source.device, "size"))
		check_heads(&check, options->write);
	else if (!result)
		remark("the disk has no format, so its heads were not tried");
	source_close(&check.source);
	if (result) {
		json_object_put(check.rows);
		return EXIT_FAILED;
	}
	print_table(check.rows, options->json);
	return check.failed ? EXIT_UNREADABLE : EXIT_GOOD;
}

/* With --card, either an option or the operand names the card. */
static void choose_card(const struct command_line *line, struct check_options *options)
{
	unsigned int i;

	for (i = 0; i < line->operands.count; i++)
		link_choose(line, &options->link, LINK_NAMED, line->operands.words[i]);
	if (!options->link.name)
		usage_error(line, "name the card with --gpio, --parport or --spi");
	if (options->write)
		usage_error(line, "--write is for a drive, not for --card");
}

int run_check(struct command_line *line)
{
	struct check_options options = {};
	const struct command_option table[] = {
		{ "write", NULL, "Also rewrite a block under each head, as it is",
		  .flag = &options.write },
		{ "card", NULL, "Test a card with no drive; DEVICE is a simulated card",
		  .flag = &options.card },
		GPIO_OPTION(&options.link),
		PARPORT_OPTION(&options.link),
		SPI_OPTION(&options.link),
		JSON_OPTION(&options.json),
		{}
	};
	struct protected_files keep = {};
	const char *path;

	parse_options(line, table);
	if (options.card)
		choose_card(line, &options);
	else if (options.link.name)
		usage_error(line, "--gpio, --parport and --spi need --card");
	else
		check_operands(line);
	path = line->operands.words[0];
	keep.disk = path;
	if (check_redirections(&keep))
		return EXIT_FAILED;
	return options.card ? check_card(&options.link, options.json) : check_drive(path, &options);
}
