/* SPDX-License-Identifier: GPL-2.0 */
/* Lists of a disk's defects. */
#ifndef RETRODISK_CLI_DEFECTS_H
#define RETRODISK_CLI_DEFECTS_H

#include <retrodisk/model.h>
#include <retrodisk/table.h>
#include <stdio.h>

struct source;

struct defect_list {
	struct retrodisk_defect *defects;
	u32 count;
};

/* defects.c */
extern const char *const defect_source_names[];

void defect_list_add(struct defect_list *list, const struct retrodisk_defect *defect);
int defect_list_gather(struct defect_list *list, const struct source *source);
void defect_list_print(const struct defect_list *list, const struct rd_table *table, FILE *stream);

/* typed/defect_list.c */
int defect_list_parse(struct defect_list *list, const char *path, const struct rd_model *model);

#endif
