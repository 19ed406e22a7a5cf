// SPDX-License-Identifier: GPL-2.0
/*
 * Uses a field's check to correct it. The check is linear: flipping a bit always
 * changes the syndrome by the same amount, so a guess costs one XOR.
 */
#include <retrodisk/recovery.h>

/**
 * rd_harden() - turn soft bits into bytes
 * @bits: eight soft bits for each byte
 * @bytes: gets the bytes
 * @count: how many bytes
 *
 * Context: Any context.
 * Return: How many of the bits were erased, and so are mere guesses.
 */
u32 rd_harden(const s8 *bits, u8 *bytes, u32 count)
{
	u32 i, erased = 0;

	memset(bytes, 0, count);
	for (i = 0; i < 8 * count; i++) {
		bytes[i / 8] |= (bits[i] > 0) << (7 - i % 8);
		erased += abs(bits[i]) <= RD_SOFT_ERASED;
	}
	return erased;
}

static u64 top_bit(const struct rd_crc *crc)
{
	return 1ULL << (crc->spec.bits - 1);
}

/* Returns the syndrome of an error one bit earlier. later() does the reverse. */
static u64 earlier(const struct rd_crc *crc, u64 syndrome)
{
	u64 top = top_bit(crc);

	return (syndrome & ~top) << 1 ^ ((syndrome & top) ? crc->spec.polynomial : 0);
}

static u64 later(const struct rd_crc *crc, u64 syndrome)
{
	if (syndrome & 1)
		return (syndrome ^ crc->spec.polynomial) >> 1 | top_bit(crc);
	return syndrome >> 1;
}

/* Bits are counted in the order that the check takes them. This gives the place on the disk. */
static u32 place_of(const struct rd_crc *crc, u32 bit)
{
	return crc->spec.reflected ? bit ^ 7 : bit;
}

static void flip(const struct rd_crc *crc, u8 *bytes, u32 bit)
{
	bytes[bit / 8] ^= 0x80 >> (place_of(crc, bit) % 8);
}

/* Lists the weakest bits, the weakest first. Bits with a clean signal are left out. */
static void find_weak_bits(struct rd_guesser *guesser, const struct rd_crc *crc, const s8 *bits,
			   u32 count)
{
	struct rd_weak_bit *weak_bits = guesser->weak_bits;
	u64 syndrome = 1;
	u32 bit = count;

	for (guesser->count = 0; bit--; syndrome = earlier(crc, syndrome)) {
		u32 at = guesser->count, cost = abs(bits[place_of(crc, bit)]);

		if (cost >= (at == RD_GUESSED_BITS ? weak_bits[at - 1].cost : RD_SOFT_SURE))
			continue;
		if (at == RD_GUESSED_BITS)
			at--;
		else
			guesser->count++;
		for (; at && weak_bits[at - 1].cost > cost; at--)
			weak_bits[at] = weak_bits[at - 1];
		weak_bits[at] = (struct rd_weak_bit) { bit, cost, syndrome };
	}
}

static void push(struct rd_guesser *guesser, struct rd_guess guess)
{
	struct rd_guess *heap = guesser->heap;
	u32 at = guesser->heap_size++;

	for (; at && heap[(at - 1) / 2].cost > guess.cost; at = (at - 1) / 2)
		heap[at] = heap[(at - 1) / 2];
	heap[at] = guess;
}

static struct rd_guess pop(struct rd_guesser *guesser)
{
	struct rd_guess *heap = guesser->heap;
	const struct rd_guess cheapest = heap[0], last = heap[--guesser->heap_size];
	u32 at, child;

	for (at = 0; (child = 2 * at + 1) < guesser->heap_size; at = child) {
		child += child + 1 < guesser->heap_size && heap[child + 1].cost < heap[child].cost;
		if (heap[child].cost >= last.cost)
			break;
		heap[at] = heap[child];
	}
	heap[at] = last;
	return cheapest;
}

static struct rd_guess toggled(const struct rd_guesser *guesser, struct rd_guess guess, u32 index)
{
	const struct rd_weak_bit *weak = &guesser->weak_bits[index];

	guess.syndrome ^= weak->syndrome;
	guess.cost += (guess.flips & BIT(index)) ? -weak->cost : weak->cost;
	guess.flips ^= BIT(index);
	return guess;
}

/**
 * rd_guess() - correct a field by flipping its least certain bits
 * @guesser: room to work in
 * @crc: the check, from rd_crc_init()
 * @bytes: the bytes that the check covers, followed by the check
 * @count: how many bytes the check covers
 * @bits: a soft bit for each bit of those bytes and the check
 * @budget: the tries that are left, at most RD_MAX_GUESSES; each try takes one
 *
 * Tries @bytes as they are, and then each set of flips, the likeliest first.
 *
 * Context: Any context.
 * Return: True if @bytes now pass the check. Otherwise they are unchanged.
 */
bool rd_guess(struct rd_guesser *guesser, const struct rd_crc *crc, u8 *bytes, u32 count,
	      const s8 *bits, u32 *budget)
{
	u32 index;

	find_weak_bits(guesser, crc, bits, 8 * count + crc->spec.bits);
	guesser->heap_size = 0;
	push(guesser, (struct rd_guess) { rd_crc_syndrome(crc, bytes, count) });
	while (guesser->heap_size && *budget) {
		const struct rd_guess guess = pop(guesser);
		u32 next = fls(guess.flips);

		--*budget;
		if (!guess.syndrome) {
			for (index = 0; index < next; index++)
				if (guess.flips & BIT(index))
					flip(crc, bytes, guesser->weak_bits[index].bit);
			return true;
		}
		/* Flip the next bit as well, or in place of the last. Each set comes up once. */
		if (next == guesser->count || !*budget)
			continue;
		push(guesser, toggled(guesser, guess, next));
		if (next)
			push(guesser, toggled(guesser, toggled(guesser, guess, next - 1), next));
	}
	return false;
}

/**
 * rd_correct_burst() - correct one burst of errors from the check alone
 * @crc: the check, from rd_crc_init()
 * @bytes: the bytes that the check covers, followed by the check
 * @count: how many bytes the check covers
 * @span: the longest burst, in bits
 *
 * Takes any burst that fits the syndrome, as the old controllers did, so the result may be
 * wrong. Its length counts in the order that the check takes the bits.
 *
 * Context: Any context.
 * Return: True if @bytes now pass the check. Otherwise they are unchanged.
 */
bool rd_correct_burst(const struct rd_crc *crc, u8 *bytes, u32 count, u32 span)
{
	u64 pattern = rd_crc_syndrome(crc, bytes, count);
	u32 bit = 8 * count + crc->spec.bits;

	for (; bit; bit--, pattern = later(crc, pattern)) {
		if (pattern >> min(span, bit))
			continue;
		for (; pattern; pattern >>= 1, bit--)
			if (pattern & 1)
				flip(crc, bytes, bit - 1);
		return true;
	}
	return false;
}
