#include "media/g711.h"

enum { SIGN = 0x80, MAGNITUDES = 128, MU_INVERSION = 0x7f, A_INVERSION = 0x55, MU_BIAS = 132 };

static int magnitude_of(enum codec law, unsigned index)
{
    const unsigned segment = index >> 4;
    const unsigned step = index & 0x0f;
    if (law == CODEC_PCMU)
        return (int)((step * 8 + MU_BIAS) << segment) - MU_BIAS;
    return (int)(segment ? (step * 8 + 132) << segment : step * 16 + 8);
}

static unsigned inversion_of(enum codec law)
{
    return law == CODEC_PCMU ? MU_INVERSION : A_INVERSION;
}

int16_t g711_expand(enum codec law, uint8_t code)
{
    const int magnitude = magnitude_of(law, (code ^ inversion_of(law)) % MAGNITUDES);
    return (int16_t)(code & SIGN ? magnitude : -magnitude);
}

/* The code whose value is nearest. */
uint8_t g711_compress(enum codec law, int16_t sample)
{
    unsigned index = 0;
    for (unsigned bit = MAGNITUDES / 2; bit; bit /= 2)
        if (magnitude_of(law, index + bit - 1) + magnitude_of(law, index + bit) < 2 * abs(sample))
            index += bit;
    return (uint8_t)((sample >= 0 ? SIGN : 0U) | (index ^ inversion_of(law)));
}
