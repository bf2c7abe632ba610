#include "base/text.h"

#include <math.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static char *reserve(struct text *text, size_t more)
{
    const size_t needed = text->size + more + 1;
    if (!text->data || needed > text->capacity) {
        text->capacity = needed < 64 ? 128 : needed * 2;
        text->data = alloc_resize(text->data, text->capacity, 1);
    }
    return text->data + text->size;
}

void text_add(struct text *text, const void *bytes, size_t size)
{
    char *end = reserve(text, size);
    if (size)
        memcpy(end, bytes, size);
    end[size] = '\0';
    text->size += size;
}

void text_puts(struct text *text, const char *string)
{
    text_add(text, string, strlen(string));
}

void text_vprintf(struct text *text, const char *format, va_list args)
{
    va_list again;
    va_copy(again, args);
    char *end = reserve(text, 0);
    const size_t room = text->capacity - text->size;
    const int length = vsnprintf(end, room, format, args);
    if (length > 0) {
        if ((size_t)length >= room)
            vsnprintf(reserve(text, (size_t)length), (size_t)length + 1, format, again);
        text->size += (size_t)length;
    }
    va_end(again);
}

void text_printf(struct text *text, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    text_vprintf(text, format, args);
    va_end(args);
}

void text_separate(struct text *text, const char *separator)
{
    if (text->size)
        text_puts(text, separator);
}

void text_hex(struct text *text, const uint8_t *bytes, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < size; i++)
        text_add(text, (char[]){digits[bytes[i] >> 4], digits[bytes[i] & 15]}, 2);
}

static bool is_harmless(uint32_t point)
{
    const bool control = point < 0x20 || (point >= 0x7f && point < 0xa0);
    const bool reorders =
        (point >= 0x2028 && point <= 0x202e) || (point >= 0x2066 && point <= 0x2069);
    const bool invalid = (point >= 0xd800 && point < 0xe000) || point == 0xfffe ||
                         point == 0xffff || point > 0x10ffff;
    return !control && !reorders && !invalid;
}

/* The length of the harmless UTF-8 character at `at`, or 0. */
static size_t harmless_length(const uint8_t *at, size_t left)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (at[0] < 0x80)
        return is_harmless(at[0]) ? 1 : 0;
    const size_t length = at[0] >= 0xf0 ? 4 : at[0] >= 0xe0 ? 3 : 2;
    if (at[0] < 0xc0 || at[0] > 0xf4 || length > left)
        return 0;
    uint32_t point = at[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 0;
        point = point << 6 | (at[i] & 0x3fU);
    }
    return point >= smallest[length] && is_harmless(point) ? length : 0;
}

/* How many bytes from `in` on can be shown as they are. */
static size_t printable_length(const uint8_t *in, size_t size, bool keep_lines)
{
    size_t at = 0;
    for (size_t length = 1; length && at < size; at += length) {
        const bool layout = keep_lines && (in[at] == '\n' || in[at] == '\t');
        length = layout ? 1 : harmless_length(in + at, size - at);
    }
    return at;
}

void text_printable(struct text *text, const void *bytes, size_t size, bool keep_lines)
{
    const uint8_t *in = bytes;
    for (size_t at = 0; at < size;) {
        const size_t length = printable_length(in + at, size - at, keep_lines);
        const bool ends_line = keep_lines && in[at] == '\r' && at + 1 < size && in[at + 1] == '\n';
        if (length)
            text_add(text, in + at, length);
        else if (!ends_line)
            text_printf(text, "\\x%02x", in[at]);
        at += length ? length : 1;
    }
}

void text_markup(struct text *text, const char *string)
{
    static const char special[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    while (*string) {
        const size_t plain = strcspn(string, special);
        text_printable(text, string, plain, true);
        string += plain;
        if (*string)
            text_puts(text, entities[strchr(special, *string++) - special]);
    }
}

const char *text_string(const struct text *text)
{
    return text->data ? text->data : "";
}

struct span text_span(const struct text *text)
{
    return (struct span){(const uint8_t *)text_string(text), text->size};
}

char *text_take(struct text *text)
{
    char *string = text->data ? text->data : alloc_string("");
    *text = (struct text){0};
    return string;
}

void text_clear(struct text *text)
{
    text->size = 0;
    if (text->data)
        text->data[0] = '\0';
}

void text_free(struct text *text)
{
    free(text->data);
    *text = (struct text){0};
}

bool string_copy(char *to, size_t capacity, const char *from)
{
    const size_t length = strnlen(from, capacity - 1);
    memmove(to, from, length);
    const bool whole = from[length] == '\0';
    to[length] = '\0';
    return whole;
}

bool string_is(const char *a, const char *b)
{
    return a && b && strcmp(a, b) == 0;
}

bool string_is_nocase(const char *a, const char *b)
{
    return a && b && strcasecmp(a, b) == 0;
}

bool parse_number(const char *string, uint64_t max, uint64_t *number)
{
    if (!string || !*string)
        return false;
    uint64_t value = 0;
    for (; *string; string++) {
        const uint64_t digit = (uint64_t)(*string - '0');
        if (digit > 9 || digit > max || value > (max - digit) / 10)
            return false;
        value = value * 10 + digit;
    }
    *number = value;
    return true;
}

bool parse_real(const char *string, double *number)
{
    if (!string || !*string || string[strspn(string, "0123456789+-.eE")])
        return false;
    char *end = NULL;
    *number = strtod(string, &end);
    return *end == '\0' && isfinite(*number);
}

bool parse_hex(const char *string, uint8_t *bytes, size_t size)
{
    size_t digits = 0;
    for (const char *at = string; at && *at; at++) {
        const bool starts_group = at == string || strchr(" :-,", at[-1]);
        if (starts_group && at[0] == '0' && (at[1] == 'x' || at[1] == 'X')) {
            at++;
        } else if (!strchr(" :-,", *at)) {
            const int value = OPENSSL_hexchar2int((unsigned char)*at);
            if (value < 0 || digits == size * 2)
                return false;
            bytes[digits / 2] = (uint8_t)(digits % 2 ? bytes[digits / 2] | value : value << 4);
            digits++;
        }
    }
    return digits == size * 2;
}

int name_index(const char *const *names, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (string_is(names[i], name))
            return (int)i;
    return -1;
}
