// SPDX-License-Identifier: GPL-2.0
/* compile-formats FILE...: prints their formats as C, for the catalogue. */
#include <stdlib.h>

#include "language.h"

static void put_bytes(const char *member, const char *part, const u8 *bytes, size_t count)
{
	printf("\t.%s%s = {", member, part);
	while (count--)
		printf(" %#x,", *bytes++);
	puts(" },");
}

static void put_header(const char *member, const struct rd_field *field)
{
	put_bytes(member, ".header", field->header, sizeof(field->header));
	put_bytes(member, ".fixed_bits", field->fixed_bits, sizeof(field->fixed_bits));
	printf("\t.%s.header_bytes = %u,\n", member, field->header_bytes);
	printf("\t.%s.id_bytes = %u,\n", member, field->id_bytes);
}

static void put_check(const char *member, const struct rd_field *field)
{
	const struct rd_crc_spec *check = &field->check;

	printf("\t.%s.check = { %#llxULL, %#llxULL, %#llxULL, %u, %u, .former_seed = %#x },\n",
	       member, check->polynomial, check->seed, check->final_xor, check->bits,
	       check->reflected, check->former_seed);
	printf("\t.%s.check_from = %u,\n", member, field->check_from);
}

static void put_format(const struct rd_format *format)
{
	const struct key *key;
	unsigned int i;

	printf("{\n\t.version = %u,\n\t.name = \"%s\",\n", format->version, format->name);
	for (key = keys; key < keys + key_count; key++) {
		if (key->kind <= VALUE_CHOICE)
			printf("\t.%s = %#llxULL,\n", key->member, key_get(key, format));
		else if (key->kind == VALUE_TEXT)
			printf("\t.%s = \"%s\",\n", key->member,
			       (const char *)format + key->offset);
		else if (key->kind == VALUE_HEADER)
			put_header(key->member, key_field(key, format));
		else if (key->kind == VALUE_CHECK)
			put_check(key->member, key_field(key, format));
	}
	for (i = 0; i < RD_SIZE_CODES; i++)
		printf("\t.sizes[%u] = %u,\n", i, format->sizes[i]);
	for (i = 0; i < RD_MAX_ID_PIECES; i++) {
		const struct rd_id_piece *piece = &format->id_pieces[i];

		printf("\t.id_pieces[%u] = { %u, %u, %u, %u, %u },\n", i, piece->item,
		       piece->item_shift, piece->width, piece->byte, piece->shift);
	}
	puts("},");
}

static int parse_file(struct parser *parser, const char *path)
{
	FILE *file = fopen(path, "r");
	char *text = NULL;
	size_t room = 0;
	int result = -1;

	if (!file || getdelim(&text, &room, '\0', file) < 0)
		perror(path);
	else if (parse_formats(parser, text))
		fprintf(stderr, "%s:%u: %s\n", path, parser->line, parser->error);
	else
		result = 0;
	if (file)
		fclose(file);
	free(text);
	return result;
}

int main(int argc, char **argv)
{
	struct parser parser = {};
	unsigned int i;
	int result = 0;

	while (*++argv && !result)
		result = parse_file(&parser, *argv);
	for (i = 0; i < parser.count; i++)
		put_format(&parser.formats[i].format);
	free(parser.formats);
	return result || fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}
