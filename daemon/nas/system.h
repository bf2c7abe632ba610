/* What S1AP, NGAP and NAS share. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* S1AP with TS 24.301, or NGAP with TS 24.501. */
enum system { SYSTEM_EPS, SYSTEM_5GS, SYSTEM_COUNT };

/* The value of a number that a message does not hold. */
enum { ABSENT = -1 };

/* A PLMN is kept as NAS writes it (TS 24.008 10.5.1.3). */
enum { PLMN_SIZE = 3 };

struct plmn_digits {
    char mcc[4], mnc[4];
};

static inline char bcd_digit(unsigned nibble)
{
    return "0123456789*#abcf"[nibble & 15];
}

static inline struct plmn_digits plmn_digits(const uint8_t plmn[PLMN_SIZE])
{
    struct plmn_digits digits = {{bcd_digit(plmn[0]), bcd_digit(plmn[0] >> 4), bcd_digit(plmn[1])},
                                 {bcd_digit(plmn[2]), bcd_digit(plmn[2] >> 4)}};
    if (plmn[1] >> 4 != 15)
        digits.mnc[2] = bcd_digit(plmn[1] >> 4);
    return digits;
}

/* S1AP and NGAP write the three digits of a long MNC in their order, and NAS the last one first.
 * This turns the first form into the second. Some base stations send the second; turning theirs
 * three times in all gives it back. */
static inline void plmn_rotate(uint8_t plmn[PLMN_SIZE])
{
    const int first = plmn[1] >> 4;
    if (first == 15)
        return;
    plmn[1] = (uint8_t)((plmn[2] & 0xf0) | (plmn[1] & 15));
    plmn[2] = (uint8_t)(plmn[2] << 4 | first);
}
