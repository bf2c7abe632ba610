#include "media/audio_stream.h"

#include "media/payload.h"
#include "media/tone.h"
#include "media/wav.h"

/* A loop that was busy for longer than a few frames leaves them out. */
enum { MOST_FRAMES_AT_ONCE = 5 };

#define FRAME (FRAME_MS * MILLISECOND)

struct audio_stream {
    struct rtp_port *port;
    const struct clock *clock;
    bool is_aimed, may_send, plays;
    struct payload_format format;
    struct tone *tone;
    struct speech_decoder *decoder;

    unsigned tone_hz;
    struct timer tick;
    int64_t next_frame;
    bool is_talking;

    char *wav_path;
    struct wav *wav;
    struct err not_decoded;
    usec_t first_heard_at, first_sent_at;
};

static void record(struct audio_stream *audio, const struct rtp_packet *packet,
                   const struct samples *samples)
{
    const unsigned rate = codec_facts[audio->format.codec].rate;
    if (audio->wav_path && !audio->wav) {
        audio->wav = wav_open(audio->wav_path, rate, &audio->not_decoded);
        free(audio->wav_path);
        audio->wav_path = NULL;
    }
    if (audio->wav)
        wav_add(audio->wav, packet, samples, rate, clock_now(rtp_port_clock(audio->port)));
}

static bool on_packet(void *context, const struct rtp_packet *packet)
{
    struct audio_stream *audio = context;
    if (packet->type != audio->format.type)
        return false;
    if (audio->first_heard_at != NEVER && !audio->wav_path && !audio->wav)
        return true;
    const struct payload_finding finding = payload_inspect(&audio->format, packet->payload);
    bool is_heard = !finding.defect && !finding.is_silence;
    struct samples samples;
    if (!audio->decoder)
        audio->decoder = speech_decoder_new(&audio->format);
    if (!audio->decoder) {
        fail(&audio->not_decoded, "EVS is not decoded");
    } else if (speech_decode(audio->decoder, packet->payload, &samples)) {
        is_heard = is_heard && speech_is_audible(audio->format.codec, &samples);
        record(audio, packet, &samples);
    } else {
        fail(&audio->not_decoded, "a payload is not valid: %s", finding.defect);
    }
    if (is_heard && audio->first_heard_at == NEVER)
        audio->first_heard_at = clock_now(audio->clock);
    return true;
}

static void send_frame(struct audio_stream *audio, int64_t frame)
{
    if (!audio->tone)
        audio->tone = tone_new(&audio->format, audio->tone_hz);
    audio->is_talking = rtp_port_send(
        audio->port,
        (struct rtp_packet){.marker = audio->tone_hz && !audio->is_talking,
                            .type = audio->format.type,
                            .timestamp = rtp_port_timestamp(audio->port, frame * FRAME),
                            .payload = tone_next(audio->tone)});
    if (audio->is_talking && audio->first_sent_at == NEVER)
        audio->first_sent_at = clock_now(audio->clock);
}

static void on_tick(void *context)
{
    struct audio_stream *audio = context;
    struct clock *clock = rtp_port_clock(audio->port);
    const usec_t now = clock_now(clock);
    const int64_t frame = now / FRAME;
    timer_start(&audio->tick, clock, FRAME - now % FRAME, on_tick, audio);
    audio->is_talking = audio->is_talking && audio->may_send;
    if (audio->next_frame <= frame - (audio->is_talking ? MOST_FRAMES_AT_ONCE : 1))
        audio->next_frame = frame;
    for (; audio->may_send && audio->next_frame <= frame; audio->next_frame++)
        send_frame(audio, audio->next_frame);
    rtp_port_report(audio->port, true);
}

struct audio_stream *audio_open(const struct rtp_port_setup *setup, unsigned tone_hz,
                                const char *wav_path, struct err *err)
{
    struct audio_stream *audio = NEW(struct audio_stream);
    *audio = (struct audio_stream){.clock = setup->clock,
                                   .tone_hz = tone_hz,
                                   .wav_path = wav_path ? alloc_string(wav_path) : NULL,
                                   .first_heard_at = NEVER,
                                   .first_sent_at = NEVER};
    if ((audio->port = rtp_port_open(setup, on_packet, audio, err)))
        return audio;
    audio_close(audio);
    return NULL;
}

static void drop_codec(struct audio_stream *audio)
{
    tone_free(audio->tone);
    speech_decoder_free(audio->decoder);
    audio->tone = NULL;
    audio->decoder = NULL;
}

void audio_close(struct audio_stream *audio)
{
    if (!audio)
        return;
    timer_stop(&audio->tick);
    rtp_port_close(audio->port);
    drop_codec(audio);
    wav_close(audio->wav);
    free(audio->wav_path);
    free(audio);
}

uint16_t audio_port(const struct audio_stream *audio)
{
    return rtp_port_number(audio->port);
}

void audio_aim(struct audio_stream *audio, const struct payload_format *format,
               const struct rtp_destination *to)
{
    if (!format_codes_alike(format, &audio->format))
        drop_codec(audio);
    audio->format = *format;
    audio->is_aimed = true;
    audio->may_send = to->may_send;
    rtp_port_aim(audio->port, to, codec_facts[format->codec].rate);
    audio_play(audio, audio->plays);
}

void audio_play(struct audio_stream *audio, bool plays)
{
    audio->plays = plays;
    if (!plays) {
        timer_stop(&audio->tick);
        rtp_port_report(audio->port, false);
        audio->is_talking = false;
    } else if (audio->is_aimed && !timer_running(&audio->tick)) {
        timer_start(&audio->tick, rtp_port_clock(audio->port), 0, on_tick, audio);
    }
}

struct audio_stats audio_stats(const struct audio_stream *audio)
{
    struct audio_stats stats = {.rtp = rtp_port_stats(audio->port),
                                .first_heard_at = audio->first_heard_at,
                                .first_sent_at = audio->first_sent_at,
                                .not_decoded = audio->not_decoded};
    stats.is_recorded = audio->wav && wav_flush(audio->wav, &stats.not_decoded);
    if (audio->is_aimed)
        format_describe(&audio->format, stats.codec, sizeof stats.codec);
    return stats;
}
