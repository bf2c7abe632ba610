#include "media/tone.h"

#include "media/speech.h"

#include <math.h>

/* -15 dBov. A period holds whole cycles, and the encoder has settled by the last encoded one. */
enum { AMPLITUDE = 8000, PERIOD = 100 / FRAME_MS, ENCODED_FRAMES = 3 * PERIOD };

struct frames {
    struct payload_format format;
    unsigned hz;
    size_t count;
    uint8_t payloads[ENCODED_FRAMES][SPEECH_PAYLOAD_MAX_SIZE];
    size_t sizes[ENCODED_FRAMES];
};

struct tone {
    struct frames frames;
    size_t next;
    struct speech_encoder *encoder; /* NULL for silence, or if the frames were there */
};

/* Benches that answer together would each encode the same frames, and make timers late. */
static struct frames latest_complete;

struct tone *tone_new(const struct payload_format *format, unsigned hz)
{
    struct tone *tone = NEW(struct tone);
    if (latest_complete.hz == hz && format_codes_alike(&latest_complete.format, format))
        tone->frames = latest_complete;
    tone->frames.format = *format;
    tone->frames.hz = hz;
    tone->encoder = hz && !tone->frames.count ? speech_encoder_new(format) : NULL;
    return tone;
}

static size_t encode(struct tone *tone, uint8_t *payload)
{
    const struct frames *frames = &tone->frames;
    const double rate = codec_facts[frames->format.codec].rate;
    const size_t count = samples_per_frame(frames->format.codec);
    const size_t first = frames->count % PERIOD * count;
    int16_t samples[FRAME_MAX_SAMPLES];
    for (size_t i = 0; i < count; i++)
        samples[i] = (int16_t)(AMPLITUDE * sin(2 * M_PI * frames->hz * (double)(first + i) / rate));
    return speech_encode(tone->encoder, samples, payload);
}

static void add_frame(struct tone *tone)
{
    struct frames *frames = &tone->frames;
    uint8_t *payload = frames->payloads[frames->count];
    frames->sizes[frames->count] =
        tone->encoder ? encode(tone, payload) : format_silence(&frames->format, payload);
    if (++frames->count == ENCODED_FRAMES)
        latest_complete = *frames;
}

struct span tone_next(struct tone *tone)
{
    const size_t frame = tone->next;
    if (frame == tone->frames.count)
        add_frame(tone);
    tone->next = frame + 1 < ENCODED_FRAMES ? frame + 1 : ENCODED_FRAMES - PERIOD;
    return (struct span){tone->frames.payloads[frame], tone->frames.sizes[frame]};
}

void tone_free(struct tone *tone)
{
    if (tone)
        speech_encoder_free(tone->encoder);
    free(tone);
}
