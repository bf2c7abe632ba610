/* Bytes written as text in tests. */
#pragma once

#include "base/text.h"

#include <criterion/criterion.h>
#include <string.h>

struct bytes {
    uint8_t data[128];
    size_t size;
};

static inline struct span span_of(const char *string)
{
    return (struct span){(const uint8_t *)string, strlen(string)};
}

static inline struct bytes from_hex(const char *hex)
{
    struct bytes bytes = {.size = strlen(hex) / 2};
    cr_assert(bytes.size <= sizeof bytes.data && parse_hex(hex, bytes.data, bytes.size));
    return bytes;
}

static inline void assert_hex(const uint8_t *data, size_t size, const char *expected)
{
    struct text hex = {0};
    text_hex(&hex, data, size);
    cr_assert(string_is(text_string(&hex), expected), "%s is not %s", text_string(&hex), expected);
    text_free(&hex);
}
