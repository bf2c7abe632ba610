/* What an RTP payload of speech holds (RFC 3551, RFC 4867, TS 26.445 annex A), without I/O. */
#pragma once

#include "media/codec.h"

struct payload_finding {
    const char *defect; /* NULL, or why it is not valid for the codec and format */
    bool is_silence;    /* only SID and empty frames, or G.711 below -50 dBov */
};

struct payload_finding payload_inspect(const struct payload_format *format, struct span payload);
