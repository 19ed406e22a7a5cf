// SPDX-License-Identifier: GPL-2.0
/* An adapter and its cable: one of the simulator's drives, edge by edge. */
#include <fcntl.h>

#include "bench.h"

#define SLOW_LINES	GENMASK(23, 0)
#define FIRST_ENABLE	24
#define PULSE_NS	50
/* The Micropolis's figure is lost. This is the usual one of ST-506 drives. */
#define MIN_WRITE_PULSE_NS	50
#define MARK_NS		2000
#define SPIN_UP_MS	1

int bench_insert(struct sim_drive *drive, struct file *medium, const char *model, const char *path)
{
	*medium = (struct file) { open(path, O_RDWR), FMODE_WRITE, S_IFREG };
	if (medium->fd < 0)
		return -errno;
	drive->model = sim_model_find(model);
	drive->knobs = (struct sim_knobs) { .spin_up_ms = SPIN_UP_MS };
	return drive->model ? sim_medium_insert(drive, medium) : -EINVAL;
}

void cable_unplug(struct cable *cable)
{
	sim_drive_uninstall(&cable->drive);
	sim_medium_remove(&cable->drive);
}

int cable_plug(struct cable *cable, u64 now, const char *model, const char *path)
{
	int err;

	cable_unplug(cable);
	err = bench_insert(&cable->drive, &cable->medium, model, path);
	if (!err)
		err = sim_drive_install(&cable->drive, "bench", 0);
	if (!err)
		sim_drive_update(&cable->drive, now, 0);
	cable->lines = 0;
	cable->next_event = 0;
	return err;
}

static bool is_enabled(const struct cable *cable)
{
	return cable->drive.plugged &&
	       (cable->outputs & BIT(FIRST_ENABLE + cable->drive.model->pins->cable - 1));
}

u32 cable_inputs(struct cable *cable, u64 now)
{
	struct sim_drive *drive = &cable->drive;

	if (is_enabled(cable) && drive->selected)
		return drive->model->pins->read_lines(drive, now);
	return (cable->outputs & BIT(FIRST_ENABLE)) ? RD_IN_PRIAM_BUS : 0;
}

static u64 next_transition(struct sim_drive *drive, u64 from)
{
	const struct sim_surface *surface = sim_surface_under_head(drive);
	u32 offset = from % surface->loop_ns, i = sim_first_transition(surface, offset);

	if (!surface->transition_count)
		return SIM_NEVER;
	if (i == surface->transition_count)
		return from - offset + surface->loop_ns + sim_transition(drive, 0);
	return from - offset + sim_transition(drive, i);
}

/* A drive that may not be read yet gives nothing. */
static void give_flux(struct cable *cable, u64 now, struct pins *pins)
{
	struct sim_drive *drive = &cable->drive;

	if (!cable->next_event) {
		cable->next_event = next_transition(drive, now);
		cable->next_hole = sim_next_hole(drive, now, &cable->next_is_index);
	}
	if (now >= cable->next_event) {
		if (!cable->writing && !sim_check_read(drive, now))
			cable->event_ends = now + PULSE_NS;
		cable->next_event = next_transition(drive, now + 1);
	}
	if (now >= cable->next_hole + MARK_NS)
		cable->next_hole = sim_next_hole(drive, now, &cable->next_is_index);
	pins->read_data = now < cable->event_ends;
	pins->index = now >= cable->next_hole && cable->next_is_index;
	pins->sector = now >= cable->next_hole && !cable->next_is_index;
}

static void give_marks(struct cable *cable, u64 now, struct pins *pins)
{
	const struct sim_drive *drive = &cable->drive;

	if (!cable->next_event || now >= cable->next_event + MARK_NS)
		cable->next_event = drive->bit_ns * sim_next_mark(drive, now / drive->bit_ns + 1,
								  &cable->next_is_index);
	pins->index = now >= cable->next_event && cable->next_is_index;
	pins->sector = now >= cable->next_event && !cable->next_is_index;
}

static void append(struct cable *cable, bool cell)
{
	u32 at = cable->signal.count;

	if (at == BENCH_MAX_CELLS)
		return;
	if (!(at % 8))
		cable->cells[at / 8] = 0;
	cable->cells[at / 8] |= cell << (7 - at % 8);
	cable->signal.count++;
}

/* The line is undecided for one step after it changes. With the gate low there is noise. */
static void give_bit(struct cable *cable, u64 bit, struct pins *pins)
{
	struct sim_drive *drive = &cable->drive;
	u32 random = prandom_u32_state(&drive->random);

	cable->bit = cable->reading ? sim_read_bits(drive, bit, 1) : random & 1;
	if (random & 2)
		pins->read_data = cable->bit;
}

/* Written bits are taken as the clock falls. Read bits change at the edge that is not theirs. */
static void give_nrz(struct cable *cable, u64 now, struct pins *pins)
{
	struct sim_drive *drive = &cable->drive;
	u64 bit = now / drive->bit_ns;
	bool high = now - bit * drive->bit_ns < drive->bit_ns / 2;

	pins->read_data = cable->bit;
	if (high && !pins->bit_clock) {
		if (pins->read_gate && !cable->reading)
			sim_raise_read_gate(drive, bit);
		cable->reading = pins->read_gate;
	} else if (!high && pins->bit_clock) {
		if (cable->writing && !cable->signal.count)
			cable->signal.start = bit * drive->bit_ns;
		if (cable->writing)
			append(cable, pins->write_data);
	}
	if (high != pins->bit_clock && high == drive->knobs.clock_edge)
		give_bit(cable, bit, pins);
	pins->bit_clock = high;
	give_marks(cable, now, pins);
}

void cable_give(struct cable *cable, u64 now, struct pins *pins)
{
	struct sim_drive *drive = &cable->drive;

	if (!drive->selected || now < drive->up_at) {
		pins->read_data = 0;
		pins->index = 0;
		pins->sector = 0;
		cable->next_event = 0;
	} else if (sim_is_nrz(drive)) {
		give_nrz(cable, now, pins);
	} else {
		give_flux(cable, now, pins);
	}
}

/* Flux is stored at the resolution of the bench, so that reading back shows the precompensation. */
static void record(struct cable *cable)
{
	struct sim_drive *drive = &cable->drive;
	struct sim_signal *signal = &cable->signal;

	signal->cell_ns = sim_is_nrz(drive) ? drive->bit_ns : BENCH_STEP_NS;
	signal->count = min(signal->count, drive->revolution_ns / signal->cell_ns);
	sim_write_begin(drive);
	if (!sim_is_nrz(drive))
		drive->surface.coding = RETRODISK_CODING_FLUX;
	sim_write_cells(drive, signal);
	sim_write_end(drive);
	cable->next_event = 0;
}

static void take_flux(struct cable *cable, u64 now, bool pulse)
{
	append(cable, pulse && !cable->was_pulse);
	if (pulse && !cable->was_pulse)
		cable->pulse_at = now;
	if (!pulse && cable->was_pulse && now - cable->pulse_at < MIN_WRITE_PULSE_NS)
		sim_violation(&cable->drive, "WRITE DATA pulse under 50 ns");
}

void cable_take(struct cable *cable, u64 now, const struct pins *pins)
{
	struct sim_drive *drive = &cable->drive;
	bool enabled = is_enabled(cable), gate;
	u32 lines = enabled ? (cable->outputs & SLOW_LINES) | (pins->step ? SIM_LINE_STEP : 0) : 0;

	if (!drive->plugged)
		return;
	gate = enabled && drive->selected && !pins->write_gate_n;
	if (gate && !cable->writing)
		cable->signal = (struct sim_signal) { .start = now, .cells = cable->cells };
	if (gate && (pins->read_gate || lines != cable->lines))
		sim_violation(drive, "a line changed under WRITE GATE");
	if (gate && !sim_is_nrz(drive))
		take_flux(cable, now, pins->write_data);
	if (!gate && cable->writing)
		record(cable);
	cable->writing = gate;
	cable->was_pulse = pins->write_data;

	if (lines != cable->lines) {
		cable->lines = lines;
		cable->next_event = 0;
		sim_drive_set_lines(drive, now, lines);
	}
}
