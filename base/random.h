/* Random values from OpenSSL. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Sixteen hexadecimal digits: a tag, a branch, a Call-ID. */
struct token {
    char text[17];
};

void random_bytes(void *bytes, size_t size);
/* From `low` to `high`, both included. */
uint32_t random_between(uint32_t low, uint32_t high);
struct token random_token(void);
