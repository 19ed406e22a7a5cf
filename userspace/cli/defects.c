// SPDX-License-Identifier: GPL-2.0
/* "defects": what a disk says of its own flaws, in our table or in its maker's list. */
#include <fcntl.h>
#include <stdlib.h>

#include "../containers/micropolis_map.h"
#include "commands.h"
#include "defects.h"
#include "report.h"
#include "shared_options.h"
#include "source.h"

/* The month may be a binary number or in BCD; the manual does not say which. */
#define LAST_MONTH	0x12
#define LEAST_CYLINDERS	10

struct defects_options {
	bool json;
	struct disk_options disk;
	struct protected_files keep;
};

const char *const defect_source_names[] = {
	[RETRODISK_DEFECT_FACTORY] = "factory",
	[RETRODISK_DEFECT_LABEL] = "label",
	[RETRODISK_DEFECT_GROWN] = "grown",
	[RETRODISK_DEFECT_SUSPECT] = "suspect",
};

/* Adds @defect unless the list has it already, from whichever source. */
void defect_list_add(struct defect_list *list, const struct retrodisk_defect *defect)
{
	u32 i;

	for (i = 0; i < list->count; i++) {
		const struct retrodisk_defect *known = &list->defects[i];

		if (known->cylinder == defect->cylinder && known->head == defect->head &&
		    known->byte == defect->byte && known->length == defect->length)
			return;
	}
	list->defects = must_have(reallocarray(list->defects, list->count + 1, sizeof(*defect)));
	list->defects[list->count++] = *defect;
}

static void take_skip_record(struct defect_list *list, const struct rd_track *track)
{
	const struct retrodisk_skip_record *record = &track->skip_record;
	struct retrodisk_defect defect = { .cylinder = track->cylinder, .head = track->head };
	bool suspect = record->status == RETRODISK_BAD;
	unsigned int i;

	/* The factory flags a whole track in a way that the manuals do not give. */
	for (i = 0; i < RETRODISK_SKIP_DEFECTS; i++) {
		defect.byte = record->defects[i];
		if (defect.byte >= RD_MAX_TRACK_BYTES)
			suspect = true;
		else if (defect.byte)
			defect_list_add(list, &defect);
	}
	defect.byte = 0;
	defect.source = RETRODISK_DEFECT_SUSPECT;
	if (suspect)
		defect_list_add(list, &defect);
}

static int read_skip_records(struct defect_list *list, const struct source *source,
			     struct decoder *decoder)
{
	u32 track, tracks = source->cylinders * source->heads, without = 0;
	int result = 0;

	decoder_use(decoder, rd_format_find("priam-soft-512"));
	for (track = 0; track < tracks && !result; track++) {
		show_progress("Reading factory defects", track, tracks);
		result = source_read(source, decoder, track / source->heads, track % source->heads,
				     RETRODISK_TRACK_RECORD_ONLY);
		take_skip_record(list, &decoder->track);
		without += decoder->track.skip_record.status == RETRODISK_MISSING;
	}
	end_progress();
	if (!result && without)
		remark("%u of the %u tracks have no skip-defect record", without, tracks);
	return result;
}

/* Sector 0 of a Xebec disk is far more often somebody's data. */
static bool is_map(const struct micropolis_map *map, u32 head, u32 cylinders)
{
	unsigned int i;

	if (!map->month || map->month > LAST_MONTH || map->head != head || map->zeros[0] ||
	    map->zeros[1])
		return false;
	for (i = 0; i < MAP_ENTRIES && map->entries[i].cylinder != MAP_END; i++)
		if (be16toh(map->entries[i].cylinder) >= cylinders || map->entries[i].zero)
			return false;
	return true;
}

/* Returns the good copies found, or -1. */
static int read_copies(struct micropolis_map *copies, const struct source *source,
		       struct decoder *decoder, u32 head)
{
	int copy, good = 0;

	for (copy = 0; copy < MAP_COPIES; copy++) {
		const struct retrodisk_sector *sector;

		if (source_read(source, decoder, map_cylinder(copy, source->cylinders), head, 0))
			return -1;
		sector = rd_track_find(&decoder->track, 0, sizeof(*copies));
		if (!sector || sector->status != RETRODISK_OK)
			continue;
		memcpy(&copies[good], decoder->track.data + sector->offset, sizeof(*copies));
		good += is_map(&copies[good], head, source->cylinders);
	}
	return good;
}

static int read_micropolis_maps(struct defect_list *list, const struct source *source,
				struct decoder *decoder)
{
	u32 head, i, with_map = 0;

	decoder_use(decoder, rd_format_find(MAP_FORMAT));
	for (head = 0; head < source->heads && source->cylinders >= LEAST_CYLINDERS; head++) {
		struct micropolis_map copies[MAP_COPIES];
		const struct micropolis_map *map = copies;
		int good = read_copies(copies, source, decoder, head);

		if (good < 0)
			return -1;
		if (good == MAP_COPIES && !memcmp(&copies[1], &copies[2], sizeof(*copies)))
			map = &copies[1];
		with_map += !!good;
		for (i = 0; good && i < MAP_ENTRIES && map->entries[i].cylinder != MAP_END; i++)
			defect_list_add(list, &(struct retrodisk_defect) {
				.cylinder = be16toh(map->entries[i].cylinder),
				.head = head,
				.byte = be16toh(map->entries[i].byte),
			});
	}
	if (with_map && with_map < source->heads)
		remark("only %u of the %u heads have a readable factory map; see the drive's label",
		       with_map, source->heads);
	return 0;
}

/*
 * The driver's defect table includes the maker's list, so that is read only if there is no
 * table.
 */
int defect_list_gather(struct defect_list *list, const struct source *source)
{
	struct decoder *decoder;
	int result;
	u32 i;

	if (source->floppy)
		return 0;
	if (source->table) {
		for (i = 0; i < source->table->defect_count; i++)
			defect_list_add(list, &source->table->defects[i]);
		return 0;
	}
	decoder = decoder_new(&source->media, &source->detected);
	result = source->has_marks ? read_skip_records(list, source, decoder) :
				     read_micropolis_maps(list, source, decoder);
	decoder_free(decoder);
	return result;
}

/* Only the driver's own layout is known to the byte, so without a table the list is empty. */
static json_object *sectors_touched(const struct retrodisk_defect *defect,
				    const struct rd_table *table)
{
	json_object *numbers = json_object_new_array();
	u8 order[RD_MAX_SECTORS];
	u32 slot;

	if (!table)
		return numbers;
	rd_geometry_order(&table->geometry, order);
	for (slot = 0; slot < table->geometry.sectors; slot++)
		if (rd_defect_touches(defect, table->format, slot))
			json_object_array_add(numbers, json_object_new_int(order[slot]));
	return numbers;
}

/* Prints the list in a form that defect_list_parse() reads. */
void defect_list_print(const struct defect_list *list, const struct rd_table *table, FILE *stream)
{
	u32 i;

	fputs("cyl\thead\tbyte\tlength\tsource\tsectors\n", stream);
	for (i = 0; i < list->count; i++) {
		const struct retrodisk_defect *defect = &list->defects[i];
		json_object *sectors = sectors_touched(defect, table);

		fprintf(stream, "%u\t%u\t%u\t%u\t%s\t", defect->cylinder, defect->head,
			defect->byte, defect->length, defect_source_names[defect->source]);
		print_list(stream, sectors);
		json_object_put(sectors);
	}
}

static void print_as_json(const struct defect_list *list, const struct rd_table *table)
{
	json_object *rows = json_object_new_array();
	u32 i;

	for (i = 0; i < list->count; i++) {
		const struct retrodisk_defect *defect = &list->defects[i];
		json_object *row = json_object_new_object();

		add_number(row, "cyl", defect->cylinder);
		add_number(row, "head", defect->head);
		add_number(row, "byte", defect->byte);
		add_number(row, "length", defect->length);
		add_text(row, "source", defect_source_names[defect->source]);
		json_object_object_add(row, "sectors", sectors_touched(defect, table));
		json_object_array_add(rows, row);
	}
	print_json(rows);
}

static int compare_defects(const void *first, const void *second)
{
	const struct retrodisk_defect *a = first, *b = second;

	return (a->cylinder - b->cylinder) ?: (a->head - b->head) ?: a->byte - b->byte;
}

static int list_defects(const char *path, const struct defects_options *options)
{
	struct defect_list list = {};
	struct source source;
	int result;

	if (source_open(&source, path, &options->disk.hints, O_RDONLY))
		return EXIT_FAILED;
	result = defect_list_gather(&list, &source);
	if (list.count)
		qsort(list.defects, list.count, sizeof(*list.defects), compare_defects);
	if (!result && options->json)
		print_as_json(&list, source.table);
	else if (!result)
		defect_list_print(&list, source.table, stdout);
	free(list.defects);
	source_close(&source);
	return result ? EXIT_FAILED : EXIT_GOOD;
}

int run_defects(struct command_line *line)
{
	struct defects_options options = { .disk = DISK_DEFAULTS };
	const struct command_option table[] = {
		MODEL_OPTION(&options.disk),
		TRACK_BYTES_OPTION(&options.disk),
		HEADS_OPTION(&options.disk),
		DATA_PROBE_OPTION(&options.disk),
		INDEX_PROBE_OPTION(&options.disk),
		JSON_OPTION(&options.json),
		{}
	};

	if (parse_disk_command(line, table, &options.disk, &options.keep))
		return EXIT_FAILED;
	return list_defects(line->operands.words[0], &options);
}
