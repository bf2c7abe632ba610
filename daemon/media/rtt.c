#include "media/rtt.h"

#include "base/ip.h"

#include <string.h>

#define LOSS "\xef\xbf\xbd"

enum { HAS_SUCCESSOR = 0x80, TYPE_MASK = 0x7f, REDUNDANT_HEADER_SIZE = 4, MAX_BLOCKS = 16 };
enum { LENGTH_BITS = 10, MAX_OFFSET = 16383, MAX_MISORDER = 100 };
enum { BACKSPACE = 8, LINE_SEPARATOR = 0x2028, FILLER = 0xfeff };

/* Oldest first; the last is the new text. */
struct blocks {
    struct span items[MAX_BLOCKS];
    size_t count;
};

static bool is_continuation(uint8_t byte)
{
    return (byte & 0xc0) == 0x80;
}

/* The size of the character at the start, or 0 if that is no whole, valid UTF-8. */
static size_t read_character(struct span bytes, uint32_t *code)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t first = bytes.data[0];
    const size_t size = first < 0x80   ? 1
                        : first < 0xc0 ? 0
                        : first < 0xe0 ? 2
                        : first < 0xf0 ? 3
                                       : 4;
    if (!size || size > bytes.size || first > 0xf4)
        return 0;
    *code = size == 1 ? first : first & 0xffU >> (size + 1);
    for (size_t i = 1; i < size; i++) {
        if (!is_continuation(bytes.data[i]))
            return 0;
        *code = *code << 6 | (bytes.data[i] & 0x3fU);
    }
    return *code >= lowest[size] && *code <= 0x10ffff && *code >> 11 != 0x1b ? size : 0;
}

static void show(struct rtt_reception *reception, const void *bytes, size_t size)
{
    if (reception->size + size >= sizeof reception->text)
        return;
    memcpy(reception->text + reception->size, bytes, size);
    reception->size += size;
    reception->text[reception->size] = '\0';
}

static void erase(struct rtt_reception *reception)
{
    while (reception->size && is_continuation((uint8_t)reception->text[--reception->size]))
        ;
    reception->text[reception->size] = '\0';
}

/* ITU-T T.140. False if the block is not whole characters. */
static bool present(struct rtt_reception *reception, struct span block)
{
    for (size_t size; block.size; block = (struct span){block.data + size, block.size - size}) {
        uint32_t code = 0;
        if (!(size = read_character(block, &code))) {
            show(reception, LOSS, strlen(LOSS));
            return false;
        }
        if (code == BACKSPACE)
            erase(reception);
        else if (code == LINE_SEPARATOR || code == '\n')
            show(reception, "\n", 1);
        else if (code >= ' ' && code != FILLER)
            show(reception, block.data, size);
    }
    return true;
}

static const char *split(const struct rtt_format *format, struct span payload,
                         struct blocks *blocks)
{
    size_t at = 0;
    for (bool has_more = true; has_more; at += has_more ? REDUNDANT_HEADER_SIZE : 1) {
        has_more = at < payload.size && payload.data[at] & HAS_SUCCESSOR;
        if (at + (has_more ? REDUNDANT_HEADER_SIZE : 1) > payload.size)
            return "its block headers run past its end";
        if ((payload.data[at] & TYPE_MASK) != format->t140)
            return "a block's payload type is not that of t140";
        if (blocks->count == MAX_BLOCKS)
            return "it has more than 15 generations of redundancy";
        blocks->items[blocks->count++].size =
            has_more ? load_be16(payload.data + at + 2) % (1U << LENGTH_BITS) : 0;
    }
    for (size_t i = 0; i < blocks->count; i++) {
        const size_t size = i + 1 < blocks->count ? blocks->items[i].size : payload.size - at;
        if (at + size > payload.size)
            return "its blocks are longer than it is";
        blocks->items[i] = (struct span){payload.data + at, size};
        at += size;
    }
    return NULL;
}

const char *rtt_receive(struct rtt_reception *reception, const struct rtt_format *format,
                        const struct rtp_packet *packet)
{
    const bool is_red = format->has_red && packet->type == format->red;
    struct blocks blocks = {{packet->payload}, !is_red};
    if (!is_red && packet->type != format->t140)
        return "its payload type is neither that of t140 nor that of red";
    const char *defect = is_red ? split(format, packet->payload, &blocks) : NULL;
    const bool is_first = !reception->packets || packet->source != reception->source;
    const size_t ahead =
        is_first ? blocks.count : (uint16_t)(packet->sequence - reception->sequence);
    if (defect || !ahead || ahead > UINT16_MAX - MAX_MISORDER)
        return defect;
    if (!is_first && ahead == 1 && packet->timestamp == reception->timestamp)
        defect = "it has the timestamp of the packet before it";
    if (ahead > blocks.count)
        show(reception, LOSS, strlen(LOSS));
    for (size_t i = ahead < blocks.count ? blocks.count - ahead : 0; i < blocks.count; i++)
        if (!present(reception, blocks.items[i]))
            defect = "a block is not whole characters of UTF-8";
    reception->packets++;
    reception->redundant_packets += blocks.count > 1;
    reception->source = packet->source;
    reception->sequence = packet->sequence;
    reception->timestamp = packet->timestamp;
    return defect;
}

static struct rtt_block take_block(struct text *typed, uint32_t timestamp)
{
    struct rtt_block block = {.size = typed->size, .timestamp = timestamp};
    if (block.size > RTT_BLOCK_MAX_SIZE) {
        block.size = RTT_BLOCK_MAX_SIZE;
        while (block.size > RTT_BLOCK_MAX_SIZE - 3 &&
               is_continuation((uint8_t)typed->data[block.size]))
            block.size--;
    }
    if (block.size) {
        memcpy(block.bytes, typed->data, block.size);
        typed->size -= block.size;
        memmove(typed->data, typed->data + block.size, typed->size + 1);
    }
    return block;
}

static size_t write_redundancy(const struct rtt_sending *sending, const struct rtt_format *format,
                               uint32_t timestamp, uint8_t *payload)
{
    size_t size = 0;
    for (size_t i = 0; i < RTT_GENERATIONS; i++, size += REDUNDANT_HEADER_SIZE) {
        const struct rtt_block *block = &sending->earlier[i];
        const uint32_t age = timestamp - block->timestamp;
        store_be32(payload + size, (uint32_t)(HAS_SUCCESSOR | format->t140) << 24 |
                                       (age > MAX_OFFSET ? MAX_OFFSET : age) << LENGTH_BITS |
                                       (uint32_t)block->size);
    }
    payload[size++] = format->t140;
    for (size_t i = 0; i < RTT_GENERATIONS; size += sending->earlier[i++].size)
        memcpy(payload + size, sending->earlier[i].bytes, sending->earlier[i].size);
    return size;
}

bool rtt_write(struct rtt_sending *sending, const struct rtt_format *format, struct text *typed,
               struct rtp_packet *packet, uint8_t payload[RTT_PAYLOAD_MAX_SIZE])
{
    /* Without redundancy, one empty block begins the idle period (RFC 4103 5.2). */
    bool owes = sending->earlier[RTT_GENERATIONS - 1].size;
    for (size_t i = 0; format->has_red && i < RTT_GENERATIONS; i++)
        owes |= sending->earlier[i].size > 0;
    packet->marker = !sending->is_active;
    sending->is_active = owes || typed->size;
    if (!sending->is_active)
        return false;
    const struct rtt_block fresh = take_block(typed, packet->timestamp);
    const size_t size =
        format->has_red ? write_redundancy(sending, format, packet->timestamp, payload) : 0;
    memcpy(payload + size, fresh.bytes, fresh.size);
    packet->type = format->has_red ? format->red : format->t140;
    packet->payload = (struct span){payload, size + fresh.size};
    memmove(sending->earlier, sending->earlier + 1, (RTT_GENERATIONS - 1) * sizeof fresh);
    sending->earlier[RTT_GENERATIONS - 1] = fresh;
    return true;
}
