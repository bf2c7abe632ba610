/* The two laws of ITU-T G.711, on 16-bit samples. */
#pragma once

#include "media/codec.h"

int16_t g711_expand(enum codec law, uint8_t code);
uint8_t g711_compress(enum codec law, int16_t sample);
