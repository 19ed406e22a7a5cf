// SPDX-License-Identifier: GPL-2.0
/* Tests a card with no drive: its identity, its buffer, and its lines through the plug. */
#include <linux/hash.h>
#include <linux/slab.h>

#include "card.h"

struct report {
	char *text;
	size_t size;
	size_t length;
};

static __printf(4, 5) void add_result(struct report *report, const char *test, bool passed,
				      const char *format, ...)
{
	struct va_format detail = { format };
	va_list args;

	va_start(args, format);
	detail.va = &args;
	report->length += scnprintf(report->text + report->length, report->size - report->length,
				    "%s %s %pV\n", test, passed ? "pass" : "FAIL", &detail);
	va_end(args);
}

static void add_link_failure(struct report *report, const char *test, int err)
{
	add_result(report, test, false, "%s",
		   err == -ENOLINK ? RD_LINK_GONE_TEXT : RD_GARBLED_TEXT);
}

/* The pattern has no short period, so a bad address line shows. */
static u8 pattern_at(u32 i)
{
	return hash_32(i * i + i / 3, 8);
}

static void test_buffer(struct rd_card *card, u8 *bytes, struct report *report)
{
	u32 i, wrong = 0;
	int err;

	for (i = 0; i < RD_CARD_CAPACITY; i++)
		bytes[i] = pattern_at(i);
	err = rd_card_put(card, RD_REG_COMMAND, 1, RD_COMMAND_LOAD);
	if (!err)
		err = rd_card_send(card, RD_REG_DATA_PORT, bytes, RD_CARD_CAPACITY);
	if (!err)
		err = rd_card_read_once(card, RD_REG_DATA_PORT, bytes, RD_CARD_CAPACITY);
	if (err) {
		add_link_failure(report, "buffer", err);
		return;
	}
	for (i = 0; i < RD_CARD_CAPACITY; i++)
		wrong += bytes[i] != pattern_at(i);
	add_result(report, "buffer", !wrong, "%u of %u bytes came back wrong", wrong,
		   RD_CARD_CAPACITY);
}

static void test_lines(struct rd_card *card, struct report *report)
{
	u32 step, count = hweight32(RD_LOOPBACK_LINES), bad = 0, high = 0, low = 0;

	for (step = 0; step < 2 * count; step++) {
		u32 in, out = step < count ? BIT(step) : RD_LOOPBACK_LINES & ~BIT(step - count);
		int err = rd_card_put_lines(card, U32_MAX, out, 0);

		if (!err)
			err = rd_card_sample_lines(card, &in);
		if (err) {
			add_link_failure(report, "lines", err);
			return;
		}
		bad |= (in ^ out) & RD_LOOPBACK_LINES;
		high |= in;
		low |= ~in;
	}
	if (!bad) {
		add_result(report, "lines", true, "all %u come back", count);
		return;
	}
	if (!(high & low & RD_LOOPBACK_LINES)) {
		add_result(report, "lines", false, "none comes back; is the loopback plug in?");
		return;
	}
	for (step = 0; step < count; step++)
		if (bad & BIT(step))
			add_result(report, "lines", false, "line %u %s", step,
				   !(high & BIT(step)) ? "is never asserted" :
				   !(low & BIT(step)) ? "is always asserted" : "follows another");
}

/* The card has been identified as the port was opened. */
int rd_card_self_test(struct rd_port *port, char *text, size_t size)
{
	struct report report = { text, size };
	u8 *bytes = kvmalloc(RD_CARD_CAPACITY, GFP_KERNEL);

	if (!bytes)
		return -ENOMEM;
	add_result(&report, "identity", true, "register map version %u", RD_CARD_VERSION);
	test_buffer(port->context, bytes, &report);
	test_lines(port->context, &report);
	kvfree(bytes);
	return 0;
}
