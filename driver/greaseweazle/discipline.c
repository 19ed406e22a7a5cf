// SPDX-License-Identifier: GPL-2.0
/*
 * A line discipline that offers its tty as a port, under the tty's name. While
 * a drive is attached the port keeps the tty open, so no daemon has to.
 */
#include <linux/capability.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <retrodisk/compat.h>
#include <retrodisk/port_ops.h>

#include "adapter.h"

static int ldisc = N_DEVELOPMENT;
module_param(ldisc, int, 0444);
MODULE_PARM_DESC(ldisc, "The line discipline's number");

static int check_tty(struct tty_struct *tty)
{
	bool alone;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (!tty->ops->write ||
	    (tty->driver->type == TTY_DRIVER_TYPE_PTY && tty->driver->subtype == PTY_TYPE_MASTER))
		return -EOPNOTSUPP;
	/* Another program may be in the middle of a write. */
	spin_lock(&tty->files_lock);
	alone = list_is_singular(&tty->tty_files);
	spin_unlock(&tty->files_lock);
	return alone ? 0 : -EBUSY;
}

static int gw_tty_open(struct tty_struct *tty)
{
	struct gw_adapter *adapter;
	int err = check_tty(tty);

	if (err)
		return err;
	adapter = kvzalloc(sizeof(*adapter), GFP_KERNEL);
	if (!adapter)
		return -ENOMEM;
	adapter->line.tty = tty;
	init_waitqueue_head(&adapter->line.wait);
	err = kfifo_init(&adapter->line.received, adapter->fifo, sizeof(adapter->fifo));
	if (!err) {
		adapter->port = rd_port_register(tty_name(tty), &gw_port_ops, adapter);
		err = PTR_ERR_OR_ZERO(adapter->port);
	}
	if (err) {
		kvfree(adapter);
		return err;
	}
	tty->disc_data = adapter;
	tty->receive_room = sizeof(adapter->fifo);
	set_bit(TTY_EXCLUSIVE, &tty->flags);
	return 0;
}

static struct gw_line *line_of(struct tty_struct *tty)
{
	struct gw_adapter *adapter = tty->disc_data;

	return &adapter->line;
}

/* A hangup ends here too. To an attached drive, this is a pulled cable. */
static void gw_tty_close(struct tty_struct *tty)
{
	struct gw_adapter *adapter = tty->disc_data;

	gw_line_hang_up(&adapter->line);
	rd_port_unregister(adapter->port);
	clear_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	clear_bit(TTY_EXCLUSIVE, &tty->flags);
	tty->disc_data = NULL;
	kvfree(adapter);
}

static void gw_tty_receive(struct tty_struct *tty, const u8 *bytes, const rd_tty_flag_t *flags,
			   rd_tty_count_t count)
{
	gw_line_received(line_of(tty), bytes, count);
}

static void gw_tty_write_wakeup(struct tty_struct *tty)
{
	gw_line_wake_sender(line_of(tty));
}

static struct tty_ldisc_ops gw_ldisc = {
	.owner = THIS_MODULE,
	.name = "greaseweazle",
	.open = gw_tty_open,
	.close = gw_tty_close,
	.receive_buf = gw_tty_receive,
	.write_wakeup = gw_tty_write_wakeup,
};

static int __init gw_init(void)
{
	/* Registering would replace a discipline that has the number, even the terminal's. */
	if (ldisc == N_TTY || ldisc == N_NULL)
		return -EINVAL;
	gw_ldisc.num = ldisc;
	return tty_register_ldisc(&gw_ldisc);
}

static void __exit gw_exit(void)
{
	tty_unregister_ldisc(&gw_ldisc);
}

module_init(gw_init);
module_exit(gw_exit);

MODULE_DESCRIPTION("Floppy drives on a Greaseweazle, for retrodisk");
MODULE_LICENSE("GPL");
