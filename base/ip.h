/* IPv4 and IPv6 headers and the Internet checksum, without I/O. */
#pragma once

#include "base/addr.h"
#include "base/text.h"

enum { IP_HEADER_MAX = 40, IP_PAYLOAD_MAX = 65535, UDP_HEADER_SIZE = 8, TCP_HEADER_SIZE = 20 };

struct ip_fragment {
    uint32_t id;
    uint16_t offset; /* in bytes */
    bool more;
};

struct ip_packet {
    struct addr source, destination; /* without ports */
    uint8_t traffic_class;
    uint8_t hop_limit;
    uint8_t protocol;    /* of the payload, after any extension headers */
    struct span payload; /* without the link's padding */
    bool has_extensions; /* IPv4 options, or IPv6 extension headers other than the fragment's */
    bool is_truncated;   /* the header announces more payload than there is */
    /* The payload is then a piece of what followed the fragment header, and `protocol` names its
     * beginning: after reassembly call `ip_skip_extensions`. */
    bool is_fragment;
    struct ip_fragment fragment;
};

/* False unless `bytes` begin with whole, consistent headers. No checksum is verified. */
bool ip_parse(struct span bytes, struct ip_packet *packet);
/* Moves `payload` and `protocol` past IPv6 extension headers. False if one is cut short. */
bool ip_skip_extensions(struct ip_packet *packet);
/* The addresses with their UDP or TCP ports. False for other protocols and later fragments. */
bool ip_endpoints(const struct ip_packet *packet, struct addr *source, struct addr *destination);

/* Of a header without options or extensions. */
size_t ip_header_size(uint8_t version);
/* Writes such a header for an unfragmented packet and returns its size, or 0 if the payload is too
 * long for one. The payload's bytes are not read. A hop limit of 0 becomes 64. */
size_t ip_write_header(const struct ip_packet *packet, uint8_t *out);

/* Both give 0 over data that holds its right checksum, and the checksum to store, in host order,
 * over data whose checksum field is zero. The second covers the pseudo-header and the payload. */
uint16_t ip_checksum(struct span bytes);
uint16_t ip_payload_checksum(const struct ip_packet *packet);

/* Fields in network order, at any alignment. */
static inline uint16_t load_be16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t load_be32(const uint8_t *at)
{
    return (uint32_t)load_be16(at) << 16 | load_be16(at + 2);
}

static inline void store_be16(uint8_t *at, uint16_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static inline void store_be32(uint8_t *at, uint32_t value)
{
    store_be16(at, (uint16_t)(value >> 16));
    store_be16(at + 2, (uint16_t)value);
}
