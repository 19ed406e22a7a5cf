// SPDX-License-Identifier: GPL-2.0
/* Overrides the geometry that a survey found with what the user has given. */
#include "decoder.h"

static bool numbers_sectors(const struct media_hints *hints)
{
	return hints->sectors || hints->has_first_sector;
}

/* If only the first sector is given, the last stays, unless that would leave no sectors. */
static int renumber(const struct media *media, u32 *first, u32 *count, u32 size, u32 most)
{
	const struct media_hints *hints = &media->hints;
	const u32 end = *first + *count;

	if (hints->has_first_sector)
		*first = hints->first_sector;
	*count = hints->sectors ?: end > *first ? end - *first : *count;
	if (*count <= min(most, RD_MAX_TRACK_BYTES / size) && *first + *count <= RD_SECTOR_NUMBERS)
		return 0;
	return fail_on(media->path, "no track can have %u sectors of %u bytes, numbered from %u",
		       *count, size, *first);
}

/* A track of another sector size, as a boot track is, keeps its own sectors. */
static int renumber_layout(const struct media *media, struct rd_layout *layout, u32 size)
{
	u32 i, first = layout->sectors[0].number, count = layout->count;

	if (!numbers_sectors(&media->hints) || rd_layout_commonest_size(layout) != size)
		return 0;
	if (renumber(media, &first, &count, size, ARRAY_SIZE(layout->sectors)))
		return -1;
	layout->count = count;
	for (i = 0; i < count; i++)
		layout->sectors[i] = (struct retrodisk_slot) { first + i, size };
	return 0;
}

/* A track that the scan did not come to is like the one before it, or like side 0. */
static void add_layout(struct rd_track_map *map, u32 cylinder, u32 head, bool new_side)
{
	struct rd_layout *layout = &map->tracks[cylinder][head];

	*layout = new_side ? map->tracks[cylinder][0] : map->tracks[cylinder - 1][head];
	if (new_side) {
		layout->id_head = head;
		return;
	}
	layout->position += map->step;
	layout->id_cylinder++;
}

static int override_floppy(const struct media *media, struct detection *detected)
{
	const struct rd_geometry found = detected->geometry;
	struct rd_geometry *geometry = &detected->geometry;
	const struct media_hints *hints = &media->hints;
	struct rd_track_map *map = &detected->map;
	u32 index;

	geometry->cylinders = hints->cylinders ?: found.cylinders;
	geometry->heads = min_t(u32, hints->heads ?: found.heads, RD_FLOPPY_SIDES);
	if (geometry->cylinders > RD_MAX_FLOPPY_CYLINDERS)
		return fail("a floppy has at most %u cylinders", RD_MAX_FLOPPY_CYLINDERS);
	for (index = 0; index < geometry->cylinders * geometry->heads; index++) {
		u32 cylinder = index / geometry->heads, head = index % geometry->heads;

		if (cylinder >= found.cylinders || head >= found.heads)
			add_layout(map, cylinder, head, head >= found.heads);
		else if (renumber_layout(media, &map->tracks[cylinder][head], found.sector_size))
			return -1;
	}
	rd_track_map_finish(map, geometry);

	if (hints->sectors)
		detected->caveats &= ~(BIT(RD_CAVEAT_MORE_SECTORS) | BIT(RD_CAVEAT_ODD_TRACK));
	if (hints->cylinders)
		detected->caveats &= ~(BIT(RD_CAVEAT_REMNANT) | BIT(RD_CAVEAT_MAYBE_FROM_1));
	geometry->in_doubt = rd_caveats_leave_doubt(detected->caveats);
	return 0;
}

/**
 * media_override() - give a disk the shape that the user has named
 * @media: the file, with the user's hints
 * @detected: of its survey, which has found a format
 *
 * Return: 0 or -1.
 */
int media_override(const struct media *media, struct detection *detected)
{
	struct rd_geometry *geometry = &detected->geometry;
	const struct media_hints *hints = &media->hints;

	if (media->floppy)
		return override_floppy(media, detected);
	geometry->cylinders = hints->cylinders ?: geometry->cylinders;
	geometry->heads = hints->heads ?: geometry->heads;
	geometry->in_doubt &= !hints->sectors;
	if (!numbers_sectors(hints))
		return 0;
	return renumber(media, &geometry->first_sector, &geometry->sectors, geometry->sector_size,
			RD_MAX_SECTORS);
}
