/* The two RTP payload formats of AMR and AMR-WB (RFC 4867 4.3 and 4.4), without I/O. */
#pragma once

#include "media/codec.h"

enum { AMR_SID = 8, AMR_WB_SID = 9, AMR_SPEECH_LOST = 14, AMR_NO_DATA = 15 };
/* Five times the maxptime that the rig announces. */
enum { AMR_MAX_FRAMES = 60, AMR_FRAME_MAX_SIZE = 64, AMR_PAYLOAD_MAX_SIZE = 64 };

/* In the storage format of RFC 4867 5.3, as codecs take it: a header byte, then the bits. */
struct amr_frame {
    uint8_t bytes[AMR_FRAME_MAX_SIZE];
};

struct amr_frames {
    struct amr_frame items[AMR_MAX_FRAMES];
    size_t count;
};

unsigned amr_frame_type(const struct amr_frame *frame);
/* The speech modes are the types below this one. */
unsigned amr_sid_type(enum codec codec);
/* -1 for a type that must not be sent. */
int amr_frame_bits(enum codec codec, unsigned type);

/* NULL, or why the payload is not valid. */
const char *amr_unpack(const struct payload_format *format, struct span payload,
                       struct amr_frames *frames);
/* Writes a payload of one frame, with no mode request, and returns its size. */
size_t amr_pack(const struct payload_format *format, const struct amr_frame *frame,
                uint8_t out[AMR_PAYLOAD_MAX_SIZE]);
