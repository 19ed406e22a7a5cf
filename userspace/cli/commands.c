// SPDX-License-Identifier: GPL-2.0
/* The commands. */
#include <stdio.h>

#include "commands.h"
#include "options.h"

static const struct command commands[] = {
	{ "attach", "", "Make a drive a block device, and print its path", run_attach },
	{ "detach", "DEVICE", "Remove a block device, and park its drive", run_detach },
	{ "rescan", "DEVICE", "Change the format of a drive, which keeps turning", run_rescan },
	{ "list", "", "List the attached drives", run_list },
	{ "info", "DEVICE", "Show a drive's geometry, status and counters", run_info },
	{ "models", "", "List the known drives", run_models },
	{ "formats", "[NAME|FILE]", "List the known track formats, or print one as a file",
	  run_formats },
	{ "format", "DEVICE", "Erase a disk, and lay new sectors down", run_format },
	{ "defects", "FILE|DEVICE", "List a disk's factory and grown defects", run_defects },
	{ "diagnose", "[DEVICE]", "Find what is wrong with a drive or its cable, reading only",
	  run_diagnose },
	{ "check", "DEVICE", "Measure a drive against its manual, or test a card", run_check },
	{ "capture", "DEVICE FILE", "Save every track as it is, in any format", run_capture },
	{ "sectors", "FILE|DEVICE", "List each sector's status and SHA-256", run_sectors },
	{ "decode", "FILE", "Turn a capture into a disk image, with no module", run_decode },
	{ "image", "DEVICE|FILE IMAGE", "Get all that can be had off a failing disk", run_image },
	{ "analyze", "FILE|DEVICE", "Work out the format of a disk", run_analyze },
	{ "convert", "IN OUT",
	  "Write a disk as .emu, .tr, .nrz, .scp, .hfe, .imd, .img or a medium",
	  run_convert },
	{ "sim create", "FILE", "Make a factory-fresh medium", run_sim_create },
	{ "sim defect", "DEVICE CYL HEAD BYTE", "Put a flaw on a simulated disk", run_sim_defect },
	{ "sim insert", "DEVICE FILE", "Put another floppy in a simulated drive", run_sim_insert },
	{ "sim eject", "DEVICE", "Take its floppy out", run_sim_eject },
	{ "sim set", "DEVICE NAME=VALUE...", "Set a simulated drive's switches and faults",
	  run_sim_set },
	{ "sim show", "DEVICE", "Show all of those", run_sim_show },
};

/* Lists the commands whose names start with @prefix. */
static void print_usage(FILE *stream, const char *prefix)
{
	unsigned int i;

	fputs("Usage: retrodisk COMMAND [OPTION...]\n"
	      "Use disk drives of the early 1980s, and captures of them.\n\n", stream);
	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strncmp(commands[i].name, prefix, strlen(prefix)))
			fprintf(stream, "  %-10s %-20s %s\n", commands[i].name,
				commands[i].operands, commands[i].summary);
	fputs("\n'retrodisk COMMAND --help' lists a command's options.\n"
	      "Exit status: 0 all good, 1 unreadable sectors, 2 could not do the job.\n", stream);
}

static int run(const struct command *command, int argc, char **argv)
{
	struct command_line line = { command, argc, argv };
	int status = command->run(&line);

	if (fflush(stdout) || ferror(stdout)) {
		remark("cannot write to standard output: %m");
		return EXIT_FAILED;
	}
	return status;
}

int run_command(int argc, char **argv)
{
	const char *prefix = argc > 1 && !strcmp(argv[1], "sim") ? "sim " : "";
	int words = *prefix ? 2 : 1;
	const char *word;
	unsigned int i;

	if (argc <= words) {
		print_usage(stderr, prefix);
		return EXIT_FAILED;
	}
	word = argv[words];
	if (!strcmp(word, "--help") || !strcmp(word, "-h") || !strcmp(word, "help")) {
		print_usage(stdout, prefix);
		return EXIT_GOOD;
	}
	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strncmp(commands[i].name, prefix, strlen(prefix)) &&
		    !strcmp(commands[i].name + strlen(prefix), word))
			return run(&commands[i], argc - words, argv + words);
	remark("unknown command '%s%s'; 'retrodisk --help' lists them", prefix, word);
	return EXIT_FAILED;
}
