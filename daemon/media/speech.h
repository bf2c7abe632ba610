/* Between RTP payloads and 16-bit samples, with opencore-amr and vo-amrwbenc. */
#pragma once

#include "media/amr.h"

enum { FRAME_MAX_SAMPLES = 320, SPEECH_PAYLOAD_MAX_SIZE = 160 };

struct speech_encoder;
struct speech_decoder;

struct samples {
    int16_t items[AMR_MAX_FRAMES * FRAME_MAX_SAMPLES];
    size_t count;
};

size_t samples_per_frame(enum codec codec);
/* Whether any 20 ms of them are above -50 dBov. */
bool speech_is_audible(enum codec codec, const struct samples *samples);

/* EVS is encoded in its AMR-WB interoperable mode. */
struct speech_encoder *speech_encoder_new(const struct payload_format *format);
/* Takes one frame of samples, and returns the size of its payload. */
size_t speech_encode(struct speech_encoder *encoder, const int16_t *frame,
                     uint8_t payload[SPEECH_PAYLOAD_MAX_SIZE]);
/* Accepts NULL. */
void speech_encoder_free(struct speech_encoder *encoder);

/* NULL for EVS, for which there is no free decoder. */
struct speech_decoder *speech_decoder_new(const struct payload_format *format);
/* False, with no samples, if the payload is not valid. */
bool speech_decode(struct speech_decoder *decoder, struct span payload, struct samples *samples);
/* Accepts NULL. */
void speech_decoder_free(struct speech_decoder *decoder);
