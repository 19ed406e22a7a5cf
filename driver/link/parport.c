// SPDX-License-Identifier: GPL-2.0
/*
 * A card on a parallel port. Every port is offered as a link, and is left
 * alone until a card on it is used.
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/parport.h>
#include <linux/slab.h>
#include <retrodisk/compat.h>
#include <retrodisk/link.h>

#define DRIVER_NAME	"retrodisk-parport"

/* EPP's pins. The port inverts these three, so a set bit is a low line. */
#define PIN_WRITE	PARPORT_CONTROL_STROBE
#define PIN_DATA	PARPORT_CONTROL_AUTOFD
#define PIN_ADDRESS	PARPORT_CONTROL_SELECT
#define PINS_IDLE	PARPORT_CONTROL_INIT

struct port_link {
	struct list_head node;
	struct parport *port;
	struct pardevice *device;	/* while open */
	struct rd_link *link;
};

static LIST_HEAD(port_links);
static DEFINE_MUTEX(port_links_lock);

static void begin_strobe(struct parport *port, u8 strobe)
{
	parport_frob_control(port, strobe, strobe);
	ndelay(RD_LINK_STROBE_NS);
}

static void end_strobe(struct parport *port, u8 strobe)
{
	parport_frob_control(port, strobe, 0);
	ndelay(RD_LINK_RECOVERY_NS);
}

/* A short count is an EPP timeout: nothing has answered with WAIT. */
static int put_bytes(struct parport *port, u8 strobe, const u8 *bytes, size_t count)
{
	size_t done;

	parport_data_forward(port);
	if (port->modes & PARPORT_MODE_EPP) {
		done = strobe == PIN_DATA ? port->ops->epp_write_data(port, bytes, count, 0) :
					    port->ops->epp_write_addr(port, bytes, count, 0);
		return done == count ? 0 : -ENOLINK;
	}
	parport_frob_control(port, PIN_WRITE, PIN_WRITE);
	while (count--) {
		parport_write_data(port, *bytes++);
		begin_strobe(port, strobe);
		end_strobe(port, strobe);
	}
	parport_frob_control(port, PIN_WRITE, 0);
	return 0;
}

/* Writes @address, and then reads @count bytes with @strobe. */
static int read_at(struct port_link *link, u8 address, u8 strobe, u8 *bytes, size_t count)
{
	struct parport *port = link->port;
	int err = put_bytes(port, PIN_ADDRESS, &address, 1);
	size_t done;

	if (err)
		return err;
	parport_data_reverse(port);
	if (port->modes & PARPORT_MODE_EPP) {
		done = strobe == PIN_DATA ? port->ops->epp_read_data(port, bytes, count, 0) :
					    port->ops->epp_read_addr(port, bytes, count, 0);
		return done == count ? 0 : -ENOLINK;
	}
	while (count--) {
		begin_strobe(port, strobe);
		*bytes++ = parport_read_data(port);
		end_strobe(port, strobe);
	}
	return 0;
}

static int port_link_read(void *context, u8 reg, void *buffer, size_t count)
{
	return read_at(context, reg, PIN_DATA, buffer, count);
}

static int port_link_write(void *context, u8 reg, const void *buffer, size_t count)
{
	struct port_link *link = context;
	int err = put_bytes(link->port, PIN_ADDRESS, &reg, 1);

	if (err)
		return err;
	return put_bytes(link->port, PIN_DATA, buffer, count);
}

static int port_link_echo(void *context, u8 address, u8 *answer)
{
	return read_at(context, address, PIN_ADDRESS, answer, 1);
}

static int port_link_open(void *context)
{
	static const struct pardev_cb callbacks;
	struct port_link *link = context;
	struct parport *port = link->port;

	if (!(port->modes & (PARPORT_MODE_EPP | PARPORT_MODE_TRISTATE)))
		return -EOPNOTSUPP;
	link->device = parport_register_dev_model(port, DRIVER_NAME, &callbacks, port->number);
	if (!link->device)
		return -EBUSY;
	if (parport_claim(link->device)) {
		parport_unregister_device(link->device);
		return -EBUSY;
	}
	/* A port starts out set for a printer, with the address strobe low. */
	parport_write_control(port, PINS_IDLE);
	ndelay(RD_LINK_RECOVERY_NS);
	return 0;
}

static void port_link_close(void *context)
{
	struct port_link *link = context;

	parport_data_forward(link->port);
	parport_release(link->device);
	parport_unregister_device(link->device);
}

static const struct rd_link_ops port_link_ops = {
	.read = port_link_read,
	.write = port_link_write,
	.echo = port_link_echo,
	.open = port_link_open,
	.close = port_link_close,
};

static void add_port(struct parport *port)
{
	struct port_link *link = kzalloc(sizeof(*link), GFP_KERNEL);

	if (!link)
		return;
	link->port = port;
	link->link = rd_link_register(port->name, &port_link_ops, link);
	if (IS_ERR(link->link)) {
		pr_err("cannot offer %s: %pe\n", port->name, link->link);
		kfree(link);
		return;
	}
	mutex_lock(&port_links_lock);
	list_add(&link->node, &port_links);
	mutex_unlock(&port_links_lock);
}

/* cppcheck-suppress constParameter */
static void remove_port(struct parport *port)
{
	struct port_link *link, *next;

	mutex_lock(&port_links_lock);
	list_for_each_entry_safe(link, next, &port_links, node) {
		if (link->port != port)
			continue;
		list_del(&link->node);
		rd_link_unregister(link->link);
		kfree(link);
	}
	mutex_unlock(&port_links_lock);
}

static struct parport_driver port_link_driver = {
	.name = DRIVER_NAME,
	.match_port = add_port,
	.detach = remove_port,
	RD_PARPORT_DEVICE_MODEL
};
module_parport_driver(port_link_driver);

MODULE_DESCRIPTION("Parallel-port link to the retrodisk interface card");
MODULE_LICENSE("GPL");
