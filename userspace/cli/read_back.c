// SPDX-License-Identifier: GPL-2.0
/* Reads a conversion's output back, and lists the good sectors of the source that it lacks. */
#include <fcntl.h>
#include <stdlib.h>

#include "commands.h"
#include "inventory.h"

#define IS_LOST		"is lost"
#define DIFFERS		"has other bytes"

static void list_loss(u64 *losses, const struct good_sector *sector, const char *what)
{
	++*losses;
	remark("cylinder %u head %u sector %u %s", sector->address.cylinder, sector->address.head,
	       sector->address.number, what);
}

static void list_unlisted(u64 *losses, struct sector_list *lost)
{
	size_t i;

	sector_list_sort(lost, compare_addresses);
	for (i = 0; i < lost->count; i++)
		list_loss(losses, &lost->sectors[i],
			  IS_LOST "; it lies there in the file, but has no place in the geometry");
}

static int conclude(u64 losses, const char *path, const struct source *source)
{
	if (!losses)
		return EXIT_GOOD;
	remark_on(path, "%llu good sectors are not kept, so do not discard %s", losses,
		  source->path);
	return EXIT_UNREADABLE;
}

/* The inventory has its listed sectors already. */
int read_back_image(struct inventory *inventory, const char *path, const struct target *draft)
{
	u64 losses = 0;
	u8 data[RD_MAX_SECTOR_BYTES];
	size_t i;

	/* Our own table and spares only serve to make up the image. */
	if (!inventory->source->table && inventory_take_unlisted(inventory))
		return EXIT_FAILED;
	sector_list_sort(&inventory->listed, compare_addresses);
	for (i = 0; i < inventory->listed.count; i++) {
		const struct good_sector *sector = &inventory->listed.sectors[i];

		if (sector->offset == NOT_IN_IMAGE ||
		    read_at(draft->fd, data, sector->size, sector->offset))
			list_loss(&losses, sector, IS_LOST);
		else if (hash_of(data, sector->size) != sector->data_hash)
			list_loss(&losses, sector, DIFFERS);
	}
	list_unlisted(&losses, &inventory->unlisted);
	return conclude(losses, path, inventory->source);
}

/* A draft that is open for reading. */
struct draft_source {
	struct source source;
	char label[PATH_MAX];
	struct media_hints hints;
	struct rd_model model;
};

/* The draft is read with the user's hints, and with what a .nrz has no header to say. */
static int open_draft(struct draft_source *copy, const struct source *source, int fd,
		      const struct media_type *type)
{
	const struct media *media = &source->media;
	struct media_hints *hints = &copy->hints;

	*hints = *source->hints;
	hints->draft_fd = fd;
	hints->draft_type = type;
	hints->format = source->floppy ? media->hints.format : source->detected.format;
	hints->model = NULL;
	hints->data_probe = NULL;
	hints->index_probe = NULL;
	if (type == &media_nrz) {
		copy->model = *rd_model_find("priam");
		copy->model.heads = media->heads;
		copy->model.track_bytes = media->track_bytes;
		hints->model = &copy->model;
	}
	if (source_open(&copy->source, copy->label, hints, O_RDONLY))
		return -1;
	if (!copy->source.detected.format || !source_settle(&copy->source, EXTENT_OF_FILE))
		return 0;
	source_close(&copy->source);
	return -1;
}

static void compare_listed(u64 *losses, struct inventory *wanted, struct inventory *got)
{
	size_t i;

	sector_list_sort(&wanted->listed, compare_addresses);
	sector_list_sort(&got->listed, compare_addresses);
	for (i = 0; i < wanted->listed.count; i++) {
		const struct good_sector *sector = &wanted->listed.sectors[i];
		const struct good_sector *copy = sector_list_find(&got->listed, sector,
								  compare_addresses);

		if (!copy || copy->data_hash != sector->data_hash)
			list_loss(losses, sector, copy ? DIFFERS : IS_LOST);
	}
}

static int compare_unlisted(u64 *losses, const struct inventory *wanted, struct inventory *got)
{
	struct sector_list lost = {};
	size_t i;

	if (wanted->unlisted.count && inventory_take_unlisted(got))
		return -1;
	for (i = 0; i < wanted->unlisted.count; i++) {
		const struct good_sector *sector = &wanted->unlisted.sectors[i];

		if (!sector_list_find(&got->listed, sector, compare_hashes) &&
		    !sector_list_find(&got->unlisted, sector, compare_hashes))
			sector_list_add(&lost, sector);
	}
	list_unlisted(losses, &lost);
	free(lost.sectors);
	return 0;
}

/*
 * @type is not a raw image, and @inventory has both of its lists. A draft that does not open
 * has lost every sector.
 */
int read_back_capture(struct inventory *inventory, const char *path, const struct target *draft,
		      const struct media_type *type)
{
	struct draft_source copy = {};
	struct inventory got = { &copy.source, inventory->jobs };
	u64 losses = 0;
	bool opened;
	int result;

	path_of(copy.label, "the draft of %.*s", NAME_MAX, path);
	/* The disk's oddities were reported when the source was opened. */
	hold_remarks();
	opened = !open_draft(&copy, inventory->source, draft->fd, type);
	release_remarks(!opened);
	if (!opened)
		copy.source.detected.format = NULL;

	result = opened ? inventory_take_listed(&got) : 0;
	if (!result) {
		compare_listed(&losses, inventory, &got);
		result = compare_unlisted(&losses, inventory, &got);
	}
	inventory_release(&got);
	if (opened)
		source_close(&copy.source);
	if (result)
		return EXIT_FAILED;
	return conclude(losses, path, inventory->source);
}
