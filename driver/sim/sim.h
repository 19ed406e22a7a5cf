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
#define SIM_NRZ_BIT_NS		120
/* The card drives STEP itself, so OUT has no bit for it. */
#define SIM_LINE_STEP		BIT(31)

struct sim_drive;

/* How a kind of drive answers on its cable. */
struct sim_pins {
	enum rd_cable cable;
	void (*power_on)(struct sim_drive *drive);
	/* While selected; drive->lines has the new state. */
	void (*lines_changed)(struct sim_drive *drive, u64 now, u32 changed);
	u32 (*read_lines)(struct sim_drive *drive, u64 now);
	u32 (*selected_head)(const struct sim_drive *drive);
};

struct sim_model {
	const char *name;
	const struct sim_pins *pins;
	u32 cylinders;		/* 0: as many as the medium has, and so for heads */
	u32 heads;
	u32 revolution_ns;
	u32 spin_up_ms;
	u32 one_track_us;
	u32 third_stroke_us;
	u32 full_stroke_us;
	u8 drive_id;
	bool finds_zero;	/* recalibrates when stepped out too far */
};

/* The track under the head. */
struct sim_surface {
	u32 cylinder;
	u32 head;
	u32 loop_ns;		/* all its revolutions */
	u8 *raw;		/* a slot of the medium */
	const u8 *bits;		/* NRZ */
	u32 bit_count;
	const __le32 *splices;
	u32 splice_count;
	u32 *transitions;	/* flux: nanoseconds into the loop */
	u32 transition_count;
	u32 transition_room;
};

/* What users may change at any time. */
struct sim_knobs {
	u32 spin_up_ms;		/* 0 for the model's */
	u32 sector_pitch;	/* 0 for the medium's */
	u32 never_ready;
	u32 old_firmware;
	u32 noisy_captures;	/* so many to come give noise */
	u32 seek_slips;		/* so many to come end a cylinder short */
};

struct sim_priam {
	u8 status;		/* once busy_until has passed */
	u8 busy_status;
	u64 busy_until;
	u16 target;
	u16 address;
	u32 sector_pitch;
	u64 address_at;		/* when each line last changed */
	u64 bus_at;
	u64 wr_at;
	u64 rd_at;
	u64 reset_at;
	bool load_spoiled;
	/* The data separator, which counts in bit clocks. */
	bool garbled;
	u64 locked_at;
	u32 next_splice;
};

struct sim_st506 {
	u64 direction_at;
	u64 pulse_at;
	u64 seek_began;
	u32 origin;
	u32 pulses;		/* of this seek */
	bool inward;
};

struct sim_drive {
	const struct sim_model *model;	/* NULL: no drive has this address */
	struct file *medium;
	struct retrodisk_medium header;
	struct sim_knobs knobs;

	const char *card_name;
	unsigned int unit;
	u32 cylinders;
	u32 heads;
	u32 lines;		/* as its receivers see them */
	u64 selected_at;
	u64 head_at;
	u64 up_at;		/* at speed from then, or SIM_NEVER */
	u64 spun_ns;		/* before the last stop */
	u64 settled_at;
	u32 cylinder;
	bool noisy;
	struct rnd_state random;
	struct sim_surface surface;
	union {
		struct sim_priam priam;
		struct sim_st506 st506;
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
};

struct sim_card {
	struct mutex lock;	/* everything in the card and its drives */
	bool real_clock;
	u32 link_speed;		/* bytes a second; 0 is unlimited */
	u64 now;
	u64 epoch;		/* the host's time at power-on */

	u8 registers[RD_REG_DATA_PORT];
	u32 status;
	u32 lines;
	u32 step_edges_left;
	u64 next_step_edge;
	struct sim_capture capture;
	struct sim_drive drives[RD_CARD_UNITS];
};

static inline u32 sim_register16(const struct sim_card *card, unsigned int reg)
{
	return get_unaligned_le16(card->registers + reg);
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
void sim_capture_read_data(struct sim_capture *capture, u8 *bytes, size_t count);
void sim_capture_read_marks(struct sim_capture *capture, u8 *bytes, size_t count);

static inline void sim_capture_put(struct sim_card *card, u8 byte)
{
	struct sim_capture *capture = &card->capture;

	if (capture->fill - capture->drained < RD_CARD_BUFFER_BYTES)
		capture->buffer[capture->fill++ % RD_CARD_BUFFER_BYTES] = byte;
	else
		card->status |= RD_STATUS_OVERRUN;
}

/* sample_flux.c and sample_nrz.c */
void sim_sample_flux(struct sim_card *card, u64 from, u64 to);
void sim_sample_nrz(struct sim_card *card, u64 from, u64 to);

/* models.c */
const struct sim_model *sim_model_find(const char *name);

/* drive.c */
int sim_drive_power_on(struct sim_drive *drive, const char *card_name, unsigned int unit);
void sim_drive_set_lines(struct sim_drive *drive, u64 now, u32 lines);
void sim_violation(struct sim_drive *drive, const char *rule);
u64 sim_spin_up_ns(const struct sim_drive *drive);
u64 sim_seek_ns(const struct sim_drive *drive, u32 distance);
u64 sim_revolutions(const struct sim_drive *drive, u64 now);

static inline bool sim_drive_selected(const struct sim_drive *drive)
{
	return drive->lines & BIT(drive->unit);
}

/* Uses up one of a knob's faults, if it has any left. */
static inline bool sim_take_fault(u32 *knob)
{
	return *knob && (*knob)--;
}

/* surface.c */
int sim_medium_insert(struct sim_drive *drive, struct file *file);
void sim_medium_remove(struct sim_drive *drive);
int sim_surface_init(struct sim_drive *drive);
void sim_surface_free(struct sim_surface *surface);
const struct sim_surface *sim_surface_under_head(struct sim_drive *drive);

/* priam.c and separator.c */
extern const struct sim_pins sim_priam_pins;
bool sim_priam_ready(const struct sim_drive *drive, u64 now);
u64 sim_priam_next_mark(const struct sim_drive *drive, u64 clock, bool *index);
void sim_priam_raise_gate(struct sim_drive *drive, u64 clock);
u32 sim_priam_read_data(struct sim_drive *drive, u64 clock, unsigned int count);

/* st506.c */
extern const struct sim_pins sim_st506_pins;
void sim_st506_check_read(struct sim_drive *drive, u64 now);

#endif
