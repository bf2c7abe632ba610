#include "media/tone.h"

#include "media/speech.h"

#include <math.h>

/* -15 dBov. A period holds whole cycles, and the encoder has settled by the last encoded one. */
enum { AMPLITUDE = 8000, PERIOD = 100 / FRAME_MS, ENCODED_FRAMES = 3 * PERIOD };

struct tone {
    struct payload_format format;
    unsigned hz;
    struct speech_encoder *encoder;
    uint64_t count;
    uint8_t payloads[PERIOD][SPEECH_PAYLOAD_MAX_SIZE];
    size_t sizes[PERIOD];
};

struct tone *tone_new(const struct payload_format *format, unsigned hz)
{
    struct tone *tone = NEW(struct tone);
    tone->format = *format;
    tone->hz = hz;
    tone->encoder = hz ? speech_encoder_new(format) : NULL;
    return tone;
}

static size_t encode(struct tone *tone, size_t frame, uint8_t *payload)
{
    const double rate = codec_facts[tone->format.codec].rate;
    const size_t count = samples_per_frame(tone->format.codec);
    int16_t samples[FRAME_MAX_SAMPLES];
    for (size_t i = 0; i < count; i++)
        samples[i] =
            (int16_t)(AMPLITUDE * sin(2 * M_PI * tone->hz * (double)(frame * count + i) / rate));
    return speech_encode(tone->encoder, samples, payload);
}

struct span tone_next(struct tone *tone)
{
    const size_t frame = tone->count % PERIOD;
    if (tone->count++ < ENCODED_FRAMES)
        tone->sizes[frame] = tone->hz ? encode(tone, frame, tone->payloads[frame])
                                      : format_silence(&tone->format, tone->payloads[frame]);
    return (struct span){tone->payloads[frame], tone->sizes[frame]};
}

void tone_free(struct tone *tone)
{
    if (tone)
        speech_encoder_free(tone->encoder);
    free(tone);
}
