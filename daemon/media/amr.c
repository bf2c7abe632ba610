#include "media/amr.h"

#include <endian.h>
#include <string.h>

enum { REQUEST_BITS = 4, ENTRY_BITS = 6, NO_REQUEST = 15, HAS_SUCCESSOR = 0x20 };

unsigned amr_frame_type(const struct amr_frame *frame)
{
    return frame->bytes[0] >> 3 & 0x0fU;
}

unsigned amr_sid_type(enum codec codec)
{
    return codec == CODEC_AMR ? AMR_SID : AMR_WB_SID;
}

/* TS 26.101 table 1a and TS 26.201 table 1a. */
int amr_frame_bits(enum codec codec, unsigned type)
{
    static const int narrow[16] = {95, 103, 118, 134, 148, 159, 204, 244,
                                   39, -1,  -1,  -1,  -1,  -1,  -1,  0};
    static const int wide[16] = {132, 177, 253, 285, 317, 365, 397, 461,
                                 477, 40,  -1,  -1,  -1,  -1,  0,   0};
    return (codec == CODEC_AMR ? narrow : wide)[type & 0x0f];
}

/* Into bits that are zero, as many at a time as lie in one byte on both sides. */
static void copy_bits(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit,
                      size_t count)
{
    /* Unpacking, which every packet of a capture goes through, can take seven bytes at once. */
    for (uint64_t word; to_bit % 8 == 0 && count >= 64; count -= 56, to_bit += 56, from_bit += 56) {
        memcpy(&word, from + from_bit / 8, sizeof word);
        word = htobe64(be64toh(word) << from_bit % 8);
        memcpy(to + to_bit / 8, &word, 7);
    }
    for (size_t step; count; count -= step, to_bit += step, from_bit += step) {
        step = 8 - (to_bit % 8 > from_bit % 8 ? to_bit % 8 : from_bit % 8);
        step = step < count ? step : count;
        const unsigned bits = (unsigned)from[from_bit / 8] << from_bit % 8 & 0xff00U >> step & 0xff;
        to[to_bit / 8] |= (uint8_t)(bits >> to_bit % 8);
    }
}

/* The room that a field takes. */
static size_t padded(const struct payload_format *format, size_t bits)
{
    return format->is_octet_aligned ? (bits + 7) / 8 * 8 : bits;
}

static const char *read_contents(const struct payload_format *format, struct span payload,
                                 size_t *bit, struct amr_frames *frames)
{
    for (bool has_more = true; has_more; *bit += padded(format, ENTRY_BITS)) {
        if (*bit + ENTRY_BITS > payload.size * 8)
            return "its table of contents runs past its end";
        if (frames->count == AMR_MAX_FRAMES)
            return "it holds more frames than maxptime allows";
        struct amr_frame *frame = &frames->items[frames->count++];
        *frame = (struct amr_frame){0};
        copy_bits(frame->bytes, 0, payload.data, *bit, ENTRY_BITS);
        has_more = frame->bytes[0] >> 2 & HAS_SUCCESSOR;
        frame->bytes[0] &= 0x7f;
        if (amr_frame_bits(format->codec, amr_frame_type(frame)) < 0)
            return "it names a frame type that the codec does not have";
    }
    return NULL;
}

const char *amr_unpack(const struct payload_format *format, struct span payload,
                       struct amr_frames *frames)
{
    size_t bit = padded(format, REQUEST_BITS);
    frames->count = 0;
    const char *defect = read_contents(format, payload, &bit, frames);
    for (size_t i = 0; !defect && i < frames->count; i++) {
        struct amr_frame *frame = &frames->items[i];
        const size_t bits = (size_t)amr_frame_bits(format->codec, amr_frame_type(frame));
        if (bit + bits > payload.size * 8)
            return "it is shorter than its table of contents says";
        copy_bits(frame->bytes, 8, payload.data, bit, bits);
        bit += padded(format, bits);
    }
    return defect || (bit + 7) / 8 == payload.size ? defect
                                                   : "it is longer than its table of contents says";
}

size_t amr_pack(const struct payload_format *format, const struct amr_frame *frame,
                uint8_t out[AMR_PAYLOAD_MAX_SIZE])
{
    const size_t entry = padded(format, REQUEST_BITS);
    const size_t speech = entry + padded(format, ENTRY_BITS);
    const size_t bits = (size_t)amr_frame_bits(format->codec, amr_frame_type(frame));
    memset(out, 0, AMR_PAYLOAD_MAX_SIZE);
    out[0] = NO_REQUEST << 4;
    copy_bits(out, entry + 1, frame->bytes, 1, ENTRY_BITS - 1);
    copy_bits(out, speech, frame->bytes, 8, bits);
    return (speech + bits + 7) / 8;
}
