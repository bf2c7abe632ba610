/* One end of a call's audio: it plays a tone, and decodes and records what comes. */
#pragma once

#include "media/codec.h"
#include "media/rtp_port.h"

struct audio_stream;

struct audio_stats {
    struct rtp_stats rtp;
    char codec[48]; /* such as "AMR-WB, octet-aligned"; empty until one is agreed */
    /* In the time of the setup's clock, or NEVER. Heard is what decodes to more than silence. */
    usec_t first_heard_at, first_sent_at;
    bool is_recorded;
    struct err not_decoded; /* empty, or why speech that came is not in the recording */
};

/* `tone_hz` is as for `tone_new`. `wav_path` may be NULL. */
struct audio_stream *audio_open(const struct rtp_port_setup *setup, unsigned tone_hz,
                                const char *wav_path, struct err *err);
/* Accepts NULL. */
void audio_close(struct audio_stream *audio);
uint16_t audio_port(const struct audio_stream *audio);
void audio_aim(struct audio_stream *audio, const struct payload_format *format,
               const struct rtp_destination *to);
/* While it plays there is RTCP, and RTP every 20 ms of real time if the peer allows it. */
void audio_play(struct audio_stream *audio, bool plays);
/* Also makes the recording whole as far as it goes. */
struct audio_stats audio_stats(const struct audio_stream *audio);
