// SPDX-License-Identifier: GPL-2.0
/* The list of ports. A port may be unplugged while drives use it, so it is counted. */
#include <linux/export.h>
#include <linux/slab.h>
#include <retrodisk/port_ops.h>

static LIST_HEAD(ports);
static DEFINE_MUTEX(ports_lock);

static struct rd_port *find_port(const char *name)
{
	struct rd_port *port;

	list_for_each_entry(port, &ports, node)
		if (!strcmp(port->name, name))
			return port;
	return NULL;
}

static void free_port(struct kref *kref)
{
	struct rd_port *port = container_of(kref, struct rd_port, kref);

	mutex_destroy(&port->lock);
	kfree(port);
}

/**
 * rd_port_register() - offer a port, which "mkdir" in configfs then takes into use
 * @name: the name of that folder; it is copied
 * @ops: the port's operations
 * @context: becomes &rd_port.context
 *
 * Context: Sleeps.
 * Return: The port, or an ERR_PTR(): -EEXIST if the name is taken, or -ENOMEM.
 */
struct rd_port *rd_port_register(const char *name, const struct rd_port_ops *ops, void *context)
{
	size_t name_bytes = strlen(name) + 1;
	struct rd_port *port = kzalloc(sizeof(*port) + name_bytes, GFP_KERNEL);

	if (!port)
		return ERR_PTR(-ENOMEM);
	port->name = memcpy(port + 1, name, name_bytes);
	port->context = context;
	port->ops = ops;
	port->caps = ops->caps;
	strscpy(port->gone_text, ops->gone_text, sizeof(port->gone_text));
	kref_init(&port->kref);
	init_rwsem(&port->ops_lock);
	mutex_init(&port->lock);

	mutex_lock(&ports_lock);
	if (find_port(name)) {
		free_port(&port->kref);
		port = ERR_PTR(-EEXIST);
	} else {
		list_add(&port->node, &ports);
	}
	mutex_unlock(&ports_lock);
	return port;
}
EXPORT_SYMBOL_GPL(rd_port_register);

/**
 * rd_port_unregister() - withdraw a port, even from under its drives
 * @port: the port
 *
 * None of its operations runs after this returns, and its drives get -ENOLINK.
 *
 * Context: Sleeps until a running operation ends, which the provider should hasten.
 */
void rd_port_unregister(struct rd_port *port)
{
	mutex_lock(&ports_lock);
	list_del(&port->node);
	mutex_unlock(&ports_lock);

	down_write(&port->ops_lock);
	if (port->cable != RD_CABLE_OFF)
		port->ops->close(port);
	port->ops = NULL;
	up_write(&port->ops_lock);
	kref_put(&port->kref, free_port);
}
EXPORT_SYMBOL_GPL(rd_port_unregister);

/**
 * rd_port_get() - take a port into use, without touching its board
 * @name: the name that it was registered with
 *
 * Context: Sleeps.
 * Return: The port, or an ERR_PTR(): -ENODEV if there is none, or -EBUSY if it is in use.
 */
struct rd_port *rd_port_get(const char *name)
{
	struct rd_port *port;

	mutex_lock(&ports_lock);
	port = find_port(name);
	if (!port) {
		port = ERR_PTR(-ENODEV);
	} else if (port->in_use) {
		port = ERR_PTR(-EBUSY);
	} else {
		port->in_use = true;
		port->link_errors = 0;
		kref_get(&port->kref);
	}
	mutex_unlock(&ports_lock);
	return port;
}

/**
 * rd_port_put() - end the use of a port
 * @port: a port from rd_port_get(), with no drive on it
 *
 * Context: Sleeps.
 */
void rd_port_put(struct rd_port *port)
{
	mutex_lock(&ports_lock);
	port->in_use = false;
	mutex_unlock(&ports_lock);
	kref_put(&port->kref, free_port);
}
