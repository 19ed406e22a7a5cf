// SPDX-License-Identifier: GPL-2.0
/* The medium file, read and written a track at a time. A track that it lacks is blank. */
#include <linux/file.h>
#include <linux/fs.h>

#include "sim.h"

static int read_whole(struct file *file, void *buffer, size_t bytes, loff_t *at)
{
	ssize_t got = kernel_read(file, buffer, bytes, at);

	return got == bytes ? 0 : got < 0 ? got : -ENODATA;
}

static int write_whole(struct file *file, const void *buffer, size_t bytes, loff_t *at)
{
	ssize_t put = kernel_write(file, buffer, bytes, at);

	return put == bytes ? 0 : put < 0 ? put : -ENOSPC;
}

/*
 * Reads the header and flaws of @file, and takes a reference to it. Returns -EMEDIUMTYPE if the
 * file is no valid medium, and the old medium then stays in.
 */
int sim_medium_insert(struct sim_drive *drive, struct file *file)
{
	struct retrodisk_medium header = {};
	const char *problem;
	loff_t at = 0;
	int err;

	if (!S_ISREG(file_inode(file)->i_mode))
		return -EMEDIUMTYPE;
	err = read_whole(file, &header, sizeof(header), &at);
	if (err && err != -ENODATA)
		return err;
	problem = rd_medium_problem(&header);
	if (problem) {
		pr_err("cannot use %pD: %s\n", file, problem);
		return -EMEDIUMTYPE;
	}

	sim_medium_eject(drive);
	err = read_whole(file, drive->flaws, le32_to_cpu(header.flaw_count) * sizeof(*drive->flaws),
			 &at);
	if (err)
		return err;
	drive->medium = get_file(file);
	drive->header = header;
	return 0;
}

void sim_medium_eject(struct sim_drive *drive)
{
	if (drive->medium)
		fput(drive->medium);
	drive->medium = NULL;
	memset(&drive->header, 0, sizeof(drive->header));
}

/* Ejects the medium, and drops the one that waits for the knob swap_cells. */
void sim_medium_remove(struct sim_drive *drive)
{
	sim_medium_eject(drive);
	if (drive->next_medium)
		fput(drive->next_medium);
	drive->next_medium = NULL;
}

/* Returns the medium's cylinder under the heads. A 96 tpi drive steps twice for a 48 tpi track. */
u32 sim_medium_cylinder(const struct sim_drive *drive)
{
	if (!drive->model->tpi || drive->model->tpi != 2 * drive->header.floppy.tpi)
		return drive->cylinder;
	return drive->cylinder % 2 ? SIM_BETWEEN_TRACKS : drive->cylinder / 2;
}

bool sim_medium_is_writable(const struct sim_drive *drive)
{
	return drive->medium && (drive->medium->f_mode & FMODE_WRITE);
}

/* Saves the header and the flaws. On a read-only medium, a change lasts until it is ejected. */
int sim_medium_save_header(struct sim_drive *drive)
{
	size_t flaw_bytes = le32_to_cpu(drive->header.flaw_count) * sizeof(*drive->flaws);
	loff_t header_at = 0, flaws_at = sizeof(drive->header);
	int err;

	if (!sim_medium_is_writable(drive))
		return 0;
	err = write_whole(drive->medium, drive->flaws, flaw_bytes, &flaws_at);
	if (err)
		return err;
	return write_whole(drive->medium, &drive->header, sizeof(drive->header), &header_at);
}

static bool has_slot(const struct sim_drive *drive)
{
	return drive->surface.cylinder < le32_to_cpu(drive->header.cylinders) &&
	       drive->surface.head < le32_to_cpu(drive->header.heads);
}

/* Reads a track into drive->surface, which has its cylinder and head set and is otherwise blank. */
int sim_medium_load(struct sim_drive *drive)
{
	struct sim_surface *surface = &drive->surface;
	loff_t at = rd_medium_slot_at(&drive->header, surface->cylinder, surface->head);
	struct retrodisk_medium_track track = {};
	u32 splices;
	int err;

	if (!has_slot(drive))
		return 0;
	err = read_whole(drive->medium, &track, sizeof(track), &at);
	if (err || le16_to_cpu(track.coding) == RETRODISK_CODING_BLANK)
		return err == -ENODATA ? 0 : err;
	if (!rd_medium_track_valid(&drive->header, &track))
		return -EUCLEAN;

	splices = le32_to_cpu(track.splice_count);
	err = read_whole(drive->medium, surface->splices, splices * sizeof(__le32), &at);
	if (!err)
		err = read_whole(drive->medium, surface->data, rd_medium_data_bytes(&track), &at);
	if (err)
		return err;
	le32_to_cpu_array(surface->splices, splices);
	surface->splice_count = splices;
	surface->coding = le16_to_cpu(track.coding);
	surface->length = le32_to_cpu(track.length);
	surface->loop_ns *= le16_to_cpu(track.revolutions);
	return 0;
}

/* Saves drive->surface, which must be one revolution long and must be reloaded afterwards. */
int sim_medium_save(struct sim_drive *drive)
{
	struct sim_surface *surface = &drive->surface;
	loff_t at = rd_medium_slot_at(&drive->header, surface->cylinder, surface->head);
	u64 bit_rate = div_u64((u64)surface->length * NSEC_PER_SEC, drive->revolution_ns);
	const struct retrodisk_medium_track track = {
		.coding = cpu_to_le16(surface->coding),
		.revolutions = cpu_to_le16(1),
		.clock_hz = cpu_to_le32(surface->coding == RETRODISK_CODING_FLUX ?
					NSEC_PER_SEC / SIM_TICK_NS : bit_rate),
		.length = cpu_to_le32(surface->length),
		.splice_count = cpu_to_le32(surface->splice_count),
	};
	int err;

	if (!sim_medium_is_writable(drive))
		return -EROFS;
	if (surface->cylinder == SIM_BETWEEN_TRACKS)
		return -EFBIG;
	/* A medium can gain cylinders, but not heads, whose number sets where the slots lie. */
	if (surface->cylinder >= le32_to_cpu(drive->header.cylinders)) {
		drive->header.cylinders = cpu_to_le32(surface->cylinder + 1);
		err = sim_medium_save_header(drive);
		if (err)
			return err;
	}
	if (!has_slot(drive) || !rd_medium_track_valid(&drive->header, &track))
		return -EFBIG;
	cpu_to_le32_array(surface->splices, surface->splice_count);
	err = write_whole(drive->medium, &track, sizeof(track), &at);
	if (!err)
		err = write_whole(drive->medium, surface->splices,
				  surface->splice_count * sizeof(__le32), &at);
	if (err)
		return err;
	return write_whole(drive->medium, surface->data, rd_medium_data_bytes(&track), &at);
}
