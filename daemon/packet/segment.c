#include "packet/segment.h"

#include <netinet/in.h>

enum { RTCP_SMALLEST = 8, TLS_HEADER_SIZE = 5 };
enum { TLS_CHANGE_CIPHER_SPEC = 20, TLS_APPLICATION_DATA = 23 };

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

bool segment_is_rtp(const struct segment *datagram)
{
    return datagram->transport == TRANSPORT_UDP && datagram->data.size >= RTCP_SMALLEST &&
           datagram->data.data[0] >> 6 == 2;
}

bool segment_is_tls(const struct segment *segment)
{
    const uint8_t *at = segment->data.data;
    return segment->data.size >= TLS_HEADER_SIZE && at[0] >= TLS_CHANGE_CIPHER_SPEC &&
           at[0] <= TLS_APPLICATION_DATA &&
           (segment->transport == TRANSPORT_TCP ? at[1] == 3 && at[2] <= 4
                                                : at[1] == 0xfe && at[2] >= 0xfc);
}
