// SPDX-License-Identifier: GPL-2.0
/* Pictures of the disk's surfaces: an SVG, and a line for each head in the terminal. */
#include <math.h>

#include "rescue.h"

/* In pixels. */
#define CELL		340
#define OUTER		150.0
#define INNER		50.0
#define TOP		84
#define COLUMNS		4
#define LEAST_WIDTH	680
#define LEGEND_PITCH	108
/* One sector among a thousand cylinders must still show. */
#define LEAST_STROKE	2.5
#define SECTOR_SHARE	0.9

#define CYLINDER_COLUMNS	48
#define ANGLE_COLUMNS		16

static const struct {
	const char *name;
	const char *colour;
	char symbol;
} looks[CLASSES] = {
	[CLASS_GOOD] = { "good", "#cde7d3", '.' },
	[CLASS_UNTRIED] = { "untried", "#b9bec5", '?' },
	[CLASS_RETRIED] = { "retried", "#e69f00", 'r' },
	[CLASS_CORRECTED] = { "corrected", "#2f80c9", 'c' },
	[CLASS_MAPPED] = { "mapped", "#3d2466", 'm' },
	[CLASS_BAD] = { "bad", "#d1242f", 'X' },
};

static enum sector_class class_of(const struct entry *entry)
{
	if (!entry->pass)
		return CLASS_UNTRIED;
	if (!entry_is_good(entry))
		return CLASS_BAD;
	if (le16toh(entry->flags) & (SECTOR_REASSIGNED | RETRODISK_SECTOR_REDIRECTED |
				     RETRODISK_SECTOR_BAD_FLAG))
		return CLASS_MAPPED;
	if (entry->status == RETRODISK_CORRECTED)
		return CLASS_CORRECTED;
	return entry->reads > 1 ? CLASS_RETRIED : CLASS_GOOD;
}

static u32 cylinders_of(const struct rescue *rescue)
{
	return DIV_ROUND_UP(rescue->tracks, rescue->geometry->heads);
}

static bool is_all(const struct rescue *rescue, u32 track, enum sector_class class)
{
	u32 i;

	if (track >= rescue->tracks)
		return false;
	for (i = rescue->firsts[track]; i < rescue->firsts[track + 1]; i++)
		if (class_of(&rescue->entries[i]) != class)
			return false;
	return true;
}

static void draw_ring(FILE *stream, double radius, double width)
{
	fprintf(stream, "<circle r=\"%.2f\" stroke-width=\"%.2f\"/>\n", radius, width);
}

/* Index is at the top, and the sectors pass clockwise. */
static void draw_sectors(const struct rescue *rescue, FILE *stream, u32 track,
			 enum sector_class class, double radius)
{
	u32 i, first = rescue->firsts[track], count = rescue->firsts[track + 1] - first;

	for (i = first; i < first + count; i++) {
		double from = le16toh(rescue->entries[i].angle) * 2 * M_PI / FULL_TURN;
		double to = from + SECTOR_SHARE * 2 * M_PI / count;

		if (class_of(&rescue->entries[i]) == class)
			fprintf(stream, "<path d=\"M%.1f %.1fA%.1f %.1f 0 0 1 %.1f %.1f\"/>\n",
				radius * sin(from), -radius * cos(from), radius, radius,
				radius * sin(to), -radius * cos(to));
	}
}

/* Whole tracks side by side make one ring. */
static void draw_class(const struct rescue *rescue, FILE *stream, u32 head, enum sector_class class)
{
	const u32 heads = rescue->geometry->heads;
	const double pitch = (OUTER - INNER) / cylinders_of(rescue);
	u32 cylinder, run;

	fprintf(stream, "<g class=\"%s\" stroke=\"%s\" stroke-width=\"%.2f\">\n", looks[class].name,
		looks[class].colour, fmax(pitch, LEAST_STROKE));
	for (cylinder = 0; cylinder * heads + head < rescue->tracks; cylinder += run ?: 1) {
		for (run = 0; is_all(rescue, (cylinder + run) * heads + head, class); run++)
			;
		if (run)
			draw_ring(stream, OUTER - (cylinder + run / 2.0) * pitch,
				  fmax(run * pitch, LEAST_STROKE));
		else
			draw_sectors(rescue, stream, cylinder * heads + head, class,
				     OUTER - (cylinder + 0.5) * pitch);
	}
	fputs("</g>\n", stream);
}

static void draw_head(const struct rescue *rescue, FILE *stream, u32 head)
{
	enum sector_class class;

	fprintf(stream, "<g id=\"head-%u\" transform=\"translate(%u %u)\">\n", head,
		head % COLUMNS * CELL + CELL / 2, TOP + head / COLUMNS * CELL + CELL / 2);
	fprintf(stream, "<text y=\"5\" text-anchor=\"middle\">head %u</text>\n", head);
	fprintf(stream, "<path d=\"M0 %.0fl-5 -9h10z\"/>\n", -OUTER - 3);
	fprintf(stream, "<g fill=\"none\" stroke=\"%s\">\n", looks[CLASS_GOOD].colour);
	draw_ring(stream, (OUTER + INNER) / 2, OUTER - INNER);
	for (class = CLASS_GOOD + 1; class < CLASSES; class++)
		draw_class(rescue, stream, head, class);
	fputs("</g>\n</g>\n", stream);
}

/* Of printable ASCII, as a format's name is. */
static void put_as_text(const char *text, FILE *stream)
{
	for (; *text; text++)
		fprintf(stream, strchr("<>&", *text) ? "&#%d;" : "%c", *text);
}

static void draw_legend(const struct rescue *rescue, FILE *stream)
{
	u32 i, counts[CLASSES] = {};

	for (i = 0; i < entry_count(rescue); i++)
		counts[class_of(&rescue->entries[i])]++;
	fputs("<text x=\"20\" y=\"28\">", stream);
	put_as_text(rescue->source.detected.format->name, stream);
	fprintf(stream,
		": cylinder 0 is at the rim and %u at the hub; clockwise from index</text>\n",
		cylinders_of(rescue) - 1);
	for (i = 0; i < CLASSES; i++) {
		u32 x = 20 + i * LEGEND_PITCH;

		fprintf(stream,
			"<rect x=\"%u\" y=\"44\" width=\"14\" height=\"32\" fill=\"%s\"/>\n",
			x, looks[i].colour);
		fprintf(stream,
			"<text x=\"%u\" y=\"56\">%s</text><text x=\"%u\" y=\"74\">%u</text>\n",
			x + 20, looks[i].name, x + 20, counts[i]);
	}
}

int surface_draw(const struct rescue *rescue, FILE *stream)
{
	u32 head, heads = rescue->geometry->heads;
	u32 width = max_t(u32, min_t(u32, heads, COLUMNS) * CELL, LEAST_WIDTH);
	u32 height = TOP + DIV_ROUND_UP(heads, COLUMNS) * CELL;

	fprintf(stream,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%u\" height=\"%u\" viewBox=\"0 0 %u %u\" font-family=\"sans-serif\" font-size=\"14\">\n",
		width, height, width, height);
	fputs("<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n", stream);
	draw_legend(rescue, stream);
	for (head = 0; head < heads; head++)
		draw_head(rescue, stream, head);
	fputs("</svg>\n", stream);
	return 0;
}

static void print_strip(FILE *stream, const u8 *classes, u32 columns)
{
	fputs("  ", stream);
	while (columns--)
		fputc(looks[*classes++].symbol, stream);
}

/* Each column shows the worst of its sectors. */
static void print_head(const struct rescue *rescue, FILE *stream, u32 head)
{
	u8 by_cylinder[CYLINDER_COLUMNS] = {}, by_angle[ANGLE_COLUMNS] = {};
	u32 i, track, heads = rescue->geometry->heads, cylinders = cylinders_of(rescue);

	for (track = head; track < rescue->tracks; track += heads) {
		u32 column, from = track / heads * CYLINDER_COLUMNS / cylinders;
		u32 to = max((track / heads + 1) * CYLINDER_COLUMNS / cylinders, from + 1);

		for (i = rescue->firsts[track]; i < rescue->firsts[track + 1]; i++) {
			u8 class = class_of(&rescue->entries[i]);
			u8 *angle = &by_angle[le16toh(rescue->entries[i].angle) * ANGLE_COLUMNS /
					      FULL_TURN];

			for (column = from; column < to; column++)
				by_cylinder[column] = max(by_cylinder[column], class);
			if (class != CLASS_UNTRIED)
				*angle = max(*angle, class);
		}
	}
	fprintf(stream, "%4u", head);
	print_strip(stream, by_cylinder, CYLINDER_COLUMNS);
	print_strip(stream, by_angle, ANGLE_COLUMNS);
	fputc('\n', stream);
}

void surface_print(const struct rescue *rescue, FILE *stream)
{
	u32 i;

	fprintf(stream, "head  cylinder 0%*u  angle\n",
		CYLINDER_COLUMNS - (int)strlen("cylinder 0"),
		cylinders_of(rescue) - 1);
	for (i = 0; i < rescue->geometry->heads; i++)
		print_head(rescue, stream, i);
	fputs("    ", stream);
	for (i = 0; i < CLASSES; i++)
		fprintf(stream, "  %c %s", looks[i].symbol, looks[i].name);
	fputc('\n', stream);
}
