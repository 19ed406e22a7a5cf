// SPDX-License-Identifier: GPL-2.0
/* Expands TeleDisk's advanced compression: LZSS, with an adaptive Huffman code. */
#include "floppy_file.h"

/* A symbol is a byte, or else the length of a match. */
#define BYTES		256
#define SHORTEST_MATCH	3
#define LONGEST_MATCH	60
#define SYMBOLS		(BYTES + LONGEST_MATCH - SHORTEST_MATCH + 1)
#define NODES		(2 * SYMBOLS - 1)
#define ROOT		(NODES - 1)
#define HALVING_WEIGHT	0x8000
#define LOW_DISTANCE_BITS 6
/* What a match finds before the start. */
#define HISTORY		' '

/* The nodes are kept in order of weight, with siblings side by side. */
struct node {
	u32 weight;
	u16 child;	/* the first of two; or NODES plus a symbol */
};

struct expander {
	const u8 *in;
	size_t bits;
	size_t at;	/* passes @bits when the input has run out */
	struct node nodes[NODES];
	u16 parents[NODES];
};

static u32 take_bits(struct expander *expander, u32 count)
{
	u32 value = 0;

	for (; count--; expander->at++) {
		size_t at = expander->at;

		value <<= 1;
		if (at < expander->bits && (expander->in[at / 8] & (0x80 >> (at % 8))))
			value |= 1;
	}
	return value;
}

static void adopt_children(struct expander *expander, u32 node)
{
	u32 child = expander->nodes[node].child;

	if (child >= ROOT)
		return;
	expander->parents[child] = node;
	expander->parents[child + 1] = node;
}

/* The first SYMBOLS nodes are the leaves, in order. */
static void build_tree(struct expander *expander)
{
	struct node *nodes = expander->nodes;
	u32 count, at;

	for (count = SYMBOLS; count < NODES; count++) {
		u32 child = 2 * (count - SYMBOLS);
		const struct node parent = { nodes[child].weight + nodes[child + 1].weight, child };

		for (at = count; nodes[at - 1].weight > parent.weight; at--)
			nodes[at] = nodes[at - 1];
		nodes[at] = parent;
	}
	for (at = 0; at < NODES; at++)
		adopt_children(expander, at);
}

/* Returns where the leaf @leaf is afterwards. */
static u32 halve_weights(struct expander *expander, u32 leaf)
{
	struct node *nodes = expander->nodes;
	u32 i, count = 0, child = nodes[leaf].child;

	for (i = 0; i < NODES; i++) {
		if (nodes[i].child < NODES)
			continue;
		nodes[i].weight = DIV_ROUND_UP(nodes[i].weight, 2);
		nodes[count++] = nodes[i];
	}
	build_tree(expander);
	for (i = 0; nodes[i].child != child; i++)
		;
	return i;
}

/* A node that outgrows those behind it changes places with the last of them. */
static void count_symbol(struct expander *expander, u32 node)
{
	struct node *nodes = expander->nodes;

	if (nodes[ROOT].weight == HALVING_WEIGHT)
		node = halve_weights(expander, node);
	while (node != ROOT) {
		const struct node grown = { nodes[node].weight + 1, nodes[node].child };
		u32 place = node;

		while (nodes[place + 1].weight < grown.weight)
			place++;
		nodes[node] = nodes[place];
		nodes[place] = grown;
		adopt_children(expander, node);
		adopt_children(expander, place);
		node = expander->parents[place];
	}
	nodes[ROOT].weight++;
}

static u32 take_symbol(struct expander *expander)
{
	u32 symbol, node = ROOT;

	while (expander->nodes[node].child < NODES)
		node = expander->nodes[node].child + take_bits(expander, 1);
	symbol = expander->nodes[node].child - NODES;
	count_symbol(expander, node);
	return symbol;
}

/* Its high bits have a fixed code, in which near matches take fewer bits. */
static u32 take_distance(struct expander *expander)
{
	static const u8 codes_of_length[] = { 0, 0, 1, 3, 8, 12, 24, 16 };
	u32 i, high = 0, code = take_bits(expander, 1);

	for (i = 0; code >= codes_of_length[i]; i++) {
		high += codes_of_length[i];
		code = (code - codes_of_length[i]) << 1 | take_bits(expander, 1);
	}
	return ((high + code) << LOW_DISTANCE_BITS | take_bits(expander, LOW_DISTANCE_BITS)) + 1;
}

/* Returns the bytes that it gave. The stream has no end mark, so the last few may be padding. */
size_t lzhuf_expand(const u8 *in, size_t in_bytes, u8 *out, size_t room)
{
	struct expander expander = { in, in_bytes * 8 };
	size_t count = 0;
	u32 i;

	for (i = 0; i < SYMBOLS; i++)
		expander.nodes[i] = (struct node) { 1, NODES + i };
	build_tree(&expander);

	while (count + LONGEST_MATCH <= room) {
		u32 symbol = take_symbol(&expander);
		u32 distance = symbol < BYTES ? 0 : take_distance(&expander);

		if (expander.at > expander.bits)
			break;
		if (!distance)
			out[count++] = symbol;
		for (i = 0; distance && i < symbol - BYTES + SHORTEST_MATCH; i++, count++)
			out[count] = count < distance ? HISTORY : out[count - distance];
	}
	return count;
}
