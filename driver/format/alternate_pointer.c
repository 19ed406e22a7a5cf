// SPDX-License-Identifier: GPL-2.0
/* Finds a moved track's pointer to its alternate, where no bit of its IDs says that it has one. */
#include "internal.h"

#define WORD_HEAD_BITS	5
/* A word with a larger cylinder comes from a sector that is filled with one byte. */
#define WORD_CYLINDERS	1024

/*
 * DTC's controllers write a short data field of three bytes and their check.
 * Accounts differ on which four bits hold the cylinder's high part, and agree
 * that the others are zero.
 */
static bool find_behind_bad_flag(const struct rd_reader *reader, const u8 *data, u32 *cylinder,
				 u32 *head)
{
	const struct rd_field *field = &reader->format->data;

	*cylinder = ((data[0] | data[0] >> 4 | data[2] >> 4) & 0xf) << 8 | data[1];
	*head = data[2] & 0xf;
	/* The start of a sector of zeros would pass too. */
	return (*cylinder || *head) &&
	       rd_crc_passes(&reader->data_check, reader->field + field->check_from,
			     field->header_bytes - field->check_from + RD_POINTER_BYTES);
}

/* The ND-100 flags both tracks alike, and fills the moved one with a word that leads inward. */
static bool find_repeated(const struct rd_sector_read *read, u32 *cylinder, u32 *head)
{
	u16 word = get_unaligned_be16(read->data);

	*cylinder = word >> WORD_HEAD_BITS;
	*head = word & (BIT(WORD_HEAD_BITS) - 1);
	return read->data_good && *cylinder > read->id.items[RD_ID_CYLINDER] &&
	       *cylinder < WORD_CYLINDERS && *head < RD_MAX_HEADS &&
	       !memcmp(read->data, read->data + sizeof(word), read->size - sizeof(word));
}

/* If @read's data is such a pointer, makes it look like one of RD_POINTER_ALONE. */
void rd_reader_find_pointer(struct rd_reader *reader, struct rd_sector_read *read)
{
	const struct rd_format *format = reader->format;
	u8 *data = reader->field + rd_field_data_at(&format->data);
	u32 *items = read->id.items;
	u32 cylinder, head;
	bool found = false;

	if (format->pointer == RD_POINTER_BEHIND_BAD && items[RD_ID_BAD])
		found = find_behind_bad_flag(reader, data, &cylinder, &head);
	else if (format->pointer == RD_POINTER_REPEATED && items[RD_ID_ALTERNATE])
		found = find_repeated(read, &cylinder, &head);
	if (!found)
		return;

	data[0] = cylinder >> 8;
	data[1] = cylinder;
	data[2] = head;
	read->data_bytes = RD_POINTER_BYTES;
	read->data_good = true;
	items[RD_ID_BAD] = 0;
	items[RD_ID_ALTERNATE] = 0;
	items[RD_ID_REDIRECTED] = 1;
}
