/* The speech codecs that the rig answers with. It never encodes or decodes speech. */
#pragma once

#include "base/text.h"

enum codec { CODEC_AMR, CODEC_AMR_WB, CODEC_EVS, CODEC_PCMU, CODEC_PCMA, CODEC_COUNT };

struct codec_facts {
    const char *name;
    unsigned rate;
    unsigned bandwidth; /* b=AS of its highest usual mode over IPv6 */
};

extern const struct codec_facts codec_facts[CODEC_COUNT];

enum { FRAME_MS = 20, SILENCE_MAX_SIZE = 160 };

struct payload_format {
    enum codec codec;
    uint8_t type;
    bool is_octet_aligned;               /* AMR and AMR-WB */
    bool is_amr_wb_mode, is_without_cmr; /* EVS */
};

/* From an rtpmap and its fmtp, which may be NULL. False for what the rig cannot send. */
bool format_parse(const char *name, unsigned long rate, const char *fmtp,
                  struct payload_format *format);
/* Appends the parameters that accept the offered ones; nothing if the codec has none. */
void format_answer(const struct payload_format *format, const char *offered, struct text *fmtp);
void format_describe(const struct payload_format *format, char *words, size_t capacity);
/* Writes the payload of one frame of silence and returns its size. */
size_t format_silence(const struct payload_format *format, uint8_t out[SILENCE_MAX_SIZE]);
