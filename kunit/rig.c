// SPDX-License-Identifier: GPL-2.0
#include <linux/file.h>
#include <linux/shmem_fs.h>

#include "rig.h"

#define PRIAM_TRACK_BYTES	20160
#define ST506_TRACK_BYTES	10416

static void *zeroed(struct kunit *test, size_t bytes)
{
	void *memory = kunit_kzalloc(test, bytes, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, memory);
	return memory;
}

struct rd_cells *new_cells(struct kunit *test)
{
	struct rd_cells *cells = zeroed(test, sizeof(*cells));

	cells->size = SZ_32K;
	cells->data = zeroed(test, cells->size);
	return cells;
}

struct rd_capture *new_capture(struct kunit *test)
{
	struct rd_capture *capture = zeroed(test, sizeof(*capture));

	capture->size = SZ_256K;
	capture->data = zeroed(test, capture->size);
	return capture;
}

struct rd_track *new_track(struct kunit *test, const struct rd_format *format, u32 cylinder,
			   u32 head)
{
	struct rd_track *track = zeroed(test, sizeof(*track));
	u32 number;

	rd_track_init(track, cylinder, head);
	for (number = format->first_sector; track->count < format->sectors; number++)
		memset(track->data + rd_track_place(track, number, format->sector_size)->offset,
		       number, format->sector_size);
	return track;
}

struct rd_cells *lay_out(struct kunit *test, const struct rd_format *format,
			 const struct rd_track *track)
{
	struct rd_writer *writer = zeroed(test, sizeof(*writer));
	struct rd_cells *cells = new_cells(test);

	rd_writer_init(writer, format);
	rd_writer_track(writer, cells, track, format->encoding == RD_ENCODING_NRZ ?
					      PRIAM_TRACK_BYTES : ST506_TRACK_BYTES);
	return cells;
}

struct rd_capture *as_capture(struct kunit *test, const struct rd_format *format,
			      const struct rd_cells *cells)
{
	struct rd_capture *capture = zeroed(test, sizeof(*capture));

	capture->signal = format->encoding == RD_ENCODING_NRZ ? RD_SIGNAL_NRZ : RD_SIGNAL_CELLS;
	capture->clock_hz = rd_format_cell_hz(format, 0);
	capture->data = cells->data;
	capture->length = cells->count;
	capture->revolution_bits = PRIAM_TRACK_BYTES * 8;
	capture->mark_count = 1;
	capture->marks[0].index = true;
	return capture;
}

struct rd_track *decode(struct kunit *test, const struct rd_format *format,
			const struct rd_capture *capture, u32 cylinder, u32 head)
{
	struct rd_reader *reader = zeroed(test, sizeof(*reader));
	struct rd_track *track = zeroed(test, sizeof(*track));

	rd_reader_init(reader, format);
	rd_track_init(track, cylinder, head);
	rd_track_merge(track, reader, capture, new_cells(test));
	return track;
}

/* Those that passed their check and hold what new_track() put in them. */
u32 good_sectors(const struct rd_track *track)
{
	u32 i, good = 0;

	for (i = 0; i < track->count; i++) {
		const struct retrodisk_sector *sector = &track->sectors[i];

		good += sector->status == RETRODISK_OK &&
			!memchr_inv(track->data + sector->offset, sector->number, sector->size);
	}
	return good;
}

static void dismantle(void *context)
{
	struct rig *rig = context;

	if (rig->port)
		rd_port_put(rig->port);
	if (rig->link)
		rd_link_unregister(rig->link);
	sim_card_power_off(&rig->sim);
	sim_medium_remove(rig->unit);
}

struct rig *rig_new(struct kunit *test, const char *model)
{
	struct rig *rig = zeroed(test, sizeof(*rig));

	mutex_init(&rig->sim.lock);
	rig->unit = &rig->sim.drives[0];
	rig->unit->model = sim_model_find(model);
	rig->log.port = "rig";
	rig->drive.log = &rig->log;
	rig->drive.info.model = *rd_model_find(model);
	rig->drive.info.settings = (struct rd_drive_settings)RD_DRIVE_DEFAULTS;
	rig->capture = new_capture(test);
	KUNIT_ASSERT_NOT_NULL(test, rig->unit->model);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, dismantle, rig), 0);
	return rig;
}

void rig_plug_in(struct kunit *test, struct rig *rig, const struct rd_link_ops *ops, void *context)
{
	struct rd_link *link = rd_link_register("rig", ops, context);
	struct rd_port *port;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, link);
	rig->link = link;
	port = rd_port_get("rig");
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, port);
	rig->port = port;
	rig->card = port->context;
	rig->drive.unit.port = port;
}

void rig_power_on(struct kunit *test, struct rig *rig)
{
	KUNIT_ASSERT_EQ(test, sim_card_power_on(&rig->sim, "rig"), 0);
	rig->ops = sim_link_ops;
	rig_plug_in(test, rig, &rig->ops, &rig->sim);
}

struct rig *rig_started(struct kunit *test, const char *model)
{
	struct rig *rig = rig_new(test, model);

	rig_power_on(test, rig);
	KUNIT_ASSERT_EQ(test, rd_drive_start(&rig->drive), 0);
	return rig;
}

static void put(struct kunit *test, struct file *file, const void *bytes, size_t count, loff_t *at)
{
	KUNIT_ASSERT_EQ(test, kernel_write(file, bytes, count, at), count);
}

void rig_insert_priam_track(struct kunit *test, struct rig *rig)
{
	const struct rd_format *format = rd_format_find("priam-soft-512");
	const struct rd_cells *cells = lay_out(test, format, new_track(test, format, 0, 0));
	struct retrodisk_medium header = {
		.version = cpu_to_le32(1),
		.cylinders = cpu_to_le32(1),
		.heads = cpu_to_le32(1),
		.slot_bytes = cpu_to_le32(SZ_32K),
		.sector_pitch = cpu_to_le32(560),
		.track_bytes = cpu_to_le32(PRIAM_TRACK_BYTES),
		.rpm = cpu_to_le32(3100),
	};
	const struct retrodisk_medium_track track = {
		.coding = cpu_to_le16(RETRODISK_CODING_NRZ),
		.revolutions = cpu_to_le16(1),
		.length = cpu_to_le32(cells->count),
		.splice_count = cpu_to_le32(35),
	};
	struct file *file = shmem_file_setup("medium", 0, VM_NORESERVE);
	loff_t at = 0;
	u32 i;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, file);
	memcpy(header.magic, "RDMEDIUM", sizeof(header.magic));
	put(test, file, &header, sizeof(header), &at);
	at = 4096;
	put(test, file, &track, sizeof(track), &at);
	for (i = 0; i < 35; i++) {
		__le32 splice = cpu_to_le32((36 + 560 * i + 32) * 8);

		put(test, file, &splice, sizeof(splice), &at);
	}
	put(test, file, cells->data, cells->count / 8, &at);
	KUNIT_EXPECT_EQ(test, sim_medium_insert(rig->unit, file), 0);
	fput(file);
}

int rig_read(struct rig *rig, u32 cylinder, u32 head, const struct rd_gate_schedule *gate)
{
	static const struct rd_gate_schedule gate_low;
	const struct rd_access access = { cylinder, head, gate ?: &gate_low };

	return rd_drive_read(&rig->drive, &access, 600, rig->capture);
}

void rig_put(struct rig *rig, u8 reg, size_t bytes, u32 value)
{
	__le32 raw = cpu_to_le32(value);

	sim_link_ops.write(&rig->sim, reg, &raw, bytes);
}

u32 rig_get(struct rig *rig, u8 reg, size_t bytes)
{
	__le32 raw = 0;

	sim_link_ops.read(&rig->sim, reg, &raw, bytes);
	return le32_to_cpu(raw);
}

void rig_wait(struct rig *rig, u64 ns)
{
	sim_link_ops.wait(&rig->sim, ns);
}
