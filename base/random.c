#include "base/random.h"

#include <inttypes.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>

void random_bytes(void *bytes, size_t size)
{
    if (RAND_bytes(bytes, (int)size) != 1) {
        fputs("sosrig: no source of random numbers\n", stderr);
        abort();
    }
}

static uint64_t random_word(void)
{
    uint64_t word = 0;
    random_bytes(&word, sizeof word);
    return word;
}

uint32_t random_between(uint32_t low, uint32_t high)
{
    return low + (uint32_t)(random_word() % ((uint64_t)high - low + 1));
}

struct token random_token(void)
{
    struct token token;
    snprintf(token.text, sizeof token.text, "%016" PRIx64, random_word());
    return token;
}
