/* SPDX-License-Identifier: GPL-2.0 */
/* One suite for the gateware and the simulator's card, written from Documentation/card.md. */
#ifndef CONFORMANCE_SUITE_H
#define CONFORMANCE_SUITE_H

#include "../bench/bench.h"

#define US	NSEC_PER_USEC
#define MS	NSEC_PER_MSEC

struct target {
	const char *name;
	bool has_pins;
	void (*power_on)(const char *model, const char *medium);
	void (*set_board)(bool jumper, bool loopback_plug);
	void (*read)(u8 reg, void *bytes, size_t count);
	void (*write)(u8 reg, const void *bytes, size_t count);
	u64 (*now)(void);
	void (*wait)(u64 ns);
	struct sim_drive *drive;
};

struct test {
	const char *name;
	void (*run)(void);
	enum rd_cable drive;	/* that is plugged in */
	bool needs_pins;
};

#define TEST(function, ...)	{ #function, function, __VA_ARGS__ }

extern const struct target targets[], *card;
/* Each ends with an empty entry. */
extern const struct test register_tests[], flux_tests[], nrz_tests[], safety_tests[];

/* main.c */
void expect_within(const char *what, int line, s64 value, s64 least, s64 most);

#define EXPECT_WITHIN(value, least, most) expect_within(#value, __LINE__, value, least, most)
#define EXPECT(value, wanted) \
	({ s64 wanted_ = (wanted); expect_within(#value, __LINE__, value, wanted_, wanted_); })

/* steps.c */
#define PITCH		560

struct captured {
	u32 fill;
	u32 mark_count;
	u32 marks[RD_CARD_MARKS];
	u8 data[RD_CARD_BUFFER_BYTES];
};

u32 get(u8 reg, size_t bytes);
void put(u8 reg, size_t bytes, u32 value);
void set_cable(enum rd_cable cable);
void set_lines(u32 lines);
void start_drive(enum rd_cable cable);
u32 finish(u32 activity);
void wait_for_angle(s64 ns_after_index);
const struct captured *run_capture(u32 us);
void load_record(u8 trigger, u8 argument, u16 delay, const u8 *pattern, const u8 *cells, u32 bytes);
void start_writes(u8 count);
u32 run_writes(u8 count);

#endif
