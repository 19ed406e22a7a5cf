/* SPDX-License-Identifier: GPL-2.0 */
/* Track layouts, their reader and their writer. Built into the tool as well. */
#ifndef RETRODISK_FORMAT_H
#define RETRODISK_FORMAT_H

#include <retrodisk/codec.h>
#include <uapi/retrodisk.h>

#define RD_MAX_SECTOR_BYTES	8192
/* No hard disk's format that is built in, or that we can write, has larger sectors than this. */
#define RD_MAX_HARD_SECTOR_BYTES 1024
/* A hard disk's format that is only read may have sectors of any size up to this. */
#define RD_MAX_ODD_SECTOR_BYTES	4096
#define RD_MAX_FIELD_OVERHEAD	(RD_MAX_HEADER_BYTES + RD_MAX_TRAILER_BYTES + 8)
#define RD_MAX_FIELD_BYTES	(RD_MAX_FIELD_OVERHEAD + RD_MAX_SECTOR_BYTES)
#define RD_MAX_SECTORS		160
#define RD_SECTOR_NUMBERS	256
#define RD_ST506_BIT_RATE	5000000
#define RD_ST506_TRACK_BYTES	10416
#define RD_PRIAM_LEAD_BYTES	36
/* The most combinations of encoding and rate that one track of a floppy can have. */
#define RD_MAX_RECORDINGS	4

struct rd_track_map;
struct rd_recovery;

/* The shape of a disk, as the block device presents it. */
struct rd_geometry {
	u32 cylinders;
	u32 heads;
	u32 sectors;
	u32 first_sector;
	u32 sector_size;
	u32 interleave;
	u32 least_pitch;		/* bytes from ID to ID, or 0 if not measured */
	u32 reserved_cylinders;		/* the drive's cylinders before cylinder 0 */
	bool numbers_blocks;		/* the IDs hold a block number */
	bool in_doubt;			/* the disk may have another geometry */
	struct rd_head_quirk {
		s8 cylinder_offset;	/* the head reads this far inward of the others */
		s8 head_offset;		/* from the head's number to that in its IDs */
	} quirks[RD_MAX_HEADS];
	/*
	 * The layout of each track of a floppy, or NULL if all tracks are alike. With a
	 * map, the figures above are those of the commonest track.
	 */
	const struct rd_track_map *map;
};

/**
 * rd_track_data_bytes() - count the data bytes of a usual track
 * @geometry: the disk's geometry
 *
 * Return: The sectors of a track times their size.
 */
static inline u32 rd_track_data_bytes(const struct rd_geometry *geometry)
{
	return geometry->sectors * geometry->sector_size;
}

/**
 * rd_format_has_ids() - tell whether a format's sectors have IDs
 * @format: the format
 *
 * Return: False if a sector is known only by its position on the track.
 */
static inline bool rd_format_has_ids(const struct rd_format *format)
{
	return format->id.header_bytes;
}

/**
 * rd_format_has_id_fields() - tell whether a format's IDs are fields of their own
 * @format: the format
 *
 * Return: False if it has no IDs, or if they lie inside the data fields.
 */
static inline bool rd_format_has_id_fields(const struct rd_format *format)
{
	return rd_format_has_ids(format) && format->data.id_place == RD_ID_OWN_FIELD;
}

/**
 * rd_format_first_field() - get the field that a format's sectors start with
 * @format: the format
 *
 * Return: Its ID field if it has one, or else its data field.
 */
static inline const struct rd_field *rd_format_first_field(const struct rd_format *format)
{
	return rd_format_has_id_fields(format) ? &format->id : &format->data;
}

/**
 * rd_format_swaps_ids() - tell whether a format links alternate tracks through their IDs
 * @format: the format
 *
 * Return: True if a moved track and its alternate have each other's cylinder and head in their
 * IDs.
 */
static inline bool rd_format_swaps_ids(const struct rd_format *format)
{
	return format->pointer == RD_POINTER_IN_ID || format->pointer == RD_POINTER_IN_BAD_ID;
}

/**
 * rd_format_suits() - tell whether a hard disk can have a format
 * @format: the format
 * @signal: the kind of signal that the drive gives
 *
 * Return: True if @format is a hard disk's, and @signal can carry its encoding.
 */
static inline bool rd_format_suits(const struct rd_format *format, enum rd_signal signal)
{
	return !format->rpm && rd_signal_carries(signal, format->encoding);
}

/**
 * rd_format_is_scan() - tell whether a format is RD_SCAN_FORMAT
 * @format: the format
 *
 * Return: True for the format that takes whatever a floppy turns out to have, track by track.
 */
static inline bool rd_format_is_scan(const struct rd_format *format)
{
	return !format->sectors;
}

/**
 * rd_format_rate() - get the bit rate of a format in a given drive
 * @format: the format
 * @rpm: the speed of a floppy drive, or 0 for the format's own
 *
 * Flux sits at a fixed angle, so its rate goes with the speed of the spindle.
 *
 * Return: Data bits a second.
 */
static inline u32 rd_format_rate(const struct rd_format *format, u32 rpm)
{
	return format->rpm && rpm ? format->bit_rate * rpm / format->rpm : format->bit_rate;
}

/**
 * rd_format_cell_hz() - get the cell rate of a format in a given drive
 * @format: the format
 * @rpm: the speed of a floppy drive, or 0 for the format's own
 *
 * Return: Cells a second.
 */
static inline u32 rd_format_cell_hz(const struct rd_format *format, u32 rpm)
{
	return rd_format_rate(format, rpm) * (rd_code_of(format->encoding)->cells_per_byte / 8);
}

/**
 * rd_format_track_bytes() - get the unformatted capacity of a floppy's track
 * @format: a floppy's format
 *
 * Return: The bytes in one revolution.
 */
static inline u32 rd_format_track_bytes(const struct rd_format *format)
{
	return format->bit_rate * 60 / 8 / format->rpm;
}

/**
 * rd_format_is_fm() - tell whether a format is single density
 * @format: the format
 *
 * Return: True for FM, and for RX02, whose IDs are FM.
 */
static inline bool rd_format_is_fm(const struct rd_format *format)
{
	return format->encoding == RD_ENCODING_FM || format->encoding == RD_ENCODING_RX02;
}

#define RD_DOUBLE_DENSITY_BYTES	6250

/**
 * rd_format_density() - tell what kind of floppy a format takes
 * @format: a floppy's format
 *
 * Return: The bytes that a track of MFM holds on that kind of floppy.
 */
static inline u32 rd_format_density(const struct rd_format *format)
{
	return rd_format_track_bytes(format) << rd_format_is_fm(format);
}

/**
 * rd_format_has_short_tracks() - tell whether a floppy's format is below double density
 * @format: the format
 *
 * Such a floppy was written at a rate that is meant for a slower spindle, which is rare.
 *
 * Return: True if it is. False for a hard disk's format.
 */
static inline bool rd_format_has_short_tracks(const struct rd_format *format)
{
	return format->rpm && rd_format_density(format) < RD_DOUBLE_DENSITY_BYTES;
}

/* catalogue.c */

#define RD_SCAN_FORMAT	"ibm-scan"

extern const struct rd_format rd_formats[];
extern const unsigned int rd_format_count;

const struct rd_format *rd_format_find(const char *name);
bool rd_format_is_built_in(const struct rd_format *format);
bool rd_format_records_like(const struct rd_format *format, const struct rd_format *other);

/* validate.c */

struct rd_format_error {
	const char *key;	/* the key of a format file that is wrong */
	const char *text;
};

struct rd_format_error rd_format_validate(const struct rd_format *format);
struct rd_format_error rd_format_validate_user(const struct rd_format *format);

/* sector_layout.c */

bool rd_format_is_formattable(const struct rd_format *format);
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

/* The contents of an ID field, by enum rd_id_item. */
struct rd_id {
	u32 items[RD_ID_ITEMS];
};

/**
 * rd_field_bytes() - count the bytes of a field, from its sync to its check
 * @field: an ID field or a data field of a format
 * @data_bytes: the bytes of its data; 0 for an ID
 *
 * Return: The bytes of its header, data, trailer and check, and of any ID inside it.
 */
static inline u32 rd_field_bytes(const struct rd_field *field, u32 data_bytes)
{
	return field->header_bytes + field->id_bytes + data_bytes + field->trailer_bytes +
	       field->check.bits / 8;
}

/**
 * rd_field_covered() - count the bytes that a field's check covers
 * @field: an ID field or a data field of a format
 * @data_bytes: the bytes of its data; 0 for an ID
 *
 * Return: The bytes from @field->check_from to the end of the trailer.
 */
static inline u32 rd_field_covered(const struct rd_field *field, u32 data_bytes)
{
	return rd_field_bytes(field, data_bytes) - field->check_from - field->check.bits / 8;
}

/**
 * rd_field_data_at() - find the data in a data field
 * @field: the data field of a format
 *
 * Return: The bytes from its sync to the sector's data.
 */
static inline u32 rd_field_data_at(const struct rd_field *field)
{
	return field->header_bytes + (field->id_place == RD_ID_BEFORE_DATA ? field->id_bytes : 0);
}

/**
 * rd_field_id_at() - find the ID in a data field
 * @field: the data field of a format whose IDs lie there
 * @data_bytes: the bytes of its data
 *
 * Return: The bytes from its sync to the ID.
 */
static inline u32 rd_field_id_at(const struct rd_field *field, u32 data_bytes)
{
	return field->header_bytes + (field->id_place == RD_ID_BEHIND_DATA ? data_bytes : 0);
}

u32 rd_format_item_bits(const struct rd_format *format, enum rd_id_item item);

/**
 * rd_format_has_item() - tell whether a format's IDs hold an item
 * @format: the format
 * @item: the item, such as RD_ID_HEAD
 *
 * Return: True if they have at least one bit for @item.
 */
static inline bool rd_format_has_item(const struct rd_format *format, enum rd_id_item item)
{
	return rd_format_item_bits(format, item);
}

void rd_id_unpack(const struct rd_format *format, const u8 *header, struct rd_id *id);
void rd_id_pack(const struct rd_format *format, const struct rd_id *id, u8 *header);
bool rd_format_reaches(const struct rd_format *format, const struct rd_geometry *geometry);

/* reader.c */

struct rd_reader;
struct rd_sector_read;

/*
 * A corrector replaces the checks of a reader, and may change reader->field. @start is
 * the field's first cell. Each operation returns whether the field is good now.
 */
struct rd_corrector {
	bool (*id)(struct rd_corrector *corrector, struct rd_reader *reader, u32 start);
	bool (*data)(struct rd_corrector *corrector, struct rd_reader *reader, u32 start,
		     struct rd_sector_read *read);
};

/* A reader finds the sectors of one format in a string of cells. */
struct rd_reader {
	struct rd_corrector *corrector;	/* or NULL */
	const struct rd_format *format;
	const struct rd_code *code;
	struct rd_crc id_check;
	struct rd_crc data_check;
	const struct rd_cells *cells;
	u32 position;			/* the cell at which the search goes on */
	u32 decoded_at;			/* the sync that @field was last decoded from */
	u8 header[RD_MAX_HEADER_BYTES];	/* the bytes of the last ID */
	u8 field[RD_MAX_FIELD_BYTES];
};

/* One read of a sector whose ID passed its check. */
struct rd_sector_read {
	struct rd_id id;
	u32 size;
	const u8 *data;		/* NULL if absent; valid until the next call */
	u32 data_bytes;		/* less than @size in a pointer to an alternate */
	bool data_good;
	bool trivial;		/* the data's check, and all that it covers, is zeros */
	bool overlong;		/* only the check is zeros, as behind a shorter field */
	bool trivial_id;	/* the ID's check, and all that it covers, is zeros */
	bool corrected;
	u16 flags;		/* RETRODISK_SECTOR_*, for how it was corrected */
	u8 data_mark;		/* the data field's last header byte */
	u32 id_at;		/* cells at which the fields start */
	u32 data_at;
};

void rd_reader_init(struct rd_reader *reader, const struct rd_format *format);
void rd_reader_start(struct rd_reader *reader, const struct rd_cells *cells);
bool rd_reader_has_data_at(struct rd_reader *reader, u32 sync, u32 size);
bool rd_reader_next(struct rd_reader *reader, struct rd_sector_read *read);

/* What the IDs in a capture say about where the head was. */
struct rd_id_counts {
	u32 here;		/* IDs of the track that was asked for */
	u32 other_head;
	u32 other_cylinder;
	u32 cylinder;		/* that the last of those IDs named */
	u32 without_data;	/* of those that are here, the IDs that no data field follows */
};

/**
 * rd_is_seek_error() - tell whether the head was on the wrong cylinder
 * @counts: the IDs of one capture
 *
 * Return: True if some IDs named another cylinder, and none named the wanted track.
 */
static inline bool rd_is_seek_error(const struct rd_id_counts *counts)
{
	return !counts->here && counts->other_cylinder;
}

/* gaps.c */

/* What a track has in the place of a sector, from the surest sign of a sector to the least. */
enum rd_slot_kind {
	RD_SLOT_ID,
	RD_SLOT_DATA,		/* a good data field with no ID */
	RD_SLOT_NOISY,		/* mostly something other than a gap's filler */
	RD_SLOT_DISTURBED,	/* partly noisy, or padded, or not captured */
	RD_SLOT_CLEAN,
	RD_SLOT_KINDS
};

struct rd_slots {
	u8 up_to[RD_SLOT_KINDS];	/* how many slots are of that kind or a surer one */
	bool first_is_lost;		/* the first slot behind index has lost its ID */
};

/* The IDs of a capture, until one of the first two comes round again. It starts as zeros. */
struct rd_gaps {
	u32 names[2];		/* the sector and block numbers of the first two */
	u32 size;
	u32 data_offset;	/* cells from an ID to its data */
	u32 count;
	u32 first;		/* the index of the ID that came round again */
	u32 uncounted;		/* IDs of spares and of other tracks */
	bool closed;		/* a whole revolution has been seen */
	bool mixed;		/* the sectors differ in size */
	u32 id_at[RD_MAX_SECTORS + 1];
};

#define RD_MORE_SECTORS \
	"the tracks have noise where a sector would fit, so their count of sectors is in doubt; if it is wrong, all but the first track is out of place"

/* skip_record.c */

#define RD_SKIP_PREAMBLE_BYTES	23
/* From index to where READ GATE may rise again behind the record. */
#define RD_SKIP_RECORD_END_BITS	(33 * 8)

void rd_skip_record_read(struct retrodisk_skip_record *record,
			 const struct rd_cells *cells, u32 index_at);
void rd_skip_record_write(struct rd_cells *cells, const u16 *defects);

/* track.c and merge.c */

/* The damage to reproduce in a sector that an image file lists as bad. */
enum rd_fault {
	RD_FAULT_NONE,
	RD_FAULT_BAD_CHECK,
	RD_FAULT_NO_DATA,
};

/*
 * What is needed to write a sector as it was found, and to correct it. Zeros stand for
 * the usual.
 */
struct rd_sector_note {
	u8 header[RD_MAX_HEADER_BYTES];	/* the bytes of its ID */
	u8 data_mark;
	u8 fault;		/* the enum rd_fault to write */
	u8 recording;		/* an index into the track's recordings */
	u16 turn;		/* its place among the last capture's IDs, from 1; or 0 */
	u32 id_at;		/* the cell at which its ID starts in that capture */
	u16 room;		/* floppies only: bytes at our rate from its ID to the next */
	u16 angle;		/* from index, in 65,536ths; in the kernel, of floppies only */
	u16 guesses;		/* tries at its check that correction has used */
	u8 summed;		/* reads whose soft bits have been added up */
};

/* The best copy so far of each sector of one track. */
struct rd_track {
	u32 cylinder;
	u32 head;
	u32 id_cylinder;	/* what the track's IDs are to say */
	u32 id_head;
	u32 first_block;	/* with @blocks, its range if the IDs number blocks */
	u32 blocks;
	int displacement;	/* tracks from its usual place to where it is now */
	/* What the last read showed of where the track is. rd_track_redirect() uses it up. */
	u32 least_block;
	u32 most_block;
	bool has_flaws;
	u32 pointed_cylinder;
	u32 pointed_head;
	const struct rd_format *foreign;	/* the track's format, if not the disk's */
	u32 searches;				/* how often that format was sought */
	const struct rd_format *recordings[RD_MAX_RECORDINGS];
	u32 reads;		/* captures merged */
	bool retried_in_vain;	/* retries failed, and no sector has come in since */
	bool has_other_ids;	/* beside its own, it had IDs that it could not take */
	struct rd_slots slots;	/* from the fullest read of a floppy with no layout yet */
	struct retrodisk_skip_record skip_record;
	u32 count;
	u32 data_bytes;
	/* rd_track_init() zeroes only what comes before this. */
	struct retrodisk_sector sectors[RD_MAX_SECTORS];
	struct rd_sector_note notes[RD_MAX_SECTORS];
	u8 data[RD_MAX_TRACK_BYTES];
};

void rd_track_init(struct rd_track *track, u32 cylinder, u32 head);
const struct retrodisk_sector *rd_track_find(const struct rd_track *track, u32 number, u32 size);
struct retrodisk_sector *rd_track_add(struct rd_track *track, u32 number, u32 size);
struct retrodisk_sector *rd_track_place(struct rd_track *track, u32 number, u32 size);
u32 rd_track_good_sectors(const struct rd_track *track);
bool rd_track_is_redirected(const struct rd_track *track);
bool rd_track_alternate(const struct rd_track *track, const struct rd_geometry *geometry,
			u32 *cylinder, u32 *head);
void rd_track_forget(struct rd_track *track, const struct retrodisk_sector *sector);
struct rd_id_counts rd_track_merge(struct rd_track *track, struct rd_reader *reader,
				   const struct rd_capture *capture, struct rd_cells *cells);

/**
 * rd_track_recording() - get the format in which a sector was read
 * @track: the track
 * @index: the sector's index in @track->sectors
 *
 * Return: A format with the sector's encoding and rate.
 */
static inline const struct rd_format *rd_track_recording(const struct rd_track *track, u32 index)
{
	return track->recordings[track->notes[index].recording];
}

/**
 * rd_sector_is_settled() - tell whether a sector needs no more reads
 * @sector: a sector of a track
 *
 * Blind burst correction is a last resort, which any other good copy replaces.
 *
 * Return: True if the sector is good, other than by burst correction.
 */
static inline bool rd_sector_is_settled(const struct retrodisk_sector *sector)
{
	return sector->status >= RETRODISK_CORRECTED && !(sector->flags & RETRODISK_SECTOR_BURST);
}

/**
 * rd_track_note() - get the note that goes with a sector
 * @track: the track
 * @sector: one of @track->sectors
 *
 * Return: The note.
 */
static inline const struct rd_sector_note *rd_track_note(const struct rd_track *track,
							 const struct retrodisk_sector *sector)
{
	return &track->notes[sector - track->sectors];
}

/* redirect.c */

/* One redirection may lead to another, but a few reach any track. This bounds a loop of them. */
#define RD_MAX_DISPLACEMENTS	6

bool rd_track_redirect(struct rd_track *track, const struct rd_geometry *geometry, u32 number);
bool rd_track_redirect_any(struct rd_track *track, const struct rd_geometry *geometry);

/* geometry.c: tracks and bytes are counted in the order of the block device */

/* Where a sector is, on its track and in the block device. */
struct rd_location {
	u32 track;
	u32 index;		/* among the track's sectors */
	u32 number;
	u32 size;
	u64 start;		/* in bytes */
};

u32 rd_geometry_sectors(const struct rd_geometry *geometry, u32 track);
u64 rd_geometry_offset(const struct rd_geometry *geometry, u32 track);
struct rd_location rd_geometry_locate(const struct rd_geometry *geometry, u32 track, u32 index);
struct rd_location rd_geometry_find(const struct rd_geometry *geometry, u64 byte);
bool rd_geometry_holds(const struct rd_geometry *geometry, u32 track,
		       const struct retrodisk_sector *sector);
bool rd_geometry_lacks(const struct rd_geometry *geometry, const struct rd_track *track);
u32 rd_geometry_map_track(const struct rd_geometry *geometry, struct rd_track *track);

/**
 * rd_track_index() - get a track's number in the order of the block device
 * @track: the track
 * @geometry: the disk's geometry
 *
 * Return: The number of tracks before @track.
 */
static inline u32 rd_track_index(const struct rd_track *track, const struct rd_geometry *geometry)
{
	return track->cylinder * geometry->heads + track->head;
}

/**
 * rd_geometry_head() - get the head that goes with rd_geometry_map_track()
 * @geometry: the disk's geometry
 * @track: the track
 *
 * Return: The drive's head that reads @track, which differs from its own if the track has
 * moved.
 */
static inline u32 rd_geometry_head(const struct rd_geometry *geometry, const struct rd_track *track)
{
	if (!track->displacement)
		return track->head;
	return (rd_track_index(track, geometry) + track->displacement) % geometry->heads;
}

#define RD_FOREIGN \
	"cylinder %u head %u is in another format, %s; its data may be older than the rest"

/* gate.c */

#define RD_GATE_RETRIES	6

struct rd_gate_list rd_gate_skip_record(void);
void rd_gate_place(struct rd_gate_schedule *schedule, const struct rd_gate_timing *timing,
		   u32 first_rise, u32 sectors);
void rd_format_gate(const struct rd_format *format, u32 sector_size,
		    const struct rd_gate_timing *timing, u32 retry,
		    struct rd_gate_schedule *schedule);

/* writer.c */

/* A writer encodes the sectors of one format as cells. */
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
