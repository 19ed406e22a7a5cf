/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The simulator: a card, its cable and up to four drives. It shares only the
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
#define SIM_MFM_CELL_NS		100
/* Where a narrow head is, off the tracks of a wide one. */
#define SIM_BETWEEN_TRACKS	RETRODISK_MEDIUM_MAX_CYLINDERS
/* A hand takes this long to swap a floppy. */
#define SIM_SWAP_NS		(1500ULL * NSEC_PER_MSEC)
/* The card drives STEP itself, so OUT has no bit for it. */
#define SIM_LINE_STEP		BIT(31)

struct sim_drive;

/**
 * struct sim_pins - how a kind of drive answers on its cable
 * @cable: the card's mode for it
 * @shared_lines: those that it hears even when it is not selected
 * @lock_ns: from READ GATE to valid data; 0 on a drive that gives flux
 * @write_to_read_ns: from the end of a write to reading
 * @index_is_sector: the index doubles as the first sector mark
 * @is_selected: by these lines
 * @power_on: set the state that it has when power comes
 * @lines_changed: drive->lines has the new state
 * @read_lines: while selected
 * @selected_head: which may be one that it lacks
 * @transfer_flaw: the rule that reading or writing now would break, or NULL
 * @is_protected: for the selected head
 * @raise_fault: latch a write fault
 * @advance: do what it does by itself up to now; optional
 */
struct sim_pins {
	enum rd_cable cable;
	u32 shared_lines;
	u32 lock_ns;
	u32 write_to_read_ns;
	bool index_is_sector;
	bool (*is_selected)(const struct sim_drive *drive, u32 lines);
	void (*power_on)(struct sim_drive *drive, u64 now);
	void (*lines_changed)(struct sim_drive *drive, u64 now, u32 changed);
	u32 (*read_lines)(struct sim_drive *drive, u64 now);
	u32 (*selected_head)(const struct sim_drive *drive);
	const char *(*transfer_flaw)(const struct sim_drive *drive, u64 now);
	bool (*is_protected)(const struct sim_drive *drive);
	void (*raise_fault)(struct sim_drive *drive);
	void (*advance)(struct sim_drive *drive, u64 now);
};

struct sim_floppy_model {
	u32 step_us;
	u32 settle_us;		/* after that */
	u32 reversal_us;
	u32 side_us;
	u32 erase_us;		/* for which the tunnel erase trails a write */
	u32 most_precomp_ns;	/* 0 if it has no limit */
	u32 byte_ns;		/* at its highest density */
	u8 tpi;
	bool steps_on_trailing_edge;
	bool eight_inch;	/* with a SECTOR line, and READY that tells the sides */
	bool is_sa800;		/* with a step buffer, TRUE READY and a door lock */
};

struct sim_model {
	const char *name;
	const struct sim_pins *pins;
	u32 cylinders;		/* 0: the medium gives the geometry */
	u32 heads;
	u32 revolution_ns;
	u32 spin_up_ms;
	u32 one_track_us;
	u32 third_stroke_us;
	u32 full_stroke_us;
	u8 drive_id;
	u16 bit_ns;		/* of NRZ, if not the usual */
	bool finds_zero;	/* recalibrates when stepped out too far */
	const struct sim_floppy_model *floppy;
};

/* The track under the head. */
struct sim_surface {
	u32 cylinder;
	u32 head;
	enum retrodisk_coding coding;
	u32 loop_ns;		/* all its revolutions */
	u8 *data;		/* as in the medium */
	u32 length;
	u32 splices[RETRODISK_MEDIUM_MAX_SPLICES];
	u32 splice_count;
	u32 *transitions;	/* unless NRZ: nanoseconds into the loop */
	u32 transition_count;
	u32 transition_room;
	bool written;
	int load_error;		/* one that may pass; what the medium holds is not known */
};

/* What users may change at any time. Documentation/simulator.md lists them. */
struct sim_knobs {
	/* How the drive is built and set up; 0 is as usual. */
	u32 spin_up_ms;
	u32 sector_pitch;
	u32 old_firmware;
	u32 drive_id;
	u32 write_protect;
	u32 no_bit_10;
	u32 min_step_us;
	u32 track_0_delay_us;
	u32 wraps_at_end;
	u32 precomp_from;
	u32 rwc_from;
	u32 slow_seek_percent;
	u32 rpm;
	u32 motor_jumper;	/* enum sim_motor_jumper */
	u32 side_jumper;	/* enum sim_side_jumper */
	u32 motor_off_delay;
	u32 stepper_needs_motor;
	u32 ready_line;		/* enum sim_ready_line */
	u32 change_line;
	u32 two_sided_line;
	u32 in_use_line;
	u32 mlc_0;
	u32 index_bounce_us;
	/* Faults that last while they are set. */
	u32 never_ready;
	u32 ready_lost;
	u32 stuck_busy;
	u32 unpowered;
	/* Faults that count down. */
	u32 noisy_captures;
	u32 seek_slips;
	u32 seek_faults;
	u32 write_faults;
	u32 power_cut_cells;
	u32 swap_cells;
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
	u64 locked_at;
	u32 next_splice;
};

struct sim_priam {
	u8 status;		/* once busy_until has passed */
	u8 busy_status;
	u64 busy_until;
	u16 target;
	u16 address;
	u64 address_at;		/* when each line last changed */
	u64 bus_at;
	u64 wr_at;
	u64 rd_at;
	u64 reset_at;
	bool load_spoiled;
};

struct sim_smd {
	u64 unit_at;		/* when each line last changed */
	u64 bus_at;
	u64 tag_at;
	u64 error_until;	/* of a seek error that has been cleared */
	u32 address;		/* where it believes that it is */
	u32 head;
	bool seek_error;
	bool fault;
};

struct sim_st506 {
	u64 direction_at;
	u64 pulse_at;
	u64 seek_began;
	u32 origin;
	u32 pulses;		/* of this seek */
	u64 obeyed_at;
	bool inward;
	bool wrapped;		/* it ignores the rest of this seek */
	bool fault;
};

struct sim_floppy {
	u64 direction_at;	/* when each line last changed */
	u64 edge_at;
	u64 side_at;
	u64 pulse_at;		/* the last step pulse */
	u64 obeyed_at;
	u64 moved_at;		/* the last step, which may still be in the buffer */
	u64 motor_at;		/* when it started, or SIM_NEVER */
	u64 motor_stops_at;
	u64 disk_at;		/* when it is in, or SIM_NEVER */
	u32 head;
	bool inward;
	bool changed;
	bool door_latched;
	bool swap_due;
};

struct sim_drive {
	const struct sim_model *model;
	struct file *medium;
	struct file *next_medium;	/* for the knob swap_cells */
	struct retrodisk_medium header;
	struct retrodisk_medium_flaw flaws[RETRODISK_MEDIUM_MAX_FLAWS];
	struct sim_knobs knobs;

	/* From here on, all is cleared when the card is powered on. */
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
	u64 up_at;		/* at speed from then, or SIM_NEVER */
	u64 spun_ns;		/* before the last stop */
	u64 settled_at;
	u32 cylinder;
	bool noisy;
	struct rnd_state random;
	struct sim_surface surface;
	/* The flaws that spoil this pass, in bytes from index. */
	struct sim_extent {
		u32 from;
		u32 to;
	} spoiled[SIM_TRACK_FLAWS];
	u32 spoiled_count;
	struct sim_separator separator;
	union {
		struct sim_priam priam;
		struct sim_smd smd;
		struct sim_st506 st506;
		struct sim_floppy floppy;
	};

	unsigned long seeks;
	unsigned long violations;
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
	struct sim_drive *drive;	/* or NULL, if none gives a signal */
	u64 began;
	u64 ends;
	u64 sampled_to;
	u32 fill;
	u32 drained;
	u32 mark_count;
	u32 mark_bytes_read;
	__le32 marks[RD_CARD_MARKS];
	u8 *buffer;

	u32 last_tick;			/* flux */

	u64 shifter;			/* NRZ */
	u32 shifted;
	enum sim_gate_state state;
	u32 clocks_left;
	u8 list;			/* the register of the list in hand */
	u8 field;
	u8 pending_list;		/* or 0 */
	u64 pending_at;
	u64 delayed_mark;		/* or 0 */
};

struct sim_card {
	struct mutex lock;	/* everything in the card and its drives */
	bool real_clock;
	u32 link_speed;		/* bytes a second; 0 is unlimited */
	u32 jumper_open;
	u32 loopback_plug;
	u32 broken_lines;	/* of the plug */
	u32 garbled_reads;	/* of the data port; both count down */
	u32 garbled_writes;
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
	bool write_abandoned;	/* STATUS shows it from then on */
	struct sim_capture capture;
	struct sim_drive drives[RD_CARD_UNITS];
};

static inline u32 sim_register16(const struct sim_card *card, unsigned int reg)
{
	return get_unaligned_le16(card->registers + reg);
}

static inline u64 sim_duration_ns(const struct sim_card *card)
{
	u32 us = get_unaligned_le32(card->registers + RD_REG_DURATION_US) & SIM_MAX_DURATION_US;

	return (u64)us * NSEC_PER_USEC;
}

/* card.c; the link's ops take card->lock, and all else needs it */
extern const struct rd_link_ops sim_link_ops;
int sim_card_power_on(struct sim_card *card, const char *name);
void sim_card_power_off(struct sim_card *card);
void sim_card_catch_up(struct sim_card *card);

/* capture.c */
void sim_capture_start(struct sim_card *card, struct sim_drive *drive);
void sim_capture_advance(struct sim_card *card);
void sim_capture_mark(struct sim_capture *capture, u32 position, bool index);
void sim_capture_load(struct sim_capture *capture, const u8 *bytes, size_t count);
void sim_capture_read_data(struct sim_capture *capture, u8 *bytes, size_t count);
void sim_capture_read_marks(struct sim_capture *capture, u8 *bytes, size_t count);

static inline u32 sim_capture_room(const struct sim_capture *capture)
{
	return RD_CARD_CAPACITY - (capture->fill - capture->drained);
}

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

/* write.c */
void sim_write_start(struct sim_card *card, struct sim_drive *drive);

/* models.c */
const struct sim_model *sim_model_find(const char *name);

/* drive.c */
int sim_drive_install(struct sim_drive *drive, const char *card_name, unsigned int unit);
void sim_drive_uninstall(struct sim_drive *drive);
void sim_drive_follow_power(struct sim_drive *drive, u64 now, u32 lines);
void sim_drive_set_lines(struct sim_drive *drive, u64 now, u32 lines);
bool sim_selected_by_line(const struct sim_drive *drive, u32 lines);
void sim_violation(struct sim_drive *drive, const char *rule);
const char *sim_medium_misfit(const struct sim_drive *drive);
u32 sim_write_to_read_ns(const struct sim_drive *drive);
u64 sim_next_hole(const struct sim_drive *drive, u64 from, bool *index);
const char *sim_read_flaw(const struct sim_drive *drive, u64 now);
u32 sim_switches(const struct sim_drive *drive);
u64 sim_spin_up_ns(const struct sim_drive *drive);
void sim_spin_down(struct sim_drive *drive, u64 now);
u64 sim_seek_ns(const struct sim_drive *drive, u32 distance);
int sim_servo_seek(struct sim_drive *drive, int distance);
u64 sim_revolutions(const struct sim_drive *drive, u64 now);

static inline bool sim_gives_nrz(const struct sim_drive *drive)
{
	return drive->model->pins->lock_ns;
}

static inline u32 sim_track_bits(const struct sim_drive *drive)
{
	return drive->revolution_ns / drive->bit_ns;
}

/* Uses up one of a knob's faults, if it has any left. */
static inline bool sim_take_fault(u32 *knob)
{
	return *knob && (*knob)--;
}

/* diskette.c */
u64 sim_floppy_up_at(const struct sim_drive *drive);
int sim_floppy_swap(struct sim_drive *drive, u64 now, struct file *file);
void sim_floppy_finish_swap(struct sim_drive *drive);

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
bool sim_is_spoiled(const struct sim_drive *drive, u32 byte);

/* A flaw moves every other transition by a cell. On a floppy it drops that one. */
static inline u32 sim_transition(const struct sim_drive *drive, u32 i)
{
	const struct sim_floppy_model *floppy = drive->model->floppy;
	u32 at = drive->surface.transitions[i];

	if (!drive->spoiled_count || !(i % 2) ||
	    !sim_is_spoiled(drive, at % drive->revolution_ns /
				   (floppy ? floppy->byte_ns : 16 * SIM_MFM_CELL_NS)))
		return at;
	return floppy ? drive->surface.transitions[i - 1] : at + SIM_MFM_CELL_NS;
}

/* record.c */
struct sim_signal {
	u64 start;
	const u8 *cells;
	u32 count;
	u32 cell_ns;
	u32 precomp_ns;
};

void sim_record_begin(struct sim_drive *drive);
bool sim_record(struct sim_drive *drive, const struct sim_signal *signal);
void sim_record_end(struct sim_drive *drive);
void sim_erase(struct sim_drive *drive, u64 from, u32 ns);

/* separator.c */
u64 sim_next_mark(const struct sim_drive *drive, u64 clock, bool *index);
void sim_raise_read_gate(struct sim_drive *drive, u64 clock);
u32 sim_read_bits(struct sim_drive *drive, u64 clock, unsigned int count);

extern const struct sim_pins sim_priam_pins;
extern const struct sim_pins sim_shugart_pins;
extern const struct sim_pins sim_smd_pins;
extern const struct sim_pins sim_st506_pins;

#endif
