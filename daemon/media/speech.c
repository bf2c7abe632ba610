#include "media/speech.h"

#include "media/evs.h"
#include "media/g711.h"

#include <opencore-amrnb/interf_dec.h>
#include <opencore-amrnb/interf_enc.h>
#include <opencore-amrwb/dec_if.h>
#include <string.h>
#include <vo-amrwbenc/enc_if.h>

/* 12.2 and 12.65 kbit/s, which fit the b=AS that phones offer. */
enum { USUAL_AMR_MODE = 7, USUAL_AMR_WB_MODE = 2, QUALITY_BIT = 0x04 };

struct speech_encoder {
    struct payload_format format;
    unsigned mode;
    void *state;
};

struct speech_decoder {
    struct payload_format format;
    void *state;
};

size_t samples_per_frame(enum codec codec)
{
    return (size_t)codec_facts[codec].rate * FRAME_MS / 1000;
}

bool speech_is_audible(enum codec codec, const struct samples *samples)
{
    for (size_t at = 0; at < samples->count;) {
        int64_t sum = 0;
        int64_t squares = 0;
        size_t count = 0;
        for (; count < samples_per_frame(codec) && at < samples->count; count++, at++) {
            sum += samples->items[at];
            squares += (int64_t)samples->items[at] * samples->items[at];
        }
        if (level_is_audible(sum, squares, count))
            return true;
    }
    return false;
}

/* The usual mode, else the nearest below it, else the lowest that is allowed. */
static unsigned choose_mode(const struct payload_format *format)
{
    const unsigned usual = format->codec == CODEC_AMR ? USUAL_AMR_MODE : USUAL_AMR_WB_MODE;
    for (unsigned mode = usual + 1; mode--;)
        if (format_allows_mode(format, mode))
            return mode;
    for (unsigned mode = usual; mode < amr_sid_type(format->codec); mode++)
        if (format_allows_mode(format, mode))
            return mode;
    return usual;
}

struct speech_encoder *speech_encoder_new(const struct payload_format *format)
{
    struct speech_encoder *encoder = NEW(struct speech_encoder);
    *encoder = (struct speech_encoder){*format, choose_mode(format), NULL};
    if (format->codec == CODEC_AMR)
        encoder->state = Encoder_Interface_init(0);
    else if (format->codec == CODEC_AMR_WB || format->codec == CODEC_EVS)
        encoder->state = E_IF_init();
    return encoder;
}

size_t speech_encode(struct speech_encoder *encoder, const int16_t *frame,
                     uint8_t payload[SPEECH_PAYLOAD_MAX_SIZE])
{
    const enum codec codec = encoder->format.codec;
    const size_t count = samples_per_frame(codec);
    if (!encoder->state) {
        for (size_t i = 0; i < count; i++)
            payload[i] = g711_compress(codec, frame[i]);
        return count;
    }
    /* The encoders filter their input in place. */
    int16_t input[FRAME_MAX_SAMPLES];
    struct amr_frame coded = {0};
    memcpy(input, frame, count * sizeof *input);
    if (codec == CODEC_AMR)
        Encoder_Interface_Encode(encoder->state, (enum Mode)encoder->mode, input, coded.bytes, 0);
    else
        E_IF_encode(encoder->state, (int)encoder->mode, input, coded.bytes, 0);
    return codec == CODEC_EVS ? evs_pack_amr_wb(&coded, payload)
                              : amr_pack(&encoder->format, &coded, payload);
}

void speech_encoder_free(struct speech_encoder *encoder)
{
    if (encoder && encoder->state)
        (encoder->format.codec == CODEC_AMR ? Encoder_Interface_exit : E_IF_exit)(encoder->state);
    free(encoder);
}

struct speech_decoder *speech_decoder_new(const struct payload_format *format)
{
    if (format->codec == CODEC_EVS)
        return NULL;
    struct speech_decoder *decoder = NEW(struct speech_decoder);
    decoder->format = *format;
    if (format_is_amr(format))
        decoder->state = format->codec == CODEC_AMR ? Decoder_Interface_init() : D_IF_init();
    return decoder;
}

bool speech_decode(struct speech_decoder *decoder, struct span payload, struct samples *samples)
{
    const enum codec codec = decoder->format.codec;
    struct amr_frames frames;
    samples->count = 0;
    if (!decoder->state) {
        for (; samples->count < payload.size && samples->count < COUNT(samples->items);
             samples->count++)
            samples->items[samples->count] = g711_expand(codec, payload.data[samples->count]);
        return payload.size;
    }
    if (amr_unpack(&decoder->format, payload, &frames))
        return false;
    for (size_t i = 0; i < frames.count; i++, samples->count += samples_per_frame(codec)) {
        const uint8_t *bytes = frames.items[i].bytes;
        (codec == CODEC_AMR ? Decoder_Interface_Decode : D_IF_decode)(
            decoder->state, bytes, samples->items + samples->count, !(bytes[0] & QUALITY_BIT));
    }
    return true;
}

void speech_decoder_free(struct speech_decoder *decoder)
{
    if (decoder && decoder->state)
        (decoder->format.codec == CODEC_AMR ? Decoder_Interface_exit : D_IF_exit)(decoder->state);
    free(decoder);
}
