// SPDX-License-Identifier: GPL-2.0
/*
 * A GPIO chip, two parallel ports and an SPI controller for User-Mode Linux,
 * all wired to the bench on the host. The guest must run on its own clock
 * (time-travel=inf-cpu), which stands still while the bench works.
 */
#include <linux/debugfs.h>
#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/module.h>
#include <linux/parport.h>
#include <linux/platform_device.h>
#include <linux/spi/spi.h>
#include <linux/timekeeping.h>
#include <os.h>

#include "wire.h"

#define DATA_LINES	8

static char *folder;
module_param(folder, charp, 0);
MODULE_PARM_DESC(folder, "Where the host has the pipes to-bench and from-bench");

static bool posted_gpio;
module_param(posted_gpio, bool, 0644);
MODULE_PARM_DESC(posted_gpio, "GPIO writes reach the pins only with the next read, all at once");

static DEFINE_MUTEX(wire_lock);
static int to_bench, from_bench;
/* Changes of the lines wait here for a question, which saves the host a switch for each. */
static u8 queue[2 * WIRE_MOST_BYTES];
static size_t queued;

static void flush_queue(void)
{
	size_t sent = 0;

	while (sent < queued) {
		int done = os_write_file(to_bench, queue + sent, queued - sent);

		if (done < 0 && done != -EINTR)
			panic("the bench is gone");
		sent += max(done, 0);
	}
	queued = 0;
}

static void receive(void *bytes, size_t count)
{
	size_t got = 0;

	while (got < count) {
		int done = os_read_file(from_bench, (u8 *)bytes + got, count - got);

		if (done <= 0 && done != -EINTR)
			panic("the bench is gone");
		got += max(done, 0);
	}
}

/* Returns the bytes of the answer, which go to @answer unless that is NULL. */
static size_t exchange(struct wire_message message, const void *bytes, void *answer)
{
	s64 took;

	guard(mutex)(&wire_lock);
	message.now = ktime_get_ns();
	memcpy(queue + queued, &message, sizeof(message));
	memcpy_and_pad(queue + queued + sizeof(message), message.count, bytes,
		       bytes ? message.count : 0, 0);
	queued += sizeof(message) + message.count;
	if (message.action != WIRE_SET || queued > WIRE_MOST_BYTES / 2)
		flush_queue();
	if (message.action == WIRE_SET)
		return 0;

	receive(&message, sizeof(message));
	receive(answer ? answer : queue, message.count);
	took = message.now - ktime_get_ns();
	if (took > 0)
		ndelay(took);
	return message.count;
}

static void set_pins(u8 lines, u8 data)
{
	exchange((struct wire_message){ .action = WIRE_SET, .lines = lines, .data = data }, NULL,
		 NULL);
}

static u8 sample_pins(void)
{
	u8 data;

	exchange((struct wire_message){ .action = WIRE_SAMPLE }, NULL, &data);
	return data;
}

/* D0 to D7, and then the three controls in the order of WIRE_*. An input is pulled up. */
static unsigned long gpio_outputs, gpio_levels;
static bool gpio_is_behind;

static void update_gpio_pins(void)
{
	unsigned long low = gpio_outputs & ~gpio_levels;

	gpio_is_behind = false;
	set_pins(low >> DATA_LINES | ((u8)gpio_outputs ? WIRE_DRIVES_DATA : 0), ~low);
}

static void drive_gpio(void)
{
	if (posted_gpio)
		gpio_is_behind = true;
	else
		update_gpio_pins();
}

/* Outputs read as they were set, which spares the bench a question. */
static unsigned long read_gpio(unsigned long mask)
{
	unsigned long levels = gpio_levels & gpio_outputs;

	if (gpio_is_behind)
		update_gpio_pins();
	if (mask & ~gpio_outputs)
		levels |= (sample_pins() | ~0UL << DATA_LINES) & ~gpio_outputs;
	return levels & mask;
}

/* cppcheck-suppress constParameter ; gpiolib's type */
static void gpio_set_many(struct gpio_chip *chip, unsigned long *mask, unsigned long *bits)
{
	gpio_levels = (gpio_levels & ~*mask) | (*bits & *mask);
	drive_gpio();
}

static void gpio_set_one(struct gpio_chip *chip, unsigned int line, int level)
{
	__assign_bit(line, &gpio_levels, level);
	drive_gpio();
}

/* cppcheck-suppress constParameter ; gpiolib's type */
static int gpio_get_many(struct gpio_chip *chip, unsigned long *mask, unsigned long *bits)
{
	*bits = (*bits & ~*mask) | read_gpio(*mask);
	return 0;
}

static int gpio_get_one(struct gpio_chip *chip, unsigned int line)
{
	return !!read_gpio(BIT(line));
}

static int gpio_make_input(struct gpio_chip *chip, unsigned int line)
{
	if (__test_and_clear_bit(line, &gpio_outputs))
		drive_gpio();
	return 0;
}

static int gpio_make_output(struct gpio_chip *chip, unsigned int line, int level)
{
	__set_bit(line, &gpio_outputs);
	gpio_set_one(chip, line, level);
	return 0;
}

static struct gpio_chip gpio_chip = {
	.label = "bench",
	.owner = THIS_MODULE,
	.base = -1,
	.ngpio = DATA_LINES + 3,
	.can_sleep = true,
	.direction_input = gpio_make_input,
	.direction_output = gpio_make_output,
	.get = gpio_get_one,
	.get_multiple = gpio_get_many,
	.set = gpio_set_one,
	.set_multiple = gpio_set_many,
};

/* Both ports have these, since only one is in use at a time. */
static u8 port_data, port_control;
static bool port_reversed;

static void drive_port(void)
{
	set_pins(((port_control & PARPORT_CONTROL_SELECT) ? WIRE_ADDRESS : 0) |
		 ((port_control & PARPORT_CONTROL_AUTOFD) ? WIRE_STROBE : 0) |
		 ((port_control & PARPORT_CONTROL_STROBE) ? WIRE_WRITE : 0) |
		 (port_reversed ? 0 : WIRE_DRIVES_DATA), port_data);
}

static void port_write_data(struct parport *port, unsigned char data)
{
	port_data = data;
	drive_port();
}

static unsigned char port_read_data(struct parport *port)
{
	return sample_pins();
}

static unsigned char port_frob_control(struct parport *port, unsigned char mask, unsigned char bits)
{
	port_control = (port_control & ~mask) ^ bits;
	drive_port();
	return port_control;
}

static void port_write_control(struct parport *port, unsigned char bits)
{
	port_frob_control(port, U8_MAX, bits);
}

static void port_forward(struct parport *port)
{
	port_reversed = false;
	drive_port();
}

static void port_reverse(struct parport *port)
{
	port_reversed = true;
	drive_port();
}

static void port_init_state(struct pardevice *device, struct parport_state *state)
{
}

static void port_keep_state(struct parport *port, struct parport_state *state)
{
}

static size_t epp_cycles(u8 lines, const void *bytes, void *answer, size_t count)
{
	return exchange((struct wire_message){ .action = WIRE_EPP, .lines = lines, .count = count },
			bytes, answer);
}

static size_t epp_write_data(struct parport *port, const void *bytes, size_t count, int flags)
{
	return epp_cycles(WIRE_STROBE | WIRE_WRITE, bytes, NULL, count);
}

static size_t epp_read_data(struct parport *port, void *bytes, size_t count, int flags)
{
	return epp_cycles(WIRE_STROBE, NULL, bytes, count);
}

static size_t epp_write_address(struct parport *port, const void *bytes, size_t count, int flags)
{
	return epp_cycles(WIRE_ADDRESS | WIRE_WRITE, bytes, NULL, count);
}

static size_t epp_read_address(struct parport *port, void *bytes, size_t count, int flags)
{
	return epp_cycles(WIRE_ADDRESS, NULL, bytes, count);
}

static struct parport_operations port_ops = {
	.owner = THIS_MODULE,
	.write_data = port_write_data,
	.read_data = port_read_data,
	.write_control = port_write_control,
	.frob_control = port_frob_control,
	.data_forward = port_forward,
	.data_reverse = port_reverse,
	.init_state = port_init_state,
	.save_state = port_keep_state,
	.restore_state = port_keep_state,
	.epp_write_data = epp_write_data,
	.epp_read_data = epp_read_data,
	.epp_write_addr = epp_write_address,
	.epp_read_addr = epp_read_address,
};

static int add_port(unsigned int modes)
{
	struct parport *port = parport_register_port(0, PARPORT_IRQ_NONE, PARPORT_DMA_NONE,
						     &port_ops);

	if (!port)
		return -ENOMEM;
	port->modes = modes;
	parport_announce_port(port);
	return 0;
}

static void spi_select(struct spi_device *device, bool high)
{
	exchange((struct wire_message){ .action = WIRE_SPI_SELECT, .data = !high }, NULL, NULL);
}

static int spi_shift(struct spi_controller *controller, struct spi_device *device,
		     struct spi_transfer *transfer)
{
	if (transfer->len > WIRE_MOST_BYTES || (device->mode & SPI_MODE_X_MASK))
		return -EINVAL;
	exchange((struct wire_message){ .action = WIRE_SPI, .count = transfer->len },
		 transfer->tx_buf, transfer->rx_buf);
	return 0;
}

/* Odd and small, so that the link has to heed it. */
static size_t spi_longest(struct spi_device *device)
{
	return 1001;
}

static int add_spi(void)
{
	struct platform_device *parent = platform_device_register_simple("bench", 0, NULL, 0);
	struct spi_board_info card = { .modalias = "card-spi", .max_speed_hz = 25000000 };
	struct spi_controller *controller = IS_ERR(parent) ? NULL : spi_alloc_host(&parent->dev, 0);

	if (!controller)
		return -ENOMEM;
	controller->bus_num = 0;
	controller->num_chipselect = 1;
	controller->set_cs = spi_select;
	controller->transfer_one = spi_shift;
	controller->max_transfer_size = spi_longest;
	controller->max_message_size = spi_longest;
	if (spi_register_controller(controller) || !spi_new_device(controller, &card))
		return -EIO;
	return 0;
}

/* Writing gives server.c a command, and reading its last answer. */
static char answer[WIRE_MOST_BYTES];
static size_t answer_bytes;

static ssize_t command_write(struct file *file, const char __user *text, size_t count, loff_t *at)
{
	if (count > sizeof(answer) || copy_from_user(answer, text, count))
		return -EINVAL;
	answer_bytes = exchange((struct wire_message){ .action = WIRE_COMMAND, .count = count },
				answer, answer);
	return count;
}

static ssize_t command_read(struct file *file, char __user *text, size_t count, loff_t *at)
{
	return simple_read_from_buffer(text, count, at, answer, answer_bytes);
}

static const struct file_operations command_ops = { .write = command_write, .read = command_read };

static int open_pipe(const char *name, struct openflags flags)
{
	char path[256];

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	return os_open_file(path, flags, 0);
}

/* It lives as long as its guest, which ends if this fails. */
static int __init ports_init(void)
{
	to_bench = open_pipe("to-bench", of_write(OPENFLAGS()));
	from_bench = open_pipe("from-bench", of_read(OPENFLAGS()));
	if (to_bench < 0 || from_bench < 0)
		return min(to_bench, from_bench);
	debugfs_create_file("bench", 0600, NULL, NULL, &command_ops);
	return gpiochip_add_data(&gpio_chip, NULL) ?:
	       add_port(PARPORT_MODE_TRISTATE | PARPORT_MODE_EPP) ?:
	       add_port(PARPORT_MODE_TRISTATE) ?: add_spi();
}
module_init(ports_init);

MODULE_DESCRIPTION("Test ports that lead to retrodisk's Verilated gateware");
MODULE_LICENSE("GPL");
