// SPDX-License-Identifier: GPL-2.0
/* What "diagnose" can find, what it advises for each, and how it says so. */
#include <stdarg.h>
#include <stdlib.h>

#include "diagnose.h"
#include "report.h"

#define TEXT_COLUMN	19
#define LINE_COLUMNS	80

static const char *const check_names[RIG_CHECKS] = {
	"card", "select", "status", "index", "marks", "clock", "data", "seek"
};

/* Scripts rely on the names. A fault has no advice if the driver's message gives it. */
static const struct {
	const char *name;
	enum rig_check check;
	const char *advice;
} faults[] = {
	[FAULT_CARD] = { "card", CHECK_CARD },
	[FAULT_NO_DRIVE] = {
		"no-drive", CHECK_SELECT,
		"Also check that no cable is plugged in the wrong way round.",
	},
	[FAULT_WRONG_UNIT] = {
		"wrong-unit", CHECK_SELECT,
		"Give that number with --unit, or change the drive's address jumper or switches.",
	},
	[FAULT_WRONG_MODEL] = { "wrong-model", CHECK_SELECT },
	[FAULT_NOT_READY] = {
		"not-ready", CHECK_STATUS,
		"Listen whether the spindle turns, and check the READY line.",
	},
	[FAULT_DRIVE] = {
		"drive-fault", CHECK_STATUS,
		"Check the supply voltages and the terminator, and that WRITE GATE is off.",
	},
	[FAULT_NO_DISK] = {
		"no-disk", CHECK_INDEX,
		"Check that a disk is in and the door closed. If it turns, check the index sensor and the INDEX line.",
	},
	[FAULT_NO_INDEX] = {
		"no-index", CHECK_INDEX,
		"Check the INDEX line from the drive to the card, and its terminator.",
	},
	[FAULT_SPEED] = {
		"speed", CHECK_INDEX,
		"Check the model, the motor's supply, and a belt if there is one. Do not write at this speed.",
	},
	[FAULT_TRACK_LENGTH] = {
		"track-length", CHECK_INDEX,
		"Check the model and --track-bytes. If they are right, INDEX or the clock has stray or missing pulses.",
	},
	[FAULT_NO_MARKS] = {
		"no-marks", CHECK_MARKS,
		"Check the sector line from the drive to the card, and that the sector switches are not all off.",
	},
	[FAULT_UNEVEN_MARKS] = {
		"uneven-marks", CHECK_MARKS,
		"Check the sector line and its terminator, for stray or missing pulses.",
	},
	[FAULT_SWITCHES] = {
		"sector-switches", CHECK_MARKS,
		"Set the drive's sector switches for the disk, and run 'retrodisk rescan'. An SMD drive reads them only as its power comes on.",
	},
	[FAULT_NO_CLOCK] = {
		"no-clock", CHECK_CLOCK,
		"Check both wires of the read clock. On SMD they are in the drive's own B cable.",
	},
	[FAULT_CLOCK_EDGE] = {
		"clock-edge", CHECK_CLOCK,
		"The driver makes up for it, so the disk can be read as it is. Either the drive is built so, or the two wires of its clock are the other way round than in the adapter's plan; check them before you write.",
	},
	[FAULT_SWAPPED_PAIR] = {
		"swapped-pair", CHECK_DATA,
		"The driver makes up for it, so the disk can be read as it is. The two wires of READ DATA are probably swapped; check those of WRITE DATA too before you write.",
	},
	[FAULT_NO_DATA] = {
		"no-data", CHECK_DATA,
		"Check both wires of READ DATA, that the data cable is this drive's, and READ GATE if the cable has it.",
	},
	[FAULT_DEAD_HEAD] = {
		"dead-head", CHECK_DATA,
		"The head or its amplifier has failed, unless its surface was never written. Capture the disk now, since a crashed head can ruin the others.",
	},
	[FAULT_ABSENT_HEAD] = {
		"absent-head", CHECK_DATA,
		"The drive lacks that head, or its wire is open. Check the model and the head select lines.",
	},
	[FAULT_NO_TRACK_0] = {
		"no-track-0", CHECK_SEEK,
		"Check the TRACK 0 sensor and its line, and STEP and DIRECTION.",
	},
	[FAULT_RECALIBRATION] = { "recalibration", CHECK_SEEK },
	[FAULT_BIT_10] = { "cylinder-bit-10", CHECK_SEEK },
	[FAULT_SEEK] = {
		"seek", CHECK_SEEK,
		"On a PRIAM or SMD drive, check the head lock, the supply and the bus lines. On any other, check STEP and DIRECTION, and try a longer --step-us.",
	},
};

/* An errno does not tell these apart, so the driver's words do. The first that matches counts. */
static const struct {
	const char *words;
	enum rig_fault fault;
} messages[] = {
	{ "does answer as unit", FAULT_WRONG_UNIT },
	{ "no drive answers", FAULT_NO_DRIVE },
	{ "the drive says that it is", FAULT_WRONG_MODEL },
	{ "is no known model", FAULT_WRONG_MODEL },
	{ "never came ready", FAULT_NOT_READY },
	{ "no longer ready", FAULT_NOT_READY },
	{ "no disk in the drive", FAULT_NO_DISK },
	{ "has been taken out", FAULT_NO_DISK },
	{ "gives no index", FAULT_NO_INDEX },
	{ "the disk turns at", FAULT_SPEED },
	{ "TRACK 0 never came", FAULT_NO_TRACK_0 },
	{ "Restore failed", FAULT_RECALIBRATION },
	{ "return to zero failed", FAULT_RECALIBRATION },
	{ "cylinder bit 10", FAULT_BIT_10 },
	{ "a seek to cylinder", FAULT_SEEK },
	{ "in vain for", FAULT_NOT_READY },
	{ "no card answers", FAULT_CARD },
	{ "link cable", FAULT_CARD },
	{ "the card", FAULT_CARD },
	{ "Greaseweazle", FAULT_CARD },
};

static json_object *add_row(struct diagnosis *diagnosis, enum rig_check check, const char *result,
			    const char *text)
{
	json_object *row = json_object_new_object();

	add_text(row, "check", check_names[check]);
	add_text(row, "result", result);
	add_text(row, "finding", text);
	add_text(row, "cause", NULL);
	add_text(row, "advice", NULL);
	if (!diagnosis->findings[check])
		diagnosis->findings[check] = json_object_new_array();
	json_object_array_add(diagnosis->findings[check], row);
	return row;
}

static __printf(4, 0) json_object *add_finding(struct diagnosis *diagnosis, enum rig_check check,
					       const char *result, const char *format, va_list args)
{
	char text[ATTRIBUTE_BYTES], *end;

	vsnprintf(text, sizeof(text), format, args);
	while ((end = strchr(text, '\n')))
		*end = ' ';
	return add_row(diagnosis, check, result, text);
}

void find_good(struct diagnosis *diagnosis, enum rig_check check, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	add_finding(diagnosis, check, "good", format, args);
	va_end(args);
}

/* A note is what a sound rig may show too. */
void find_note(struct diagnosis *diagnosis, enum rig_check check, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	add_finding(diagnosis, check, "note", format, args);
	va_end(args);
}

void find_fault(struct diagnosis *diagnosis, enum rig_fault fault, const char *format, ...)
{
	json_object *row;
	va_list args;

	va_start(args, format);
	row = add_finding(diagnosis, faults[fault].check, "FAULT", format, args);
	va_end(args);
	add_text(row, "cause", faults[fault].name);
	add_text(row, "advice", faults[fault].advice);
	diagnosis->faults++;
}

/* The driver fails with these for a request that is wrong or comes at the wrong time. */
static bool is_about_the_request(int error)
{
	return error == EINVAL || error == EBUSY || error == EOPNOTSUPP || error == EPERM ||
	       error == EACCES || error == ENOMEM || error == EINTR;
}

/* Returns whether a failure of the driver, with this errno and @message, is a fault of the rig. */
bool find_in_message(struct diagnosis *diagnosis, int error, const char *message)
{
	const char *last_line = strrchr(message, '\n');
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(messages); i++) {
		enum rig_fault fault = messages[i].fault;

		if (!strstr(message, messages[i].words) ||
		    (fault == FAULT_CARD && is_about_the_request(error)))
			continue;
		if (fault == FAULT_WRONG_UNIT && last_line)
			find_fault(diagnosis, fault, "no drive answers at this address, but %s",
				   last_line + 1);
		else
			find_fault(diagnosis, fault, "%s", message);
		return true;
	}
	if (!*message || is_about_the_request(error))
		return false;
	find_fault(diagnosis, FAULT_DRIVE, "%s", message);
	return true;
}

static bool applies(const struct diagnosis *diagnosis, enum rig_check check)
{
	if (check != CHECK_MARKS && check != CHECK_CLOCK)
		return true;
	return diagnosis->model && rd_model_signal(diagnosis->model) == RD_SIGNAL_NRZ;
}

/* The driver checks these two at each access. A floppy drive shows itself only by TRACK 0. */
static void find_implied(struct diagnosis *diagnosis)
{
	json_object *const *findings = diagnosis->findings;
	const bool says_selected = diagnosis->model && !diagnosis->model->floppy;

	if (findings[CHECK_CARD])
		return;
	find_good(diagnosis, CHECK_CARD, "it answers");
	if (!findings[CHECK_SELECT] && (says_selected || findings[CHECK_STATUS]))
		find_good(diagnosis, CHECK_SELECT, "a drive answers");
}

/* Gives all the findings in their order, with a row for each check that a fault has prevented. */
json_object *take_findings(struct diagnosis *diagnosis)
{
	json_object *rows = json_object_new_array();
	enum rig_check check;
	size_t i;

	find_implied(diagnosis);
	for (check = 0; check < RIG_CHECKS; check++) {
		json_object *own;

		if (!diagnosis->findings[check] && applies(diagnosis, check))
			add_row(diagnosis, check, "not tried", NULL);
		own = diagnosis->findings[check];
		for (i = 0; own && i < json_object_array_length(own); i++)
			json_object_array_add(rows,
					      json_object_get(json_object_array_get_idx(own, i)));
		json_object_put(own);
		diagnosis->findings[check] = NULL;
	}
	return rows;
}

static const char *text_of(json_object *object, const char *key)
{
	return json_object_get_string(json_object_object_get(object, key));
}

/* The line has reached @column, and further lines start at TEXT_COLUMN. */
static void print_wrapped(FILE *stream, int column, const char *text)
{
	while (*text) {
		int length = strcspn(text, " ");

		if (column >= TEXT_COLUMN && column + 1 + length >= LINE_COLUMNS) {
			fputc('\n', stream);
			column = 0;
		}
		column += fprintf(stream, "%*s%.*s", max(TEXT_COLUMN - column, 1), "", length,
				  text);
		text += length + strspn(text + length, " ");
	}
	fputc('\n', stream);
}

void print_findings(FILE *stream, json_object *report)
{
	json_object *rows = json_object_object_get(report, "findings");
	int count = json_object_get_int(json_object_object_get(report, "faults"));
	size_t i;

	for (i = 0; i < json_object_array_length(rows); i++) {
		json_object *row = json_object_array_get_idx(rows, i);
		int column = fprintf(stream, "%-7s %s", text_of(row, "check"),
				     text_of(row, "result"));

		print_wrapped(stream, column, text_of(row, "finding") ?: "");
		if (text_of(row, "advice"))
			print_wrapped(stream, 0, text_of(row, "advice"));
	}
	if (count)
		fprintf(stream, "\n%d fault%s found.\n", count, count > 1 ? "s were" : " was");
	else
		fputs("\nNo fault was found.\n", stream);
}
