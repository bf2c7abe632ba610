/* A steady tone as RTP payloads. Only its first frames are encoded; then the last few repeat. */
#pragma once

#include "media/codec.h"

struct tone;

/* `hz` is a multiple of 10, or 0 for silence frames. */
struct tone *tone_new(const struct payload_format *format, unsigned hz);
/* It lasts until the next call. */
struct span tone_next(struct tone *tone);
/* Accepts NULL. */
void tone_free(struct tone *tone);
