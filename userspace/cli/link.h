/* SPDX-License-Identifier: GPL-2.0 */
/* Names a card on the command line, and sets it up. */
#ifndef RETRODISK_CLI_LINK_H
#define RETRODISK_CLI_LINK_H

#include "options.h"

enum link_kind {
	LINK_NAMED,	/* a link that the driver has already, such as a simulated card */
	LINK_GPIO,
	LINK_PARPORT,
	LINK_SPI,
	LINK_GREASEWEAZLE,
};

struct link_choice {
	enum link_kind kind;
	const char *name;	/* as the user gave it; NULL if no card was named */
};

/* Each of these takes a pointer to a struct link_choice. */
#define GPIO_OPTION(link)	\
	{ "gpio", "CHIP:LINES", \
	  "A card on the lines D0,...,D7,ADDR,DATA,WRITE; or its device-tree name", \
	  PARSED_BY(parse_gpio, link) }
#define PARPORT_OPTION(link)	\
	{ "parport", "N", "A card on this parallel port", PARSED_BY(parse_parport, link) }
#define SPI_OPTION(link)	\
	{ "spi", "DEVICE", "A card on SPI, as spi0.0", PARSED_BY(parse_spi, link) }

/* link.c */
void link_choose(const struct command_line *line, struct link_choice *link, enum link_kind kind,
		 const char *name);
void parse_gpio(const struct command_line *line, const char *name, void *link);
void parse_parport(const struct command_line *line, const char *name, void *link);
void parse_spi(const struct command_line *line, const char *name, void *link);
int link_take_card(char *name, const struct link_choice *link);
void link_forget(const char *name);

/* greaseweazle.c */
int greaseweazle_offer(char *name, const char *path);
void greaseweazle_forget(const char *name);

/* check_card.c: returns an exit status. */
int check_card(const struct link_choice *link, bool json);

#endif
