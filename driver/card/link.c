// SPDX-License-Identifier: GPL-2.0
/*
 * The list of links. A link may go away while a card is using it, as a cable
 * may be pulled; every access then fails with -ENOLINK.
 */
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/export.h>
#include <linux/kref.h>
#include <linux/rwsem.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "bus.h"

struct rd_link {
	struct kref kref;
	struct list_head node;
	bool claimed;
	struct rw_semaphore presence;	/* held to use or clear @ops */
	const struct rd_link_ops *ops;
	void *context;
	size_t max_bytes;
	bool open;
	bool is_adapter;
	char name[];
};

static LIST_HEAD(links);
static DEFINE_MUTEX(links_lock);

static struct rd_link *find_link(const char *name)
{
	struct rd_link *link;

	list_for_each_entry(link, &links, node)
		if (!strcmp(link->name, name))
			return link;
	return NULL;
}

static void free_link(struct kref *kref)
{
	kfree(container_of(kref, struct rd_link, kref));
}

/* Offers a card, which "mkdir @name" in configfs then takes into use. */
struct rd_link *rd_link_register(const char *name, const struct rd_link_ops *ops,
				 void *context)
{
	size_t name_bytes = strlen(name) + 1;
	struct rd_link *link;

	link = kzalloc(struct_size(link, name, name_bytes), GFP_KERNEL);
	if (!link)
		return ERR_PTR(-ENOMEM);
	kref_init(&link->kref);
	init_rwsem(&link->presence);
	link->ops = ops;
	link->context = context;
	link->is_adapter = ops->port;
	link->max_bytes = ops->max_bytes ? ops->max_bytes(context) : RD_LINK_MAX_BYTES;
	memcpy(link->name, name, name_bytes);

	mutex_lock(&links_lock);
	if (find_link(name)) {
		kfree(link);
		link = ERR_PTR(-EEXIST);
	} else {
		list_add(&link->node, &links);
	}
	mutex_unlock(&links_lock);
	return link;
}
EXPORT_SYMBOL_GPL(rd_link_register);

static void close_link(struct rd_link *link)
{
	if (link->open && link->ops->close)
		link->ops->close(link->context);
	link->open = false;
}

/* None of the link's ops runs after this returns. */
void rd_link_unregister(struct rd_link *link)
{
	mutex_lock(&links_lock);
	list_del(&link->node);
	mutex_unlock(&links_lock);

	down_write(&link->presence);
	close_link(link);
	link->ops = NULL;
	up_write(&link->presence);
	kref_put(&link->kref, free_link);
}
EXPORT_SYMBOL_GPL(rd_link_unregister);

static void unregister_action(void *link)
{
	rd_link_unregister(link);
}

/* Offers a card for as long as @dev is bound to its driver. */
int devm_rd_link_register(struct device *dev, const char *name, const struct rd_link_ops *ops,
			  void *context)
{
	struct rd_link *link = rd_link_register(name, ops, context);

	return PTR_ERR_OR_ZERO(link) ?: devm_add_action_or_reset(dev, unregister_action, link);
}
EXPORT_SYMBOL_GPL(devm_rd_link_register);

/* Lets at least @ns pass by the host's clock. A calibrated delay loop can fall short. */
void rd_link_sleep(u64 ns)
{
	u64 end = ktime_get_ns() + ns;
	s64 left;

	for (left = ns; left > 0; left = end - ktime_get_ns())
		fsleep(DIV_ROUND_UP_ULL(left, NSEC_PER_USEC));
}
EXPORT_SYMBOL_GPL(rd_link_sleep);

struct rd_link *rd_link_claim(const char *name)
{
	struct rd_link *link;

	mutex_lock(&links_lock);
	link = find_link(name);
	if (!link) {
		link = ERR_PTR(-ENODEV);
	} else if (link->claimed) {
		link = ERR_PTR(-EBUSY);
	} else {
		link->claimed = true;
		kref_get(&link->kref);
	}
	mutex_unlock(&links_lock);
	return link;
}

void rd_link_release(struct rd_link *link)
{
	rd_link_close(link);
	mutex_lock(&links_lock);
	link->claimed = false;
	mutex_unlock(&links_lock);
	kref_put(&link->kref, free_link);
}

const char *rd_link_name(const struct rd_link *link)
{
	return link->name;
}

bool rd_link_is_adapter(const struct rd_link *link)
{
	return link->is_adapter;
}

int rd_link_open(struct rd_link *link)
{
	int err = -ENOLINK;

	down_read(&link->presence);
	if (link->ops)
		err = link->ops->open ? link->ops->open(link->context) : 0;
	link->open = !err;
	up_read(&link->presence);
	return err;
}

void rd_link_close(struct rd_link *link)
{
	down_read(&link->presence);
	close_link(link);
	up_read(&link->presence);
}

size_t rd_link_max_bytes(const struct rd_link *link)
{
	return link->max_bytes;
}

int rd_link_echo(struct rd_link *link, u8 address, u8 *answer)
{
	int err = -ENOLINK;

	down_read(&link->presence);
	if (link->open && link->ops->echo)
		err = link->ops->echo(link->context, address, answer);
	else if (link->open)
		err = -EOPNOTSUPP;
	up_read(&link->presence);
	return err;
}

/* A link's own error codes would be taken for a drive's, so there is only one. */
int rd_link_read(struct rd_link *link, u8 reg, void *buffer, size_t count)
{
	bool done;

	down_read(&link->presence);
	done = link->open && !link->ops->read(link->context, reg, buffer, count);
	up_read(&link->presence);
	return done ? 0 : -ENOLINK;
}

int rd_link_write(struct rd_link *link, u8 reg, const void *buffer, size_t count)
{
	bool done;

	down_read(&link->presence);
	done = link->open && !link->ops->write(link->context, reg, buffer, count);
	up_read(&link->presence);
	return done ? 0 : -ENOLINK;
}

/* The link's port, or NULL if it has none or is gone. Either way, rd_link_leave() follows. */
const struct rd_port_ops *rd_link_enter(struct rd_link *link, void **context)
{
	down_read(&link->presence);
	*context = link->context;
	return link->open ? link->ops->port : NULL;
}

void rd_link_leave(struct rd_link *link)
{
	up_read(&link->presence);
}

u64 rd_link_now(struct rd_link *link)
{
	u64 now;

	down_read(&link->presence);
	now = link->ops && link->ops->now ? link->ops->now(link->context) : ktime_get_ns();
	up_read(&link->presence);
	return now;
}

void rd_link_wait(struct rd_link *link, u64 ns)
{
	down_read(&link->presence);
	if (link->ops && link->ops->wait)
		link->ops->wait(link->context, ns);
	else
		rd_link_sleep(ns);
	up_read(&link->presence);
}
