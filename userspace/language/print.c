// SPDX-License-Identifier: GPL-2.0
/* Writes a format as the text that gives it back. */
#include <stdlib.h>

#include "language.h"

static void print_bits(FILE *stream, const char **space, u32 byte, u32 high, u32 low)
{
	fprintf(stream, "%s%u", *space, byte);
	if (high - low < 7)
		fprintf(stream, ".%u", high);
	if (high - low < 7 && high > low)
		fprintf(stream, "-%u", low);
	*space = " ";
}

static void print_item(FILE *stream, const struct rd_format *format, enum rd_id_item item)
{
	const struct rd_id_piece *piece;
	const struct rd_id_piece *end = format->id_pieces + RD_MAX_ID_PIECES;
	const char *space = "";
	int shift;

	for (shift = 31; shift >= 0; shift--)
		for (piece = format->id_pieces; piece < end; piece++)
			if (piece->width && piece->item == item && piece->item_shift == shift)
				print_bits(stream, &space, piece->byte,
					   piece->shift + piece->width - 1, piece->shift);
}

static void print_ignored(FILE *stream, const struct rd_format *format,
			  const struct rd_field *field)
{
	const char *space = "";
	u32 byte;

	for (byte = 0; byte < field->header_bytes; byte++) {
		u8 bits = ~(field->fixed_bits[byte] | bits_with_meaning(format, field, byte));

		while (bits) {
			u32 top = fls(bits), low = fls((u8)~bits & (BIT(top) - 1));

			print_bits(stream, &space, byte, top - 1, low);
			bits &= BIT(low) - 1;
		}
	}
}

static void print_check(FILE *stream, const struct rd_field *field)
{
	const struct rd_crc_spec *check = &field->check;
	int digits = check->bits / 4;

	if (!check->bits)
		return;
	fprintf(stream, "bits %u, polynomial %0*llx, seed %0*llx", check->bits, digits,
		check->polynomial, check->seed ? digits : 1, check->seed);
	if (check->final_xor)
		fprintf(stream, ", invert %0*llx", digits, check->final_xor);
	if (check->former_seed)
		fprintf(stream, ", former-seed %x", check->former_seed);
	if (field->check_from)
		fprintf(stream, ", from %u", field->check_from);
	if (check->reflected)
		fputs(", reflected", stream);
}

static void print_sizes(FILE *stream, const struct rd_format *format)
{
	u32 code, count = RD_SIZE_CODES;

	while (count && !format->sizes[count - 1])
		count--;
	for (code = 0; code < count && rd_format_has_item(format, RD_ID_SIZE_CODE); code++)
		fprintf(stream, format->sizes[code] ? "%s%u" : "%s-", code ? " " : "",
			format->sizes[code]);
}

static void print_value(FILE *stream, const struct key *key, const struct rd_format *format)
{
	u32 i;

	switch (key->kind) {
	case VALUE_NUMBER:
		fprintf(stream, "%llu", key_get(key, format));
		break;
	case VALUE_HEX:
		fprintf(stream, "%02llx", key_get(key, format));
		break;
	case VALUE_CHOICE:
		fputs(key->choices[key_get(key, format)], stream);
		break;
	case VALUE_TEXT:
		fputs((const char *)format + key->offset, stream);
		break;
	case VALUE_SIZES:
		print_sizes(stream, format);
		break;
	case VALUE_HEADER:
		for (i = 0; i < key_field(key, format)->header_bytes; i++)
			fprintf(stream, "%s%02x", i ? " " : "", key_field(key, format)->header[i]);
		break;
	case VALUE_IGNORE:
		print_ignored(stream, format, key_field(key, format));
		break;
	case VALUE_CHECK:
		print_check(stream, key_field(key, format));
		break;
	case VALUE_ITEM:
		print_item(stream, format, key->offset);
		break;
	}
}

/* Into @text, which has VALUE_BYTES. It is empty if @key has no value. */
const char *value_text(char *text, const struct key *key, const struct rd_format *format)
{
	FILE *stream = fmemopen(memset(text, 0, VALUE_BYTES), VALUE_BYTES, "w");

	if (!stream)
		abort();
	print_value(stream, key, format);
	fclose(stream);
	return text;
}

/* The encoding and its rate are worth saying even so. */
static bool can_be_omitted(const struct key *key, const struct rd_format *format)
{
	if (!rd_format_has_ids(format) && !strncmp(key->name, "id", 2))
		return true;
	/* An ID inside the data field has no gaps. */
	if (format->data.id_bytes && key->kind <= VALUE_HEX && !strncmp(key->name, "id", 2))
		return true;
	return key->kind <= VALUE_CHOICE && !key->comment && key != key_named("encoding") &&
	       key != key_named("rate") && key_get(key, format) == key_get(key, &format_defaults);
}

void print_format(FILE *stream, const struct rd_format *format)
{
	const struct key *key;

	fprintf(stream, "version = %u\n\n[%s]\n", format->version, format->name);
	for (key = keys; key < keys + key_count; key++) {
		char value[VALUE_BYTES];

		if (!*value_text(value, key, format) || can_be_omitted(key, format))
			continue;
		if (key->comment)
			fprintf(stream, "\n# %s\n", key->comment);
		fprintf(stream, "%s = %s\n", key->name, value);
	}
}
