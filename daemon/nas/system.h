/* What S1AP, NGAP and NAS share. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* S1AP with TS 24.301, or NGAP with TS 24.501. */
enum system { SYSTEM_EPS, SYSTEM_5GS, SYSTEM_COUNT };

/* The value of a number that a message does not hold. */
enum { ABSENT = -1 };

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
