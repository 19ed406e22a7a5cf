// SPDX-License-Identifier: GPL-2.0
/* Makes a port of the card on each link. */
#include <linux/device.h>
#include <linux/export.h>
#include <linux/slab.h>

#include "card.h"

static u64 card_now(struct rd_port *port)
{
	return rd_card_now(port->context);
}

static void card_wait(struct rd_port *port, u64 ns)
{
	rd_card_wait(port->context, ns);
}

static int card_connect(struct rd_unit *unit)
{
	if (unit->pc_cable)
		return rd_report(unit->log, -EINVAL, "the card needs a cable with no twist");
	return 0;
}

static int card_set_lines(struct rd_unit *unit, u32 mask, u32 lines, u32 hold_ns)
{
	return rd_card_put_lines(unit->port->context, mask, lines, hold_ns);
}

static int card_get_lines(struct rd_unit *unit, u32 *lines)
{
	return rd_card_sample_lines(unit->port->context, lines);
}

static const struct rd_port_ops card_port_ops = {
	.caps = RD_PORT_EARLY_CAPTURE,
	.gone_text = RD_LINK_GONE_TEXT,
	.open = rd_card_open,
	.close = rd_card_close,
	.self_test = rd_card_self_test,
	.now = card_now,
	.wait = card_wait,
	.connect = card_connect,
	.select = rd_card_select,
	.deselect = rd_card_deselect,
	.set_spindle = rd_card_set_spindle,
	.set_lines = card_set_lines,
	.get_lines = card_get_lines,
	.step = rd_card_step,
	.read_register = rd_card_read_register,
	.write_register = rd_card_write_register,
	.start_capture = rd_card_start_capture,
	.capture = rd_card_capture,
	.check_writable = rd_card_check_writable,
	.write = rd_card_write,
};

/**
 * rd_link_register() - offer the card on a link as a port
 * @name: the port's name; it is copied
 * @ops: the link's operations
 * @context: their first argument
 *
 * Context: Sleeps.
 * Return: The link, or an ERR_PTR(): -EEXIST if the name is taken, or -ENOMEM.
 */
struct rd_link *rd_link_register(const char *name, const struct rd_link_ops *ops, void *context)
{
	struct rd_card *card = kzalloc(sizeof(*card), GFP_KERNEL);
	struct rd_port *port;

	if (!card)
		return ERR_PTR(-ENOMEM);
	card->link.ops = ops;
	card->link.context = context;
	card->link.max_bytes = ops->max_bytes ? ops->max_bytes(context) : RD_LINK_MAX_BYTES;
	port = rd_port_register(name, &card_port_ops, card);
	if (IS_ERR(port)) {
		kfree(card);
		return ERR_CAST(port);
	}
	card->port = port;
	return &card->link;
}
EXPORT_SYMBOL_GPL(rd_link_register);

/**
 * rd_link_unregister() - withdraw a link, even from under its drives
 * @link: the link. None of its operations runs after this returns.
 *
 * The card keeps its lines, as it would if the link's cable were pulled.
 *
 * Context: Sleeps.
 */
void rd_link_unregister(struct rd_link *link)
{
	struct rd_card *card = container_of(link, struct rd_card, link);

	WRITE_ONCE(link->gone, true);
	rd_port_unregister(card->port);
	kfree(card);
}
EXPORT_SYMBOL_GPL(rd_link_unregister);

static void unregister_action(void *link)
{
	rd_link_unregister(link);
}

/**
 * devm_rd_link_register() - offer the card on a link for as long as a device is bound
 * @dev: the link's device
 * @name: the port's name; it is copied
 * @ops: the link's operations
 * @context: their first argument
 *
 * Context: Sleeps.
 * Return: 0, -EEXIST if the name is taken, or -ENOMEM.
 */
int devm_rd_link_register(struct device *dev, const char *name, const struct rd_link_ops *ops,
			  void *context)
{
	struct rd_link *link = rd_link_register(name, ops, context);

	if (IS_ERR(link))
		return PTR_ERR(link);
	return devm_add_action_or_reset(dev, unregister_action, link);
}
EXPORT_SYMBOL_GPL(devm_rd_link_register);
