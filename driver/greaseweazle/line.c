// SPDX-License-Identifier: GPL-2.0
/* Bytes to and from the tty. */
#include <linux/jiffies.h>

#include "adapter.h"

/* Bytes that were on their way have arrived after this long. */
#define QUIET_MS	20
#define MAX_CLEARS	5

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

/* No signal ends this wait, since a write that is given up has destroyed a track. */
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
			/* If the write failed, a hangup is about to follow. */
			err = wait_until(line, can_send, deadline);
		}
	}
	return err;
}

/* Returns how many bytes it has received, which is at least one. */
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

/* Sets @received if any byte came meanwhile. */
static int discard_until_quiet(struct gw_line *line, bool *received)
{
	unsigned long deadline = gw_deadline(0);
	int err;

	*received = false;
	do {
		if (time_after(jiffies, deadline))
			return -EPROTO;
		*received |= can_receive(line);
		kfifo_reset_out(&line->received);
		WRITE_ONCE(line->overrun, false);
		err = wait_until(line, can_receive, jiffies + msecs_to_jiffies(QUIET_MS));
	} while (!err);
	return err == -ETIMEDOUT ? 0 : err;
}

static int clear_once(struct gw_line *line, bool *received)
{
	int err;

	if (READ_ONCE(line->gone))
		return -ENOLINK;
	tty_driver_flush_buffer(line->tty);
	/* Only a change counts, and the last user may have left any rate. */
	if (tty_get_baud_rate(line->tty) == GW_BAUD_CLEAR)
		set_baud(line, GW_BAUD_NORMAL);
	set_baud(line, GW_BAUD_CLEAR);
	err = discard_until_quiet(line, received);
	if (err != -ENOLINK)
		set_baud(line, GW_BAUD_NORMAL);
	return err;
}

/**
 * gw_line_clear() - end whatever the adapter is doing, and empty the line both ways
 * @line: the line
 *
 * A clear empties the firmware's command buffer, but not the USB packets that
 * wait behind it. After an aborted write those hold flux. The firmware takes it
 * for commands and refuses them, but the last is incomplete and would swallow
 * the next real one. So clear again, and go on while refusals still come.
 *
 * The drives stay on.
 *
 * Context: Sleeps.
 * Return: 0, -ENOLINK, or -EPROTO if the line does not fall quiet.
 */
int gw_line_clear(struct gw_line *line)
{
	unsigned int clears;

	for (clears = 1; clears <= MAX_CLEARS; clears++) {
		bool received;
		int err = clear_once(line, &received);

		if (err)
			return err;
		if (clears > 1 && !received)
			return 0;
	}
	return -EPROTO;
}
