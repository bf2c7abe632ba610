#include "media/tone.h"
#include "media/payload.h"
#include "media/speech.h"

#include <criterion/criterion.h>

enum { SETTLING_FRAMES = 10, FRAMES_A_SECOND = 1000 / FRAME_MS };

/* Counts the upward zero crossings of one second. */
static unsigned decoded_hz(struct tone *tone, const struct payload_format *format)
{
    struct speech_decoder *decoder = speech_decoder_new(format);
    unsigned crossings = 0;
    int16_t previous = 0;
    for (size_t frame = 0; frame < SETTLING_FRAMES + FRAMES_A_SECOND; frame++) {
        const struct span payload = tone_next(tone);
        struct samples samples;
        cr_assert_null(payload_inspect(format, payload).defect);
        cr_assert(speech_decode(decoder, payload, &samples));
        for (size_t i = 0; i < samples.count; i++) {
            crossings += frame >= SETTLING_FRAMES && previous < 0 && samples.items[i] >= 0;
            previous = samples.items[i];
        }
    }
    speech_decoder_free(decoder);
    return crossings;
}

Test(tone, each_call_gets_its_own_format_and_pitch_whatever_the_one_before_had)
{
    static const struct {
        struct payload_format format;
        unsigned hz;
    } calls[] = {
        {{.codec = CODEC_AMR_WB}, 440},
        {{.codec = CODEC_AMR_WB, .type = 104}, 440},
        {{.codec = CODEC_AMR_WB}, 1000},
        {{.codec = CODEC_AMR_WB, .is_octet_aligned = true}, 1000},
        {{.codec = CODEC_AMR_WB, .is_octet_aligned = true, .mode_set = 1 << 8}, 1000},
        {{.codec = CODEC_AMR}, 1000},
        {{.codec = CODEC_PCMA}, 1000},
    };
    for (size_t i = 0; i < COUNT(calls); i++) {
        struct tone *tone = tone_new(&calls[i].format, calls[i].hz);
        const unsigned hz = decoded_hz(tone, &calls[i].format);
        cr_assert(hz + 10 >= calls[i].hz && hz <= calls[i].hz + 10, "call %zu has %u Hz", i, hz);
        tone_free(tone);
    }
}
