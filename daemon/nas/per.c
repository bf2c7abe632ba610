#include "nas/per.h"

enum { FRAGMENT_UNIT = 16384 };

uint64_t per_bits(struct per *per, unsigned count)
{
    uint64_t value = 0;
    if (per->failed || per->at + count > per->bytes.size * 8) {
        per->failed = true;
        return 0;
    }
    for (; count; count--, per->at++)
        value = value << 1 | (uint64_t)(per->bytes.data[per->at / 8] >> (7 - per->at % 8) & 1);
    return value;
}

static void align(struct per *per)
{
    per->at = (per->at + 7) / 8 * 8;
}

uint64_t per_aligned_bits(struct per *per, unsigned count)
{
    align(per);
    return per_bits(per, count);
}

struct span per_bytes(struct per *per, size_t count)
{
    align(per);
    const size_t start = per->at / 8;
    per->failed |= count > per->bytes.size - start;
    if (per->failed || !count)
        return (struct span){0};
    per->at += count * 8;
    return (struct span){per->bytes.data + start, count};
}

static unsigned bits_for(uint64_t most)
{
    return most ? 64 - (unsigned)__builtin_clzll(most) : 0;
}

uint64_t per_integer(struct per *per, uint64_t least, uint64_t most)
{
    const uint64_t range = most - least;
    const unsigned bytes = (bits_for(range) + 7) / 8;
    uint64_t value;
    if (range < UINT8_MAX)
        value = per_bits(per, bits_for(range));
    else if (range <= UINT16_MAX)
        value = per_aligned_bits(per, 8 * bytes);
    else
        value = per_aligned_bits(per, 8 * (1 + (unsigned)per_bits(per, bits_for(bytes - 1))));
    per->failed |= value > range;
    return per->failed ? 0 : least + value;
}

uint64_t per_extensible_integer(struct per *per, uint64_t least, uint64_t most)
{
    if (!per_bits(per, 1))
        return per_integer(per, least, most);
    const unsigned size = (unsigned)per_aligned_bits(per, 8);
    per->failed |= size > sizeof(uint64_t);
    return per_bits(per, 8 * size);
}

/* No release has 64 additions to one type. */
static unsigned small_number(struct per *per)
{
    if (per_bits(per, 1))
        per->failed = true;
    return (unsigned)per_bits(per, 6);
}

unsigned per_enumerated(struct per *per, unsigned roots)
{
    return per_bits(per, 1) ? roots + small_number(per) : (unsigned)per_integer(per, 0, roots - 1);
}

struct span per_string(struct per *per, struct text *storage)
{
    for (bool is_first = true;; is_first = false) {
        size_t size = per_aligned_bits(per, 8);
        const bool is_last = size < 0xc0;
        if (!is_last)
            size = (size & 0x3f) * FRAGMENT_UNIT;
        else if (size & 0x80)
            size = (size & 0x3f) << 8 | per_bits(per, 8);
        const struct span piece = per_bytes(per, size);
        if (is_first && is_last)
            return piece;
        if (storage && piece.size)
            text_add(storage, piece.data, piece.size);
        if (is_last)
            return storage ? text_span(storage) : (struct span){0};
    }
}

struct per_sequence per_sequence_begin(struct per *per, unsigned optionals)
{
    struct per_sequence sequence = {.is_extended = per_bits(per, 1)};
    for (unsigned i = 0; i < optionals; i++)
        sequence.has[i] = per_bits(per, 1);
    sequence.has_ie_extensions = per_bits(per, 1);
    return sequence;
}

void per_sequence_end(struct per *per, const struct per_sequence *sequence)
{
    struct per value;
    if (sequence->has_ie_extensions)
        for (uint64_t left = per_integer(per, 1, UINT16_MAX); left && !per->failed; left--)
            per_field(per, &value);
    if (sequence->is_extended)
        for (int left = __builtin_popcountll(per_bits(per, small_number(per) + 1)); left; left--)
            per_string(per, NULL);
}

unsigned per_field(struct per *per, struct per *value)
{
    const unsigned id = (unsigned)per_integer(per, 0, UINT16_MAX);
    per_bits(per, 2); /* criticality */
    *value = (struct per){.bytes = per_string(per, NULL)};
    return id;
}
