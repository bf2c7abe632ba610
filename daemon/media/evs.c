#include "media/evs.h"

#include <string.h>

/* In the bytes of the header. */
enum { IS_REQUEST = 0x80, HAS_SUCCESSOR = 0x40, IS_AMR_WB = 0x20, IS_GOOD = 0x10, TYPE = 0x0f };
enum { NO_REQUEST = 0xff, PRIMARY_SID = 12, LOWEST_RATE = 0 };

static const int primary_sizes[16] = {7,   18,  20,  24,  33, 41, 61, 80,
                                      120, 160, 240, 320, 6,  -1, 0,  0};

static int frame_size(unsigned entry)
{
    if (!(entry & IS_AMR_WB))
        return primary_sizes[entry & TYPE];
    const int bits = amr_frame_bits(CODEC_AMR_WB, entry & TYPE);
    return bits < 0 ? -1 : (bits + 7) / 8;
}

/* Table A.1: these sizes alone say what a payload holds. */
static bool is_compact_size(size_t size)
{
    for (unsigned type = 0; type <= PRIMARY_SID; type++)
        if (size == (size_t)frame_size(type) ||
            (type < AMR_WB_SID && size == (size_t)frame_size(IS_AMR_WB | type)))
            return true;
    return false;
}

static const char *inspect_header_full(struct span payload, bool *has_speech)
{
    size_t at = payload.data[0] & IS_REQUEST ? 1 : 0;
    size_t speech_size = 0;
    for (bool has_more = true; has_more; at++) {
        if (at == payload.size || payload.data[at] & IS_REQUEST)
            return "it has no compact size, and no whole table of contents";
        const unsigned entry = payload.data[at];
        if (frame_size(entry) < 0)
            return "it names a frame type that the codec does not have";
        speech_size += (size_t)frame_size(entry);
        *has_speech |= (entry & TYPE) < (entry & IS_AMR_WB ? AMR_WB_SID : (unsigned)PRIMARY_SID);
        has_more = entry & HAS_SUCCESSOR;
    }
    if (at + speech_size > payload.size)
        return "it is shorter than its table of contents says";
    /* Zeros keep it clear of the compact sizes. */
    for (at += speech_size; at < payload.size; at++)
        if (payload.data[at])
            return "it is longer than its table of contents says";
    return NULL;
}

const char *evs_inspect(const struct payload_format *format, struct span payload, bool *has_speech)
{
    *has_speech = false;
    if (!payload.size)
        return "it is empty";
    /* A.2.1.3: the size of the lowest rate is also that of an AMR-WB SID with its header. */
    const bool is_compact =
        !format->is_header_full_only && is_compact_size(payload.size) &&
        !(payload.size == (size_t)primary_sizes[LOWEST_RATE] && payload.data[0] & IS_REQUEST);
    if (!is_compact)
        return inspect_header_full(payload, has_speech);
    *has_speech = payload.size != (size_t)primary_sizes[PRIMARY_SID];
    return NULL;
}

size_t evs_pack_amr_wb(const struct amr_frame *frame, uint8_t out[AMR_PAYLOAD_MAX_SIZE])
{
    memset(out, 0, AMR_PAYLOAD_MAX_SIZE);
    out[0] = NO_REQUEST;
    out[1] = (uint8_t)(IS_AMR_WB | IS_GOOD | amr_frame_type(frame));
    size_t size = (size_t)frame_size(out[1]);
    memcpy(out + 2, frame->bytes + 1, size);
    size += 2;
    while (amr_frame_type(frame) < AMR_WB_SID && is_compact_size(size))
        size++;
    return size;
}
