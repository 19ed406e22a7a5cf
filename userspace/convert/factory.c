// SPDX-License-Identifier: GPL-2.0
/* A medium as its drive left the factory: flaws, the maker's list of them, and no format. */
#include <stdlib.h>

#include "../containers/micropolis_map.h"
#include "slot.h"

#define FLAW_BYTES	2

struct factory {
	const struct target *target;
	const struct rd_model *model;
	const struct retrodisk_defect *defects;
	u32 defect_count;
	struct retrodisk_medium header;
	struct slot slot;
	struct rd_track track;
};

static int write_skip_record(struct factory *factory, u32 cylinder, u32 head)
{
	struct rd_capture *data = &factory->slot.data;
	struct rd_cells cells = { .size = 64 };
	u16 bytes[RETRODISK_SKIP_DEFECTS] = {};
	u32 i, count = 0;

	for (i = 0; i < factory->defect_count; i++) {
		const struct retrodisk_defect *defect = &factory->defects[i];

		if (defect->cylinder != cylinder || defect->head != head)
			continue;
		if (count == RETRODISK_SKIP_DEFECTS)
			return fail("cylinder %u head %u: its record holds only %u defects",
				    cylinder, head, count);
		bytes[count++] = defect->byte;
	}
	capture_reserve(data, cells.size);
	cells.data = data->data;
	rd_skip_record_write(&cells, bytes);
	data->signal = RD_SIGNAL_NRZ;
	data->clock_hz = factory->model->bit_rate;
	data->length = cells.count;
	return medium_write_slot(factory->target, &factory->header, cylinder, head, &factory->slot);
}

static int fill_map(const struct factory *factory, u32 head, struct micropolis_map *map)
{
	u32 i, count = 0;

	/* Any date will do. */
	*map = (struct micropolis_map) { .month = 1, .day = 1, .year = 87, .head = head };
	memset(map->entries, 0xff, sizeof(map->entries));
	for (i = 0; i < factory->defect_count; i++) {
		if (factory->defects[i].head != head)
			continue;
		if (count == MAP_ENTRIES)
			return fail("head %u has more defects than the %u that its map holds", head,
				    count);
		map->entries[count].cylinder = htobe16(factory->defects[i].cylinder);
		map->entries[count].byte = htobe16(factory->defects[i].byte);
		map->entries[count++].zero = 0;
	}
	return 0;
}

static int write_map(struct factory *factory, u32 cylinder, u32 head)
{
	const struct rd_format *format = rd_format_find(MAP_FORMAT);
	struct rd_capture *data = &factory->slot.data;
	u32 number;

	rd_track_init(&factory->track, cylinder, head);
	for (number = 0; number < format->sectors; number++)
		rd_track_place(&factory->track, number, format->sector_size);
	if (fill_map(factory, head, (struct micropolis_map *)factory->track.data))
		return -1;
	media_lay_out(data, format, &factory->track, factory->model->track_bytes);
	data->signal = RD_SIGNAL_CELLS;
	data->clock_hz = 2 * format->bit_rate;
	return medium_write_slot(factory->target, &factory->header, cylinder, head, &factory->slot);
}

static int write_lists(struct factory *factory)
{
	const struct rd_model *model = factory->model;
	u32 i, head;
	int result = 0;

	for (head = 0; head < model->heads && !result; head++) {
		if (rd_model_signal(model) == RD_SIGNAL_NRZ)
			for (i = 0; i < model->cylinders && !result; i++)
				result = write_skip_record(factory, i, head);
		for (i = 0; model->factory_map && i < MAP_COPIES && !result; i++)
			result = write_map(factory, map_cylinder(i, model->cylinders), head);
	}
	return result;
}

int media_factory_fresh(const struct target *target, const struct rd_model *model,
			const struct rd_format *format, const struct retrodisk_defect *defects,
			u32 defect_count)
{
	struct retrodisk_medium_flaw flaws[RETRODISK_MEDIUM_MAX_FLAWS];
	struct factory *factory;
	int result;
	u32 i;

	if (defect_count > ARRAY_SIZE(flaws))
		return fail("a medium holds at most %zu flaws", ARRAY_SIZE(flaws));
	for (i = 0; i < defect_count; i++)
		flaws[i] = (struct retrodisk_medium_flaw) {
			htole16(defects[i].cylinder), defects[i].head, 100,
			htole16(defects[i].byte), htole16(defects[i].length ?: FLAW_BYTES),
		};

	factory = allocate(sizeof(*factory));
	factory->target = target;
	factory->model = model;
	factory->defects = defects;
	factory->defect_count = defect_count;
	factory->slot.revolutions = 1;
	factory->header = medium_header(model->cylinders, model->heads,
					model->floppy ? SLOT_FOR_FLOPPY : SLOT_FOR_WRITING);
	factory->header.flaw_count = htole32(defect_count);
	medium_set_model(&factory->header, model);
	if (rd_model_signal(model) == RD_SIGNAL_NRZ)
		medium_set_spindle(&factory->header, format ? format->pitch_bytes : 0,
				   model->track_bytes, model->rpm);
	if (model->floppy)
		medium_set_floppy(&factory->header, model->rpm, format ? format->holes : 0,
				  model->generic ? 0 : model->floppy->tpi);

	result = medium_write_header(target, &factory->header, flaws) ?: write_lists(factory);
	free(factory->slot.data.data);
	free(factory);
	return result;
}
