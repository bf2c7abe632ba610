/* Repeatable choices for property tests. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* From 0 to `count` - 1, by xorshift. `seed` must not be 0. */
static inline size_t seeded_below(uint32_t *seed, size_t count)
{
    *seed ^= *seed << 13;
    *seed ^= *seed >> 17;
    *seed ^= *seed << 5;
    return *seed % count;
}
