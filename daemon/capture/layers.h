/* The headers around and inside an IP packet: links, GTP-U, UDP and TCP. */
#pragma once

#include "base/ip.h"
#include "base/terms.h"

enum link_type {
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_RAW_BSD = 12,
    LINK_RAW_OPENBSD = 14,
    LINK_RAW = 101,
    LINK_LOOP = 108,
    LINK_COOKED = 113,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_COOKED_2 = 276
};

enum { COOKED_HEADER_SIZE = 16 };
enum { SEGMENT_FIN = 0x01, SEGMENT_SYN = 0x02, SEGMENT_RST = 0x04, SEGMENT_ACK = 0x10 };

/* A UDP datagram or a TCP segment. */
struct segment {
    enum transport transport;
    struct addr source, destination;
    struct span data;
    uint32_t sequence, acknowledged; /* these and the flags are TCP's */
    uint8_t flags;
};

bool link_is_known(uint32_t link_type);
/* False unless the frame carries IP. VLAN tags are passed over. */
bool link_unwrap(uint32_t link_type, struct span frame, struct ip_packet *packet);
/* False unless the packet is UDP or TCP with a whole header that agrees with its size. */
bool segment_parse(const struct ip_packet *packet, struct segment *segment);
/* False unless the datagram is a G-PDU (TS 29.281) that carries IP. */
bool gtp_unwrap(const struct segment *datagram, struct ip_packet *inner);

/* Whether the bytes begin like a request or status line. */
bool looks_like_sip(struct span bytes);
bool looks_like_rtp(const struct segment *datagram);

static inline struct span span_after(struct span bytes, size_t count)
{
    return (struct span){bytes.data + count, bytes.size - count};
}
