/* SPDX-License-Identifier: GPL-2.0 */
/* Checks of a medium file's headers, for the simulator and the tool alike. */
#ifndef RETRODISK_MEDIUM_H
#define RETRODISK_MEDIUM_H

#include <retrodisk/capture.h>
#include <uapi/retrodisk_medium.h>

/* What the switches of a 1982 drive can set, and its 11 address bits report. */
#define RD_MEDIUM_MIN_PITCH	16
#define RD_MEDIUM_MAX_PITCH	2047
#define RD_MEDIUM_MAX_HOLES	32

static inline bool rd_medium_pitch_valid(u32 pitch)
{
	return !pitch || (pitch >= RD_MEDIUM_MIN_PITCH && pitch <= RD_MEDIUM_MAX_PITCH);
}

static inline bool rd_medium_spindle_valid(const struct retrodisk_medium *header)
{
	u32 track_bytes = le32_to_cpu(header->track_bytes), rpm = le32_to_cpu(header->rpm);

	return track_bytes >= RD_MIN_TRACK_BYTES && track_bytes <= RD_MAX_TRACK_BYTES &&
	       rpm >= RD_MIN_RPM && rpm <= RD_MAX_RPM;
}

static inline bool rd_medium_is_floppy(const struct retrodisk_medium *header)
{
	return le32_to_cpu(header->version) == RETRODISK_MEDIUM_FLOPPY;
}

static inline bool rd_medium_floppy_valid(const struct retrodisk_medium *header)
{
	u32 rpm = le32_to_cpu(header->rpm);

	return !header->sector_pitch && rpm >= RD_MIN_FLOPPY_RPM && rpm <= RD_MAX_FLOPPY_RPM &&
	       le32_to_cpu(header->cylinders) <= RD_MAX_FLOPPY_CYLINDERS &&
	       le32_to_cpu(header->heads) <= RD_FLOPPY_SIDES &&
	       header->floppy.holes <= RD_MEDIUM_MAX_HOLES;
}

/* What is wrong with @header, or NULL. */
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

static inline u64 rd_medium_slot_at(const struct retrodisk_medium *header, u32 cylinder,
				    u32 head)
{
	u32 slot = cylinder * le32_to_cpu(header->heads) + head;

	return RETRODISK_MEDIUM_FIRST_SLOT + (u64)slot * le32_to_cpu(header->slot_bytes);
}

static inline u32 rd_medium_data_bytes(const struct retrodisk_medium_track *track)
{
	u32 length = le32_to_cpu(track->length);

	if (le16_to_cpu(track->coding) == RETRODISK_CODING_FLUX)
		return length;
	return length / 8 + !!(length % 8);
}

/* For a track that is not blank. */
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
