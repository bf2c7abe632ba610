#include "media/payload.h"

#include "media/evs.h"
#include "media/g711.h"

static struct payload_finding inspect_amr(const struct payload_format *format, struct span payload)
{
    struct amr_frames frames;
    struct payload_finding finding = {amr_unpack(format, payload, &frames), true};
    for (size_t i = 0; !finding.defect && i < frames.count; i++) {
        const unsigned type = amr_frame_type(&frames.items[i]);
        if (type >= amr_sid_type(format->codec))
            continue;
        finding.is_silence = false;
        if (!format_allows_mode(format, type))
            finding.defect = "it holds a mode outside the mode-set that was agreed";
    }
    return finding;
}

static bool is_g711_silence(enum codec law, struct span payload)
{
    int64_t sum = 0;
    int64_t squares = 0;
    for (size_t i = 0; i < payload.size; i++) {
        const int64_t sample = g711_expand(law, payload.data[i]);
        sum += sample;
        squares += sample * sample;
    }
    return !level_is_audible(sum, squares, payload.size);
}

struct payload_finding payload_inspect(const struct payload_format *format, struct span payload)
{
    struct payload_finding finding = {0};
    bool has_speech = false;
    if (!payload.size) {
        finding.defect = "it is empty";
    } else if (format->codec == CODEC_EVS) {
        finding.defect = evs_inspect(format, payload, &has_speech);
        finding.is_silence = !has_speech;
    } else if (format_is_amr(format)) {
        finding = inspect_amr(format, payload);
    } else {
        finding.is_silence = is_g711_silence(format->codec, payload);
    }
    finding.is_silence = finding.is_silence && !finding.defect;
    return finding;
}
