#include "base/ip.h"

#include <netinet/in.h>
#include <string.h>

enum { IPV4_HEADER_SIZE = 20, IPV6_HEADER_SIZE = 40, EXTENSION_UNIT = 8, DEFAULT_HOP_LIMIT = 64 };
enum { IPV4_MORE_FRAGMENTS = 0x2000, IPV4_OFFSET_MASK = 0x1fff, IPV6_OFFSET_MASK = 0xfff8 };

static inline void read_addresses(struct ip_packet *packet, uint8_t version, const uint8_t *at)
{
    packet->source.version = packet->destination.version = version;
    const size_t size = version == 6 ? 16 : 4;
    memcpy(packet->source.bytes, at, size);
    memcpy(packet->destination.bytes, at + size, size);
}

static void find_payload(struct ip_packet *packet, struct span bytes, size_t header, size_t total)
{
    packet->is_truncated = total > bytes.size;
    const size_t end = packet->is_truncated ? bytes.size : total;
    packet->payload = (struct span){bytes.data + header, end - header};
}

static void set_fragment(struct ip_packet *packet, struct ip_fragment fragment)
{
    packet->fragment = fragment;
    packet->is_fragment = fragment.more || fragment.offset;
}

static bool parse_ipv4(struct span bytes, struct ip_packet *packet)
{
    const uint8_t *at = bytes.data;
    const size_t header = (at[0] & 0x0fU) * 4;
    const size_t total = load_be16(at + 2);
    if (header < IPV4_HEADER_SIZE || header > bytes.size || total < header)
        return false;
    const uint16_t flags = load_be16(at + 6);
    set_fragment(packet, (struct ip_fragment){.id = load_be16(at + 4),
                                              .offset = (uint16_t)((flags & IPV4_OFFSET_MASK) * 8),
                                              .more = flags & IPV4_MORE_FRAGMENTS});
    packet->traffic_class = at[1];
    packet->hop_limit = at[8];
    packet->protocol = at[9];
    packet->has_extensions = header > IPV4_HEADER_SIZE;
    read_addresses(packet, 4, at + 12);
    find_payload(packet, bytes, header, total);
    return true;
}

static bool parse_ipv6(struct span bytes, struct ip_packet *packet)
{
    const uint8_t *at = bytes.data;
    packet->traffic_class = (uint8_t)(load_be16(at) >> 4);
    packet->protocol = at[6];
    packet->hop_limit = at[7];
    read_addresses(packet, 6, at + 8);
    find_payload(packet, bytes, IPV6_HEADER_SIZE, IPV6_HEADER_SIZE + (size_t)load_be16(at + 4));
    return ip_skip_extensions(packet);
}

bool ip_parse(struct span bytes, struct ip_packet *packet)
{
    *packet = (struct ip_packet){0};
    if (bytes.size >= IPV4_HEADER_SIZE && bytes.data[0] >> 4 == 4)
        return parse_ipv4(bytes, packet);
    return bytes.size >= IPV6_HEADER_SIZE && bytes.data[0] >> 4 == 6 && parse_ipv6(bytes, packet);
}

static bool is_extension(uint8_t protocol)
{
    return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING ||
           protocol == IPPROTO_DSTOPTS || protocol == IPPROTO_FRAGMENT;
}

bool ip_skip_extensions(struct ip_packet *packet)
{
    while (packet->source.version == 6 && is_extension(packet->protocol)) {
        const uint8_t *at = packet->payload.data;
        if (packet->payload.size < EXTENSION_UNIT)
            return false;
        const bool is_fragment_header = packet->protocol == IPPROTO_FRAGMENT;
        const size_t size = EXTENSION_UNIT * (is_fragment_header ? 1 : at[1] + (size_t)1);
        if (packet->payload.size < size)
            return false;
        packet->protocol = at[0];
        packet->payload = (struct span){at + size, packet->payload.size - size};
        if (!is_fragment_header) {
            packet->has_extensions = true;
            continue;
        }
        set_fragment(packet, (struct ip_fragment){.id = load_be32(at + 4),
                                                  .offset = load_be16(at + 2) & IPV6_OFFSET_MASK,
                                                  .more = at[3] & 1});
        if (packet->is_fragment)
            break;
    }
    return true;
}

/* Field by field, as they were just stored: a wider load would wait for those stores. */
static void set_endpoint(struct addr *endpoint, const struct addr *addr, const uint8_t *port)
{
    endpoint->version = addr->version;
    memcpy(endpoint->bytes, addr->bytes, sizeof addr->bytes);
    endpoint->port = load_be16(port);
}

bool ip_endpoints(const struct ip_packet *packet, struct addr *source, struct addr *destination)
{
    if ((packet->protocol != IPPROTO_UDP && packet->protocol != IPPROTO_TCP) ||
        (packet->is_fragment && packet->fragment.offset) || packet->payload.size < 4)
        return false;
    set_endpoint(source, &packet->source, packet->payload.data);
    set_endpoint(destination, &packet->destination, packet->payload.data + 2);
    return true;
}

size_t ip_header_size(uint8_t version)
{
    return version == 6 ? IPV6_HEADER_SIZE : IPV4_HEADER_SIZE;
}

size_t ip_write_header(const struct ip_packet *packet, uint8_t *out)
{
    const bool is_ipv6 = packet->source.version == 6;
    const size_t header = ip_header_size(packet->source.version);
    const size_t length = packet->payload.size + (is_ipv6 ? 0 : header);
    const size_t address = addr_size(&packet->source);
    if (length > IP_PAYLOAD_MAX)
        return 0;
    memset(out, 0, header);
    store_be16(out, (uint16_t)(is_ipv6 ? 0x6000 | packet->traffic_class << 4
                                       : 0x4500 | packet->traffic_class));
    store_be16(out + (is_ipv6 ? 4 : 2), (uint16_t)length);
    out[is_ipv6 ? 6 : 9] = packet->protocol;
    out[is_ipv6 ? 7 : 8] = packet->hop_limit ? packet->hop_limit : DEFAULT_HOP_LIMIT;
    memcpy(out + header - 2 * address, packet->source.bytes, address);
    memcpy(out + header - address, packet->destination.bytes, address);
    if (!is_ipv6)
        store_be16(out + 10, ip_checksum((struct span){out, header}));
    return header;
}

static uint64_t sum_words(struct span bytes)
{
    uint64_t sum = 0;
    size_t at = 0;
    for (; at + 4 <= bytes.size; at += 4)
        sum += load_be32(bytes.data + at);
    for (; at < bytes.size; at++)
        sum += (uint64_t)bytes.data[at] << (at % 2 ? 0 : 8);
    return sum;
}

static uint16_t fold(uint64_t sum)
{
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)~sum;
}

uint16_t ip_checksum(struct span bytes)
{
    return fold(sum_words(bytes));
}

uint16_t ip_payload_checksum(const struct ip_packet *packet)
{
    const size_t address = addr_size(&packet->source);
    return fold(sum_words((struct span){packet->source.bytes, address}) +
                sum_words((struct span){packet->destination.bytes, address}) + packet->protocol +
                packet->payload.size + sum_words(packet->payload));
}
