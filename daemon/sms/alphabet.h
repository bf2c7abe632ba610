/* The character sets of TS 23.038: the GSM 7-bit default alphabet and UCS-2. Private to sms/. */
#pragma once

#include "base/text.h"

enum alphabet { ALPHABET_GSM7, ALPHABET_OCTETS, ALPHABET_UCS2 };

/* What a TP-Data-Coding-Scheme selects. Compressed text counts as octets. */
enum alphabet alphabet_of(uint8_t coding_scheme);

/* Appends the septets from `first` up to `count` as UTF-8. `packed` holds them all. */
void gsm7_decode(const uint8_t *packed, size_t first, size_t count, struct text *utf8);
void ucs2_decode(struct span units, struct text *utf8);

/* Both append to `out`. False if the text is not UTF-8 or is outside the character set. */
bool gsm7_encode(const char *utf8, struct text *out, size_t *septets);
bool ucs2_encode(const char *utf8, struct text *out);
