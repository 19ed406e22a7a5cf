// SPDX-License-Identifier: GPL-2.0
/* The defect table: its form on the disk, and looking things up in it. */
#include <retrodisk/table.h>

#define MAGIC		"RDDEFECT"
#define VERSION		1
#define FLAG_COMPLETE	BIT(0)

/* These fields stay where they are in every version. */
struct stored_prefix {
	char magic[8];
	__le32 check;		/* covers what follows, up to @bytes */
	__le16 bytes;
	__le16 version;
} __packed;

struct stored_header {
	struct stored_prefix prefix;
	__le32 generation;
	__le16 flags;
	char format[RETRODISK_NAME_BYTES];
	__le16 cylinders;
	__le16 heads;
	__le16 sectors;
	__le16 interleave;
	__le16 user_cylinders;
	__le16 spares;
	__le16 spares_used;
	__le16 defect_count;
	__le16 remap_count;
} __packed;

struct stored_defect {
	__le16 cylinder;
	u8 head;
	u8 source;
	__le16 byte;
	__le16 length;
} __packed;

struct stored_remap {
	__le32 sector;
	__le16 spare;
} __packed;

static u32 stored_bytes(u32 defects, u32 remaps)
{
	return sizeof(struct stored_header) + defects * sizeof(struct stored_defect) +
	       remaps * sizeof(struct stored_remap);
}

static u32 check_of(struct rd_table_image *image, u32 bytes)
{
	static const struct rd_crc_spec crc32_bzip2 = { 0x04c11db7, 0xffffffff, 0xffffffff, 32 };
	const u32 from = offsetof(struct stored_prefix, bytes);

	rd_crc_init(&image->check, &crc32_bzip2);
	return rd_crc_of(&image->check, image->bytes + from, bytes - from);
}

/**
 * rd_table_pack() - convert a defect table to its form on the disk
 * @table: the defect table
 * @image: gets the bytes, padded with zeros
 *
 * Context: Any context.
 * Return: The bytes used.
 */
u32 rd_table_pack(const struct rd_table *table, struct rd_table_image *image)
{
	u32 i, bytes = stored_bytes(table->defect_count, table->remap_count);
	struct stored_header *header = (void *)image->bytes;
	struct stored_defect *defects = (void *)(image->bytes + stored_bytes(0, 0));
	struct stored_remap *remaps = (void *)(defects + table->defect_count);

	memset(image->bytes, 0, sizeof(image->bytes));
	*header = (struct stored_header) {
		.prefix = { .bytes = cpu_to_le16(bytes), .version = cpu_to_le16(VERSION) },
		.generation = cpu_to_le32(table->generation),
		.flags = cpu_to_le16(table->complete ? FLAG_COMPLETE : 0),
		.cylinders = cpu_to_le16(table->geometry.cylinders),
		.heads = cpu_to_le16(table->geometry.heads),
		.sectors = cpu_to_le16(table->geometry.sectors),
		.interleave = cpu_to_le16(table->geometry.interleave),
		.user_cylinders = cpu_to_le16(table->user_cylinders),
		.spares = cpu_to_le16(table->spares),
		.spares_used = cpu_to_le16(table->spares_used),
		.defect_count = cpu_to_le16(table->defect_count),
		.remap_count = cpu_to_le16(table->remap_count),
	};
	memcpy(header->prefix.magic, MAGIC, sizeof(header->prefix.magic));
	memcpy(header->format, table->format->name, sizeof(header->format));
	for (i = 0; i < table->defect_count; i++) {
		const struct retrodisk_defect *defect = &table->defects[i];

		defects[i] = (struct stored_defect) {
			cpu_to_le16(defect->cylinder), defect->head, defect->source,
			cpu_to_le16(defect->byte), cpu_to_le16(defect->length),
		};
	}
	for (i = 0; i < table->remap_count; i++) {
		remaps[i].sector = cpu_to_le32(table->remaps[i].sector);
		remaps[i].spare = cpu_to_le16(table->remaps[i].spare);
	}
	header->prefix.check = cpu_to_le32(check_of(image, bytes));
	return bytes;
}

/* Copies the track's first sectors to @image, up to one that is not good. Returns their bytes. */
static u32 gather(struct rd_table_image *image, const struct rd_track *track,
		  const struct rd_format *format)
{
	u32 bytes, size = format->sector_size;
	/* @format may only look like the disk's, and start its numbers at 1 where that has 0. */
	u32 first = rd_track_find(track, 0, size) ? 0 : format->first_sector;

	for (bytes = 0; bytes < sizeof(image->bytes); bytes += size) {
		const struct retrodisk_sector *sector;

		sector = rd_track_find(track, first + bytes / size, size);
		if (!sector || sector->status < RETRODISK_CORRECTED)
			break;
		memcpy(image->bytes + bytes, track->data + sector->offset, size);
	}
	return bytes;
}

static bool header_is_sane(const struct rd_table *table, u32 bytes)
{
	const struct rd_geometry *geometry = &table->geometry;
	u32 reserved_tracks = (geometry->cylinders - table->user_cylinders) * geometry->heads;

	return geometry->cylinders <= RD_MAX_CYLINDERS && geometry->heads <= RD_MAX_HEADS &&
	       geometry->sectors <= RD_MAX_SECTORS && geometry->interleave &&
	       rd_track_data_bytes(geometry) >= RD_TABLE_BYTES &&
	       rd_track_data_bytes(geometry) <= RD_MAX_TRACK_BYTES &&
	       table->user_cylinders < geometry->cylinders && reserved_tracks >= RD_TABLE_COPIES &&
	       table->spares <= (reserved_tracks - RD_TABLE_COPIES) * geometry->sectors &&
	       table->spares <= RETRODISK_MAX_SPARES && table->spares_used <= table->spares &&
	       table->remap_count <= table->spares_used &&
	       table->defect_count <= RETRODISK_MAX_DEFECTS &&
	       bytes == stored_bytes(table->defect_count, table->remap_count);
}

static int unpack_header(struct rd_table *table, const struct stored_header *header,
			 const struct rd_format *read_in)
{
	if (header->format[sizeof(header->format) - 1])
		return -EUCLEAN;
	table->format = strcmp(header->format, read_in->name) ? rd_format_find(header->format) :
								read_in;
	if (!table->format || table->format->rpm)
		return -EPROTO;

	table->geometry.cylinders = le16_to_cpu(header->cylinders);
	table->geometry.heads = le16_to_cpu(header->heads);
	rd_format_usual_geometry(table->format, 0, &table->geometry);
	table->geometry.sectors = le16_to_cpu(header->sectors);
	table->geometry.interleave = le16_to_cpu(header->interleave);
	table->generation = le32_to_cpu(header->generation);
	table->complete = le16_to_cpu(header->flags) & FLAG_COMPLETE;
	table->user_cylinders = le16_to_cpu(header->user_cylinders);
	table->spares = le16_to_cpu(header->spares);
	table->spares_used = le16_to_cpu(header->spares_used);
	table->defect_count = le16_to_cpu(header->defect_count);
	table->remap_count = le16_to_cpu(header->remap_count);
	return header_is_sane(table, le16_to_cpu(header->prefix.bytes)) ? 0 : -EUCLEAN;
}

static int unpack_entries(struct rd_table *table, const struct rd_table_image *image)
{
	const struct stored_defect *defects = (const void *)(image->bytes + stored_bytes(0, 0));
	const struct stored_remap *remaps = (const void *)(defects + table->defect_count);
	u32 i;

	for (i = 0; i < table->defect_count; i++) {
		table->defects[i] = (struct retrodisk_defect) {
			le16_to_cpu(defects[i].cylinder), defects[i].head, defects[i].source,
			le16_to_cpu(defects[i].byte), le16_to_cpu(defects[i].length),
		};
		if (defects[i].source > RETRODISK_DEFECT_SUSPECT)
			return -EUCLEAN;
	}
	for (i = 0; i < table->remap_count; i++) {
		struct rd_remap *remap = &table->remaps[i];

		remap->sector = le32_to_cpu(remaps[i].sector);
		remap->spare = le16_to_cpu(remaps[i].spare);
		if (remap->sector >= rd_table_user_sectors(table) ||
		    remap->spare >= table->spares_used)
			return -EUCLEAN;
	}
	return 0;
}

/**
 * rd_table_unpack() - read a copy of the defect table from a track
 * @table: gets the table; garbage after an error
 * @image: room to work in
 * @track: a track that has been read
 * @format: the format in which it was read
 *
 * Context: Any context.
 * Return: 0; -ENOENT if the track has no copy of this disk's table; -EUCLEAN if the copy is
 * damaged; or -EPROTO if a later release wrote it, or it names no known format of a hard disk.
 */
int rd_table_unpack(struct rd_table *table, struct rd_table_image *image,
		    const struct rd_track *track, const struct rd_format *format)
{
	const struct stored_header *header = (const void *)image->bytes;
	u32 bytes, index, readable = gather(image, track, format);
	int err;

	if (!readable || memcmp(header->prefix.magic, MAGIC, sizeof(header->prefix.magic)))
		return -ENOENT;
	bytes = le16_to_cpu(header->prefix.bytes);
	if (bytes < sizeof(header->prefix) || bytes > readable ||
	    check_of(image, bytes) != le32_to_cpu(header->prefix.check))
		return -EUCLEAN;
	if (le16_to_cpu(header->prefix.version) != VERSION)
		return -EPROTO;
	err = unpack_header(table, header, format);
	if (!err)
		err = unpack_entries(table, image);
	if (err)
		return err;

	/* A table on any other track is some other disk's, which was stored as data. */
	index = track->cylinder * table->geometry.heads + track->head;
	return rd_table_track(table, 0) - index < RD_TABLE_COPIES ? 0 : -ENOENT;
}

static u32 remap_index(const struct rd_table *table, u32 sector)
{
	u32 i = 0;

	while (i < table->remap_count && table->remaps[i].sector != sector)
		i++;
	return i;
}

/**
 * rd_table_locate() - find the sector that holds a sector's data
 * @table: the defect table, or NULL
 * @sector: the sector, in the order of the block device
 *
 * Context: Any context.
 * Return: The spare that @sector is remapped to, or else @sector.
 */
u32 rd_table_locate(const struct rd_table *table, u32 sector)
{
	u32 i;

	if (!table)
		return sector;
	i = remap_index(table, sector);
	return i < table->remap_count ? rd_table_user_sectors(table) + table->remaps[i].spare :
					sector;
}

/**
 * rd_table_remap() - move a sector to a spare
 * @table: the defect table
 * @sector: the sector, in the order of the block device
 * @spare: the spare, counted from the first
 *
 * The list always has room, since every remap has used up a spare.
 *
 * Context: Any context.
 */
void rd_table_remap(struct rd_table *table, u32 sector, u32 spare)
{
	u32 i = remap_index(table, sector);

	table->remaps[i] = (struct rd_remap) { sector, spare };
	table->remap_count = max(table->remap_count, i + 1);
}

/* Describes the whole of @sector as a defect, and gives its @slot. */
static struct retrodisk_defect extent_of(const struct rd_table *table, u32 sector, u32 *slot)
{
	const struct rd_geometry *geometry = &table->geometry;
	const struct rd_format *format = table->format;
	u32 track = sector / geometry->sectors;

	*slot = rd_geometry_slot(geometry, geometry->first_sector + sector % geometry->sectors);
	return (struct retrodisk_defect) {
		.cylinder = track / geometry->heads,
		.head = track % geometry->heads,
		.source = RETRODISK_DEFECT_GROWN,
		.byte = format->lead_bytes + *slot * format->pitch_bytes,
		.length = rd_format_sector_bytes(format, format->sector_size),
	};
}

/**
 * rd_table_lists() - tell whether a sector has a known defect
 * @table: the defect table
 * @sector: the sector, in the order of the block device
 *
 * Context: Any context.
 * Return: True if a listed defect touches @sector.
 */
bool rd_table_lists(const struct rd_table *table, u32 sector)
{
	u32 i, slot;
	const struct retrodisk_defect extent = extent_of(table, sector, &slot);

	for (i = 0; i < table->defect_count; i++) {
		const struct retrodisk_defect *defect = &table->defects[i];

		if (defect->cylinder == extent.cylinder && defect->head == extent.head &&
		    rd_defect_touches(defect, table->format, slot))
			return true;
	}
	return false;
}

/**
 * rd_table_add_grown() - list a sector as a grown defect
 * @table: the defect table
 * @sector: the sector, in the order of the block device
 *
 * Does nothing if the sector is listed already, or if the list is full. A full list loses only
 * the record, which the next format would have used.
 *
 * Context: Any context.
 */
void rd_table_add_grown(struct rd_table *table, u32 sector)
{
	u32 slot;

	if (table->defect_count < RETRODISK_MAX_DEFECTS && !rd_table_lists(table, sector))
		table->defects[table->defect_count++] = extent_of(table, sector, &slot);
}
