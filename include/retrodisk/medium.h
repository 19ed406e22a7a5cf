/* SPDX-License-Identifier: GPL-2.0 */
/* Checks of a medium file's headers, for the simulator and the tool alike. */
#ifndef RETRODISK_MEDIUM_H
#define RETRODISK_MEDIUM_H

#include <retrodisk/capture.h>
#include <uapi/retrodisk_medium.h>

/* The pitches that the switches of a 1982 DISKOS can set, and that its 11 address bits report. */
#define RD_MEDIUM_MIN_PITCH	16
#define RD_MEDIUM_MAX_PITCH	2047
#define RD_MEDIUM_MAX_HOLES	32

/**
 * rd_medium_pitch_valid() - check a setting of the sector switches
 * @pitch: bytes from one sector mark to the next, or 0 for none
 *
 * Context: Any context.
 * Return: true if @pitch is 0, or a length that a drive can be set to.
 */
static inline bool rd_medium_pitch_valid(u32 pitch)
{
	return !pitch || (pitch >= RD_MEDIUM_MIN_PITCH && pitch <= RD_MEDIUM_MAX_PITCH);
}

/**
 * rd_medium_spindle_valid() - check the track length and speed of an NRZ medium
 * @header: the medium's header
 *
 * Context: Any context.
 * Return: true if both are within the limits of the driver.
 */
static inline bool rd_medium_spindle_valid(const struct retrodisk_medium *header)
{
	u32 track_bytes = le32_to_cpu(header->track_bytes), rpm = le32_to_cpu(header->rpm);

	return track_bytes >= RD_MIN_TRACK_BYTES && track_bytes <= RD_MAX_TRACK_BYTES &&
	       rpm >= RD_MIN_RPM && rpm <= RD_MAX_RPM;
}

/**
 * rd_medium_is_floppy() - tell a floppy from a hard disk
 * @header: the medium's header
 *
 * Context: Any context.
 * Return: true for a floppy. Only then is @header->floppy valid.
 */
static inline bool rd_medium_is_floppy(const struct retrodisk_medium *header)
{
	return le32_to_cpu(header->version) == RETRODISK_MEDIUM_FLOPPY;
}

/**
 * rd_medium_floppy_valid() - check the fields that have a floppy's own limits
 * @header: the header of a floppy
 *
 * Context: Any context.
 * Return: true if it has no sector pitch, and its speed, geometry and holes are in range.
 */
static inline bool rd_medium_floppy_valid(const struct retrodisk_medium *header)
{
	u32 rpm = le32_to_cpu(header->rpm);

	return !header->sector_pitch && rpm >= RD_MIN_FLOPPY_RPM && rpm <= RD_MAX_FLOPPY_RPM &&
	       le32_to_cpu(header->cylinders) <= RD_MAX_FLOPPY_CYLINDERS &&
	       le32_to_cpu(header->heads) <= RD_FLOPPY_SIDES &&
	       header->floppy.holes <= RD_MEDIUM_MAX_HOLES;
}

/**
 * rd_medium_problem() - check a medium's header
 * @header: the header as read from the file
 *
 * Call this before trusting any field of the header.
 *
 * Context: Any context.
 * Return: NULL if the header is valid, or else a constant phrase that tells the user why not.
 */
static inline const char *rd_medium_problem(const struct retrodisk_medium *header)
{
	u32 cylinders = le32_to_cpu(header->cylinders), heads = le32_to_cpu(header->heads);
	u32 slot_bytes = le32_to_cpu(header->slot_bytes);

	if (memcmp(header->magic, RETRODISK_MEDIUM_MAGIC, sizeof(header->magic)))
		return "it is not a retrodisk medium";
	if (le32_to_cpu(header->version) != RETRODISK_MEDIUM_VERSION &&
	    !rd_medium_is_floppy(header))
		return "it is of a later version; update retrodisk";
	if (!cylinders || cylinders > RETRODISK_MEDIUM_MAX_CYLINDERS ||
	    !heads || heads > RETRODISK_MEDIUM_MAX_HEADS ||
	    slot_bytes < sizeof(struct retrodisk_medium_track) ||
	    slot_bytes > RETRODISK_MEDIUM_MAX_SLOT ||
	    !rd_medium_pitch_valid(le32_to_cpu(header->sector_pitch)) ||
	    le32_to_cpu(header->flaw_count) > RETRODISK_MEDIUM_MAX_FLAWS ||
	    header->model[sizeof(header->model) - 1] ||
	    (rd_medium_is_floppy(header) && !rd_medium_floppy_valid(header)) ||
	    (header->sector_pitch && !rd_medium_spindle_valid(header)))
		return "its header is damaged";
	return NULL;
}

/**
 * rd_medium_slot_at() - locate a track's slot
 * @header: a valid header
 * @cylinder: the track's cylinder; the medium need not have it
 * @head: the track's head
 *
 * Context: Any context.
 * Return: the slot's offset in the file, in bytes. The file may end before it.
 */
static inline u64 rd_medium_slot_at(const struct retrodisk_medium *header, u32 cylinder,
				    u32 head)
{
	u32 slot = cylinder * le32_to_cpu(header->heads) + head;

	return RETRODISK_MEDIUM_FIRST_SLOT + (u64)slot * le32_to_cpu(header->slot_bytes);
}

/**
 * rd_medium_data_bytes() - give the size of a track's data
 * @track: the track's header
 *
 * Context: Any context.
 * Return: the bytes of flux, cells or bits, without the header and the splices.
 */
static inline u32 rd_medium_data_bytes(const struct retrodisk_medium_track *track)
{
	u32 length = le32_to_cpu(track->length);

	if (le16_to_cpu(track->coding) == RETRODISK_CODING_FLUX)
		return length;
	return length / 8 + !!(length % 8);
}

/**
 * rd_medium_track_valid() - check a track's header
 * @header: the valid header of the medium
 * @track: the header of a track that is not blank
 *
 * Context: Any context.
 * Return: true if the coding suits the medium, the counts are in range, and the track fits
 * in its slot.
 */
static inline bool rd_medium_track_valid(const struct retrodisk_medium *header,
					 const struct retrodisk_medium_track *track)
{
	u32 coding = le16_to_cpu(track->coding), turns = le16_to_cpu(track->revolutions);
	u64 bytes = sizeof(*track) + (u64)le32_to_cpu(track->splice_count) * sizeof(__le32) +
		    rd_medium_data_bytes(track);

	return coding <= RETRODISK_CODING_NRZ &&
	       (coding == RETRODISK_CODING_FLUX || !rd_medium_is_floppy(header)) &&
	       (coding == RETRODISK_CODING_NRZ) == !!header->sector_pitch &&
	       le32_to_cpu(track->splice_count) <= RETRODISK_MEDIUM_MAX_SPLICES &&
	       turns && turns <= RETRODISK_MEDIUM_MAX_TURNS &&
	       bytes <= le32_to_cpu(header->slot_bytes);
}

#endif
