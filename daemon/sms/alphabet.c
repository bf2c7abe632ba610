#include "sms/alphabet.h"

#include "base/ip.h"

#include <uchar.h>

enum { ESCAPE = 0x1b, REPLACEMENT = 0xfffd, NOT_UTF8 = 0x110000 };

/* The escape's place shows a space, as TS 23.038 6.2.1 asks of an escape that leads nowhere. */
static const char16_t basic[] = u"@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ"
                                u" !\"#¤%&'()*+,-./0123456789:;<=>?"
                                u"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§"
                                u"¿abcdefghijklmnopqrstuvwxyzäöñüà";
_Static_assert(COUNT(basic) == 129, "one character for each septet");

static const char16_t extension[128] = {
    [0x0a] = u'\f', [0x14] = u'^', [0x28] = u'{', [0x29] = u'}', [0x2f] = u'\\',
    [0x3c] = u'[',  [0x3d] = u'~', [0x3e] = u']', [0x40] = u'|', [0x65] = u'€',
};

enum alphabet alphabet_of(uint8_t coding_scheme)
{
    const unsigned group = coding_scheme >> 4;
    const unsigned character_set = coding_scheme >> 2 & 3;
    if (group < 8 && (coding_scheme & 0x20 || character_set == 1))
        return ALPHABET_OCTETS;
    if ((group < 8 && character_set == 2) || group == 0xe)
        return ALPHABET_UCS2;
    return group == 0xf && coding_scheme & 4 ? ALPHABET_OCTETS : ALPHABET_GSM7;
}

static void put_utf8(struct text *out, uint32_t point)
{
    static const uint8_t leads[] = {0x00, 0xc0, 0xe0, 0xf0};
    const unsigned tail = (unsigned)(point > 0x7f) + (point > 0x7ff) + (point > 0xffff);
    uint8_t bytes[4] = {(uint8_t)(leads[tail] | point >> 6 * tail)};
    for (unsigned i = 1; i <= tail; i++)
        bytes[i] = (uint8_t)(0x80 | (point >> 6 * (tail - i) & 0x3f));
    text_add(out, bytes, tail + 1);
}

static bool is_surrogate(uint32_t point)
{
    return point >= 0xd800 && point <= 0xdfff;
}

static uint32_t take_utf8(const char **at)
{
    static const uint32_t lowest[] = {0, 0x80, 0x800, 0x10000};
    const uint8_t lead = (uint8_t) * (*at)++;
    if (lead < 0x80)
        return lead;
    if (lead < 0xc0 || lead > 0xf4)
        return NOT_UTF8;
    const unsigned tail = 1U + (lead >= 0xe0) + (lead >= 0xf0);
    uint32_t point = lead & 0x3fU >> tail;
    for (unsigned i = 0; i < tail; i++) {
        if (((uint8_t) * *at & 0xc0) != 0x80)
            return NOT_UTF8;
        point = point << 6 | ((uint8_t) * (*at)++ & 0x3f);
    }
    return point < lowest[tail] || point > NOT_UTF8 || is_surrogate(point) ? NOT_UTF8 : point;
}

static unsigned septet_at(const uint8_t *packed, size_t index)
{
    const size_t byte = index * 7 / 8;
    const unsigned shift = index * 7 % 8;
    const unsigned next = shift > 1 ? packed[byte + 1] : 0;
    return (packed[byte] | next << 8) >> shift & 0x7f;
}

void gsm7_decode(const uint8_t *packed, size_t first, size_t count, struct text *utf8)
{
    for (size_t i = first; i < count; i++) {
        const bool escaped = septet_at(packed, i) == ESCAPE && i + 1 < count;
        const unsigned septet = septet_at(packed, escaped ? ++i : i);
        put_utf8(utf8, escaped && extension[septet] ? extension[septet] : basic[septet]);
    }
}

void ucs2_decode(struct span units, struct text *utf8)
{
    for (size_t at = 0; at + 2 <= units.size; at += 2) {
        uint32_t point = load_be16(units.data + at);
        const uint32_t next = at + 4 <= units.size ? load_be16(units.data + at + 2) : 0;
        if (point >> 10 == 0x36 && next >> 10 == 0x37) {
            point = 0x10000 + ((point & 0x3ff) << 10 | (next & 0x3ff));
            at += 2;
        }
        put_utf8(utf8, !point || is_surrogate(point) ? REPLACEMENT : point);
    }
}

static int find_septet(const char16_t *table, uint32_t point)
{
    for (int septet = 0; septet < 128; septet++)
        if (table[septet] == point && septet != ESCAPE)
            return septet;
    return -1;
}

static void put_septet(struct text *out, size_t *septets, unsigned septet)
{
    const unsigned shift = *septets * 7 % 8;
    if (shift)
        ((uint8_t *)out->data)[out->size - 1] |= (uint8_t)(septet << shift);
    if (shift != 1)
        text_add(out, &(uint8_t){(uint8_t)(shift ? septet >> (8 - shift) : septet)}, 1);
    ++*septets;
}

bool gsm7_encode(const char *utf8, struct text *out, size_t *septets)
{
    *septets = 0;
    while (*utf8) {
        const uint32_t point = take_utf8(&utf8);
        int septet = find_septet(basic, point);
        if (septet < 0) {
            put_septet(out, septets, ESCAPE);
            septet = find_septet(extension, point);
        }
        if (septet < 0)
            return false;
        put_septet(out, septets, (unsigned)septet);
    }
    return true;
}

static void put_unit(struct text *out, uint32_t unit)
{
    uint8_t bytes[2];
    store_be16(bytes, (uint16_t)unit);
    text_add(out, bytes, sizeof bytes);
}

bool ucs2_encode(const char *utf8, struct text *out)
{
    while (*utf8) {
        const uint32_t point = take_utf8(&utf8);
        if (point == NOT_UTF8)
            return false;
        if (point > 0xffff)
            put_unit(out, 0xd800 | (point - 0x10000) >> 10);
        put_unit(out, point > 0xffff ? 0xdc00 | (point & 0x3ff) : point);
    }
    return true;
}
