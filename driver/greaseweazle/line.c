// SPDX-License-Identifier: GPL-2.0
/* Bytes to and from the tty. */
#include <linux/jiffies.h>

#include "adapter.h"

/* Bytes that were on their way have arrived after this long. */
#define QUIET_MS	20

void gw_line_received(struct gw_line *line, const u8 *bytes, size_t count)
{
	if (kfifo_in(&line->received, bytes, count) < count)
		WRITE_ONCE(line->overrun, true);
	wake_up(&line->wait);
}

void gw_line_wake_sender(struct gw_line *line)
{
	WRITE_ONCE(line->writable, true);
	wake_up(&line->wait);
}

void gw_line_hang_up(struct gw_line *line)
{
	WRITE_ONCE(line->gone, true);
	wake_up(&line->wait);
}

static bool can_send(struct gw_line *line)
{
	return READ_ONCE(line->writable);
}

static bool can_receive(struct gw_line *line)
{
	return !kfifo_is_empty(&line->received);
}

/* No signal ends it: a write that is given up has destroyed a track. */
static int wait_until(struct gw_line *line, bool (*ready)(struct gw_line *line),
		      unsigned long deadline)
{
	long left = max_t(long, deadline - jiffies, 0);

	left = wait_event_timeout(line->wait, ready(line) || READ_ONCE(line->gone), left);
	if (READ_ONCE(line->gone))
		return -ENOLINK;
	return left ? 0 : -ETIMEDOUT;
}

int gw_line_send(struct gw_line *line, const void *bytes, size_t count, unsigned long deadline)
{
	struct tty_struct *tty = line->tty;
	const u8 *next = bytes;
	int err = READ_ONCE(line->gone) ? -ENOLINK : 0;

	while (count && !err) {
		ssize_t sent;

		WRITE_ONCE(line->writable, false);
		set_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
		sent = tty->ops->write(tty, next, count);
		if (sent > 0) {
			next += sent;
			count -= sent;
		} else if (time_after(jiffies, deadline)) {
			err = -ETIMEDOUT;
		} else {
			/* If it was an error, the hangup is about to say which. */
			err = wait_until(line, can_send, deadline);
		}
	}
	return err;
}

/* Returns how many there were, which is at least one. */
int gw_line_receive_some(struct gw_line *line, void *bytes, size_t size, unsigned long deadline)
{
	int count, err = wait_until(line, can_receive, deadline);

	if (err)
		return err;
	count = kfifo_out(&line->received, bytes, size);
	return READ_ONCE(line->overrun) ? -EPROTO : count;
}

int gw_line_receive(struct gw_line *line, void *bytes, size_t count, unsigned long deadline)
{
	u8 *next = bytes;

	while (count) {
		int got = gw_line_receive_some(line, next, count, deadline);

		if (got < 0)
			return got;
		next += got;
		count -= got;
	}
	return 0;
}

bool gw_line_is_idle(struct gw_line *line)
{
	return !can_receive(line);
}

static void set_baud(struct gw_line *line, speed_t baud)
{
	struct tty_struct *tty = line->tty;
	struct ktermios termios;

	down_read(&tty->termios_rwsem);
	termios = tty->termios;
	up_read(&tty->termios_rwsem);

	termios.c_iflag = 0;
	termios.c_cflag = CS8 | CREAD | CLOCAL | BOTHER;
	termios.c_ispeed = baud;
	termios.c_ospeed = baud;
	tty_set_termios(tty, &termios);
}

static int discard_until_quiet(struct gw_line *line)
{
	unsigned long deadline = gw_deadline(0);
	int err;

	do {
		if (time_after(jiffies, deadline))
			return -EPROTO;
		kfifo_reset_out(&line->received);
		WRITE_ONCE(line->overrun, false);
		err = wait_until(line, can_receive, jiffies + msecs_to_jiffies(QUIET_MS));
	} while (!err);
	return err == -ETIMEDOUT ? 0 : err;
}

/* Ends whatever the adapter is doing, and empties the line both ways. The drives stay on. */
int gw_line_clear(struct gw_line *line)
{
	int err;

	if (READ_ONCE(line->gone))
		return -ENOLINK;
	tty_driver_flush_buffer(line->tty);
	/* Only a change counts, and the last user may have left any rate. */
	if (tty_get_baud_rate(line->tty) == GW_BAUD_CLEAR)
		set_baud(line, GW_BAUD_NORMAL);
	set_baud(line, GW_BAUD_CLEAR);
	err = discard_until_quiet(line);
	if (err != -ENOLINK)
		set_baud(line, GW_BAUD_NORMAL);
	return err;
}
