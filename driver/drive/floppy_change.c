// SPDX-License-Identifier: GPL-2.0
/*
 * Tells whether a floppy drive still has the disk that was loaded. Few drives say,
 * and none while it is deselected. So unless DISK CHANGE is wired up, a disk that
 * has not been seen to turn for a while may be another.
 */
#include "internal.h"

/* Nobody swaps a disk in less time than this. */
#define SWAP_NS			NSEC_PER_SEC
/* A slow link may add this much to a seek or a capture. */
#define LINK_DELAY_NS		NSEC_PER_SEC

/**
 * rd_drive_reject_medium() - refuse all access to a floppy, until rd_drive_load_medium()
 * @drive: the drive
 */
void rd_drive_reject_medium(struct rd_drive *drive)
{
	drive->info.medium = RD_MEDIUM_ABSENT;
}

/**
 * rd_drive_lose_medium() - note and report that the floppy has been taken out or changed
 * @drive: the drive, which refuses all access until rd_drive_load_medium()
 *
 * Return: -ENOMEDIUM.
 */
int rd_drive_lose_medium(struct rd_drive *drive)
{
	if (drive->info.medium == RD_MEDIUM_ABSENT)
		return -ENOMEDIUM;
	rd_drive_reject_medium(drive);
	drive->floppy.lines = 0;
	return rd_report(drive->log, -ENOMEDIUM, "the disk has been taken out or changed");
}

/* From now on only the disk's data can tell that it is the same. This needs no lock. */
void rd_floppy_doubt(struct rd_drive *drive)
{
	if (drive->info.medium == RD_MEDIUM_PRESENT)
		drive->info.medium = RD_MEDIUM_UNSURE;
}

/* Doubts the disk if it has gone unseen for long enough to swap it. */
void rd_floppy_check_unseen(struct rd_drive *drive)
{
	if (rd_port_now(&drive->unit) - drive->floppy.seen_at <= SWAP_NS)
		return;
	rd_floppy_doubt(drive);
	drive->floppy.unwatched = true;
}

/* Gives how long work of @work_us has taken since @began, less any stall of the host. */
u64 rd_floppy_busy_ns(struct rd_drive *drive, u64 began, u32 work_us)
{
	return min(rd_port_now(&drive->unit) - began, (u64)work_us * NSEC_PER_USEC + LINK_DELAY_NS);
}

/* Looks for a sign of a swap. A jacket on its way out or in passes the write protect sensor. */
int rd_floppy_watch(struct rd_drive *drive)
{
	const u32 loaded = drive->floppy.lines;
	u32 lines;
	int err;

	if (drive->info.medium == RD_MEDIUM_ABSENT)
		return -ENOMEDIUM;
	/* The disk is still being loaded. */
	if (!drive->info.sides)
		return 0;
	err = rd_port_get_lines(&drive->unit, &lines);
	if (err)
		return err;
	if ((lines & ~loaded & RD_IN_SHUGART_CHANGED) || (loaded & ~lines & RD_IN_READY) ||
	    ((loaded ^ lines) & RD_IN_SHUGART_PROTECTED))
		return rd_drive_lose_medium(drive);
	if (!drive->unit.change_line)
		rd_floppy_check_unseen(drive);
	return 0;
}

/* Takes @lines from before a step or a deselection, either of which may clear DISK CHANGE. */
void rd_floppy_check_latch(struct rd_drive *drive, u32 lines)
{
	if (drive->info.sides && (lines & RD_IN_SHUGART_CHANGED))
		rd_drive_lose_medium(drive);
}

/* Completes @capture. An index in it shows that there is a disk, but a short one may lack that. */
int rd_floppy_observe(struct rd_drive *drive, struct rd_capture *capture, u64 ended)
{
	struct rd_drive_info *info = &drive->info;
	u32 i;

	capture->rpm = info->rpm;
	if (rd_capture_tidy_marks(capture))
		info->holes = RD_HOLES_ON_INDEX;
	for (i = 0; i < capture->mark_count && info->holes == RD_HOLES_NONE; i++)
		if (!capture->marks[i].index)
			info->holes = RD_HOLES_ON_SECTOR;
	if (capture->mark_count) {
		drive->floppy.seen_at = ended;
		return rd_floppy_watch(drive);
	}
	if (capture->length && rd_capture_ticks(capture) * info->rpm < 61ULL * capture->clock_hz)
		return 0;
	/* A port that has lost its power gives no index either. */
	rd_port_invalidate(&drive->unit);
	return rd_drive_lose_medium(drive);
}

/**
 * rd_drive_check_medium() - ask the drive whether it still has its floppy
 * @drive: the drive, whose motor starts. &rd_drive_info.medium then says how sure it is.
 *
 * Context: Sleeps. Takes the port's lock.
 * Return: 0 if it may have, -ENOMEDIUM if it has not, or the drive's error.
 */
int rd_drive_check_medium(struct rd_drive *drive)
{
	if (drive->info.medium == RD_MEDIUM_ABSENT)
		return -ENOMEDIUM;
	return rd_drive_run(drive, rd_floppy_watch);
}

/**
 * rd_drive_trust_medium() - take the floppy for the same one, as long as it is seen to turn
 * @drive: the drive
 *
 * Context: Sleeps.
 */
void rd_drive_trust_medium(struct rd_drive *drive)
{
	if (drive->info.medium == RD_MEDIUM_UNSURE)
		drive->info.medium = RD_MEDIUM_PRESENT;
	drive->floppy.seen_at = rd_port_now(&drive->unit);
}

/**
 * rd_drive_begin_verify() - begin to compare a floppy's data with what it had before
 * @drive: the drive
 *
 * Context: Sleeps.
 */
void rd_drive_begin_verify(struct rd_drive *drive)
{
	drive->floppy.unwatched = false;
	drive->floppy.seen_at = rd_port_now(&drive->unit);
}

/**
 * rd_drive_end_verify() - trust the floppy if its data was the same, and else stay unsure
 * @drive: the drive
 * @same: the result, which proves nothing if there was time for a swap during the comparison
 *
 * Context: Sleeps.
 */
void rd_drive_end_verify(struct rd_drive *drive, bool same)
{
	if (same && !drive->floppy.unwatched)
		rd_drive_trust_medium(drive);
	else
		rd_floppy_doubt(drive);
}
