// SPDX-License-Identifier: GPL-2.0
/* GNU ddrescue's map file, so that either program can go on where the other stopped. */
#include <stdlib.h>

#include "rescue.h"

#define FINISHED	'+'
#define BAD		'-'
#define DOUBTFUL	'/'
#define UNTRIED		'?'
#define STATUSES	"?*/-+"

static char status_of(const struct entry *entry)
{
	if (entry_is_good(entry))
		return entry_is_settled(entry) ? FINISHED : DOUBTFUL;
	return entry->pass ? BAD : UNTRIED;
}

static void put_block(FILE *stream, u64 from, u64 to, char status)
{
	if (to > from)
		fprintf(stream, "0x%08llX  0x%08llX  %c\n", from, to - from, status);
}

int mapfile_write(const struct rescue *rescue, FILE *stream)
{
	char status = FINISHED;
	u64 from = 0;
	u32 i;
	struct rd_location loc;

	for (i = 0; i < entry_count(rescue); i++)
		if (status_of(&rescue->entries[i]) == UNTRIED)
			status = UNTRIED;
	fprintf(stream, "# Mapfile. Created by retrodisk\n"
		"# current_pos  current_status  current_pass\n0x00000000     %c               1\n"
		"#      pos        size  status\n", status);
	for (loc = first_location(rescue); loc.size; next_location(rescue, &loc)) {
		if (status == status_of(entry_at(rescue, &loc)))
			continue;
		put_block(stream, from, loc.start, status);
		from = loc.start;
		status = status_of(entry_at(rescue, &loc));
	}
	put_block(stream, from, image_bytes(rescue), status);
	return 0;
}

/* Takes the sectors that lie wholly in the block, but no zeros: they may be from no read. */
static u32 adopt(struct rescue *rescue, u64 from, u64 to)
{
	u8 bytes[RD_MAX_SECTOR_BYTES];
	struct rd_location loc;
	u32 count = 0;

	if (from >= image_bytes(rescue))
		return 0;
	for (loc = rd_geometry_find(rescue->geometry, from);
	     loc.size && loc.start + loc.size <= to;
	     next_location(rescue, &loc)) {
		struct entry *entry = entry_at(rescue, &loc);

		if (loc.start < from || entry_is_settled(entry) ||
		    read_at(rescue->image.fd, bytes, loc.size, loc.start) ||
		    is_zeros(bytes, loc.size))
			continue;
		count++;
		*entry = (struct entry) {
			.status = RETRODISK_OK,
			.pass = entry->pass ?: 1,
			.reads = entry->pass ? 2 : 1,
			.angle = entry->angle,
			.crc = htole32(sector_crc(bytes, loc.size)),
		};
	}
	return count;
}

/* What ddrescue has added to the image since counts as read. */
int mapfile_adopt(struct rescue *rescue)
{
	char path[PATH_MAX], *line = NULL;
	FILE *stream = fopen(path_of(path, "%s.map", rescue->image.name), "r");
	unsigned int number = 0, rows = 0, adopted = 0;
	size_t room = 0;
	int result = 0;

	while (stream && !result && getline(&line, &room, stream) > 0) {
		long long from, bytes;
		char status;

		number++;
		/* The first row is no block, but where ddrescue was. */
		if (sscanf(line, " %c", &status) != 1 || status == '#' || !rows++)
			continue;
		if (sscanf(line, "%lli %lli %c", &from, &bytes, &status) != 3 || from < 0 ||
		    bytes < 0 || !strchr(STATUSES, status))
			result = fail("%s:%u: not a block of a map; mend or remove the file",
				      path, number);
		else if (status == FINISHED)
			adopted += adopt(rescue, from, (u64)from + bytes);
	}
	if (adopted && !result)
		remark_on(path, "another program has read %u more sectors, which are kept",
			  adopted);
	free(line);
	if (stream)
		fclose(stream);
	return result;
}
