/* SPDX-License-Identifier: GPL-2.0 */
/* Rescue imaging; see Documentation/rescue.md. Functions that return -1 have told the user why. */
#ifndef RETRODISK_RESCUE_H
#define RETRODISK_RESCUE_H

#include "../cli/output.h"
#include "../cli/report.h"
#include "../cli/source.h"
#include "../containers/capture_log.h"

#define FULL_TURN	65536

enum guess {
	GUESS_NONE,
	GUESS_FAILED_CHECK,
	GUESS_BY_POSITION,
};

/* What is known of one sector of the image, as the state file has it. */
struct entry {
	u8 status;	/* enum retrodisk_status */
	u8 pass;	/* the last pass that tried it; 0 if none has */
	u8 reads;	/* the reads so far, up to the one that gave it */
	u8 guess;	/* enum guess */
	__le16 flags;	/* RETRODISK_SECTOR_* and SECTOR_REASSIGNED */
	__le16 angle;	/* from index */
	__le32 crc;	/* of its bytes in the image */
};

/* How the surface map shows a sector. Where sectors share a place, the later class wins. */
enum sector_class {
	CLASS_GOOD,
	CLASS_UNTRIED,
	CLASS_RETRIED,
	CLASS_CORRECTED,
	CLASS_MAPPED,
	CLASS_BAD,
	CLASSES
};

/* A sector whose data lies elsewhere. Both are counted in the order of the block device. */
struct move {
	u32 sector;
	u32 home;
	u16 flag;
};

struct rescue_options {
	const char *image;
	struct protected_files keep;
	bool overwrite;
	bool guess;
	bool capture;
	const char *capture_path;	/* NULL for the usual name, beside the image */
	u32 passes;			/* 0 for the usual number */
};

struct rescue {
	const struct rescue_options *options;
	struct source source;
	const struct rd_geometry *geometry;
	struct decoder *decoder;

	u32 tracks;		/* of the image */
	u32 *firsts;		/* each track's first entry, and then their count */
	struct entry *entries;
	struct move *moves;
	u32 move_count;
	bool resumed;
	u64 id;			/* ties a capture to its rescue */

	char state_path[PATH_MAX];
	char guess_path[PATH_MAX];
	char log_path[PATH_MAX];
	struct target image;
	struct target state;
	struct target guesses;	/* its fd is -1 if it is not wanted, as is the next */
	struct capture_log log;

	u32 captures;
	u32 unreadable;		/* sectors that have been tried in vain */
	u32 left_out;		/* good, but outside the geometry */
	u64 bytes_gained;
	bool cannot_write;	/* the entries may then say more than the image holds */
};

/* Returns the first sector from @track and @index on. Past the image's last, the size is 0. */
static inline struct rd_location location_from(const struct rescue *rescue, u32 track, u32 index)
{
	for (; track < rescue->tracks; track++, index = 0)
		if (index < rescue->firsts[track + 1] - rescue->firsts[track])
			return rd_geometry_locate(rescue->geometry, track, index);
	return (struct rd_location) {};
}

static inline struct rd_location first_location(const struct rescue *rescue)
{
	return location_from(rescue, 0, 0);
}

static inline void next_location(const struct rescue *rescue, struct rd_location *loc)
{
	*loc = location_from(rescue, loc->track, loc->index + 1);
}

static inline struct entry *entry_at(const struct rescue *rescue, const struct rd_location *loc)
{
	return &rescue->entries[rescue->firsts[loc->track] + loc->index];
}

static inline u32 entry_count(const struct rescue *rescue)
{
	return rescue->firsts[rescue->tracks];
}

static inline u64 image_bytes(const struct rescue *rescue)
{
	return rd_geometry_offset(rescue->geometry, rescue->tracks);
}

static inline bool entry_is_good(const struct entry *entry)
{
	return entry->status >= RETRODISK_CORRECTED;
}

static inline bool entry_is_settled(const struct entry *entry)
{
	return entry_is_good(entry) && !(le16toh(entry->flags) & RETRODISK_SECTOR_BURST);
}

/* files.c */
/* If a rescue finds no room, it leaves only the last of these. */
#define RESCUE_EXTENSIONS	"", ".map", ".json", ".svg", ".guess", ".state"
#define CAPTURE_EXTENSION	".capture"

int files_name(struct rescue *rescue);
int files_open(struct rescue *rescue);
int files_sync(struct rescue *rescue);
int files_finish(struct rescue *rescue);
void files_close(struct rescue *rescue);
int write_beside(const struct rescue *rescue, const char *extension,
		 int (*write)(const struct rescue *rescue, FILE *stream));

/* owner.c */
int check_no_rescue_owns(const char *path, const struct rescue *own);

/* state.c */
#define STATE_SIGNATURE	"RDRESCUE"

u32 sector_crc(const u8 *bytes, u32 size);
void state_prepare(struct rescue *rescue);
int state_load(struct rescue *rescue);
int state_mark(struct rescue *rescue, bool running);
int state_save(struct rescue *rescue, u32 first, u32 count);

/* mapfile.c */
int mapfile_write(const struct rescue *rescue, FILE *stream);
int mapfile_adopt(struct rescue *rescue);

/* track.c */
enum outcome {
	OUTCOME_READ,
	OUTCOME_BLANK,		/* the track showed no ID */
	OUTCOME_UNREACHED,	/* the drive is ready, but did not reach the track */
	OUTCOME_STOP,
};

enum need {
	NEED_NONE,
	NEED_IDS,		/* the track was read, and showed none of the missing sectors */
	NEED_DATA,
};

void moves_from_table(struct rescue *rescue);
enum need track_need(const struct rescue *rescue, u32 track, u32 pass);
enum outcome rescue_track(struct rescue *rescue, u32 track, u32 pass, u32 reads);
void begin_track(struct rescue *rescue, u32 track);
enum outcome read_track(struct rescue *rescue);

/* same_disk.c */
int compare_track(const struct rescue *rescue);
int check_same_disk(struct rescue *rescue);

/* angles.c */
void place_sectors(struct rescue *rescue, u32 track);
const u8 *data_by_position(struct rescue *rescue, const struct rd_location *loc);

/* passes.c */
int run_passes(struct rescue *rescue);

/* report.c */
json_object *report_summary(const struct rescue *rescue);
int report_write(const struct rescue *rescue, FILE *stream);

/* surface.c */
int surface_draw(const struct rescue *rescue, FILE *stream);
void surface_print(const struct rescue *rescue, FILE *stream);

#endif
