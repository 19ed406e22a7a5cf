/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The simulator: a card, its cable and up to 16 drives. It shares only the
 * register map with the driver, and takes its own figures from the manuals.
 * Times are nanoseconds since power-on.
 */
#ifndef RETRODISK_SIM_H
#define RETRODISK_SIM_H

#include <linux/mutex.h>
#include <linux/prandom.h>
#include <retrodisk/link.h>
#include <retrodisk/medium.h>
#include <retrodisk/registers.h>

#define SIM_NEVER		U64_MAX
#define SIM_TICK_NS		10
#define SIM_MAX_DURATION_US	0x3fffff
#define SIM_NO_TRACK		U32_MAX
#define SIM_TRACK_FLAWS		16
/* The cylinder of a 96 tpi head that lies between two tracks of a 48 tpi disk. */
#define SIM_BETWEEN_TRACKS	RETRODISK_MEDIUM_MAX_CYLINDERS
/* A user takes this long to change a floppy. */
#define SIM_SWAP_NS		(1500ULL * NSEC_PER_MSEC)
/* The card drives STEP itself, so OUT has no bit for it. */
#define SIM_LINE_STEP		BIT(31)

struct sim_drive;

/**
 * struct sim_pins - how one kind of drive behaves on its cable
 * @cable: the card's mode for this kind of drive
 * @shared_lines: the lines that the drive receives even when it is not selected
 * @lock_ns: from READ GATE to valid data; 0 on a drive that gives flux
 * @cell_ns: the MFM cell of a drive that gives flux at one data rate; otherwise 0
 * @write_to_read_ns: from the end of a write to reading
 * @mutes_after_write: READ DATA is silent for that time
 * @index_is_sector: the index doubles as the first sector mark
 * @reads_after_spin_up: a capture that starts early gets a signal once the disk is at speed
 * @removable: the medium can be changed while the drive is plugged in
 * @fit_medium: set the spindle's speed; returns why the medium does not fit, or NULL
 * @is_selected: whether @lines select the drive
 * @power_on: set the state that the drive has at power-on
 * @lines_changed: act on the lines in @changed; drive->lines has their new state
 * @read_lines: return the drive's outputs; called only while it is selected
 * @head_address: return the head that the host asks for
 * @selected_head: return the selected head, which the drive may lack
 * @check_transfer: return the rule that reading or writing now would break, or NULL
 * @is_protected: whether writing with the selected head is inhibited
 * @raise_fault: latch a write fault
 * @advance: apply what has happened with time alone, up to @now; optional
 */
struct sim_pins {
	enum rd_cable cable;
	u32 shared_lines;
	u32 lock_ns;
	u32 cell_ns;
	u32 write_to_read_ns;
	bool mutes_after_write;
	bool index_is_sector;
	bool reads_after_spin_up;
	bool removable;
	const char *(*fit_medium)(struct sim_drive *drive);
	bool (*is_selected)(const struct sim_drive *drive, u32 lines);
	void (*power_on)(struct sim_drive *drive, u64 now);
	void (*lines_changed)(struct sim_drive *drive, u64 now, u32 changed);
	u32 (*read_lines)(struct sim_drive *drive, u64 now);
	u32 (*head_address)(const struct sim_drive *drive);
	u32 (*selected_head)(const struct sim_drive *drive);
	const char *(*check_transfer)(const struct sim_drive *drive, u64 now);
	bool (*is_protected)(const struct sim_drive *drive);
	void (*raise_fault)(struct sim_drive *drive);
	void (*advance)(struct sim_drive *drive, u64 now);
};

struct sim_model {
	const char *name;
	const struct sim_pins *pins;
	u32 cylinders;		/* 0: the medium gives the geometry */
	u32 heads;
	u32 revolution_ns;
	u32 spin_up_ms;
	u16 bit_ns;		/* NRZ only */
	u32 byte_ns;		/* flux only, at the highest density */
	u32 erase_us;		/* how long the tunnel erase trails a write; 0 if there is none */
	u32 max_precomp_ns;	/* 0: no limit */
	u8 tpi;			/* 0: the same as that of any medium */

	/* Hard disks */
	u32 one_track_us;
	u32 third_stroke_us;
	u32 full_stroke_us;
	u8 drive_id;
	bool finds_zero;	/* recalibrates when stepped out too far */

	/* Floppy drives */
	u32 step_us;
	u32 settle_us;		/* after the last step */
	u32 reversal_us;
	u32 side_us;
	bool steps_on_trailing_edge;
	bool eight_inch;	/* has a SECTOR line, and READY depends on the side */
	bool is_sa800;		/* has a step buffer, TRUE READY and a door lock */
};

/* The track under the head. */
struct sim_surface {
	u32 cylinder;
	u32 head;
	enum retrodisk_coding coding;
	u32 loop_ns;		/* the length of all the stored revolutions */
	u8 *data;		/* as in the medium */
	u32 length;
	u32 splices[RETRODISK_MEDIUM_MAX_SPLICES];
	u32 splice_count;
	u32 *transitions;	/* unless NRZ: nanoseconds into the loop */
	u32 transition_count;
	u32 transition_room;
	bool written;
	int load_error;		/* a transient error, after which the track must not be saved */
};

/* Has a u32 for each entry of knobs.h, and one for the sector switches. */
struct sim_knobs {
#define SIM_KNOB(name, ...) name,
	u32
#include "knobs.h"
	sector_pitch;		/* 0: that of the medium */
#undef SIM_KNOB
};

enum sim_motor_jumper {
	SIM_MOTOR_AS_SHIPPED,
	SIM_MOTOR_BY_LINE,
	SIM_MOTOR_BY_SELECT,
	SIM_MOTOR_BY_BOTH,
};

enum sim_side_jumper {
	SIM_SIDE_BY_LINE,
	SIM_SIDE_BY_DIRECTION,
	SIM_SIDE_BY_SELECT,
};

enum sim_ready_line {
	SIM_READY_AS_SHIPPED,
	SIM_READY_WHEN_TURNING,
	SIM_READY_ALWAYS,
};

/* A DISKOS drive's data separator, which counts in bit clocks. */
struct sim_separator {
	bool garbled;
	bool last_bit;		/* on the cable */
	u64 locked_at;
	u32 next_splice;
};

struct sim_priam {
	u8 status;		/* the status once busy_until has passed */
	u8 busy_status;
	u64 busy_until;
	u16 target;
	u16 address;
	u64 address_at;		/* when each line last changed */
	u64 bus_at;
	u64 wr_at;
	u64 rd_at;
	u64 reset_at;
	bool load_invalid;
};

struct sim_smd {
	u64 unit_at;		/* when each line last changed */
	u64 bus_at;
	u64 tag_at;
	u64 error_until;	/* a cleared seek error still shows until then */
	u32 address;		/* the cylinder by its own count, which misses a slip */
	u32 head;
	bool seek_error;
	bool fault;
};

struct sim_st506 {
	u64 direction_at;
	u64 pulse_at;
	u64 seek_began;
	u32 origin;
	u32 pulses;		/* so far in this seek */
	u64 accepted_at;
	bool inward;
	bool recalibrates;	/* the drive ignores the rest of this seek */
	bool fault;
};

struct sim_floppy {
	u64 direction_at;	/* when each line last changed */
	u64 edge_at;
	u64 side_at;
	u64 pulse_at;		/* the last step pulse */
	u64 accepted_at;
	u64 moved_at;		/* the last step, which may still be in the buffer */
	u64 motor_at;		/* when the motor started, or SIM_NEVER */
	u64 motor_stops_at;
	u64 disk_at;		/* when the disk is in, or SIM_NEVER */
	u32 head;
	bool inward;
	bool changed;
};

struct sim_drive {
	const struct sim_model *model;
	struct file *medium;
	struct file *next_medium;	/* goes in when the knob swap_cells runs out */
	struct retrodisk_medium header;
	struct retrodisk_medium_flaw flaws[RETRODISK_MEDIUM_MAX_FLAWS];
	struct sim_knobs knobs;

	/* All the fields from here on are cleared as the drive is installed. */
	const char *card_name;
	bool plugged;
	unsigned int unit;
	u32 cylinders;
	u32 heads;
	u32 revolution_ns;
	u32 bit_ns;		/* NRZ */
	u32 sector_pitch;
	bool powered;
	bool selected;
	u32 lines;		/* as its receivers see them */
	u64 deselected_at;
	u64 written_until;
	u64 selected_at;
	u64 head_at;
	u64 up_at;		/* when the disk is at speed, or SIM_NEVER */
	u64 spun_ns;		/* time at speed before the last stop */
	u64 settled_at;
	u64 recalibrated_at;	/* when the last recalibration ends */
	u64 captured_at;	/* when the last capture began */
	u32 cylinder;
	bool noisy;
	bool door_locked;
	bool swap_due;		/* the knob swap_cells has cut this write short */
	struct rnd_state random;
	struct sim_surface surface;
	/* The flaws that affect this capture or write, in bytes from the index. */
	struct sim_extent {
		u32 from;
		u32 to;
	} active_flaws[SIM_TRACK_FLAWS];
	u32 active_flaw_count;
	struct sim_separator separator;
	union {
		struct sim_priam priam;
		struct sim_smd smd;
		struct sim_st506 st506;
		struct sim_floppy floppy;
	};

	unsigned long seeks;
	unsigned long violations;
	unsigned long lock_losses;
	const char *last_violation;
};

enum sim_gate_state {
	SIM_GATE_IDLE,
	SIM_GATE_LOCK,
	SIM_GATE_HUNT,
	SIM_GATE_FIELD,
	SIM_GATE_PAUSE,
};

struct sim_capture {
	u8 *buffer;

	/* All the fields from here on are cleared as a capture starts. */
	struct sim_drive *drive;	/* or NULL, if none gives a signal */
	u64 began;
	u64 ends;
	u64 sampled_to;
	u32 fill;
	u32 drained;
	u32 mark_count;
	u32 mark_bytes_read;
	__le32 marks[RD_CARD_MARKS];

	u32 last_tick;			/* flux */

	u64 shifter;			/* NRZ */
	u32 shifted;
	enum sim_gate_state state;
	u32 clocks_left;
	u8 list;			/* the register of the current gate list */
	u8 field;
	u8 pending_list;		/* or 0 */
	u64 pending_at;
	u64 delayed_mark;		/* or 0 */
};

struct sim_card {
	struct mutex lock;	/* protects the card and its drives */
	bool real_clock;
	u32 link_speed;		/* bytes a second; 0 is unlimited */
	u32 jumper_open;
	u32 loopback_plug;
	u32 broken_lines;	/* the lines that the plug does not return */
	u32 garbled_reads;	/* transfers at the data port; both count down */
	u32 garbled_writes;
	struct sim_drive drives[RD_CARD_UNITS];

	/* All the fields from here on are cleared at power-on. */
	u64 now;
	u64 epoch;		/* the host's time at power-on */
	u8 registers[RD_REG_DATA_PORT];	/* as written */
	u32 check;
	bool unlocked;
	u32 status;
	u32 lines;
	u32 step_edges_left;
	u64 next_step_edge;
	u64 write_ends;
	bool write_abandoned;	/* shown in STATUS from write_ends on */
	struct sim_capture capture;
};

/* @time % @period, which needs a helper on a 32-bit machine. */
static inline u32 sim_phase(u64 time, u32 period)
{
	u32 phase;

	div_u64_rem(time, period, &phase);
	return phase;
}

static inline u32 sim_register16(const struct sim_card *card, unsigned int reg)
{
	return get_unaligned_le16(card->registers + reg);
}

/* The length of a capture, and the limit of a write. */
static inline u64 sim_duration_ns(const struct sim_card *card)
{
	u32 us = get_unaligned_le32(card->registers + RD_REG_DURATION_US) & SIM_MAX_DURATION_US;

	return (u64)us * NSEC_PER_USEC;
}

/* The files follow from the lowest up. Each calls only those before it. */

/* medium.c */
bool sim_medium_is_writable(const struct sim_drive *drive);
u32 sim_medium_cylinder(const struct sim_drive *drive);
int sim_medium_insert(struct sim_drive *drive, struct file *file);
void sim_medium_eject(struct sim_drive *drive);
void sim_medium_remove(struct sim_drive *drive);
int sim_medium_save_header(struct sim_drive *drive);
int sim_medium_load(struct sim_drive *drive);
int sim_medium_save(struct sim_drive *drive);

/* surface.c */
int sim_surface_init(struct sim_drive *drive);
void sim_surface_free(struct sim_surface *surface);
u32 sim_surface_room(const struct sim_drive *drive);
struct sim_surface *sim_surface_under_head(struct sim_drive *drive);
u32 sim_first_transition(const struct sim_surface *surface, u32 offset);
void sim_choose_flaws(struct sim_drive *drive);
bool sim_in_flaw(const struct sim_drive *drive, u32 byte);

/*
 * The time of transition @i, with the flaws applied. A flaw moves every other transition by a
 * cell. A drive with no fixed cell loses that transition, which then repeats the one before it.
 */
static inline u32 sim_transition(const struct sim_drive *drive, u32 i)
{
	const struct sim_model *model = drive->model;
	u32 at = drive->surface.transitions[i];

	if (!drive->active_flaw_count || !(i % 2) ||
	    !sim_in_flaw(drive, at % drive->revolution_ns / model->byte_ns))
		return at;
	return model->pins->cell_ns ? at + model->pins->cell_ns : drive->surface.transitions[i - 1];
}

/* drive.c */
int sim_drive_install(struct sim_drive *drive, const char *card_name, unsigned int unit);
void sim_drive_uninstall(struct sim_drive *drive);
void sim_drive_update(struct sim_drive *drive, u64 now, u32 lines);
void sim_drive_set_lines(struct sim_drive *drive, u64 now, u32 lines);
u32 sim_address(const struct sim_drive *drive);
u32 sim_head_lines(const struct sim_drive *drive);
bool sim_head_is_absent(const struct sim_drive *drive);
bool sim_head_is_dead(const struct sim_drive *drive);
bool sim_selected_by_line(const struct sim_drive *drive, u32 lines);
bool sim_violation(struct sim_drive *drive, const char *rule);
const char *sim_fit_hard_disk(struct sim_drive *drive);
u32 sim_write_to_read_ns(const struct sim_drive *drive);
const char *sim_check_read(const struct sim_drive *drive, u64 now);
u32 sim_sector_switches(const struct sim_drive *drive);
u64 sim_spin_up_ns(const struct sim_drive *drive);
void sim_spin_down(struct sim_drive *drive, u64 now);
u64 sim_seek_ns(const struct sim_drive *drive, u32 distance);
void sim_recalibrate(struct sim_drive *drive, u64 from, u64 usual_ns);
int sim_servo_seek(struct sim_drive *drive, int distance);
u64 sim_revolutions(const struct sim_drive *drive, u64 now);

static inline bool sim_is_nrz(const struct sim_drive *drive)
{
	return drive->model->pins->lock_ns;
}

static inline u32 sim_track_bits(const struct sim_drive *drive)
{
	return drive->revolution_ns / drive->bit_ns;
}

static inline bool sim_is_spinning(const struct sim_drive *drive, u64 now)
{
	return drive->powered && now >= drive->up_at;
}

static inline bool sim_ready_is_low(const struct sim_drive *drive, u64 now)
{
	return drive->knobs.ready_lost ||
	       (drive->knobs.ready_drops && now < drive->recalibrated_at);
}

/* Whether the edges of INDEX, or else those of SECTOR, reach the card. */
static inline bool sim_gives_mark(const struct sim_drive *drive, bool index)
{
	return !(index ? drive->knobs.no_index : drive->knobs.no_marks);
}

/* Uses up one of a knob's faults. Returns false if it has none left. */
static inline bool sim_take_fault(u32 *knob)
{
	return *knob && (*knob)--;
}

/* diskette.c */
const char *sim_fit_floppy(struct sim_drive *drive);
u64 sim_floppy_up_at(const struct sim_drive *drive);
u32 sim_floppy_holes(const struct sim_drive *drive);
int sim_floppy_set_holes(struct sim_drive *drive, u8 holes);
u64 sim_next_hole(const struct sim_drive *drive, u64 from, bool *index);
int sim_floppy_swap(struct sim_drive *drive, u64 now, struct file *file);
void sim_floppy_finish_swap(struct sim_drive *drive);

/* separator.c */
u32 sim_first_mark(const struct sim_drive *drive);
u64 sim_next_mark(const struct sim_drive *drive, u64 clock, bool *index);
void sim_raise_read_gate(struct sim_drive *drive, u64 clock);
u32 sim_read_bits(struct sim_drive *drive, u64 clock, unsigned int count);
u32 sim_sample_bits(struct sim_drive *drive, u8 sampling, u64 clock, unsigned int count);

/* write_gate.c */
/* What the host sends under one WRITE GATE. */
struct sim_signal {
	u64 start;
	const u8 *cells;
	u32 count;
	u32 cell_ns;
	u32 precomp_ns;
};

static inline bool sim_cell(const u8 *cells, u32 i)
{
	return cells[i / 8] & (0x80 >> (i % 8));
}

void sim_write_begin(struct sim_drive *drive);
bool sim_write_cells(struct sim_drive *drive, const struct sim_signal *signal);
void sim_write_end(struct sim_drive *drive);
void sim_erase(struct sim_drive *drive, u64 from, u32 ns);

/* priam.c, shugart.c, smd.c and st506.c */
extern const struct sim_pins sim_priam_pins;
extern const struct sim_pins sim_shugart_pins;
extern const struct sim_pins sim_smd_pins;
extern const struct sim_pins sim_st506_pins;

/* models.c */
const struct sim_model *sim_model_find(const char *name);

/* buffer.c */
void sim_capture_mark(struct sim_card *card, u32 position, bool index);
void sim_capture_load(struct sim_capture *capture, const u8 *bytes, size_t count);
void sim_capture_read_data(struct sim_capture *capture, u8 *bytes, size_t count);
void sim_capture_read_marks(struct sim_capture *capture, u8 *bytes, size_t count);

static inline u32 sim_capture_room(const struct sim_capture *capture)
{
	return RD_CARD_CAPACITY - (capture->fill - capture->drained);
}

/* Appends a byte to the buffer, or sets OVERRUN if the buffer is full. */
static inline void sim_capture_put(struct sim_card *card, u8 byte)
{
	struct sim_capture *capture = &card->capture;

	if (sim_capture_room(capture))
		capture->buffer[capture->fill++ % RD_CARD_BUFFER_BYTES] = byte;
	else
		card->status |= RD_STATUS_OVERRUN;
}

/* sample_flux.c and sample_nrz.c */
void sim_sample_flux(struct sim_card *card, u64 from, u64 to);
void sim_sample_nrz(struct sim_card *card, u64 from, u64 to);

/* capture.c */
void sim_capture_start(struct sim_card *card, struct sim_drive *drive);
void sim_capture_advance(struct sim_card *card);

/* write_list.c */
void sim_write_list_start(struct sim_card *card, struct sim_drive *drive);

/* card.c. The link's ops take card->lock; the callers of all other functions hold it. */
extern const struct rd_link_ops sim_link_ops;
int sim_card_power_on(struct sim_card *card, const char *name);
void sim_card_power_off(struct sim_card *card);
void sim_card_catch_up(struct sim_card *card);

#endif
