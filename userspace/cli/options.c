// SPDX-License-Identifier: GPL-2.0
/* Each command's options, and what they set. */
#include <errno.h>
#include <stdlib.h>

#include "cli.h"

#define MAX_JOBS	256
#define MAX_PASSES	100

enum key {
	KEY_JOBS = 'j',
	KEY_OUTPUT = 'o',
	KEY_YES = 'y',
	KEY_JSON = 256,
	KEY_GPIO,
	KEY_PARPORT,
	KEY_SPI,
	KEY_GREASEWEAZLE,
	KEY_UNIT,
	KEY_CARD,
	KEY_SIM,
	KEY_MEDIA,
	KEY_SIM_SET,
	KEY_CABLE_OF,
	KEY_RW,
	KEY_MODEL,
	KEY_FORMAT,
	KEY_HEADS,
	KEY_CYLINDERS,
	KEY_TRACK_BYTES,
	KEY_RPM,
	KEY_STEP_US,
	KEY_PRECOMP,
	KEY_RWC,
	KEY_PARK,
	KEY_SETTLE,
	KEY_MOTOR,
	KEY_SIDE_SELECT,
	KEY_CABLE,
	KEY_CHANGE_LINE,
	KEY_FORCE,
	KEY_CYLINDER,
	KEY_HEAD,
	KEY_TO,
	KEY_DEFECTS,
	KEY_PLAIN,
	KEY_CERTIFY,
	KEY_INTERLEAVE,
	KEY_SPARES,
	KEY_LENGTH,
	KEY_WEAK,
	KEY_ECC_SPAN,
	KEY_OVERWRITE,
	KEY_GUESS,
	KEY_CAPTURE,
	KEY_PASSES,
	KEY_FRESH,
};

#define OPTION(name, key, argument, text)	{ name, key, argument, .doc = text }

#define JSON	OPTION("json", KEY_JSON, NULL, "Print JSON")
#define FORMAT	OPTION("format", KEY_FORMAT, "NAME|FILE", "The format (default: detect)")
#define MODEL	OPTION("model", KEY_MODEL, "MODEL", "The drive that the disk is of")
#define JOBS	OPTION("jobs", KEY_JOBS, "N", "Use N threads (default: one a CPU, up to 4)")
#define HEADS	OPTION("heads", KEY_HEADS, "N", "The heads in use (default: detect)")
#define CYLINDERS OPTION("cylinders", KEY_CYLINDERS, "N", "The cylinders, of a generic model")
#define BYTES	OPTION("track-bytes", KEY_TRACK_BYTES, "N", "Bytes a track, of the model priam")
#define RPM	OPTION("rpm", KEY_RPM, "N", "The speed, of priam or a generic floppy drive")
#define ECC	OPTION("ecc-span", KEY_ECC_SPAN, "BITS",				\
		       "As a last resort, correct a burst this long blindly, and maybe wrongly")
#define GPIO	OPTION("gpio", KEY_GPIO, "CHIP:LINES",					\
		       "A card on the lines D0,...,D7,ADDR,DATA,WRITE; or its device-tree name")
#define PARPORT	OPTION("parport", KEY_PARPORT, "N", "A card on this parallel port")
#define SPI	OPTION("spi", KEY_SPI, "DEVICE", "A card on SPI, as spi0.0")

const struct argp_option json_options[] = { JSON, {} };

const struct argp_option attach_options[] = {
	GPIO, PARPORT, SPI,
	OPTION("greaseweazle", KEY_GREASEWEAZLE, "TTY", "A floppy drive on this Greaseweazle"),
	OPTION("unit", KEY_UNIT, "N", "The drive on that card, from 0 (default: 0)"),
	OPTION("sim", KEY_SIM, "MODEL", "Simulate this drive; 'auto' takes it from the media"),
	OPTION("media", KEY_MEDIA, "FILE", "Its disk (default: a blank one)"),
	OPTION("rw", KEY_RW, NULL, "Allow writing, and make FILE if there is none"),
	OPTION("sim-set", KEY_SIM_SET, "NAME=VALUE", "Set a simulator attribute, as clock=real"),
	OPTION("cable-of", KEY_CABLE_OF, "DEVICE", "Join the cable of this simulated drive"),
	OPTION("model", KEY_MODEL, "MODEL", "The drive; with --sim, what the driver is told"),
	OPTION("step-us", KEY_STEP_US, "N", "The step period of an ST-506 or floppy drive"),
	OPTION("precomp", KEY_PRECOMP, "CYL", "Precompensate writes from this cylinder on"),
	OPTION("rwc", KEY_RWC, "CYL", "Reduce the write current from this cylinder on"),
	OPTION("park", KEY_PARK, "CYL", "Park here (default: the last cylinder)"),
	OPTION("settle-ms", KEY_SETTLE, "N", "A floppy drive's time to settle after a seek"),
	OPTION("motor-ms", KEY_MOTOR, "N", "A floppy drive's time to start its motor"),
	OPTION("side-select", KEY_SIDE_SELECT, "HOW", "line (default), direction or drive-select"),
	OPTION("bus", KEY_CABLE, "KIND", "A Greaseweazle's cable, shugart or pc"),
	OPTION("change-line", KEY_CHANGE_LINE, NULL, "The drive's DISK CHANGE line is wired up"),
	OPTION("force", KEY_FORCE, NULL, "With --rw, write a disk that is otherwise refused"),
	FORMAT, CYLINDERS, HEADS, BYTES, RPM, ECC, JSON, {}
};

const struct argp_option format_options[] = {
	OPTION("format", KEY_FORMAT, "NAME|FILE", "The new format (default: the present one)"),
	OPTION("yes", KEY_YES, NULL, "Erase the disk without asking"),
	OPTION("interleave", KEY_INTERLEAVE, "N", "Put each sector N places after the last"),
	OPTION("certify", KEY_CERTIFY, NULL, "Test the surface with worst-case patterns"),
	OPTION("defects", KEY_DEFECTS, "FILE", "More defects, as lines of: cyl head byte"),
	OPTION("spares", KEY_SPARES, "N", "Set N sectors aside (default: 256, or as needed)"),
	OPTION("no-defect-map", KEY_PLAIN, NULL, "No spares and no table: the vintage layout"),
	JSON, {}
};

const struct argp_option defects_options[] = { MODEL, BYTES, HEADS, JSON, {} };

const struct argp_option check_options[] = {
	OPTION("write", KEY_RW, NULL, "Also rewrite a block under each head, as it is"),
	OPTION("card", KEY_CARD, NULL, "Test a card with no drive; DEVICE is a simulated card"),
	GPIO, PARPORT, SPI, JSON, {}
};

const struct argp_option sectors_options[] = {
	OPTION("cylinder", KEY_CYLINDER, "N", "List only this cylinder"),
	OPTION("head", KEY_HEAD, "N", "List only this head"),
	MODEL, FORMAT, HEADS, BYTES, ECC, JOBS, JSON, {}
};

const struct argp_option decode_options[] = {
	OPTION("output", KEY_OUTPUT, "IMAGE", "Where the image goes; '-' for standard output"),
	MODEL, FORMAT, HEADS, BYTES, ECC, JOBS, JSON, {}
};

const struct argp_option image_options[] = {
	{ "capture", KEY_CAPTURE, "FILE", OPTION_ARG_OPTIONAL,
	  "Keep the raw flux or bits too (default: in IMAGE.capture)" },
	OPTION("guess", KEY_GUESS, NULL, "Also write IMAGE.guess, with guesses for bad sectors"),
	OPTION("passes", KEY_PASSES, "N", "Go over the disk N times (default: 4)"),
	OPTION("overwrite", KEY_OVERWRITE, NULL, "Start afresh, and lose what IMAGE holds"),
	MODEL, FORMAT, HEADS, BYTES, ECC, JSON, {}
};

const struct argp_option analyze_options[] = {
	OPTION("output", KEY_OUTPUT, "FILE", "Write the format file there"),
	OPTION("no-catalogue", KEY_FRESH, NULL, "Work it out even if a built-in format fits"),
	MODEL, HEADS, BYTES, JSON, {}
};

const struct argp_option convert_options[] = {
	OPTION("to", KEY_TO, "KIND",
	       "emu, tr, nrz, scp, hfe, imd, img or medium (default: by OUT's name)"),
	MODEL, FORMAT, CYLINDERS, HEADS, BYTES, RPM, {}
};

const struct argp_option sim_create_options[] = {
	OPTION("format", KEY_FORMAT, "NAME", "Set the sector switches, or punch the holes, for it"),
	OPTION("defects", KEY_DEFECTS, "FILE", "Factory defects, as lines of: cyl head byte"),
	MODEL, CYLINDERS, HEADS, BYTES, RPM, {}
};

const struct argp_option sim_defect_options[] = {
	OPTION("length", KEY_LENGTH, "BYTES", "Its length (default: 2)"),
	OPTION("weak", KEY_WEAK, "PERCENT", "Spoil only this share of reads"),
	{}
};

const struct argp_option sim_insert_options[] = {
	OPTION("rw", KEY_RW, NULL, "Not write protected; make FILE if there is none"),
	OPTION("format", KEY_FORMAT, "NAME", "The format of a raw image"),
	{}
};

static const struct numeric {
	int key;
	const char *name;
	size_t offset;
	u32 least;
	u32 most;
} numerics[] = {
#define NUMERIC(key, name, member, least, most)	\
	{ key, name, offsetof(struct options, member), least, most }
	NUMERIC(KEY_UNIT, "--unit", unit, 0, UNITS - 1),
	NUMERIC(KEY_HEADS, "--heads", drive.heads, 1, RD_MAX_HEADS),
	NUMERIC(KEY_CYLINDERS, "--cylinders", drive.cylinders, 1, RD_MAX_CYLINDERS),
	NUMERIC(KEY_TRACK_BYTES, "--track-bytes", drive.track_bytes, RD_MIN_TRACK_BYTES,
		RD_MAX_TRACK_BYTES),
	NUMERIC(KEY_RPM, "--rpm", drive.rpm, RD_MIN_FLOPPY_RPM, RD_MAX_RPM),
	NUMERIC(KEY_STEP_US, "--step-us", drive.step_us, RD_MIN_STEP_US, RD_MAX_STEP_US),
	NUMERIC(KEY_PRECOMP, "--precomp", drive.precompensation_cylinder, 0, RD_NEVER),
	NUMERIC(KEY_RWC, "--rwc", drive.low_current_cylinder, 0, RD_NEVER),
	NUMERIC(KEY_PARK, "--park", drive.park_cylinder, 0, RD_NEVER - 1),
	NUMERIC(KEY_SETTLE, "--settle-ms", drive.settle_ms, 1, RD_MAX_SETTLE_MS),
	NUMERIC(KEY_MOTOR, "--motor-ms", drive.motor_ms, 1, RD_MAX_MOTOR_MS),
	NUMERIC(KEY_CYLINDER, "--cylinder", only_cylinder, 0, RD_MAX_CYLINDERS - 1),
	NUMERIC(KEY_HEAD, "--head", only_head, 0, RD_MAX_HEADS - 1),
	NUMERIC(KEY_JOBS, "--jobs", jobs, 1, MAX_JOBS),
	NUMERIC(KEY_INTERLEAVE, "--interleave", interleave, 1, RD_MAX_SECTORS),
	NUMERIC(KEY_SPARES, "--spares", spares, 1, RETRODISK_MAX_SPARES),
	NUMERIC(KEY_LENGTH, "--length", flaw_length, 1, RD_MAX_TRACK_BYTES),
	NUMERIC(KEY_ECC_SPAN, "--ecc-span", hints.ecc_span, 0, RD_MAX_ECC_SPAN),
	NUMERIC(KEY_PASSES, "--passes", passes, 1, MAX_PASSES),
	NUMERIC(KEY_WEAK, "--weak", flaw_percent, 1, 100),
};

struct parse {
	const struct command *command;
	struct options *options;
	const char *after_capture;	/* the word that follows a bare --capture */
};

int parse_number(const char *what, const char *text, u32 least, u32 most, u32 *number)
{
	unsigned long value;
	char *end;

	errno = 0;
	value = strtoul(text, &end, 10);
	if (errno || end == text || *end || strchr(text, '-') || value < least || value > most)
		return fail("%s takes a number from %u to %u, not '%s'", what, least, most, text);
	*number = value;
	return 0;
}

int fit_model(struct rd_model *fitted, const struct rd_model *model,
	      const struct rd_drive_settings *settings)
{
	const char *problem;

	*fitted = *model;
	problem = rd_model_fit(fitted, settings);
	return problem ? fail("a %s %s", model->name, problem) : 0;
}

static error_t parse_numeric(int key, const char *text, struct options *options)
{
	const struct numeric *numeric;

	for (numeric = numerics; numeric < numerics + ARRAY_SIZE(numerics); numeric++) {
		if (numeric->key != key)
			continue;
		if (parse_number(numeric->name, text, numeric->least, numeric->most,
				 (u32 *)((char *)options + numeric->offset)))
			exit(EXIT_FAILED);
		return 0;
	}
	return ARGP_ERR_UNKNOWN;
}

static void check_operands(struct argp_state *state, const struct command *command,
			   const struct options *options)
{
	const char *wanted = command->operands;
	unsigned int i;

	for (i = 0; i < options->operand_count; i++) {
		if (!*wanted && !strstr(command->operands, "..."))
			argp_error(state, "unexpected argument '%s'", options->operands[i]);
		wanted += strcspn(wanted, " ");
		wanted += strspn(wanted, " ");
	}
	if (*wanted && *wanted != '[')
		argp_error(state, "%s is missing", wanted);
}

static void add_to(struct argp_state *state, const char **list, unsigned int *count,
		   const char *argument)
{
	if (*count == MAX_OPERANDS)
		argp_error(state, "'%s' is one too many", argument);
	else
		list[(*count)++] = argument;
}

static void set_link(struct argp_state *state, struct options *options, enum link_kind kind,
		     const char *name)
{
	if (options->link)
		argp_error(state, "name only one card");
	options->link_kind = kind;
	options->link = name;
}

/* With --card, a link may stand for the operand. */
static void check_card(struct argp_state *state, struct options *options)
{
	unsigned int i;

	for (i = 0; i < options->operand_count; i++)
		set_link(state, options, LINK_NAMED, options->operands[i]);
	if (!options->link)
		argp_error(state, "name the card with --gpio, --parport or --spi");
	if (options->writable)
		argp_error(state, "--write is for a drive, not for --card");
}

static u32 choose(struct argp_state *state, const char *word, const char *const *words,
		  u32 count, const char *mistake)
{
	while (count--)
		if (words[count] && !strcasecmp(word, words[count]))
			return count;
	argp_error(state, "%s, not '%s'", mistake, word);
	return 0;
}

static error_t parse_floppy_option(int key, const char *argument, struct argp_state *state,
				   struct options *options)
{
	static const char *const sides[] = { "line", "direction", "drive-select" };
	static const char *const cables[] = { NULL, "shugart", "pc" };

	switch (key) {
	case KEY_SIDE_SELECT:
		options->drive.side_select = choose(state, argument, sides, ARRAY_SIZE(sides),
						    "--side-select takes line, direction or drive-select");
		return 0;
	case KEY_CABLE:
		options->drive.cable = choose(state, argument, cables, ARRAY_SIZE(cables),
					      "--bus takes shugart or pc");
		return 0;
	case KEY_CHANGE_LINE:
		options->drive.change_line = true;
		return 0;
	case KEY_FORCE:
		options->force = true;
		return 0;
	}
	return parse_numeric(key, argument, options);
}

/* argp takes an optional argument only behind "=". One operand too many tells that it is one. */
static void take_capture_path(struct options *options, const char *word)
{
	unsigned int i, kept = 0;

	if (options->operand_count < 3)
		return;
	for (i = 0; i < options->operand_count; i++) {
		if (options->operands[i] == word)
			options->capture_path = word;
		else
			options->operands[kept++] = options->operands[i];
	}
	options->operand_count = kept;
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct parse *parse = state->input;
	struct options *options = parse->options;

	switch (key) {
	case KEY_JSON:
		options->json = true;
		break;
	case KEY_RW:
		options->writable = true;
		break;
	case KEY_YES:
		options->yes = true;
		break;
	case KEY_PLAIN:
		options->plain = true;
		break;
	case KEY_CERTIFY:
		options->certify = true;
		break;
	case KEY_OVERWRITE:
		options->overwrite = true;
		break;
	case KEY_FRESH:
		options->fresh = true;
		break;
	case KEY_GUESS:
		options->guess = true;
		break;
	case KEY_CAPTURE:
		options->capture = true;
		options->capture_path = argument;
		parse->after_capture = argument ? NULL : state->argv[state->next];
		break;
	case KEY_CARD:
		options->card = true;
		break;
	case KEY_GPIO:
	case KEY_PARPORT:
	case KEY_SPI:
	case KEY_GREASEWEAZLE:
		set_link(state, options, LINK_GPIO + key - KEY_GPIO, argument);
		break;
	case KEY_SIM:
		options->sim = argument;
		break;
	case KEY_MEDIA:
		options->media = argument;
		break;
	case KEY_CABLE_OF:
		options->cable_of = argument;
		break;
	case KEY_OUTPUT:
		options->output = argument;
		break;
	case KEY_TO:
		options->kind = argument;
		break;
	case KEY_DEFECTS:
		options->defect_list = argument;
		break;
	case KEY_SIM_SET:
		add_to(state, options->sim_settings, &options->sim_setting_count, argument);
		break;
	case KEY_MODEL:
		options->hints.model = rd_model_find(argument);
		if (!options->hints.model)
			argp_error(state, "unknown model '%s'; 'retrodisk models' lists them",
				   argument);
		break;
	case KEY_FORMAT:
		options->hints.format = strcmp(argument, "auto") ? format_from(argument) : NULL;
		if (!options->hints.format && strcmp(argument, "auto"))
			exit(EXIT_FAILED);
		break;
	case ARGP_KEY_ARG:
		add_to(state, options->operands, &options->operand_count, argument);
		break;
	case ARGP_KEY_END:
		take_capture_path(options, parse->after_capture);
		if (options->card)
			check_card(state, options);
		else if (options->link && parse->command->options == check_options)
			argp_error(state, "--gpio, --parport and --spi need --card");
		else
			check_operands(state, parse->command, options);
		break;
	default:
		return parse_floppy_option(key, argument, state, options);
	}
	return 0;
}

void parse_options(struct options *options, const struct command *command, int argc, char **argv)
{
	const struct argp argp = {
		.options = command->options,
		.parser = parse_option,
		.args_doc = *command->operands ? command->operands : NULL,
		.doc = command->summary,
	};
	struct parse parse = { command, options };
	static char name[32];

	*options = (struct options) {
		.drive = RD_DRIVE_DEFAULTS,
		.unit = ANY,
		.only_cylinder = ANY,
		.only_head = ANY,
	};
	snprintf(name, sizeof(name), "retrodisk %s", command->name);
	argv[0] = name;
	argp_err_exit_status = EXIT_FAILED;
	argp_parse(&argp, argc, argv, 0, NULL, &parse);

	options->operand = options->operands[0];
	options->hints.heads = options->drive.heads;
	if (!options->hints.model && options->drive.track_bytes && !options->sim)
		options->hints.model = rd_model_find("priam");
	if (!options->hints.model)
		return;
	if (fit_model(&options->model, options->hints.model, &options->drive))
		exit(EXIT_FAILED);
	options->hints.model = &options->model;
}
