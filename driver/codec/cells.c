// SPDX-License-Identifier: GPL-2.0
/* Operations on a string of cells that hold for every line code. */
#include <retrodisk/codec.h>

#define NOISE_SHARE	64

/**
 * rd_cells_append() - add cells to the end of a string
 * @cells: the string, which is left as it is if they do not fit
 * @pattern: the cells, in its low bits
 * @count: how many, from 1 to 32
 *
 * Context: Any context.
 */
void rd_cells_append(struct rd_cells *cells, u32 pattern, unsigned int count)
{
	unsigned int used = cells->count % 8;
	u8 *at = cells->data + cells->count / 8;
	u64 word = (u64)pattern << (64 - count) >> used;

	if (cells->count + count > rd_cells_room(cells))
		return;
	if (used)
		word |= (u64)(*at >> (8 - used)) << (64 - used);
	put_unaligned_be64(word, at);
	cells->count += count;
}

/**
 * rd_cells_are_noise() - tell noise from a recorded signal
 * @cells: the cells
 *
 * Transitions in adjacent cells are rare in any signal but FM, and common in noise.
 *
 * Context: Any context.
 * Return: True if there are too many of those.
 */
bool rd_cells_are_noise(const struct rd_cells *cells)
{
	u32 at, pairs = 0;

	for (at = 0; at + 64 <= cells->count; at += 64) {
		u64 word = rd_cells_peek(cells, at);

		pairs += hweight64(word & word << 1);
	}
	return pairs > cells->count / NOISE_SHARE;
}
