/* The compact and header-full RTP payload formats of EVS (TS 26.445 A.2), without I/O. */
#pragma once

#include "media/amr.h"

/* NULL, or why the payload is not valid. */
const char *evs_inspect(const struct payload_format *format, struct span payload, bool *has_speech);
/* Writes an AMR-WB frame as a payload of the interoperable mode, which every EVS decoder has, and
 * returns its size. */
size_t evs_pack_amr_wb(const struct amr_frame *frame, uint8_t out[AMR_PAYLOAD_MAX_SIZE]);
