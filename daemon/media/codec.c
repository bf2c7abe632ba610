#include "media/codec.h"

#include "base/ip.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

/* RFC 4867 4.3 and 4.4 */
enum { AMR_NO_REQUEST = 15, AMR_SID = 8, AMR_WB_SID = 9, AMR_SID_PAYLOAD_SIZE = 7 };
/* TS 26.445 A.2.2 */
enum { EVS_NO_REQUEST = 0xff, EVS_SID = 0x0c, EVS_AMR_WB_SID = 0x39, EVS_SID_PAYLOAD_SIZE = 8 };
enum { PCMU_ZERO = 0xff, PCMA_ZERO = 0xd5, QUIETEST_SPEECH = 104 };

const struct codec_facts codec_facts[CODEC_COUNT] = {
    {"AMR", 8000, 37},  {"AMR-WB", 16000, 49}, {"EVS", 16000, 50},
    {"PCMU", 8000, 88}, {"PCMA", 8000, 88},
};

struct value {
    char text[40]; /* empty if the parameter is absent or holds other than a list of numbers and
                      words */
};

static struct value parameter(const char *fmtp, const char *name)
{
    struct value value = {""};
    const size_t length = strlen(name);
    for (const char *at = fmtp; at; at = strchr(at, ';')) {
        at += strspn(at, "; \t");
        if (strncasecmp(at, name, length) == 0 &&
            sscanf(at + length, " = %39[-.,0-9A-Za-z]", value.text) == 1)
            break;
    }
    return value;
}

static bool parameter_is(const char *fmtp, const char *name, const char *value)
{
    return string_is(parameter(fmtp, name).text, value);
}

bool format_is_amr(const struct payload_format *format)
{
    return format->codec == CODEC_AMR || format->codec == CODEC_AMR_WB;
}

bool format_codes_alike(const struct payload_format *a, const struct payload_format *b)
{
    return a->codec == b->codec && a->is_octet_aligned == b->is_octet_aligned &&
           a->mode_set == b->mode_set && a->is_amr_wb_mode == b->is_amr_wb_mode &&
           a->is_without_cmr == b->is_without_cmr &&
           a->is_header_full_only == b->is_header_full_only;
}

bool format_allows_mode(const struct payload_format *format, unsigned mode)
{
    return !format->mode_set || format->mode_set >> mode & 1;
}

static uint16_t read_mode_set(const char *fmtp)
{
    const struct value value = parameter(fmtp, "mode-set");
    uint16_t modes = 0;
    for (const char *at = value.text; *at; at++)
        if (*at >= '0' && *at <= '8')
            modes |= (uint16_t)(1U << (*at - '0'));
    return modes;
}

bool format_parse(const char *name, unsigned long rate, const char *fmtp,
                  struct payload_format *format)
{
    enum codec codec = 0;
    while (codec < CODEC_COUNT &&
           !(string_is_nocase(name, codec_facts[codec].name) && rate == codec_facts[codec].rate))
        codec++;
    *format = (struct payload_format){
        .codec = codec,
        .is_octet_aligned = parameter_is(fmtp, "octet-align", "1"),
        .is_amr_wb_mode = parameter_is(fmtp, "evs-mode-switch", "1"),
        .is_without_cmr = parameter_is(fmtp, "cmr", "-1"),
        .is_header_full_only = parameter_is(fmtp, "hf-only", "1"),
        .mode_set = read_mode_set(fmtp),
    };
    return codec < CODEC_COUNT && !parameter_is(fmtp, "crc", "1") &&
           !parameter_is(fmtp, "robust-sorting", "1") && !parameter(fmtp, "interleaving").text[0];
}

static void repeat(const char *offered, const char *name, const char *as, struct text *fmtp)
{
    const struct value value = parameter(offered, name);
    if (value.text[0])
        text_printf(fmtp, "%s=%s; ", as, value.text);
}

void format_answer(const struct payload_format *format, const char *offered, struct text *fmtp)
{
    static const char *const evs_common[] = {"br",  "bw",      "cmr",
                                             "dtx", "hf-only", "evs-mode-switch"};
    /* What one side sends, the other receives. */
    static const char *const evs_directed[] = {"br-send", "br-recv", "bw-send", "bw-recv"};
    if (format_is_amr(format)) {
        repeat(offered, "octet-align", "octet-align", fmtp);
    } else if (format->codec == CODEC_EVS) {
        for (size_t i = 0; i < COUNT(evs_common); i++)
            repeat(offered, evs_common[i], evs_common[i], fmtp);
        for (size_t i = 0; i < COUNT(evs_directed); i++)
            repeat(offered, evs_directed[i], evs_directed[i ^ 1], fmtp);
    } else {
        return;
    }
    repeat(offered, "mode-set", "mode-set", fmtp);
    text_puts(fmtp,
              format_is_amr(format) ? "mode-change-capability=2; max-red=220" : "max-red=220");
}

void format_describe(const struct payload_format *format, char *words, size_t capacity)
{
    const char *packing = format->is_octet_aligned ? ", octet-aligned" : ", bandwidth-efficient";
    snprintf(words, capacity, "%s%s", codec_facts[format->codec].name,
             format_is_amr(format) ? packing : "");
}

/* A mode request, one entry that says "good SID frame", and a SID_FIRST, whose bits are zero. */
static size_t amr_silence(const struct payload_format *format, uint8_t *out)
{
    const unsigned entry = (format->codec == CODEC_AMR ? AMR_SID : AMR_WB_SID) * 2U + 1;
    store_be16(out, (uint16_t)(AMR_NO_REQUEST << 12 | entry << (format->is_octet_aligned ? 2 : 6)));
    return AMR_SID_PAYLOAD_SIZE;
}

/* The header-full format, which every receiver takes. Without a mode request it is padded, since
 * seven bytes that begin with a zero bit would be a compact speech frame. */
static size_t evs_silence(const struct payload_format *format, uint8_t *out)
{
    if (format->is_amr_wb_mode) {
        store_be16(out, EVS_NO_REQUEST << 8 | EVS_AMR_WB_SID);
        return AMR_SID_PAYLOAD_SIZE;
    }
    store_be16(out, format->is_without_cmr ? EVS_SID << 8 : EVS_NO_REQUEST << 8 | EVS_SID);
    return EVS_SID_PAYLOAD_SIZE;
}

size_t format_silence(const struct payload_format *format, uint8_t out[SILENCE_MAX_SIZE])
{
    memset(out, 0, SILENCE_MAX_SIZE);
    if (format_is_amr(format))
        return amr_silence(format, out);
    if (format->codec == CODEC_EVS)
        return evs_silence(format, out);
    memset(out, format->codec == CODEC_PCMU ? PCMU_ZERO : PCMA_ZERO, SILENCE_MAX_SIZE);
    return SILENCE_MAX_SIZE;
}

bool level_is_audible(int64_t sum, int64_t squares, size_t count)
{
    return count && squares - sum * sum / (int64_t)count >
                        (int64_t)count * QUIETEST_SPEECH * QUIETEST_SPEECH;
}
