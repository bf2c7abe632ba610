#include "capture/layers.h"

#include <netinet/in.h>
#include <string.h>
#include <strings.h>

enum { VLAN_TAG_SIZE = 4, RTCP_SMALLEST = 8 };
enum { GTP_PORT = 2152, GTP_HEADER_SIZE = 8, GTP_LONG_HEADER_SIZE = 12, GTP_PDU = 255 };
enum { GTP_VERSION_1 = 0x30, GTP_HAS_OPTIONS = 0x07, GTP_HAS_EXTENSION = 0x04 };
enum { NO_ETHERTYPE = -1, LONGEST_METHOD = 16 };

struct link {
    enum link_type type;
    unsigned header_size;
    int ethertype_at;
};

static const struct link *find_link(uint32_t type)
{
    static const struct link links[] = {
        {LINK_ETHERNET, 14, 12},         {LINK_COOKED, COOKED_HEADER_SIZE, 14},
        {LINK_COOKED_2, 20, 0},          {LINK_RAW, 0, NO_ETHERTYPE},
        {LINK_RAW_BSD, 0, NO_ETHERTYPE}, {LINK_RAW_OPENBSD, 0, NO_ETHERTYPE},
        {LINK_IPV4, 0, NO_ETHERTYPE},    {LINK_IPV6, 0, NO_ETHERTYPE},
        {LINK_NULL, 4, NO_ETHERTYPE},    {LINK_LOOP, 4, NO_ETHERTYPE},
    };
    for (size_t i = 0; i < COUNT(links); i++)
        if (links[i].type == type)
            return &links[i];
    return NULL;
}

bool link_is_known(uint32_t link_type)
{
    return find_link(link_type) != NULL;
}

static bool is_vlan(uint16_t ethertype)
{
    return ethertype == 0x8100 || ethertype == 0x88a8 || ethertype == 0x9100;
}

bool link_unwrap(uint32_t link_type, struct span frame, struct ip_packet *packet)
{
    const struct link *link = find_link(link_type);
    if (!link || frame.size < link->header_size)
        return false;
    struct span rest = span_after(frame, link->header_size);
    if (link->ethertype_at == NO_ETHERTYPE)
        return ip_parse(rest, packet);
    uint16_t ethertype = load_be16(frame.data + link->ethertype_at);
    while (is_vlan(ethertype) && rest.size >= VLAN_TAG_SIZE) {
        ethertype = load_be16(rest.data + 2);
        rest = span_after(rest, VLAN_TAG_SIZE);
    }
    return (ethertype == 0x0800 || ethertype == 0x86dd) && ip_parse(rest, packet);
}

static bool parse_udp(const struct ip_packet *packet, struct segment *segment)
{
    const struct span bytes = packet->payload;
    if (bytes.size < UDP_HEADER_SIZE)
        return false;
    const size_t length = load_be16(bytes.data + 4);
    if (length < UDP_HEADER_SIZE || (length > bytes.size && !packet->is_truncated))
        return false;
    const size_t end = length < bytes.size ? length : bytes.size;
    segment->transport = TRANSPORT_UDP;
    segment->data = (struct span){bytes.data + UDP_HEADER_SIZE, end - UDP_HEADER_SIZE};
    return true;
}

static bool parse_tcp(struct span bytes, struct segment *segment)
{
    if (bytes.size < TCP_HEADER_SIZE)
        return false;
    const size_t header = (size_t)(bytes.data[12] >> 4) * 4;
    if (header < TCP_HEADER_SIZE || header > bytes.size)
        return false;
    segment->transport = TRANSPORT_TCP;
    segment->sequence = load_be32(bytes.data + 4);
    segment->acknowledged = load_be32(bytes.data + 8);
    segment->flags = bytes.data[13];
    segment->data = span_after(bytes, header);
    return true;
}

bool segment_parse(const struct ip_packet *packet, struct segment *segment)
{
    *segment = (struct segment){0};
    if (!ip_endpoints(packet, &segment->source, &segment->destination))
        return false;
    return packet->protocol == IPPROTO_UDP ? parse_udp(packet, segment)
                                           : parse_tcp(packet->payload, segment);
}

bool gtp_unwrap(const struct segment *datagram, struct ip_packet *inner)
{
    const struct span bytes = datagram->data;
    if (datagram->transport != TRANSPORT_UDP ||
        (datagram->destination.port != GTP_PORT && datagram->source.port != GTP_PORT) ||
        bytes.size < GTP_LONG_HEADER_SIZE || (bytes.data[0] & 0xf0) != GTP_VERSION_1 ||
        bytes.data[1] != GTP_PDU)
        return false;
    size_t at = bytes.data[0] & GTP_HAS_OPTIONS ? GTP_LONG_HEADER_SIZE : GTP_HEADER_SIZE;
    /* Each extension starts with its length in words and ends with the type of the next. */
    while (bytes.data[0] & GTP_HAS_EXTENSION && bytes.data[at - 1]) {
        const size_t size = at < bytes.size ? (size_t)bytes.data[at] * 4 : 0;
        if (!size || size > bytes.size - at)
            return false;
        at += size;
    }
    return ip_parse(span_after(bytes, at), inner);
}

static bool starts_with(struct span bytes, const char *prefix)
{
    const size_t length = strlen(prefix);
    return bytes.size >= length && strncasecmp((const char *)bytes.data, prefix, length) == 0;
}

bool looks_like_sip(struct span bytes)
{
    while (bytes.size && (bytes.data[0] == '\r' || bytes.data[0] == '\n'))
        bytes = span_after(bytes, 1);
    size_t method = 0;
    while (method < bytes.size && method < LONGEST_METHOD && bytes.data[method] >= 'A' &&
           bytes.data[method] <= 'Z')
        method++;
    if (!method)
        return false;
    const struct span rest = span_after(bytes, method);
    return starts_with(bytes, "SIP/2.0 ") || starts_with(rest, " sip:") ||
           starts_with(rest, " sips:") || starts_with(rest, " tel:") || starts_with(rest, " urn:");
}

bool looks_like_rtp(const struct segment *datagram)
{
    return datagram->transport == TRANSPORT_UDP && datagram->data.size >= RTCP_SMALLEST &&
           datagram->data.data[0] >> 6 == 2;
}
