// SPDX-License-Identifier: GPL-2.0
/*
 * What WRITE GATE does to a drive and its surface. Bits, and cells near the
 * rate of those written, are changed in place. Other flux is spliced.
 */
#include <linux/slab.h>
#include <retrodisk/capture.h>

#include "sim.h"

#define SKIP_RECORD_BITS	(36 * 8)

static bool cell_at(const u8 *cells, u32 i)
{
	return cells[i / 8] & (0x80 >> (i % 8));
}

/* Of several revolutions, the first becomes the track. A short one is made whole. */
void sim_record_begin(struct sim_drive *drive)
{
	struct sim_surface *surface = sim_surface_under_head(drive);
	u32 turns = surface->loop_ns / drive->revolution_ns, have = surface->length / turns;
	u32 whole = sim_gives_nrz(drive) ? sim_track_bits(drive) :
					   DIV_ROUND_UP(drive->revolution_ns, SIM_MFM_CELL_NS);

	surface->loop_ns = drive->revolution_ns;
	surface->transition_count = sim_first_transition(surface, surface->loop_ns);
	if (drive->model->floppy) {
		surface->coding = RETRODISK_CODING_FLUX;
	} else if (surface->coding == RETRODISK_CODING_CELLS &&
		   abs((int)(have - whole)) < whole / 100) {
		surface->length = have;
	} else if (surface->coding == RETRODISK_CODING_BLANK || sim_gives_nrz(drive)) {
		have = DIV_ROUND_UP(min(surface->length, whole), 8);
		memset(surface->data + have, 0, DIV_ROUND_UP(whole, 8) - have);
		surface->length = whole;
		surface->coding = sim_gives_nrz(drive) ? RETRODISK_CODING_NRZ :
							 RETRODISK_CODING_CELLS;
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
			*byte |= cell_at(cells, i++) << (7 - at++ % 8);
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
 * of one that was cut short is left out, since no host could keep clear of it.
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
static u32 *add_new(u32 *next, const struct sim_signal *signal, s64 start, s64 from, s64 to)
{
	u32 i;

	for (i = 0; i < signal->count; i++, start += signal->cell_ns)
		if (start >= from && start < to && cell_at(signal->cells, i))
			*next++ = start;
	return next;
}

static u32 *add_old(u32 *next, const struct sim_surface *surface, u32 from, u32 to)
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
	next = add_new(merged, signal, (s64)start - loop, 0, start);
	next = add_old(next, surface, end > loop ? end - loop : 0, start);
	next = add_new(next, signal, start, start, loop);
	next = add_old(next, surface, end, loop);

	kvfree(surface->transitions);
	surface->transitions = merged;
	surface->transition_count = next - merged;
	surface->transition_room = room;
	return 0;
}

static int magnetize(struct sim_drive *drive, u32 angle, const struct sim_signal *signal)
{
	struct sim_surface *surface = &drive->surface;
	u32 start;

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

static const char *write_flaw(const struct sim_drive *drive, u32 angle,
			      const struct sim_signal *signal)
{
	u32 bit = angle / drive->bit_ns;

	if (drive->model->pins->is_protected(drive))
		return "WRITE GATE while write protected or faulted";
	if (sim_gives_nrz(drive) &&
	    (bit < SKIP_RECORD_BITS || bit + signal->count > sim_track_bits(drive)))
		return "WRITE GATE over the skip-defect record";
	return drive->model->pins->transfer_flaw(drive, signal->start);
}

/* An ideal surface holds the data all the same. */
static void check_write_current(struct sim_drive *drive, const struct sim_signal *signal)
{
	const struct sim_floppy_model *floppy = drive->model->floppy;
	const struct sim_knobs *knobs = &drive->knobs;
	bool needs_shift = drive->cylinder >= knobs->precomp_from;
	bool needs_low = drive->cylinder >= knobs->rwc_from;
	bool low = drive->lines & RD_OUT_ST506_LOW_CURRENT;

	if ((knobs->precomp_from && !!signal->precomp_ns != needs_shift) ||
	    (floppy && floppy->most_precomp_ns && signal->precomp_ns > floppy->most_precomp_ns))
		sim_violation(drive, "wrong precompensation");
	if (knobs->rwc_from && low != needs_low)
		sim_violation(drive, "wrong write current");
}

/* Takes the cells that are written from a knob's count. Returns whether it has run out. */
static bool counts_down(u32 *knob, struct sim_signal *signal)
{
	if (!*knob)
		return false;
	signal->count = min(signal->count, *knob);
	*knob -= signal->count;
	return !*knob;
}

/* False if the drive faulted, or lost its power or its disk. */
bool sim_record(struct sim_drive *drive, const struct sim_signal *signal)
{
	struct sim_signal done = *signal;
	const char *flaw;
	bool pulled;
	u32 angle;

	div_u64_rem(signal->start, drive->revolution_ns, &angle);
	flaw = write_flaw(drive, angle, signal);
	if (flaw)
		sim_violation(drive, flaw);
	if (flaw || sim_take_fault(&drive->knobs.write_faults)) {
		drive->model->pins->raise_fault(drive);
		return false;
	}
	check_write_current(drive, signal);

	if (counts_down(&drive->knobs.power_cut_cells, &done))
		drive->knobs.unpowered = true;
	pulled = drive->model->floppy && counts_down(&drive->knobs.swap_cells, &done);
	if (pulled)
		drive->floppy.swap_due = true;
	drive->written_until = done.start + (u64)done.count * done.cell_ns;
	return !magnetize(drive, angle, &done) && !drive->knobs.unpowered && !pulled;
}

static int encode_flux(struct sim_drive *drive)
{
	struct sim_surface *surface = &drive->surface;
	u32 i, last = 0, length = 0, room = sim_surface_room(drive);

	for (i = 0; i <= surface->transition_count; i++) {
		bool real = i < surface->transition_count;
		u32 tick = (real ? surface->transitions[i] : surface->loop_ns) / SIM_TICK_NS ?: 1;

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

/* A medium that cannot be written shows as a fault of the drive. */
void sim_record_end(struct sim_drive *drive)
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
	if (drive->model->floppy && drive->floppy.swap_due)
		sim_floppy_finish_swap(drive);
}

/* Leaves no transitions where the head was for @ns from @from on. */
void sim_erase(struct sim_drive *drive, u64 from, u32 ns)
{
	static const u8 no_transition;
	const struct sim_signal silence = { from, &no_transition, 1, ns };
	u32 angle;

	div_u64_rem(from, drive->revolution_ns, &angle);
	sim_record_begin(drive);
	magnetize(drive, angle, &silence);
	sim_record_end(drive);
}
