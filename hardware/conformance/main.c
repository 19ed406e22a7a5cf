// SPDX-License-Identifier: GPL-2.0
/* conformance [WORD]: runs the tests, or those with WORD in their target's or their own name. */
#include "suite.h"

const struct target *card;
static unsigned int failures;

void expect_within(const char *what, int line, s64 value, s64 least, s64 most)
{
	if (value >= least && value <= most)
		return;
	if (failures++ < 5)
		printf("# line %d: %s is %lld, not %lld to %lld\n", line, what, value, least, most);
}

/* It stays open as the path that is returned. */
static const char *blank_medium(FILE *file, enum rd_cable cable)
{
	bool nrz = cable == RD_CABLE_PRIAM || cable == RD_CABLE_SMD;
	struct retrodisk_medium header = {
		.version = RETRODISK_MEDIUM_VERSION, .cylinders = 100, .heads = 1,
		.slot_bytes = 256 << 10, .sector_pitch = nrz ? PITCH : 0,
		.track_bytes = nrz ? 20160 : 0, .rpm = nrz ? 3100 : 0,
	};
	static char path[32];

	if (cable == RD_CABLE_SHUGART) {
		header.version = RETRODISK_MEDIUM_FLOPPY;
		header.cylinders = 77;
		header.rpm = 360;
		header.floppy.holes = 32;
	}
	memcpy(header.magic, RETRODISK_MEDIUM_MAGIC, sizeof(header.magic));
	fwrite(&header, sizeof(header), 1, file);
	fflush(file);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fileno(file));
	return path;
}

static bool passes(const struct test *test)
{
	static const char *const models[] = {
		[RD_CABLE_PRIAM] = "diskos-3350",
		[RD_CABLE_ST506] = "st506",
		[RD_CABLE_SMD] = "diskos-3350-smd",
		[RD_CABLE_SHUGART] = "sa810",
	};
	FILE *medium = tmpfile();

	if (!medium)
		abort();
	failures = 0;
	card->power_on(models[test->drive], blank_medium(medium, test->drive));
	test->run();
	if (card->drive->violations)
		printf("# %s\n", card->drive->last_violation);
	EXPECT(card->drive->violations, 0);
	EXPECT(card->has_pins && board.bus_fights, false);
	fclose(medium);
	return !failures;
}

int main(int argc, char **argv)
{
	const struct test *suites[] = { register_tests, flux_tests, nrz_tests, safety_tests };
	const char *word = argc > 1 ? argv[1] : "";
	bool all_pass = true;
	const struct test *test;
	unsigned int i;

	setlinebuf(stdout);
	for (card = targets; card->name; card++) {
		for (i = 0; i < ARRAY_SIZE(suites); i++) {
			for (test = suites[i]; test->name; test++) {
				bool passed;

				if ((test->needs_pins && !card->has_pins) ||
				    (!strstr(card->name, word) && !strstr(test->name, word)))
					continue;
				passed = passes(test);
				printf("%sok %s: %s\n", passed ? "" : "not ", card->name,
				       test->name);
				all_pass &= passed;
			}
		}
	}
	return all_pass ? EXIT_SUCCESS : EXIT_FAILURE;
}
