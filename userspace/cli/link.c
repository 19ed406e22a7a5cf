// SPDX-License-Identifier: GPL-2.0
/* Finds the card that --gpio, --parport, --spi or --greaseweazle names, and takes it. */
#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kernel.h"
#include "link.h"

#define GPIO_DRIVER	"/sys/bus/platform/drivers/retrodisk-gpio"
#define GPIO_LINES	11
#define MAX_GPIO_LINE	65534
#define DIGITS		"0123456789"

void link_choose(const struct command_line *line, struct link_choice *link, enum link_kind kind,
		 const char *name)
{
	if (link->name)
		usage_error(line, "name only one card");
	link->kind = kind;
	link->name = name;
}

void parse_gpio(const struct command_line *line, const char *name, void *link)
{
	link_choose(line, link, LINK_GPIO, name);
}

void parse_parport(const struct command_line *line, const char *name, void *link)
{
	link_choose(line, link, LINK_PARPORT, name);
}

void parse_spi(const struct command_line *line, const char *name, void *link)
{
	link_choose(line, link, LINK_SPI, name);
}

static bool is_number(const char *text)
{
	return *text && !text[strspn(text, DIGITS)];
}

/* The kernel looks a chip up by its label. */
static int label_chip(char *chip)
{
	struct gpiochip_info info;
	char path[PATH_MAX];
	int fd, result;

	if (strncmp(chip, "gpiochip", strlen("gpiochip")) || !is_number(chip + strlen("gpiochip")))
		return 0;
	fd = open(path_of(path, "/dev/%s", chip), O_RDONLY);
	if (fd < 0)
		return fail("cannot open %s: %m", path);
	result = ioctl(fd, GPIO_GET_CHIPINFO_IOCTL, &info) ? fail("%s is no GPIO chip", path) : 0;
	close(fd);
	if (!result)
		path_of(chip, "%.*s", (int)sizeof(info.label), info.label);
	return result;
}

/* The name is normalized, so that a second drive finds the card of the first. */
static int name_gpio_lines(char *name, const char *text)
{
	const char *colon = strrchr(text, ':');
	char copy[PATH_MAX], *rest = copy;
	u32 i, count, lines[GPIO_LINES];

	path_of(copy, "%s", colon + 1);
	for (count = 0; rest && count < GPIO_LINES; count++) {
		if (parse_number("a line of --gpio", strsep(&rest, ","), 0, MAX_GPIO_LINE,
				 &lines[count]))
			return -1;
		for (i = 0; i < count; i++)
			if (lines[i] == lines[count])
				return fail("--gpio names line %u twice", lines[i]);
	}
	if (rest || count < GPIO_LINES || colon == text || colon - text > NAME_MAX)
		return fail("--gpio takes a chip and %d lines: CHIP:D0,...,D7,ADDR,DATA,WRITE",
			    GPIO_LINES);
	path_of(name, "%.*s", (int)(colon - text), text);
	if (label_chip(name))
		return -1;
	for (i = 0; i < GPIO_LINES; i++)
		sprintf(name + strlen(name), "%c%u", i ? ',' : ':', lines[i]);
	return 0;
}

static int name_link(char *name, const struct link_choice *link)
{
	const char *text = link->name;

	if (link->kind == LINK_GREASEWEAZLE) {
		if (need_module("retrodisk-greaseweazle"))
			return -1;
		return greaseweazle_offer(name, text);
	}
	if (!*text || *text == '.' || strchr(text, '/'))
		return fail("'%s' is not the name of a card", text);
	if (link->kind == LINK_GPIO && strchr(text, ':'))
		return name_gpio_lines(name, text);
	path_of(name, "%s%s", link->kind == LINK_PARPORT && is_number(text) ? "parport" : "", text);
	return 0;
}

static int make_gpio_card(const char *name)
{
	int chip_length = strrchr(name, ':') - name;

	if (!write_attribute(GPIO_DRIVER, "new_card", name) || errno == EEXIST)
		return 0;
	if (errno == ENODEV)
		return fail("no GPIO chip has the label '%.*s'; gpiodetect lists them", chip_length,
			    name);
	if (errno == EBUSY)
		return fail("a line of %s is busy; gpioinfo shows who has it", name);
	if (errno == EINVAL)
		return fail("%.*s lacks one of the lines %s", chip_length, name,
			    name + chip_length + 1);
	return fail("cannot set up %s: %m", name);
}

/* Removes a card that was set up by line numbers or on a tty, and does nothing to any other. */
void link_forget(const char *name)
{
	if (strchr(name, ':'))
		write_attribute(GPIO_DRIVER, "delete_card", name);
	else
		greaseweazle_forget(name);
}

/* Gives the card's @name, of PATH_MAX bytes, and makes its folder unless it is there. */
int link_take_card(char *name, const struct link_choice *link)
{
	static const struct {
		const char *module;
		const char *missing;
	} kinds[] = {
		[LINK_NAMED] = { "retrodisk", "there is no card named" },
		[LINK_GPIO] = { "retrodisk-gpio", "the device tree has no GPIO card named" },
		[LINK_PARPORT] = { "retrodisk-parport", "there is no parallel port" },
		[LINK_SPI] = { "retrodisk-spi", "no overlay or device tree puts a card at" },
		[LINK_GREASEWEAZLE] = { "retrodisk-greaseweazle", "no link came up on" },
	};
	enum link_kind kind = link->kind;
	char folder[PATH_MAX];

	if (name_link(name, link) || need_module(kinds[kind].module))
		return -1;
	if (kind == LINK_GPIO && strchr(name, ':') && make_gpio_card(name))
		return -1;
	if (!mkdir(path_of(folder, CARDS "/%s", name), 0755) || errno == EEXIST)
		return 0;
	if (errno == ENODEV)
		return fail("%s %s", kinds[kind].missing, name);
	remark("cannot make %s: %m", folder);
	link_forget(name);
	return -1;
}
