#include "base/file.h"
#include "media/evs.h"
#include "media/g711.h"
#include "media/payload.h"
#include "media/rtt.h"
#include "media/wav.h"
#include "tests/unit/bytes.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

static struct payload_format format_of(const char *name, const char *fmtp)
{
    struct payload_format format;
    cr_assert(format_parse(name, 8000, fmtp, &format) || format_parse(name, 16000, fmtp, &format));
    return format;
}

/* The bytes after the given ones are zero. */
Test(payload, validity_and_silence_follow_the_table_of_contents)
{
    enum verdict { SPEECH, SILENCE, INVALID };
    static const struct {
        const char *name, *fmtp;
        uint8_t bytes[80];
        size_t size;
        enum verdict verdict;
    } cases[] = {
        {"AMR", NULL, {0xf3, 0xc0}, 32, SPEECH},
        {"AMR", NULL, {0xf3, 0xc0}, 31, INVALID},
        {"AMR", NULL, {0xf3, 0xc0}, 33, INVALID},
        {"AMR", "mode-set=0,2", {0xf3, 0xc0}, 32, INVALID},
        {"AMR", "mode-set=0,2", {0xf4, 0x40}, 7, SILENCE},
        {"AMR", NULL, {0xf7, 0xc0}, 2, SILENCE},
        {"AMR", NULL, {0xf7, 0x40}, 2, INVALID},
        {"AMR", NULL, {0xf0, 0x3c}, 33, INVALID},
        {"AMR", "octet-align=1", {0xf0, 0x3c}, 33, SPEECH},
        {"AMR", "octet-align=1", {0xf3, 0xc0}, 32, INVALID},
        {"AMR", "octet-align=1", {0xf0, 0xfc, 0x3c}, 34, SPEECH},
        {"AMR", "octet-align=1", {0xf0, 0xfc}, 2, INVALID},
        {"AMR", NULL, {0}, 0, INVALID},
        /* RFC 4867 4.3.5.2: 6.6 kbit/s, SID, no data and 8.85 kbit/s. */
        {"AMR-WB", NULL, {0x18, 0x73, 0xfc, 0x30}, 48, SPEECH},
        {"AMR-WB", NULL, {0xf7, 0x40}, 2, SILENCE},
        {"AMR-WB", "octet-align=1", {0xf0, 0x54}, 2, INVALID},
        {"EVS", NULL, {0x55}, 33, SPEECH},
        {"EVS", NULL, {0x55}, 6, SILENCE},
        {"EVS", NULL, {0x55}, 7, SPEECH},
        {"EVS", NULL, {0xff, 0x39}, 7, SILENCE},
        {"EVS", NULL, {0xff, 0x04}, 35, SPEECH},
        {"EVS", NULL, {0xff, 0x04}, 34, INVALID},
        {"EVS", NULL, {0x0c}, 8, SILENCE},
        {"EVS", NULL, {0x0c, [7] = 1}, 8, INVALID},
        {"EVS", NULL, {0x0d}, 1, INVALID},
        {"EVS", "hf-only=1", {0x04}, 33, INVALID},
        {"PCMU", NULL, {0xff, 0x7f, 0xfe, 0x7e}, 4, SILENCE},
        {"PCMA", NULL, {0xd5, 0x55, 0xaa, 0x2a}, 4, SPEECH},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const struct payload_format format = format_of(cases[i].name, cases[i].fmtp);
        const struct payload_finding found =
            payload_inspect(&format, (struct span){cases[i].bytes, cases[i].size});
        const enum verdict verdict = found.defect ? INVALID : found.is_silence ? SILENCE : SPEECH;
        cr_assert_eq(verdict, cases[i].verdict, "case %zu: %s", i, found.defect);
    }
}

Test(payload, g711_has_the_extremes_of_the_recommendation_and_round_trips)
{
    cr_assert(g711_expand(CODEC_PCMU, 0x80) == 32124 && g711_expand(CODEC_PCMU, 0xff) == 0);
    cr_assert(g711_expand(CODEC_PCMA, 0xaa) == 32256 && g711_expand(CODEC_PCMA, 0x55) == -8);
    for (unsigned code = 0; code < 256; code++) {
        cr_assert_eq(g711_compress(CODEC_PCMA, g711_expand(CODEC_PCMA, (uint8_t)code)), code);
        cr_assert_eq(g711_compress(CODEC_PCMU, g711_expand(CODEC_PCMU, (uint8_t)code)),
                     code == 0x7f ? 0xff : code);
    }
}

static unsigned rising_crossings(const struct samples *samples)
{
    unsigned count = 0;
    for (size_t i = 1; i < samples->count; i++)
        count += samples->items[i - 1] < 0 && samples->items[i] >= 0;
    return count;
}

Test(payload, a_tone_survives_each_codec_and_packing_and_encoded_silence_is_not_audible)
{
    static const char *const formats[][2] = {{"AMR", NULL},    {"AMR", "octet-align=1"},
                                             {"AMR-WB", NULL}, {"AMR-WB", "octet-align=1"},
                                             {"PCMU", NULL},   {"PCMA", NULL}};
    static struct samples samples;
    for (size_t i = 0; i < 2 * COUNT(formats); i++) {
        const struct payload_format format = format_of(formats[i / 2][0], formats[i / 2][1]);
        const double amplitude = i % 2 ? 8000 : 0;
        struct speech_encoder *encoder = speech_encoder_new(&format);
        struct speech_decoder *decoder = speech_decoder_new(&format);
        int16_t frame[FRAME_MAX_SAMPLES];
        uint8_t payload[SPEECH_PAYLOAD_MAX_SIZE];
        for (size_t k = 0; k < COUNT(frame); k++)
            frame[k] = (int16_t)(amplitude *
                                 sin(2 * M_PI * 500 * (double)k / codec_facts[format.codec].rate));
        for (int round = 0; round < 20; round++) {
            const size_t size = speech_encode(encoder, frame, payload);
            cr_assert(speech_decode(decoder, (struct span){payload, size}, &samples));
        }
        cr_assert_eq(speech_is_audible(format.codec, &samples), i % 2, "%zu", i);
        cr_assert(i % 2 == 0 || rising_crossings(&samples) - 9 <= 1, "%zu", i);
        speech_encoder_free(encoder);
        speech_decoder_free(decoder);
    }
}

Test(payload, amr_wb_inside_evs_never_has_a_compact_size)
{
    const struct payload_format format = format_of("EVS", NULL);
    uint8_t payload[AMR_PAYLOAD_MAX_SIZE];
    const struct amr_frame usual = {{2 << 3 | 4}};
    const struct amr_frame clashing = {{7 << 3 | 4}};
    cr_assert_eq(evs_pack_amr_wb(&usual, payload), 34);
    cr_assert_eq(evs_pack_amr_wb(&clashing, payload), 62);
    cr_assert_null(payload_inspect(&format, (struct span){payload, 62}).defect);
    cr_assert_null(speech_decoder_new(&format));
}

Test(wav, losses_become_silence_and_neither_repeats_nor_wild_timestamps_add_any)
{
    static const uint32_t timestamps[] = {0xffffff60, 0, 0, 480, 160, 0x70000000};
    static struct samples samples = {{1000}, 160};
    char path[] = "/tmp/sosrig-wav-XXXXXX";
    struct text content = {0};
    close(mkstemp(path));
    struct wav *wav = wav_open(path, 8000, NULL);
    for (size_t i = 0; i < COUNT(timestamps); i++)
        wav_add(wav, &(struct rtp_packet){.timestamp = timestamps[i]}, &samples, 8000,
                (usec_t)i * 10 * MILLISECOND);
    wav_close(wav);
    cr_assert(file_read(path, 1 << 20, &content, NULL));
    unlink(path);
    cr_assert_eq(content.size, 44 + 6 * 320);
    for (size_t frame = 0; frame < 6; frame++)
        cr_assert_eq(content.data[44 + frame * 320] != 0, frame != 2 && frame != 3, "%zu", frame);
    text_free(&content);
}

static const struct rtt_format red = {98, 100, true};

static const char *feed(struct rtt_reception *reception, uint16_t sequence, uint8_t type,
                        const char *bytes, size_t size)
{
    return rtt_receive(
        reception, &red,
        &(struct rtp_packet){
            false, type, sequence, sequence * 300U, 1, {(const uint8_t *)bytes, size}});
}

Test(rtt, text_is_presented_as_t140_says_and_defects_are_named)
{
    struct rtt_reception got = {0};
    cr_assert_null(feed(&got, 1, 98, "\xef\xbb\xbfno\xc3\xa9\b\bK\xe2\x80\xa8", 13));
    cr_assert_null(feed(&got, 1, 98, "twice", 5));
    cr_assert_null(feed(&got, 3, 100, "\xe2\x04\xb0\x01\x62xy", 7));
    cr_assert_str_eq(got.text, "nK\nxy");
    cr_assert(feed(&got, 4, 100, "\xe2\x04\xb0\x09\x62xy", 7));
    cr_assert(feed(&got, 4, 100, "\xe2\x04", 2));
    cr_assert(feed(&got, 4, 100, "\x63z", 2));
    cr_assert(feed(&got, 4, 97, "z", 1));
    cr_assert(feed(&got, 4, 98, "\xc3", 1));
    cr_assert_null(feed(&got, 9, 98, "z", 1));
    cr_assert_str_eq(got.text, "nK\nxy\xef\xbf\xbd\xef\xbf\xbdz");
}

Test(rtt, two_lost_packets_in_a_row_lose_no_text)
{
    for (uint16_t first_lost = 0; first_lost < 5; first_lost++) {
        struct rtt_sending sending = {0};
        struct rtt_reception got = {0};
        struct text typed = {0};
        uint8_t payload[RTT_PAYLOAD_MAX_SIZE];
        for (int i = 0; i < 60; i++)
            text_puts(&typed, i % 2 ? "\xe2\x82\xac" : "ab");
        char *whole = alloc_string(typed.data);
        struct rtp_packet packet = {0};
        for (; rtt_write(&sending, &red, &typed, &packet, payload);
             packet.sequence++, packet.timestamp += 300) {
            cr_assert_eq(packet.marker, !packet.sequence);
            if ((uint16_t)(packet.sequence - first_lost) > 1)
                cr_assert_null(rtt_receive(&got, &red, &packet));
        }
        cr_assert_eq(packet.sequence, 5);
        cr_assert_str_eq(got.text, whole);
        free(whole);
        text_free(&typed);
    }
}
