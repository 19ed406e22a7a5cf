// SPDX-License-Identifier: GPL-2.0
/* "convert": one kind of file to another. The output is read back before it takes its name. */
#include <ctype.h>
#include <fcntl.h>
#include <retrodisk/medium.h>
#include <stdlib.h>
#include <unistd.h>

#include "../convert/convert.h"
#include "commands.h"
#include "decode.h"
#include "inventory.h"
#include "shared_options.h"

#define COPY_BYTES	(64 << 10)

struct convert_options {
	const char *output;
	const char *kind;	/* from --to, or NULL */
	u32 jobs;
	struct disk_options disk;
	struct protected_files keep;
};

static const struct {
	const char *name;
	const struct media_type *type;
} kinds[] = {
	{ "medium", &media_native }, { "emu", &media_emu }, { "tr", &media_tr },
	{ "nrz", &media_nrz }, { "scp", &media_scp }, { "hfe", &media_hfe }, { "imd", &media_imd },
	{ "img", &media_raw }, { "ima", &media_raw }, { "dsk", &media_raw }, { "raw", &media_raw },
	{ "bin", &media_raw }, { "flp", &media_raw }, { "vfd", &media_raw },
};

/* A medium under one of these endings would be taken for what it is not. */
static const char *const foreign_endings[] = {
	/* Packed files */
	"7z", "adz", "bz2", "gz", "imz", "lz", "lzma", "rar", "tar", "tgz", "txz", "xz", "zip",
	"zst",
	/* Captures */
	"86f", "a2r", "capture", "csv", "ctr", "cwtool", "dfi", "dsl", "flux", "g64", "g71", "ipf",
	"mfi", "mfm", "moof", "nib", "pfi", "pri", "sal", "sr", "stx", "tran", "vcd", "woz",
	/* Floppies */
	"2mg", "adf", "adl", "ana", "atr", "atx", "cp2", "cqm", "d64", "d71", "d77", "d80", "d81",
	"d82", "d88", "dart", "dc42", "dcp", "dim", "dmk", "dms", "do", "dsd", "edsk", "fdi", "fdx",
	"h8d", "jv1", "jv3", "jvc", "ldbs", "mgt", "msa", "nfd", "nsi", "po", "psi", "sap", "scl",
	"ssd", "st", "td0", "trd", "udi", "vdk", "xdf",
	/* Hard disks and virtual machines */
	"aaruf", "aif", "chd", "dmg", "e01", "hda", "hdf", "hdi", "hds", "hdv", "iso", "nhd",
	"qcow", "qcow2", "qed", "thd", "vdi", "vhd", "vhdx", "vmdk",
};

/* An output that cannot be read back, as a pipe, is drafted in a scratch file. */
struct draft {
	struct output output;
	struct target target;
};

/* Returns NULL for a kind that cannot be written. A name with no known ending is a medium's. */
static const struct media_type *type_wanted(const struct convert_options *options)
{
	const char *dot = strrchr(basename(options->output), '.');
	const char *name = options->kind ?: dot ? dot + 1 : "";
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(kinds); i++)
		if (!strcasecmp(name, kinds[i].name))
			return kinds[i].type;
	for (i = 0; i < ARRAY_SIZE(foreign_endings); i++)
		if (!strcasecmp(name, foreign_endings[i]))
			return NULL;
	return options->kind ? NULL : &media_native;
}

bool names_other_kind(const char *path)
{
	const struct convert_options options = { path };
	const char *dot = strrchr(basename(path), '.') ?: "";

	return strcasecmp(dot, ".capture") &&
	       (!strcasecmp(dot, ".medium") || type_wanted(&options) != &media_native);
}

/* Call draft_close() even on failure. */
static int draft_open(struct draft *draft, const struct convert_options *options,
		      enum output_kind kind)
{
	draft->target = (struct target) { -1 };
	if (output_open(&draft->output, options->output, kind, &options->keep))
		return -1;
	if (draft->output.draft)
		draft->target = draft->output.target;
	else
		draft->target.fd = scratch_file();
	return draft->target.fd < 0 ? -1 : 0;
}

static int copy_out(const struct draft *draft)
{
	const struct target *to = &draft->output.target;
	static u8 block[COPY_BYTES];
	ssize_t got, done, put;
	u64 at;

	for (at = 0; (got = pread(draft->target.fd, block, sizeof(block), at)) > 0; at += got) {
		for (done = 0; done < got; done += put) {
			put = write(to->fd, block + done, got - done);
			if (put < 0)
				return fail("cannot write %s: %m", to->name);
		}
	}
	return got ? fail("cannot read the draft of %s: %m", to->name) : 0;
}

/* Keeps the output unless @status is EXIT_FAILED. Returns the status. */
static int draft_close(struct draft *draft, int status)
{
	int result = status == EXIT_FAILED ? -1 : 0;

	if (!draft->output.draft && draft->target.fd >= 0) {
		if (!result)
			result = copy_out(draft);
		close(draft->target.fd);
	}
	return output_close(&draft->output, result) ? EXIT_FAILED : status;
}

static int write_floppy(const struct media_type *type, const struct target *target,
			const struct media *media, const struct detection *detected)
{
	if (!media->floppy)
		return fail_on(media->path,
			       "this is a hard disk, and .scp, .hfe and .imd files hold only floppies");
	if (type != &media_scp && !detected->format)
		return fail_on(media->path,
			       "no known format found, and only an .scp can hold a disk without one");
	if (media->holes)
		remark_on(media->path, "its %u sector holes are not kept", media->holes);
	if (type == &media_hfe)
		return media_to_hfe(target, media, detected);
	if (type == &media_imd)
		return media_to_imd(target, media, detected);
	return media_to_scp(target, media, detected);
}

static int write_capture(const struct media_type *type, const struct target *target,
			 const struct media *media, const struct detection *detected)
{
	const struct rd_model *model = media->hints.model;

	if (type == &media_emu)
		return media_to_emu(target, media, detected);
	if (type == &media_tr)
		return media_to_tr(target, media, detected);
	if (type == &media_nrz)
		return media_to_nrz(target, media, detected);
	if (type != &media_native)
		return write_floppy(type, target, media, detected);
	if (media->floppy && model && floppy_check_fit(media, detected, model))
		return -1;
	return media_to_native(target, media, detected, model ?: media->made_for);
}

static u32 most_reads_of_a_track(const struct media *media)
{
	u32 i, count, most = 0;

	for (i = 0; i < media->record_count; i += count) {
		media_find(media, media->records[i].cylinder, media->records[i].head, &count);
		most = max(most, count);
	}
	return most;
}

/* Names what a file of @type has no room for, or returns NULL. */
static const char *what_is_dropped(const struct media_type *type, const struct media *media)
{
	u32 i, reads = most_reads_of_a_track(media);
	bool long_reads = media->unaligned;

	if (type == &media_native)
		return reads > RETRODISK_MEDIUM_MAX_TURNS ? "all of a track's reads" : NULL;
	if (type == &media_emu && reads && media->signal == RD_SIGNAL_FLUX)
		return "the timing of the flux";
	for (i = 0; type == &media_nrz && i < media->record_count; i++)
		long_reads |= media->records[i].bytes >= 2 * media->track_bytes;
	if ((type == &media_emu || type == &media_nrz) && (reads > 1 || long_reads))
		return "more than one revolution of a track";
	return NULL;
}

static int judge_unknown(const struct media_type *type, const struct media *media)
{
	const char *dropped = what_is_dropped(type, media);

	remark_on(media->path,
		  "no known format reads its sectors, so the output cannot be checked");
	if (!dropped)
		return EXIT_GOOD;
	remark_on(media->path, "the output does not hold %s, so do not discard this file", dropped);
	return EXIT_UNREADABLE;
}

static int check_layout(const struct media_type *type, const struct source *source,
			const char *output)
{
	const struct raw_layout *layout = &source->hints->layout;
	const struct media *media = &source->media;
	const struct rd_format *format = &media->image_format;

	if (!layout->interleave && !layout->has_skew && !layout->bad_count)
		return 0;
	if (!media_is_raw(media))
		return fail_on(source->path,
			       "--interleave, --skew and --mark-bad are for a raw image, and this has its own tracks; decode it first");
	if (type == &media_raw)
		return fail_on(output,
			       "a raw image has no tracks for --interleave, --skew or --mark-bad");
	if (layout->bad_count && rd_format_has_item(format, RD_ID_BAD))
		remark("the sectors to mark bad get the bad flag of %s, and keep their data",
		       format->name);
	else if (layout->bad_count)
		remark("%s has no bad flag, so the sectors to mark bad get a spoiled data check",
		       format->name);
	return 0;
}

static int to_image(struct inventory *inventory, const struct convert_options *options)
{
	const struct source *source = inventory->source;
	bool raw = media_is_raw(&source->media);
	struct draft draft;
	const struct decode_request request = {
		.path = options->output,
		.draft = &draft.target,
		.jobs = options->jobs,
		.also = raw ? NULL : inventory_add_track,
		.context = inventory,
	};
	int status = EXIT_FAILED;

	if (!draft_open(&draft, options, OUTPUT_RAW_IMAGE) &&
	    !(raw && inventory_take_listed(inventory)))
		status = decode_into(source, &request);
	if (status != EXIT_FAILED)
		status = max(status, read_back_image(inventory, options->output, &draft.target));
	return draft_close(&draft, status);
}

static int to_capture(const struct media_type *type, struct source *source,
		      struct inventory *inventory, const struct convert_options *options)
{
	struct draft draft;
	int result;

	/* These remarks are about an image, but the output has the tracks as they are. */
	hold_remarks();
	result = source->detected.format ? source_settle(source, EXTENT_OF_FILE) : 0;
	release_remarks(result);
	if (result)
		return EXIT_FAILED;
	if (draft_open(&draft, options, OUTPUT_FILE) ||
	    write_capture(type, &draft.target, &source->media, &source->detected))
		return draft_close(&draft, EXIT_FAILED);
	if (inventory_take_listed(inventory) || inventory_take_unlisted(inventory))
		return draft_close(&draft, EXIT_FAILED);
	/* A format that reads only the IDs is not the disk's, or not enough to check by. */
	if (!inventory->listed.count && !inventory->unlisted.count)
		return draft_close(&draft, judge_unknown(type, &source->media));
	result = read_back_capture(inventory, options->output, &draft.target, type);
	return draft_close(&draft, result);
}

static int convert(const struct media_type *type, struct source *source,
		   const struct convert_options *options)
{
	const struct media *media = &source->media;
	struct inventory inventory = { source, options->jobs };
	int status;

	if (check_layout(type, source, options->output))
		return EXIT_FAILED;
	status = type == &media_raw ? to_image(&inventory, options) :
				      to_capture(type, source, &inventory, options);
	inventory_release(&inventory);
	if (status != EXIT_FAILED && type != &media_emu && type != &media_tr &&
	    type != &media_imd && media->note && *media->note)
		remark_on(media->path, "its note is not kept: %s", media->note);
	return status == EXIT_GOOD && media->incomplete ? EXIT_UNREADABLE : status;
}

static int convert_file(const char *path, const struct convert_options *options)
{
	const struct media_type *type = type_wanted(options);
	const struct media_hints *hints = &options->disk.hints;
	const bool raw = type == &media_raw;
	struct source source;
	int status;

	if (!type) {
		remark_on(options->output,
			  "only .emu, .tr, .nrz, .scp, .hfe, .imd, .img and medium files can be written, and unpacked");
		return EXIT_FAILED;
	}
	if (!raw && names_device(path)) {
		remark("%s is not a regular file", path);
		return EXIT_FAILED;
	}
	if (output_check(options->output, raw ? OUTPUT_RAW_IMAGE : OUTPUT_FILE, &options->keep))
		return EXIT_FAILED;
	if (raw ? source_open_formatted(&source, path, hints, EXTENT_OF_MODEL) :
		  source_open(&source, path, hints, O_RDONLY))
		return EXIT_FAILED;
	status = convert(type, &source, options);
	source_close(&source);
	return status;
}

/* Takes up to @most numbers with commas or slashes between. Returns how many, and moves @text. */
static u32 take_numbers(const char **text, u32 *numbers, u32 most)
{
	const char *at = *text;
	u32 count = 0;

	while (count < most && isdigit((u8)*at)) {
		char *end;
		u64 number = strtoull(at, &end, 10);

		numbers[count++] = min_t(u64, number, UINT_MAX);
		*text = end;
		at = end + (*end == ',' || *end == '/');
	}
	return count;
}

static void parse_skew(const struct command_line *line, const char *text, void *value)
{
	struct raw_layout *layout = value;
	const char *rest = text;
	u32 skews[2] = {};

	if (!take_numbers(&rest, skews, ARRAY_SIZE(skews)) || *rest)
		usage_error(line, "--skew takes HEAD or HEAD,CYLINDER in sectors, not '%s'", text);
	layout->has_skew = true;
	layout->head_skew = skews[0];
	layout->cylinder_skew = skews[1];
}

static void parse_bad_sectors(const struct command_line *line, const char *text, void *value)
{
	struct raw_layout *layout = value;
	const char *rest = text;

	do {
		u32 place[3] = {};

		if (take_numbers(&rest, place, ARRAY_SIZE(place)) != ARRAY_SIZE(place) ||
		    !strchr(": ", *rest) || place[0] >= RD_MAX_CYLINDERS ||
		    place[1] >= RD_MAX_HEADS)
			usage_error(line,
				    "--mark-bad takes CYLINDER,HEAD,SECTOR, with colons between several, not '%s'",
				    text);
		layout->bad = must_have(reallocarray(layout->bad, layout->bad_count + 1,
						     sizeof(*layout->bad)));
		layout->bad[layout->bad_count++] = (struct sector_address) {
			place[0], place[1], place[2]
		};
	} while (*rest++);
}

int run_convert(struct command_line *line)
{
	struct convert_options options = { .disk = DISK_DEFAULTS };
	struct raw_layout *layout = &options.disk.hints.layout;
	const struct command_option table[] = {
		NO_CLOBBER_OPTION(&options.keep),
		{ "to", "KIND",
		  "emu, tr, nrz, scp, hfe, imd, img or medium (default: by OUT's name)",
		  .text = &options.kind },
		{ "interleave", "N", "Put each sector of a raw image N places after the last",
		  NUMBER_IN(&layout->interleave, 1, RD_MAX_SECTORS) },
		{ "skew", "HEAD[,CYL]",
		  "Turn its tracks by so many sectors for each head, and for each cylinder",
		  PARSED_BY(parse_skew, layout) },
		{ "mark-bad", "C,H,S[:C,H,S...]", "Mark these of its sectors bad",
		  PARSED_BY(parse_bad_sectors, layout) },
		MODEL_OPTION(&options.disk),
		FORMAT_OPTION(&options.disk),
		CYLINDERS_OPTION(&options.disk),
		HEADS_OPTION(&options.disk),
		SECTORS_OPTION(&options.disk),
		FIRST_SECTOR_OPTION(&options.disk),
		TRACK_BYTES_OPTION(&options.disk),
		RPM_OPTION(&options.disk),
		JOBS_OPTION(&options.jobs),
		DATA_PROBE_OPTION(&options.disk),
		INDEX_PROBE_OPTION(&options.disk),
		{}
	};
	int status = EXIT_FAILED;

	if (!parse_disk_command(line, table, &options.disk, &options.keep)) {
		options.output = line->operands.words[1];
		status = convert_file(line->operands.words[0], &options);
	}
	free(layout->bad);
	return status;
}
