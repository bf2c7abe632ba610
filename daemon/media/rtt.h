/* Real-time text in RTP (RFC 4103) with redundancy (RFC 2198), without I/O. */
#pragma once

#include "media/rtp.h"

enum { RTT_RATE = 1000, RTT_BUFFER_MS = 300, RTT_GENERATIONS = 2 };
enum { RTT_BLOCK_MAX_SIZE = 64, RTT_PAYLOAD_MAX_SIZE = 256, RTT_TEXT_MAX_SIZE = 4096 };

/* The payload types of one direction. */
struct rtt_format {
    uint8_t t140, red;
    bool has_red;
};

/* Starts zeroed. */
struct rtt_reception {
    /* As a screen would show it, in valid UTF-8: erasures done, filler gone, "\n" for a new line
     * and U+FFFD for a loss. What does not fit is dropped. Untrusted. */
    char text[RTT_TEXT_MAX_SIZE];
    size_t size;
    uint64_t packets, redundant_packets;
    uint32_t source, timestamp;
    uint16_t sequence;
};

struct rtt_block {
    uint8_t bytes[RTT_BLOCK_MAX_SIZE];
    size_t size;
    uint32_t timestamp;
};

/* Starts zeroed. */
struct rtt_sending {
    struct rtt_block earlier[RTT_GENERATIONS]; /* oldest first */
    bool is_active;                            /* the packet before was not the last of a burst */
};

/* NULL, or how the packet breaks RFC 4103. */
const char *rtt_receive(struct rtt_reception *reception, const struct rtt_format *format,
                        const struct rtp_packet *packet);
/* Fills in the type, marker and payload of the packet for its timestamp, and takes whole characters
 * from the start of `typed`. False when idle: nothing is new, and all has been repeated. */
bool rtt_write(struct rtt_sending *sending, const struct rtt_format *format, struct text *typed,
               struct rtp_packet *packet, uint8_t payload[RTT_PAYLOAD_MAX_SIZE]);
