// SPDX-License-Identifier: GPL-2.0
/*
 * What WRITE GATE does to a drive and its surface. Bits, and cells near the
 * rate of those written, are changed in place. Other flux is spliced.
 */
#include <linux/slab.h>
#include <retrodisk/capture.h>

#include "sim.h"

#define SKIP_RECORD_BITS	(36 * 8)

/* The bits or cells in a revolution, or 0 if the drive has no fixed data rate. */
static u32 track_cells(const struct sim_drive *drive)
{
	u32 cell_ns = drive->model->pins->cell_ns;

	if (sim_is_nrz(drive))
		return sim_track_bits(drive);
	return cell_ns ? DIV_ROUND_UP(drive->revolution_ns, cell_ns) : 0;
}

/*
 * Prepares the track under the head for sim_write_cells(). Only the first of several stored
 * revolutions is kept, and a short one is padded.
 */
void sim_write_begin(struct sim_drive *drive)
{
	struct sim_surface *surface = sim_surface_under_head(drive);
	u32 turns = surface->loop_ns / drive->revolution_ns, have = surface->length / turns;
	u32 whole = track_cells(drive);

	surface->loop_ns = drive->revolution_ns;
	surface->transition_count = sim_first_transition(surface, surface->loop_ns);
	if (surface->coding == RETRODISK_CODING_CELLS && abs((int)(have - whole)) < whole / 100) {
		surface->length = have;
	} else if (whole && (surface->coding == RETRODISK_CODING_BLANK || sim_is_nrz(drive))) {
		have = DIV_ROUND_UP(min(surface->length, whole), 8);
		memset(surface->data + have, 0, DIV_ROUND_UP(whole, 8) - have);
		surface->length = whole;
		surface->coding = sim_is_nrz(drive) ? RETRODISK_CODING_NRZ : RETRODISK_CODING_CELLS;
	} else {
		surface->coding = RETRODISK_CODING_FLUX;
	}
	sim_choose_flaws(drive);
}

static void put_cells(struct sim_surface *surface, u32 at, const u8 *cells, u32 count)
{
	u32 i = 0;

	while (i < count) {
		u8 *byte = surface->data + at / 8;

		if (!(at % 8) && i + 16 <= count && at + 8 <= surface->length) {
			*byte = get_unaligned_be16(cells + i / 8) >> (8 - i % 8);
			i += 8;
			at += 8;
		} else {
			*byte &= ~(0x80 >> (at % 8));
			*byte |= sim_cell(cells, i++) << (7 - at++ % 8);
		}
		if (at == surface->length)
			at = 0;
	}
}

static void add_splice(struct sim_surface *surface, u32 at)
{
	u32 i = surface->splice_count;

	if (!at || i == ARRAY_SIZE(surface->splices))
		return;
	for (; i && surface->splices[i - 1] > at; i--)
		surface->splices[i] = surface->splices[i - 1];
	surface->splices[i] = at;
	surface->splice_count++;
}

/*
 * A write wipes out the splices under it, and leaves one at each end. The end
 * of a write that was cut short is left out, since no host could keep clear of it.
 */
static void move_splices(struct sim_surface *surface, u32 start, u32 count, bool cut_short)
{
	u32 i, kept = 0;

	for (i = 0; i < surface->splice_count; i++)
		if (surface->splices[i] < surface->length &&
		    (surface->splices[i] + surface->length - start) % surface->length > count)
			surface->splices[kept++] = surface->splices[i];
	surface->splice_count = kept;
	add_splice(surface, start);
	if (!cut_short)
		add_splice(surface, (start + count) % surface->length);
}

/* Appends the times of those cells from @start on that lie in [from, to). */
static u32 *append_written(u32 *next, const struct sim_signal *signal, s64 start, s64 from, s64 to)
{
	u32 i;

	for (i = 0; i < signal->count; i++, start += signal->cell_ns)
		if (start >= from && start < to && sim_cell(signal->cells, i))
			*next++ = start;
	return next;
}

static u32 *append_kept(u32 *next, const struct sim_surface *surface, u32 from, u32 to)
{
	u32 i = sim_first_transition(surface, from), end = sim_first_transition(surface, to);

	while (i < end)
		*next++ = surface->transitions[i++];
	return next;
}

static int splice_flux(struct sim_surface *surface, u32 start, const struct sim_signal *signal)
{
	u32 end = start + signal->count * signal->cell_ns, loop = surface->loop_ns;
	u32 room = surface->transition_count + signal->count;
	u32 *merged = kvmalloc_array(room, sizeof(*merged), GFP_KERNEL), *next;

	if (!merged)
		return -ENOMEM;
	next = append_written(merged, signal, (s64)start - loop, 0, start);
	next = append_kept(next, surface, end > loop ? end - loop : 0, start);
	next = append_written(next, signal, start, start, loop);
	next = append_kept(next, surface, end, loop);

	kvfree(surface->transitions);
	surface->transitions = merged;
	surface->transition_count = next - merged;
	surface->transition_room = room;
	return 0;
}

static int write_surface(struct sim_drive *drive, const struct sim_signal *signal)
{
	struct sim_surface *surface = &drive->surface;
	u32 start, angle = sim_phase(signal->start, drive->revolution_ns);

	surface->written = true;
	if (surface->coding == RETRODISK_CODING_FLUX)
		return splice_flux(surface, angle, signal);
	start = DIV_ROUND_CLOSEST_ULL((u64)angle * surface->length, drive->revolution_ns);
	start %= surface->length;
	put_cells(surface, start, signal->cells, min(signal->count, surface->length));
	if (surface->coding == RETRODISK_CODING_NRZ)
		move_splices(surface, start, signal->count, drive->knobs.unpowered);
	return 0;
}

/* Returns the rule that writing @signal would break, or NULL. */
static const char *check_write(const struct sim_drive *drive, const struct sim_signal *signal)
{
	u32 angle = sim_phase(signal->start, drive->revolution_ns);
	u32 kept = drive->model->pins->index_is_sector ? SKIP_RECORD_BITS : sim_first_mark(drive);

	if (drive->model->pins->is_protected(drive))
		return "WRITE GATE while write protected or faulted";
	if (sim_is_nrz(drive) && (angle / drive->bit_ns < kept ||
				  angle / drive->bit_ns + signal->count > sim_track_bits(drive)))
		return "WRITE GATE over the skip-defect record";
	return drive->model->pins->check_transfer(drive, signal->start);
}

/* These violations are only counted. The simulated surface holds the data all the same. */
static void check_write_current(struct sim_drive *drive, const struct sim_signal *signal)
{
	const struct sim_knobs *knobs = &drive->knobs;
	bool needs_shift = drive->cylinder >= knobs->precomp_from;
	bool needs_low = drive->cylinder >= knobs->rwc_from;
	bool low = drive->lines & RD_OUT_ST506_LOW_CURRENT;

	if ((knobs->precomp_from && !!signal->precomp_ns != needs_shift) ||
	    (drive->model->max_precomp_ns && signal->precomp_ns > drive->model->max_precomp_ns))
		sim_violation(drive, "wrong precompensation");
	if (knobs->rwc_from && low != needs_low)
		sim_violation(drive, "wrong write current");
}

/* Counts a knob down by the cells of @signal. If it runs out, cuts @signal and returns true. */
static bool count_down_cells(u32 *knob, struct sim_signal *signal)
{
	if (!*knob)
		return false;
	signal->count = min(signal->count, *knob);
	*knob -= signal->count;
	return !*knob;
}

/* Writes @signal on the surface. Returns false if the drive faulted, or lost its power or disk. */
bool sim_write_cells(struct sim_drive *drive, const struct sim_signal *signal)
{
	struct sim_signal done = *signal;

	if (sim_violation(drive, check_write(drive, signal)) ||
	    sim_take_fault(&drive->knobs.write_faults)) {
		drive->model->pins->raise_fault(drive);
		return false;
	}
	check_write_current(drive, signal);

	if (count_down_cells(&drive->knobs.power_cut_cells, &done))
		drive->knobs.unpowered = true;
	if (drive->model->pins->removable && count_down_cells(&drive->knobs.swap_cells, &done))
		drive->swap_due = true;
	drive->written_until = done.start + (u64)done.count * done.cell_ns;
	return !write_surface(drive, &done) && !drive->knobs.unpowered && !drive->swap_due;
}

static int encode_flux(struct sim_drive *drive)
{
	struct sim_surface *surface = &drive->surface;
	u32 i, last = 0, length = 0, room = sim_surface_room(drive);

	for (i = 0; i <= surface->transition_count; i++) {
		bool real = i < surface->transition_count;
		u32 at = real ? surface->transitions[i] : surface->loop_ns;
		u32 tick = max(at / SIM_TICK_NS, 1U);

		if (length + (tick - last) / RD_FLUX_SILENCE_TICKS + 1 > room)
			return -EFBIG;
		for (; tick - last > RD_FLUX_SILENCE_TICKS; last += RD_FLUX_SILENCE_TICKS)
			surface->data[length++] = RD_FLUX_SILENCE;
		if (real && tick != last)
			surface->data[length++] = tick - last;
		last = tick;
	}
	surface->length = length;
	return 0;
}

/* Saves the written track in the medium. If that fails, the drive shows a write fault. */
void sim_write_end(struct sim_drive *drive)
{
	struct sim_surface *surface = &drive->surface;
	int err = surface->written ? surface->load_error : 0;

	if (surface->written && !err && surface->coding == RETRODISK_CODING_FLUX)
		err = encode_flux(drive);
	if (surface->written && !err)
		err = sim_medium_save(drive);
	if (err) {
		pr_err_ratelimited("%s/%u: cannot store cylinder %u head %u in the medium: %pe\n",
				   drive->card_name, drive->unit, surface->cylinder, surface->head,
				   ERR_PTR(err));
		drive->model->pins->raise_fault(drive);
	}
	surface->written = false;
	surface->cylinder = SIM_NO_TRACK;
	if (drive->swap_due)
		sim_floppy_finish_swap(drive);
}

/* Leaves no transitions where the head was for @ns from @from on. */
void sim_erase(struct sim_drive *drive, u64 from, u32 ns)
{
	static const u8 no_transition;
	const struct sim_signal silence = { from, &no_transition, 1, ns };

	sim_write_begin(drive);
	write_surface(drive, &silence);
	sim_write_end(drive);
}
