/* UDP datagrams and TCP segments. */
#pragma once

#include "base/ip.h"
#include "base/terms.h"

enum { SEGMENT_FIN = 0x01, SEGMENT_SYN = 0x02, SEGMENT_RST = 0x04, SEGMENT_ACK = 0x10 };

struct segment {
    enum transport transport;
    struct addr source, destination;
    struct span data;
    uint32_t sequence, acknowledged; /* these and the flags are TCP's */
    uint8_t flags;
};

/* False unless the packet is UDP or TCP with a whole header that agrees with its size. */
bool segment_parse(const struct ip_packet *packet, struct segment *segment);
bool segment_is_rtp(const struct segment *datagram);
/* Whether it begins with a TLS or DTLS record. */
bool segment_is_tls(const struct segment *segment);

static inline bool segment_has_port(const struct segment *segment, uint16_t port)
{
    return segment->destination.port == port || segment->source.port == port;
}
