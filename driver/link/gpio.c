// SPDX-License-Identifier: GPL-2.0
/*
 * A card on eleven GPIO lines. It comes from the device tree, or from writing
 * "CHIP:D0,...,D7,ADDRESS,DATA,WRITE" to this driver's new_card in sysfs.
 */
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/gpio/machine.h>
#include <linux/idr.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/slab.h>
#include <retrodisk/link.h>

#define DRIVER_NAME	"retrodisk-gpio"
#define DATA_LINES	8
#define LINES		(DATA_LINES + 3)

struct gpio_link {
	struct gpio_descs *data;
	struct gpio_desc *address_strobe;
	struct gpio_desc *data_strobe;
	struct gpio_desc *write;
	bool driving;		/* all data lines are outputs, and /WRITE is low */
};

/* A card that was named through sysfs. */
struct named_card {
	struct list_head node;
	struct platform_device *device;
	int id;
	int probe_result;
	char device_name[32];
	char chip[64];
	char name[128];		/* the link's name, as written to new_card */
	struct gpiod_lookup_table lookup;	/* ends in a flexible array */
};

static LIST_HEAD(named_cards);
static DEFINE_MUTEX(named_cards_lock);
static DEFINE_IDA(named_card_ids);

/*
 * A write may be posted, as it is over PCIe on a Raspberry Pi 5, so that several
 * reach the pins late and together. A read returns only once they have arrived.
 */
static void set_line(struct gpio_desc *line, bool asserted)
{
	gpiod_set_value_cansleep(line, asserted);
	gpiod_get_value_cansleep(line);
}

/* Reads all eight lines, even to flush writes, since they need not be on one chip. */
static int read_data_lines(struct gpio_link *link, unsigned long *value)
{
	return gpiod_get_array_value_cansleep(DATA_LINES, link->data->desc, link->data->info,
					      value);
}

/* The card drives the bus only under a strobe with /WRITE high. */
static int drive_bus(struct gpio_link *link, u8 byte)
{
	int i, err = 0;

	set_line(link->write, true);
	for (i = 0; i < DATA_LINES && !err; i++)
		err = gpiod_direction_output(link->data->desc[i], (byte >> i) & 1);
	link->driving = !err;
	return err;
}

static int release_bus(struct gpio_link *link)
{
	unsigned long value = 0;
	int i, err = 0;

	link->driving = false;
	for (i = 0; i < DATA_LINES && !err; i++)
		err = gpiod_direction_input(link->data->desc[i]);
	/* The lines must be free before the card may drive them. */
	if (!err)
		err = read_data_lines(link, &value);
	if (!err)
		set_line(link->write, false);
	return err;
}

static void begin_strobe(struct gpio_desc *strobe)
{
	set_line(strobe, true);
	ndelay(RD_LINK_STROBE_NS);
}

static void end_strobe(struct gpio_desc *strobe)
{
	set_line(strobe, false);
	ndelay(RD_LINK_RECOVERY_NS);
}

static int put_bytes(struct gpio_link *link, struct gpio_desc *strobe, const u8 *bytes,
		     size_t count)
{
	while (count--) {
		unsigned long value = *bytes++;
		int err;

		if (link->driving)
			err = gpiod_set_array_value_cansleep(DATA_LINES, link->data->desc,
							     link->data->info, &value);
		else
			err = drive_bus(link, value);
		/* The data must be on the pins before the strobe falls. */
		if (!err)
			err = read_data_lines(link, &value);
		if (err)
			return err;
		begin_strobe(strobe);
		end_strobe(strobe);
	}
	return 0;
}

/* Writes @address, and then reads @count bytes with @strobe. */
static int read_at(struct gpio_link *link, u8 address, struct gpio_desc *strobe, u8 *bytes,
		   size_t count)
{
	int err = put_bytes(link, link->address_strobe, &address, 1);

	if (!err)
		err = release_bus(link);
	while (count-- && !err) {
		unsigned long value = 0;

		begin_strobe(strobe);
		err = read_data_lines(link, &value);
		end_strobe(strobe);
		*bytes++ = value;
	}
	return err;
}

static int gpio_link_read(void *context, u8 reg, void *buffer, size_t count)
{
	struct gpio_link *link = context;

	return read_at(link, reg, link->data_strobe, buffer, count);
}

static int gpio_link_write(void *context, u8 reg, const void *buffer, size_t count)
{
	struct gpio_link *link = context;
	int err = put_bytes(link, link->address_strobe, &reg, 1);

	if (err)
		return err;
	return put_bytes(link, link->data_strobe, buffer, count);
}

static int gpio_link_echo(void *context, u8 address, u8 *answer)
{
	struct gpio_link *link = context;

	return read_at(link, address, link->address_strobe, answer, 1);
}

static void gpio_link_close(void *context)
{
	release_bus(context);
}

static const struct rd_link_ops gpio_link_ops = {
	.read = gpio_link_read,
	.write = gpio_link_write,
	.echo = gpio_link_echo,
	.close = gpio_link_close,
};

static int get_control(struct device *dev, const char *name, struct gpio_desc **line)
{
	*line = devm_gpiod_get(dev, name, GPIOD_OUT_LOW);
	if (IS_ERR(*line))
		return dev_err_probe(dev, PTR_ERR(*line), "no %s line\n", name);
	/* A pull-down may have asserted the line until now, so let the card see it released. */
	gpiod_get_value_cansleep(*line);
	ndelay(RD_LINK_RECOVERY_NS);
	return 0;
}

static int register_link(struct device *dev, const char *name)
{
	struct gpio_link *link = devm_kzalloc(dev, sizeof(*link), GFP_KERNEL);
	int err;

	if (!link)
		return -ENOMEM;
	link->data = devm_gpiod_get_array(dev, "data", GPIOD_IN);
	if (IS_ERR(link->data))
		return dev_err_probe(dev, PTR_ERR(link->data), "no data lines\n");
	if (link->data->ndescs != DATA_LINES)
		return dev_err_probe(dev, -EINVAL, "needs %d data lines\n", DATA_LINES);
	err = get_control(dev, "address-strobe", &link->address_strobe);
	if (!err)
		err = get_control(dev, "data-strobe", &link->data_strobe);
	if (!err)
		err = get_control(dev, "write", &link->write);
	if (err)
		return err;
	return devm_rd_link_register(dev, name, &gpio_link_ops, link);
}

static int gpio_link_probe(struct platform_device *device)
{
	struct named_card **card = dev_get_platdata(&device->dev);
	int err = register_link(&device->dev, card ? (*card)->name : dev_name(&device->dev));

	if (card)
		(*card)->probe_result = err;
	return err;
}

static struct named_card *find_card(const char *name)
{
	struct named_card *card;

	list_for_each_entry(card, &named_cards, node)
		if (sysfs_streq(card->name, name))
			return card;
	return NULL;
}

static int parse_lines(struct named_card *card, const char *text)
{
	static const char *const controls[] = { "address-strobe", "data-strobe", "write" };
	int i, numbers[1 + LINES];
	char *colon;

	if (strscpy(card->name, text, sizeof(card->name)) < 0)
		return -EINVAL;
	*strchrnul(card->name, '\n') = '\0';
	colon = strrchr(card->name, ':');
	if (!colon || colon - card->name >= sizeof(card->chip) || strchr(card->name, '/'))
		return -EINVAL;
	memcpy(card->chip, card->name, colon - card->name);
	if (*get_options(colon + 1, ARRAY_SIZE(numbers), numbers) || numbers[0] != LINES)
		return -EINVAL;

	for (i = 0; i < LINES; i++) {
		int line = numbers[1 + i];

		/* U16_MAX would make the chip's label a line's name. */
		if (line < 0 || line >= U16_MAX)
			return -EINVAL;
		card->lookup.table[i] = i < DATA_LINES ?
			GPIO_LOOKUP_IDX(card->chip, line, "data", i, GPIO_ACTIVE_HIGH) :
			GPIO_LOOKUP(card->chip, line, controls[i - DATA_LINES], GPIO_ACTIVE_LOW);
	}
	return 0;
}

static void remove_device(struct named_card *card)
{
	platform_device_unregister(card->device);
	gpiod_remove_lookup_table(&card->lookup);
	ida_free(&named_card_ids, card->id);
}

static int add_device(struct named_card *card)
{
	int err;

	card->id = ida_alloc(&named_card_ids, GFP_KERNEL);
	if (card->id < 0)
		return card->id;
	snprintf(card->device_name, sizeof(card->device_name), DRIVER_NAME ".%d", card->id);
	card->lookup.dev_id = card->device_name;
	gpiod_add_lookup_table(&card->lookup);

	card->probe_result = -ENODEV;
	card->device = platform_device_register_data(NULL, DRIVER_NAME, card->id, &card,
						     sizeof(card));
	err = IS_ERR(card->device) ? PTR_ERR(card->device) : card->probe_result;
	if (err)
		remove_device(card);
	/* gpiolib returns -EPROBE_DEFER if no chip has the label. */
	return err == -EPROBE_DEFER ? -ENODEV : err;
}

static void delete_card(struct named_card *card)
{
	list_del(&card->node);
	remove_device(card);
	kfree(card);
}

static ssize_t new_card_store(struct device_driver *driver, const char *text, size_t count)
{
	struct named_card *card = kzalloc(struct_size(card, lookup.table, LINES + 1), GFP_KERNEL);
	int err;

	if (!card)
		return -ENOMEM;
	err = parse_lines(card, text);

	mutex_lock(&named_cards_lock);
	if (!err)
		err = find_card(card->name) ? -EEXIST : add_device(card);
	if (!err)
		list_add(&card->node, &named_cards);
	mutex_unlock(&named_cards_lock);
	if (!err)
		return count;
	kfree(card);
	return err;
}
static DRIVER_ATTR_WO(new_card);

/* A driver that is using the card sees the same as if its cable were pulled. */
static ssize_t delete_card_store(struct device_driver *driver, const char *text, size_t count)
{
	struct named_card *card;
	ssize_t ret = count;

	mutex_lock(&named_cards_lock);
	card = find_card(text);
	if (card)
		delete_card(card);
	else
		ret = -ENODEV;
	mutex_unlock(&named_cards_lock);
	return ret;
}
static DRIVER_ATTR_WO(delete_card);

static struct attribute *gpio_link_attrs[] = {
	&driver_attr_new_card.attr,
	&driver_attr_delete_card.attr,
	NULL
};
ATTRIBUTE_GROUPS(gpio_link);

static const struct of_device_id gpio_link_matches[] = {
	{ .compatible = "retrodisk,card-gpio" },
	{}
};
MODULE_DEVICE_TABLE(of, gpio_link_matches);

static struct platform_driver gpio_link_driver = {
	.probe = gpio_link_probe,
	.driver = {
		.name = DRIVER_NAME,
		.of_match_table = gpio_link_matches,
		.groups = gpio_link_groups,
		/* new_card returns the probe's result. */
		.probe_type = PROBE_FORCE_SYNCHRONOUS,
	},
};

static int __init gpio_link_init(void)
{
	return platform_driver_register(&gpio_link_driver);
}

static void __exit gpio_link_exit(void)
{
	struct named_card *card, *next;

	platform_driver_unregister(&gpio_link_driver);
	list_for_each_entry_safe(card, next, &named_cards, node)
		delete_card(card);
}

module_init(gpio_link_init);
module_exit(gpio_link_exit);

MODULE_DESCRIPTION("GPIO link to the retrodisk interface card");
MODULE_LICENSE("GPL");
