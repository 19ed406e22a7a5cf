// SPDX-License-Identifier: GPL-2.0
/* The track under the head, as transitions or bits, and the flaws on it. */
#include <linux/slab.h>
#include <retrodisk/capture.h>

#include "sim.h"

/* NRZ bits are loaded a word at a time, which can reach past the end of the data. */
#define SLACK_BYTES	8

/* Returns the size of surface->data, which holds any slot or a revolution of bits or cells. */
u32 sim_surface_room(const struct sim_drive *drive)
{
	return max_t(u32, le32_to_cpu(drive->header.slot_bytes), RD_MAX_TRACK_BYTES);
}

int sim_surface_init(struct sim_drive *drive)
{
	drive->surface.cylinder = SIM_NO_TRACK;
	drive->surface.data = kvzalloc(sim_surface_room(drive) + SLACK_BYTES, GFP_KERNEL);
	return drive->surface.data ? 0 : -ENOMEM;
}

void sim_surface_free(struct sim_surface *surface)
{
	kvfree(surface->data);
	kvfree(surface->transitions);
	memset(surface, 0, sizeof(*surface));
}

static int make_room(struct sim_surface *surface, u32 transitions)
{
	if (transitions <= surface->transition_room)
		return 0;
	kvfree(surface->transitions);
	surface->transitions = kvmalloc_array(transitions, sizeof(u32), GFP_KERNEL);
	surface->transition_room = surface->transitions ? transitions : 0;
	return surface->transitions ? 0 : -ENOMEM;
}

/* A transition has a fixed angle on the disk, so a track is scaled to this spindle's speed. */
static u64 scale_for(const struct sim_surface *surface, u32 units)
{
	return div_u64((u64)(surface->loop_ns - 1) << 32, max(units, 1U));
}

static int decode_flux(struct sim_surface *surface, const u8 *flux, u32 length)
{
	u32 i, ticks = 0, count = 0;
	u64 scale, at = 0;
	u32 *transitions;

	if (make_room(surface, length))
		return -ENOMEM;
	for (i = 0; i < length; i++)
		ticks += rd_flux_ticks(flux[i]);
	scale = scale_for(surface, ticks);

	transitions = surface->transitions;
	for (i = 0; i < length; i++) {
		at += rd_flux_ticks(flux[i]) * scale;
		if (flux[i] != RD_FLUX_SILENCE)
			transitions[count++] = at >> 32;
	}
	surface->transition_count = count;
	return 0;
}

static int decode_cells(struct sim_surface *surface, const u8 *cells, u32 length)
{
	u64 scale = scale_for(surface, length);
	u32 first, count = 0;
	u32 *transitions;

	if (make_room(surface, memweight(cells, DIV_ROUND_UP(length, 8))))
		return -ENOMEM;

	transitions = surface->transitions;
	for (first = 0; first < length; first += 32) {
		u32 word = get_unaligned_be32(cells + first / 8);

		if (length - first < 32)
			word &= ~(U32_MAX >> (length - first));
		while (word) {
			unsigned int bit = __fls(word);

			transitions[count++] = ((first + 31 - bit) * scale) >> 32;
			word &= ~BIT(bit);
		}
	}
	surface->transition_count = count;
	return 0;
}

static int decode_track(struct sim_surface *surface)
{
	if (surface->coding == RETRODISK_CODING_FLUX)
		return decode_flux(surface, surface->data, surface->length);
	if (surface->coding == RETRODISK_CODING_CELLS)
		return decode_cells(surface, surface->data, surface->length);
	memset(surface->data + DIV_ROUND_UP(surface->length, 8), 0, SLACK_BYTES);
	return 0;
}

/* Loads the track if the head has moved. An error is logged, and the track then reads as blank. */
struct sim_surface *sim_surface_under_head(struct sim_drive *drive)
{
	struct sim_surface *surface = &drive->surface;
	u32 head = drive->model->pins->selected_head(drive);
	u32 cylinder = sim_medium_cylinder(drive);
	int err;

	if (surface->cylinder == cylinder && surface->head == head)
		return surface;
	surface->cylinder = cylinder;
	surface->head = head;
	surface->coding = RETRODISK_CODING_BLANK;
	surface->loop_ns = drive->revolution_ns;
	surface->length = 0;
	surface->splice_count = 0;
	surface->transition_count = 0;

	err = sim_medium_load(drive);
	if (!err)
		err = decode_track(surface);
	surface->load_error = err == -ENOMEM || err == -EINTR || err == -EIO ? err : 0;
	if (err)
		pr_err_ratelimited("%s/%u: cannot load cylinder %u head %u of the medium: %pe\n",
				   drive->card_name, drive->unit, cylinder, head, ERR_PTR(err));
	return surface;
}

/* Returns the index of the first transition at or after @offset, or their count if none is. */
u32 sim_first_transition(const struct sim_surface *surface, u32 offset)
{
	u32 low = 0, high = surface->transition_count;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (surface->transitions[middle] < offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Decides at random which flaws under the head are active, once for each capture or write. */
void sim_choose_flaws(struct sim_drive *drive)
{
	u32 i, head = drive->model->pins->selected_head(drive);
	u32 cylinder = sim_medium_cylinder(drive);

	drive->active_flaw_count = 0;
	for (i = 0; i < le32_to_cpu(drive->header.flaw_count); i++) {
		const struct retrodisk_medium_flaw *flaw = &drive->flaws[i];

		if (le16_to_cpu(flaw->cylinder) != cylinder || flaw->head != head ||
		    drive->active_flaw_count == SIM_TRACK_FLAWS ||
		    prandom_u32_state(&drive->random) % 100 >= flaw->percent)
			continue;
		drive->active_flaws[drive->active_flaw_count++] = (struct sim_extent) {
			le16_to_cpu(flaw->byte), le16_to_cpu(flaw->byte) + le16_to_cpu(flaw->length)
		};
	}
}

/* Whether an active flaw covers @byte, which counts from the index. */
bool sim_in_flaw(const struct sim_drive *drive, u32 byte)
{
	u32 i;

	for (i = 0; i < drive->active_flaw_count; i++)
		if (byte >= drive->active_flaws[i].from && byte < drive->active_flaws[i].to)
			return true;
	return false;
}
