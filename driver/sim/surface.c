// SPDX-License-Identifier: GPL-2.0
/* The medium file, read a track at a time. What it lacks is blank. */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/slab.h>
#include <retrodisk/capture.h>

#include "sim.h"

#define NO_TRACK	U32_MAX
/* A word of NRZ bits can be loaded at any position. */
#define SLACK_BYTES	8

/* Takes a reference of its own to @file. */
int sim_medium_insert(struct sim_drive *drive, struct file *file)
{
	struct retrodisk_medium header = {};
	const char *flaw;
	loff_t at = 0;
	ssize_t got;

	if (!S_ISREG(file_inode(file)->i_mode))
		return -EMEDIUMTYPE;
	got = kernel_read(file, &header, sizeof(header), &at);
	if (got < 0)
		return got;
	flaw = rd_medium_flaw(&header);
	if (flaw) {
		pr_err("cannot use %pD: %s\n", file, flaw);
		return -EMEDIUMTYPE;
	}
	sim_medium_remove(drive);
	drive->medium = get_file(file);
	drive->header = header;
	return 0;
}

void sim_medium_remove(struct sim_drive *drive)
{
	if (drive->medium)
		fput(drive->medium);
	drive->medium = NULL;
	memset(&drive->header, 0, sizeof(drive->header));
}

int sim_surface_init(struct sim_drive *drive)
{
	drive->surface.cylinder = NO_TRACK;
	drive->surface.raw = kvzalloc(le32_to_cpu(drive->header.slot_bytes) + SLACK_BYTES,
				      GFP_KERNEL);
	return drive->surface.raw ? 0 : -ENOMEM;
}

void sim_surface_free(struct sim_surface *surface)
{
	kvfree(surface->raw);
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

/* Flux sits at an angle, so a track is stretched to this spindle's speed. */
static u64 scale_for(const struct sim_surface *surface, u32 units)
{
	return div_u64((u64)(surface->loop_ns - 1) << 32, units ?: 1);
}

static int place_flux(struct sim_surface *surface, const u8 *flux, u32 length)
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

static int place_cells(struct sim_surface *surface, const u8 *cells, u32 length)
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

static int load(struct sim_drive *drive, struct sim_surface *surface)
{
	loff_t at = rd_medium_slot_at(&drive->header, surface->cylinder, surface->head);
	struct retrodisk_medium_track track = {};
	u32 length, splice_bytes, bytes;
	const u8 *data;
	ssize_t got;

	got = kernel_read(drive->medium, &track, sizeof(track), &at);
	if (got < 0 || le16_to_cpu(track.coding) == RETRODISK_CODING_BLANK)
		return min_t(ssize_t, got, 0);
	if (!rd_medium_track_valid(&drive->header, &track))
		return -EUCLEAN;

	splice_bytes = le32_to_cpu(track.splice_count) * sizeof(__le32);
	bytes = splice_bytes + rd_medium_data_bytes(&track);
	got = kernel_read(drive->medium, surface->raw, bytes, &at);
	if (got != bytes)
		return got < 0 ? got : -ENODATA;

	data = surface->raw + splice_bytes;
	length = le32_to_cpu(track.length);
	surface->loop_ns *= le16_to_cpu(track.revolutions);
	if (le16_to_cpu(track.coding) == RETRODISK_CODING_FLUX)
		return place_flux(surface, data, length);
	if (le16_to_cpu(track.coding) == RETRODISK_CODING_CELLS)
		return place_cells(surface, data, length);

	memset(surface->raw + bytes, 0, SLACK_BYTES);
	surface->bits = data;
	surface->bit_count = length;
	surface->splices = (const __le32 *)surface->raw;
	surface->splice_count = le32_to_cpu(track.splice_count);
	return 0;
}

const struct sim_surface *sim_surface_under_head(struct sim_drive *drive)
{
	struct sim_surface *surface = &drive->surface;
	u32 head = drive->model->pins->selected_head(drive);
	int err;

	if (surface->cylinder == drive->cylinder && surface->head == head)
		return surface;
	surface->cylinder = drive->cylinder;
	surface->head = head;
	surface->loop_ns = drive->model->revolution_ns;
	surface->bit_count = 0;
	surface->splice_count = 0;
	surface->transition_count = 0;
	if (drive->cylinder >= le32_to_cpu(drive->header.cylinders) ||
	    head >= le32_to_cpu(drive->header.heads))
		return surface;

	err = load(drive, surface);
	if (err)
		pr_err_ratelimited("%s/%u: cannot load cylinder %u head %u of the medium: %pe\n",
				   drive->card_name, drive->unit, drive->cylinder, head,
				   ERR_PTR(err));
	return surface;
}
