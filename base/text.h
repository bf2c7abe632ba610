/* A growing byte string, and small conversions to and from text. */
#pragma once

#include "base/alloc.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

/* Starts as {0}. May hold zero bytes; is always followed by one. */
struct text {
    char *data;
    size_t size;
    size_t capacity;
};

/* Bytes that belong to someone else. */
struct span {
    const uint8_t *data;
    size_t size;
};

static inline struct span span_after(struct span bytes, size_t count)
{
    return (struct span){bytes.data + count, bytes.size - count};
}

void text_add(struct text *text, const void *bytes, size_t size);
void text_puts(struct text *text, const char *string);
void text_printf(struct text *text, const char *format, ...) PRINTF_LIKE(2, 3);
void text_vprintf(struct text *text, const char *format, va_list args) PRINTF_LIKE(2, 0);
/* Adds `separator` unless the text is empty. */
void text_separate(struct text *text, const char *separator);
void text_hex(struct text *text, const uint8_t *bytes, size_t size);
/* Adds untrusted bytes as valid UTF-8 that no terminal acts on: controls, direction overrides and
 * invalid bytes become \xNN. With `keep_lines`, line ends become "\n" and tabs stay. */
void text_printable(struct text *text, const void *bytes, size_t size, bool keep_lines);
/* Adds a string as XML or HTML character data, fit for attributes too. */
void text_markup(struct text *text, const char *string);

/* Never NULL. */
const char *text_string(const struct text *text);
struct span text_span(const struct text *text);
/* Hands the string to the caller, who frees it, and leaves the text empty. */
char *text_take(struct text *text);
void text_clear(struct text *text);
void text_free(struct text *text);

/* Copies what fits and says whether all did. */
bool string_copy(char *to, size_t capacity, const char *from);
/* Both are false if either string is NULL. */
bool string_is(const char *a, const char *b);
bool string_is_nocase(const char *a, const char *b);
/* Decimal digits only, no more than `max`. */
bool parse_number(const char *string, uint64_t max, uint64_t *number);
/* A whole, finite decimal number. */
bool parse_real(const char *string, double *number);
/* Exactly `size` bytes, in either case, with an optional 0x and any spaces, colons or hyphens. */
bool parse_hex(const char *string, uint8_t *bytes, size_t size);
/* The place of `name` among `count` names, or -1. */
int name_index(const char *const *names, size_t count, const char *name);
