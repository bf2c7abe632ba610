/* The speech codecs that the rig answers with, and their SDP parameters. */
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
    bool is_octet_aligned; /* AMR and AMR-WB */
    uint16_t mode_set;     /* a bit for each AMR mode; 0 allows all */
    bool is_amr_wb_mode, is_without_cmr, is_header_full_only; /* EVS */
};

/* From an rtpmap and its fmtp, which may be NULL. False for what the rig cannot send. */
bool format_parse(const char *name, unsigned long rate, const char *fmtp,
                  struct payload_format *format);
bool format_is_amr(const struct payload_format *format);
/* Whether payloads are the same in both, whatever their payload type. */
bool format_codes_alike(const struct payload_format *a, const struct payload_format *b);
bool format_allows_mode(const struct payload_format *format, unsigned mode);
/* Appends the parameters that accept the offered ones; nothing if the codec has none. */
void format_answer(const struct payload_format *format, const char *offered, struct text *fmtp);
void format_describe(const struct payload_format *format, char *words, size_t capacity);
/* Writes the payload of one frame of silence and returns its size. */
size_t format_silence(const struct payload_format *format, uint8_t out[SILENCE_MAX_SIZE]);
/* From the sum of 16-bit samples and of their squares: whether they vary by more than -50 dBov. */
bool level_is_audible(int64_t sum, int64_t squares, size_t count);
