/* SPDX-License-Identifier: GPL-2.0 */
/* Track layouts, their reader and their writer. Built into the tool as well. */
#ifndef RETRODISK_FORMAT_H
#define RETRODISK_FORMAT_H

#include <retrodisk/codec.h>
#include <uapi/retrodisk.h>

#define RD_MAX_SECTOR_BYTES	8192
/* Only floppies have larger ones. */
#define RD_MAX_HARD_SECTOR_BYTES 1024
#define RD_MAX_FIELD_OVERHEAD	(RD_MAX_HEADER_BYTES + RD_MAX_TRAILER_BYTES + 8)
#define RD_MAX_FIELD_BYTES	(RD_MAX_FIELD_OVERHEAD + RD_MAX_SECTOR_BYTES)
#define RD_MAX_SECTORS		160
#define RD_SECTOR_NUMBERS	256
#define RD_ST506_BIT_RATE	5000000
#define RD_ST506_TRACK_BYTES	10416
#define RD_PRIAM_LEAD_BYTES	36
/* Of those that one floppy's track has. */
#define RD_MAX_RECORDINGS	4

struct rd_atlas;
struct rd_recovery;

struct rd_geometry {
	u32 cylinders;
	u32 heads;
	u32 sectors;
	u32 first_sector;
	u32 sector_size;
	u32 interleave;
	u32 least_pitch;		/* bytes from ID to ID, or 0 if not measured */
	u32 reserved_cylinders;		/* of the drive, before cylinder 0 */
	bool numbers_blocks;
	struct rd_head_quirk {
		s8 cylinder_offset;	/* it reads this far inward of the others */
		s8 head_offset;		/* from its number to that in its IDs */
	} quirks[RD_MAX_HEADS];
	/* A floppy's tracks, one by one. The figures above are then the commonest. */
	const struct rd_atlas *atlas;
};

static inline u32 rd_track_data_bytes(const struct rd_geometry *geometry)
{
	return geometry->sectors * geometry->sector_size;
}

static inline bool rd_format_has_ids(const struct rd_format *format)
{
	return format->id.header_bytes;
}

/* Whether it is a format of the hard disks that give @signal. */
static inline bool rd_format_suits(const struct rd_format *format, enum rd_signal signal)
{
	return !format->rpm && rd_signal_carries(signal, format->encoding);
}

/* For whatever a floppy turns out to have, track by track. */
static inline bool rd_format_is_scan(const struct rd_format *format)
{
	return !format->sectors;
}

/* Flux sits at an angle, so its rate goes with the spindle. @rpm may be 0. */
static inline u32 rd_format_rate(const struct rd_format *format, u32 rpm)
{
	return format->rpm && rpm ? format->bit_rate * rpm / format->rpm : format->bit_rate;
}

static inline u32 rd_format_cell_hz(const struct rd_format *format, u32 rpm)
{
	return rd_format_rate(format, rpm) * (rd_code_of(format->encoding)->cells_per_byte / 8);
}

/* Unformatted, of a floppy. */
static inline u32 rd_format_track_bytes(const struct rd_format *format)
{
	return format->bit_rate * 60 / 8 / format->rpm;
}

static inline bool rd_format_is_fm(const struct rd_format *format)
{
	return format->encoding == RD_ENCODING_FM || format->encoding == RD_ENCODING_RX02;
}

/* What kind of floppy it takes: the bytes of a track of MFM on that kind. */
static inline u32 rd_format_density(const struct rd_format *format)
{
	return rd_format_track_bytes(format) << rd_format_is_fm(format);
}

/* catalogue.c */

#define RD_SCAN_FORMAT	"ibm-scan"

extern const struct rd_format rd_formats[];
extern const unsigned int rd_format_count;

const struct rd_format *rd_format_find(const char *name);
bool rd_format_is_built_in(const struct rd_format *format);
bool rd_format_records_like(const struct rd_format *format, const struct rd_format *other);

/* vet.c */

struct rd_objection {
	const char *key;	/* as a format file has it */
	const char *text;
};

struct rd_objection rd_format_vet(const struct rd_format *format);
struct rd_objection rd_format_vet_stranger(const struct rd_format *format);

/* layout.c */

bool rd_format_can_be_laid(const struct rd_format *format);
bool rd_format_is_writable(const struct rd_format *format);
void rd_format_usual_geometry(const struct rd_format *format, u32 track_bytes,
			      struct rd_geometry *geometry);
u32 rd_format_sector_bytes(const struct rd_format *format, u32 sector_size);
u32 rd_format_least_pitch(const struct rd_format *format, u32 sector_size);
void rd_interleave(u32 sectors, u32 interleave, u8 *order);
void rd_geometry_order(const struct rd_geometry *geometry, u8 *numbers);
u32 rd_geometry_slot(const struct rd_geometry *geometry, u32 number);
bool rd_defect_touches(const struct retrodisk_defect *defect, const struct rd_format *format,
		       u32 slot);

/* id.c */

struct rd_id {
	u32 items[RD_ID_ITEMS];
};

static inline u32 rd_field_bytes(const struct rd_field *field, u32 data_bytes)
{
	return field->header_bytes + data_bytes + field->trailer_bytes + field->check.bits / 8;
}

/* Those that its check covers. */
static inline u32 rd_field_covered(const struct rd_field *field, u32 data_bytes)
{
	return field->header_bytes - field->check_from + data_bytes + field->trailer_bytes;
}

/* As a format file has them. */
static inline const char *rd_item_name(enum rd_id_item item)
{
	static const char *const names[RD_ID_ITEMS] = {
		"cylinder", "head", "sector", "size-code", "bad", "redirected", "alternate", "last",
		"block",
	};

	return names[item];
}

u32 rd_format_item_bits(const struct rd_format *format, enum rd_id_item item);

static inline bool rd_format_has_item(const struct rd_format *format, enum rd_id_item item)
{
	return rd_format_item_bits(format, item);
}

void rd_id_unpack(const struct rd_format *format, const u8 *header, struct rd_id *id);
void rd_id_pack(const struct rd_format *format, const struct rd_id *id, u8 *header);
bool rd_id_says(const struct rd_format *format, const struct rd_id *id,
		enum rd_id_item item, u32 value);
bool rd_format_reaches(const struct rd_format *format, const struct rd_geometry *geometry);

/* reader.c */

struct rd_reader;
struct rd_sighting;

/*
 * Stands in for the checks of a reader, and may change reader->field. @start is
 * the field's first cell. Each returns whether the field is good now.
 */
struct rd_mender {
	bool (*id)(struct rd_mender *mender, struct rd_reader *reader, u32 start);
	bool (*data)(struct rd_mender *mender, struct rd_reader *reader, u32 start,
		     struct rd_sighting *sighting);
};

struct rd_reader {
	struct rd_mender *mender;	/* or NULL */
	const struct rd_format *format;
	const struct rd_code *code;
	struct rd_crc id_check;
	struct rd_crc data_check;
	const struct rd_cells *cells;
	u32 position;
	u8 header[RD_MAX_HEADER_BYTES];	/* of the last ID */
	u8 field[RD_MAX_FIELD_BYTES];
};

/* One pass of a sector under the head. Its ID passed its check. */
struct rd_sighting {
	struct rd_id id;
	u32 size;
	const u8 *data;		/* NULL if absent; valid until the next call */
	u32 data_bytes;		/* less than @size in a pointer to an alternate */
	bool data_good;
	bool trivial;		/* all that the data's check covers is zeros, and so is the check */
	bool trivial_id;
	bool mended;
	u16 flags;		/* RETRODISK_SECTOR_*, for how it was mended */
	u8 data_mark;		/* the data field's last header byte */
	u32 id_at;		/* cells at which the fields start */
	u32 data_at;
};

void rd_reader_init(struct rd_reader *reader, const struct rd_format *format);
void rd_reader_start(struct rd_reader *reader, const struct rd_cells *cells);
bool rd_reader_has_data_at(struct rd_reader *reader, u32 sync, u32 size);
bool rd_reader_next(struct rd_reader *reader, struct rd_sighting *sighting);

/* What the IDs in a capture say about where the head was. */
struct rd_bearing {
	u32 here;		/* IDs of the track that was asked for */
	u32 other_head;
	u32 other_cylinder;
	u32 cylinder;		/* the last such cylinder */
};

bool rd_bearing_add(struct rd_bearing *bearing, const struct rd_format *format,
		    const struct rd_id *id, u32 cylinder, u32 head);

static inline bool rd_bearing_astray(const struct rd_bearing *bearing)
{
	return !bearing->here && bearing->other_cylinder;
}

/* skip_record.c */

#define RD_SKIP_PREAMBLE_BYTES	23
#define RD_SKIP_RECORD_BYTES	9

void rd_skip_record_read(struct retrodisk_skip_record *record,
			 const struct rd_cells *cells, u32 index_at);
void rd_skip_record_write(struct rd_cells *cells, const u16 *defects);

/* track.c */

/* For laying out what an image file says of a damaged sector. */
enum rd_fault {
	RD_FAULT_NONE,
	RD_FAULT_BAD_CHECK,
	RD_FAULT_NO_DATA,
};

/* What it takes to write a sector as it was found. Zeros stand for the usual. */
struct rd_sector_note {
	u8 header[RD_MAX_HEADER_BYTES];	/* of its ID */
	u8 data_mark;
	u8 fault;		/* enum rd_fault, to write */
	u8 recording;		/* that read it, among the track's */
	u16 turn;		/* in the last capture, from 1; 0 if it was not seen */
	u32 id_at;		/* the cell, in that capture */
	u16 room;		/* of a floppy: our bytes from its ID to the next */
	u16 angle;		/* from index, in 65,536ths; in the kernel, of floppies only */
	u16 guesses;		/* spent on it */
	u8 summed;		/* reads whose soft bits have been added up */
};

/* The best copy so far of each sector of one track. */
struct rd_track {
	u32 cylinder;
	u32 head;
	u32 id_cylinder;	/* that its IDs are to have */
	u32 id_head;
	u32 first_block;	/* and how many, where IDs number blocks */
	u32 blocks;
	int detour;		/* tracks from its place to where it is to be read */
	/* What the last read said of that: */
	u32 least_block;
	u32 most_block;
	bool has_flaws;
	u32 pointed_cylinder;
	u32 pointed_head;
	const struct rd_format *foreign;	/* its format, if not the disk's */
	u32 searches;				/* for that */
	const struct rd_format *recordings[RD_MAX_RECORDINGS];
	u32 reads;		/* captures merged */
	bool has_strangers;	/* sectors that it could not take, beside its own */
	struct retrodisk_skip_record skip_record;
	u32 count;
	u32 data_bytes;
	struct retrodisk_sector sectors[RD_MAX_SECTORS];
	struct rd_sector_note notes[RD_MAX_SECTORS];
	u8 data[RD_MAX_TRACK_BYTES];
};

void rd_track_init(struct rd_track *track, u32 cylinder, u32 head);
const struct retrodisk_sector *rd_track_find(const struct rd_track *track,
					     u32 number, u32 size);
struct retrodisk_sector *rd_track_add(struct rd_track *track, u32 number, u32 size);
struct retrodisk_sector *rd_track_place(struct rd_track *track, u32 number, u32 size);
u32 rd_track_good_sectors(const struct rd_track *track);
bool rd_track_is_clean(const struct rd_track *track);
bool rd_track_is_redirected(const struct rd_track *track);
bool rd_track_alternate(const struct rd_track *track, const struct rd_geometry *geometry,
			u32 *cylinder, u32 *head);
void rd_track_forget(struct rd_track *track, const struct retrodisk_sector *sector);
void rd_track_begin_pass(struct rd_track *track);
void rd_track_take(struct rd_track *track, struct rd_reader *reader, const struct rd_cells *cells,
		   struct rd_bearing *bearing);
struct rd_bearing rd_track_merge(struct rd_track *track, struct rd_reader *reader,
				 const struct rd_capture *capture,
				 struct rd_cells *cells);

static inline void rd_track_forget_way(struct rd_track *track)
{
	track->least_block = ~0U;
	track->most_block = 0;
	track->has_flaws = false;
	track->pointed_head = ~0U;
}

/* Of the track's sector @index. */
static inline const struct rd_format *rd_track_recording(const struct rd_track *track, u32 index)
{
	return track->recordings[track->notes[index].recording];
}

/* Blind burst correction is a last resort, which any other good copy replaces. */
static inline bool rd_sector_is_settled(const struct retrodisk_sector *sector)
{
	return sector->status >= RETRODISK_CORRECTED && !(sector->flags & RETRODISK_SECTOR_BURST);
}

static inline const struct rd_sector_note *rd_track_note(const struct rd_track *track,
							 const struct retrodisk_sector *sector)
{
	return &track->notes[sector - track->sectors];
}

/* detour.c */

/* Each may follow from the one before, but a few lead anywhere. */
#define RD_MAX_DETOURS	6

bool rd_track_claims(struct rd_track *track, const struct rd_format *format, struct rd_id *id,
		     struct rd_bearing *bearing);
bool rd_track_steer(struct rd_track *track, const struct rd_geometry *geometry, u32 number);
bool rd_track_steer_any(struct rd_track *track, const struct rd_geometry *geometry);

/* geometry.c: tracks and bytes are counted in the order of the block device */

struct rd_spot {
	u32 track;
	u32 index;		/* among the track's sectors */
	u32 number;
	u32 size;
	u64 start;
};

u32 rd_geometry_sectors(const struct rd_geometry *geometry, u32 track);
u64 rd_geometry_offset(const struct rd_geometry *geometry, u32 track);
struct rd_spot rd_geometry_spot(const struct rd_geometry *geometry, u32 track, u32 index);
struct rd_spot rd_geometry_find(const struct rd_geometry *geometry, u64 byte);
bool rd_geometry_holds(const struct rd_geometry *geometry, u32 track,
		       const struct retrodisk_sector *sector);
bool rd_geometry_lacks(const struct rd_geometry *geometry, const struct rd_track *track);
u32 rd_geometry_aim(const struct rd_geometry *geometry, struct rd_track *track);

static inline u32 rd_track_index(const struct rd_track *track, const struct rd_geometry *geometry)
{
	return track->cylinder * geometry->heads + track->head;
}

/* The head that goes with rd_geometry_aim(). */
static inline u32 rd_geometry_head(const struct rd_geometry *geometry, const struct rd_track *track)
{
	return track->detour ? (rd_track_index(track, geometry) + track->detour) % geometry->heads :
			       track->head;
}

/* survey.c */

#define RD_PRINTED_SECTORS	32

/* The evidence about one head. */
struct rd_head_tally {
	u32 own_tracks;
	u32 offset_tracks;	/* whose IDs were those of a cylinder nearby */
	u32 alias_tracks;	/* whose IDs were those of another head */
	bool alias_differs;	/* and held other data than that head */
	struct rd_head_quirk quirk;
	/* Checks of the data on the last cylinder, or 0. */
	u32 printed_cylinder;
	u32 first_block;
	u32 prints[RD_PRINTED_SECTORS];
};

/* The evidence for one format. */
struct rd_tally {
	u32 ids;
	u32 good_sectors;
	bool proven;		/* before the capture in hand */
	u32 usual_pitches;	/* IDs as far from the last as the format has them */
	u32 least_pitch;
	u32 tracks;
	u32 last_cylinder;
	struct rd_head_tally heads[RD_MAX_HEADS];
	u32 size_votes[RD_SIZE_CODES];
	u32 interleave_votes[RD_MAX_SECTORS];
	u32 tracks_with[RD_SECTOR_NUMBERS];
};

struct rd_survey {
	const struct rd_format *stranger;	/* one more to try, or NULL */
	struct rd_reader reader;
	struct rd_track track;
	u32 recoveries;
	u32 noisy_tracks[RD_MAX_HEADS];
	struct rd_tally tallies[];	/* the catalogue's, and then the stranger's */
};

static inline size_t rd_survey_size(void)
{
	return sizeof(struct rd_survey) + (rd_format_count + 1) * sizeof(struct rd_tally);
}

static inline const struct rd_tally *rd_survey_tally(const struct rd_survey *survey,
						     const struct rd_format *format)
{
	return &survey->tallies[format == survey->stranger ? rd_format_count : format - rd_formats];
}

void rd_survey_init(struct rd_survey *survey, const struct rd_format *told);
u32 rd_survey_add(struct rd_survey *survey, const struct rd_format *format,
		  const struct rd_cells *cells, u32 cylinder, u32 head, struct rd_bearing *bearing);
void rd_survey_capture(struct rd_survey *survey, const struct rd_capture *capture,
		       struct rd_cells *cells, struct rd_recovery *recovery, u32 cylinder, u32 head,
		       struct rd_bearing *bearing);
u32 rd_survey_dead_heads(const struct rd_survey *survey, u32 heads, struct rd_geometry *geometry);
const struct rd_format *rd_survey_best(const struct rd_survey *survey);
const struct rd_format *rd_survey_rival(const struct rd_survey *survey);
bool rd_survey_supports(const struct rd_survey *survey, const struct rd_format *format);
void rd_survey_geometry(const struct rd_survey *survey, const struct rd_format *format,
			u32 track_bytes, struct rd_geometry *geometry);

/* What the driver and the tool both remark on heads. */
#define RD_FEWER_HEADS \
	"only %u of the %u heads have sectors of their own; if the others have died, give --heads"
#define RD_DEAD_HEAD	"head %u gives only noise"
#define RD_OFFSET_HEAD	"head %u reads cylinder n%+d, which is made up for"
#define RD_ALIAS_HEAD	"head %u has the IDs of head %d, and is placed as %u"

/* For the names of the best and its rival. */
#define RD_AMBIGUOUS \
	"the format is ambiguous: %s was chosen, and %s reads as much; if the result is wrong, name that one"

#define RD_FOREIGN \
	"cylinder %u head %u is in another format, %s; its data may be older than the rest"

/* gate.c */

void rd_format_gate(const struct rd_format *format, u32 sector_size,
		    struct rd_gate_schedule *schedule);

/* writer.c */

struct rd_writer {
	const struct rd_format *format;
	const struct rd_code *code;
	struct rd_crc id_check;
	struct rd_crc data_check;
	u8 field[RD_MAX_FIELD_BYTES];
};

void rd_writer_init(struct rd_writer *writer, const struct rd_format *format);
void rd_writer_id(struct rd_writer *writer, struct rd_cells *cells, const u8 *header);
void rd_writer_data(struct rd_writer *writer, struct rd_cells *cells, const u8 *data, u32 size,
		    u8 mark);
void rd_writer_header(const struct rd_format *format, const struct rd_track *track,
		      u32 number, u32 size, bool last, u8 *header);
void rd_writer_sector(struct rd_writer *writer, struct rd_cells *cells,
		      const struct rd_track *track, u32 slot);
bool rd_writer_fits(const struct rd_format *format, const struct rd_track *track);
void rd_writer_track(struct rd_writer *writer, struct rd_cells *cells,
		     const struct rd_track *track, u32 track_bytes);

#endif
