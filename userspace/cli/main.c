// SPDX-License-Identifier: GPL-2.0
/* The command line. */
#include <argp.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli.h"

#define MAX_JOBS	256

enum key {
	KEY_JOBS = 'j',
	KEY_OUTPUT = 'o',
	KEY_JSON = 256,
	KEY_SIM,
	KEY_MEDIA,
	KEY_SIM_SET,
	KEY_RW,
	KEY_MODEL,
	KEY_FORMAT,
	KEY_HEADS,
	KEY_CYLINDERS,
	KEY_CYLINDER,
	KEY_HEAD,
};

#define OPTION_JSON	{ "json", KEY_JSON, .doc = "Print JSON" }
#define OPTION_FORMAT	{ "format", KEY_FORMAT, "NAME", .doc = "The format (default: detect)" }
#define OPTION_HEADS	{ "heads", KEY_HEADS, "N", .doc = "The heads in use (default: detect)" }
#define OPTION_MODEL	{ "model", KEY_MODEL, "MODEL", .doc = "The drive that the file is from" }
#define OPTION_JOBS	{ "jobs", KEY_JOBS, "N", .doc = "Use N threads (default: one a CPU)" }

static const struct argp_option json_only[] = { OPTION_JSON, {} };

static const struct argp_option attach_options[] = {
	{ "sim", KEY_SIM, "MODEL", .doc = "Simulate this drive; 'auto' takes it from the media" },
	{ "media", KEY_MEDIA, "FILE", .doc = "Its disk (default: a blank one)" },
	{ "sim-set", KEY_SIM_SET, "NAME=VALUE", .doc = "Set a simulator attribute, as clock=real" },
	{ "model", KEY_MODEL, "MODEL", .doc = "Tell the driver another model than is simulated" },
	{ "cylinders", KEY_CYLINDERS, "N", .doc = "Use only the first N cylinders" },
	{ "rw", KEY_RW, .flags = OPTION_HIDDEN },
	OPTION_FORMAT, OPTION_HEADS, OPTION_JSON, {}
};

static const struct argp_option sectors_options[] = {
	{ "cylinder", KEY_CYLINDER, "N", .doc = "List only this cylinder" },
	{ "head", KEY_HEAD, "N", .doc = "List only this head" },
	OPTION_MODEL, OPTION_FORMAT, OPTION_HEADS, OPTION_JOBS, OPTION_JSON, {}
};

static const struct argp_option decode_options[] = {
	{ "output", KEY_OUTPUT, "IMAGE", .doc = "Where the image goes; '-' for standard output" },
	OPTION_MODEL, OPTION_FORMAT, OPTION_HEADS, OPTION_JOBS, OPTION_JSON, {}
};

static const struct command {
	const char *name;
	const char *operand;
	const char *summary;
	const struct argp_option *options;
	int (*run)(const struct options *options);
} commands[] = {
	{ "attach", NULL, "Make a drive a block device, and print its path",
	  attach_options, run_attach },
	{ "detach", "DEVICE", "Remove a block device, and spin its drive down",
	  NULL, run_detach },
	{ "list", NULL, "List the attached drives", json_only, run_list },
	{ "info", "DEVICE", "Show a drive's geometry, status and counters", json_only, run_info },
	{ "models", NULL, "List the known drives", json_only, run_models },
	{ "formats", NULL, "List the known track formats", json_only, run_formats },
	{ "sectors", "FILE|DEVICE", "List each sector's status and SHA-256",
	  sectors_options, run_sectors },
	{ "decode", "FILE", "Turn a capture into a disk image, with no module",
	  decode_options, run_decode },
};

struct parse {
	const struct command *command;
	struct options options;
};

static u32 in_range(struct argp_state *state, const char *name, const char *text, u32 least,
		    u32 most)
{
	unsigned long value;
	char *end;

	errno = 0;
	value = strtoul(text, &end, 10);
	if (errno || end == text || *end || strchr(text, '-') || value < least || value > most)
		argp_error(state, "--%s takes a number from %u to %u, not '%s'", name, least, most,
			   text);
	return value;
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct parse *parse = state->input;
	struct options *options = &parse->options;

	switch (key) {
	case KEY_JSON:
		options->json = true;
		break;
	case KEY_SIM:
		options->sim = argument;
		break;
	case KEY_MEDIA:
		options->media = argument;
		break;
	case KEY_SIM_SET:
		if (!strchr(argument, '=') || options->sim_setting_count == MAX_SIM_SETTINGS)
			argp_error(state, "--sim-set takes NAME=VALUE, up to %d times",
				   MAX_SIM_SETTINGS);
		else
			options->sim_settings[options->sim_setting_count++] = argument;
		break;
	case KEY_RW:
		argp_error(state, "this version cannot write to a drive; leave --rw out");
		break;
	case KEY_MODEL:
		options->hints.model = rd_model_find(argument);
		if (!options->hints.model)
			argp_error(state, "unknown model '%s'; 'retrodisk models' lists them",
				   argument);
		break;
	case KEY_FORMAT:
		options->hints.format = rd_format_find(argument);
		if (!options->hints.format && strcmp(argument, "auto"))
			argp_error(state, "unknown format '%s'; 'retrodisk formats' lists them",
				   argument);
		break;
	case KEY_HEADS:
		options->heads = in_range(state, "heads", argument, 1, RD_MAX_HEADS);
		break;
	case KEY_CYLINDERS:
		options->cylinders = in_range(state, "cylinders", argument, 1, RD_MAX_CYLINDERS);
		break;
	case KEY_CYLINDER:
		options->only_cylinder = in_range(state, "cylinder", argument, 0,
						  RD_MAX_CYLINDERS - 1);
		break;
	case KEY_HEAD:
		options->only_head = in_range(state, "head", argument, 0, RD_MAX_HEADS - 1);
		break;
	case KEY_JOBS:
		options->jobs = in_range(state, "jobs", argument, 1, MAX_JOBS);
		break;
	case KEY_OUTPUT:
		options->output = argument;
		break;
	case ARGP_KEY_ARG:
		if (options->operand || !parse->command->operand)
			argp_error(state, "unexpected argument '%s'", argument);
		options->operand = argument;
		break;
	case ARGP_KEY_END:
		if (parse->command->operand && !options->operand)
			argp_error(state, "%s is missing", parse->command->operand);
		break;
	default:
		return ARGP_ERR_UNKNOWN;
	}
	return 0;
}

static void print_usage(FILE *stream)
{
	unsigned int i;

	fputs("Usage: retrodisk COMMAND [OPTION...]\n"
	      "Read disk drives of the early 1980s, and captures of them.\n\n", stream);
	for (i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(stream, "  %-8s %-12s %s\n", commands[i].name, commands[i].operand ?: "",
			commands[i].summary);
	fputs("\n'retrodisk COMMAND --help' lists a command's options.\n"
	      "Exit status: 0 all good, 1 unreadable sectors, 2 could not do the job.\n", stream);
}

static int run(const struct command *command, int argc, char **argv)
{
	const struct argp argp = {
		.options = command->options,
		.parser = parse_option,
		.args_doc = command->operand,
		.doc = command->summary,
	};
	struct parse parse = {
		.command = command,
		.options = { .only_cylinder = ANY, .only_head = ANY },
	};
	char name[32];
	int status;

	snprintf(name, sizeof(name), "retrodisk %s", command->name);
	argv[0] = name;
	argp_err_exit_status = EXIT_FAILED;
	argp_parse(&argp, argc, argv, 0, NULL, &parse);
	argv[0] = NULL;

	status = command->run(&parse.options);
	if (fflush(stdout) || ferror(stdout)) {
		remark("cannot write to standard output: %m");
		return EXIT_FAILED;
	}
	return status;
}

int main(int argc, char **argv)
{
	unsigned int i;

	if (argc < 2) {
		print_usage(stderr);
		return EXIT_FAILED;
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
		print_usage(stdout);
		return EXIT_GOOD;
	}
	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(argv[1], commands[i].name))
			return run(&commands[i], argc - 1, argv + 1);
	remark("unknown command '%s'; 'retrodisk --help' lists them", argv[1]);
	return EXIT_FAILED;
}
